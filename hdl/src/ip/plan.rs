use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::Config;

use crate::datapath::Settings;
use crate::registers::{PlanRegisters, plan_values};

/// The settings that all elements share: those on the bus, and the copy in use.
#[derive(Default, LogicBlock)]
pub(super) struct PlanSettings {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub address: Signal<In, Bits<12>>,
    pub write: Signal<In, Bit>,
    pub write_data: Signal<In, Bits<32>>,
    pub read: Signal<In, Bit>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Takes the copy.
    pub load: Signal<In, Bit>,
    pub settings: Signal<Out, Settings>,
    shadow: PlanRegisters,
    active: DFF<Settings>,
}

impl PlanSettings {
    pub fn new(config: &Config) -> Self {
        Self {
            shadow: PlanRegisters::new(plan_values(config)),
            ..Self::default()
        }
    }
}

impl Logic for PlanSettings {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active);
        clock!(self, clock, shadow);
        self.shadow.reset.next = self.reset.val();
        self.shadow.address.next = self.address.val();
        self.shadow.write.next = self.write.val();
        self.shadow.write_data.next = self.write_data.val();
        self.shadow.read.next = self.read.val();
        self.read_data.next = self.shadow.read_data.val();

        if self.load.val() {
            self.active.d.next.centre_step = self.shadow.centre_step.val();
            self.active.d.next.offset_step = self.shadow.offset_step.val();
            self.active.d.next.downlink_step = self.shadow.downlink_step.val();
            self.active.d.next.block_log2 = self.shadow.block_log2.val();
            self.active.d.next.mode = self.shadow.mode.val();
            self.active.d.next.seeded = self.shadow.seeded.val().any();
            self.active.d.next.n = self.shadow.n.val();
            self.active.d.next.acquire_blocks = self.shadow.acquire_blocks.val();
            self.active.d.next.average_log2 = self.shadow.average_log2.val();
            self.active.d.next.reference = self.shadow.reference_source.val();
            self.active.d.next.reference_element = self.shadow.reference_element.val();
            self.active.d.next.window_start = self.shadow.window_start.val();
            self.active.d.next.tec_gain = self.shadow.tec_gain.val();
            self.active.d.next.geometry_gain = self.shadow.geometry_gain.val();
            self.active.d.next.slope_gain = self.shadow.slope_gain.val();
            self.active.d.next.direct_gain = self.shadow.direct_gain.val();
            self.active.d.next.chernoff_gain = self.shadow.chernoff_gain.val();
            self.active.d.next.ratio = self.shadow.ratio.val();
            self.active.d.next.state_size = self.shadow.state_size.val();
            self.active.d.next.seed_gain = self.shadow.seed_gain.val();
            self.active.d.next.clip_level = self.shadow.clip_level.val();
            self.active.d.next.clearance = self.shadow.clearance.val();
            self.active.d.next.max_tilt = bit_cast::<16, 15>(self.shadow.max_tilt.val());
            self.active.d.next.max_delta_step = self.shadow.max_delta_step.val();
        }
        self.settings.next = self.active.q.val();
    }
}
