use super::control::Command;
use crate::datapath::tracker::Stage;
use crate::prelude::*;
use crate::registers::{CORE_ID, CoreRegisters, MAP_REVISION, MAP_VERSION, Request};

/// The STATUS register.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Status {
    pub pending: Bit,
    pub modified: Bit,
    pub out_of_range: Bit,
    pub contradictory: Bit,
    pub stalled: Bit,
}

/// The registers of identity, control and status, and the counts behind them.
#[derive(Default, LogicBlock)]
pub(super) struct Dashboard {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    pub command: Signal<Out, Command>,
    pub status: Signal<In, Status>,
    /// A bit for each element that transmits.
    pub locked: Signal<In, Bits<16>>,
    pub searching: Signal<In, Bit>,
    pub stage: Signal<In, Stage>,
    pub frequency_offset: Signal<In, Word>,
    /// Acquisition starts over.
    pub forget: Signal<In, Bit>,
    pub result_valid: Signal<In, Bit>,
    pub result_block: Signal<In, Bits<32>>,
    pub result_dropped: Signal<In, Bit>,
    core_id: Parameter<Bits<32>>,
    map_version: Parameter<Bits<16>>,
    map_revision: Parameter<Bits<8>>,
    elements: Parameter<Bits<5>>,
    fixed: Parameter<Bits<1>>,
    registers: CoreRegisters,
    search_state: DFF<Bits<2>>,
    latest_block: DFF<Bits<32>>,
    dropping: DFF<Bit>,
    dropped: DFF<Bits<32>>,
}

impl Dashboard {
    pub fn new(elements: usize, fixed: bool) -> Self {
        Self {
            core_id: Parameter::new(CORE_ID.to_bits()),
            map_version: Parameter::new(MAP_VERSION.to_bits()),
            map_revision: Parameter::new(MAP_REVISION.to_bits()),
            elements: Parameter::new(elements.to_bits()),
            fixed: Parameter::new(fixed.into()),
            ..Self::default()
        }
    }
}

impl Logic for Dashboard {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, registers, search_state, dropping);
        dff_setup!(self, clock, latest_block, dropped);
        if !self.searching.val() {
            self.search_state.d.next = 0.into();
        } else if self.stage.val() == Stage::Follow {
            self.search_state.d.next = 3.into();
        } else if (self.stage.val() == Stage::Pull) | (self.stage.val() == Stage::Verify) {
            self.search_state.d.next = 2.into();
        } else {
            self.search_state.d.next = 1.into();
        }
        if self.forget.val() {
            self.latest_block.d.next = 0.into();
        } else if self.result_valid.val() {
            self.latest_block.d.next = self.result_block.val();
        }
        self.dropping.d.next = self.result_dropped.val() & !self.bus.val().reset;
        if self.bus.val().reset {
            self.dropped.d.next = 0.into();
        } else if self.dropping.q.val() {
            self.dropped.d.next = self.dropped.q.val() + 1;
        }

        self.registers.bus.next = self.bus.val();
        self.read_data.next = self.registers.read_data.val();
        self.command.next = self.registers.control.val().into();
        self.registers.id.next = self.core_id.val();
        self.registers.version.next = self.map_version.val();
        self.registers.elements.next = self.elements.val();
        self.registers.revision.next = self.map_revision.val();
        self.registers.fixed.next = self.fixed.val();
        self.registers.status.next = self.status.val().into();
        self.registers.search_state.next = self.search_state.q.val();
        self.registers.frequency_offset.next = self.frequency_offset.val();
        self.registers.locked.next = self.locked.val();
        self.registers.latest_block.next = self.latest_block.q.val();
        self.registers.dropped_results.next = self.dropped.q.val();
    }
}
