//! A program states in comments what it should do, and must do that in every way of running it.
//! `docs/testing.md` lists the comments.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::foreign::MACHINE;
use crate::support::{Finished, Invocation, REJECTED, STOPPED, Sandbox, Status, repository};

/// How long a program that should loop is watched.
const WATCHED_FOR: Duration = Duration::from_millis(400);

pub fn test(path: &Path) {
    let case = Case { path, text: fs::read_to_string(path).unwrap(), sandbox: Sandbox::new() };
    let expectation = case.header("expect").expect("a case starts with `-- expect: ...`");
    let (kind, expected) = expectation.split_once(' ').unwrap_or((expectation, ""));

    let checked = case.pifc("check").args(case.header("flags")).run();
    checked.mentions(case.header("mentions"));
    if kind == "reject" {
        checked.fails(REJECTED, case.marked_places());
        return;
    }
    checked.succeeds();
    match kind {
        "accept" => {}
        "prints" => case.in_every_way(|run| _ = run.run().prints(expected)),
        "writes" => case.in_every_way(|run| case.writes(&run.run(), expected)),
        "stops" => case.in_every_way(|run| _ = run.run().fails(STOPPED, [expected]).mentions(case.marked_places())),
        "diverges" => case.in_every_way(|run| diverges(&run.within(WATCHED_FOR).run())),
        _ => panic!("`{kind}` is not an expectation"),
    }
    if let Some(megabytes) = case.header("memory") {
        for level in case.levels() {
            let heap = format!("{megabytes}M");
            let run = case.executable(level).env("PIFC_HEAP", heap).env("PIFC_STACK", "1M").run();
            if kind == "writes" { case.writes(&run, expected) } else { _ = run.prints(expected) }
        }
    }
}

fn diverges(run: &Finished) {
    let has_no_value = matches!(run.status, Status::TimedOut | Status::Exit(STOPPED)) && run.stdout.is_empty();
    assert!(has_no_value, "should loop or stop: {run}");
}

fn json_string(text: &str) -> String {
    serde_json::from_str(text).expect("it is a JSON string")
}

struct Case<'a> {
    path: &'a Path,
    text: String,
    sandbox: Sandbox,
}

impl Case<'_> {
    fn in_every_way(&self, judge: impl Fn(Invocation)) {
        if self.header("only").is_none() && MACHINE.is_none() {
            judge(self.pifc("eval").args(self.expression()).args(["--"]).args(self.arguments()).input(self.input()));
        }
        for level in self.levels() {
            let (build, output) = (self.pifc("build").args(self.expression()).args([level]), self.sandbox.path(level));
            match &*MACHINE {
                Some(machine) => machine.build(&self.sandbox, build, &output),
                None => _ = build.args(["-o".as_ref(), &*output]).run().succeeds(),
            }
            judge(self.executable(level));
            // Arguments mark a long run, which would take minutes under stress.
            if self.header("args").is_none() {
                judge(self.executable(level).env("PIFC_GC_STRESS", "1"));
            }
        }
    }

    fn levels(&self) -> impl Iterator<Item = &'static str> {
        ["-O0", "-O1"].into_iter().skip(usize::from(self.header("only") == Some("optimised")))
    }

    fn pifc(&self, command: &str) -> Invocation {
        self.sandbox.pifc([command]).args([self.path, "-I".as_ref(), &repository("tests/programs/lib")])
    }

    fn executable(&self, level: &str) -> Invocation {
        let path = self.sandbox.path(level);
        let foreign = MACHINE.as_ref().map(|machine| machine.command(&self.sandbox, &path));
        foreign.unwrap_or_else(|| self.sandbox.command(path)).args(self.arguments()).input(self.input())
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.text.lines().find_map(|line| line.strip_prefix("-- ")?.strip_prefix(name)?.strip_prefix(": "))
    }

    fn arguments(&self) -> Vec<String> {
        shlex::split(self.header("args").unwrap_or_default()).expect("the quotes are closed")
    }

    fn input(&self) -> String {
        self.header("stdin").map(json_string).unwrap_or_default()
    }

    fn writes(&self, run: &Finished, expected: &str) {
        let status = Status::Exit(self.header("status").map_or(0, |status| status.parse().unwrap()));
        assert!((run.status, &run.stdout) == (status, &json_string(expected)), "should write {expected}: {run}");
    }

    fn expression(&self) -> impl Iterator<Item = &str> {
        self.header("expression").into_iter().flat_map(|expression| ["-e", expression])
    }

    /// `File.pi:line:` for each line that is marked as the place of the error or the stop.
    fn marked_places(&self) -> impl Iterator<Item = String> {
        let name = self.path.file_name().unwrap().display();
        let marked = (1..).zip(self.text.lines()).filter(|(_, line)| line.contains("-- ERROR"));
        marked.map(move |(number, _)| format!("{name}:{number}:"))
    }
}
