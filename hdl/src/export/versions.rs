//! One net for each value of a signal that a block uses again and again.
//!
//! A loop hands a value on by assigning one local many times. With a net for each value, the
//! statements that read it no longer depend on their order.

use std::collections::{BTreeMap, HashMap};

use super::dataflow::Dataflow;
use super::names::rename;
use super::statement::Statement;

/// Renames all but the last value of each such signal. Returns each new name with its signal's.
pub(super) fn separate(statements: &mut [Statement]) -> Vec<(String, String)> {
    let mut to_come = BTreeMap::new();
    let flow = Dataflow::of(statements);
    for name in statements.iter().filter_map(replaced) {
        if flow.is_ordered(name) && flow.is_read(name) {
            *to_come.entry(name.to_owned()).or_insert(0) += 1;
        }
    }

    let mut current = HashMap::new();
    let mut versions: Vec<(String, String)> = Vec::new();
    for statement in statements {
        let name = replaced(statement).map(str::to_owned);
        follow(statement, &current);
        if let Some(name) = name
            && let Some(left) = to_come.get_mut(&name)
            && let Statement::Assign(assignment) = statement
        {
            *left -= 1;
            assignment.target = name.clone();
            if *left > 0 {
                let earlier = versions.iter().filter(|(_, of)| *of == name).count();
                assignment.target = format!("{name}$v{earlier}");
                versions.push((assignment.target.clone(), name.clone()));
            }
            current.insert(name, assignment.target.clone());
        }
    }
    versions
}

/// The signal that an outermost statement gives a whole new value.
fn replaced(statement: &Statement) -> Option<&str> {
    match statement {
        Statement::Assign(assignment) if assignment.select.is_empty() => Some(&assignment.target),
        _ => None,
    }
}

/// Points every name in a statement at its current version.
fn follow(statement: &mut Statement, current: &HashMap<String, String>) {
    let (texts, inner): (Vec<_>, Vec<_>) = match statement {
        Statement::Assign(it) => (
            vec![&mut it.target, &mut it.select, &mut it.value],
            Vec::new(),
        ),
        Statement::If {
            test,
            then,
            otherwise,
        } => (vec![test], then.iter_mut().chain(otherwise).collect()),
        Statement::Case { test, arms } => (
            vec![test],
            arms.iter_mut().flat_map(|(_, body)| body).collect(),
        ),
    };
    for text in texts {
        *text = rename(text, current);
    }
    for statement in inner {
        follow(statement, current);
    }
}
