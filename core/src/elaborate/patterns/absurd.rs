//! Writes the rows that may be left out because a field has no possible constructor.
//!
//! Fields are lazy, so a run can get to such a row, with a field that loops. It has to evaluate that field:
//!
//! ```text
//! case (i : Fin 1) of          case i of
//!   FZero -> a                   FZero -> a
//!                                FSucc impossible -> case impossible of {}
//! ```
//!
//! The gaps show only once the other rows have been checked. So a draft writes the rows, and later passes add them.

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, Ident, Pattern, PatternArg, PatternKind, TermKind};

use super::coverage::Search;
use super::tree::SCRUTINEE;
use crate::elaborate::Elaborator;
use crate::kernel::{Level, Program, Value};
use crate::memory::with_stack;
use crate::syntax::{Case, ConstructorId, Relevance};

const VARIABLE: &str = "_impossible";

impl Elaborator<'_> {
    /// The row for the gap that `search` is in, if it has a field of an empty type.
    pub(super) fn absurd_row(&mut self, search: &Search) -> Option<syntax::Branch> {
        let mut fields = Vec::new();
        for (constructor, _, first) in search.path.values() {
            let declared = (*first..).zip(&self.program[*constructor].telescope.fields);
            fields.extend(declared.filter(|(_, it)| it.binder.relevance == Relevance::Relevant).map(|(at, _)| at));
        }
        fields.sort_unstable();
        let span = search.span;
        let (empty, body) = fields.into_iter().filter(|level| !search.path.contains_key(level)).find_map(|level| {
            let field = syntax::Term::new(span, TermKind::Name(VARIABLE.into()));
            Some((level, syntax::Term::new(span, self.refutation(field, &search.subjects.get(&level)?.1)?)))
        })?;
        Some(syntax::Branch { pattern: search.pattern(self.program, SCRUTINEE, empty)?, body })
    }

    /// The term that takes `field` apart, if its type `ty` has no possible constructor.
    fn refutation(&mut self, field: syntax::Term, ty: &Value) -> Option<TermKind> {
        match self.matchable(ty) {
            Ok((data, params)) => {
                let is_empty = !self.program[data].constructors.iter().any(|&it| self.eval.is_possible(it, &params));
                is_empty.then(|| TermKind::Case { scrutinee: field, branches: Vec::new() })
            }
            Err(Value::Equal(sides)) => self.eval.refute(&sides).clash.map(|_| TermKind::Contra(field)),
            Err(_) => None,
        }
    }

    /// Has later passes add `rows` to the `case` at `span`, and says whether they will.
    pub(super) fn add_absurd_rows(&mut self, span: Span, rows: Vec<syntax::Branch>) -> bool {
        let is_new = !self.inference.answers.absurd_rows.contains_key(&span) && !self.is_final();
        if is_new {
            self.inference.answers.absurd_rows.insert(span, rows.into());
            self.inference.wants_draft = true;
        }
        is_new
    }
}

impl Search {
    /// The pattern that the present path gives to the variable at `level`. It names only the one at `empty`.
    fn pattern(&self, program: &Program, level: Level, empty: Level) -> Option<Pattern> {
        let span = self.span;
        let named = |name, args| PatternKind::Name { name: Ident { span, name }, args };
        let kind = match self.path.get(&level) {
            None if level == empty => named(VARIABLE.into(), Vec::new()),
            None => PatternKind::Wildcard,
            Some((ConstructorId::UNIT, ..)) => PatternKind::Unit,
            Some((it @ (ConstructorId::TRUE | ConstructorId::FALSE), ..)) => {
                PatternKind::Bool(*it == ConstructorId::TRUE)
            }
            Some((constructor, count, first)) => {
                let declared = &program[*constructor];
                let arg = |relevance, pattern| PatternArg { span, relevance, pattern };
                let field = |(level, field): (Level, &crate::syntax::Field)| {
                    Some(arg(field.binder.relevance, with_stack(|| self.pattern(program, level, empty))?))
                };
                let args = (*first..).zip(&declared.telescope.fields).map(field).collect::<Option<_>>()?;
                let count = u8::try_from(count).ok().filter(|count| *count <= Case::MAX_SPELLED_OUT)?;
                (1..count).fold(named(declared.name.clone(), args), |inner, _| {
                    named(declared.name.clone(), vec![arg(Relevance::Relevant, Pattern::new(span, inner))])
                })
            }
        };
        Some(Pattern::new(span, kind))
    }
}
