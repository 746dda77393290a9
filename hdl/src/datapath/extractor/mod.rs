//! From samples to the phase and level of each tone.

mod carriers;
mod clip_detector;
mod combs;
mod cordic;
mod decimator;
mod framer;
mod integrator;
mod meter;
mod mixer;
mod nco;
mod normaliser;
mod polar;
mod receiver;
mod rotation;
mod steer;
mod steering;

use tritone_model::timing::MEASUREMENT_INTERVAL;

use crate::prelude::*;
use carriers::Carriers;
pub use cordic::Cordic;
use decimator::Decimator;
use framer::Framer;
use integrator::Integrator;
use meter::Meter;
pub use mixer::Mixer;
pub use polar::Polar;
use receiver::Receiver;

/// From the framer's orders about a sample to the clock on which the totals include it.
const TOTALLED: usize = Receiver::LATENCY - Framer::LATENCY;

// A receiver and the decimator each pass an order through a register of their own.
schedule! { ToIntegrators { due = TOTALLED - Mixer::LEAD - Integrator::LATENCY - 1, } }
schedule! { ToDecimator, flush { soon = TOTALLED - Decimator::NOTICE, } }

/// The phases and levels of every element's three tones, once a block.
///
/// Elements share the NCOs, have their own mixers and integrators, and take turns from there.
/// The filter is a second-order CIC: a triangular window over two blocks. It takes one sample
/// per element per clock. Latency: 72 clocks from a window's last sample to element 0's first
/// reading, and 4 more to each next element's. The other outputs are held for those 4.
#[derive(LogicBlock, Default)]
pub struct TonePhaseExtractor {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    /// The centre and offset NCOs' phases after it.
    pub origins: [Signal<In, Phase>; 2],
    pub restart: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// There are samples on the next clock.
    pub rx_coming: Signal<In, Bit>,
    pub rx_i: Vec<Signal<In, Bits<16>>>,
    pub rx_q: Vec<Signal<In, Bits<16>>>,
    /// For the next block, and a strobe when it is new.
    pub order: Signal<In, Order>,
    pub ordered: Signal<In, Bit>,
    /// These five are the [`Framer`]'s.
    pub block_ends_next: Signal<Out, Bit>,
    pub block_ends: Signal<Out, Bit>,
    pub flush: Signal<Out, Bit>,
    pub block: Signal<Out, Bits<32>>,
    pub fresh: Signal<Out, Bit>,
    /// High from well before a block's first `done` until after its last.
    pub awake: Signal<Out, Bit>,
    /// The window's, held until the next one's.
    pub steered: Signal<Out, Steered>,
    /// These five are the [`Meter`]'s.
    pub done: Signal<Out, Bit>,
    pub next_element: Signal<Out, Element>,
    pub element: Signal<Out, Element>,
    pub reading: Signal<Out, Reading>,
    pub clips: Signal<Out, Clips>,
    framer: Framer,
    carriers: Carriers,
    clips_allowed: DFF<Bits<7>>,
    receivers: Vec<Receiver>,
    // The framer's orders, on their way to the filter.
    adds: ToIntegrators,
    clears: ToIntegrators,
    dumps: ToDecimator,
    reports: ToDecimator,
    alarm: Optional<Alarm>,
    decimator: Sleeper<Decimator>,
    meter: Sleeper<Meter>,
}

impl TonePhaseExtractor {
    pub const LATENCY: usize = Receiver::LATENCY + Decimator::LATENCY + Meter::LATENCY;
    /// From a window's last sample to its `block` and `fresh`.
    pub const RENUMBERED: usize = Framer::RENUMBERED;

    pub fn new(build: Build) -> Self {
        const { assert!(Framer::RENUMBERED < Self::LATENCY / 2) };
        let Build {
            target, elements, ..
        } = build;
        Self {
            rx_i: several(elements, Signal::default),
            rx_q: several(elements, Signal::default),
            carriers: Carriers::new(build),
            receivers: several(elements, || Receiver::new(target)),
            alarm: Alarm::new(build, Self::LATENCY + MEASUREMENT_INTERVAL * elements),
            decimator: Sleeper::new(build.sleeps(), Decimator::new(build)),
            meter: Sleeper::new(build.sleeps(), Meter::new(build)),
            ..Self::default()
        }
    }
}

impl Logic for TonePhaseExtractor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, framer, carriers);
        clock!(self, clock, adds, clears, dumps, reports, alarm);
        clock!(self, clock, clips_allowed, decimator, meter);

        self.framer.sync.next = self.sync.val();
        self.framer.restart.next = self.restart.val();
        self.framer.coming.next = self.rx_coming.val();
        self.framer.block_mask.next = self.settings.val().block_mask;
        self.block_ends_next.next = self.framer.block_ends_next.val();
        self.block_ends.next = self.framer.block_ends.val();
        self.flush.next = self.framer.flush.val();
        self.block.next = self.framer.block.val();
        self.fresh.next = self.framer.fresh.val();

        self.carriers.sync.next = self.sync.val();
        for k in 0..2 {
            self.carriers.origins[k].next = self.origins[k].val();
        }
        self.carriers.restart.next = self.restart.val();
        self.carriers.flush.next = self.framer.flush.val();
        self.carriers.settings.next = self.settings.val();
        self.carriers.coming.next = self.rx_coming.val();
        self.carriers.block_ends.next = self.framer.block_ends.val();
        self.carriers.order.next = self.order.val();
        self.carriers.ordered.next = self.ordered.val();
        self.steered.next = self.carriers.steered.val();

        self.adds.start.next = self.framer.add.val();
        self.clears.start.next = self.framer.clear.val();
        self.dumps.flush.next = self.framer.flush.val();
        self.dumps.start.next = self.framer.dump.val();
        self.reports.flush.next = self.framer.flush.val();
        self.reports.start.next = self.framer.report.val();

        // Under one sample in 512 may clip, but none in chernoff.
        self.clips_allowed.d.next = (self.settings.val().block_mask >> 9).to_bits();
        if self.settings.val().is_chernoff {
            self.clips_allowed.d.next = 0.into();
        }

        for e in 0..self.receivers.len() {
            self.receivers[e].clock.next = self.clock.val();
            self.receivers[e].i.next = self.rx_i[e].val();
            self.receivers[e].q.next = self.rx_q[e].val();
            self.receivers[e].clip_level.next = self.settings.val().clip_level;
            self.receivers[e].clips_allowed.next = self.clips_allowed.q.val();
            self.receivers[e].centre_cos.next = self.carriers.centre_cos.val();
            self.receivers[e].centre_sin.next = self.carriers.centre_sin.val();
            self.receivers[e].offset_cos.next = self.carriers.offset_cos.val();
            self.receivers[e].offset_sin.next = self.carriers.offset_sin.val();
            self.receivers[e].add.next = self.framer.add.val();
            self.receivers[e].clear.next = self.framer.clear.val();
            self.receivers[e].dump.next = self.framer.dump.val();
            self.receivers[e].late_add.next = self.adds.due.val();
            self.receivers[e].late_clear.next = self.clears.due.val();
            self.meter.all_clips[e].next = self.receivers[e].clipped.val();
            self.decimator.totals[7 * e].next = self.receivers[e].cos_re.val();
            self.decimator.totals[7 * e + 1].next = self.receivers[e].cos_im.val();
            self.decimator.totals[7 * e + 2].next = self.receivers[e].sin_re.val();
            self.decimator.totals[7 * e + 3].next = self.receivers[e].sin_im.val();
            self.decimator.totals[7 * e + 4].next = self.receivers[e].centre_re.val();
            self.decimator.totals[7 * e + 5].next = self.receivers[e].centre_im.val();
            self.decimator.totals[7 * e + 6].next = self.receivers[e].envelope.val();
        }

        self.alarm.ring.next = self.framer.dump.val();
        self.awake.next = self.alarm.awake.val();
        self.decimator.clock_enable.next = self.alarm.awake.val();
        self.decimator.flush.next = self.framer.flush.val();
        self.decimator.dump_soon.next = self.dumps.soon.val();
        self.decimator.report.next = self.reports.soon.val();

        self.meter.clock_enable.next = self.alarm.awake.val();
        self.meter.flush.next = self.framer.flush.val();
        self.meter.block_log2.next = self.settings.val().block_log2;
        self.meter.coming.next = self.decimator.coming.val();
        self.meter.start.next = self.decimator.start.val();
        self.meter.vector[0].next = self.decimator.vector[0].val();
        self.meter.vector[1].next = self.decimator.vector[1].val();

        self.done.next = self.meter.done.val();
        self.element.next = self.meter.element.val();
        self.next_element.next = self.meter.next_element.val();
        self.reading.next = self.meter.reading.val();
        self.clips.next = self.meter.clips.val();
    }
}
