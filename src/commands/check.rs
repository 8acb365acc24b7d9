//! `pifc check`

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::Args;
use pifc_core::{Options, Totality};
use pifc_frontend::{Diagnostic, FileId};

use crate::cli::CheckOptions;
use crate::failure::{Failure, Outcome};
use crate::load::{Loader, Origin};
use crate::report;
use crate::streams;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc check Proofs.pi -I lib
  pifc check --total --json Homework.pi")]
pub struct Check {
    /// The programs
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    options: CheckOptions,

    /// Write the diagnostics to standard output, as one JSON object on each line
    #[arg(long)]
    json: bool,

    /// Reject a program that holds TRUSTME or PRINTME
    #[arg(long)]
    deny_holes: bool,

    /// Reject holes, recursion that is not seen to terminate, and datatypes that are not strictly positive
    #[arg(long)]
    total: bool,

    /// Reject each form that the Haskell implementation (2022, 2023) lacks
    #[arg(long)]
    standard: bool,

    /// Changes nothing: the kernel always checks the elaborated program again
    #[arg(long)]
    recheck: bool,
}

impl Check {
    pub fn run(self) -> Outcome {
        let options = Options { deny_holes: self.deny_holes, standard: self.standard, ..self.options.for_checker() };
        let mut loader = ManuallyDrop::new(Loader::new(self.options.include.clone(), options));
        let (mut unreadable, mut rejected) = (false, false);
        for file in &self.files {
            if let Err(failure) = loader.load(file) {
                failure.report();
                unreadable = true;
            }
            let diagnostics = std::mem::take(&mut loader.diagnostics);
            rejected |= self.report(&loader, &diagnostics)?;
        }
        if self.total {
            rejected |= self.report(&loader, &totality_errors(&loader))?;
        }
        if unreadable {
            return Err(Failure::Status(Failure::USAGE));
        }
        if rejected {
            return Err(Failure::Rejected);
        }
        if !self.json && io::stderr().is_terminal() {
            let _ = writeln!(streams::stderr(), "No errors.");
        }
        Ok(())
    }

    /// Also says whether there is an error among them.
    fn report(&self, loader: &Loader, diagnostics: &[Diagnostic]) -> Outcome<bool> {
        if !self.json {
            report::diagnostics(&loader.sources, diagnostics);
        } else if let Err(error) = report::json_lines(&loader.sources, diagnostics, &mut streams::stdout())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            return Err(Failure::output(error));
        }
        match Failure::of_diagnostics(diagnostics) {
            Err(Failure::Rejected) => Ok(true),
            other => other.map(|()| false),
        }
    }
}

/// Every file that was loaded is judged whole. Of the library, only what those use is.
fn totality_errors(loader: &Loader) -> Vec<Diagnostic> {
    let files = loader.modules().filter(|(origin, _)| matches!(origin, Origin::File(_)));
    let judged: HashSet<FileId> = files.map(|(_, module)| module.file).collect();
    Totality::new(&loader.program, &loader.options).errors(|file| judged.contains(&file))
}
