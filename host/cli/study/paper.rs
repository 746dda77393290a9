//! `tritone paper`

use tritone::report::PaperReport;
use tritone_array::paper::reproduce;

#[derive(clap::Args)]
pub struct Args {
    /// Seed of the noise in the measurement
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> String {
        let report = PaperReport(reproduce(self.seed));
        if self.json {
            format!("{:#}", report.json())
        } else {
            report.text()
        }
    }
}
