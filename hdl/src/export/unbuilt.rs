//! What a block's statements become when some of its optional parts are not built.

use rust_hdl_core::prelude::AtomKind;

use super::hierarchy::Net;
use super::statement::{Statement, cut};

/// The statements without any that drive a stub, and with each test of whether a part is built
/// replaced by the branch that it takes. `nets` are the block's own.
pub(super) fn without_unbuilt(statements: &[Statement], nets: &[Net]) -> Vec<Statement> {
    let is_stub = |name: &str| {
        (nets.iter()).any(|net| net.kind == AtomKind::StubInputSignal && net.name == name)
    };
    let kept = cut(statements, &|it| (!is_stub(&it.target)).then(|| it.clone()));
    decided(kept, nets)
}

fn decided(statements: Vec<Statement>, nets: &[Net]) -> Vec<Statement> {
    let decide = |statement| match statement {
        Statement::If {
            test,
            then,
            otherwise,
        } => {
            let (then, otherwise) = (decided(then, nets), decided(otherwise, nets));
            let is_built = |net: &&Net| net.name == test && test.ends_with("$built");
            match nets.iter().find(is_built) {
                Some(built) if built.value.ends_with('1') => then,
                Some(_) => otherwise,
                None => vec![Statement::If {
                    test,
                    then,
                    otherwise,
                }],
            }
        }
        other => vec![other],
    };
    statements.into_iter().flat_map(decide).collect()
}
