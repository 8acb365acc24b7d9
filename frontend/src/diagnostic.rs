//! The one type for errors and warnings, whether they go to a terminal, to JSON or to an editor.

use std::fmt::{self, Display};

use crate::Span;
use crate::syntax::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub kind: Kind,
    /// One line that says what is wrong.
    pub message: String,
    /// The place at fault. Only a fault of the program as a whole has none.
    pub primary: Option<Label>,
    /// Other places that explain it.
    pub secondary: Vec<Label>,
    /// Facts, such as the expected and found types. Each may run over several lines.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Vec<Help>,
}

/// One piece of advice. If it names a definite change, it carries that for an editor to make.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Help {
    pub text: String,
    pub fix: Option<Fix>,
}

/// A change to the file of a diagnostic. Those that depend on its layout say only what is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    /// Puts the template in the place of `span`, with the source of the next of `parts` for each `%` in it.
    Write {
        span: Span,
        template: String,
        parts: Vec<Span>,
    },
    /// Replacements in the order of the text, under a title.
    Edits(&'static str, Vec<(Span, String)>),
    /// Takes away the square brackets at the ends of the span, or right around it.
    RemoveBrackets(Span),
    Import(Name),
    /// Adds a branch for each pattern to the `case` that starts where the diagnostic does.
    AddBranches(Vec<String>),
    /// Removes the branch whose pattern holds the place of the diagnostic.
    RemoveBranch,
    /// Adds a definition below the signature at fault.
    Define(Name),
    /// Moves the declaration or the import of `name` in front of the declaration that holds `above`.
    MoveUp {
        name: Span,
        above: Span,
    },
    /// Starts the line at fault in the column of this span, or else at the margin.
    Align(Option<Span>),
    /// Puts parentheses around the products in `A * B -> C * D`. That stands in the declaration at fault, or else in the
    /// signature of this name.
    GroupProducts(Option<Span>),
    /// Writes `List A -> B` for each `[A] -> B` in the signature of this name.
    ListTypes {
        signature: Span,
        needs_import: bool,
    },
    /// Takes the square brackets from the variable that is bound here, and from its parameter or its field.
    MakeRelevant(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// What sort of mistake it is, where other code has to know. Nothing looks at the words of a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A term has one type, and its place wants another.
    Mismatch,
    /// A function is given more arguments than it takes.
    TooManyArguments,
    /// A term that can only be checked stands where its type has to be inferred.
    CannotInfer,
    /// A name is not in scope. It would be if `module` were imported.
    Unbound {
        name: Name,
        module: Option<Name>,
    },
    /// The value of an irrelevant variable is needed.
    IrrelevantUse,
    /// The form would be right, but a flag forbids it.
    Forbidden,
    /// A larger budget of steps might let it pass.
    OutOfBudget,
    /// A fault of `pifc`, and not of the program.
    Bug,
    Other,
}

/// A marked stretch of source. The message may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { primary: Some(Label { span, message: String::new() }), ..Diagnostic::unplaced(message) }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// An error that belongs to no place in the source.
    pub fn unplaced(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            kind: Kind::Other,
            message: message.into(),
            primary: None,
            secondary: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
        }
    }

    pub fn with_kind(self, kind: Kind) -> Diagnostic {
        Diagnostic { kind, ..self }
    }

    /// Sets the words beside the primary place.
    pub fn with_label(mut self, message: impl Into<String>) -> Diagnostic {
        if let Some(primary) = &mut self.primary {
            primary.message = message.into();
        }
        self
    }

    pub fn with_secondary(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.secondary.push(Label { span, message: message.into() });
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn with_help(mut self, help: impl Into<Help>) -> Diagnostic {
        self.help.push(help.into());
        self
    }

    pub fn with_fix(self, help: impl Into<String>, fix: impl Into<Option<Fix>>) -> Diagnostic {
        self.with_help(Help::new(help, fix))
    }

    /// Adds help whose fix puts `text` in the place at fault.
    pub fn with_replacement(self, help: impl Into<String>, text: impl Into<String>) -> Diagnostic {
        let fix = self.span().map(|span| Fix::replace(span, text));
        self.with_fix(help, fix)
    }

    pub fn fixes(&self) -> impl Iterator<Item = &Fix> {
        self.help.iter().filter_map(|help| help.fix.as_ref())
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn span(&self) -> Option<Span> {
        self.primary.as_ref().map(|label| label.span)
    }
}

impl Help {
    pub fn new(text: impl Into<String>, fix: impl Into<Option<Fix>>) -> Help {
        Help { text: text.into(), fix: fix.into() }
    }
}

impl<T: Into<String>> From<T> for Help {
    fn from(text: T) -> Help {
        Help::new(text, None)
    }
}

impl Display for Help {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Fix {
    pub fn replace(span: Span, text: impl Into<String>) -> Fix {
        Fix::Write { span, template: text.into(), parts: Vec::new() }
    }

    /// The `%` of `template` stands for what is at `span` now.
    pub fn wrap(span: Span, template: impl Into<String>) -> Fix {
        Fix::Write { span, template: template.into(), parts: vec![span] }
    }

    /// The text of a template, with these parts in it.
    pub fn fill(template: &str, parts: impl ExactSizeIterator<Item = impl Display>) -> String {
        let mut pieces = template.splitn(parts.len() + 1, '%');
        let first = pieces.next().unwrap_or_default().to_owned();
        parts.zip(pieces).fold(first, |text, (part, piece)| format!("{text}{part}{piece}"))
    }
}
