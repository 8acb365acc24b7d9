//! The curves that a cost may follow, and how probable each is once the measurements are known.
//!
//! A curve is a sum of three terms: a leading one, a lower one and a constant. Their coefficients are unknown, with
//! normal priors, so the evidence for a curve has a closed form.

use std::array;

use super::{Class, Point, Precision};

/// How far real costs may stray from every curve, as shares of them. Each is tried, so the fit finds its own tolerance.
/// Counts stray by rounding and by further terms; times also by caches and collections, which no repetition removes.
/// A still wider tolerance would let a curve that predicts next to nothing pass for a fair fit.
const STRAY_IF_COUNTED: &[f64] = &[0.001, 0.003, 0.01, 0.03, 0.1];
const STRAY_IF_TIMED: &[f64] = &[0.01, 0.02, 0.04, 0.08, 0.16];

/// The terms that are left out weigh more at small sizes, so a count's tolerance widens by this power of the size. A
/// time's does not, since caches and collections weigh more at the large ones.
const WIDENING_IF_COUNTED: f64 = 0.2;

/// If no curve has a smaller mean squared error, in units of the tolerance, then none fits.
const WORST_FIT: f64 = 6.0;

/// How many values of an exponent or a base are tried.
const STEPS: usize = 1000;
const LEAST_EXPONENT: f64 = 0.25;
const GREATEST_EXPONENT: f64 = 12.0;
/// Exponents above this one are ever less likely.
const USUAL_EXPONENT: f64 = 3.0;
/// So are bases whose logarithm is below this.
const USUAL_RATE: f64 = 0.1;

/// The prior probabilities of the exponents 1, 2, 3 and 4, and of all others together. Every other class has 1.
const WHOLE_EXPONENTS: [f64; 4] = [1.0, 1.0, 0.5, 0.25];
const OTHER_EXPONENTS: f64 = 0.2;

/// The lower term of `n^k` is `c n^(k-1)`, and that of `n log n` is `c n`. These are the usual sizes of `c`.
const LOWER_POWER: f64 = 40.0;
const LOWER_LINEAR: f64 = 1.5;

/// The usual size of the lower term, and the mean and deviation of the constant as a share of the first cost.
#[derive(Clone, Copy)]
struct MinorTerms {
    lower: f64,
    constant: (f64, f64),
}

/// They may be slight, or may hide the trend at the small sizes. Both are tried.
const MINOR_TERMS: [MinorTerms; 2] =
    [MinorTerms { lower: 0.15, constant: (0.0, 0.03) }, MinorTerms { lower: 1.0, constant: (0.5, 0.35) }];

pub struct Curve {
    pub class: Class,
    /// The exponent or the base, if the class has one.
    pub parameter: f64,
    /// Whether it has a prior probability of its own, and is not one step of a range.
    pub is_favoured: bool,
    pub probability: f64,
}

/// Every curve with its posterior probability, or none if none fits.
pub fn weigh(points: &[Point], precision: Precision) -> Vec<Curve> {
    let (strays, widening) = match precision {
        Precision::Counted => (STRAY_IF_COUNTED, WIDENING_IF_COUNTED),
        Precision::Timed => (STRAY_IF_TIMED, 0.0),
    };
    let mut curves = priors(points);
    let trials = || strays.iter().flat_map(|&stray| MINOR_TERMS.map(|minor| (stray, minor)));
    let fits: Vec<Vec<Fit>> = curves
        .iter()
        .map(|curve| trials().map(|(stray, minor)| curve.fit(points, stray, widening, minor)).collect())
        .collect();
    let all = || fits.iter().flatten();
    if !all().any(|fit| fit.squared_error < WORST_FIT * points.len() as f64) {
        return Vec::new();
    }
    let best = all().map(|fit| fit.log_evidence).fold(f64::MIN, f64::max);
    for (curve, fits) in curves.iter_mut().zip(&fits) {
        curve.probability *= fits.iter().map(|fit| (fit.log_evidence - best).exp()).sum::<f64>();
    }
    let total: f64 = curves.iter().map(|curve| curve.probability).sum();
    curves.iter_mut().for_each(|curve| curve.probability /= total);
    curves
}

fn priors(points: &[Point]) -> Vec<Curve> {
    let favoured = |class, parameter, probability| Curve { class, parameter, is_favoured: true, probability };
    let mut curves =
        Vec::from([Class::Constant, Class::Logarithmic, Class::Linearithmic].map(|it| favoured(it, 0.0, 1.0)));
    curves.extend((1..).zip(WHOLE_EXPONENTS).map(|(k, prior)| favoured(Class::Polynomial, f64::from(k), prior)));

    let step =
        |class, parameter, all: f64| Curve { class, parameter, is_favoured: false, probability: all / STEPS as f64 };
    let rarity = |exponent: f64| (USUAL_EXPONENT - exponent).min(0.0).exp();
    let exponents = range(LEAST_EXPONENT, GREATEST_EXPONENT);
    curves.extend(exponents.map(|k| step(Class::Polynomial, k, OTHER_EXPONENTS * rarity(k))));

    // Only the rates near the one that was seen can matter. An exponential at least trebles over the sizes.
    let last = points[points.len() - 1];
    let rate_from = |point: &Point| (last.cost / point.cost).ln() / (last.size - point.size);
    let seen = rate_from(&points[0]).max(rate_from(&points[points.len() / 2]));
    let least = (seen / 1.5).max(3f64.ln() / (last.size - points[0].size));
    let prior = |rate: f64| 0.5 * (rate / USUAL_RATE).min(1.0).powi(2);
    curves.extend(range(least, 3.0 * least).map(|rate| step(Class::Exponential, rate.exp(), prior(rate))));
    curves
}

/// In steps of one ratio.
fn range(least: f64, greatest: f64) -> impl Iterator<Item = f64> {
    (0..STEPS).map(move |step| least * (greatest / least).powf(step as f64 / STEPS as f64))
}

struct Fit {
    log_evidence: f64,
    squared_error: f64,
}

impl Curve {
    /// The leading term at `size`, as a share of what it is at `largest`.
    fn leading(&self, size: f64, largest: f64) -> f64 {
        match self.class {
            Class::Constant => 0.0,
            Class::Logarithmic => size.ln() / largest.ln(),
            Class::Polynomial => (size / largest).powf(self.parameter),
            Class::Linearithmic => size * size.ln() / (largest * largest.ln()),
            Class::Exponential => self.parameter.powf(size - largest),
        }
    }

    fn fit(&self, points: &[Point], stray: f64, widening: f64, minor: MinorTerms) -> Fit {
        let (first, last) = (points[0], points[points.len() - 1]);
        let middle = (first.size * last.size).sqrt();
        // The leading term must explain the rise in cost. A rise that is lost in the tolerance is not enough for it,
        // unless the sizes are too close to expect more.
        let own_rise = 1.0 - self.leading(first.size, last.size);
        let rise = (last.cost - first.cost).max(last.cost * (6.0 * stray).min(0.7 * own_rise));
        let scale = rise / own_rise.max(f64::EPSILON);

        let (constant, deviation) = if self.class == Class::Constant { (1.0, 0.1) } else { minor.constant };
        let mut belief = Belief::new([1.0, 0.0, constant], [0.2, minor.lower, deviation]);
        let mut fit = Fit { log_evidence: 0.0, squared_error: 0.0 };
        for point in points {
            let leading = scale * self.leading(point.size, last.size);
            let lower = match self.class {
                Class::Constant | Class::Logarithmic => 0.0,
                Class::Polynomial => leading * LOWER_POWER.min(0.3 * middle) / point.size,
                Class::Linearithmic => scale * LOWER_LINEAR * point.size / (last.size * last.size.ln()),
                Class::Exponential => 0.3 * first.cost * point.size / middle,
            };
            let tolerance = point.noise.hypot(stray * (last.size / point.size).powf(widening));
            let (error, variance) = belief.learn([leading, lower, first.cost].map(|term| term / point.cost), tolerance);
            fit.squared_error += error * error / variance;
            fit.log_evidence -= (error * error / variance + variance.ln()) / 2.0;
        }
        if fit.log_evidence.is_finite() { fit } else { Fit { log_evidence: f64::MIN, squared_error: f64::MAX } }
    }
}

/// A normal distribution over the three coefficients.
struct Belief {
    mean: [f64; 3],
    covariance: [[f64; 3]; 3],
}

impl Belief {
    fn new(mean: [f64; 3], deviations: [f64; 3]) -> Belief {
        let entry = |row: usize, column| if row == column { deviations[row].powi(2) } else { 0.0 };
        Belief { mean, covariance: array::from_fn(|row| array::from_fn(|column| entry(row, column))) }
    }

    /// Learns that the terms add up to 1, as one step of a Kalman filter does. Gives the error of what was predicted
    /// before, and the variance that the prediction had.
    fn learn(&mut self, terms: [f64; 3], tolerance: f64) -> (f64, f64) {
        let weighted = |by: [f64; 3]| by[0] * terms[0] + by[1] * terms[1] + by[2] * terms[2];
        let pull = self.covariance.map(weighted);
        let (error, variance) = (1.0 - weighted(self.mean), weighted(pull) + tolerance * tolerance);
        for row in 0..3 {
            self.mean[row] += pull[row] * error / variance;
            (0..3).for_each(|column| self.covariance[row][column] -= pull[row] * pull[column] / variance);
        }
        (error, variance)
    }
}
