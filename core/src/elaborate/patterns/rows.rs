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
    /// The neighbouring rows whose patterns are larger numerals, in ascending order. They pass every test that this one
    /// does until it asks for `Zero`, so they wait here. That keeps a table of numerals from taking quadratic time.
    larger: &'t [Written<'t>],
}

/// A row's position in the `case`, and its whole pattern.
pub type Written<'t> = (usize, &'t Pattern);

/// Numbers the patterns, and sorts each run of numerals. Different numerals never overlap, so that changes nothing.
pub fn arrange<'t>(patterns: impl Iterator<Item = &'t Pattern>) -> Vec<Written<'t>> {
    let mut written: Vec<_> = patterns.enumerate().collect();
    written.chunk_by_mut(are_numerals).for_each(|run| run.sort_by_key(numeral));
    written
}

fn numeral((_, pattern): &Written) -> Option<u64> {
    match *pattern.kind {
        PatternKind::Number(value) => Some(value),
        _ => None,
    }
}

fn are_numerals(a: &Written, b: &Written) -> bool {
    numeral(a).and(numeral(b)).is_some()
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
    /// The rows for arranged patterns, all about `subject`.
    pub fn all(written: &'t [Written<'t>], subject: Level, scope: &Scope) -> Vec<Row<'t>> {
        Row::wake(written.chunk_by(are_numerals).map(|run| Row::new(run, subject, 0, scope)), scope)
    }

    /// Brings out the rows that wait behind one that is about to ask for `Zero`.
    pub fn wake(rows: impl Iterator<Item = Row<'t>>, scope: &Scope) -> Vec<Row<'t>> {
        let mut awake = Vec::new();
        for mut row in rows {
            while let ([_, ..], &[test]) = (row.larger, &row.tests[..])
                && test.constructor() == "Zero"
            {
                let next = Row::new(std::mem::take(&mut row.larger), test.subject, test.part.peeled, scope);
                awake.push(std::mem::replace(&mut row, next));
            }
            awake.push(row);
        }
        awake
    }

    fn new(run: &'t [Written<'t>], subject: Level, peeled: u64, scope: &Scope) -> Row<'t> {
        let (index, pattern) = run[0];
        let mut row = Row { index, tests: Vec::new(), variables: Vec::new(), larger: &run[1..] };
        row.require(subject, Part { pattern, peeled }, scope);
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
