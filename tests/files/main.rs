//! Recordings, typed files, outputs, and the commands that work on them.

mod archives;
mod calibration;
mod captures;
mod diagnosis;
mod engines;
mod formats;
mod fuzz;
mod install;
mod ionosphere;
mod limits;
mod manual;
mod outputs;
mod pilots;
mod plans;
mod run;
mod series;
mod sigmf_python;
mod support;
mod toml_files;
