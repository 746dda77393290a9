//! The manual's links, and what is generated from the parser.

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

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    headings.map(|line| {
        let title = line.trim_start_matches(['#', ' ']).to_lowercase();
        title
            .replace(' ', "-")
            .replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
    })
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let root = Path::new(ROOT);
    let docs = root.join("docs").read_dir().unwrap();
    let pages = docs
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "md"));
    for page in pages.chain([root.join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).flat_map(|it| it.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => Ok(text.clone()),
                _ => std::fs::read_to_string(page.parent().unwrap().join(file)),
            };
            assert!(
                target.is_ok_and(|it| anchor.is_empty() || anchors(&it).any(|it| it == anchor)),
                "{}: {link} leads nowhere",
                page.display()
            );
        }
    }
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
