//! Outputs are whole or absent, and never replace an input.
#![cfg(unix)]

use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;

use tritone::output::Outputs;

use crate::support::*;

#[test]
fn an_output_never_replaces_an_input_by_any_name() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4 --elements 2");
    folder.write("plan.toml", folder.ok("plan harmonic --toml"));
    folder.ok("calibrate pilot --plan plan.toml --out cal.toml");
    symlink("pilot.sigmf-data", folder.path("link.csv")).unwrap();
    std::fs::hard_link(folder.path("pilot.sigmf-meta"), folder.path("hard.csv")).unwrap();
    for outputs in [
        "pilot.sigmf-data",
        "./plan.toml",
        "cal.toml",
        "link.csv",
        "hard.csv",
        "x.csv --transmit pilot",
        "new/../cal.toml",
    ] {
        folder.refuses(
            &format!("run pilot --plan plan.toml --calibration cal.toml --out {outputs}"),
            &["would replace an input"],
        );
    }
    folder.refuses(
        "run pilot --plan harmonic --out x --report x",
        &["two outputs"],
    );
    folder.refuses("run pilot --plan harmonic --out .", &["folder"]);
    assert_eq!(folder.bytes("pilot.sigmf-data"), data);
}

#[test]
fn a_write_that_fails_leaves_the_old_files() {
    let folder = Folder::new();
    folder.pilot("--blocks 32");
    folder.write("rows.csv", "earlier");
    let before = folder.names();
    // To the writer, a limit on file size is a full disk. The CSV fits, and the samples do not.
    let script = "trap '' XFSZ; ulimit -f 64; exec \"$0\" run pilot --plan harmonic --out rows.csv --transmit new/tx";
    let text = finish(folder.command("sh").args(["-c", script, TRITONE]), 2);
    assert_says(&text, &["tx.sigmf-data: cannot write"]);
    assert_eq!(
        (folder.names(), folder.text("rows.csv")),
        (before, "earlier".to_owned())
    );
}

#[test]
fn an_interrupt_leaves_nothing_behind() {
    let folder = Folder::new();
    // An hour of zeros, in a sparse file.
    let long = std::fs::File::create(folder.path("long.cs8")).unwrap();
    long.set_len(1 << 40).unwrap();
    let before = folder.names();
    for (signal, number) in [("-INT", 2), ("-TERM", 15)] {
        let mut command = folder.command(TRITONE);
        command
            .args("run long.cs8 --plan harmonic --out new/rows.csv --report page.html".split(' '));
        let mut child = command.spawn().unwrap();
        while folder.names().len() < before.len() + 2 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        folder.shell(0, &format!("kill {signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(folder.names(), before);
    }
}

#[test]
fn replacing_a_file_keeps_its_links_and_permissions() {
    let folder = Folder::new();
    folder.write("real.txt", "old");
    std::fs::set_permissions(folder.path("real.txt"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.txt", folder.path("link.txt")).unwrap();

    let mut outputs = Outputs::default();
    outputs.write(folder.path("link.txt"), "new").unwrap();
    std::fs::write(
        outputs.reserve(folder.path("a/b/tool.vcd")).unwrap(),
        "trace",
    )
    .unwrap();
    assert_eq!(folder.text("real.txt"), "old");
    outputs.commit().unwrap();

    assert_eq!(
        [folder.text("real.txt"), folder.text("a/b/tool.vcd")],
        ["new", "trace"]
    );
    assert!(folder.path("link.txt").is_symlink());
    assert_eq!(
        folder
            .path("real.txt")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
}
