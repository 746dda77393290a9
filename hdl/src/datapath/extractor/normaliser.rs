use tritone_model::format::inner::CORDIC_BITS;

use crate::prelude::*;

/// Shifts a vector left until its larger part fills the word, and keeps the top 21 bits.
///
/// A weak pilot so keeps all its precision, whatever the block. The shift is found and made in
/// steps of 16, then 4, then 1. Latency: 6 clocks, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Normaliser {
    pub clock: Signal<In, Clock>,
    pub vector: [Signal<In, Sum>; 2],
    pub normal: [Signal<Out, Bits<CORDIC_BITS>>; 2],
    /// From 0 to 50, less the low bits that are always zero.
    pub shift: Signal<Out, Bits<6>>,
    /// The lowest bit that is not always zero. A vector of zero is shifted as far as that bit.
    lowest: Parameter<Bits<64>>,
    sizes: [Signal<Local, Bits<51>>; 2],
    /// The bits that differ from the sign in either part, at the top of the word.
    used: DFF<Bits<64>>,
    used_late: DFF<Bits<64>>,
    /// Whether each 16 of them are all zero, from the top.
    empty: [Signal<Local, Bit>; 3],
    skips_32: Signal<Local, Bit>,
    skips_16: Signal<Local, Bit>,
    by_16: DFF<Bits<6>>,
    used_shifted: Signal<Local, Bits<64>>,
    used_16: DFF<Bits<16>>,
    used_16_late: DFF<Bits<16>>,
    by_4: DFF<Bits<4>>,
    used_16_shifted: Signal<Local, Bits<16>>,
    used_4: DFF<Bits<4>>,
    by_1: Signal<Local, Bits<2>>,
    by_16_late: Delay<Bits<6>>,
    by_4_late: DFF<Bits<4>>,
    total: DFF<Bits<6>>,
    waiting: [Delay<Sum>; 2],
    coarse: [DFF<Sum>; 2],
    coarse_late: [DFF<Bits<36>>; 2],
    medium: [DFF<Bits<36>>; 2],
    fine: [DFF<Bits<24>>; 2],
}

impl Normaliser {
    pub const LATENCY: usize = 6;

    /// A normaliser for vectors with this many low bits that are always zero.
    pub fn new(spare_bits: usize) -> Self {
        Self {
            lowest: Parameter::new(bits(1 << spare_bits)),
            by_16_late: Delay::new(3),
            waiting: [2; 2].map(Delay::new),
            ..Self::default()
        }
    }
}

impl Logic for Normaliser {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, used, used_late, by_16, used_16);
        clock!(self, clock, used_16_late, by_4, used_4);
        clock!(self, clock, by_16_late, by_4_late, total);

        for part in 0..2 {
            self.sizes[part].next = self.vector[part].val().get_bits::<51>(0);
            if self.vector[part].val().get_bit(51) {
                self.sizes[part].next = !self.vector[part].val().get_bits::<51>(0);
            }
        }
        self.used.d.next = (bit_cast::<64, 51>(self.sizes[0].val())
            | bit_cast::<64, 51>(self.sizes[1].val())
            | self.lowest.val())
            << 13;

        self.used_late.d.next = self.used.q.val();
        // A chain of `if`s would end on the flip-flops' reset pins, which are slower to reach.
        self.empty[0].next = !self.used.q.val().get_bits::<16>(48).any();
        self.empty[1].next = !self.used.q.val().get_bits::<16>(32).any();
        self.empty[2].next = !self.used.q.val().get_bits::<16>(16).any();
        self.skips_32.next = self.empty[0].val() & self.empty[1].val();
        self.skips_16.next = self.empty[0].val() & (!self.empty[1].val() | self.empty[2].val());
        self.by_16.d.next = (bit_cast::<6, 1>(self.skips_32.val().into()) << 5)
            | (bit_cast::<6, 1>(self.skips_16.val().into()) << 4);
        self.used_shifted.next = self.used_late.q.val() << self.by_16.q.val();
        self.used_16.d.next = self.used_shifted.val().get_bits::<16>(48);

        self.used_16_late.d.next = self.used_16.q.val();
        if self.used_16.q.val().get_bits::<4>(12).any() {
            self.by_4.d.next = 0.into();
        } else if self.used_16.q.val().get_bits::<4>(8).any() {
            self.by_4.d.next = 4.into();
        } else if self.used_16.q.val().get_bits::<4>(4).any() {
            self.by_4.d.next = 8.into();
        } else {
            self.by_4.d.next = 12.into();
        }
        self.used_16_shifted.next = self.used_16_late.q.val() << self.by_4.q.val();
        self.used_4.d.next = self.used_16_shifted.val().get_bits::<4>(12);

        if self.used_4.q.val().get_bit(3) {
            self.by_1.next = 0.into();
        } else if self.used_4.q.val().get_bit(2) {
            self.by_1.next = 1.into();
        } else if self.used_4.q.val().get_bit(1) {
            self.by_1.next = 2.into();
        } else {
            self.by_1.next = 3.into();
        }

        for part in 0..2 {
            self.waiting[part].clock.next = self.clock.val();
            self.waiting[part].d.next = self.vector[part].val();
            self.coarse[part].clock.next = self.clock.val();
            self.coarse[part].d.next = self.waiting[part].q.val() << self.by_16.q.val();
            self.coarse_late[part].clock.next = self.clock.val();
            self.coarse_late[part].d.next = self.coarse[part].q.val().get_bits::<36>(16);
            self.medium[part].clock.next = self.clock.val();
            self.medium[part].d.next = self.coarse_late[part].q.val() << self.by_4.q.val();
            self.fine[part].clock.next = self.clock.val();
            self.fine[part].d.next =
                self.medium[part].q.val().get_bits::<24>(12) << self.by_1.val();
            self.normal[part].next = self.fine[part].q.val().get_bits::<21>(3);
        }
        self.by_16_late.d.next = self.by_16.q.val();
        self.by_4_late.d.next = self.by_4.q.val();
        self.total.d.next = self.by_16_late.q.val()
            | bit_cast::<6, 4>(self.by_4_late.q.val())
            | bit_cast::<6, 2>(self.by_1.val());
        self.shift.next = self.total.q.val();
    }
}
