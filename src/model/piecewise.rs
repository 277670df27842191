//! Random expressions with maxima, and the means and CVaRs that make convex terms of them.

use std::iter;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::expression::{Atom, Operand, Sum, Term};
use super::{
    BilinearExpression, ConvexExpression, LinearExpression, RandomExpression, RandomValue, Variable,
};
use crate::error::Error;

/// A random expression plus multiples of maxima of random expressions, such as a cost with a penalty for
/// shortages. It comes from [`max`], or from a random expression's `positive_part` or `abs`, and enters a model
/// through its [`mean`](Self::mean) or its [`cvar`](Self::cvar).
///
/// ```
/// use chancelp::{ChanceProblem, distribution::Scenarios};
///
/// let mut model = ChanceProblem::builder();
/// let order = model.variable("order", 0.0..);
/// let demand = model.random(Scenarios::new([[10.0], [20.0], [30.0], [40.0]])?)[0];
/// let cost = 2.0 * order + 5.0 * (demand - order).positive_part();
/// model.minimize(cost.mean());
/// assert!((model.build()?.solve()?[order] - 30.0).abs() < 1e-9);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PiecewiseExpression {
    pub(super) affine: Sum,
    /// Each with its weight.
    pub(super) maxima: Vec<(f64, Vec<Sum>)>,
}

/// The square of a random expression.
#[derive(Clone, Debug)]
#[must_use]
pub struct RandomSquare(Sum);

impl RandomSquare {
    /// Its mean: the square of the expression's mean, plus its variance.
    pub fn mean(self) -> ConvexExpression {
        let is_random = self.0.random_values().next().is_some();
        ConvexExpression::of(if is_random { Atom::MeanSquare } else { Atom::Square }(Box::new(
            self.0,
        )))
    }
}

/// What [`max`] takes: a variable, a random value, or a linear, random or bilinear expression. The trait is sealed.
pub trait Piece: Operand {
    /// A [`ConvexExpression`] if nothing is random, else a [`PiecewiseExpression`].
    type Maximum;

    #[doc(hidden)]
    fn maximum(pieces: Vec<Sum>) -> Self::Maximum;
}

/// The greatest of some expressions of one type. To mix types, convert them with `into` or `from`.
pub fn max<Item: Piece>(pieces: impl IntoIterator<Item = Item>) -> Item::Maximum {
    Item::maximum(pieces.into_iter().map(Operand::into_sum).collect())
}

impl PiecewiseExpression {
    /// Its mean over the outcomes. Its maxima may be on different random vectors.
    pub fn mean(self) -> ConvexExpression {
        let affine = (!self.affine.is_constant(0.0)).then(|| (1.0, vec![self.affine]));
        let term =
            |(weight, pieces)| Term { weight, label: None, atom: Atom::Risk(vec![pieces], None) };
        ConvexExpression(Sum {
            convex: self.maxima.into_iter().chain(affine).map(term).collect(),
            ..Sum::default()
        })
    }

    /// Its conditional value at risk (expected shortfall): its mean over the outcomes in which it is greatest,
    /// which together have exactly the probability 1 − `level`.
    pub fn cvar(self, level: f64) -> ConvexExpression {
        let scaled = |(weight, pieces): (f64, Vec<Sum>)| match weight < 0.0 && pieces.len() > 1 {
            true => vec![Sum::or_fault(Err(Error::invalid(
                "a maximum",
                "it has a negative weight, so the CVaR is not convex",
            )))],
            false => pieces.into_iter().map(|piece| piece.times(weight)).collect(),
        };
        let mut maxima: Vec<Vec<Sum>> = self.maxima.into_iter().map(scaled).collect();
        match maxima.first_mut() {
            Some(first) => first.iter_mut().for_each(|piece| piece.add(self.affine.clone())),
            None => maxima.push(vec![self.affine]),
        }
        ConvexExpression::of(Atom::Risk(maxima, Some(level)))
    }
}

macro_rules! pieces {
    ($output:ty, $maximum:expr, [$($item:ty),*]) => {$(
        impl Piece for $item {
            type Maximum = $output;

            fn maximum(pieces: Vec<Sum>) -> $output {
                $maximum(pieces)
            }
        }
    )*};
}

pieces!(
    ConvexExpression,
    |pieces| ConvexExpression::of(Atom::Maximum(pieces)),
    [Variable, &Variable, LinearExpression, &LinearExpression]
);
pieces!(
    PiecewiseExpression,
    |pieces| PiecewiseExpression { affine: Sum::default(), maxima: vec![(1.0, pieces)] },
    [
        RandomValue,
        &RandomValue,
        RandomExpression,
        &RandomExpression,
        BilinearExpression,
        &BilinearExpression
    ]
);

macro_rules! random_functions {
    ($($random:ty),*) => {$(
        impl $random {
            /// The greater of itself and zero, such as a shortage.
            pub fn positive_part(self) -> PiecewiseExpression {
                Self::maximum(vec![self.into_sum(), Sum::default()])
            }

            /// Its absolute value.
            pub fn abs(self) -> PiecewiseExpression {
                let sum = self.into_sum();
                Self::maximum(vec![sum.clone(), sum.times(-1.0)])
            }

            /// Its square, of which a model takes the [mean](RandomSquare::mean).
            pub fn squared(self) -> RandomSquare {
                RandomSquare(self.into_sum())
            }

            /// Its mean, which is linear in the variables.
            pub fn mean(self) -> ConvexExpression {
                PiecewiseExpression::from(self).mean()
            }

            /// Its [conditional value at risk](PiecewiseExpression::cvar) at a `level` such as 0.95.
            pub fn cvar(self, level: f64) -> ConvexExpression {
                PiecewiseExpression::from(self).cvar(level)
            }
        }
    )*};
}

random_functions!(RandomValue, RandomExpression, BilinearExpression);

impl<Affine: Into<BilinearExpression>> From<Affine> for PiecewiseExpression {
    fn from(affine: Affine) -> Self {
        Self { affine: affine.into().0, maxima: Vec::new() }
    }
}

impl From<&Self> for PiecewiseExpression {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}

impl<Other: Into<Self>> AddAssign<Other> for PiecewiseExpression {
    fn add_assign(&mut self, other: Other) {
        let Self { affine, maxima } = other.into();
        self.maxima.extend(maxima);
        Sum::add(&mut self.affine, affine);
    }
}

impl<Other: Into<Self>> SubAssign<Other> for PiecewiseExpression {
    fn sub_assign(&mut self, other: Other) {
        *self += -other.into();
    }
}

impl<Other: Into<Self>> Add<Other> for PiecewiseExpression {
    type Output = Self;

    fn add(mut self, other: Other) -> Self {
        self += other;
        self
    }
}

impl<Other: Into<Self>> Sub<Other> for PiecewiseExpression {
    type Output = Self;

    fn sub(self, other: Other) -> Self {
        self + -other.into()
    }
}

impl<Other: Into<Self>> iter::Sum<Other> for PiecewiseExpression {
    fn sum<Terms: Iterator<Item = Other>>(terms: Terms) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term)
    }
}

impl Mul<f64> for PiecewiseExpression {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.maxima.iter_mut().for_each(|maximum| maximum.0 *= factor);
        Self { affine: self.affine.times(factor), ..self }
    }
}

impl Mul<PiecewiseExpression> for f64 {
    type Output = PiecewiseExpression;

    fn mul(self, other: PiecewiseExpression) -> PiecewiseExpression {
        other * self
    }
}

impl Mul<PiecewiseExpression> for &f64 {
    type Output = PiecewiseExpression;

    fn mul(self, other: PiecewiseExpression) -> PiecewiseExpression {
        other * *self
    }
}

impl Div<f64> for PiecewiseExpression {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}

impl Neg for PiecewiseExpression {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! affine_first {
    ($($affine:ty),*) => {$(
        impl Add<PiecewiseExpression> for $affine {
            type Output = PiecewiseExpression;
            #[inline]
            fn add(self, other: PiecewiseExpression) -> PiecewiseExpression {
                other + self
            }
        }

        impl Add<&PiecewiseExpression> for $affine {
            type Output = PiecewiseExpression;
            #[inline]
            fn add(self, other: &PiecewiseExpression) -> PiecewiseExpression {
                other + self
            }
        }

        impl Sub<&PiecewiseExpression> for $affine {
            type Output = PiecewiseExpression;
            #[inline]
            fn sub(self, other: &PiecewiseExpression) -> PiecewiseExpression {
                -other + self
            }
        }

        impl Sub<PiecewiseExpression> for $affine {
            type Output = PiecewiseExpression;
            #[inline]
            fn sub(self, other: PiecewiseExpression) -> PiecewiseExpression {
                -other + self
            }
        }
    )*};
}

affine_first!(
    f64,
    Variable,
    &Variable,
    LinearExpression,
    &LinearExpression,
    RandomValue,
    &RandomValue
);
affine_first!(RandomExpression, &RandomExpression, BilinearExpression, &BilinearExpression);

/// The arithmetic of a reference, which clones the expression.
macro_rules! borrowed {
    ($($expression:ident),*) => {$(
        impl<Other: Into<$expression>> Add<Other> for &$expression {
            type Output = $expression;
            #[inline]
            fn add(self, other: Other) -> $expression {
                self.clone() + other
            }
        }

        impl<Other: Into<$expression>> Sub<Other> for &$expression {
            type Output = $expression;
            #[inline]
            fn sub(self, other: Other) -> $expression {
                self.clone() - other
            }
        }

        impl Mul<f64> for &$expression {
            type Output = $expression;
            #[inline]
            fn mul(self, factor: f64) -> $expression {
                self.clone() * factor
            }
        }

        impl Mul<&$expression> for f64 {
            type Output = $expression;
            #[inline]
            fn mul(self, other: &$expression) -> $expression {
                other * self
            }
        }

        impl Div<f64> for &$expression {
            type Output = $expression;
            #[inline]
            fn div(self, divisor: f64) -> $expression {
                self.clone() / divisor
            }
        }

        impl Neg for &$expression {
            type Output = $expression;
            #[inline]
            fn neg(self) -> $expression {
                -self.clone()
            }
        }
    )*};
}

borrowed!(PiecewiseExpression, ConvexExpression);
