use crate::prelude::*;

/// What an element keeps from block to block.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Kept {
    blocks: Learnt,
    seasoned: Bit,
    has_seed: Bit,
}

schedule! { ExperienceSteps { judge = Experience::LATENCY - 1, store = Experience::LATENCY + 2, } }

/// Counts the blocks that an element's average, seed and divider rest on.
///
/// A fault only pauses the count, unless it is `fatal` or so long that the element must `forget`.
/// Inputs are held for 8 clocks from `start`, and `forget` from the third. Latency: 3 clocks to
/// `standing`, which is held until the next.
#[derive(LogicBlock, Default)]
pub struct Experience {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub fresh: Signal<In, Bit>,
    pub fatal: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    /// On the second clock, unless the element is `fresh`.
    pub blocks: Signal<Out, Learnt>,
    pub standing: Signal<Out, Standing>,
    steps: ExperienceSteps,
    /// The bits of the count that the plan needs. It stops at one more than the top one.
    used: Parameter<Learnt>,
    most: Parameter<Learnt>,
    all_kept: Ram<Kept, 4>,
    count: Signal<Local, Learnt>,
    enough: Comparator<13>,
    seasoned: DFF<Bit>,
    /// The age is 0 or 1.
    just_back: DFF<Bit>,
    seeded: Signal<Local, Bit>,
    held: DFF<Standing>,
    learns: Signal<Local, Bit>,
    counts: DFF<Bit>,
    clears: DFF<Bit>,
    new: DFF<Kept>,
}

impl Experience {
    pub const LATENCY: usize = 3;

    pub fn new(build: Build) -> Self {
        let top = 1 << (build.features.learnt_bits - 1);
        Self {
            used: Parameter::new(bits(2 * top - 1)),
            most: Parameter::new(bits(top + 1)),
            all_kept: Ram::new(build.target, build.elements),
            ..Self::default()
        }
    }
}

impl Logic for Experience {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, all_kept, enough, seasoned, just_back);
        clock!(self, clock, counts, clears);
        dff_setup!(self, clock, held, new);
        self.steps.start.next = self.start.val();
        self.all_kept.read_address.next = self.element.val();
        self.count.next = self.all_kept.q.val().blocks & self.used.val();
        self.blocks.next = self.count.val();
        self.enough.value.next = self.count.val();
        self.enough.limit.next = self.settings.val().acquire_blocks;
        self.seasoned.d.next = self.all_kept.q.val().seasoned & !self.fresh.val();
        self.just_back.d.next = !self.age.val().get_bits::<3>(1).any();

        self.seeded.next =
            self.settings.val().seeding & self.seasoned.q.val() & self.enough.over.val();
        if self.steps.judge.val() {
            self.held.d.next.seasoned = self.seasoned.q.val();
            self.held.d.next.young = !self.seasoned.q.val() & !self.age.val().get_bit(3);
            self.held.d.next.holds = self.seasoned.q.val() & self.just_back.q.val();
            self.held.d.next.seeded = self.seeded.val();
            self.held.d.next.takes_seed =
                self.seeded.val() & !self.just_back.q.val() & !self.all_kept.q.val().has_seed;
        }
        self.standing.next = self.held.q.val();

        self.learns.next = !self.held.q.val().holds & !self.held.q.val().young;
        self.counts.d.next =
            self.learns.val() & ((self.count.val() & self.most.val()) != self.most.val());
        self.clears.d.next =
            self.fresh.val() | (!self.age.val().any() & (self.fatal.val() | self.forget.val()));
        self.new.d.next.blocks = self.count.val() + self.counts.q.val();
        self.new.d.next.seasoned = !self.held.q.val().young;
        self.new.d.next.has_seed = self.all_kept.q.val().has_seed | self.held.q.val().takes_seed;
        if self.clears.q.val() {
            self.new.d.next.blocks = 1.into();
            self.new.d.next.seasoned = false;
            self.new.d.next.has_seed = false;
        }
        self.all_kept.write.next = self.steps.store.val();
        self.all_kept.write_address.next = self.element.val();
        self.all_kept.d.next = self.new.q.val();
    }
}
