//! `tritone board --shell`, on the wrapper behind a real `sh`.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::radio_simulated::{AD9361, BASE, Radio};

const PLAN: &str = "downlink_hz = 5.8e9\nn = 320\noffset_hz = 18.125e6\nmode = 'direct'\nblock = 512\n\
    sample_rate_hz = 61.44e6\nadc_bits = 12\nlo_hz = 5.8317e9\ntx_lo_hz = 5.786e9\n";
const CONFIGURE: &str = "configure --plan plan.toml --reference 0 --ad9361 0x79020000";
const CALIBRATE: &str = "calibrate --plan plan.toml --reference 0 --out rx.toml --blocks 32";
const ALIGN: &str = "align --plan plan.toml --reference 0 --calibration rx.toml --out array.toml \
    --settle 0 --ad9361 0x79020000";

fn radio(name: &str) -> Radio {
    Radio::start(name, PLAN, "--plan harmonic")
}

/// Checks a command's exit status, and that it says each of `words`.
#[track_caller]
fn ends(command: &mut Command, status: Option<i32>, words: &[&str]) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), status, "{text}");
    assert!(
        words.iter().all(|word| text.contains(word)),
        "{words:?}: {text}"
    );
    text
}

fn aligning(radio: &Radio, shell: &str, meter: &str) -> Command {
    let mut command = radio.command(shell, ALIGN);
    command.args(["--meter", meter]);
    command
}

#[test]
#[ignore = "compiles the wrapper; .ci/run runs it"]
fn calibrate_and_align_focus_the_beam_after_a_power_cycle_with_the_pilot_moved() {
    let radio = radio("shell-beam");
    ends(
        &mut radio.command("sh", CONFIGURE),
        Some(0),
        &["2 elements"],
    );
    assert!(
        radio.hardware().settled_power() < 0.9,
        "it needs calibrating"
    );
    ends(
        &mut radio.command("sh", CALIBRATE),
        Some(0),
        &["wrote rx.toml"],
    );
    assert_eq!(radio.hardware().settled_power(), 0.0);
    let said = ends(
        &mut aligning(&radio, "sh", "sh meter.sh"),
        Some(0),
        &["reads -20.0"],
    );
    assert!(!said.contains("warning"), "{said}");
    assert!(radio.hardware().settled_power() > 0.99);

    radio.hardware().power_cycle();
    radio.hardware().paths_m = [12.0, 12.317];
    let configure = format!("{CONFIGURE} --calibration array.toml");
    ends(&mut radio.command("sh", &configure), Some(0), &[]);
    let power = radio.hardware().settled_power();
    println!("{said}{:.2}% of the ideal power", 100.0 * power);
    assert!(power > 0.99);
    // A banner, prompts and a terminal's echo are no answers.
    let chatty = "echo Welcome 0x12345678; while read -r line; do echo \"# $line\"; printf '# '; eval \"$line\"; done";
    let shown = [
        "element 1    locked",
        "block        512",
        "the wrapper's samples",
    ];
    ends(
        &mut radio.command(chatty, "info --ad9361 0x79020000"),
        Some(0),
        &shown,
    );
}

#[test]
#[ignore = "compiles the wrapper; .ci/run runs it"]
fn nothing_is_written_to_what_is_not_a_running_wrapper() {
    let radio = radio("shell-refusals");
    let refuses = |shell: &str, flags: &str, words: &[&str]| {
        let configure = format!("configure --plan plan.toml {flags}");
        ends(&mut radio.command(shell, &configure), Some(2), words);
        let accesses = std::mem::take(&mut radio.hardware().accesses);
        assert!(accesses.iter().all(|(_, is_write)| !is_write));
        Vec::from_iter(accesses.iter().map(|access| access.0))
    };
    let other = BASE + 0x1000;
    assert_eq!(
        refuses("sh", &format!("--base {other}"), &["ID is not Tritone's"]),
        [other + 0x800, other, other + 4, other + 8]
    );
    refuses("sh", "--base 0x50000000", &["devmem failed", "Bus error"]);
    refuses("sh", "--base 0x43c00800", &["4 KiB"]);
    refuses(
        "sh",
        &format!("--ad9361 {}", other - 0x4000),
        &["check --ad9361"],
    );
    refuses("sh", "--source pilot", &["no source but its receivers"]);
    refuses("PATH=/nowhere /bin/sh", "", &["devmem failed", "not found"]);
    refuses(
        "echo Permission denied >&2; exit 255",
        "",
        &["has ended: Permission denied"],
    );
    refuses("sleep 600", "--timeout 0.2", &["has not answered"]);
    refuses("yes", "--timeout 0.2", &["has not answered"]);
    radio.hardware().set("running", 0);
    radio.hardware().run(5000);
    assert_eq!(refuses("sh", "", &["clock has stopped"]), [BASE + 0x800]);
    assert_eq!(radio.hardware().sources, [0; 4], "at {AD9361:#x}");
}

#[test]
#[ignore = "compiles the wrapper; .ci/run runs it"]
fn a_radio_set_to_one_channel_is_sent_silence_and_says_why() {
    let radio = radio("shell-one-channel");
    ends(&mut radio.command("sh", CONFIGURE), Some(0), &[]);
    assert!(radio.hardware().settled_power() > 0.0);
    radio.hardware().set("two_channels", 0);
    radio.hardware().run(1);
    assert_eq!(radio.hardware().run(4096), 0.0);
    assert_eq!(radio.hardware().get("tx_enable0"), 0);
    ends(
        &mut radio.command("sh", "info"),
        Some(0),
        &["set to one channel"],
    );
    ends(
        &mut radio.command("sh", CONFIGURE),
        Some(2),
        &["set to one channel"],
    );
    radio.hardware().set("two_channels", 1);
    assert!(radio.hardware().settled_power() > 0.0);
    ends(
        &mut radio.command("sh", "info"),
        Some(0),
        &["radio        running"],
    );
}

#[test]
#[ignore = "compiles the wrapper; .ci/run runs it"]
fn whatever_ends_an_alignment_leaves_the_radio_mute_and_writes_no_file() {
    let radio = radio("shell-faults");
    let plan = tritone::plans::load(radio.folder.join("plan.toml")).unwrap();
    let calibration = tritone::calibration::to_toml(&plan, &[Default::default(); 2]);
    fs::write(radio.folder.join("rx.toml"), calibration).unwrap();
    let shell = "echo $$ > shell.pid; exec sh";
    let mute = "the array is mute";
    for (meter, status, words) in [
        ("echo -12.5 dBm", Some(1), &["stuck", mute][..]),
        ("echo overload", Some(2), &["printed \"overload\"", mute]),
        ("exit 3;", Some(2), &["the meter", "failed", mute]),
        // The shell dies, and the radio is muted through another.
        (
            "kill -KILL $(cat shell.pid); echo 0",
            Some(2),
            &["has ended", mute],
        ),
        // Ctrl-C, twice, to every process of the terminal.
        (
            "trap '' INT; kill -INT 0; sleep 0.1; kill -INT 0; echo 0",
            Some(1),
            &["interrupted", mute],
        ),
        // The command itself is killed, and the shell mutes the radio as it ends.
        (
            "kill -KILL $PPID; while kill -0 $(cat shell.pid) 2>&- && ! grep -qs zombie /proc/$(cat shell.pid)/status; do sleep 0.05; done",
            None,
            &[],
        ),
    ] {
        ends(
            aligning(&radio, shell, meter).process_group(0),
            status,
            words,
        );
        assert_eq!(radio.hardware().settled_power(), 0.0, "{meter}");
        assert!(!radio.folder.join("array.toml").exists());
    }

    let mut hung = radio.command(shell, &format!("{ALIGN} --timeout 15"));
    hung.args(["--meter", "kill -STOP $(cat shell.pid); echo 0"]);
    ends(&mut hung, Some(2), &["has not answered", mute]);
    assert_eq!(radio.hardware().settled_power(), 0.0);

    radio.hardware().fades[1] = 0.0;
    let words = ["element 1 does not lock: weak", mute];
    ends(&mut aligning(&radio, "sh", "sh meter.sh"), Some(1), &words);
    fs::remove_file(radio.folder.join("rx.toml")).unwrap();
    ends(&mut radio.command("sh", CALIBRATE), Some(1), &words);
    assert!(!radio.folder.join("rx.toml").exists());
}

#[test]
#[ignore = "compiles the wrapper; .ci/run runs it"]
fn the_guides_commands_focus_a_fixed_wrapper_that_refuses_another_plan() {
    let page = include_str!("../../docs/radio.md");
    let lines = |start: &'static str| page.lines().filter_map(move |it| it.strip_prefix(start));
    let propose = lines("tritone ")
        .next()
        .unwrap()
        .split(" > ")
        .next()
        .unwrap();
    let mut planner = Command::new(env!("CARGO_BIN_EXE_tritone"));
    let plan = ends(planner.args(propose.split(' ')), Some(0), &[]);
    let radio = Radio::start(
        "shell-guide",
        &plan,
        "--plan plan.toml --reference 0 --fixed",
    );
    // The pilot is found in hundreds of blocks, so let them go by faster.
    radio.hardware().blocks_per_status = 16;

    let mut said = String::new();
    for line in lines("tritone board ").filter(|it| it.contains("${radio[@]}")) {
        if line.starts_with("configure") {
            radio.hardware().power_cycle();
            radio.hardware().paths_m = [12.0, 12.317];
        }
        let words = line.replace("\"${radio[@]}\"", "--ad9361 0x79020000");
        let mut command = radio.command("sh", &words.replace("--meter \"$meter\"", ""));
        if line.contains("--meter") {
            command.args(["--meter", "sh meter.sh"]);
        }
        said += &ends(&mut command, Some(0), &[]);
    }
    let power = radio.hardware().settled_power();
    println!("{said}{:.2}% of the ideal power", 100.0 * power);
    assert!(power > 0.99 && said.contains("fixed: compiled"));

    let words = [
        "--plan bench",
        "fixed to a plan in direct mode with n = 320",
        "CENTRE_STEP",
    ];
    ends(
        &mut radio.command("sh", "configure --plan bench"),
        Some(2),
        &words,
    );
    assert!(radio.hardware().run(4096) > 0.99);
}
