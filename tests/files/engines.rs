//! The commands that run the Verilog.

use serde_json::json;

use crate::support::*;

#[test]
#[ignore = "compiles two cores of four; .ci/run runs it"]
fn all_engines_write_the_same_bytes() {
    let folder = Folder::new();
    let receivers = "--elements 4 --receiver-offsets 3 --snr 70";
    folder.pilot(&format!("{receivers} --blocks 8"));
    folder.ok("calibrate pilot --plan harmonic --out cal.toml");
    let data = folder.pilot(&format!(
        "{receivers} --blocks 36 --path 1,2,3,4 --velocity 20 --tec 40,45,38,41"
    ));
    // The gap begins just after a block's edge, while that block's estimates are in the pipeline.
    let (start, end) = (18 * BLOCK + 20, 20 * BLOCK + 777);
    let captures =
        json!([{"core:sample_start": 0}, {"core:sample_start": start, "core:global_index": end}]);
    folder.sigmf(
        "gap",
        json!({"core:num_channels": 4}),
        captures,
        &[&data[..16 * start], &data[16 * end..]].concat(),
    );

    for flags in [
        "pilot",
        "gap --reference 0 --calibration cal.toml",
        "gap --mode single-tone",
    ] {
        // Another mode would be another fixed core to compile.
        let engines = if flags.contains("--mode") {
            &ENGINES[..2]
        } else {
            &ENGINES
        };
        let outputs = |engine| {
            folder.ok(&format!(
                "run {flags} --plan harmonic --engine {engine} --out o.csv --transmit o"
            ));
            ["o.csv", "o.sigmf-meta", "o.sigmf-data"].map(|name| folder.bytes(name))
        };
        let outputs = Vec::from_iter(engines.iter().map(outputs));
        for (engine, files) in engines.iter().zip(&outputs).skip(1) {
            assert!(*files == outputs[0], "{flags} --engine {engine}");
        }
    }
}

#[test]
fn the_demo_shows_what_each_mode_does() {
    let folder = Folder::new();
    let text = folder.ok("demo --out demo");
    let error_deg = |mode: &str| -> f64 {
        let row = text
            .lines()
            .find(|line| line.starts_with(mode) && line.ends_with("every bit"))
            .expect(&text);
        row.split_whitespace()
            .nth(4)
            .unwrap()
            .trim_end_matches('°')
            .parse()
            .unwrap()
    };
    assert!(
        error_deg("single-tone") > 60.0 && error_deg("two-tone") > 60.0,
        "{text}"
    );
    assert!(
        error_deg("chernoff") < 3.5 && error_deg("direct") < 0.1,
        "{text}"
    );
    let page = folder.text("demo/report.html");
    let (lead, rest) = page.split_once("<h2>").unwrap();
    assert_says(
        lead,
        &[
            "° in chernoff",
            "forms its beam after",
            "equalled the golden model",
        ],
    );
    assert_says(rest, &["Phase error of direct", "The beam at the pilot"]);
    folder.conjugate("demo/pilot");
    assert_eq!(folder.text("rows.csv"), folder.text("demo/direct.csv"));
}

#[test]
#[ignore = "compiles a core with tracing; .ci/run runs it"]
fn a_trace_is_written_by_the_rtl_engine_alone() {
    let folder = Folder::new();
    folder.write(
        "plan.toml",
        folder.ok("plan harmonic --toml").replace("4096", "256"),
    );
    folder.pilot("--plan plan.toml --blocks 4");
    let run = "run pilot --plan plan.toml --out rows.csv";
    folder.refuses(&format!("{run} --trace wave.vcd"), &["--engine rtl"]);
    folder.refuses(
        &format!("{run} --engine rtl --trace wave.txt"),
        &["wave.txt", ".vcd", ".fst"],
    );
    folder.ok(&format!("{run} --engine rtl --trace wave.vcd"));
    assert_says(
        &folder.text("wave.vcd"),
        &["$enddefinitions", "result_tx_phase"],
    );
}

#[test]
fn a_missing_verilator_is_a_clear_error() {
    let folder = Folder::new();
    folder.pilot("--blocks 4");
    let (before, nowhere) = (folder.names(), Folder::new());
    for arguments in [
        "demo",
        "run pilot --plan harmonic --engine rtl --out rows.csv",
    ] {
        let mut command = folder.command(TRITONE);
        command
            .env_clear()
            .env("PATH", nowhere.path("bin"))
            .env("HOME", nowhere.path("home"));
        assert_says(
            &finish(command.args(arguments.split(' ')), 2),
            &["verilator", "tritone setup"],
        );
        assert_eq!(folder.names(), before);
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_series_is_recovered_by_the_verilog() {
    let folder = Folder::new();
    let series = shared_data("tec/gras_g32_1hz.csv");
    folder.write("series.csv", std::fs::read(&series).unwrap());
    // Two blocks to each of the series' 899 seconds put every other estimate on one of its rows.
    folder.pilot("--tec-series series.csv --fit-series --blocks 1798 --path 3");
    let rows = folder.conjugate("pilot --engine rtl");
    let points = tritone::typed::read_tec_series(series).unwrap();
    let errors: Vec<f64> = (rows.iter().skip(1).step_by(2).zip(&points[1..]))
        .map(|(row, (_, tecu))| {
            if row.is_valid() {
                (row.tec_tecu - tecu).abs()
            } else {
                f64::INFINITY
            }
        })
        .collect();
    println!(
        "worst of {} points: {} TECU",
        errors.len(),
        errors.iter().copied().fold(0.0, f64::max)
    );
    assert!(errors.len() == 898 && errors.iter().all(|&error| error < 0.1));
}
