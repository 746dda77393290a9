//! Shell completions and the command reference, both made from the parser itself.

use clap::{Arg, Command, CommandFactory, Parser};

use super::console::say;
use crate::cli::{Cli, Outcome};

const PREFACE: &str = "\
<!-- Made by `tritone manual > docs/cli.md`. A test keeps it current. -->

# Command reference

An option that several commands share is described at the first of them. `tritone COMMAND --help`
lists all of one command's options, and the [glossary](glossary.md) explains the terms.

The exit status is 0 for success, 1 for a failed check (a mismatch, a timing miss, no pilot), and 2
for bad input or a missing tool.";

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

#[derive(clap::Args)]
pub struct Manual {
    /// Print nothing, and only check that this command line parses, as in `-- tritone doctor`
    #[arg(last = true, value_name = "COMMAND")]
    line: Vec<String>,
}

impl Manual {
    pub fn run(self) -> anyhow::Result<Outcome> {
        if self.line.is_empty() {
            say(reference())?;
        } else if let Err(error) = Cli::try_parse_from(self.line) {
            error.exit();
        }
        Ok(Outcome::Passed)
    }
}

fn reference() -> String {
    let mut root = Cli::command();
    root.build();
    let mut page = Page {
        paragraphs: vec![PREFACE.to_owned()],
        described: Vec::new(),
    };
    page.add(&mut root);
    page.paragraphs.join("\n\n")
}

struct Page {
    paragraphs: Vec<String>,
    /// Each option's entry so far, and the command that it stands under.
    described: Vec<(String, String)>,
}

impl Page {
    /// Adds a section for the command, or for each of its subcommands if it has any.
    fn add(&mut self, command: &mut Command) {
        if command.has_subcommands() {
            let shown = |it: &&mut Command| !it.is_hide_set() && it.get_name() != "help";
            for subcommand in command.get_subcommands_mut().filter(shown) {
                self.add(subcommand);
            }
            return;
        }
        let name = command.get_bin_name().unwrap_or_default().to_owned();
        let usage = command.render_usage().to_string().replace("Usage: ", "");
        let about = command.get_long_about().or(command.get_about());
        self.paragraphs.push(format!("## `{name}`"));
        self.paragraphs.extend(about.map(ToString::to_string));
        self.paragraphs.push(format!("`{usage}`"));

        let shown = |it: &&Arg| !it.is_hide_set() && it.get_id() != "help";
        let arguments = Vec::from_iter(command.get_arguments().filter(shown));
        let mut headings = vec![None];
        for heading in arguments.iter().map(|it| it.get_help_heading()) {
            if !headings.contains(&heading) {
                headings.push(heading);
            }
        }
        for heading in headings {
            let under = (arguments.iter().copied()).filter(|it| it.get_help_heading() == heading);
            let list = self.list(&name, under);
            if !list.is_empty() {
                self.paragraphs
                    .extend(heading.map(|it| format!("**{it}**")));
                self.paragraphs.push(list.join("\n"));
            }
        }
    }

    /// An entry for each new argument, and then the others' names by where they are described.
    fn list<'a>(&mut self, command: &str, arguments: impl Iterator<Item = &'a Arg>) -> Vec<String> {
        let mut lines = Vec::new();
        let mut shared: Vec<(String, Vec<String>)> = Vec::new();
        for argument in arguments {
            let entry = entry(argument);
            let Some((_, first)) = self.described.iter().find(|it| it.0 == entry) else {
                self.described.push((entry.clone(), command.to_owned()));
                lines.push(entry);
                continue;
            };
            let name = match argument.get_long() {
                Some(long) => format!("`--{long}`"),
                None => format!("`{argument}`"),
            };
            match shared.iter_mut().find(|it| it.0 == *first) {
                Some((_, names)) => names.push(name),
                None => shared.push((first.clone(), vec![name])),
            }
        }
        lines.extend(shared.iter().map(|(first, names)| {
            let (short, anchor) = (first.replace("tritone ", ""), first.replace(' ', "-"));
            format!("- As in [`{short}`](#{anchor}): {}", names.join(", "))
        }));
        lines
    }
}

/// An argument's line: its help, its choices and its default.
fn entry(argument: &Arg) -> String {
    let help = argument.get_long_help().or(argument.get_help());
    let mut line = format!("- `{argument}`: {}", help.cloned().unwrap_or_default());
    if !argument.get_action().takes_values() {
        return line;
    }
    let choices = argument.get_possible_values();
    let choices = Vec::from_iter(choices.iter().filter(|it| !it.is_hide_set()));
    if let [default] = argument.get_default_values() {
        line += &format!(" [default: {}]", default.to_string_lossy());
    }
    if choices.iter().any(|it| it.get_help().is_some()) {
        for choice in choices {
            let help = choice.get_help().cloned().unwrap_or_default();
            line += &format!("\n  - `{}`: {help}", choice.get_name());
        }
    } else if !choices.is_empty() {
        let names = Vec::from_iter(choices.iter().map(|it| format!("`{}`", it.get_name())));
        line += &format!(" ({})", names.join(", "));
    }
    line
}
