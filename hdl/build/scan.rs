//! Finds structs, aliases and macro calls among a file's tokens.
//!
//! It reads tokens and not a syntax tree, because macros make some of the structs.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::plain;

pub struct Item {
    kind: &'static str,
    head: Entry,
    fields: Vec<Entry>,
}

struct Entry {
    name: String,
    doc: String,
    /// The words of its type.
    types: Vec<String>,
}

impl Item {
    /// As the `Item` of `src/export/catalogue.rs`, in the file of this number.
    pub fn rust(&self, file: usize) -> String {
        let entry = |Entry { name, doc, types }: &Entry| {
            format!("Entry {{ file: {file}, name: {name:?}, doc: {doc:?}, types: &{types:?} }}")
        };
        let (kind, head) = (self.kind, entry(&self.head));
        let fields = Vec::from_iter(self.fields.iter().map(entry)).join(", ");
        format!("Item {{ kind: Kind::{kind}, head: {head}, fields: &[{fields}] }},\n")
    }
}

/// A token, with the doc comment before it.
struct Token {
    doc: String,
    tree: TokenTree,
}

impl Token {
    fn word(&self) -> Option<String> {
        matches!(self.tree, TokenTree::Ident(_)).then(|| self.tree.to_string())
    }

    fn is(&self, c: char) -> bool {
        matches!(&self.tree, TokenTree::Punct(it) if it.as_char() == c)
    }

    fn inside(&self) -> Option<(Delimiter, TokenStream)> {
        match &self.tree {
            TokenTree::Group(group) => Some((group.delimiter(), group.stream())),
            _ => None,
        }
    }
}

/// The tokens without attributes and visibilities, so that a comment is on the first that counts.
fn tokens(stream: TokenStream) -> Vec<Token> {
    let (mut out, mut lines) = (Vec::new(), Vec::new());
    let mut trees = stream.into_iter().peekable();
    let within = |delimiter| move |it: &TokenTree| matches!(it, TokenTree::Group(it) if it.delimiter() == delimiter);
    while let Some(tree) = trees.next() {
        match &tree {
            TokenTree::Punct(it) if it.as_char() == '#' => {
                lines.extend(trees.next_if(within(Delimiter::Bracket)).and_then(doc_line));
            }
            TokenTree::Ident(it) if it == "pub" => {
                trees.next_if(within(Delimiter::Parenthesis));
            }
            // A register's address stands between its comment and its name.
            TokenTree::Literal(_) => {}
            _ => {
                let doc = std::mem::take(&mut lines).join("\n");
                out.push(Token { doc, tree });
            }
        }
    }
    out
}

fn doc_line(attribute: TokenTree) -> Option<String> {
    let TokenTree::Group(attribute) = attribute else {
        return None;
    };
    match &Vec::from_iter(attribute.stream())[..] {
        [TokenTree::Ident(name), _, text] if name == "doc" => {
            let text = syn::parse2::<syn::LitStr>(text.clone().into())
                .ok()?
                .value();
            Some(plain::line(text.strip_prefix(' ').unwrap_or(&text)))
        }
        _ => None,
    }
}

fn entry(doc: &Token, name: &Token, rest: &[Token]) -> Entry {
    Entry {
        name: name.word().unwrap_or_default(),
        doc: doc.doc.clone(),
        types: words(rest),
    }
}

fn words(list: &[Token]) -> Vec<String> {
    let of = |token: &Token| match token.inside() {
        Some((_, inside)) => words(&tokens(inside)),
        None => Vec::from_iter(token.word()),
    };
    list.iter().flat_map(of).collect()
}

/// Adds all that is in `stream`, at any depth.
pub fn items(stream: TokenStream, found: &mut Vec<Item>) {
    let list = tokens(stream);
    for statement in list.split(|token| token.is(';')) {
        found.extend((0..statement.len()).filter_map(|start| item(&statement[start..])));
    }
    for (_, inside) in list.iter().filter_map(Token::inside) {
        items(inside, found);
    }
}

fn item(list: &[Token]) -> Option<Item> {
    let [first, second, rest @ ..] = list else {
        return None;
    };
    let (kind, head, fields) = match first.word()?.as_str() {
        "type" => ("Alias", entry(first, second, rest), Vec::new()),
        "struct" => {
            let mut groups = rest.iter().filter_map(Token::inside);
            let body = tokens(groups.find(|it| it.0 == Delimiter::Brace)?.1);
            let is_template = second.word().is_none() || body.iter().any(|it| it.is('$'));
            let kind = if is_template { "Template" } else { "Struct" };
            (kind, entry(first, second, &[]), fields(&body))
        }
        _ if second.is('!') => {
            let (_, inside) = rest
                .first()?
                .inside()
                .filter(|it| it.0 == Delimiter::Brace)?;
            let mut names = names(inside);
            names.sort_by_key(|name| name.doc.is_empty());
            ("Call", entry(first, first, &[]), names)
        }
        _ => return None,
    };
    Some(Item { kind, head, fields })
}

/// The fields that a struct's body names outright.
fn fields(body: &[Token]) -> Vec<Entry> {
    let is_name = |at: &usize| {
        let is_colon = matches!(&body[at + 1].tree, TokenTree::Punct(it)
            if it.as_char() == ':' && it.spacing() == Spacing::Alone);
        is_colon && body[*at].word().is_some() && !body[..*at].last().is_some_and(|it| it.is('$'))
    };
    let starts = Vec::from_iter((0..body.len().saturating_sub(1)).filter(is_name));
    let ends = starts.iter().copied().skip(1).chain([body.len()]);
    (starts.iter().zip(ends))
        .map(|(&at, end)| entry(&body[at], &body[at], &body[at + 2..end]))
        .collect()
}

/// Every word of a macro's call.
fn names(stream: TokenStream) -> Vec<Entry> {
    let of = |token: &Token| match token.inside() {
        Some((_, inside)) => names(inside),
        None => Vec::from_iter(token.word().map(|_| entry(token, token, &[]))),
    };
    tokens(stream).iter().flat_map(of).collect()
}
