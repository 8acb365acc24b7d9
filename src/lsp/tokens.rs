//! Semantic highlighting: the lexer says what each word is, and the checker what each name means.

use gen_lsp_types::Position;
use pifc_core::Role;
use pifc_frontend::{Class, Span, classify};
use serde_json::{Value, json};

use super::view::View;

const TYPES: [&str; 10] =
    ["variable", "function", "type", "enumMember", "namespace", "keyword", "macro", "number", "string", "comment"];
const MODIFIERS: [&str; 2] = ["declaration", "irrelevant"];

pub fn legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": MODIFIERS })
}

/// Five numbers for each token, as the protocol has them: its place from the last one, length, type and modifiers.
pub fn all(view: &View) -> Vec<u32> {
    let occurrences = view.observations().occurrences(view.program());
    let (mut data, mut last) = (Vec::new(), Position::default());
    for (span, class) in classify(view.file(), view.text()) {
        let name = occurrences.binary_search_by_key(&span, |it| it.span).ok().map(|index| occurrences[index]);
        let kind = match (class, name.map(|it| it.role)) {
            (Class::Name, None) => continue,
            (Class::Name, Some(Role::Variable | Role::IrrelevantVariable)) => "variable",
            (Class::Name, Some(Role::Definition)) => "function",
            (Class::Name, Some(Role::Datatype)) | (Class::BuiltInType, _) => "type",
            (Class::Name, Some(Role::Constructor)) | (Class::BuiltInValue, _) => "enumMember",
            (Class::Module, _) => "namespace",
            (Class::Keyword, _) => "keyword",
            (Class::Hole, _) => "macro",
            (Class::Number, _) => "number",
            (Class::Text, _) => "string",
            (Class::Comment, _) => "comment",
        };
        let kind = TYPES.iter().position(|&it| it == kind).unwrap_or_default() as u32;
        let modifiers = name
            .map_or(0, |it| u32::from(it.declared == Some(span)) | u32::from(it.role == Role::IrrelevantVariable) << 1);
        for piece in lines_of(view, span) {
            let range = view.range(piece);
            let from = if range.start.line == last.line { last.character } else { 0 };
            let length = range.end.character - range.start.character;
            data.extend([range.start.line - last.line, range.start.character - from, length, kind, modifiers]);
            last = range.start;
        }
    }
    data
}

/// Few editors take a token of several lines.
fn lines_of(view: &View, span: Span) -> impl Iterator<Item = Span> {
    let mut start = span.start as usize;
    view.sources().snippet(span).split('\n').filter_map(move |line| {
        let piece = Span::new(span.file, start..start + line.len());
        start += line.len() + 1;
        (!line.is_empty()).then_some(piece)
    })
}
