//! The wording of syntax errors. The grammar says only where it stopped; these functions say why, and what to do.

mod habits;
mod indentation;

pub use indentation::{misleading_indentation, outdented, stray_line};

use crate::layout::Placed;
use crate::lexer::{Lexeme, Token};
use crate::tree_builder::TreeBuilder;
use crate::{Diagnostic, Span};

/// Where the grammar stopped, and the terminals (quoted as in the grammar) that it would have taken there.
pub struct Failure<'a> {
    pub tokens: &'a [Placed],
    pub at: usize,
    pub expected: Vec<String>,
}

pub fn in_declaration(builder: TreeBuilder, failure: &Failure) -> Diagnostic {
    let error = describe(builder, failure, "declaration");
    match habits::in_declaration(builder, failure) {
        Some(help) if error.help.is_empty() => error.with_help(help),
        _ => error,
    }
}

pub fn in_expression(builder: TreeBuilder, failure: &Failure) -> Diagnostic {
    describe(builder, failure, "expression")
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this expression is nested more than 100,000 levels deep")
        .with_note("each bracket, binder, operator and argument counts as a level, and the limit is fixed")
        .with_help("give parts of it names, as top-level definitions")
}

pub fn bad_header(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this module header is malformed").with_help("write `module Name where`, or leave it out")
}

pub fn late_import(import: Span, first_declaration: Span) -> Diagnostic {
    Diagnostic::error(import, "an import must come before all declarations")
        .with_secondary(Span { end: first_declaration.start, ..first_declaration }, "move it above this")
}

fn describe(builder: TreeBuilder, failure: &Failure, whole: &str) -> Diagnostic {
    let found = failure.found();
    if found.token == Token::Invalid {
        return habits::invalid_token(builder, found);
    }
    if let Some(error) = indentation::as_cause(builder, failure) {
        return error;
    }
    let what = match failure.next_written() {
        Some(next) => format!("`{}`", builder.text_of(next)),
        None => format!("the end of the {whole}"),
    };
    let span = builder.span_of(failure.next_written().unwrap_or(found));
    let mut error = match failure.wanted() {
        Some(wanted) => Diagnostic::error(span, format!("expected {wanted}, found {what}")),
        None => Diagnostic::error(span, format!("unexpected {what}")),
    };
    error = mark_unfinished(builder, failure, error);
    error.help.extend(habits::in_term(builder, failure));
    error
}

/// Points at the construct whose closing token could have come next.
fn mark_unfinished(builder: TreeBuilder, failure: &Failure, error: Diagnostic) -> Diagnostic {
    let Some(opener) = failure.opener() else { return error };
    let (terminal, closer) = match opener.token {
        Token::OpenParen | Token::OpenBinder => (")", ")"),
        Token::OpenBracket => ("]", "]"),
        Token::OpenBrace => ("}", "}"),
        Token::BlockStart if opener.start < opener.end => ("block}", "}"),
        Token::Let => ("in", "in"),
        Token::If => ("then", "then"),
        Token::Then => ("else", "else"),
        Token::Case | Token::PairCase => ("of", "of"),
        Token::Subst => ("by", "by"),
        _ => return error,
    };
    if !failure.expects(terminal) {
        return error;
    }
    error.with_secondary(builder.span_of(opener), format!("this `{}` has no `{closer}`", builder.text_of(opener)))
}

impl Failure<'_> {
    pub fn is_at_end(&self) -> bool {
        self.next_written().is_none()
    }

    fn found(&self) -> Lexeme {
        self.tokens[self.at].lexeme
    }

    /// The token `distance` places before the one found.
    fn before(&self, distance: usize) -> Option<Token> {
        Some(self.tokens[self.at.checked_sub(distance)?].lexeme.token)
    }

    /// The first token from the failure on that stands in the source.
    fn next_written(&self) -> Option<Lexeme> {
        self.tokens[self.at..].iter().find(|placed| !placed.is_inserted()).map(|placed| placed.lexeme)
    }

    fn opener(&self) -> Option<Lexeme> {
        Some(self.tokens[self.tokens[self.at].within? as usize].lexeme)
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    /// The expected tokens in a few words, leaving out all that would merely make a complete term longer.
    fn wanted(&self) -> Option<String> {
        let complete = self.expects("+") || (self.expects("end") && !self.expects("data"));
        let mut choices: Vec<String> = Vec::new();
        let punctuation: &[&str] = if complete {
            &[")", "]", "}", "|", "in", "then", "else", "of", "by", "."]
        } else if self.expects("if") {
            return Some("an expression".into());
        } else if self.expects("data") {
            return Some("a declaration".into());
        } else if self.expects("number") && !self.expects("->") && !self.expects(")") {
            return Some("a pattern".into());
        } else if self.expects("->") {
            &["->"]
        } else if self.expects(".") {
            &["."]
        } else {
            choices.extend(self.expects("name").then(|| "a name".into()));
            &[":", "=", ",", "(", "[", ")", "]", "}", "|", "Type", "where", "in", "then", "else", "of", "by"]
        };
        choices.extend(punctuation.iter().filter(|terminal| self.expects(terminal)).map(|text| format!("`{text}`")));
        let last = choices.pop()?;
        Some(if choices.is_empty() { last } else { format!("{} or {last}", choices.join(", ")) })
    }
}
