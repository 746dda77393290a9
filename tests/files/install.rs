//! `cargo install` gives a command that needs nothing from the checkout.
#![cfg(unix)]

use std::path::Path;

use crate::support::*;

#[test]
#[ignore = "compiles the workspace again"]
fn installs_from_git_and_runs_the_demo_in_an_empty_folder() {
    // The working tree as a repository of its own, so that uncommitted changes are tested too.
    let work = Folder::new();
    let repository = Path::new(env!("CARGO_TARGET_TMPDIR")).join("install.git");
    if repository.exists() {
        std::fs::remove_dir_all(&repository).unwrap();
    }
    finish(
        work.command("git")
            .args(["init", "--bare"])
            .arg(&repository),
        0,
    );
    for step in [
        "add --all",
        "-c user.name=test -c user.email= commit --no-gpg-sign --no-verify -m test",
    ] {
        let mut git = work.command("git");
        git.current_dir(ROOT)
            .env("GIT_DIR", &repository)
            .env("GIT_WORK_TREE", ROOT)
            .env_remove("GIT_INDEX_FILE");
        finish(git.args(step.split(' ')), 0);
    }

    let mut install = work.command(env!("CARGO"));
    install.args([
        "install",
        "tritone",
        "--debug",
        "--root",
        "root",
        "--target-dir",
        "target",
        "--git",
    ]);
    install.arg(format!("file://{}", repository.display()));
    // The lock file's dependencies are compiled already, and the command under test stays in place.
    install.arg("--locked").env(
        "CARGO_BUILD_BUILD_DIR",
        repository.ancestors().nth(2).unwrap(),
    );
    // Cargo takes a git checkout never to change, and would reuse our own crates from an earlier
    // build. A wrapper with a new path gives them new build products.
    std::os::unix::fs::symlink("/usr/bin/env", work.path("env")).unwrap();
    install.env("RUSTC_WORKSPACE_WRAPPER", work.path("env"));
    install.args([
        "--color",
        "never",
        "--config",
        "profile.dev.package.tritone-array.opt-level=0",
    ]);
    let log = finish(&mut install, 0);
    assert_eq!(log.matches("Compiling tritone").count(), 5, "{log}");

    let empty = Folder::new();
    let text = finish(empty.command(work.path("root/bin/tritone")).arg("demo"), 0);
    assert_eq!(text.matches("every bit").count(), 4, "{text}");
    assert_says(
        &empty.text("tritone-demo/verilog/tritone_core.v"),
        &["module tritone_core"],
    );
}
