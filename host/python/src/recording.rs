//! `tritone.Recording`

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;
use tritone::model::Sampling;
use tritone::plans::Draft;
use tritone::recording::{self, Chunk, Options};
use tritone::words::count;

use crate::error::{Error, refusal, require, warn};
use crate::samples::{self, Array};

#[derive(FromPyObject)]
enum Paths {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

/// Anything that `tritone run` reads: SigMF, WAV or raw IQ. The keywords are that command's flags.
///
/// Iterating gives `(start, samples)` a piece at a time, where `start` counts dropped samples too.
#[pyclass(frozen, module = "tritone")]
pub struct Recording {
    paths: Vec<PathBuf>,
    options: Options,
    /// The reader that gave the facts below, until a pass takes it. Later passes open their own.
    unread: Mutex<Option<recording::Recording>>,
    name: String,
    sampling: Sampling,
    /// One for each channel.
    #[pyo3(get)]
    elements: usize,
    /// Samples per second, if the recording says.
    #[pyo3(get)]
    sample_rate_hz: Option<f64>,
    /// The frequency that the receiver was tuned to, if the recording says.
    #[pyo3(get)]
    lo_hz: Option<f64>,
}

#[pymethods]
impl Recording {
    #[new]
    #[pyo3(signature = (
        paths, *, format=None, channels=None, select=None, swap_iq=false, gain_db=0.0,
        skip_checks=false, trust_samples=false,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        py: Python,
        paths: Paths,
        format: Option<&str>,
        channels: Option<usize>,
        select: Option<Vec<usize>>,
        swap_iq: bool,
        gain_db: f64,
        skip_checks: bool,
        trust_samples: bool,
    ) -> PyResult<Self> {
        let paths = match paths {
            Paths::One(path) => vec![path],
            Paths::Several(paths) => paths,
        };
        let mut options = Options::default();
        options.format = (format.map(str::parse).transpose())
            .map_err(|cause| Error::new_err(format!("{cause}")))?;
        options.channels = channels;
        options.select = select.unwrap_or_default();
        options.swap_iq = swap_iq;
        options.gain_db = gain_db;
        options.skip_checks = skip_checks;
        options.trust_samples = trust_samples;
        let reader =
            (py.detach(|| recording::Recording::open(&paths, &options))).map_err(refusal)?;
        warn(py, reader.warnings())?;
        Ok(Self {
            paths,
            options,
            name: reader.name().to_owned(),
            sampling: if reader.datatype().is_complex() {
                Sampling::Complex
            } else {
                Sampling::Real
            },
            elements: reader.elements(),
            sample_rate_hz: reader.sample_rate_hz(),
            lo_hz: reader.lo_hz(),
            unread: Mutex::new(Some(reader)),
        })
    }

    /// All the samples. A recording with a gap is refused, since one array cannot show it.
    fn read<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let (mut pieces, mut words) = (self.__iter__(py)?, Vec::new());
        loop {
            let expected = (words.len() / (2 * self.elements)) as u64;
            let Some(start) = pieces.append_next(py, &mut words)? else {
                return samples::array(py, words, self.elements);
            };
            require(start == expected, || {
                format!(
                    "{}: samples {expected} to {} are not in it; iterate over the recording, or \
                     give it to tritone.run",
                    self.name,
                    start - 1
                )
            })?;
        }
    }

    fn __iter__(&self, py: Python) -> PyResult<Pieces> {
        let reader = self.open(py)?;
        Ok(Pieces {
            warned: reader.warnings().len(),
            reader: Mutex::new(reader),
            next: 0,
        })
    }
}

impl Recording {
    /// A reader at the first sample.
    pub fn open(&self, py: Python) -> PyResult<recording::Recording> {
        let unread = self.unread.lock().ok().and_then(|mut unread| unread.take());
        let again = || py.detach(|| recording::Recording::open(&self.paths, &self.options));
        unread.map_or_else(again, Ok).map_err(refusal)
    }

    /// Fills in what the recording says of its receiver. A plan that says otherwise is refused.
    pub fn complete(&self, draft: Draft) -> PyResult<Draft> {
        let sampling = Some(self.sampling);
        (draft.with_receiver(&self.name, self.sample_rate_hz, self.lo_hz, sampling))
            .map_err(refusal)
    }
}

/// One pass over a recording.
#[pyclass(module = "tritone")]
struct Pieces {
    /// The lock only makes it `Sync`, as Python asks.
    reader: Mutex<recording::Recording>,
    next: u64,
    /// The reader's warnings that were given when it was opened.
    warned: usize,
}

#[pymethods]
impl Pieces {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(u64, Array<'py>)>> {
        let (mut words, elements) = (Vec::new(), self.reader().elements());
        let start = self.append_next(py, &mut words)?;
        (start.map(|start| Ok((start, samples::array(py, words, elements)?)))).transpose()
    }
}

impl Pieces {
    fn reader(&mut self) -> &mut recording::Recording {
        self.reader.get_mut().expect("it is never locked")
    }

    /// Appends the next piece, and gives the number of its first sample.
    fn append_next(&mut self, py: Python, words: &mut Vec<i16>) -> PyResult<Option<u64>> {
        py.check_signals()?;
        let elements = self.reader().elements();
        let start = py.detach(|| {
            loop {
                match self.reader().read().map_err(refusal)? {
                    Some(Chunk::Samples(piece)) => {
                        let frames = piece.len() / elements;
                        samples::reserve(words, frames, elements)?;
                        words.extend_from_slice(samples::words(piece));
                        self.next += frames as u64;
                        return Ok(Some(self.next - frames as u64));
                    }
                    Some(Chunk::Gap(frames)) => self.next += frames,
                    None => return PyResult::Ok(None),
                }
            }
        })?;
        if start.is_none() {
            warn(py, self.late_warnings())?;
        }
        Ok(start)
    }

    /// What only reading to the end could show.
    fn late_warnings(&mut self) -> Vec<String> {
        let warned = self.warned;
        let reader = self.reader();
        let (name, quality) = (reader.name(), reader.quality());
        let lost = [
            (quality.not_finite, "NaN or infinite; is the format right?"),
            (
                quality.clipped_by_scaling,
                "clipped in scaling to 16 bits; lower gain_db",
            ),
        ];
        let lost = (lost.into_iter().filter(|(values, _)| *values > 0))
            .map(|(values, fault)| format!("{name}: {} {fault}", count(values, "value")));
        reader.warnings()[warned..]
            .iter()
            .cloned()
            .chain(lost)
            .collect()
    }
}
