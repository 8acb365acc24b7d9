//! Simplifies each definition after those that it uses, and notes what its users may know of it.

use std::mem::take;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::calls::Function;
use super::specialise::Template;
use super::structural::Structural;
use super::{Meaning, Simplifier};
use crate::ir::{Atom, Binding, Component, Definition, Expr, Global, Program, Tail};

pub fn simplify(program: &mut Program) {
    let components = program.components();
    let mut uses = SecondaryMap::<Global, usize>::new();
    for &global in components.iter().flat_map(|component| &component.members) {
        program.references(global).into_iter().for_each(|used| uses[used] += 1);
    }

    let (mut simplifier, definitions) = (Simplifier::new(&mut program.variables), &mut program.definitions);
    for Component { members, is_recursive } in components {
        for &global in &members {
            simplifier.globals[global] =
                definitions[global].body.as_lambda().map_or(Meaning::Unknown, Function::opaque);
        }
        for &global in &members {
            let mut body = simplifier.run(take(&mut definitions[global].body), definitions[global].largest);
            definitions[global].largest = simplifier.largest;
            for (part, is_local_loop) in float_parts(global, &mut body, definitions) {
                simplifier.learn(part, &definitions[part], is_recursive || is_local_loop, false);
            }
            definitions[global].body = body;
            simplifier.learn(global, &definitions[global], is_recursive, uses[global] == 1);
        }
        if let [global] = members[..]
            && is_recursive
            && !definitions[global].is_recognised()
            && let Meaning::Function(function) = &mut simplifier.globals[global]
            && let Some(function) = Rc::get_mut(function)
        {
            function.template = Template::new(global, &definitions[global].body, simplifier.variables);
            function.structural = Structural::new(global, &definitions[global].body);
        }
    }
}

impl Simplifier<'_> {
    fn learn(&mut self, global: Global, definition: &Definition, is_recursive: bool, is_used_once: bool) {
        let Definition { body, arithmetic, .. } = definition;
        self.globals[global] = match (body.as_lambda(), body.as_atom()) {
            // Calls of arithmetic stay as they are, for the pass that turns them into machine operations.
            (Some(lambda), _) if is_recursive || definition.is_recognised() => {
                let mut function = Function::of_arity(lambda.params.len());
                (function.arithmetic, function.is_recognised) = (*arithmetic, definition.is_recognised());
                function.into()
            }
            (Some(_), _) => {
                let mut function = Function::inlinable(body, is_used_once);
                function.note_calls(|callee| matches!(self.meaning(callee), Meaning::Function(f) if f.is_recognised));
                function.into()
            }
            (_, Some(atom)) if !is_recursive => Meaning::Alias(atom),
            _ => Meaning::of(body),
        };
    }
}

/// Makes a definition of each binding in front of a value, so that the value is static and its users can see it.
/// Returns the new definitions, and whether each is recursive.
fn float_parts(
    owner: Global,
    body: &mut Expr,
    definitions: &mut PrimaryMap<Global, Definition>,
) -> Vec<(Global, bool)> {
    if !body.tail.is_value() && !matches!(body.tail, Tail::Return(_)) {
        return Vec::new();
    }
    let (mut globals, mut parts) = (FxHashMap::default(), Vec::new());
    let rename =
        |expr: &mut Expr, globals: &FxHashMap<Atom, Atom>| expr.map_atoms(|atom| *globals.get(&atom).unwrap_or(&atom));
    for binding in take(&mut body.bindings) {
        let is_recursive = matches!(binding, Binding::Rec(..));
        let (Binding::Let(var, mut value) | Binding::Rec(var, mut value)) = binding else { continue };
        globals.insert(var.into(), Atom::Global(definitions.next_key()));
        rename(&mut value, &globals);
        let name = definitions[owner].name.clone();
        parts.push((definitions.push(Definition::new(name, value)), is_recursive));
    }
    if !parts.is_empty() {
        rename(body, &globals);
    }
    parts
}
