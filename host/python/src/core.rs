//! `tritone.Core` and `tritone.run`

use std::path::PathBuf;

use pyo3::prelude::*;
use tritone::calibration;
use tritone::model::{self, Config, CoreError, MAX_ELEMENTS, Reference, Trim};
use tritone::output::Outputs;
use tritone::run::{Engine, Job, time_s};
use tritone_hdl::export::Export;
use tritone_hdl::{Target, registers};

use crate::error::{Error, NoPilotError, refusal, warn};
use crate::plan::Plan;
use crate::recording::Recording;
use crate::rows::{self, Row};
use crate::samples::{self, Array, Samples};

/// Frames read between two looks for Ctrl-C.
const PIECE: u64 = 1 << 22;

/// The bit-exact golden model of a core, just out of reset.
///
/// With `reference`, phase and TEC are relative to that element. `calibration` is a file from
/// `tritone calibrate`. The core keeps its state, so a stream may be cut into calls anywhere.
#[pyclass(module = "tritone")]
pub struct Core {
    core: model::Core,
    plan: model::Plan,
    config: Config,
    trims: Vec<Trim>,
    calibration: Option<PathBuf>,
    /// Frames so far, dropped ones included.
    frames: u64,
}

#[pymethods]
impl Core {
    #[new]
    #[pyo3(signature = (plan, elements=1, reference=None, calibration=None))]
    fn new(
        py: Python,
        plan: &Plan,
        elements: usize,
        reference: Option<usize>,
        calibration: Option<PathBuf>,
    ) -> PyResult<Self> {
        let plan = plan.checked.clone();
        let trims = trims(py, &plan, elements, reference, calibration.as_ref())?;
        let config = plan.config(reference.map_or(Reference::None, Reference::Local));
        Ok(Self {
            core: model::Core::new(config.clone(), trims.clone()).map_err(refusal)?,
            plan,
            config,
            trims,
            calibration,
            frames: 0,
        })
    }

    /// The rows that these samples complete, with the CSV's columns.
    ///
    /// With `words`, the fields are instead the unsigned words on the `result_*` ports.
    #[pyo3(signature = (samples, *, words=false))]
    fn process<'py>(
        &mut self,
        samples: &Bound<'py, PyAny>,
        words: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, samples) = (samples.py(), Samples::new(samples)?);
        let frames = samples.frames(self.trims.len())?;
        let estimates = py.detach(|| self.core.process(frames));
        self.rows(py, frames.len(), estimates, words)
    }

    /// As `process`, with one transmit sample for each receive sample.
    ///
    /// An estimate goes on the air when it would in hardware that takes a sample every clock.
    #[pyo3(signature = (samples, *, words=false))]
    fn transmit<'py>(
        &mut self,
        samples: &Bound<'py, PyAny>,
        words: bool,
    ) -> PyResult<(Bound<'py, PyAny>, Array<'py>)> {
        let (py, samples) = (samples.py(), Samples::new(samples)?);
        let frames = samples.frames(self.trims.len())?;
        let (estimates, sent) = py.detach(|| {
            let (estimates, sent) = self.core.process_and_transmit(frames);
            (estimates, samples::words(&sent).to_vec())
        });
        Ok((
            self.rows(py, frames.len(), estimates, words)?,
            samples::array(py, sent, self.trims.len())?,
        ))
    }

    /// Steps over dropped samples: the NCOs keep time, and every element mutes and starts over.
    fn skip(&mut self, count: u64) {
        self.core.skip(count);
        self.frames = self.frames.wrapping_add(count);
    }

    /// The writes that set a core up like this one: `(name, byte address, value)`. They take
    /// effect on a commit.
    fn registers(&self) -> PyResult<Vec<(String, u16, u32)>> {
        model::Core::check_hardware(&self.config, &self.trims).map_err(refusal)?;
        let writes = registers::writes(&self.config, &self.trims).into_iter();
        Ok((writes.map(|write| (write.name, write.address, write.value))).collect())
    }

    /// Writes this core to the folder `out` as `tritone verilog` does, and gives the files.
    #[pyo3(signature = (out, *, target="generic", prefix="tritone"))]
    fn verilog(
        &self,
        py: Python,
        out: PathBuf,
        target: &str,
        prefix: &str,
    ) -> PyResult<Vec<PathBuf>> {
        let target = match target {
            "generic" => Target::Generic,
            "ecp5" => Target::Ecp5,
            other => {
                let cause = format!("there is no target {other:?}; use \"generic\" or \"ecp5\"");
                return Err(Error::new_err(cause));
            }
        };
        let write = || -> anyhow::Result<_> {
            let export = Export::new(&self.config, &self.trims, target)?.with_prefix(prefix)?;
            let export = export.with_bench(&self.plan);
            let (mut outputs, mut paths) = (Outputs::protecting(&self.calibration), Vec::new());
            for (name, text) in export.files() {
                let path = out.join(name);
                outputs.write(&path, text)?;
                paths.push(path);
            }
            outputs.commit()?;
            Ok(paths)
        };
        py.detach(write).map_err(refusal)
    }
}

impl Core {
    /// The estimates that `samples` more samples gave, as an array.
    fn rows<'py>(
        &mut self,
        py: Python<'py>,
        samples: usize,
        estimates: Vec<model::Estimate>,
        words: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.frames = (self.frames).wrapping_add((samples / self.trims.len()) as u64);
        let timed = |estimate| (time_s(&self.plan, &estimate, self.frames), estimate);
        let rows: Vec<_> = estimates.into_iter().map(timed).collect();
        if words {
            rows::words(py, &rows)
        } else {
            rows::columns(py, &rows, |estimate| self.plan.offset_hz(estimate))
        }
    }
}

/// The rows of a whole recording, gaps and all, as `tritone run` gives them.
///
/// It raises `NoPilotError` if none is valid.
#[pyfunction]
#[pyo3(signature = (recording, plan, *, reference=None, calibration=None, search=false))]
pub fn run<'py>(
    py: Python<'py>,
    recording: &Recording,
    plan: &Plan,
    reference: Option<usize>,
    calibration: Option<PathBuf>,
    search: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let plan = recording.complete(plan.draft.clone())?;
    let plan = plan.check().map_err(refusal)?;
    let reader = recording.open(py)?;
    let trims = trims(
        py,
        &plan,
        reader.elements(),
        reference,
        calibration.as_ref(),
    )?;
    let mut job = Job::new(reader, plan);
    if search {
        let found = py.detach(|| job.search()).map_err(refusal)?;
        warn(py, [found.to_string()].into_iter().chain(found.warning))?;
    }
    let config = (job.tuned()).config(reference.map_or(Reference::None, Reference::Local));

    // An engine cannot move between threads, so all the work is in one release of the GIL.
    let found: Vec<Row> = py.detach(|| {
        let mut engine = Engine::model(config, trims).map_err(refusal)?;
        let (mut found, mut looked) = (Vec::new(), 0);
        while let Some(step) = job.step(&mut engine, false).map_err(refusal)? {
            found.extend(step.rows);
            if job.tally().frames >= looked + PIECE {
                looked = job.tally().frames;
                Python::attach(|py| py.check_signals())?;
            }
        }
        PyResult::Ok(found)
    })?;
    let found = rows::columns(py, &found, |estimate| job.offset_hz(estimate))?;
    warn(py, job.warnings())?;
    let Some(diagnosis) = job.diagnosis() else {
        return Ok(found);
    };
    let error = NoPilotError::new_err(diagnosis.to_string());
    error.value(py).setattr("rows", found)?;
    Err(error)
}

/// Each element's offsets: those of a calibration file, or none.
fn trims(
    py: Python,
    plan: &model::Plan,
    elements: usize,
    reference: Option<usize>,
    file: Option<&PathBuf>,
) -> PyResult<Vec<Trim>> {
    if elements > MAX_ELEMENTS {
        let limit = MAX_ELEMENTS;
        return Err(refusal(CoreError::Elements { elements, limit }));
    }
    let Some(file) = file else {
        return Ok(vec![Trim::default(); elements]);
    };
    let unreferenced = "offsets are relative to one element, so without a reference that \
        element's own offsets remain";
    warn(py, reference.is_none().then_some(unreferenced))?;
    calibration::load(file, plan, elements).map_err(refusal)
}
