//! The types that the generator reasons about: a name applied to types, with nothing dependent in them.

use std::collections::BTreeMap;
use std::fmt;

use pifc_frontend::syntax::{Term, TermKind};
use pifc_frontend::{SourceMap, parse_term};

/// `->`, `*`, `+` and `=` are heads like any other.
#[derive(Clone, PartialEq, Eq)]
pub struct Ty {
    pub head: String,
    pub args: Vec<Ty>,
}

/// What each one-letter name in a rule stands for.
pub type Bindings = BTreeMap<char, Ty>;

impl Ty {
    pub fn new(head: &str, args: impl Into<Vec<Ty>>) -> Ty {
        Ty { head: head.into(), args: args.into() }
    }

    pub fn parse(text: &str) -> Ty {
        let mut sources = SourceMap::default();
        let file = sources.add("rule", text);
        Ty::from_term(&parse_term(&sources, file).unwrap_or_else(|error| panic!("{text}: {}", error.message)))
    }

    fn from_term(term: &Term) -> Ty {
        let infix = |head, left, right| Ty::new(head, [Ty::from_term(left), Ty::from_term(right)]);
        match &*term.kind {
            TermKind::Pi { domain, codomain, .. } => infix("->", domain, codomain),
            TermKind::Sigma { first, second, .. } => infix("*", first, second),
            TermKind::Sum(left, right) => infix("+", left, right),
            TermKind::Equal(left, right) => infix("=", left, right),
            TermKind::Apply { head, args } => {
                Ty { head: head.to_string(), args: args.iter().map(|arg| Ty::from_term(&arg.term)).collect() }
            }
            _ => Ty::new(&term.to_string(), []),
        }
    }

    pub fn function(params: &[Ty], result: Ty) -> Ty {
        params.iter().rev().fold(result, |result, param| Ty::new("->", [param.clone(), result]))
    }

    /// The letter, if this is one of a rule's placeholders.
    pub fn placeholder(&self) -> Option<char> {
        self.head.chars().next().filter(|letter| self.head.len() == 1 && letter.is_ascii_uppercase())
    }

    /// Extends `bindings` so that this pattern becomes `ty`, if it can.
    pub fn matches(&self, ty: &Ty, bindings: &mut Bindings) -> bool {
        match self.placeholder() {
            Some(letter) => bindings.entry(letter).or_insert_with(|| ty.clone()) == ty,
            None => self.head == ty.head && self.args.iter().zip(&ty.args).all(|(a, b)| a.matches(b, bindings)),
        }
    }

    pub fn substitute(&self, bindings: &Bindings) -> Ty {
        match self.placeholder().and_then(|letter| bindings.get(&letter)) {
            Some(ty) => ty.clone(),
            None => Ty { head: self.head.clone(), args: self.args.iter().map(|a| a.substitute(bindings)).collect() },
        }
    }

    /// Whether the test holds of this type or of any part of it.
    pub fn any(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.any(test))
    }

    pub fn size(&self) -> usize {
        1 + self.args.iter().map(Ty::size).sum::<usize>()
    }

    /// A program's type variables are `X1`, `X2`, ... if irrelevant and `Y1`, `Y2`, ... if relevant.
    pub fn may_be_relevant(&self) -> bool {
        !self.any(&|part| part.head.starts_with('X'))
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.head.as_str(), &self.args[..]) {
            (head, []) => f.write_str(head),
            (head @ ("->" | "*" | "+" | "="), [left, right]) => write!(f, "({left} {head} {right})"),
            (head, args) => {
                write!(f, "({head}")?;
                args.iter().try_for_each(|arg| write!(f, " {arg}"))?;
                f.write_str(")")
            }
        }
    }
}
