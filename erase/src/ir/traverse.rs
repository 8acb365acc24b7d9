//! Ways to walk, measure and copy expressions, so that a pass spells out only the forms that it cares about.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Binding, Expr, Global, Lambda, Tail, Var, Variables};

/// Wraps a recursive step. Expressions nest as deeply as the source does, so the stack grows on demand.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, step)
}

/// Defines a traversal twice, for shared and for mutable references.
macro_rules! traversals {
    ($atoms:ident, $children:ident, $run_now:ident, $binders:ident, $walk:ident $(, $mut:tt)?) => {
        impl Tail {
            /// The atoms that stand directly in this tail.
            pub fn $atoms(&$($mut)? self) -> impl Iterator<Item = &$($mut)? Atom> {
                let (first, rest): (_, &$($mut)? [Atom]) = match self {
                    Tail::Return(atom) => (Some(atom), &$($mut)? []),
                    Tail::Apply(function, args) => (Some(function), args),
                    Tail::Construct(_, atoms) | Tail::Jump(_, atoms) => (None, atoms),
                    Tail::Succ(atoms) | Tail::Total(atoms) => (None, atoms),
                    Tail::Try(attempt) => (None, &$($mut)? attempt.operands),
                    Tail::Lambda(_) | Tail::Case(_) | Tail::Stop(_) => (None, &$($mut)? []),
                };
                first.into_iter().chain(rest)
            }
        }

        impl Expr {
            /// Visits the expressions directly inside this one.
            pub fn $children(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Expr)) {
                for binding in &$($mut)? self.bindings {
                    if let Binding::Let(_, value) | Binding::Rec(_, value) = binding {
                        deeper(|| visit(value));
                    }
                }
                if let Tail::Lambda(lambda) = &$($mut)? self.tail {
                    deeper(|| visit(&$($mut)? lambda.body));
                }
                self.$run_now(visit);
            }

            /// Visits those of them that run as part of this one, and not in a thunk or a lambda.
            pub fn $run_now(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Expr)) {
                let mut visit = |child: &$($mut)? Expr| deeper(|| visit(child));
                for binding in &$($mut)? self.bindings {
                    if let Binding::Join(_, handler) = binding {
                        visit(&$($mut)? handler.body);
                    }
                }
                match &$($mut)? self.tail {
                    Tail::Case(case) => {
                        visit(&$($mut)? case.scrutinee);
                        for branch in &$($mut)? case.branches {
                            visit(&$($mut)? branch.body);
                        }
                    }
                    Tail::Try(attempt) => {
                        visit(&$($mut)? attempt.success);
                        visit(&$($mut)? attempt.failure);
                    }
                    _ => {}
                }
            }

            /// Visits the variables that this expression binds itself, labels included.
            pub fn $binders(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Var)) {
                for binding in &$($mut)? self.bindings {
                    match binding {
                        Binding::Let(var, _) | Binding::Rec(var, _) => visit(var),
                        Binding::Join(label, Lambda { params, .. }) => [label].into_iter().chain(params).for_each(&mut visit),
                    }
                }
                match &$($mut)? self.tail {
                    Tail::Lambda(lambda) => IntoIterator::into_iter(&$($mut)? lambda.params).for_each(visit),
                    Tail::Try(attempt) => IntoIterator::into_iter(&$($mut)? attempt.results).for_each(visit),
                    Tail::Case(case) => {
                        visit(&$($mut)? case.binder);
                        for branch in &$($mut)? case.branches {
                            IntoIterator::into_iter(&$($mut)? branch.fields).for_each(&mut visit);
                        }
                    }
                    _ => {}
                }
            }

            /// Visits this expression, and then all that are inside it.
            pub fn $walk(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                visit(self);
                self.$children(|child| child.$walk(visit));
            }
        }
    };
}

traversals!(atoms, children, run_now, binders, walk);
traversals!(atoms_mut, children_mut, run_now_mut, binders_mut, walk_mut, mut);

impl Expr {
    pub fn for_each_atom(&self, mut visit: impl FnMut(Atom)) {
        self.walk(&mut |expr| expr.tail.atoms().copied().for_each(&mut visit));
    }

    pub fn map_atoms(&mut self, mut map: impl FnMut(Atom) -> Atom) {
        self.walk_mut(&mut |expr| expr.tail.atoms_mut().for_each(|atom| *atom = map(*atom)));
    }

    /// Whether the test holds of this expression or of one inside it.
    pub fn any_part(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found = found || test(part));
        found
    }

    pub fn mentions(&self, atom: impl Into<Atom> + Copy) -> bool {
        self.any_part(|part| part.tail.atoms().any(|&other| other == atom.into()))
    }

    pub fn mentions_any(&self, test: impl Fn(Global) -> bool) -> bool {
        self.any_part(|part| part.tail.atoms().any(|atom| atom.as_global().is_some_and(&test)))
    }

    /// In order of first use.
    pub fn free_variables(&self) -> Vec<Var> {
        let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
        self.walk(&mut |expr| {
            expr.binders(|&var| _ = seen.insert(var));
            free.extend(expr.tail.atoms().filter_map(|atom| atom.as_var()).filter(|&var| seen.insert(var)));
        });
        free
    }

    pub fn size(&self) -> usize {
        self.size_within(usize::MAX).unwrap_or(usize::MAX)
    }

    /// The number of steps in the expression, unless that is above `limit`. It takes time for no more than that.
    pub fn size_within(&self, limit: usize) -> Option<usize> {
        fn spend(expr: &Expr, left: &mut Option<usize>) {
            *left = left.filter(|&left| left > expr.bindings.len()).map(|left| left - 1);
            if left.is_some() {
                expr.children(|child| spend(child, left));
            }
        }
        let mut left = Some(limit);
        spend(self, &mut left);
        left.map(|left| limit - left)
    }

    /// A copy that binds fresh variables.
    pub fn copy(&self, variables: &mut Variables) -> Expr {
        let mut copy = self.clone();
        copy.refresh(variables);
        copy
    }

    /// Replaces each variable that is bound inside by a fresh one.
    pub fn refresh(&mut self, variables: &mut Variables) {
        let mut renamed = FxHashMap::default();
        self.walk_mut(&mut |expr| {
            expr.binders_mut(|var| {
                let fresh = variables.like(*var);
                renamed.insert(std::mem::replace(var, fresh), fresh);
            });
            let rename = |var: &mut Var| *var = renamed.get(var).copied().unwrap_or(*var);
            if let Tail::Jump(label, _) = &mut expr.tail {
                rename(label);
            }
            for atom in expr.tail.atoms_mut() {
                if let Atom::Var(var) = atom {
                    rename(var);
                }
            }
        });
    }
}

impl Lambda {
    /// Adds parameters, and applies the body to them.
    pub fn take_more(&mut self, count: usize, variables: &mut Variables) {
        let (function, more) = (variables.fresh(), variables.several(count));
        let body = Binding::Let(function, std::mem::take(&mut self.body));
        self.body = Expr::with(body, Tail::Apply(function.into(), Atom::all(&more)));
        self.params.extend(more);
    }
}
