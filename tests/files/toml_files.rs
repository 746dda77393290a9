//! TOML as people type it.

use serde::Deserialize;
use tritone::model::PlanSpec;
use tritone::typed::{parse_toml, read_toml};

use crate::support::*;

const CLEAN: &str = "# Δf = f_D/n\ndownlink_hz = 2.45e9\nn = 32\noffset_hz = 76.5625e6\nmode = \"direct\"\n\
                     block = 4096\nsample_rate_hz = 100e6\nlo_hz = 2.602e9\n";

#[test]
fn every_encoding_reads_as_the_clean_file() {
    let folder = Folder::new();
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let encodings: [Vec<u8>; 7] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
        [b"# 20\xb0C\n", CLEAN.as_bytes(), b"\x1a"].concat(),
        CLEAN.replace('\n', "\r").replace(' ', "\u{a0}").into(),
    ];
    for bytes in encodings {
        folder.write("plan.toml", bytes);
        assert_eq!(
            read_toml(folder.path("plan.toml")),
            Ok(PlanSpec::built_in("harmonic").unwrap())
        );
    }
}

#[test]
fn every_spelling_reads_as_the_clean_file() {
    for (from, to) in [
        ("2.45e9", "\"2.45 GHz\""),
        ("2.45e9", "2450 mhz  # unquoted"),
        ("2.45e9", "2_450_000_000"),
        ("2.45e9", "2,450,000,000"),
        ("2.45e9", "'2,45 GHz'"),
        ("100e6", "\"100 MS/s\""),
        ("4096", "4096.0"),
        ("32", "\"32\""),
        ("\"direct\"", "Direct"),
        ("\"direct\"", "“direct”"),
        ("sample_rate_hz", "Sample-Rate-Hz"),
    ] {
        assert_eq!(
            parse_toml(&CLEAN.replace(from, to)),
            Ok(PlanSpec::built_in("harmonic").unwrap()),
            "{to}"
        );
    }
}

#[test]
fn a_doubtful_value_is_refused_with_its_line() {
    for (from, to, line, complaint) in [
        ("2.602e9", "\"2,602 GHz\"", 8, "ambiguous"),
        ("2.45e9", "\"2450 mHz\"", 2, "millihertz"),
        ("2.45e9", "\"2.45 km\"", 2, "use Hz, kHz"),
        ("2.45e9", "nan", 2, "not a finite number"),
        ("32", "32.5", 3, "whole number"),
        ("32", "-32", 3, "-32"),
        (
            "\"direct\"",
            "\"best\"",
            5,
            "single-tone, two-tone, chernoff, direct",
        ),
        ("\"direct\"", "\"direct", 5, "not valid TOML"),
        (
            "sample_rate_hz",
            "rate",
            7,
            "nearest valid key is `sample_rate_hz`",
        ),
        ("lo_hz", "lo", 8, "nearest valid key is `lo_hz`"),
        ("block", "N", 6, "given twice"),
    ] {
        let error = parse_toml::<PlanSpec>(&CLEAN.replace(from, to)).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert_says(&error.to_string(), &[complaint]);
    }
}

#[test]
fn tagged_tables_get_the_same_care() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
    enum Layer {
        ThinShell { height_km: f64, cells: u32 },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Sky {
        layer: Vec<Layer>,
    }
    let text = "[[Layer]]\nKind = 'Thin Shell'\nHeight_km = 350500 m\ncells = 8.0";
    assert_eq!(
        parse_toml(text),
        Ok(Sky {
            layer: vec![Layer::ThinShell {
                height_km: 350.5,
                cells: 8
            }]
        })
    );
    let error = parse_toml::<Sky>(&text.replace("cells", "cell")).unwrap_err();
    assert_eq!(error.line(), Some(4));
    assert_says(&error.to_string(), &["`cells`"]);
}
