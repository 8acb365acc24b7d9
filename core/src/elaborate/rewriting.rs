//! The rules for `rewrite` and `with`. Each abstracts a term out of the goal, which gives a *motive* `P`, and then is
//! an ordinary application. A draft finds the type of the function that is applied.

use std::rc::Rc;

use pifc_frontend::{Span, syntax};

use super::Elaborator;
use super::infer::Slot;
use super::mistakes::Filled;
use crate::kernel::{Env, Value};
use crate::syntax::{Arg, Binder, HoleKind, Learns, Relevance, Term};

impl Elaborator<'_> {
    /// ```text
    /// p ⇒ l = r     G is P l, with every l taken out     a ⇐ P r
    /// ────────────────────────────────────────────────────────── C-rewrite
    /// rewrite p a ⇐ G
    /// ```
    ///
    /// It stands for `(\[x] [y] q b. subst b by q : [x : A] -> [y : A] -> x = y -> P y -> P x) [l] [r] p a`.
    pub(super) fn check_rewrite(&mut self, span: Span, [proof, body]: [&syntax::Term; 2], goal: &Value) -> Rc<Term> {
        if let Some(pi) = self.binder_to_supply(span, goal) {
            return self.supply_binder(span, &pi, |this, goal| this.check_rewrite(span, [proof, body], goal));
        }
        let Some((core, sides)) = self.infer_proof("rewrite", proof) else { return self.salvage([body]).0 };
        let (left, right) = (sides.get(1), sides.get(0));
        if self.is_draft() {
            self.find_instance(left, goal);
            if self.has_unknowns(left) && self.irrelevant_function(goal).is_some() {
                // The instance may mention the variables that the goal binds.
                self.ask_for_binders(span);
                return self.check_rewrite(span, [proof, body], goal);
            }
            let ty = self.common_type(&[left, right]);
            if let Some(motive) = self.motive(left, &ty, goal) {
                let claim = pi("_", Relevance::Relevant, Term::apply(var(3), var(1)), Term::apply(var(4), var(3)));
                let claim = pi("_", Relevance::Relevant, Rc::new(Term::Equal(var(1), var(0))), claim);
                let claim = pi("x", Relevance::Irrelevant, var(1), pi("y", Relevance::Irrelevant, var(2), claim));
                self.propose((span, Slot::Motive), &Value::delay(&claim, &Env::EMPTY.with(ty).with(motive)));
                self.propose((span, Slot::Field(0)), left);
                self.propose((span, Slot::Field(1)), right);
            }
        }
        let answers = [Slot::Motive, Slot::Field(0), Slot::Field(1)].map(|slot| self.proposed((span, slot)));
        let [Some(ty), Some(l), Some(r)] = answers else {
            if self.inference.unanswered.is_empty() {
                self.nothing_to_replace("rewrite", proof.span, (left, Some(right)), goal);
            }
            return self.salvage([body]).0;
        };
        let rest = [left, right, &Value::ERROR].into_iter().fold(self.value(&ty), |ty, arg| self.result(ty, arg));
        let Value::Pi(last) = self.eval.whnf(rest) else { return self.salvage([body]).0 };

        let subst = Rc::new(Term::Subst { term: var(0), proof: var(1), learns: Learns::Equations });
        let relevances = [Relevance::Irrelevant, Relevance::Irrelevant, Relevance::Relevant, Relevance::Relevant];
        let term = ["x", "y", "same", "it"].into_iter().zip(relevances).rfold(subst, lambda);
        let function = Rc::new(Term::Annotated { term, ty });
        let call = |proof, body| {
            let args = relevances.into_iter().zip([l.clone(), r.clone(), proof, body]);
            args.fold(function.clone(), |function, (relevance, term)| {
                Rc::new(Term::App { function, arg: Arg { relevance, term }, takes_type: false })
            })
        };
        self.note_solution(proof.span, Filled::Rewriting("rewrite", left.clone()), &call(hole(), hole()), goal);
        call(core, self.check(body, &last.domain()))
    }

    /// ```text
    /// e ⇒ A     G is P e, with every e taken out     f ⇐ (x : A) -> e = x -> P x
    /// ────────────────────────────────────────────────────────────────────────── C-with
    /// with e f ⇐ G, and stands for f e Refl
    /// ```
    pub(super) fn check_with(&mut self, span: Span, [subject, function]: [&syntax::Term; 2], goal: &Value) -> Rc<Term> {
        let (core, ty) = self.infer(subject);
        let value = self.value(&core);
        if self.is_draft()
            && let Some(motive) = self.motive(&value, &ty, goal)
        {
            let claim = pi("_", Relevance::Relevant, Rc::new(Term::Equal(var(1), var(0))), Term::apply(var(3), var(1)));
            let env = Env::EMPTY.with(ty).with(motive).with(value.clone());
            self.propose((span, Slot::Motive), &Value::delay(&pi("x", Relevance::Relevant, var(2), claim), &env));
        }
        let Some(ty) = self.proposed((span, Slot::Motive)) else {
            if self.inference.unanswered.is_empty() {
                self.nothing_to_replace("with", subject.span, (&value, None), goal);
            }
            return self.salvage([function]).0;
        };
        let call = |term| {
            let function = Rc::new(Term::Annotated { term, ty: ty.clone() });
            Term::apply(Term::apply(function, core.clone()), Rc::new(Term::Refl))
        };
        self.note_solution(subject.span, Filled::Rewriting("with", value), &call(hole()), goal);
        call(self.check(function, &self.value(&ty)))
    }

    fn result(&mut self, function_type: Value, arg: &Value) -> Value {
        match self.eval.whnf(function_type) {
            Value::Pi(pi) => pi.apply(arg.clone()),
            _ => Value::ERROR,
        }
    }
}

fn hole() -> Rc<Term> {
    Rc::new(Term::Hole { kind: HoleKind::TrustMe, span: Span::default() })
}

fn var(index: u32) -> Rc<Term> {
    Rc::new(Term::Var(index))
}

fn pi(name: &str, relevance: Relevance, domain: Rc<Term>, codomain: Rc<Term>) -> Rc<Term> {
    Rc::new(Term::Pi { binder: Binder { name: name.into(), relevance }, domain, codomain })
}

pub(super) fn lambda(body: Rc<Term>, (name, relevance): (&str, Relevance)) -> Rc<Term> {
    Rc::new(Term::Lam { binder: Binder { name: name.into(), relevance }, takes_type: false, domain: None, body })
}
