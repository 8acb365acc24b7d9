//! Turns a core term back into a surface term, with its sugar restored and with names that capture nothing.

use std::rc::Rc;

use pifc_frontend::Span;
use pifc_frontend::syntax::{self, Ident, Param, Pattern, PatternArg, PatternKind, SigmaNotation, TermKind};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Program, Readback, Typing};
use crate::memory::with_stack;
use crate::syntax::{Arg, Branch, Case, ConstructorId, DataId, HoleKind, Name, Notation, Relevance, Term, Text, UBig};

/// How many nodes are shown of an annotation that was not written.
const ANNOTATION_ROOM: usize = 100;
/// How many characters are shown of a string, where numerals are abridged too.
const LONGEST_TEXT: usize = 300;

pub struct Resugar<'p> {
    program: &'p Program,
    /// By level. A binder `_` gets a name when it turns out to be used.
    names: Vec<Option<Name>>,
    taken: FxHashSet<Name>,
    /// The last variant that was made of each name.
    variants: FxHashMap<Name, usize>,
    /// Present if the types that the kernel found are to be shown as annotations.
    typing: Option<&'p Typing<'p>>,
    is_for_message: bool,
}

/// `x`, `x'`, `x''`, `x'3`, ...
pub fn variant(name: &Name, number: usize) -> Name {
    match number {
        0 => name.clone(),
        1 | 2 => format!("{name}{}", "'".repeat(number)).into(),
        _ => format!("{name}'{number}").into(),
    }
}

impl<'p> Resugar<'p> {
    /// `free` names the free variables, by level.
    pub fn new(program: &'p Program, free: &[Name]) -> Resugar<'p> {
        let (names, taken) = (free.iter().cloned().map(Some).collect(), free.iter().cloned().collect());
        Resugar { program, names, taken, variants: FxHashMap::default(), typing: None, is_for_message: false }
    }

    pub fn with_annotations(self, typing: &'p Typing<'p>) -> Resugar<'p> {
        Resugar { typing: Some(typing), ..self }
    }

    /// Abridges long literals, and leaves out the irrelevant arguments that the source has no name for.
    pub fn for_message(self) -> Resugar<'p> {
        Resugar { is_for_message: true, ..self }
    }

    /// For a term that is shown in parts, so that the top-level names in it cannot be known ahead.
    pub fn avoiding_all_names(mut self) -> Resugar<'p> {
        let globals = self.program.globals().map(|(_, it)| it.name.clone());
        let datatypes = self.program.datatypes().map(|(_, it)| it.name.clone());
        self.taken.extend(globals.chain(datatypes).chain(self.program.constructors().map(|(_, it)| it.name.clone())));
        self
    }

    /// Goes under a binder, and gives the name that it is shown by.
    pub fn bind(&mut self, name: &Name) -> Name {
        self.push(name);
        self.names.last().cloned().flatten().unwrap_or_else(|| name.clone())
    }

    pub fn unbind(&mut self) {
        self.pop();
    }

    pub fn part(&mut self, term: &Rc<Term>, is_argument: bool) -> String {
        let arg = self.arg(&Arg { relevance: Relevance::Relevant, term: term.clone() });
        if is_argument { arg.to_string() } else { arg.term.to_string() }
    }

    pub fn show(mut self, term: &Rc<Term>) -> String {
        let program = self.program;
        term.walk(|term, _| match *term {
            Term::Global(global) => self.taken.extend([program[global].name.clone()]),
            Term::Data { data, .. } => self.taken.extend([program[data].name.clone()]),
            Term::Con { constructor, .. } => self.taken.extend([program[constructor].name.clone()]),
            _ => {}
        });
        self.term(term).to_string()
    }

    fn term(&mut self, term: &Rc<Term>) -> syntax::Term {
        let bare = node(with_stack(|| self.form(term)));
        let infers = match &**term {
            Term::Con { constructor, .. } => self.program[self.program[*constructor].data].params.fields.is_empty(),
            other => matches!(other, Term::Lam { .. }),
        };
        match (!infers).then(|| self.annotation(term)).flatten() {
            Some(ty) => node(TermKind::Annotated { term: bare, ty }),
            None => bare,
        }
    }

    fn annotation(&mut self, term: &Term) -> Option<syntax::Term> {
        let ty = self.typing?.annotation(term)?;
        Some(self.term(&Readback::brief(self.program, ANNOTATION_ROOM).value(ty, self.names.len() as u32)))
    }

    fn form(&mut self, term: &Rc<Term>) -> TermKind {
        let program = self.program;
        match &**term {
            Term::Var(index) => TermKind::Name(self.variable(*index)),
            Term::Global(global) => TermKind::Name(program[*global].name.clone()),
            Term::Lam { .. } => self.lambda(term),
            Term::App { .. } => {
                let (head, args) = term.spine();
                let head = self.term(head);
                self.call(head, &args)
            }
            Term::Let { name, value, body, .. } => {
                let value = self.term(value);
                let (binder, body) = self.under(name, body);
                TermKind::Let { binder, value, body }
            }
            Term::Fix { name, body, .. } => {
                let (binder, body) = self.under(name, body);
                TermKind::Fix { binder, body }
            }
            Term::Annotated { term, ty } => TermKind::Annotated { term: self.term(term), ty: self.term(ty) },
            Term::Type => TermKind::Type,
            Term::Pi { binder: core, domain, codomain } => {
                let domain = self.term(domain);
                let (binder, codomain) = self.under(&core.name, codomain);
                TermKind::Pi { binder, relevance: core.relevance, domain, codomain }
            }
            Term::Data { data, args } => self.datatype(*data, args),
            Term::Equal(left, right) => TermKind::Equal(self.term(left), self.term(right)),
            Term::Text(text) if self.is_for_message && text.characters().nth(LONGEST_TEXT).is_some() => {
                TermKind::String(text.characters().take(LONGEST_TEXT).chain(['…'.into()]).collect())
            }
            Term::Text(text) => TermKind::String(text.clone()),
            Term::Con { .. } if let Some(literal) = self.literal(term) => literal,
            Term::Con { constructor, args, .. } => match *constructor {
                ConstructorId::UNIT => TermKind::Unit,
                ConstructorId::TRUE | ConstructorId::FALSE => TermKind::Bool(*constructor == ConstructorId::TRUE),
                pair if program[pair].is_pair() => TermKind::Pair(self.term(&args[0].term), self.term(&args[1].term)),
                other => self.applied(&program[other].name, args),
            },
            Term::Number { value, .. } if self.is_for_message => TermKind::Name(abridged(value).into()),
            Term::Number { value, .. } => TermKind::Number(value.clone()),
            Term::Case(case) => self.case(case),
            Term::Refl => TermKind::Refl,
            Term::Subst { term, proof, .. } => TermKind::Subst { term: self.term(term), proof: self.term(proof) },
            Term::Contra { proof, .. } => TermKind::Contra(self.term(proof)),
            Term::Hole { kind: HoleKind::TrustMe, .. } => TermKind::TrustMe,
            Term::Hole { kind: HoleKind::PrintMe, .. } => TermKind::PrintMe,
            Term::Hole { kind: HoleKind::Unreachable, .. } => TermKind::Name("UNREACHABLE".into()),
            Term::Hole { kind: HoleKind::Unknown(_), .. } => TermKind::Name("_".into()),
            Term::Hole { kind: HoleKind::Error, .. } => TermKind::Name("…".into()),
        }
    }

    /// A character, or a list of one or more, that is all there. One step of a literal stays `Cons 'a' "b"`.
    fn literal(&self, mut term: &Term) -> Option<TermKind> {
        let strings = self.program.strings()?;
        let code = |term: &Term| match term {
            Term::Con { constructor, args } if *constructor == strings.chr => match &*args[0].term {
                Term::Number { value, .. } => u32::try_from(value).ok().filter(|&code| Text::can_hold(code)),
                _ => None,
            },
            _ => None,
        };
        let mut codes = Vec::new();
        while let Term::Con { constructor, args } = term
            && *constructor == strings.cons
        {
            codes.push(code(&args[0].term)?);
            term = &args[1].term;
        }
        match term {
            _ if codes.is_empty() => return code(term).map(TermKind::Char),
            Term::Con { constructor, .. } if *constructor == strings.nil => {}
            _ => return None,
        }
        Some(TermKind::String(codes.into_iter().collect()))
    }

    fn lambda(&mut self, mut term: &Rc<Term>) -> TermKind {
        let mut params = Vec::new();
        while let Term::Lam { binder, domain, body, .. } = &**term {
            let ty = domain.as_ref().map(|written| self.term(written)).or_else(|| self.annotation(term));
            params.push(Param { ty, relevance: binder.relevance, binder: unnamed() });
            self.push(&binder.name);
            term = body;
        }
        let body = self.term(term);
        params.iter_mut().rev().for_each(|param| param.binder = self.pop());
        TermKind::Lambda { params, body }
    }

    fn datatype(&mut self, data: DataId, args: &[Arg]) -> TermKind {
        let name = &self.program[data].name;
        match (data, args) {
            (DataId::UNIT, _) => return TermKind::UnitType,
            (DataId::BOOL, _) => return TermKind::BoolType,
            (DataId::SUM, [left, right]) => return TermKind::Sum(self.term(&left.term), self.term(&right.term)),
            (_, [first, Arg { relevance: Relevance::Relevant, term: family }]) if &**name == "Sigma" => {
                if let Term::Lam { binder, body, .. } = &**family {
                    let first = self.term(&first.term);
                    let (binder, second) = self.under(&binder.name, body);
                    return TermKind::Sigma { binder, first, second, notation: SigmaNotation::Star };
                }
            }
            _ => {}
        }
        // Equality may look at a parameter whatever its brackets, so all are shown.
        let (head, args) = (TermKind::Name(name.clone()), args.iter().map(|arg| self.arg(arg)).collect::<Vec<_>>());
        if args.is_empty() { head } else { TermKind::Apply { head: node(head), args } }
    }

    fn case(&mut self, case: &Case) -> TermKind {
        let scrutinee = self.term(&case.scrutinee);
        let call = |name: &str, term| TermKind::Apply {
            head: node(TermKind::Name(name.into())),
            args: vec![syntax::Arg { span: Span::default(), relevance: Relevance::Relevant, term }],
        };
        match (case.notation, &case.branches[..]) {
            (Notation::Fst, _) => call("fst", scrutinee),
            (Notation::Snd, _) => call("snd", scrutinee),
            (Notation::Abort, _) => call("abort", scrutinee),
            (Notation::If, [yes, no]) => {
                TermKind::If { condition: scrutinee, then: self.term(&yes.body), otherwise: self.term(&no.body) }
            }
            (Notation::LetPair, [only]) if self.program[only.constructor].is_pair() => {
                only.binders.iter().for_each(|binder| self.push(&binder.name));
                let body = self.term(&only.body);
                TermKind::LetPair { second: self.pop(), first: self.pop(), pair: scrutinee, body }
            }
            _ => {
                let mut branches: Vec<_> = case.branches.iter().map(|branch| self.branch(branch)).collect();
                // No pattern of the language says this, so it is spelled `k + rest`.
                if let Some(count) = &case.count
                    && let PatternKind::Name { name, .. } = &mut *branches[0].pattern.kind
                {
                    name.name = format!("{} +", abridged(count)).into();
                }
                let default = case.default.as_ref().map(|default| self.term(default));
                branches.extend(default.map(|body| syntax::Branch { pattern: pattern(PatternKind::Wildcard), body }));
                TermKind::Case { scrutinee, branches }
            }
        }
    }

    fn branch(&mut self, branch: &Branch) -> syntax::Branch {
        branch.binders.iter().for_each(|binder| self.push(&binder.name));
        let body = self.term(&branch.body);
        let named = |name, args| PatternKind::Name { name: Ident { span: Span::default(), name }, args };
        let args = branch.binders.iter().rev().map(|binder| {
            let variable = self.pop().name.map_or(PatternKind::Wildcard, |name| named(name, Vec::new()));
            PatternArg { span: Span::default(), relevance: binder.relevance, pattern: pattern(variable) }
        });
        let mut args: Vec<_> = args.collect();
        args.reverse();
        let declared = &self.program[branch.constructor];
        let kind = match declared.is_pair() {
            true => PatternKind::Pair(args.remove(0).pattern, args.remove(0).pattern),
            false => named(declared.name.clone(), args),
        };
        syntax::Branch { pattern: pattern(kind), body }
    }

    fn applied(&mut self, name: &Name, args: &[Arg]) -> TermKind {
        self.call(node(TermKind::Name(name.clone())), &args.iter().collect::<Vec<_>>())
    }

    fn call(&mut self, mut head: syntax::Term, args: &[&Arg]) -> TermKind {
        let mut shown = Vec::new();
        for run in args.chunk_by(|a, b| a.relevance == b.relevance) {
            let may_go = self.is_for_message && run[0].relevance == Relevance::Irrelevant;
            if !(may_go && run.iter().any(|arg| self.mentions_unnamed(&arg.term))) {
                shown.extend(run.iter().map(|arg| self.arg(arg)));
            }
        }
        match shown.is_empty() {
            true => std::mem::replace(&mut *head.kind, TermKind::Unit),
            false => TermKind::Apply { head, args: shown },
        }
    }

    fn mentions_unnamed(&self, term: &Rc<Term>) -> bool {
        let name = |index: u32| self.names.iter().rev().nth(index as usize)?.as_ref();
        let mut found = false;
        term.walk(|part, binders| {
            found |= matches!(*part, Term::Var(index) if index.checked_sub(binders).and_then(name).is_some_and(|it| it.starts_with('_')));
        });
        found
    }

    fn arg(&mut self, arg: &Arg) -> syntax::Arg {
        syntax::Arg { span: Span::default(), relevance: arg.relevance, term: self.term(&arg.term) }
    }

    fn under(&mut self, name: &Name, body: &Rc<Term>) -> (syntax::Binder, syntax::Term) {
        self.push(name);
        let body = self.term(body);
        (self.pop(), body)
    }

    fn push(&mut self, name: &Name) {
        let name = (&**name != "_").then(|| self.fresh(name));
        self.names.push(name);
    }

    fn pop(&mut self) -> syntax::Binder {
        let name = self.names.pop().flatten();
        if let Some(name) = &name {
            self.taken.remove(name);
            self.variants.remove(name);
        }
        syntax::Binder { name, ..unnamed() }
    }

    fn variable(&mut self, index: u32) -> Name {
        let Some(level) = self.names.len().checked_sub(index as usize + 1) else { return "_".into() };
        let name = self.names[level].clone().unwrap_or_else(|| self.fresh(&"x".into()));
        self.names[level].insert(name).clone()
    }

    fn fresh(&mut self, wanted: &Name) -> Name {
        if self.taken.insert(wanted.clone()) {
            return wanted.clone();
        }
        // Reusing the first primes reads best. Counting on from there keeps deep shadowing linear.
        let last = self.variants.entry(wanted.clone()).or_insert(2);
        let numbers = [1, 2].into_iter().chain(std::iter::repeat_with(|| {
            *last += 1;
            *last
        }));
        let mut variants = numbers.map(|number| variant(wanted, number));
        variants.find(|name| self.taken.insert(name.clone())).expect("there is no last variant")
    }
}

/// A numeral, with its middle left out if it would fill a page.
fn abridged(value: &UBig) -> String {
    const ENDS: usize = 30;
    let digits = value.to_string();
    match digits.len() {
        length if length <= 10 * ENDS => digits,
        length => format!("{}…{}⟨{length} digits⟩", &digits[..ENDS], &digits[length - ENDS..]),
    }
}

fn node(kind: TermKind) -> syntax::Term {
    syntax::Term::new(Span::default(), kind)
}

fn pattern(kind: PatternKind) -> Pattern {
    Pattern::new(Span::default(), kind)
}

fn unnamed() -> syntax::Binder {
    syntax::Binder { span: Span::default(), name: None }
}
