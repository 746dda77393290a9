use tritone_model::format::PHASE_BITS;
use tritone_model::format::inner::MAX_LEAN;

use crate::prelude::*;

/// An element's votes.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Votes {
    /// How many more were for one end of the window than for the other, and for which.
    lead: Bits<5>,
    top: Bit,
    tied: Bit,
}

schedule! { WindowSteps {
    recall = 3,
    vote = Window::VOTE,
    store = Window::VOTE + 3,
} }

/// Where the turn that holds δ₂ begins, for one element.
///
/// Noise can carry δ₂ over an end of the plan's window. So the window moves an eighth of a turn
/// towards the end at which most recent blocks have been. Inputs are held for 8 clocks from
/// `start`; `forget` is read on the fourth, and `average` on the seventh. Latency: 6 clocks.
#[derive(LogicBlock, Default)]
pub struct Window {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// The block has no fault, and so a vote.
    pub sound: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    pub average: Signal<In, Phase>,
    pub begins: Signal<Out, Word>,
    /// The element's last vote undid the one before, so δ₂ may now be taken at the other end.
    pub tied: Signal<Out, Bit>,
    steps: WindowSteps,
    eighth: Parameter<Word>,
    most: Parameter<Bits<5>>,
    all_votes: Ram<Votes, 4>,
    old: DFF<Votes>,
    movement: DFF<Word>,
    moved: DFF<Word>,
    into_window: Signal<Local, Phase>,
    /// The eighth of the plan's window that δ₂ is in.
    eighth_in: DFF<Bits<3>>,
    votes: DFF<Bit>,
    voter: DFF<Element>,
    /// The vote is for an end, and that is the top.
    at_an_end: Signal<Local, Bit>,
    at_top: Signal<Local, Bit>,
    /// The lead is not zero, and it can grow no more.
    leaning: DFF<Bit>,
    full: DFF<Bit>,
    opposed: Signal<Local, Bit>,
    // What it does to the lead.
    clears: DFF<Bit>,
    raises: DFF<Bit>,
    lowers: DFF<Bit>,
    new: DFF<Votes>,
}

impl Window {
    pub const VOTE: usize = 6;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            eighth: Parameter::new(bits(1 << (PHASE_BITS - 3))),
            most: Parameter::new(low_bits(MAX_LEAN)),
            all_votes: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Window {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, all_votes, movement, moved, new);
        clock!(self, clock, full, clears, raises, lowers);
        dff_setup!(self, clock, leaning, old, eighth_in, votes, voter);
        self.steps.start.next = self.start.val();
        self.all_votes.read_address.next = self.element.val();
        if self.steps.recall.val() {
            self.old.d.next = self.all_votes.q.val();
            self.leaning.d.next = self.all_votes.q.val().lead.any() & !self.forget.val();
            if self.forget.val() {
                self.old.d.next.lead = 0.into();
            }
        }
        self.movement.d.next = 0.into();
        if self.leaning.q.val() & self.old.q.val().top {
            self.movement.d.next = self.eighth.val();
        } else if self.leaning.q.val() {
            self.movement.d.next = !self.eighth.val() + 1;
        }
        self.moved.d.next = self.settings.val().window_start + self.movement.q.val();
        self.begins.next = self.moved.q.val();
        self.tied.next = self.old.q.val().tied;

        self.into_window.next = self.average.val() - self.settings.val().window_start.to_bits();
        if self.steps.vote.val() {
            self.eighth_in.d.next = self.into_window.val().get_bits::<3>(21);
            self.votes.d.next = self.sound.val();
            self.voter.d.next = self.element.val();
        }
        self.at_top.next = self.eighth_in.q.val().all();
        self.at_an_end.next = self.at_top.val() | !self.eighth_in.q.val().any();
        self.clears.d.next = self.votes.q.val() & !self.at_an_end.val();
        self.opposed.next = self.leaning.q.val() & (self.old.q.val().top ^ self.at_top.val());
        self.lowers.d.next = self.votes.q.val() & self.at_an_end.val() & self.opposed.val();
        self.raises.d.next =
            self.votes.q.val() & self.at_an_end.val() & !self.opposed.val() & !self.full.q.val();
        self.full.d.next = self.old.q.val().lead == self.most.val();

        self.new.d.next = self.old.q.val();
        self.new.d.next.tied = self.lowers.q.val() & (self.old.q.val().lead == 1);
        if self.clears.q.val() {
            self.new.d.next.lead = 0.into();
        } else if self.raises.q.val() {
            self.new.d.next.lead = self.old.q.val().lead + 1;
            self.new.d.next.top = self.eighth_in.q.val().get_bit(0);
        } else if self.lowers.q.val() {
            self.new.d.next.lead = self.old.q.val().lead - 1;
        }
        self.all_votes.write.next = self.steps.store.val();
        self.all_votes.write_address.next = self.voter.q.val();
        self.all_votes.d.next = self.new.q.val();
    }
}
