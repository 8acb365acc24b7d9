//! `pifc run`

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::slice;

use clap::Args;
use signal_hook::consts::{SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP};

use super::build::CompileOptions;
use crate::cli::EntryOptions;
use crate::failure::{Failure, Outcome};
use crate::native::{Build, Timings, supervise};
use crate::prepare::prepare;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc run Primes.pi -- 1000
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
        let mut timings = Timings::default();
        let prepared = timings.measure("check", || prepare(&self.entry, !self.arguments.is_empty()))?;
        let entries = slice::from_ref(&prepared.entry);
        let build =
            Build { sources: &prepared.sources, program: &prepared.program, entries, level: self.compile.level };
        let executable = build.temporary_timed(&mut timings)?;
        self.compile.report(&timings);

        let mut command = executable.command();
        // The executable puts this name in its usage message.
        command.arg0(format!("pifc run {} --", self.entry.file.display())).args(self.arguments);
        // A running program needs its file no more, so not even a kill can leave that behind.
        let status = supervise(&mut command, |_| drop(executable)).map_err(|error| {
            Failure::Usage(format!("cannot run the executable: {error}; TMPDIR chooses where it is put"))
        })?;
        match (status.code(), status.signal().unwrap_or_default()) {
            (Some(0), _) => Ok(()),
            (Some(code), _) => Err(Failure::Status(code as u8)),
            (None, SIGSEGV | SIGBUS | SIGILL | SIGFPE | SIGTRAP) => {
                Err(Failure::Bug(format!("the executable crashed ({status})")))
            }
            (None, signal) => Err(Failure::Status(128 + signal as u8)),
        }
    }
}
