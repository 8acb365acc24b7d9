//! `pifc bench`. Times vary, so only their arithmetic is tested; what is allocated does not vary.

use serde_json::{Value, json};

use crate::support::{PIFC, REJECTED, STOPPED, Sandbox, USAGE, repository};

const PROGRAM: &str = r"
import Nat
import List

main : Nat -> List Nat
main = \n. reverse [Nat] (range 0 n)

table : Nat -> List (List Nat)
table = \n. map [Nat] [List Nat] main (range 0 n)

spin : Nat -> Nat
spin = \n. spin n

small : Nat -> Nat
small = \n. if less n 5 then n else spin n
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("Lists.pi", PROGRAM);
    sandbox
}

fn figures(arguments: &str) -> Value {
    let run = sandbox().shell(&format!("pifc bench Lists.pi --json {arguments}")).run();
    serde_json::from_str(&run.succeeds().stdout).unwrap()
}

#[test]
fn reports_medians_ratios_and_counters() {
    let results = figures("-e 'main 3' -e 'main 300000' --runs 3");
    let [small, large] = [0, 1].map(|series| &results[series]["rows"][0]);
    assert_eq!(small["value"], "Cons 2 (Cons 1 (Cons 0 Nil))");
    assert!(large["value"].as_str().unwrap().ends_with("..."));

    let mut times: Vec<_> = large["seconds"].as_array().unwrap().iter().map(|time| time.as_f64().unwrap()).collect();
    times.sort_by(f64::total_cmp);
    assert_eq!((times.len(), &large["median_seconds"], &small["ratio"]), (3, &json!(times[1]), &json!(1.0)));
    let ratio = times[1] / small["median_seconds"].as_f64().unwrap();
    assert!((large["ratio"].as_f64().unwrap() / ratio - 1.0).abs() < 1e-9);
    for counter in ["allocated_bytes", "collections", "peak_memory_bytes"] {
        assert!(large[counter].as_u64().unwrap() > small[counter].as_u64().unwrap(), "{counter}");
    }
}

#[test]
fn sizes_are_sorted_and_give_the_growth() {
    let results = figures("-e main -e table --sizes 400,100,200,100 --runs 1 --interpreter --timeout 150");
    let rows = results[1]["rows"].as_array().unwrap();
    assert_eq!(rows.iter().map(|row| row["size"].clone()).collect::<Value>(), json!([100, 200, 400]));
    let exponent = |series: usize| results[series]["allocation_growth"]["exponent"].as_f64().unwrap().round();
    assert_eq!((exponent(0), exponent(1)), (1.0, 2.0));

    let interpreted = &results[3];
    assert_eq!((&interpreted["expression"], &interpreted["interpreted"]), (&json!("table"), &json!(true)));
    assert_eq!(interpreted["rows"][2]["value"], rows[2]["value"]);
    assert_eq!(interpreted["rows"][2]["allocated_bytes"], Value::Null);
}

#[test]
fn links_once_for_each_expression_and_leaves_only_the_plot() {
    let sandbox = sandbox();
    let linker = sandbox.script("linker", "echo linked >> log; exec cc \"$@\"");
    let line = r"pifc bench Lists.pi -e main -e '\n : Nat. (main n : List Nat) {- < & -}' --sizes 1,2,3 --plot out.svg";
    let run = sandbox.shell(line).env("CC", linker).run();
    assert_eq!(run.succeeds().stdout.lines().filter(|line| line.starts_with("main ")).count(), 4, "{run}");
    assert_eq!(sandbox.read("log"), "linked\nlinked\n");
    let plot = sandbox.read("out.svg");
    assert!(plot.starts_with("<svg") && plot.contains("&lt; &amp;") && !plot.contains("NaN"));
    // The first expression has a circle at each size, and one in the legend.
    assert_eq!(plot.matches("<circle").count(), 4);
    assert_eq!(sandbox.listing(), ["Lists.pi", "linker", "log", "out.svg"]);
}

#[test]
fn a_run_that_times_out_ends_its_series() {
    let results = figures("-e small --sizes 1,5,6 --runs 1 --timeout 2 --interpreter");
    for series in results.as_array().unwrap() {
        let statuses: Value = series["rows"].as_array().unwrap().iter().map(|row| row["status"].clone()).collect();
        assert_eq!(statuses, json!(["measured", "timed out", "not tried"]));
    }
    let hopeless = "pifc bench Lists.pi -e spin --sizes 1 --timeout 0.1 --plot out.svg";
    sandbox().shell(hopeless).run().fails(STOPPED, ["timed out", "--timeout"]);
}

#[test]
fn a_run_that_stops_is_reported_after_the_others() {
    let run = sandbox().shell("pifc bench Lists.pi -e '(TRUSTME : Nat)' -e 'plus 40 2' --runs 1").run();
    run.fails(STOPPED, ["`(TRUSTME : Nat)` stopped", "reached TRUSTME"]);
    assert!(run.stdout.contains("(stopped)") && run.stdout.contains(" 42\n"), "{run}");
}

#[test]
fn what_an_action_says_is_not_taken_for_figures() {
    let sandbox = Sandbox::new();
    sandbox.write("Noisy.pi", "import Nat\nimport List\nimport Text\nimport IO");
    let row = |action: &str| {
        let run = sandbox.pifc(["bench", "Noisy.pi", "--json", "--runs=1", "-e", action]).run();
        serde_json::from_str::<Value>(&run.stdout).unwrap_or_else(|_| panic!("{run}"))[0]["rows"][0].take()
    };
    // More than a pipe holds, bytes that are no UTF-8, and a line that does not end.
    let noisy = row(r#"putError (concat (replicate 9000 "time: 777 s\nprocessor time: 777 s\n\u{DCFF}"))"#);
    assert!(noisy["median_seconds"].as_f64().is_some_and(|seconds| seconds < 777.0), "{noisy}");
    for status in [1, 2, 3] {
        let failed = row(&format!(r#"bind (putError "no luck") \_. exit [Unit] {status}"#));
        assert_eq!(failed["message"], format!("the executable failed (exit status: {status}): no luck"));
    }
}

#[test]
fn mistakes_say_what_to_do() {
    let sandbox = sandbox();
    let bench = |arguments| sandbox.shell(&format!("pifc bench Lists.pi {arguments}")).run();
    bench("").fails(USAGE, ["`main` has the type Nat -> List Nat", "--sizes"]);
    bench("-e plus --sizes 1").fails(USAGE, ["function of one number"]);
    bench("-e tabel").fails(REJECTED, ["did you mean `table`"]);
    bench("--sizes 0").fails(USAGE, ["--sizes"]);
    bench("--plot out.svg").fails(USAGE, ["--sizes"]);
    bench("--sizes 1 --timeout nan").fails(USAGE, ["positive number"]);
    bench("--sizes 1 --plot Lists.pi").fails(USAGE, ["source", "with --plot"]);
    bench("--sizes 1 --plot out --csv=./out").fails(USAGE, ["both write"]);
    assert_eq!(bench("--sizes 1 --csv=missing/out.csv").fails(USAGE, ["missing/out.csv"]).stdout, "");
    bench("--sizes 1 --csv=Lists.pi").fails(USAGE, ["source"]);
    bench("--sizes 1 --csv --json").fails(USAGE, ["--csv=FILE"]);
    bench("-e main -e table --label one --sizes 1").fails(USAGE, ["one --label for each -e"]);
    assert_eq!(sandbox.read("Lists.pi"), PROGRAM);
}

#[test]
fn counts_are_exact_and_by_need() {
    let sandbox = sandbox();
    let counts = |expression: &str, applications: u64, matches: u64| {
        let run = sandbox.pifc(["eval", "Lists.pi", "--count", "-e", expression]).run();
        assert_eq!(
            run.succeeds().stderr,
            format!("applications: {applications}\nmatches: {matches}\n"),
            "{expression}"
        );
    };
    counts("plus 2 3", 6, 3);
    counts("let x = plus 2 3 in ((x, x) : Nat * Nat)", 6, 3);
    counts("fst ((1, plus 2 3) : Nat * Nat)", 0, 1);
    counts(r"(\[A] x. x : [A : Type] -> A -> A) [Bool] (if True then False else True)", 1, 1);
    counts("(subst 1 by (Refl : 1 = 1) : Nat)", 0, 1);
    let stopped = sandbox.pifc(["eval", "Lists.pi", "--count", "-e", "plus 1 TRUSTME"]).run();
    stopped.fails(STOPPED, ["applications: 4\nmatches: 2\n", "reached TRUSTME"]);

    let results =
        figures("-e 'plus 7' -e 'mult 7' -e '\\n : Nat. mult n n' --sizes 10,20,40,80 --runs 1 --count -O0,1");
    assert_eq!((&results[0]["rows"][3]["applications"], &results[3]["rows"][3]["matches"]), (&json!(16), &json!(8)));
    let growth = |series: usize| results[series]["growth"]["matches"]["text"].as_str().unwrap();
    assert!(growth(0) == "constant" && growth(1).starts_with("n^1.00") && growth(2).starts_with("n^2.00"), "{results}");
}

#[test]
fn a_count_that_times_out_leaves_the_times() {
    let run = sandbox().shell("pifc bench Lists.pi -e 'mult 1000000' --sizes 1000000 --count --timeout 2 --json").run();
    let results: Value = serde_json::from_str(&run.succeeds().mentions(["no counts", "--timeout"]).stdout).unwrap();
    let row = &results[0]["rows"][0];
    assert!(row["applications"].is_null() && row["median_processor_seconds"].is_f64(), "{row}");
}

#[test]
fn rows_that_differ_anywhere_get_a_warning() {
    let warning = |arguments: &str| {
        sandbox().shell(&format!("pifc bench Lists.pi --runs 1 {arguments}")).run().succeeds().stderr.clone()
    };
    assert_eq!(warning("-e 'range 0' --sizes 100 --interpreter"), "");
    assert!(
        warning("-e 'plus 2' -e 'mult 2' --sizes 2,3").contains("size 3: `plus 2` prints 5, but `mult 2` prints 6")
    );
    assert!(warning("-e 'range 0 100' -e 'range 0 101'").contains("differ after Cons 0"));
}

#[test]
fn machine_arithmetic_is_marked_and_can_be_prevented() {
    let sandbox = Sandbox::new();
    sandbox.write("Encodings.pi", include_str!("../../examples/Encodings.pi"));
    let jobs = "-e 'square church' -e 'square scott' -e '\\_ : Nat. mult 9 9' --sizes 9 --runs 1";
    let run = sandbox.shell(&format!("pifc bench Encodings.pi {jobs} -Okeep -O1")).run();
    let notes: Vec<_> = run.succeeds().stdout.lines().filter(|line| line.starts_with('*')).collect();
    assert!(notes[0].starts_with("* square church (O1): ") && notes[0].contains("multiplies"), "{run}");
    assert!(notes.len() == 2 && notes[1].contains("`mult`") && run.stdout.contains("square church (O1) * "), "{run}");

    // A million million steps, or one multiplication.
    let jobs = "-e 'square church' -e 'square native' --sizes 1000000 --runs 1 --timeout 1";
    let run = sandbox.shell(&format!("pifc bench Encodings.pi {jobs} -Okeep,1 --csv | cut -d, -f3,5")).run();
    run.prints("level,status\nkeep,timed out\nkeep,timed out\nO1,measured\nO1,measured");
    let run = sandbox.shell("pifc run Encodings.pi -e 'square church' --keep-encodings --timings -- 300").run();
    assert!(!run.prints("90000").mentions(["simplify"]).stderr.contains("study arithmetic"), "{run}");
}

#[test]
fn other_shortcuts_are_marked_too() {
    let sandbox = Sandbox::new();
    sandbox.write("Shortcuts.pi", "import Nat\nimport Fin\nimport NatLaws");
    let replaced = |body: &str| {
        let job = format!("\\n : Nat. {body}");
        let run =
            sandbox.pifc(["bench", "Shortcuts.pi", "--sizes=3", "--runs=1", "-Okeep,1", "--json", "-e", &job]).run();
        let results: Value = serde_json::from_str(&run.succeeds().stdout).unwrap();
        assert_eq!(results[0]["machine_arithmetic"], json!([]));
        results[1]["machine_arithmetic"].to_string()
    };
    let positions = replaced("finToNat [Succ (Succ n)] (weaken [Succ n] (finLast n))");
    assert!(positions.contains("`Fin`") && positions.contains("`weaken`"), "{positions}");
    assert!(replaced("(subst n by plusZero n : Nat)").contains("proofs"));
    assert_eq!(replaced("isZero n"), "[]");
}

#[test]
fn labels_stay_text() {
    let sandbox = sandbox();
    let label = "=1+1, \"</text>\"\n\u{1}";
    let flags = ["--csv", "--sizes", "2", "--runs", "1", "--count", "--plot", "out.svg", "--label", label];
    let run = sandbox.pifc(["bench", "Lists.pi"]).args(flags).run();
    let [heading, row] = run.succeeds().stdout.lines().collect::<Vec<_>>()[..] else { panic!("{run}") };
    let rest = row.strip_prefix("\"'=1+1, \"\"</text>\"\" \u{FFFD}\",main,O1,2,measured,").expect(row);
    assert!(heading.starts_with("label,expression,level,size,") && rest.ends_with(",Cons 1 (Cons 0 Nil),"), "{run}");
    let plot = sandbox.read("out.svg");
    assert!(plot.contains("&lt;/text&gt;") && !plot.contains('\u{1}'));
    assert!(["processor time", "allocated", "applications", "matches"].iter().all(|axis| plot.contains(axis)));
}

#[test]
fn a_plot_has_the_format_of_its_name_or_is_refused() {
    let sandbox = sandbox();
    let bench = |path: &str, plot: &str| {
        sandbox.shell(&format!("PATH={path} {PIFC} bench Lists.pi --sizes 1 --runs 1 --plot {plot}")).run()
    };
    bench("/nowhere", "out.PNG").fails(USAGE, ["out.PNG", "rsvg-convert", ".svg"]);
    bench("$PATH", "out.jpg").fails(USAGE, [".svg, .png"]);
    sandbox.script("rsvg-convert", "exit 1");
    bench(".:$PATH", "out.png").fails(USAGE, ["`rsvg-convert` failed"]);
    assert_eq!(sandbox.listing(), ["Lists.pi", "rsvg-convert"]);
    sandbox.script("rsvg-convert", r#"for last; do :; done; [ -f "$last" ] && echo "$2 of $(head -c 4 "$last")""#);
    bench(".:$PATH", "out.png").succeeds();
    assert_eq!(sandbox.read("out.png"), "png of <svg\n");
}

#[test]
fn the_study_finds_the_growth_that_theory_predicts() {
    let sandbox = Sandbox::new();
    let run =
        sandbox.command(repository("examples/study/run")).args(["out", "--runs", "1", "--timeout", "150", "--json"]);
    assert_eq!(run.env("PIFC", PIFC).run().succeeds().stderr, "");
    for (job, church, others) in
        [("Power", "2.00^n", "2.00^n"), ("Subtract", "n^2.00", "n^1.00"), ("Sort", "n^2.00", "n log n")]
    {
        let results: Value = serde_json::from_str(&sandbox.read(format!("out/{job}.txt"))).unwrap();
        for (series, expected) in [church, others, others, others].into_iter().enumerate() {
            let growth = results[series]["growth"]["applications"]["text"].as_str().unwrap();
            assert!(growth.starts_with(expected), "{job}, {}: {growth}", results[series]["label"]);
        }
        assert_eq!(sandbox.read(format!("out/{job}.csv")).lines().count(), 1 + 4 * 6);
        assert!(sandbox.read(format!("out/{job}.svg")).contains("Parigot"));
    }
}
