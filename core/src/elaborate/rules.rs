//! The two judgements: `check` is `Γ ⊢ a ⇐ A`, and `infer` is `Γ ⊢ a ⇒ A`. Each picks a rule by the form of the term.

use std::rc::Rc;

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, TermKind};

use super::names::{Meaning, name_of, named_head, two_arguments};
use super::telescopes::Given;
use super::{Elaborator, Typed, failed};
use crate::kernel::Value;
use crate::show::{Local, Origin};
use crate::syntax::{ConstructorId, DataId, HoleKind, Term};

impl Elaborator<'_> {
    pub fn check(&mut self, term: &syntax::Term, expected: &Value) -> Rc<Term> {
        let before = self.tally();
        self.last_checked = term.span;
        let (core, _) =
            self.judgement(term, Some(expected), |this| (this.check_form(term, expected), expected.clone()));
        self.review_errors(before, term, Some(expected));
        core
    }

    pub fn infer(&mut self, term: &syntax::Term) -> Typed {
        let (before, is_checked) = (self.tally(), self.last_checked == term.span);
        let typed = self.judgement(term, None, |this| this.infer_form(term));
        if !is_checked {
            self.review_errors(before, term, None);
        }
        typed
    }

    /// Checks a type in a place that is erased: a signature, an annotation or a field.
    pub fn check_type(&mut self, ty: &syntax::Term) -> Rc<Term> {
        self.erased(|this| this.check(ty, &Value::Type))
    }

    /// Infers the type of a definition that has no signature.
    pub fn infer_definition(&mut self, body: &syntax::Term) -> Typed {
        let before = self.findings.diagnostics.len();
        let typed = self.infer(body);
        self.suggest_signature(before, body.span);
        typed
    }

    pub(super) fn check_form(&mut self, term: &syntax::Term, expected: &Value) -> Rc<Term> {
        match &*term.kind {
            TermKind::Pair(..) | TermKind::Number(_) | TermKind::Refl
                if let Some(pi) = self.irrelevant_function(expected) =>
            {
                self.supply_binder(term.span, &pi, |this, codomain| this.check(term, codomain))
            }
            TermKind::Lambda { params, body } => {
                self.by("C-lambda").check_lambda(term.span, (params, 0), body, expected)
            }
            TermKind::Fix { binder, body } => self.by("C-fix").check_fix(binder, body, expected),
            TermKind::Let { binder, value, body } => {
                self.by("C-let").elaborate_let(binder, value, |this| (this.check(body, expected), expected.clone())).0
            }
            TermKind::If { condition, then, otherwise } => {
                self.by("C-if").check_if(term.span, condition, then, otherwise, expected)
            }
            TermKind::LetPair { first, second, pair, body } => {
                self.by("C-letpair").check_let_pair([first, second], pair, body, expected)
            }
            TermKind::Case { scrutinee, branches } => {
                self.by("C-case").check_case(term.span, scrutinee, branches, expected)
            }
            TermKind::Pair(first, second) => self.by("C-pair").check_pair(term, [first, second], expected),
            TermKind::Number(value) => self.check_numeral(term, value, expected),
            TermKind::Char(_) | TermKind::String(_) => self.check_literal(term, expected),
            TermKind::Refl => self.by("C-refl").check_refl(term.span, expected),
            TermKind::Subst { term, proof } => self.by("C-subst").check_subst(term, proof, expected),
            TermKind::Contra(proof) => self.by("C-contra").check_contra(proof),
            TermKind::TrustMe => self.by("C-trustme").check_hole(HoleKind::TrustMe, term.span, expected),
            TermKind::PrintMe => self.by("C-printme").check_hole(HoleKind::PrintMe, term.span, expected),
            _ => match named_head(term).map(|(head, args)| (self.resolve(head.name), head, args)) {
                Some((Meaning::Constructor(namesakes), head, args)) => {
                    self.check_constructor(term, head, namesakes, &Given::all(args), expected)
                }
                Some((Meaning::Data(data), head, args)) if args.len() < self.program[data].params.fields.len() => {
                    self.check_datatype((term, head), data, &Given::all(args), expected)
                }
                Some((Meaning::Underscore, _, [])) => self.by("C-underscore").check_underscore(term.span, expected),
                Some((Meaning::Rewrite, _, args)) if let Some(parts) = two_arguments(args) => {
                    self.by("C-rewrite").check_rewrite(term.span, parts, expected)
                }
                Some((Meaning::With, _, args)) if let Some(parts) = two_arguments(args) => {
                    self.by("C-with").check_with(term.span, parts, expected)
                }
                Some((Meaning::Refl, _, [])) => self.by("C-refl").check_refl(term.span, expected),
                Some((Meaning::Abort, _, [arg])) => self.by("C-abort").check_abort(term.span, arg, expected),
                _ => self.switch_mode(term, expected),
            },
        }
    }

    pub(super) fn infer_form(&mut self, term: &syntax::Term) -> Typed {
        match &*term.kind {
            TermKind::Name(_) | TermKind::Apply { .. } => self.infer_application(term, None),
            TermKind::Pair(..) => self.infer_from_parts(term),
            TermKind::Annotated { term, ty } => self.by("I-annot").infer_annotated(term, ty),
            TermKind::Type => self.by("I-type").infer_type(),
            TermKind::Pi { binder, relevance, domain, codomain } => {
                self.by("I-pi").infer_pi(binder, *relevance, domain, codomain)
            }
            TermKind::Lambda { params, .. } if params.iter().all(|param| param.ty.is_some()) => {
                self.by("I-lambda").infer_lambda(term)
            }
            TermKind::Let { binder, value, body } => {
                self.by("I-let").elaborate_let(binder, value, |this| this.infer(body))
            }
            TermKind::If { condition, then, otherwise } => self.by("I-if").infer_if(condition, then, otherwise),
            TermKind::LetPair { first, second, pair, body } => {
                self.by("I-letpair").infer_let_pair([first, second], pair, body)
            }
            TermKind::UnitType => self.by("I-unit-type").infer_constant_type(DataId::UNIT),
            TermKind::BoolType => self.by("I-bool").infer_constant_type(DataId::BOOL),
            TermKind::Unit => self.by("I-unit").infer_constant(ConstructorId::UNIT),
            TermKind::Bool(true) => self.by("I-true").infer_constant(ConstructorId::TRUE),
            TermKind::Bool(false) => self.by("I-false").infer_constant(ConstructorId::FALSE),
            TermKind::Number(value) => self.infer_numeral(term, value),
            TermKind::Char(_) | TermKind::String(_) => self.infer_literal(term),
            TermKind::Sigma { binder, first, second, .. } => {
                self.by("I-sigma").infer_sigma(term.span, binder, first, second)
            }
            TermKind::Sum(left, right) => self.by("I-sum").infer_sum(left, right),
            TermKind::Equal(left, right) => self.by("I-eq").infer_equation(left, right),
            _ => self.needs_annotation(term),
        }
    }

    /// ```text
    /// ÷ A ⇐ Type     a ⇐ A
    /// ──────────────────── I-annot
    /// (a : A) ⇒ A
    /// ```
    fn infer_annotated(&mut self, term: &syntax::Term, ty: &syntax::Term) -> Typed {
        let ty = self.check_type(ty);
        let value = self.value(&ty);
        (Rc::new(Term::Annotated { term: self.check(term, &value), ty }), value)
    }

    /// I-type: `Type ⇒ Type`, with no premises.
    fn infer_type(&mut self) -> Typed {
        (Rc::new(Term::Type), Value::Type)
    }

    /// Reports that only a checking rule fits `term`, and looks for other errors inside it.
    pub(super) fn needs_annotation(&mut self, term: &syntax::Term) -> Typed {
        self.cannot_infer(term);
        self.off_the_record(|this| this.check_form(term, &Value::ERROR));
        failed()
    }

    /// Looks for errors in terms that a failed rule could not give a type.
    pub(super) fn salvage<'t>(&mut self, terms: impl IntoIterator<Item = &'t syntax::Term>) -> Typed {
        for term in terms {
            self.off_the_record(|this| this.erased(|this| this.check(term, &Value::ERROR)));
        }
        failed()
    }

    /// ```text
    /// a ⇒ A     x = a : A ⊢ b ⇐ B
    /// ─────────────────────────── C-let, and I-let with ⇒
    /// let x = a in b ⇐ B
    /// ```
    fn elaborate_let(
        &mut self,
        binder: &syntax::Binder,
        value: &syntax::Term,
        body: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        self.enclosing_lets.push(binder.name.clone());
        let (value, ty) = self.infer(value);
        self.enclosing_lets.pop();
        let (body, ty) = self.scoped(|this| {
            this.bind(binder, Local { ty, origin: Origin::Let(this.value(&value)), hint: None });
            body(this)
        });
        (Rc::new(Term::Let { name: name_of(binder), value, body, is_fallback: false }), ty)
    }

    /// C-trustme and C-printme: a hole `⇐ A`, for any `A`.
    fn check_hole(&mut self, kind: HoleKind, span: Span, expected: &Value) -> Rc<Term> {
        self.observe_hole(span, expected);
        self.report_hole(kind, span, expected);
        let hole = Rc::new(Term::Hole { kind, span });
        self.findings.places.push((hole.clone(), span));
        hole
    }
}
