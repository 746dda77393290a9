//! Plans by name or from a file, completed by what a recording says of its receiver.

use std::path::Path;

use tritone_model::{Plan, PlanError, PlanSpec, Sampling};

use crate::recording::Recording;
use crate::typed;

/// Why there is no plan. Each message begins with the plan's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The name is neither a file nor a built-in plan.
    #[error("{0}: there is no such plan file; the built-in plans are {names}", names = PlanSpec::BUILT_IN.join(", "))]
    Unknown(String),
    /// The file cannot be read as a plan.
    #[error(transparent)]
    File(#[from] typed::Error),
    /// The planner refuses it.
    #[error("{name}: {reason}")]
    Refused {
        /// The plan.
        name: String,
        /// What the planner said.
        reason: PlanError,
    },
    /// The plan is for another receiver.
    #[error(
        "{name}: the plan has {key} = {ours}, but {other} gives {theirs}; use a plan file that agrees or leaves the key out"
    )]
    Conflict {
        /// The plan.
        name: String,
        /// The key that both give.
        key: &'static str,
        /// The plan's value.
        ours: String,
        /// What else gives it.
        other: String,
        /// The value there.
        theirs: String,
    },
}

/// Loads and checks a plan that names its own receiver: a built-in name or a TOML file.
pub fn load(name: impl AsRef<Path>) -> Result<Plan, Error> {
    Draft::open(name)?.check()
}

/// A plan that is not checked yet, because its receiver or its mode may still change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draft {
    /// What messages call it.
    pub name: String,
    /// Its keys.
    pub spec: PlanSpec,
}

impl Draft {
    /// A plan with these keys, which messages call `name`.
    pub fn new(name: impl Into<String>, spec: PlanSpec) -> Self {
        let name = name.into();
        Self { name, spec }
    }

    /// Reads a built-in plan or a TOML file. Write `./paper` for a file with a built-in's name.
    pub fn open(name: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name.as_ref();
        let name = path.display().to_string();
        let spec = match PlanSpec::built_in(&name.to_lowercase()) {
            Some(spec) => spec,
            None if path.try_exists().unwrap_or(true) => typed::read_toml(path)?,
            None => return Err(Error::Unknown(name)),
        };
        Ok(Self { name, spec })
    }

    /// Takes the sample rate, the LO and the kind of samples from a recording.
    pub fn for_recording(self, recording: &Recording) -> Result<Self, Error> {
        let sampling = if recording.datatype().is_complex() {
            Sampling::Complex
        } else {
            Sampling::Real
        };
        let [stated, noted] = recording.stated_and_noted_lo_hz();
        let lo_hz = stated.or(noted.filter(|_| self.spec.lo_hz.is_none()));
        self.with_receiver(
            recording.name(),
            recording.sample_rate_hz(),
            lo_hz,
            Some(sampling),
        )
    }

    /// Fills in what `source` knows of the receiver. Where the plan says otherwise, that is an error.
    pub fn with_receiver(
        mut self,
        source: &str,
        sample_rate_hz: Option<f64>,
        lo_hz: Option<f64>,
        sampling: Option<Sampling>,
    ) -> Result<Self, Error> {
        fn fill<T: Copy + PartialEq + std::fmt::Debug>(
            ours: &mut Option<T>,
            theirs: Option<T>,
        ) -> Result<(), [String; 2]> {
            match (*ours, theirs) {
                (Some(ours), Some(theirs)) if ours != theirs => Err([ours, theirs]
                    .map(|value| format!("{value:?}").trim_end_matches(".0").to_lowercase())),
                _ => {
                    *ours = ours.or(theirs);
                    Ok(())
                }
            }
        }
        let conflict = |key| {
            let (name, other) = (self.name.clone(), source.to_owned());
            move |[ours, theirs]: [String; 2]| Error::Conflict {
                name,
                key,
                ours,
                other,
                theirs,
            }
        };
        fill(&mut self.spec.sample_rate_hz, sample_rate_hz).map_err(conflict("sample_rate_hz"))?;
        fill(&mut self.spec.lo_hz, lo_hz).map_err(conflict("lo_hz"))?;
        fill(&mut self.spec.sampling, sampling).map_err(conflict("sampling"))?;
        Ok(self)
    }

    /// Runs the planner.
    pub fn check(self) -> Result<Plan, Error> {
        Plan::new(self.spec).map_err(|reason| Error::Refused {
            name: self.name,
            reason,
        })
    }
}
