//! Has `pifc crosscheck --thorough` run a program in every way, and says what went wrong, if anything did.

mod checker;
mod runs;

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::generator::Program;
use crate::support::{Finished, Invocation, PIFC, REJECTED, Sandbox, Status, files_below, repository};
pub use runs::{entry_of, prints};
use runs::{hangs, misreads, raises_alarm};

/// What a run may use.
struct Allowance {
    seconds: &'static str,
    stack: &'static str,
}

/// Most runs take a millisecond, and a few loop. A small stack ends many of those sooner than the time does.
const SHORT_RUN: Allowance = Allowance { seconds: "0.03", stack: "2M" };

/// For a run that the interpreter has finished and an executable has not, perhaps because the machine was busy.
const LONGER_RUNS: [Allowance; 2] =
    [Allowance { seconds: "0.3", stack: "64M" }, Allowance { seconds: "10", stack: "1G" }];

/// Enough for any program here but one whose types loop.
const CHECKER_STEPS: &str = "2000000";

pub struct Judge {
    sandbox: Sandbox,
}

/// A module, and the functions in it to run. With none named, all of them are run.
#[derive(Clone, Default)]
pub struct Subject {
    pub text: String,
    pub entries: Vec<String>,
    /// The largest number that is to be stored as a word, if not the machine's.
    pub word_limit: Option<u64>,
}

impl Subject {
    pub fn of(programs: impl IntoIterator<Item = Program>) -> Subject {
        let mut subject = Subject { text: "import Prelude\n\n".into(), ..Subject::default() };
        for program in programs {
            subject.text += &program.declarations;
            subject.entries.push(program.entry);
        }
        subject
    }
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
    /// `pifc` itself failed: it panicked, or the verifier or the kernel objected.
    Compiler,
    Disagreement,
    /// Native code does not finish what the interpreter does.
    Hang,
    /// Optimised code has gone past a proof that loops.
    Alarm,
    /// Optimised code has taken for a number what only a proof that fails would make one.
    Misreading,
    /// The checker computes another value than the interpreter does.
    Conversion,
}

impl Judge {
    pub fn new() -> Judge {
        let sandbox = Sandbox::new();
        for file in files_below(&repository("tests/programs/lib"), "pi") {
            sandbox.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
        }
        sandbox.write("Prelude.pi", include_str!("../Prelude.pi"));
        Judge { sandbox }
    }

    /// The JSON record of each run.
    pub fn run(&self, subject: &Subject) -> Result<Vec<Value>, Fault> {
        let runs = self.crosscheck(subject, &SHORT_RUN)?;
        self.wait_for_stragglers(subject, &runs)?;
        // The rest relies on what the generator writes, which a mutant need not keep to.
        if !subject.entries.is_empty() {
            if let Some(run) = runs.iter().find(|run| raises_alarm(run)) {
                return Err(fault_in_run(FaultKind::Alarm, run));
            }
            if let Some(run) = runs.iter().find(|run| misreads(run)) {
                return Err(fault_in_run(FaultKind::Misreading, run));
            }
            self.compute_in_types(subject, &runs)?;
        }
        Ok(runs)
    }

    fn wait_for_stragglers(&self, subject: &Subject, runs: &[Value]) -> Result<(), Fault> {
        let mut stragglers: Vec<_> = runs.iter().filter(|run| hangs(run)).cloned().collect();
        for allowance in &LONGER_RUNS {
            // Only the stragglers get the longer time, for those that loop would use all of it.
            let mut entries: Vec<_> = stragglers.iter().map(entry_of).collect();
            entries.dedup();
            if !entries.is_empty() {
                let mut again = self.crosscheck(&Subject { entries, ..subject.clone() }, allowance)?;
                again.retain(|run| hangs(run) && stragglers.iter().any(|it| it["expression"] == run["expression"]));
                stragglers = again;
            }
        }
        stragglers.first().map_or(Ok(()), |run| Err(fault_in_run(FaultKind::Hang, run)))
    }

    /// Builds an executable, and gives its path.
    pub fn build(&self, subject: &Subject, level: &str) -> Result<PathBuf, Fault> {
        let executable = self.sandbox.path(format!("subject{level}"));
        let finished = self.compiling("build", subject).args([level, "-o"]).args([&executable]).run();
        match finished.status {
            Status::Exit(0) => Ok(executable),
            _ => Err(fault_in_pifc(&finished)),
        }
    }

    pub fn executing(&self, executable: &Path) -> Invocation {
        self.sandbox.command(executable)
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
        self.pifc("check").args(files)
    }

    fn pifc(&self, command: &str) -> Invocation {
        let compiler = std::env::var_os("PIFC_TEST_COMPILER").filter(|path| !path.is_empty()).unwrap_or(PIFC.into());
        self.sandbox.command(compiler).args([command, "--max-steps", CHECKER_STEPS])
    }

    fn compiling(&self, command: &str, subject: &Subject) -> Invocation {
        self.sandbox.write("Subject.pi", &subject.text);
        let entries = subject.entries.iter().flat_map(|entry| ["-e", entry]);
        let invocation = self.pifc(command).args(["Subject.pi"]).args(entries);
        match subject.word_limit {
            Some(limit) => invocation.env("PIFC_WORD_LIMIT", limit.to_string()),
            None => invocation,
        }
    }

    fn crosscheck(&self, subject: &Subject, allowance: &Allowance) -> Result<Vec<Value>, Fault> {
        let flags = ["--thorough", "--json", "--samples", "2", "--timeout", allowance.seconds];
        let finished = self.compiling("crosscheck", subject).args(flags).env("PIFC_STACK", allowance.stack).run();
        let runs = finished.json_lines();
        match (finished.status, runs.iter().find(|run| run["verdict"] == "disagreed")) {
            (_, Some(run)) => Err(fault_in_run(FaultKind::Disagreement, run)),
            (Status::Exit(0), None) => Ok(runs),
            _ => Err(fault_in_pifc(&finished)),
        }
    }
}

fn file_name(index: usize) -> String {
    format!("Text{index}.pi")
}

fn fault_in_run(kind: FaultKind, run: &Value) -> Fault {
    Fault { kind, entry: Some(entry_of(run)), report: format!("{run:#}") }
}

fn fault_in_pifc(finished: &Finished) -> Fault {
    let kind = if finished.status == Status::Exit(REJECTED) { FaultKind::Rejected } else { FaultKind::Compiler };
    // Generated programs draw many warnings, which would bury the cause.
    let causes: Vec<_> = finished.stderr.split("\n\n").filter(|it| !it.starts_with("warning")).collect();
    Fault { kind, entry: None, report: format!("{:?}\n{:.4000}", finished.status, causes.join("\n\n")) }
}
