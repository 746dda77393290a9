use crate::prelude::*;

/// A [`Delay`] of 3 to 17 clocks in a RAM, which is smaller for a wide word.
#[derive(LogicBlock, Default)]
pub struct LongDelay<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    ring: Ram<T, 4>,
    /// How far the reading is behind the writing.
    behind: Parameter<Bits<4>>,
    place: DFF<Bits<4>>,
}

impl<T: Synth> LongDelay<T> {
    pub fn new(target: Target, clocks: usize) -> Self {
        assert!((3..=17).contains(&clocks), "no ring delays by {clocks}");
        let depth = (clocks - 1).next_power_of_two().max(8);
        Self {
            ring: Ram::new(target, depth),
            behind: Parameter::new(((clocks - 1) % depth).to_bits()),
            ..Self::default()
        }
    }
}

impl<T: Synth> Logic for LongDelay<T> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ring, place);
        self.place.d.next = self.place.q.val() + 1;
        self.ring.write.next = true;
        self.ring.write_address.next = self.place.q.val();
        self.ring.d.next = self.d.val();
        self.ring.read_address.next = self.place.q.val() - self.behind.val();
        self.q.next = self.ring.q.val();
    }
}
