//! `pifc build`

use std::io::Write;
use std::path::PathBuf;
use std::slice;

use clap::Args;

use crate::cli::EntryOptions;
use crate::failure::{Failure, Outcome};
use crate::native::{self, Destination, Level, Stage, Target, Timings};
use crate::prepare::{CheckedFile, prepare};

#[derive(Args)]
#[command(after_help = "Examples:
  pifc build Primes.pi -o primes
  pifc build Nat.pi -e 'plus 2 3' --emit erased
  pifc build Primes.pi --target aarch64-unknown-linux-gnu --emit obj")]
pub struct Build {
    #[command(flatten)]
    entry: EntryOptions,

    /// Write to OUT [default: the file's stem; for a listing, standard output]
    #[arg(short = 'o', value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,

    #[command(flatten)]
    compile: CompileOptions,

    /// Stop at STAGE, and write what it made
    #[arg(long, value_name = "STAGE")]
    emit: Option<Stage>,

    /// Generate code for another machine; needs --emit
    #[arg(long, value_name = "TRIPLE")]
    target: Option<Target>,
}

#[derive(Args)]
pub struct CompileOptions {
    /// How much to optimise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", overrides_with = "level")]
    pub level: Level,

    /// Show what each pass of the compiler costs
    #[arg(long)]
    timings: bool,
}

impl CompileOptions {
    pub fn report(&self, timings: &Timings) {
        if self.timings {
            let _ = write!(std::io::stderr(), "{timings}");
        }
    }
}

impl Build {
    pub fn run(self) -> Outcome {
        let target = self.target.clone().unwrap_or_else(Target::host);
        if target != Target::host() && self.emit.is_none() {
            return Err(Failure::usage("pifc has a runtime only for this machine; for another target, add --emit obj"));
        }
        let mut timings = Timings::default();
        if self.emit == Some(Stage::Core) {
            return self.list_core();
        }
        let prepared = timings.measure("check", || prepare(&self.entry, false))?;
        let (sources, entries) = (&prepared.sources, slice::from_ref(&prepared.entry));
        let build = native::Build { sources, program: &prepared.program, entries, level: self.compile.level };
        let path = self.output_path();
        let destination = path.as_ref().map(|path| Destination::new(path, sources)).transpose()?;
        match (self.emit, destination) {
            (None, Some(destination)) => destination.make(|draft| build.link(draft, &mut timings))?,
            (stage, destination) => {
                write(destination, &build.emit(stage.unwrap_or(Stage::Obj), &target, &mut timings)?)?
            }
        }
        self.compile.report(&timings);
        Ok(())
    }

    /// The core exists whether or not there is a `main`.
    fn list_core(&self) -> Outcome {
        let mut file = CheckedFile::open(&self.entry.file, &self.entry.check)?;
        let expression = self.entry.expression.as_deref().map(|text| file.expression(text)).transpose()?;
        let program = &file.loader.program;
        let listing =
            program.listing() + &expression.map(|shown| program.show_term(&shown.term) + "\n").unwrap_or_default();
        let destination = self.output.as_ref().map(|path| Destination::new(path, &file.loader.sources)).transpose()?;
        write(destination, listing.as_bytes())
    }

    fn output_path(&self) -> Option<PathBuf> {
        let stem = PathBuf::from(self.entry.file.file_stem().unwrap_or("main".as_ref()));
        self.output.clone().or(match self.emit {
            None => Some(stem),
            Some(Stage::Obj) => Some(stem.with_added_extension("o")),
            Some(_) => None,
        })
    }
}

fn write(destination: Option<Destination>, bytes: &[u8]) -> Outcome {
    match destination {
        Some(destination) => destination.write(bytes),
        None => std::io::stdout().write_all(bytes).map_err(Failure::output),
    }
}
