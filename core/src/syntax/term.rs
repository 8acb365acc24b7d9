//! The elaborated core: terms as the user wrote them, with names resolved and sugar removed.
//!
//! Variables are de Bruijn indices. Every binder counts, relevant or not.

use std::rc::Rc;

use pifc_frontend::Span;
pub use pifc_frontend::Text;
pub use pifc_frontend::syntax::{Name, Relevance, UBig};

use crate::memory::{self, with_stack};
use crate::syntax::{ConstructorId, DataId, GlobalId};

#[derive(Clone, Debug)]
pub enum Term {
    /// A local variable: 0 is the nearest binder.
    Var(u32),
    Global(GlobalId),
    /// `takes_type` says that the domain is `Type` as it stands, without evaluation.
    Lam {
        binder: Binder,
        takes_type: bool,
        /// The annotation of the variable, if one was written.
        domain: Option<Rc<Term>>,
        body: Rc<Term>,
    },
    App {
        function: Rc<Term>,
        arg: Arg,
        takes_type: bool,
    },
    /// Not recursive: only `body` sees the variable.
    Let {
        name: Name,
        value: Rc<Term>,
        body: Rc<Term>,
        /// Whether `value` is the later rows of a match, which cover only what the earlier ones leave. Then it may
        /// run only where the variable stands, which is always in tail position of `body`.
        is_fallback: bool,
    },
    /// `body` sees the whole term as its variable.
    Fix {
        name: Name,
        body: Rc<Term>,
    },
    Annotated {
        term: Rc<Term>,
        ty: Rc<Term>,
    },

    Type,
    Pi {
        binder: Binder,
        domain: Rc<Term>,
        codomain: Rc<Term>,
    },
    Data {
        data: DataId,
        args: Vec<Arg>,
    },
    Equal(Rc<Term>, Rc<Term>),

    /// A constructor with all of its fields.
    Con {
        constructor: ConstructorId,
        args: Vec<Arg>,
    },
    /// A value of a number datatype. Its `Zero` is always written this way; its `Succ` may also be a [`Term::Con`].
    Number {
        data: DataId,
        value: UBig,
    },
    /// A `String` of the library, packed. It means the list of its characters, and is unfolded one `Cons` at a time.
    Text(Text),
    Case(Box<Case>),

    Refl,
    /// Evaluates `proof`, then goes on with `term`.
    Subst {
        term: Rc<Term>,
        proof: Rc<Term>,
        learns: Learns,
    },
    /// Evaluates `proof`, which cannot end in a value.
    Contra {
        proof: Rc<Term>,
    },

    Hole {
        kind: HoleKind,
        span: Span,
    },
}

/// A variable where it is bound. The name is `_` if the user gave none.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Name,
    pub relevance: Relevance,
}

#[derive(Clone, Debug)]
pub struct Arg {
    pub relevance: Relevance,
    pub term: Rc<Term>,
}

/// A match on one level of constructors. A constructor with no branch and no default cannot occur.
#[derive(Clone, Debug)]
pub struct Case {
    pub scrutinee: Rc<Term>,
    pub data: DataId,
    pub branches: Vec<Branch>,
    /// Takes the other constructors, and binds nothing.
    pub default: Option<Rc<Term>>,
    /// Makes the match peel this many successors at once, which is at least two. It then has one branch, for `Succ`,
    /// and a default. It means just what so many nested matches would, each with that default: the scrutinee is
    /// evaluated one successor at a time, the last of them is the branch's, and what lies under it is not evaluated.
    pub count: Option<UBig>,
    /// Marks the outermost `case` of nested patterns that end in a [`HoleKind::Unreachable`].
    pub has_unreachable: bool,
    pub notation: Notation,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub constructor: ConstructorId,
    /// One for each field, in order, so the last field is variable 0.
    pub binders: Vec<Binder>,
    pub learns: Learns,
    pub body: Rc<Term>,
}

/// What the body of a branch or a `subst` was checked under. Knowing more is not always better, since a variable that
/// has a definition cannot get another. So the elaborator's choice is part of the term. Evaluation ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Learns {
    /// The type of the match was inferred from the body, and must hold outside it.
    Nothing,
    /// The constraints of the constructor, or the equation of the proof.
    Equations,
    /// Those, and what follows from the head form of the scrutinee or the proof.
    EquationsAndForm,
}

/// How a [`Case`] was written. Evaluation ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Case,
    If,
    LetPair,
    Fst,
    Snd,
    Abort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HoleKind {
    TrustMe,
    PrintMe,
    /// Where nested patterns would fall through their last row. The kernel has shown that no run gets here.
    Unreachable,
    /// Stands for a term whose error has been reported. A program that checks has none.
    Error,
    /// What inference has yet to find. It stands only in the elaborator's drafts.
    Unknown(u32),
}

impl Binder {
    pub(crate) fn relevant(name: &str) -> Binder {
        Binder { name: name.into(), relevance: Relevance::Relevant }
    }
}

impl Term {
    pub(crate) fn apply(function: Rc<Term>, term: Rc<Term>) -> Rc<Term> {
        Rc::new(Term::App { function, arg: Arg { relevance: Relevance::Relevant, term }, takes_type: false })
    }

    /// The variable at `level`, seen from under `depth` binders.
    pub(crate) fn at_level(level: u32, depth: u32) -> Rc<Term> {
        Rc::new(Term::Var(depth - level - 1))
    }

    pub(crate) fn error() -> Rc<Term> {
        Rc::new(Term::Hole { kind: HoleKind::Error, span: Span::default() })
    }

    /// The function at the bottom of an application, and its arguments in order.
    pub fn spine(self: &Rc<Term>) -> (&Rc<Term>, Vec<&Arg>) {
        let (mut head, mut args) = (self, Vec::new());
        while let Term::App { function, arg, .. } = &**head {
            args.push(arg);
            head = function;
        }
        args.reverse();
        (head, args)
    }

    /// Calls `visit` on this term and each one inside it, annotations aside, with the number of binders around it.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Term, u32)) {
        let mut pending = vec![(self, 0)];
        while let Some((term, binders)) = pending.pop() {
            visit(term, binders);
            term.for_each_child(|child, more| pending.push((child, binders + more)));
        }
    }

    /// How many nodes it has, annotations aside.
    pub(crate) fn size(&self) -> usize {
        let mut nodes = 0;
        self.walk(|_, _| nodes += 1);
        nodes
    }

    /// Calls `visit` on each term directly inside this one, annotations aside, with the number of binders between them.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Rc<Term>, u32)) {
        use Term::*;
        match self {
            Var(_) | Global(_) | Type | Number { .. } | Text(_) | Refl | Hole { .. } => {}
            Lam { body, .. } | Fix { body, .. } => visit(body, 1),
            Annotated { term: inner, .. } | Contra { proof: inner } => visit(inner, 0),
            App { function: a, arg: Arg { term: b, .. }, .. } | Equal(a, b) | Subst { term: a, proof: b, .. } => {
                visit(a, 0);
                visit(b, 0);
            }
            Let { value: outside, body: inside, .. } | Pi { domain: outside, codomain: inside, .. } => {
                visit(outside, 0);
                visit(inside, 1);
            }
            Data { args, .. } | Con { args, .. } => args.iter().for_each(|arg| visit(&arg.term, 0)),
            Case(case) => {
                visit(&case.scrutinee, 0);
                case.branches.iter().for_each(|branch| visit(&branch.body, branch.binders.len() as u32));
                case.default.iter().for_each(|default| visit(default, 0));
            }
        }
    }

    /// The same `case`, `subst` or `contra`, of another scrutinee or proof.
    pub(crate) fn with_subject(&self, subject: Rc<Term>) -> Rc<Term> {
        let mut copy = self.clone();
        match &mut copy {
            Term::Case(case) => case.scrutinee = subject,
            Term::Subst { proof, .. } | Term::Contra { proof } => *proof = subject,
            _ => unreachable!("only a match has a subject"),
        }
        Rc::new(copy)
    }

    /// The annotation that the user wrote on this very node, if any. It lies under no more binders than the node does.
    pub(crate) fn written_annotation(&self) -> Option<&Rc<Term>> {
        match self {
            Term::Annotated { ty, .. } | Term::Lam { domain: Some(ty), .. } => Some(ty),
            _ => None,
        }
    }

    /// Rebuilds the term around new children, annotations included.
    pub(crate) fn map_children(&self, mut map: impl FnMut(&Rc<Term>, u32) -> Rc<Term>) -> Rc<Term> {
        use Term::*;
        let mut replace = |child: &mut Rc<Term>, binders| *child = with_stack(|| map(child, binders));
        let mut copy = self.clone();
        match &mut copy {
            Var(_) | Global(_) | Type | Number { .. } | Text(_) | Refl | Hole { .. } => {}
            Lam { domain, body, .. } => {
                domain.iter_mut().for_each(|domain| replace(domain, 0));
                replace(body, 1);
            }
            Fix { body, .. } => replace(body, 1),
            Contra { proof } => replace(proof, 0),
            App { function: a, arg: Arg { term: b, .. }, .. }
            | Equal(a, b)
            | Annotated { term: a, ty: b }
            | Subst { term: a, proof: b, .. } => {
                replace(a, 0);
                replace(b, 0);
            }
            Let { value: outside, body: inside, .. } | Pi { domain: outside, codomain: inside, .. } => {
                replace(outside, 0);
                replace(inside, 1);
            }
            Data { args, .. } | Con { args, .. } => args.iter_mut().for_each(|arg| replace(&mut arg.term, 0)),
            Case(case) => {
                replace(&mut case.scrutinee, 0);
                case.branches.iter_mut().for_each(|branch| replace(&mut branch.body, branch.binders.len() as u32));
                case.default.iter_mut().for_each(|default| replace(default, 0));
            }
        }
        Rc::new(copy)
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        if !matches!(self, Term::Type) && memory::stack_is_low() {
            let deep = std::mem::replace(self, Term::Type);
            with_stack(|| drop(deep));
        }
    }
}

impl Case {
    /// People are shown a count up to this as the nested matches that it stands for.
    pub(crate) const MAX_SPELLED_OUT: u8 = 64;

    pub(crate) fn is_spelled_out(&self) -> bool {
        self.count.as_ref().is_some_and(|count| *count <= Case::MAX_SPELLED_OUT.into())
    }

    pub(crate) fn is_projection(&self) -> bool {
        matches!(self.notation, Notation::Fst | Notation::Snd)
    }

    /// The same match, with `count` successors left to peel.
    pub(crate) fn with_count(&self, count: UBig) -> Case {
        Case { count: (count > UBig::ONE).then_some(count), ..self.clone() }
    }

    pub fn branch(&self, constructor: ConstructorId) -> Option<&Branch> {
        self.branches.iter().find(|branch| branch.constructor == constructor)
    }
}
