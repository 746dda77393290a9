//! Which signals of a block can be driven apart from the others.
//!
//! A signal can leave rust-hdl's one `always @(*)` if only its final value is read, and if it
//! reads only the final values of others. The rest are *ordered*: they stay together.

use std::collections::{HashMap, HashSet};

use super::names::words;
use super::statement::{Assignment, Statement};

#[derive(Default)]
pub(super) struct Dataflow<'a> {
    writes: HashMap<&'a str, Vec<Write<'a>>>,
    read: HashSet<&'a str>,
    ordered: HashSet<&'a str>,
}

struct Write<'a> {
    assignment: &'a Assignment,
    conditional: bool,
    /// What the assignment and its conditions read, each with the place of the next assignment.
    reads: Vec<(&'a str, usize)>,
}

impl<'a> Dataflow<'a> {
    pub fn of(statements: &'a [Statement]) -> Self {
        let mut flow = Dataflow::<'a>::default();
        flow.walk(statements, &[], &mut 1);
        let mut ordered = HashSet::new();
        for (target, writes) in &flow.writes {
            for (source, place) in writes.iter().flat_map(|write| &write.reads) {
                if flow.changes_from(source, *place) {
                    ordered.extend([*source, *target]);
                }
            }
        }
        Self { ordered, ..flow }
    }

    fn walk(&mut self, statements: &'a [Statement], tests: &[(&'a str, usize)], place: &mut usize) {
        for statement in statements {
            let here = *place;
            let with = |text: &'a str| {
                tests
                    .iter()
                    .copied()
                    .chain(words(text).map(move |word| (word, here)))
            };
            match statement {
                Statement::Assign(assignment) => {
                    let select = words(&assignment.select).map(|word| (word, here));
                    let reads: Vec<_> = with(&assignment.value).chain(select).collect();
                    self.read.extend(reads.iter().map(|(name, _)| name));
                    let writes = self.writes.entry(&assignment.target).or_default();
                    writes.push(Write {
                        assignment,
                        conditional: !tests.is_empty(),
                        reads,
                    });
                    *place = assignment.place + 1;
                }
                Statement::If {
                    test,
                    then,
                    otherwise,
                } => {
                    let tests: Vec<_> = with(test).collect();
                    self.walk(then, &tests, place);
                    self.walk(otherwise, &tests, place);
                }
                Statement::Case { test, arms } => {
                    let tests: Vec<_> = with(test).collect();
                    for (_, body) in arms {
                        self.walk(body, &tests, place);
                    }
                }
            }
        }
    }

    /// Whether a read at `place` can see anything but the final value.
    fn changes_from(&self, name: &str, place: usize) -> bool {
        let later = |write: &Write| write.assignment.place >= place;
        self.only_value(name).is_none()
            && (self.writes.get(name)).is_some_and(|writes| writes.iter().any(later))
    }

    fn only_value(&self, name: &str) -> Option<&'a str> {
        let first = self.opening(name)?;
        (self.writes[name].len() == 1).then_some(&first.value)
    }

    /// The first assignment to `name`, if it is to all of it and has no condition.
    pub fn opening(&self, name: &str) -> Option<&'a Assignment> {
        let first = self.writes.get(name)?.first()?;
        (!first.conditional && first.assignment.select.is_empty()).then_some(first.assignment)
    }

    /// The expression that `name` always equals, if an `assign` can drive it.
    pub fn continuous(&self, name: &str) -> Option<&'a str> {
        self.only_value(name).filter(|_| !self.is_ordered(name))
    }

    pub fn is_written(&self, name: &str) -> bool {
        self.writes.contains_key(name)
    }

    pub fn is_read(&self, name: &str) -> bool {
        self.read.contains(name)
    }

    pub fn is_ordered(&self, name: &str) -> bool {
        self.ordered.contains(name)
    }
}
