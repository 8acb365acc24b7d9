//! The order in which a draft takes the arguments of a function or a constructor.
//!
//! In `foldl (\sum pair. ...) 0 pairs`, the lambda cannot take `pair` apart until `pairs` has told its type. So an
//! argument that no type depends on is put off: first the result meets the expected type, then come the arguments that
//! tell their own types, and last those that have to be told.

use std::collections::VecDeque;
use std::rc::Rc;

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, TermKind};

use super::Slot;
use crate::elaborate::telescopes::Given;
use crate::elaborate::{Elaborator, Typed};
use crate::kernel::{Closure, Env, Value};
use crate::syntax::{Arg, Relevance, Telescope, Term};

/// How many of the arguments that were put off are looked at, to choose the next.
const MAX_CANDIDATES: usize = 16;

#[derive(Default)]
struct Arguments<'t> {
    /// One that was put off is an error term until it is checked.
    all: Vec<Arg>,
    put_off: VecDeque<(usize, Given<'t>, Value)>,
}

impl<'t> Arguments<'t> {
    /// Adds an argument, and gives its value if that is needed.
    fn add(&mut self, elaborator: &mut Elaborator, given: Given<'t>, ty: Value, is_needed: bool) -> Value {
        let term = if is_needed {
            elaborator.check_given(given, given.relevance, &ty)
        } else {
            self.put_off.push_back((self.all.len(), given, ty));
            Term::error()
        };
        self.push(elaborator, Arg { relevance: given.relevance, term })
    }

    fn push(&mut self, elaborator: &Elaborator, arg: Arg) -> Value {
        let value = elaborator.value(&arg.term);
        self.all.push(arg);
        value
    }

    /// Adds an unknown for each irrelevant argument that `ty` takes next, and gives what is left of it.
    fn infer(&mut self, elaborator: &mut Elaborator, ty: Value, span: Span, slot: fn(usize) -> Slot) -> Value {
        let (call, ty) =
            elaborator.infer_arguments((Term::error(), ty), span.start, |at| (span, slot(at)), &mut Vec::new());
        self.all.extend(call.spine().1.into_iter().cloned());
        ty
    }

    fn catch_up(&mut self, elaborator: &mut Elaborator) {
        loop {
            let mut best = (u8::MAX, 0);
            for (position, (_, given, ty)) in self.put_off.iter().enumerate().take(MAX_CANDIDATES) {
                if best.0 > 0 {
                    best = best.min((elaborator.reluctance(given, ty), position));
                }
            }
            let Some((index, given, ty)) = self.put_off.remove(best.1) else { return };
            self.all[index].term = elaborator.check_given(given, given.relevance, &ty);
        }
    }
}

impl Elaborator<'_> {
    /// I-app in a draft. `goal` is the place of the whole call, and the type that it is checked against.
    pub(in crate::elaborate) fn draft_call(
        &mut self,
        (function, mut ty): Typed,
        args: &[syntax::Arg],
        goal: Option<(Span, &Value)>,
    ) -> Typed {
        let mut arguments = Arguments::default();
        for given in Given::all(args) {
            if given.relevance == Relevance::Relevant {
                ty = arguments.infer(self, ty, given.span, Slot::Before);
            }
            if self.is_unknown(&ty) {
                arguments.catch_up(self);
                if given.relevance == Relevance::Relevant {
                    ty = arguments.infer(self, ty, given.span, Slot::Before);
                }
                self.expect_function(&ty, given.relevance);
            }
            ty = match self.eval.whnf(ty) {
                Value::Pi(pi) if pi.binder().relevance == given.relevance => {
                    pi.apply(arguments.add(self, given, pi.domain(), is_dependent(&pi)))
                }
                _ => arguments.add(self, given, Value::ERROR, false),
            };
        }
        if let Some((span, expected)) = goal {
            if self.needs_instance(&ty, expected) {
                ty = arguments.infer(self, ty, span, Slot::After);
            }
            if !self.needs_binder(&ty, expected) {
                self.unify(&ty, expected);
            }
        }
        arguments.catch_up(self);
        let apply = |function, arg| Rc::new(Term::App { function, arg, takes_type: false });
        (arguments.all.into_iter().fold(function, apply), ty)
    }

    /// `as ⇐ Δ` in a draft. `given` has an entry for each field.
    pub(in crate::elaborate) fn draft_fields(
        &mut self,
        span: Span,
        telescope: &Telescope,
        mut env: Env,
        given: &[Option<Given>],
    ) -> Vec<Arg> {
        let mut arguments = Arguments::default();
        for position in 0..=given.len() {
            for constraint in telescope.constraints_at(position) {
                self.unify(&Value::delay(&constraint.left, &env), &Value::delay(&constraint.right, &env));
            }
            let Some(field) = telescope.fields.get(position) else { break };
            let ty = Value::delay(&field.ty, &env);
            env.push(match given[position] {
                Some(given) => arguments.add(self, given, ty, &*field.binder.name != "_"),
                None => {
                    let arg = self.infer_argument((span, Slot::Field(position)), span.end, &field.binder, &ty);
                    arguments.push(self, arg)
                }
            });
        }
        arguments.catch_up(self);
        arguments.all
    }

    /// How much an argument stands to gain by waiting for the others.
    fn reluctance(&mut self, given: &Given, ty: &Value) -> u8 {
        match &*given.term.kind {
            _ if given.variable.is_some() || !self.has_unknowns(ty) => 0,
            TermKind::Lambda { params, .. } => {
                let mut ty = ty.clone();
                for _ in params {
                    match self.head_form(&ty) {
                        Some(Value::Pi(pi)) if !self.has_unknowns(&pi.domain()) => ty = pi.apply(Value::ERROR),
                        _ => return 3,
                    }
                }
                1
            }
            _ if self.may_infer(given.term) => 0,
            _ => 2,
        }
    }
}

fn is_dependent(pi: &Closure) -> bool {
    let mut is_used = false;
    if let Term::Pi { binder, codomain, .. } = &*pi.term
        && (&*binder.name != "_" || binder.relevance == Relevance::Irrelevant)
    {
        codomain.walk(|term, binders| is_used |= matches!(term, Term::Var(index) if *index == binders));
    }
    is_used
}
