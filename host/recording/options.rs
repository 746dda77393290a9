//! What the user adds to a recording's files.

use super::datatype::Datatype;

/// What a recording's files do not say, and how to scale them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format of raw samples. By default, the file's extension gives it.
    pub format: Option<Datatype>,
    /// The number of interleaved channels in a raw file. By default, one.
    pub channels: Option<usize>,
    /// The sample rate. A file that gives another is refused.
    pub sample_rate_hz: Option<f64>,
    /// The frequency that the receiver was tuned to. A file that gives another is refused.
    pub lo_hz: Option<f64>,
    /// The channel for each element, counted across all files. By default, all in order.
    pub select: Vec<usize>,
    /// Exchanges I and Q.
    pub swap_iq: bool,
    /// Gain before rounding to 16 bits.
    pub gain_db: f64,
    /// Does not compare the data with the checksums and the length in its metadata, and reads on
    /// past a SigMF extension that it needs and does not know.
    pub skip_checks: bool,
    /// Takes no gap from `core:datetime`. One that `core:global_index` shows still counts.
    pub trust_samples: bool,
}
