//! An unknown from outside a branch must not be solved by what only that branch has learned.
//!
//! ```text
//! length [?k] (case (xs : Vec A n) of
//!   VNil -> VNil                  n = 0         ?k ≡ 0         both `0` and `n` would do, so this tells nothing
//!   VCons x ys -> VCons x ys)     n = Succ m    ?k ≡ Succ m    only `n` can say that outside
//! ```

use std::rc::Rc;

use super::unknowns::{Scope, UnknownId};
use crate::elaborate::Elaborator;
use crate::kernel::{Level, Value};
use crate::syntax::Term;

/// How many of the innermost things that have been learned are looked at.
const MAX_LESSONS: usize = 32;

impl Elaborator<'_> {
    /// `value` as the unknown `id` has to say it.
    pub(super) fn seen_from_outside(&mut self, id: UnknownId, value: &Value) -> Value {
        let Scope { depth, learned } = self.unknown(id).scope;
        let lessons = self.eval.learned().since(learned).take(MAX_LESSONS).filter(|(level, _)| *level < depth);
        let lessons: Vec<_> = lessons.cloned().collect();
        let mut is_changed = false;
        let term = (!lessons.is_empty()).then(|| self.as_it_stands(value)).flatten();
        let term = term.map(|term| self.unlearn(&term, (&lessons, depth), &mut is_changed));
        term.filter(|_| is_changed).map_or(value.clone(), |term| self.value(&term))
    }

    /// Replaces each constructor that a variable has been learned to be. If it has a field from `depth` on, it can only
    /// mean that variable. Otherwise it becomes a new unknown.
    fn unlearn(
        &mut self,
        term: &Rc<Term>,
        (lessons, depth): (&[(Level, Value)], Level),
        is_changed: &mut bool,
    ) -> Rc<Term> {
        if let Term::Con { .. } | Term::Number { .. } = **term
            && let value = self.value(term)
            && let Some((level, pattern)) = lessons.iter().find(|(_, pattern)| self.is_same(&value, pattern))
        {
            *is_changed = true;
            let is_local = self.eval.reaches(pattern, depth);
            return if is_local { self.variable(*level) } else { self.unknown_term(None, &Value::ERROR) };
        }
        self.map_in_context(term, |this, child| this.unlearn(child, (lessons, depth), is_changed))
    }
}
