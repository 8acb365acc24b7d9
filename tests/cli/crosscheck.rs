//! `pifc crosscheck`. A linker that makes a wrong executable stands in for a fault in the compiler.

use serde_json::Value;

use crate::support::{Finished, REJECTED, Sandbox, Status};

fn crosscheck(text: &str, flags: &[&str]) -> Finished {
    let sandbox = Sandbox::with_base();
    sandbox.write("Main.pi", format!("import Base\n{text}\n"));
    sandbox.pifc(["crosscheck", "Main.pi"]).args(flags).run()
}

fn with_executable(script: &str, expression: &str, flags: &[&str]) -> Finished {
    let sandbox = Sandbox::with_base();
    let executable = sandbox.script("wrong", script);
    let linker = sandbox.script("linker", r#"while [ "$1" != -o ]; do shift; done; cp -p "$WRONG" "$2""#);
    let command = sandbox.pifc(["crosscheck", "Base.pi", "-e", expression]).args(flags);
    command.env("CC", linker).env("WRONG", executable).run()
}

fn expressions(lines: &[Value]) -> Vec<&str> {
    lines.iter().map(|line| line["expression"].as_str().unwrap()).collect()
}

#[test]
fn values_and_functions_over_data_are_tried() {
    let text = "\
three = plus 1 2
both : Nat -> Bool -> Nat
both = \\n b. if b then n else 0
size : [A : Type] -> List A -> Nat
size = length
image : (Nat -> Nat) -> Maybe (Nat * Bool) -> Nat
image = \\f m. case m of { None -> 0 ; Some p -> f (fst p) }
first : [n : Nat] -> Vec Bool (Succ n) -> Bool
first = \\[n] v. case v of VCons [m] x rest -> x
two : [X : Type] -> X -> (X -> X) -> X
two = \\[X] z s. s (s z)";
    let lines = crosscheck(text, &["--json", "--timeout", "60"]).succeeds().json_lines();
    let tried = expressions(&lines);
    for start in ["three", "both ", "size [Nat] (Cons ", "image ", "first [", "two"] {
        assert!(tried.iter().any(|expression| expression.starts_with(start)), "no {start} in {tried:#?}");
    }
    assert!(lines.iter().all(|line| line["verdict"] == "agreed"), "{lines:#?}");
    assert_eq!(lines[0]["runs"]["-O1"]["text"], "3");
}

#[test]
fn each_expression_shown_can_be_run_by_hand() {
    let sandbox = Sandbox::with_base();
    // The file's own definitions serve as arguments, and `Base` has a loop that fits any type.
    sandbox.write("Main.pi", "import Base\n");
    let lines = sandbox
        .pifc(["crosscheck", "Main.pi", "--json", "--timeout", "60", "-e", "minus", "-e", "map"])
        .run()
        .json_lines();
    assert!(lines.len() > 4);
    for (line, expression) in lines.iter().zip(expressions(&lines)) {
        let value = line["runs"]["interpreter"]["text"].as_str().unwrap();
        sandbox.pifc(["eval", "Main.pi", "-e", expression]).run().prints(value);
    }
}

#[test]
fn a_loop_is_undecided_and_a_shared_stop_agrees() {
    let text = "hole : Nat\nhole = TRUSTME\nspin : Nat -> Bool\nspin = \\n. spin (Succ n)\nendless = spin 0";
    let run = crosscheck(text, &["--timeout", "0.3", "-e", "endless"]);
    assert!(run.succeeds().stdout.ends_with("0 agreed, 0 disagreed, 1 undecided\n"), "{run}");
    let run = crosscheck(text, &["--timeout", "60", "-e", "hole", "-e", "from 0"]);
    assert!(run.succeeds().stdout.ends_with("2 agreed, 0 disagreed, 0 undecided\n"), "{run}");
}

#[test]
fn a_definition_with_no_arguments_to_try_is_listed() {
    let run = crosscheck("absurd : Void -> Bool\nabsurd = \\v. abort v", &[]);
    assert!(run.succeeds().stdout.contains("not tried: absurd"), "{run}");
    let run = crosscheck("absurd : Void -> Bool\nabsurd = \\v. abort v", &["--json"]);
    run.succeeds().mentions(["warning: nothing in"]);
}

#[test]
fn a_loop_is_no_argument_and_a_run_that_decides_nothing_says_so() {
    let source = "absurd : Void -> Bool\nabsurd = \\v. abort v\nspin : [A : Type] -> A\nspin = \\[A]. spin [A]";
    let run = crosscheck(source, &["-e", "absurd"]);
    assert!(run.succeeds().mentions(["was tried"]).stdout.contains("not tried: absurd"), "{run}");
    crosscheck(source, &["-e", "absurd spin", "--timeout", "0.1"]).succeeds().mentions(["was decided", "--timeout"]);
}

#[test]
fn arguments_are_found_for_indexed_types_that_carry_proofs() {
    let run =
        Sandbox::new().pifc(["crosscheck"]).args([crate::support::repository("tests/programs/text/Avl.pi")]).run();
    assert!(!run.succeeds().stdout.contains("not tried"), "{run}");
}

#[test]
fn a_disagreement_shows_the_expression_and_the_outputs() {
    let faults = [
        ("echo 6", "plus 2 3", "prints 6"),
        ("echo 5", "(TRUSTME : Nat)", "prints 5"),
        ("echo error: lost >&2; exit 3", "plus 2 3", "stops: lost"),
        ("kill -SEGV $$", "(TRUSTME : Nat)", "crashes"),
    ];
    for (script, expression, shown) in faults {
        let run = with_executable(script, expression, &["--timeout", "60"]);
        assert_eq!(run.status, Status::Exit(70), "{run}");
        assert!([expression, shown, "1 disagreed"].iter().all(|part| run.stdout.contains(part)), "{run}");
    }
}

#[test]
fn thorough_adds_the_stepper_and_stress_on_the_collector() {
    let script = r#"if [ -n "$PIFC_GC_STRESS" ]; then echo 4; else echo 5; fi"#;
    with_executable(script, "plus 2 3", &[]).succeeds();
    let lines = with_executable(script, "plus 2 3", &["--thorough", "--json", "--timeout", "60"]).json_lines();
    assert_eq!([&lines[0]["verdict"], &lines[0]["runs"]["stepper"]["text"]], ["disagreed", "5"]);
}

#[test]
fn one_executable_is_linked_for_each_level() {
    let sandbox = Sandbox::with_base();
    let linker = sandbox.script("linker", r#"echo linked >> "$LOG"; exec cc "$@""#);
    let command = sandbox.pifc(["crosscheck", "Base.pi", "-e", "plus", "-e", "mult", "-e", "length"]);
    command.env("CC", linker).env("LOG", sandbox.path("log")).run().succeeds();
    assert_eq!(sandbox.read("log"), "linked\nlinked\n");
}

#[test]
fn a_rejected_file_does_not_keep_the_others_from_being_tried() {
    let sandbox = Sandbox::new();
    sandbox.write("Wrong.pi", "x = y\n");
    sandbox.write("Right.pi", "x = True\n");
    let run = sandbox.pifc(["crosscheck", "Wrong.pi", "Right.pi"]).run();
    assert!(run.fails(REJECTED, ["Wrong.pi:1:5"]).stdout.contains("Right.pi: 1 agreed"), "{run}");
}
