use crate::prelude::*;

/// What the blocks that work once a block do between blocks. The results are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Idling {
    /// They stand still on a clock enable, which spares a simulator most of the design.
    Sleep,
    /// They run on. Synthesis then removes the enables, which would only cost clock rate.
    StayAwake,
}

impl Idling {
    /// The choice of an export: Verilog with no vendor's cells is the one that gets simulated.
    pub fn of_export(target: Target) -> Self {
        match target {
            Target::Generic => Self::Sleep,
            _ => Self::StayAwake,
        }
    }
}

/// The clock enable for [`Sleeper`](super::Sleeper)s: high from the clock after `ring`, for at
/// least a set number of clocks.
#[derive(LogicBlock, Default)]
pub struct Alarm {
    pub clock: Signal<In, Clock>,
    pub ring: Signal<In, Bit>,
    pub awake: Signal<Out, Bit>,
    sleepless: Parameter<Bit>,
    /// The top bit is `awake`, and the rest count down until they borrow it.
    left: DFF<Bits<9>>,
    longest: Parameter<Bits<9>>,
}

impl Alarm {
    /// An alarm that keeps its sleepers awake for up to 255 clocks.
    pub fn new(idling: Idling, clocks: usize) -> Self {
        assert!(clocks < 0x100, "an alarm cannot last {clocks} clocks");
        Self {
            sleepless: Parameter::new(idling == Idling::StayAwake),
            longest: Parameter::new((0x100 + clocks).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Alarm {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left);
        if self.ring.val() {
            self.left.d.next = self.longest.val();
        } else if self.left.q.val().get_bit(8) {
            self.left.d.next = self.left.q.val() - 1;
        }
        self.awake.next = self.sleepless.val() | self.left.q.val().get_bit(8);
    }
}
