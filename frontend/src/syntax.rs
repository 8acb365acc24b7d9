//! The surface tree: a program as it was written, before any name is resolved.
//!
//! The parser cannot tell a variable from a constructor or a datatype, so all three are [`TermKind::Name`]. So are the
//! built-in names that reserve nothing: `Void`, `abort`, `inl`, `inr`, `fst`, `snd`, `refl`, `One`, `tt`, `rewrite`
//! and `with`, and the `_` that asks for inference.

use std::sync::Arc;

pub use dashu_int::UBig;

use crate::{Span, Text};

/// The parser rejects a tree that is deeper than this, counting each binder and each argument as a level.
pub const MAX_NESTING: u32 = 100_000;

/// A name in Unicode normal form C.
pub type Name = Arc<str>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ident {
    pub span: Span,
    pub name: Name,
}

#[derive(Debug, Default)]
pub struct Module {
    /// The name in the header, if there is one.
    pub name: Option<Ident>,
    pub imports: Vec<Ident>,
    pub decls: Vec<Decl>,
}

#[derive(Debug)]
pub struct Decl {
    pub span: Span,
    pub kind: DeclKind,
}

#[derive(Debug)]
pub enum DeclKind {
    /// `x : A`
    Signature { name: Ident, ty: Term },
    /// `x = a`
    Definition { name: Ident, body: Term },
    /// `data T params : Type where constructors`
    Data { name: Ident, params: Vec<Field>, constructors: Vec<Constructor> },
    /// `data T params : Type`, whose constructors come later.
    Announcement { name: Ident, params: Vec<Field> },
    /// A declaration whose syntax error has been reported. It stays so that uses of its names cause no more errors.
    Broken(Broken),
}

/// What a declaration that failed to parse seems to have been.
#[derive(Debug)]
pub enum Broken {
    Signature(Ident),
    Definition(Ident),
    Data { name: Ident, constructors: Vec<Ident> },
}

/// `C of fields`
#[derive(Debug)]
pub struct Constructor {
    pub span: Span,
    pub name: Ident,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    pub span: Span,
    pub kind: FieldKind,
}

#[derive(Debug)]
pub enum FieldKind {
    /// `(x : A)`, `(A)` or `[x : A]`
    Typed { binder: Binder, relevance: Relevance, ty: Term },
    /// `[x = a]`
    Constraint { name: Ident, value: Term },
}

/// Square brackets mark what is irrelevant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relevance {
    Relevant,
    Irrelevant,
}

/// A place where a variable is bound. It has no name if it is `_`, or was left out as in `A -> B`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binder {
    pub span: Span,
    pub name: Option<Name>,
}

#[derive(Debug)]
pub struct Term {
    /// Covers the term without any parentheses around it.
    pub span: Span,
    pub kind: Box<TermKind>,
    /// Whether it was written in parentheses, which matters only to the advice in error messages.
    pub parenthesised: bool,
    depth: u32,
}

#[derive(Debug)]
pub enum TermKind {
    Name(Name),
    Number(UBig),
    /// `'a'`, by its number.
    Char(u32),
    String(Text),
    Type,
    UnitType,
    /// `()`
    Unit,
    BoolType,
    Bool(bool),
    Refl,
    TrustMe,
    PrintMe,
    /// `f a [b]`, with at least one argument. The head of `(f a) b` is itself an application.
    Apply {
        head: Term,
        args: Vec<Arg>,
    },
    /// `(a : A)`
    Annotated {
        term: Term,
        ty: Term,
    },
    /// `\x [y] (z : C). b`, with at least one parameter.
    Lambda {
        params: Vec<Param>,
        body: Term,
    },
    /// `(x : A) -> B`, `A -> B`, `[x : A] -> B` or `[A] -> B`
    Pi {
        binder: Binder,
        relevance: Relevance,
        domain: Term,
        codomain: Term,
    },
    /// `let x = a in b`
    Let {
        binder: Binder,
        value: Term,
        body: Term,
    },
    /// `let (x, y) = a in b` or `pcase a of (x, y) -> b`
    LetPair {
        first: Binder,
        second: Binder,
        pair: Term,
        body: Term,
    },
    If {
        condition: Term,
        then: Term,
        otherwise: Term,
    },
    /// `{ x : A | B }`, `A * B` or `A × B`
    Sigma {
        binder: Binder,
        first: Term,
        second: Term,
        notation: SigmaNotation,
    },
    /// `(a, b)`
    Pair(Term, Term),
    /// `A + B`
    Sum(Term, Term),
    /// `a = b`
    Equal(Term, Term),
    /// `subst a by p`
    Subst {
        term: Term,
        proof: Term,
    },
    Contra(Term),
    /// `case a of branches`. The branch `inl x. a` is read as `inl x -> a`.
    Case {
        scrutinee: Term,
        branches: Vec<Branch>,
    },
    /// `fix x. a`
    Fix {
        binder: Binder,
        body: Term,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SigmaNotation {
    Braces,
    Star,
    Times,
}

#[derive(Debug)]
pub struct Arg {
    /// Covers the brackets too.
    pub span: Span,
    pub relevance: Relevance,
    pub term: Term,
}

#[derive(Debug)]
pub struct Param {
    pub binder: Binder,
    pub relevance: Relevance,
    pub ty: Option<Term>,
}

#[derive(Debug)]
pub struct Branch {
    pub pattern: Pattern,
    pub body: Term,
}

#[derive(Debug)]
pub struct Pattern {
    pub span: Span,
    pub kind: Box<PatternKind>,
    depth: u32,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    /// A constructor with its fields. Without arguments it is a variable, unless a constructor has that name.
    Name {
        name: Ident,
        args: Vec<PatternArg>,
    },
    Pair(Pattern, Pattern),
    Bool(bool),
    Unit,
    Number(UBig),
    /// `'a'`, and the numeral that is its field.
    Char(u32, Pattern),
    /// `"ab"`, and a pattern for each character.
    String(Text, Vec<Pattern>),
}

#[derive(Debug)]
pub struct PatternArg {
    /// Covers the brackets too.
    pub span: Span,
    pub relevance: Relevance,
    pub pattern: Pattern,
}

impl Decl {
    pub fn name(&self) -> &Ident {
        match &self.kind {
            DeclKind::Signature { name, .. }
            | DeclKind::Definition { name, .. }
            | DeclKind::Data { name, .. }
            | DeclKind::Announcement { name, .. } => name,
            DeclKind::Broken(Broken::Signature(name) | Broken::Definition(name) | Broken::Data { name, .. }) => name,
        }
    }

    /// The terms directly inside it, in source order.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            DeclKind::Signature { ty: term, .. } | DeclKind::Definition { body: term, .. } => vec![term],
            DeclKind::Data { params, constructors, .. } => {
                let fields = params.iter().chain(constructors.iter().flat_map(|constructor| &constructor.fields));
                fields.map(Field::term).collect()
            }
            DeclKind::Announcement { params, .. } => params.iter().map(Field::term).collect(),
            DeclKind::Broken(_) => Vec::new(),
        }
    }

    /// The terms inside it at any depth, each before its parts.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = self.terms();
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            term.kind.for_each_child(|child| pending.push(child));
            Some(term)
        })
    }
}

impl Field {
    fn term(&self) -> &Term {
        let (FieldKind::Typed { ty: term, .. } | FieldKind::Constraint { value: term, .. }) = &self.kind;
        term
    }
}

impl Term {
    pub fn new(span: Span, kind: TermKind) -> Term {
        Term { span, depth: kind.depth(), kind: Box::new(kind), parenthesised: false }
    }

    /// How deep a later stage may have to recurse over this term.
    pub fn depth(&self) -> u32 {
        self.depth
    }
}

impl TermKind {
    /// Calls `visit` on each term directly inside this one, in source order.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Term)) {
        use TermKind::*;
        match self {
            Name(_) | Number(_) | Type | UnitType | Unit | BoolType | Bool(_) | Refl | TrustMe | PrintMe => {}
            Char(_) | String(_) => {}
            Contra(a) | Fix { body: a, .. } => visit(a),
            Annotated { term: a, ty: b }
            | Pi { domain: a, codomain: b, .. }
            | Let { value: a, body: b, .. }
            | LetPair { pair: a, body: b, .. }
            | Sigma { first: a, second: b, .. }
            | Pair(a, b)
            | Sum(a, b)
            | Equal(a, b)
            | Subst { term: a, proof: b } => [a, b].into_iter().for_each(visit),
            If { condition, then, otherwise } => [condition, then, otherwise].into_iter().for_each(visit),
            Apply { head, args } => [head].into_iter().chain(args.iter().map(|arg| &arg.term)).for_each(visit),
            Lambda { params, body } => params.iter().filter_map(|p| p.ty.as_ref()).chain([body]).for_each(visit),
            Case { scrutinee, branches } => {
                [scrutinee].into_iter().chain(branches.iter().map(|branch| &branch.body)).for_each(visit)
            }
        }
    }

    fn depth(&self) -> u32 {
        let mut depth = 0;
        self.for_each_child(|child| depth = depth.max(child.depth + 1));
        match self {
            TermKind::Apply { head, args } => args.iter().fold(head.depth, |spine, arg| spine.max(arg.term.depth) + 1),
            TermKind::Lambda { params, .. } => depth + params.len().saturating_sub(1) as u32,
            TermKind::Case { branches, .. } => branches.iter().map(|b| b.pattern.depth).fold(depth, u32::max),
            _ => depth,
        }
    }
}

impl PatternKind {
    pub(crate) fn character(span: Span, code: u32) -> PatternKind {
        PatternKind::Char(code, Pattern::new(span, PatternKind::Number(code.into())))
    }

    pub(crate) fn string(span: Span, text: Text) -> PatternKind {
        let characters = text.characters().map(|code| Pattern::new(span, PatternKind::character(span, code)));
        PatternKind::String(text, characters.collect())
    }
}

impl Pattern {
    pub fn new(span: Span, kind: PatternKind) -> Pattern {
        let depth = match &kind {
            PatternKind::Name { args, .. } => args.iter().fold(0, |spine, arg| arg.pattern.depth.max(spine) + 1),
            PatternKind::Pair(first, second) => first.depth.max(second.depth) + 1,
            PatternKind::String(_, characters) => 3 * characters.len() as u32,
            _ => 0,
        };
        Pattern { span, kind: Box::new(kind), depth }
    }

    pub fn depth(&self) -> u32 {
        self.depth
    }
}

/// Runs one level of a recursion over user input, on a fresh piece of stack if this one is nearly full.
pub(crate) fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(64 << 10, 4 << 20, level)
}

impl Drop for Term {
    fn drop(&mut self) {
        with_stack(|| *self.kind = TermKind::Unit);
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        with_stack(|| *self.kind = PatternKind::Unit);
    }
}
