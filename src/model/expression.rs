//! The three kinds of expression, and the list of terms behind all of them.

use std::sync::Arc;

use super::{RandomValue, Variable};
use crate::distribution::{IntoMatrix, IntoVector};
use crate::error::{Error, Result, require_size, require_within};
use crate::numeric::affine::merge;
use crate::numeric::rounding::decimal_sum;

/// One product may have this many terms: at 48 bytes each, what an ordinary machine can hold.
const MAX_PRODUCT_TERMS: usize = 50_000_000;

/// Terms as they were written. Repeats are merged at `build()`, which keeps each `+` cheap.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub(super) linear: Vec<(Variable, f64)>,
    pub(super) random: Vec<(RandomValue, f64)>,
    pub(super) products: Vec<((Variable, RandomValue), f64)>,
    pub(super) constant: f64,
    pub(super) convex: Vec<Term>,
    /// A mistake made on the way, kept to be reported with the row's name.
    pub(super) fault: Option<Box<Error>>,
}

/// A multiple of a convex function, as it was written.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub(super) weight: f64,
    pub(super) label: Option<Label>,
    pub(super) atom: Atom,
}

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Square(Box<Sum>),
    Maximum(Vec<Sum>),
    Norm(Vec<Sum>),
    /// The mean of a sum of maxima, or its CVaR at a level.
    Risk(Vec<Vec<Sum>>, Option<f64>),
    MeanSquare(Box<Sum>),
}

/// A term's part in an expression that has a name.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// All terms of one expression share this allocation.
    pub(crate) name: Arc<str>,
    /// Its number among them, by which a copy is told from another term.
    pub(crate) member: usize,
    /// Its weight in that expression.
    pub(crate) weight: f64,
}

/// α'u + γ: variables and a constant.
///
/// Two of them cannot be multiplied:
///
/// ```compile_fail,E0277
/// let mut model = chancelp::ChanceProblem::builder();
/// let (x, y) = (model.variable("x", ..), model.variable("y", ..));
/// let _ = x * y;
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LinearExpression(pub(super) Sum);

/// β'ξ + γ: random values and a constant.
///
/// Two of them cannot be multiplied:
///
/// ```compile_fail,E0277
/// let mut model = chancelp::ChanceProblem::builder();
/// let xi = model.random(chancelp::distribution::Normal::standard(2).unwrap());
/// let _ = xi[0] * xi[1];
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RandomExpression(pub(super) Sum);

/// α'u + β'ξ + u'Θξ + γ: anything that has both variables and random values.
///
/// It makes no plain constraint:
///
/// ```compile_fail,E0308
/// let mut model = chancelp::ChanceProblem::builder();
/// let x = model.variable("x", ..);
/// let xi = model.random(chancelp::distribution::Normal::standard(1).unwrap());
/// model.constraint((x * xi[0]).leq(1.0));
/// ```
///
/// and no equality:
///
/// ```compile_fail,E0599
/// let mut model = chancelp::ChanceProblem::builder();
/// let x = model.variable("x", ..);
/// let xi = model.random(chancelp::distribution::Normal::standard(1).unwrap());
/// model.chance((x * xi[0]).equals(1.0).probability_at_least(0.9));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BilinearExpression(pub(super) Sum);

impl BilinearExpression {
    /// The paper's form α'u + β'ξ + u'Θξ + γ. Θ has one row per variable and one column per
    /// random value. Sizes that do not fit are reported at `build()`.
    ///
    /// ```
    /// use chancelp::nalgebra::{dmatrix, dvector};
    /// use chancelp::{BilinearExpression, ChanceProblem, distribution::Normal};
    ///
    /// let mut model = ChanceProblem::builder();
    /// let u = model.variables("u", 2, 0.0..);
    /// let xi = model.random(Normal::standard(2)?);
    /// model.maximize(u.dot([1.0, 2.0]));
    /// model.constraints(&u, dmatrix![1.0, 1.0], &dvector![10.0]);
    /// let (alpha, beta, theta) = (dvector![1.0, 1.0], dvector![0.0, 0.0], dmatrix![1.0, 0.0; 0.0, 2.0]);
    /// let row = BilinearExpression::from_matrices(&u, &xi, &alpha, &beta, &theta, -5.0);
    /// model.chance(row.leq(0.0).probability_at_least(0.9));
    /// model.build()?.solve()?;
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn from_matrices(
        variables: &[Variable],
        random: &[RandomValue],
        alpha: impl IntoVector,
        beta: impl IntoVector,
        theta: impl IntoMatrix,
        gamma: f64,
    ) -> Self {
        let (alpha, beta) = (alpha.entries(), beta.entries());
        let sum = theta.into_matrix("theta").and_then(|theta| {
            require_size("alpha", variables.len(), alpha.len())?;
            require_size("beta", random.len(), beta.len())?;
            require_size("a column of theta", variables.len(), theta.nrows())?;
            require_size("a row of theta", random.len(), theta.ncols())?;
            let pairs = random
                .iter()
                .flat_map(|&value| variables.iter().map(move |&variable| (variable, value)));
            Ok(Sum {
                linear: variables.iter().copied().zip(alpha).collect(),
                random: random.iter().copied().zip(beta).collect(),
                products: pairs.zip(theta.iter().copied()).filter(|term| term.1 != 0.0).collect(),
                constant: gamma,
                ..Sum::default()
            })
        });
        Self(Sum::or_fault(sum))
    }
}

impl Sum {
    /// Whether it is this number and nothing else.
    pub(super) fn is_constant(&self, value: f64) -> bool {
        let has_terms =
            !(self.linear.is_empty() && self.random.is_empty() && self.products.is_empty());
        self.constant == value && !has_terms && self.convex.is_empty() && self.fault.is_none()
    }

    /// The random values in it, with repeats.
    pub(super) fn random_values(&self) -> impl Iterator<Item = RandomValue> {
        self.random.iter().map(|term| term.0).chain(self.products.iter().map(|term| term.0.1))
    }

    /// Takes out the terms on other random vectors than the first one's, if there are any.
    pub(super) fn split_off_other_vectors(&mut self) -> Option<Self> {
        let law = self.random_values().next()?.law;
        let random: Vec<_> = self.random.extract_if(.., |term| term.0.law != law).collect();
        let products: Vec<_> = self.products.extract_if(.., |term| term.0.1.law != law).collect();
        (random.len() + products.len() > 0).then(|| Self { random, products, ..Self::default() })
    }

    pub(super) fn or_fault(result: Result<Self>) -> Self {
        result.unwrap_or_else(|error| Self { fault: Some(Box::new(error)), ..Self::default() })
    }

    pub(super) fn add(&mut self, other: Self) {
        append(&mut self.linear, other.linear);
        append(&mut self.random, other.random);
        append(&mut self.products, other.products);
        self.convex.extend(other.convex);
        self.constant = decimal_sum([self.constant, other.constant]);
        self.fault = self.fault.take().or(other.fault);
    }

    pub(super) fn plus(mut self, other: Self) -> Self {
        self.add(other);
        self
    }

    #[inline(never)]
    pub(super) fn times(mut self, factor: f64) -> Self {
        self.linear.iter_mut().for_each(|term| term.1 *= factor);
        self.random.iter_mut().for_each(|term| term.1 *= factor);
        self.products.iter_mut().for_each(|term| term.1 *= factor);
        self.convex.iter_mut().for_each(|term| term.weight *= factor);
        self.constant *= factor;
        self
    }

    /// The product of a sum without random values and a sum without variables.
    pub(super) fn product(decided: Self, uncertain: Self) -> Self {
        let (linear, random) = (merge(decided.linear), merge(uncertain.random));
        let count = linear.len().saturating_mul(random.len());
        let fits = require_within("the number of terms of a product", count, MAX_PRODUCT_TERMS);
        let products = |&(variable, left): &(Variable, f64)| {
            random.iter().map(move |&(value, right)| ((variable, value), left * right))
        };
        if let Err(error) = fits {
            return Self::or_fault(Err(error));
        }
        Self {
            products: linear.iter().flat_map(products).collect(),
            linear: scaled(linear, uncertain.constant),
            random: scaled(random, decided.constant),
            constant: decided.constant * uncertain.constant,
            // Validation refuses these in a random expression.
            convex: decided.convex,
            fault: decided.fault.or(uncertain.fault),
        }
    }
}

fn scaled<Key>(terms: Vec<(Key, f64)>, factor: f64) -> Vec<(Key, f64)> {
    if factor == 0.0 {
        return Vec::new();
    }
    terms.into_iter().map(|(key, value)| (key, value * factor)).collect()
}

/// Copies the shorter list, so that a long sum takes linear time from whichever side it grows.
fn append<T>(target: &mut Vec<T>, mut other: Vec<T>) {
    if other.is_empty() {
        return;
    }
    if other.len() > target.len() {
        std::mem::swap(target, &mut other);
    }
    target.append(&mut other);
}

/// Anything that can stand in an expression.
pub trait Operand {
    fn into_sum(self) -> Sum;
}

/// A [`LinearExpression`], [`RandomExpression`], [`BilinearExpression`] or
/// [`ConvexExpression`](crate::ConvexExpression). The trait is sealed.
pub trait Expression: Operand {
    /// What `leq` and `geq` give: a [`Constraint`](crate::Constraint) if nothing is random, else an
    /// [`Event`](crate::Event).
    type Inequality;

    #[doc(hidden)]
    fn from_sum(sum: Sum) -> Self;

    #[doc(hidden)]
    fn at_most_zero(self) -> Self::Inequality;

    #[doc(hidden)]
    fn at_least_zero(self) -> Self::Inequality;
}

impl LinearExpression {
    /// Its variables with their coefficients, in the order in which the model got the variables.
    /// Repeated terms are added up, and zeros and the constant are left out. So are the convex and random
    /// terms that a [removed constraint](crate::ProblemBuilder::remove_constraint) may have.
    pub fn terms(&self) -> impl Iterator<Item = (Variable, f64)> + use<> {
        merge(self.0.linear.clone()).into_iter()
    }
}

impl Sum {
    /// Its value, unless it has a mistake, a random value, or a variable that `value_of` does not know. It
    /// must have no convex terms.
    pub(crate) fn evaluate(&self, value_of: impl Fn(Variable) -> Option<f64>) -> Option<f64> {
        let start = (self.fault.is_none() && self.random_values().next().is_none())
            .then_some(self.constant)?;
        self.linear.iter().try_fold(start, |sum, &(variable, coefficient)| {
            Some(sum + coefficient * value_of(variable)?)
        })
    }
}

impl Operand for f64 {
    fn into_sum(self) -> Sum {
        Sum { constant: self, ..Sum::default() }
    }
}

impl Operand for Variable {
    fn into_sum(self) -> Sum {
        Sum { linear: vec![(self, 1.0)], ..Sum::default() }
    }
}

impl Operand for RandomValue {
    fn into_sum(self) -> Sum {
        Sum { random: vec![(self, 1.0)], ..Sum::default() }
    }
}

macro_rules! operand {
    ($($expression:ty),*) => {$(
        impl Operand for $expression {
            fn into_sum(self) -> Sum {
                self.0
            }
        }

        impl Operand for &$expression {
            fn into_sum(self) -> Sum {
                self.0.clone()
            }
        }
    )*};
}

operand!(LinearExpression, RandomExpression, BilinearExpression);
