//! What `build` and `run` share: their flags, and the way from a file to the back end.

use std::io::Write;

use clap::Args;

use crate::cli::EntryOptions;
use crate::failure::Outcome;
use crate::native::{Build, Insight, Level, Timings};
use crate::prepare::{Prepared, prepare};
use crate::streams;

#[derive(Args)]
pub struct CompileOptions {
    /// How much to optimise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", overrides_with = "level")]
    level: Level,

    /// Optimise, but never replace recursion with machine arithmetic
    #[arg(long)]
    keep_encodings: bool,

    /// Never evaluate the proof of a `subst`. If one would have looped or stopped, the executable may crash
    #[arg(long)]
    trust_proofs: bool,

    #[command(flatten)]
    insight: Insight,

    /// Show what each pass of the compiler costs
    #[arg(long)]
    timings: bool,
}

impl CompileOptions {
    /// Checks the program, and lets `finish` take it as far as is wanted. The number of `arguments` may not be known.
    pub fn compile<T>(
        &self,
        entry: &EntryOptions,
        arguments: Option<usize>,
        finish: impl FnOnce(&Build, &mut Timings) -> Outcome<T>,
    ) -> Outcome<T> {
        let (mut entry, mut timings) = (entry.clone(), Timings::default());
        entry.check.place_terms = self.insight.lines;
        let Prepared { sources, program, entries } = timings.measure("check", || prepare(&entry, arguments))?;
        let level = self.level.keeping_encodings(self.keep_encodings);
        let build = Build { sources, program, entries, level, trusts_proofs: self.trust_proofs, insight: self.insight };
        let product = finish(&build, &mut timings)?;
        if self.timings {
            let _ = write!(streams::stderr(), "{timings}");
        }
        Ok(product)
    }
}
