use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::decimator::Decimator;
use super::framer::Framer;
use super::mixer::Mixer;
use super::oscillator::Oscillator;
use super::polar::Polar;
use super::receiver::Receiver;
use super::util::{Delay, Parameter, PhaseAccumulator, Select, Steps, several};
use super::words::{Element, Level, Phase, Settings};
use crate::leaf::Target;

/// The phases and levels of every element's three tones, once a block.
///
/// Elements share the NCOs, have their own mixers and integrators, and take turns from there.
/// The filter is a second-order CIC: a triangular window over two blocks. It takes one sample
/// per element per clock. Latency: 54 clocks from a window's last sample to element 0, and 4
/// more to each next element. Outputs are held for those 4.
#[derive(LogicBlock, Default)]
pub struct TonePhaseExtractor {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub rx_valid: Signal<In, Bit>,
    pub rx_i: Vec<Signal<In, Bits<16>>>,
    pub rx_q: Vec<Signal<In, Bits<16>>>,
    /// These five are the [`Framer`]'s.
    pub block_ends_next: Signal<Out, Bit>,
    pub block_mask: Signal<Out, Bits<16>>,
    pub flush: Signal<Out, Bit>,
    pub block: Signal<Out, Bits<32>>,
    pub fresh: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub element: Signal<Out, Element>,
    /// Centre, upper, lower.
    pub phases: [Signal<Out, Phase>; 3],
    pub levels: [Signal<Out, Level>; 3],
    pub envelope: Signal<Out, Level>,
    pub clipped: Signal<Out, Bit>,
    pub overloaded: Signal<Out, Bit>,
    framer: Framer,
    centre_phase: PhaseAccumulator,
    offset_phase: PhaseAccumulator,
    late_offset_phase: Delay<Phase>,
    centre: Oscillator,
    offset: Oscillator,
    clips_allowed: DFF<Bits<7>>,
    receivers: Vec<Receiver>,
    // The framer's orders, on their way to the filter.
    adds: Steps,
    clears: Steps,
    dumps: Steps,
    reports: Steps,
    decimator: Decimator,
    polar: Polar,
    steps: Steps,
    last_element: Parameter<Element>,
    next_element: DFF<Element>,
    clip_of_next: Select<2>,
    /// The three vectors before the lower tone, when it leaves `polar`: upper, envelope, centre.
    recent_phases: [DFF<Phase>; 3],
    recent_levels: [DFF<Level>; 3],
    held_element: DFF<Element>,
    held_phases: [DFF<Phase>; 3],
    held_levels: [DFF<Level>; 3],
    held_envelope: DFF<Level>,
    held_clipped: DFF<Bits<2>>,
}

impl TonePhaseExtractor {
    /// The last 4 are the four vectors of an element, gathered into one measurement.
    pub const LATENCY: usize = Receiver::LATENCY + Decimator::LATENCY + Polar::LATENCY + 4;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            rx_i: several(elements, Signal::default),
            rx_q: several(elements, Signal::default),
            late_offset_phase: Delay::new(Mixer::OFFSET_LAG),
            centre: Oscillator::new(target),
            offset: Oscillator::new(target),
            receivers: several(elements, || Receiver::new(target)),
            decimator: Decimator::new(target, elements),
            polar: Polar::new(target),
            last_element: Parameter::new((elements - 1).to_bits()),
            clip_of_next: Select::new(elements),
            ..Self::default()
        }
    }
}

impl Logic for TonePhaseExtractor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            framer,
            centre_phase,
            offset_phase,
            late_offset_phase,
            centre,
            offset
        );
        clock!(
            self,
            clock,
            adds,
            clears,
            dumps,
            reports,
            decimator,
            polar,
            steps,
            clip_of_next
        );
        dff_setup!(
            self,
            clock,
            next_element,
            held_element,
            held_envelope,
            held_clipped
        );

        self.framer.sync.next = self.sync.val();
        self.framer.restart.next = self.restart.val();
        self.framer.valid.next = self.rx_valid.val();
        self.framer.block_log2.next = self.settings.val().block_log2;
        self.block_ends_next.next = self.framer.block_ends_next.val();
        self.block_mask.next = self.framer.block_mask.val();
        self.flush.next = self.framer.flush.val();
        self.block.next = self.framer.block.val();
        self.fresh.next = self.framer.fresh.val();

        // The side tones are the centre ± one offset, so rounding the steps cannot bend δ₂.
        self.centre_phase.sync.next = self.sync.val();
        self.centre_phase.advance.next = self.rx_valid.val();
        self.centre_phase.step.next = self.settings.val().centre_step;
        self.centre.phase.next = self.centre_phase.phase.val();
        self.offset_phase.sync.next = self.sync.val();
        self.offset_phase.advance.next = self.rx_valid.val();
        self.offset_phase.step.next = self.settings.val().offset_step;
        self.late_offset_phase.d.next = self.offset_phase.phase.val();
        self.offset.phase.next = self.late_offset_phase.q.val();

        self.adds.flush.next = false;
        self.adds.start.next = self.framer.add.val();
        self.clears.flush.next = false;
        self.clears.start.next = self.framer.clear.val();
        self.dumps.flush.next = self.framer.flush.val();
        self.dumps.start.next = self.framer.dump.val();
        self.reports.flush.next = self.framer.flush.val();
        self.reports.start.next = self.framer.report.val();

        // Under one sample in 512 may clip, but none in chernoff.
        clock!(self, clock, clips_allowed);
        self.clips_allowed.d.next = self.framer.block_mask.val().get_bits::<7>(9);
        if self.settings.val().mode == 2 {
            self.clips_allowed.d.next = 0.into();
        }

        // The framer took 2 clocks, and a sample reaches the integrators after 16.
        for e in 0..self.receivers.len() {
            self.receivers[e].clock.next = self.clock.val();
            self.receivers[e].i.next = self.rx_i[e].val();
            self.receivers[e].q.next = self.rx_q[e].val();
            self.receivers[e].clip_level.next = self.settings.val().clip_level;
            self.receivers[e].clips_allowed.next = self.clips_allowed.q.val();
            self.receivers[e].centre_cos.next = self.centre.cos.val();
            self.receivers[e].centre_sin.next = self.centre.sin.val();
            self.receivers[e].offset_cos.next = self.offset.cos.val();
            self.receivers[e].offset_sin.next = self.offset.sin.val();
            self.receivers[e].add.next = self.framer.add.val();
            self.receivers[e].clear.next = self.framer.clear.val();
            self.receivers[e].dump.next = self.framer.dump.val();
            self.receivers[e].late_add.next = self.adds.at.val().get_bits::<2>(14);
            self.receivers[e].late_clear.next = self.clears.at.val().get_bits::<2>(14);
            self.clip_of_next.choices[e].next = self.receivers[e].clipped.val();
            self.decimator.totals[7 * e].next = self.receivers[e].cos_re.val();
            self.decimator.totals[7 * e + 1].next = self.receivers[e].cos_im.val();
            self.decimator.totals[7 * e + 2].next = self.receivers[e].sin_re.val();
            self.decimator.totals[7 * e + 3].next = self.receivers[e].sin_im.val();
            self.decimator.totals[7 * e + 4].next = self.receivers[e].centre_re.val();
            self.decimator.totals[7 * e + 5].next = self.receivers[e].centre_im.val();
            self.decimator.totals[7 * e + 6].next = self.receivers[e].envelope.val();
        }
        self.decimator.flush.next = self.framer.flush.val();
        self.decimator.dump.next = self.dumps.at.val().get_bit(16);
        self.decimator.report.next = self.reports.at.val().get_bit(16);

        self.polar.block_log2.next = self.settings.val().block_log2;
        self.polar.vector[0].next = self.decimator.vector[0].val();
        self.polar.vector[1].next = self.decimator.vector[1].val();
        self.steps.flush.next = self.framer.flush.val();
        self.steps.start.next = self.decimator.start.val();
        self.clip_of_next.element.next = self.next_element.q.val();

        self.recent_phases[0].d.next = self.polar.phase.val();
        self.recent_levels[0].d.next = self.polar.level.val();
        for k in 1..3 {
            self.recent_phases[k].d.next = self.recent_phases[k - 1].q.val();
            self.recent_levels[k].d.next = self.recent_levels[k - 1].q.val();
        }
        for k in 0..3 {
            self.recent_phases[k].clock.next = self.clock.val();
            self.recent_levels[k].clock.next = self.clock.val();
            self.held_phases[k].clock.next = self.clock.val();
            self.held_phases[k].d.next = self.held_phases[k].q.val();
            self.phases[k].next = self.held_phases[k].q.val();
            self.held_levels[k].clock.next = self.clock.val();
            self.held_levels[k].d.next = self.held_levels[k].q.val();
            self.levels[k].next = self.held_levels[k].q.val();
        }
        // An element's fourth vector leaves `polar` 26 + 3 clocks after its first went in.
        if self.steps.at.val().get_bit(29) {
            self.held_phases[0].d.next = self.recent_phases[2].q.val();
            self.held_phases[1].d.next = self.recent_phases[0].q.val();
            self.held_phases[2].d.next = self.polar.phase.val();
            self.held_levels[0].d.next = self.recent_levels[2].q.val();
            self.held_levels[1].d.next = self.recent_levels[0].q.val();
            self.held_levels[2].d.next = self.polar.level.val();
            self.held_envelope.d.next = self.recent_levels[1].q.val();
            self.held_clipped.d.next = self.clip_of_next.q.val();
            self.held_element.d.next = self.next_element.q.val();
            self.next_element.d.next = self.next_element.q.val() + 1;
            if self.next_element.q.val() == self.last_element.val() {
                self.next_element.d.next = 0.into();
            }
        }
        if self.framer.flush.val() {
            self.next_element.d.next = 0.into();
        }
        self.done.next = self.steps.at.val().get_bit(30);
        self.element.next = self.held_element.q.val();
        self.envelope.next = self.held_envelope.q.val();
        self.clipped.next = self.held_clipped.q.val().get_bit(0);
        self.overloaded.next = self.held_clipped.q.val().get_bit(1);
    }
}
