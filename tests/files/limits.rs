//! Typed files and flags of absurd size.

use tritone::typed::{parse_tec_series, parse_toml};

use crate::support::*;

/// Runs `tritone` with 500 MB of memory, and expects bad input.
#[track_caller]
fn refused_in_little_memory(folder: &Folder, arguments: &str, words: &[&str]) {
    let script = format!("ulimit -v 500000; exec \"$0\" {arguments}");
    let said = finish(folder.command("sh").args(["-c", &script, TRITONE]), 2);
    assert_says(&said, words);
    assert!(said.len() < 500, "{said}");
}

#[test]
fn huge_and_deep_files_are_refused_in_little_memory() {
    let folder = Folder::new();
    let series = "pilot --out p --tec-series file";
    let rows = "time_s,tec_tecu\n0,40\n1,";
    for (arguments, contents, complaint) in [
        (series, ",".repeat(20 << 20), "line 1: this row is longer"),
        (
            series,
            format!("{rows}{}", "\"\n\",".repeat(1 << 19)),
            "line 3: this row is longer",
        ),
        (
            "plan file",
            format!("n = {}", "[".repeat(1 << 18)),
            "not valid TOML",
        ),
        (
            "plan file",
            format!("n = {}", "{a=".repeat(1 << 18)),
            "not valid TOML",
        ),
        (
            "array file",
            format!("[{}a]", "a.".repeat(1 << 18)),
            "not valid TOML",
        ),
        ("plan file", " ".repeat(5 << 20), "limit of 4 MiB"),
    ] {
        folder.write("file", contents);
        refused_in_little_memory(&folder, arguments, &[complaint]);
    }
    folder.write("tritone.bit", "");
    folder.write(
        "report.json",
        format!("{{\"a\": [{}0]}}", "0,".repeat(20 << 20)),
    );
    refused_in_little_memory(&folder, "board flash .", &["its board is not known"]);
}

#[test]
fn any_number_of_unquoted_values_is_read() {
    let text: String = (0..20_000).map(|key| format!("k{key} = a b\n")).collect();
    let text = format!("{text}long = '''\nx = a b\n'''\nlist = [\n  '= a',\n]");
    let table: toml::Table = parse_toml(&text).unwrap();
    assert_eq!(table["k19999"].as_str(), Some("a b"));
    assert_eq!(table["long"].as_str(), Some("x = a b\n"));
    assert_eq!(table["list"][0].as_str(), Some("= a"));
}

#[test]
fn a_series_longer_than_the_limit_on_a_row_is_read_whole() {
    let rows: String = (0..100_000).map(|row| format!("{row},40.125\n")).collect();
    let points = parse_tec_series(&format!("time_s,tec_tecu\n{rows}")).unwrap();
    assert_eq!(
        (points.len(), points[99_999]),
        (100_000, (99_999.0, 40.125))
    );
}

#[test]
fn no_flag_or_key_prints_an_absurd_number_in_full() {
    let folder = Folder::new();
    let assert_short = |arguments: &str| {
        let said = folder.exits(2, arguments);
        assert!(!said.contains(&"0".repeat(20)), "{arguments}\n{said}");
        assert_says(&said, &["1e300"]);
    };
    // What `<…>` follows a flag that takes a measure, and no name.
    let is_measure = |word: &str| {
        let units = [
            "DB", "DEG", "FACTOR", "HZ", "M", "METRES", "MHZ", "PPM", "S", "SECONDS", "TECU",
        ];
        let unit = word
            .strip_prefix('<')
            .and_then(|it| it.split(['/', '>']).next());
        unit.is_some_and(|unit| units.contains(&unit))
    };
    let commands = [
        "pilot",
        "run",
        "array",
        "tec",
        "build",
        "board configure",
        "board monitor",
    ];
    for command in commands {
        let help = folder.ok(&format!("{command} -h"));
        let words: Vec<_> = help.split_whitespace().collect();
        let flags = words
            .windows(2)
            .filter(|pair| pair[0].starts_with("--") && is_measure(pair[1]));
        let tried = flags.map(|pair| assert_short(&format!("{command} {}=1e300", pair[0])));
        assert!(tried.count() > 0, "{command}");
    }
    let scenario = folder.ok("array sps --toml");
    for (old, new) in [
        ("7220", "1e300"),
        ("= 1000", "= -1e300"),
        ("\"10 km\"", "\"1e297 km\""),
    ] {
        folder.write("sky.toml", scenario.replace(old, new));
        assert_short("array sky.toml");
    }
}
