//! Skips the proofs that certainly have a value.
//!
//! ```text
//! guard plusSucc n                  try finite n then the rest
//! the rest                  ⟶       else guard plusSucc n; the rest
//! ```
//!
//! Agda, Idris and Lean skip every proof, and crash if one would have looped. Here a proof is skipped only under
//! premises about the *values* that it is given, which are tested as the program runs. If one fails, the proof runs.
//!
//! | File | Question |
//! | --- | --- |
//! | `totality`, `descent` | Under which premises has an expression a value? |
//! | `outcome`, `linear` | If it has one, which? |
//! | `shortcuts` | Puts the two together where a lemma is called, and writes the tests |
//! | `collapse` | Does the same once for a whole loop that only passes a proof along, as well-founded recursion does |
//! | `comparisons` | Gives a formula to a comparison that returns evidence |
//!
//! # Why this is sound
//!
//! Say that a run *fails* if it never ends or reaches a hole. Each [`totality::Grade`] is a set of values that can be
//! taken apart to some depth without failing, and is defined by induction, from the values alone. If the free variables
//! of an expression have the grades that `totality` asks for, the expression has the grade that was wanted: by
//! induction on the expression, and for calls, on the order that `descent` finds. So evaluating it is a finite amount
//! of work with no effect, and it may be put off, or left out if `outcome` knows the result. The code after it is then
//! justified as before, since the match that it stood under *would* succeed.
//!
//! Types are used for one thing only: a run of the program as it was written never takes a missing branch. So nothing
//! rests on what a type claims about termination, which is why the known attacks fail:
//!
//! - **An infinite, cyclic or partial value** has no grade above `Head`. The tests evaluate nothing but what the proof
//!   would, or what a speculation can give up, and pass only a number or a structure whose end they have seen.
//! - **A negative datatype** lets a function be given itself. But an unknown function is trusted only on arguments of
//!   grade `Data`, which hold no function. The same stops `(\x. x x) (\x. x x)`.
//! - **`Type : Type`** lets a tree be its own child, through a function. But what a function gives never counts as
//!   smaller than anything, so recursion on it does not descend.

mod collapse;
mod comparisons;
mod descent;
mod linear;
mod outcome;
mod shortcuts;
mod totality;

use std::mem::take;

use self::collapse::Collapsed;
use self::outcome::Outcomes;
use self::shortcuts::Shortcuts;
use self::totality::Totality;
use super::useless::{Matches, Usefulness};
use crate::ir::{Definition, Expr, Mode, Program, Tail};

/// The analyses read the program as it was, so nothing is put in place before the end.
pub fn skip_proofs(program: &mut Program) {
    let mut variables = take(&mut program.variables);
    let components = program.components();
    let (outcomes, mut totality) = (Outcomes::new(program, &components), Totality::new(program, &components));
    let formulas = comparisons::find(program, &components, &outcomes, &mut totality);
    let (mut copies, mut bodies) = (Vec::new(), Vec::new());
    let globals = || components.iter().flat_map(|component| &component.members).copied();
    if globals().any(|global| has_guards(&program.definitions[global].body)) {
        let looked_into = Usefulness::new(program, Matches::OnlyIfTheyChoose);
        let collapsed = Collapsed::new(program, &components, &looked_into, &mut totality);
        copies = collapsed.copies(&mut variables);
        let mut shortcuts = Shortcuts::new(program, &components, &outcomes, totality, &collapsed, &mut variables);
        for global in globals().filter(|&global| !program.definitions[global].is_recognised()) {
            if shortcuts.may_apply(global) {
                let mut body = program.definitions[global].body.clone();
                shortcuts.add_to(global, &mut body);
                bodies.push((global, body));
            }
        }
    }
    program.variables = variables;
    for (origin, copy) in copies {
        let name = format!("{}.collapsed", program.definitions[origin].name);
        program.definitions.push(Definition::written(name.into(), copy));
    }
    for (global, body) in bodies {
        let definition = &mut program.definitions[global];
        definition.largest += body.size().saturating_sub(definition.body.size());
        definition.body = body;
    }
    formulas.into_iter().for_each(|(global, formula)| program.definitions[global].formula = Some((2, formula.into())));
}

/// Whether it learns anything from a proof or an index.
fn has_guards(body: &Expr) -> bool {
    body.any_part(|expr| matches!(&expr.tail, Tail::Case(case) if case.mode == Mode::Guard))
}
