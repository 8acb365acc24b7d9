//! The local variables at one place in a term. A context is persistent, so keeping one for later takes constant time.

use pifc_frontend::Span;

use crate::kernel::env::Env;
use crate::kernel::{Learned, Level, Value};
use crate::syntax::Name;

#[derive(Clone, Default)]
pub struct Context {
    /// One for each binder of the core term, whether or not the source names it.
    pub locals: Env<Local>,
    /// The names that the source can use. Rows of a `case` share its binders, each under names of its own.
    pub aliases: Env<Alias>,
    pub learned: Learned,
}

#[derive(Clone, Default)]
pub struct Local {
    pub ty: Value,
    pub origin: Origin,
    /// What its type or its constructor calls it, for messages about a variable that has no name of its own.
    pub hint: Option<Name>,
}

#[derive(Clone, Default)]
pub enum Origin {
    #[default]
    Relevant,
    /// `fix x. ...`
    Recursive,
    /// `\[x]. ...`
    IrrelevantParameter,
    /// `[x]` in a pattern on this constructor.
    IrrelevantField(Name),
    Let(Value),
}

#[derive(Clone, Default)]
pub struct Alias {
    pub name: Name,
    pub span: Span,
    pub level: Level,
}

impl Context {
    pub fn local(&self, level: Level) -> &Local {
        self.locals.get(self.locals.len() - level - 1)
    }

    /// The value and the type of each variable, outermost first.
    pub fn variables(&self) -> impl Iterator<Item = (Value, Value)> {
        self.locals.iter().zip(0..).map(|(local, level)| (local.value(level), local.ty.clone()))
    }

    pub fn find(&self, name: &str) -> Option<&Alias> {
        self.aliases.since(0).find(|alias| &*alias.name == name)
    }
}

impl Local {
    /// Itself, or what `let` bound it to.
    pub fn value(&self, level: Level) -> Value {
        match &self.origin {
            Origin::Let(value) => value.clone(),
            _ => Value::var(level),
        }
    }
}

impl Origin {
    pub fn is_irrelevant(&self) -> bool {
        matches!(self, Origin::IrrelevantParameter | Origin::IrrelevantField(_))
    }
}
