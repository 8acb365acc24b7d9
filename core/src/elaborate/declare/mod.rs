//! Takes the declarations of a module in order, elaborates each, and hands it to the kernel.

mod datatypes;
mod definitions;

use std::sync::atomic::Ordering;

use pifc_frontend::syntax::{Broken, Decl, DeclKind, Ident, Module};
use pifc_frontend::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::mistakes::{Solution, blame_solution, objected};
use crate::Options;
use crate::elaborate::{Derivation, Elaborator, Findings, Observations, Scope, Setting};
use crate::kernel::Objection;
use crate::kernel::Program;
use crate::syntax::{Declared, GlobalId};

/// What came of checking a module. Its declarations are in the program, even those that have errors.
pub struct Checked {
    pub scope: Scope,
    pub diagnostics: Vec<Diagnostic>,
    /// Empty unless [`Options::observe`] is set.
    pub observations: Observations,
    /// One for each definition that [`Options::explain`] names.
    pub derivations: Vec<Derivation>,
}

impl Program {
    /// `imports` has the scope of each import of `module`, or `None` where that could not be loaded.
    pub fn check_module(&mut self, module: &Module, imports: &[Option<&Scope>], options: &Options) -> Checked {
        let mut declarer = Declarer::new(self, Scope::default(), options, false);
        declarer.module(module, imports);
        declarer.report_undefined();
        declarer.report_undeclared();
        declarer.checked
    }

    /// Adds to `scope` as a person does at a prompt: a name may be defined anew, a declaration with an error is left
    /// out, and a signature may wait for a later call.
    pub fn check_interactive(
        &mut self,
        scope: &Scope,
        module: &Module,
        imports: &[Option<&Scope>],
        options: &Options,
    ) -> Checked {
        let mut declarer = Declarer::new(self, scope.clone(), options, true);
        declarer.module(module, imports);
        declarer.checked
    }
}

struct Declarer<'a> {
    program: &'a mut Program,
    options: &'a Options,
    is_interactive: bool,
    checked: Checked,
    /// The declaration in hand and those after it.
    remaining: &'a [Decl],
    /// The first use of each name that was not defined at the time.
    early_uses: FxHashMap<GlobalId, Span>,
    /// The definitions that made such a use of another name.
    early_users: Vec<GlobalId>,
    /// What inference put into the part that was last elaborated.
    solutions: Vec<Solution>,
}

impl<'a> Declarer<'a> {
    fn new(program: &'a mut Program, scope: Scope, options: &'a Options, is_interactive: bool) -> Declarer<'a> {
        let checked =
            Checked { scope, diagnostics: Vec::new(), observations: Observations::default(), derivations: Vec::new() };
        let (early_uses, early_users) = (FxHashMap::default(), Vec::new());
        Declarer {
            program,
            options,
            is_interactive,
            checked,
            remaining: &[],
            early_uses,
            early_users,
            solutions: Vec::new(),
        }
    }

    fn module(&mut self, module: &'a Module, imports: &[Option<&Scope>]) {
        for (name, import) in module.imports.iter().zip(imports) {
            self.import(name, *import);
        }
        if !self.is_interactive {
            module.decls.iter().for_each(|decl| self.checked.scope.make_way_for(&decl.name().name));
        }
        for (position, decl) in module.decls.iter().enumerate() {
            if self.options.cancel.load(Ordering::Relaxed) {
                self.checked.diagnostics.push(Diagnostic::error(decl.span, "checking was interrupted"));
                return;
            }
            self.remaining = &module.decls[position..];
            self.declaration(decl);
        }
        // What they call is defined by now.
        for global in std::mem::take(&mut self.early_users) {
            self.program.recognise_arithmetic(global);
        }
    }

    fn import(&mut self, name: &Ident, import: Option<&Scope>) {
        let Some(import) = import else {
            self.checked.scope.is_incomplete |= !self.is_interactive;
            return;
        };
        self.checked.scope.import(import, self.program);
        if let Some(span) = import.own().find_map(|declared| declared.span(self.program)) {
            self.program.module_names.insert(span.file, name.name.clone());
            if self.options.observe {
                self.checked.observations.link(name.span, Span { start: 0, end: 0, ..span });
            }
        }
    }

    fn declaration(&mut self, decl: &Decl) {
        match &decl.kind {
            DeclKind::Signature { name, ty } => self.signature(name, ty),
            DeclKind::Definition { name, body } => self.definition(name, body),
            DeclKind::Data { name, params, constructors } => self.datatype(name, params, constructors),
            DeclKind::Announcement { name, params } => self.announcement(name, params),
            DeclKind::Broken(_) if self.is_interactive => {}
            DeclKind::Broken(Broken::Signature(name)) => self.broken_signature(name),
            DeclKind::Broken(Broken::Definition(name)) => self.broken_definition(name),
            DeclKind::Broken(Broken::Data { name, constructors }) => {
                for ident in [name].into_iter().chain(constructors) {
                    self.checked.scope.declare(&ident.name, Declared::Broken);
                }
            }
        }
    }

    /// Elaborates one part of a declaration.
    fn elaborate<T>(&mut self, part: Part, work: impl Fn(&mut Elaborator) -> T) -> (T, Verdict) {
        let (result, findings) = self.setting(part).elaborate(work);
        (result, self.record(findings))
    }

    fn setting<'s>(&'s self, part: Part<'s>) -> Setting<'s> {
        Setting {
            program: self.program,
            scope: &self.checked.scope,
            options: self.options,
            owner: Some(part.owner),
            explain: part.explain,
            remaining: self.remaining,
            earlier_diagnostics: self.checked.diagnostics.len(),
        }
    }

    fn record(&mut self, findings: Findings) -> Verdict {
        let verdict = match (findings.has_errors(), findings.faulty_use) {
            (true, _) => Verdict::Wrong,
            (false, Some(_)) => Verdict::Unsure,
            (false, None) => Verdict::Sound,
        };
        let Findings { diagnostics, early_uses, places, observations, derivation, solutions, .. } = findings;
        self.solutions = solutions;
        self.program.places.extend(places);
        self.checked.diagnostics.extend(diagnostics);
        self.checked.observations.append(observations);
        self.checked.derivations.extend(derivation);
        for (global, span) in early_uses {
            self.early_uses.entry(global).or_insert(span);
        }
        verdict
    }

    /// Has the kernel `admit` what the elaborator found sound. If it is not admitted, `verdict` says why.
    fn submit<T>(
        &mut self,
        name: &Ident,
        verdict: &mut Verdict,
        admit: impl FnOnce(&mut Program, &Options) -> Result<T, Objection>,
    ) -> Option<T> {
        let objection = match (*verdict == Verdict::Sound).then(|| admit(self.program, self.options))? {
            Ok(admitted) => return Some(admitted),
            Err(objection) => objection,
        };
        let error = blame_solution(objection, &self.solutions, self.program, self.options)
            .or_else(|| objected(objection, name.span, &format!("`{name}`"), self.options));
        *verdict = if error.is_some() { Verdict::Wrong } else { Verdict::Unsure };
        self.checked.diagnostics.extend(error);
        None
    }

    /// Brings a new declaration into scope.
    fn announce(&mut self, name: &Ident, declared: Declared) {
        self.checked.scope.declare(&name.name, declared);
        self.observe(name, declared);
    }

    /// Lets an editor describe a name where it is declared.
    fn observe(&mut self, name: &Ident, declared: Declared) {
        if self.options.observe {
            self.checked.observations.name(name.span, declared, declared.span(self.program));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Sound,
    /// It mentions a declaration that has an error, which may hide errors of its own.
    Unsure,
    Wrong,
}

/// What the elaborator needs to know of the declaration that a term is part of.
#[derive(Clone, Copy)]
struct Part<'a> {
    owner: &'a Ident,
    explain: bool,
}

impl Part<'_> {
    fn of(owner: &Ident) -> Part<'_> {
        Part { owner, explain: false }
    }
}
