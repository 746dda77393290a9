//! What is generated from the parser.

use std::path::Path;

use crate::support::*;

#[test]
fn the_command_reference_is_current() {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/cli.md")).unwrap();
    assert!(
        Folder::new().ok("manual").lines().eq(page.lines()),
        "docs/cli.md is out of date; run `cargo run -- manual > docs/cli.md`"
    );
}

#[test]
fn bash_completes_commands_and_modes() {
    let folder = Folder::new();
    folder.write("tritone.bash", folder.ok("completions bash"));
    let complete = |words: &str| {
        let script = format!(
            "source tritone.bash; COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _tritone tritone \"${{COMP_WORDS[COMP_CWORD]}}\" \"${{COMP_WORDS[COMP_CWORD - 1]}}\"; echo ${{COMPREPLY[@]}}"
        );
        finish(folder.command("bash").args(["-c", &script]), 0)
    };
    assert_eq!(complete("tritone cali"), "calibrate\n");
    assert_eq!(complete("tritone run --mode ch"), "chernoff\n");
}
