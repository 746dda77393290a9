use tritone_model::{Config, Trim};

use super::control::{Control, Status};
use super::element::ElementSettings;
use super::lone_offsets::LoneOffsets;
use super::offsets::Offsets;
use super::refusal::Refusal;
use crate::datapath::Datapath;
use crate::datapath::tracker::Stage;
use crate::prelude::*;
use crate::registers::settings::PlanSettings;
use crate::registers::{
    AMPLITUDE, CORE_ID, CoreRegisters, ELEMENT, ELEMENT_STRIDE, MAP_REVISION, MAP_VERSION, PLAN,
    RX_OFFSET_CENTRE, RX_OFFSET_LOWER, RX_OFFSET_UPPER, Request, TX_OFFSET, element_address,
};

/// `tritone_core`: the datapath and its registers, on a simple bus.
///
/// The samples and the reference pass one register first. `rx_valid` goes straight to some clock
/// enables, so drive it from a register. The bus takes one access a clock, and is never busy.
#[derive(Default, LogicBlock)]
pub struct TritoneCore {
    /// Everything happens on its rising edge.
    pub clock: Signal<In, Clock>,
    /// Synchronous. Loads the settings that the core was generated with, and syncs.
    pub reset: Signal<In, Bit>,
    /// The next sample after it is sample 0, for the NCOs and for the blocks.
    pub sync: Signal<In, Bit>,
    /// Mutes, and acquires again. NCOs and blocks keep time.
    pub restart: Signal<In, Bit>,

    /// There is a sample for every element.
    pub rx_valid: Signal<In, Bit>,
    /// Each element's I, signed.
    pub rx_i: Vec<Signal<In, Bits<16>>>,
    /// Each element's Q, signed. Zero for a real ADC.
    pub rx_q: Vec<Signal<In, Bits<16>>>,

    /// There is a transmit sample for every element: one for each receive sample.
    pub tx_valid: Signal<Out, Bit>,
    /// Each element's I, signed.
    pub tx_i: Vec<Signal<Out, Bits<16>>>,
    /// Each element's Q, signed.
    pub tx_q: Vec<Signal<Out, Bits<16>>>,
    /// Each element's phase, for a phase shifter.
    pub tx_phase: Vec<Signal<Out, Bits<24>>>,
    /// Whether each element is locked. If not, its transmit samples are zero.
    pub tx_enable: Vec<Signal<Out, Bit>>,

    /// The other `result_*` ports hold an [`Estimate`](tritone_model::Estimate) on this clock.
    pub result_valid: Signal<Out, Bit>,
    /// Its block.
    pub result_block: Signal<Out, Bits<32>>,
    /// Its element.
    pub result_element: Signal<Out, Bits<4>>,
    /// Its flags.
    pub result_flags: Signal<Out, Bits<7>>,
    /// Its transmit phase.
    pub result_tx_phase: Signal<Out, Bits<24>>,
    /// Its electron content.
    pub result_tec: Signal<Out, Bits<32>>,
    /// Its centre tone's phase.
    pub result_phase_centre: Signal<Out, Bits<24>>,
    /// Its upper tone's phase.
    pub result_phase_upper: Signal<Out, Bits<24>>,
    /// Its lower tone's phase.
    pub result_phase_lower: Signal<Out, Bits<24>>,
    /// Its centre tone's level.
    pub result_level_centre: Signal<Out, Bits<16>>,
    /// Its upper tone's level.
    pub result_level_upper: Signal<Out, Bits<16>>,
    /// Its lower tone's level.
    pub result_level_lower: Signal<Out, Bits<16>>,
    /// Adds one to `DROPPED_RESULTS`, for whatever queues the results.
    pub result_dropped: Signal<In, Bit>,

    /// The other `ref_in_*` ports hold another core's reference word on this clock.
    pub ref_in_valid: Signal<In, Bit>,
    /// The low bits of its block.
    pub ref_in_block: Signal<In, Bits<16>>,
    /// Whether the reference element was free of faults.
    pub ref_in_good: Signal<In, Bit>,
    /// Its centre tone's phase.
    pub ref_in_phase_centre: Signal<In, Bits<24>>,
    /// Its upper tone's phase.
    pub ref_in_phase_upper: Signal<In, Bits<24>>,
    /// Its lower tone's phase.
    pub ref_in_phase_lower: Signal<In, Bits<24>>,
    /// The other `ref_out_*` ports hold this core's reference word on this clock.
    pub ref_out_valid: Signal<Out, Bit>,
    /// For another core's `ref_in_block`.
    pub ref_out_block: Signal<Out, Bits<16>>,
    /// For its `ref_in_good`.
    pub ref_out_good: Signal<Out, Bit>,
    /// For its `ref_in_phase_centre`.
    pub ref_out_phase_centre: Signal<Out, Bits<24>>,
    /// For its `ref_in_phase_upper`.
    pub ref_out_phase_upper: Signal<Out, Bits<24>>,
    /// For its `ref_in_phase_lower`.
    pub ref_out_phase_lower: Signal<Out, Bits<24>>,

    /// A byte address. Its two low bits are ignored.
    pub bus_address: Signal<In, Bits<12>>,
    /// Writes `bus_write_data`.
    pub bus_write: Signal<In, Bit>,
    /// The word to write.
    pub bus_write_data: Signal<In, Bits<32>>,
    /// Starts a read.
    pub bus_read: Signal<In, Bit>,
    /// Follows `bus_read` by [`READ_CLOCKS`](super::READ_CLOCKS).
    pub bus_read_valid: Signal<Out, Bit>,
    /// The word read. It is 0 on other clocks, and where there is no register.
    pub bus_read_data: Signal<Out, Bits<32>>,

    core_id: Parameter<Bits<32>>,
    map_version: Parameter<Bits<16>>,
    map_revision: Parameter<Bits<8>>,
    /// The bits of an address that name a register within its element, and two such registers.
    within_element: Parameter<Bits<12>>,
    steerable: [Parameter<Bits<12>>; 2],
    element_count: Parameter<Bits<5>>,
    first_setting: Parameter<Bits<12>>,
    element_base: Vec<Parameter<Bits<12>>>,

    datapath: Datapath,
    control: Control,
    sleepless: Parameter<Bit>,
    refusal: Sleeper<Refusal>,
    status: Signal<Local, Status>,
    searching: DFF<Bit>,
    search_state: DFF<Bits<2>>,
    registers: CoreRegisters,
    plan: PlanSettings,
    elements: Vec<ElementSettings>,
    /// The three receive offsets, and then the transmit offset.
    offsets: Vec<Offsets>,
    /// With one element, this stands in for those.
    lone_offsets: Vec<LoneOffsets>,
    offsets_in_use: [Signal<Local, Phase>; 4],

    bus: Signal<Local, Request>,
    phases: Signal<Local, Tones>,
    levels: Signal<Local, Levels>,
    sample_i: Vec<DFF<Bits<16>>>,
    sample_q: Vec<DFF<Bits<16>>>,
    reference_valid: DFF<Bit>,
    reference: DFF<ReferenceWord>,
    forget: DFF<Bit>,
    locked: Signal<Local, Bits<16>>,
    latest_block: DFF<Bits<32>>,
    dropping: DFF<Bit>,
    dropped: DFF<Bits<32>>,
    reading: DFF<Bits<3>>,
    answers: Signal<Local, Bits<32>>,
    answer: DFF<Bits<32>>,
}

impl TritoneCore {
    /// A core with one element for each trim, which has these settings after a reset.
    ///
    /// [`Core::check_hardware`](tritone_model::Core::check_hardware) must accept them.
    pub fn new(config: &Config, trims: &[Trim], target: Target) -> Self {
        let count = trims.len();
        let base = |element| Parameter::new(element_address(element, ELEMENT[0]).to_bits());
        let registers = [
            RX_OFFSET_CENTRE,
            RX_OFFSET_UPPER,
            RX_OFFSET_LOWER,
            TX_OFFSET,
        ];
        let in_ram = |register| Offsets::new(register, trims, target);
        let (offsets, lone_offsets) = match trims {
            [trim] => (Vec::new(), vec![LoneOffsets::new(registers, trim)]),
            _ => (registers.map(in_ram).into(), Vec::new()),
        };
        Self {
            rx_i: several(count, Default::default),
            rx_q: several(count, Default::default),
            tx_i: several(count, Default::default),
            tx_q: several(count, Default::default),
            tx_phase: several(count, Default::default),
            tx_enable: several(count, Default::default),
            sample_i: several(count, Default::default),
            sample_q: several(count, Default::default),
            core_id: Parameter::new(CORE_ID.to_bits()),
            map_version: Parameter::new(MAP_VERSION.to_bits()),
            map_revision: Parameter::new(MAP_REVISION.to_bits()),
            within_element: Parameter::new((0xffc & !(0xf * ELEMENT_STRIDE)).to_bits()),
            steerable: [TX_OFFSET, AMPLITUDE]
                .map(|register| Parameter::new(element_address(0, register).to_bits())),
            sleepless: Parameter::new(Idling::of_export(target) == Idling::StayAwake),
            refusal: Refusal::new(count).into(),
            element_count: Parameter::new(count.to_bits()),
            first_setting: Parameter::new(PLAN[0].address.to_bits()),
            element_base: (0..count).map(base).collect(),
            datapath: Datapath::new(count, target, Idling::of_export(target)),
            plan: PlanSettings::new(config),
            elements: trims.iter().map(ElementSettings::new).collect(),
            offsets,
            lone_offsets,
            ..Self::default()
        }
    }
}

impl Logic for TritoneCore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reference, latest_block, dropped);
        clock!(self, clock, datapath, control, registers, plan);
        clock!(self, clock, reference_valid, forget);
        clock!(self, clock, dropping, reading, answer);
        clock!(self, clock, refusal, searching, search_state);

        // Samples and references in.
        self.datapath.rx_coming.next = self.rx_valid.val();
        for i in 0..self.elements.len() {
            self.sample_i[i].clock.next = self.clock.val();
            self.sample_q[i].clock.next = self.clock.val();
            self.sample_i[i].d.next = self.rx_i[i].val();
            self.sample_q[i].d.next = self.rx_q[i].val();
            self.datapath.rx_i[i].next = self.sample_i[i].q.val();
            self.datapath.rx_q[i].next = self.sample_q[i].q.val();
        }
        self.reference_valid.d.next = self.ref_in_valid.val();
        if self.ref_in_valid.val() {
            self.reference.d.next.block = self.ref_in_block.val();
            self.reference.d.next.good = self.ref_in_good.val();
            self.reference.d.next.centre = self.ref_in_phase_centre.val();
            self.reference.d.next.upper = self.ref_in_phase_upper.val();
            self.reference.d.next.lower = self.ref_in_phase_lower.val();
        }
        self.datapath.ref_in_valid.next = self.reference_valid.q.val();
        self.datapath.ref_in.next = self.reference.q.val();

        // Samples, results and references out.
        self.tx_valid.next = self.datapath.tx_valid.val();
        for i in 0..self.elements.len() {
            self.tx_i[i].next = self.datapath.tx_i[i].val();
            self.tx_q[i].next = self.datapath.tx_q[i].val();
            self.tx_phase[i].next = self.datapath.tx_phase[i].val();
            self.tx_enable[i].next = self.datapath.tx_enable[i].val();
        }
        self.result_valid.next = self.datapath.result_valid.val();
        self.result_block.next = self.datapath.result.val().block;
        self.result_element.next = self.datapath.result.val().element;
        self.result_flags.next = self.datapath.result.val().flags.into();
        self.phases.next = self.datapath.result.val().phases;
        self.levels.next = self.datapath.result.val().levels;
        self.result_tx_phase.next = self.datapath.result.val().tx_phase;
        self.result_tec.next = self.datapath.result.val().tec;
        self.result_phase_centre.next = self.phases.val().centre;
        self.result_phase_upper.next = self.phases.val().upper;
        self.result_phase_lower.next = self.phases.val().lower;
        self.result_level_centre.next = self.levels.val().centre;
        self.result_level_upper.next = self.levels.val().upper;
        self.result_level_lower.next = self.levels.val().lower;
        self.ref_out_valid.next = self.datapath.ref_out_valid.val();
        self.ref_out_block.next = self.datapath.ref_out.val().block;
        self.ref_out_good.next = self.datapath.ref_out.val().good;
        self.ref_out_phase_centre.next = self.datapath.ref_out.val().centre;
        self.ref_out_phase_upper.next = self.datapath.ref_out.val().upper;
        self.ref_out_phase_lower.next = self.datapath.ref_out.val().lower;

        // Commit, sync and restart.
        self.control.reset.next = self.reset.val();
        self.control.command.next = self.registers.control.val().into();
        self.control.sync.next = self.sync.val();
        self.control.restart.next = self.restart.val();
        self.control.edit.next = self.bus_write.val()
            & (self.bus_address.val() >= self.first_setting.val())
            & !self.bus_address.val().get_bit(11);
        self.control.steerable.next = ((self.bus_address.val() & self.within_element.val())
            == self.steerable[0].val())
            | ((self.bus_address.val() & self.within_element.val()) == self.steerable[1].val());
        self.control.block_ends.next = self.datapath.block_ends_next.val();
        self.datapath.sync.next = self.control.datapath_sync.val();
        self.datapath.restart.next = self.control.datapath_restart.val();
        self.forget.d.next = self.control.datapath_sync.val() | self.control.datapath_restart.val();
        self.refusal.clock_enable.next = self.sleepless.val() | self.refusal.busy.val();
        self.refusal.start.next = self.forget.q.val();
        self.refusal.settings.next = self.plan.settings.val();
        self.datapath.refused.next =
            self.refusal.out_of_range.val() | self.refusal.contradictory.val();

        // Status.
        self.status.next.pending = self.control.is_pending.val();
        self.status.next.modified = self.control.is_modified.val();
        self.status.next.out_of_range = self.refusal.out_of_range.val();
        self.status.next.contradictory = self.refusal.contradictory.val();
        self.status.next.stalled = self.datapath.stalled.val();
        self.searching.d.next = self.plan.settings.val().search_steps.any();
        if !self.searching.q.val() {
            self.search_state.d.next = 0.into();
        } else if self.datapath.stage.val() == Stage::Follow {
            self.search_state.d.next = 3.into();
        } else if (self.datapath.stage.val() == Stage::Pull)
            | (self.datapath.stage.val() == Stage::Verify)
        {
            self.search_state.d.next = 2.into();
        } else {
            self.search_state.d.next = 1.into();
        }
        if self.forget.q.val() {
            self.latest_block.d.next = 0.into();
        } else if self.result_valid.val() {
            self.latest_block.d.next = self.result_block.val();
        }
        self.dropping.d.next = self.result_dropped.val() & !self.reset.val();
        if self.reset.val() {
            self.dropped.d.next = 0.into();
        } else if self.dropping.q.val() {
            self.dropped.d.next = self.dropped.q.val() + 1;
        }
        self.locked.next = 0.into();
        for i in 0..self.elements.len() {
            self.locked.next = self.locked.val().replace_bit(i, self.tx_enable[i].val());
        }
        self.registers.id.next = self.core_id.val();
        self.registers.version.next = self.map_version.val();
        self.registers.elements.next = self.element_count.val();
        self.registers.revision.next = self.map_revision.val();
        self.registers.status.next = self.status.val().into();
        self.registers.search_state.next = self.search_state.q.val();
        self.registers.frequency_offset.next = self.datapath.offset.val();
        self.registers.locked.next = self.locked.val();
        self.registers.latest_block.next = self.latest_block.q.val();
        self.registers.dropped_results.next = self.dropped.q.val();

        // The bus. Each bank answers 0 unless it is read.
        self.bus.next.reset = self.reset.val();
        self.bus.next.address = self.bus_address.val();
        self.bus.next.write = self.bus_write.val();
        self.bus.next.write_data = self.bus_write_data.val();
        self.bus.next.read = self.bus_read.val();
        self.registers.bus.next = self.bus.val();
        self.plan.bus.next = self.bus.val();
        self.plan.load.next = self.control.load.val();
        self.datapath.settings.next = self.plan.settings.val();
        self.answers.next = self.registers.read_data.val() | self.plan.read_data.val();
        for i in 0..self.elements.len() {
            self.elements[i].clock.next = self.clock.val();
            self.elements[i].bus.next = self.bus.val();
            self.elements[i].base.next = self.element_base[i].val();
            self.elements[i].load.next = self.control.load_steerable.val();
            self.elements[i].forget.next = self.forget.q.val() | self.datapath.stalling.val();
            self.elements[i].reported.next = self.datapath.result_for.val().get_bit(i);
            self.elements[i].flags.next = self.result_flags.val();
            self.elements[i].tx_phase.next = self.tx_phase[i].val();
            self.datapath.amplitudes[i].next = self.elements[i].amplitude.val();
            self.answers.next = self.answers.val() | self.elements[i].read_data.val();
        }
        for k in 0..self.offsets.len() {
            self.offsets[k].clock.next = self.clock.val();
            self.offsets[k].bus.next = self.bus.val();
            self.answers.next = self.answers.val() | self.offsets[k].read_data.val();
            self.offsets[k].load.next = self.control.load.val();
            self.offsets[k].element.next = self.datapath.rx_element.val();
            self.offsets_in_use[k].next = self.offsets[k].offset.val();
        }
        for k in 3..self.offsets.len() {
            self.offsets[k].load.next = self.control.load_steerable.val();
            self.offsets[k].element.next = self.datapath.tx_element.val();
        }
        for i in 0..self.lone_offsets.len() {
            self.lone_offsets[i].clock.next = self.clock.val();
            self.lone_offsets[i].bus.next = self.bus.val();
            self.answers.next = self.answers.val() | self.lone_offsets[i].read_data.val();
            self.lone_offsets[i].load.next = self.control.load.val();
            self.lone_offsets[i].load_steerable.next = self.control.load_steerable.val();
            self.offsets_in_use[0].next = self.lone_offsets[i].centre.val();
            self.offsets_in_use[1].next = self.lone_offsets[i].upper.val();
            self.offsets_in_use[2].next = self.lone_offsets[i].lower.val();
            self.offsets_in_use[3].next = self.lone_offsets[i].transmit.val();
        }
        self.datapath.rx_offsets.next.centre = self.offsets_in_use[0].val();
        self.datapath.rx_offsets.next.upper = self.offsets_in_use[1].val();
        self.datapath.rx_offsets.next.lower = self.offsets_in_use[2].val();
        self.datapath.tx_offset.next = self.offsets_in_use[3].val();
        self.answer.d.next = self.answers.val();
        self.reading.d.next =
            (self.reading.q.val() << 1) | bit_cast::<3, 1>(self.bus_read.val().into());
        if self.reset.val() | !self.reading.q.val().get_bit(1) {
            self.answer.d.next = 0.into();
        }
        if self.reset.val() {
            self.reading.d.next = 0.into();
        }
        self.bus_read_data.next = self.answer.q.val();
        self.bus_read_valid.next = self.reading.q.val().get_bit(2);
    }
}
