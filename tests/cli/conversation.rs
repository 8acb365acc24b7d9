//! A `pifc` that stays running while a test writes to it and waits for its answers.

use std::io::Write;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{PIFC, Sandbox};

/// Only a hang should reach this.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A budget that a loop never uses up.
pub const ENDLESS: [&str; 2] = ["--max-steps", "18446744073709551615"];

pub struct Conversation {
    pub child: Child,
    input: Option<ChildStdin>,
}

impl Conversation {
    pub fn start(sandbox: &Sandbox, arguments: &[&str], stdout: impl Into<Stdio>, stderr: impl Into<Stdio>) -> Self {
        let mut command = Command::new(PIFC);
        command.args(arguments).current_dir(sandbox.path("")).stdin(Stdio::piped()).stdout(stdout).stderr(stderr);
        command.env("XDG_CACHE_HOME", sandbox.path("cache")).env("TMPDIR", sandbox.path(""));
        let mut child = command.spawn().unwrap();
        Conversation { input: child.stdin.take(), child }
    }

    pub fn write(&mut self, text: &str) {
        self.input.as_ref().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Closes the input, and gives the exit status.
    pub fn finish(&mut self) -> Option<i32> {
        self.input = None;
        self.child.wait().unwrap().code()
    }
}

/// A failed test must not leave a loop running. This signal lets `pifc` end its own children.
impl Drop for Conversation {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.signal(Signal::TERM);
            self.finish();
        }
    }
}
