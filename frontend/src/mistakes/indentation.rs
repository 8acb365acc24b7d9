//! Errors and warnings whose cause is a line that starts in the wrong column.

use super::{Failure, habits, mark_unfinished};
use crate::layout::Placed;
use crate::lexer::{Lexeme, Token};
use crate::tree_builder::TreeBuilder;
use crate::{Diagnostic, Fix, Span};

/// Explains a failure by the indentation of its line, if that is the likely cause.
pub fn as_cause(builder: TreeBuilder, failure: &Failure) -> Option<Diagnostic> {
    let Failure { tokens, at, .. } = *failure;
    if let Some(error) = (1..at).find_map(|index| second_binding(builder, tokens, index, Diagnostic::error)) {
        return Some(error);
    }
    let line = failure.next_written()?;
    if line.token == Token::Colon && at >= 2 && tokens[at - 1].lexeme.starts_line && failure.follows_term() {
        return Some(indented_declaration(builder, tokens[at - 1].lexeme, Diagnostic::error));
    }
    // The last token that layout inserted before the line says what the line did.
    let line_index = at + tokens[at..].iter().take_while(|placed| placed.is_inserted()).count();
    let inserted = tokens[line_index.checked_sub(1)?];
    let first_item = first_item_around(tokens, inserted)?;
    if !line.starts_line || !inserted.is_inserted() || line.column > first_item.column {
        return None;
    }
    let (message, help) = match inserted.lexeme.token {
        Token::BlockEnd => (
            "this line ends the block above it, because it is indented less",
            "line it up with the first item to add an item, or indent it further to go on with the last one",
        ),
        Token::Semicolon if at < line_index || !may_start_item(line.token) => (
            "this line starts a new item of its block, but the one before it is not finished",
            "finish that item, or indent this line further to make it part of it",
        ),
        _ => return None,
    };
    let fix = (line.column < first_item.column).then(|| Fix::Align(Some(builder.span_of(first_item))));
    let error = Diagnostic::error(builder.span_of(line), message)
        .with_secondary(builder.span_of(first_item), "the block's items start in this column")
        .with_fix(help, fix);
    Some(note_tabs(builder, [first_item, line], mark_unfinished(builder, failure, error)))
}

fn may_start_item(token: Token) -> bool {
    token.is_atom() || matches!(token, Token::Bar | Token::OpenParen | Token::OpenBinder | Token::OpenBracket)
}

pub fn stray_line(builder: TreeBuilder, first: Lexeme) -> Diagnostic {
    if first.token == Token::Invalid {
        return habits::invalid_token(builder, first);
    }
    let span = builder.span_of(first);
    let error = Diagnostic::error(span, "this line starts at the margin, but is not a declaration")
        .with_note("a declaration is `x : A`, `x = a` or `data ...`");
    match habits::foreign_keyword(builder, first) {
        Some(keyword) => error.with_help(keyword.advice()),
        None => error.with_fix(
            "if the line belongs to the declaration above, indent it",
            Fix::Edits("Indent it", vec![(span.before(), "  ".into())]),
        ),
    }
}

pub fn outdented(span: Span, earlier: Option<Span>) -> Diagnostic {
    Diagnostic::error(span, "this declaration starts to the left of those before it")
        .with_fix("start every declaration in the same column", earlier.map(|it| Fix::Align(Some(it))))
}

/// Warns of a line that parses as more arguments for the line before, but looks like a branch or a definition.
pub fn misleading_indentation(builder: TreeBuilder, tokens: &[Placed]) -> Option<Diagnostic> {
    (1..tokens.len()).find_map(|index| {
        let (before, Placed { lexeme, within }) = (tokens[index - 1].lexeme.token, tokens[index]);
        let ends_term = before.is_atom() || matches!(before, Token::CloseParen | Token::CloseBracket);
        if !lexeme.starts_line || !lexeme.token.is_atom() || !ends_term {
            return None;
        }
        let mut line = tokens[index + 1..].iter().map(|placed| placed.lexeme).take_while(|next| !next.starts_line);
        let operator = line.find(|next| !next.token.is_atom() && !next.token.is_round_or_square_bracket())?.token;
        match within.map(|opener| opener as usize) {
            Some(opener) if tokens[opener].lexeme.token == Token::BlockStart && operator == Token::Arrow => {
                Some(indented_branch(builder, tokens[opener + 1].lexeme, lexeme))
            }
            None if operator == Token::Equals && builder.text_of(lexeme) == builder.text_of(tokens[0].lexeme) => {
                let defines = tokens[1].lexeme.token == Token::Colon && tokens[index + 1].lexeme.token == Token::Equals;
                defines.then(|| indented_declaration(builder, lexeme, Diagnostic::warning))
            }
            _ => second_binding(builder, tokens, index, Diagnostic::warning),
        }
    })
}

/// Recognises a line `y = b` right under the `x` of `let x = a`.
fn second_binding(
    builder: TreeBuilder,
    tokens: &[Placed],
    index: usize,
    report: fn(Span, &'static str) -> Diagnostic,
) -> Option<Diagnostic> {
    let Placed { lexeme: name, within } = tokens[index];
    let opener = within.filter(|_| name.starts_line && name.token == Token::Name)? as usize;
    let (keyword, first) = (tokens[opener].lexeme, tokens.get(opener + 1)?.lexeme);
    let after_names = tokens[index..].iter().find(|next| next.lexeme.token != Token::Name)?.lexeme;
    let is_binding = keyword.token == Token::Let
        && opener + 1 < index
        && first.column == name.column
        && after_names.token == Token::Equals;
    is_binding.then(|| {
        report(builder.span_of(name), "this looks like a second binding, but a `let` binds one name")
            .with_secondary(builder.span_of(first), "the first is here")
            .with_fix(
                "give each name its own: `let x = a in let y = b in c`",
                Fix::replace(builder.span_of(name).before(), "in let "),
            )
    })
}

fn indented_branch(builder: TreeBuilder, first_branch: Lexeme, line: Lexeme) -> Diagnostic {
    let warning =
        Diagnostic::warning(builder.span_of(line), "this line looks like a branch, but continues the one above")
            .with_secondary(builder.span_of(first_branch), "the branches start in this column")
            .with_fix("line it up with the first branch", Fix::Align(Some(builder.span_of(first_branch))));
    note_tabs(builder, [first_branch, line], warning)
}

fn indented_declaration(
    builder: TreeBuilder,
    name: Lexeme,
    report: fn(Span, &'static str) -> Diagnostic,
) -> Diagnostic {
    report(builder.span_of(name), "this line is indented, so it continues the declaration above")
        .with_fix("start a new declaration at the margin", Fix::Align(None))
}

/// The first token of the innermost block around `placed`.
fn first_item_around(tokens: &[Placed], placed: Placed) -> Option<Lexeme> {
    let mut openers = std::iter::successors(placed.within, |&opener| tokens[opener as usize].within);
    let start = openers.find(|&opener| tokens[opener as usize].lexeme.token == Token::BlockStart)?;
    Some(tokens[start as usize + 1].lexeme)
}

/// Lines that differ in their tabs may look aligned in an editor when they are not.
fn note_tabs(builder: TreeBuilder, lexemes: [Lexeme; 2], diagnostic: Diagnostic) -> Diagnostic {
    let tabs_before = |lexeme: Lexeme| {
        builder.text[..lexeme.start as usize].bytes().rev().take_while(|&b| b != b'\n').filter(|&b| b == b'\t').count()
    };
    if tabs_before(lexemes[0]) == tabs_before(lexemes[1]) {
        return diagnostic;
    }
    diagnostic.with_note("these lines differ in their tabs, and a tab moves to the next multiple of 8 columns")
}
