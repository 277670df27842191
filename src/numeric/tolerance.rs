//! The feasibility tolerance: by how much a constraint may be exceeded.
//!
//! It depends on the constraint and the values of its own variables, and on nothing else.

use super::rounding::{DECIMAL_ROUNDING, Total, decimal};

/// The share of a sum's terms that is lost in finding its variables and adding them up.
pub(crate) const ROUNDING: f64 = 4e-15;
/// With this share of its terms to spare, a row holds in whatever order its sum is taken.
pub(crate) const SUM_ROUNDING: f64 = 1e-14;
/// Rounding may excuse at most this share of a right-hand side. Past that, variables have drifted
/// so far that the constraint cannot be judged, and it must hold with its rounding to spare.
const MAX_ROUNDING: f64 = 1e-3;
/// Large values that agree to this share have drifted together.
const COMMON_SHIFT: f64 = 1e-6;
/// A probability that is made of a few others is right to this share of its nearer tail.
const TAIL_ROUNDING: f64 = 1e-12;
/// Every integer up to this is a double.
const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// A share of the constraint's right-hand side.
    pub(crate) relative: f64,
    /// In the constraint's own units.
    pub(crate) absolute: f64,
}

/// The terms of a constraint at a point. Those of integer and fixed variables are kept apart, since
/// they belong to the right-hand side: there a big M cancels before any share is taken.
#[derive(Clone, Copy)]
pub(crate) struct Activity {
    fixed: Total,
    /// The absolute values of those fixed terms that may have been rounded.
    inexact: f64,
    /// The sum of the other terms, and of their absolute values.
    pub(crate) sum: f64,
    pub(crate) size: f64,
    /// Whether that sum is right to its last digit, however much its terms cancel.
    is_exact: bool,
    /// The same two sums with each term multiplied by the absolute value of its variable.
    second_power: f64,
    second_power_size: f64,
    /// The smallest of their coefficients; infinite if there is none.
    pub(crate) least_coefficient: f64,
}

impl Activity {
    pub(crate) fn new(
        terms: &[(usize, f64)],
        point: &[f64],
        is_fixed: impl Fn(usize) -> bool,
    ) -> Self {
        Self::of(
            terms.iter().map(|&(index, coefficient)| (coefficient, point[index], is_fixed(index))),
        )
    }

    /// From each term's coefficient and value, and whether its variable is fixed.
    pub(crate) fn of(terms: impl Iterator<Item = (f64, f64, bool)>) -> Self {
        let (mut fixed, mut inexact) = (Total::default(), 0.0);
        let (mut sum, mut size, mut least_coefficient) = (Total::default(), 0.0, f64::INFINITY);
        let mut is_exact = true;
        let (mut second_power, mut second_power_size) = (0.0, 0.0);
        for (coefficient, value, is_fixed) in terms {
            let term = coefficient * value;
            if is_fixed {
                let is_exact_integer = coefficient.fract() == 0.0
                    && value.fract() == 0.0
                    && (value.abs() == 1.0 || term.abs() <= EXACT_INTEGERS);
                fixed = fixed.plus(term);
                inexact += if is_exact_integer { 0.0 } else { term.abs() };
            } else {
                (sum, size) = (sum.plus(term), size + term.abs());
                is_exact &= coefficient.abs() == 1.0 || value == 0.0;
                second_power += term * value.abs();
                second_power_size += (term * value).abs();
                least_coefficient = least_coefficient.min(coefficient.abs());
            }
        }
        let sum = sum.value();
        Self {
            fixed,
            inexact,
            sum,
            size,
            is_exact,
            second_power,
            second_power_size,
            least_coefficient,
        }
    }

    /// Whether its large terms cancel because their values are equal, as the free angles of a network do.
    /// Their coefficients then add up to zero, so the terms cancel in any power of the values.
    fn is_shifted(&self) -> bool {
        self.second_power.abs() <= COMMON_SHIFT * self.second_power_size
    }

    /// Whether a constraint of this scale can be judged to the last digit of its terms, as a difference of timestamps can.
    pub(crate) fn is_judged_exactly(&self, scale: f64) -> bool {
        self.is_exact && !is_lost(f64::EPSILON * self.size, scale)
    }

    /// A limit less the fixed terms, as the user's decimals give it.
    pub(crate) fn right_hand_side(&self, limit: f64) -> f64 {
        if !limit.is_finite() {
            return limit;
        }
        let size = self.inexact.max(self.fixed.value().abs()) + limit.abs();
        decimal(0.0 - self.fixed.plus(-limit).value(), size)
    }

    /// How far that can be from its value in the user's decimals. Integers are exact.
    pub(crate) fn decimal_rounding(&self, limit: f64) -> f64 {
        let is_exact = limit.fract() == 0.0 || limit.is_infinite();
        DECIMAL_ROUNDING * (self.inexact + if is_exact { 0.0 } else { limit.abs() })
    }
}

impl Tolerance {
    /// What a user gets without asking.
    pub(crate) const DEFAULT: Self = Self { relative: 1e-8, absolute: 0.0 };

    /// That of a linear constraint at one of its limits. It is negative if the constraint must hold
    /// with something to spare.
    pub(crate) fn linear(self, activity: &Activity, limit: f64, is_equation: bool) -> f64 {
        let side = activity.right_hand_side(limit).abs();
        let (unit, rounding) = (activity.least_coefficient, ROUNDING * activity.size);
        if side == 0.0 || side.is_infinite() {
            // One unit of a variable stands in for the right-hand side, unless the values are smaller.
            self.at_scale(activity.size.min(unit)) + rounding
        } else if !is_lost(rounding, side.max(unit)) || (is_equation && !activity.is_shifted()) {
            // An equation has nothing to spare, and may have grown this large, as under compound interest.
            self.at_scale(side) + rounding
        } else if activity.is_judged_exactly(side) {
            self.at_scale(side) + f64::EPSILON * activity.size
        } else {
            self.absolute - rounding
        }
    }

    pub(crate) fn at_scale(self, scale: f64) -> f64 {
        self.relative * scale + self.absolute
    }
}

/// Whether a constraint of this scale cannot be judged for the rounding of its terms.
pub(crate) fn is_lost(rounding: f64, scale: f64) -> bool {
    rounding > MAX_ROUNDING * scale
}

/// The least computed probability that reaches `level`: in doubles 0.85 × 0.8 is below 0.68.
pub(crate) fn least_probability(level: f64) -> f64 {
    level - TAIL_ROUNDING * level.min(1.0 - level) - DECIMAL_ROUNDING * level
}
