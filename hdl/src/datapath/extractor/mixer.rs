use crate::prelude::*;

/// A mixer output: 20 signed bits above one more, which the filter rounds as it adds.
pub type Mixed = Bits<21>;
/// Channels out of a mixer: the parts of y·cos, y·sin and y, then the envelope.
pub const CHANNELS: usize = 7;

/// One element's mixers, in seven multipliers.
///
/// y = conj(x)·e^(jθ) brings the centre tone to rest, in three. The side tones are then
/// y·cos ± j·y·sin of the offset NCO, and share four; they are told apart after the filter.
/// y has one fraction bit, and nothing can overflow. Latency: 11 clocks, or 9 to y and the
/// envelope; one sample per clock.
#[derive(LogicBlock, Default)]
pub struct Mixer {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Bits<16>>,
    pub q: Signal<In, Bits<16>>,
    pub centre_cos: Signal<In, Bits<18>>,
    pub centre_sin: Signal<In, Bits<18>>,
    /// The offset NCO, [`Mixer::OFFSET_LAG`] clocks after the sample.
    pub offset_cos: Signal<In, Bits<18>>,
    pub offset_sin: Signal<In, Bits<18>>,
    pub channels: [Signal<Out, Mixed>; CHANNELS],
    wide_i: Signal<Local, Signed<18>>,
    wide_q: Signal<Local, Signed<18>>,
    /// Operands of q·(cos + sin), i·(sin − cos) and (i − q)·cos.
    samples: [DFF<Bits<18>>; 3],
    weights: [DFF<Bits<18>>; 3],
    centre: [Multiplier; 3],
    /// A DSP block may be far from the adders, so each product gets a clock to travel.
    products: [DFF<Bits<33>>; 3],
    /// From here on, the real part and then the imaginary.
    exact: [DFF<Bits<33>>; 2],
    y: [DFF<Bits<18>>; 2],
    times_cos: [Multiplier; 2],
    times_sin: [Multiplier; 2],
    with_cos: [DFF<Mixed>; 2],
    with_sin: [DFF<Mixed>; 2],
    rounded: Signal<Local, Bits<18>>,
    late_y: [Delay<Mixed>; 2],
    sizes: [DFF<Bits<17>>; 2],
    envelope: DFF<Bits<17>>,
}

impl Mixer {
    /// The operands' sums, the products, their way, their sum and its rounding.
    pub const OFFSET_LAG: usize = 1 + Multiplier::LATENCY + 3;
    pub const LATENCY: usize = Self::OFFSET_LAG + Multiplier::LATENCY + 1;
    /// The channels from this one on need no second product, and come [`Mixer::LEAD`] clocks sooner.
    pub const FIRST_EARLY: usize = 4;
    pub const LEAD: usize = 2;

    pub fn new(target: Target) -> Self {
        Self {
            centre: [target; 3].map(Multiplier::new),
            times_cos: [target; 2].map(Multiplier::new),
            times_sin: [target; 2].map(Multiplier::new),
            late_y: [Self::LATENCY - Self::LEAD - Self::OFFSET_LAG; 2].map(Delay::new),
            ..Self::default()
        }
    }
}

impl Logic for Mixer {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide_i.next = signed_bit_cast::<18, 16>(signed_cast(self.i.val()));
        self.wide_q.next = signed_bit_cast::<18, 16>(signed_cast(self.q.val()));
        self.samples[0].d.next = unsigned_cast(self.wide_q.val());
        self.samples[1].d.next = unsigned_cast(self.wide_i.val());
        self.samples[2].d.next =
            unsigned_cast(self.wide_i.val()) - unsigned_cast(self.wide_q.val());
        self.weights[0].d.next = self.centre_cos.val() + self.centre_sin.val();
        self.weights[1].d.next = self.centre_sin.val() - self.centre_cos.val();
        self.weights[2].d.next = self.centre_cos.val();
        for k in 0..3 {
            self.samples[k].clock.next = self.clock.val();
            self.weights[k].clock.next = self.clock.val();
            self.centre[k].clock.next = self.clock.val();
            self.centre[k].a.next = self.samples[k].q.val();
            self.centre[k].b.next = self.weights[k].q.val();
            self.products[k].clock.next = self.clock.val();
            self.products[k].d.next = self.centre[k].product.val().get_bits::<33>(0);
        }

        for part in 0..2 {
            self.exact[part].clock.next = self.clock.val();
            self.exact[part].d.next = self.products[part].q.val() + self.products[2].q.val();
            self.y[part].clock.next = self.clock.val();
            self.y[part].d.next =
                self.exact[part].q.val().get_bits::<18>(15) + self.exact[part].q.val().get_bit(14);

            self.times_cos[part].clock.next = self.clock.val();
            self.times_cos[part].a.next = self.y[part].q.val();
            self.times_cos[part].b.next = self.offset_cos.val();
            self.with_cos[part].clock.next = self.clock.val();
            self.with_cos[part].d.next = self.times_cos[part].product.val().get_bits::<21>(13);
            self.channels[part].next = self.with_cos[part].q.val();

            self.times_sin[part].clock.next = self.clock.val();
            self.times_sin[part].a.next = self.y[part].q.val();
            self.times_sin[part].b.next = self.offset_sin.val();
            self.with_sin[part].clock.next = self.clock.val();
            self.with_sin[part].d.next = self.times_sin[part].product.val().get_bits::<21>(13);
            self.channels[2 + part].next = self.with_sin[part].q.val();

            self.late_y[part].clock.next = self.clock.val();
            self.rounded.next = self.y[part].q.val();
            self.late_y[part].d.next = bit_cast::<21, 18>(self.rounded.val()) << 3;
            self.channels[4 + part].next = self.late_y[part].q.val();

            self.sizes[part].clock.next = self.clock.val();
            self.sizes[part].d.next = self.y[part].q.val().get_bits::<17>(0);
            if self.y[part].q.val().get_bit(17) {
                self.sizes[part].d.next = !self.y[part].q.val().get_bits::<17>(0);
            }
        }
        clock!(self, clock, envelope);
        self.envelope.d.next = self.sizes[0].q.val() + self.sizes[1].q.val();
        self.channels[6].next = bit_cast::<21, 17>(self.envelope.q.val()) << 3;
    }
}
