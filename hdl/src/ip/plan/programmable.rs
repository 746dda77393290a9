use tritone_model::Config;

use crate::prelude::*;
use crate::registers::Request;
use crate::registers::settings::Shadow;

/// A plan in registers: the copy that the bus writes, and the decoded copy in use.
#[derive(Default, LogicBlock)]
pub struct ProgrammablePlan {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// Takes the copy.
    pub load: Signal<In, Bit>,
    /// The reference is not decoded.
    pub settings: Signal<Out, Settings>,
    shadow: Shadow,
    n: Signal<Local, Bits<16>>,
    /// n + 2 if n is odd, and half of that if it is even.
    fewer_states: Signal<Local, Bits<17>>,
    more_states: Signal<Local, Bits<17>>,
    all_ones: Parameter<Bits<16>>,
    active: DFF<Settings>,
}

impl ProgrammablePlan {
    pub fn new(config: &Config) -> Self {
        Self {
            shadow: Shadow::new(config),
            all_ones: Parameter::new(Bits::mask()),
            ..Self::default()
        }
    }
}

impl Logic for ProgrammablePlan {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shadow);
        dff_setup!(self, clock, active);
        self.shadow.bus.next = self.bus.val();
        self.n.next = self.shadow.settings.val().n;
        self.more_states.next = bit_cast::<17, 16>(self.n.val()) + 2;
        self.fewer_states.next = self.more_states.val() >> 1;
        if self.load.val() {
            self.active.d.next = self.shadow.settings.val();
            self.active.d.next.searching = self.shadow.settings.val().search_steps.any();
            self.active.d.next.looping = self.shadow.settings.val().loop_log2.any();
            self.active.d.next.tracking = self.shadow.settings.val().search_steps.any()
                | self.shadow.settings.val().loop_log2.any();
            self.active.d.next.is_two_tone = self.shadow.settings.val().mode == Mode::TwoTone;
            self.active.d.next.is_chernoff = self.shadow.settings.val().mode == Mode::Chernoff;
            self.active.d.next.is_direct = self.shadow.settings.val().mode == Mode::Direct;
            self.active.d.next.needs_sides = self.shadow.settings.val().mode != Mode::SingleTone;
            self.active.d.next.is_three_tone = (self.shadow.settings.val().mode == Mode::Chernoff)
                | (self.shadow.settings.val().mode == Mode::Direct);
            self.active.d.next.divides = (self.shadow.settings.val().mode == Mode::Chernoff)
                | (self.shadow.settings.val().mode == Mode::SingleTone);
            self.active.d.next.seeding = self.shadow.settings.val().seeded
                & (self.shadow.settings.val().mode == Mode::Chernoff);
            self.active.d.next.states = self.fewer_states.val();
            if self.n.val().get_bit(0) {
                self.active.d.next.states = self.more_states.val();
            }
            // A block that is refused is still cut somewhere between the shortest and the longest.
            self.active.d.next.block_mask =
                !(self.all_ones.val() << self.shadow.settings.val().block_log2) | 0xff;
        }
        self.settings.next = self.active.q.val();
    }
}
