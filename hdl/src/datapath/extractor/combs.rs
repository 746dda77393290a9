use tritone_model::format::inner::FILTER_BITS;

use crate::prelude::*;

/// A real part under an imaginary part, each only as wide as the longest block needs.
type Pair = Bits<{ 2 * FILTER_BITS }>;

schedule! { CombsSteps { first = Combs::NOTICE, second = Combs::NOTICE + 1, } }

/// The filter's two combs, which all vectors share. Each gives a vector less its slot's last.
///
/// Their history is in block RAM, so `slot` comes with `valid` 3 clocks ahead of `sums`. Sums wrap,
/// and no bit depends on a higher one. So the bits that the longest block does not fill are neither
/// kept nor given out, and synthesis removes them from the whole filter.
/// Latency: 2 clocks, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Combs {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub slot: Signal<In, Bits<6>>,
    /// Real and imaginary.
    pub sums: [Signal<In, Sum>; 2],
    /// There is a vector on the next clock.
    pub coming: Signal<Out, Bit>,
    /// The bits that are kept, at the top of the word.
    pub vector: [Signal<Out, Sum>; 2],
    used_bits: Parameter<Bits<6>>,
    spare_bits: Parameter<Bits<6>>,
    used: Parameter<Sum>,
    steps: CombsSteps,
    // The first comb's, and then the second's.
    next_slot: DFF<Bits<6>>,
    slots_to_write: [Delay<Bits<6>>; 2],
    histories: [BlockRam<{ 2 * FILTER_BITS }>; 2],
    /// A block RAM may be far from the adders, so its word gets a clock to travel.
    lasts: [DFF<Pair>; 2],
    re: Signal<Local, Sum>,
    im: Signal<Local, Sum>,
    last: Signal<Local, Pair>,
    last_im: Signal<Local, Sum>,
    changes_re: [DFF<Sum>; 2],
    changes_im: [DFF<Sum>; 2],
}

impl Combs {
    pub const NOTICE: usize = 3;
    pub const LATENCY: usize = 2;

    pub fn new(build: Build) -> Self {
        let used_bits = build.sum_bits();
        Self {
            used_bits: Parameter::new(used_bits.to_bits()),
            spare_bits: Parameter::new((FILTER_BITS - used_bits).to_bits()),
            used: Parameter::new(bits((1 << used_bits) - 1)),
            slots_to_write: [Self::NOTICE; 2].map(Delay::new),
            histories: [build.target; 2]
                .map(|target| BlockRam::new(target, 4 * build.elements, 2 * used_bits)),
            ..Self::default()
        }
    }
}

impl Logic for Combs {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, next_slot);
        self.steps.start.next = self.valid.val();
        self.next_slot.d.next = self.slot.val();
        self.slots_to_write[0].d.next = self.slot.val();
        self.slots_to_write[1].d.next = self.next_slot.q.val();
        self.histories[0].read_address.next = bit_cast::<9, 6>(self.slot.val());
        self.histories[1].read_address.next = bit_cast::<9, 6>(self.next_slot.q.val());
        self.histories[0].write.next = self.steps.first.val();
        self.histories[1].write.next = self.steps.second.val();

        self.re.next = self.sums[0].val();
        self.im.next = self.sums[1].val();
        for k in 0..2 {
            self.slots_to_write[k].clock.next = self.clock.val();
            self.histories[k].clock.next = self.clock.val();
            self.histories[k].write_address.next = self.slots_to_write[k].q.val().to_bits();
            self.histories[k].d.next = (bit_cast::<104, 52>(self.im.val()) << self.used_bits.val())
                | (bit_cast::<104, 52>(self.re.val()) & bit_cast::<104, 52>(self.used.val()));
            self.lasts[k].clock.next = self.clock.val();
            self.lasts[k].d.next = self.histories[k].q.val();
            self.last.next = self.lasts[k].q.val();
            self.last_im.next = self.last.val().get_bits::<52>(self.used_bits.val().index());
            self.changes_re[k].clock.next = self.clock.val();
            self.changes_re[k].d.next = self.re.val() - self.last.val().get_bits::<52>(0);
            self.changes_im[k].clock.next = self.clock.val();
            self.changes_im[k].d.next = self.im.val() - self.last_im.val();
            self.re.next = self.changes_re[k].q.val();
            self.im.next = self.changes_im[k].q.val();
        }
        self.vector[0].next = self.re.val() << self.spare_bits.val();
        self.vector[1].next = self.im.val() << self.spare_bits.val();
        self.coming.next = self.steps.second.val();
    }
}
