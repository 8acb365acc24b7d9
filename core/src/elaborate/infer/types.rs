//! The types of values, which do not carry them, and the forms that a term forces on a type that is unknown.

use std::rc::Rc;

use crate::elaborate::Elaborator;
use crate::kernel::{Elimination, Env, Head, Value};
use crate::memory::with_stack;
use crate::show::Local;
use crate::syntax::{Arg, Binder, Case, ConstructorId, DataId, Learns, Relevance, Term};

impl Elaborator<'_> {
    /// In a draft, makes `ty` a function type if it is unknown.
    pub(in crate::elaborate) fn expect_function(&mut self, ty: &Value, relevance: Relevance) {
        if self.is_unknown(ty) {
            let [domain, codomain] = [(); 2].map(|()| self.unknown_term(None, &Value::Type));
            let pi = Term::Pi { binder: Binder { name: "_".into(), relevance }, domain, codomain };
            self.unify(ty, &self.value(&Rc::new(pi)));
        }
    }

    /// The same for the datatype of a constructor, if only one has that name.
    pub(in crate::elaborate) fn expect_constructor(&mut self, ty: &Value, namesakes: &[ConstructorId]) {
        if let [only] = namesakes
            && self.is_unknown(ty)
        {
            let data = self.program[*only].data;
            let instance = self.unknown_instance(data, self.program[*only].is_pair());
            self.unify(ty, &instance);
        }
    }

    /// The same for a pair.
    pub(in crate::elaborate) fn expect_pair(&mut self, ty: &Value) {
        match self.setting.scope.constructors("Prod") {
            [] => self.expect_constructor(ty, &[ConstructorId::PROD]),
            namesakes => self.expect_constructor(ty, namesakes),
        }
    }

    /// `data` with unknown parameters. A pair cannot tell how the type of its second half depends on the first, so its
    /// type is `A * B`.
    fn unknown_instance(&mut self, data: DataId, is_pair: bool) -> Value {
        let (mut env, mut args) = (Env::EMPTY, Vec::new());
        for param in &self.program[data].params.fields {
            let term = match &*param.ty {
                Term::Pi { binder, codomain, .. } if is_pair && matches!(**codomain, Term::Type) => {
                    let binder = Binder { name: "_".into(), relevance: binder.relevance };
                    let body = self.unknown_term(None, &Value::Type);
                    Rc::new(Term::Lam { binder, takes_type: false, domain: None, body })
                }
                _ => self.unknown_term(None, &Value::delay(&param.ty, &env)),
            };
            env.push(self.value(&term));
            args.push(Arg { relevance: param.binder.relevance, term });
        }
        self.value(&Rc::new(Term::Data { data, args }))
    }

    /// A type that all of `values` have, as far as that can be found.
    pub(in crate::elaborate) fn common_type(&mut self, values: &[&Value]) -> Value {
        let ty = self.unknown_value(&Value::Type);
        self.with_fuel(|this| {
            for value in values {
                if this.has_unknowns(&ty) {
                    this.relate_to_type(value, &ty);
                }
            }
        });
        ty
    }

    /// Solves what follows from `value : ty`.
    pub(super) fn relate_to_type(&mut self, value: &Value, ty: &Value) {
        if ty.is_error() || !self.burn_fuel() {
            return;
        }
        if let Some(found) = self.type_of(value) {
            return self.equate(&found, ty);
        }
        with_stack(|| match self.head_form(value) {
            Some(Value::Con(constructor, fields)) => self.relate_fields(constructor, &fields, ty),
            Some(Value::Lam(lambda)) => {
                self.expect_function(ty, lambda.binder().relevance);
                let Some(Value::Pi(pi)) = self.head_form(ty) else { return };
                if let Some(written) = lambda.term.written_annotation() {
                    self.equate(&Value::delay(written, &lambda.env), &pi.domain());
                }
                self.scoped(|this| {
                    let variable = Value::var(this.push(Local { ty: pi.domain(), ..Local::default() }));
                    this.relate_to_type(&lambda.apply(variable.clone()), &pi.apply(variable));
                });
            }
            // A scrutinee shows its type best while it is still folded.
            Some(Value::Stuck(_))
                if let Value::Thunk(thunk) = value
                    && let Term::Case(case) = &*thunk.term
                    && let subject = Value::delay(&case.scrutinee, &thunk.env)
                    && self.head_form(&subject).is_some_and(|head| head.head().is_some()) =>
            {
                self.relate_branches(&subject, (case, &thunk.env), ty);
            }
            Some(Value::Stuck(ref stuck)) if let Elimination::Match(term, env) = &stuck.elimination => match &**term {
                Term::Case(case) => self.relate_branches(&stuck.subject, (case, env), ty),
                Term::Subst { term, .. } => self.relate_to_type(&Value::delay(term, env), ty),
                _ => {}
            },
            ref head => {
                if let Some(found) = head.as_ref().and_then(|head| self.type_of(head)) {
                    self.equate(&found, ty);
                }
            }
        });
    }

    fn relate_fields(&mut self, constructor: ConstructorId, fields: &Env, ty: &Value) {
        self.expect_constructor(ty, &[constructor]);
        let declared = &self.program[constructor];
        let Some(Value::Data(data, params)) = self.head_form(ty) else { return };
        if data != declared.data {
            return;
        }
        let all = params.clone().with_all(fields);
        let env_at = |position: usize| all.truncated(params.len() + position as u32);
        for constraint in &declared.telescope.constraints {
            let env = env_at(constraint.position);
            self.equate(&Value::delay(&constraint.left, env), &Value::delay(&constraint.right, env));
        }
        for (position, (field, value)) in declared.telescope.fields.iter().zip(fields.iter()).enumerate() {
            if self.has_unknowns(ty) {
                self.relate_to_type(value, &Value::delay(&field.ty, env_at(position)));
            }
        }
    }

    fn relate_branches(&mut self, subject: &Value, (case, env): (&Case, &Env), ty: &Value) {
        let subject_ty = self.unknown_instance(case.data, false);
        if self.has_unknowns(&subject_ty) {
            self.relate_to_type(subject, &subject_ty);
        }
        let Some(Value::Data(_, params)) = self.head_form(&subject_ty) else { return };
        for branch in &case.branches {
            if self.has_unknowns(ty) {
                self.scoped(|this| {
                    let opened = this.eval.open_unconstrained(branch.constructor, &params);
                    opened.types.into_iter().for_each(|ty| _ = this.push(Local { ty, ..Local::default() }));
                    this.relate_to_type(&Value::delay(&branch.body, &env.clone().with_all(&opened.fields)), ty);
                });
            }
        }
    }

    /// The type of a value that infers as it stands.
    pub(super) fn type_of(&mut self, value: &Value) -> Option<Value> {
        let (program, value) = (self.program, self.eval.resolved(value));
        let (function, arg) = match &value {
            _ if let Some(id) = value.as_unknown() => return Some(self.unknown(id).ty.clone()),
            Value::Head(Head::Var(level)) => {
                return (*level < self.context.locals.len()).then(|| self.context.local(*level).ty.clone());
            }
            Value::Global(global) | Value::Head(Head::Undefined(global)) => return Some(program[*global].ty.0.clone()),
            Value::Type | Value::Pi(_) | Value::Data(..) | Value::Equal(_) => return Some(Value::Type),
            Value::Number(data, _) => return Some(Value::Data(*data, Env::EMPTY)),
            Value::Successors(it) => return Some(Value::Data(it.data, Env::EMPTY)),
            Value::Thunk(thunk) if let Term::App { function, arg, .. } = &*thunk.term => {
                (Value::delay(function, &thunk.env), Value::delay(&arg.term, &thunk.env))
            }
            Value::Stuck(stuck) if let Elimination::Apply(_, arg) = &stuck.elimination => {
                (stuck.subject.clone(), arg.clone())
            }
            _ => return None,
        };
        let ty = with_stack(|| self.type_of(&function))?;
        let Value::Pi(pi) = self.head_form(&ty)? else { return None };
        // The argument may tell the type of a variable that a lambda has bound.
        if matches!(arg, Value::Head(_)) && self.burn_fuel() {
            self.relate_to_type(&arg, &pi.domain());
        }
        Some(pi.apply(arg))
    }

    /// Whether the kernel would have to infer a part of `term` that only checks, as in `Nil = Cons x xs`.
    pub(in crate::elaborate) fn lacks_annotation(&self, term: &Term) -> bool {
        match term {
            Term::Equal(left, right) => !self.infers(left) && !self.infers(right),
            Term::Case(case) => !self.program[case.data].params.fields.is_empty() && !self.infers(&case.scrutinee),
            _ => false,
        }
    }

    pub(super) fn infers(&self, term: &Term) -> bool {
        match term {
            Term::Con { constructor, .. } => self.program[self.program[*constructor].data].params.fields.is_empty(),
            Term::Lam { domain: Some(_), body, .. } | Term::Let { body, is_fallback: false, .. } => {
                with_stack(|| self.infers(body))
            }
            Term::Case(case) => (case.branches.first())
                .is_some_and(|first| first.learns == Learns::Nothing && with_stack(|| self.infers(&first.body))),
            Term::Lam { .. } | Term::Let { .. } | Term::Fix { .. } | Term::Hole { .. } => false,
            Term::Refl | Term::Subst { .. } | Term::Contra { .. } => false,
            _ => true,
        }
    }

    /// Adds the annotations that `term` [lacks](Self::lacks_annotation).
    pub(super) fn annotate(&mut self, term: &Rc<Term>) -> Rc<Term> {
        let term = self.map_in_context(term, Self::annotate);
        let annotated = |this: &mut Self, part: &Rc<Term>, other: &Rc<Term>| {
            let ty = this.common_type(&[&this.value(part), &this.value(other)]);
            let ty = this.eval.quote(&ty);
            Rc::new(Term::Annotated { term: part.clone(), ty: this.settle(&ty) })
        };
        match &*term {
            other if !self.lacks_annotation(other) => term,
            Term::Equal(left, right) => Rc::new(Term::Equal(annotated(self, left, right), right.clone())),
            Term::Case(case) => term.with_subject(annotated(self, &case.scrutinee, &case.scrutinee)),
            _ => term,
        }
    }

    /// Rebuilds a term around new children, each made with its binders in the context.
    pub(in crate::elaborate) fn map_in_context(
        &mut self,
        term: &Rc<Term>,
        mut map: impl FnMut(&mut Self, &Rc<Term>) -> Rc<Term>,
    ) -> Rc<Term> {
        let ty = match &**term {
            Term::Pi { domain, .. } | Term::Lam { domain: Some(domain), .. } => self.value(domain),
            _ => Value::ERROR,
        };
        term.map_children(|child, binders| match binders {
            0 => map(self, child),
            _ => self.scoped(|this| {
                (0..binders).for_each(|_| _ = this.push(Local { ty: ty.clone(), ..Local::default() }));
                map(this, child)
            }),
        })
    }
}
