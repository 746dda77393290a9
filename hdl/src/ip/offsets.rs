//! A phase offset of every element, in RAM.
//!
//! The datapath needs the offsets of one element at a time. In flip-flops, those of sixteen would
//! take more wires than an ECP5 has in one place.
//!
//! A RAM can be neither copied nor reset in a clock. So each element has two slots, and a
//! [`Directory`] says where its value is. A write goes to the slot that is not in use. A commit
//! copies only the directory, and a reset only empties it.

use tritone_model::Trim;

use crate::prelude::*;
use crate::registers::{ELEMENT_STRIDE, Register, Request, element_address, element_values};

/// Where the values are, with a bit for each element in both fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Directory {
    /// The value is in RAM. If not, it is the one that the core was generated with.
    written: Bits<16>,
    slots: Bits<16>,
}

/// The RAM with one of its readers. Latency: 1 clock. `value` is 0 except after a `read`.
#[derive(Default, LogicBlock)]
struct Reader {
    clock: Signal<In, Clock>,
    write: Signal<In, Bit>,
    write_element: Signal<In, Element>,
    write_slot: Signal<In, Bit>,
    write_data: Signal<In, Phase>,
    directory: Signal<In, Directory>,
    read: Signal<In, Bit>,
    element: Signal<In, Element>,
    value: Signal<Out, Phase>,
    starts: Vec<Parameter<Phase>>,
    /// The address of element 0's second slot.
    second: Parameter<Bits<5>>,
    written: Signal<Local, Bits<16>>,
    slots: Signal<Local, Bits<16>>,
    ram: Ram<Phase, 5>,
    in_ram: DFF<Bit>,
    start: DFF<Phase>,
}

impl Reader {
    fn new(register: Register, trims: &[Trim], target: Target) -> Self {
        let second = trims.len().next_power_of_two();
        let start = |trim| Parameter::new(bits(element_values(trim)(&register)));
        Self {
            starts: trims.iter().map(start).collect(),
            second: Parameter::new(second.to_bits()),
            ram: Ram::new(target, 2 * second),
            ..Self::default()
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ram, in_ram, start);
        self.ram.write.next = self.write.val();
        self.ram.d.next = self.write_data.val();
        self.ram.write_address.next = bit_cast::<5, 4>(self.write_element.val());
        if self.write_slot.val() {
            self.ram.write_address.next =
                bit_cast::<5, 4>(self.write_element.val()) | self.second.val();
        }

        self.written.next = self.directory.val().written;
        self.slots.next = self.directory.val().slots;
        self.ram.read_address.next = bit_cast::<5, 4>(self.element.val());
        if self.slots.val().get_bit(self.element.val().index()) {
            self.ram.read_address.next = bit_cast::<5, 4>(self.element.val()) | self.second.val();
        }
        self.in_ram.d.next =
            self.read.val() & self.written.val().get_bit(self.element.val().index());
        self.start.d.next = 0.into();
        for e in 0..self.starts.len() {
            if self.read.val() & (self.element.val().index() == e) {
                self.start.d.next = self.starts[e].val();
            }
        }

        self.value.next = self.start.q.val();
        if self.in_ram.q.val() {
            self.value.next = self.ram.q.val();
        }
    }
}

/// One register of every element: the values on the bus, and those in use.
///
/// On the bus it keeps the times of a [`Bank`](crate::registers::Bank).
#[derive(Default, LogicBlock)]
pub(super) struct Offsets {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Puts the values on the bus to use.
    pub load: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// The value in use for `element`, 3 clocks later.
    pub offset: Signal<Out, Phase>,
    first_address: Parameter<Bits<12>>,
    /// The bits of an address that are the same in every element, and where the element begins.
    common_bits: Parameter<Bits<12>>,
    element_bit: Parameter<Bits<4>>,
    address: Signal<Local, Bits<12>>,
    named: Signal<Local, Element>,
    /// A bit for each element that there is.
    present: Parameter<Bits<16>>,
    /// The bits of their numbers.
    used_bits: Parameter<Element>,
    addressed: Signal<Local, Bits<16>>,
    hit: Signal<Local, Bit>,
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    accessed: DFF<Element>,
    data: DFF<Phase>,
    shadow: DFF<Directory>,
    active: DFF<Directory>,
    /// The slots that are in use on the next clock.
    taken: Signal<Local, Bits<16>>,
    changed: Signal<Local, Bits<16>>,
    /// The first is the bus's, and the second the datapath's.
    readers: [Reader; 2],
    wanted: DFF<Element>,
    found: DFF<Phase>,
}

impl Offsets {
    /// The table of one register of `ELEMENT`, which has the values of `trims` after a reset.
    pub fn new(register: Register, trims: &[Trim], target: Target) -> Self {
        Self {
            first_address: Parameter::new(element_address(0, register).to_bits()),
            common_bits: Parameter::new((0xffc & !(0xf * ELEMENT_STRIDE)).to_bits()),
            element_bit: Parameter::new(ELEMENT_STRIDE.ilog2().to_bits()),
            present: Parameter::new(bits((1 << trims.len()) - 1)),
            used_bits: Parameter::new((trims.len().next_power_of_two() - 1).to_bits()),
            readers: [target; 2].map(|target| Reader::new(register, trims, target)),
            ..Self::default()
        }
    }
}

impl Logic for Offsets {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, accessed, data, shadow, active);
        clock!(self, clock, writing, reading, wanted, found);

        self.address.next = self.bus.val().address;
        self.named.next = self
            .address
            .val()
            .get_bits::<4>(self.element_bit.val().index());
        self.addressed.next = self.present.val() >> self.named.val();
        self.hit.next = ((self.address.val() & self.common_bits.val()) == self.first_address.val())
            & self.addressed.val().get_bit(0);
        self.writing.d.next = self.bus.val().write & self.hit.val() & !self.bus.val().reset;
        self.reading.d.next = self.bus.val().read & self.hit.val() & !self.bus.val().reset;
        if self.bus.val().write | self.bus.val().read {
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
        for k in 0..2 {
            self.readers[k].clock.next = self.clock.val();
            self.readers[k].write.next = self.writing.q.val();
            self.readers[k].write_element.next = self.accessed.q.val();
            self.readers[k].write_slot.next =
                !self.taken.val().get_bit(self.accessed.q.val().index());
            self.readers[k].write_data.next = self.data.q.val();
        }

        self.readers[0].directory.next = self.shadow.q.val();
        self.readers[0].read.next = self.reading.q.val();
        self.readers[0].element.next = self.accessed.q.val();
        self.read_data.next = bit_cast::<32, 24>(self.readers[0].value.val());

        self.wanted.d.next = self.element.val() & self.used_bits.val();
        self.readers[1].directory.next = self.active.q.val();
        self.readers[1].read.next = true;
        self.readers[1].element.next = self.wanted.q.val();
        self.found.d.next = self.readers[1].value.val();
        self.offset.next = self.found.q.val();
    }
}
