//! The differential tester: runs expressions over a user's file in the interpreter and natively, and compares them.

mod calls;
mod samples;
mod verdict;
mod ways;

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;
use std::time::Duration;

use pifc_core::entry::Entry;
use pifc_core::step;
use pifc_core::term::Term;

use crate::failure::Outcome;
use crate::native::{Build, Executable, Level};
use crate::prepare::CheckedFile;
use calls::{Call, Caller, fit_to_pass};
use verdict::Ending;
pub use verdict::Verdict;

/// The stepper shares no work, so it is given up early.
const MOST_STEPS: u64 = 3000;

/// Where arguments are hard to find, so many more attempts are made, with very small numbers.
const MODEST_ATTEMPTS: usize = 40;

pub struct Settings {
    pub samples: usize,
    pub timeout: Duration,
    pub thorough: bool,
}

/// All that is to be run for one file, and the executables that hold it.
pub struct Plan {
    pub trials: Vec<Trial>,
    /// The functions for which no arguments were found.
    pub untried: Vec<String>,
    entries: Vec<Entry>,
    executables: Vec<(&'static str, Executable)>,
    settings: Settings,
}

pub struct Trial {
    pub definition: String,
    pub expression: String,
    term: Rc<Term>,
    entry: usize,
    arguments: Vec<String>,
}

pub struct Comparison<'a> {
    pub trial: &'a Trial,
    pub runs: Vec<(String, Ending)>,
    pub verdict: Verdict,
}

impl Plan {
    /// Tries the given expressions, or else every definition in the file.
    pub fn new(file: &mut CheckedFile, expressions: &[String], settings: Settings) -> Outcome<Plan> {
        expressions.iter().try_for_each(|text| file.entries(Some(text), Some(0)).map(drop))?;
        let definitions = file.definitions();
        let arguments = fit_to_pass(file, &definitions);
        let mut plan =
            Plan { trials: Vec::new(), untried: Vec::new(), entries: Vec::new(), executables: Vec::new(), settings };
        for function in if expressions.is_empty() { &definitions } else { expressions } {
            plan.add(function, Caller::new(file, &arguments, function));
        }
        for (name, level) in [("-O0", Level::O0), ("-O1", Level::O1)].into_iter().filter(|_| !plan.entries.is_empty()) {
            plan.executables.push((name, Build::new(&file.loader, &plan.entries, level).temporary()?));
        }
        Ok(plan)
    }

    fn add(&mut self, function: &str, mut caller: Caller) {
        let mut expressions = HashSet::new();
        let mut entries = HashMap::new();
        // Some attempts fail, and some repeat an earlier one.
        let usual = 3 * self.settings.samples;
        for attempt in 0..usual + MODEST_ATTEMPTS {
            caller.is_modest = attempt >= usual;
            if caller.is_modest && expressions.len() > 1 {
                break;
            }
            let Some(Call { words, passed, entry, whole }) = caller.call(function) else { continue };
            let expression = words.join(" ");
            if expressions.insert(expression.clone()) {
                let (compiled, arguments) = words.split_at(words.len() - passed);
                let entry = *entries.entry(compiled.to_vec()).or_insert_with(|| {
                    self.entries.push(entry);
                    self.entries.len() - 1
                });
                let (definition, arguments) = (function.into(), arguments.into());
                self.trials.push(Trial { definition, expression, term: whole, entry, arguments });
            }
            if words.len() == 1 || expressions.len() == self.settings.samples {
                break;
            }
        }
        if expressions.is_empty() {
            self.untried.push(function.into());
        }
    }

    pub fn run<'a>(&self, file: &CheckedFile, trial: &'a Trial) -> Outcome<Comparison<'a>> {
        let Settings { timeout, thorough, .. } = self.settings;
        let interpreted = ways::interpret(&file.loader, &self.entries[trial.entry], &trial.arguments, timeout)?;
        // The stepper has no types, by which to tell text, and performs nothing.
        let is_plain = !self.entries[trial.entry].shapes.has_literal(&file.loader.program);
        let asks_stepper = thorough && is_plain && matches!(interpreted, Ending::Prints(_));
        let mut runs = vec![("interpreter".to_owned(), interpreted)];
        if asks_stepper && let Some(value) = step::value(&file.loader.program, &trial.term, MOST_STEPS) {
            runs.push(("stepper".into(), Ending::Prints(value)));
        }
        for (level, executable) in &self.executables {
            let ending = self.execute(executable, trial, false)?;
            let is_stressed = thorough && !matches!(ending, Ending::Unfinished(_));
            runs.push((level.to_string(), ending));
            if is_stressed {
                runs.push((format!("{level} stress"), self.execute(executable, trial, true)?));
            }
        }
        let verdict = Verdict::on(&runs.iter().map(|(_, ending)| ending).collect::<Vec<_>>());
        Ok(Comparison { trial, runs, verdict })
    }

    fn execute(&self, executable: &Executable, trial: &Trial, stress: bool) -> Outcome<Ending> {
        let mut command = executable.command();
        command.args((self.entries.len() > 1).then(|| trial.entry.to_string())).args(&trial.arguments);
        command.env(OsStr::from_bytes(pifc_runtime::World::REHEARSAL_VARIABLE.to_bytes()), "1");
        command.env_remove("PIFC_STATS").envs(stress.then_some(("PIFC_GC_STRESS", "1")));
        ways::execute(&mut command, self.settings.timeout)
    }
}
