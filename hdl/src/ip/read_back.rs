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
/// with. Latency: 2 clocks, one read per clock. `read_data` is 0 for any other address.
#[derive(Default, LogicBlock)]
pub(super) struct ReadBack {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    /// The words that can be written, and their bits.
    addresses: Vec<Parameter<Bits<12>>>,
    masks: Vec<Parameter<Word>>,
    source_address: Parameter<Bits<12>>,
    starts_referring: Parameter<Bit>,
    address: Signal<Local, Bits<12>>,
    /// REFERENCE_SOURCE is not 0. It chooses the table's half.
    referring: DFF<Bit>,
    latest: BlockRam<32>,
    starts: Rom<32>,
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    selected: Vec<DFF<Bit>>,
    written: Vec<DFF<Bit>>,
    wanted: Signal<Local, Word>,
    /// The word that is read has been written. Each speaks for 12, as one clock is too short for all.
    hits: Vec<DFF<Bit>>,
    in_ram: Signal<Local, Bit>,
    /// That word's bits.
    mask: DFF<Word>,
    kept: Signal<Local, Word>,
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

        let mut starts = [0; 1024];
        for (half, config) in starts.chunks_mut(512).zip(blueprint.by_reference()) {
            let values = writes(&config, trims);
            for word in registers.iter().flat_map(Register::words) {
                let found = values.iter().find(|value| value.address == word.address);
                half[usize::from(word.address / 4)] = found.expect("each is a setting").value;
            }
        }
        Self {
            addresses: Vec::from_iter(
                writable
                    .iter()
                    .map(|it| Parameter::new(it.address.to_bits())),
            ),
            masks: Vec::from_iter(
                writable
                    .iter()
                    .map(|it| Parameter::new(it.mask().to_bits())),
            ),
            source_address: Parameter::new(REFERENCE_SOURCE.address.to_bits()),
            starts_referring: Parameter::new(blueprint.config.reference != Reference::None),
            latest: BlockRam::new(*target, 512, 32),
            starts: Rom::new(*target, |index| starts[index as usize].into()),
            selected: several(writable.len(), DFF::default),
            written: several(writable.len(), DFF::default),
            hits: several(writable.len().div_ceil(12), DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for ReadBack {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, latest, starts, writing, reading, mask, answering
        );
        dff_setup!(self, clock, referring);
        self.address.next = self.bus.val().address & 0xffc;
        self.latest.write.next = self.bus.val().write & !self.address.val().get_bit(11);
        self.latest.write_address.next = self.address.val().get_bits::<9>(2);
        self.latest.d.next = self.bus.val().write_data;
        self.latest.read_address.next = self.address.val().get_bits::<9>(2);
        self.starts.address.next = (bit_cast::<10, 1>(self.referring.q.val().into()) << 9)
            | bit_cast::<10, 9>(self.address.val().get_bits::<9>(2));
        if self.bus.val().reset {
            self.referring.d.next = self.starts_referring.val();
        } else if self.bus.val().write & (self.address.val() == self.source_address.val()) {
            self.referring.d.next = (self.bus.val().write_data & 0b11).any();
        }

        self.writing.d.next = self.bus.val().write & !self.bus.val().reset;
        self.reading.d.next = self.bus.val().read & !self.address.val().get_bit(11);
        for k in 0..self.addresses.len() {
            self.selected[k].clock.next = self.clock.val();
            self.selected[k].d.next = self.selected[k].q.val();
            self.written[k].clock.next = self.clock.val();
            self.written[k].d.next = self.written[k].q.val();
        }
        if self.bus.val().write | self.bus.val().read {
            for k in 0..self.addresses.len() {
                self.selected[k].d.next = self.address.val() == self.addresses[k].val();
            }
        }
        if self.bus.val().reset {
            for k in 0..self.addresses.len() {
                self.written[k].d.next = false;
            }
        } else if self.writing.q.val() {
            for k in 0..self.addresses.len() {
                self.written[k].d.next = self.written[k].q.val() | self.selected[k].q.val();
            }
        }
        self.wanted.next = 0.into();
        self.in_ram.next = false;
        for k in 0..self.hits.len() {
            self.hits[k].clock.next = self.clock.val();
            self.hits[k].d.next = false;
            self.in_ram.next = self.in_ram.val() | self.hits[k].q.val();
        }
        if self.reading.q.val() {
            for k in 0..self.addresses.len() {
                if self.selected[k].q.val() {
                    self.hits[k / 12].d.next = self.hits[k / 12].d.val() | self.written[k].q.val();
                    self.wanted.next = self.wanted.val() | self.masks[k].val();
                }
            }
        }
        self.mask.d.next = self.wanted.val();
        self.answering.d.next = self.reading.q.val();

        self.kept.next = 0.into();
        if self.in_ram.val() {
            self.kept.next = self.mask.q.val();
        }
        self.read_data.next = self.latest.q.val() & self.kept.val();
        if self.answering.q.val() & !self.in_ram.val() {
            self.read_data.next = self.starts.data.val();
        }
    }
}
