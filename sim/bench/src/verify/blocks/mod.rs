//! Scripts for the blocks on their own. They reach inputs that a pilot never would.

mod back_end;
mod extractor;
mod phasing;
mod streaming;
mod tracking;

use tritone_hdl::Target;
use tritone_hdl::datapath::util::Build;
use tritone_hdl::datapath::words::{
    Clips, Order, Packed, Reading, Steered, Tones, low_bits, phase,
};
use tritone_hdl::datapath::{self as hdl, Settings};
use tritone_hdl::export::{ExportError, module};
use tritone_model::blocks::extractor::{Measurement, steering};
use tritone_model::format::{Level, MAX_CORE_ELEMENTS};
use tritone_model::{Config, Turns};

use super::draw::Draw;
use super::script::{Script, Signal};

/// Elements in a block that has any. An odd number, so that counters must wrap by themselves.
const ELEMENTS: usize = 3;

fn build(target: Target) -> Build {
    Build::programmable(target, ELEMENTS)
}

/// A block that can be checked alone.
pub(super) struct Block {
    pub name: &'static str,
    pub export: fn(Target, &str) -> Result<String, ExportError>,
    pub script: fn(&mut Draw) -> Script,
}

macro_rules! block {
    ($name:literal, $script:path, |$target:pat_param| $new:expr) => {
        Block {
            name: $name,
            export: |$target, top| module(&mut $new, top),
            script: $script,
        }
    };
}

pub(super) const BLOCKS: [Block; 18] = [
    block!("oscillator", streaming::oscillator, |target| {
        hdl::math::Oscillator::new(target, ELEMENTS)
    }),
    block!("mixer", streaming::mixer, |target| {
        hdl::extractor::Mixer::new(target)
    }),
    block!(
        "cordic",
        streaming::cordic,
        |_| hdl::extractor::Cordic::new(usize::MAX)
    ),
    block!("cordic-ring", streaming::cordic_ring, |_| {
        hdl::extractor::Cordic::new(streaming::RING)
    }),
    block!("polar", streaming::polar, |target| {
        // So many elements have too many vectors for a ring.
        hdl::extractor::Polar::new(Build::programmable(target, MAX_CORE_ELEMENTS))
    }),
    block!("extractor", extractor::extractor, |target| {
        hdl::extractor::TonePhaseExtractor::new(build(target))
    }),
    block!("monitor", phasing::monitor, |target| {
        hdl::phasing::Monitor::new(build(target))
    }),
    block!("tracker", tracking::tracker, |_| {
        hdl::tracker::Tracker::new(ELEMENTS)
    }),
    block!("calibrator", phasing::calibrator, |target| {
        hdl::phasing::Calibrator::new(build(target))
    }),
    block!("phasing", phasing::phasing, |target| {
        hdl::phasing::Phasing::new(build(target))
    }),
    block!("phase-loop", tracking::phase_loop, |target| {
        hdl::phasing::PhaseLoop::new(build(target))
    }),
    block!("scaler", back_end::scaler, |target| {
        hdl::math::Scaler::new(target)
    }),
    block!("second-difference", back_end::second_difference, |target| {
        hdl::second_difference::SecondDifference::new(build(target))
    }),
    block!("direct", back_end::direct, |target| {
        hdl::conjugator::Direct::new(build(target))
    }),
    block!("divider", back_end::divider, |target| {
        hdl::conjugator::Divider::new(build(target))
    }),
    block!("conjugator", back_end::conjugator, |target| {
        hdl::conjugator::Conjugator::new(build(target))
    }),
    block!("back-end", back_end::back_end, |target| {
        hdl::back_end::BackEnd::new(build(target))
    }),
    block!("transmitter", streaming::transmitter, |target| {
        hdl::transmitter::Transmitter::new(build(target))
    }),
];

/// A script with these registers.
fn with_settings(config: &Config) -> Script {
    let mut script = Script::default();
    script.drive_word("settings", 0, Settings::from(config));
    script
}

fn word(phase: Turns) -> i64 {
    phase.bits().into()
}

/// Signals, each with its value.
type Values = Vec<(Signal, i64)>;

/// The fields of a struct on a port.
fn bundle(port: &str, word: impl Packed) -> Values {
    let fields = Signal::fields(port, word);
    fields.map(|(signal, bits)| (signal, bits as i64)).collect()
}

fn tones(port: &str, phases: [Turns; 3]) -> Values {
    bundle(port, Tones::from(phases))
}

fn order(order: steering::Order) -> Order {
    Order {
        centre: low_bits(order.sixths[0]),
        offset: low_bits(order.sixths[1]),
        following: order.following,
    }
}

fn steered(steered: &steering::Steered) -> Steered {
    let rates = steered.order.offsets();
    Steered {
        centre: phase(steered.phases[0]),
        offset: phase(steered.phases[1]),
        centre_rate: low_bits(rates[0].to_bits()),
        offset_rate: low_bits(rates[1].to_bits()),
        following: steered.order.following,
    }
}

fn reading(phase: Turns, level: Level) -> Reading {
    Reading {
        phase: low_bits(phase.bits()),
        level: low_bits(level.to_bits()),
    }
}

/// Drives `reading` with three tones from `cycle`, and then with garbage.
fn drive_tones(
    script: &mut Script,
    draw: &mut Draw,
    cycle: usize,
    phases: [Turns; 3],
    levels: [Level; 3],
) {
    for tone in 0..3 {
        script.drive_word("reading", cycle + tone, reading(phases[tone], levels[tone]));
    }
    script.drive_word("reading", cycle + 3, reading(draw.phase(), Level::ZERO));
}

fn clips(measurement: &Measurement) -> Values {
    let clips = Clips {
        any: measurement.clipped,
        too_many: measurement.overloaded,
    };
    bundle("clips", clips)
}

/// Elements taking turns at a block, as the core makes them.
struct Turn {
    /// The cycle on which the latest turn began.
    cycle: usize,
    hold: usize,
}

impl Turn {
    /// Turns of `hold` clocks, after time for the settings to be taken in.
    fn new(hold: usize) -> Self {
        Self { cycle: 8, hold }
    }

    /// Starts the next turn, mostly as early as is allowed. Once the hold is over the inputs turn
    /// to garbage, so that a block that reads them late is caught.
    fn take(&mut self, script: &mut Script, draw: &mut Draw, inputs: &[(Signal, i64)]) -> usize {
        self.cycle += self.hold + draw.pick(&[0, 0, 0, 1, 2, 5]);
        script.vectors += 1;
        script.pulse("start", self.cycle);
        for (port, value) in inputs {
            let garbage = if *port == Signal::from("element") {
                draw.below(ELEMENTS) as i64
            } else {
                draw.signed(48)
            };
            script.drive_all(
                port.clone(),
                [(self.cycle, *value), (self.cycle + self.hold, garbage)],
            );
        }
        self.cycle
    }
}

fn ports<const N: usize>(values: [(&str, i64); N]) -> Values {
    values.map(|(port, value)| (port.into(), value)).into()
}
