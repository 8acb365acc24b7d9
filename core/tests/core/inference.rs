//! What inference costs, in steps of the budget.

use pifc_core::Options;
use pifc_frontend::Diagnostic;

use crate::Module;

const FUNCTIONS: &str = r"
id : [A : Type] -> A -> A
id = \x. x
twice : [A : Type] -> A -> (A * A)
twice = \x. (x, x)
then' : [A : Type] -> [B : Type] -> List A -> (A -> List B) -> List B
then' = TRUSTME
trans : [A : Type] -> [x : A] -> [y : A] -> [z : A] -> x = y -> y = z -> x = z
trans = \p q. subst q by p
waits : [m : Nat] -> Vec Nat (plus m 0) -> Nat -> Vec Nat m -> Nat
waits = TRUSTME
none = (VNil : Vec Nat 0)
";

fn diagnostics(source: &str, max_steps: u64) -> Vec<Diagnostic> {
    Module::with_options(&format!("{FUNCTIONS}{source}"), &Options { max_steps, ..Options::default() })
        .checked
        .diagnostics
}

fn nest(depth: usize, before: &str, inside: &str, after: &str) -> String {
    format!("{}{inside}{}", before.repeat(depth), after.repeat(depth))
}

#[test]
fn long_chains_need_only_a_linear_budget() {
    const LINKS: usize = 3000;
    for source in [
        nest(LINKS, "Cons 1 (", "Nil", ")"),
        nest(LINKS, "VCons 1 (", "VNil", ")"),
        nest(LINKS, r"then' (Cons 1 Nil) \y. ", "Cons y Nil", ""),
        nest(LINKS, "waits none (", "0", ") VNil"),
        format!(r"\(a : Nat) (p : a = a). {}", nest(LINKS, "trans p (", "p", ")")),
    ] {
        assert_eq!(diagnostics(&format!("x = {source}"), 5000 * LINKS as u64), [], "{source:.60}");
    }
}

#[test]
fn types_that_double_stay_shared() {
    for source in [
        nest(60, "id ", "1", ""),
        nest(60, "twice (", "1", ")"),
        format!(r"\(T : Type) (p : T). {}", nest(60, "let p = (p, p) in ", "id p", "")),
    ] {
        assert_eq!(diagnostics(&format!("x = {source}"), 100_000_000), [], "{source:.60}");
    }
}

#[test]
fn solutions_that_are_too_large_are_named_as_the_cause() {
    let source = format!(r"x = \(n : Nat) (v : Vec Nat n). {}", nest(1000, "VCons 1 (", "v", ")"));
    let messages: Vec<_> = diagnostics(&source, 5_000_000).into_iter().map(|error| error.message).collect();
    assert_eq!(messages, ["inferring what `x` leaves out takes more than 5000000 steps"]);
}
