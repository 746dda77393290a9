use tritone_model::link::{BLOCK_BITS, WARY_FRAMES};

use super::receiver::Receiver;
use super::ruler::Ruler;
use super::watch::Watch;
use super::words::{HOLDING, Payload, State};
use crate::prelude::*;

/// A follower's end of the link. It starts its core in step with the leader's, and gives it words.
///
/// One whole frame tells it which block comes next, and it starts the core on the next mark. From
/// then on it counts samples itself. A word goes to the core only from a frame that is intact, has
/// this core's fingerprint, names that count's block and came on its edge. The core mutes without.
#[derive(LogicBlock, Default)]
pub struct Follower {
    /// The core's clock.
    pub clock: Signal<In, Clock>,
    /// Mutes the core. When it falls, the core joins the array again.
    pub hold: Signal<In, Bit>,
    /// The core is given a sample. They must come at a steady pace, even during `sync`.
    pub sample: Signal<In, Bit>,
    /// The same number as the leader's.
    pub key: Signal<In, Bits<24>>,
    /// The data wire. It must meet this clock's setup and hold times.
    pub link_in: Signal<In, Bit>,
    /// The same, a clock later, for the next follower of a chain.
    pub link_out: Signal<Out, Bit>,
    /// 0 in step, 1 held or starting, 2 no frames, 3 a damaged one, 4 a late or early one, 5 out of
    /// step, 6 another plan or key, 7 too short a block, 8 the wrong reference.
    pub state: Signal<Out, Bits<4>>,
    /// The leader's number for the block under way.
    pub block: Signal<Out, Bits<32>>,
    /// The leader's number for this core's block 0. Add it to `result_block`.
    pub first_block: Signal<Out, Bits<32>>,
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
    pub ref_out_phase_centre: Signal<In, Phase>,
    holding_code: Parameter<Bits<16>>,
    wary_frames: Parameter<Bits<4>>,
    watch: Watch,
    ruler: Ruler,
    receiver: Receiver,
    frame: Signal<Local, Payload>,
    running: DFF<Bit>,
    /// The core starts on the next mark.
    armed: DFF<Bit>,
    /// The leader's block that is under way, or while the core is held, the one at which it starts.
    count: DFF<Bits<BLOCK_BITS>>,
    /// `count` has been taken from a frame, and goes on to the next.
    taken: DFF<Bit>,
    joined: DFF<Bits<32>>,
    /// The core's own number for the window that has just ended.
    window: DFF<Bits<16>>,
    marked: DFF<Bit>,
    on_time: DFF<Bit>,
    same_plan: DFF<Bit>,
    same_block: DFF<Bit>,
    /// A frame has ended since the last edge.
    heard: DFF<Bit>,
    /// Frames that must still come on time.
    wary: DFF<Bits<4>>,
    passing: DFF<Bit>,
    current: DFF<State>,
}

impl Follower {
    pub fn new() -> Self {
        Self {
            holding_code: Parameter::new(HOLDING.to_bits()),
            wary_frames: Parameter::new(WARY_FRAMES.to_bits()),
            watch: Watch::new(false),
            ruler: Ruler::new(0),
            receiver: Receiver::new(),
            ..Self::default()
        }
    }
}

impl Logic for Follower {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, watch, ruler, receiver, taken, marked, passing);
        clock!(self, clock, same_plan, same_block);
        dff_setup!(self, clock, running, armed, count, joined, window, on_time);
        dff_setup!(self, clock, heard, wary, current);
        self.watch.hold.next = self.hold.val();
        self.watch.key.next = self.key.val();
        self.watch.ref_out_valid.next = self.ref_out_valid.val();
        self.watch.ref_out_block.next = self.ref_out_block.val();
        self.watch.ref_out_phase_centre.next = self.ref_out_phase_centre.val();
        self.receiver.link_in.next = self.link_in.val();
        self.link_out.next = self.receiver.line.val();
        self.frame.next = self.receiver.payload.val();

        // Its own count of samples and blocks.
        self.ruler.clear.next =
            !self.watch.fit.val() | (self.receiver.mark.val() & self.armed.q.val());
        self.ruler.sample.next = self.sample.val();
        self.ruler.block_log2.next = self.watch.block_log2.val();
        if self.current.q.val() == State::OtherPlan {
            // That plan's frames may be as far apart as the longest block.
            self.ruler.block_log2.next = 16.into();
        }
        if self.taken.q.val() | (self.ruler.ended.val() & self.running.q.val()) {
            self.count.d.next = self.count.q.val() + 1;
        }
        if !self.running.q.val() {
            self.window.d.next = 0xffff.into();
        } else if self.ruler.ended.val() {
            self.window.d.next = self.window.q.val() + 1;
        }
        if self.ruler.ended.val() {
            self.heard.d.next = false;
            if !self.heard.q.val() {
                self.current.d.next = State::Silent;
            }
        }

        // A frame's start.
        if self.receiver.mark.val() & self.armed.q.val() {
            self.armed.d.next = false;
            self.running.d.next = true;
            self.joined.d.next = self.count.q.val().get_bits::<32>(0);
        }
        self.marked.d.next = self.receiver.mark.val();
        if self.marked.q.val() {
            self.on_time.d.next = self.ruler.between.val();
        }

        // Its end.
        self.same_plan.d.next = self.frame.val().fingerprint == self.watch.fingerprint.val();
        self.same_block.d.next = self.frame.val().block == self.count.q.val();
        self.taken.d.next = false;
        self.passing.d.next = false;
        if self.receiver.done.val() & self.watch.fit.val() {
            self.heard.d.next = true;
            if !self.receiver.intact.val() {
                self.current.d.next = State::Damaged;
            } else if !self.same_plan.q.val() {
                self.current.d.next = State::OtherPlan;
                self.running.d.next = false;
            } else if !(self.running.q.val() & self.same_block.q.val() & self.on_time.q.val()) {
                self.running.d.next = false;
                self.armed.d.next = true;
                self.count.d.next = self.frame.val().block;
                self.taken.d.next = true;
                if !self.running.q.val() {
                    self.current.d.next = State::Starting;
                } else if !self.same_block.q.val() {
                    self.current.d.next = State::OutOfStep;
                } else {
                    self.current.d.next = State::Late;
                    self.wary.d.next = self.wary_frames.val();
                }
            } else if self.wary.q.val().any() {
                self.current.d.next = State::Late;
                self.wary.d.next = self.wary.q.val() - 1;
            } else {
                self.current.d.next = State::InStep;
                self.passing.d.next = true;
            }
        }
        if !self.watch.fit.val() {
            self.current.d.next = self.watch.excuse.val();
            self.running.d.next = false;
            self.armed.d.next = false;
            self.count.d.next = 0.into();
            self.joined.d.next = 0.into();
            self.heard.d.next = false;
            self.wary.d.next = 0.into();
        }

        self.state.next = self.current.q.val().into();
        self.block.next = self.count.q.val().get_bits::<32>(0);
        self.first_block.next = self.joined.q.val();
        self.sync.next = !self.running.q.val();
        self.ref_in_valid.next = self.passing.q.val();
        self.ref_in_block.next = self.window.q.val();
        self.ref_in_good.next = self.passing.q.val() & self.frame.val().good;
        self.ref_in_phase_centre.next = self.frame.val().centre;
        self.ref_in_phase_upper.next = self.frame.val().upper;
        self.ref_in_phase_lower.next = self.frame.val().lower;
        if !self.running.q.val() {
            self.ref_in_block.next = self.holding_code.val();
            self.ref_in_good.next = true;
            self.ref_in_phase_centre.next = self.count.q.val().get_bits::<24>(0);
            self.ref_in_phase_upper.next =
                bit_cast::<24, 16>(self.count.q.val().get_bits::<16>(24));
        }
    }
}
