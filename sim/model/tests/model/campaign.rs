//! Random plans under random mixes of faults, judged against the physics.
//!
//! `TRITONE_LONG=1`, as in `make bench`, runs 10,000 cases, and `TRITONE_CASES` any number. Run
//! with `--include-ignored --nocapture` to see the counts.
//!
//! Plans are in both three-tone modes, with and without a search, a loop, a reference and the grid,
//! among those whose neighbours the planner holds to 10°. Each run has motion, perhaps a clock
//! error, the downlink and DC, and a baseline of up to 500 m. Its SNR is 4 to 30 dB over what the
//! planner asks for, and an off-grid path stays within its range. A row is lost if it is not valid
//! though no fault came within twice the time to lock and 80 blocks.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tritone_model::physics::{Path, SPEED_OF_LIGHT, wrap_turns};
use tritone_model::{Core, Mode, Pilot, Plan, PlanSpec, Reference, Trim};

use crate::is_long;

/// A valid row is wrong if it is further from the truth than this and five deviations of its noise.
const WRONG_DEG: f64 = 50.0;
/// And it is off if it is further than this and those five deviations.
const OFF_DEG: f64 = 15.0;
/// What a row that is off is put down to: an echo or a drift while it lasts, or else the latest
/// fault to have begun.
const KINDS: [&str; 9] = [
    "none", "fade", "clipping", "jump", "echo", "drift", "gap", "bursts", "step",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// The signal is scaled by this.
    Fade(f64),
    Clipping(f64),
    /// The path becomes this much longer, for good.
    Jump {
        metres: f64,
    },
    Echo {
        gain: f64,
        metres: f64,
        turns_a_block: f64,
    },
    /// One tone's phase drifts by this much and comes back.
    Drift {
        tone: usize,
        turns: f64,
    },
    /// Samples are dropped.
    Gap,
    /// 12 samples clip, once in this many blocks.
    Bursts {
        period: f64,
    },
    /// The pilot's frequency moves by this much, for good, at every element.
    Step {
        ppm: f64,
    },
}

impl Fault {
    /// Its place in [`KINDS`].
    fn kind(self) -> usize {
        match self {
            Self::Fade(_) => 1,
            Self::Clipping(_) => 2,
            Self::Jump { .. } => 3,
            Self::Echo { .. } => 4,
            Self::Drift { .. } => 5,
            Self::Gap => 6,
            Self::Bursts { .. } => 7,
            Self::Step { .. } => 8,
        }
    }
}

/// One run. Faults strike its last element. Times are in blocks.
struct Case {
    elements: usize,
    snr_db: f64,
    clock_ppm: f64,
    leak_db: f64,
    dc_db: f64,
    start: Path,
    metres_a_block: f64,
    /// How far light goes in a block.
    block_m: f64,
    faults: Vec<(Range<f64>, Fault)>,
}

fn any_plan(rng: &mut ChaCha8Rng) -> Plan {
    loop {
        let (downlink_hz, n) = (
            rng.random_range(2e9..6e9),
            *[16, 32, 33, 64].choose(rng).unwrap(),
        );
        let off_grid = if rng.random_bool(0.3) {
            rng.random_range(0.9..1.1)
        } else {
            1.0
        };
        let offset_hz = off_grid * downlink_hz / f64::from(n);
        let mode = *[Mode::Chernoff, Mode::Direct].choose(rng).unwrap();
        let rate_hz = offset_hz * rng.random_range(3.0..6.0);
        let mut spec = PlanSpec::new(downlink_hz, n, offset_hz, mode).with_receiver(
            rate_hz,
            downlink_hz + offset_hz * rng.random_range(1.0..3.0),
        );
        (spec.block, spec.leak_db, spec.dc_db) = (256, Some(20.0), Some(10.0));
        let block_rate_hz = rate_hz / 256.0;
        let turns = rng.random_range(0.2..2.0);
        spec.search_ppm = rng
            .random_bool(0.4)
            .then_some(1e6 * turns * block_rate_hz / downlink_hz);
        spec.loop_hz = rng
            .random_bool(0.3)
            .then(|| block_rate_hz / rng.random_range(8.0..40.0));
        spec.pm_index_rad = rng.random_bool(0.15).then(|| rng.random_range(0.5..1.2));
        // The planner warns of neighbours that spoil the phase, or that a search could take for a tone.
        let is_safe = |plan: &Plan| {
            let k = plan.coefficients();
            let weight = if mode == Mode::Chernoff { k.g } else { 4.0 };
            360.0 * weight * plan.tec_error_tecu() / k.tec_range_tecu < 10.0
                && !(plan.warnings().iter().chain(plan.notes())).any(|it| it.contains("search"))
        };
        if let Some(plan) = Plan::new(spec).ok().filter(is_safe) {
            return plan;
        }
    }
}

impl Case {
    fn draw(rng: &mut ChaCha8Rng, plan: &Plan, lock: f64) -> Self {
        let wavelength_m = SPEED_OF_LIGHT / plan.downlink_hz();
        let range_m = plan.path_range_m();
        // Off the grid, a path must be in range whenever it acquires, and so cannot run away.
        let elements = if range_m.is_some() || rng.random() {
            2
        } else {
            1
        };
        let reach_m = range_m.map_or(f64::INFINITY, |range_m| {
            0.4 * range_m / (2.0 * lock + 300.0)
        });
        let clock_ppm = plan.search_ppm() * rng.random_range(-0.8..0.8);
        let fault = |rng: &mut ChaCha8Rng| {
            let start = lock + rng.random_range(0.0..150.0);
            let kind = match rng.random_range(0..8) {
                0 => Fault::Fade(rng.random_range(-0.5..0.7f64).max(0.0)),
                1 => Fault::Clipping(rng.random_range(100.0..400.0)),
                2 => Fault::Jump {
                    metres: wavelength_m * rng.random_range(-1.0..1.0),
                },
                3 => Fault::Echo {
                    gain: 10f64.powf(rng.random_range(-55.0..-30.0) / 20.0),
                    metres: rng.random_range(0.5..30.0),
                    turns_a_block: rng.random_range(-0.02..0.02),
                },
                4 => Fault::Drift {
                    tone: rng.random_range(0..3),
                    turns: rng.random_range(-0.015..0.015),
                },
                5 => Fault::Bursts {
                    period: rng.random_range(15.0..60.0),
                },
                // It stays within the search's range, as the clock error does.
                6 if plan.search_ppm() > 0.0 => Fault::Step {
                    ppm: plan.search_ppm() * rng.random_range(-0.8..0.8) - clock_ppm,
                },
                _ => Fault::Gap,
            };
            let blocks = match kind {
                Fault::Jump { .. } | Fault::Step { .. } => 0.0,
                Fault::Bursts { .. } => 150.0,
                _ => 120f64.powf(rng.random()),
            };
            (start..start + blocks, kind)
        };
        let over_db = |rng: &mut ChaCha8Rng, most| {
            if rng.random_bool(0.3) {
                rng.random_range(0.0..most)
            } else {
                -200.0
            }
        };
        let tolerance = plan.tolerance();
        let needed_db = (tolerance.snr_db.max(plan.min_snr_db() + 3.0))
            .max(tolerance.range_snr_db.unwrap_or(f64::MIN));
        // On the grid, paths may differ by as much as costs 5° at the end of the search's range.
        let baseline_m = (1e6 / 72.0 * wavelength_m / plan.search_ppm()).min(500.0);
        let mut faults: Vec<_> = (0..rng.random_range(0..4)).map(|_| fault(rng)).collect();
        let mut steps = 0..1;
        faults.retain(|it| !matches!(it.1, Fault::Step { .. }) || steps.next().is_some());
        Self {
            elements,
            snr_db: needed_db + rng.random_range(4.0..30.0),
            clock_ppm,
            leak_db: over_db(rng, 20.0),
            dc_db: over_db(rng, 10.0),
            start: Path::new(
                range_m.unwrap_or(5.0 * baseline_m) * rng.random_range(-0.2..0.2),
                plan.coefficients().tec_range_tecu * rng.random_range(0.0..0.4),
            ),
            metres_a_block: reach_m.min(0.1 * wavelength_m) * rng.random_range(-1.0..1.0),
            block_m: SPEED_OF_LIGHT * plan.time_s(1),
            faults,
        }
    }

    fn path(&self, element: usize, block: f64) -> Path {
        let steps = self.faults.iter().map(|fault| match fault {
            (span, Fault::Step { ppm }) => -1e-6 * ppm * (block - span.start).max(0.0),
            _ => 0.0,
        });
        let common_m = self.block_m * steps.sum::<f64>();
        if element + 1 < self.elements {
            return Path::new(common_m, 0.0);
        }
        let jumps = self.faults.iter().map(|fault| match fault {
            (span, Fault::Jump { metres }) if block >= span.start => *metres,
            _ => 0.0,
        });
        let length_m = self.start.length_m + self.metres_a_block * block + jumps.sum::<f64>();
        Path::new(common_m + length_m, self.start.tec_tecu)
    }

    fn receive(
        &self,
        element: usize,
        block: f64,
        pilot: &dyn Fn(Path) -> [Complex<f64>; 3],
    ) -> Complex<f64> {
        let path = self.path(element, block);
        // A step, like the clock's error, makes the path more wavelengths long.
        let stepped = self.faults.iter().map(|fault| match fault {
            (span, Fault::Step { ppm }) if block >= span.start && element + 1 == self.elements => {
                1e-6 * ppm
            }
            _ => 0.0,
        });
        let stretch_m = stepped.sum::<f64>() * self.start.length_m * (self.elements - 1) as f64;
        let path = Path::new(path.length_m + stretch_m, path.tec_tecu);
        let mut tones = pilot(path);
        let struck =
            |(span, _): &&(Range<f64>, _)| element + 1 == self.elements && span.contains(&block);
        for (span, fault) in self.faults.iter().filter(struck) {
            match *fault {
                Fault::Fade(gain) | Fault::Clipping(gain) => tones = tones.map(|tone| gain * tone),
                Fault::Echo {
                    gain,
                    metres,
                    turns_a_block,
                } => {
                    let echo = pilot(Path::new(path.length_m + metres, path.tec_tecu));
                    let gain = Complex::from_polar(gain, TAU * turns_a_block * block);
                    tones = [0, 1, 2].map(|tone| tones[tone] + gain * echo[tone]);
                }
                Fault::Drift { tone, turns } => {
                    let part = (block - span.start) / (span.end - span.start);
                    tones[tone] *= Complex::cis(TAU * turns * (1.0 - (2.0 * part - 1.0).abs()));
                }
                Fault::Bursts { period } if (block - span.start) % period < 12.0 / 256.0 => {
                    return Complex::new(1e5, -1e5);
                }
                Fault::Bursts { .. } | Fault::Jump { .. } | Fault::Step { .. } | Fault::Gap => {}
            }
        }
        tones.iter().sum()
    }
}

/// Rows of the element that the faults strike.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    valid: u64,
    wrong: u64,
    off: [u64; KINDS.len()],
    /// The most wrong rows in a row, and the case that had them.
    longest: (u64, u64),
    /// Rows with no fault in the time that the plan takes to lock, and those of them not valid.
    due: u64,
    lost: u64,
}

fn run(seed: u64) -> Counts {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let plan = any_plan(&mut rng);
    let lock = plan.tolerance().lock_s / plan.time_s(1);
    let case = Case::draw(&mut rng, &plan, lock);
    let reference = if case.elements == 2 {
        Reference::Local(0)
    } else {
        Reference::None
    };
    let mut core = Core::new(plan.config(reference), vec![Trim::default(); case.elements]).unwrap();
    let mut pilot = (Pilot::new(&plan)
        .with_level(-36.0)
        .with_noise(case.snr_db, seed))
    .with_clock_error(case.clock_ppm)
    .with_leak(case.leak_db)
    .with_dc(case.dc_db);
    let noise_deg = plan.noise_deg(case.snr_db) * (case.elements as f64).sqrt();
    let most_noise_deg = plan.noise_deg(plan.min_snr_db()) * (case.elements as f64).sqrt();
    // A fault may end just after a sweep or a seed has begun, which then has to be done again.
    let recovery = 2.0 * lock + 80.0;

    let steps = (case.faults.iter()).any(|it| matches!(it.1, Fault::Step { .. }));

    let (mut counts, mut run) = (Counts::default(), 0);
    for block in 0..(lock + 300.0 + recovery) as u32 {
        let dropped = |(span, fault): &(Range<f64>, _)| {
            *fault == Fault::Gap && span.contains(&f64::from(block))
        };
        if case.faults.iter().any(dropped) {
            pilot.skip(256);
            core.skip(256);
            continue;
        }
        let samples = pilot.record_with(case.elements, 256, |element, time_s, pilot| {
            // A slow path moves in 16 steps a block, which spares most of the sines.
            let mut block = time_s / plan.time_s(1);
            if !steps {
                block = ((16.0 * block).floor() + 0.5) / 16.0;
            }
            case.receive(element, block, pilot)
        });
        let Some(estimate) = core.process(&samples).pop() else {
            continue;
        };
        let (at, time_s) = (f64::from(estimate.block), plan.time_s(estimate.block));
        // Against a reference the clock has no place in the truth, so a long baseline shows.
        let length = |element| case.path(element, at).phase_turns(plan.downlink_hz());
        let truth = match case.elements {
            2 => length(1) - length(0),
            _ => pilot.tx_phase_turns(case.path(0, at), time_s),
        };
        let error_deg = 360.0 * wrap_turns(estimate.tx_phase.turns() - truth);

        let gains = case.faults.iter().map(|fault| match fault {
            (span, Fault::Fade(gain)) if span.contains(&at) => *gain,
            _ => 1.0,
        });
        // A fade raises the noise, as far as the SNR at which the plan should mute.
        let noise_deg = (noise_deg / gains.product::<f64>()).min(most_noise_deg);
        let wrong = estimate.valid() && error_deg.abs() > WRONG_DEG + 5.0 * noise_deg;
        let upset =
            |(span, _): &(Range<f64>, _)| (span.start - 1.0..span.end + recovery).contains(&at);
        let due = at > lock + 16.0 && !case.faults.iter().any(upset);
        run = if wrong { run + 1 } else { 0 };
        counts.valid += u64::from(estimate.valid());
        counts.wrong += u64::from(wrong);
        let begun = case.faults.iter().filter(|(span, _)| span.start < at + 1.0);
        let rank = |(span, fault): &&(Range<f64>, Fault)| {
            let stands = matches!(fault, Fault::Echo { .. } | Fault::Drift { .. });
            (stands && at < span.end + 1.0, span.start as u32)
        };
        let latest = begun.max_by_key(rank);
        let off = estimate.valid() && error_deg.abs() > OFF_DEG + 5.0 * noise_deg;
        counts.off[latest.map_or(0, |it| it.1.kind())] += u64::from(off);
        counts.longest = counts.longest.max((run, seed));
        counts.due += u64::from(due);
        counts.lost += u64::from(due && !estimate.valid());
    }
    counts
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn few_valid_rows_are_wrong_and_few_good_ones_are_lost() {
    let usual = if is_long() { 10_000 } else { 200 };
    let cases = std::env::var("TRITONE_CASES").map_or(usual, |it| it.parse().unwrap());
    let sum = |a: Counts, b: Counts| Counts {
        valid: a.valid + b.valid,
        wrong: a.wrong + b.wrong,
        off: std::array::from_fn(|kind| a.off[kind] + b.off[kind]),
        longest: a.longest.max(b.longest),
        due: a.due + b.due,
        lost: a.lost + b.lost,
    };
    let all = (0..cases)
        .into_par_iter()
        .map(run)
        .reduce(Counts::default, sum);
    println!(
        "{cases} cases: {} of {} valid rows are wrong, at most {} in a row (case {}); {} of {} due are lost",
        all.wrong, all.valid, all.longest.0, all.longest.1, all.lost, all.due
    );
    println!(
        "off, by fault: {:?}",
        Vec::from_iter(KINDS.iter().zip(all.off))
    );
    assert!(all.off.iter().sum::<u64>() * 200 <= all.valid);
    assert!(all.longest.0 <= 2 && all.wrong * 2000 <= all.valid && all.lost * 200 <= all.due);
}
