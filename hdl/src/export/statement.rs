//! The statements that rust-hdl generates for a block, as a tree that can be cut and printed.

use std::fmt::Write;
use std::iter::Peekable;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use rust_hdl_core::ast::{VerilogBlock, VerilogLink, VerilogStatement};
use rust_hdl_core::verilog_gen::{verilog_combinatorial, verilog_link_extraction};

use super::unroll::unroll;

#[derive(Clone)]
pub(super) struct Assignment {
    /// Its place in the order of execution.
    pub place: usize,
    pub target: String,
    /// The part of the target, such as `[7:0]`, or nothing for all of it.
    pub select: String,
    pub value: String,
}

#[derive(Clone)]
pub(super) enum Statement {
    Assign(Assignment),
    If {
        test: String,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    Case {
        test: String,
        arms: Vec<(String, Vec<Statement>)>,
    },
}

/// The block's statements, with loops unrolled and links as assignments.
///
/// The error is a line that is not understood.
pub(super) fn parse(code: &VerilogBlock) -> Result<Vec<Statement>, String> {
    let text = plain_selects(&verilog_combinatorial(&unroll(code)));
    let lines = text.lines().map(str::trim);
    let mut parser = Parser {
        lines: (lines.filter(|line| !line.is_empty() && !line.starts_with("//")))
            .skip(1)
            .peekable(),
        places: 0,
    };
    let mut statements = parser.block()?;
    if has_links(code) {
        for link in verilog_link_extraction(code) {
            statements.push(parser.assignment(&link_line(link)?)?);
        }
    }
    Ok(statements)
}

fn has_links(code: &VerilogBlock) -> bool {
    code.iter().any(|statement| match statement {
        VerilogStatement::Link(_) => true,
        VerilogStatement::Loop(repeated) => has_links(&repeated.block),
        _ => false,
    })
}

fn link_line(link: VerilogLink) -> Result<String, String> {
    let (to, from, field) = match link {
        VerilogLink::Forward(link) => (link.other_name, link.owner_name, link.my_name),
        VerilogLink::Backward(link) => (link.owner_name, link.other_name, link.my_name),
        VerilogLink::Bidirectional(link) => return Err(format!("inout {}", link.owner_name)),
    };
    let joint = if field.is_empty() { "" } else { "$" };
    Ok(format!("{to}{joint}{field} = {from}{joint}{field};"))
}

/// Writes `[(64'h10)+:(8)]` as `[23:16]`, `[32'h3]` as `[3]`, and `[(a)+:(8)]` as `[a +: 8]`.
fn plain_selects(text: &str) -> String {
    static SELECT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\[\(?[0-9]+'h([0-9a-f]{1,8})(?:\)\+:\(([0-9]{1,8})\))?\]")
            .expect("a valid pattern")
    });
    static NAMED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\[\(([A-Za-z_][A-Za-z0-9_$]*)\)\+:\(([0-9]+)\)\]").expect("a valid pattern")
    });
    let plain = |select: &Captures| {
        let low = u64::from_str_radix(&select[1], 16).expect("hex digits");
        match select.get(2).and_then(|width| width.as_str().parse().ok()) {
            None | Some(1u64) => format!("[{low}]"),
            Some(width) => format!("[{}:{low}]", low + width - 1),
        }
    };
    let text = SELECT.replace_all(text, plain);
    NAMED.replace_all(&text, "[$1 +: $2]").into_owned()
}

struct Parser<Lines: Iterator> {
    lines: Peekable<Lines>,
    places: usize,
}

impl<'a, Lines: Iterator<Item = &'a str>> Parser<Lines> {
    /// The statements up to the `end` of a block that has begun.
    fn block(&mut self) -> Result<Vec<Statement>, String> {
        let mut statements = Vec::new();
        while let Some(line) = self.lines.next().filter(|line| *line != "end") {
            statements.push(self.statement(line)?);
        }
        Ok(statements)
    }

    fn statement(&mut self, line: &str) -> Result<Statement, String> {
        let between = |start, end| Some(line.strip_prefix(start)?.strip_suffix(end)?.to_owned());
        if let Some(test) = between("if (", ") begin") {
            let then = self.block()?;
            let otherwise = match self.lines.next_if(|line| line.starts_with("else ")) {
                None => Vec::new(),
                Some("else begin") => self.block()?,
                Some(line) => vec![self.statement(&line["else ".len()..])?],
            };
            Ok(Statement::If {
                test,
                then,
                otherwise,
            })
        } else if let Some(test) = between("case (", ")") {
            let mut arms = Vec::new();
            while let Some(label) = self.lines.next().filter(|line| *line != "endcase") {
                self.lines.next_if_eq(&"begin").ok_or(label)?;
                arms.push((label.trim_end_matches(':').to_owned(), self.block()?));
            }
            Ok(Statement::Case { test, arms })
        } else {
            self.assignment(line)
        }
    }

    fn assignment(&mut self, line: &str) -> Result<Statement, String> {
        let sides = line.strip_suffix(';').and_then(|it| it.split_once(" = "));
        let (left, value) = sides.ok_or(line)?;
        let (target, select) = left.split_at(left.find('[').unwrap_or(left.len()));
        self.places += 1;
        Ok(Statement::Assign(Assignment {
            place: self.places,
            target: target.to_owned(),
            select: select.to_owned(),
            value: value.to_owned(),
        }))
    }
}

/// The assignments that `keep` returns, under the conditions that they had.
pub(super) fn cut(
    statements: &[Statement],
    keep: &impl Fn(&Assignment) -> Option<Assignment>,
) -> Vec<Statement> {
    let cut_one = |statement: &Statement| match statement {
        Statement::Assign(assignment) => keep(assignment).map(Statement::Assign),
        Statement::If {
            test,
            then,
            otherwise,
        } => {
            let (then, otherwise) = (cut(then, keep), cut(otherwise, keep));
            (!then.is_empty() || !otherwise.is_empty()).then(|| Statement::If {
                test: test.clone(),
                then,
                otherwise,
            })
        }
        Statement::Case { test, arms } => {
            let mut arms: Vec<_> = (arms.iter())
                .map(|(label, body)| (label.clone(), cut(body, keep)))
                .collect();
            // An empty arm still matters if it keeps its value from the default.
            if (arms.iter()).all(|(label, body)| label != "default" || body.is_empty()) {
                arms.retain(|(_, body)| !body.is_empty());
            }
            (!arms.is_empty()).then(|| Statement::Case {
                test: test.clone(),
                arms,
            })
        }
    };
    statements.iter().filter_map(cut_one).collect()
}

/// Prints `head begin … end`, with `operator` in the assignments.
pub(super) fn print(
    out: &mut String,
    depth: usize,
    head: &str,
    body: &[Statement],
    operator: &str,
) {
    let indent = "    ".repeat(depth);
    let _ = writeln!(out, "{indent}{head} begin");
    for statement in body {
        print_one(out, depth + 1, "", statement, operator);
    }
    let _ = writeln!(out, "{indent}end");
}

fn print_one(out: &mut String, depth: usize, lead: &str, statement: &Statement, operator: &str) {
    let indent = "    ".repeat(depth);
    let branch = |out: &mut String, depth, head: &str, body: &[Statement]| match body {
        [only @ Statement::Assign(_)] => print_one(out, depth, &format!("{head} "), only, operator),
        _ => print(out, depth, head, body, operator),
    };
    match statement {
        Statement::Assign(it) => {
            let (target, select, value) = (&it.target, &it.select, &it.value);
            let _ = writeln!(out, "{indent}{lead}{target}{select} {operator} {value};");
        }
        Statement::If {
            test,
            then,
            otherwise,
        } => {
            branch(out, depth, &format!("{lead}if ({test})"), then);
            match otherwise.as_slice() {
                [] => {}
                [chained @ Statement::If { .. }] => {
                    print_one(out, depth, "else ", chained, operator)
                }
                _ => branch(out, depth, "else", otherwise),
            }
        }
        Statement::Case { test, arms } => {
            let _ = writeln!(out, "{indent}case ({test})");
            for (label, body) in arms {
                branch(out, depth + 1, &format!("{label}:"), body);
            }
            if arms.iter().all(|(label, _)| label != "default") {
                let _ = writeln!(out, "{indent}    default: ;");
            }
            let _ = writeln!(out, "{indent}endcase");
        }
    }
}
