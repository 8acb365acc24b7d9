//! What each pass cost, for `--timings`.

use std::fmt::{self, Display, Formatter};
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, name: &'static str, pass: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = pass();
        self.0.push((name, start.elapsed()));
        result
    }
}

impl Display for Timings {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let total = ("total", self.0.iter().map(|(_, time)| time).sum());
        self.0
            .iter()
            .chain([&total])
            .try_for_each(|(name, time)| writeln!(out, "{name:24} {:9.2} ms", time.as_secs_f64() * 1e3))
    }
}
