//! What a run came to: counts for its summary, and warnings about its levels.

use std::cmp::Reverse;

use tritone_model::format::{FULL_SCALE, Level, level_dbfs};
use tritone_model::physics::SPEED_OF_LIGHT;
use tritone_model::{Estimate, Flags, Plan};

use super::outage::{Outage, is_overloaded, own_faults};
use super::sighting::needed;
use super::statistics::Statistics;
use crate::recording::Recording;
use crate::words::{about, count, figure, flag_name};

/// A suggested gain puts the peak here.
const HEADROOM_DBFS: f64 = -6.0;
/// A peak under 256 steps leaves half of the 16 bits unused.
const WEAK_PEAK: f64 = 256.0 / FULL_SCALE;
/// With tones under 16 steps, rounding alone costs `chernoff` several degrees.
const WEAK_TONE_DBFS: f64 = -66.0;

/// One element's counts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ElementTally {
    /// Its estimates.
    pub rows: u64,
    /// Those that were valid.
    pub valid: u64,
    /// The latest of those.
    pub last_valid: Option<Estimate>,
    /// The time of the first.
    locked_s: Option<f64>,
    /// The rows before it that a search or a loop took, whose flags say nothing of the link.
    locking: u64,
    /// The other rows with each flag, by its bit.
    flagged: [u64; 8],
    /// Rows with a fault of its own, and those where that may be clipping.
    pub(super) faulty: u64,
    pub(super) overloaded: u64,
    pub(super) statistics: Statistics,
    /// The times that it went from valid to muted.
    mutes: u64,
    /// The present one, and the longest that is over.
    outage: Outage,
    longest_outage: Outage,
}

impl ElementTally {
    /// Whether its latest row was valid.
    pub fn is_locked(&self) -> bool {
        self.statistics.run > 0
    }

    /// Its rows, less those that a search or a loop took to lock.
    pub fn judged_rows(&self) -> u64 {
        self.rows - self.locking
    }

    /// `40.1 ± 1.3 TECU`: a TEC of this element, to the digits that one row's rms noise leaves.
    ///
    /// The noise is the rows' own scatter, or the plan's rounding and leakage if that is more. A few
    /// rows have none to give.
    pub fn tec_with_noise(&self, tecu: f64, plan: &Plan) -> String {
        let noise = match self.statistics.tec_noise_tecu() {
            None => return format!("{} TECU", figure(tecu, 1)),
            // The reference is exact against itself.
            Some(0.0) if tecu == 0.0 => return "0 TECU".to_owned(),
            Some(scatter) => scatter.max(plan.tec_error_tecu()),
        };
        let decimals = (1.0 - noise.log10().floor()).clamp(0.0, 3.0) as usize;
        format!("{} ± {noise:.decimals$} TECU", figure(tecu, decimals))
    }
}

/// A run's counts.
#[derive(Clone, Debug)]
pub struct Tally {
    /// Each element's.
    pub elements: Vec<ElementTally>,
    /// The frames that went through the engine.
    pub frames: u64,
    pub(super) gaps: u64,
    pub(super) dropped: u64,
    clipped_rows: u64,
    /// The strongest tone of any valid row.
    strongest: Option<Level>,
}

impl Tally {
    pub(super) fn new(elements: usize) -> Self {
        Self {
            elements: vec![ElementTally::default(); elements],
            frames: 0,
            gaps: 0,
            dropped: 0,
            clipped_rows: 0,
            strongest: None,
        }
    }

    pub(super) fn add(&mut self, time_s: f64, estimate: &Estimate, plan: &Plan, referenced: bool) {
        let element = &mut self.elements[estimate.element];
        if estimate.valid() && element.valid == 0 {
            element.locked_s = Some(time_s);
            if plan.search_ppm() > 0.0 || plan.loop_hz().is_some() {
                (element.locking, element.flagged) = (element.rows, [0; 8]);
                (element.faulty, element.overloaded) = (0, 0);
            }
        }
        element.rows += 1;
        element.mutes += u64::from(element.is_locked() && !estimate.valid());
        element.statistics.add(estimate, plan, referenced);
        element.faulty += u64::from(!own_faults(estimate).is_empty());
        element.overloaded += u64::from(is_overloaded(estimate));
        if estimate.valid() {
            element.valid += 1;
            let before = element.last_valid.replace(*estimate).unwrap_or(*estimate);
            let outage = std::mem::take(&mut element.outage);
            if outage.rows > element.longest_outage.rows {
                let moved_hz = plan.offset_hz(estimate) - plan.offset_hz(&before);
                element.longest_outage = outage.ended(time_s, moved_hz);
            }
            self.strongest = self.strongest.max(estimate.levels.into_iter().max());
        } else if let Some(before) = &element.last_valid {
            element.outage.add(time_s, estimate, before, element.valid);
        }
        for flag in estimate.flags {
            element.flagged[bit(flag)] += 1;
        }
        self.clipped_rows += u64::from(estimate.flags.contains(Flags::CLIPPED));
    }

    /// The rms error that motion gives the transmit samples of the worst element, in degrees.
    ///
    /// With no loop, a phase is one to two blocks old while it is on the air.
    pub fn motion_error_deg(&self, plan: &Plan) -> Option<f64> {
        /// What random phases give.
        const RANDOM_DEG: f64 = 104.0;
        let speed_m_s = self.speed_m_s(plan).filter(|_| plan.loop_hz().is_none())?;
        Some(plan.air_error_deg(speed_m_s).min(RANDOM_DEG))
    }

    /// The rms speed of the fastest element's path, against the reference if there is one.
    pub(super) fn speed_m_s(&self, plan: &Plan) -> Option<f64> {
        let valid = self.elements.iter().filter(|element| element.valid > 1);
        let turns_a_block = valid
            .map(|element| element.statistics.motion())
            .reduce(f64::max)?;
        Some(turns_a_block / plan.time_s(1) * SPEED_OF_LIGHT / needed(plan)[0].1.frequency_hz)
    }

    /// An element other than `troubled` that was mostly free of faults of its own.
    pub(super) fn sound_element(&self, troubled: usize) -> Option<usize> {
        let is_sound = |&number: &usize| {
            number != troubled
                && 2 * self.elements[number].faulty < self.elements[number].judged_rows()
        };
        (0..self.elements.len()).find(is_sound)
    }

    /// The element that is muted most, of those that are muted again and again.
    pub(super) fn flickering(&self) -> Option<(usize, String)> {
        let flickers = |(_, element): &(usize, &ElementTally)| {
            element.mutes >= 3
                && element.faulty >= 3
                && 10 * element.valid < 9 * element.judged_rows()
        };
        let worst = self.elements.iter().enumerate().filter(flickers);
        let (number, element) = worst.max_by_key(|(_, element)| element.faulty)?;
        Some((
            number,
            format!("element {number} is muted {} times", element.mutes),
        ))
    }

    /// The longest time for which an element lost its pilot, and why.
    pub(super) fn loss(&self, plan: &Plan, length_s: f64) -> Option<String> {
        let mut losses = self
            .elements
            .iter()
            .enumerate()
            .filter_map(|(number, element)| {
                let outages = [element.longest_outage, element.outage];
                let outage = outages.into_iter().max_by_key(|outage| outage.rows)?;
                outage.is_notable().then_some((outage.rows, number, outage))
            })
            .collect::<Vec<_>>();
        losses.sort_by_key(|&(rows, ..)| Reverse(rows));
        let (_, number, outage) = losses.first()?;
        // A search follows only what is common to the elements.
        let story = outage.story(
            plan,
            (losses.len() == self.elements.len()).then_some(length_s),
        );
        let others = match losses.len() - 1 {
            0 => String::new(),
            others => format!(". It is lost in {} too", count(others, "other element")),
        };
        Some(format!("element {number} loses the pilot {story}{others}"))
    }

    /// The flag that would end clipping, if only the scaling to 16 bits clips.
    pub(super) fn gain_that_fits(&self, recording: &Recording) -> Option<String> {
        let quality = recording.quality();
        (quality.clipped_by_scaling > 0 && quality.clipped_at_source + quality.not_finite == 0)
            .then(|| better_gain(recording))
    }

    fn rows(&self) -> u64 {
        self.elements.iter().map(ElementTally::judged_rows).sum()
    }

    /// The valid estimates of all elements.
    pub fn valid(&self) -> u64 {
        self.elements.iter().map(|element| element.valid).sum()
    }

    /// Each flag that muted some rows, and how many.
    fn faults(&self) -> impl Iterator<Item = (Flags, u64)> {
        let muting = Flags::all().iter().filter(|flag| !flag.valid());
        muting
            .map(|flag| {
                (
                    flag,
                    self.elements.iter().map(|it| it.flagged[bit(flag)]).sum(),
                )
            })
            .filter(|&(_, rows)| rows > 0)
    }

    /// `locked after 37 ms; since then, 250 of 259 rows valid (flags: 2 weak, 9 acquiring)`.
    pub fn validity(&self) -> String {
        let faults: Vec<_> = self
            .faults()
            .map(|(flag, rows)| format!("{rows} {}", flag_name(flag)))
            .collect();
        let faults = if faults.is_empty() {
            String::new()
        } else {
            format!(" (flags: {})", faults.join(", "))
        };
        let locked_s = self
            .elements
            .iter()
            .filter_map(|it| it.locked_s)
            .reduce(f64::max);
        let lock = locked_s.map_or(String::new(), |time_s| {
            format!("locked after {}; ", about(time_s, "s"))
        });
        let since = if self.elements.iter().any(|it| it.locking > 0) {
            "since then, "
        } else {
            ""
        };
        format!(
            "{lock}{since}{} of {} valid{faults}",
            self.valid(),
            count(self.rows(), "row")
        )
    }

    /// Dropped samples, clipping, NaNs, and signals too small for 16 bits.
    pub(super) fn warnings(&self, recording: &Recording) -> Vec<String> {
        let quality = recording.quality();
        let peak_dbfs = 20.0 * quality.peak.log10();
        let better_gain = better_gain(recording);
        let clipped_rows = self.clipped_rows;
        let mut warnings = Vec::new();
        if self.gaps > 0 {
            warnings.push(format!(
                "{} dropped in {}; the core acquires again after each",
                count(self.dropped, "sample"),
                count(self.gaps, "gap")
            ));
        }
        if quality.not_finite > 0 {
            warnings.push(format!(
                "{} NaN or infinite, and flagged as clipping; is the format right?",
                count(quality.not_finite, "value")
            ));
        }
        if quality.clipped_by_scaling > 0 {
            warnings.push(format!(
                "{} clipped in scaling to 16 bits, with a peak of {peak_dbfs:+.1} dBFS; try {better_gain}",
                count(quality.clipped_by_scaling, "value")
            ));
        }
        if quality.clipped_at_source > 0 {
            warnings.push(format!(
                "{} clipped in the recording itself; lower the receiver's gain",
                count(quality.clipped_at_source, "value")
            ));
        } else if clipped_rows > 0 && quality.not_finite + quality.clipped_by_scaling == 0 {
            warnings.push(format!(
                "{} with clipped samples; lower the receiver's gain",
                count(clipped_rows, "row")
            ));
        }

        let strongest_dbfs = self
            .strongest
            .map(level_dbfs)
            .filter(|&dbfs| dbfs < WEAK_TONE_DBFS);
        if quality.peak > 0.0 && quality.peak < WEAK_PEAK {
            warnings.push(format!("the signal is too weak for 16 bits, with a peak of {peak_dbfs:.1} dBFS; try {better_gain}"));
        } else if let Some(dbfs) = strongest_dbfs {
            warnings.push(format!("the pilot is weak for 16 bits, with its strongest tone at {dbfs:.1} dBFS; raise the receiver's gain"));
        }
        warnings
    }
}

fn better_gain(recording: &Recording) -> String {
    let peak_dbfs = 20.0 * recording.quality().peak.log10();
    format!(
        "--gain {:.0}",
        recording.options().gain_db + HEADROOM_DBFS - peak_dbfs
    )
}

fn bit(flag: Flags) -> usize {
    flag.bits().trailing_zeros() as usize
}
