//! The status LEDs.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::Flags;

use crate::datapath::util::{Parameter, several};

/// Eight lights, with the most telling first for boards that have fewer. `docs/board.md` lists
/// them. An event stays lit for 2²³ clocks or more, so that a single one can be seen.
#[derive(LogicBlock, Default)]
pub struct Lights {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub transmitting: Vec<Signal<In, Bit>>,
    pub result_valid: Signal<In, Bit>,
    pub result_flags: Signal<In, Bits<8>>,
    pub good_frame: Signal<In, Bit>,
    pub bad_frame: Signal<In, Bit>,
    pub lit: Signal<Out, Bits<8>>,
    weak_flag: Parameter<Bits<8>>,
    clipped_flag: Parameter<Bits<8>>,
    other_faults: Parameter<Bits<8>>,
    on_air: Vec<DFF<Bit>>,
    timer: DFF<Bits<27>>,
    tick: DFF<Bit>,
    faults: DFF<Bits<8>>,
    states: DFF<Bits<8>>,
    /// Events in this period of the timer, and in the one before.
    seen: DFF<Bits<8>>,
    shown: DFF<Bits<8>>,
    events: Signal<Local, Bits<8>>,
    heartbeat: Signal<Local, Bit>,
    all_on: Signal<Local, Bit>,
    any_on: Signal<Local, Bit>,
}

impl Lights {
    pub fn new(elements: usize) -> Self {
        let mask = |flags: Flags| Parameter::new(bits(flags.bits().into()));
        Self {
            transmitting: several(elements, Signal::default),
            weak_flag: mask(Flags::WEAK),
            clipped_flag: mask(Flags::CLIPPED),
            other_faults: mask(Flags::DISTURBED | Flags::PHASE_STEP | Flags::NO_REFERENCE),
            on_air: several(elements, DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for Lights {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, tick, faults, states, seen, shown);
        self.timer.d.next = self.timer.q.val() + 1;
        self.tick.d.next = self.timer.q.val().get_bits::<23>(0).all();

        self.all_on.next = true;
        self.any_on.next = false;
        for e in 0..self.on_air.len() {
            self.on_air[e].clock.next = self.clock.val();
            self.on_air[e].d.next = self.transmitting[e].val();
            if self.on_air[e].q.val() {
                self.any_on.next = true;
            } else {
                self.all_on.next = false;
            }
        }
        self.heartbeat.next = !self.timer.q.val().get_bit(26);
        self.states.d.next = bit_cast::<8, 1>(self.heartbeat.val().into())
            | (bit_cast::<8, 1>(self.all_on.val().into()) << 1)
            | (bit_cast::<8, 1>(self.any_on.val().into()) << 2);

        self.faults.d.next = 0.into();
        if self.result_valid.val() {
            self.faults.d.next = self.result_flags.val();
        }
        self.events.next = 0.into();
        if (self.faults.q.val() & self.weak_flag.val()).any() {
            self.events.next = self.events.val() | 0x08;
        }
        if (self.faults.q.val() & self.clipped_flag.val()).any() {
            self.events.next = self.events.val() | 0x10;
        }
        if (self.faults.q.val() & self.other_faults.val()).any() {
            self.events.next = self.events.val() | 0x20;
        }
        if self.good_frame.val() {
            self.events.next = self.events.val() | 0x40;
        }
        if self.bad_frame.val() {
            self.events.next = self.events.val() | 0x80;
        }

        self.seen.d.next = self.seen.q.val() | self.events.val();
        if self.reset.val() {
            self.seen.d.next = 0.into();
            self.shown.d.next = 0.into();
        } else if self.tick.q.val() {
            self.seen.d.next = self.events.val();
            self.shown.d.next = self.seen.q.val();
        }
        self.lit.next = self.states.q.val() | self.seen.q.val() | self.shown.q.val();
    }
}
