//! The samples that have been taken, and the figures that sum them up.

use clap::ValueEnum;
use pifc_core::interpret::Counts;

use super::Plan;
use super::growth::{FEWEST_SIZES, Growth, Point, Precision};
use crate::native::Level;

/// A shorter time is mostly the cost of starting, so it says nothing about growth.
pub const SHORTEST_TELLING_SECONDS: f64 = 0.0001;

/// By about this much, the cost of starting differs from run to run.
const JITTER_SECONDS: f64 = 0.000_003;

/// The noise, as a share of the time, that is assumed of a single run.
const NOISE_OF_ONE_RUN: f64 = 0.1;

/// One expression, run in one way, at each size.
pub struct Series {
    pub expression: String,
    /// Of the expression, among those that were given.
    pub position: usize,
    /// The name of the expression, on one line.
    pub label: String,
    /// The label, with what tells this series from the others of its expression.
    pub title: String,
    pub way: Way,
    /// What the optimiser replaced.
    pub machine_arithmetic: Vec<String>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Native(Level),
    Interpreter,
}

#[derive(Default)]
pub struct Cell {
    pub size: Option<u64>,
    pub value: Printed,
    pub peak_memory: Option<u64>,
    pub counts: Option<Counts>,
    /// Empty if there is a `gap`.
    pub samples: Vec<Sample>,
    pub gap: Option<Gap>,
}

#[derive(Default)]
pub struct Printed {
    pub start: String,
    /// Of all the text.
    pub hash: u64,
}

/// Why there are no figures.
pub enum Gap {
    Stopped(String),
    TimedOut,
    /// A smaller size has timed out.
    Skipped,
}

#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub seconds: f64,
    pub processor_seconds: f64,
    /// An executable gives these four.
    pub collecting_seconds: Option<f64>,
    pub allocated: Option<u64>,
    pub collections: Option<u64>,
    pub peak_memory: Option<u64>,
    /// The interpreter gives these.
    pub counts: Option<Counts>,
}

#[derive(Clone, Copy)]
pub enum Clock {
    Wall,
    Processor,
}

/// A cost whose growth is of interest.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Measure {
    Time,
    #[value(alias = "allocation")]
    Allocated,
    Applications,
    Matches,
}

impl Measure {
    pub const ALL: [Measure; 4] = [Measure::Time, Measure::Allocated, Measure::Applications, Measure::Matches];

    pub fn name(self) -> &'static str {
        match self {
            Measure::Time => "processor time",
            Measure::Allocated => "allocated",
            Measure::Applications => "applications",
            Measure::Matches => "matches",
        }
    }

    pub fn is_count(self) -> bool {
        matches!(self, Measure::Applications | Measure::Matches)
    }
}

impl Way {
    pub fn name(self) -> &'static str {
        match self {
            Way::Native(Level::O0) => "O0",
            Way::Native(Level::O1) => "O1",
            Way::Native(Level::KeepEncodings) => "keep",
            Way::Interpreter => "interpreted",
        }
    }
}

impl Series {
    pub fn new(plan: &Plan, position: usize, way: Way) -> Series {
        let label = one_line(&plan.labels[position]);
        let is_plain = plan.levels.len() == 1 && way != Way::Interpreter;
        let title = if is_plain { label.clone() } else { format!("{label} ({})", way.name()) };
        let expression = plan.expressions[position].clone();
        Series { expression, position, label, title, way, machine_arithmetic: Vec::new(), cells: Vec::new() }
    }

    /// The title, with a star if the optimiser replaced something.
    pub fn marked_title(&self) -> String {
        format!("{}{}", self.title, if self.machine_arithmetic.is_empty() { "" } else { " *" })
    }

    /// There is none if too few sizes were measured, or if all were too fast.
    pub fn growth(&self, measure: Measure) -> Option<Growth> {
        let points: Vec<Point> = self.cells.iter().filter_map(|cell| cell.point(measure)).collect();
        let precision = if measure == Measure::Time { Precision::Timed } else { Precision::Counted };
        let is_telling = points.iter().any(|point| point.cost >= SHORTEST_TELLING_SECONDS);
        (points.len() >= FEWEST_SIZES && is_telling).then(|| Growth::fit(&points, precision))
    }
}

impl Cell {
    /// In seconds.
    pub fn times(&self, clock: Clock) -> impl Iterator<Item = f64> {
        self.samples.iter().map(move |sample| match clock {
            Clock::Wall => sample.seconds,
            Clock::Processor => sample.processor_seconds,
        })
    }

    pub fn median(&self, clock: Clock) -> Option<f64> {
        median(self.times(clock))
    }

    /// The median distance from the median. One disturbed run does not move it.
    pub fn spread(&self, clock: Clock) -> Option<f64> {
        let middle = self.median(clock).filter(|_| self.samples.len() > 1)?;
        median(self.times(clock).map(|seconds| (seconds - middle).abs()))
    }

    pub fn ratio_to(&self, first: &Cell, clock: Clock) -> Option<f64> {
        Some(self.median(clock)? / first.median(clock)?)
    }

    /// The median of one of the executable's counters.
    pub fn counter(&self, counter: fn(&Sample) -> Option<u64>) -> Option<u64> {
        median(self.samples.iter().filter_map(counter).map(|count| count as f64)).map(|count| count as u64)
    }

    /// The share of the wall time that went to collections.
    pub fn collector_share(&self) -> Option<f64> {
        median(self.samples.iter().filter_map(|sample| Some(sample.collecting_seconds? / sample.seconds)))
    }

    pub fn cost(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Time => self.median(Clock::Processor),
            Measure::Allocated => self.counter(|sample| sample.allocated).map(|bytes| bytes as f64),
            Measure::Applications => self.counts.map(|counts| counts.applications as f64),
            Measure::Matches => self.counts.map(|counts| counts.matches as f64),
        }
    }

    /// Time goes by the fastest run, since other work on the machine can only slow one down. The next shows its noise.
    fn point(&self, measure: Measure) -> Option<Point> {
        let (size, cost) = (self.size? as f64, self.cost(measure)?);
        if measure != Measure::Time {
            return Some(Point { size, cost: cost.max(1.0), noise: 0.0 });
        }
        let mut times: Vec<f64> = self.times(Clock::Processor).collect();
        times.sort_by(f64::total_cmp);
        let doubt = times.get(1).map_or(NOISE_OF_ONE_RUN * cost, |second| second - times[0]);
        Some(Point { size, cost: times[0], noise: doubt.hypot(JITTER_SECONDS) / times[0] })
    }
}

impl Printed {
    /// On one line of at most `width` characters.
    pub fn shortened(&self, width: usize) -> String {
        let text = one_line(&self.start);
        if text.chars().count() <= width { text } else { format!("{text:.*}...", width - 3) }
    }
}

/// Leaves no character that would upset a terminal, or that XML forbids.
fn one_line(text: &str) -> String {
    let is_unfit = |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace(is_unfit, "\u{FFFD}")
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(times: &[f64]) -> Cell {
        Cell {
            samples: times.iter().map(|&seconds| Sample { seconds, ..Sample::default() }).collect(),
            ..Cell::default()
        }
    }

    #[test]
    fn one_disturbed_run_moves_neither_median_nor_spread() {
        let disturbed = cell(&[11.0, 900.0, 10.0, 9.0, 12.0]);
        assert_eq!((disturbed.median(Clock::Wall), disturbed.spread(Clock::Wall)), (Some(11.0), Some(1.0)));
        assert_eq!(disturbed.ratio_to(&cell(&[1.0, 3.0]), Clock::Wall), Some(5.5));
        assert_eq!((cell(&[]).median(Clock::Wall), cell(&[1.0]).spread(Clock::Wall)), (None, None));
    }
}
