//! Where a value meets a match: choose the branch if the value is known, and else teach each branch its pattern.

use std::mem::{replace, take};

use super::context::{Context, Frame};
use super::{Meaning, Simplifier};
use crate::interface::Constructor;
use crate::ir::{Atom, Branch, Case, Mode, Pattern, Stop, Tail};

impl Simplifier<'_> {
    pub(super) fn construct(&mut self, constructor: Constructor, fields: Vec<Atom>, mut context: Context) -> Tail {
        // If only the fields are used, nothing is built, and each may go on waiting for its use.
        if matches!(context.top(), Some(Frame::Case { case, .. }) if !self.occurrences.is_used(case.binder))
            && let Some(Frame::Case { case, .. }) = context.pop()
        {
            return self.select(*case, Pattern::Constructor(constructor), &fields, context);
        }
        let fields = self.atoms(fields);
        self.value(Tail::Construct(constructor, fields), context)
    }

    /// Puts a simplified value in its context.
    pub(super) fn value(&mut self, value: Tail, context: Context) -> Tail {
        if context.top().is_none() {
            return value;
        }
        let var = self.variables.fresh();
        self.emit_value(var, value);
        self.enter(var.into(), context)
    }

    /// Puts a simplified step, about whose result nothing is known, in its context.
    pub(super) fn residual(&mut self, step: Tail, mut context: Context) -> Tail {
        match context.pop() {
            None => step,
            Some(Frame::Case { case, .. }) => self.rebuild(step, *case, context),
            // A call has taken all its arguments already, so this applies a number, which only dead code does.
            Some(Frame::Apply(_)) => Tail::Stop(Stop::Unreachable),
        }
    }

    pub(super) fn case_of_atom(&mut self, atom: Atom, case: Case, context: Context) -> Tail {
        let only_forces =
            case.mode == Mode::Plain && matches!(&case.branches[..], [only] if only.pattern == Pattern::Any);
        let (pattern, fields) = match (atom, self.meaning(atom).clone()) {
            (Atom::ZERO, _) => (Pattern::Zero, Vec::new()),
            (Atom::Number(number), _) => (Pattern::Succ, vec![Atom::Number(number - 1)]),
            (Atom::Constant(constructor), _) => (Pattern::Constructor(constructor), Vec::new()),
            (_, Meaning::Construct(constructor, fields)) => (Pattern::Constructor(constructor), fields.to_vec()),
            (_, Meaning::Succ(1, rest)) => (Pattern::Succ, vec![rest]),
            (_, Meaning::Succ(count, rest)) => {
                let predecessor = self.variables.fresh();
                self.emit_value(predecessor, Tail::Succ([Atom::Number(count - 1), rest]));
                (Pattern::Succ, vec![predecessor.into()])
            }
            (_, Meaning::Function(_) | Meaning::Evaluated) if only_forces => (Pattern::Any, Vec::new()),
            _ => return self.rebuild(Tail::Return(atom), case, context),
        };
        self.locals[case.binder] = Meaning::Alias(atom);
        self.select(case, pattern, &fields, context)
    }

    fn select(&mut self, case: Case, pattern: Pattern, fields: &[Atom], context: Context) -> Tail {
        self.has_progressed = true;
        let fits = |branch: &Branch| branch.pattern == pattern || branch.pattern == Pattern::Any;
        let Some(branch) = case.branches.into_iter().find(fits) else { return Tail::Stop(Stop::Unreachable) };
        branch.fields.iter().zip(fields).for_each(|(&var, &field)| self.pass(var, field));
        self.expr(branch.body, context)
    }

    fn rebuild(&mut self, scrutinee: Tail, mut case: Case, context: Context) -> Tail {
        let contexts = self.distribute(context, case.branches.iter().map(|branch| &branch.body));
        let scrutinised = if let Tail::Return(Atom::Var(var)) = scrutinee { Some(var) } else { None };
        let outside = scrutinised.map(|var| (var, replace(&mut self.locals[var], Meaning::Alias(case.binder.into()))));
        let is_finite = matches!(scrutinee, Tail::Total(_)) || scrutinised.is_some_and(|var| self.is_finite[var]);
        self.is_finite[case.binder] = is_finite;
        for (branch, context) in case.branches.iter_mut().zip(contexts) {
            self.forget(&branch.fields);
            if let (true, Pattern::Succ, &[rest]) = (is_finite, branch.pattern, &branch.fields[..]) {
                (self.locals[rest], self.is_finite[rest]) = (Meaning::Evaluated, true);
            }
            self.locals[case.binder] = match (branch.pattern, branch.constant()) {
                (_, Some(constant)) => Meaning::Alias(constant),
                (Pattern::Constructor(constructor), _) => {
                    Meaning::Construct(constructor, Atom::all(&branch.fields).into())
                }
                (Pattern::Succ, _) => Meaning::Succ(1, branch.fields[0].into()),
                _ => Meaning::Evaluated,
            };
            branch.body = self.block(take(&mut branch.body), context);
        }
        if let Some((var, meaning)) = outside {
            self.locals[var] = meaning;
        }

        case.branches.retain(|branch| !matches!(branch.body.tail, Tail::Stop(Stop::Unreachable)));
        let gives_back =
            |branch: &Branch| branch.body.as_atom() == Some(branch.constant().unwrap_or(case.binder.into()));
        if !case.branches.is_empty() && case.branches.iter().all(gives_back) {
            self.has_progressed = true;
            return scrutinee;
        }
        Tail::Case(Box::new(Case { scrutinee: scrutinee.into(), ..case }))
    }
}

impl Branch {
    /// The one value that takes this branch, if it has no fields.
    pub(super) fn constant(&self) -> Option<Atom> {
        match self.pattern {
            Pattern::Zero => Some(Atom::ZERO),
            Pattern::Constructor(constructor) if self.fields.is_empty() => Some(Atom::Constant(constructor)),
            _ => None,
        }
    }
}
