//! A row of a `case` while it is being taken apart: the tests that it has left, and the variables that it has named.

use pifc_frontend::Span;
use pifc_frontend::syntax::{Ident, Pattern, PatternKind};

use crate::Scope;
use crate::eval::Level;
use crate::scope::Declared;
use crate::term::Relevance;

#[derive(Clone)]
pub struct Row<'t> {
    /// Its position in the `case`.
    pub index: usize,
    /// The leftmost is last.
    pub tests: Vec<Test<'t>>,
    pub variables: Vec<(&'t Ident, Level)>,
}

/// Asks that the variable at `subject` fits a pattern that starts with a constructor.
#[derive(Clone, Copy)]
pub struct Test<'t> {
    pub subject: Level,
    pub part: Part<'t>,
}

/// A pattern, or for a numeral what is left of it under so many `Succ`s.
#[derive(Clone, Copy)]
pub struct Part<'t> {
    pub pattern: &'t Pattern,
    pub peeled: u64,
}

/// What a pattern says of one field of its constructor.
#[derive(Clone, Copy)]
pub struct Field<'t> {
    pub span: Span,
    pub relevance: Relevance,
    pub part: Part<'t>,
}

impl<'t> Row<'t> {
    pub fn new(index: usize, pattern: &'t Pattern, subject: Level, scope: &Scope) -> Row<'t> {
        let mut row = Row { index, tests: Vec::new(), variables: Vec::new() };
        row.require(subject, Part { pattern, peeled: 0 }, scope);
        row
    }

    /// Adds the patterns of a constructor's fields, which are the variables from `first` on.
    pub fn require_fields(&mut self, first: Level, fields: &[Field<'t>], scope: &Scope) {
        for (position, field) in fields.iter().enumerate().rev() {
            self.require(first + position as Level, field.part, scope);
        }
    }

    fn require(&mut self, subject: Level, part: Part<'t>, scope: &Scope) {
        if part.is_test(scope) {
            self.tests.push(Test { subject, part });
        } else if let Some(name) = part.name() {
            self.variables.push((name, subject));
        }
    }

    /// Whether the row is sure to match once its next test has passed.
    pub fn has_one_test(&self, scope: &Scope) -> bool {
        matches!(self.tests[..], [test] if !test.fields().iter().any(|field| field.part.is_test(scope)))
    }
}

impl<'t> Part<'t> {
    /// Whether it starts with a constructor, and so is neither a variable nor `_`.
    pub fn is_test(self, scope: &Scope) -> bool {
        match &*self.pattern.kind {
            PatternKind::Wildcard => false,
            PatternKind::Name { name, args } => {
                !args.is_empty()
                    || !scope.constructors(&name.name).is_empty()
                    || scope.meaning(&name.name) == Some(Declared::Broken)
            }
            _ => true,
        }
    }

    pub fn name(self) -> Option<&'t Ident> {
        match &*self.pattern.kind {
            PatternKind::Name { name, .. } => Some(name),
            _ => None,
        }
    }
}

impl<'t> Test<'t> {
    pub fn span(self) -> Span {
        self.part.pattern.span
    }

    /// The name of the constructor. Sugar goes by name here too.
    pub fn constructor(self) -> &'t str {
        match &*self.part.pattern.kind {
            PatternKind::Name { name, .. } => &name.name,
            PatternKind::Pair(..) => "Prod",
            PatternKind::Bool(true) => "True",
            PatternKind::Bool(false) => "False",
            PatternKind::Number(value) if *value == self.part.peeled => "Zero",
            PatternKind::Number(_) => "Succ",
            PatternKind::Unit | PatternKind::Wildcard => "()",
        }
    }

    pub fn fields(self) -> Vec<Field<'t>> {
        let Part { pattern, peeled } = self.part;
        let relevant = |pattern: &'t Pattern, peeled| Field {
            span: pattern.span,
            relevance: Relevance::Relevant,
            part: Part { pattern, peeled },
        };
        match &*pattern.kind {
            PatternKind::Name { args, .. } => args
                .iter()
                .map(|arg| Field { span: arg.span, relevance: arg.relevance, ..relevant(&arg.pattern, 0) })
                .collect(),
            PatternKind::Pair(first, second) => vec![relevant(first, 0), relevant(second, 0)],
            PatternKind::Number(value) if *value > peeled => vec![relevant(pattern, peeled + 1)],
            _ => Vec::new(),
        }
    }
}
