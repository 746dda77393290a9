//! The exported IP, as an integrator meets it: files, registers, buses and proofs.

mod axi;
mod core;
mod export;
mod link;
mod proofs;
mod radio;
mod radio_shell;
mod radio_simulated;
mod registers;

use std::path::{Path, PathBuf};
use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone::model::physics::Path as Propagation;
use tritone::model::{Pilot, Plan, PlanSpec, Sample, Trim, Turns};
use tritone_bench::tools::Tool;

const TESTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ip");

/// An empty folder of this name, which is left behind for a look at what failed.
fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ip").join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn tool(tool: Tool, folder: &Path) -> Command {
    let mut command = tool.find().unwrap_or_else(|e| panic!("{e}")).command();
    command.current_dir(folder);
    command
}

/// The tests' Python, with `tools` first on its `PATH`.
fn python(folder: &Path, tools: &[Tool]) -> Command {
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/target/venv/bin/python");
    let mut command =
        Command::new(std::env::var_os("TRITONE_TEST_PYTHON").unwrap_or(default.into()));
    let mut path: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect();
    for wanted in tools {
        let found = tool(*wanted, folder);
        path.insert(0, Path::new(found.get_program()).parent().unwrap().into());
        command.envs(
            found
                .get_envs()
                .filter_map(|(key, value)| Some((key, value?))),
        );
    }
    command.env("PATH", std::env::join_paths(path).unwrap());
    command.current_dir(folder);
    command
}

/// All that a command that must succeed prints.
#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|e| panic!("{command:?}: {e}; use `make test`"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?}\n{text}");
    text
}

/// A built-in plan with short blocks, which locks within a few of them.
fn short_plan(name: &str, block: u32) -> Plan {
    let mut spec = PlanSpec::built_in(name).unwrap();
    spec.block = block;
    spec.acquire_blocks = Some(2);
    spec.min_snr_db = Some(25.0);
    Plan::new(spec).unwrap()
}

/// A slightly noisy pilot, with a different path to each element.
fn pilot(plan: &Plan, elements: usize, samples: usize) -> Vec<Sample> {
    let path = |element, _| Propagation::new(0.3 + 0.21 * element as f64, 20.0 + element as f64);
    Pilot::new(plan)
        .with_noise(70.0, 1)
        .record(elements, samples, path)
}

fn random_trims(elements: usize, seed: u64) -> Vec<Trim> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let trim = |_| Trim {
        rx_offsets: [(); 3].map(|()| Turns::from_bits(rng.random())),
        tx_offset: Turns::from_bits(rng.random()),
        amplitude: rng.random_range(1000..=Trim::FULL_AMPLITUDE),
    };
    (0..elements).map(trim).collect()
}
