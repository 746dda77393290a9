//! The command's errors and warnings, as Python's.

use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

create_exception!(
    tritone,
    Error,
    PyValueError,
    "Bad input, for which the command exits with 2."
);
create_exception!(
    tritone,
    NoPilotError,
    Error,
    "No row of a run was valid. The message says why, and `rows` holds them."
);

/// An error with its causes, as the command prints it.
pub fn refusal(error: impl Into<anyhow::Error>) -> PyErr {
    Error::new_err(format!("{:#}", error.into()))
}

/// Refuses an argument unless it keeps this rule.
pub fn require(kept: bool, rule: impl FnOnce() -> String) -> PyResult<()> {
    kept.then_some(()).ok_or_else(|| Error::new_err(rule()))
}

pub fn warn(py: Python, warnings: impl IntoIterator<Item = impl AsRef<str>>) -> PyResult<()> {
    for warning in warnings {
        py.import("warnings")?
            .call_method1("warn", (warning.as_ref(),))?;
    }
    Ok(())
}
