//! Quick fixes. Whatever one writes must check.

use super::client::{Client, apply_all};

const HEADER: &str = "import Nat\nimport Vec\n";

/// Asserts what the first fix at the cursor makes of a text.
fn fixes(header: &str, cases: &[(&str, &str)]) {
    let mut client = Client::start();
    for (before, after) in cases {
        let text = format!("{header}{before}");
        let actions = client.ask("codeAction", &text);
        assert_eq!(actions[0]["kind"], "quickfix", "{before}: {actions}");
        let edited = apply_all(&text, &actions[0]["edit"]["changes"][client.uri("Main.pi")]);
        assert_eq!(edited, format!("{header}{after}"));
        client.sandbox.write("Edited.pi", &edited);
        client.sandbox.pifc(["check", "Edited.pi"]).run().succeeds();
    }
}

#[test]
fn an_import_goes_below_the_others() {
    fixes(
        "",
        &[
            ("-- Two.\nx = ‸2", "import Nat\n\n-- Two.\nx = 2"),
            ("module Main where\r\nx = ‸gcd", "module Main where\r\nimport Nat\r\nx = gcd"),
            ("import Nat -- numbers\nx = ‸not", "import Nat -- numbers\nimport Boolean\nx = not"),
            ("x = ‸'a'", "import Text\n\nx = 'a'"),
            ("import ‸Lisst", "import List"),
        ],
    );
}

#[test]
fn names_and_symbols_are_respelled() {
    fixes(
        HEADER,
        &[
            ("x = ‸plsu 1", "x = plus 1"),
            ("x = ‸Set", "x = Type"),
            ("x ‸:: Nat\nx = 1", "x : Nat\nx = 1"),
            ("x : ‸()\nx = ()", "x : Unit\nx = ()"),
            ("x : ‸isZero 0\nx = Refl", "x : (isZero 0 = True)\nx = Refl"),
            ("f : Nat -> Nat\nf = \\n‸-> n", "f : Nat -> Nat\nf = \\n. n"),
            ("x : Nat\nx = case 1 of { 0 -> 0 ; ‸S k -> k }", "x : Nat\nx = case 1 of { 0 -> 0 ; Succ k -> k }"),
            ("f : (‸a -> a) -> a", "f : [a : Type] -> (a -> a) -> a"),
            ("x = let a = 1\n        ‸b = 2 in b", "x = let a = 1\n        in let b = 2 in b"),
        ],
    );
}

#[test]
fn brackets_come_and_go() {
    fixes(
        HEADER,
        &[
            ("x = pred ‸[pred 1]", "x = pred (pred 1)"),
            ("x = pred ‸[Bool] 1", "x = pred 1"),
            ("x = Succ ‸[1]", "x = Succ 1"),
            ("f : Nat -> Nat\nf = \\[‸n]. 0", "f : Nat -> Nat\nf = \\n. 0"),
            (
                "f : Vec Nat 1 -> Nat\nf = \\v. case v of VCons ‸m x _ -> x",
                "f : Vec Nat 1 -> Nat\nf = \\v. case v of VCons [m] x _ -> x",
            ),
        ],
    );
}

#[test]
fn branches_come_and_go_in_the_layout_of_their_case() {
    fixes(
        &format!("{HEADER}f : Nat -> Vec Nat 0 -> Nat\nf = \\n v. "),
        &[
            ("‸case n of\n  (Zero) -> (0) -- none", "case n of\n  (Zero) -> (0) -- none\n  Succ _ -> PRINTME"),
            ("‸case n of { Zero -> 0 }", "case n of { Zero -> 0 ; Succ _ -> PRINTME }"),
            ("‸case n of {}", "case n of { Zero -> PRINTME ; Succ _ -> PRINTME }"),
            ("case v of\n  ‸VCons [m] x _ -> x\n  VNil -> 0", "case v of\n  VNil -> 0"),
            ("case n of\n  _ -> (0)\n  ‸Zero -> 1\n", "case n of\n  _ -> (0)\n"),
            ("case n of { _ -> 0 ; ‸Zero -> 1 }", "case n of { _ -> 0 }"),
        ],
    );
}

#[test]
fn declarations_are_added_and_moved() {
    fixes(
        HEADER,
        &[
            ("x = 1\n‸x : Nat", "x : Nat\n\nx = 1"),
            ("x = not\nimport ‸Boolean", "import Boolean\n\nx = not"),
            ("x : Nat\n  ‸x = 1", "x : Nat\nx = 1"),
            ("x : Nat\nx = case 1 of\n  0 -> 0\n   ‸n -> 1", "x : Nat\nx = case 1 of\n  0 -> 0\n  n -> 1"),
            ("‸x : Nat\ny = x", "x : Nat\nx = TRUSTME\ny = x"),
            ("x : Nat\nx = ‸y\n-- One.\ny : Nat\ny = 1", "-- One.\ny : Nat\n\nx : Nat\nx = y\ny = 1"),
        ],
    );
}

#[test]
fn a_call_is_written_as_it_checks() {
    fixes(
        "import Nat\nimport List\nimport Equality\nf : (m : Nat) -> (n : Nat) -> m = n -> List Nat -> ",
        &[
            ("Nat\nf = \\m n p xs. length ‸Nat xs", "Nat\nf = \\m n p xs. length [Nat] xs"),
            ("Succ m = Succ n\nf = \\m n p _. cong ‸Succ p", "Succ m = Succ n\nf = \\m n p _. cong [_] [_] [Succ] p"),
            ("pred m = pred n\nf = \\m n p _. cong ‸[pred] p", "pred m = pred n\nf = \\m n p _. cong [_] [_] [pred] p"),
            ("List Nat\nf = \\m n p xs. map ‸Nat Nat pred xs", "List Nat\nf = \\m n p xs. map [Nat] [Nat] pred xs"),
            ("List Nat\nf = \\m n p xs. map ‸xs \\x. x", "List Nat\nf = \\m n p xs. map (\\x. x) xs"),
            ("List Nat\nf = \\m n p xs. sort ‸xs", "List Nat\nf = \\m n p xs. sort PRINTME xs"),
            ("Nat\nf = \\m n p xs. plus‸(m, pred n)", "Nat\nf = \\m n p xs. plus m (pred n)"),
            ("Nat\nf = \\m n p xs. plus ‸pred m n", "Nat\nf = \\m n p xs. plus (pred m) n"),
            ("Nat\nf = \\m n p xs. sum ‸[m]", "Nat\nf = \\m n p xs. sum (Cons m Nil)"),
            ("Nat\nf = \\m n p xs. ‸pred m + 1", "Nat\nf = \\m n p xs. plus (pred m) 1"),
            ("Nat\nf = \\m n p xs. sum (‸m : xs)", "Nat\nf = \\m n p xs. sum (Cons m xs)"),
            ("Bool\nf = \\m n p xs. ‸m = n", "Bool\nf = \\m n p xs. equal m n"),
        ],
    );
}

#[test]
fn a_proof_takes_the_form_that_fits() {
    let (turn, absurd) =
        ("f : (m : Nat) -> (n : Nat) -> m = n -> n = m\nf = \\m n p. ", "f : 0 = 1 -> Void\nf = \\p. ");
    fixes(&format!("{HEADER}{turn}"), &[("‸p", "subst Refl by p"), ("contra ‸p", "subst Refl by p")]);
    fixes(
        &format!("{HEADER}import Equality\n{turn}"),
        &[("‸p", "sym p"), ("trans [Nat] [n] [m] [m] ‸p Refl", "trans [Nat] [n] [m] [m] (sym p) Refl")],
    );
    fixes(
        &format!("{HEADER}{absurd}"),
        &[("subst Refl by ‸p", "contra p"), ("abort ‸p", "contra p"), ("case ‸p of {}", "contra p")],
    );
    fixes(
        "import Nat\nimport Vec\nimport Equality\nimport NatLaws\nf : (n : Nat) -> ",
        &[
            ("Void -> Nat\nf = \\n v. contra ‸v", "Void -> Nat\nf = \\n v. abort v"),
            ("n = n\nf = \\n. ‸Refl n", "n = n\nf = \\n. Refl"),
            ("n = n\nf = ‸Refl", "n = n\nf = \\n. Refl"),
            ("plus n 0 = n\nf = \\n. subst ‸Refl by plusZero n", "plus n 0 = n\nf = \\n. rewrite (plusZero n) Refl"),
            (
                "Vec Nat (plus n 0) -> Vec Nat n\nf = \\n v. rewrite (‸plusZero n) v",
                "Vec Nat (plus n 0) -> Vec Nat n\nf = \\n v. rewrite (sym (plusZero n)) v",
            ),
        ],
    );
}

#[test]
fn types_get_their_parentheses_and_their_notation() {
    fixes(
        HEADER,
        &[
            (
                "f : Nat * Bool -> Bool * Nat\nf = ‸\\p. (snd p, fst p)",
                "f : (Nat * Bool) -> (Bool * Nat)\nf = \\p. (snd p, fst p)",
            ),
            (
                "f : [A : Type] -> A -> A * A\nf = \\[A] ‸x. (x, x)",
                "f : [A : Type] -> A -> (A * A)\nf = \\[A] x. (x, x)",
            ),
            (
                "f : (Nat -> Nat) * Nat -> Nat\nf = TRUSTME\nx = f ‸(pred, 1)",
                "f : ((Nat -> Nat) * Nat) -> Nat\nf = TRUSTME\nx = f (pred, 1)",
            ),
            ("x = (‸\\n. (n, n) : Nat -> Nat * Nat)", "x = (\\n. (n, n) : Nat -> (Nat * Nat))"),
            ("f : ‸(Nat -> Nat, Vec Nat 1) -> Nat", "f : ((Nat -> Nat) * Vec Nat 1) -> Nat"),
            ("x : (‸n : Nat) * (n = 0)\nx = (0, Refl)", "x : { n : Nat | n = 0 }\nx = (0, Refl)"),
            ("f : Nat -> Nat\nf = \\(n : ‸Bool). 0", "f : Nat -> Nat\nf = \\(n : Nat). 0"),
        ],
    );
}

#[test]
fn parameters_and_fields_come_and_go() {
    fixes(
        &format!("{HEADER}f : [A : Type] -> [n : Nat] -> Vec Nat (Succ n) -> Nat\nf = \\"),
        &[
            ("v. case v of ‸VCons x -> x", "v. case v of VCons x _ -> x"),
            ("v. case v of ‸VCons x r y z -> x", "v. case v of VCons x r -> x"),
            (
                "v. case v of { ‸VCons [m] Succ k r -> k ; _ -> 0 }",
                "v. case v of { VCons [m] (Succ k) r -> k ; _ -> 0 }",
            ),
            ("v. case v of { VCons ‸Succ r -> 1 ; _ -> 0 }", "v. case v of { VCons (Succ _) r -> 1 ; _ -> 0 }"),
            ("v ‸w. 0", "v. 0"),
            ("v. vhead [Nat] [‸n] v", "[_] [n] v. vhead [Nat] [n] v"),
            ("[n] v. vhead [Nat] [‸n] v", "[_] [n] v. vhead [Nat] [n] v"),
            ("v. ‸_", "v. PRINTME"),
        ],
    );
}

#[test]
fn the_syntax_of_other_languages_is_translated() {
    fixes(
        "import Nat\nimport List\nimport Text\n",
        &[
            ("f : Nat -> Nat -> Nat\nf ‸m _ = m", "f : Nat -> Nat -> Nat\nf = \\m _. m"),
            ("f : Nat -> Nat\nf = fun n ‸=> n", "f : Nat -> Nat\nf = \\n. n"),
            ("f : Nat -> Nat -> Nat\nf = \\m‸, n. n", "f : Nat -> Nat -> Nat\nf = \\m n. n"),
            ("f : Nat -> Nat\nf = \\n‸, n", "f : Nat -> Nat\nf = \\n. n"),
            ("f : Nat -> Nat\nf = \\‸_n. 0", "f : Nat -> Nat\nf = \\_. 0"),
            ("f : Nat -> Nat\nf = \\‸case\n  n -> n", "f : Nat -> Nat\nf = \\x. case x of\n  n -> n"),
            ("f : Void -> Nat\nf = \\v. case v of ()‸", "f : Void -> Nat\nf = \\v. case v of {}"),
            ("f : {A : Type‸} -> A -> A", "f : [A : Type] -> A -> A"),
            ("f : Nat -> [Nat]‸", "f : Nat -> List Nat"),
            ("f : ‸* -> Nat", "f : Type -> Nat"),
            ("x = length {‸Bool} Nil", "x = length [Bool] Nil"),
            ("x = sum [1‸, pred 2]", "x = sum (Cons 1 (Cons (pred 2) Nil))"),
            ("x : List Nat\nx = [‸]", "x : List Nat\nx = Nil"),
            ("x = ‸⟨1, 2⟩", "x = (1, 2)"),
            ("x = ‸'ab'", "x = \"ab\""),
            ("x = ‸\"ab", "x = \"ab\""),
            ("x = ‸“a b”", "x = \"a b\""),
            ("x = pred 1‸)", "x = pred 1"),
            ("x‸’ = 1", "x' = 1"),
            ("plus‸-one = Succ", "plusOne = Succ"),
            ("x : 1 ‸== 1", "x : 1 = 1"),
            ("x = 1\n‸// one", "x = 1\n-- one"),
            ("x = plus 1\n‸2", "x = plus 1\n  2"),
            ("x : Nat\nx = case 1 of\n  ‸| 0 -> 0\n  | n -> n", "x : Nat\nx = case 1 of\n    0 -> 0\n    n -> n"),
            ("data T ‸where\n  A", "data T : Type where\n  A"),
            ("data T : ‸Set where\n  A", "data T : Type where\n  A"),
            ("data T : Type where\n  A ‸Nat Bool\n  B", "data T : Type where\n  A of (Nat) (Bool)\n  B"),
            ("f : forall a b‸. a -> b", "f : [a : Type] -> [b : Type] -> a -> b"),
            ("f : ‸(A B : Type) -> A", "f : (A : Type) -> (B : Type) -> A"),
            ("f : ‸(A : Type) (x : A) -> A", "f : (A : Type) -> (x : A) -> A"),
            ("f : ‸(A : Type) (x y : A) -> x = y", "f : (A : Type) -> (x : A) -> (y : A) -> x = y"),
            ("x : Nat\nx = {‸! !}", "x : Nat\nx = PRINTME"),
            ("x = (1, 2‸, 3)", "x = (1, (2, 3))"),
            ("x = let n ‸: Nat = pred 1 in n", "x = let n = (pred 1 : Nat) in n"),
            ("x = let m = 1‸; n = m in n", "x = let m = 1 in let n = m in n"),
            ("x‸, y : Nat", "x : Nat\ny : Nat"),
            (
                "x : Nat\nx = case range 0 1 of { ‸(n : _) -> n ; _ -> 0 }",
                "x : Nat\nx = case range 0 1 of { (Cons n _) -> n ; _ -> 0 }",
            ),
            ("open ‸import Maybe", "import Maybe"),
            ("import Maybe ‸(isJust)", "import Maybe"),
            ("import ‸Data.Maybe", "import Maybe"),
        ],
    );
    fixes(
        "",
        &[("‸module Main (x) where\nx = ()", "module Main where\nx = ()"), ("  x = ()\n‸y = ()", "  x = ()\n  y = ()")],
    );
}

#[test]
fn a_datatype_with_bars_gets_a_line_for_each_constructor() {
    fixes(
        "import Nat\nimport List\n",
        &[
            ("data T ‸= A | B\nx = B", "data T : Type where\n  A\n  B\nx = B"),
            ("data T : Type ‸= A | B of Nat", "data T : Type where\n  A\n  B of (Nat)"),
            (
                "data T ‸a b = A [a] () | B b (T a b) deriving (Eq, Show)",
                "data T (a : Type) (b : Type) : Type where\n  A of (List a) (Unit)\n  B of (b) (T a b)",
            ),
            (
                "data T (X : Type)\n  ‸= A X -- one\n  | B -- none\n  deriving Eq",
                "data T (X : Type) : Type where\n  A of (X) -- one\n  B -- none",
            ),
            ("newtype ‸T = A Nat", "data T : Type where\n  A of (Nat)"),
        ],
    );
}

#[test]
fn a_match_becomes_a_case() {
    fixes(
        &format!("{HEADER}f : Nat -> Nat\nf = \\n. "),
        &[
            ("match n with\n  ‸| Zero -> 0\n  | Succ k -> k", "case n of\n    Zero -> 0\n    Succ k -> k"),
            ("match n with\n  ‸| 0 => 0\n  | k => k\n  end", "case n of\n    0 -> 0\n    k -> k"),
            ("match pred n with ‸| 0 => 0 | k => k", "case pred n of 0 -> 0 ; k -> k"),
            ("match n with\n  0 ‸=> 0\n  k => k", "case n of\n  0 -> 0\n  k -> k"),
            ("‸match n with\n  Zero -> 0\n  Succ k -> k", "case n of\n  Zero -> 0\n  Succ k -> k"),
            (
                "match n with\n  ‸| 0 => match n with\n    | _ => 1\n  | k => k",
                "case n of\n    0 -> case n of\n      _ -> 1\n    k -> k",
            ),
        ],
    );
}

#[test]
fn brackets_in_a_signature_become_lists() {
    fixes(
        "import Nat\n",
        &[
            ("f : [Nat] -> Nat\nf = ‸\\xs. 0", "import List\nf : List Nat -> Nat\nf = \\xs. 0"),
            (
                "import List\nf : [A : Type] -> [A] -> A -> [List A] -> Nat\nf = \\xs ‸x ys. length ys",
                "import List\nf : [A : Type] -> List A -> A -> List (List A) -> Nat\nf = \\xs x ys. length ys",
            ),
        ],
    );
}

#[test]
fn a_variable_is_made_relevant_where_it_is_declared_too() {
    fixes(
        HEADER,
        &[
            (
                "f : [A : Type] -> A -> [m : Nat] -> Vec A m -> Nat\nf = \\x. \\[n] v. ‸n",
                "f : [A : Type] -> A -> (m : Nat) -> Vec A m -> Nat\nf = \\x. \\n v. n",
            ),
            ("f : [Nat] -> Nat\nf = \\[n : Nat]. ‸n", "f : Nat -> Nat\nf = \\(n : Nat). n"),
            (
                "data T : Type where\n  A of [b : Bool] (Nat) [n : Nat]\nf : T -> Nat\nf = \\t. case t of A _ [k] -> ‸k",
                "data T : Type where\n  A of [b : Bool] (Nat) (n : Nat)\nf : T -> Nat\nf = \\t. case t of A _ k -> k",
            ),
        ],
    );
}

#[test]
fn an_annotation_moves_into_the_lambda() {
    fixes(
        "import Nat\nimport List\nf : List Nat -> ",
        &[
            ("List Nat\nf = map (\\a. pred a : ‸Nat)", "List Nat\nf = map (\\a. (pred a : Nat))"),
            ("Nat\nf = foldr (\\a. \\b. (a) : ‸Nat) 0", "Nat\nf = foldr (\\a. \\b. ((a) : Nat)) 0"),
            ("Nat -> Nat\nf = (\\xs. pred : ‸Nat -> Nat)", "Nat -> Nat\nf = (\\xs. (pred : Nat -> Nat))"),
        ],
    );
}

#[test]
fn an_edit_that_is_in_doubt_is_not_offered() {
    let mut client = Client::start();
    for text in [
        "data T ‸= A { size :: Nat }",
        "f : Nat -> Nat\nf = \\n. match n with ‸| 0 | 1 => 0",
        "f : Nat -> Nat\nf = \\n. match n with ‸| 0 => match n with | 0 => 0 | k => k",
        "f : [Nat] -> Nat * Nat\nf = ‸\\xs. (0, 0)",
        "f : Vec Nat 1 -> Nat\nf = \\v. case v of VCons [m] _ _ -> ‸m",
    ] {
        assert_eq!(client.ask("codeAction", &format!("{HEADER}{text}")), serde_json::json!([]), "{text}");
    }
}

#[test]
fn a_fix_that_would_upset_the_layout_is_not_offered() {
    let text = "import Nat\nf : Nat -> Nat\nf = \\n. case ‸pre n of Zero -> 0\n                      Succ k -> k";
    assert_eq!(Client::start().ask("codeAction", text), serde_json::json!([]));
}
