//! What a session knows: a file, the imports, and the declarations that have been entered.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pifc_core::program::GlobalId;
use pifc_core::{Options, Scope};
use pifc_frontend::syntax::{self, DeclKind, Name, TermKind};
use pifc_frontend::{FileId, Kind, SourceMap, Span, parse_module, parse_term};

use super::note;
use crate::failure::{Failure, Outcome};
use crate::load::{Loader, Origin};
use crate::report;

/// The name under which an entry appears in diagnostics.
const INPUT: &str = "<input>";

pub struct Session {
    pub(super) loader: Loader,
    pub(super) scope: Rc<Scope>,
    pub(super) trace_steps: u64,
    /// For each definition that no module holds: its text, and a scope in which that means what it meant. The present
    /// scope will do until some name changes its meaning.
    entered: HashMap<GlobalId, (FileId, Option<Rc<Scope>>)>,
    file: Option<PathBuf>,
    /// Those made at the prompt.
    imports: Vec<Name>,
    include: Vec<PathBuf>,
}

impl Session {
    pub fn new(include: Vec<PathBuf>, options: Options, trace_steps: u64) -> Session {
        let loader = Loader::new(include.clone(), options);
        let (scope, entered, imports) = Default::default();
        Session { loader, scope, trace_steps, entered, file: None, imports, include }
    }

    /// Setting this abandons the work in hand, in the checker and in the interpreter alike.
    pub(super) fn interrupted(&self) -> &Arc<AtomicBool> {
        &self.loader.options.cancel
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.scope.names().map(ToString::to_string).collect()
    }

    pub(super) fn load(&mut self, path: &Path) -> Outcome {
        self.restart(Some(path.into()), Vec::new())
    }

    pub(super) fn reload(&mut self) -> Outcome {
        if self.file.is_none() && self.imports.is_empty() {
            return Err(Failure::usage("there is nothing to reload; start with :load FILE"));
        }
        self.restart(self.file.clone(), self.imports.clone())
    }

    /// The session stays as it was if the file cannot be read, or the work is interrupted.
    fn restart(&mut self, file: Option<PathBuf>, imports: Vec<Name>) -> Outcome {
        let mut fresh = Session::new(self.include.clone(), self.loader.options.clone(), self.trace_steps);
        fresh.file = file.clone();
        let is_sound = file.as_ref().map_or(Ok(true), |path| fresh.read_file(path))?;
        let imported = fresh.declare(&imports.iter().map(|name| format!("import {name}\n")).collect::<String>());
        self.check_interrupt()?;
        *self = Session { imports, ..fresh };
        if let Some(path) = file {
            let proviso = if is_sound { "" } else { ", without the declarations that do not check" };
            note(&format!("Loaded {}{proviso}.", path.display()));
        }
        if is_sound { imported } else { Err(Failure::Rejected) }
    }

    /// Says whether the file is free of errors.
    fn read_file(&mut self, path: &Path) -> Outcome<bool> {
        let module = self.loader.load(path)?;
        let verdict = self.verdict();
        self.check_interrupt()?;
        let module = module.ok_or(Failure::Rejected)?;
        self.scope = module.scope.clone();
        if verdict.is_err() {
            // The module's own scope lets anything through where there was an error, so it is not safe to run.
            let (syntax, _) = parse_module(&self.loader.sources, module.file);
            self.scope = Rc::new(self.extend(&Scope::default(), &syntax));
            self.loader.diagnostics.clear();
            self.remember(&syntax, module.file, &[]);
        }
        Ok(verdict.is_ok())
    }

    fn parse(&mut self, text: &str) -> (FileId, syntax::Module) {
        let file = self.loader.sources.add(INPUT, text);
        let (syntax, errors) = parse_module(&self.loader.sources, file);
        self.loader.diagnostics.extend(errors);
        (file, syntax)
    }

    pub(super) fn declare(&mut self, text: &str) -> Outcome {
        let (file, syntax) = self.parse(text);
        let before = self.scope.clone();
        let settled: Vec<_> =
            defined_by(&syntax, &before).filter(|&it| self.loader.program[it].body.is_some()).collect();
        let retyped = match &syntax.decls[..] {
            [syntax::Decl { kind: DeclKind::Definition { name, .. }, .. }] => self.reopen(&before, &name.name),
            _ => None,
        };
        let scope = self.extend(retyped.as_ref().unwrap_or(&before), &syntax);
        let verdict = self.verdict();
        // A new definition that fails must not hide the old one.
        if verdict.is_ok() || retyped.is_none() {
            self.scope = Rc::new(scope);
        }
        if Session::may_hide_names(&before, &syntax) || !settled.is_empty() {
            self.entered.values_mut().for_each(|(_, scope)| _ = scope.get_or_insert_with(|| before.clone()));
        }
        if verdict.is_ok() {
            self.imports.retain(|earlier| syntax.imports.iter().all(|import| import.name != *earlier));
            self.imports.extend(syntax.imports.iter().map(|import| import.name.clone()));
        }
        self.remember(&syntax, file, &settled);
        verdict
    }

    /// Whether `syntax` may give a name in `scope` another meaning, other than by defining it anew.
    fn may_hide_names(scope: &Scope, syntax: &syntax::Module) -> bool {
        let hides = |decl: &syntax::Decl| match &decl.kind {
            DeclKind::Signature { name, .. } => scope.names().any(|known| *known == name.name),
            DeclKind::Definition { name, .. } => {
                scope.global(&name.name).is_none() && scope.names().any(|known| *known == name.name)
            }
            DeclKind::Data { .. } | DeclKind::Announcement { .. } => true,
            DeclKind::Broken(_) => false,
        };
        !syntax.imports.is_empty() || syntax.decls.iter().any(hides)
    }

    /// If `name` has a signature and a definition, gives a scope in which the same signature waits for a new one.
    pub(super) fn reopen(&mut self, scope: &Scope, name: &str) -> Option<Scope> {
        let global = &self.loader.program[scope.global(name)?];
        let signature = global.body.as_ref().and(global.signature.as_ref())?;
        let text = format!("{name} : {}", self.loader.program.show_term(signature));
        self.quietly(scope, &text)
    }

    /// Extends `scope` by text that the user did not write, and so is not told about.
    fn quietly(&mut self, scope: &Scope, text: &str) -> Option<Scope> {
        let earlier = self.loader.diagnostics.len();
        let scope = self.extend_by_text(scope, text);
        let is_sound = !self.loader.diagnostics.drain(earlier..).any(|diagnostic| diagnostic.is_error());
        is_sound.then_some(scope)
    }

    pub(super) fn extend_by_text(&mut self, scope: &Scope, text: &str) -> Scope {
        let (_, syntax) = self.parse(text);
        self.extend(scope, &syntax)
    }

    pub(super) fn extend(&mut self, scope: &Scope, syntax: &syntax::Module) -> Scope {
        let importer = Origin::File(self.file.clone().unwrap_or_else(|| INPUT.into()));
        self.loader.extend(scope, &importer, syntax)
    }

    /// Notes where the definitions in `syntax` are. A name in `settled` has kept an older one.
    fn remember(&mut self, syntax: &syntax::Module, file: FileId, settled: &[GlobalId]) {
        for global in defined_by(syntax, &self.scope).filter(|global| !settled.contains(global)) {
            self.entered.insert(global, (file, None));
        }
    }

    /// The text that defines `global`, and a scope in which that text can be checked.
    pub(super) fn home(&self, global: GlobalId) -> Option<(FileId, Rc<Scope>)> {
        if let Some((file, scope)) = self.entered.get(&global) {
            return Some((*file, scope.as_ref().unwrap_or(&self.scope).clone()));
        }
        let file = self.loader.program[global].span.file;
        self.loader.modules().find(|(_, module)| module.file == file).map(|(_, module)| (file, module.scope.clone()))
    }

    /// `f x = a` parses as an equality type. For an unknown `f` it is an attempt at a definition, and is told so.
    pub(super) fn is_equation_style(&self, text: &str) -> bool {
        let mut sources = SourceMap::default();
        let file = sources.add(INPUT, text);
        let Ok(term) = parse_term(&sources, file) else { return false };
        let TermKind::Equal(left, _) = &*term.kind else { return false };
        let TermKind::Apply { head, .. } = &*left.kind else { return false };
        let TermKind::Name(name) = &*head.kind else { return false };
        let is_waiting = self.scope.global(name).is_some_and(|global| self.loader.program[global].body.is_none());
        !term.parenthesised && (is_waiting || self.scope.names().all(|known| known != name))
    }

    /// Shows the diagnostics so far, and fails if one is an error.
    pub(super) fn verdict(&mut self) -> Outcome {
        let mut diagnostics = std::mem::take(&mut self.loader.diagnostics);
        let is_at_prompt = |span: Span| self.loader.modules().all(|(_, module)| module.file != span.file);
        for diagnostic in diagnostics.iter_mut().filter(|diagnostic| diagnostic.span().is_some_and(is_at_prompt)) {
            if let Kind::Unbound { module: Some(module), .. } = &diagnostic.kind {
                diagnostic.help = vec![format!("the module {module} has it: add `import {module}`").into()];
            }
        }
        let verdict = Failure::of_diagnostics(&diagnostics);
        if verdict.is_err() {
            self.check_interrupt()?;
        }
        report::diagnostics(&self.loader.sources, &diagnostics);
        verdict
    }

    /// After Ctrl-C, whatever else went wrong is only its consequence.
    pub(super) fn check_interrupt(&self) -> Outcome {
        if self.interrupted().load(Ordering::Relaxed) { Err(Failure::Stopped("interrupted".into())) } else { Ok(()) }
    }
}

/// What the names that `syntax` defines mean in `scope`.
fn defined_by(syntax: &syntax::Module, scope: &Scope) -> impl Iterator<Item = GlobalId> {
    syntax.decls.iter().filter_map(|decl| match &decl.kind {
        DeclKind::Definition { name, .. } => scope.global(&name.name),
        _ => None,
    })
}
