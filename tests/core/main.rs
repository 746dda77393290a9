//! `tritone verify` and its companions, as a user's CI runs them.

use std::fs;
use std::process::Command;

fn tritone(folder: &tempfile::TempDir, arguments: &str) -> (Option<i32>, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
    let output = command
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn assert_verified(flags: &str, [cores, blocks]: [usize; 2], least_samples: u64) {
    let folder = tempfile::tempdir().unwrap();
    let (status, out, err) = tritone(&folder, &format!("verify --junit verify.xml{flags}"));
    assert_eq!(status, Some(0), "{out}{err}");

    let rows = out.lines().filter(|line| line.starts_with("core-"));
    let samples: Vec<u64> = rows
        .map(|line| line.split_whitespace().nth(2).unwrap().parse().unwrap())
        .collect();
    assert!(
        samples.len() == cores && samples.iter().sum::<u64>() >= least_samples,
        "{out}"
    );
    let junit = fs::read_to_string(folder.path().join("verify.xml")).unwrap();
    let checks = cores + blocks;
    assert!(
        junit.contains(&format!(r#"tests="{checks}""#)) && junit.contains(r#"failures="0""#),
        "{junit}"
    );
}

/// The demo's test then finds both compiled.
#[test]
fn the_demos_cores_equal_the_model() {
    assert_verified(
        " --seed 3 --only core-1,core-4 --samples 1000000",
        [2, 0],
        1_000_000,
    );
}

#[test]
#[ignore = "compiles a core; .ci/run runs it"]
fn small_cores_equal_the_model() {
    assert_verified(
        " --seed 3 --only core-1,core-2 --samples 2000000",
        [2, 0],
        2_000_000,
    );
}

#[test]
#[ignore = "compiles every block and core; .ci/run runs it"]
fn the_verilog_equals_the_model() {
    let blocks = tritone_bench::verify::block_names().count();
    assert_verified(" --seed 3 --samples 2000000", [3, blocks], 2_000_000);
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn the_verilog_equals_the_model_over_20_million_samples() {
    let blocks = tritone_bench::verify::block_names().count();
    assert_verified("", [3, blocks], 20_000_000);
}

#[test]
#[ignore = "compiles every block again; .ci/run runs it"]
fn the_verilog_in_bitstreams_equals_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let blocks = Vec::from_iter(tritone_bench::verify::block_names());
    let only = format!(
        "--only core-1,core-3,{} --samples 1000000",
        blocks.join(",")
    );
    let (status, out, err) = tritone(&folder, &format!("verify --target ecp5 {only}"));
    assert_eq!(status, Some(0), "{out}{err}");
    assert_eq!(out.matches("identical").count(), blocks.len() + 2, "{out}");
}

/// `make bench` takes every combination of features on both targets.
#[test]
#[ignore = "compiles a core for each plan; .ci/run runs it"]
fn fixed_cores_equal_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let (status, out, err) = tritone(&folder, "verify --fixed --plans 7");
    assert_eq!(status, Some(0), "{out}{err}");
    assert_eq!(out.matches("identical").count(), 7, "{out}");
}

/// No drawn plan has a whole A other than −2.
#[test]
#[ignore = "compiles a core; .ci/run runs it"]
fn a_fixed_core_multiplies_by_any_other_whole_slope() {
    let folder = tempfile::tempdir().unwrap();
    let plan = "downlink_hz = 2.45e9\nn = 16\noffset_hz = 76.5625e6\nmode = 'direct'\n\
                sample_rate_hz = 100e6\nlo_hz = 2755.125e6";
    fs::write(folder.path().join("plan.toml"), plan).unwrap();
    let rows = |command: &str| {
        let (status, out, err) = tritone(&folder, &format!("{command} --plan plan.toml"));
        assert_eq!(status, Some(0), "{err}");
        out
    };
    rows("pilot --tec 40 --path 1.3 --blocks 16 --out pilot");
    let model = rows("run pilot --engine model --out -");
    assert_eq!(model.lines().last().unwrap().split(',').nth(2), Some("1"));
    assert_eq!(rows("run pilot --engine rtl --fixed --out -"), model);
}

#[test]
fn a_mismatch_names_its_place_and_a_command_that_repeats_it() {
    let folder = tempfile::tempdir().unwrap();
    let right = tritone_bench::verify::Check::new("scaler", Default::default())
        .unwrap()
        .verilog;
    fs::write(
        folder.path().join("edited.v"),
        right.replace("odd | half", "odd"),
    )
    .unwrap();

    let (status, out, _) = tritone(
        &folder,
        "verify --seed 5 --only scaler --verilog edited.v --junit verify.xml",
    );
    assert_eq!(status, Some(1), "{out}");
    let mismatch = out
        .lines()
        .find(|line| line.starts_with("scaler, case 0: at cycle"))
        .expect(&out);
    assert!(
        mismatch.contains("results_0 is 0x") && mismatch.contains("in the Verilog and 0x"),
        "{mismatch}"
    );
    assert!(
        fs::read_to_string(folder.path().join("verify.xml"))
            .unwrap()
            .contains(mismatch)
    );

    let (_, command) = out
        .trim_end()
        .split_once("To repeat it: tritone ")
        .expect(&out);
    let (status, again, _) = tritone(&folder, command);
    assert!(status == Some(1) && again.contains(mismatch), "{again}");
}

#[test]
fn an_unknown_check_is_refused_with_the_names_there_are() {
    let folder = tempfile::tempdir().unwrap();
    let (status, _, err) = tritone(&folder, "verify --only core-17 --junit verify.xml");
    assert!(
        status == Some(2) && err.contains("cordic") && err.contains("core-1 to core-16"),
        "{err}"
    );
    let (status, _, err) = tritone(&folder, "verify --fixed --only cordic --junit verify.xml");
    assert!(status == Some(2) && err.contains("core-E-plan-N"), "{err}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_reader_that_has_left_is_no_error() {
    for arguments in [
        "doctor",
        "setup verilator",
        "plan harmonic",
        "manual",
        "completions bash",
        "verify --only scaler",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
        command.args(arguments.split(' ')).stdout(writer);
        let output = command.output().unwrap();
        assert!(output.status.success(), "{arguments}: {output:?}");
    }
}
