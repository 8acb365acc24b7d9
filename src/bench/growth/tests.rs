//! Series whose growth is known, exact and with seeded noise.

use super::*;

const DOUBLING: &[f64] = &[100.0, 200.0, 400.0, 800.0];
const WIDE: &[f64] = &[10.0, 100.0, 1e3, 1e4, 1e5];
const EVEN: &[f64] = &[10.0, 12.0, 14.0, 16.0, 18.0];

/// A cost, sizes that should be enough to tell it, its class, and its exponent or base.
type Known = (fn(f64) -> f64, &'static [f64], Class, f64);

const KNOWN: [Known; 9] = [
    (|_| 7.0, &[1.0, 4.0, 16.0, 64.0, 256.0], Class::Constant, 0.0),
    (|n| 5.0 + 3.0 * n.log2().floor(), WIDE, Class::Logarithmic, 0.0),
    (|n| 2.0 + n.sqrt(), WIDE, Class::Polynomial, 0.5),
    (|n| 3.0 * n + 12.0, WIDE, Class::Polynomial, 1.0),
    (|n| n * n.log2() + 3.0 * n + 10.0, WIDE, Class::Linearithmic, 0.0),
    (|n| n * n + 50.0 * n + 3e4, DOUBLING, Class::Polynomial, 2.0),
    (|n| (n + 1.0) * (n + 2.0) * (n + 3.0), DOUBLING, Class::Polynomial, 3.0),
    (fibonacci, EVEN, Class::Exponential, 1.618),
    (|n| 5.0 * n.exp2() + 9.0 * n + 20.0, EVEN, Class::Exponential, 2.0),
];

fn fibonacci(n: f64) -> f64 {
    (0..n as u32).fold((1.0, 1.0), |(a, b), _| (b, a + b)).0
}

fn counted(cost: fn(f64) -> f64, sizes: &[f64]) -> Growth {
    let points: Vec<_> = sizes.iter().map(|&size| Point { size, cost: cost(size), noise: 0.0 }).collect();
    Growth::fit(&points, Precision::Counted)
}

/// Each cost is off by up to 6%, of which the spread of its runs shows only 1%.
fn timed(cost: fn(f64) -> f64, sizes: &[f64], random: &mut fastrand::Rng) -> Growth {
    let point = |&size| Point { size, cost: cost(size) * (0.94 + 0.12 * random.f64()), noise: 0.01 };
    Growth::fit(&sizes.iter().map(point).collect::<Vec<_>>(), Precision::Timed)
}

fn is_right(candidate: Candidate, class: Class, parameter: f64) -> bool {
    candidate.class == class && candidate.parameter.is_none_or(|it| (it.value - parameter).abs() <= it.margin + 0.005)
}

#[test]
fn exact_costs_are_told() {
    for (cost, sizes, class, parameter) in KNOWN {
        let growth = counted(cost, sizes);
        assert!(growth.decided().is_some_and(|it| is_right(it, class, parameter)), "{class:?} {parameter}: {growth}");
    }
}

#[test]
fn noisy_costs_are_mostly_told_and_hardly_ever_wrongly() {
    let (mut random, mut wrong) = (fastrand::Rng::with_seed(1), 0);
    for (cost, sizes, class, parameter) in KNOWN {
        let decided: Vec<_> = (0..20).filter_map(|_| timed(cost, sizes, &mut random).decided()).collect();
        assert!(decided.len() >= 12, "{class:?} {parameter} was told {} times in 20", decided.len());
        wrong += decided.into_iter().filter(|&it| !is_right(it, class, parameter)).count();
    }
    assert!(wrong <= 3, "{wrong} of 180 were wrong");
}

/// In microseconds, as they were measured. Each includes the cost of starting.
#[test]
fn clean_times_are_told_and_a_bend_is_not_taken_for_a_degree() {
    let told = |sizes: &[f64], times: &[f64]| {
        let point = |(&size, &cost): (&f64, &f64)| Point { size, cost, noise: (3.0 / cost).hypot(0.01) };
        Growth::fit(&sizes.iter().zip(times).map(point).collect::<Vec<_>>(), Precision::Timed).to_string()
    };
    let starts = |text: String, start| assert!(text.starts_with(start), "{text}");
    starts(told(&[1e3, 1e4, 1e5, 1e6], &[20.0, 59.0, 446.0, 4332.0]), "n^1.00");
    starts(told(DOUBLING, &[26.0, 64.0, 215.0, 788.0]), "n^2.00");
    starts(told(DOUBLING, &[614.0, 702.0, 791.0, 876.0]), "log n");
    // The reversal of a list, which the collector has to copy from the third size on.
    let reversal = told(&[1e3, 1e4, 1e5, 1e6], &[23.0, 67.0, 1648.0, 26113.0]);
    assert!(!reversal.contains("n^1.9") && !reversal.contains("n^2"), "{reversal}");
}

#[test]
fn a_small_exponential_is_no_power() {
    assert!(counted(|n| 6.0 * fibonacci(n) + 2.0, &[2.0, 4.0, 6.0, 8.0]).to_string().starts_with("1.6"));
}

#[test]
fn sizes_that_do_not_decide_say_so() {
    let mut random = fastrand::Rng::with_seed(2);
    for (cost, ..) in &KNOWN[..7] {
        assert_eq!(counted(*cost, &[10.0, 1000.0]).to_string(), "cannot tell");
        assert!(timed(*cost, &[1000.0, 1010.0, 1020.0], &mut random).to_string().starts_with("cannot tell"));
    }
    let linear = timed(|n| n, &DOUBLING[..3], &mut random).to_string();
    assert!(linear.starts_with("cannot tell: ") && linear.contains("n log n"), "{linear}");
}

#[test]
fn costs_that_follow_no_curve_are_given_none() {
    assert_eq!(counted(|n| 1e6 / n, WIDE).to_string(), "cannot tell");
    assert_eq!(counted(|n| if n == 400.0 { 1e9 } else { n }, DOUBLING).to_string(), "cannot tell");
}
