use tritone_model::format::inner::WITNESS_BITS;

use crate::prelude::*;

type Coarse = Bits<WITNESS_BITS>;

schedule! { WitnessSteps { store = Witness::LATENCY, } }

/// Whether the divider has lost count in a fault.
///
/// The path's length cancels in `direct` less the divider's output, and δ₂'s noise is not magnified.
/// So the first block after a fault must be within half a state of the last before it, or 1.4°.
/// Inputs are held for 8 clocks from `start`, and `residual` from the second. Latency: 6 clocks,
/// one element every 8.
#[derive(LogicBlock, Default)]
pub struct Witness {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// The block has no fault.
    pub sound: Signal<In, Bit>,
    pub holds: Signal<In, Bit>,
    /// `direct` − `chernoff`, and the top of the G·δ₂ in that.
    pub residual: Signal<In, Phase>,
    pub dispersion: Signal<In, Coarse>,
    pub miscounted: Signal<Out, Bit>,
    steps: WitnessSteps,
    lasts: Ram<Coarse, 4>,
    now: DFF<Coarse>,
    moved: DFF<Coarse>,
    size: DFF<Bits<11>>,
    half_state: Signal<Local, Bits<11>>,
    too_far: Comparator<11>,
    verdict: DFF<Bit>,
}

impl Witness {
    pub const LATENCY: usize = 6;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            lasts: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Witness {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, steps, lasts, now, moved, size, too_far, verdict
        );
        self.steps.start.next = self.start.val() & self.sound.val();
        self.lasts.read_address.next = self.element.val();
        self.now.d.next = self.residual.val().get_bits::<12>(12) + self.dispersion.val();
        self.lasts.write.next = self.steps.store.val();
        self.lasts.write_address.next = self.element.val();
        self.lasts.d.next = self.now.q.val();

        self.moved.d.next = self.now.q.val() - self.lasts.q.val();
        self.size.d.next = self.moved.q.val().get_bits::<11>(0);
        if self.moved.q.val().get_bit(11) {
            self.size.d.next = !self.moved.q.val().get_bits::<11>(0);
        }
        self.half_state.next = (self.settings.val().state_size >> 37).to_bits();
        self.too_far.value.next = self.size.q.val();
        self.too_far.limit.next = self.half_state.val() | 16;
        self.verdict.d.next = self.too_far.over.val()
            & self.settings.val().seeding
            & self.sound.val()
            & self.holds.val();
        self.miscounted.next = self.verdict.q.val();
    }
}
