//! Objectives that are sums of squares, and so convex by construction.

use std::iter;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::expression::{Operand, Sum};
use super::{LinearExpression, Variable, Vector};
use crate::distribution::IntoMatrix;
use crate::numeric::shape::Shape;

/// Weighted squares of linear expressions, plus a linear one: an objective, and nothing else.
///
/// The weights must be positive to minimise it, and negative to maximise it.
///
/// ```
/// let mut model = chancelp::ChanceProblem::builder();
/// let x = model.variable("x", ..);
/// model.minimize(2.0 * (x - 3.0).squared() + 4.0 * x);
/// assert!((model.build()?.solve()?.objective() - 10.0).abs() < 1e-5);
/// # Ok::<(), chancelp::Error>(())
/// ```
///
/// It makes no constraint:
///
/// ```compile_fail,E0599
/// let mut model = chancelp::ChanceProblem::builder();
/// let x = model.variable("x", ..);
/// model.constraint(x.squared().leq(1.0));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QuadraticExpression {
    pub(super) linear: Sum,
    pub(super) squares: Vec<(f64, Sum)>,
}

impl LinearExpression {
    /// Its square, for an objective.
    pub fn squared(self) -> QuadraticExpression {
        QuadraticExpression { linear: Sum::default(), squares: vec![(1.0, self.0)] }
    }
}

impl Variable {
    /// Its square, for an objective.
    pub fn squared(self) -> QuadraticExpression {
        LinearExpression::from(self).squared()
    }
}

impl Vector<Variable> {
    /// u'Qu for a symmetric positive semi-definite `matrix` Q. Any other is reported at `build()`.
    pub fn quadratic_form(&self, matrix: impl IntoMatrix) -> QuadraticExpression {
        /// How errors refer to the matrix.
        const ITEM: &str = "the matrix of a quadratic form";
        match matrix.into_matrix(ITEM).and_then(|matrix| Shape::new(ITEM, matrix, self.len())) {
            Err(error) => LinearExpression(Sum::or_fault(Err(error))).into(),
            Ok(Shape::Dense { root, .. }) => {
                root.factor.row_iter().map(|row| self.dot(row.iter().copied()).squared()).sum()
            }
            Ok(diagonal) => {
                self.iter().enumerate().map(|(k, u)| diagonal.entry(k, k) * u.squared()).sum()
            }
        }
    }
}

impl<Linear: Into<LinearExpression>> From<Linear> for QuadraticExpression {
    fn from(linear: Linear) -> Self {
        Self { linear: linear.into().0, squares: Vec::new() }
    }
}

impl<Term: Into<Self>> AddAssign<Term> for QuadraticExpression {
    fn add_assign(&mut self, term: Term) {
        let Self { linear, mut squares } = term.into();
        Sum::add(&mut self.linear, linear);
        self.squares.append(&mut squares);
    }
}

impl<Term: Into<Self>> SubAssign<Term> for QuadraticExpression {
    fn sub_assign(&mut self, term: Term) {
        *self += -term.into();
    }
}

impl<Term: Into<Self>> Add<Term> for QuadraticExpression {
    type Output = Self;

    fn add(mut self, term: Term) -> Self {
        self += term;
        self
    }
}

impl<Term: Into<Self>> Sub<Term> for QuadraticExpression {
    type Output = Self;

    fn sub(mut self, term: Term) -> Self {
        self -= term;
        self
    }
}

impl<Term: Into<Self>> iter::Sum<Term> for QuadraticExpression {
    fn sum<Terms: Iterator<Item = Term>>(terms: Terms) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term)
    }
}

impl Mul<f64> for QuadraticExpression {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.squares.iter_mut().for_each(|square| square.0 *= factor);
        Self { linear: self.linear.times(factor), ..self }
    }
}

impl Mul<QuadraticExpression> for f64 {
    type Output = QuadraticExpression;

    fn mul(self, other: QuadraticExpression) -> QuadraticExpression {
        other * self
    }
}

impl Mul<QuadraticExpression> for &f64 {
    type Output = QuadraticExpression;

    fn mul(self, other: QuadraticExpression) -> QuadraticExpression {
        other * *self
    }
}

impl Div<f64> for QuadraticExpression {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}

impl Neg for QuadraticExpression {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! linear_first {
    ($($linear:ty),*) => {$(
        impl Add<QuadraticExpression> for $linear {
            type Output = QuadraticExpression;
            fn add(self, other: QuadraticExpression) -> QuadraticExpression {
                other + LinearExpression(self.into_sum())
            }
        }

        impl Sub<QuadraticExpression> for $linear {
            type Output = QuadraticExpression;
            fn sub(self, other: QuadraticExpression) -> QuadraticExpression {
                self + -other
            }
        }
    )*};
}

linear_first!(f64, Variable, &Variable, LinearExpression, &LinearExpression);
