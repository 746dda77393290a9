//! `tritone.Plan`

use std::path::PathBuf;

use pyo3::prelude::*;
use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{self, Mode};
use tritone::plans::Draft;
use tritone::typed;

use crate::error::{Error, refusal, warn};
use crate::recording::Recording;

/// A checked frequency plan: a TOML file, or "paper", "harmonic" or "bench".
///
/// `mode` replaces the plan's. The other arguments give what the plan leaves out of its receiver.
#[pyclass(frozen, module = "tritone")]
pub struct Plan {
    /// Its keys and its name, to check against a recording.
    pub draft: Draft,
    pub checked: model::Plan,
}

#[pymethods]
impl Plan {
    #[new]
    #[pyo3(signature = (name, *, mode=None, sample_rate_hz=None, lo_hz=None, recording=None))]
    fn new(
        py: Python,
        name: PathBuf,
        mode: Option<&str>,
        sample_rate_hz: Option<f64>,
        lo_hz: Option<f64>,
        recording: Option<&Recording>,
    ) -> PyResult<Self> {
        let mut draft = Draft::open(name)
            .and_then(|draft| draft.with_receiver("the caller", sample_rate_hz, lo_hz, None))
            .map_err(refusal)?;
        if let Some(mode) = mode {
            let mode: Mode = mode.parse().map_err(Error::new_err)?;
            draft.spec = draft.spec.with_mode(mode);
        }
        if let Some(recording) = recording {
            draft = recording.complete(draft)?;
        }
        Self::check(py, draft)
    }

    /// The plan in this text.
    #[staticmethod]
    fn from_toml(py: Python, text: &str) -> PyResult<Self> {
        let spec = typed::parse_toml(text).map_err(refusal)?;
        Self::check(py, Draft::new("the plan", spec))
    }

    /// The plan as the text of a file.
    fn to_toml(&self) -> PyResult<String> {
        toml::to_string(self.checked.spec()).map_err(refusal)
    }

    /// How the transmit phase is formed.
    #[getter]
    fn mode(&self) -> &'static str {
        self.checked.mode().name()
    }

    /// Samples per estimate.
    #[getter]
    fn block(&self) -> usize {
        self.checked.block()
    }

    /// Samples per second, of each element.
    #[getter]
    fn sample_rate_hz(&self) -> f64 {
        self.checked.sample_rate_hz()
    }

    /// The frequency that the receiver mixes to zero.
    #[getter]
    fn lo_hz(&self) -> f64 {
        self.checked.lo_hz()
    }

    /// The frequency that the array transmits.
    #[getter]
    fn downlink_hz(&self) -> f64 {
        self.checked.downlink_hz()
    }

    /// The centre, upper and lower tones on the air.
    #[getter]
    fn tones_hz(&self) -> (f64, f64, f64) {
        self.checked.tones().map(|tone| tone.frequency_hz).into()
    }

    /// Where the plan falls short, and what would mend that.
    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.checked.warnings().to_vec()
    }

    /// What a perfect conjugator transmits on this path, from floating-point physics.
    #[pyo3(signature = (path_m, tec_tecu=0.0))]
    fn true_phase_deg(&self, path_m: f64, tec_tecu: f64) -> f64 {
        360.0 * wrap_turns(Path::new(path_m, tec_tecu).phase_turns(self.checked.downlink_hz()))
    }

    fn __repr__(&self) -> String {
        let (mode, hz, block) = (self.mode(), self.downlink_hz(), self.block());
        format!("<tritone.Plan: {mode} mode, {hz} Hz downlink, block {block}>")
    }
}

impl Plan {
    fn check(py: Python, draft: Draft) -> PyResult<Self> {
        let checked = draft.clone().check().map_err(refusal)?;
        warn(py, checked.warnings())?;
        Ok(Self { draft, checked })
    }
}
