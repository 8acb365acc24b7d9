//! The end of a draft: each gap gets its term, or the reason why it has none.

use std::rc::Rc;

use pifc_frontend::{Span, syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Gap;
use super::solve::Reading;
use super::unknowns::{Hindrance, UnknownId, map_unknowns};
use crate::elaborate::Elaborator;
use crate::kernel::{Env, Halt, Head, Level, Value};
use crate::show::{Alias, Context, Local, Viewer};
use crate::syntax::{HoleKind, Term};

const MAX_HINDRANCES: usize = 20;

/// What a draft has found.
#[derive(Default)]
pub struct Answers {
    /// Each with the number of variables that it stands under.
    pub(super) terms: FxHashMap<Gap, (Level, Rc<Term>)>,
    /// Why a gap has no term, in words.
    pub hindrances: FxHashMap<Gap, String>,
    /// The terms that infer, and need irrelevant binders put around them.
    pub(super) abstracted: FxHashSet<Span>,
    /// The rows to add to each `case`: see `patterns/absurd.rs`.
    pub absurd_rows: FxHashMap<Span, Rc<[syntax::Branch]>>,
    /// Why the draft did not get to its end, and in which term.
    pub(super) halt: Option<(Halt, Option<Span>)>,
}

impl Elaborator<'_> {
    pub(super) fn collect_answers(&mut self) {
        self.inference.answers.terms.clear();
        // The later unknowns are the inner ones. A gap that was drafted twice takes its later answer.
        let mut answered = FxHashSet::default();
        for id in (0..self.unknowns_made()).rev() {
            let Some(gap) = self.unknown(id).gap.filter(|gap| answered.insert(*gap)) else { continue };
            if let Some(term) = self.finished_solution(id) {
                // Keeps a chain such as `?m = Succ ?n` from being followed again for each of its links.
                if let Term::Number { .. } = *term {
                    self.eval.solve_unknown(id, Value::delay(&term, &Env::EMPTY));
                }
                let depth = self.unknown(id).context.locals.len();
                self.inference.answers.terms.insert(gap, (depth, term));
            } else if self.eval.halt().is_some() {
                break;
            } else if self.inference.answers.hindrances.len() < MAX_HINDRANCES
                && let Some(words) = self.describe_hindrance(id)
            {
                self.inference.answers.hindrances.insert(gap, words);
            }
        }
        self.inference.answers.halt = self.eval.halt().map(|halt| (halt, self.halted_at));
    }

    fn finished_solution(&mut self, id: UnknownId) -> Option<Rc<Term>> {
        let (context, itself) = (self.unknown(id).context.clone(), Value::Head(Head::Hole(HoleKind::Unknown(id))));
        let reading = Reading::finished(&context.locals);
        let term = self.read(&itself, context.locals.len(), &reading).ok()?;
        if self.looks_checkable(&term) {
            return Some(term);
        }
        // The solutions that came after it have made a redex, or left an equation between two constructors.
        self.eval.enter(context.locals.len(), &context.learned);
        self.env = context.variables().map(|(value, _)| value).collect();
        self.context = context;
        self.read_checkable(&itself, &reading).ok()
    }

    fn describe_hindrance(&mut self, id: UnknownId) -> Option<String> {
        if let Some(solution) = self.eval.solution(id).cloned() {
            let context = self.unknown(id).context.clone();
            let solution = self.show_in_draft(&solution, id, &context);
            return (solution != "_").then(|| format!("it would be `{solution}`, where nothing determines the `_`"));
        }
        let (mut context, hindrance) = self.unknown(id).hindrance.take()?;
        // The unknown goes by the name of its parameter, unless a variable has that.
        let name = self.unknown(id).name.clone().filter(|name| &**name != "_" && context.find(name).is_none());
        let level = context.locals.len();
        context.locals.push(Local::default());
        name.into_iter().for_each(|name| context.aliases.push(Alias { name, level, ..Alias::default() }));
        let mut show = |value| self.show_in_draft(value, id, &context);
        Some(match &hindrance {
            Hindrance::Stuck(a, b) => {
                format!("`{}` has to equal `{}`, which may hold in more than one way", show(a), show(b))
            }
            Hindrance::Escapes(value, level) => {
                let (value, viewer) = (show(value), Viewer::new(self.program, context));
                format!("it would be `{value}`, but `{}` is not in scope here", viewer.name(*level))
            }
            Hindrance::Circular(value) => format!("it would be `{}`, and so contain itself", show(value)),
        })
    }

    /// Shows `value` with the solutions put in, and the last variable of `context` for the unknown `id`.
    fn show_in_draft(&mut self, value: &Value, id: UnknownId, context: &Context) -> String {
        let read = self.read(value, context.locals.len(), &Reading::default()).map_or(value.clone(), |term| {
            let term = map_unknowns(&term, 0, &|other, binders| (other == id).then(|| Rc::new(Term::Var(binders))));
            Value::delay(&term, &context.variables().map(|(value, _)| value).collect())
        });
        Viewer::new(self.program, context.clone()).show(&read)
    }
}
