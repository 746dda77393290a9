use crate::prelude::*;

schedule! { CrossCheckSteps { store = 4, } }

/// Whether `chernoff` stands away from `direct` on average.
///
/// The average is over 8 blocks, or 16 with a reference, which doubles the noise. Blocks that δ₂'s
/// average or a loop has smoothed bring nothing new, and are passed over. Inputs are held for 8
/// clocks from `start`, and `residual` from the second. Latency: 6 clocks, one element every 8.
#[derive(LogicBlock, Default)]
pub struct CrossCheck {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub block: Signal<In, Bits<16>>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub standing: Signal<In, Standing>,
    /// `direct` − `chernoff`.
    pub residual: Signal<In, Phase>,
    pub disagree: Signal<Out, Bit>,
    steps: CrossCheckSteps,
    /// How many low bits are zero in the number of a block that counts, and those bits.
    smoothed_log2: DFF<Bits<4>>,
    ones: Signal<Local, Bits<16>>,
    smoothed: DFF<Bits<16>>,
    passed_over: DFF<Bit>,
    /// In 2⁻²⁰ turn.
    means: Ram<Bits<20>, 4>,
    wide_residual: Signal<Local, Signed<21>>,
    wide_mean: Signal<Local, Signed<21>>,
    gap: DFF<Bits<21>>,
    nudge: Signal<Local, Signed<20>>,
    change: DFF<Bits<20>>,
    mean: DFF<Bits<20>>,
    mean_size: DFF<Bits<15>>,
    too_far: Comparator<15>,
}

impl CrossCheck {
    pub const LATENCY: usize = 6;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            means: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for CrossCheck {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, smoothed, passed_over, means, gap, mean);
        clock!(self, clock, smoothed_log2, change, mean_size, too_far);
        self.steps.start.next = self.start.val() & !self.standing.val().holds;
        self.smoothed_log2.d.next = self.settings.val().average_log2;
        if self.settings.val().looping
            & (self.settings.val().loop_log2 >= self.settings.val().average_log2)
        {
            self.smoothed_log2.d.next = self.settings.val().loop_log2 + 1;
        }
        self.ones.next = 0xffff.into();
        self.smoothed.d.next = !(self.ones.val() << self.smoothed_log2.q.val());
        self.passed_over.d.next = (self.block.val() & self.smoothed.q.val()).any();

        self.means.read_address.next = self.element.val();
        self.wide_residual.next =
            signed_bit_cast::<21, 16>(signed_cast(self.residual.val().get_bits::<16>(8)));
        self.wide_mean.next = signed_bit_cast::<21, 20>(signed_cast(self.means.q.val()));
        self.gap.d.next =
            (unsigned_cast(self.wide_residual.val()) << 4) - unsigned_cast(self.wide_mean.val());
        self.nudge.next =
            signed_bit_cast::<20, 17>(signed_cast(self.gap.q.val().get_bits::<17>(4)));
        if !self.settings.val().referring {
            self.nudge.next =
                signed_bit_cast::<20, 18>(signed_cast(self.gap.q.val().get_bits::<18>(3)));
        }
        self.change.d.next = unsigned_cast(self.nudge.val());
        if self.passed_over.q.val() {
            self.change.d.next = 0.into();
        }
        self.mean.d.next = 0.into();
        if self.standing.val().seeded {
            self.mean.d.next = self.means.q.val() + self.change.q.val();
        }
        self.means.write.next = self.steps.store.val();
        self.means.write_address.next = self.element.val();
        self.means.d.next = self.mean.q.val();

        self.mean_size.d.next = self.mean.q.val().get_bits::<15>(4);
        if self.mean.q.val().get_bit(19) {
            self.mean_size.d.next = !self.mean.q.val().get_bits::<15>(4);
        }
        self.too_far.value.next = self.mean_size.q.val();
        self.too_far.limit.next = self.settings.val().max_disagreement;
        self.disagree.next = self.too_far.over.val() & !self.standing.val().holds;
    }
}
