//! A `pifc` that stays running while a test writes to it and waits for its answers.

use std::fs::File;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty;

use crate::support::{PIFC, Sandbox};

/// Only a hang should reach this.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A budget that a loop never uses up.
pub const ENDLESS: [&str; 2] = ["--max-steps", "18446744073709551615"];

pub struct Conversation {
    pub child: Child,
    input: Option<File>,
}

impl Conversation {
    pub fn start(sandbox: &Sandbox, arguments: &[&str], stdout: impl Into<Stdio>, stderr: impl Into<Stdio>) -> Self {
        let mut child =
            command(sandbox, arguments).stdin(Stdio::piped()).stdout(stdout).stderr(stderr).spawn().unwrap();
        Conversation { input: child.stdin.take().map(|pipe| OwnedFd::from(pipe).into()), child }
    }

    /// On a pseudo-terminal. Also gives what it shows.
    pub fn on_terminal(sandbox: &Sandbox, arguments: &[&str]) -> (Self, File) {
        let screen = File::options().read(true).write(true).open("/dev/ptmx").unwrap();
        pty::grantpt(&screen).and_then(|()| pty::unlockpt(&screen)).unwrap();
        let name = pty::ptsname(&screen, []).unwrap().into_string().unwrap();
        let [stdin, stdout, stderr] = [(); 3].map(|()| File::options().read(true).write(true).open(&name).unwrap());
        let child = command(sandbox, arguments).env("TERM", "xterm").stdin(stdin).stdout(stdout).stderr(stderr).spawn();
        (Conversation { child: child.unwrap(), input: screen.try_clone().ok() }, screen)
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

fn command(sandbox: &Sandbox, arguments: &[&str]) -> Command {
    let mut command = Command::new(PIFC);
    command.args(arguments).current_dir(sandbox.path(""));
    command.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "TMPDIR"].map(|variable| (variable, sandbox.path(""))));
    command
}
