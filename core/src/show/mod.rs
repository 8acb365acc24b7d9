//! Shows terms, types and contexts to people, folded as they were written and in the user's own names.

mod context;
mod difference;
mod listing;
mod resugar;
mod stream;
mod unfinished;

use std::fmt::{self, Display, Write};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::context::{Alias, Context, Local, Origin};
use self::resugar::Resugar;
pub use self::stream::stream_normal_form;
pub use self::unfinished::out_of_budget;
use crate::Options;
use crate::kernel::Type;
use crate::kernel::{Evaluator, Level, Program, Readback, Value};
use crate::syntax::{Name, Term};

/// How many nodes of a value are shown.
const ROOM: usize = 160;
/// The budget for making one message, apart from that of checking.
const STEPS: u64 = 20_000_000;
/// How many variables of a context are listed, the innermost ones.
const MAX_VARIABLES: usize = 60;

impl Program {
    pub fn show_type(&self, ty: &Type) -> String {
        Viewer::new(self, Context::default()).show(&ty.0)
    }

    /// A closed type as a term, with its names still folded.
    pub fn type_term(&self, ty: &Type) -> Rc<Term> {
        Readback::exact(self).value(&ty.0, 0)
    }

    /// A closed term as source, on one line.
    pub fn show_term(&self, term: &Rc<Term>) -> String {
        Resugar::new(self, &[]).show(term)
    }
}

/// Looks at values from one place in a term.
pub struct Viewer<'p> {
    pub eval: Evaluator<'p>,
    context: Context,
    /// By level. A variable that is shadowed gets a prime, and one that the source does not name starts with `_`.
    names: Vec<Name>,
    /// The variable that `let` has bound to the value at each address.
    lets: FxHashMap<usize, Level>,
}

/// What is known at a hole, and what is wanted.
#[derive(Clone, Debug)]
pub struct Goal {
    /// Such as `x : A`, outermost first.
    pub variables: Vec<String>,
    /// What the enclosing branches have learned, such as `n = Succ m`.
    pub learned: Vec<String>,
    pub ty: String,
    /// The type once it is computed, if that reads differently.
    pub computed: Option<String>,
}

impl<'p> Viewer<'p> {
    pub fn new(program: &'p Program, context: Context) -> Viewer<'p> {
        let mut eval = Evaluator::new(program, &Options { max_steps: STEPS, ..Options::default() });
        eval.enter(context.locals.len(), &context.learned);

        let (mut names, mut lets) = (vec![None; eval.depth as usize], FxHashMap::default());
        let mut shadows = FxHashMap::<&Name, usize>::default();
        for alias in context.aliases.since(0) {
            let shadows = shadows.entry(&alias.name).or_default();
            names[alias.level as usize].get_or_insert_with(|| resugar::variant(&alias.name, *shadows));
            *shadows += 1;
            if let Origin::Let(value) = &context.local(alias.level).origin {
                lets.extend(value.address().map(|address| (address, alias.level)));
            }
        }
        let unnamed = |level| match context.local(level).hint.as_deref() {
            None | Some("_") => "_".into(),
            Some(hint) => format!("_{hint}").into(),
        };
        let names = (0..).zip(names).map(|(level, name)| name.unwrap_or_else(|| unnamed(level))).collect();
        Viewer { eval, context, names, lets }
    }

    /// It shows values as they stand, and computes nothing.
    pub fn without_budget(mut self) -> Viewer<'p> {
        self.eval.spend(STEPS + 1);
        self
    }

    pub fn show(&self, value: &Value) -> String {
        self.spell(&self.readback().value(value, self.depth()))
    }

    pub fn name(&self, level: Level) -> &Name {
        &self.names[level as usize]
    }

    fn depth(&self) -> Level {
        self.names.len() as Level
    }

    fn readback(&self) -> Readback<'_> {
        Readback::brief(self.eval.program, ROOM).with_definitions(&self.eval).with_names(&self.lets)
    }

    fn spell(&self, term: &Rc<Term>) -> String {
        Resugar::new(self.eval.program, &self.names).for_message().show(term)
    }

    /// `x : A`, `[x : A]` or `x : A = a`, under the name `name`.
    pub fn declaration(&self, name: &str, level: Level) -> String {
        let local = self.context.local(level);
        let ty = self.show(&local.ty);
        match &local.origin {
            Origin::Relevant | Origin::Recursive => format!("{name} : {ty}"),
            Origin::IrrelevantParameter | Origin::IrrelevantField(_) => format!("[{name} : {ty}]"),
            Origin::Let(value) => {
                format!("{name} : {ty} = {}", self.spell(&self.readback().unshared(value, self.depth())))
            }
        }
    }

    fn declarations_since(&self, first: Level) -> Vec<String> {
        let levels = (first..self.context.locals.len()).rev().filter(|&level| &**self.name(level) != "_");
        let mut listed: Vec<_> =
            levels.take(MAX_VARIABLES).map(|level| self.declaration(self.name(level), level)).collect();
        listed.reverse();
        listed
    }

    /// The equations at these positions among all that have been learned, as `x = a`.
    pub fn lessons(&self, positions: std::ops::Range<u32>) -> Vec<String> {
        let learned = self.context.learned.truncated(positions.end).since(positions.start);
        let named = learned.filter(|(level, _)| &**self.name(*level) != "_").take(MAX_VARIABLES);
        let mut listed: Vec<_> =
            named.map(|(level, value)| format!("{} = {}", self.name(*level), self.show(value))).collect();
        listed.reverse();
        listed
    }

    /// What the context has gained since it had `depth` variables and had `learned` so many equations.
    pub fn assumptions_since(&self, depth: Level, learned: u32) -> Vec<String> {
        [self.declarations_since(depth), self.lessons(learned..self.context.learned.len())].concat()
    }

    pub fn goal(&mut self, ty: &Value) -> Goal {
        let (variables, learned) = (self.declarations_since(0), self.lessons(0..self.context.learned.len()));
        Goal { variables, learned, ty: self.show(ty), computed: self.computed(ty) }
    }

    /// The variables that can be named, innermost first, with their types.
    pub fn visible(&self) -> Vec<(Name, String)> {
        let mut seen = FxHashSet::default();
        let aliases = self.context.aliases.since(0).filter(|alias| seen.insert(&alias.name));
        aliases.map(|alias| (alias.name.clone(), self.show(&self.context.local(alias.level).ty))).collect()
    }
}

impl Display for Goal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.variables.iter().try_for_each(|variable| writeln!(out, "{variable}"))?;
        self.learned.iter().try_for_each(|equation| writeln!(out, "learned: {equation}"))?;
        write!(out, "goal: {}", self.ty)?;
        self.computed.iter().try_for_each(|computed| write!(out, "\nthat is: {computed}"))
    }
}

/// The start of a text that may be very long, found without spelling out the rest.
pub fn abridge(text: &dyn Display) -> String {
    const MAX_BYTES: usize = 120;
    struct Start(String);
    impl Write for Start {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            if self.0.len() + piece.len() > MAX_BYTES {
                self.0.push('…');
                return Err(fmt::Error);
            }
            self.0.write_str(piece)
        }
    }
    let mut start = Start(String::new());
    let _ = write!(start, "{text}");
    start.0
}
