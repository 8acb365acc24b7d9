//! Measures expressions against each other, for `pifc bench`.

mod csv;
mod growth;
mod json;
mod picture;
mod plot;
mod results;
mod runner;
mod slope;
mod table;
mod units;
mod verdict;

use std::num::NonZeroUsize;
use std::slice;
use std::time::Duration;

use pifc_core::entry::Entry;

pub use self::csv::csv;
pub use self::json::json;
pub use self::picture::Format;
pub use self::plot::plot;
pub use self::results::Measure;
use self::results::{Cell, Clock, Gap, Series, Way};
use self::runner::Runner;
pub use self::table::table;
pub use self::verdict::verdict;
use crate::failure::{Failure, Outcome};
use crate::native::{Build, Level};
use crate::prepare::CheckedFile;
use crate::report::{self, while_showing};

/// Unless a number of runs is given, a row gets the most of them, or stops early once it has taken `ENOUGH_SECONDS`.
const MOST_RUNS: usize = 11;
const FEWEST_RUNS: usize = 3;
const ENOUGH_SECONDS: f64 = 2.0;

pub struct Plan {
    pub expressions: Vec<String>,
    /// One for each expression.
    pub labels: Vec<String>,
    /// In increasing order. If there are none, each expression is run as it is.
    pub sizes: Vec<u64>,
    pub levels: Vec<Level>,
    pub trusts_proofs: bool,
    pub interpreter: bool,
    pub count: bool,
    pub runs: Option<NonZeroUsize>,
    pub timeout: Duration,
}

/// Gives a series for each expression at the first level, then at the next, and last in the interpreter.
pub fn measure(file: &mut CheckedFile, plan: &Plan) -> Outcome<Vec<Series>> {
    let entries = plan.expressions.iter().map(|text| entry(file, text, plan)).collect::<Outcome<Vec<_>>>()?;
    let (mut runners, mut results) = (Vec::new(), Vec::new());
    for way in plan.levels.iter().copied().map(Way::Native).chain(plan.interpreter.then_some(Way::Interpreter)) {
        for (position, entry) in entries.iter().enumerate() {
            let mut series = Series::new(plan, position, way);
            runners.push(match way {
                Way::Native(level) => while_showing(format!("building {}", series.title), || {
                    // Each is a program of its own, so that no expression changes how another is optimised.
                    let build = Build::new(&file.loader, slice::from_ref(entry), level);
                    let build = Build { trusts_proofs: plan.trusts_proofs, ..build };
                    series.machine_arithmetic = build.machine_arithmetic();
                    build.temporary().map(Runner::Native)
                })?,
                Way::Interpreter => Runner::Interpreter(&file.loader, entry),
            });
            results.push(series);
        }
    }

    for size in plan.sizes.iter().copied().map(Some).chain(plan.sizes.is_empty().then_some(None)) {
        for (runner, series) in runners.iter().zip(&mut results) {
            while_showing(format!("first run{}: {}", at(size), series.title), || begin(runner, series, size, plan))?;
        }
    }
    // All rows take turns, so that a change in the machine's load bends neither a ratio nor the growth.
    for round in 1..=plan.runs.map_or(MOST_RUNS, NonZeroUsize::get) {
        for index in 0..results[0].cells.len() {
            for (runner, Series { cells, title, .. }) in runners.iter().zip(&mut results) {
                let cell = &mut cells[index];
                while_showing(format!("run {round}{}: {title}", at(cell.size)), || take_turn(runner, cell, plan))?;
            }
        }
    }
    for (position, entry) in entries.iter().enumerate().filter(|_| plan.count) {
        count(&Runner::Interpreter(&file.loader, entry), position, &mut results, plan)?;
    }
    Ok(results)
}

/// The first run gives the value and the peak of memory. Its time is not counted.
fn begin(runner: &Runner, series: &mut Series, size: Option<u64>, plan: &Plan) -> Outcome {
    let is_beyond_reach =
        series.cells.last().is_some_and(|cell| matches!(cell.gap, Some(Gap::TimedOut | Gap::Skipped)));
    let first = if is_beyond_reach { Err(Gap::Skipped) } else { runner.first(size, plan.timeout)? };
    series.cells.push(match first {
        Ok((value, sample)) => Cell {
            size,
            value,
            peak_memory: sample.peak_memory,
            counts: sample.counts.filter(|_| plan.count),
            ..Cell::default()
        },
        Err(gap) => Cell { size, gap: Some(gap), ..Cell::default() },
    });
    Ok(())
}

fn take_turn(runner: &Runner, cell: &mut Cell, plan: &Plan) -> Outcome {
    let spent: f64 = cell.times(Clock::Wall).sum();
    if cell.gap.is_none() && (plan.runs.is_some() || cell.samples.len() < FEWEST_RUNS || spent < ENOUGH_SECONDS) {
        match runner.sample(cell.size, plan.timeout)? {
            Ok(sample) => cell.samples.push(sample),
            Err(gap) => *cell = Cell { size: cell.size, gap: Some(gap), ..Cell::default() },
        }
    }
    Ok(())
}

/// Counts belong to an expression, so one run in the interpreter serves all its series.
fn count(interpreter: &Runner, position: usize, results: &mut [Series], plan: &Plan) -> Outcome {
    let mut own: Vec<_> = results.iter_mut().filter(|series| series.position == position).collect();
    for index in 0..own[0].cells.len() {
        if own.iter().all(|series| series.cells[index].gap.is_some()) {
            continue;
        }
        let (size, label) = (own[0].cells[index].size, &own[0].label);
        let counts = match own.iter().find_map(|series| series.cells[index].counts) {
            None => while_showing(format!("counting{}: {label}", at(size)), || interpreter.sample(size, plan.timeout))?
                .map(|sample| sample.counts),
            known => Ok(known),
        };
        match counts {
            Ok(counts) => own.iter_mut().for_each(|series| series.cells[index].counts = counts),
            Err(gap) => {
                let why = if let Gap::Stopped(why) = &gap { why } else { "it timed out; allow more with --timeout" };
                report::warning(&format!("the interpreter gives no counts for `{label}`{}: {why}", at(size)));
                break;
            }
        }
    }
    Ok(())
}

fn at(size: Option<u64>) -> String {
    size.map_or(String::new(), |size| format!(" at size {size}"))
}

fn entry(file: &mut CheckedFile, text: &str, plan: &Plan) -> Outcome<Entry> {
    if text == "main" {
        // This says what to do if there is none.
        file.entries(None, Some(0))?;
    }
    let expression = file.expression(text)?;
    let loader = &file.loader;
    let entry = loader.program.entry(&expression, true, &loader.options).map_err(|errors| {
        report::diagnostics(&loader.sources, &errors);
        Failure::Rejected
    })?;
    let takes_one_number = matches!(&entry.parameters[..], [only] if only.is_number);
    let advice = match (plan.sizes.is_empty(), takes_one_number) {
        (true, _) if entry.parameters.is_empty() => return Ok(entry),
        (false, true) => return Ok(entry),
        (true, true) => "apply it to a number, or give several with, say, --sizes 10,100,1000",
        (true, false) => "apply it to its arguments, since there is nothing to measure in a function",
        (false, false) => "with --sizes, each expression must be a function of one number, such as `\\n : Nat. f n 2`",
    };
    Err(Failure::Usage(format!("`{text}` has the type {}; {advice}", loader.program.show_type(&expression.ty))))
}
