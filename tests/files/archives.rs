//! SigMF archives, sound and otherwise.

use std::io::Write;

use serde_json::json;

use crate::support::*;

fn header(name: &str, size: u64) -> tar::Header {
    let mut header = tar::Header::new_gnu();
    // `set_path` would refuse the names that one test needs.
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_size(size);
    header.set_cksum();
    header
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, contents) in members {
        tar.append(&header(name, contents.len() as u64), *contents)
            .unwrap();
    }
    tar.into_inner().unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn an_archive_that_is_piped_in_as_raw_samples_is_noticed() {
    let folder = Folder::new();
    let packed = tar(&[("x.sigmf-data", &folder.pilot("--blocks 1"))]);
    for (bytes, kind) in [(gzip(&packed), "a gzip file"), (packed, "a tar archive")] {
        folder.write("packed", bytes);
        let text = folder.shell(
            1,
            "cat packed | tritone run - --format cs16 --plan harmonic --out rows.csv",
        );
        assert_says(&text, &["warning: standard input", kind]);
    }
}

#[test]
fn unpacking_reports_its_progress_up_to_the_whole_file() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 32 --snr 40");
    let meta = folder.bytes("pilot.sigmf-meta");
    let packed = gzip(&tar(&[("x.sigmf-meta", &meta), ("x.sigmf-data", &data)]));
    folder.write("x.sigmf.gz", &packed);
    let calls = std::cell::RefCell::new(Vec::new());
    let note = |bytes, total| calls.borrow_mut().push((bytes, total));
    tritone::recording::Recording::open_with_progress(
        [folder.path("x")],
        &Default::default(),
        note,
    )
    .unwrap();
    let (calls, size) = (calls.take(), packed.len() as u64);
    assert!(
        calls.len() > 4 && calls.is_sorted() && calls.last() == Some(&(size, size)),
        "{calls:?}"
    );
}

#[test]
fn an_archived_collection_reads_in_its_own_order() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4 --tec 10,20");
    folder.sigmf("one", json!({}), json!([]), &[]);
    let meta = folder.bytes("one.sigmf-meta");
    let collection =
        json!({"collection": {"core:streams": [{"name": "west"}, {"name": "east"}]}}).to_string();
    let members: [(&str, &[u8]); 6] = [
        ("east/east.sigmf-data", &channel(&data, 1, 2)),
        ("east/east.sigmf-meta", &meta),
        ("east/._east.sigmf-meta", b"what macOS adds"),
        ("west/west.sigmf-meta", &meta),
        ("west/west.sigmf-data", &channel(&data, 0, 2)),
        ("array.sigmf-collection", collection.as_bytes()),
    ];
    folder.write("array.sigmf", tar(&members));
    assert_eq!(folder.conjugate("array"), folder.conjugate("pilot"));
    folder.write("array.sigmf", tar(&members[..5]));
    folder.refuses(
        "run array --plan harmonic --out x.csv",
        &["2 recordings", "collection"],
    );
}

#[test]
fn member_names_never_decide_where_anything_is_written() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4");
    let meta = folder.bytes("pilot.sigmf-meta");
    let absolute = folder.path("absolute");
    let members: [(&str, &[u8]); 3] = [
        ("../up.sigmf-meta", &meta),
        ("../up.sigmf-data", &data),
        (absolute.to_str().unwrap(), b"x"),
    ];
    std::fs::create_dir(folder.path("inner")).unwrap();
    folder.write("inner/odd.sigmf.gz", gzip(&tar(&members)));

    let before = folder.names();
    let mut command = folder.command(TRITONE);
    command
        .current_dir(folder.path("inner"))
        .env("TMPDIR", folder.path("inner"));
    finish(
        command.args(["run", "odd.sigmf.gz", "--plan", "harmonic", "--out", "-"]),
        0,
    );
    assert_eq!(folder.names(), before);
    assert_eq!(folder.path("inner").read_dir().unwrap().count(), 1);
}

#[test]
fn damaged_and_oversized_archives_are_refused() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4");
    let meta = folder.bytes("pilot.sigmf-meta");
    let whole = tar(&[("p.sigmf-meta", &meta), ("p.sigmf-data", &data)]);
    for (bytes, complaint) in [
        (whole[..30_000].to_vec(), "cut off"),
        (gzip(&whole)[..3000].to_vec(), "cut off"),
        (
            tar(&[("p.sigmf-meta", &meta)]),
            "\"p.sigmf-data\" is not in the archive",
        ),
        (
            gzip(header("p.sigmf-data", 65 << 30).as_bytes()),
            "limit of 64 GiB",
        ),
        (
            tar(&vec![("empty", b"".as_slice()); 10_001]),
            "limit of 10000 members",
        ),
    ] {
        folder.write("bad.sigmf", bytes);
        folder.refuses(
            "run bad.sigmf --plan harmonic --out x.csv",
            &["bad.sigmf", complaint],
        );
    }
}
