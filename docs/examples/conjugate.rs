//! Streams a recording through the golden model, and prints each valid estimate.
//!
//! ```sh
//! tritone pilot --tec 40 --out pilot
//! cargo run --example conjugate -- pilot harmonic
//! ```

use tritone::model::{Core, Reference, Trim};
use tritone::plans::Draft;
use tritone::recording::{Chunk, Options, Recording};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, plan] = arguments.as_slice() else {
        return Err("usage: conjugate RECORDING PLAN".into());
    };

    let mut recording = Recording::open([name], &Options::default())?;
    let plan = Draft::open(plan)?.for_recording(&recording)?.check()?;
    let trims = vec![Trim::default(); recording.elements()];
    let mut core = Core::new(plan.config(Reference::None), trims)?;

    while let Some(chunk) = recording.read()? {
        match chunk {
            Chunk::Gap(frames) => core.skip(frames),
            Chunk::Samples(samples) => {
                for estimate in core.process(samples).iter().filter(|e| e.valid()) {
                    let time_s = plan.time_s(estimate.block);
                    let phase_deg = estimate.tx_phase.degrees();
                    println!(
                        "{time_s:.6} s, element {}: {phase_deg:.3}°",
                        estimate.element
                    );
                }
            }
        }
    }
    Ok(())
}
