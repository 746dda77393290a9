//! One pilot in every format gives the same phase and TEC.

use std::fs::File;

use serde_json::json;
use sha2::{Digest, Sha512};

use crate::support::*;

const PILOT: &str = "--blocks 8 --path 3.7 --tec 55";
const SCALARS: [&str; 14] = [
    "i8", "u8", "i16_le", "i16_be", "u16_le", "u16_be", "i32_le", "i32_be", "u32_le", "u32_be",
    "f32_le", "f32_be", "f64_le", "f64_be",
];

/// Stores 16-bit words as another type, without the product's own encoder.
fn recode(data: &[u8], scalar: &str) -> Vec<u8> {
    let one = |word: i16| {
        let (byte, wide) = ((f64::from(word) / 256.0).round(), i32::from(word) << 16);
        let mut bytes = match scalar.split('_').next().unwrap() {
            "i8" => (byte as i8).to_le_bytes().to_vec(),
            "u8" => vec![(byte + 128.0) as u8],
            "i16" => word.to_le_bytes().to_vec(),
            "u16" => (word.cast_unsigned() ^ 0x8000).to_le_bytes().to_vec(),
            "i32" => wide.to_le_bytes().to_vec(),
            "u32" => (wide.cast_unsigned() ^ 0x8000_0000).to_le_bytes().to_vec(),
            "f32" => (f32::from(word) / 32768.0).to_le_bytes().to_vec(),
            _ => (f64::from(word) / 32768.0).to_le_bytes().to_vec(),
        };
        if scalar.ends_with("_be") {
            bytes.reverse();
        }
        bytes
    };
    words(data).flat_map(one).collect()
}

/// Sixteen bits or more lose nothing. Eight bits leave the pilot 71 dB above their rounding in a
/// block, or 0.09° rms in `direct` and 0.2 TECU rms; real samples are 3 dB worse.
#[track_caller]
fn assert_same(rows: &[Row], reference: &[Row], format: &str) {
    if format.ends_with('8') {
        let errors = Errors::between(rows, reference);
        assert!(
            errors.rows == 6 && errors.rms_deg < 0.3 && errors.worst_tecu < 1.0,
            "{format}: {errors:?}"
        );
    } else {
        assert_eq!(rows, reference, "{format}");
    }
}

#[test]
fn every_sigmf_datatype_gives_the_same_phase_and_tec() {
    for kind in ["c", "r"] {
        let folder = Folder::new();
        let data = folder.pilot(&format!("{PILOT} --format {kind}i16_le"));
        let reference = folder.conjugate("pilot");
        Errors::between(&reference, &folder.rows("pilot.truth.csv")).assert_exact();
        for scalar in SCALARS {
            let datatype = format!("{kind}{scalar}");
            folder.sigmf(
                "other",
                json!({"core:datatype": datatype}),
                json!([]),
                &recode(&data, scalar),
            );
            assert_same(&folder.conjugate("other"), &reference, &datatype);
        }
    }
}

#[test]
fn raw_iq_reads_by_extension_by_flag_and_from_standard_input() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let reference = folder.conjugate("pilot");
    for (format, scalar) in [
        ("cu8", "u8"),
        ("cs8", "i8"),
        ("cs16", "i16_le"),
        ("cf32", "f32_le"),
    ] {
        folder.write(&format!("iq.{format}"), recode(&data, scalar));
        folder.write("iq.bin", recode(&data, scalar));
        let rows = folder.conjugate(&format!("iq.{format}"));
        assert_same(&rows, &reference, format);
        assert_eq!(folder.conjugate(&format!("iq.bin --format {format}")), rows);

        let mut command = folder.command(TRITONE);
        command.args([
            "run", "-", "--plan", "harmonic", "--out", "-", "--format", format,
        ]);
        let piped = command
            .stdin(File::open(folder.path("iq.bin")).unwrap())
            .output()
            .unwrap();
        assert_eq!(piped.stdout, folder.bytes("rows.csv"), "{format}");
    }
    folder.refuses(
        "run iq.bin --plan harmonic --out x.csv",
        &["iq.bin", "--format"],
    );
}

#[test]
fn raw_samples_that_end_inside_the_last_are_read_with_a_warning() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let reference = folder.conjugate("pilot");
    folder.write("iq.cs16", [&data[..], b"odd"].concat());
    for run in [
        "tritone run iq.cs16",
        "cat iq.cs16 | tritone run - --format cs16",
    ] {
        let text = folder.shell(0, &format!("{run} --plan harmonic --out rows.csv"));
        assert_says(&text, &["warning", "middle of a sample, whose 3 byte(s)"]);
        assert_eq!(folder.rows("rows.csv"), reference);
    }
}

#[test]
fn flags_give_the_receiver_and_swap_i_and_q() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let reference = folder.conjugate("pilot");
    folder.write(
        "qi.cs16",
        data.chunks(4)
            .flat_map(|s| [s[2], s[3], s[0], s[1]])
            .collect::<Vec<_>>(),
    );
    folder.write(
        "tones.toml",
        "downlink_hz = 2.45e9\nn = 32\noffset_hz = 76.5625e6\nmode = 'direct'",
    );
    let run = "run qi.cs16 --plan tones.toml --swap-iq --out swapped.csv --sample-rate 100MS/s";
    folder.refuses(run, &["lo_hz", "--lo"]);
    folder.ok(&format!("{run} --lo 2.602GHz"));
    assert_eq!(folder.rows("swapped.csv"), reference);
}

#[test]
fn wav_iq_reads_at_every_depth() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let reference = folder.conjugate("pilot");
    use hound::SampleFormat::{Float, Int};
    for (sample_format, bits) in [(Int, 8), (Int, 16), (Int, 24), (Int, 32), (Float, 32)] {
        let spec = hound::WavSpec {
            channels: 2,
            sample_rate: 100_000_000,
            bits_per_sample: bits,
            sample_format,
        };
        let mut wav = hound::WavWriter::create(folder.path("iq.wav"), spec).unwrap();
        for value in words(&data).map(|word| f64::from(word) / 32768.0) {
            match sample_format {
                Float => wav.write_sample(value as f32),
                Int => wav.write_sample((value * 2f64.powi(i32::from(bits) - 1)).round() as i32),
            }
            .unwrap();
        }
        wav.finalize().unwrap();
        assert_same(
            &folder.conjugate("iq.wav"),
            &reference,
            &format!("WAV {bits}"),
        );
    }
}

#[test]
fn rf64_with_odd_and_trailing_chunks_reads() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let sizes = [0, data.len() as u64, 0].map(u64::to_le_bytes).concat();
    let rates = [100_000_000, 400_000_000].map(u32::to_le_bytes).concat();
    let parts: [&[u8]; 7] = [
        b"RF64\xff\xff\xff\xffWAVEds64\x18\0\0\0",
        &sizes,
        b"auxi\x03\0\0\0odd\0fmt \x10\0\0\0\x01\0\x02\0",
        &rates,
        b"\x04\0\x10\0data\xff\xff\xff\xff",
        &data,
        b"LIST\x04\0\0\0INFO",
    ];
    folder.write("long.wav", parts.concat());
    assert_eq!(
        samples(folder.path("long.wav")),
        samples(folder.path("pilot"))
    );
}

#[test]
fn a_recording_answers_to_each_of_its_names() {
    let folder = Folder::new();
    let data = folder.pilot(PILOT);
    let reference = folder.conjugate("pilot.sigmf-meta");
    folder.sigmf("take.2.6", json!({}), json!([]), &data);
    let (first, second) = data.split_at(4000);
    let framed = [b"head1".as_slice(), first, b"head two", second, b"end"].concat();
    let captures = json!([
        {"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": 1000, "core:header_bytes": 8},
    ]);
    folder.sigmf(
        "framed",
        json!({"core:dataset": "framed.dat", "core:trailing_bytes": 3}),
        captures,
        &framed,
    );
    for name in [
        "pilot",
        "pilot.sigmf-data",
        "take.2.6",
        "framed",
        "framed.dat",
    ] {
        assert_eq!(folder.conjugate(name), reference, "{name}");
    }
}

#[test]
fn elements_may_be_channels_or_files_or_a_collection() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 20 --path 1,2,3 --tec 10,20,30");
    let reference = folder.conjugate("pilot");
    folder.write("all.cs16", &data);
    folder.sigmf("a", json!({}), json!([]), &channel(&data, 0, 3));
    folder.sigmf(
        "b",
        json!({"core:datatype": "cf32_le"}),
        json!([]),
        &recode(&channel(&data, 1, 3), "f32_le"),
    );
    folder.sigmf("c", json!({}), json!([]), &channel(&data, 2, 3));
    let hash = |base| sha512(&folder.bytes(&format!("{base}.sigmf-meta")));
    let streams = json!([{"name": "a", "hash": hash("a")}, ["b", hash("b")], {"name": "c"}]);
    folder.write(
        "array.sigmf-collection",
        json!({"collection": {"core:streams": streams}}).to_string(),
    );
    for names in [
        "all.cs16 --channels 3",
        "a b c",
        "array",
        "c pilot --select 1,2,0",
    ] {
        assert_eq!(folder.conjugate(names), reference, "{names}");
    }

    folder.sigmf(
        "b",
        json!({"core:sample_rate": 50e6}),
        json!([]),
        &channel(&data, 1, 3),
    );
    folder.refuses(
        "run a b --plan harmonic --out x.csv",
        &["b.sigmf-meta", "sample rate", "a.sigmf-meta"],
    );
    folder.refuses(
        "run array --plan harmonic --out x.csv",
        &["b.sigmf-meta has changed"],
    );
    folder.refuses(
        "run pilot --select 3 --plan harmonic --out x.csv",
        &["no channel 3"],
    );
}

fn sha512(bytes: &[u8]) -> String {
    Sha512::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02X}"))
        .collect()
}

#[test]
fn sha512_is_checked_when_present() {
    let folder = Folder::new();
    let mut data = folder.pilot(PILOT);
    folder.sigmf(
        "hashed",
        json!({"core:sha512": sha512(&data)}),
        json!([]),
        &data,
    );
    folder.conjugate("hashed");
    data[70_000] ^= 1;
    folder.write("hashed.sigmf-data", data);
    folder.refuses(
        "run hashed --plan harmonic --out x.csv",
        &["hashed.sigmf-data", "core:sha512"],
    );
    folder.conjugate("hashed --skip-checks");
}

#[test]
fn two_cores_write_the_bytes_of_one_and_check_as_much() {
    let folder = Folder::new();
    let mut data = folder.pilot("--elements 8 --blocks 72 --snr 70");
    let gap = json!({"core:sample_start": 32 * BLOCK, "core:global_index": 35 * BLOCK + 9});
    let global = json!({"core:num_channels": 8, "core:sha512": sha512(&data)});
    let captures = json!([{"core:sample_start": 0}, gap]);
    folder.sigmf("long", global, captures, &data);
    let run = |status, cores: usize| {
        let run = format!("run long --plan harmonic --out {cores}.csv");
        folder.shell(
            status,
            &format!("export RAYON_NUM_THREADS={cores}; tritone {run}"),
        )
    };
    run(0, 1);
    run(0, 2);
    assert!(folder.rows("1.csv").len() > 8 * 64);
    assert_eq!(folder.text("1.csv"), folder.text("2.csv"));
    // Rows for a file wait for the next piece, and those for a reader do not.
    folder.shell(0, "tritone run long --plan harmonic --out - > prompt.csv");
    assert_eq!(folder.text("prompt.csv"), folder.text("2.csv"));

    data[70_000] ^= 1;
    folder.write("long.sigmf-data", data);
    assert_says(&run(2, 2), &["core:sha512"]);
}

#[test]
fn clipping_nans_and_weak_signals_are_reported() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 24 --tec 55");
    let reference = folder.conjugate("pilot");
    let floats = |scale: f32| {
        words(&data)
            .flat_map(|word| (f32::from(word) * scale).to_le_bytes())
            .collect::<Vec<_>>()
    };
    let run = |status, name: &str| {
        folder.exits(
            status,
            &format!("run {name} --plan harmonic --out rows.csv"),
        )
    };
    let clipped_rows = || {
        folder
            .rows("rows.csv")
            .iter()
            .filter(|row| row.flags.contains("clipped"))
            .count()
    };
    assert!(!run(0, "pilot").contains("warning"));

    // The advice in each warning must work.
    for (scale, complaint) in [(1.0, "clipped in scaling"), (1e-9, "too weak for 16 bits")] {
        folder.write("scaled.cf32", floats(scale));
        let text = run(1, "scaled.cf32");
        let warning = text
            .lines()
            .find(|line| line.contains(complaint))
            .expect(&text);
        let advice = warning.split("try ").nth(1).unwrap();
        Errors::between(
            &folder.conjugate(&format!("scaled.cf32 {advice}")),
            &reference,
        )
        .assert_exact();
    }

    let at = 20 * BLOCK + 7;
    let mut with_nan = floats(1.0 / 32768.0);
    with_nan[8 * at..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    let mut overdriven = recode(&data, "i8");
    overdriven[2 * at] = 127;
    let mut native = data.clone();
    native[4 * at..][..2].copy_from_slice(&i16::MAX.to_le_bytes());
    for (name, bytes, complaint) in [
        ("nan.cf32", with_nan, "1 value NaN"),
        ("loud.cs8", overdriven, "1 value clipped in the recording"),
        ("loud.cs16", native, "2 rows with clipped samples"),
    ] {
        folder.write(name, bytes);
        assert_says(&run(0, name), &[name, complaint]);
        assert_eq!(clipped_rows(), 2, "{name}");
    }

    folder.pilot("--blocks 8 --level -70");
    assert_says(&run(0, "pilot"), &["weak for 16 bits"]);
}

#[test]
fn metadata_reads_as_editors_and_scripts_save_it() {
    let folder = Folder::new();
    folder.pilot("--blocks 2 --tec 1,2");
    let (clean, expected) = (
        folder.text("pilot.sigmf-meta"),
        samples(folder.path("pilot")).unwrap(),
    );
    let channels = |spelt: &str| {
        clean
            .replace("\"core:num_channels\": 2", spelt)
            .into_bytes()
    };
    for variant in [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        clean.replace("ci16_le", "CI16_LE").into_bytes(),
        channels("\"core:num_channels\": 2.0"),
        channels("\"Core:Num_Channels\": \"2\", \"core:sha512\": null"),
    ] {
        assert_ne!(variant, clean.as_bytes());
        folder.write("pilot.sigmf-meta", variant);
        let recording =
            tritone::recording::Recording::open([folder.path("pilot")], &Default::default())
                .unwrap();
        assert_eq!(
            (recording.elements(), recording.lo_hz()),
            (2, Some(2.602e9))
        );
        assert_eq!(samples(folder.path("pilot")).unwrap(), expected);
    }

    let run = "run pilot --plan harmonic --out x.csv";
    folder.write("pilot.sigmf-meta", clean.replace("ci16_le", "ci16"));
    folder.refuses(run, &["byte order", "ci16_le"]);
    folder.write("pilot.sigmf-meta", channels("\"core:num_channels\": 5000"));
    folder.refuses(run, &["core:num_channels", "1 to 1024"]);
    folder.write(
        "pilot.sigmf-meta",
        channels("\"core:dataset\": \"../other.dat\""),
    );
    folder.refuses(run, &["core:dataset", "bare file name"]);
    File::create(folder.path("pilot.sigmf-meta"))
        .unwrap()
        .set_len(65 << 20)
        .unwrap();
    folder.refuses(run, &["pilot.sigmf-meta", "64 MiB"]);
    folder.write("pilot.sigmf-meta", channels("\"core:num_channel\": 2"));
    assert_says(
        &folder.exits(1, run),
        &["core:num_channel\"", "the nearest is core:num_channels"],
    );
}
