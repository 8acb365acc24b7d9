//! Inference from the outside: what is shown of it, and `check --standard`.

use crate::support::{REJECTED, Sandbox};

#[test]
fn what_was_inferred_shows_in_derivations_and_in_the_core() {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", "import Base\nmain : List Bool\nmain = map not (Cons True Nil)\n");
    let derivation = sandbox.pifc(["explain", "Main.pi", "-e", "map not (Cons True Nil)"]).run();
    assert!(derivation.succeeds().stdout.contains("Bool ⇐ Type   [inferred]"), "{derivation}");
    let core = sandbox.pifc(["build", "Main.pi", "--emit", "core"]).run();
    assert!(core.succeeds().stdout.contains("map [Bool] [Bool] not"), "{core}");
}

#[test]
fn standard_names_each_form_that_the_reference_lacks() {
    let sandbox = Sandbox::new();
    let check = |text: &str| {
        sandbox.write("Main.pi", format!("import Nat\nimport List\nimport Vec\nimport Fin\n{text}\n"));
        sandbox.pifc(["check", "Main.pi"]).run().succeeds();
        sandbox.pifc(["check", "--standard", "Main.pi"]).run()
    };
    check("x = length [Bool] (Cons True Nil)").succeeds();
    for (text, form) in [
        ("x = length (Cons True Nil)", "leaving out an irrelevant argument"),
        ("x = length [_] (Cons True Nil)", "`_` as a term"),
        ("f : [A : Type] -> A -> A\nf = \\x. x", "leaving out an irrelevant binder"),
        ("f : Vec Nat 1 -> Nat\nf = \\v. case v of VCons x _ -> x", "leaving out an irrelevant field"),
        ("f : Nat -> Nat\nf = Succ", "a constructor without all its arguments"),
        ("F : Type -> Type\nF = List", "a datatype without all its arguments"),
        ("p = (1, True)", "inferring the type of a pair"),
        ("x : Nat\nx = case 1 of Succ k -> k", "a row that the scrutinee rules out"),
        ("f : Fin 1 -> Nat\nf = \\i. case i of FZero [_] -> 0", "a field that has no values"),
        ("f : (n : Nat) -> n = 0 -> n = 0\nf = \\n p. rewrite p Refl", "`rewrite`"),
        ("data T : Type\ndata T : Type where {}", "announcing a datatype"),
        ("f = \\(x : Nat). x", "an annotated binder"),
        ("T = Nat + Bool", "the sum type"),
        ("f : (Nat * Nat) -> Nat\nf = \\p. fst p", "`fst`"),
        ("f : Nat -> Nat\nf = \\n. case n of { Succ Zero -> 0 ; _ -> n }", "a nested pattern"),
        ("a : Nat\nb = Succ a\na = 0", "using `a` before its definition"),
    ] {
        check(text).fails(REJECTED, [form, "is not standard"]);
    }
}
