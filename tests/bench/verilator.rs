//! How fast Verilator runs the one-element core, and how soon that core answers.

use std::time::Instant;

use anyhow::{Context, Result};
use tritone::model::physics::Path;
use tritone::model::{Pilot, Plan, Reference, Trim};
use tritone_bench::RtlCore;
use tritone_bench::simulator::Source;
use tritone_hdl::Target;
use tritone_hdl::export::Export;

fn main() -> Result<()> {
    let plan = Plan::built_in("harmonic").context("no such plan")?;
    let (config, trims) = (plan.config(Reference::None), [Trim::default()]);
    // A whole number of the pilot's periods, so that it can be played in a loop and stay locked.
    let samples = Pilot::new(&plan)
        .with_noise(60.0, 1)
        .record(1, 500 * plan.block(), |_, _| Path::new(1.0, 40.0));

    // The two take turns, so that the machine's load weighs on both alike.
    let mut cores = [
        RtlCore::new(&config, &trims, None)?,
        RtlCore::fixed(&plan, Reference::None, &trims, None)?,
    ];
    let mut rates = [Vec::new(), Vec::new()];
    for _ in 0..5 {
        for (core, rates) in cores.iter_mut().zip(&mut rates) {
            let start = Instant::now();
            let estimates = core.process(&samples);
            rates.push(samples.len() as f64 / start.elapsed().as_secs_f64() / 1e6);
            anyhow::ensure!(
                estimates[1..].iter().all(|estimate| estimate.valid()),
                "the core is not locked"
            );
        }
    }
    let [programmable, fixed] = rates.map(|mut rates| {
        rates.sort_by(f64::total_cmp);
        rates[2]
    });
    println!(
        "Verilator, one element, locked on a noisy pilot: median {programmable:.2} M cycles/s, and \
         {fixed:.2} fixed, which is {:.2} times as fast",
        fixed / programmable
    );

    // The third block completes the first valid window.
    let verilog = Export::new(&config, &trims, Target::Generic)?.core();
    let design = Source::new(&verilog, "tritone_core", "clock").compile()?;
    let (last, cycles) = (3 * plan.block() - 1, 4 * plan.block());
    let lane = |value: &dyn Fn(usize) -> u16| {
        (0..=cycles)
            .map(|cycle| cycle.checked_sub(1).map_or(0, value).into())
            .collect::<Vec<u64>>()
    };
    let mut reset = lane(&|_| 0);
    reset[0] = 1;
    let inputs = [
        (design.input("reset")?, &reset[..]),
        (design.input("rx_valid")?, &lane(&|_| 1)),
        (design.input("rx_i")?, &lane(&|k| samples[k].re as u16)),
        (design.input("rx_q")?, &lane(&|k| samples[k].im as u16)),
    ];
    for name in ["tx_phase", "tx_i"] {
        let mut values = Vec::new();
        design.start().run(
            cycles + 1,
            &inputs,
            &mut [(design.output(name)?, &mut values)],
        );
        let first = values[1..]
            .iter()
            .position(|&value| value != 0)
            .context("it never transmits")?;
        println!(
            "From a window's last sample to {name}: {} clocks",
            first - last
        );
    }
    Ok(())
}
