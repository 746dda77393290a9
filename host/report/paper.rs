//! The paper's numbers beside ours, as text and as JSON.

use serde_json::{Map, Value, json};
use tritone_array::paper::{Comparison, Measured, Reproduction};

use super::text;

/// What `tritone paper` prints.
pub struct PaperReport(pub Reproduction);

impl PaperReport {
    /// A table, and the reasons for its differences.
    pub fn text(&self) -> String {
        let header = ["Nandi and Tomita", "printed", "its equation", "Tritone"]
            .map(String::from)
            .into();
        let row = |number: &Comparison| {
            vec![
                number.label.clone(),
                shown(number.printed, None),
                shown(number.recomputed, Some(4)),
                shown(number.ours, Some(4)),
            ]
        };
        let rows: Vec<_> = [header]
            .into_iter()
            .chain(self.0.numbers.iter().map(row))
            .collect();

        let header = ["Bit-exact model", "rms error", "SNR for 10°", "theory"]
            .map(String::from)
            .into();
        let row = |Measured {
                       mode,
                       error_deg,
                       snr_needed_db,
                       theory_db,
                       ..
                   }: &Measured| {
            vec![
                format!("{mode} at {:.1} dB", self.0.measured_at_db),
                format!("{}°", text::figures(error_deg.value)),
                format!(
                    "{:.2} ± {:.2} dB",
                    snr_needed_db.value,
                    snr_needed_db.margin()
                ),
                format!("{theory_db:.2} dB"),
            ]
        };
        let measured: Vec<_> = [header]
            .into_iter()
            .chain(self.0.measured.iter().map(row))
            .collect();
        format!(
            "{}\n{}{}",
            text::table(&rows),
            text::table(&measured),
            text::paragraphs(&self.notes())
        )
    }

    /// The same, unrounded.
    pub fn json(&self) -> Value {
        let number = |n: &Comparison| {
            (
                n.key.clone(),
                json!({ "paper": n.printed, "paper_equation": n.recomputed, "ours": n.ours }),
            )
        };
        let measured = |m: &Measured| {
            let fields = json!({
                "rms_phase_error_deg": m.error_deg.value,
                "rms_phase_error_deg_ci95": m.error_deg.ci95,
                "snr_needed_db": m.snr_needed_db.value,
                "snr_needed_db_ci95": m.snr_needed_db.ci95,
                "theory_db": m.theory_db,
            });
            (m.mode.to_string(), fields)
        };
        json!({
            "version": 1,
            "numbers": self.0.numbers.iter().map(number).collect::<Map<_, _>>(),
            "table_1_excess": self.0.table_1_excess,
            "eq_16_error_deg": self.0.eq_16_error_deg,
            "measured": {
                "snr_db": self.0.measured_at_db,
                "estimates": self.0.estimates,
                "modes": self.0.measured.iter().map(measured).collect::<Map<_, _>>(),
            },
            "notes": self.notes(),
        })
    }

    fn notes(&self) -> Vec<String> {
        let Reproduction {
            table_1_excess,
            eq_16_error_deg,
            estimates,
            filter_gain_db,
            ..
        } = self.0;
        vec![
            format!(
                "Table 1 is below its own Eq. 11 by up to {:.1}% of the printed value, and the paper does \
                 not say why. The other \
                 printed numbers differ from their equations by rounding: Eq. 19 takes f₁ as 2.6 GHz, \
                 and Eq. 28 takes α as 1.6e18.",
                100.0 * table_1_excess
            ),
            format!(
                "Tritone differs from the equations in two ways. Its plasma constant is 40.308, where the \
                 paper has 40.5. And it keeps f₁f₂f₃ in the second difference, where Eq. 16 puts f₁³: \
                 that approximation costs {eq_16_error_deg:.1}° at 1,000 TECU, against a budget of 10°."
            ),
            format!(
                "The measurement is of {estimates} estimates from noisy 16-bit samples, with a 95% interval. \
                 SNR is the paper's: total pilot power over the noise out of one tone filter. Counted in \
                 sample rate / block, as `tritone pilot` does, it reads {filter_gain_db:.2} dB lower. \
                 The direct mode is not in the paper."
            ),
        ]
    }
}

/// With this many significant figures, or as few as hold it exactly.
fn shown(value: f64, figures: Option<usize>) -> String {
    match (figures, (0.01..1e3).contains(&value)) {
        (None, true) => format!("{value}"),
        (None, false) => format!("{value:e}"),
        (Some(figures), true) => format!(
            "{value:.*}",
            (figures as f64 - 1.0 - value.log10().floor()) as usize
        ),
        (Some(figures), false) => format!("{value:.*e}", figures - 1),
    }
}
