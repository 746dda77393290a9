//! Which tones a recording holds, and whether they are a plan's tones seen by a mistuned receiver.

use std::f64::consts::{LN_2, TAU};
use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftPlanner};

const MIN_FRAMES: usize = 64;
const MAX_PEAKS: usize = 64;

/// A peak stands this far above the median bin. Noise does so in one bin of 2⁴⁰.
const THRESHOLD: f64 = 40.0;

/// Half the width of the window's main lobe, in bins.
const MAIN_LOBE: usize = 4;

/// The four-term Blackman-Harris window. Its sidelobes are 92 dB down.
const WINDOW: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];
/// Its noise bandwidth, in bins.
const NOISE_BINS: f64 = 2.0044;
const DYNAMIC_RANGE: f64 = 1e9;

/// The largest error of the sample clock that a match may need.
const MAX_RATE_ERROR: f64 = 500e-6;

/// A tone in a [`Spectrum`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Its frequency in the samples, within ± half the sample rate.
    pub frequency_hz: f64,
    /// Its level against a full-scale tone.
    pub level_dbfs: f64,
}

/// The receiver errors that would turn the expected tones into some of the peaks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ToneMatch {
    /// Whether I and Q must be exchanged first.
    pub swapped: bool,
    /// How far above its place the first tone is found.
    pub offset_hz: f64,
    /// How much wider than expected the tones are spaced, as a fraction.
    pub stretch: f64,
}

/// The strongest tones in some frames, over all elements.
#[derive(Clone, Debug)]
pub struct Spectrum {
    peaks: Vec<Peak>,
    /// Each bin's, against a full-scale tone.
    power: Vec<f64>,
    sample_rate_hz: f64,
    bin_hz: f64,
    complex: bool,
}

impl Spectrum {
    /// Transforms `samples`, which are frames of `elements`, and finds the peaks.
    pub fn new(
        samples: &[Complex<i16>],
        elements: usize,
        sample_rate_hz: f64,
        complex: bool,
    ) -> Self {
        let frames = samples.len().checked_div(elements).unwrap_or(0);
        let transform = &mut Transform::new(frames);
        Self::by(transform, samples, elements, sample_rate_hz, complex)
    }

    /// The same, of as many frames as `transform` takes.
    pub(crate) fn by(
        transform: &mut Transform,
        samples: &[Complex<i16>],
        elements: usize,
        sample_rate_hz: f64,
        complex: bool,
    ) -> Self {
        let frames = transform.window.len();
        let bin_hz = sample_rate_hz / frames as f64;
        let mut spectrum = Self {
            peaks: Vec::new(),
            power: Vec::new(),
            sample_rate_hz,
            bin_hz,
            complex,
        };
        if frames < MIN_FRAMES {
            return spectrum;
        }
        let power = transform.mean_power(samples, elements);
        // A real tone's amplitude is shared between its two sides.
        let sides_db = if complex { 0.0 } else { 20.0 * 2f64.log10() };
        spectrum.peaks = find_peaks(&power)
            .map(|(bin, power)| Peak {
                frequency_hz: spectrum.alias(bin * bin_hz),
                level_dbfs: 10.0 * power.log10() + sides_db,
            })
            .filter(|peak| complex || peak.frequency_hz > -bin_hz / 2.0)
            .collect();
        spectrum
            .peaks
            .sort_by(|a, b| b.level_dbfs.total_cmp(&a.level_dbfs));
        spectrum.peaks.truncate(MAX_PEAKS);
        let sides = 10f64.powf(sides_db / 10.0);
        spectrum.power = power.into_iter().map(|power| power * sides).collect();
        spectrum
    }

    /// The peaks, strongest first. Real samples have only positive frequencies.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// The spacing of the transform's bins.
    pub fn resolution_hz(&self) -> f64 {
        self.bin_hz
    }

    /// The strongest peak within `width_hz` of a frequency.
    pub(crate) fn strongest_near(&self, frequency_hz: f64, width_hz: f64) -> Option<Peak> {
        let frequency_hz = if self.complex {
            frequency_hz
        } else {
            frequency_hz.abs()
        };
        let is_near = |peak: &&Peak| self.alias(peak.frequency_hz - frequency_hz).abs() <= width_hz;
        self.peaks.iter().find(is_near).copied()
    }

    /// The noise in `width_hz`, near a frequency, for one element's spectrum.
    pub(crate) fn noise_dbfs(&self, frequency_hz: f64, width_hz: f64) -> f64 {
        let reach = (self.power.len() / 2).min(1024) as i64;
        let centre = (frequency_hz / self.bin_hz) as i64;
        let mut near: Vec<_> = (centre - reach..centre + reach)
            .map(|bin| self.bin(bin))
            .collect();
        near.sort_by(f64::total_cmp);
        // A bin's noise is exponential, so its median is ln 2 of its mean.
        let mean = near
            .get(near.len() / 2)
            .map_or(f64::NAN, |median| median / LN_2);
        10.0 * (mean * width_hz / (NOISE_BINS * self.bin_hz)).log10()
    }

    /// The frequency and the level of the strongest bin in each of about `points` even spans of a band.
    pub(crate) fn outline(&self, band_hz: [f64; 2], points: usize) -> Vec<(f64, f64)> {
        let [low, high] = band_hz.map(|hz| (hz / self.bin_hz) as i64);
        let bins: Vec<_> = (low..high).take(self.power.len()).collect();
        let top = |span: &[i64]| {
            let bin = span
                .iter()
                .copied()
                .max_by(|&a, &b| self.bin(a).total_cmp(&self.bin(b)))?;
            Some((bin as f64 * self.bin_hz, 10.0 * self.bin(bin).log10()))
        };
        bins.chunks(bins.len().div_ceil(points).max(1))
            .filter_map(top)
            .collect()
    }

    fn bin(&self, bin: i64) -> f64 {
        self.power[bin.rem_euclid(self.power.len() as i64) as usize]
    }

    /// Finds tones spaced as `expected_hz` are, which are given from the LO, before aliasing.
    ///
    /// A pilot is symmetric, so swapped I and Q also look like a large offset. Of the strong
    /// candidates, the one that needs the least offset is returned.
    pub fn find(&self, expected_hz: &[f64]) -> Option<ToneMatch> {
        /// Candidates within this much of the strongest are taken for the same pilot.
        const RIVAL_DB: f64 = 3.0;
        let candidates = self.matches(expected_hz);
        let strongest = candidates
            .iter()
            .map(|&(_, level)| level)
            .reduce(f64::max)?;
        let rivals = candidates
            .into_iter()
            .filter(|&(_, level)| level > strongest - RIVAL_DB);
        rivals
            .map(|(found, _)| found)
            .min_by(|a, b| a.offset_hz.abs().total_cmp(&b.offset_hz.abs()))
    }

    /// Every way to find those tones, with the level of the weakest.
    pub(crate) fn matches(&self, expected_hz: &[f64]) -> Vec<(ToneMatch, f64)> {
        let mut candidates = Vec::new();
        for (swapped, sign) in [(false, 1.0), (self.complex, -1.0)] {
            let found = self
                .peaks
                .iter()
                .filter_map(|peak| self.anchor(peak, sign, swapped, expected_hz));
            candidates.extend(found);
        }
        candidates
    }

    /// Takes `peak` for the first tone, and looks for the rest. Also gives the weakest one's level.
    fn anchor(
        &self,
        peak: &Peak,
        sign: f64,
        swapped: bool,
        expected_hz: &[f64],
    ) -> Option<(ToneMatch, f64)> {
        let (first, others) = expected_hz.split_first()?;
        let anchor_hz = sign * peak.frequency_hz;
        let signs: &[f64] = if self.complex { &[sign] } else { &[1.0, -1.0] };
        let mut weakest = peak.level_dbfs;
        let mut misses = Vec::new();
        for spacing in others.iter().map(|tone| tone - first) {
            let tolerance = self.bin_hz + spacing.abs() * MAX_RATE_ERROR;
            let mut seen = self.peaks.iter().flat_map(|peak| {
                signs
                    .iter()
                    .map(move |sign| (sign * peak.frequency_hz, peak.level_dbfs))
            });
            let miss = |frequency_hz: f64| self.alias(frequency_hz - anchor_hz - spacing);
            let (frequency_hz, level) =
                seen.find(|&(frequency_hz, _)| miss(frequency_hz).abs() < tolerance)?;
            misses.push((spacing, miss(frequency_hz)));
            weakest = weakest.min(level);
        }
        let spread: f64 = misses.iter().map(|(spacing, _)| spacing * spacing).sum();
        let stretch = misses
            .iter()
            .map(|(spacing, miss)| spacing * miss / spread)
            .sum::<f64>();
        let fits = misses
            .iter()
            .all(|(spacing, miss)| (miss - stretch * spacing).abs() < self.bin_hz);
        fits.then(|| {
            (
                ToneMatch {
                    swapped,
                    offset_hz: self.alias(anchor_hz - first),
                    stretch,
                },
                weakest,
            )
        })
    }

    fn alias(&self, frequency_hz: f64) -> f64 {
        frequency_hz - self.sample_rate_hz * (frequency_hz / self.sample_rate_hz).round()
    }
}

/// A window and a transform of one length. Making them takes longer than using them.
pub(crate) struct Transform {
    window: Vec<f64>,
    fft: Arc<dyn Fft<f64>>,
    bins: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
}

impl Transform {
    pub fn new(frames: usize) -> Self {
        let scale = 1.0 / (32768.0 * WINDOW[0] * frames as f64);
        let weight = |k: usize| {
            let once = (TAU * k as f64 / frames as f64).cos();
            let twice = 2.0 * once * once - 1.0;
            let thrice = 2.0 * once * twice - once;
            WINDOW[0] + WINDOW[1] * once + WINDOW[2] * twice + WINDOW[3] * thrice
        };
        let fft = FftPlanner::new().plan_fft_forward(frames);
        Self {
            window: (0..frames).map(|k| scale * weight(k)).collect(),
            bins: Vec::with_capacity(frames),
            scratch: vec![Complex::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    /// The power in each bin, averaged over the elements. A full-scale complex tone gives 1.
    fn mean_power(&mut self, samples: &[Complex<i16>], elements: usize) -> Vec<f64> {
        let mut power = vec![0.0; self.window.len()];
        for element in 0..elements {
            let channel = samples[element..].iter().step_by(elements);
            let weighted = |(sample, weight): (&Complex<i16>, &f64)| {
                Complex::new(f64::from(sample.re), f64::from(sample.im)) * weight
            };
            self.bins.clear();
            self.bins.extend(channel.zip(&self.window).map(weighted));
            (self.fft).process_with_scratch(&mut self.bins, &mut self.scratch);
            for (sum, bin) in power.iter_mut().zip(&self.bins) {
                *sum += bin.norm_sqr() / elements as f64;
            }
        }
        power
    }
}

/// Each peak's position in bins and its power, from a parabola through the logarithms.
fn find_peaks(power: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let bins = power.len();
    let median = *power
        .to_vec()
        .select_nth_unstable_by(bins / 2, f64::total_cmp)
        .1;
    let floor = (median * THRESHOLD).max(power.iter().copied().fold(0.0, f64::max) / DYNAMIC_RANGE);
    let is_peak = move |&bin: &usize| {
        let stands_over = |step| {
            power[bin] > power[(bin + step) % bins]
                && power[bin] >= power[(bin + bins - step) % bins]
        };
        power[bin] > floor && (1..=MAIN_LOBE).all(stands_over)
    };
    (0..bins).filter(is_peak).map(move |bin| {
        let [left, top, right] =
            [bin + bins - 1, bin, bin + 1].map(|bin| power[bin % bins].max(f64::MIN_POSITIVE).ln());
        let shift = 0.5 * (left - right) / (left - 2.0 * top + right);
        (
            bin as f64 + shift,
            (top - 0.25 * (left - right) * shift).exp(),
        )
    })
}
