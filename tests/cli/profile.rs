//! `run --profile` and `build -g`. Bytes are exact; of the shares of time, only the overwhelming ones are tested.

use crate::support::{Finished, STOPPED, Sandbox, USAGE, files_below, repository};

const PROGRAM: &str = r"import Nat
import List
import NatLaws

hoard : Nat -> List Nat -> List Nat
hoard = \n xs. case n of
  Zero -> xs
  Succ m -> hoard m (Cons m xs)

double : List Nat -> List Nat
double = \xs. case xs of
  Nil -> Nil
  Cons y ys -> Cons y (Cons y (double ys))

main : Nat -> Nat
main = \n. length [Nat] (double (hoard n Nil))

mix : Nat -> Nat
mix = \x. mod (plus (mult x (mod (plus (mult x x) 7) 1000003)) 7) 1000033

churn : Nat -> Nat -> Nat
churn = \n x. case n of
  Zero -> x
  Succ m -> churn m (mix (mix (mix x)))

delay : Nat -> List Nat
delay = \n. Cons (churn n 1) Nil

work : Nat -> Nat
work = \n. sum (append [Nat] (delay n) (delay 1))

slowly : (n : Nat) -> [m : Nat] -> m = m
slowly = \n [m]. case n of
  Zero -> Refl
  Succ k -> subst slowly k [m] by slowly k [m]

proved : Nat -> Nat
proved = \n. subst n by slowly n [n]
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("Costs.pi", PROGRAM);
    sandbox
}

/// The share and the bytes on the line that holds this text.
#[track_caller]
fn row(run: &Finished, text: &str) -> (f64, u64) {
    let line = run.stderr.lines().find(|line| line.contains(text)).unwrap_or_else(|| panic!("no {text}: {run}"));
    let mut words = line.split_whitespace();
    let share = words.next().and_then(|word| word.trim_end_matches('%').parse().ok());
    (share.unwrap_or_default(), words.next().and_then(|word| word.parse().ok()).unwrap_or_default())
}

#[test]
fn each_byte_is_charged_to_the_definition_that_made_it() {
    for level in ["-O0", "-O1"] {
        let run = sandbox().pifc(["run", "Costs.pi", level, "--profile", "--", "100000"]).env("PIFC_STATS", "1").run();
        run.prints("200000").mentions(["in the collector"]);
        assert_eq!(row(&run, "hoard  Costs.pi:5").1, 100_000 * 24, "{run}");
        assert!(row(&run, "double  Costs.pi:10").1 >= 200_000 * 24, "{run}");
        let total = run.stderr.lines().find_map(|line| line.strip_prefix("allocated: ")).unwrap();
        run.mentions([format!("samples, {total} allocated")]);
    }
}

#[test]
fn time_is_charged_through_inlining_and_thunks() {
    let run = sandbox().pifc(["run", "Costs.pi", "-e", "work", "--profile", "--", "3000000"]).run();
    assert!(row(run.succeeds(), "mix  Costs.pi:18").0 > 50.0, "{run}");
    assert_eq!(row(&run, "in the proofs").0, 0.0);
}

#[test]
fn proofs_are_summed() {
    let run = sandbox().pifc(["run", "Costs.pi", "-e", "proved", "-O0", "--profile", "--", "23"]).run();
    assert!(row(run.prints("23"), "slowly (proof)").0 > 50.0 && row(&run, "in the proofs").0 > 50.0, "{run}");
}

#[test]
fn a_full_heap_says_whose_objects_fill_it() {
    let run = sandbox().pifc(["run", "Costs.pi", "--profile", "--", "100000000"]).env("PIFC_HEAP", "32M").run();
    assert!(row(run.fails(STOPPED, ["PIFC_HEAP"]), "Cons made by hoard").0 > 99.0, "{run}");
}

#[test]
fn neither_flag_changes_what_an_example_prints_under_stress() {
    let sandbox = Sandbox::new();
    for example in files_below(&repository("examples"), "pi") {
        let expected = sandbox.pifc(["eval"]).args([&example]).run();
        let run = sandbox.pifc(["run", "--profile", "-g"]).args([&example]).env("PIFC_GC_STRESS", "1").run();
        assert_eq!(run.succeeds().stdout, expected.stdout);
    }
}

/// `addr2line` comes with the linker.
#[test]
fn line_tables_name_definitions_and_their_lines() {
    let sandbox = sandbox();
    let every_place = "nm -n costs | sed -n 's/ t pi\\..*//p' | while read -r start; do for step in $(seq 0 4 120); do \
        printf '%x\\n' $((0x$start + step)); done; done | addr2line -f -p -s -e costs";
    let places = |flag| sandbox.shell(&format!("pifc build Costs.pi {flag} -o costs && {every_place}")).run();
    let run = places("-g");
    for place in ["hoard at Costs.pi:6", "hoard at Costs.pi:8", "Costs.pi:13", "List.pi:"] {
        assert!(run.succeeds().stdout.contains(place), "no {place}: {run}");
    }
    assert!(!places("").succeeds().stdout.contains("Costs.pi"));
    sandbox.shell("pifc build Costs.pi -g --emit obj --target aarch64-unknown-linux-gnu").run().succeeds();
    sandbox.shell("pifc build Costs.pi -g --emit obj --target aarch64-apple-darwin").run().fails(USAGE, ["-g", "ELF"]);
}

#[test]
fn a_heap_that_is_full_of_big_numbers_says_so() {
    let sandbox = Sandbox::new();
    let program = "import Nat\nimport List\ndoubles : Nat -> List Nat\ndoubles = \\n. Cons n (doubles (plus n n))
main = let all = take [Nat] 100000 (doubles 1) in plus (sum all) (length [Nat] all)";
    sandbox.write("Main.pi", program);
    let run = sandbox.pifc(["run", "Main.pi", "--profile"]).env("PIFC_HEAP", "16M").run();
    run.fails(STOPPED, ["the heap holds", "  big numbers"]);
}
