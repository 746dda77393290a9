use crate::prelude::*;

/// The phase that the search adds to one receive NCO, at a rate that holds from one block edge to the next.
///
/// `steered` and `rate` describe the window that has just ended, from 2 clocks after its edge.
#[derive(LogicBlock, Default)]
pub struct Steer {
    pub clock: Signal<In, Clock>,
    /// Makes the next sample's phase zero.
    pub sync: Signal<In, Bit>,
    /// Ends the steering at once. The phase keeps what it has gained.
    pub stop: Signal<In, Bit>,
    /// `stop`, a clock later. `sixth` is zero from the next.
    pub flush: Signal<In, Bit>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    /// This clock's sample ends a block, and the same a clock later.
    pub block_ends: Signal<In, Bit>,
    pub block_ended: Signal<In, Bit>,
    /// A sixth of the extra turns for the next block, with 16 fraction bits.
    pub sixth: Signal<In, Word>,
    /// `sixth` is new. It is then doubled until it is in turns a sample, well before the edge.
    pub takes_next: Signal<In, Bit>,
    pub doubles_next: Signal<In, Bit>,
    /// For this clock's sample, in 2⁻³² turn.
    pub added: Signal<Out, Word>,
    /// The steering's phase, averaged over the window.
    pub steered: Signal<Out, Phase>,
    /// The extra turns in the window's later block.
    pub rate: Signal<Out, Word>,
    /// The doublings that even the longest block needs, which take no clock.
    least_doublings: Parameter<Bits<4>>,
    /// Some block needs more.
    doubles: Parameter<Bit>,
    advance: Replica<Bit>,
    /// `next_extra` takes the new rate, and it changes at all.
    takes: Replica<Bit>,
    changes: Replica<Bit>,
    /// What the steering adds with each sample, and has added so far, in 2⁻³² turn.
    extra: DFF<Word>,
    gained: DFF<Word>,
    next_rate: DFF<Word>,
    next_extra: DFF<Word>,
    this_rate: DFF<Word>,
    this_sixth: DFF<Bits<16>>,
    /// The last block's sixth less this one's.
    change: DFF<Bits<16>>,
    /// From the end of a window back to its average: a block, less a sixth of the change of rate.
    back: DFF<Bits<16>>,
    held_phase: DFF<Phase>,
    held_rate: DFF<Word>,
}

impl Steer {
    /// For blocks whose logarithms lie in this range.
    pub fn new([shortest, longest]: [usize; 2]) -> Self {
        Self {
            least_doublings: Parameter::new((16 - longest).to_bits()),
            doubles: Parameter::new(shortest < longest),
            ..Self::default()
        }
    }
}

impl Logic for Steer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, advance, takes, changes, next_rate, back);
        dff_setup!(self, clock, extra, gained, next_extra, this_rate);
        dff_setup!(self, clock, this_sixth, change, held_phase, held_rate);
        // `stop` comes from far away, so it skips one sample, and `flush` does the rest.
        self.advance.d.next = self.coming.val() & !self.stop.val();
        if self.sync.val() {
            self.gained.d.next = 0.into();
        } else if self.advance.q.val() {
            self.gained.d.next = self.gained.q.val() + self.extra.q.val();
        }

        self.next_rate.d.next = (self.sixth.val() << 2) + (self.sixth.val() << 1);
        self.takes.d.next = self.takes_next.val();
        self.changes.d.next = self.takes_next.val() | self.doubles_next.val();
        if self.changes.q.val() {
            self.next_extra.d.next = self.next_rate.q.val() << self.least_doublings.val();
            if self.doubles.val() & !self.takes.q.val() {
                self.next_extra.d.next = self.next_extra.q.val() << 1;
            }
        }
        if self.block_ends.val() {
            self.extra.d.next = self.next_extra.q.val();
        }
        self.back.d.next = self.this_rate.q.val().get_bits::<16>(0) + self.change.q.val();
        if self.block_ended.val() {
            self.held_phase.d.next = self.gained.q.val().get_bits::<24>(8)
                - (bit_cast::<24, 16>(self.back.q.val()) << 8);
            self.held_rate.d.next = self.this_rate.q.val();
            self.this_rate.d.next = self.next_rate.q.val();
            self.this_sixth.d.next = self.sixth.val().get_bits::<16>(0);
            self.change.d.next = self.this_sixth.q.val() - self.sixth.val().get_bits::<16>(0);
        }
        if self.flush.val() {
            self.extra.d.next = 0.into();
            self.next_rate.d.next = 0.into();
            self.next_extra.d.next = 0.into();
            self.this_rate.d.next = 0.into();
            self.this_sixth.d.next = 0.into();
        }
        self.added.next = self.gained.q.val();
        self.steered.next = self.held_phase.q.val();
        self.rate.next = self.held_rate.q.val();
    }
}
