//! Finds what the source leaves out: irrelevant arguments and fields, `_`, and the types of pairs and constructors.
//!
//! A declaration that leaves nothing out is elaborated once. One that does is elaborated twice more:
//!
//! 1. The *draft* puts an unknown (a metavariable) in each gap, and solves the equations between types by pattern
//!    unification. It reports nothing, and only the solutions are kept.
//! 2. The *final* pass takes each solution as if it had been written, and applies the ordinary rules.
//!
//! ```text
//! source   map not xs
//! draft    map [?A] [?B] not xs        Bool -> Bool ≡ ?A -> ?B
//! final    map [Bool] [Bool] not xs
//! ```
//!
//! So nothing rests on the unifier, and neither derivations nor the kernel ever meet an unknown. The solutions
//! themselves are checked by the kernel alone; `mistakes/solutions.rs` says why one may fail.

mod answers;
mod branches;
mod calls;
mod solve;
mod types;
mod unify;
mod unknowns;

use std::cmp::Ordering;
use std::rc::Rc;

use pifc_frontend::{Diagnostic, Span, syntax};

use self::answers::Answers;
use self::unknowns::Unknowns;
pub use self::unknowns::map_unknowns;
use super::mistakes::Filled;
use super::{Elaborator, Setting, Typed, failed};
use crate::kernel::{Closure, Halt, Level, Value};
use crate::show::{Local, Origin};
use crate::syntax::{Arg, Binder, HoleKind, Name, Relevance, Term};

/// How long a type is evaluated to see its form.
const HEAD_STEPS: u64 = 1_000_000;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pass {
    /// It stops at the first gap.
    #[default]
    First,
    Draft,
    Final,
}

/// Names a gap in the same way in each pass.
pub type Gap = (Span, Slot);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// One of the irrelevant arguments before the argument at the span.
    Before(usize),
    /// One of those after the term at the span.
    After(usize),
    Field(usize),
    Underscore,
    /// The type of a pair or a constructor.
    Type,
    /// The type of the function that `rewrite` or `with` stands for.
    Motive,
}

#[derive(Default)]
pub struct Inference {
    pub pass: Pass,
    /// Whether a draft has to follow this pass.
    pub wants_draft: bool,
    pub answers: Answers,
    /// The errors for gaps with no answer. Any other error is the likelier cause, and silences them.
    pub unanswered: Vec<Diagnostic>,
    /// What had stopped the draft, once the final pass has missed an answer for that reason.
    pub halt: Option<Halt>,
    unknowns: Unknowns,
}

impl<'a> Setting<'a> {
    /// Runs `work` in as many passes as it needs, and gives the last.
    pub(super) fn passes<T>(self, glance: u64, work: &impl Fn(&mut Elaborator) -> T) -> (T, Elaborator<'a>) {
        let run = |pass, answers| {
            let explain = self.explain && pass != Pass::Draft;
            let mut elaborator = Elaborator::new(Setting { explain, ..self }, glance);
            elaborator.inference = Inference { pass, answers, ..Inference::default() };
            elaborator.eval.remembers = pass != Pass::Draft;
            (work(&mut elaborator), elaborator)
        };
        let (result, mut latest) = run(Pass::First, Answers::default());
        if !latest.inference.wants_draft {
            return (result, latest);
        }
        while latest.inference.wants_draft {
            let absurd_rows = latest.inference.answers.absurd_rows;
            latest = run(Pass::Draft, Answers { absurd_rows, ..Answers::default() }).1;
        }
        latest.collect_answers();
        run(Pass::Final, latest.inference.answers)
    }
}

impl Elaborator<'_> {
    #[inline]
    pub(super) fn is_draft(&self) -> bool {
        self.inference.pass == Pass::Draft
    }

    pub(super) fn is_final(&self) -> bool {
        self.inference.pass == Pass::Final
    }

    /// Whether the rest of this pass would be thrown away.
    #[inline]
    pub(super) fn awaits_draft(&self) -> bool {
        self.inference.wants_draft && self.inference.pass == Pass::First
    }

    /// What stands in a gap of type `ty`, as far as this pass knows.
    pub(super) fn answer(&mut self, gap: Gap, ty: &Value) -> Option<Rc<Term>> {
        if self.is_draft() {
            return Some(self.unknown_term(Some(gap), ty));
        }
        let term = self.proposed(gap)?;
        self.note_solution(gap.0, Filled::Gap, &term, ty);
        Some(term)
    }

    /// The term that a draft has found for a gap.
    pub(super) fn proposed(&mut self, gap: Gap) -> Option<Rc<Term>> {
        self.inference.wants_draft |= self.inference.pass == Pass::First;
        let Answers { terms, halt, .. } = &self.inference.answers;
        let term = terms.get(&gap).filter(|(at, _)| *at == self.eval.depth).map(|(_, term)| term.clone());
        if let (None, Some((halt, span)), None) = (&term, *halt, self.eval.halt()) {
            (self.inference.halt, self.halted_at) = (Some(halt), span.or(Some(gap.0)));
            self.exhaust_budget();
        }
        term
    }

    fn exhaust_budget(&mut self) {
        self.eval.spend(self.setting.options.max_steps);
    }

    /// The irrelevant argument for `binder`, which would have been written at the offset `at`.
    pub(super) fn infer_argument(&mut self, gap: Gap, at: u32, binder: &Binder, ty: &Value) -> Arg {
        self.beyond_standard(gap.0, "leaving out an irrelevant argument");
        let term = self.answer(gap, ty).unwrap_or_else(|| {
            self.undetermined(gap, Some(&binder.name), ty);
            Term::error()
        });
        if let Term::Hole { kind: HoleKind::Unknown(id), .. } = *term {
            self.unknown(id).name = Some(binder.name.clone());
        }
        self.record_inferred(Span { start: at, end: at, ..gap.0 }, &term, ty);
        Arg { relevance: Relevance::Irrelevant, term }
    }

    /// ```text
    /// a is the one solution of the equations, and a run does not need it
    /// ────────────────────────────────────────────────────────────────── inferred
    /// _ ⇐ A
    /// ```
    pub(super) fn check_underscore(&mut self, span: Span, expected: &Value) -> Rc<Term> {
        self.beyond_standard(span, "`_` as a term");
        if !self.is_erased && !self.is_draft() && !matches!(self.eval.whnf(expected.clone()), Value::Type) {
            self.underscore_is_needed(span, expected);
            return Term::error();
        }
        let Some(term) = self.answer((span, Slot::Underscore), expected) else {
            self.undetermined((span, Slot::Underscore), None, expected);
            return Term::error();
        };
        self.record_inferred(span, &term, expected);
        self.require_usable(span, term)
    }

    /// The side condition of I-var, for a term that was not written.
    pub(super) fn require_usable(&mut self, span: Span, term: Rc<Term>) -> Rc<Term> {
        let Some(level) = self.irrelevant_variable_in(&term) else { return term };
        self.solution_is_irrelevant(span, &term, level);
        Term::error()
    }

    /// An irrelevant variable that `term` uses, and may not use here.
    fn irrelevant_variable_in(&self, term: &Rc<Term>) -> Option<Level> {
        let mut pending = vec![(term, 0)];
        while let Some((term, binders)) = pending.pop() {
            match &**term {
                Term::Var(index) if *index >= binders => {
                    let level = self.eval.depth - (index - binders) - 1;
                    if level >= self.resurrected && self.context.local(level).origin.is_irrelevant() {
                        return Some(level);
                    }
                }
                Term::App { function, arg, .. } if arg.relevance == Relevance::Irrelevant => {
                    pending.push((function, binders));
                }
                Term::Con { args, .. } => {
                    let relevant = args.iter().filter(|arg| arg.relevance == Relevance::Relevant);
                    pending.extend(relevant.map(|arg| (&arg.term, binders)));
                }
                Term::Data { data, args } => {
                    let counted = args.iter().enumerate().filter(|(at, _)| !self.program[*data].phantoms.contains(at));
                    pending.extend(counted.map(|(_, arg)| (&arg.term, binders)));
                }
                other => other.for_each_child(|child, more| pending.push((child, binders + more))),
            }
        }
        None
    }

    /// ```text
    /// the parts of a settle A     a ⇐ A
    /// ───────────────────────────────── I-parts
    /// a ⇒ A
    /// ```
    ///
    /// It is for a pair, a constructor of a datatype with parameters, and either kind of name that lacks arguments.
    pub(super) fn infer_from_parts(&mut self, term: &syntax::Term) -> Typed {
        let Some(ty) = self.answer((term.span, Slot::Type), &Value::Type) else {
            // An error in a part is the better explanation.
            let errors = self.errors + self.inference.unanswered.len();
            self.off_the_record(|this| this.check_form(term, &Value::ERROR));
            if self.errors + self.inference.unanswered.len() == errors && self.findings.faulty_use.is_none() {
                self.cannot_infer(term);
            }
            return failed();
        };
        self.beyond_standard(term.span, "inferring the type of a pair or a constructor");
        let value = self.value(&ty);
        (Rc::new(Term::Annotated { term: self.by("I-parts").check(term, &value), ty }), value)
    }

    /// Infers what is about to be taken apart, and so cannot stay an irrelevant function.
    pub(super) fn infer_instance(&mut self, term: &syntax::Term) -> Typed {
        let typed = self.infer(term);
        self.instantiate(term.span, typed)
    }

    /// ```text
    /// f ⇒ [x : A] -> B     a is the one solution of the equations
    /// ─────────────────────────────────────────────────────────── inferred
    /// f ⇒ B[a/x], and stands for f [a]
    /// ```
    fn instantiate(&mut self, span: Span, (function, ty): Typed) -> Typed {
        self.infer_arguments((function, ty), span.end, |position| (span, Slot::After(position)), &mut Vec::new())
    }

    /// Gives a function all the irrelevant arguments that it takes next, and adds them to `inferred`.
    pub(super) fn infer_arguments(
        &mut self,
        (mut function, mut ty): Typed,
        at: u32,
        gap: impl Fn(usize) -> Gap,
        inferred: &mut Vec<(Name, Value)>,
    ) -> Typed {
        for position in 0..syntax::MAX_NESTING as usize {
            let Some(pi) = self.irrelevant_function(&ty).filter(|_| !self.has_given_up()) else { break };
            let domain = pi.domain();
            let arg = self.infer_argument(gap(position), at, pi.binder(), &domain);
            let value = self.value(&arg.term);
            inferred.push((pi.binder().name.clone(), value.clone()));
            ty = pi.apply(value);
            function = Rc::new(Term::App { function, arg, takes_type: matches!(domain, Value::Type) });
        }
        (function, ty)
    }

    /// ```text
    /// x : A ⊢ b ⇐ B, where b cannot name x
    /// ──────────────────────────────────── C-supply
    /// b ⇐ [x : A] -> B, and stands for \[x]. b
    /// ```
    pub(super) fn supply_binder(
        &mut self,
        span: Span,
        pi: &Closure,
        body: impl FnOnce(&mut Self, &Value) -> Rc<Term>,
    ) -> Rc<Term> {
        self.by("C-supply").beyond_standard(span, "leaving out an irrelevant binder");
        self.under_unnamed(pi, |this, _, codomain| body(this, codomain))
    }

    /// A lambda of the type `pi`, whose variable the source does not name.
    pub(super) fn under_unnamed(
        &mut self,
        pi: &Closure,
        body: impl FnOnce(&mut Self, Level, &Value) -> Rc<Term>,
    ) -> Rc<Term> {
        let (binder, ty) = (pi.binder().clone(), pi.domain());
        let takes_type = matches!(ty, Value::Type);
        let origin = match binder.relevance {
            Relevance::Relevant => Origin::Relevant,
            Relevance::Irrelevant => Origin::IrrelevantParameter,
        };
        if self.eval.depth >= 2 * syntax::MAX_NESTING {
            // The type has no end of binders.
            self.exhaust_budget();
        }
        let body = self.scoped(|this| {
            let level = this.push(Local { ty, origin, hint: Some(binder.name.clone()) });
            body(this, level, &pi.apply(Value::var(level)))
        });
        Rc::new(Term::Lam { binder, takes_type, domain: None, body })
    }

    /// ```text
    /// a ⇒ B     B ≡ A
    /// ─────────────── C-infer
    /// a ⇐ A
    /// ```
    ///
    /// It is for where no checking rule applies. If the two types start with different irrelevant parameters, the
    /// arguments or the binders that make up the difference are put in.
    pub(super) fn switch_mode(&mut self, term: &syntax::Term, expected: &Value) -> Rc<Term> {
        let is_first = self.inference.pass == Pass::First;
        if let Some(pi) = self.binder_to_supply(term.span, expected) {
            return self.supply_binder(term.span, &pi, |this, codomain| this.check(term, codomain));
        }
        let (mut core, mut found) = match *term.kind {
            syntax::TermKind::Apply { .. } if self.is_draft() => self.infer_application(term, Some(expected)),
            _ => self.by("C-infer").infer(term),
        };
        if !is_first && self.needs_instance(&found, expected) {
            (core, found) = self.instantiate(term.span, (core, found));
        } else if self.is_draft() && self.needs_binder(&found, expected) {
            self.ask_for_binders(term.span);
            return self.switch_mode(term, expected);
        }
        if self.convert(&found, expected) {
            return core;
        }
        if is_first && [&found, expected].iter().any(|ty| self.irrelevant_function(ty).is_some()) {
            self.inference.wants_draft = true;
        } else {
            self.mismatch(term, &found, expected);
        }
        Term::error()
    }

    /// In a draft, has the term at `span` checked under the irrelevant binders of its type from now on.
    pub(super) fn ask_for_binders(&mut self, span: Span) {
        self.inference.answers.abstracted.insert(span);
    }

    pub(super) fn binder_to_supply(&mut self, span: Span, expected: &Value) -> Option<Rc<Closure>> {
        self.inference.answers.abstracted.contains(&span).then(|| self.irrelevant_function(expected))?
    }

    fn needs_instance(&mut self, found: &Value, expected: &Value) -> bool {
        self.irrelevant_function(found).is_some()
            && self.head_form(expected).is_some_and(|head| !head.is_error())
            && self.irrelevant_function(expected).is_none()
            // A polymorphic type that has a name, as that of Church numerals does, is a solution like any other.
            && (matches!(self.eval.resolved(found), Value::Pi(_)) || !self.is_unknown(expected))
    }

    fn needs_binder(&mut self, found: &Value, expected: &Value) -> bool {
        if self.irrelevant_function(expected).is_none() {
            return false;
        }
        let ((has, has_no_more), (wants, wants_no_more)) =
            (self.leading_binders(found), self.leading_binders(expected));
        match has.cmp(&wants) {
            Ordering::Less => has_no_more,
            Ordering::Greater => wants_no_more,
            Ordering::Equal => {
                !self.has_unknowns(found) && !self.has_unknowns(expected) && !self.eval.equal(found, expected)
            }
        }
    }

    /// How many irrelevant parameters `ty` starts with, and whether what follows is known.
    fn leading_binders(&mut self, ty: &Value) -> (u32, bool) {
        let (mark, mut ty, mut count) = (self.eval.mark(), ty.clone(), 0);
        while count < syntax::MAX_NESTING
            && let Some(pi) = self.irrelevant_function(&ty)
        {
            (ty, count) = (pi.apply(self.eval.fresh()), count + 1);
        }
        let is_known = self.head_form(&ty).is_some_and(|head| !head.is_error()) && !self.is_unknown(&ty);
        self.eval.restore(mark);
        (count, is_known)
    }

    pub(super) fn irrelevant_function(&mut self, ty: &Value) -> Option<Rc<Closure>> {
        match self.head_form(ty)? {
            Value::Pi(pi) if pi.binder().relevance == Relevance::Irrelevant => Some(pi),
            _ => None,
        }
    }

    fn head_form(&mut self, value: &Value) -> Option<Value> {
        match value {
            Value::Pi(_) | Value::Data(..) | Value::Equal(_) | Value::Type => Some(value.clone()),
            _ => self.eval.attempt(HEAD_STEPS, |eval| eval.whnf(value.clone())),
        }
    }
}
