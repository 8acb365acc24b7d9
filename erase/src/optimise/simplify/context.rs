//! What will be done with a value, and how that is handed to several branches without copying much.
//!
//! To push `case (if c then a else b) of { P -> x; Q -> y }` into both arms of the `if`, the bodies `x` and `y` become
//! labels, and what is copied is only `case _ of { P -> jump x; Q -> jump y }`.

use std::mem::take;

use super::calls::Function;
use super::{Meaning, Simplifier};
use crate::ir::{Atom, Binding, Branch, Case, Expr, Lambda, Pattern, Tail, Var};

/// A match with more branches than this is shared whole, behind one label.
const MOST_COPIED_BRANCHES: usize = 6;

/// A stack: the last frame takes the value first.
#[derive(Default)]
pub struct Context(Vec<Frame>);

pub enum Frame {
    Apply(Vec<Atom>),
    /// The scrutinee has been taken out. If it is shared, each branch is a jump, and there is no frame below.
    Case {
        case: Box<Case>,
        is_shared: bool,
    },
}

impl Context {
    pub fn push(&mut self, frame: Frame) {
        self.0.push(frame);
    }

    pub fn pop(&mut self) -> Option<Frame> {
        self.0.pop()
    }

    pub fn top(&self) -> Option<&Frame> {
        self.0.last()
    }

    pub fn apply_to(&mut self, mut args: Vec<Atom>) {
        args.extend(self.pop_arguments().unwrap_or_default());
        if !args.is_empty() {
            self.push(Frame::Apply(args));
        }
    }

    pub fn pop_arguments(&mut self) -> Option<Vec<Atom>> {
        let Some(Frame::Apply(args)) = self.0.last_mut() else { return None };
        let args = take(args);
        self.pop();
        Some(args)
    }
}

impl Simplifier<'_> {
    /// A context for each of several alternatives. One that only stops needs none.
    pub(super) fn distribute<'e>(
        &mut self,
        mut context: Context,
        arms: impl Iterator<Item = &'e Expr>,
    ) -> Vec<Context> {
        let returns: Vec<bool> = arms.map(|arm| !matches!(arm.bare(), Some(Tail::Stop(_)))).collect();
        if returns.iter().filter(|&&returns| returns).count() <= 1 {
            return returns
                .into_iter()
                .map(|returns| if returns { take(&mut context) } else { Context::default() })
                .collect();
        }
        let shared = self.shareable(context);
        returns.iter().map(|_| self.copy_context(&shared)).collect()
    }

    /// An equal context that is small enough to copy. It shares variables with its labels, so only copies may be used.
    pub(super) fn shareable(&mut self, context: Context) -> Context {
        let mut shared = Context::default();
        for frame in context.0 {
            match frame {
                Frame::Apply(args) => shared.push(Frame::Apply(self.atoms(args))),
                Frame::Case { is_shared: true, .. } => shared = Context(vec![frame]),
                Frame::Case { mut case, is_shared: false } => {
                    self.share_branches(&mut case, &shared);
                    shared = Context(vec![Frame::Case { case, is_shared: true }]);
                }
            }
        }
        shared
    }

    fn share_branches(&mut self, case: &mut Case, then: &Context) {
        if case.branches.len() > MOST_COPIED_BRANCHES {
            let (param, label) = (self.variables.fresh(), self.variables.fresh());
            let body = Tail::case(Atom::Var(param), case.binder, take(&mut case.branches)).into();
            self.join(label, Lambda { params: vec![param], body }, then);
            case.binder = self.variables.fresh();
            case.branches = vec![Branch::plain(Pattern::Any, Tail::Jump(label, vec![case.binder.into()]))];
            return;
        }
        for branch in &mut case.branches {
            let mut params: Vec<Var> =
                branch.fields.iter().copied().filter(|&var| self.occurrences.is_used(var)).collect();
            let mut args = Atom::all(&params);
            self.forget(&params);
            if let Some(constant) = branch.constant() {
                self.locals[case.binder] = Meaning::Alias(constant);
            } else if self.occurrences.is_used(case.binder) {
                let value = self.variables.like(case.binder);
                self.locals[value] = Meaning::Evaluated;
                self.locals[case.binder] = Meaning::Alias(value.into());
                params.push(value);
                args.push(case.binder.into());
            }
            let label = self.variables.fresh();
            let body = std::mem::replace(&mut branch.body, Tail::Jump(label, args).into());
            self.join(label, Lambda { params, body }, then);
        }
    }

    pub(super) fn copy_context(&mut self, shared: &Context) -> Context {
        let frames = shared.0.iter().map(|frame| match frame {
            Frame::Apply(args) => Frame::Apply(args.clone()),
            Frame::Case { case, .. } => match self.instantiate(&Tail::Case(case.clone()).into()).tail {
                Tail::Case(case) => Frame::Case { case, is_shared: true },
                _ => unreachable!("a copy has the same form"),
            },
        });
        Context(frames.collect())
    }

    /// Emits a label. Its handler takes over the context, so a jump to it drops the context that it has.
    pub(super) fn join(&mut self, label: Var, handler: Lambda, shared: &Context) {
        let context = self.copy_context(shared);
        let handler = Lambda { body: self.block(handler.body, context), params: handler.params };
        self.locals[label] =
            if handler.body.is_leaf() { Function::local(&handler.clone().into()) } else { Meaning::Unknown };
        self.bindings.push(Binding::Join(label, handler));
    }

    pub(super) fn jump(&mut self, label: Var, args: Vec<Atom>, context: Context) -> Tail {
        let (handler, context) = if let Some(handler) = self.take_waiting(label.into()) {
            (handler, context)
        } else if let Meaning::Function(small) = self.locals[label].clone()
            && let Some(handler) = &small.source
        {
            (self.instantiate(handler), Context::default())
        } else {
            return Tail::Jump(label, self.atoms(args));
        };
        let Tail::Lambda(handler) = handler.tail else { unreachable!("a handler is kept as a lambda") };
        self.beta(*handler, args, context)
    }
}
