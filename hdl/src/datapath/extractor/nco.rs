use tritone_model::format::NCO_BITS;

use crate::prelude::*;

/// A receive NCO's phase, steered from one block edge to the next.
///
/// `phase` belongs to the sample of the same clock. `sixth` is taken at each edge, and must have
/// been still for 2 clocks. `steered` and `rate` describe the window that has just ended, from 2
/// clocks after its edge.
#[derive(LogicBlock, Default)]
pub struct Nco {
    pub clock: Signal<In, Clock>,
    /// Makes the next sample's phase zero.
    pub sync: Signal<In, Bit>,
    /// Ends the steering. The phase keeps what it has gained.
    pub stop: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// This clock's sample ends a block, and the same a clock later.
    pub block_ends: Signal<In, Bit>,
    pub block_ended: Signal<In, Bit>,
    pub step: Signal<In, Bits<NCO_BITS>>,
    /// 16 less the block's logarithm.
    pub shift: Signal<In, Bits<4>>,
    /// A sixth of the extra turns for the next block, with 16 fraction bits.
    pub sixth: Signal<In, Word>,
    pub phase: Signal<Out, Phase>,
    /// The steering's phase, averaged over the window.
    pub steered: Signal<Out, Phase>,
    /// The extra turns in the window's later block.
    pub rate: Signal<Out, Word>,
    total: DFF<Bits<NCO_BITS>>,
    /// What the steering adds with each sample, and has added so far, in 2⁻³² turn.
    extra: DFF<Word>,
    gained: DFF<Word>,
    next_rate: DFF<Word>,
    this_rate: DFF<Word>,
    this_sixth: DFF<Bits<16>>,
    last_sixth: DFF<Bits<16>>,
    /// From the end of a window back to its average: a block, less a sixth of the change of rate.
    back: DFF<Bits<16>>,
    held_phase: DFF<Phase>,
    held_rate: DFF<Word>,
}

impl Logic for Nco {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, next_rate, back);
        dff_setup!(self, clock, total, extra, gained, this_rate);
        dff_setup!(self, clock, this_sixth, last_sixth, held_phase, held_rate);
        if self.sync.val() {
            self.total.d.next = 0.into();
            self.gained.d.next = 0.into();
        } else if self.advance.val() {
            self.total.d.next = self.total.q.val()
                + self.step.val()
                + (bit_cast::<48, 32>(self.extra.q.val()) << 16);
            self.gained.d.next = self.gained.q.val() + self.extra.q.val();
        }

        self.next_rate.d.next = (self.sixth.val() << 2) + (self.sixth.val() << 1);
        if self.block_ends.val() {
            self.extra.d.next = self.next_rate.q.val() << self.shift.val();
        }
        self.back.d.next = self.this_rate.q.val().get_bits::<16>(0) - self.this_sixth.q.val()
            + self.last_sixth.q.val();
        if self.block_ended.val() {
            self.held_phase.d.next = self.gained.q.val().get_bits::<24>(8)
                - (bit_cast::<24, 16>(self.back.q.val()) << 8);
            self.held_rate.d.next = self.this_rate.q.val();
            self.this_rate.d.next = self.next_rate.q.val();
            self.this_sixth.d.next = self.sixth.val().get_bits::<16>(0);
            self.last_sixth.d.next = self.this_sixth.q.val();
        }
        if self.stop.val() {
            self.next_rate.d.next = 0.into();
            self.extra.d.next = 0.into();
            self.this_rate.d.next = 0.into();
            self.this_sixth.d.next = 0.into();
        }
        self.phase.next = self.total.q.val().get_bits::<24>(24);
        self.steered.next = self.held_phase.q.val();
        self.rate.next = self.held_rate.q.val();
    }
}
