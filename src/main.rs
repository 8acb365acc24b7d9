//! The `pifc` command. It joins the stage crates, and does all that concerns files, processes and terminals.
//!
//! ```text
//! commands                         flags, and one file for each command
//! bench  crosscheck  repl  lsp     the tools behind the larger commands
//! prepare  inspect  native         a checked file, ways to look at an expression, the back end and the linker
//! load  outside                    modules on the way in; arguments and effects for the interpreter
//! report  failure  streams  ...    diagnostics, exit statuses, and small helpers
//! ```
//!
//! To follow a program through the compiler, start at `commands/compile.rs`. This file only sets up the stack and the
//! report of a panic.

mod bench;
mod cli;
mod commands;
mod crosscheck;
mod deadline;
mod environment;
mod failure;
mod inspect;
mod limits;
mod load;
mod lsp;
mod native;
mod outside;
mod prepare;
mod repl;
mod report;
mod streams;
mod words;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::panic::PanicHookInfo;
use std::process::ExitCode;
use std::thread;

use failure::{Failure, Outcome};
use pifc_runtime::Metered;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

fn main() -> ExitCode {
    native::take_stock_of_signals();
    std::panic::set_hook(Box::new(report_panic));
    let run = || run_command().map_or_else(Failure::report, |()| ExitCode::SUCCESS);

    // The stack is reserved, not touched. If the system refuses that much, a smaller one does for most programs.
    let mut stack = limits::compiler_stack();
    loop {
        match thread::Builder::new().stack_size(stack).spawn(run) {
            Ok(thread) => return thread.join().unwrap_or(ExitCode::from(Failure::BUG)),
            Err(_) if stack > 1 << 20 => stack /= 2,
            Err(error) => return Failure::usage(format!("cannot start a thread: {error}")).report(),
        }
    }
}

fn run_command() -> Outcome {
    let command = commands::parse();
    limits::establish()?;
    let outcome = commands::run(command);
    // Rust's own flush at the end would not wait for a full pipe.
    let _ = streams::stdout().flush();
    outcome
}

/// The thread still unwinds afterwards, so that temporary files are removed.
fn report_panic(panic: &PanicHookInfo) {
    // That crate has no other way to say that the system has refused it more stack.
    if panic.location().is_some_and(|place| place.file().rsplit('/').take(3).any(|part| part.starts_with("stacker"))) {
        Metered::give_up();
    }
    let backtrace = Backtrace::capture();
    match backtrace.status() {
        BacktraceStatus::Captured => report::bug(&format!("{panic}\n{backtrace}")),
        _ => report::bug(&panic.to_string()),
    }
}
