use std::sync::atomic::Ordering;

use pifc_core::interpret::{Limits, Stop};
use pifc_core::{Form, Options, Unwritten, step};

use crate::{Module, limits};

const LOOPS: &str = r"
from : Nat -> List Nat
from = \n. Cons n (from (Succ n))
at : Nat -> List Nat -> Nat
at = \n xs. case xs of { Nil -> 0 ; Cons y ys -> case n of { Zero -> y ; Succ m -> at m ys } }
even : Nat -> Bool
even = \n. case n of { Zero -> True ; Succ m -> not (even m) }
countDown : Nat -> Bool
countDown = fix go. \n. case ((n, True) : Nat * Bool) of { (Zero, True) -> True ; (Zero, _) -> False ; (_, False) -> False ; (Succ m, _) -> go m }
hoard : Nat -> List Nat -> Nat
hoard = \n xs. case n of { Zero -> 0 ; Succ m -> hoard m (Cons m xs) }
spin : Bool -> Bool
spin = \b. spin b
";

#[test]
fn long_loops_run_in_constant_memory() {
    let mut module = Module::new(LOOPS);
    assert_eq!(module.run_within("at 1000000 (from 0)", &limits(1 << 16)).unwrap(), "1000000");
    assert_eq!(module.run_within("countDown 1000000", &limits(1 << 16)).unwrap(), "True");
}

#[test]
fn recursion_goes_ten_million_frames_deep() {
    assert_eq!(Module::new(LOOPS).run("even 10000000"), "True");
}

#[test]
fn each_limit_stops_the_run() {
    let mut module = Module::new(LOOPS);
    let mut limits = limits(1 << 20);
    let mut stop = |text, limits: &_| module.run_within(text, limits).unwrap_err();
    assert!(matches!(stop("even 1000000", &Limits { heap_bytes: 1 << 30, ..limits.clone() }), Stop::Stack(_)));
    assert!(matches!(stop("hoard 1000000 Nil", &limits), Stop::Heap(_)));
    assert!(matches!(stop("(fix b. not b : Bool)", &limits), Stop::SelfDependent));
    limits.max_steps = Some(1000);
    assert!(matches!(stop("spin True", &limits), Stop::Steps));
    limits.cancel.store(true, Ordering::Relaxed);
    assert!(matches!(stop("spin True", &limits), Stop::Cancelled));
}

#[test]
fn the_stepper_agrees_with_the_interpreter() {
    let mut module = Module::new(LOOPS);
    for text in ["at 3 (from 4)", "countDown 5", "(VCons [0] (inl (even 3), Nat) VNil : Vec ((Bool + Unit) * Type) 1)"]
    {
        let term = module.expression(text).term;
        assert_eq!(step::value(&module.program, &term, 10_000), Some(module.run(text)));
    }
    for text in ["spin True", "not", "not TRUSTME"] {
        let term = module.expression(text).term;
        assert_eq!(step::value(&module.program, &term, 10_000), None);
    }
}

#[test]
fn normal_forms_are_source_that_means_the_same() {
    let mut module = Module::new(LOOPS);
    let cases = [
        ("not (even 1)", Form::WeakHead, "True"),
        ("plus 2 3", Form::Full, "5"),
        ("from 0", Form::WeakHead, "Cons 0 (from (Succ 0))"),
        (r"\n : Nat. plus (plus 0 n) (plus 1 n)", Form::Full, r"\(n : Nat). plus n (Succ n)"),
        ("plus 2", Form::Full, r"\n. Succ (Succ n)"),
        (r"\n : Nat. plus n (plus 1 1)", Form::Full, r"\(n : Nat). plus n 2"),
        (r"(\b. not (not b) : Bool -> Bool)", Form::Full, r"\b. if if b then False else True then False else True"),
        (r"(\y. (\x y. x : Nat -> Nat -> Nat) y : Nat -> Nat -> Nat)", Form::Full, r"\y y'. y"),
        (r"(n : Nat) -> Vec Bool (plus 1 n) * Unit", Form::Full, "(n : Nat) -> Vec Bool (Succ n) * Unit"),
    ];
    for (text, form, expected) in cases {
        let expression = module.expression(text);
        let normal = module.normal_form(text, form, &Options::default()).unwrap();
        assert_eq!(normal, expected);
        let ty = module.program.show_type(&expression.ty);
        module.expression(&format!("(Refl : ({text} : {ty}) = ({normal}))"));
    }
}

#[test]
fn a_call_that_uncovers_matches_without_end_stays_folded() {
    let source = r"
both : Nat -> Nat -> Nat
both = \m n. case (m, n) of { (Succ j, Succ k) -> Succ (both j k) ; _ -> 0 }
merge : (Nat -> Nat -> Bool) -> List Nat -> List Nat -> List Nat
merge = \le xs ys. case xs of
  Nil -> ys
  Cons x r -> case ys of
    Nil -> xs
    Cons y s -> if le x y then Cons x (merge le r ys) else Cons y (merge le xs s)";
    let mut module = Module::new(source);
    let mut normal = |text: &str| module.normal_form(text, Form::Full, &Options::default()).unwrap();
    assert_eq!(normal(r"\(m : Nat) (n : Nat). both (Succ m) (Succ n)"), r"\(m : Nat) (n : Nat). Succ (both m n)");
    let merged = normal(r"\(le : Nat -> Nat -> Bool) (r : List Nat). merge le (Cons 1 r) (Cons 2 r)");
    assert!(
        merged.ends_with("if le 1 2 then Cons 1 (merge le r (Cons 2 r)) else Cons 2 (merge le (Cons 1 r) r)"),
        "{merged}"
    );
}

#[test]
fn a_function_that_is_wrapped_only_in_irrelevant_binders_costs_no_more() {
    let source = r"
copies : (n : Nat) -> Vec Bool n
copies = \n. case n of { Zero -> VNil ; Succ m -> VCons True (copies m) }
fold : [P : Nat -> Type] -> [n : Nat] -> ([m : Nat] -> P m -> P (Succ m)) -> P 0 -> Vec Bool n -> P n
fold = \[P] f z xs. case xs of { VNil -> z ; VCons _ rest -> fold [\k. P (Succ k)] (\[k]. f [Succ k]) (f z) rest }";
    let linear = Limits { max_steps: Some(200_000), ..limits(1 << 30) };
    let counted = Module::new(source).run_within(r"fold [\_. Nat] Succ 0 (copies 2000)", &linear);
    assert_eq!(counted.unwrap(), "2000");
}

#[test]
fn a_normal_form_without_end_meets_the_budget() {
    let mut module = Module::new(LOOPS);
    let ending = module.normal_form("from 0", Form::Full, &Options { max_steps: 100_000, ..Options::default() });
    assert!(matches!(ending, Err(Unwritten::Budget(error)) if error.help[0].text.contains("--max-steps")));
}

#[test]
fn a_long_normal_form_reads_like_a_short_one() {
    let source = r"
copies : [A : Type] -> (n : Nat) -> A -> List A
copies = \[A] n x. case n of { Zero -> Nil ; Succ m -> Cons x (copies [A] m x) }";
    let mut module = Module::new(source);
    let ty = "(Nat -> [A : Type] -> (A -> Nat) -> A -> Vec Nat 1) * (Type * (Nat -> Nat))";
    let element = r"(\(n : Nat) [A] f x. VCons [0] (plus 2 (f x)) VNil, (Nat -> Bool, \n. plus n (plus 1 1)))";
    let [one, many] = [1, 5000].map(|count| {
        module.normal_form(&format!("copies [{ty}] {count} {element}"), Form::Full, &Options::default()).unwrap()
    });
    let start = one.strip_suffix("Nil").unwrap();
    assert!(many == format!("{}{one}{}", format!("{start}(").repeat(4999), ")".repeat(4999)), "{:.500}", many);
}

#[test]
fn a_long_table_of_numerals_needs_only_a_linear_budget() {
    let rows: String = (0..5000).rev().map(|row| format!("  {row} -> {}\n", row % 7)).collect();
    let source = format!("table : Nat -> Nat\ntable = \\n. case n of\n{rows}  _ -> 9");
    let mut module = Module::with_options(&source, &Options { max_steps: 2_000_000, ..Options::default() });
    assert_eq!(module.checked.diagnostics, []);
    assert_eq!(["table 4999", "table 5000"].map(|call| module.run(call)), ["1", "9"]);
}
