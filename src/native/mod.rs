//! From a checked program to an executable: the stages of the back end, in order.

mod capture;
mod children;
mod link;
mod output;
mod scratch;
mod signals;
mod timings;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Args, ValueEnum};
use pifc_codegen::Options;
pub use pifc_codegen::{Output, Target};
use pifc_core::Program;
use pifc_core::entry::Entry;
use pifc_erase::{closures, ir, optimise, provenance};
use pifc_frontend::SourceMap;
use pifc_runtime::layout::{MAX_CLOSURE_ARITY, WORD_LIMIT};

pub use self::capture::{Captured, capture};
pub use self::children::{ending_in_words, has_crashed, supervise};
pub use self::output::Destination;
use self::scratch::Scratch;
pub use self::signals::{Interruptible, take_stock_of_signals};
pub use self::timings::Timings;
use crate::environment;
use crate::failure::{Failure, Outcome};
use crate::load::Loader;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Level {
    /// No optimiser
    #[value(name = "0")]
    O0,
    /// The whole optimiser
    #[value(name = "1")]
    O1,
    /// The same as -O1 --keep-encodings
    #[value(name = "keep")]
    KeepEncodings,
}

impl Level {
    /// Applies `--keep-encodings`, which changes nothing at `-O0`.
    pub fn keeping_encodings(self, is_asked: bool) -> Level {
        if is_asked && self == Level::O1 { Level::KeepEncodings } else { self }
    }

    fn passes(self) -> Vec<&'static optimise::Pass> {
        match self {
            Level::O0 => Vec::new(),
            Level::O1 => optimise::ALL_PASSES.iter().collect(),
            Level::KeepEncodings => optimise::encodings::keeping_passes().collect(),
        }
    }
}

/// What an executable can tell about itself.
#[derive(Args, Clone, Copy, Default)]
pub struct Insight {
    /// After the run, show the time and the allocation of each definition
    #[arg(long)]
    pub profile: bool,

    /// Add line tables, so that gdb and perf show places in the source
    #[arg(short = 'g')]
    pub lines: bool,
}

impl Insight {
    fn needs_places(self) -> bool {
        self.profile || self.lines
    }
}

pub struct Build<'a> {
    pub sources: &'a SourceMap,
    pub program: &'a Program,
    /// If there are several, the executable takes the index of one as its first argument.
    pub entries: &'a [Entry],
    pub level: Level,
    pub trusts_proofs: bool,
    pub insight: Insight,
}

/// An executable that lasts as long as this value.
pub struct Executable {
    path: PathBuf,
    _directory: Scratch,
}

impl Executable {
    pub fn command(&self) -> Command {
        children::watching(&self.path)
    }
}

impl<'a> Build<'a> {
    /// With no flag but the level.
    pub fn new(Loader { sources, program, .. }: &'a Loader, entries: &'a [Entry], level: Level) -> Build<'a> {
        Build { sources, program, entries, level, trusts_proofs: false, insight: Insight::default() }
    }

    pub fn temporary(&self) -> Outcome<Executable> {
        self.temporary_timed(&mut Timings::default())
    }

    pub fn temporary_timed(&self, timings: &mut Timings) -> Outcome<Executable> {
        let directory = Scratch::new()?;
        let path = directory.path().join("program");
        self.link(&path, timings)?;
        Ok(Executable { path, _directory: directory })
    }

    /// `path` must be absolute.
    pub fn link(&self, path: &Path, timings: &mut Timings) -> Outcome {
        let object = self.code(Output::Object, &Target::host(), timings)?;
        timings.measure("link", || link::link(&object, path))
    }

    pub fn code(&self, output: Output, target: &Target, timings: &mut Timings) -> Outcome<Vec<u8>> {
        let program = self.closures(timings)?;
        if self.insight.lines && !target.has_line_tables() {
            return Err(Failure::usage("-g writes line tables only for ELF, as on Linux"));
        }
        let directory = self.insight.lines.then(|| std::env::current_dir().unwrap_or(".".into()));
        let (profile, lines) = (self.insight.profile, directory.as_deref());
        let options = Options { target, output, verify: is_verifying(), profile, lines };
        timings
            .measure("generate code", || pifc_codegen::compile(&program, &options))
            .map_err(|error| Failure::Bug(format!("code generation failed: {error}")))
    }

    /// What the executable will compute by machine arithmetic, and not as it is written.
    pub fn machine_arithmetic(&self) -> Vec<String> {
        if self.level == Level::O1 { optimise::encodings::replaced(self.erase()) } else { Vec::new() }
    }

    fn erase(&self) -> ir::Program {
        let options = pifc_erase::Options {
            trusts_proofs: self.trusts_proofs,
            keeps_encodings: self.level != Level::O1,
            traces: self.insight.needs_places(),
        };
        pifc_erase::erase(self.program, self.sources, self.entries, options)
    }

    pub fn erased(&self, timings: &mut Timings) -> Outcome<ir::Program> {
        let mut program = timings.measure("erase", || self.erase());
        verify("erase", || program.verify())?;
        for pass in self.level.passes() {
            timings.measure(pass.name, || (pass.run)(&mut program));
            if self.insight.needs_places() {
                provenance::spread(&mut program);
            }
            verify(pass.name, || program.verify())?;
        }
        Ok(program)
    }

    pub fn closures(&self, timings: &mut Timings) -> Outcome<closures::Program> {
        let erased = self.erased(timings)?;
        let word_limit = word_limit()?;
        let program = timings.measure("convert closures", || closures::convert(erased, MAX_CLOSURE_ARITY, word_limit));
        let program = program.map_err(|closures::TooWide(name)| {
            Failure::usage(format!(
                "`{name}` needs too many variables at once to be compiled; split it into smaller definitions"
            ))
        })?;
        verify("convert closures", || program.verify())?;
        Ok(program)
    }
}

/// Tests lower the largest word, so that ordinary programs compute with big numbers.
fn word_limit() -> Outcome<u64> {
    let Some(text) = environment::variable("PIFC_WORD_LIMIT") else { return Ok(WORD_LIMIT) };
    let text = text.to_string_lossy();
    let limit = text.parse().ok().filter(|limit| (3..=WORD_LIMIT).contains(limit));
    limit.ok_or_else(|| Failure::Usage(format!("PIFC_WORD_LIMIT is `{text}`, but should be from 3 to {WORD_LIMIT}")))
}

fn is_verifying() -> bool {
    environment::variable("PIFC_VERIFY").is_some_and(|value| value != "0")
}

fn verify(pass: &str, check: impl FnOnce() -> Result<(), String>) -> Outcome {
    let verdict = if is_verifying() { check() } else { Ok(()) };
    verdict.map_err(|fault| Failure::Bug(format!("the pass `{pass}` left a malformed program: {fault}")))
}
