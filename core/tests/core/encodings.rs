use crate::Module;

const TYPES: &str = r"
Church : Type
Church = [R : Type] -> R -> (R -> R) -> R
two : Church
two = \[R] z s. s (s z)
Scott : Type
Scott = [R : Type] -> R -> (Scott -> R) -> R
Parigot : Type
Parigot = (R : Type) -> R -> (Parigot -> R -> R) -> R
data Some : Type where { Pack of [S : Type] (S -> S) }
";

fn assert_prints(cases: &[(&str, &str)], may_print_function: bool) {
    let mut module = Module::new(TYPES);
    for (expression, expected) in cases {
        assert_eq!(module.run(expression), *expected, "{expression}");
        assert_eq!(module.entry(expression).may_print_function, may_print_function, "{expression}");
    }
}

#[test]
fn encoded_values_print_as_normal_forms() {
    let cases = [
        ("two", r"\a b. b (b a)"),
        (r"(\[R] z s. s (\[R] z s. z) : Scott)", r"\a b. b (\c d. c)"),
        (r"(\R z s. s (\R z s. z) z : Parigot)", r"\a b. b (\c d. c) a"),
        (r"(Cons two Nil : List Church)", r"Cons (\a b. b (b a)) Nil"),
        (r"((two, 1) : Church * Nat)", r"(\a b. b (b a), 1)"),
        (r"(VCons [0] two VNil : Vec Church 1)", r"VCons (\a b. b (b a)) VNil"),
        (r"(\[T] lam. lam (\x. x) : [T : Type] -> ((T -> T) -> T) -> T)", r"\a. a (\b. b)"),
        (r"(\[A] x. Cons x Nil : [A : Type] -> A -> List A)", r"\a. Cons a Nil"),
        (r"(\[A]. Cons (\x. x) Nil : [A : Type] -> List (A -> A))", r"Cons (\a. a) Nil"),
        (r"(\P z s. s [0] z : (P : Nat -> Type) -> P 0 -> ([n : Nat] -> P n -> P (Succ n)) -> P 1)", r"\a b. b a"),
        (r"(\[R] k. k Nat () : [R : Type] -> (Type -> Unit -> R) -> R)", r"\a. a ()"),
    ];
    assert_prints(&cases, false);
}

#[test]
fn a_function_that_could_look_at_its_variables_is_not_applied() {
    let cases = [
        ("not", "<function>"),
        (r"(\A. 0 : Type -> Nat)", "<function>"),
        (r"(\[R] p x. subst x by p : [R : Type] -> R = Nat -> R -> Nat)", "<function>"),
        (r"(\[R] any. any [Nat] : [R : Type] -> ([S : Type] -> S) -> Nat)", "<function>"),
        (r"(\[R] x f. f x : [R : Type] -> R -> (R -> Bool) -> Bool)", "<function>"),
        (r"(\[b] x. x : [b : Bool] -> (if b then Nat else Unit) -> (if b then Nat else Unit))", "<function>"),
        ("Pack [Bool] not", "Pack <function>"),
        (r"((Bool, not) : { S : Type | S -> S })", "(<type>, <function>)"),
        (r"(\[R] k. k [Bool] not : [R : Type] -> ([S : Type] -> (S -> S) -> R) -> R)", r"\a. a <function>"),
    ];
    assert_prints(&cases, true);
}

#[test]
fn types_without_end_still_get_a_shape() {
    let mut module = Module::new(
        r"data Nest (A : Type) : Type where { Stop ; More of (A) (Nest (List A)) }
Hungry : Type
Hungry = Nat -> Hungry
eat : Hungry
eat = \n. eat
Loop : Type
Loop = Loop
data Perhaps : Type where { No ; Yes of (Loop) }",
    );
    assert_eq!(module.run("(More 1 (More (Cons 2 Nil) Stop) : Nest Nat)"), "More 1 (More (Cons 2 Nil) Stop)");
    assert_eq!(module.run("eat"), "<function>");
    assert_eq!(module.run("No"), "No");
}
