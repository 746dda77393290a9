//! The Python module `tritone`. `tritone.pyi` gives its types, and `docs/python.md` its use.

mod core;
mod error;
mod pilot;
mod plan;
mod recording;
mod rows;
mod samples;
mod writer;

/// Tritone's planner, pilot generator and bit-exact golden model, for NumPy.
#[pyo3::pymodule(name = "tritone")]
mod module {
    #[pymodule_export]
    use crate::{
        core::{Core, run},
        error::{Error, NoPilotError},
        pilot::Pilot,
        plan::Plan,
        recording::Recording,
        writer::write_sigmf,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
