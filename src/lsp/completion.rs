//! The names that can stand at the cursor. The editor narrows them down to what has been typed.

use std::collections::HashSet;

use gen_lsp_types::{CompletionItem, CompletionItemKind, Position};
use pifc_core::ItemKind;
use pifc_frontend::syntax::Name;
use pifc_frontend::{Class, Span, classify};

use super::lookup::comment_above;
use super::view::View;
use crate::load::Origin;
use crate::words::{KEYWORDS, modules_in};

/// Stands in for the word that is being typed. It has any type, so the checker goes on around it.
const PLACEHOLDER: &str = " TRUSTME ";

/// Variables come first, innermost first; then the module's names, those it imports, and the keywords.
pub fn items(view: &View, position: Position) -> Vec<CompletionItem> {
    let word = view.word_at(view.offset(position));
    let item = |label: &str, kind, detail| CompletionItem {
        label: label.into(),
        kind: Some(kind),
        detail,
        ..Default::default()
    };
    let (before, _) = view.line_around(word.start);
    if before.trim() == "import" {
        let importer = Origin::File(view.document.path.clone());
        let modules = modules_in(view.analysis.loader.search.directories(&importer));
        let others = modules.iter().filter(|name| **name != importer.module_name());
        return others.map(|name| item(name, CompletionItemKind::Module, None)).collect();
    }
    if is_in_prose(view, view.offset(position)) {
        return Vec::new();
    }

    let variables = variables_at(view, word);
    let shadowed: HashSet<_> = variables.iter().map(|(name, _)| name.clone()).collect();
    let mut items: Vec<_> =
        variables.into_iter().map(|(name, ty)| item(&name, CompletionItemKind::Variable, Some(ty))).collect();
    let mut declared = view.module.scope.browse(view.program());
    declared.retain(|declared| !shadowed.contains(&declared.name));
    declared.sort_by_key(|declared| declared.imported);
    items.extend(declared.into_iter().map(|declared| {
        let kind = match declared.kind {
            ItemKind::Definition => CompletionItemKind::Function,
            ItemKind::Datatype => CompletionItemKind::Enum,
            ItemKind::Constructor => CompletionItemKind::Constructor,
        };
        let documentation = declared.span.and_then(|span| comment_above(view.sources(), span)).map(Into::into);
        let heading = declared.description.lines().next().map(String::from);
        CompletionItem { documentation, ..item(&declared.name, kind, heading) }
    }));
    items.extend(KEYWORDS.map(|keyword| item(keyword, CompletionItemKind::Keyword, None)));
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
    }
    items
}

/// Whether the cursor is in a comment or a literal.
fn is_in_prose(view: &View, offset: u32) -> bool {
    let Some((span, class)) = classify(view.file(), view.text()).into_iter().rfind(|(span, _)| span.start < offset)
    else {
        return false;
    };
    let is_same_line = || !view.text()[span.end as usize..offset as usize].contains('\n');
    match class {
        Class::Text => offset < span.end,
        Class::Comment => offset < span.end || (!view.sources().snippet(span).ends_with("-}") && is_same_line()),
        _ => false,
    }
}

/// A declaration that is being typed seldom parses. It is tried with a hole at the cursor, and then cut off there.
fn variables_at(view: &View, word: Span) -> Vec<(Name, String)> {
    let locals = |view: &View, offset| view.observations().locals_at(view.program(), view.file(), offset);
    let seen = if word.range().is_empty() { Vec::new() } else { locals(view, word.start) };
    let later = view.syntax.decls.partition_point(|decl| decl.span.start < word.start);
    let Some(declaration) = view.syntax.decls[..later].last().filter(|_| seen.is_empty()) else { return seen };

    let (before, after) = (&view.text()[..word.start as usize], &view.text()[word.end as usize..]);
    let endings = [after.to_owned(), closers(&before[declaration.span.start as usize..])];
    let attempt = |ending: String| {
        let mut analysis =
            view.analysis.supposing([(view.document.uri.clone(), format!("{before}{PLACEHOLDER}{ending}"))]);
        Some(locals(&analysis.view(&view.document.uri)?, word.start + 1)).filter(|locals| !locals.is_empty())
    };
    endings.into_iter().find_map(attempt).unwrap_or_default()
}

/// What would finish every construct that is open at the end of `text`.
fn closers(text: &str) -> String {
    const CONSTRUCTS: [(&str, &str, &str); 8] = [
        ("(", ")", ")"),
        ("[", "]", "]"),
        ("{", "}", "}"),
        ("let", "in", " in TRUSTME"),
        ("if", "then", " then TRUSTME else TRUSTME"),
        ("then", "else", " else TRUSTME"),
        ("case", "of", " of {}"),
        ("subst", "by", " by TRUSTME"),
    ];
    let code = text.lines().map(|line| line.split("--").next().unwrap_or(line));
    let spaced = "()[]{}.,"
        .chars()
        .fold(code.collect::<Vec<_>>().join(" "), |code, mark| code.replace(mark, &format!(" {mark} ")));
    let mut open: Vec<(&str, &str, &str)> = Vec::new();
    for token in spaced.split_whitespace() {
        open.pop_if(|(_, closer, _)| *closer == token);
        open.extend(CONSTRUCTS.into_iter().find(|(opener, ..)| *opener == token));
    }
    open.into_iter().rev().map(|(.., ending)| ending).collect()
}
