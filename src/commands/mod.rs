//! The command line, and one file for each command.

mod bench;
mod build;
mod check;
mod compile;
mod completions;
mod crosscheck;
mod eval;
mod explain;
mod lsp;
mod repl;
mod run;

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  pifc Proofs.pi                    check a file
  pifc run Primes.pi -- 1000        compile it, and run its main on an argument
  pifc build Primes.pi -o primes    write an executable
  pifc eval Nat.pi -e 'plus 2 3'    interpret an expression

Exit status: 0 success, 1 program rejected, 2 bad usage or environment, 3 run stopped, 70 a bug in pifc.";

/// Check, interpret and compile programs in the dependently typed language pi-forall
#[derive(Parser)]
#[command(name = "pifc", version, after_help = EXAMPLES)]
#[command(override_usage = "pifc <COMMAND> [OPTIONS]\n       pifc <FILE>...")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

pub fn parse() -> Command {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if words.len() > 1 && names_only_files(&words[1..]) {
        words.insert(1, "check".into());
    }
    Cli::parse_from(words).command
}

/// `pifc FILE` means `pifc check FILE`, but a misspelt command should still get its suggestion.
fn names_only_files(words: &[OsString]) -> bool {
    let cli = Cli::command();
    let is_command = |word: &OsString| word == "help" || cli.find_subcommand(word).is_some();
    let is_file = |word: &OsString| Path::new(word).extension().is_some() || Path::new(word).exists();
    if words[0].as_encoded_bytes().starts_with(b"-") {
        words.iter().any(is_file) && !words.iter().any(is_command)
    } else {
        is_file(&words[0]) && !is_command(&words[0])
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Parse and type-check files
    Check(check::Check),
    /// Compile a program to an executable
    Build(build::Build),
    /// Compile a program and run it
    Run(run::Run),
    /// Interpret a program, with no erasure and no code generator
    Eval(eval::Eval),
    /// Show the derivation by which a definition or an expression gets its type
    Explain(explain::Explain),
    /// Test that native code agrees with the interpreter on the definitions in files
    Crosscheck(crosscheck::Crosscheck),
    /// Measure and compare the time and memory that expressions take
    Bench(bench::Bench),
    /// Try expressions and declarations at a prompt
    Repl(repl::Repl),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(lsp::Lsp),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

pub fn run(command: Command) -> Outcome {
    match command {
        Command::Check(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Crosscheck(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Repl(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Completions(command) => command.run(),
    }
}
