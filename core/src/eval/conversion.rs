//! Definitional equality. It ignores annotations and whatever is irrelevant, and has no eta rule.
//!
//! Two values are first compared as they stand, and only then evaluated. That is faster, and it is also what ends a
//! comparison of recursive definitions: `plus m n` is stuck on a `case` whose branch holds `plus k n` again.

use std::rc::Rc;

use super::value::{Stuck, Thunk};
use super::{Elimination, Env, Evaluator, Value};
use crate::program::{ConstructorId, DataId};
use crate::term::{Case, Relevance, Term};

/// The least that is spent on comparing two terms as they stand.
const FOLDED_STEPS: u64 = 256;
/// Two different recursive functions unfold into stuck branches for ever. This far in, they count as different.
const MAX_STUCK_CASES: u32 = 2000;
/// Recursion through a variable, as with `fix`, shows as a growing number of binders. This far in, calls of variables
/// are compared as they stand too. Doing so from the start would only slow down Church numerals.
const BINDERS_BEFORE_SUSPICION: u32 = 8;

/// What a comparison has gone under.
#[derive(Clone, Copy, Default)]
struct Under {
    binders: u32,
    stuck_cases: u32,
}

/// What is left to do after comparing the outermost layer of two values.
enum Next {
    Done(bool),
    Compare(Value, Value),
}

impl Evaluator<'_> {
    pub fn equal(&mut self, a: &Value, b: &Value) -> bool {
        self.equal_under(a, b, Under::default())
    }

    #[inline]
    fn equal_under(&mut self, a: &Value, b: &Value, under: Under) -> bool {
        if a.is(b) {
            return true;
        }
        let depth = self.depth;
        let equal = self.nested(|this| this.compare(a.clone(), b.clone(), under));
        self.depth = depth;
        equal
    }

    /// Loops on the last part of each value, so that a long list or numeral takes neither stack nor memory.
    fn compare(&mut self, mut a: Value, mut b: Value, mut under: Under) -> bool {
        while self.step() && !a.is(&b) {
            if let (Value::Thunk(x), Value::Thunk(y)) = (&a, &b)
                && look_alike(x, y, under)
                && self.speculate(FOLDED_STEPS, |this| this.equal_folded(x, y, under).then_some(())).is_some()
            {
                break;
            }
            let (x, y) = (self.whnf(a), self.whnf(b));
            match self.compare_heads(&x, &y, &mut under) {
                Next::Done(equal) => return equal,
                Next::Compare(x, y) => (a, b) = (x, y),
            }
        }
        true
    }

    #[inline]
    fn compare_heads(&mut self, a: &Value, b: &Value, under: &mut Under) -> Next {
        match (a, b) {
            _ if a.is_error() || b.is_error() || a.is(b) => Next::Done(true),
            (Value::Stuck(x), Value::Stuck(y)) => self.compare_stuck(x, y, under),
            (Value::Pi(x), Value::Pi(y)) | (Value::Lam(x), Value::Lam(y)) => {
                if x.binder().relevance != y.binder().relevance
                    || matches!(a, Value::Pi(_)) && !self.equal_under(&x.domain(), &y.domain(), *under)
                {
                    return Next::Done(false);
                }
                under.binders += 1;
                let variable = self.fresh();
                Next::Compare(x.apply(variable.clone()), y.apply(variable))
            }
            (Value::Number(..), Value::Number(..)) => Next::Done(false),
            _ => match self.relevant_parts(a, b) {
                Some(mut pairs) => match pairs.pop() {
                    Some((x, y)) if pairs.iter().all(|(x, y)| self.equal_under(x, y, *under)) => Next::Compare(x, y),
                    last => Next::Done(last.is_none()),
                },
                None => Next::Done(false),
            },
        }
    }

    /// If two head forms have the same constructor, the same datatype or are both equations: the parts that count.
    pub fn relevant_parts(&self, a: &Value, b: &Value) -> Option<Vec<(Value, Value)>> {
        let pair_up = |xs: &Env, ys: &Env, counts: &dyn Fn(usize) -> bool| {
            let pairs = xs.iter().zip(ys.iter()).enumerate().filter(|(position, _)| counts(*position));
            pairs.map(|(_, (x, y))| (x.clone(), y.clone())).collect()
        };
        match (a, b) {
            (Value::Equal(xs), Value::Equal(ys)) => Some(pair_up(xs, ys, &|_| true)),
            (Value::Data(x, xs), Value::Data(y, ys)) => {
                (x == y).then(|| pair_up(xs, ys, &|position| !self.program[*x].phantoms.contains(&position)))
            }
            _ => {
                let ((x, xs), (y, ys)) = (self.as_constructor(a)?, self.as_constructor(b)?);
                let fields = &self.program[x].telescope.fields;
                (x == y)
                    .then(|| pair_up(&xs, &ys, &|position| fields[position].binder.relevance == Relevance::Relevant))
            }
        }
    }

    #[inline]
    fn compare_stuck(&mut self, a: &Stuck, b: &Stuck, under: &mut Under) -> Next {
        if a.head != b.head || !self.equal_under(&a.subject, &b.subject, *under) {
            return Next::Done(false);
        }
        match (&a.elimination, &b.elimination) {
            (Elimination::Apply(Relevance::Relevant, x), Elimination::Apply(Relevance::Relevant, y)) => {
                Next::Compare(x.clone(), y.clone())
            }
            (Elimination::Apply(x, _), Elimination::Apply(y, _)) => Next::Done(x == y),
            (Elimination::Match(x, xs), Elimination::Match(y, ys)) => {
                under.stuck_cases += 1;
                Next::Done(under.stuck_cases < MAX_STUCK_CASES && self.equal_continuations((x, xs), (y, ys), *under))
            }
            _ => Next::Done(false),
        }
    }

    /// Compares what two `case`s, `subst`s or `contra`s do once their scrutinee is known.
    fn equal_continuations(&mut self, (a, xs): (&Term, &Env), (b, ys): (&Term, &Env), under: Under) -> bool {
        match (a, b) {
            (Term::Case(x), Term::Case(y)) => x.data == y.data && self.equal_branches(x.data, (x, xs), (y, ys), under),
            (Term::Subst { term: x, .. }, Term::Subst { term: y, .. }) => self.equal_terms((x, xs), (y, ys), under),
            (Term::Contra { .. }, Term::Contra { .. }) => true,
            _ => false,
        }
    }

    fn equal_branches(&mut self, data: DataId, a: (&Case, &Env), b: (&Case, &Env), mut under: Under) -> bool {
        under.binders += 1;
        let (program, depth) = (self.program, self.depth);
        let mut compared_defaults = false;
        program[data].constructors.iter().all(|&constructor| {
            let both_default = a.0.branch(constructor).is_none() && b.0.branch(constructor).is_none();
            if both_default && std::mem::replace(&mut compared_defaults, true) {
                return true;
            }
            let fields = program[constructor].telescope.fields.iter().map(|_| self.fresh()).collect();
            let equal = match (select(a, constructor, &fields), select(b, constructor, &fields)) {
                (Some(x), Some(y)) => self.equal_under(&x, &y, under),
                (x, y) => x.is_none() && y.is_none(),
            };
            self.depth = depth;
            equal
        })
    }

    /// Compares two terms of the same form part by part. Failure proves nothing.
    fn equal_folded(&mut self, a: &Thunk, b: &Thunk, under: Under) -> bool {
        let (xs, ys) = (&a.env, &b.env);
        match (&*a.term, &*b.term) {
            (Term::App { .. }, Term::App { .. }) => {
                let ((f, f_args), (g, g_args)) = (a.term.spine(), b.term.spine());
                f_args.len() == g_args.len()
                    && self.equal_terms((f, xs), (g, ys), under)
                    && f_args.iter().zip(g_args).all(|(x, y)| {
                        x.relevance == y.relevance
                            && (x.relevance == Relevance::Irrelevant
                                || self.equal_terms((&x.term, xs), (&y.term, ys), under))
                    })
            }
            (Term::Let { value: x, body: f, .. }, Term::Let { value: y, body: g, .. }) => {
                let value = Value::delay(x, xs);
                self.equal_under(&value, &Value::delay(y, ys), under)
                    && self.equal_terms((f, &xs.clone().with(value.clone())), (g, &ys.clone().with(value)), under)
            }
            (Term::Fix { body: f, .. }, Term::Fix { body: g, .. }) => {
                let itself = self.fresh();
                self.equal_terms((f, &xs.clone().with(itself.clone())), (g, &ys.clone().with(itself)), under)
            }
            (x, y) => match (scrutinee(x), scrutinee(y)) {
                (Some(s), Some(t)) => {
                    self.equal_terms((s, xs), (t, ys), under) && self.equal_continuations((x, xs), (y, ys), under)
                }
                _ => false,
            },
        }
    }

    fn equal_terms(&mut self, (a, xs): (&Rc<Term>, &Env), (b, ys): (&Rc<Term>, &Env), under: Under) -> bool {
        self.equal_under(&Value::delay(a, xs), &Value::delay(b, ys), under)
    }
}

/// Whether comparing two thunks as they stand is worth a try.
#[inline]
fn look_alike(a: &Thunk, b: &Thunk, under: Under) -> bool {
    let (mut x, mut y) = (&*a.term, &*b.term);
    while let (Term::App { function: f, .. }, Term::App { function: g, .. }) = (x, y) {
        (x, y) = (f, g);
    }
    match (x, y) {
        (Term::Var(f), Term::Var(_)) => under.binders > BINDERS_BEFORE_SUSPICION && a.env.get(*f).head().is_none(),
        (Term::Global(f), Term::Global(g)) => f == g,
        (Term::Case(_), Term::Case(_))
        | (Term::Subst { .. }, Term::Subst { .. })
        | (Term::Let { .. }, Term::Let { .. })
        | (Term::Lam { .. }, Term::Lam { .. })
        | (Term::Annotated { .. }, Term::Annotated { .. })
        | (Term::Fix { .. }, Term::Fix { .. }) => true,
        _ => false,
    }
}

fn scrutinee(term: &Term) -> Option<&Rc<Term>> {
    match term {
        Term::Case(case) => Some(&case.scrutinee),
        Term::Subst { proof, .. } => Some(proof),
        _ => None,
    }
}

/// What a `case` gives for this constructor, unless it left the constructor out as impossible.
fn select((case, env): (&Case, &Env), constructor: ConstructorId, fields: &Env) -> Option<Value> {
    match case.branch(constructor) {
        Some(branch) => Some(Value::delay(&branch.body, &env.clone().with_all(fields))),
        None => case.default.as_ref().map(|default| Value::delay(default, env)),
    }
}
