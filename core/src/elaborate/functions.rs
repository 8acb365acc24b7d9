//! The rules for function types, lambdas, applications and `fix`.

use std::fmt::Display;
use std::rc::Rc;

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, Param, TermKind};

use super::infer::Slot;
use super::names::name_of;
use super::record::{Call, Function, Lambda};
use super::{Elaborator, Typed, failed};
use crate::kernel::Value;
use crate::show::{Local, Origin};
use crate::syntax::{Arg, Binder, Name, Relevance, Term};

/// The head of an application.
struct Callee<'t, E> {
    text: &'t dyn Display,
    span: Span,
    infer: &'t dyn Fn(&mut E) -> Typed,
    /// Once it has been inferred.
    ty: Value,
    /// The irrelevant arguments that were left out so far.
    inferred: Vec<(Name, Value)>,
}

/// The arguments of a call. In a draft, also the place of the whole call and the type that it is checked against.
type Arguments<'t> = (&'t [syntax::Arg], Option<(Span, &'t Value)>);

impl Elaborator<'_> {
    /// ```text
    /// A ⇐ Type     x : A ⊢ B ⇐ Type
    /// ───────────────────────────── I-pi
    /// (x : A) -> B ⇒ Type
    /// ```
    ///
    /// Both parts are as relevant as the whole: a function type that is a result must not depend on an erased variable.
    /// Its own variable is never erased from it.
    pub(super) fn infer_pi(
        &mut self,
        binder: &syntax::Binder,
        relevance: Relevance,
        domain: &syntax::Term,
        codomain: &syntax::Term,
    ) -> Typed {
        if self.has_grouped_binders(domain) {
            return failed();
        }
        let domain = self.check(domain, &Value::Type);
        let codomain = self.scoped(|this| {
            this.bind(binder, Local { ty: this.value(&domain), ..Local::default() });
            this.check(codomain, &Value::Type)
        });
        (Rc::new(Term::Pi { binder: Binder { name: name_of(binder), relevance }, domain, codomain }), Value::Type)
    }

    /// ```text
    /// x : A ⊢ b ⇐ B     if x has the annotation A':  ÷ A' ⇐ Type,  A' ≡ A
    /// ─────────────────────────────────────────────────────────────────── C-lambda
    /// \x. b ⇐ (x : A) -> B
    /// ```
    ///
    /// Checks the lambda at `span`, of which `taken` parameters have been bound already.
    pub(super) fn check_lambda(
        &mut self,
        span: Span,
        (params, taken): (&[Param], usize),
        body: &syntax::Term,
        expected: &Value,
    ) -> Rc<Term> {
        let param = &params[taken];
        self.expect_function(expected, param.relevance);
        let pi = match self.eval.whnf(expected.clone()) {
            Value::Pi(pi) if pi.binder().relevance == param.relevance => Some(pi),
            Value::Pi(pi) if param.relevance == Relevance::Relevant && !self.is_unbracketed(&params[taken..], &pi) => {
                return self.supply_binder(param.binder.span, &pi, |this, codomain| {
                    this.check_parameters(span, (params, taken), body, codomain)
                });
            }
            ty => {
                self.unexpected_parameter(params, taken, span, expected, &ty);
                None
            }
        };
        let mut ty = pi.as_ref().map_or(Value::ERROR, |pi| pi.domain());
        let domain = param.ty.as_ref().map(|written| {
            let core = self.check_type(written);
            let required = std::mem::replace(&mut ty, self.value(&core));
            if !self.convert(&ty, &required) {
                self.annotation_disagrees(param, written.span, &ty, &required);
                ty = Value::ERROR;
            }
            core
        });
        let takes_type = matches!(ty, Value::Type);
        let body = self.scoped(|this| {
            let variable = this.bind_parameter(param, ty, pi.as_ref().map(|pi| pi.binder().name.clone()));
            let codomain = pi.map_or(Value::ERROR, |pi| pi.apply(variable));
            if taken + 1 == params.len() {
                return this.check(body, &codomain);
            }
            this.check_parameters(span, (params, taken + 1), body, &codomain)
        });
        Rc::new(Term::Lam { binder: binder_of(param), takes_type, domain, body })
    }

    /// The premise about what is left of a lambda.
    fn check_parameters(
        &mut self,
        span: Span,
        (params, taken): (&[Param], usize),
        body: &syntax::Term,
        expected: &Value,
    ) -> Rc<Term> {
        let rest = |this: &mut Self| {
            (this.by("C-lambda").check_lambda(span, (params, taken), body, expected), expected.clone())
        };
        self.premise(&Lambda(&params[taken..], body), Some(expected), rest).0
    }

    /// ```text
    /// ÷ A ⇐ Type     x : A ⊢ b ⇒ B
    /// ──────────────────────────── I-lambda
    /// \(x : A). b ⇒ (x : A) -> B
    /// ```
    ///
    /// Takes directly nested lambdas together, so that the type of the body is read back only once.
    pub(super) fn infer_lambda(&mut self, mut term: &syntax::Term) -> Typed {
        let mut domains = Vec::new();
        let (mut core, mut pi) = self.scoped(|this| {
            while let TermKind::Lambda { params, body } = &*term.kind
                && params.iter().all(|param| param.ty.is_some())
            {
                for (param, written) in params.iter().filter_map(|param| Some((param, param.ty.as_ref()?))) {
                    let domain = this.check_type(written);
                    this.bind_parameter(param, this.value(&domain), None);
                    domains.push((binder_of(param), domain));
                }
                term = body;
            }
            let (body, ty) = this.infer(term);
            (body, this.eval.quote(&ty))
        });
        for (binder, domain) in domains.into_iter().rev() {
            let (takes_type, written) = (matches!(*domain, Term::Type), Some(domain.clone()));
            core = Rc::new(Term::Lam { binder: binder.clone(), takes_type, domain: written, body: core });
            pi = Rc::new(Term::Pi { binder, domain, codomain: pi });
        }
        let pi = self.settle(&pi);
        (core, self.value(&pi))
    }

    fn bind_parameter(&mut self, param: &Param, ty: Value, hint: Option<Name>) -> Value {
        let origin = match param.relevance {
            Relevance::Relevant => Origin::Relevant,
            Relevance::Irrelevant => Origin::IrrelevantParameter,
        };
        self.bind(&param.binder, Local { ty, origin, hint })
    }

    /// ```text
    /// x : A ⊢ a ⇐ A
    /// ───────────── C-fix
    /// fix x. a ⇐ A
    /// ```
    pub(super) fn check_fix(&mut self, binder: &syntax::Binder, body: &syntax::Term, expected: &Value) -> Rc<Term> {
        let body = self.scoped(|this| {
            this.bind(binder, Local { ty: expected.clone(), origin: Origin::Recursive, hint: None });
            this.check(body, expected)
        });
        Rc::new(Term::Fix { name: name_of(binder), body })
    }

    pub(super) fn infer_call(&mut self, head: &syntax::Term, args: Arguments) -> Typed {
        self.apply(&Function(head), head.span, args, &|this| {
            let (core, ty) = this.infer_form(head);
            this.observe_term(head.span, &ty);
            (core, ty)
        })
    }

    /// ```text
    /// f ⇒ (x : A) -> B     a ⇐ A, with ÷ if both are in [ ]
    /// ───────────────────────────────────────────────────── I-app
    /// f a ⇒ B[a/x]
    /// ```
    ///
    /// It is used once for each of `args`. `infer_head` runs inside a judgement about `head`.
    pub(super) fn apply(
        &mut self,
        head: &dyn Display,
        span: Span,
        (args, goal): Arguments,
        infer_head: &dyn Fn(&mut Self) -> Typed,
    ) -> Typed {
        if self.is_draft() {
            let function = infer_head(self);
            return self.draft_call(function, args, goal);
        }
        let mut callee = Callee { text: head, span, infer: infer_head, ty: Value::ERROR, inferred: Vec::new() };
        self.apply_all(&mut callee, args)
    }

    fn apply_all(&mut self, callee: &mut Callee<Self>, args: &[syntax::Arg]) -> Typed {
        let Some((arg, earlier)) = args.split_last() else {
            let (function, ty) = (callee.infer)(self);
            callee.ty = ty.clone();
            return (function, ty);
        };
        let (mut function, mut ty) =
            self.by("I-app").premise(&Call(callee.text, earlier), None, |this| this.apply_all(callee, earlier));
        let mut head = self.eval.whnf(ty.clone());
        if matches!(&head, Value::Pi(pi) if pi.binder().relevance == Relevance::Irrelevant && arg.relevance == Relevance::Relevant)
        {
            let gap = |position| (arg.span, Slot::Before(position));
            (function, ty) = self.infer_arguments((function, head), arg.span.start, gap, &mut callee.inferred);
            head = self.eval.whnf(ty.clone());
        }
        let before = self.findings.diagnostics.len();
        match head {
            Value::Pi(pi) if pi.binder().relevance == arg.relevance => {
                let domain = pi.domain();
                let arg = self.check_argument(arg.relevance, &arg.term, &domain);
                self.explain_inferred(before, (&function, &callee.ty), args, &callee.inferred);
                let result = pi.apply(self.value(&arg.term));
                (Rc::new(Term::App { function, arg, takes_type: matches!(domain, Value::Type) }), result)
            }
            found => {
                if !found.is_error() {
                    self.unexpected_argument((callee.span, &callee.ty), args, &ty, &found);
                }
                self.salvage([&arg.term])
            }
        }
    }

    pub(super) fn check_argument(&mut self, relevance: Relevance, term: &syntax::Term, ty: &Value) -> Arg {
        let term = match relevance {
            Relevance::Relevant => self.check(term, ty),
            Relevance::Irrelevant => self.erased(|this| this.check(term, ty)),
        };
        Arg { relevance, term }
    }
}

fn binder_of(param: &Param) -> Binder {
    Binder { name: name_of(&param.binder), relevance: param.relevance }
}
