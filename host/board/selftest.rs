//! Checks a board against the golden model, bit for bit.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_hdl::board::{RING_RESULTS, SIGNATURE_SEED, map};
use tritone_hdl::registers::MAP_REVISION;
use tritone_model::format::Offset;
use tritone_model::physics::Path;
use tritone_model::{
    Config, Core, Estimate, Mode, Pilot, Plan, PlanSpec, Reference, Sample, Trim, Turns,
};

use super::bus::Words;
use super::control::cleared;
use super::feed::{self, Feed};
use super::{Board, BoardError, Transport};

const BLOCK: usize = 1024;
/// Blocks in each check: enough to seed the divider and then transmit.
const BLOCKS: usize = 8;
/// Its side tones take a gain of 31, and so the five bits that the other checks leave at zero.
const MODULATION_RAD: f64 = 1.14;
/// Blocks in the check of the search and the loops: enough to lock, and then to follow.
const TRACKING_BLOCKS: usize = 256;
/// The most samples in a check of a fixed core, whose plan may take long to lock.
const MOST_SAMPLES: usize = 1 << 22;
/// The latency of a result in the bitstreams of releases 1 and 2, which moves their transmit samples.
const EARLY_RESULT_CLOCKS: usize = 91;
/// A request takes longer than this at any baud rate.
const REQUEST_CLOCKS: usize = 500;

/// The outcome of one part of the self-test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The source and the mode.
    pub name: String,
    /// The results that were compared, and how many of them were valid.
    pub results: usize,
    /// See `results`.
    pub valid: usize,
    /// The transmit samples that the compared signatures cover.
    pub transmit_samples: usize,
    /// The first difference from the model, if there was one.
    pub mismatch: Option<String>,
}

/// What the board is doing after a self-test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Afterwards {
    /// It has its plan, calibration and source again.
    Restored,
    /// It had no settings to go back to, and is stopped and muted.
    Muted,
}

struct Case {
    name: &'static str,
    plan: Plan,
    reference: Reference,
    feed: Feed,
    transmitters: Range<usize>,
}

/// A check as the board and the model run it.
struct Run {
    name: &'static str,
    config: Config,
    words: Words,
    samples: Vec<Sample>,
    /// The elements whose transmitters are checked. Each takes a run of its own.
    transmitters: Range<usize>,
}

/// A plan whose tones repeat within a block, so that a block in memory is an endless pilot.
fn plan(mode: Mode, pm_index_rad: Option<f64>) -> Plan {
    let mut spec = PlanSpec::new(2.4e9, 32, 75e6, mode).with_receiver(102.4e6, 2.5383e9);
    spec.block = BLOCK as u32;
    spec.acquire_blocks = Some(2);
    spec.pm_index_rad = pm_index_rad;
    Plan::new(spec).expect("the self-test's plan is sound")
}

/// The pilot off its frequency, for a plan that must search for it and then lock its loops.
fn tracking(paths: Vec<Path>) -> Case {
    let mut spec = plan(Mode::Direct, None).spec().clone();
    (spec.search_ppm, spec.loop_hz) = (Some(30.0), Some(4000.0));
    spec.acquire_blocks = None;
    let elements = paths.len();
    Case {
        name: "search and loops",
        plan: Plan::new(spec).expect("the self-test's plan is sound"),
        reference: Reference::None,
        transmitters: elements - 1..elements,
        feed: Feed::Pilot {
            paths,
            noise_bits: 6,
            clock_ppm: 21.0,
        },
    }
}

/// The on-chip pilot on a fixed core's own tones, for about as long as its plan takes to lock.
fn own_pilot(config: Config, trims: &[Trim], rng: &mut ChaCha8Rng) -> Run {
    const NOISE_BITS: u32 = 4;
    let mut blocks = BLOCKS;
    if config.is_seeding() {
        blocks += usize::from(config.acquire_blocks);
    }
    if config.has_search() || config.has_loop() {
        blocks += TRACKING_BLOCKS + 16 * usize::from(config.search_steps) + (8 << config.loop_log2);
    }
    let steps = [config.centre_step, config.offset_step];
    let modulation = [32, config.lower_inverted.into()];
    let lags = Vec::from_iter(trims.iter().map(|_| [rng.random(); 3]));
    let mut words = cleared(&config, trims);
    words.set(map::PILOT_CENTRE_STEP, steps[0]);
    words.set(map::PILOT_OFFSET_STEP, steps[1]);
    words.set(map::PILOT_SIDE_GAIN, modulation[0]);
    words.set(map::PILOT_MODULATED, modulation[1]);
    words.set(map::NOISE_MASK, (1 << NOISE_BITS) - 1);
    words.set_lags(&lags);
    let length = (blocks * config.block()).min(MOST_SAMPLES);
    Run {
        name: "the fixed plan",
        config,
        words,
        samples: feed::pilot(steps, modulation, &lags, NOISE_BITS, length),
        transmitters: 0..trims.len(),
    }
}

fn cases(elements: usize, has_modulator: bool, rng: &mut ChaCha8Rng) -> Vec<Case> {
    let mut path = || Path::new(rng.random_range(0.0..1.0), rng.random_range(0.0..300.0));
    let last = elements - 1;
    let mut cases: Vec<_> = (Mode::ALL.into_iter().rev())
        .map(|mode| Case {
            name: "on-chip pilot",
            plan: plan(mode, None),
            reference: match mode {
                Mode::Chernoff if elements > 1 => Reference::Local(last),
                _ => Reference::None,
            },
            feed: Feed::Pilot {
                paths: (0..elements).map(|_| path()).collect(),
                noise_bits: 6,
                clock_ppm: 0.0,
            },
            transmitters: if mode == Mode::Direct { 0 } else { last }..elements,
        })
        .collect();

    let fixed = path();
    let pilot = Pilot::new(&plan(Mode::Chernoff, None)).record(1, BLOCK, |_, _| fixed);
    let mut part = || [i16::MIN, i16::MAX, 0, rng.random()][rng.random_range(0..4)];
    let extremes = (0..127).map(|_| Sample::new(part(), part())).collect();
    let uploads = [
        ("uploaded pilot", Mode::Chernoff, pilot),
        ("uploaded full-scale noise", Mode::Direct, extremes),
    ];
    cases.extend(uploads.map(|(name, mode, samples)| Case {
        name,
        plan: plan(mode, None),
        reference: Reference::None,
        feed: Feed::Memory(samples),
        transmitters: last..elements,
    }));
    cases.extend(has_modulator.then(|| Case {
        name: "modulated pilot",
        plan: plan(Mode::Direct, Some(MODULATION_RAD)),
        reference: Reference::None,
        feed: Feed::pilot(vec![fixed; elements]),
        transmitters: last..elements,
    }));
    cases
}

impl<T: Transport> Board<T> {
    /// Runs the on-chip pilot in every mode, uploaded samples, and the search and the loops, and
    /// compares the results and every transmitter's samples with the golden model. A fixed core
    /// runs its own plan instead. `report` hears of each check as it ends.
    ///
    /// The DAC carries the test's signals meanwhile. Afterwards the board has its plan,
    /// calibration and source again, but the pilot's paths are zero and the memory is overwritten.
    pub fn selftest(&mut self, seed: u64, report: impl FnMut(Check)) -> Result<(), BoardError> {
        self.selftest_until(seed, || false, report).map(drop)
    }

    /// Runs [`selftest`](Self::selftest), but asks `stop` before each check whether to end there.
    ///
    /// However it ends, the test's plan is taken off the air. After an error the board is muted,
    /// if it can still be reached.
    pub fn selftest_until(
        &mut self,
        seed: u64,
        stop: impl FnMut() -> bool,
        report: impl FnMut(Check),
    ) -> Result<Afterwards, BoardError> {
        let before = self.snapshot()?;
        let checked = self.check_all(seed, stop, report);
        let restored = checked.and_then(|()| match &before {
            Some(words) => self.restart_with(words).map(|()| Afterwards::Restored),
            None => self.hold().map(|()| Afterwards::Muted),
        });
        restored.map_err(|cause| BoardError::SelfTest {
            cause: Box::new(cause),
            muted: self.hold().is_ok(),
        })
    }

    fn check_all(
        &mut self,
        seed: u64,
        mut stop: impl FnMut() -> bool,
        mut report: impl FnMut(Check),
    ) -> Result<(), BoardError> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut trim = || {
            let mut offset = || Turns::from_turns(rng.random_range(-0.01..0.01));
            Trim {
                rx_offsets: [offset(), offset(), offset()],
                tx_offset: offset(),
                amplitude: rng.random_range(1 << 14..=Trim::FULL_AMPLITUDE),
            }
        };
        let trims: Vec<_> = (0..self.elements()).map(|_| trim()).collect();
        let mut finish = |board: &mut Self, run: Run| {
            let check = board.check(run, &trims)?;
            // Should the process be killed between two checks, the board is left silent.
            board.hold().map(|()| report(check))
        };
        if self.is_fixed() {
            let config = self.identity.fixed_config(&mut self.link)?;
            return match stop() {
                true => Ok(()),
                false => finish(self, own_pilot(config, &trims, &mut rng)),
            };
        }
        let mut cases = cases(self.elements(), self.has_modulator(), &mut rng);
        // An older bitstream's search and loops are not the model's.
        if self.revision() >= MAP_REVISION {
            let path = |_| Path::new(rng.random_range(0.0..1.0), 40.0);
            cases.push(tracking(trims.iter().map(path).collect()));
        }
        for case in cases.into_iter().take_while(|_| !stop()) {
            let config = case.plan.config(case.reference);
            let length = BLOCK
                * if config.has_search() {
                    TRACKING_BLOCKS
                } else {
                    BLOCKS
                };
            let run = Run {
                name: case.name,
                config,
                words: self.settings(&case.plan, case.reference, &trims, &case.feed)?,
                samples: (case.feed.samples(&case.plan, trims.len(), length)).unwrap_or_default(),
                transmitters: case.transmitters,
            };
            finish(self, run)?;
        }
        Ok(())
    }

    fn check(&mut self, run: Run, trims: &[Trim]) -> Result<Check, BoardError> {
        let (elements, length) = (trims.len(), run.samples.len() / trims.len());
        let mut core = Core::new(run.config.clone(), trims.to_vec())?;
        if self.revision() < 2 {
            core = core.with_result_clocks(EARLY_RESULT_CLOCKS);
        }
        let (mut expected, sent) = core.process_and_transmit(&run.samples);
        // The ring keeps its first results, so a long run has one block in several put there.
        let blocks_held = RING_RESULTS as usize / elements - 1;
        let every = (length / run.config.block())
            .div_ceil(blocks_held)
            .next_power_of_two();
        expected.retain(|estimate| (estimate.block as usize).is_multiple_of(every));
        // A record has no room for the offset.
        (expected.iter_mut()).for_each(|estimate: &mut Estimate| estimate.offset = Offset::ZERO);

        let mut words = run.words;
        words.set(map::PACED, 0);
        words.set(map::LINK_OFF, 1);
        words.set(map::RESULTS_MASK, every as u64 - 1);
        words.set(map::SIGNATURE_LENGTH, length as u64);
        let mut mismatch = None;
        for element in run.transmitters.clone() {
            words.set(map::TAP_ELEMENT, element as u64);
            self.restart_with(&std::mem::take::<Words>(&mut words))?;
            let Some(signature) = self.await_run(expected.len(), length + run.config.block())?
            else {
                mismatch = Some("the core gave too few results or transmit samples".into());
                break;
            };
            if element == run.transmitters.start {
                let got = self.read_ring(0, expected.len() as u32)?;
                let differing = got.iter().zip(&expected).find(|(got, want)| got != want);
                mismatch = differing.map(|(got, want)| {
                    format!("a result differs\n  board: {got:?}\n  model: {want:?}")
                });
            }
            let own = sent.iter().skip(element).step_by(elements);
            let want = own.fold(SIGNATURE_SEED, |sum, it| {
                feed::xorshift(sum) ^ feed::word(it)
            });
            if signature != want {
                mismatch.get_or_insert(format!(
                    "element {element}'s transmit samples have the signature {signature:#010x}, \
                     and the model's {want:#010x}"
                ));
            }
        }
        Ok(Check {
            name: format!("{}, {}", run.name, run.config.mode),
            results: expected.len(),
            valid: expected.iter().filter(|estimate| estimate.valid()).count(),
            transmit_samples: length * run.transmitters.len(),
            mismatch,
        })
    }

    /// Waits for this many results and the signature, which take these clocks, and returns the signature.
    fn await_run(&mut self, results: usize, clocks: usize) -> Result<Option<u32>, BoardError> {
        for _ in 0..16 + clocks / REQUEST_CLOCKS {
            // They are read in this order, so a signature that is called done is complete.
            let state = self.read(&[map::RESULTS_STORED, map::SIGNATURE_DONE, map::SIGNATURE])?;
            if state.get(map::RESULTS_STORED) >= results as u64
                && state.get(map::SIGNATURE_DONE) == 1
            {
                return Ok(Some(state.get(map::SIGNATURE) as u32));
            }
        }
        Ok(None)
    }
}
