use tritone_model::{Config, Plan, Reference, Trim};

use super::answer::Answer;
use super::blueprint::Blueprint;
use super::control::Control;
use super::dashboard::Dashboard;
use super::plan::PlanSettings;
use super::read_back::ReadBack;
use super::trims::Trims;
use crate::datapath::Datapath;
use crate::link::Timekeeper;
use crate::prelude::*;
use crate::registers::Request;

/// `tritone_core`: the datapath and its registers, on a simple bus.
///
/// The samples and the reference pass one register first. The bus takes one access a clock, and is never busy.
#[derive(Default, LogicBlock)]
pub struct TritoneCore {
    /// Everything happens on its rising edge.
    pub clock: Signal<In, Clock>,
    /// Synchronous. Loads the settings that the core was generated with, and syncs.
    pub reset: Signal<In, Bit>,
    /// The next sample after it is sample 0, for the NCOs and for the blocks.
    pub sync: Signal<In, Bit>,
    /// Mutes, and acquires again. NCOs and blocks keep time.
    pub restart: Signal<In, Bit>,

    /// There is a sample for every element.
    pub rx_valid: Signal<In, Bit>,
    /// Each element's I, signed.
    pub rx_i: Vec<Signal<In, Bits<16>>>,
    /// Each element's Q, signed. Zero for a real ADC.
    pub rx_q: Vec<Signal<In, Bits<16>>>,

    /// There is a transmit sample for every element: one for each receive sample.
    pub tx_valid: Signal<Out, Bit>,
    /// Each element's I, signed.
    pub tx_i: Vec<Signal<Out, Bits<16>>>,
    /// Each element's Q, signed.
    pub tx_q: Vec<Signal<Out, Bits<16>>>,
    /// Each element's phase, for a phase shifter.
    pub tx_phase: Vec<Signal<Out, Bits<24>>>,
    /// Whether each element is locked. If not, its transmit samples are zero.
    pub tx_enable: Vec<Signal<Out, Bit>>,

    /// The other `result_*` ports hold an [`Estimate`](tritone_model::Estimate) on this clock.
    pub result_valid: Signal<Out, Bit>,
    /// Its block.
    pub result_block: Signal<Out, Bits<32>>,
    /// Its element.
    pub result_element: Signal<Out, Bits<4>>,
    /// Its flags.
    pub result_flags: Signal<Out, Bits<7>>,
    /// Its transmit phase.
    pub result_tx_phase: Signal<Out, Bits<24>>,
    /// Its electron content.
    pub result_tec: Signal<Out, Bits<32>>,
    /// Its centre tone's phase.
    pub result_phase_centre: Signal<Out, Bits<24>>,
    /// Its upper tone's phase.
    pub result_phase_upper: Signal<Out, Bits<24>>,
    /// Its lower tone's phase.
    pub result_phase_lower: Signal<Out, Bits<24>>,
    /// Its centre tone's level.
    pub result_level_centre: Signal<Out, Bits<16>>,
    /// Its upper tone's level.
    pub result_level_upper: Signal<Out, Bits<16>>,
    /// Its lower tone's level.
    pub result_level_lower: Signal<Out, Bits<16>>,
    /// Adds one to `DROPPED_RESULTS`, for whatever queues the results.
    pub result_dropped: Signal<In, Bit>,

    /// The other `ref_in_*` ports hold another core's reference word on this clock.
    pub ref_in_valid: Signal<In, Bit>,
    /// The low bits of its block.
    pub ref_in_block: Signal<In, Bits<16>>,
    /// Whether the reference element was free of faults.
    pub ref_in_good: Signal<In, Bit>,
    /// Its centre tone's phase.
    pub ref_in_phase_centre: Signal<In, Bits<24>>,
    /// Its upper tone's phase.
    pub ref_in_phase_upper: Signal<In, Bits<24>>,
    /// Its lower tone's phase.
    pub ref_in_phase_lower: Signal<In, Bits<24>>,
    /// The other `ref_out_*` ports hold this core's reference word on this clock.
    pub ref_out_valid: Signal<Out, Bit>,
    /// For another core's `ref_in_block`.
    pub ref_out_block: Signal<Out, Bits<16>>,
    /// For its `ref_in_good`.
    pub ref_out_good: Signal<Out, Bit>,
    /// For its `ref_in_phase_centre`.
    pub ref_out_phase_centre: Signal<Out, Bits<24>>,
    /// For its `ref_in_phase_upper`.
    pub ref_out_phase_upper: Signal<Out, Bits<24>>,
    /// For its `ref_in_phase_lower`.
    pub ref_out_phase_lower: Signal<Out, Bits<24>>,

    /// A byte address. Its two low bits are ignored.
    pub bus_address: Signal<In, Bits<12>>,
    /// Writes `bus_write_data`.
    pub bus_write: Signal<In, Bit>,
    /// The word to write.
    pub bus_write_data: Signal<In, Bits<32>>,
    /// Starts a read.
    pub bus_read: Signal<In, Bit>,
    /// Follows `bus_read` by [`READ_CLOCKS`](super::READ_CLOCKS).
    pub bus_read_valid: Signal<Out, Bit>,
    /// The word read. It is 0 on other clocks, and where there is no register.
    pub bus_read_data: Signal<Out, Bits<32>>,

    datapath: Datapath,
    control: Control,
    plan: PlanSettings,
    trims: Trims,
    dashboard: Dashboard,
    read_back: ReadBack,
    answer: Answer,
    timekeeper: Optional<Timekeeper>,

    bus: Signal<Local, Request>,
    phases: Signal<Local, Tones>,
    levels: Signal<Local, Levels>,
    locked: Signal<Local, Bits<16>>,
    sample_i: Vec<DFF<Bits<16>>>,
    sample_q: Vec<DFF<Bits<16>>>,
    reference_valid: DFF<Bit>,
    reference: DFF<ReferenceWord>,
}

impl TritoneCore {
    /// A core with one element for each trim, which has these settings after a reset.
    ///
    /// [`Core::check_hardware`](tritone_model::Core::check_hardware) must accept them.
    pub fn new(config: &Config, trims: &[Trim], target: Target) -> Self {
        Self::of(&Blueprint::programmable(config, trims, target))
    }

    /// The same with the plan compiled in, and only the hardware that it needs.
    pub fn fixed(plan: &Plan, reference: Reference, trims: &[Trim], target: Target) -> Self {
        Self::of(&Blueprint::fixed(plan, reference, trims, target))
    }

    pub(crate) fn of(blueprint: &Blueprint) -> Self {
        let count = blueprint.trims.len();
        Self {
            rx_i: several(count, Default::default),
            rx_q: several(count, Default::default),
            tx_i: several(count, Default::default),
            tx_q: several(count, Default::default),
            tx_phase: several(count, Default::default),
            tx_enable: several(count, Default::default),
            sample_i: several(count, Default::default),
            sample_q: several(count, Default::default),
            datapath: Datapath::new(blueprint.build()),
            control: Control::new(blueprint.is_fixed()),
            plan: PlanSettings::new(blueprint),
            trims: Trims::new(&blueprint.trims, blueprint.build()),
            dashboard: Dashboard::new(count, blueprint.is_fixed()),
            read_back: ReadBack::new(blueprint),
            timekeeper: Optional::new(blueprint.linked, Timekeeper::new()),
            ..Self::default()
        }
    }
}

impl Logic for TritoneCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, datapath, control, plan, trims, dashboard);
        clock!(self, clock, read_back, answer, timekeeper, reference_valid);
        dff_setup!(self, clock, reference);

        // Samples and references in.
        self.datapath.rx_coming.next = self.rx_valid.val();
        for i in 0..self.rx_i.len() {
            self.sample_i[i].clock.next = self.clock.val();
            self.sample_q[i].clock.next = self.clock.val();
            self.sample_i[i].d.next = self.rx_i[i].val();
            self.sample_q[i].d.next = self.rx_q[i].val();
            self.datapath.rx_i[i].next = self.sample_i[i].q.val();
            self.datapath.rx_q[i].next = self.sample_q[i].q.val();
        }
        self.reference_valid.d.next = self.ref_in_valid.val();
        if self.ref_in_valid.val() {
            self.reference.d.next.block = self.ref_in_block.val();
            self.reference.d.next.good = self.ref_in_good.val();
            self.reference.d.next.centre = self.ref_in_phase_centre.val();
            self.reference.d.next.upper = self.ref_in_phase_upper.val();
            self.reference.d.next.lower = self.ref_in_phase_lower.val();
        }
        self.datapath.ref_in_valid.next = self.reference_valid.q.val();
        self.datapath.ref_in.next = self.reference.q.val();

        // Samples, results and references out.
        self.tx_valid.next = self.datapath.tx_valid.val();
        for i in 0..self.rx_i.len() {
            self.tx_i[i].next = self.datapath.tx_i[i].val();
            self.tx_q[i].next = self.datapath.tx_q[i].val();
            self.tx_phase[i].next = self.datapath.tx_phase[i].val();
            self.tx_enable[i].next = self.datapath.tx_enable[i].val();
        }
        self.result_valid.next = self.datapath.result_valid.val();
        self.result_block.next = self.datapath.result.val().block;
        self.result_element.next = self.datapath.result.val().element;
        self.result_flags.next = self.datapath.result.val().flags.into();
        self.phases.next = self.datapath.result.val().phases;
        self.levels.next = self.datapath.result.val().levels;
        self.result_tx_phase.next = self.datapath.result.val().tx_phase;
        self.result_tec.next = self.datapath.result.val().tec;
        self.result_phase_centre.next = self.phases.val().centre;
        self.result_phase_upper.next = self.phases.val().upper;
        self.result_phase_lower.next = self.phases.val().lower;
        self.result_level_centre.next = self.levels.val().centre;
        self.result_level_upper.next = self.levels.val().upper;
        self.result_level_lower.next = self.levels.val().lower;
        self.ref_out_valid.next = self.datapath.ref_out_valid.val();
        self.ref_out_block.next = self.datapath.ref_out.val().block;
        self.ref_out_good.next = self.datapath.ref_out.val().good;
        self.ref_out_phase_centre.next = self.datapath.ref_out.val().centre;
        self.ref_out_phase_upper.next = self.datapath.ref_out.val().upper;
        self.ref_out_phase_lower.next = self.datapath.ref_out.val().lower;

        // Between their words, the reference's ports serve the link.
        self.timekeeper.settings.next = self.plan.settings.val();
        self.timekeeper.load.next = self.control.load.val();
        self.timekeeper.sync.next = self.control.datapath_sync.val();
        self.timekeeper.ref_in_valid.next = self.ref_in_valid.val();
        self.timekeeper.ref_in_block.next = self.ref_in_block.val();
        self.timekeeper.ref_in_good.next = self.ref_in_good.val();
        self.timekeeper.ref_in_phase_centre.next = self.ref_in_phase_centre.val();
        self.timekeeper.ref_in_phase_upper.next = self.ref_in_phase_upper.val();
        self.datapath.origins[0].next = self.timekeeper.centre_origin.val();
        self.datapath.origins[1].next = self.timekeeper.offset_origin.val();
        self.datapath.origins[2].next = self.timekeeper.downlink_origin.val();
        if self.timekeeper.built.val() {
            self.ref_out_block.next = self.timekeeper.report.val();
            self.ref_out_phase_centre.next = self.timekeeper.fingerprint.val();
            if self.datapath.ref_out_valid.val() {
                self.ref_out_block.next = self.datapath.ref_out.val().block;
                self.ref_out_phase_centre.next = self.datapath.ref_out.val().centre;
            }
        }

        // The bus. Each block answers 0 unless it is read.
        self.bus.next.reset = self.reset.val();
        self.bus.next.address = self.bus_address.val();
        self.bus.next.write = self.bus_write.val();
        self.bus.next.write_data = self.bus_write_data.val();
        self.bus.next.read = self.bus_read.val();
        self.read_back.bus.next = self.bus.val();
        self.answer.bus.next = self.bus.val();
        self.answer.words.next = self.dashboard.read_data.val()
            | self.read_back.start.val()
            | self.trims.read_data.val();
        self.answer.is_written.next = self.read_back.is_written.val();
        self.answer.written_bits.next = self.read_back.written_bits.val();
        self.answer.written_word.next = self.read_back.written_word.val();
        self.bus_read_data.next = self.answer.data.val();
        self.bus_read_valid.next = self.answer.valid.val();

        self.control.bus.next = self.bus.val();
        self.control.command.next = self.dashboard.command.val();
        self.control.sync.next = self.sync.val();
        self.control.restart.next = self.restart.val();
        self.control.block_ends.next = self.datapath.block_ends_next.val();
        self.datapath.sync.next = self.control.datapath_sync.val();
        self.datapath.restart.next = self.control.datapath_restart.val();

        self.plan.bus.next = self.bus.val();
        self.plan.load.next = self.control.load.val();
        self.plan.check.next = self.control.forget.val();
        self.datapath.settings.next = self.plan.settings.val();
        self.datapath.refused.next = self.plan.out_of_range.val() | self.plan.contradictory.val();

        self.trims.bus.next = self.bus.val();
        self.trims.load.next = self.control.load.val();
        self.trims.load_steerable.next = self.control.load_steerable.val();
        self.trims.forget.next = self.control.forget.val() | self.datapath.stalling.val();
        self.trims.reported.next = self.datapath.result_for.val();
        self.trims.flags.next = self.result_flags.val();
        self.trims.rx_element.next = self.datapath.rx_element.val();
        self.trims.tx_element.next = self.datapath.tx_element.val();
        self.datapath.rx_offsets.next = self.trims.rx_offsets.val();
        self.datapath.tx_offset.next = self.trims.tx_offset.val();
        self.locked.next = 0.into();
        for i in 0..self.rx_i.len() {
            self.trims.tx_phases[i].next = self.tx_phase[i].val();
            self.datapath.amplitudes[i].next = self.trims.amplitudes[i].val();
            self.locked.next = self.locked.val().replace_bit(i, self.tx_enable[i].val());
        }

        self.dashboard.bus.next = self.bus.val();
        self.dashboard.status.next.pending = self.control.is_pending.val();
        self.dashboard.status.next.modified = self.control.is_modified.val();
        self.dashboard.status.next.out_of_range = self.plan.out_of_range.val();
        self.dashboard.status.next.contradictory = self.plan.contradictory.val();
        self.dashboard.status.next.stalled = self.datapath.stalled.val();
        self.dashboard.locked.next = self.locked.val();
        self.dashboard.searching.next = self.plan.settings.val().searching;
        self.dashboard.stage.next = self.datapath.stage.val();
        self.dashboard.frequency_offset.next = self.datapath.offset.val();
        self.dashboard.forget.next = self.control.forget.val();
        self.dashboard.result_valid.next = self.result_valid.val();
        self.dashboard.result_block.next = self.result_block.val();
        self.dashboard.result_dropped.next = self.result_dropped.val();
    }
}
