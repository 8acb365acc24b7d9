//! The optimiser does its job: programs that it should make first-order and strict allocate nothing, or next to it.

use crate::support::{STOPPED, Sandbox};

/// Room for handing `main` its argument, and for a small result.
const NEXT_TO_NOTHING: u64 = 100;

/// Runs `main` on the argument, checks what it prints, and returns the bytes that it allocated.
fn allocation(program: &str, argument: &str, value: &str) -> u64 {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", format!("import Base\n{program}"));
    let run = sandbox.pifc(["run", "Main.pi", "--", argument]).env("PIFC_STATS", "1").run();
    run.prints(value);
    let line = run.stderr.lines().find_map(|line| line.strip_prefix("allocated: ")).expect("statistics are shown");
    line.trim_end_matches(" bytes").parse().unwrap()
}

const FIB: &str = "
fib : Nat -> Nat
fib = \\n. case n of { Zero -> 0; Succ m -> case m of { Zero -> 1; Succ k -> plus (fib m) (fib k) } }
";

#[test]
fn a_number_that_is_needed_in_full_is_a_word() {
    assert!(allocation(&format!("{FIB}main = fib"), "25", "75025") < NEXT_TO_NOTHING);
}

#[test]
fn division_by_subtraction_needs_its_dividend_in_full() {
    let program = "
mod : Nat -> Nat -> Nat
mod = \\a b. if atMost b a then mod (minus a b) b else a
main : Nat -> Nat
main = \\n. mod (fib n) 1000";
    assert!(allocation(&format!("{FIB}{program}"), "25", "25") < NEXT_TO_NOTHING);
}

#[test]
fn a_number_that_is_needed_lazily_comes_in_pieces() {
    let program = format!("{FIB}main : Nat -> Bool\nmain = \\n. atMost 832040 (fib n)");
    // One at a time, each Succ would take a cell and a thunk, several times over.
    assert!(allocation(&program, "30", "True") < 8 * 832_040);
}

#[test]
fn a_lazy_accumulator_builds_no_chain_of_thunks() {
    let program = "
sums : Nat -> Nat -> Maybe Nat
sums = \\n sum. case n of { Zero -> Some sum; Succ m -> sums m (plus sum (mult m 2)) }
main : Nat -> Maybe Nat
main = \\n. sums n 0";
    assert!(allocation(program, "100000", "Some 9999900000") < NEXT_TO_NOTHING);
}

#[test]
fn a_church_pipeline_becomes_a_loop() {
    let program = "
Seq : Type
Seq = (R : Type) -> (Nat -> R -> R) -> R -> R
below : Nat -> Seq
below = \\n. case n of { Zero -> \\R c e. e; Succ m -> let rest = below m in \\R c e. c m (rest R c e) }
keep : (Nat -> Bool) -> Seq -> Seq
keep = \\p xs R c. xs R (\\x rest. if p x then c x rest else rest)
main : Nat -> Nat
main = \\n. keep (atMost 10) (below n) Nat plus 0";
    assert!(allocation(program, "1000", "499455") < NEXT_TO_NOTHING);
}

#[test]
fn a_right_fold_that_gives_a_function_becomes_a_loop() {
    let program = "
add : Nat -> Nat -> Nat
add = \\n. case n of
  Zero -> \\sum. sum
  Succ m -> let rest = add m in if atMost 10 m then \\sum. rest (plus sum m) else rest
main : Nat -> Nat
main = \\n. add n 0";
    assert!(allocation(program, "1000", "499455") < NEXT_TO_NOTHING);
}

#[test]
fn a_specialised_recursion_is_given_all_its_arguments() {
    let program = "
Truth : Type
Truth = (R : Type) -> R -> R -> R
tree : Nat -> (Truth -> Truth -> Truth) -> Truth -> Truth
tree = \\n node leaf. case n of { Zero -> leaf; Succ m -> node (tree m node leaf) (tree m node leaf) }
main : Nat -> Bool
main = \\n. tree n (\\a b R t f. a R (b R t f) f) (\\R t f. t) Bool True False";
    assert!(allocation(program, "15", "True") < NEXT_TO_NOTHING);
}

#[test]
fn a_pipeline_of_lists_becomes_a_loop() {
    let program = "
keep : (Nat -> Bool) -> List Nat -> List Nat
keep = \\p xs. case xs of { Nil -> Nil; Cons x rest -> if p x then Cons x (keep p rest) else keep p rest }
products : List Nat -> List Nat -> List Nat
products = \\xs ys. case ((xs, ys) : List Nat * List Nat) of
  (Cons x xr, Cons y yr) -> Cons (mult x y) (products xr yr)
  _ -> Nil
add : Nat -> List Nat -> Nat
add = \\sum xs. case xs of { Nil -> sum; Cons 0 rest -> add sum rest; Cons x rest -> add (plus sum x) rest }
main : Nat -> Nat
main = \\n. add 0 (keep (atMost 10) (take [Nat] n (products (from 0) (map [Nat] [Nat] (plus 1) (from 0)))))";
    assert!(allocation(program, "1000", "333332992") < NEXT_TO_NOTHING);
}

#[test]
fn a_list_comprehension_builds_only_its_results() {
    let program = "
join : List Nat -> List Nat -> List Nat
join = \\xs ys. case xs of { Nil -> ys; Cons x rest -> Cons x (join rest ys) }
bind : List Nat -> (Nat -> List Nat) -> List Nat
bind = \\xs f. case xs of { Nil -> Nil; Cons x rest -> join (f x) (bind rest f) }
main : Nat -> Nat
main = \\n. length [Nat] (bind (take [Nat] n (from 0)) (\\x. if atMost 10 x then Cons x Nil else Nil))";
    assert!(allocation(program, "1000", "990") < NEXT_TO_NOTHING);
}

#[test]
fn a_comparison_of_sizes_needs_both_trees() {
    let sandbox = Sandbox::with_base();
    let program = "import Base
data Tree : Type where { Tip; Bin of (Nat) (Tree) (Tree) }
size : Tree -> Nat
size = \\t. case t of { Tip -> 0; Bin n _ _ -> n }
grow : Nat -> Tree -> Tree -> Tree
grow = \\n l r.
  if atMost (Succ (Succ (size l))) (Succ (size r)) then (case r of { Tip -> Tip; Bin m x y -> grow m x y })
  else if atMost (Succ (Succ (size r))) (Succ (size l)) then (case l of { Tip -> Tip; Bin m x y -> grow m y x })
  else Bin (Succ (size l)) l r
main : Nat -> Nat
main = \\n. size (grow n (grow n Tip Tip) (grow 2 Tip Tip))";
    sandbox.write("Main.pi", program);
    let run = sandbox.pifc(["build", "Main.pi", "--emit", "closures"]).run();
    let header = run.succeeds().stdout.lines().find(|line| line.starts_with("function grow@")).expect("it is called");
    assert!(!header.contains('?'), "{header}");
}

#[test]
fn the_rest_of_a_nested_match_is_a_label() {
    let program = "
steps : Nat -> Bool -> Bool
steps = \\n b. case ((n, b) : Nat * Bool) of { (0, _) -> b; (3, True) -> steps 2 b; (Succ m, _) -> steps m (not b) }
main : Nat -> Bool
main = \\n. steps n True";
    assert!(allocation(program, "1000", "True") < NEXT_TO_NOTHING);
}

#[test]
fn a_top_level_stream_is_freed_as_it_is_used() {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", "import Base\nall = take [Nat] 3000000 (from 0)\nmain = length [Nat] all\n");
    for level in ["-O0", "-O1"] {
        sandbox.pifc(["run", "Main.pi", level]).env("PIFC_HEAP", "8M").run().prints("3000000");
    }
}

#[test]
fn a_product_of_church_numerals_is_not_spelled_out() {
    let sandbox = Sandbox::new();
    let program = "
C = (X : Type) -> X -> (X -> X) -> X
ten = (\\X z s. s (s (s (s (s (s (s (s (s (s z))))))))) : C)
times = (\\m n X z s. m X z (\\y. n X y s) : C -> C -> C)
main = times (times ten (times ten ten)) (times ten (times ten ten))";
    sandbox.write("Main.pi", program);
    let run = sandbox.pifc(["build", "Main.pi", "--emit", "closures"]).run();
    assert!(run.succeeds().stdout.matches("\nthunk ").count() < 100, "{run}");
}

#[test]
fn a_thunk_in_a_list_learns_that_all_of_its_number_is_wanted() {
    let program = format!("{FIB}main : Nat -> List Nat\nmain = \\n. map [Nat] [Nat] fib (take [Nat] 2 (from n))");
    assert!(allocation(&program, "25", "Cons 75025 (Cons 121393 Nil)") < 10 * NEXT_TO_NOTHING);
}

#[test]
fn an_accumulator_in_a_list_learns_it_too() {
    let program = "
add : Nat -> List Nat -> Nat
add = \\sum xs. case xs of { Nil -> sum; Cons x rest -> add (plus (fib x) sum) rest }
main : Nat -> List Nat
main = \\n. map [Nat] [Nat] (\\i. add 0 (take [Nat] 2 (from i))) (take [Nat] 1 (from n))";
    assert!(allocation(&format!("{FIB}{program}"), "25", "Cons 196418 Nil") < 10 * NEXT_TO_NOTHING);
}

#[test]
fn a_value_that_is_only_passed_along_is_never_built() {
    let program = "
count : Nat -> List Nat -> Nat -> Nat
count = \\n seen sum. case n of { Zero -> sum; Succ m -> count m (Cons n seen) (plus 2 sum) }
main : Nat -> Nat
main = \\n. count n Nil 0";
    assert!(allocation(program, "1000", "2000") < NEXT_TO_NOTHING);
}

#[test]
fn chunks_end_though_their_fuel_is_a_big_number() {
    let sandbox = Sandbox::with_base();
    sandbox.write(
        "Main.pi",
        "import Base\nones : Nat -> List Nat\nones = \\n. Cons n (ones n)\nmain = take [Nat] 3 (ones 1)\n",
    );
    sandbox.pifc(["run", "Main.pi"]).env("PIFC_WORD_LIMIT", "3").run().prints("Cons 1 (Cons 1 (Cons 1 Nil))");
}

#[test]
fn a_trusted_proof_is_not_evaluated() {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", "import Base\nmain : Nat\nmain = subst 7 by (TRUSTME : Nat = Nat)\n");
    sandbox.pifc(["run", "Main.pi"]).run().fails(STOPPED, ["TRUSTME"]);
    sandbox.pifc(["run", "Main.pi", "--trust-proofs"]).run().prints("7");
    sandbox.pifc(["build", "--help"]).run().succeeds().stdout.find("may crash").expect("the help warns");
}
