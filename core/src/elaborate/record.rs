//! Writes down what the rules do, for an editor or for `pifc explain`. Each hook returns at once unless it was asked for.

use std::fmt::{self, Display};
use std::rc::Rc;

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, Param, TermKind};

use super::{Elaborator, Typed};
use crate::elaborate::Derivation;
use crate::elaborate::derivation::Claim;
use crate::kernel::{Level, Value};
use crate::memory::with_stack;
use crate::show::{Alias, Viewer, abridge};
use crate::syntax::Declared;
use crate::syntax::Term;

/// A judgement whose premises are still being derived.
pub struct OpenJudgement {
    derivation: Derivation,
    depth: Level,
    learned: u32,
}

impl<'a> Elaborator<'a> {
    pub(super) fn viewer(&self) -> Viewer<'a> {
        let viewer = Viewer::new(self.program, self.snapshot());
        if self.is_trial { viewer.without_budget() } else { viewer }
    }

    /// Derives a judgement about a surface term: that it checks against `expected`, or else what it infers.
    #[inline]
    pub(super) fn judgement(
        &mut self,
        term: &syntax::Term,
        expected: Option<&Value>,
        derive: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        self.premise(term, expected, |this| {
            let (core, ty) = if this.has_given_up() {
                (Term::error(), expected.cloned().unwrap_or(Value::ERROR))
            } else {
                if this.setting.options.standard {
                    this.require_standard(term);
                }
                derive(this)
            };
            if this.eval.halt().is_some() && this.halted_at.is_none() {
                this.halted_at = Some(term.span);
                this.mark_stuck();
            }
            this.observe_term(term.span, &ty);
            // The term of a variable may be shared among its uses, so it has no one place.
            if this.setting.options.place_terms && !matches!(*core, Term::Var(_)) {
                this.findings.places.push((core.clone(), term.span));
            }
            (core, ty)
        })
    }

    /// The same for a part of a term, which the surface tree may have no node for.
    #[inline]
    pub(super) fn premise(
        &mut self,
        subject: &dyn Display,
        expected: Option<&Value>,
        derive: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        self.begin_judgement(subject, expected);
        let unknowns = self.unknowns_made();
        let (mut core, ty) = with_stack(|| derive(self));
        if self.unknowns_made() > unknowns && !matches!(*core, Term::App { .. } | Term::Con { .. } | Term::Hole { .. })
        {
            // It may have binders, which must not be closed over unknowns.
            core = self.settle(&core);
        }
        self.end_judgement(&ty);
        (core, ty)
    }

    #[inline]
    fn begin_judgement(&mut self, subject: &dyn Display, expected: Option<&Value>) {
        if self.setting.explain {
            let viewer = self.viewer();
            let claim = Claim::Typing {
                term: abridge(subject),
                checks: expected.is_some(),
                ty: expected.map(|ty| viewer.show(ty)),
            };
            self.open(claim);
        }
    }

    fn open(&mut self, claim: Claim) {
        let (depth, learned) = self.open_judgements.last().map_or((0, 0), |outer| (outer.depth, outer.learned));
        let assumptions = self.viewer().assumptions_since(depth, learned);
        let derivation =
            Derivation { rule: "", inherits: depth > 0, assumptions, claim, premises: Vec::new(), is_stuck: false };
        self.open_judgements.push(OpenJudgement {
            derivation,
            depth: self.eval.depth,
            learned: self.eval.learned().len(),
        });
    }

    /// Names the rule that concludes the judgement in hand.
    #[inline]
    pub(super) fn by(&mut self, rule: &'static str) -> &mut Self {
        if let Some(open) = self.open_judgements.last_mut() {
            open.derivation.rule = rule;
        }
        self
    }

    /// Marks the judgement in hand as stuck, unless one of its premises already is.
    pub(super) fn mark_stuck(&mut self) {
        if let Some(OpenJudgement { derivation, .. }) = self.open_judgements.last_mut() {
            derivation.is_stuck |= !derivation.premises.last().is_some_and(|premise| premise.is_stuck);
        }
    }

    #[inline]
    fn end_judgement(&mut self, ty: &Value) {
        if self.setting.explain {
            let shown = (!ty.is_error()).then(|| self.viewer().show(ty));
            if let Some(Claim::Typing { ty, checks: false, .. }) =
                self.open_judgements.last_mut().map(|open| &mut open.derivation.claim)
            {
                *ty = shown;
            }
            self.close();
        }
    }

    fn close(&mut self) {
        let Some(OpenJudgement { derivation, .. }) = self.open_judgements.pop() else { return };
        match self.open_judgements.last_mut() {
            Some(outer) => outer.derivation.premises.push(derivation),
            None => self.findings.derivation = Some(derivation),
        }
    }

    /// Decides whether two values are equal. It is a premise of its own unless they read the same.
    pub(super) fn convert(&mut self, left: &Value, right: &Value) -> bool {
        if self.is_draft() {
            self.unify(left, right);
            return true;
        }
        let equal = self.eval.equal(left, right);
        if self.setting.explain && !left.is_error() && !right.is_error() {
            let viewer = self.viewer();
            let (left, right) = (viewer.show(left), viewer.show(right));
            if left != right || !equal {
                self.open(Claim::Equality { left, right });
                self.by("conversion");
                if !equal || self.eval.halt().is_some() {
                    self.mark_stuck();
                }
                self.close();
            }
        }
        equal
    }

    /// Runs `work` without adding to the derivation.
    pub(super) fn off_the_record<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (explain, open) = (std::mem::take(&mut self.setting.explain), std::mem::take(&mut self.open_judgements));
        let result = work(self);
        (self.setting.explain, self.open_judgements) = (explain, open);
        result
    }

    #[inline]
    pub(super) fn observe_term(&mut self, span: Span, ty: &Value) {
        if self.setting.options.observe {
            let context = self.snapshot();
            self.findings.observations.term(span, ty.clone(), context);
        }
    }

    /// `span` is that of a `_`, or the empty one where an argument would have stood.
    pub(super) fn record_inferred(&mut self, span: Span, term: &Rc<Term>, ty: &Value) {
        if !self.is_final() || matches!(**term, Term::Hole { .. }) {
            return;
        }
        if self.setting.explain {
            let text = self.viewer().show(&self.value(term));
            self.premise(&text, Some(ty), |this| {
                this.by("inferred");
                (term.clone(), ty.clone())
            });
        }
        if self.setting.options.observe {
            let (value, context) = (self.value(term), self.snapshot());
            self.findings.observations.inferred(span, value, context);
        }
    }

    pub(super) fn observe_hole(&mut self, span: Span, goal: &Value) {
        if self.setting.options.observe {
            let context = self.snapshot();
            self.findings.observations.hole(span, goal.clone(), context);
        }
    }

    pub(super) fn observe_variable(&mut self, span: Span, alias: &Alias) {
        if self.setting.options.observe {
            let context = self.snapshot();
            self.findings.observations.variable(span, alias.clone(), context);
        }
    }

    /// Every use of a top-level name comes here.
    pub(super) fn note_use(&mut self, span: Span, declared: Declared) {
        if declared.is_faulty(self.program) {
            self.findings.faulty_use.get_or_insert(span);
        }
        if let Some(hidden) = self.setting.scope.hidden_by(declared) {
            self.imported_twice(span, declared, hidden);
        }
        if self.setting.options.observe {
            self.findings.observations.name(span, declared, declared.span(self.program));
        }
    }
}

// The parts of terms that a derivation has judgements about, though the surface tree has no node for them.

pub struct Lambda<'t>(pub &'t [Param], pub &'t syntax::Term);
pub struct Function<'t>(pub &'t syntax::Term);
pub struct Call<'t>(pub &'t dyn Display, pub &'t [syntax::Arg]);

impl Display for Lambda<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\\{}", self.0[0])?;
        self.0[1..].iter().try_for_each(|param| write!(out, " {param}"))?;
        write!(out, ". {}", self.1)
    }
}

impl Display for Function<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &*self.0.kind {
            TermKind::Name(_) | TermKind::Annotated { .. } => self.0.fmt(out),
            _ => write!(out, "({})", self.0),
        }
    }
}

impl Display for Call<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)?;
        self.1.iter().try_for_each(|arg| write!(out, " {arg}"))
    }
}
