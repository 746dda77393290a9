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
