//! Datatype declarations.

use pifc_frontend::Diagnostic;
use pifc_frontend::syntax::{self, Ident};
use rustc_hash::FxHashMap;

use super::{Declarer, Part};
use crate::program::{DataId, Program, Telescope};
use crate::scope::Declared;
use crate::term::{Relevance, Term};

impl Declarer<'_> {
    pub(super) fn datatype(&mut self, name: &Ident, params: &[syntax::Field], constructors: &[syntax::Constructor]) {
        let before = self.is_interactive.then(|| self.checked.scope.clone());
        let (telescope, params_are_sound) = self.elaborate(Part::of(name), |elaborator| elaborator.parameters(params));
        let data = self.program.add_datatype(name.name.clone(), Some(name.span), telescope);
        self.checked.scope.declare(&name.name, Declared::Data(data));
        self.observe(name, Declared::Data(data));

        // The fields see the datatype, but none of its constructors.
        let part = Part { unfinished: Some(data), ..Part::of(name) };
        let (telescopes, fields_are_sound) =
            self.elaborate(part, |elaborator| elaborator.constructor_fields(data, params, constructors));
        let mut seen = FxHashMap::default();
        for (syntax::Constructor { name, .. }, telescope) in constructors.iter().zip(telescopes) {
            if let Some(first) = seen.insert(&name.name, name.span) {
                let error = Diagnostic::error(name.span, format!("this datatype has two constructors named `{name}`"));
                self.checked.diagnostics.push(error.with_secondary(first, "the other one"));
                continue;
            }
            let constructor = self.program.add_constructor(data, name.name.clone(), Some(name.span), telescope);
            self.checked.scope.declare(&name.name, Declared::Constructor(constructor));
            self.observe(name, Declared::Constructor(constructor));
        }
        self.program[data].number = self.program.as_number(data);
        self.program[data].phantoms = phantoms(self.program, data);

        if let Some(before) =
            before.filter(|_| !params_are_sound || !fields_are_sound || seen.len() < constructors.len())
        {
            self.checked.scope = before;
        }
    }
}

fn phantoms(program: &Program, data: DataId) -> Vec<usize> {
    let params = &program[data].params.fields;
    let is_phantom = |&position: &usize| {
        let index = (params.len() - position - 1) as u32;
        params[position].binder.relevance == Relevance::Irrelevant
            && !program[data].constructors.iter().any(|&constructor| mentions(&program[constructor].telescope, index))
    };
    (0..params.len()).filter(is_phantom).collect()
}

/// Whether a telescope mentions the variable that has `index` just outside it.
fn mentions(telescope: &Telescope, index: u32) -> bool {
    let fields = telescope.fields.iter().map(|field| &field.ty).enumerate();
    let sides = telescope.constraints.iter().flat_map(|it| [(it.position, &it.left), (it.position, &it.right)]);
    let mut found = false;
    for (position, term) in fields.chain(sides) {
        term.walk(|term, binders| {
            found |= matches!(*term, Term::Var(used) if used == index + position as u32 + binders)
        });
    }
    found
}
