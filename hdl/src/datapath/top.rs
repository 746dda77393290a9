use tritone_model::Features;
use tritone_model::format::MAX_CORE_ELEMENTS;
use tritone_model::timing::{
    LOOP_CLOCKS, MEASUREMENT_INTERVAL, REFERENCE_CLOCKS, RESULT_CLOCKS, RESULT_INTERVAL,
    TRANSMIT_CLOCKS,
};

use super::back_end::BackEnd;
use super::conjugator::Conjugator;
use super::extractor::TonePhaseExtractor;
use super::phasing::{Calibrator, Monitor, PhaseLoop, Phasing};
use super::second_difference::SecondDifference;
use super::tracker::{Stage, Tracker};
use super::transmitter::{Transmitter, Watchdog};
use crate::prelude::*;

const SHORTEST_BLOCK: usize = 1 << Features::ALL.block_log2[0];
/// From an element's first reading to the back end.
const PHASED: usize = Monitor::LATENCY + Phasing::LATENCY;

const _: () = assert!(
    TonePhaseExtractor::LATENCY + PHASED + BackEnd::LATENCY == RESULT_CLOCKS
        && TonePhaseExtractor::LATENCY + Monitor::LATENCY + Phasing::REFERENCE_LATENCY
            == REFERENCE_CLOCKS
        && PhaseLoop::LATENCY - PhaseLoop::BYPASS_LATENCY == LOOP_CLOCKS
        && Transmitter::LATENCY == TRANSMIT_CLOCKS,
    "the latencies differ from those in tritone_model::timing"
);

// A block keeps its number while sixteen elements wait for a reference, and until a lone one is done.
const _: () = {
    let (wait, renumbered) = (
        SHORTEST_BLOCK / 2,
        SHORTEST_BLOCK + TonePhaseExtractor::RENUMBERED,
    );
    assert!(REFERENCE_CLOCKS + MEASUREMENT_INTERVAL * MAX_CORE_ELEMENTS + wait < renumbered);
    assert!(RESULT_CLOCKS + LOOP_CLOCKS + wait + RESULT_INTERVAL < renumbered);
};

schedule! { SampleSteps { here = 1, sent = 1 + Transmitter::LATENCY, } }

/// The whole conjugator, with its registers as ports. It equals `tritone_model::Core`, on the
/// clocks that `tritone_model::timing` gives.
///
/// It takes one sample per element on the clock after each of `rx_coming`, with any gaps.
#[derive(LogicBlock, Default)]
pub struct Datapath {
    pub clock: Signal<In, Clock>,
    /// The synchronous reset: a `restart` after which the next sample is sample 0 of the NCOs
    /// and of block 0.
    pub sync: Signal<In, Bit>,
    /// The centre, offset and downlink NCOs' phases after it: zero, unless the core joins an array.
    pub origins: [Signal<In, Phase>; 3],
    /// Mutes on the next clock, gives no result after that, and acquires again from the next
    /// whole block. A sample on this clock still advances the NCOs and the block.
    pub restart: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// The settings must not be transmitted on: it mutes, and makes every result `acquiring`.
    pub refused: Signal<In, Bit>,
    pub amplitudes: Vec<Signal<In, Bits<15>>>,
    /// The datapath asks for one element's offsets at a time, and takes them 3 clocks later.
    pub rx_element: Signal<Out, Element>,
    pub rx_offsets: Signal<In, Tones>,
    pub tx_element: Signal<Out, Element>,
    pub tx_offset: Signal<In, Phase>,
    pub rx_coming: Signal<In, Bit>,
    pub rx_i: Vec<Signal<In, Bits<16>>>,
    pub rx_q: Vec<Signal<In, Bits<16>>>,
    /// The next clock's sample ends a block.
    pub block_ends_next: Signal<Out, Bit>,
    pub ref_in_valid: Signal<In, Bit>,
    pub ref_in: Signal<In, ReferenceWord>,
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    /// High for a clock. `result` is held for 8.
    pub result_valid: Signal<Out, Bit>,
    /// `result_valid`, in its element's bit.
    pub result_for: Signal<Out, Bits<16>>,
    pub result: Signal<Out, EstimateWord>,
    /// There is a transmit sample, for each that was received.
    pub tx_valid: Signal<Out, Bit>,
    pub tx_i: Vec<Signal<Out, Bits<16>>>,
    pub tx_q: Vec<Signal<Out, Bits<16>>>,
    /// For phase shifters. The word is zero unless the element is enabled.
    pub tx_enable: Vec<Signal<Out, Bit>>,
    pub tx_phase: Vec<Signal<Out, Phase>>,
    pub stage: Signal<Out, Stage>,
    /// The centre NCO's extra turns in the block of the latest results, with 16 fraction bits.
    pub offset: Signal<Out, Word>,
    /// The samples have stalled in this block or the last.
    pub stalled: Signal<Out, Bit>,
    /// They have in this one.
    pub stalling: Signal<Out, Bit>,
    extractor: TonePhaseExtractor,
    alarm: Optional<Alarm>,
    monitor: Sleeper<Monitor>,
    tracker: Optional<Sleeper<Tracker>>,
    /// No element may transmit on this window.
    held: DFF<Bit>,
    checked: Signal<Local, Flags>,
    calibrator: Sleeper<Calibrator>,
    phasing: Sleeper<Phasing>,
    back_end: Sleeper<BackEnd>,
    carrier: PhaseAccumulator,
    transmitters: Vec<Transmitter>,
    samples: SampleSteps,
    /// The lowest bit of the number of blocks that have ended, by the end of this clock and the next.
    odd: DFF<Bit>,
    odd_next: Signal<Local, Bit>,
    /// With a long block, even the latest result comes within its block.
    may_be_overdue: Parameter<Bit>,
    overdue: DFF<Bit>,
    watchdog: Watchdog,
    flags: Signal<Local, Flags>,
    mute: Signal<Local, Bit>,
}

impl Datapath {
    pub fn new(build: Build) -> Self {
        let Build {
            elements, features, ..
        } = build;
        let last_turn = PHASED + PhaseLoop::LATENCY + RESULT_INTERVAL * elements;
        // The tracker works while the back end does, and orders each block before it begins.
        assert!(Tracker::LATENCY < last_turn + BackEnd::LATENCY);
        let block = 1 << features.block_log2[0];
        let latest_result = RESULT_CLOCKS
            + LOOP_CLOCKS
            + (MEASUREMENT_INTERVAL + RESULT_INTERVAL) * (elements - 1)
            + block / 2;
        let sleeps = build.sleeps();
        Self {
            may_be_overdue: Parameter::new(latest_result >= block),
            calibrator: Sleeper::new(sleeps, Calibrator::new(build)),
            amplitudes: several(elements, Signal::default),
            rx_i: several(elements, Signal::default),
            rx_q: several(elements, Signal::default),
            tx_i: several(elements, Signal::default),
            tx_q: several(elements, Signal::default),
            tx_enable: several(elements, Signal::default),
            tx_phase: several(elements, Signal::default),
            extractor: TonePhaseExtractor::new(build),
            alarm: Alarm::new(
                build,
                last_turn + SecondDifference::LATENCY + Conjugator::BUSY,
            ),
            monitor: Sleeper::new(sleeps, Monitor::new(build)),
            tracker: Optional::new(
                features.search,
                Sleeper::new(sleeps, Tracker::new(elements)),
            ),
            watchdog: Watchdog::new(),
            phasing: Sleeper::new(sleeps, Phasing::new(build)),
            back_end: Sleeper::new(sleeps, BackEnd::new(build)),
            transmitters: several(elements, || Transmitter::new(build)),
            ..Self::default()
        }
    }
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, extractor, alarm, monitor, calibrator, phasing);
        clock!(self, clock, back_end, carrier, samples);
        clock!(self, clock, tracker, held, odd, overdue, watchdog);

        self.extractor.sync.next = self.sync.val();
        for k in 0..2 {
            self.extractor.origins[k].next = self.origins[k].val();
        }
        self.extractor.restart.next = self.restart.val();
        self.extractor.settings.next = self.settings.val();
        self.extractor.rx_coming.next = self.rx_coming.val();
        for e in 0..self.amplitudes.len() {
            self.extractor.rx_i[e].next = self.rx_i[e].val();
            self.extractor.rx_q[e].next = self.rx_q[e].val();
            self.transmitters[e].amplitude.next = self.amplitudes[e].val();
        }
        self.block_ends_next.next = self.extractor.block_ends_next.val();

        // An external reference may come on any clock, from the first after new settings.
        self.alarm.ring.next = self.extractor.awake.val()
            | self.sync.val()
            | self.restart.val()
            | self.settings.val().is_external;
        self.monitor.clock_enable.next = self.alarm.awake.val();
        self.tracker.clock_enable.next = self.alarm.awake.val();
        self.calibrator.clock_enable.next = self.alarm.awake.val();
        self.phasing.clock_enable.next = self.alarm.awake.val();
        self.back_end.clock_enable.next = self.alarm.awake.val();

        self.monitor.settings.next = self.settings.val();
        self.monitor.fresh.next = self.extractor.fresh.val();
        self.monitor.start.next = self.extractor.done.val();
        self.monitor.element.next = self.extractor.element.val();
        self.monitor.reading.next = self.extractor.reading.val();
        self.monitor.clips.next = self.extractor.clips.val();
        self.calibrator.settings.next = self.settings.val();
        self.calibrator.steered.next = self.extractor.steered.val();
        self.calibrator.start.next = self.extractor.done.val();
        self.calibrator.reading.next = self.extractor.reading.val();
        self.calibrator.offsets.next = self.rx_offsets.val();
        self.rx_element.next = self.extractor.next_element.val();

        self.tracker.flush.next = self.extractor.flush.val();
        self.tracker.settings.next = self.settings.val();
        self.tracker.odd.next = self.extractor.block.val().get_bit(0);
        self.tracker.start.next = self.extractor.done.val();
        self.tracker.element.next = self.extractor.element.val();
        self.tracker.level.next = self.extractor.reading.val().level;
        self.tracker.step.next = self.monitor.step.val();
        self.tracker.flags.next = self.monitor.flags.val();
        self.extractor.order.next = self.tracker.order.val();
        self.extractor.ordered.next = self.tracker.done.val();
        self.stage.next = self.tracker.stage.val();

        self.held.d.next = self.refused.val()
            | self.watchdog.interrupted.val()
            | (self.settings.val().searching & !self.extractor.steered.val().following);
        self.checked.next = self.monitor.flags.val();
        self.checked.next.acquiring = self.held.q.val();
        self.phasing.steered.next = self.extractor.steered.val();
        self.phasing.doubted.next = self.back_end.doubted.val();
        self.offset.next = self.phasing.offset.val();
        self.phasing.flush.next = self.extractor.flush.val();
        self.phasing.settings.next = self.settings.val();
        self.phasing.start.next = self.extractor.done.val();
        self.phasing.element.next = self.extractor.element.val();
        self.phasing.block.next = self.extractor.block.val();
        self.phasing.fresh.next = self.extractor.fresh.val();
        self.phasing.reading.next = self.calibrator.calibrated.val();
        self.phasing.flags.next = self.checked.val();
        self.phasing.ref_in_valid.next = self.ref_in_valid.val();
        self.phasing.ref_in.next = self.ref_in.val();
        self.ref_out_valid.next = self.phasing.ref_out_valid.val();
        self.ref_out.next = self.phasing.ref_out.val();

        self.back_end.flush.next = self.extractor.flush.val();
        self.back_end.settings.next = self.settings.val();
        self.back_end.start.next = self.phasing.done.val();
        self.back_end.block.next = self.phasing.out_block.val();
        self.back_end.motion.next = self.phasing.motion.val();
        // The window of block k ends with the edge that makes k + 1 of them.
        self.odd_next.next =
            (self.odd.q.val() & !self.sync.val()) ^ self.extractor.block_ends_next.val();
        self.odd.d.next = self.odd_next.val();
        self.overdue.d.next = self.may_be_overdue.val()
            & (self.odd_next.val() == self.phasing.out_block.val().get_bit(0));
        self.back_end.overdue.next = self.overdue.q.val();
        self.back_end.entry.next = self.phasing.entry.val();
        self.tx_element.next = self.back_end.tx_element.val();
        self.back_end.tx_offset.next = self.tx_offset.val();
        self.result_valid.next = self.back_end.done.val();
        self.result_for.next = self.back_end.done_for.val();
        self.result.next = self.back_end.result.val();

        // The downlink NCO counts the same samples from the same sync as the receive NCOs.
        self.carrier.sync.next = self.sync.val();
        self.carrier.origin.next = self.origins[2].val();
        self.carrier.advance.next = self.samples.here.val();
        self.carrier.step.next = self.settings.val().downlink_step;
        self.samples.start.next = self.rx_coming.val();
        self.tx_valid.next = self.samples.sent.val();

        self.watchdog.flush.next = self.extractor.flush.val();
        self.watchdog.sample.next = self.samples.here.val();
        self.watchdog.block_ends.next = self.extractor.block_ends.val();
        self.watchdog.result.next = self.back_end.done.val();
        self.stalled.next = self.watchdog.stalled.val();
        self.stalling.next = self.watchdog.mute.val();
        self.flags.next = self.back_end.result.val().flags;
        self.mute.next = self.sync.val()
            | self.restart.val()
            | self.extractor.flush.val()
            | self.refused.val()
            | self.watchdog.mute.val();
        for e in 0..self.transmitters.len() {
            self.transmitters[e].clock.next = self.clock.val();
            self.transmitters[e].carrier.next = self.carrier.phase.val();
            self.transmitters[e].mute.next = self.mute.val();
            self.transmitters[e].loads_next.next = self.back_end.due_for.val().get_bit(e);
            self.transmitters[e].load.next = self.back_end.done_for.val().get_bit(e);
            self.transmitters[e].valid.next = !self.flags.val().get_value_faults().any();
            self.transmitters[e].update.next = self.back_end.load.val();
            self.transmitters[e].coming.next = self.rx_coming.val();
            self.transmitters[e].block_ends_next.next = self.extractor.block_ends_next.val();
            self.tx_enable[e].next = self.transmitters[e].enable.val();
            self.tx_phase[e].next = self.transmitters[e].phase.val();
            self.tx_i[e].next = self.transmitters[e].i.val();
            self.tx_q[e].next = self.transmitters[e].q.val();
        }
    }
}
