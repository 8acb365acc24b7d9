//! The samples that have been taken, and the figures that sum them up.

use super::growth::Growth;

/// A shorter time is mostly the cost of starting, so it says nothing about growth.
const SHORTEST_TELLING_SECONDS: f64 = 0.0001;

/// One expression, run in one way, at each size.
pub struct Series {
    pub expression: String,
    pub is_interpreted: bool,
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub size: Option<u64>,
    /// The start of what was printed.
    pub value: String,
    /// Empty if there is a `gap`.
    pub samples: Vec<Sample>,
    pub gap: Option<Gap>,
}

/// Why there are no figures.
#[derive(Clone)]
pub enum Gap {
    Stopped(String),
    TimedOut,
    /// A smaller size has timed out.
    Skipped,
}

pub struct Sample {
    pub seconds: f64,
    /// The interpreter counts nothing.
    pub allocated: Option<u64>,
    pub collections: Option<u64>,
    pub peak_memory: Option<u64>,
}

impl Series {
    pub fn new(expression: &str, is_interpreted: bool) -> Series {
        Series { expression: expression.into(), is_interpreted, cells: Vec::new() }
    }

    pub fn label(&self) -> String {
        let words: Vec<_> =
            self.expression.split_whitespace().chain(self.is_interpreted.then_some("(interpreted)")).collect();
        words.join(" ")
    }

    /// It goes by the fastest runs: other work on the machine delays long runs more than short ones, and bends the line.
    pub fn time_growth(&self) -> Option<Growth> {
        let fastest = |cell: &Cell| cell.samples.iter().map(|sample| sample.seconds).reduce(f64::min);
        self.growth(|cell| fastest(cell).filter(|&seconds| seconds >= SHORTEST_TELLING_SECONDS))
    }

    pub fn allocation_growth(&self) -> Option<Growth> {
        self.growth(|cell| cell.count(|sample| sample.allocated).map(|bytes| bytes.max(1) as f64))
    }

    fn growth(&self, cost: impl Fn(&Cell) -> Option<f64>) -> Option<Growth> {
        Growth::fit(&self.cells.iter().filter_map(|cell| Some((cell.size? as f64, cost(cell)?))).collect::<Vec<_>>())
    }
}

impl Cell {
    /// In seconds.
    pub fn median(&self) -> Option<f64> {
        median(self.samples.iter().map(|sample| sample.seconds))
    }

    /// The median distance from the median, in seconds. One disturbed run does not move it.
    pub fn spread(&self) -> Option<f64> {
        let middle = self.median().filter(|_| self.samples.len() > 1)?;
        median(self.samples.iter().map(|sample| (sample.seconds - middle).abs()))
    }

    /// The median of one of the counters.
    pub fn count(&self, counter: fn(&Sample) -> Option<u64>) -> Option<u64> {
        median(self.samples.iter().filter_map(counter).map(|count| count as f64)).map(|count| count as u64)
    }

    pub fn ratio_to(&self, first: &Cell) -> Option<f64> {
        Some(self.median()? / first.median()?)
    }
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
        let sample = |&seconds| Sample { seconds, allocated: None, collections: None, peak_memory: None };
        Cell { size: None, value: String::new(), samples: times.iter().map(sample).collect(), gap: None }
    }

    #[test]
    fn one_disturbed_run_moves_neither_median_nor_spread() {
        let disturbed = cell(&[11.0, 900.0, 10.0, 9.0, 12.0]);
        assert_eq!((disturbed.median(), disturbed.spread()), (Some(11.0), Some(1.0)));
        assert_eq!(disturbed.ratio_to(&cell(&[1.0, 3.0])), Some(5.5));
        assert_eq!((cell(&[]).median(), cell(&[1.0]).spread()), (None, None));
    }
}
