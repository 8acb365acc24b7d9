//! `pifc run`

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};

use clap::Args;

use super::compile::CompileOptions;
use crate::cli::EntryOptions;
use crate::failure::{Failure, Outcome};
use crate::native::{ending_in_words, has_crashed, supervise};
use crate::report;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc run Primes.pi -- 1000
  pifc run Primes.pi --profile -- 1000
  pifc run Nat.pi -e 'plus 2 3'")]
pub struct Run {
    #[command(flatten)]
    entry: EntryOptions,

    #[command(flatten)]
    compile: CompileOptions,

    /// Arguments for main
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<OsString>,
}

impl Run {
    pub fn run(self) -> Outcome {
        let arguments = Some(self.arguments.len());
        let executable =
            self.compile.compile(&self.entry, arguments, |build, timings| build.temporary_timed(timings))?;
        let mut command = executable.command();
        // The executable puts this name in its usage message.
        command.arg0(format!("pifc run {} --", self.entry.file.display())).args(self.arguments);
        // A running program needs its file no more, so not even a kill can leave that behind.
        let status = supervise(&mut command, |_| drop(executable)).map_err(Failure::cannot_run)?;
        let ending = format!("the executable {}", ending_in_words(status));
        match (status.code(), status.signal().unwrap_or_default()) {
            (Some(0), _) => Ok(()),
            (Some(code), _) => Err(Failure::Status(code as u8)),
            _ if has_crashed(status) => Err(Failure::Bug(ending)),
            (None, signal) => {
                report::error(&ending);
                Err(Failure::Status(128 + signal as u8))
            }
        }
    }
}
