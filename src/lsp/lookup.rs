//! What the thing under the cursor is, and where it comes from.

use gen_lsp_types::{Hover, Location, MarkupContent, MarkupKind, Position};
use pifc_core::{Item, Totality};
use pifc_frontend::syntax::DeclKind;
use pifc_frontend::{SourceMap, Span};

use super::inferred;
use super::view::View;

/// The goal of a hole, the declaration of a name with its comment and totality, or else the type of the smallest term.
pub fn hover(view: &View, position: Position, in_markdown: bool) -> Option<Hover> {
    let (offset, seen) = (view.offset(position), view.observations());
    let (span, code, declared) = if let Some((span, goal)) = seen.goal_at(view.program(), view.file(), offset) {
        (span, goal.to_string(), None)
    } else if let Some((span, ty)) = seen.type_at(view.program(), view.file(), offset) {
        (span, ty, seen.definition_at(view.file(), offset).filter(|_| span == view.word_at(offset)))
    } else {
        let item = name_in_broken_declaration(view, offset)?;
        (view.word_at(offset), item.description, item.span)
    };
    let is_top_level = |span: &Span| {
        let program = view.program();
        program.globals().any(|(_, it)| it.span == *span)
            || program.datatypes().any(|(_, it)| it.span == Some(*span))
            || program.constructors().any(|(_, it)| it.span == Some(*span))
    };
    let comment = declared.filter(is_top_level).and_then(|span| comment_above(view.sources(), span));
    let global = view.program().globals().find(|(_, it)| Some(it.span) == declared);
    let totality = global.and_then(|(id, _)| Totality::new(view.program(), &view.analysis.loader.options).describe(id));
    let (kind, code) =
        if in_markdown { (MarkupKind::Markdown, format!("```pi\n{code}\n```")) } else { (MarkupKind::PlainText, code) };
    let value = inferred::note(view, span)
        .into_iter()
        .chain(comment)
        .chain(totality)
        .fold(code, |text, more| text + "\n\n" + &more);
    Some(Hover::new(MarkupContent::new(kind, value).into(), Some(view.range(span))))
}

pub fn definition(view: &View, position: Position) -> Option<Location> {
    let offset = view.offset(position);
    let seen = view.observations().definition_at(view.file(), offset);
    view.analysis.location(seen.or_else(|| name_in_broken_declaration(view, offset)?.span)?)
}

/// The checker never saw a declaration that does not parse, but a word in it may still be a top-level name.
fn name_in_broken_declaration(view: &View, offset: u32) -> Option<Item> {
    view.declaration_at(offset).filter(|decl| matches!(decl.kind, DeclKind::Broken(_)))?;
    let word = view.sources().snippet(view.word_at(offset));
    view.module.scope.browse(view.program()).into_iter().rfind(|item| *item.name == *word)
}

/// The `--` lines directly above the line that `name` starts, apart from the word `data`.
pub fn comment_above(sources: &SourceMap, name: Span) -> Option<String> {
    let mut lines = sources.file(name.file).text()[..name.start as usize].rsplit('\n');
    lines.next().filter(|before| matches!(before.trim(), "" | "data"))?;
    let comments = lines.map_while(|line| line.trim_start().strip_prefix("--"));
    let mut comments: Vec<_> = comments.map(|line| line.trim_start_matches(['-', ' ', '|']).trim_end()).collect();
    comments.reverse();
    Some(comments.join("\n").trim().to_owned()).filter(|comment| !comment.is_empty())
}
