//! The action that splits a variable. Whatever it writes must check.

use super::client::{Client, apply, each};

const HEADER: &str = "import Nat\nimport Vec\n";

/// The definition after the split.
fn split(variable: &str, signature: &str, definition: &str) -> String {
    let mut client = Client::start();
    let start = format!("{HEADER}f : {signature}\n");
    let text = format!("{start}{definition}");
    let actions = client.ask("codeAction", &text);
    let action = actions.as_array().unwrap().iter().find(|it| it["title"] == format!("Split `{variable}` into cases"));
    let edited =
        apply(&text, &action.unwrap_or_else(|| panic!("{actions}"))["edit"]["changes"][client.uri("Main.pi")][0]);
    client.sandbox.write("Edited.pi", &edited);
    client.sandbox.pifc(["check", "Edited.pi"]).run().succeeds();
    edited[start.len()..].to_owned()
}

#[test]
fn a_hole_offers_each_variable_that_is_still_whole() {
    let text =
        "f : [n : Nat] -> Type -> Bool -> Nat -> Nat\nf = \\[n] A b m. case m of\n  Zero -> 0\n  Succ k -> ‸PRINTME";
    let actions = Client::start().ask("codeAction", &format!("{HEADER}{text}"));
    assert_eq!(each(actions.as_array().unwrap(), "title"), ["Split `k` into cases", "Split `b` into cases"]);
}

#[test]
fn impossible_cases_are_left_out() {
    assert_eq!(
        split("v", "Vec Nat 2 -> Nat", "f = \\v. PRI‸NTME"),
        "f = \\v. case v of\n  VCons [m] head tail -> PRINTME"
    );
    assert_eq!(split("v", "Void -> Nat", "f = \\‸v. TRUSTME"), "f = \\v. case v of {}");
}

#[test]
fn the_new_block_fits_the_layout_around_it() {
    let ty = "Bool -> Bool -> Nat";
    assert_eq!(
        split("b", ty, "f = \\a ‸b. case a of True -> 1\n                    False -> PRINTME"),
        "f = \\a b. case a of True -> 1\n                    False -> case b of\n                      False -> PRINTME\n                      True -> PRINTME"
    );
    assert_eq!(
        split("a", ty, "f = \\a b. plus ‸PRINTME 1"),
        "f = \\a b. plus (case a of\n  False -> PRINTME\n  True -> PRINTME) 1"
    );
    assert!(
        split("b", ty, "f = \\a b. case a of { True -> ‸PRINTME ; False -> 0 }").ends_with("PRINTME) ; False -> 0 }")
    );
    assert!(split("b", ty, "f = \\a b. case a of\r\n\tTrue -> ‸PRINTME\r\n\tFalse -> 0").contains("case b of\r\n"));
}

#[test]
fn without_a_hole_each_case_gets_the_body() {
    assert_eq!(
        split("n", "Nat -> Nat", "f = \\n. pred ‸n"),
        "f = \\n. case n of\n  Zero -> pred n\n  Succ n1 -> pred n"
    );
    let ty = "Bool -> Bool -> Nat";
    for body in ["case b of\n  True -> 1\n  False -> 0", "case b of True -> 1\n                    False -> 0"] {
        assert_eq!(split("a", ty, &format!("f = \\‸a b. {body}")).matches("case b of").count(), 2);
    }
    let capturing = split("v", "Vec Nat 1 -> Nat", "f = \\‸v. let head = 1 in head");
    assert!(capturing.contains("VCons [m] head' tail"), "{capturing}");
    let shadowing = split("a", ty, "f = \\‸a b. let a = 1 in PRINTME");
    assert!(shadowing.starts_with("f = \\a b. case a of"), "{shadowing}");
}
