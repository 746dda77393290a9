//! Checks a board against the golden model, bit for bit.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_hdl::board::{SIGNATURE_SEED, map};
use tritone_model::physics::Path;
use tritone_model::{Core, Mode, Pilot, Plan, PlanSpec, Reference, Sample, Trim, Turns};

use super::control::Words;
use super::feed::{self, Feed};
use super::{Board, BoardError, Transport};

const BLOCK: usize = 1024;
/// Blocks in each check: enough to seed the divider and then transmit.
const BLOCKS: usize = 8;
/// Its side tones take a gain of 31, and so the five bits that the other checks leave at zero.
const MODULATION_RAD: f64 = 1.14;
/// A request takes over a thousand clocks at any baud rate, so this many outlast a check.
const POLLS: usize = 32;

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
    /// The elements whose transmitters are checked. Each takes a run of its own.
    transmitters: std::ops::Range<usize>,
}

/// A plan whose tones repeat within a block, so that a block in memory is an endless pilot.
fn plan(mode: Mode, pm_index_rad: Option<f64>) -> Plan {
    let mut spec = PlanSpec::new(2.4e9, 32, 75e6, mode).with_receiver(102.4e6, 2.5383e9);
    spec.block = BLOCK as u32;
    spec.acquire_blocks = Some(2);
    spec.pm_index_rad = pm_index_rad;
    Plan::new(spec).expect("the self-test's plan is sound")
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
    /// Runs the on-chip pilot in every mode, then uploaded samples, and compares every result and
    /// every transmitter's samples with the golden model. `report` hears of each check as it ends.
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
        for case in cases(self.elements(), self.has_modulator(), &mut rng) {
            if stop() {
                break;
            }
            let check = self.check(&case, &trims)?;
            // Should the process be killed between two checks, the board is left silent.
            self.hold()?;
            report(check);
        }
        Ok(())
    }

    fn check(&mut self, case: &Case, trims: &[Trim]) -> Result<Check, BoardError> {
        let (elements, length) = (trims.len(), BLOCKS * BLOCK);
        let samples = case.feed.samples(&case.plan, elements, length);
        let mut core = Core::new(case.plan.config(case.reference), trims.to_vec())?;
        let (expected, sent) = core.process_and_transmit(&samples.unwrap_or_default());

        let mut words = self.settings(&case.plan, case.reference, trims, &case.feed)?;
        words.set(map::PACED, 0);
        words.set(map::SIGNATURE_LENGTH, length as u64);
        let mut mismatch = None;
        for element in case.transmitters.clone() {
            words.set(map::TAP_ELEMENT, element as u64);
            self.restart_with(&std::mem::take::<Words>(&mut words))?;
            let Some(signature) = self.await_run(expected.len())? else {
                mismatch = Some("the core gave too few results or transmit samples".into());
                break;
            };
            if element == case.transmitters.start {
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
            name: format!("{}, {}", case.name, case.plan.mode()),
            results: expected.len(),
            valid: expected.iter().filter(|estimate| estimate.valid()).count(),
            transmit_samples: length * case.transmitters.len(),
            mismatch,
        })
    }

    /// Waits for this many results and the signature, and returns the signature.
    fn await_run(&mut self, results: usize) -> Result<Option<u32>, BoardError> {
        for _ in 0..POLLS {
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
