//! Why an element that had its pilot lost it, judged by the first rows that were muted.

use tritone_model::format::level_dbfs;
use tritone_model::{Estimate, Flags, Plan};

use super::cures::search_for_drift;
use super::sighting::capture_hz;
use crate::words::about;

/// The faulty rows that show the cause. Fewer are a glitch, which the flags tell well enough.
const ONSET_ROWS: u64 = 4;
const FADE_DB: f64 = 6.0;
/// About all that 16-bit samples can show. Exact zeros would read as 280 dB.
const DEEPEST_FADE_DB: f64 = 90.0;
/// More than the search waits for a lost pilot, beyond `acquire_blocks`, and then looks near it.
const WAIT_BLOCKS: u32 = 128;

/// The flags that are an element's own fault.
pub(super) fn own_faults(estimate: &Estimate) -> Flags {
    estimate.flags - Flags::CLIPPED - Flags::NO_TEC - Flags::ACQUIRING - Flags::NO_REFERENCE
}

pub(super) fn is_overloaded(estimate: &Estimate) -> bool {
    estimate.flags.contains(Flags::CLIPPED | Flags::DISTURBED)
}

/// The rows from a valid one to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outage {
    start_s: f64,
    end_s: Option<f64>,
    /// Those with a fault of the element's own.
    pub rows: u64,
    /// The valid rows before it.
    held: u64,
    overloaded: u64,
    stepping: u64,
    /// Whether the first had nothing wrong but its phase step.
    began_stepping: bool,
    fall_db: f64,
    /// How far the search had to move to end it.
    moved_hz: f64,
}

impl Outage {
    /// Takes a row that is not valid. `before` is the last that was, of `held` in all.
    pub fn add(&mut self, time_s: f64, estimate: &Estimate, before: &Estimate, held: u64) {
        let faults = own_faults(estimate);
        if faults.is_empty() {
            return;
        }
        if self.rows == 0 {
            self.held = held;
            (self.start_s, self.began_stepping) = (time_s, faults == Flags::PHASE_STEP);
        }
        self.rows += 1;
        if self.rows <= ONSET_ROWS {
            let strongest =
                |row: &Estimate| level_dbfs(row.levels.into_iter().max().unwrap_or_default());
            self.overloaded += u64::from(is_overloaded(estimate));
            self.stepping += u64::from(faults.contains(Flags::PHASE_STEP));
            self.fall_db = self.fall_db.max(strongest(before) - strongest(estimate));
        }
    }

    pub fn ended(self, time_s: f64, moved_hz: f64) -> Self {
        Self {
            moved_hz,
            end_s: Some(time_s),
            ..self
        }
    }

    pub fn is_notable(&self) -> bool {
        self.rows >= ONSET_ROWS
    }

    /// `from 1 ms to the end: its tones fade by 20 dB`. `common_s` is the run's length, if every
    /// element lost the pilot.
    pub fn story(&self, plan: &Plan, common_s: Option<f64>) -> String {
        let (stepping, capture) = (
            self.began_stepping && self.stepping >= ONSET_ROWS - 1,
            about(capture_hz(plan), "Hz"),
        );
        let moved = (self.moved_hz.abs() > capture_hz(plan)).then(|| {
            let ppm = 1e6 * self.moved_hz / plan.tones()[0].frequency_hz;
            format!("{} ({ppm:+.2} ppm)", about(self.moved_hz, "Hz"))
        });
        // A pilot that only stepped is there to be found by the first sweep.
        let sweep_s = plan.time_s(plan.acquire_blocks() + WAIT_BLOCKS) + plan.tolerance().lock_s;
        let is_brief = (self.end_s).is_some_and(|end_s| end_s - self.start_s <= sweep_s);
        let cause = if let Some(moved) = moved.as_ref().filter(|_| is_brief) {
            format!("its frequency steps by {moved}, and the search has to find it again")
        } else if stepping && plan.search_ppm() > 0.0 {
            format!("its frequency drifts more than {capture} from the one that the core follows")
        } else if stepping {
            // At the most, it crossed the whole range while it was held.
            let hz_per_s = 2.0 * capture_hz(plan) / (self.held as f64 * plan.time_s(1));
            let cure = common_s
                .and_then(|length_s| search_for_drift(plan, capture_hz(plan), hz_per_s, length_s));
            let cure = cure.map_or(String::new(), |key| {
                format!("; set {key} in the plan, and the core follows it")
            });
            format!("its frequency drifts past the ±{capture} that fixed NCOs take{cure}")
        } else if 2 * self.overloaded >= ONSET_ROWS {
            "too many samples clip".to_owned()
        } else if self.fall_db >= FADE_DB {
            let rest = match moved {
                Some(moved) => format!(", and come back {moved} away"),
                None if self.end_s.is_none() && plan.search_ppm() > 0.0 => {
                    ", or step to another frequency".to_owned()
                }
                None => String::new(),
            };
            let fall_db = self.fall_db.min(DEEPEST_FADE_DB);
            format!("its tones fade by {fall_db:.0} dB or more{rest}")
        } else {
            "its tones keep their level, but noise or another signal disturbs them".to_owned()
        };
        let until = (self.end_s).map_or("to the end".to_owned(), |end_s| {
            format!("to {}", about(end_s, "s"))
        });
        format!("from {} {until}: {cause}", about(self.start_s, "s"))
    }
}
