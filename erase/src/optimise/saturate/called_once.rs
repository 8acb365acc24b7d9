//! Makes a function of each thunk that is called at most once, and used in no other way (Sergey and others, 2014).
//!
//! ```text
//! let k = loop m in run k x        ⟶        let k = \y. loop m y in run k x
//! ```
//!
//! Nothing looks at such a thunk but its one call, so the same work is done, at the same time, and no more often. But
//! nothing is updated, and `loop` gets the argument that it was waiting for.
//!
//! What a function does with a parameter depends on what is done with its result: `\x. k x` calls `k` once only if it
//! is called once itself. So a function has a signature for each number of arguments that its result is called with.
//! The search starts from the guess that no parameter is used, and ends when every body agrees with its signature.
//! Then, by induction on the steps of a run, no run uses a parameter in more ways than that.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Binding, Expr, Global, Lambda, Program, Tail, Var, deeper};

/// Of a larger definition nothing is known, which keeps this linear.
const LARGEST_BODY: usize = 400;
const MOST_ARGUMENTS: usize = 5;
const MOST_SEARCHES: usize = 8;

/// The worst that one run may do with a value. The lesser of two is the worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Any,
    /// One call, with at least this many arguments.
    Call(usize),
    Never,
}

/// A variable that is missing is never used.
#[derive(Clone, Default)]
struct Uses(FxHashMap<Var, Use>);

/// Returns those of the definitions that had one.
pub fn expand_thunks_called_once(program: &mut Program, globals: &[Global]) -> Vec<Global> {
    let Some(thunks) = find(program, globals).filter(|thunks| !thunks.is_empty()) else { return Vec::new() };
    let expand_within = |&global: &Global| {
        let mut has_changed = false;
        program.definitions[global].body.walk_mut(&mut |expr| {
            for binding in &mut expr.bindings {
                if let Binding::Let(var, value) = binding
                    && let Some(&count) = thunks.get(var)
                {
                    let mut lambda = Lambda { params: Vec::new(), body: std::mem::take(value) };
                    lambda.take_more(count, &mut program.variables);
                    (*value, has_changed) = (lambda.into(), true);
                }
            }
        });
        has_changed
    };
    globals.iter().copied().filter(expand_within).collect()
}

/// The thunks, each with its number of arguments. Gives nothing if the signatures do not settle.
fn find(program: &Program, globals: &[Global]) -> Option<FxHashMap<Var, usize>> {
    let (signatures, visited, labels, thunks) = Default::default();
    let mut search = Search { program, signatures, visited, labels, thunks, has_changed: false };
    for _ in 0..MOST_SEARCHES {
        for &global in globals {
            search.signature(global, Use::Any);
        }
        if !std::mem::take(&mut search.has_changed) {
            let called = |(var, how)| if let Use::Call(count) = how { Some((var, count)) } else { None };
            return Some(search.thunks.into_iter().filter_map(called).collect());
        }
        search.visited.clear();
        search.thunks.clear();
    }
    None
}

struct Search<'a> {
    program: &'a Program,
    /// The use of each parameter, given that of the result.
    signatures: FxHashMap<(Global, usize), Vec<Use>>,
    /// In this search.
    visited: FxHashSet<(Global, usize)>,
    labels: FxHashMap<Var, Uses>,
    /// The worst use of each thunk, whatever is done with the result of its definition.
    thunks: FxHashMap<Var, Use>,
    has_changed: bool,
}

impl Search<'_> {
    fn signature(&mut self, global: Global, result: Use) -> Vec<Use> {
        let (key, (params, body)) = ((global, result.arguments()), self.program.code(global));
        if body.size_within(LARGEST_BODY).is_none() {
            return vec![Use::Any; params.len()];
        }
        let guess = self.signatures.entry(key).or_insert_with(|| vec![Use::Never; params.len()]).clone();
        if !self.visited.insert(key) {
            return guess;
        }
        // The same body may be under way for another result.
        let outer = std::mem::take(&mut self.labels);
        let mut uses = self.expr(body, result);
        self.labels = outer;
        let found: Vec<Use> = params.iter().zip(&guess).map(|(&param, &old)| uses.remove(param).min(old)).collect();
        self.has_changed |= found != guess;
        self.signatures.insert(key, found.clone());
        found
    }

    fn expr(&mut self, expr: &Expr, result: Use) -> Uses {
        deeper(|| {
            for binding in &expr.bindings {
                if let Binding::Join(label, handler) = binding {
                    let uses = self.expr(&handler.body, result);
                    self.labels.insert(*label, uses);
                }
            }
            let mut uses = self.tail(&expr.tail, result);
            for binding in expr.bindings.iter().rev() {
                match binding {
                    Binding::Let(var, value) => {
                        let how = uses.remove(*var);
                        if !value.is_value() && value.as_atom().is_none() {
                            self.thunks.entry(*var).and_modify(|worst| *worst = how.min(*worst)).or_insert(how);
                        }
                        uses = uses.and(self.expr(value, if how == Use::Never { Use::Any } else { how }));
                    }
                    Binding::Rec(_, value) => uses = uses.and(self.expr(value, Use::Any).repeated()),
                    Binding::Join(..) => {}
                }
            }
            uses
        })
    }

    fn tail(&mut self, tail: &Tail, result: Use) -> Uses {
        match tail {
            Tail::Return(atom) => Uses::of([(*atom, result)]),
            Tail::Lambda(lambda) => match result.arguments().checked_sub(lambda.params.len()) {
                Some(left) => self.expr(&lambda.body, Use::call(left)),
                None => self.expr(&lambda.body, Use::Any).repeated(),
            },
            Tail::Apply(function, args) => {
                let count = args.len() + result.arguments();
                let known = function.as_global().and_then(|it| Some((it, self.program.function(it)?.params.len())));
                let signature = match known {
                    Some((callee, arity)) if arity <= count => self.signature(callee, Use::call(count - arity)),
                    _ => Vec::new(),
                };
                let passed = args.iter().copied().zip(signature.into_iter().chain(std::iter::repeat(Use::Any)));
                Uses::of(passed.chain([(*function, Use::call(count))]))
            }
            Tail::Case(case) => {
                let branches = case.branches.iter().map(|branch| self.expr(&branch.body, result));
                branches.fold(Uses::default(), Uses::or).and(self.expr(&case.scrutinee, Use::Any))
            }
            Tail::Try(attempt) => {
                self.expr(&attempt.success, result).or(self.expr(&attempt.failure, result)).and(Uses::anyhow(tail))
            }
            Tail::Jump(label, _) => self.labels[label].clone().and(Uses::anyhow(tail)),
            Tail::Construct(..) | Tail::Succ(_) | Tail::Total(_) | Tail::Stop(_) => Uses::anyhow(tail),
        }
    }
}

impl Use {
    fn call(arguments: usize) -> Use {
        if arguments == 0 { Use::Any } else { Use::Call(arguments.min(MOST_ARGUMENTS)) }
    }

    fn arguments(self) -> usize {
        if let Use::Call(count) = self { count } else { 0 }
    }
}

impl Uses {
    fn of(atoms: impl IntoIterator<Item = (Atom, Use)>) -> Uses {
        let mut uses = Uses::default();
        atoms
            .into_iter()
            .filter_map(|(atom, how)| Some((atom.as_var()?, how)))
            .for_each(|(var, how)| uses.add(var, how));
        uses
    }

    fn anyhow(tail: &Tail) -> Uses {
        Uses::of(tail.atoms().map(|&atom| (atom, Use::Any)))
    }

    fn add(&mut self, var: Var, how: Use) {
        if how != Use::Never {
            self.0.entry(var).and_modify(|twice| *twice = Use::Any).or_insert(how);
        }
    }

    fn remove(&mut self, var: Var) -> Use {
        self.0.remove(&var).unwrap_or(Use::Never)
    }

    /// Both may run.
    fn and(mut self, other: Uses) -> Uses {
        other.0.into_iter().for_each(|(var, how)| self.add(var, how));
        self
    }

    /// One of them runs.
    fn or(mut self, other: Uses) -> Uses {
        other
            .0
            .into_iter()
            .for_each(|(var, how)| _ = self.0.entry(var).and_modify(|it| *it = how.min(*it)).or_insert(how));
        self
    }

    fn repeated(mut self) -> Uses {
        self.0.values_mut().for_each(|how| *how = Use::Any);
        self
    }
}
