//! Recordings, typed files, outputs, and the commands that work on them.

mod archives;
mod calibration;
mod captures;
mod causes;
mod diagnosis;
mod engines;
mod formats;
mod fuzz;
mod install;
mod ionosphere;
mod limits;
mod live;
mod manual;
mod metadata;
mod outputs;
mod pages;
mod pilots;
mod plans;
mod radio;
mod run;
mod series;
mod sigmf_python;
mod support;
mod toml_files;
mod wav;
