//! Resolves the plain array indices of a block's code.
//!
//! rust-hdl can do that, but it compiles a regular expression for each index that it meets, which
//! would be nearly all of an export's time. Indices with arithmetic are still left to it.

use rust_hdl_core::ast::{
    VerilogBlock, VerilogBlockOrConditional, VerilogExpression, VerilogLoop, VerilogStatement,
};

/// The loop variables in scope, innermost last.
type Scope = [(String, usize)];

/// The same code, with each pass of a loop as a loop of its own.
pub(super) fn unroll(code: &VerilogBlock) -> VerilogBlock {
    let mut code = code.clone();
    block(&mut code, &[]);
    code
}

fn block(code: &mut VerilogBlock, scope: &Scope) {
    code.iter_mut().for_each(|it| statement(it, scope));
}

fn statement(code: &mut VerilogStatement, scope: &Scope) {
    match code {
        VerilogStatement::Assignment(target, value)
        | VerilogStatement::SliceAssignment {
            base: target,
            replacement: value,
            ..
        } => {
            expression(target, scope);
            expression(value, scope);
        }
        VerilogStatement::If(branch) => {
            expression(&mut branch.test, scope);
            block(&mut branch.then, scope);
            match &mut branch.otherwise {
                VerilogBlockOrConditional::Block(otherwise) => block(otherwise, scope),
                VerilogBlockOrConditional::Conditional(otherwise) => statement(otherwise, scope),
                VerilogBlockOrConditional::None => {}
            }
        }
        VerilogStatement::Match(choice) => {
            (choice.cases.iter_mut()).for_each(|case| block(&mut case.block, scope));
        }
        VerilogStatement::Loop(repeated) => {
            let pass = |value: usize| {
                let mut pass = VerilogLoop {
                    from: value.into(),
                    to: (value + 1).into(),
                    ..repeated.clone()
                };
                block(
                    &mut pass.block,
                    &[scope, &[(pass.index.clone(), value)]].concat(),
                );
                VerilogStatement::Loop(pass)
            };
            let values = repeated.from.as_usize()..repeated.to.as_usize();
            *code = VerilogStatement::Macro(values.map(pass).collect());
        }
        VerilogStatement::Macro(inner) => block(inner, scope),
        VerilogStatement::Comment(_) | VerilogStatement::Link(_) => {}
    }
}

fn expression(code: &mut VerilogExpression, scope: &Scope) {
    use VerilogExpression::*;
    match code {
        Signal(name) => {
            if let Some((array, rest)) = name.split_once('[')
                && let Some((index, rest)) = rest.split_once(']')
                && let variable = scope.iter().rfind(|(variable, _)| variable == index)
                && let Some(value) = variable.map(|it| it.1).or(index.parse().ok())
            {
                *name = format!("{array}${value}{rest}");
            }
        }
        Literal(_) => {}
        Cast(inner, _) | Signed(inner) | Unsigned(inner) | Paren(inner) | Unary(_, inner) => {
            expression(inner, scope);
        }
        Binary(a, _, b) | Index(a, b) | Slice(a, _, b) | IndexReplace(a, b, _) => {
            expression(a, scope);
            expression(b, scope);
        }
    }
}
