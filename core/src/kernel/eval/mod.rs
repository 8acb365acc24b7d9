//! The checker's evaluator: lazy normalisation by evaluation, conversion and unification.
//!
//! Matching *defines* variables that values already mention: in the first branch of `case n of Zero -> ...`, the type
//! `if isZero n then A else B` must compute to `A`, though it may have been evaluated, and got stuck, outside.
//! So there are two layers. Reduction never looks at definitions, which makes whatever it stores in a thunk true
//! everywhere. [`Evaluator::whnf`] then sees what the result is stuck on, and replays it if that now has a definition.

mod budget;
mod calculate;
mod conversion;
mod folded;
mod handover;
mod iteration;
mod machine;
mod matching;
mod memo;
mod mentions;
mod normal;
mod numbers;
mod readback;
mod reduce;
mod repeats;
mod strides;
mod stuck;
mod unify;
mod value;

use std::rc::Rc;

pub use budget::Halt;
pub(super) use machine::Idle;
pub use matching::glances;
pub(super) use memo::Memo;
pub use mentions::Mention;
pub use readback::Readback;
use rustc_hash::FxHashMap;
pub use unify::Outcome;
pub use value::{Closure, Elimination, Env, Head, Level, Value};

use self::budget::Budget;
use self::conversion::Comparison;
use self::normal::Uncovering;
use self::reduce::Frame;
use self::value::Stuck;
use crate::Options;
use crate::kernel::{Numeral, Program};
use crate::syntax::{ConstructorId, HoleKind};

pub type Learned = crate::kernel::env::Env<(Level, Value)>;
type Solutions = FxHashMap<u32, Value>;

/// Evaluates for one declaration, within one budget.
pub struct Evaluator<'p> {
    pub program: &'p Program,
    /// How many variables are in scope, and so the level of the next one.
    pub depth: Level,
    definitions: FxHashMap<Level, Value>,
    /// The same definitions, in the order that they were made.
    learned: Learned,
    /// Those of the elaborator's unknowns. The kernel's own evaluator never has any.
    solutions: Solutions,
    /// What stuck values compute to under exactly the present definitions. Each is kept alive to reserve its address.
    replayed: FxHashMap<usize, (Rc<Stuck>, Value)>,
    stack: Vec<Frame>,
    comparisons: Vec<Comparison>,
    budget: Budget,
    /// See [`Options::patience`].
    patience: u64,
    /// The machine is not asked again until so many steps have been taken.
    machine_rests_until: u64,
    /// How many more nodes a normal form may have.
    normal_nodes: u64,
    uncovering: Uncovering,
    /// Whether long work is entered in the program's [`Memo`], because the kernel will ask for it again.
    pub remembers: bool,
    /// How many steps a scrutinee is given to show what a branch learns from it.
    pub glance: u64,
    /// Whether that has ever been too few.
    pub looked_away: bool,
    /// Whether anything has rested on a declaration that has an error.
    pub is_tainted: bool,
}

/// A state of the variables and their definitions to come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    depth: Level,
    learned: u32,
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, options: &Options) -> Evaluator<'p> {
        Evaluator::with_steps(program, options, options.max_steps)
    }

    /// Has a budget of its own, in place of that in `options`.
    pub fn with_steps(program: &'p Program, options: &Options, steps: u64) -> Evaluator<'p> {
        Evaluator {
            program,
            depth: 0,
            definitions: FxHashMap::default(),
            learned: Learned::EMPTY,
            solutions: Solutions::default(),
            replayed: FxHashMap::default(),
            stack: Vec::new(),
            comparisons: Vec::new(),
            budget: Budget::new(options, steps),
            patience: options.patience,
            machine_rests_until: 0,
            normal_nodes: u64::MAX,
            uncovering: Uncovering::default(),
            remembers: false,
            glance: matching::FIRST_GLANCE,
            looked_away: false,
            is_tainted: false,
        }
    }

    /// The weak-head normal form under the present definitions, or [`Value::ERROR`] once the budget is spent.
    #[inline]
    pub fn whnf(&mut self, mut value: Value) -> Value {
        loop {
            if value.is_suspended() {
                value = self.compute(value, None);
            }
            self.is_tainted |= value.is_error() && self.halt().is_none();
            if self.learned.len() == 0 && !matches!(value.head(), Some(Head::Undefined(_) | Head::Hole(_))) {
                return value;
            }
            let definition = match value.head() {
                Some(Head::Var(level)) => self.definitions.get(&level).cloned(),
                Some(Head::Undefined(global)) => self.program[global].body.as_ref().map(|_| Value::Global(global)),
                Some(Head::Hole(HoleKind::Unknown(id))) => self.solution(id).cloned(),
                _ => None,
            };
            match (definition, value) {
                (None, Value::Successors(it)) if !it.is_numeral() => {
                    return self.matched_numeral(&it).unwrap_or(Value::Successors(it));
                }
                (None, value) => return value,
                (Some(_), Value::Stuck(stuck)) => return self.replay(stuck),
                (Some(definition), _) => value = definition,
            }
        }
    }

    #[inline(never)]
    fn replay(&mut self, stuck: Rc<Stuck>) -> Value {
        let address = Rc::as_ptr(&stuck).addr();
        if let Some((_, value)) = self.replayed.get(&address) {
            return value.clone();
        }
        let value = self.nested(|this| {
            let subject = this.whnf(stuck.subject.clone());
            let resumed = this.compute(subject, Some(stuck.elimination.clone()));
            this.whnf(resumed)
        });
        if self.halt().is_none() {
            self.replayed.insert(address, (stuck, value.clone()));
        }
        value
    }

    /// The constructor and fields of a head form, seeing a numeral as `Zero` or `Succ`.
    #[inline]
    pub fn as_constructor(&self, value: &Value) -> Option<(ConstructorId, Env)> {
        match *value {
            Value::Con(constructor, ref fields) => Some((constructor, fields.clone())),
            Value::Number(data, 0) => Some((self.program[data].number?.zero, Env::EMPTY)),
            Value::Number(data, n) => {
                Some((self.program[data].number?.succ, Env::EMPTY.with(Value::Number(data, n - 1))))
            }
            Value::Successors(ref it) => {
                Some((self.program[it.data].number?.succ, Env::EMPTY.with(it.peel(&Numeral::ONE).0)))
            }
            _ => None,
        }
    }

    pub fn fresh(&mut self) -> Value {
        self.depth += 1;
        Value::var(self.depth - 1)
    }

    pub fn mark(&self) -> Mark {
        Mark { depth: self.depth, learned: self.learned.len() }
    }

    /// Forgets the variables and definitions that came after `mark`.
    pub fn restore(&mut self, mark: Mark) {
        self.depth = mark.depth;
        if self.learned.len() > mark.learned {
            for (level, _) in self.learned.since(mark.learned) {
                self.definitions.remove(level);
            }
            self.learned = self.learned.truncated(mark.learned).clone();
            self.replayed = FxHashMap::default();
        }
    }

    pub fn define(&mut self, level: Level, value: Value) {
        self.definitions.insert(level, value.clone());
        self.learned.push((level, value));
        self.replayed = FxHashMap::default();
    }

    /// Goes to a place with so many variables, where all of this has been learned.
    pub fn enter(&mut self, depth: Level, learned: &Learned) {
        self.restore(Mark { depth, learned: 0 });
        learned.iter().for_each(|(level, value)| self.define(*level, value.clone()));
    }

    pub fn definition(&self, level: Level) -> Option<&Value> {
        self.definitions.get(&level)
    }

    pub fn solve_unknown(&mut self, id: u32, value: Value) {
        self.solutions.insert(id, value);
        self.replayed = FxHashMap::default();
    }

    pub fn solution(&self, id: u32) -> Option<&Value> {
        self.solutions.get(&id)
    }

    /// Looks through unknowns that have solutions, and evaluates nothing.
    pub fn resolved(&self, value: &Value) -> Value {
        value.resolved(&self.solutions).clone()
    }

    pub fn learned(&self) -> &Learned {
        &self.learned
    }
}
