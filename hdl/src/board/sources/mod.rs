//! The board's three sources of samples.

mod memory;
pub(super) mod pilot;

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::Target;
use crate::datapath::util::several;
use crate::registers::Resize;
use memory::SampleMemory;
use pilot::{Carriers, PilotElement};

/// Gives every element the on-chip pilot, the sample memory or the ADC.
///
/// The memory and the ADC have one channel. Element `e` gets it `e` samples late, after zeros,
/// as a line of elements would get a wave from one side. Every source starts afresh after `hold`,
/// which must last longer than there are elements.
#[derive(LogicBlock, Default)]
pub struct Sources {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub hold: Signal<In, Bit>,
    /// The registers of these names.
    pub source: Signal<In, Bits<2>>,
    pub paced: Signal<In, Bit>,
    pub noise_mask: Signal<In, Bits<14>>,
    pub adc_valid: Signal<In, Bit>,
    /// Steady from one `adc_valid` to the next.
    pub adc_sample: Signal<In, Bits<16>>,
    pub centre_step: Signal<In, Bits<48>>,
    pub offset_step: Signal<In, Bits<48>>,
    pub side_gain: Signal<In, Bits<6>>,
    pub modulated: Signal<In, Bit>,
    pub memory_last: Signal<In, Bits<12>>,
    /// Writes `write_data` to word `write_index` of the pilot's lags, or of the memory. The index
    /// must come a clock early.
    pub lag_write: Signal<In, Bit>,
    pub memory_write: Signal<In, Bit>,
    pub write_index: Signal<In, Bits<12>>,
    pub write_data: Signal<In, Bits<32>>,
    pub valid: Signal<Out, Bit>,
    pub i: Vec<Signal<Out, Bits<16>>>,
    pub q: Vec<Signal<Out, Bits<16>>>,
    carriers: Carriers,
    pilots: Vec<PilotElement>,
    memory: SampleMemory,
    /// Bit `k` is a sample that set out `k` clocks ago.
    strobes: DFF<Bits<9>>,
    /// The core takes `valid` straight to its clock enables.
    ready: DFF<Bit>,
    running: DFF<Bits<5>>,
    use_pilot: DFF<Bit>,
    shift: DFF<Bit>,
    delays: Vec<DFF<Bits<32>>>,
}

impl Sources {
    pub fn new(elements: usize, target: Target) -> Self {
        Self {
            i: several(elements, Signal::default),
            q: several(elements, Signal::default),
            carriers: Carriers::new(),
            pilots: (0..elements)
                .map(|e| PilotElement::new(e, target))
                .collect(),
            memory: SampleMemory::new(target),
            delays: several(elements, DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for Sources {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, carriers, memory);
        dff_setup!(self, clock, strobes, ready, running, use_pilot, shift);
        self.strobes.d.next = self.strobes.q.val() << 1;
        if self.adc_valid.val() | !self.paced.val() {
            self.strobes.d.next = (self.strobes.q.val() << 1) | 1;
        }
        self.running.d.next = (self.running.q.val() << 1) | 1;
        if self.hold.val() {
            self.strobes.d.next = 0.into();
            self.running.d.next = 0.into();
        }
        self.use_pilot.d.next = self.source.val() == 0;

        self.carriers.hold.next = self.hold.val();
        self.carriers.advance.next = self.strobes.q.val().get_bit(0);
        self.carriers.centre_step.next = self.centre_step.val();
        self.carriers.offset_step.next = self.offset_step.val();
        self.carriers.modulated.next = self.modulated.val();

        self.memory.write.next = self.memory_write.val();
        self.memory.write_address.next = self.write_index.val();
        self.memory.write_data.next = self.write_data.val();
        self.memory.hold.next = self.hold.val();
        self.memory.advance.next = self.strobes.q.val().get_bit(0);
        self.memory.last.next = self.memory_last.val();

        // While held, the delay line shifts zeros in, which spares it a reset.
        self.shift.d.next = self.strobes.q.val().get_bit(2) | self.hold.val();
        for e in 0..self.delays.len() {
            self.delays[e].clock.next = self.clock.val();
            self.delays[e].d.next = self.delays[e].q.val();
        }
        if self.shift.q.val() {
            if !self.running.q.val().get_bit(0) {
                self.delays[0].d.next = 0.into();
            } else if self.source.val() == 1 {
                self.delays[0].d.next = self.memory.sample.val();
            } else {
                self.delays[0].d.next = bit_cast::<32, 16>(self.adc_sample.val());
            }
            for e in 1..self.delays.len() {
                self.delays[e].d.next = self.delays[e - 1].q.val();
            }
        }

        self.ready.d.next = self.strobes.q.val().get_bit(3) & !self.hold.val();
        if self.use_pilot.q.val() {
            self.ready.d.next = self.strobes.q.val().get_bit(8) & !self.hold.val();
        }
        self.valid.next = self.ready.q.val();
        for e in 0..self.pilots.len() {
            self.pilots[e].clock.next = self.clock.val();
            self.pilots[e].reset.next = self.reset.val();
            self.pilots[e].carriers.next = self.carriers.phases.val();
            self.pilots[e].quiet.next = self.hold.val() | !self.running.q.val().get_bit(4);
            self.pilots[e].noise_mask.next = self.noise_mask.val().to_bits();
            self.pilots[e].side_gain.next = self.side_gain.val();
            self.pilots[e].lag_write.next = self.lag_write.val();
            self.pilots[e].lag_index.next = self.write_index.val().get_bits::<6>(0);
            self.pilots[e].lag.next = self.write_data.val().get_bits::<16>(0);
            self.i[e].next = self.delays[e].q.val().get_bits::<16>(0);
            self.q[e].next = self.delays[e].q.val().get_bits::<16>(16);
            if self.use_pilot.q.val() {
                self.i[e].next = self.pilots[e].i.val();
                self.q[e].next = self.pilots[e].q.val();
            }
        }
    }
}
