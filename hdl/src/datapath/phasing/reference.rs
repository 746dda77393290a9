use crate::prelude::*;

/// The word that a block's elements are referred to, from this core or from another.
///
/// Once the block is `complete`, the reference is known, unless it comes from another core: that
/// is given half a block, in clocks. `launch` follows a clock later, and `word` 2 clocks after it.
/// A reference that is missing has zero phases, and is `good` only if the plan has none.
#[derive(LogicBlock, Default)]
pub struct Reference {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub block_mask: Signal<In, Bits<16>>,
    /// The block that is wanted, from the clock after `complete`.
    pub block: Signal<In, Bits<16>>,
    pub complete: Signal<In, Bit>,
    /// This core's reference element.
    pub own_valid: Signal<In, Bit>,
    pub own: Signal<In, ReferenceWord>,
    pub ref_in_valid: Signal<In, Bit>,
    pub ref_in: Signal<In, ReferenceWord>,
    /// `own`, a clock later.
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    pub launch: Signal<Out, Bit>,
    pub word: Signal<Out, ReferenceWord>,
    external: DFF<Bit>,
    /// The latest word from either source, and whether it is still unused.
    latest: DFF<ReferenceWord>,
    unused: DFF<Bit>,
    offered: DFF<Bit>,
    waiting: DFF<Bit>,
    wait_left: DFF<Bits<15>>,
    launching: DFF<Bit>,
    candidate: DFF<ReferenceWord>,
    matches: DFF<Bit>,
    chosen: DFF<ReferenceWord>,
}

impl Logic for Reference {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, external, offered, launching, wait_left, chosen);
        dff_setup!(self, clock, latest, unused, waiting, candidate, matches);
        self.external.d.next = self.settings.val().reference_source == Source::External;

        if self.launching.q.val() {
            self.unused.d.next = false;
            self.candidate.d.next = self.latest.q.val();
            self.matches.d.next =
                self.unused.q.val() & (self.latest.q.val().block == self.block.val());
        }
        if self.external.q.val() & self.ref_in_valid.val() {
            self.latest.d.next = self.ref_in.val();
            self.unused.d.next = true;
        } else if self.own_valid.val() {
            self.latest.d.next = self.own.val();
            self.unused.d.next = true;
        }
        self.offered.d.next = self.own_valid.val();

        self.launching.d.next = false;
        self.wait_left.d.next = self.block_mask.val().get_bits::<15>(1);
        if self.waiting.q.val() {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
            self.waiting.d.next = self.wait_left.q.val().any();
            self.launching.d.next = !self.wait_left.q.val().any();
        }
        if self.complete.val() {
            self.waiting.d.next = self.external.q.val();
            self.launching.d.next = !self.external.q.val();
        }

        self.chosen.d.next = self.candidate.q.val();
        if !self.matches.q.val() {
            self.chosen.d.next.centre = 0.into();
            self.chosen.d.next.upper = 0.into();
            self.chosen.d.next.lower = 0.into();
            self.chosen.d.next.good = self.settings.val().reference_source == Source::Absent;
        }

        if self.flush.val() {
            self.unused.d.next = false;
            self.offered.d.next = false;
            self.waiting.d.next = false;
            self.launching.d.next = false;
        }
        self.ref_out_valid.next = self.offered.q.val();
        self.ref_out.next = self.latest.q.val();
        self.launch.next = self.launching.q.val();
        self.word.next = self.chosen.q.val();
    }
}
