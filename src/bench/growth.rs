//! Estimates how a cost grows with the size, by fitting a straight line to its logarithm.

use std::fmt::{self, Display, Formatter};

/// Only the largest sizes count, because fixed costs hide the trend in the small ones.
const MOST_POINTS: usize = 4;

/// Over a few sizes a low power is too like an exponential to tell apart.
const LOWEST_DOUBTFUL_EXPONENT: f64 = 3.5;

#[derive(Clone, Copy, Debug)]
pub enum Growth {
    /// `n` to this exponent.
    Power(f64),
    /// This base to the power of `n`.
    Exponential(f64),
}

impl Growth {
    /// Each point is a size and a positive cost, in order of size. It takes two.
    pub fn fit(points: &[(f64, f64)]) -> Option<Growth> {
        let points = Some(&points[points.len().saturating_sub(MOST_POINTS)..]).filter(|points| points.len() > 1)?;
        let (exponent, power_error) = line(points.iter().map(|(size, cost)| (size.ln(), cost.ln())));
        let (rate, exponential_error) = line(points.iter().map(|(size, cost)| (*size, cost.ln())));
        let is_exponential = points.len() > 2 && exponent > LOWEST_DOUBTFUL_EXPONENT && exponential_error < power_error;
        exponent
            .is_finite()
            .then(|| if is_exponential { Growth::Exponential(rate.exp()) } else { Growth::Power(exponent) })
    }
}

/// The slope of the least-squares line, and the sum of the squared errors.
fn line(points: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let mean = |of: &dyn Fn((f64, f64)) -> f64| points.clone().map(of).sum::<f64>() / points.len() as f64;
    let (x0, y0) = (mean(&|(x, _)| x), mean(&|(_, y)| y));
    let slope = mean(&|(x, y)| (x - x0) * (y - y0)) / mean(&|(x, _)| (x - x0).powi(2));
    (slope, points.map(|(x, y)| (y - y0 - slope * (x - x0)).powi(2)).sum())
}

impl Display for Growth {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match *self {
            Growth::Power(exponent) if exponent < 0.05 => write!(out, "constant"),
            Growth::Power(exponent) => write!(out, "n^{exponent:.1}"),
            Growth::Exponential(base) => write!(out, "{base:.2}^n"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(sizes: &[f64], cost: fn(f64) -> f64) -> Option<String> {
        Growth::fit(&sizes.iter().map(|&n| (n, cost(n))).collect::<Vec<_>>()).map(|growth| growth.to_string())
    }

    #[test]
    fn recovers_known_curves() {
        assert_eq!(fit(&[10.0, 100.0], |_| 7.0).unwrap(), "constant");
        assert_eq!(fit(&[1.0, 1e3, 1e4, 1e5, 1e6], |n| 50.0 + 3.0 * n).unwrap(), "n^1.0");
        assert_eq!(fit(&[10.0, 20.0, 40.0], |n| n.powi(5)).unwrap(), "n^5.0");
        assert_eq!(fit(&[20.0, 25.0, 30.0], |n| 9.0 * 1.618f64.powf(n)).unwrap(), "1.62^n");
        assert_eq!(fit(&[10.0], |n| n), None);
    }
}
