use tritone_model::link::{BIT_CLOCKS, PAYLOAD_BITS};

use super::checksum::Checksum;
use super::words::Payload;
use crate::prelude::*;

const _: () = assert!(BIT_CLOCKS == 4, "a bit is timed by a counter of two bits");

/// Finds the falling edge that ends a preamble. Latency: 2 clocks.
#[derive(LogicBlock, Default)]
pub struct Marker {
    pub clock: Signal<In, Clock>,
    pub link_in: Signal<In, Bit>,
    /// A frame is on the line, whose own bits may look like a preamble.
    pub deaf: Signal<In, Bit>,
    /// `link_in`, a clock later.
    pub line: Signal<Out, Bit>,
    /// The line has fallen after 14 clocks or more.
    pub mark: Signal<Out, Bit>,
    level: DFF<Bit>,
    /// It stops at 14.
    high_clocks: DFF<Bits<4>>,
    marking: DFF<Bit>,
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, level, high_clocks, marking);
        self.level.d.next = self.link_in.val();
        if !self.level.q.val() | self.deaf.val() {
            self.high_clocks.d.next = 0.into();
        } else if self.high_clocks.q.val() != 14 {
            self.high_clocks.d.next = self.high_clocks.q.val() + 1;
        }
        self.marking.d.next = !self.level.q.val() & (self.high_clocks.q.val() == 14);
        self.line.next = self.level.q.val();
        self.mark.next = self.marking.q.val();
    }
}

/// Takes frames off the wire, each bit on the second of its four clocks.
///
/// A false start ends within the rest between two frames. Latency: 2 clocks from the preamble's
/// fall to `mark`, and 680 to `done`.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    pub link_in: Signal<In, Bit>,
    /// `link_in`, a clock later.
    pub line: Signal<Out, Bit>,
    /// A frame begins.
    pub mark: Signal<Out, Bit>,
    /// It has ended.
    pub done: Signal<Out, Bit>,
    /// With `done`: it has passed its checksum.
    pub intact: Signal<Out, Bit>,
    /// It is held from well before `done` until the next frame.
    pub payload: Signal<Out, Payload>,
    payload_bits: Parameter<Bits<8>>,
    last_bit: Parameter<Bits<8>>,
    marker: Marker,
    busy: DFF<Bit>,
    tick: DFF<Bits<2>>,
    index: DFF<Bits<8>>,
    /// The bit on the line is taken, and it is one of the payload's.
    taking: DFF<Bit>,
    keeping: DFF<Bit>,
    incoming: Signal<Local, Bits<PAYLOAD_BITS>>,
    shifter: DFF<Bits<PAYLOAD_BITS>>,
    checksum: Checksum,
    ending: DFF<Bits<2>>,
    passed: DFF<Bit>,
}

impl Receiver {
    pub fn new() -> Self {
        Self {
            payload_bits: Parameter::new(PAYLOAD_BITS.to_bits()),
            last_bit: Parameter::new((PAYLOAD_BITS + 31).to_bits()),
            checksum: Checksum::new(),
            ..Self::default()
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, marker, checksum, taking, keeping, ending, passed
        );
        dff_setup!(self, clock, busy, tick, index, shifter);
        self.marker.link_in.next = self.link_in.val();
        self.line.next = self.marker.line.val();
        self.mark.next = self.marker.mark.val();
        self.marker.deaf.next = self.busy.q.val();

        self.tick.d.next = self.tick.q.val() + 1;
        self.taking.d.next = self.tick.q.val() == 2;
        self.keeping.d.next =
            (self.tick.q.val() == 2) & (self.index.q.val() < self.payload_bits.val());
        self.ending.d.next = self.ending.q.val() << 1;
        if !self.busy.q.val() {
            self.busy.d.next = self.marker.mark.val();
            self.tick.d.next = 0.into();
            self.index.d.next = 0.into();
        } else if self.taking.q.val() {
            self.index.d.next = self.index.q.val() + 1;
            if self.index.q.val() == self.last_bit.val() {
                self.busy.d.next = false;
                self.ending.d.next = 1.into();
            }
        }
        self.incoming.next = bit_cast::<137, 1>(self.marker.line.val().into());
        if self.keeping.q.val() {
            self.shifter.d.next = (self.incoming.val() << 136) | (self.shifter.q.val() >> 1);
        }
        self.checksum.clear.next = !self.busy.q.val();
        self.checksum.take.next = self.taking.q.val();
        self.checksum.data.next = self.marker.line.val();
        self.passed.d.next = !self.checksum.value.val().any();
        self.done.next = self.ending.q.val().get_bit(1);
        self.intact.next = self.passed.q.val();
        self.payload.next = self.shifter.q.val().into();
    }
}
