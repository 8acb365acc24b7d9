//! The wording of syntax errors. The grammar says only where it stopped; these functions say why, and what to do.

mod failure;
mod habits;
mod indentation;
mod repairs;

pub use failure::Failure;
pub use habits::{Foreign, foreign_keyword};
pub use indentation::{misleading_indentation, outdented, stray_line};

use crate::lexer::{Lexeme, Token};
use crate::tree_builder::TreeBuilder;
use crate::{Diagnostic, Fix, Help, Span};

pub fn in_declaration(builder: TreeBuilder, failure: &Failure) -> Diagnostic {
    let mut error = explain(builder, failure, "declaration");
    if let Some(keyword) = foreign_keyword(builder, failure.tokens[0].lexeme).filter(|_| failure.at <= 1) {
        error.help = vec![keyword.advice().into()];
    }
    if error.help.is_empty() {
        error.help.extend(habits::in_declaration(builder, failure).map(Help::from));
    }
    with_repair(builder, failure, error)
}

pub fn in_expression(builder: TreeBuilder, failure: &Failure) -> Diagnostic {
    explain(builder, failure, "expression")
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this expression is nested more than 100,000 levels deep")
        .with_note("each bracket, binder, operator and argument counts as a level, and the limit is fixed")
        .with_help("give parts of it names, as top-level definitions")
}

/// `rest` is what follows the word `module` on its line.
pub fn bad_header(builder: TreeBuilder, keyword: Lexeme, rest: &[Lexeme]) -> Diagnostic {
    let span = builder.span(keyword.start, rest.last().unwrap_or(&keyword).end);
    let name = rest.first().filter(|name| name.token == Token::Name);
    let fix = name.map(|&name| Fix::replace(span, format!("module {} where", builder.text_of(name))));
    Diagnostic::error(span, "this module header is malformed")
        .with_fix("write `module Name where`, or leave it out", fix)
}

pub fn late_import(import: Span, first_declaration: Span) -> Diagnostic {
    Diagnostic::error(import, "an import must come before all declarations")
        .with_secondary(first_declaration.before(), "the first declaration")
        .with_fix("move the import above that", Fix::MoveUp { name: import, above: first_declaration })
}

/// Gives the advice about the token at which the grammar stopped its edit.
fn with_repair(builder: TreeBuilder, failure: &Failure, mut error: Diagnostic) -> Diagnostic {
    let is_about_token = error.span() == Some(builder.span_of(failure.next_written().unwrap_or(failure.found())));
    if let Some(help) = error.help.last_mut().filter(|help| help.fix.is_none() && is_about_token) {
        help.fix = repairs::repair(builder, failure);
    }
    error
}

fn explain(builder: TreeBuilder, failure: &Failure, whole: &str) -> Diagnostic {
    let found = failure.found();
    if found.token == Token::Invalid {
        let mut error = habits::invalid_token(builder, found);
        if let Some(help) = habits::foreign_form(builder, failure).or(habits::symbol_in_place(builder, failure)) {
            error.help = vec![help.into()];
        }
        return error;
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
    let advice = habits::foreign_form(builder, failure).map(String::from).or_else(|| habits::in_term(builder, failure));
    error.help.extend(advice.map(Help::from));
    error
}

/// Points at the construct whose closing token could have come next.
fn mark_unfinished(builder: TreeBuilder, failure: &Failure, error: Diagnostic) -> Diagnostic {
    let Some(opener) = failure.opener() else { return error };
    let (token, closer) = match opener.token {
        Token::OpenParen | Token::OpenBinder => (Token::CloseParen, ")"),
        Token::OpenBracket => (Token::CloseBracket, "]"),
        Token::OpenBrace => (Token::CloseBrace, "}"),
        Token::BlockStart if opener.start < opener.end => (Token::BlockEnd, "}"),
        Token::Let => (Token::In, "in"),
        Token::If => (Token::Then, "then"),
        Token::Then => (Token::Else, "else"),
        Token::Case | Token::PairCase => (Token::Of, "of"),
        Token::Subst => (Token::By, "by"),
        _ => return error,
    };
    if !failure.expects(token) || matches!(failure.found().token, Token::Comma | Token::Colon) {
        return error;
    }
    error.with_secondary(builder.span_of(opener), format!("this `{}` has no `{closer}`", builder.text_of(opener)))
}
