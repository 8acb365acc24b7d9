//! One file for each command.

mod bench;
mod build;
mod check;
mod completions;
mod crosscheck;
mod eval;
mod explain;
mod lsp;
mod repl;
mod run;

use clap::Subcommand;

pub use self::eval::trace;
pub use self::explain::explain_expression;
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
