//! Adds and removes the branches of a `case`, whether they stand in braces or by layout.

use pifc_frontend::Span;
use pifc_frontend::syntax::{Branch, Term, TermKind};

use super::Editor;

impl Editor<'_> {
    pub(super) fn add_branches(&self, patterns: &[String]) -> Option<(Span, String)> {
        let (case, branches) = self.case(|term, _| term.span.start == self.place.start)?;
        let (text, end) = (self.view.text(), case.end as usize);
        let rows: Vec<_> = patterns.iter().map(|pattern| format!("{pattern} -> PRINTME")).collect();
        let Some(first) = branches.first() else {
            return Some(self.replace(text[..end].rfind("of")?, end, format!("of {{ {} }}", rows.join(" ; "))));
        };
        let start = self.before_parentheses(first.pattern.span.start);
        if self.is_in_braces(start) {
            let last = text[..end - 1].trim_end().trim_end_matches(';').trim_end().len();
            return Some(self.insert(last, format!(" ; {}", rows.join(" ; "))));
        }
        let margin = self.margin_at(start as u32);
        let is_last_on_line = self.view.line_around(case.end).1.trim_start().starts_with("--");
        let at = if is_last_on_line { self.line_end(case.end) } else { end };
        Some(self.insert(at, rows.iter().map(|row| format!("\n{margin}{row}")).collect::<String>()))
    }

    pub(super) fn remove_branch(&self) -> Option<(Span, String)> {
        let is_at_fault = |branch: &Branch| branch.pattern.span.touches(self.place.file, self.place.start);
        let (case, branches) = self.case(|_, branches| branches.iter().any(is_at_fault))?;
        let starts: Vec<_> = branches.iter().map(|it| self.before_parentheses(it.pattern.span.start)).collect();
        let (index, text) = (branches.iter().position(is_at_fault)?, self.view.text());
        if let Some(&next) = starts.get(index + 1) {
            return Some(self.replace(starts[index], next, ""));
        }
        let previous = text[..starts[index]].trim_end().trim_end_matches(';').trim_end().len();
        let rest = match (self.is_in_braces(starts[0]), index) {
            (true, _) => " }",
            (false, 0) => " {}",
            (false, _) => "",
        };
        Some(self.replace(previous, case.end as usize, rest))
    }

    /// The span and the branches of a `case` in the declaration at fault.
    fn case(&self, is_wanted: impl Fn(&Term, &[Branch]) -> bool) -> Option<(Span, &[Branch])> {
        self.view.declaration_at(self.place.start)?.subterms().find_map(|term| match &*term.kind {
            TermKind::Case { branches, .. } if is_wanted(term, branches) => Some((term.span, &branches[..])),
            _ => None,
        })
    }

    fn is_in_braces(&self, first_branch: usize) -> bool {
        self.view.text()[..first_branch].trim_end().ends_with('{')
    }

    fn before_parentheses(&self, offset: u32) -> usize {
        self.view.text()[..offset as usize].trim_end_matches('(').len()
    }
}
