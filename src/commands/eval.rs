//! `pifc eval`

use clap::Args;
use pifc_core::interpret::{self, Stop};

use crate::cli::EntryOptions;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::prepare::prepare;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc eval Primes.pi -- 100
  pifc eval Nat.pi -e 'plus 2 3'")]
pub struct Eval {
    #[command(flatten)]
    entry: EntryOptions,

    /// Arguments for main
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
}

impl Eval {
    pub fn run(self) -> Outcome {
        let prepared = prepare(&self.entry)?;
        let (program, entry) = (&prepared.program, &prepared.entry);
        let arguments = entry.parse_arguments(program, &self.arguments).map_err(Failure::Usage)?;
        let limits = limits::for_interpreter()?;
        interpret::run(program, entry, &arguments, &limits, &mut std::io::stdout().lock()).map_err(|stop| match stop {
            Stop::Output(error) => Failure::output(error),
            Stop::IllTyped => Failure::Bug(stop.message(&prepared.sources)),
            stop => Failure::Stopped(stop.message(&prepared.sources)),
        })
    }
}
