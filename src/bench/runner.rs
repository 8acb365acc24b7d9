//! Runs one expression once, natively or in the interpreter, under a time limit.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::process::Stdio;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use pifc_core::entry::Entry;
use pifc_core::interpret::{self, Stop};
use pifc_runtime::processor_nanoseconds;

use super::results::{Gap, Printed, Sample};
use crate::deadline::within;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::load::Loader;
use crate::native::{Captured, Executable, capture, ending_in_words};
use crate::outside::{self, Outside, Setting};

/// In bytes. A value may be far too long to keep.
const LONGEST_VALUE: usize = 200;

/// The resolution of the runtime's clock. No time is taken to be less, so that every ratio exists.
const TICK_SECONDS: f64 = 1e-6;

pub enum Runner<'a> {
    Native(Executable),
    Interpreter(&'a Loader, &'a Entry),
}

impl Runner<'_> {
    /// Runs as a user would, and keeps what is printed.
    pub fn first(&self, size: Option<u64>, limit: Duration) -> Outcome<Result<(Printed, Sample), Gap>> {
        let mut digest = Digest::default();
        let ending = self.run(size, limit, Some(&mut digest))?;
        Ok(ending.map(|sample| (digest.finish(), sample)))
    }

    /// The value is printed in full, but to nowhere. An executable touches its memory before it starts its clock.
    pub fn sample(&self, size: Option<u64>, limit: Duration) -> Outcome<Result<Sample, Gap>> {
        self.run(size, limit, None)
    }

    fn run(&self, size: Option<u64>, limit: Duration, out: Option<&mut Digest>) -> Outcome<Result<Sample, Gap>> {
        let arguments = Vec::from_iter(size.map(|size| size.to_string()));
        match self {
            Runner::Native(executable) => execute(executable, &arguments, limit, out),
            Runner::Interpreter(loader, entry) => {
                interpret(loader, entry, &arguments, limit, out.map_or(&mut io::sink(), |digest| digest))
            }
        }
    }
}

fn execute(
    executable: &Executable,
    arguments: &[String],
    limit: Duration,
    out: Option<&mut Digest>,
) -> Outcome<Result<Sample, Gap>> {
    let mut command = executable.command();
    command.args(arguments).env("PIFC_STATS", "1").env("PIFC_WARM", if out.is_some() { "0" } else { "1" });
    command.stdout(if out.is_some() { Stdio::piped() } else { Stdio::null() });
    let Captured { status, has_timed_out, remarks } =
        capture(&mut command, limit, |mut stdout| out.map_or(Ok(0), |out| io::copy(&mut stdout, out)))?;

    let (remarks, sample) = split_statistics(&remarks);
    let last_line = remarks.lines().next_back().unwrap_or_default();
    let message = remarks.rsplit_once("error: ").map(|(_, message)| message.trim_end());
    match (status.code(), sample, message) {
        _ if has_timed_out => Ok(Err(Gap::TimedOut)),
        (Some(0), Some(sample), _) => Ok(Ok(sample)),
        // An executable that has no statistics yet could not start.
        (Some(code), None, Some(message)) if code == i32::from(Failure::USAGE) => Err(Failure::usage(message)),
        (Some(code), _, Some(message)) if code == i32::from(Failure::STOPPED) => Ok(Err(Gap::Stopped(message.into()))),
        _ => {
            let said = message.unwrap_or(last_line);
            let colon = if said.is_empty() { "" } else { ": " };
            Ok(Err(Gap::Stopped(format!("the executable {}{colon}{said}", ending_in_words(status)))))
        }
    }
}

/// The report of `PIFC_STATS` comes last. What an action wrote before it may look the same, and may not end its line.
fn split_statistics(remarks: &str) -> (&str, Option<Sample>) {
    let start = remarks.rfind("\nprocessor time: ").and_then(|second_line| remarks[..second_line].rfind("time: "));
    let (before, report) = remarks.split_at(start.unwrap_or(remarks.len()));
    let figure =
        |name: &str| report.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")?.split(' ').next());
    let count = |name| figure(name)?.parse().ok();
    let seconds_of = |name| figure(name)?.parse::<f64>().ok();
    let time = |name| Some(seconds_of(name)?.max(TICK_SECONDS));
    let sample = time("time").zip(time("processor time")).map(|(seconds, processor_seconds)| Sample {
        seconds,
        processor_seconds,
        counts: None,
        collecting_seconds: seconds_of("time collecting"),
        allocated: count("allocated"),
        collections: count("collections"),
        peak_memory: count("peak memory"),
    });
    (before, sample)
}

fn interpret(
    loader: &Loader,
    entry: &Entry,
    arguments: &[String],
    limit: Duration,
    out: &mut dyn Write,
) -> Outcome<Result<Sample, Gap>> {
    let limits = limits::for_interpreter();
    let (terms, mut world) =
        (outside::arguments(entry, arguments)?, Outside::new(entry, arguments, &limits, Setting::WithoutInput));
    let timed = || {
        let (start, start_on_processor) = (Instant::now(), processor_nanoseconds());
        let (ending, counts) = interpret::count(&loader.program, entry, &terms, &limits, out, Some(&mut world));
        let processor_seconds = ((processor_nanoseconds() - start_on_processor) as f64 / 1e9).max(TICK_SECONDS);
        let seconds = start.elapsed().as_secs_f64().max(TICK_SECONDS);
        ending.map(|()| Sample { seconds, processor_seconds, counts: Some(counts), ..Sample::default() })
    };
    match within(limit, timed, || limits.cancel.store(true, Ordering::Relaxed)).0 {
        Ok(sample) => Ok(Ok(sample)),
        Err(Stop::Cancelled) => Ok(Err(Gap::TimedOut)),
        Err(stop @ Stop::IllTyped) => Err(Failure::of_stop(stop, &loader.sources)),
        Err(stop) => Ok(Err(Gap::Stopped(stop.message(&loader.sources)))),
    }
}

/// Keeps the first bytes that it is given, and a hash of them all.
#[derive(Default)]
struct Digest {
    start: Vec<u8>,
    is_cut_off: bool,
    hasher: DefaultHasher,
}

impl Digest {
    fn finish(self) -> Printed {
        let text = String::from_utf8_lossy(&self.start);
        let start = if self.is_cut_off { format!("{text}...") } else { text.trim_end_matches('\n').to_owned() };
        Printed { start, hash: self.hasher.finish() }
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = LONGEST_VALUE - self.start.len();
        self.start.extend(bytes.iter().take(room));
        self.is_cut_off |= bytes.len() > room;
        self.hasher.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
