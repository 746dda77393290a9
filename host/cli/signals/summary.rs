//! What `tritone run` prints at its end.
//!
//! With a search or a loop, rows and flags are counted from the lock on. TEC's noise is measured
//! from the rows' second differences, and is never less than the plan's own rounding and leakage.
//! The report gives an element's drift if that is five deviations from zero.

use std::path::PathBuf;
use std::time::Duration;

use tritone::run::Job;
use tritone::words::figure;

use super::console::{about, count};

const ELEMENTS_SHOWN: usize = 16;

pub fn summary(job: &Job, elapsed: Duration, written: &[PathBuf]) -> String {
    let tally = job.tally();
    let elements = tally.elements.len();
    let mut lines = vec![
        format!(
            "{}: {} of {}, {}, {} mode",
            job.recording().name(),
            about(tally.frames as f64 / job.plan().sample_rate_hz(), "s"),
            job.recording().datatype(),
            count(elements, "element"),
            job.plan().mode(),
        ),
        tally.validity(),
    ];
    if tally.valid() > 0 {
        lines.push("element    valid   last tx phase      last TEC ± rms noise".to_owned());
        for (number, element) in tally.elements.iter().enumerate().take(ELEMENTS_SHOWN) {
            let phase = element
                .last_valid
                .map(|last| figure(last.tx_phase.degrees(), 3) + "°");
            let tec = (element.last_valid.and_then(|last| last.tec_tecu()))
                .map(|tecu| element.tec_with_noise(tecu, job.plan()));
            let [phase, tec] = [phase, tec].map(|cell| cell.unwrap_or_else(|| "-".to_owned()));
            let percent = 100.0 * element.valid as f64 / element.judged_rows() as f64;
            lines.push(format!("{number:>7} {percent:>7.1}% {phase:>15} {tec:>25}"));
        }
        lines.extend(
            (elements > ELEMENTS_SHOWN).then(|| format!("and {} more", elements - ELEMENTS_SHOWN)),
        );
    }
    lines.extend(
        job.last_offset()
            .map(|offset| format!("the pilot ends {offset}")),
    );
    let motion = tally.motion_error_deg(job.plan());
    lines.extend(motion.map(|degrees| format!("on the air, motion adds up to {degrees:.2}° rms")));
    let names: Vec<_> = written.iter().map(|path| path.to_string_lossy()).collect();
    let rate = tally.frames as f64 * elements as f64 / elapsed.as_secs_f64();
    lines.push(format!(
        "wrote {} in {:.2} s ({:.1} MS/s)",
        names.join(", "),
        elapsed.as_secs_f64(),
        rate / 1e6
    ));
    lines.join("\n")
}
