//! Bidirectional elaboration: checks a surface term, and gives a core term for the kernel to check again.
//!
//! `rules.rs` has the two judgements, and sends each form to the file that holds its rule. A rule that fails reports
//! the error, goes on into its parts, and gives an error term, whose type equals every type. So nothing is reported
//! twice, and no rule has to handle the failure of another.
//!
//! Each rule has its premises above it, under the name that `pifc explain` shows. The context `Γ` is left out, but for
//! what a premise adds to it. `÷` marks a premise about a part that is erased, and so may use irrelevant variables.

mod data;
mod declare;
mod derivation;
mod equality;
mod expression;
mod functions;
mod infer;
mod mistakes;
mod names;
mod observe;
mod occurrences;
mod patterns;
mod record;
mod rewriting;
mod rules;
mod scope;
mod standard;
mod telescopes;
mod text;
mod unsaturated;
mod untyped;

use std::rc::Rc;

use pifc_frontend::syntax::{self, Decl, Ident};
use pifc_frontend::{Diagnostic, Span};
use rustc_hash::FxHashMap;

pub use self::declare::Checked;
pub use self::derivation::Derivation;
pub use self::expression::Expression;
use self::infer::Inference;
use self::mistakes::{Lesson, Solution};
pub use self::observe::{Observations, Occurrence, Role};
use self::record::OpenJudgement;
pub use self::scope::{Item, ItemKind, Scope};
use crate::Options;
use crate::kernel::{Env, Evaluator, Level, Program, Value, glances};
use crate::show::{Alias, Context, Local, out_of_budget};
use crate::syntax::{GlobalId, Name, Term};

/// What surrounds a term that is to be elaborated.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub program: &'a Program,
    pub scope: &'a Scope,
    pub options: &'a Options,
    /// The name that is being declared.
    pub owner: Option<&'a Ident>,
    pub explain: bool,
    /// The declaration in hand and those after it.
    pub remaining: &'a [Decl],
    pub earlier_diagnostics: usize,
}

/// What elaboration gives besides a term.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// The uses of names that have a signature and no definition yet.
    pub early_uses: Vec<(GlobalId, Span)>,
    /// See [`Program::places`].
    pub places: Vec<(Rc<Term>, Span)>,
    /// The first use of a name whose declaration has an error.
    pub faulty_use: Option<Span>,
    /// What inference has put into the term.
    pub solutions: Vec<Solution>,
    pub observations: Observations,
    pub derivation: Option<Derivation>,
}

pub struct Elaborator<'a> {
    setting: Setting<'a>,
    program: &'a Program,
    eval: Evaluator<'a>,
    /// Its `learned` is not kept up to date: the evaluator holds that.
    context: Context,
    /// The value of each local: itself, or what `let` bound it to.
    env: Env,
    /// Indexes `context.aliases` by name, the innermost last.
    visible: FxHashMap<Name, Vec<Alias>>,
    /// Irrelevant variables below this level may be used, because the term in hand will be erased with them.
    resurrected: Level,
    /// Whether the term in hand will be erased.
    is_erased: bool,
    inference: Inference,
    /// What the enclosing `subst`s and `case`s learned or failed to learn.
    lessons: Vec<Lesson>,
    /// The variables of the `let`s whose values are in hand.
    enclosing_lets: Vec<Option<Name>>,
    /// Whether there is an error that learning more could cure.
    has_type_error: bool,
    errors: usize,
    /// Whether this only tries out a guess at what was meant, so that nobody will read its errors.
    is_trial: bool,
    /// The last term that was given to `check`.
    last_checked: Span,
    /// The innermost term in which the budget ran out.
    halted_at: Option<Span>,
    open_judgements: Vec<OpenJudgement>,
    findings: Findings,
}

/// An elaborated term and its type.
type Typed = (Rc<Term>, Value);

fn failed() -> Typed {
    (Term::error(), Value::ERROR)
}

impl<'a> Setting<'a> {
    /// Runs `work`, and again with longer glances at scrutinees for as long as that may cure its errors.
    pub fn elaborate<T>(self, work: impl Fn(&mut Elaborator) -> T) -> (T, Findings) {
        let attempt = |glance| self.passes(glance, &work);
        let [first, longer @ ..] = glances(self.options.max_steps);
        let (mut result, mut elaborator) = attempt(first);
        for glance in longer {
            if !(elaborator.has_type_error && elaborator.eval.looked_away) {
                break;
            }
            match attempt(glance) {
                (_, patient) if patient.eval.halt().is_some() => break,
                patient => (result, elaborator) = patient,
            }
        }
        (result, elaborator.finish())
    }
}

impl Findings {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

impl<'a> Elaborator<'a> {
    fn new(setting: Setting<'a>, glance: u64) -> Elaborator<'a> {
        let mut eval = Evaluator::new(setting.program, setting.options);
        eval.glance = glance;
        Elaborator {
            setting,
            program: setting.program,
            eval,
            context: Context::default(),
            env: Env::EMPTY,
            visible: FxHashMap::default(),
            resurrected: 0,
            is_erased: false,
            inference: Inference::default(),
            lessons: Vec::new(),
            enclosing_lets: Vec::new(),
            has_type_error: false,
            errors: 0,
            is_trial: false,
            last_checked: Span::default(),
            halted_at: None,
            open_judgements: Vec::new(),
            findings: Findings::default(),
        }
    }

    fn finish(mut self) -> Findings {
        if let Some(halt) = self.eval.halt() {
            let owner = self.setting.owner;
            let span = self.halted_at.or(owner.map(|owner| owner.span)).unwrap_or_default();
            let task = owner.map_or("checking this expression".into(), |owner| format!("checking `{owner}`"));
            self.findings.diagnostics.push(match self.inference.halt {
                Some(halt) => self.inference_out_of_budget(halt, span),
                None => out_of_budget(halt, span, &task, self.setting.options),
            });
        }
        if !self.findings.has_errors() && self.findings.faulty_use.is_none() {
            self.findings.diagnostics.append(&mut self.inference.unanswered);
        }
        self.findings
    }

    /// Runs `work`, and then forgets the variables that it bound and all that it learned.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (context, env, mark, lessons) =
            (self.context.clone(), self.env.clone(), self.eval.mark(), self.lessons.len());
        let (unknowns, learned) = (self.unknowns_made(), self.eval.learned().len());
        let result = work(self);
        if self.is_draft() {
            self.conclude_patterns(context.locals.len(), learned);
        }
        for alias in self.context.aliases.since(context.aliases.len()) {
            self.visible.get_mut(&alias.name).and_then(Vec::pop);
        }
        (self.context, self.env) = (context, env);
        self.eval.restore(mark);
        self.lessons.truncate(lessons);
        if self.is_draft() {
            self.close_unknowns(unknowns);
        }
        result
    }

    /// Runs `work` on a term that will be erased, and so may use the irrelevant variables that are bound so far.
    fn erased<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.resurrected, self.is_erased);
        (self.resurrected, self.is_erased) = (self.eval.depth, true);
        let result = work(self);
        (self.resurrected, self.is_erased) = outer;
        result
    }

    /// Adds a variable that has no name yet.
    fn push(&mut self, local: Local) -> Level {
        let level = self.context.locals.len();
        self.env.push(local.value(level));
        self.context.locals.push(local);
        self.eval.depth = self.eval.depth.max(level + 1);
        level
    }

    fn bind(&mut self, binder: &syntax::Binder, local: Local) -> Value {
        let level = self.push(local);
        if let Some(name) = &binder.name {
            self.name_variable(name, binder.span, level);
        }
        Value::var(level)
    }

    fn name_variable(&mut self, name: &Name, span: Span, level: Level) {
        if let [constructor, ..] = self.setting.scope.constructors(name) {
            self.constructor_as_variable(span, *constructor);
        }
        let alias = Alias { name: name.clone(), span, level };
        self.visible.entry(name.clone()).or_default().push(alias.clone());
        self.context.aliases.push(alias.clone());
        self.observe_variable(span, &alias);
    }

    fn value(&self, term: &Rc<Term>) -> Value {
        Value::delay(term, &self.env)
    }

    fn variable(&self, level: Level) -> Rc<Term> {
        Term::at_level(level, self.eval.depth)
    }

    fn snapshot(&self) -> Context {
        Context { learned: self.eval.learned().clone(), ..self.context.clone() }
    }
}
