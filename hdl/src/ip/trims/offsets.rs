//! The phase offsets of every element, in RAM.
//!
//! The datapath needs the offsets of one element at a time. In flip-flops, those of sixteen would
//! take more wires than an ECP5 has in one place.
//!
//! A RAM can be neither copied nor reset in a clock. So each element has two slots, and a
//! [`Directory`] says where its value is. A write goes to the slot that is not in use. A commit
//! copies only the directory, and a reset only empties it.

use tritone_model::Trim;

use crate::prelude::*;
use crate::registers::{
    ELEMENT_STRIDE, RX_OFFSET_CENTRE, RX_OFFSET_LOWER, RX_OFFSET_UPPER, Register, Request,
    TX_OFFSET, element_address, element_values,
};

/// An element's three receive offsets, and then its transmit offset.
pub const OFFSETS: [Register; 4] = [
    RX_OFFSET_CENTRE,
    RX_OFFSET_UPPER,
    RX_OFFSET_LOWER,
    TX_OFFSET,
];

/// Where the values are, with a bit for each element in both fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Directory {
    /// The value is in RAM. If not, it is the one that the core was generated with.
    written: Bits<16>,
    slots: Bits<16>,
}

/// One register of every element: the values that the bus has written, and those in use.
#[derive(Default, LogicBlock)]
struct Table {
    clock: Signal<In, Clock>,
    bus: Signal<In, Request>,
    /// Puts the written values to use.
    load: Signal<In, Bit>,
    element: Signal<In, Element>,
    /// The value in use for `element`, 3 clocks later.
    offset: Signal<Out, Phase>,
    first_address: Parameter<Bits<12>>,
    /// The bits of an address that are the same in every element, and where the element begins.
    common_bits: Parameter<Bits<12>>,
    element_bit: Parameter<Bits<4>>,
    /// A bit for each element that there is.
    present: Parameter<Bits<16>>,
    /// The bits of their numbers.
    used_bits: Parameter<Element>,
    /// The RAM's address of element 0's second slot.
    second: Parameter<Bits<5>>,
    starts: Vec<Parameter<Phase>>,
    address: Signal<Local, Bits<12>>,
    named: Signal<Local, Element>,
    addressed: Signal<Local, Bits<16>>,
    writing: DFF<Bit>,
    accessed: DFF<Element>,
    data: DFF<Phase>,
    shadow: DFF<Directory>,
    active: DFF<Directory>,
    /// The slots that are in use on the next clock.
    taken: Signal<Local, Bits<16>>,
    changed: Signal<Local, Bits<16>>,
    /// The write reaches the RAM a clock after the directory, and long before a commit could.
    storing: DFF<Bit>,
    place: DFF<Bits<5>>,
    stored: DFF<Phase>,
    ram: Ram<Phase, 5>,
    wanted: DFF<Element>,
    written: Signal<Local, Bits<16>>,
    slots: Signal<Local, Bits<16>>,
    in_ram: DFF<Bit>,
    start: DFF<Phase>,
    found: DFF<Phase>,
}

impl Table {
    fn new(register: Register, trims: &[Trim], target: Target) -> Self {
        let second = trims.len().next_power_of_two();
        let start = |trim| Parameter::new(bits(element_values(trim)(&register)));
        Self {
            first_address: Parameter::new(element_address(0, register).to_bits()),
            common_bits: Parameter::new((0xffc & !(0xf * ELEMENT_STRIDE)).to_bits()),
            element_bit: Parameter::new(ELEMENT_STRIDE.ilog2().to_bits()),
            present: Parameter::new(bits((1 << trims.len()) - 1)),
            used_bits: Parameter::new((second - 1).to_bits()),
            second: Parameter::new(second.to_bits()),
            starts: trims.iter().map(start).collect(),
            ram: Ram::new(target, 2 * second),
            ..Self::default()
        }
    }
}

impl Logic for Table {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, accessed, data, shadow, active);
        clock!(self, clock, writing, storing, place, stored, ram);
        clock!(self, clock, wanted, in_ram, start, found);

        self.address.next = self.bus.val().address;
        self.named.next = self
            .address
            .val()
            .get_bits::<4>(self.element_bit.val().index());
        self.addressed.next = self.present.val() >> self.named.val();
        self.writing.d.next = self.bus.val().write
            & !self.bus.val().reset
            & ((self.address.val() & self.common_bits.val()) == self.first_address.val())
            & self.addressed.val().get_bit(0);
        if self.bus.val().write {
            self.accessed.d.next = self.named.val() & self.used_bits.val();
            self.data.d.next = self.bus.val().write_data.to_bits();
        }

        self.taken.next = self.active.q.val().slots;
        if self.load.val() {
            self.active.d.next = self.shadow.q.val();
            self.taken.next = self.shadow.q.val().slots;
        }
        self.changed.next = (bits::<16>(1) << self.accessed.q.val()) & self.present.val();
        if self.bus.val().reset {
            self.shadow.d.next.written = 0.into();
        } else if self.writing.q.val() {
            self.shadow.d.next.written = self.shadow.q.val().written | self.changed.val();
            self.shadow.d.next.slots = (self.shadow.q.val().slots & !self.changed.val())
                | (!self.taken.val() & self.changed.val());
        }
        self.storing.d.next = self.writing.q.val();
        self.stored.d.next = self.data.q.val();
        self.place.d.next = bit_cast::<5, 4>(self.accessed.q.val());
        if !self.taken.val().get_bit(self.accessed.q.val().index()) {
            self.place.d.next = bit_cast::<5, 4>(self.accessed.q.val()) | self.second.val();
        }
        self.ram.write.next = self.storing.q.val();
        self.ram.write_address.next = self.place.q.val();
        self.ram.d.next = self.stored.q.val();

        self.wanted.d.next = self.element.val() & self.used_bits.val();
        self.written.next = self.active.q.val().written;
        self.slots.next = self.active.q.val().slots;
        self.ram.read_address.next = bit_cast::<5, 4>(self.wanted.q.val());
        if self.slots.val().get_bit(self.wanted.q.val().index()) {
            self.ram.read_address.next = bit_cast::<5, 4>(self.wanted.q.val()) | self.second.val();
        }
        self.in_ram.d.next = self.written.val().get_bit(self.wanted.q.val().index());
        self.start.d.next = 0.into();
        for e in 0..self.starts.len() {
            if self.wanted.q.val().index() == e {
                self.start.d.next = self.starts[e].val();
            }
        }
        self.found.d.next = self.start.q.val();
        if self.in_ram.q.val() {
            self.found.d.next = self.ram.q.val();
        }
        self.offset.next = self.found.q.val();
    }
}

/// The phase offsets of every element. Latency: 3 clocks from an element to its offsets.
#[derive(Default, LogicBlock)]
pub struct Offsets {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// Puts the receive offsets to use, and the transmit offsets.
    pub load: Signal<In, Bit>,
    pub load_steerable: Signal<In, Bit>,
    pub rx_element: Signal<In, Element>,
    pub receive: Signal<Out, Tones>,
    pub tx_element: Signal<In, Element>,
    pub transmit: Signal<Out, Phase>,
    /// Centre, upper, lower.
    receiving: [Table; 3],
    transmitting: Table,
}

impl Offsets {
    /// Offsets that have the values of `trims` after a reset.
    pub fn new(trims: &[Trim], target: Target) -> Self {
        let [receiving @ .., transmitting] = OFFSETS.map(|it| Table::new(it, trims, target));
        Self {
            receiving,
            transmitting,
            ..Self::default()
        }
    }
}

impl Logic for Offsets {
    #[hdl_gen]
    fn update(&mut self) {
        for k in 0..3 {
            self.receiving[k].clock.next = self.clock.val();
            self.receiving[k].bus.next = self.bus.val();
            self.receiving[k].load.next = self.load.val();
            self.receiving[k].element.next = self.rx_element.val();
        }
        self.receive.next.centre = self.receiving[0].offset.val();
        self.receive.next.upper = self.receiving[1].offset.val();
        self.receive.next.lower = self.receiving[2].offset.val();
        self.transmitting.clock.next = self.clock.val();
        self.transmitting.bus.next = self.bus.val();
        self.transmitting.load.next = self.load_steerable.val();
        self.transmitting.element.next = self.tx_element.val();
        self.transmit.next = self.transmitting.offset.val();
    }
}
