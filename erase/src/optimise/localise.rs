//! Moves into an entry point the constants that nothing else uses.
//!
//! A top-level value is kept for the whole run, so a stream that is defined there could never be freed. An entry
//! point runs once, so a `let` at its start shares just as much, and dies after its last use.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{Atom, Binding, Global, Program};

/// Each becomes a variable that closures must carry, so there should not be very many.
const MOST_PER_ENTRY: usize = 64;

#[derive(Clone, Copy, Default, PartialEq)]
enum Users {
    #[default]
    None,
    Entry(Global),
    Others,
}

pub fn localise_constants(program: &mut Program) {
    let mut users = SecondaryMap::<Global, Users>::new();
    let mut moved: FxHashMap<Global, Vec<Global>> = program.entries.iter().map(|&entry| (entry, Vec::new())).collect();
    for component in program.components().into_iter().rev() {
        for &global in &component.members {
            let is_constant = component.members.len() == 1 && program.function(global).is_none();
            let home = match users[global] {
                Users::None if moved.contains_key(&global) => Users::Entry(global),
                Users::Entry(entry) if is_constant && moved[&entry].len() < MOST_PER_ENTRY => {
                    moved.entry(entry).or_default().push(global);
                    Users::Entry(entry)
                }
                _ => Users::Others,
            };
            for used in program.references(global) {
                users[used] = if users[used] == Users::None || users[used] == home { home } else { Users::Others };
            }
        }
    }
    for entry in program.entries.clone() {
        move_into(program, entry, &moved[&entry]);
    }
}

/// Each of the constants comes before those that it uses.
fn move_into(program: &mut Program, entry: Global, constants: &[Global]) {
    let (mut vars, mut bindings) = (FxHashMap::default(), Vec::new());
    for &constant in constants.iter().rev() {
        let var = program.variables.named(&program.definitions[constant].name);
        vars.insert(Atom::Global(constant), Atom::Var(var));
        let body = program.take_body(constant);
        program.definitions[entry].largest += body.size();
        bindings.push(Binding::Rec(var, body));
    }
    if let Some(lambda) = program.definitions[entry].body.as_lambda_mut() {
        lambda.body.bindings.splice(..0, bindings);
        lambda.body.map_atoms(|atom| *vars.get(&atom).unwrap_or(&atom));
    }
}
