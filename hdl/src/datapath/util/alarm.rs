use crate::prelude::*;

/// The clock enable for [`Sleeper`](super::Sleeper)s: high from the clock after `ring`, for at
/// least a set number of clocks.
#[derive(LogicBlock, Default)]
pub struct Alarm {
    pub clock: Signal<In, Clock>,
    pub ring: Signal<In, Bit>,
    pub awake: Signal<Out, Bit>,
    /// The top bit is `awake`, and the rest count down until they borrow it.
    left: DFF<Bits<9>>,
    longest: Parameter<Bits<9>>,
}

impl Alarm {
    /// An alarm that keeps its sleepers awake for up to 255 clocks, if they sleep at all.
    pub fn new(build: Build, clocks: usize) -> Optional<Self> {
        assert!(clocks < 0x100, "an alarm cannot last {clocks} clocks");
        let alarm = Self {
            longest: Parameter::new((0x100 + clocks).to_bits()),
            ..Self::default()
        };
        Optional::new(build.sleeps(), alarm)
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
        self.awake.next = self.left.q.val().get_bit(8);
    }
}
