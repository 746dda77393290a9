//! Everything on the board that runs on the core's clock.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::{Plan, Reference, Trim};

use super::lights::Lights;
use super::link::Bridge;
use super::map::{self, BoardRegisters, LAGS_BASE, MEMORY_BASE, RING_BASE, Role, Source};
use super::member::Member;
use super::results::ResultRing;
use super::sources::Sources;
use super::tap::TransmitTap;
use super::wiring::Wiring;
use crate::Target;
use crate::datapath::util::{Optional, Parameter};
use crate::datapath::words::ReferenceWord;
use crate::ip::{Blueprint, TritoneCore};
use crate::registers::ResultRecord;

/// What a board does from reset, before any host has spoken to it.
#[derive(Clone, Debug)]
pub struct PowerUp {
    /// The plan.
    pub plan: Plan,
    /// The phase reference.
    pub reference: Reference,
    /// One for each element.
    pub trims: Vec<Trim>,
    /// Where the samples come from.
    pub source: Source,
}

/// How a design differs from the default: a board alone, whose plan is in registers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variant {
    /// Whether the plan is compiled in.
    pub fixed: bool,
    /// Its part in an array.
    pub role: Option<Role>,
    /// [`LINK_KEY`](map::LINK_KEY) at power-up.
    pub link_key: u32,
}

/// The core, with sources before it, a tap and a ring of results after it, and the bridge to all
/// their registers.
#[derive(LogicBlock, Default)]
pub struct System {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub uart_rx: Signal<In, Bit>,
    pub uart_tx: Signal<Out, Bit>,
    pub adc_valid: Signal<In, Bit>,
    pub adc_sample: Signal<In, Bits<16>>,
    pub dac_sample: Signal<Out, Bits<16>>,
    pub lit: Signal<Out, Bits<8>>,
    /// High on the first of the four clocks of a period on the link's clock wire.
    pub link_beat: Signal<In, Bit>,
    pub link_data_in: Signal<In, Bit>,
    pub link_data_out: Signal<Out, Bit>,
    /// A follower's clock is not, or has lately not been, in step with the leader's.
    pub unsure: Signal<In, Bit>,
    role: Parameter<Bits<2>>,
    /// A fixed board has neither the modulator nor the ADC's path unless its plan can use them.
    modulates: Parameter<Bit>,
    has_adc: Parameter<Bit>,
    clock_hz: Parameter<Bits<32>>,
    features: Parameter<Bits<2>>,
    lags_base: Parameter<Bits<16>>,
    memory_base: Parameter<Bits<16>>,
    ring_base: Parameter<Bits<16>>,
    bridge: Bridge,
    registers: BoardRegisters,
    sources: Sources,
    core: TritoneCore,
    member: Optional<Member>,
    ref_in: Signal<Local, ReferenceWord>,
    block: Signal<Local, Bits<32>>,
    packer: ResultRecord,
    ring: ResultRing,
    tap: TransmitTap,
    lights: Lights,
    in_registers: DFF<Bit>,
    in_ring: DFF<Bit>,
    register_write: DFF<Bit>,
    register_read: DFF<Bit>,
    lag_write: DFF<Bit>,
    memory_write: DFF<Bit>,
    answer: DFF<Bits<32>>,
    bad_frames: DFF<Bits<32>>,
    held: DFF<Bit>,
    /// The same for the core and the source, which the link and a lost clock also stop.
    stopped: DFF<Bit>,
    link_held: DFF<Bit>,
}

impl System {
    pub fn new(wiring: &Wiring, start: &PowerUp, variant: &Variant, target: Target) -> Self {
        let elements = start.trims.len();
        let clock_hz = wiring.dividers.clock_mhz() * 1e6;
        let settings = map::settings(&start.plan, start.source, clock_hz);
        let key = [(map::LINK_KEY, variant.link_key.into())];
        let settings = [&settings[..], &map::modulation(&start.plan), &key].concat();
        let PowerUp {
            plan,
            reference,
            trims,
            ..
        } = start;
        let mut blueprint = match variant.fixed {
            true => Blueprint::fixed(plan, *reference, trims, target),
            false => Blueprint::programmable(&plan.config(*reference), trims, target),
        };
        blueprint.linked = variant.role.is_some();
        let modulates = !variant.fixed || plan.spec().pm_index_rad.is_some();
        let has_adc = !variant.fixed || map::suits_converter(plan, clock_hz);
        let features = (map::HAS_MODULATOR * u32::from(modulates))
            | (map::HAS_CONVERTER * u32::from(wiring.converter));
        let at_reset = |register: &_| {
            let setting = settings.iter().find(|(it, _)| it == register);
            setting.map_or(0, |(_, value)| *value)
        };
        Self {
            core: TritoneCore::of(&blueprint),
            modulates: Parameter::new(modulates),
            has_adc: Parameter::new(has_adc),
            member: Optional::new(blueprint.linked, Member::new(variant.role)),
            role: Parameter::new(bits(variant.role.map_or(0, |role| role as u64))),
            clock_hz: Parameter::new(bits(clock_hz.round() as u64)),
            features: Parameter::new(features.to_bits()),
            lags_base: Parameter::new(LAGS_BASE.to_bits()),
            memory_base: Parameter::new(MEMORY_BASE.to_bits()),
            ring_base: Parameter::new(RING_BASE.to_bits()),
            bridge: Bridge::new(f64::from(wiring.baud) / clock_hz, target),
            registers: BoardRegisters::new(at_reset),
            sources: Sources::new(elements, target),
            ring: ResultRing::new(elements, target),
            tap: TransmitTap::new(elements),
            lights: Lights::new(elements),
            ..Self::default()
        }
    }
}

impl Logic for System {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, bridge, registers, sources, core, member, ring, tap, lights
        );
        dff_setup!(
            self,
            clock,
            in_registers,
            in_ring,
            register_write,
            register_read,
            lag_write
        );
        dff_setup!(self, clock, memory_write, answer, bad_frames, held);
        dff_setup!(self, clock, stopped, link_held);

        self.bridge.reset.next = self.reset.val();
        self.bridge.rx.next = self.uart_rx.val();
        self.uart_tx.next = self.bridge.tx.val();
        self.in_registers.d.next = self.bridge.address.val() < self.lags_base.val();
        self.in_ring.d.next = (self.bridge.address.val() & 0xe000) == self.ring_base.val();
        self.register_write.d.next = self.bridge.write.val() & self.in_registers.q.val();
        self.register_read.d.next = self.bridge.read.val() & self.in_registers.q.val();
        self.lag_write.d.next = self.bridge.write.val()
            & ((self.bridge.address.val() & 0xff00) == self.lags_base.val());
        self.memory_write.d.next = self.bridge.write.val()
            & ((self.bridge.address.val() & 0xc000) == self.memory_base.val());
        self.answer.d.next = self.core.bus_read_data.val() | self.registers.read_data.val();
        if self.in_ring.q.val() {
            self.answer.d.next = self.ring.word.val();
        }
        self.bridge.read_data.next = self.answer.q.val();
        if self.reset.val() {
            self.bad_frames.d.next = 0.into();
        } else if self.bridge.bad_frame.val() {
            self.bad_frames.d.next = self.bad_frames.q.val() + 1;
        }

        self.registers.bus.next.reset = self.reset.val();
        self.registers.bus.next.address = self.bridge.address.val().get_bits::<12>(0);
        self.registers.bus.next.write = self.register_write.q.val();
        self.registers.bus.next.write_data = self.bridge.write_data.val();
        self.registers.bus.next.read = self.register_read.q.val();
        self.registers.clock_rate.next = self.clock_hz.val();
        self.registers.features.next = self.features.val();
        self.registers.bad_frames.next = self.bad_frames.q.val();
        self.registers.results_stored.next = self.ring.stored.val();
        self.registers.results_dropped.next = self.ring.dropped.val();
        self.registers.signature_done.next = self.tap.done.val().into();
        self.registers.signature.next = self.tap.signature.val();
        self.held.d.next = self.registers.hold.val().any() | self.reset.val();
        self.stopped.d.next =
            self.registers.hold.val().any() | self.reset.val() | self.unsure.val();

        self.sources.reset.next = self.reset.val();
        self.sources.hold.next = self.stopped.q.val();
        self.sources.source.next = self.registers.source.val();
        self.sources.paced.next = self.registers.paced.val().any();
        self.sources.noise_mask.next = self.registers.noise_mask.val();
        self.sources.adc_valid.next = self.adc_valid.val();
        self.sources.adc_sample.next = 0.into();
        if self.has_adc.val() {
            self.sources.adc_sample.next = self.adc_sample.val();
        }
        self.sources.centre_step.next = self.registers.pilot_centre_step.val();
        self.sources.offset_step.next = self.registers.pilot_offset_step.val();
        self.sources.side_gain.next = 32.into();
        self.sources.modulated.next = false;
        if self.modulates.val() {
            self.sources.side_gain.next = self.registers.pilot_side_gain.val();
            self.sources.modulated.next = self.registers.pilot_modulated.val().any();
        }
        self.sources.memory_last.next = self.registers.memory_last.val();
        self.sources.lag_write.next = self.lag_write.q.val();
        self.sources.memory_write.next = self.memory_write.q.val();
        self.sources.write_index.next = self.bridge.address.val().get_bits::<12>(2);
        self.sources.write_data.next = self.bridge.write_data.val();

        self.core.reset.next = self.reset.val();
        self.core.sync.next = self.stopped.q.val();
        self.core.restart.next = false;
        self.core.rx_valid.next = self.sources.valid.val();
        self.core.bus_address.next = self.bridge.address.val().get_bits::<12>(0);
        self.core.bus_write.next = self.register_write.q.val();
        self.core.bus_write_data.next = self.bridge.write_data.val();
        self.core.bus_read.next = self.register_read.q.val();
        self.core.result_dropped.next = false;
        for e in 0..self.sources.i.len() {
            self.core.rx_i[e].next = self.sources.i[e].val();
            self.core.rx_q[e].next = self.sources.q[e].val();
            self.tap.i[e].next = self.core.tx_i[e].val();
            self.tap.q[e].next = self.core.tx_q[e].val();
            self.lights.transmitting[e].next = self.core.tx_enable[e].val();
        }

        // In an array, the link starts the core and the source, and a follower's blocks take the
        // leader's numbers.
        self.link_held.d.next = self.registers.hold.val().any()
            | self.registers.link_off.val().any()
            | self.reset.val()
            | self.unsure.val();
        self.member.reset.next = self.reset.val();
        self.member.hold.next = self.link_held.q.val();
        self.member.sample.next = self.adc_valid.val() | !self.registers.paced.val().any();
        self.member.key.next = self.registers.link_key.val();
        self.member.replays.next = !self.registers.source.val().get_bit(1);
        self.member.beat.next = self.link_beat.val();
        self.member.data_in.next = self.link_data_in.val();
        self.link_data_out.next = self.member.data_out.val();
        self.registers.link_role.next = self.role.val();
        self.registers.link_state.next = self.member.state.val();
        self.registers.link_faults.next = self.member.faults.val();
        self.block.next = self.core.result_block.val();
        if self.member.built.val() & !self.registers.link_off.val().any() {
            self.core.sync.next = self.member.sync.val();
            self.stopped.d.next = self.member.sync.val();
            if self.role.val().get_bit(1) {
                self.block.next = self.member.window.val();
            }
        }
        self.member.ref_out_valid.next = self.core.ref_out_valid.val();
        self.member.ref_out.next.block = self.core.ref_out_block.val();
        self.member.ref_out.next.good = self.core.ref_out_good.val();
        self.member.ref_out.next.centre = self.core.ref_out_phase_centre.val();
        self.member.ref_out.next.upper = self.core.ref_out_phase_upper.val();
        self.member.ref_out.next.lower = self.core.ref_out_phase_lower.val();
        self.core.ref_in_valid.next = self.member.ref_in_valid.val();
        self.ref_in.next = self.member.ref_in.val();
        self.core.ref_in_block.next = self.ref_in.val().block;
        self.core.ref_in_good.next = self.ref_in.val().good;
        self.core.ref_in_phase_centre.next = self.ref_in.val().centre;
        self.core.ref_in_phase_upper.next = self.ref_in.val().upper;
        self.core.ref_in_phase_lower.next = self.ref_in.val().lower;

        self.packer.block.next = self.block.val();
        self.packer.element.next = self.core.result_element.val();
        self.packer.flags.next = self.core.result_flags.val();
        self.packer.tx_phase.next = self.core.result_tx_phase.val();
        self.packer.tec.next = self.core.result_tec.val();
        self.packer.phase_centre.next = self.core.result_phase_centre.val();
        self.packer.phase_upper.next = self.core.result_phase_upper.val();
        self.packer.phase_lower.next = self.core.result_phase_lower.val();
        self.packer.level_centre.next = self.core.result_level_centre.val();
        self.packer.level_upper.next = self.core.result_level_upper.val();
        self.packer.level_lower.next = self.core.result_level_lower.val();
        self.ring.clear.next = self.held.q.val();
        self.ring.valid.next = self.core.result_valid.val();
        self.ring.first.next = self.core.result_element.val() == 0;
        self.ring.wanted.next =
            (self.block.val().get_bits::<16>(0) & self.registers.results_mask.val()) == 0;
        self.ring.record.next = self.packer.record.val();
        self.ring.freed.next = self.registers.results_freed.val();
        self.ring.index.next = self.bridge.address.val().get_bits::<11>(2);

        self.tap.clear.next = self.held.q.val();
        self.tap.element.next = self.registers.tap_element.val();
        self.tap.length.next = self.registers.signature_length.val();
        self.tap.valid.next = self.core.tx_valid.val();
        self.dac_sample.next = self.tap.sample.val();

        self.lights.reset.next = self.reset.val();
        self.lights.result_valid.next = self.core.result_valid.val();
        self.lights.result_flags.next = bit_cast::<8, 7>(self.core.result_flags.val());
        self.lights.good_frame.next = self.bridge.good_frame.val();
        self.lights.bad_frame.next = self.bridge.bad_frame.val();
        self.lit.next = self.lights.lit.val();
    }
}
