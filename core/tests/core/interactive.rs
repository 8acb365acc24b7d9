use pifc_core::Options;
use pifc_frontend::parse_module;

use crate::Module;

/// Says whether the declarations were accepted.
fn enter(module: &mut Module, text: &str) -> bool {
    let file = module.sources.add("<input>", text);
    let (syntax, _) = parse_module(&module.sources, file);
    module.checked = module.program.check_interactive(&module.checked.scope, &syntax, &[], &Options::default());
    module.checked.diagnostics.is_empty()
}

#[test]
fn a_signature_waits_for_a_definition_that_checks() {
    let mut module = Module::new("");
    assert!(enter(&mut module, "x : Nat") && enter(&mut module, "y = plus x x"));
    let early = module.expression("y");
    assert!(module.program.entry(&early, false, &Options::default()).unwrap_err()[0].message.contains("no definition"));
    assert!(!enter(&mut module, "x = True"));
    assert!(enter(&mut module, "x = 2"));
    assert_eq!(module.run("y"), "4");
}

#[test]
fn a_new_definition_leaves_the_users_of_the_old_one_alone() {
    let mut module = Module::new("x = 1\ny = Succ x");
    assert!(enter(&mut module, "x = True"));
    assert_eq!(module.run("((x, y) : Bool * Nat)"), "(True, 2)");
}

#[test]
fn browsing_lists_what_was_accepted() {
    let mut module = Module::new("");
    assert!(!enter(&mut module, "data T : Type where { C of (Missing) }\nbad = not 1\ngood = not"));
    let items = module.checked.scope.browse(&module.program);
    let last: Vec<_> = items.iter().rev().take(2).map(|item| &item.description[..]).collect();
    assert_eq!(last, ["good : Bool -> Bool", "plus : Nat -> Nat -> Nat"]);
}
