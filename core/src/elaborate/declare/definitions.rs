//! Signatures and definitions.

use std::rc::Rc;

use pifc_frontend::syntax::{self, DeclKind, Ident};
use pifc_frontend::{Diagnostic, Fix};

use super::{Declarer, Part, Verdict};
use crate::kernel::{Program, Value};
use crate::syntax::{Declared, GlobalId, Term};

impl Declarer<'_> {
    pub(super) fn signature(&mut self, name: &Ident, ty: &syntax::Term) {
        let is_free = self.claim(name);
        let (ty, mut verdict) = self.elaborate(Part::of(name), |elaborator| elaborator.check_type(ty));
        if !is_free {
            return;
        }
        let global = self
            .submit(name, &mut verdict, |program, options| program.admit_signature(&name.name, name.span, &ty, options))
            .or_else(|| self.keeps(verdict).then(|| self.program.assume_signature(&name.name, name.span, &ty)));
        global.into_iter().for_each(|global| self.announce(name, Declared::Global(global)));
    }

    pub(super) fn definition(&mut self, name: &Ident, body: &syntax::Term) {
        let part = Part { explain: self.options.explain.as_ref() == Some(&name.name), ..Part::of(name) };
        if let Some(global) = self.awaiting_definition(name) {
            let ty = self.program[global].ty.0.clone();
            let (body, mut verdict) = self.elaborate(part, |elaborator| elaborator.check(body, &ty));
            self.observe(name, Declared::Global(global));
            match self.submit(name, &mut verdict, |program, options| program.admit_body(global, &body, options)) {
                Some(()) => self.note_defined(global),
                None if self.keeps(verdict) => self.assume_body(global, body, verdict),
                None => {}
            }
        } else if self.claim(name) {
            let ((body, ty), mut verdict) = self.elaborate(part, |elaborator| elaborator.infer_definition(body));
            let admit =
                |program: &mut Program, options: &_| program.admit_definition(&name.name, name.span, &body, options);
            if let Some(global) = self.submit(name, &mut verdict, admit) {
                self.announce(name, Declared::Global(global));
                self.note_defined(global);
            } else if self.keeps(verdict) {
                let global = self.assume_global(name, ty);
                self.assume_body(global, body, verdict);
            }
        }
    }

    pub(super) fn broken_signature(&mut self, name: &Ident) {
        if self.checked.scope.meaning(&name.name).is_none() {
            self.assume_global(name, Value::ERROR);
        }
    }

    pub(super) fn broken_definition(&mut self, name: &Ident) {
        self.broken_signature(name);
        if let Some(global) = self.awaiting_definition(name) {
            self.assume_body(global, Term::error(), Verdict::Wrong);
        }
    }

    fn awaiting_definition(&self, name: &Ident) -> Option<GlobalId> {
        self.checked.scope.global(&name.name).filter(|&global| self.program[global].body.is_none())
    }

    fn keeps(&self, verdict: Verdict) -> bool {
        verdict != Verdict::Wrong || !self.is_interactive
    }

    fn assume_global(&mut self, name: &Ident, ty: Value) -> GlobalId {
        let global = self.program.assume_global(&name.name, name.span, ty);
        self.announce(name, Declared::Global(global));
        global
    }

    /// A definition with an error unfolds to the error value, so that its uses cause no more errors.
    fn assume_body(&mut self, global: GlobalId, body: Rc<Term>, verdict: Verdict) {
        self.program.assume_body(global, &if verdict == Verdict::Wrong { Term::error() } else { body });
        self.note_defined(global);
    }

    fn note_defined(&mut self, global: GlobalId) {
        self.early_uses.remove(&global);
        if !self.early_uses.is_empty() {
            self.early_users.push(global);
        }
    }

    /// Whether `name` can be given to a new definition. If not, says why.
    fn claim(&mut self, name: &Ident) -> bool {
        let scope = &self.checked.scope;
        let taken = match (scope.constructors(&name.name), scope.meaning(&name.name)) {
            ([constructor, ..], _) => Declared::Constructor(*constructor),
            (_, None | Some(Declared::Broken)) => return true,
            _ if self.is_interactive => return true,
            (_, Some(declared)) => declared,
        };
        let first = taken.span(self.program).unwrap_or(name.span);
        let importer = self.program.module_names.get(&first.file).filter(|_| first.file != name.span.file);
        let is_signature = matches!(self.remaining[0].kind, DeclKind::Signature { .. });
        let mut fix = None;
        let (message, help) = match (taken, importer) {
            (Declared::Constructor(_), _) => ("is already a constructor".into(), "choose another name"),
            (_, Some(module)) => (format!("is already defined in the imported module {module}"), "choose another name"),
            (Declared::Global(global), _) if self.program[global].body.is_none() => {
                fix = Some(Fix::replace(self.remaining[0].span, ""));
                ("has a second signature".into(), "remove one of them")
            }
            (Declared::Global(global), _) if is_signature && self.program[global].signature.is_none() => {
                fix = Some(Fix::MoveUp { name: name.span, above: first });
                ("is defined above its signature".into(), "move the signature before the definition")
            }
            _ => ("is defined twice".into(), "a name has one definition; to tell several cases apart, use `case`"),
        };
        // The definition that goes with a rejected signature needs no error of its own.
        let repeats_last = |last: &Diagnostic| last.secondary.first().is_some_and(|label| label.span == first);
        if is_signature || !self.checked.diagnostics.last().is_some_and(repeats_last) {
            let error = Diagnostic::error(name.span, format!("`{name}` {message}"));
            self.checked.diagnostics.push(error.with_secondary(first, "first declared here").with_fix(help, fix));
        }
        false
    }

    /// Reports the names that were used on the strength of a signature, and never defined.
    pub(super) fn report_undefined(&mut self) {
        let mut undefined: Vec<_> = self.early_uses.drain().collect();
        undefined.sort();
        for (global, used) in undefined {
            if !self.program[global].is_faulty {
                let error = self.program.never_defined(global).with_secondary(used, "it is used here");
                self.checked.diagnostics.push(error);
            }
            self.assume_body(global, Term::error(), Verdict::Wrong);
        }
    }
}
