//! `tritone.Pilot`

use pyo3::prelude::*;
use tritone::model::physics::{Path, SPEED_OF_LIGHT, shared_motion};
use tritone::model::{self, MAX_ELEMENTS};

use crate::error::require;
use crate::plan::Plan;
use crate::samples::{self, Array};

/// Samples of all elements made between two looks for Ctrl-C.
const PIECE: usize = 1 << 20;
const MAX_PATH_M: f64 = 1e9;
const MAX_TECU: f64 = 1e6;

/// One value for all elements, or one for each.
#[derive(FromPyObject)]
enum Each {
    List(Vec<f64>),
    One(f64),
}

/// A simulated pilot, as `tritone pilot` makes it.
///
/// Each of the path's four arguments is one number, or one for each element. `clock_ppm` makes
/// every frequency high. `snr_db` is the pilot's power over the noise in sample rate / block.
/// The level is −16 dBFS by default, or less where the noise would clip.
#[pyclass(module = "tritone")]
pub struct Pilot {
    pilot: model::Pilot,
    /// Each element's path at the first sample, and its change per second.
    paths: Vec<(Path, Path)>,
    source_m_per_s: f64,
}

#[pymethods]
impl Pilot {
    #[new]
    #[pyo3(signature = (
        plan, elements=None, *, path_m=None, velocity_m_per_s=None, tec_tecu=None,
        tec_rate_tecu_per_s=None, clock_ppm=0.0, snr_db=None,
        level_dbfs=None, seed=0,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        plan: &Plan,
        elements: Option<usize>,
        path_m: Option<Each>,
        velocity_m_per_s: Option<Each>,
        tec_tecu: Option<Each>,
        tec_rate_tecu_per_s: Option<Each>,
        clock_ppm: f64,
        snr_db: Option<f64>,
        level_dbfs: Option<f64>,
        seed: u64,
    ) -> PyResult<Self> {
        let lists = [
            ("path_m", path_m, MAX_PATH_M),
            ("velocity_m_per_s", velocity_m_per_s, SPEED_OF_LIGHT),
            ("tec_tecu", tec_tecu, MAX_TECU),
            ("tec_rate_tecu_per_s", tec_rate_tecu_per_s, MAX_TECU),
        ]
        .map(|(name, each, limit)| match each.unwrap_or(Each::One(0.0)) {
            Each::List(list) => (name, list, limit),
            Each::One(value) => (name, vec![value], limit),
        });
        let longest = lists.iter().map(|(_, list, _)| list.len()).max();
        let elements = elements.or(longest).unwrap_or(1);
        require((1..=MAX_ELEMENTS).contains(&elements), || {
            format!("a pilot has 1 to {MAX_ELEMENTS} elements, not {elements}")
        })?;
        for (name, list, limit) in &lists {
            let count = list.len();
            require([1, elements].contains(&count), || {
                format!(
                    "{name} has {count} values for {elements} element(s); give one, or one for each"
                )
            })?;
            require(list.iter().all(|value| value.abs() <= *limit), || {
                format!("{name} must be within ±{limit:e}")
            })?;
        }
        require(
            level_dbfs.is_none_or(|dbfs| (-200.0..=40.0).contains(&dbfs)),
            || "level_dbfs must be from -200 to 40".into(),
        )?;
        require(snr_db.is_none_or(|db| db.abs() <= 300.0), || {
            "snr_db must be within ±300".into()
        })?;
        require(clock_ppm.abs() <= 1e5, || {
            "clock_ppm must be within ±1e5".into()
        })?;

        let mut pilot = model::Pilot::new(&plan.checked).with_clock_error(clock_ppm);
        if let Some(snr_db) = snr_db {
            pilot = pilot.with_noise(snr_db, seed);
        }
        let pilot = match level_dbfs {
            Some(dbfs) => pilot.with_level(dbfs),
            None => pilot.with_headroom(),
        };
        let path = |element: usize| {
            let [length_m, velocity, tecu, tec_rate] =
                (lists.each_ref()).map(|(_, list, _)| list[element % list.len()]);
            (Path::new(length_m, tecu), Path::new(velocity, tec_rate))
        };
        let paths = Vec::from_iter((0..elements).map(path));
        let speeds = Vec::from_iter(paths.iter().map(|(_, rate)| rate.length_m));
        Ok(Self {
            pilot,
            paths,
            source_m_per_s: shared_motion(&speeds),
        })
    }

    /// The next `count` samples of each element.
    fn record<'py>(&mut self, py: Python<'py>, count: usize) -> PyResult<Array<'py>> {
        let Self {
            pilot,
            paths,
            source_m_per_s,
        } = self;
        let now = |element: usize, time_s: f64| {
            let (start, rate) = paths[element];
            Path::new(
                start.length_m + rate.length_m * time_s,
                start.tec_tecu + rate.tec_tecu * time_s,
            )
        };
        let path = |element: usize, time_s: f64| {
            let first_m = now(0, time_s).length_m;
            now(element, time_s).heard(first_m, time_s, |time_s| *source_m_per_s * time_s)
        };
        let (elements, mut words) = (paths.len(), Vec::new());
        samples::reserve(&mut words, count, elements)?;
        let piece = PIECE / elements;
        for start in (0..count).step_by(piece) {
            py.check_signals()?;
            let made = py.detach(|| pilot.record(elements, piece.min(count - start), path));
            words.extend_from_slice(samples::words(&made));
        }
        samples::array(py, words, elements)
    }
}
