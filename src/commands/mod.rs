//! One file for each command.

mod build;
mod check;
mod completions;
mod crosscheck;
mod eval;
mod explain;
mod run;

use clap::Subcommand;

use crate::failure::Outcome;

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
        Command::Completions(command) => command.run(),
    }
}
