use super::{FLAGGED, TONES};
use crate::prelude::*;

// These count from `own_coming`.
schedule! { ReferenceSteps, flush {
    flagged = FLAGGED - TONES + 1,
    offered = FLAGGED - TONES + 2,
} }

/// The tones that a block's elements are referred to, from this core or from another.
///
/// Once the block is `complete`, the reference is known, unless it comes from another core: that
/// is given half a block, in clocks. `launch` follows a clock later, and the outputs a clock after it.
/// A reference that is missing has zero phases, and is `good` only if the plan has none.
#[derive(LogicBlock, Default)]
pub struct Reference {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// It is held from before the first element until `launch`.
    pub block: Signal<In, Bits<16>>,
    pub complete: Signal<In, Bit>,
    /// The tones of this core's reference element come on the next 3 clocks, and later `own_good`.
    pub own_coming: Signal<In, Bit>,
    pub own_phase: Signal<In, Phase>,
    pub own_good: Signal<In, Bit>,
    pub ref_in_valid: Signal<In, Bit>,
    /// It is held until the next.
    pub ref_in: Signal<In, ReferenceWord>,
    /// A clock after `own_good`.
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    pub launch: Signal<Out, Bit>,
    pub phases: Signal<Out, Tones>,
    pub good: Signal<Out, Bit>,
    steps: ReferenceSteps,
    external: Replica<Bit>,
    /// A bit for each tone of `latest` that is loaded on this clock.
    takes: DFF<Bits<3>>,
    /// The latest word from either source; whether it is this block's, and still unused.
    latest: DFF<Tones>,
    offer: Signal<Local, Tones>,
    latest_good: DFF<Bit>,
    fits: DFF<Bit>,
    unused: DFF<Bit>,
    waiting: DFF<Bit>,
    /// It borrows its top bit on the last clock of the wait.
    wait_left: DFF<Bits<16>>,
    launches: Signal<Local, Bit>,
    launching: DFF<Bit>,
    /// The same, beside `chosen`.
    choosing: Replica<Bit>,
    chosen: DFF<Tones>,
    chosen_good: DFF<Bit>,
}

impl Logic for Reference {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, steps, external, takes, fits, launching, wait_left
        );
        dff_setup!(self, clock, latest, latest_good, unused, waiting);
        clock!(self, clock, choosing);
        dff_setup!(self, clock, chosen, chosen_good);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.own_coming.val();
        self.external.d.next = self.settings.val().is_external;

        self.takes.d.next =
            (self.takes.q.val() << 1) | bit_cast::<3, 1>(self.own_coming.val().into());
        self.offer.next.centre = self.own_phase.val();
        self.offer.next.upper = self.own_phase.val();
        self.offer.next.lower = self.own_phase.val();
        if self.steps.flagged.val() {
            self.latest_good.d.next = self.own_good.val();
        }
        if self.settings.val().is_external {
            self.takes.d.next = 0b111.into();
        }
        if self.external.q.val() {
            self.offer.next.centre = self.ref_in.val().centre;
            self.offer.next.upper = self.ref_in.val().upper;
            self.offer.next.lower = self.ref_in.val().lower;
            self.latest_good.d.next = self.ref_in.val().good;
        }
        if self.takes.q.val().get_bit(0) {
            self.latest.d.next.centre = self.offer.val().centre;
        }
        if self.takes.q.val().get_bit(1) {
            self.latest.d.next.upper = self.offer.val().upper;
        }
        if self.takes.q.val().get_bit(2) {
            self.latest.d.next.lower = self.offer.val().lower;
        }
        self.fits.d.next = !self.external.q.val() | (self.ref_in.val().block == self.block.val());

        if self.choosing.q.val() {
            self.unused.d.next = false;
            self.chosen.d.next = self.latest.q.val();
            self.chosen_good.d.next = self.latest_good.q.val();
            if !(self.unused.q.val() & self.fits.q.val()) {
                self.chosen.d.next.centre = 0.into();
                self.chosen.d.next.upper = 0.into();
                self.chosen.d.next.lower = 0.into();
                self.chosen_good.d.next = !self.settings.val().referring;
            }
        }
        if (self.external.q.val() & self.ref_in_valid.val()) | self.steps.flagged.val() {
            self.unused.d.next = true;
        }

        self.launches.next = false;
        self.wait_left.d.next = (self.settings.val().block_mask >> 2) << 1;
        if self.waiting.q.val() {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
            self.waiting.d.next = !self.wait_left.q.val().get_bit(15);
            self.launches.next = self.wait_left.q.val().get_bit(15);
        }
        if self.complete.val() {
            self.waiting.d.next = self.external.q.val();
            self.launches.next = !self.external.q.val();
        }

        if self.flush.val() {
            self.unused.d.next = false;
            self.waiting.d.next = false;
            self.launches.next = false;
        }
        self.launching.d.next = self.launches.val();
        self.choosing.d.next = self.launches.val();
        self.ref_out_valid.next = self.steps.offered.val();
        self.ref_out.next.centre = self.latest.q.val().centre;
        self.ref_out.next.upper = self.latest.q.val().upper;
        self.ref_out.next.lower = self.latest.q.val().lower;
        self.ref_out.next.block = self.block.val();
        self.ref_out.next.good = self.latest_good.q.val();
        self.launch.next = self.launching.q.val();
        self.phases.next = self.chosen.q.val();
        self.good.next = self.chosen_good.q.val();
    }
}
