//! Runs an executable under a time limit, and keeps what it says, for the commands that judge a run.

use std::io::{self, Read};
use std::process::{ChildStdout, Command, ExitStatus, Stdio};
use std::thread;
use std::time::Duration;

use super::children::supervise;
use crate::deadline::within;
use crate::failure::{Failure, Outcome};

/// In bytes. An action may write any amount to standard error, but the runtime has the last word there.
const LONGEST_REMARKS: usize = 4096;

pub struct Captured {
    pub status: ExitStatus,
    pub has_timed_out: bool,
    /// The end of what went to standard error.
    pub remarks: String,
}

/// `read` gets standard output if the command pipes it. When it returns the pipe closes, which ends a run that has more.
pub fn capture(
    command: &mut Command,
    limit: Duration,
    read: impl FnOnce(ChildStdout) -> io::Result<u64>,
) -> Outcome<Captured> {
    let (mut remarks, mut expired) = (Ok(Vec::new()), false);
    let status = supervise(command.stdin(Stdio::null()).stderr(Stdio::piped()), |child| {
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        // Both pipes are read at once, so that the run never waits for room in either.
        let read_both = || {
            thread::scope(|scope| {
                let listener = scope.spawn(|| stderr.map_or(Ok(Vec::new()), read_end));
                stdout.map(read).transpose()?;
                listener.join().expect("reading does not panic")
            })
        };
        (remarks, expired) = within(limit, read_both, || _ = child.kill());
    });
    let (status, remarks) = (status.map_err(Failure::cannot_run)?, remarks.map_err(Failure::cannot_run)?);
    let has_timed_out = expired && status.code().is_none();
    Ok(Captured { status, has_timed_out, remarks: String::from_utf8_lossy(&remarks).into_owned() })
}

fn read_end(mut pipe: impl Read) -> io::Result<Vec<u8>> {
    let mut end = Vec::new();
    while pipe.by_ref().take(LONGEST_REMARKS as u64).read_to_end(&mut end)? > 0 {
        end.drain(..end.len().saturating_sub(LONGEST_REMARKS));
    }
    Ok(end)
}
