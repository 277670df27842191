//! Exact arithmetic: rationals over `i128`, and affine functions of them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Rational(i128, i128);

pub const ZERO: Rational = Rational(0, 1);
pub const ONE: Rational = Rational(1, 1);

/// What the arithmetic unwinds with when a result does not fit, so that it is never wrong.
pub struct Overflow;

fn fits(value: Option<i128>) -> i128 {
    value.unwrap_or_else(|| std::panic::resume_unwind(Box::new(Overflow)))
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

pub fn integer(value: i128) -> Rational {
    Rational(value, 1)
}

pub fn ratio(numerator: i128, denominator: i128) -> Rational {
    let divisor = gcd(numerator, denominator) * denominator.signum();
    Rational(numerator / divisor, denominator / divisor)
}

impl Rational {
    /// The nearest double if both parts are below 2⁵³, as they are in a problem's data.
    pub fn float(self) -> f64 {
        self.0 as f64 / self.1 as f64
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs(), self.1)
    }
}

impl Add for Rational {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let divisor = gcd(self.1, other.1);
        let left = fits(self.0.checked_mul(other.1 / divisor));
        let right = fits(other.0.checked_mul(self.1 / divisor));
        ratio(fits(left.checked_add(right)), fits(self.1.checked_mul(other.1 / divisor)))
    }
}

impl Mul for Rational {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (a, b) = (ratio(self.0, other.1), ratio(other.0, self.1));
        Self(fits(a.0.checked_mul(b.0)), fits(a.1.checked_mul(b.1)))
    }
}

impl Neg for Rational {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, self.1)
    }
}

impl Sub for Rational {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Div for Rational {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        self.mul(ratio(other.1, other.0))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).0.partial_cmp(&0)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.float())
    }
}

pub fn floats(values: &[Rational]) -> Vec<f64> {
    values.iter().map(|value| value.float()).collect()
}

/// `a + factor · b`, the shorter list padded with zeros.
pub fn combine(a: &[Rational], factor: Rational, b: &[Rational]) -> Vec<Rational> {
    let mut sum = a.to_vec();
    sum.resize(a.len().max(b.len()), ZERO);
    for (sum, &b) in sum.iter_mut().zip(b).filter(|(_, b)| **b != ZERO) {
        *sum = *sum + factor * b;
    }
    sum
}

/// Coefficients that are missing at the end are zero.
#[derive(Clone, PartialEq)]
pub struct Affine {
    pub coefficients: Vec<Rational>,
    pub constant: Rational,
}

impl Affine {
    pub fn constant(constant: Rational) -> Self {
        Self { coefficients: Vec::new(), constant }
    }

    pub fn variable(index: usize) -> Self {
        Self { coefficients: [vec![ZERO; index], vec![ONE]].concat(), constant: ZERO }
    }

    pub fn plus(&self, factor: Rational, other: &Self) -> Self {
        let coefficients = combine(&self.coefficients, factor, &other.coefficients);
        Self { coefficients, constant: self.constant + factor * other.constant }
    }

    pub fn times(&self, factor: Rational) -> Self {
        Self::constant(ZERO).plus(factor, self)
    }

    pub fn abs(&self) -> Self {
        let coefficients = self.coefficients.iter().map(|value| value.abs()).collect();
        Self { coefficients, constant: self.constant.abs() }
    }

    pub fn slope(&self, direction: &[Rational]) -> Rational {
        let terms = self.coefficients.iter().zip(direction);
        terms.filter(|(a, x)| **a != ZERO && **x != ZERO).fold(ZERO, |sum, (&a, &x)| sum + a * x)
    }

    pub fn at(&self, point: &[Rational]) -> Rational {
        self.slope(point) + self.constant
    }

    pub fn at_floats(&self, point: &[f64]) -> f64 {
        let terms = self.coefficients.iter().zip(point).map(|(a, x)| a.float() * x);
        terms.sum::<f64>() + self.constant.float()
    }
}

impl fmt::Debug for Affine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let terms = self.coefficients.iter().enumerate().filter(|(_, a)| **a != ZERO);
        let mut terms: Vec<_> = terms.map(|(index, a)| format!("{a:?} x{index}")).collect();
        if terms.is_empty() || self.constant != ZERO {
            terms.push(format!("{:?}", self.constant));
        }
        write!(formatter, "{}", terms.join(" + "))
    }
}
