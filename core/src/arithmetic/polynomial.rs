//! Polynomials with integer coefficients, over a few variables that range over the natural numbers.
//!
//! Each operation gives `None` if its result would be large, which only ends an attempt at a proof.

use std::collections::BTreeMap;

pub const VARIABLES: usize = 3;
const MAX_DEGREE: u8 = 4;

/// The exponent of each variable.
type Monomial = [u8; VARIABLES];
const ONE: Monomial = [0; VARIABLES];

/// No coefficient is zero, so two polynomials are the same function just when they are equal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(BTreeMap<Monomial, i64>);

impl Polynomial {
    pub fn constant(value: i64) -> Polynomial {
        Polynomial((value != 0).then_some((ONE, value)).into_iter().collect())
    }

    pub fn variable(index: usize) -> Polynomial {
        Polynomial([(std::array::from_fn(|other| u8::from(other == index)), 1)].into())
    }

    pub fn add(&self, other: &Polynomial) -> Option<Polynomial> {
        other.0.iter().try_fold(self.clone(), |sum, (&monomial, &coefficient)| sum.with_term(monomial, coefficient))
    }

    pub fn subtract(&self, other: &Polynomial) -> Option<Polynomial> {
        self.add(&other.multiply(&Polynomial::constant(-1))?)
    }

    pub fn offset(&self, by: i64) -> Option<Polynomial> {
        self.clone().with_term(ONE, by)
    }

    pub fn multiply(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut terms = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        terms.try_fold(Polynomial::default(), |sum, ((left, a), (right, b))| {
            let monomial: Monomial = std::array::from_fn(|index| left[index] + right[index]);
            (monomial.iter().sum::<u8>() <= MAX_DEGREE).then_some(())?;
            sum.with_term(monomial, a.checked_mul(*b)?)
        })
    }

    /// Puts `values` in the place of the first variables.
    pub fn substitute(&self, values: &[Polynomial]) -> Option<Polynomial> {
        self.0.iter().try_fold(Polynomial::default(), |sum, (monomial, &coefficient)| {
            let mut factors =
                values.iter().zip(monomial).flat_map(|(value, &power)| std::iter::repeat_n(value, power.into()));
            sum.add(&factors.try_fold(Polynomial::constant(coefficient), |product, factor| product.multiply(factor))?)
        })
    }

    fn with_term(mut self, monomial: Monomial, coefficient: i64) -> Option<Polynomial> {
        match self.0.get(&monomial).unwrap_or(&0).checked_add(coefficient)? {
            0 => self.0.remove(&monomial),
            sum => self.0.insert(monomial, sum),
        };
        Some(self)
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.0.keys().all(|monomial| *monomial == ONE).then(|| self.0.get(&ONE).copied().unwrap_or(0))
    }

    /// Whether its coefficients show that it is never below zero.
    pub fn is_natural(&self) -> bool {
        self.0.values().all(|&coefficient| coefficient > 0)
    }

    /// Whether its coefficients show that it is always above zero, or never.
    pub fn is_positive(&self) -> Option<bool> {
        if self.0.values().all(|&coefficient| coefficient < 0) {
            return Some(false);
        }
        (self.is_natural() && self.0.contains_key(&ONE)).then_some(true)
    }

    /// A variable that occurs in a term whose coefficient has this sign.
    pub fn variable_with_sign(&self, sign: i64) -> Option<usize> {
        let mut terms = self.0.iter().filter(|(_, coefficient)| coefficient.signum() == sign);
        terms.find_map(|(monomial, _)| monomial.iter().position(|&power| power > 0))
    }
}
