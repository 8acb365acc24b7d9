//! `pifc bench`. Times vary, so only their arithmetic is tested; what is allocated does not vary.

use serde_json::{Value, json};

use crate::support::{REJECTED, STOPPED, Sandbox, USAGE};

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
    let results = figures("-e main -e table --sizes 400,100,200,100 --runs 1 --interpreter");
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
    assert_eq!(plot.matches("<circle").count(), 6);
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
    assert!(run.stdout.contains("(stopped)") && run.stdout.ends_with("42\n"), "{run}");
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
    bench("--sizes 1 --plot Lists.pi").fails(USAGE, ["source"]);
    assert_eq!(sandbox.read("Lists.pi"), PROGRAM);
}
