//! What a run came to: counts for its summary, and warnings about its levels.

use tritone_model::format::{FULL_SCALE, Level, level_dbfs};
use tritone_model::{Estimate, Flags};

use crate::recording::Recording;
use crate::words::{count, flag_name};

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
    /// Rows with each flag, by its bit.
    flagged: [u64; 8],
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
            flagged: [0; 8],
            strongest: None,
        }
    }

    pub(super) fn add(&mut self, estimate: &Estimate) {
        let element = &mut self.elements[estimate.element];
        element.rows += 1;
        if estimate.valid() {
            element.valid += 1;
            element.last_valid = Some(*estimate);
            self.strongest = self.strongest.max(estimate.levels.into_iter().max());
        }
        for flag in estimate.flags {
            self.flagged[bit(flag)] += 1;
        }
    }

    pub(super) fn rows(&self) -> u64 {
        self.elements.iter().map(|element| element.rows).sum()
    }

    /// The valid estimates of all elements.
    pub fn valid(&self) -> u64 {
        self.elements.iter().map(|element| element.valid).sum()
    }

    /// Each flag that muted some rows, and how many.
    pub(super) fn faults(&self) -> impl Iterator<Item = (Flags, u64)> {
        let muting = Flags::all().iter().filter(|flag| !flag.valid());
        muting
            .map(|flag| (flag, self.flagged[bit(flag)]))
            .filter(|&(_, rows)| rows > 0)
    }

    /// `250 of 255 rows valid (5 acquiring)`.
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
        format!(
            "{} of {} valid{faults}",
            self.valid(),
            count(self.rows(), "row")
        )
    }

    /// Dropped samples, clipping, NaNs, and signals too small for 16 bits.
    pub(super) fn warnings(&self, recording: &Recording) -> Vec<String> {
        let quality = recording.quality();
        let peak_dbfs = 20.0 * quality.peak.log10();
        let better_gain = format!(
            "--gain {:.0}",
            recording.options().gain_db + HEADROOM_DBFS - peak_dbfs
        );
        let clipped_rows = self.flagged[bit(Flags::CLIPPED)];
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
            .iter()
            .map(|warning| format!("{}: {warning}", recording.name()))
            .collect()
    }
}

fn bit(flag: Flags) -> usize {
    flag.bits().trailing_zeros() as usize
}
