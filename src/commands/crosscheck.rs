//! `pifc crosscheck`

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use serde_json::{Map, json};

use crate::cli::{CheckOptions, positive_seconds};
use crate::crosscheck::{Comparison, Plan, Settings, Verdict};
use crate::failure::{Failure, Outcome};
use crate::prepare::CheckedFile;
use crate::report::while_showing;
use crate::{report, streams};

#[derive(Args)]
#[command(after_help = "Examples:
  pifc crosscheck *.pi
  pifc crosscheck Sort.pi -e quicksort --samples 50 --thorough")]
pub struct Crosscheck {
    /// The programs
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Try EXPR in place of the definitions; may be repeated
    #[arg(short = 'e', long = "expression", value_name = "EXPR")]
    expressions: Vec<String>,

    /// Try each function on up to N lists of arguments
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    samples: u16,

    /// Give up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = positive_seconds)]
    timeout: Duration,

    /// Also stress the collector, and compare with the stepper
    #[arg(long)]
    thorough: bool,

    /// Write one JSON object for each expression
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    options: CheckOptions,
}

type Tally = BTreeMap<Verdict, usize>;

impl Crosscheck {
    pub fn run(self) -> Outcome {
        let (mut total, mut rejected) = (Tally::new(), false);
        for path in &self.files {
            match self.file(path) {
                Ok(tally) => {
                    self.say(format_args!("{}: {}", path.display(), summary(&tally)))?;
                    tally.into_iter().for_each(|(verdict, count)| *total.entry(verdict).or_default() += count);
                }
                Err(Failure::Rejected) => rejected = true,
                Err(failure) => return Err(failure),
            }
        }
        if self.files.len() > 1 {
            self.say(format_args!("in all: {}", summary(&total)))?;
        }
        if total.contains_key(&Verdict::Disagreed) {
            return Err(Failure::Bug("the ways of running a program disagree".into()));
        }
        if rejected { Err(Failure::Rejected) } else { Ok(()) }
    }

    fn file(&self, path: &Path) -> Outcome<Tally> {
        let mut file = CheckedFile::open(path, &self.options)?;
        let settings = Settings { samples: self.samples.into(), timeout: self.timeout, thorough: self.thorough };
        let plan = while_showing(format!("{}: compiling", path.display()), || {
            Plan::new(&mut file, &self.expressions, settings)
        })?;
        let mut tally = Tally::new();
        for (number, trial) in (1..).zip(&plan.trials) {
            let progress = format!("{}: {number} of {}", path.display(), plan.trials.len());
            let comparison = while_showing(progress, || plan.run(&file, trial))?;
            *tally.entry(comparison.verdict).or_default() += 1;
            self.show(path, &comparison)?;
        }
        if !plan.untried.is_empty() {
            self.say(format_args!("{}: not tried: {}", path.display(), plan.untried.join(", ")))?;
        }
        if tally.keys().all(|&verdict| verdict == Verdict::Undecided) {
            report::warning(&format!("nothing in {} was {}", path.display(), why_nothing(&plan)));
        }
        Ok(tally)
    }

    fn show(&self, path: &Path, Comparison { trial, runs, verdict }: &Comparison) -> Outcome {
        if self.json {
            let runs = runs.iter().map(|(way, ending)| {
                let (outcome, text) = ending.name_and_text();
                (way.to_string(), json!({ "outcome": outcome, "text": text }))
            });
            let record = json!({
                "file": path.to_string_lossy(),
                "definition": trial.definition,
                "expression": trial.expression,
                "verdict": verdict.to_string(),
                "runs": runs.collect::<Map<_, _>>(),
            });
            return writeln!(streams::stdout(), "{record}").map_err(Failure::output);
        }
        if *verdict != Verdict::Agreed {
            self.say(format_args!("{}: {verdict}: {}", path.display(), trial.expression))?;
            runs.iter().try_for_each(|(way, ending)| self.say(format_args!("  {way:12} {ending}")))?;
        }
        Ok(())
    }

    fn say(&self, line: impl Display) -> Outcome {
        if self.json { Ok(()) } else { writeln!(streams::stdout(), "{line}").map_err(Failure::output) }
    }
}

/// Completes "nothing was ...". Such a run shows no fault, but must not pass for a test either.
fn why_nothing(plan: &Plan) -> &'static str {
    match (plan.trials.is_empty(), plan.untried.is_empty()) {
        (true, true) => "tried, since it has no definition; give expressions to try with -e",
        (true, false) => "tried, since no arguments were found; give whole calls with -e, as in -e 'f 1 2'",
        (false, _) => {
            "decided, since no run finished in every way; allow more with --timeout, or give smaller calls with -e"
        }
    }
}

fn summary(tally: &Tally) -> String {
    let verdicts = [Verdict::Agreed, Verdict::Disagreed, Verdict::Undecided];
    verdicts.map(|verdict| format!("{} {verdict}", tally.get(&verdict).unwrap_or(&0))).join(", ")
}
