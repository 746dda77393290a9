//! The ways of conjugating that a study compares.

use tritone_model::Mode;

/// Where a divider's count of whole turns comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// From the true path. No hardware can know it; it shows the estimator at its best.
    Known,
    /// From `direct`, as the hardware seeds it.
    Seeded,
    /// Zero at start-up, as in a plain divider.
    Zero,
}

impl Count {
    /// Its name in tables and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Known => "known",
            Self::Seeded => "seeded",
            Self::Zero => "zero",
        }
    }
}

/// A mode, with the source of its count if it has a divider.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scheme {
    /// Its key in the JSON.
    pub name: &'static str,
    /// The estimator.
    pub mode: Mode,
    /// `None` in a mode with no divider.
    pub count: Option<Count>,
}

impl Scheme {
    /// From the simplest to build to the hardest.
    pub(crate) const ALL: [Self; 6] = [
        Self::new("single-tone", Mode::SingleTone, Some(Count::Known)),
        Self::new("single-tone-zero", Mode::SingleTone, Some(Count::Zero)),
        Self::new("two-tone", Mode::TwoTone, None),
        Self::new("direct", Mode::Direct, None),
        Self::new("chernoff", Mode::Chernoff, Some(Count::Seeded)),
        Self::new("chernoff-known", Mode::Chernoff, Some(Count::Known)),
    ];

    const fn new(name: &'static str, mode: Mode, count: Option<Count>) -> Self {
        Self { name, mode, count }
    }

    /// Whether the hardware can do this.
    pub fn is_buildable(&self) -> bool {
        self.count != Some(Count::Known)
    }
}
