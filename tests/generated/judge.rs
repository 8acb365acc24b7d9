//! Has `pifc crosscheck --thorough` run a program in every way, and says what went wrong, if anything did.

use serde_json::Value;

use crate::support::{Finished, Invocation, REJECTED, Sandbox, Status, files_below, repository};

/// In seconds. Most runs take a millisecond, and a few loop.
const SHORT_RUN: &str = "0.06";

/// For a run that the interpreter has finished and an executable has not, perhaps because the machine was busy.
const LONG_RUN: &str = "10";

/// Enough for any program here but one whose types loop.
const CHECKER_STEPS: &str = "2000000";

pub struct Judge {
    sandbox: Sandbox,
}

/// A module, and the functions in it to run. With none named, all of them are run.
#[derive(Clone)]
pub struct Subject {
    pub text: String,
    pub entries: Vec<String>,
}

pub struct Fault {
    pub kind: FaultKind,
    /// The function whose run showed it.
    pub entry: Option<String>,
    pub report: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Rejected,
    /// `pifc` itself failed: it panicked, or the verifier or the rechecker objected.
    Compiler,
    Disagreement,
    /// Native code does not finish what the interpreter does.
    Hang,
}

impl Judge {
    pub fn new() -> Judge {
        let sandbox = Sandbox::new();
        for file in files_below(&repository("tests/programs/lib"), "pi") {
            sandbox.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
        }
        sandbox.write("Prelude.pi", include_str!("Prelude.pi"));
        Judge { sandbox }
    }

    /// The JSON record of each run.
    pub fn run(&self, subject: &Subject) -> Result<Vec<Value>, Fault> {
        let runs = self.crosscheck(subject, SHORT_RUN)?;
        if !runs.iter().any(hangs) {
            return Ok(runs);
        }
        // Only the stragglers get the longer time, for those that loop would use all of it.
        let mut entries: Vec<_> = runs.iter().filter(|run| hangs(run)).map(entry_of).collect();
        entries.dedup();
        let again = self.crosscheck(&Subject { text: subject.text.clone(), entries }, LONG_RUN)?;
        let had_hung = |run: &Value| runs.iter().any(|first| hangs(first) && first["expression"] == run["expression"]);
        match again.iter().find(|run| hangs(run) && had_hung(run)) {
            Some(run) => Err(fault_in_run(FaultKind::Hang, run)),
            None => Ok(runs),
        }
    }

    /// Keeps the programs that check. One process checks them all, which is much cheaper than running each.
    pub fn well_typed(&self, texts: Vec<String>) -> Result<Vec<String>, Finished> {
        if texts.is_empty() {
            return Ok(texts);
        }
        let checked = self.checking(&texts).args(["--json"]).run();
        if !checked.is_verdict() {
            return Err(checked);
        }
        let errors = checked.json_lines();
        let is_rejected = |index| errors.iter().any(|it| it["severity"] == "error" && it["file"] == file_name(index));
        Ok(texts.into_iter().enumerate().filter(|(index, _)| !is_rejected(*index)).map(|(_, text)| text).collect())
    }

    /// A command that checks each text as a file of its own.
    pub fn checking(&self, texts: &[impl AsRef<[u8]>]) -> Invocation {
        let files: Vec<_> = (0..texts.len()).map(file_name).collect();
        for (file, text) in files.iter().zip(texts) {
            self.sandbox.write(file, text);
        }
        self.sandbox.pifc(["check", "--max-steps", CHECKER_STEPS]).args(files)
    }

    fn crosscheck(&self, subject: &Subject, seconds: &str) -> Result<Vec<Value>, Fault> {
        self.sandbox.write("Subject.pi", &subject.text);
        let flags = ["--thorough", "--json", "--samples", "2", "--max-steps", CHECKER_STEPS, "--timeout", seconds];
        let entries = subject.entries.iter().flat_map(|entry| ["-e", entry]);
        let finished = self.sandbox.pifc(["crosscheck", "Subject.pi"]).args(flags).args(entries).run();
        let runs = finished.json_lines();
        match (finished.status, runs.iter().find(|run| run["verdict"] == "disagreed")) {
            (_, Some(run)) => Err(fault_in_run(FaultKind::Disagreement, run)),
            (Status::Exit(0), None) => Ok(runs),
            (Status::Exit(REJECTED), None) => Err(fault_in_pifc(FaultKind::Rejected, &finished)),
            _ => Err(fault_in_pifc(FaultKind::Compiler, &finished)),
        }
    }
}

fn file_name(index: usize) -> String {
    format!("Text{index}.pi")
}

pub fn entry_of(run: &Value) -> String {
    run["definition"].as_str().unwrap().into()
}

pub fn prints(run: &Value, way: &str) -> bool {
    run["runs"][way]["outcome"] == "prints"
}

fn hangs(run: &Value) -> bool {
    prints(run, "interpreter") && run["runs"].as_object().unwrap().values().any(|it| it["outcome"] == "unfinished")
}

fn fault_in_run(kind: FaultKind, run: &Value) -> Fault {
    Fault { kind, entry: Some(entry_of(run)), report: format!("{run:#}") }
}

fn fault_in_pifc(kind: FaultKind, finished: &Finished) -> Fault {
    Fault { kind, entry: None, report: format!("{:?}\n{:.4000}", finished.status, finished.stderr) }
}
