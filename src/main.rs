//! The `pifc` executable: sets up the stack and the panic report, and runs one command.

mod bench;
mod cli;
mod commands;
mod crosscheck;
mod deadline;
mod directories;
mod failure;
mod limits;
mod load;
mod lsp;
mod native;
mod prepare;
mod repl;
mod report;
mod words;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic::PanicHookInfo;
use std::process::ExitCode;
use std::thread;

use failure::Failure;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(report_panic));
    let run = || commands::run(cli::parse()).map_or_else(Failure::report, |()| ExitCode::SUCCESS);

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

/// The thread still unwinds afterwards, so that temporary files are removed.
fn report_panic(panic: &PanicHookInfo) {
    let backtrace = Backtrace::capture();
    match backtrace.status() {
        BacktraceStatus::Captured => report::bug(&format!("{panic}\n{backtrace}")),
        _ => report::bug(&panic.to_string()),
    }
}
