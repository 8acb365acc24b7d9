//! Turns the elaborated core, as it was written, into the untyped language.
//!
//! Irrelevant binders, arguments and fields vanish. A type becomes [`Atom::Type`], which keeps its place among the
//! arguments, because a polymorphic caller cannot know that it passes a type. Proofs stay, and are evaluated.
//! A datatype that is left with the shape of a number, such as `Fin`, becomes one.

use std::rc::Rc;

use pifc_core::arithmetic::NUMERAL_LIMIT;
use pifc_core::entry::{Entry, Shape};
use pifc_core::interpret::hole_message;
use pifc_core::program::{self as core, ConstructorId, DataId, GlobalId};
use pifc_core::term::{self, HoleKind, Name, Relevance, Term, UBig};
use pifc_frontend::SourceMap;
use rustc_hash::FxHashMap;

use crate::interface::{Constructor, Interface};
use crate::ir::{
    Arithmetic, Atom, Binding, Branch, Case, Definition, Expr, Formula, Global, Lambda, Mode, Pattern, Program, Stop,
    Tail, Var, Variables, deeper,
};
use crate::operations::{define_subtraction, take_operands_together};
use crate::provenance::Tracer;
use crate::text;

/// A longer run of successors in a pattern is taken off by one subtraction.
const MOST_NESTED_MATCHES: u32 = 3;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Drops the proof of each `subst`. If one would have had no value, the program may then do anything.
    pub trusts_proofs: bool,
    /// Recognises no arithmetic, and stores nothing but a number as one.
    pub keeps_encodings: bool,
    /// Records where each variable came from: see [`crate::provenance`].
    pub traces: bool,
}

/// Erases the entry points, and the definitions that they need at run time.
pub fn erase(core: &core::Program, sources: &SourceMap, entries: &[Entry], options: Options) -> Program {
    let stores_freely = !options.keeps_encodings && entries.iter().all(|entry| entry.prints_by_shape);
    let interface = Interface::new(core, entries, stores_freely);
    let mut eraser = Eraser {
        core,
        sources,
        options,
        has_linked_numbers: false,
        program: Program {
            definitions: Default::default(),
            entries: Vec::new(),
            variables: Default::default(),
            interface,
        },
        tracer: options.traces.then(|| Tracer::new(core, sources)),
        globals: FxHashMap::default(),
        waiting: Vec::new(),
        subtraction: None,
        unpack: None,
        transparent: text::transparent_actions(core, entries),
        scope: Vec::new(),
        bindings: Vec::new(),
    };
    entries.iter().for_each(|entry| eraser.entry(entry));
    entries.iter().enumerate().for_each(|(index, entry)| eraser.helpers(index, entry));
    while let Some((id, global)) = eraser.waiting.pop() {
        eraser.definition(id, global);
    }
    if eraser.has_linked_numbers {
        eraser.forget_formulas();
    }
    if let Some(tracer) = eraser.tracer {
        eraser.program.interface.provenance = tracer.finish(&mut eraser.program.variables);
    }
    take_operands_together(&mut eraser.program);
    eraser.program
}

struct Eraser<'a> {
    core: &'a core::Program,
    sources: &'a SourceMap,
    options: Options,
    /// Whether a datatype with the shape of a number has been met that is not stored as one.
    has_linked_numbers: bool,
    program: Program,
    tracer: Option<Tracer<'a>>,
    globals: FxHashMap<GlobalId, Global>,
    waiting: Vec<(GlobalId, Global)>,
    subtraction: Option<Global>,
    unpack: Option<Global>,
    /// A datatype that is stored as its one field.
    transparent: Option<DataId>,
    /// What each variable of the core stands for, the innermost last.
    scope: Vec<Atom>,
    /// The bindings of the expressions that are being built.
    bindings: Vec<Binding>,
}

impl<'a> Eraser<'a> {
    fn trace(&mut self, event: impl FnOnce(&mut Tracer<'a>, &mut Variables)) {
        if let Some(tracer) = &mut self.tracer {
            event(tracer, &mut self.program.variables);
        }
    }

    fn entry(&mut self, entry: &Entry) {
        self.root("entry", entry.parameters.len(), |this, arguments| {
            let call = entry.call(entry.term.clone(), arguments.into_iter());
            match entry.shapes[entry.result] {
                // Saying here that the printer will need the whole number lets the optimiser use machine words.
                Shape::Number(_) => Tail::Total([Atom::ZERO, this.atom(&call)]),
                _ => this.tail(&call),
            }
        });
    }

    /// Adds the functions by which the runtime makes values for an entry point.
    fn helpers(&mut self, index: usize, entry: &Entry) {
        let first = self.program.entries.len();
        for maker in &entry.grammar.makers {
            self.root("entry.make", maker.fields, |this, fields| this.tail(&maker.apply(fields.into_iter())));
        }
        self.program.interface.entries[index].makers = first..self.program.entries.len();
        if entry.is_action() {
            let unpack = self.unpack();
            let resume = text::define_resume(&mut self.program, unpack);
            self.program.interface.entries[index].resume = Some(self.program.entries.len());
            self.program.entries.push(resume);
        }
    }

    /// Adds a function that the runtime calls, with an unused argument and then `count` more.
    fn root(&mut self, name: &str, count: usize, build: impl FnOnce(&mut Self, Vec<Rc<Term>>) -> Tail) {
        self.trace(|tracer, variables| tracer.begin(None, variables));
        let params = self.program.variables.several(1 + count);
        self.scope = Atom::all(&params[1..]);
        let body = self.block(|this| build(this, (0..count as u32).rev().map(|at| Rc::new(Term::Var(at))).collect()));
        self.scope.clear();
        let global = self.program.definitions.push(Definition::written(name.into(), Tail::lambda(params, body).into()));
        self.program.entries.push(global);
    }

    fn definition(&mut self, id: GlobalId, global: Global) {
        self.trace(|tracer, variables| tracer.begin(Some(id), variables));
        let source = &self.core[id];
        let mut term = source.body.as_ref();
        // In `f = fix self. ...` the variable is only another name for `f`.
        if let Some(Term::Fix { body, .. }) = term.map(|term| &**term) {
            self.scope.push(Atom::Global(global));
            term = Some(body);
        }
        let body = term.map_or_else(Expr::default, |term| self.expr(term));
        self.scope.clear();
        let definition = &mut self.program.definitions[global];
        *definition = Definition::written(source.name.clone(), body);
        if self.options.keeps_encodings {
            return;
        }
        definition.arithmetic =
            self.core.operation(id).map(|known| Arithmetic { op: known.op, swapped: known.swapped, general: None });
        definition.formula = self.core.formula(id).map(|(count, proved)| (count, Formula::of(&proved).into()));
    }

    /// A formula takes everything with the shape of a number for one.
    fn forget_formulas(&mut self) {
        for (&id, &global) in &self.globals {
            let definition = &mut self.program.definitions[global];
            definition.arithmetic = definition.arithmetic.filter(|_| self.core[id].arithmetic.is_some());
            definition.formula = None;
        }
    }

    fn expr(&mut self, term: &Rc<Term>) -> Expr {
        self.block(|this| this.tail(term))
    }

    fn block(&mut self, build: impl FnOnce(&mut Self) -> Tail) -> Expr {
        let start = self.bindings.len();
        let tail = build(self);
        Expr { bindings: self.bindings.split_off(start), tail }
    }

    fn tail(&mut self, term: &Rc<Term>) -> Tail {
        let outer = self.scope.len();
        self.trace(|tracer, variables| tracer.enter(term, variables));
        let tail = deeper(|| self.step(term));
        self.trace(Tracer::leave);
        self.scope.truncate(outer);
        tail
    }

    /// May leave the term's own variables in `scope`.
    fn step(&mut self, term: &Rc<Term>) -> Tail {
        match &**term {
            Term::Var(index) => match self.scope[self.scope.len() - 1 - *index as usize] {
                Atom::Var(label) if self.program.variables.is_fallback(label) => Tail::Jump(label, Vec::new()),
                atom => Tail::Return(atom),
            },
            Term::Global(id) => Tail::Return(Atom::Global(self.global(*id))),
            Term::Lam { .. } => self.lambda(term),
            Term::App { .. } => self.application(term),
            Term::Let { name, value, body, is_fallback: true } => {
                let (label, rows) = (self.program.variables.fallback(name), self.expr(value));
                self.bindings.push(Binding::Join(label, Lambda { params: Vec::new(), body: rows }));
                self.scope.push(label.into());
                self.tail(body)
            }
            Term::Let { name, value, body, .. } => {
                let value = self.named_atom(Some(name), value);
                self.scope.push(value);
                self.tail(body)
            }
            Term::Fix { name, body, .. } => {
                let var = self.enter(name);
                let body = self.expr(body);
                self.bindings.push(Binding::Rec(var, body));
                Tail::Return(var.into())
            }
            Term::Annotated { term, .. } => self.tail(term),
            Term::Type | Term::Pi { .. } | Term::Data { .. } | Term::Equal(..) => Tail::Return(Atom::Type),
            Term::Con { constructor, args, .. } => self.construct(*constructor, args),
            Term::Number { value, .. } => Tail::Return(self.numeral(value)),
            Term::Text(text) => Tail::Return(self.literal(text)),
            Term::Case(case) if Some(case.data) == self.transparent => {
                let field = self.atom(&case.scrutinee);
                self.scope.push(field);
                self.tail(&case.branches[0].body)
            }
            Term::Case(case) if let Some(count) = &case.count => match u32::try_from(count) {
                Ok(count @ ..=MOST_NESTED_MATCHES) => {
                    let scrutinee = self.expr(&case.scrutinee);
                    self.peel(scrutinee, count, case)
                }
                _ => {
                    let all_but_one = self.block(|this| {
                        let operands = vec![this.atom(&case.scrutinee), this.numeral(&(count - 1_u8))];
                        Tail::Apply(Atom::Global(this.subtraction()), operands)
                    });
                    self.peel(all_but_one, 1, case)
                }
            },
            Term::Case(case) => {
                let mut branches: Vec<Branch> = case.branches.iter().map(|branch| self.branch(branch)).collect();
                branches.extend(case.default.as_ref().map(|default| Branch::plain(Pattern::Any, self.expr(default))));
                self.case(
                    &case.scrutinee,
                    branches,
                    if self.core[case.data].has_constraints { Mode::Guard } else { Mode::Plain },
                )
            }
            Term::Refl => Tail::Return(Atom::Constant(self.program.interface.refl())),
            Term::Subst { term, .. } if self.options.trusts_proofs => self.tail(term),
            Term::Subst { term, proof, .. } => {
                let then = Branch::plain(Pattern::Any, self.expr(term));
                self.case(proof, vec![then], Mode::Guard)
            }
            Term::Contra { proof, .. } => self.case(proof, Vec::new(), Mode::Guard),
            Term::Hole { kind, span, .. } => Tail::Stop(match kind {
                HoleKind::TrustMe | HoleKind::PrintMe => Stop::Hole(hole_message(*kind, *span, self.sources)),
                HoleKind::Unreachable | HoleKind::Error | HoleKind::Unknown(_) => Stop::Unreachable,
            }),
        }
    }

    fn lambda(&mut self, mut term: &Rc<Term>) -> Tail {
        let mut params = Vec::new();
        while let Term::Lam { binder, takes_type, body, .. } = &**term {
            match binder.relevance {
                Relevance::Irrelevant => self.scope.push(Atom::Type),
                // Every type erases to the same thing, so no closure needs to capture this one.
                Relevance::Relevant if *takes_type => {
                    params.push(self.program.variables.named(&binder.name));
                    self.scope.push(Atom::Type);
                }
                Relevance::Relevant => params.push(self.enter(&binder.name)),
            }
            term = body;
        }
        if params.is_empty() { self.tail(term) } else { Tail::lambda(params, self.expr(term)) }
    }

    fn application(&mut self, mut term: &Rc<Term>) -> Tail {
        let mut relevant = Vec::new();
        while let Term::App { function, arg, takes_type } = &**term {
            if arg.relevance == Relevance::Relevant {
                relevant.push((&arg.term, *takes_type));
            }
            term = function;
        }
        if relevant.is_empty() {
            return self.tail(term);
        }
        let function = self.atom(term);
        let args = relevant.into_iter().rev().map(|(arg, is_type)| if is_type { Atom::Type } else { self.atom(arg) });
        Tail::Apply(function, args.collect())
    }

    fn construct(&mut self, id: ConstructorId, args: &[term::Arg]) -> Tail {
        if Some(self.core[id].data) == self.transparent {
            return self.tail(&args[0].term);
        }
        let relevant = self.core[id].telescope.fields.iter().zip(args).filter(|(field, _)| is_relevant(field));
        let fields: Vec<Atom> = relevant.map(|(_, arg)| self.atom(&arg.term)).collect();
        match self.pattern(id) {
            Pattern::Zero => Tail::Return(Atom::ZERO),
            Pattern::Succ => Tail::Succ([Atom::ONE, fields[0]]),
            _ if fields.is_empty() => Tail::Return(Atom::Constant(Constructor::of(id))),
            _ => Tail::Construct(Constructor::of(id), fields),
        }
    }

    fn case(&mut self, scrutinee: &Rc<Term>, branches: Vec<Branch>, mode: Mode) -> Tail {
        let (scrutinee, binder) = (self.expr(scrutinee), self.program.variables.fresh());
        Tail::Case(Box::new(Case { scrutinee, binder, branches, mode }))
    }

    fn numeral(&mut self, value: &UBig) -> Atom {
        match u64::try_from(value) {
            Ok(word) if word < NUMERAL_LIMIT => Atom::Number(word),
            _ => Atom::Big(self.program.interface.big_numbers.push(value.clone())),
        }
    }

    /// A literal is a definition, so it is unpacked only once.
    fn literal(&mut self, text: &term::Text) -> Atom {
        let call = Tail::Apply(Atom::Global(self.unpack()), vec![self.numeral(&text::pack(text)), Atom::ZERO]);
        Atom::Global(self.program.define("text.literal", call))
    }

    fn unpack(&mut self) -> Global {
        let strings = self.core.strings().expect("text and actions come from the library");
        *self.unpack.get_or_insert_with(|| text::define_unpack(&mut self.program, strings))
    }

    fn subtraction(&mut self) -> Global {
        *self.subtraction.get_or_insert_with(|| define_subtraction(&mut self.program))
    }

    /// Spells a match that has a count out as nested matches. Its default is only a jump or a stop, so it can be copied.
    fn peel(&mut self, scrutinee: Expr, count: u32, case: &term::Case) -> Tail {
        let successor = if count == 1 {
            self.branch(&case.branches[0])
        } else {
            let rest = self.program.variables.fresh();
            let body = deeper(|| self.block(|this| this.peel(Tail::Return(rest.into()).into(), count - 1, case)));
            Branch { pattern: Pattern::Succ, fields: vec![rest], body }
        };
        let mut branches = vec![successor];
        branches.extend(case.default.as_ref().map(|default| Branch::plain(Pattern::Any, self.expr(default))));
        Tail::Case(Box::new(Case { scrutinee, binder: self.program.variables.fresh(), branches, mode: Mode::Plain }))
    }

    fn branch(&mut self, branch: &term::Branch) -> Branch {
        self.trace(|tracer, variables| tracer.glance(&branch.body, variables));
        let (outer, mut fields) = (self.scope.len(), Vec::new());
        for (field, binder) in self.core[branch.constructor].telescope.fields.iter().zip(&branch.binders) {
            if is_relevant(field) { fields.push(self.enter(&binder.name)) } else { self.scope.push(Atom::Type) }
        }
        let body = self.expr(&branch.body);
        self.scope.truncate(outer);
        Branch { pattern: self.pattern(branch.constructor), fields, body }
    }

    fn pattern(&mut self, id: ConstructorId) -> Pattern {
        let data = self.core[id].data;
        let (shape, is_number) = (self.core.number_shape(data), self.core[data].number.is_some());
        let stores_freely = self.program.interface.stores_freely;
        self.has_linked_numbers |= shape.is_some() && !is_number && !stores_freely;
        if shape.is_some() && !is_number && stores_freely {
            self.program.interface.stored_as_numbers.insert(self.core[data].name.clone());
        }
        match shape.filter(|_| is_number || stores_freely) {
            Some(number) if id == number.zero => Pattern::Zero,
            Some(_) => Pattern::Succ,
            None => Pattern::Constructor(Constructor::of(id)),
        }
    }

    fn atom(&mut self, term: &Rc<Term>) -> Atom {
        self.named_atom(None, term)
    }

    /// The parts of a value are bound beside it, so that nested constructors need no thunk.
    fn named_atom(&mut self, name: Option<&Name>, term: &Rc<Term>) -> Atom {
        let start = self.bindings.len();
        match self.tail(term) {
            Tail::Return(atom) => atom,
            tail if tail.is_value() => self.bind(name, tail.into()),
            tail => {
                let bindings = self.bindings.split_off(start);
                self.bind(name, Expr { bindings, tail })
            }
        }
    }

    fn bind(&mut self, name: Option<&Name>, value: Expr) -> Atom {
        let variables = &mut self.program.variables;
        let var = if let Some(name) = name { variables.named(name) } else { variables.fresh() };
        self.bindings.push(Binding::Let(var, value));
        var.into()
    }

    fn enter(&mut self, name: &Name) -> Var {
        let var = self.program.variables.named(name);
        self.scope.push(var.into());
        var
    }

    fn global(&mut self, id: GlobalId) -> Global {
        *self.globals.entry(id).or_insert_with(|| {
            let global = self.program.define(self.core[id].name.clone(), Expr::default());
            self.waiting.push((id, global));
            global
        })
    }
}

fn is_relevant(field: &core::Field) -> bool {
    field.binder.relevance == Relevance::Relevant
}
