//! What a board's core is given, and the samples that this comes to.

use tritone_hdl::board::map::{self, Source};
use tritone_hdl::board::{DITHER_SEED, PILOT_DBFS, noise_seed, tone_table};
use tritone_model::format::FULL_SCALE;
use tritone_model::physics::Path;
use tritone_model::{Plan, Reference, Sample};

/// The loudest noise is up to 2¹⁴ LSB.
const MOST_NOISE_BITS: u32 = 14;

/// A source of samples, with its settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Feed {
    /// The on-chip pilot: the plan's three tones, as complex samples. Of a phase-modulated pilot
    /// it has the carrier and the first sidebands.
    #[non_exhaustive]
    Pilot {
        /// What lies between the pilot and each element.
        paths: Vec<Path>,
        /// The noise in I and in Q is uniform, up to 2 to this power in LSB.
        noise_bits: u32,
        /// How far above their places the tones are.
        clock_ppm: f64,
    },
    /// These samples, round and round. Element `e` gets them `e` samples late.
    Memory(Vec<Sample>),
    /// The ADC. Element `e` gets it `e` samples late.
    Adc,
}

impl Feed {
    /// The on-chip pilot with the least noise, and one path for each element.
    pub fn pilot(paths: Vec<Path>) -> Feed {
        Feed::Pilot {
            paths,
            noise_bits: 0,
            clock_ppm: 0.0,
        }
    }

    /// The on-chip pilot with noise, and the SNR that it really has. That is the nearest to
    /// `snr_db` in steps of 6 dB, with the noise counted in sample rate / block.
    pub fn noisy_pilot(paths: Vec<Path>, plan: &Plan, snr_db: f64) -> (Feed, f64) {
        // The centre tone has one level, so a modulated pilot's whole power follows its share.
        let centre_share = (plan.spec().pm_index_rad).map_or(0.5, |_| plan.tones()[0].power_share);
        let pilot_dbfs = PILOT_DBFS + 10.0 * (0.5 / centre_share).log10();
        // Uniform noise of up to 1 LSB has a power of ⅓ in I, and the same in Q.
        let quietest_db =
            pilot_dbfs + 10.0 * (FULL_SCALE.powi(2) * 1.5 * plan.block() as f64).log10();
        let step_db = 20.0 * 2f64.log10();
        let noise_bits = (((quietest_db - snr_db) / step_db).round() as u32).min(MOST_NOISE_BITS);
        let feed = Feed::Pilot {
            paths,
            noise_bits,
            clock_ppm: 0.0,
        };
        (feed, quietest_db - step_db * f64::from(noise_bits))
    }

    /// Raises every tone of the on-chip pilot by this many parts per million, as Doppler or an
    /// oscillator would. Other feeds are left as they are.
    #[must_use]
    pub fn with_clock_error(mut self, ppm: f64) -> Feed {
        if let Feed::Pilot { clock_ppm, .. } = &mut self {
            *clock_ppm = ppm;
        }
        self
    }

    pub(super) fn source(&self) -> Source {
        match self {
            Feed::Pilot { .. } => Source::Pilot,
            Feed::Memory(_) => Source::Memory,
            Feed::Adc => Source::Adc,
        }
    }

    /// The first `count` samples of each element, interleaved, exactly as the gateware makes them
    /// at one sample a clock. Nobody can say what the ADC will give.
    pub(super) fn samples(
        &self,
        plan: &Plan,
        elements: usize,
        count: usize,
    ) -> Option<Vec<Sample>> {
        match self {
            Feed::Pilot {
                paths,
                noise_bits,
                clock_ppm,
            } => {
                let lags = Vec::from_iter(paths.iter().map(|path| lags(plan, path)));
                let modulation = map::modulation(plan).map(|(_, value)| value);
                Some(pilot(
                    steps(plan, *clock_ppm),
                    modulation,
                    &lags,
                    *noise_bits,
                    count,
                ))
            }
            Feed::Memory(stored) => {
                let at = |k: usize| stored[k % stored.len()];
                let frame = |k: usize| (0..elements).map(move |e| k.checked_sub(e).map(at));
                Some(
                    (0..count)
                        .flat_map(frame)
                        .map(Option::unwrap_or_default)
                        .collect(),
                )
            }
            Feed::Adc => None,
        }
    }
}

/// The steps of the pilot's centre tone and offset, in 2⁻⁴⁸ turn, with a clock error.
pub(super) fn steps(plan: &Plan, clock_ppm: f64) -> [u64; 2] {
    const TURN: u64 = 1 << 48;
    let config = plan.config(Reference::None);
    let [centre_hz, upper_hz, _] = plan.tones().map(|tone| tone.frequency_hz);
    let raised = |step: u64, hz: f64| {
        let turns = (1e-6 * clock_ppm * hz / plan.sample_rate_hz()).rem_euclid(1.0);
        (step + (turns * TURN as f64).round() as u64) % TURN
    };
    [
        raised(config.centre_step, centre_hz),
        raised(config.offset_step, upper_hz - centre_hz),
    ]
}

/// The lag of each tone over a path, in 2⁻¹⁶ turn.
pub(super) fn lags(plan: &Plan, path: &Path) -> [u16; 3] {
    let turns = plan.tones().map(|tone| path.phase_turns(tone.frequency_hz));
    turns.map(|turns| (turns.rem_euclid(1.0) * 65536.0).round() as u32 as u16)
}

pub(super) fn xorshift(mut state: u32) -> u32 {
    state ^= state << 13;
    state ^= state >> 17;
    state ^ state << 5
}

/// A sample as the memory and the signature take it.
pub(super) fn word(sample: &Sample) -> u32 {
    u32::from(sample.im as u16) << 16 | u32::from(sample.re as u16)
}

/// The on-chip pilot's samples, from the values of its registers.
pub(super) fn pilot(
    [centre_step, offset_step]: [u64; 2],
    [side_gain, modulated]: [u64; 2],
    lags: &[[u16; 3]],
    noise_bits: u32,
    count: usize,
) -> Vec<Sample> {
    let mut dither = DITHER_SEED;
    let mut elements: Vec<_> = (lags.iter().enumerate())
        .map(|(element, lags)| (lags, noise_seed(element)))
        .collect();
    let mut samples = Vec::with_capacity(count * lags.len());
    for k in 0..count as u64 {
        let phase = |step: u64| (step.wrapping_mul(k) >> 32) as u16;
        let centre = phase(centre_step).wrapping_add(dither as u16 % 64);
        let offset = phase(offset_step);
        let carriers = [
            centre,
            centre.wrapping_add(offset),
            centre.wrapping_sub(offset) ^ (modulated as u16) << 15,
        ];
        dither = xorshift(dither);

        for (lags, random) in &mut elements {
            let noise = |half: u32| {
                let low = (half % (1 << noise_bits)) as i16;
                if (half as i16) < 0 {
                    low - (1 << noise_bits)
                } else {
                    low
                }
            };
            let [centre, upper, lower] = [0, 1, 2].map(|tone| {
                tone_table(tone, (carriers[tone].wrapping_sub(lags[tone]) / 64).into())
            });
            let [i, q] = [0, 1].map(|part| {
                let sides = ((upper[part] + lower[part]) * side_gain as i16 + 2) >> 2;
                8 * centre[part] + sides + noise(*random >> (16 * part))
            });
            samples.push(Sample::new(i, q));
            *random = xorshift(*random);
        }
    }
    samples
}
