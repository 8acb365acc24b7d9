//! The ways of running an expression, each under a time limit.

use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::Duration;

use pifc_core::entry::Entry;
use pifc_core::interpret::{self, Stop};

use super::verdict::Ending;
use crate::deadline::within;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::load::Loader;
use crate::native::{Captured, capture, ending_in_words, has_crashed};
use crate::outside::{self, Outside, Setting};

/// A value may be infinite, so only this many bytes of it are compared.
const LONGEST_OUTPUT: usize = 64 << 10;

pub fn interpret(loader: &Loader, entry: &Entry, arguments: &[String], limit: Duration) -> Outcome<Ending> {
    let (terms, limits) = (outside::arguments(entry, arguments)?, limits::for_interpreter());
    let mut world = Outside::new(entry, arguments, &limits, Setting::Rehearsal);
    let mut output = vec![0; LONGEST_OUTPUT];
    let mut room = &mut output[..];
    let cancel = limits.cancel.clone();
    let (result, expired) = within(
        limit,
        || interpret::count(&loader.program, entry, &terms, &limits, &mut room, Some(&mut world)).0,
        || cancel.store(true, Ordering::Relaxed),
    );
    let written = LONGEST_OUTPUT - room.len();
    Ok(match result {
        Ok(()) | Err(Stop::Output(_)) => printed(&output[..written]),
        Err(stop @ Stop::IllTyped) => Ending::Crashes(stop.message(&loader.sources)),
        Err(_) if expired => timed_out(limit),
        Err(stop) => Ending::stopped(&stop.message(&loader.sources)),
    })
}

pub fn execute(command: &mut Command, limit: Duration) -> Outcome<Ending> {
    let mut output = Vec::new();
    let Captured { status, has_timed_out, remarks: message } =
        capture(command.stdout(Stdio::piped()), limit, |stdout| {
            io::copy(&mut stdout.take(LONGEST_OUTPUT as u64), &mut output)
        })?;
    Ok(match status.code() {
        Some(0) => printed(&output),
        Some(code) if code == i32::from(Failure::STOPPED) => Ending::stopped(&message),
        None if has_timed_out => timed_out(limit),
        None if !has_crashed(status) => Ending::Unfinished(format!("it {}", ending_in_words(status))),
        _ => match Ending::stopped(&message) {
            // The system refused the memory that was asked for.
            ending @ Ending::Unfinished(_) => ending,
            _ => Ending::Crashes(format!("it {} {message}", ending_in_words(status)).trim().into()),
        },
    })
}

fn printed(output: &[u8]) -> Ending {
    let text = String::from_utf8_lossy(output);
    match text.strip_suffix('\n') {
        Some(value) => Ending::Prints(value.into()),
        None => Ending::PrintsMore(text.into()),
    }
}

fn timed_out(limit: Duration) -> Ending {
    Ending::Unfinished(format!("timed out after {} s", limit.as_secs_f64()))
}
