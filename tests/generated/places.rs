//! The places in a program's text that shrinking and mutation edit.

use std::ops::Range;

use pifc_frontend::syntax::{DeclKind, Term};
use pifc_frontend::{SourceMap, parse_module};

#[derive(Default)]
pub struct Places {
    pub declarations: Vec<Declaration>,
    /// In source order, each term before those inside it.
    pub terms: Vec<Range<usize>>,
}

pub struct Declaration {
    pub name: String,
    pub range: Range<usize>,
}

impl Places {
    pub fn of(text: &str) -> Places {
        let mut sources = SourceMap::default();
        let file = sources.add("", text);
        let mut places = Places::default();
        for decl in &parse_module(&sources, file).0.decls {
            if let DeclKind::Signature { name, .. } | DeclKind::Definition { name, .. } | DeclKind::Data { name, .. } =
                &decl.kind
            {
                places.declarations.push(Declaration { name: name.to_string(), range: decl.span.range() });
            }
            decl.terms().into_iter().for_each(|term| places.add(term));
        }
        places
    }

    fn add(&mut self, term: &Term) {
        self.terms.push(term.span.range());
        term.kind.for_each_child(|child| self.add(child));
    }

    /// The terms inside the one at `index`.
    pub fn inside(&self, index: usize) -> impl Iterator<Item = &Range<usize>> {
        self.terms[index + 1..].iter().take_while(move |term| term.end <= self.terms[index].end)
    }
}

/// Puts `term` in place of another, in parentheses unless it is one word or has some already.
pub fn replace(text: &str, place: &Range<usize>, term: &str) -> String {
    let (before, after) = (&text[..place.start], &text[place.end..]);
    if !term.contains(' ') || (before.ends_with('(') && after.starts_with(')')) {
        format!("{before}{term}{after}")
    } else {
        format!("{before}({term}){after}")
    }
}
