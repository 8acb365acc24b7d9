//! `pifc build`

use std::io::Write;
use std::path::PathBuf;

use clap::{Arg, Args, ValueEnum};
use pifc_frontend::SourceMap;

use super::compile::CompileOptions;
use crate::cli::EntryOptions;
use crate::failure::{Failure, Outcome};
use crate::native::{self, Destination, Output, Target, Timings};
use crate::prepare::CheckedFile;
use crate::streams;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc build Primes.pi -o primes
  pifc build Nat.pi -e 'plus 2 3' --emit erased
  pifc build Primes.pi --target aarch64-unknown-linux-gnu --emit obj
  pifc build Primes.pi --emit obj && pifc build --emit runtime && cc -pthread Primes.o runtime.o")]
#[command(mut_arg("file", required_but_for_runtime))]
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

/// A point at which a build can stop.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Stage {
    /// The elaborated core, with the types that the kernel found
    Core,
    /// The untyped program, after the optimiser
    Erased,
    /// The closure-converted program
    Closures,
    /// Cranelift's intermediate language
    Clif,
    /// Machine instructions
    Asm,
    /// An object file
    Obj,
    /// The runtime's object file, with which `cc -pthread` links one from `obj`
    Runtime,
}

/// The runtime is the same for every program, so it needs none.
fn required_but_for_runtime(file: Arg) -> Arg {
    let others = ["core", "erased", "closures", "clif", "asm", "obj"].map(|stage| ("emit", stage));
    let file = file.required(false).required_unless_present("emit").required_if_eq_any(others);
    file.default_value_if("emit", "runtime", "-")
}

impl Build {
    pub fn run(self) -> Outcome {
        let target = self.target.clone().unwrap_or_else(Target::host);
        if target != Target::host() && matches!(self.emit, None | Some(Stage::Runtime)) {
            return Err(Failure::usage("pifc has a runtime only for this machine; for another target, use --emit obj"));
        }
        let code = |output, default| self.emit(default, |build, timings| build.code(output, &target, timings));
        match self.emit {
            Some(Stage::Core) => self.list_core(),
            Some(Stage::Erased) => self.emit(None, |build, timings| Ok(build.erased(timings)?.to_string().into())),
            Some(Stage::Closures) => self.emit(None, |build, timings| Ok(build.closures(timings)?.to_string().into())),
            Some(Stage::Clif) => code(Output::Clif, None),
            Some(Stage::Asm) => code(Output::Assembly, None),
            Some(Stage::Obj) => code(Output::Object, Some(self.stem().with_added_extension("o"))),
            Some(Stage::Runtime) => self.write_runtime(),
            None => self.compile.compile(&self.entry, None, |build, timings| {
                self.destination(self.stem(), build.sources)?.make(|draft| build.link(draft, timings))
            }),
        }
    }

    fn emit(
        &self,
        default: Option<PathBuf>,
        make: impl FnOnce(&native::Build, &mut Timings) -> Outcome<Vec<u8>>,
    ) -> Outcome {
        self.compile
            .compile(&self.entry, None, |build, timings| self.write(default, build.sources, &make(build, timings)?))
    }

    /// The core exists whether or not there is a `main`.
    fn list_core(&self) -> Outcome {
        let mut file = CheckedFile::open(&self.entry.file, &self.entry.check)?;
        let expression = self.entry.expression.as_deref().map(|text| file.expression(text)).transpose()?;
        let program = &file.loader.program;
        let listing =
            program.listing() + &expression.map(|shown| program.show_term(&shown.term) + "\n").unwrap_or_default();
        self.write(None, &file.loader.sources, listing.as_bytes())
    }

    fn write_runtime(&self) -> Outcome {
        let mut sources = SourceMap::default();
        sources.add(&self.entry.file, "");
        self.write(Some("runtime.o".into()), &sources, pifc_runtime::OBJECT)
    }

    /// With neither `-o` nor a `default`, it writes to standard output.
    fn write(&self, default: Option<PathBuf>, sources: &SourceMap, bytes: &[u8]) -> Outcome {
        match default.or_else(|| self.output.clone()) {
            Some(path) => self.destination(path, sources)?.write(bytes),
            None => streams::stdout().write_all(bytes).map_err(Failure::output),
        }
    }

    fn destination(&self, default: PathBuf, sources: &SourceMap) -> Outcome<Destination> {
        match &self.output {
            Some(path) => Destination::new(path, "-o", sources),
            None => Destination::by_default(&default, sources),
        }
    }

    fn stem(&self) -> PathBuf {
        self.entry.file.file_stem().unwrap_or("main".as_ref()).into()
    }
}
