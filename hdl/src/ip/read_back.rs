use std::collections::BTreeSet;

use tritone_model::Reference;

use super::blueprint::Blueprint;
use super::trims::OFFSETS;
use crate::prelude::*;
use crate::registers::{
    PLAN, REFERENCE_ELEMENT, REFERENCE_SOURCE, Register, Request, element_address, writes,
};

/// Answers reads of the plan and the phase offsets, so that their registers need no multiplexer.
///
/// A block RAM keeps the last word written to each address. A reset cannot empty that, so a bit for
/// each word says whether it counts. If not, a table gives the word that the core was generated
/// with. Latency: 2 clocks, one read per clock.
#[derive(Default, LogicBlock)]
pub(super) struct ReadBack {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// The word that the core was generated with. It is 0 for any other address.
    pub start: Signal<Out, Word>,
    /// The word has been written since the reset. It has only these bits of what was written.
    pub is_written: Signal<Out, Bit>,
    pub written_bits: Signal<Out, Word>,
    pub written_word: Signal<Out, Word>,
    /// The masks of the words that can be written. The table gives each word's place among them.
    masks: Vec<Parameter<Word>>,
    /// The addresses of those words, as one of a few rows and one of 8 columns.
    rows: Vec<Parameter<Bits<7>>>,
    row_of: Vec<Parameter<Bits<5>>>,
    column_of: Vec<Parameter<Bits<3>>>,
    source_address: Parameter<Bits<12>>,
    fixed: Parameter<Bit>,
    starts_referring: Parameter<Bit>,
    address: Signal<Local, Bits<12>>,
    /// In a fixed core, REFERENCE_SOURCE is not 0. It chooses the table's half.
    referring: DFF<Bit>,
    latest: BlockRam<32>,
    starts: Rom<36>,
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    /// The address, decoded. The settings have decoders too, but those are spread over the chip.
    row: DFF<Bits<32>>,
    column: DFF<Bits<8>>,
    written: Vec<DFF<Bit>>,
    /// The word that is read has been written. Each speaks for 12, as one clock is too short for all.
    hits: Vec<DFF<Bit>>,
    in_ram: Signal<Local, Bit>,
    answering: DFF<Bit>,
}

impl ReadBack {
    pub fn new(blueprint: &Blueprint) -> Self {
        let Blueprint { trims, target, .. } = blueprint;
        let offsets = (0..trims.len()).flat_map(|element| {
            OFFSETS.map(|register| Register {
                address: element_address(element, register),
                ..register
            })
        });
        let registers = Vec::from_iter(PLAN.iter().copied().chain(offsets));
        let is_writable = |register: &&Register| {
            !(blueprint.is_fixed() && PLAN.contains(register))
                || [REFERENCE_SOURCE, REFERENCE_ELEMENT].contains(register)
        };
        let writable = Vec::from_iter(
            registers
                .iter()
                .filter(is_writable)
                .flat_map(Register::words),
        );

        let masks = Vec::from_iter(BTreeSet::from_iter(writable.iter().map(|it| it.mask())));
        let rows = Vec::from_iter(BTreeSet::from_iter(
            writable.iter().map(|it| it.address / 32),
        ));
        assert!(masks.len() <= 16 && rows.len() <= 32);

        let mut starts = [0; 1024];
        for (half, config) in starts.chunks_mut(512).zip(blueprint.by_reference()) {
            let values = writes(&config, trims);
            for word in registers.iter().flat_map(Register::words) {
                let found = values.iter().find(|value| value.address == word.address);
                let mask = masks.partition_point(|&mask| mask < word.mask()) as u64;
                half[usize::from(word.address / 4)] =
                    mask << 32 | u64::from(found.expect("each is a setting").value);
            }
        }
        let addresses = || writable.iter().map(|word| word.address);
        let row_of = |address| rows.partition_point(|&row| row < address / 32);
        Self {
            masks: Vec::from_iter(masks.iter().map(|it| Parameter::new(it.to_bits()))),
            rows: Vec::from_iter(rows.iter().map(|it| Parameter::new(it.to_bits()))),
            row_of: Vec::from_iter(addresses().map(|it| Parameter::new(row_of(it).to_bits()))),
            column_of: Vec::from_iter(addresses().map(|it| Parameter::new((it / 4 % 8).to_bits()))),
            source_address: Parameter::new(REFERENCE_SOURCE.address.to_bits()),
            fixed: Parameter::new(blueprint.is_fixed()),
            starts_referring: Parameter::new(blueprint.config.reference != Reference::None),
            latest: BlockRam::new(*target, 512, 32),
            starts: Rom::new(*target, |index| starts[index as usize]),
            written: several(writable.len(), DFF::default),
            hits: several(writable.len().div_ceil(12), DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for ReadBack {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, latest, starts, writing, reading, answering);
        dff_setup!(self, clock, referring, row, column);
        self.address.next = self.bus.val().address & 0xffc;
        self.latest.write.next = self.bus.val().write & !self.address.val().get_bit(11);
        self.latest.write_address.next = self.address.val().get_bits::<9>(2);
        self.latest.d.next = self.bus.val().write_data;
        self.latest.read_address.next = self.address.val().get_bits::<9>(2);
        self.starts.address.next = (bit_cast::<10, 1>(self.referring.q.val().into()) << 9)
            | bit_cast::<10, 9>(self.address.val().get_bits::<9>(2));
        if !self.fixed.val() {
            self.referring.d.next = false;
        } else if self.bus.val().reset {
            self.referring.d.next = self.starts_referring.val();
        } else if self.bus.val().write & (self.address.val() == self.source_address.val()) {
            self.referring.d.next = (self.bus.val().write_data & 0b11).any();
        }

        self.writing.d.next = self.bus.val().write & !self.bus.val().reset;
        self.reading.d.next = self.bus.val().read & !self.address.val().get_bit(11);
        if self.bus.val().write | self.bus.val().read {
            self.column.d.next = bits::<8>(1) << self.address.val().get_bits::<3>(2);
            self.row.d.next = 0.into();
            for k in 0..self.rows.len() {
                if self.address.val().get_bits::<7>(5) == self.rows[k].val() {
                    self.row.d.next = self.row.d.val() | (bits::<32>(1) << k.to_bits::<5>());
                }
            }
        }

        self.in_ram.next = false;
        for k in 0..self.hits.len() {
            self.hits[k].clock.next = self.clock.val();
            self.hits[k].d.next = false;
            self.in_ram.next = self.in_ram.val() | self.hits[k].q.val();
        }
        for k in 0..self.written.len() {
            self.written[k].clock.next = self.clock.val();
            self.written[k].d.next = self.written[k].q.val();
        }
        if self.writing.q.val() {
            for k in 0..self.written.len() {
                if self.row.q.val().get_bit(self.row_of[k].val().index())
                    & self.column.q.val().get_bit(self.column_of[k].val().index())
                {
                    self.written[k].d.next = true;
                }
            }
        }
        if self.bus.val().reset {
            for k in 0..self.written.len() {
                self.written[k].d.next = false;
            }
        }
        if self.reading.q.val() {
            for k in 0..self.written.len() {
                if self.row.q.val().get_bit(self.row_of[k].val().index())
                    & self.column.q.val().get_bit(self.column_of[k].val().index())
                {
                    self.hits[k / 12].d.next = self.hits[k / 12].d.val() | self.written[k].q.val();
                }
            }
        }
        self.answering.d.next = self.reading.q.val();

        self.start.next = 0.into();
        if self.answering.q.val() {
            self.start.next = self.starts.data.val().get_bits::<32>(0);
        }
        self.written_bits.next = 0.into();
        for k in 0..self.masks.len() {
            if self.starts.data.val().get_bits::<4>(32).index() == k {
                self.written_bits.next = self.masks[k].val();
            }
        }
        self.is_written.next = self.in_ram.val();
        self.written_word.next = self.latest.q.val();
    }
}
