//! From a radio's three numbers to Verilog.

use serde_json::Value;

use crate::support::*;

const PROPOSE: &str = "plan --propose --downlink 5.8GHz --sample-rate 2.4MS/s --bandwidth 2.4MHz";

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.ok(&format!("{arguments} --json"))).unwrap()
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_commands_of_the_page_work_as_printed() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/radio.md")).unwrap();
    let folder = Folder::new();
    for command in page
        .lines()
        .filter_map(|line| line.strip_prefix("tritone "))
        // These need a radio or boards, which other tests simulate.
        .filter(|line| !line.starts_with("board "))
    {
        let (command, file) = command.split_once(" > ").unwrap_or((command, "printed"));
        let printed = folder.ok(command);
        assert!(!printed.contains("warning"), "{command}\n{printed}");
        folder.write(file, printed);
    }
    let errors = Errors::between(&folder.rows("phase.csv"), &folder.rows("link.truth.csv"));
    assert!(errors.rows >= 2 * 255 && errors.rms_deg < 1.0, "{errors:?}");
    assert_says(
        &folder.text("ip/tritone_ad9361.v"),
        &["module tritone_ad9361"],
    );
    // The page tunes the radio by hand, to the plan's LOs.
    let plan = tritone::plans::load(folder.path("plan.toml")).unwrap();
    for (channel, hz) in [plan.lo_hz(), plan.tx_lo_hz()].into_iter().enumerate() {
        assert_says(
            &page,
            &[&format!("phy -o altvoltage{channel} frequency {hz}\n")],
        );
    }
}

#[test]
fn the_manuals_rtl_sdr_locks_on_the_plan_beside_it() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/recordings.md")).unwrap();
    let plan = page.split("```toml").nth(1).unwrap().split("```").next();
    let command = page.lines().find(|line| line.starts_with("rtl_sdr "));
    let folder = Folder::new();
    folder.write("rtl.toml", plan.unwrap());
    // `pilot` refuses an LO or a sample rate that is not the plan's.
    let radio = "rtl_sdr() { tritone pilot --plan rtl.toml --lo $2 --sample-rate $4 --format cu8 \
        --clock-error 60 --snr 40 --out air >&2 && cat air.sigmf-data; }";
    let printed = folder.shell(0, &format!("{radio}; {}", command.unwrap()));
    assert!(!printed.contains("warning"), "{printed}");
    let errors = Errors::between(&folder.rows("phase.csv"), &folder.rows("air.truth.csv"));
    assert!(errors.rows >= 255 && errors.rms_deg < 1.0, "{errors:?}");
}

#[test]
fn a_proposal_reads_back_as_the_plan_that_it_describes() {
    let folder = Folder::new();
    for flags in [
        "--clock-error 1 --orbit 450 --cn0 65",
        "--clock-error 0 --real --adc-bits 8 --leak 10",
    ] {
        let text = folder.ok(&format!("{PROPOSE} {flags}"));
        assert_says(&text, &["dB-Hz", "Cost in TEC", "Cost in isolation"]);
        folder.write("plan.toml", text);
        let mut proposed = json(&folder, &format!("{PROPOSE} {flags}"));
        let figures = proposed
            .as_object_mut()
            .unwrap()
            .remove("proposal")
            .unwrap();
        assert!(figures["rms_deg"].as_f64().unwrap() <= 10.0);
        assert_eq!(json(&folder, "plan plan.toml"), proposed);
    }
}

#[test]
fn a_proposal_that_cannot_be_made_names_the_flag_or_the_obstacle() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--clock-error 100", ["no plan fits", "there is room for"]),
        ("--cn0 20", ["too faint", "it takes"]),
        ("--cn0 -3", ["--cn0 -3", "from 0 to 200"]),
        ("--adc-bits 24", ["--adc-bits 24", "4 to 16"]),
        ("--orbit 5", ["--orbit", "km"]),
        ("harmonic", ["--propose", "PLAN"]),
    ] {
        folder.refuses(&format!("{PROPOSE} {flags}"), &words);
    }
    folder.refuses(
        "plan --propose --downlink 5.8GHz",
        &["--sample-rate", "--bandwidth"],
    );
    folder.refuses("plan harmonic --cn0 60", &["--cn0"]);
}

#[test]
fn the_planner_states_the_error_on_the_air_and_warns_of_it() {
    let folder = Folder::new();
    assert_says(
        &folder.ok("plan harmonic"),
        &["10° rms at 53.2", "to lock", "dB-Hz", "ppm"],
    );
    // 0.02 turn a block, on a phase that is 1.55 blocks old.
    let report = json(&folder, "plan harmonic --speed 59.75");
    assert!((report["air_error_deg"].as_f64().unwrap() - 11.16).abs() < 0.1);
    assert_says(
        report["warnings"][0].as_str().unwrap(),
        &["11.2° rms off", "loop_hz"],
    );
    assert_says(
        &folder.ok("plan harmonic --speed 7km/s"),
        &["warning: at 7 km/s the pilot is lost"],
    );

    let searching = folder.ok("plan harmonic --toml") + "search_ppm = 50\n";
    folder.write("search.toml", &searching);
    folder.write("loop.toml", searching + "loop_hz = 400\n");
    assert_says(
        &folder.ok("plan search.toml"),
        &["warning: at the end of the search"],
    );
    for quiet in [
        "harmonic --speed 10",
        "search.toml --reference 0",
        "loop.toml --speed 7km/s",
    ] {
        assert!(
            !folder.ok(&format!("plan {quiet}")).contains("warning"),
            "{quiet}"
        );
    }
}
