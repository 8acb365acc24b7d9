//! The options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use pifc_core::{DEFAULT_MAX_STEPS, Options};

use crate::limits;
use crate::load::library;

/// The options of every command that checks a file.
#[derive(Args, Clone)]
pub struct CheckOptions {
    /// Look for imported modules in DIR too
    #[arg(short = 'I', value_name = "DIR", value_parser = PathBufValueParser::new().try_map(directory))]
    pub include: Vec<PathBuf>,

    /// Let the checker take N steps of evaluation for each definition
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STEPS)]
    pub max_steps: u64,

    /// Whether line tables will need the place of every term.
    #[arg(skip)]
    pub place_terms: bool,
}

fn directory(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.is_dir() { Ok(path) } else { Err("it is not a directory") }
}

impl CheckOptions {
    pub fn for_checker(&self) -> Options {
        Options {
            max_steps: self.max_steps,
            place_terms: self.place_terms,
            memory: limits::for_checker(),
            module_defining: library::module_declaring,
            ..Options::default()
        }
    }
}

/// The options of every command that runs something.
#[derive(Args, Clone)]
pub struct EntryOptions {
    /// The program
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,

    /// Take EXPR in place of main
    #[arg(short = 'e', long = "expression", value_name = "EXPR")]
    pub expression: Option<String>,

    #[command(flatten)]
    pub check: CheckOptions,
}

pub fn positive_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("it should be a positive number of seconds, such as 0.5")
}
