//! Quick fixes: turns the [`Fix`]es of a diagnostic into edits that suit the layout of the text.

mod branches;
mod products;
mod relevance;

use gen_lsp_types::{CodeAction, Range};
use pifc_frontend::syntax::{PatternKind, TermKind};
use pifc_frontend::{Fix, SourceMap, Span, parse_module};

use super::actions::{self, FIX};
use super::diagnostics;
use super::view::{View, width};
use crate::words::word_length;

/// A longer text is not quoted in a title.
const MAX_QUOTED: usize = 40;

/// In the order of the text.
type Edits = Vec<(Span, String)>;

/// The fixes for the diagnostics that touch `range`.
pub fn actions(view: &View, range: Range) -> Vec<CodeAction> {
    let (start, end) = (view.offset(range.start), view.offset(range.end));
    let mut found = Vec::new();
    for diagnostic in &view.analysis.loader.diagnostics {
        let is_here = |span: &Span| span.file == view.file() && span.start <= end && start <= span.end;
        let Some(place) = diagnostic.span().filter(is_here) else { continue };
        let fixes = diagnostic.fixes().filter_map(|fix| Editor { view, place }.carry_out(fix));
        found.extend(fixes.filter(|(_, edits)| keeps_layout(view, edits)).map(|(title, edits)| CodeAction {
            diagnostics: Some(vec![diagnostics::convert(view.analysis, view.range(place), diagnostic)]),
            ..actions::new(view, FIX, title, edits)
        }));
    }
    found
}

/// An edit moves the rest of its line, and a block that starts there may then no longer line up.
fn keeps_layout(view: &View, edits: &Edits) -> bool {
    let complaints = |text: &str| {
        let mut sources = SourceMap::default();
        let file = sources.add("", text);
        parse_module(&sources, file).1.len()
    };
    let mut edited = view.text().to_owned();
    edits.iter().rev().for_each(|(span, text)| edited.replace_range(span.range(), text));
    complaints(&edited) <= complaints(view.text())
}

struct Editor<'a> {
    view: &'a View<'a>,
    /// That of the diagnostic.
    place: Span,
}

impl Editor<'_> {
    /// A title, and the edits.
    fn carry_out(&self, fix: &Fix) -> Option<(String, Edits)> {
        Some(match fix {
            Fix::Write { span, template, .. } if template.is_empty() => ("Remove it".into(), vec![self.remove(*span)]),
            Fix::Write { span, template, parts } => self.write(*span, template, parts),
            Fix::Edits(title, edits) => (title.to_string(), edits.clone()),
            Fix::GroupProducts(signature) => {
                ("Put each product in parentheses".into(), self.group_products(*signature)?)
            }
            Fix::ListTypes { signature, needs_import } => {
                ("Write `List` for the brackets".into(), self.list_types(*signature, *needs_import)?)
            }
            Fix::MakeRelevant(variable) => {
                (format!("Make `{}` relevant", self.view.sources().snippet(*variable)), self.make_relevant(*variable)?)
            }
            Fix::RemoveBrackets(span) => ("Remove the brackets".into(), self.remove_brackets(*span)?),
            Fix::Import(module) => (format!("Add `import {module}`"), vec![self.import(module)]),
            Fix::AddBranches(patterns) => ("Add the missing branches".into(), vec![self.add_branches(patterns)?]),
            Fix::RemoveBranch => ("Remove this branch".into(), vec![self.remove_branch()?]),
            Fix::Define(name) => {
                let signature = self.view.declaration_at(self.place.start)?.span;
                let line = format!("\n{}{name} = TRUSTME", self.margin_at(signature.start));
                (format!("Add `{name} = TRUSTME`"), vec![self.insert(self.line_end(signature.end), line)])
            }
            Fix::Align(like) => {
                let (start, margin) = (self.place.start as usize, like.map(|it| self.margin_at(it.start)));
                let line = start - self.view.line_around(self.place.start).0.len();
                ("Line it up".into(), vec![self.replace(line, start, margin.unwrap_or_default())])
            }
            Fix::MoveUp { name, above } => {
                (format!("Move `{}` up", self.view.sources().snippet(*name)), self.move_up(*name, above.start)?)
            }
        })
    }

    fn remove(&self, span: Span) -> (Span, String) {
        let before = &self.view.text()[..span.start as usize];
        let is_joined = word_length(&self.view.text()[span.end as usize..]) > 0;
        let start = if is_joined { before.len() } else { before.trim_end_matches(' ').len() };
        self.replace(start, span.end as usize, "")
    }

    fn write(&self, span: Span, template: &str, parts: &[Span]) -> (String, Edits) {
        let sources = parts.iter().map(|&part| self.view.sources().snippet(part));
        let quoted = sources.clone().map(|it| if it.len() <= MAX_QUOTED && !it.contains('\n') { it } else { "…" });
        let (title, text) = (Fix::fill(template, quoted), Fix::fill(template, sources));
        let is_atom = template.starts_with(['(', '[']) || !template.contains(' ');
        let text = if !is_atom && self.is_bare_argument(span) { format!("({text})") } else { text };
        (format!("Write `{}`", title.trim()), vec![(span, text)])
    }

    /// Whether the term or the pattern at `span` is an argument, with no brackets of its own.
    fn is_bare_argument(&self, span: Span) -> bool {
        let Some(decl) = self.view.declaration_at(span.start) else { return false };
        decl.subterms()
            .any(|it| matches!(&*it.kind, TermKind::Apply { args, .. } if args.iter().any(|arg| arg.span == span)))
            || relevance::patterns(decl).any(
                |it| matches!(&*it.kind, PatternKind::Name { args, .. } if args.iter().any(|arg| arg.span == span)),
            )
    }

    /// They become parentheses, unless they hold one word.
    fn remove_brackets(&self, span: Span) -> Option<Edits> {
        let text = self.view.text();
        let open = match self.view.sources().snippet(span).starts_with('[') {
            true => span.start as usize,
            false => text[..span.start as usize].trim_end().strip_suffix('[')?.len(),
        };
        let close = if open == span.start as usize {
            span.end as usize - 1
        } else {
            let mut depth = 0;
            open + text[open..].find(|c| {
                depth += i32::from(c == '[') - i32::from(c == ']');
                depth == 0
            })?
        };
        let is_word = open + 1 + word_length(&text[open + 1..]) == close;
        let stands_apart =
            !text[..open].ends_with(char::is_alphanumeric) && !text[close + 1..].starts_with(char::is_alphanumeric);
        let [left, right] = if is_word && stands_apart { ["", ""] } else { ["(", ")"] };
        Some(vec![self.replace(open, open + 1, left), self.replace(close, close + 1, right)])
    }

    fn import(&self, module: &str) -> (Span, String) {
        let syntax = &self.view.syntax;
        let first = syntax.decls.first().map_or(self.place.start, |decl| decl.span.start);
        let line = format!("{}import {module}", self.margin_at(first));
        match syntax.imports.iter().rfind(|it| it.span.start < first).or(syntax.name.as_ref()) {
            Some(above) => self.insert(self.line_end(above.span.end), format!("\n{line}")),
            None => self.insert(self.start_with_comments(first), format!("{line}\n\n")),
        }
    }

    fn move_up(&self, later: Span, above: u32) -> Option<Edits> {
        let decls = &self.view.syntax.decls;
        let position = decls.iter().position(|decl| decl.span.touches(later.file, above))?;
        let name = &decls[position].name().name;
        let top = decls[..=position].iter().rev().take_while(|decl| decl.name().name == *name).last()?;
        let moved = self.view.declaration_at(later.start).map_or(later, |decl| decl.span);
        let (start, end) = (self.start_with_comments(moved.start), self.line_end(moved.end));
        let above = self.start_with_comments(top.span.start);
        let text = format!("{}\n\n", &self.view.text()[start..end]);
        (above < start).then(|| vec![self.insert(above, text), self.replace(start - 1, end, "")])
    }

    /// Spaces up to the column of `offset`.
    fn margin_at(&self, offset: u32) -> String {
        " ".repeat(width(self.view.line_around(offset).0))
    }

    fn line_end(&self, offset: u32) -> usize {
        offset as usize + self.view.line_around(offset).1.len()
    }

    /// The start of the line of `offset`, or of the comment lines right above it.
    fn start_with_comments(&self, offset: u32) -> usize {
        let start = offset as usize - self.view.line_around(offset).0.len();
        let above = self.view.text()[..start].split_inclusive('\n').rev();
        start - above.take_while(|line| line.trim_start().starts_with("--")).map(str::len).sum::<usize>()
    }

    fn insert(&self, at: usize, text: impl Into<String>) -> (Span, String) {
        self.replace(at, at, text)
    }

    fn replace(&self, start: usize, end: usize, text: impl Into<String>) -> (Span, String) {
        (Span::new(self.place.file, start..end), text.into())
    }
}
