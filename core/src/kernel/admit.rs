//! The doors by which a declaration enters a program.
//!
//! What is *admitted* has been checked. What is *assumed* has not, since the elaborator found an error in it or in
//! something that it uses. It is there so that checking can go on, and is marked as faulty: no run may reach it, and
//! nothing that names it is admitted.
//!
//! Learning from an equation is not monotone: with one more name unfolded, a constraint that was stuck may clash, or
//! loop. So each declaration is checked as it enters, where the elaborator saw just the same names defined.

use std::mem::{replace, swap};
use std::rc::Rc;

use pifc_frontend::Span;

use super::datatypes::Row;
use super::rules::{Checker, Fault, Usage};
use super::typing::Note;
use super::{Env, Evaluator, Global, Halt, Program, Type, Value};
use crate::Options;
use crate::syntax::{DataId, Declared, GlobalId, Name, Relevance, Telescope, Term};

/// Why something was not admitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    /// It breaks a rule.
    Fault(Fault),
    /// It rests on a faulty declaration.
    Tainted,
    Halt(Halt),
}

impl Program {
    pub(crate) fn admit_signature(
        &mut self,
        name: &Name,
        span: Span,
        signature: &Rc<Term>,
        options: &Options,
    ) -> Result<GlobalId, Objection> {
        let ty = self.admit(options, |checker| checker.erased_type(signature))?;
        Ok(self.add_global(Global::new(name, span, Some(signature), ty)))
    }

    /// Defines a name that has a signature, and no definition yet.
    pub(crate) fn admit_body(&mut self, id: GlobalId, body: &Rc<Term>, options: &Options) -> Result<(), Objection> {
        let ty = self[id].ty.0.clone();
        self.admit(options, |checker| {
            checker.mention(Declared::Global(id));
            checker.check(body, &ty)
        })?;
        self.set_body(id, body);
        Ok(())
    }

    /// Defines a name that has no signature.
    pub(crate) fn admit_definition(
        &mut self,
        name: &Name,
        span: Span,
        body: &Rc<Term>,
        options: &Options,
    ) -> Result<GlobalId, Objection> {
        let ty = self.admit(options, |checker| checker.infer(body))?;
        let id = self.add_global(Global::new(name, span, None, ty));
        self.set_body(id, body);
        Ok(id)
    }

    /// The type of a closed term, which may then be run.
    pub(crate) fn admit_expression(&self, term: &Rc<Term>, options: &Options) -> Result<Type, Objection> {
        self.judge(options, |checker| checker.infer(term)).map(|(ty, _)| Type(ty))
    }

    /// Starts a datatype. It cannot be matched on until it has its constructors.
    pub(crate) fn admit_datatype(
        &mut self,
        name: &Name,
        span: Span,
        params: &Telescope,
        options: &Options,
    ) -> Result<DataId, Objection> {
        self.admit(options, |checker| checker.parameters(params))?;
        Ok(self.add_datatype(name.clone(), Some(span), params.clone()))
    }

    /// Finishes a datatype, under the phantoms that have been [proposed](Self::propose_phantoms) for it.
    pub(crate) fn admit_constructors(
        &mut self,
        data: DataId,
        rows: &[Row],
        options: &Options,
    ) -> Result<(), Objection> {
        self.admit(options, |checker| checker.constructors(data, rows))?;
        self.finish_datatype(data, rows);
        Ok(())
    }

    pub(crate) fn assume_signature(&mut self, name: &Name, span: Span, signature: &Rc<Term>) -> GlobalId {
        let ty = Value::delay(signature, &Env::EMPTY);
        self.add_global(Global { is_faulty: true, ..Global::new(name, span, Some(signature), ty) })
    }

    pub(crate) fn assume_global(&mut self, name: &Name, span: Span, ty: Value) -> GlobalId {
        self.add_global(Global { is_faulty: true, ..Global::new(name, span, None, ty) })
    }

    pub(crate) fn assume_body(&mut self, id: GlobalId, body: &Rc<Term>) {
        self.globals[id.index()].is_faulty = true;
        self.set_body(id, body);
    }

    pub(crate) fn assume_datatype(&mut self, name: &Name, span: Span, params: Telescope) -> DataId {
        let data = self.add_datatype(name.clone(), Some(span), params);
        self.datatypes[data.index()].is_faulty = true;
        data
    }

    pub(crate) fn assume_constructors(&mut self, data: DataId, rows: &[Row]) {
        self.datatypes[data.index()].is_faulty = true;
        self.finish_datatype(data, rows);
    }

    fn admit<T>(
        &mut self,
        options: &Options,
        rule: impl FnOnce(&mut Checker) -> Result<T, Fault>,
    ) -> Result<T, Objection> {
        let (result, notes) = self.judge(options, rule)?;
        self.notes.extend(notes);
        Ok(result)
    }

    fn judge<T>(
        &self,
        options: &Options,
        rule: impl FnOnce(&mut Checker) -> Result<T, Fault>,
    ) -> Result<(T, Vec<Note>), Objection> {
        let mut checker = Checker::new(self, options);
        let verdict = rule(&mut checker);
        self.memo.clear();
        match checker.eval.halt() {
            Some(halt) => Err(Objection::Halt(halt)),
            None if checker.eval.is_tainted => Err(Objection::Tainted),
            None => Ok((verdict.map_err(Objection::Fault)?, checker.notes)),
        }
    }

    fn add_global(&mut self, global: Global) -> GlobalId {
        self.globals.push(global);
        GlobalId(self.globals.len() as u32 - 1)
    }

    fn set_body(&mut self, id: GlobalId, body: &Rc<Term>) {
        let earlier = self.globals[id.index()].body.replace(body.clone());
        assert!(earlier.is_none(), "a name has one definition");
        self.recognise_arithmetic(id);
    }
}

impl Evaluator<'_> {
    /// Whether the rules would accept `term ⇐ ty` here, as a part that is erased. `variables` has the value and the
    /// type of each. This is advice: nothing is admitted by it.
    pub(crate) fn try_rules(
        &mut self,
        variables: impl Iterator<Item = (Value, Value)>,
        (term, ty): (&Rc<Term>, &Value),
        options: &Options,
    ) -> Result<(), Fault> {
        let mut checker = Checker::new(self.program, options);
        let glance = replace(&mut self.glance, checker.eval.glance);
        swap(self, &mut checker.eval);
        variables.for_each(|(value, ty)| checker.push(value, ty, Usage::Ordinary(Relevance::Relevant)));
        let verdict = checker.check(term, ty);
        swap(self, &mut checker.eval);
        self.glance = glance;
        verdict
    }
}
