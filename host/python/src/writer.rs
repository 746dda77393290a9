//! `tritone.write_sigmf`

use std::path::PathBuf;

use pyo3::prelude::*;
use tritone::model::Sampling;
use tritone::output::Outputs;
use tritone::recording::{Header, MAX_CHANNELS, Writer};

use crate::error::{refusal, require};
use crate::plan::Plan;
use crate::samples::Samples;

/// Writes samples from the plan's receiver as NAME.sigmf-meta and NAME.sigmf-data.
#[pyfunction]
pub fn write_sigmf(name: PathBuf, samples: &Bound<PyAny>, plan: &Plan) -> PyResult<()> {
    let (py, samples, plan) = (samples.py(), Samples::new(samples)?, &plan.checked);
    let elements = samples.elements();
    require((1..=MAX_CHANNELS).contains(&elements), || {
        format!("a recording has 1 to {MAX_CHANNELS} elements, not {elements}")
    })?;
    let frames = samples.frames(elements)?;
    let mut header = Header::new(elements, plan.sample_rate_hz(), plan.lo_hz());
    if plan.sampling() == Sampling::Real {
        header.datatype = header.datatype.real();
    }
    let write = || -> anyhow::Result<()> {
        let mut outputs = Outputs::protecting([""; 0]);
        let mut writer = Writer::create(&mut outputs, name, header)?;
        writer.write(frames)?;
        writer.finish()?;
        Ok(outputs.commit()?)
    };
    py.detach(write).map_err(refusal)
}
