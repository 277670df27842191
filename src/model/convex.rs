//! Convex expressions: squares, absolute values, norms, maxima, means and CVaRs.

use std::iter;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use std::sync::Arc;

use super::expression::{self, Atom, Label, Operand, Sum};
use super::{LinearExpression, Variable, Vector};
use crate::distribution::IntoMatrix;
use crate::numeric::shape::Shape;

/// A linear expression plus multiples of convex terms, for an objective or a constraint.
///
/// The terms come from [`abs`](Variable::abs), [`positive_part`](Variable::positive_part),
/// [`squared`](Variable::squared), [`norm`] and [`max`](crate::max), and from the
/// [`mean`](crate::PiecewiseExpression::mean) and [`cvar`](crate::PiecewiseExpression::cvar) of a random
/// expression. Each must count against the objective, or lie on the smaller side of its inequality;
/// [`build`](crate::ProblemBuilder::build) names one that does not. The mean of a
/// [`BilinearExpression`](crate::BilinearExpression) is linear, and may have either sign.
///
/// ```
/// let mut model = chancelp::ChanceProblem::builder();
/// let (x, y) = (model.variable("x", ..), model.variable("y", ..));
/// model.minimize(2.0 * (x - 3.0).squared() + 4.0 * x + (y - 2.0).abs());
/// model.constraint(y.abs().leq(x - 1.0));
/// assert!((model.build()?.solve()?.objective() - 10.875).abs() < 1e-5);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ConvexExpression(pub(super) Sum);

/// The older name of [`ConvexExpression`].
pub type QuadraticExpression = ConvexExpression;

impl ConvexExpression {
    pub(super) fn of(atom: Atom) -> Self {
        Self(Sum {
            convex: vec![expression::Term { weight: 1.0, label: None, atom }],
            ..Sum::default()
        })
    }

    pub(crate) fn as_linear(&self) -> Option<&Sum> {
        self.0.convex.is_empty().then_some(&self.0)
    }

    /// Gives it a name, under which the [report](crate::Solution::terms) has its value as it stands now,
    /// whatever is added to it or multiplies it later. The name replaces any that its terms had.
    pub fn named(self, name: impl Into<String>) -> Self {
        let (mut rest, name): (Sum, Arc<str>) = (self.0, name.into().into());
        let mut convex = std::mem::take(&mut rest.convex);
        if !rest.is_constant(0.0) || convex.is_empty() {
            convex.push(expression::Term {
                weight: 1.0,
                label: None,
                atom: Atom::Maximum(vec![rest]),
            });
        }
        for (member, term) in convex.iter_mut().enumerate() {
            term.label = Some(Label { name: name.clone(), member, weight: term.weight });
        }
        Self(Sum { convex, ..Sum::default() })
    }
}

/// The Euclidean norm of some linear expressions.
pub fn norm(entries: impl IntoIterator<Item = impl Into<LinearExpression>>) -> ConvexExpression {
    ConvexExpression::of(Atom::Norm(entries.into_iter().map(|entry| entry.into().0).collect()))
}

macro_rules! convex_functions {
    ($($linear:ty),*) => {$(
        impl $linear {
            /// Its square.
            pub fn squared(self) -> ConvexExpression {
                ConvexExpression::of(Atom::Square(Box::new(self.into_sum())))
            }

            /// Its absolute value.
            pub fn abs(self) -> ConvexExpression {
                let sum = self.into_sum();
                ConvexExpression::of(Atom::Maximum(vec![sum.clone(), sum.times(-1.0)]))
            }

            /// The greater of itself and zero.
            pub fn positive_part(self) -> ConvexExpression {
                ConvexExpression::of(Atom::Maximum(vec![self.into_sum(), Sum::default()]))
            }
        }
    )*};
}

convex_functions!(Variable, LinearExpression);

impl Vector<Variable> {
    /// u'Qu for a symmetric positive semi-definite `matrix` Q. Any other is reported at `build()`.
    pub fn quadratic_form(&self, matrix: impl IntoMatrix) -> ConvexExpression {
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

impl<Linear: Into<LinearExpression>> From<Linear> for ConvexExpression {
    fn from(linear: Linear) -> Self {
        Self(linear.into().0)
    }
}

impl From<&ConvexExpression> for ConvexExpression {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}

impl Operand for ConvexExpression {
    fn into_sum(self) -> Sum {
        self.0
    }
}

impl<Term: Into<Self>> AddAssign<Term> for ConvexExpression {
    fn add_assign(&mut self, term: Term) {
        Sum::add(&mut self.0, term.into().0);
    }
}

impl<Term: Into<Self>> SubAssign<Term> for ConvexExpression {
    fn sub_assign(&mut self, term: Term) {
        *self += -term.into();
    }
}

impl<Term: Into<Self>> Add<Term> for ConvexExpression {
    type Output = Self;

    fn add(mut self, term: Term) -> Self {
        self += term;
        self
    }
}

impl<Term: Into<Self>> Sub<Term> for ConvexExpression {
    type Output = Self;

    fn sub(mut self, term: Term) -> Self {
        self -= term;
        self
    }
}

impl<Term: Into<Self>> iter::Sum<Term> for ConvexExpression {
    fn sum<Terms: Iterator<Item = Term>>(terms: Terms) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term)
    }
}

impl Mul<f64> for ConvexExpression {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.times(factor))
    }
}

impl Mul<ConvexExpression> for f64 {
    type Output = ConvexExpression;

    fn mul(self, other: ConvexExpression) -> ConvexExpression {
        other * self
    }
}

impl Mul<ConvexExpression> for &f64 {
    type Output = ConvexExpression;

    fn mul(self, other: ConvexExpression) -> ConvexExpression {
        other * *self
    }
}

impl Div<f64> for ConvexExpression {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}

impl Neg for ConvexExpression {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! linear_first {
    ($($linear:ty),*) => {$(
        impl Add<ConvexExpression> for $linear {
            type Output = ConvexExpression;
            #[inline]
            fn add(self, other: ConvexExpression) -> ConvexExpression {
                other + LinearExpression(self.into_sum())
            }
        }

        impl Add<&ConvexExpression> for $linear {
            type Output = ConvexExpression;
            #[inline]
            fn add(self, other: &ConvexExpression) -> ConvexExpression {
                self + other.clone()
            }
        }

        impl Sub<&ConvexExpression> for $linear {
            type Output = ConvexExpression;
            #[inline]
            fn sub(self, other: &ConvexExpression) -> ConvexExpression {
                self + -other
            }
        }

        impl Sub<ConvexExpression> for $linear {
            type Output = ConvexExpression;
            #[inline]
            fn sub(self, other: ConvexExpression) -> ConvexExpression {
                self + -other
            }
        }
    )*};
}

linear_first!(f64, Variable, &Variable, LinearExpression, &LinearExpression);
