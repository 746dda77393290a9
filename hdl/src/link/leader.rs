use tritone_model::link::{BLOCK_BITS, HEAD_BITS, PAYLOAD_BITS, PREAMBLE};

use super::checksum::Checksum;
use super::receiver::Marker;
use super::ruler::Ruler;
use super::watch::Watch;
use super::words::{HOLDING, Payload, State};
use crate::prelude::*;

/// Samples of quiet before the first frame, in which a follower gives up one that was cut short.
const QUIET: u16 = 1024;

/// The leader's end of the link. It starts its core, and sends a frame at each block's edge.
///
/// The first frame announces block −1, and the core starts on the mark of the second, as every
/// follower does. A commit or a sync that the core has had from elsewhere starts all that again.
#[derive(LogicBlock, Default)]
pub struct Leader {
    /// The core's clock.
    pub clock: Signal<In, Clock>,
    /// Mutes the whole array. When it falls, the array starts from sample 0.
    pub hold: Signal<In, Bit>,
    /// The core is given a sample. They must come at a steady pace, even during `sync`.
    pub sample: Signal<In, Bit>,
    /// Any number that the followers must share, such as a calibration's. Else tie it to 0.
    pub key: Signal<In, Bits<24>>,
    /// The data wire.
    pub link_out: Signal<Out, Bit>,
    /// `link_out` again, through as many registers as lie on its way to the followers.
    pub link_in: Signal<In, Bit>,
    /// 0 while it is sending, 1 held or starting, 7 too short a block, 8 the wrong reference.
    pub state: Signal<Out, Bits<4>>,
    /// This and all that follow go to the core's ports of the same names.
    pub sync: Signal<Out, Bit>,
    pub ref_in_valid: Signal<Out, Bit>,
    pub ref_in_block: Signal<Out, Bits<16>>,
    pub ref_in_good: Signal<Out, Bit>,
    pub ref_in_phase_centre: Signal<Out, Phase>,
    pub ref_in_phase_upper: Signal<Out, Phase>,
    pub ref_in_phase_lower: Signal<Out, Phase>,
    pub ref_out_valid: Signal<In, Bit>,
    pub ref_out_block: Signal<In, Bits<16>>,
    pub ref_out_good: Signal<In, Bit>,
    pub ref_out_phase_centre: Signal<In, Phase>,
    pub ref_out_phase_upper: Signal<In, Phase>,
    pub ref_out_phase_lower: Signal<In, Phase>,
    holding_code: Parameter<Bits<16>>,
    minus_two: Parameter<Bits<BLOCK_BITS>>,
    /// Values of `index`.
    preamble_start: Parameter<Bits<8>>,
    word_soon: Parameter<Bits<8>>,
    checksum_start: Parameter<Bits<8>>,
    frame_end: Parameter<Bits<8>>,
    watch: Watch,
    ruler: Ruler,
    echo: Marker,
    /// Bit k is set once k + 1 frames have begun.
    begun: DFF<Bits<2>>,
    running: DFF<Bit>,
    current: Signal<Local, State>,
    block: DFF<Bits<BLOCK_BITS>>,
    /// The word may still come: none of it has been sent.
    awaiting: DFF<Bit>,
    good: DFF<Bit>,
    phases: DFF<Tones>,
    payload: Signal<Local, Payload>,
    payload_bits: Signal<Local, Bits<PAYLOAD_BITS>>,
    padded: Signal<Local, Bits<256>>,
    busy: DFF<Bit>,
    tick: DFF<Bits<2>>,
    /// The bit that is sent, counted from the payload's first.
    index: DFF<Bits<8>>,
    in_preamble: Signal<Local, Bit>,
    from_payload: DFF<Bit>,
    in_checksum: DFF<Bit>,
    chosen: Signal<Local, Bit>,
    checksum: Checksum,
    line: DFF<Bit>,
}

impl Leader {
    pub fn new() -> Self {
        let index = |bit: usize| Parameter::new(bit.to_bits());
        Self {
            holding_code: Parameter::new(HOLDING.to_bits()),
            minus_two: Parameter::new(Bits::mask() - 1),
            preamble_start: index(256 - PREAMBLE.len()),
            word_soon: index(HEAD_BITS - 1),
            checksum_start: index(PAYLOAD_BITS),
            frame_end: index(PAYLOAD_BITS + 32),
            watch: Watch::new(true),
            ruler: Ruler::new(QUIET),
            checksum: Checksum::new(),
            ..Self::default()
        }
    }
}

impl Logic for Leader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, watch, ruler, echo, checksum);
        dff_setup!(self, clock, begun, running, block, awaiting, good, phases);
        dff_setup!(
            self,
            clock,
            busy,
            tick,
            index,
            from_payload,
            in_checksum,
            line
        );
        self.watch.hold.next = self.hold.val();
        self.watch.key.next = self.key.val();
        self.watch.ref_out_valid.next = self.ref_out_valid.val();
        self.watch.ref_out_block.next = self.ref_out_block.val();
        self.watch.ref_out_phase_centre.next = self.ref_out_phase_centre.val();
        self.ruler.clear.next = !self.watch.fit.val();
        self.ruler.sample.next = self.sample.val();
        self.ruler.block_log2.next = self.watch.block_log2.val();
        self.echo.link_in.next = self.link_in.val();
        self.echo.deaf.next = !self.begun.q.val().get_bit(1);
        if self.echo.mark.val() {
            self.running.d.next = true;
        }

        // The frame.
        if self.awaiting.q.val() & self.ref_out_valid.val() {
            self.good.d.next = self.ref_out_good.val();
            self.phases.d.next.centre = self.ref_out_phase_centre.val();
            self.phases.d.next.upper = self.ref_out_phase_upper.val();
            self.phases.d.next.lower = self.ref_out_phase_lower.val();
        }
        if self.index.q.val() == self.word_soon.val() {
            self.awaiting.d.next = false;
        }
        self.payload.next.block = self.block.q.val();
        self.payload.next.fingerprint = self.watch.fingerprint.val();
        self.payload.next.good = self.good.q.val();
        self.payload.next.centre = self.phases.q.val().centre;
        self.payload.next.upper = self.phases.q.val().upper;
        self.payload.next.lower = self.phases.q.val().lower;
        self.payload_bits.next = self.payload.val().into();
        self.padded.next = self.payload_bits.val().to_bits();

        // Each bit is looked up on the first of its clocks, and sent on the second.
        self.in_preamble.next = self.index.q.val().get_bit(7) & self.index.q.val().get_bit(6);
        self.chosen.next = self.from_payload.q.val();
        if self.in_preamble.val() {
            self.chosen.next = !self.index.q.val().all();
        } else if self.in_checksum.q.val() {
            self.chosen.next = self.checksum.value.val().get_bit(31);
        }
        self.checksum.clear.next = self.in_preamble.val();
        self.checksum.take.next = self.tick.q.val() == 2;
        self.checksum.data.next = self.line.q.val();
        if self.busy.q.val() {
            self.tick.d.next = self.tick.q.val() + 1;
            self.from_payload.d.next = self.padded.val().get_bit(self.index.q.val().index());
            self.in_checksum.d.next = self.index.q.val() >= self.checksum_start.val();
            if self.tick.q.val() == 1 {
                self.busy.d.next = self.index.q.val() != self.frame_end.val();
                self.line.d.next = self.chosen.val() & (self.index.q.val() != self.frame_end.val());
            } else if self.tick.q.val() == 3 {
                self.index.d.next = self.index.q.val() + 1;
            }
        }
        if self.ruler.ended.val() {
            self.begun.d.next = (self.begun.q.val() << 1) | 1;
            self.block.d.next = self.block.q.val() + 1;
            self.awaiting.d.next = true;
            self.good.d.next = false;
            self.busy.d.next = true;
            self.tick.d.next = 0.into();
            self.index.d.next = self.preamble_start.val();
        }
        if !self.watch.fit.val() {
            self.begun.d.next = 0.into();
            self.running.d.next = false;
            self.block.d.next = self.minus_two.val();
            self.busy.d.next = false;
            self.line.d.next = false;
        }
        self.link_out.next = self.line.q.val();

        self.current.next = self.watch.excuse.val();
        if self.running.q.val() {
            self.current.next = State::InStep;
        }
        self.state.next = self.current.val().into();
        self.sync.next = !self.running.q.val();
        self.ref_in_valid.next = false;
        self.ref_in_block.next = self.holding_code.val();
        self.ref_in_good.next = !self.running.q.val();
        self.ref_in_phase_centre.next = 0.into();
        self.ref_in_phase_upper.next = 0.into();
        self.ref_in_phase_lower.next = 0.into();
    }
}
