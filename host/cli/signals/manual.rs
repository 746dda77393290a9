//! Shell completions and the command reference, both made from the parser itself.

use clap::CommandFactory;

use super::console::say;
use crate::cli::{Cli, Outcome};

/// What the generator puts under the title, to no purpose.
const INTRODUCTION: &str =
    "This document contains the help content for the `tritone` command-line program.\n\n";

#[derive(clap::Args)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "tritone", &mut script);
        say(String::from_utf8(script)?)?;
        Ok(Outcome::Passed)
    }
}

pub fn print() -> anyhow::Result<Outcome> {
    let options = clap_markdown::MarkdownOptions::new()
        .title("Command reference".to_owned())
        .show_footer(false);
    let reference = clap_markdown::help_markdown_custom::<Cli>(&options);
    say(format_args!(
        "<!-- Made by `tritone manual > docs/cli.md`. A test keeps it current. -->\n\n{}",
        reference
            .trim_end()
            .replace(INTRODUCTION, "")
            .replace("###### ", "")
    ))?;
    Ok(Outcome::Passed)
}
