use pifc_core::{Form, Options, step};

use crate::Module;

const SOURCE: &str = r"
pred : Nat -> Nat
pred = \n. case n of { Zero -> 0 ; Succ k -> k }
mult : Nat -> Nat -> Nat
mult = \m n. case m of { Zero -> 0 ; Succ k -> plus n (mult k n) }
factorial : Nat -> Nat
factorial = \n. case n of { Zero -> 1 ; Succ k -> mult n (factorial k) }
kind : Nat -> Nat
kind = \n. case n of { 3 -> 1 ; 0xFFFFFFFFFFFFFFFF -> 2 ; 0x10000000000000001 -> 3 ; _ -> 0 }
two : Nat -> Bool
two = \n. case n of { 2 -> True ; _ -> False }
";

fn normal(module: &mut Module, text: &str) -> String {
    module.normal_form(text, Form::Full, &Options::default()).unwrap()
}

#[test]
fn every_evaluator_crosses_the_edge_of_a_word() {
    let mut module = Module::new(SOURCE);
    let mut cases = vec![("kind (plus 1 2)".to_string(), 1)];
    for n in u128::from(u64::MAX) - 3..u128::from(u64::MAX) + 6 {
        let kind =
            |n: u128| [(u64::MAX.into(), 2), ((1 << 64) + 1, 3)].iter().find(|it| it.0 == n).map_or(0, |it| it.1);
        cases.extend([
            (format!("plus 2 {n}"), n + 2),
            (format!("pred (pred {n})"), n - 2),
            (format!("kind {n}"), kind(n)),
            (format!("kind (plus 2 {n})"), kind(n + 2)),
            (format!("kind (pred (pred {n}))"), kind(n - 2)),
        ]);
    }
    for (text, expected) in cases {
        let term = module.expression(&text).term;
        let stepped = step::value(&module.program, &term, 10_000).unwrap();
        assert_eq!(
            [module.run(&text), normal(&mut module, &text), stepped],
            [(); 3].map(|()| expected.to_string()),
            "{text}"
        );
    }
}

#[test]
fn a_normal_form_may_be_large() {
    let mut module = Module::new(SOURCE);
    assert_eq!(normal(&mut module, "factorial 30"), "265252859812191058636308480000000");
    assert_eq!(normal(&mut module, "factorial 30000").len(), 121_288);
}

#[test]
fn large_arithmetic_counts_against_the_budget() {
    let digits = "7".repeat(200_000);
    let source = format!("{SOURCE}n = {digits}\nsame : plus 0 (mult n n) = mult n n\nsame = Refl");
    Module::new(&source);
    let limited = Module::with_options(&source, &Options { max_steps: 50_000, ..Options::default() });
    assert!(limited.checked.diagnostics[0].help[0].text.contains("--max-steps"));
}

#[test]
fn a_short_run_of_successors_is_shown_as_nested_matches() {
    let text = r"\n. case n of { Succ x -> case x of { Succ x' -> case x' of { Zero -> True ; _ -> False } ; _ -> False } ; _ -> False }";
    assert_eq!(normal(&mut Module::new(SOURCE), "two"), text);
}

#[test]
fn a_message_leaves_out_the_middle_of_a_long_numeral() {
    let module = Module::with_options(&format!("p : 1{} = 1\np = Refl", "0".repeat(9999)), &Options::default());
    let text = format!("{:?}", module.checked.diagnostics);
    assert!(text.contains("10000 digits") && text.len() < 2000, "{text}");
}
