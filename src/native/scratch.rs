//! Temporary directories and child processes, none of which outlasts `pifc`, even when a signal ends it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;
use tempfile::TempDir;

use crate::failure::{Failure, Outcome};

const ENDING_SIGNALS: [i32; 4] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT];

struct Leftovers {
    directories: Vec<PathBuf>,
    children: Vec<Pid>,
    /// While there is one, Ctrl-C sets it and kills the children, and `pifc` goes on.
    interrupted: Option<Arc<AtomicBool>>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { directories: Vec::new(), children: Vec::new(), interrupted: None });

pub struct Scratch(Option<TempDir>);

impl Scratch {
    pub fn new() -> Outcome<Scratch> {
        let parent = std::env::temp_dir();
        Scratch::inside(&parent).map_err(|error| Failure::file("make a temporary directory in", &parent, &error))
    }

    pub fn inside(parent: &Path) -> io::Result<Scratch> {
        let mut leftovers = leftovers();
        let directory = tempfile::Builder::new().prefix(".pifc-").tempdir_in(std::path::absolute(parent)?)?;
        leftovers.directories.push(directory.path().to_owned());
        Ok(Scratch(Some(directory)))
    }

    pub fn path(&self) -> &Path {
        self.0.as_ref().map_or(Path::new(""), TempDir::path)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut leftovers = leftovers();
        leftovers.directories.retain(|path| path != self.path());
        self.0 = None;
    }
}

/// While this lasts, Ctrl-C abandons the work in hand and leaves the process running.
pub struct Interruptible(());

impl Interruptible {
    pub fn new(interrupted: &Arc<AtomicBool>) -> Interruptible {
        leftovers().interrupted = Some(interrupted.clone());
        Interruptible(())
    }
}

impl Drop for Interruptible {
    fn drop(&mut self) {
        leftovers().interrupted = None;
    }
}

/// Runs a command to its end, calling `started` once it has begun.
pub fn supervise(command: &mut Command, started: impl FnOnce(&mut Child)) -> io::Result<ExitStatus> {
    let mut child = {
        let mut leftovers = leftovers();
        if leftovers.interrupted.as_ref().is_some_and(|interrupted| interrupted.load(Ordering::Relaxed)) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let child = command.spawn()?;
        leftovers.children.push(Pid::from_child(&child));
        child
    };
    started(&mut child);
    let status = child.wait();
    leftovers().children.retain(|&pid| pid != Pid::from_child(&child));
    if status.as_ref().is_ok_and(|status| status.signal().is_some_and(|signal| ENDING_SIGNALS.contains(&signal))) {
        // A terminal signals the child and `pifc` together. This lets ours arrive before the child's end is reported.
        thread::sleep(Duration::from_millis(50));
    }
    status
}

fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| {
        if let Ok(mut signals) = Signals::new(ENDING_SIGNALS) {
            let _ = thread::Builder::new().spawn(move || signals.forever().for_each(on_signal));
        }
    });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock is held to the end, so nothing new can be started.
fn on_signal(signal: i32) {
    let leftovers = leftovers();
    let interrupted = leftovers.interrupted.as_ref().filter(|_| signal == SIGINT);
    let is_survived = interrupted.inspect(|interrupted| interrupted.store(true, Ordering::Relaxed)).is_some();
    for &child in &leftovers.children {
        let _ = kill_process(child, Signal::KILL);
    }
    if is_survived {
        return;
    }
    for directory in &leftovers.directories {
        // A second try gets whatever a dying linker wrote during the first.
        let _ = fs::remove_dir_all(directory).or_else(|_| fs::remove_dir_all(directory));
    }
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}
