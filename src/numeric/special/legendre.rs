//! Legendre series on [−1, 1], and their integrals against a wave of any frequency (Filon's rule).

use std::array::from_fn;
use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::RootFinder;

pub(crate) type Complex = nalgebra::Complex<f64>;

/// The nodes of a series: enough for a power of x over an octave, or some 12 radians of an oscillation.
pub(crate) const ORDER: usize = 24;
/// The nodes are symmetric, so tables hold only this many.
const HALF: usize = ORDER / 2;
/// Newton's last step squares this value of the polynomial at a node.
const NODE_TOLERANCE: f64 = 1e-10;
/// The complex zero.
pub(crate) const ZERO: Complex = Complex::new(0.0, 0.0);

/// The Gauss nodes, and the map from values there to coefficients, on the first half of them.
struct Rule {
    nodes: [f64; ORDER],
    analysis: [[f64; HALF]; ORDER],
}

static RULE: LazyLock<Rule> = LazyLock::new(|| {
    let order = ORDER as f64;
    let slope = |x: f64, values: &[f64; ORDER + 1]| {
        order * (values[ORDER - 1] - x * values[ORDER]) / (1.0 - x * x)
    };
    let root = |index: usize| {
        // Bruns' inequality brackets each zero. The polynomial falls through every other one.
        let [low, start, high] =
            [0.5, 0.75, 1.0].map(|offset| -(PI * (index as f64 + offset) / (order + 0.5)).cos());
        let sign = if index.is_multiple_of(2) { -1.0 } else { 1.0 };
        RootFinder { low, high, start, stride: high - low }.root(NODE_TOLERANCE, |x| {
            let values = polynomials(x);
            (sign * values[ORDER], sign * slope(x, &values))
        })
    };
    let nodes: [f64; ORDER] = from_fn(|i| if i < HALF { root(i) } else { -root(ORDER - 1 - i) });
    let values: Vec<_> = nodes.into_iter().map(polynomials).collect();
    let synthesis = DMatrix::from_fn(ORDER, ORDER, |i, n| values[i][n]);
    let gauss = DMatrix::from_fn(ORDER, ORDER, |n, i| {
        let x = nodes[i];
        (2 * n + 1) as f64 * values[i][n] / ((1.0 - x * x) * slope(x, &values[i]).powi(2))
    });
    // One Newton step makes this the inverse for the nodes as they were rounded.
    let inverse = &gauss + (DMatrix::identity(ORDER, ORDER) - &gauss * synthesis) * &gauss;
    Rule { nodes, analysis: from_fn(|n| from_fn(|i| inverse[(n, i)])) }
});

/// P₀(x) to P₂₄(x).
fn polynomials(x: f64) -> [f64; ORDER + 1] {
    let mut values = [1.0; ORDER + 1];
    values[1] = x;
    for n in 1..ORDER {
        let (product, share) = (x * values[n], n as f64 / (n + 1) as f64);
        values[n + 1] = product + share * (product - values[n - 1]);
    }
    values
}

/// The weights with which the values at the nodes give a mean.
pub(crate) fn weights() -> [f64; ORDER] {
    from_fn(|i| RULE.analysis[0][i.min(ORDER - 1 - i)])
}

/// The nodes of the interval from `start` to `end`.
pub(crate) fn nodes(start: f64, end: f64) -> [f64; ORDER] {
    let half = (end - start) / 2.0;
    RULE.nodes.map(|node| start + half * (1.0 + node))
}

/// exp(i·`angle`).
#[inline]
pub(crate) fn turn(angle: f64) -> Complex {
    let (sine, cosine) = angle.sin_cos();
    Complex::new(cosine, sine)
}

/// A real or complex number.
pub(crate) trait Scalar:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> + Into<Complex>
{
}

impl Scalar for f64 {}
impl Scalar for Complex {}

/// The polynomial through a function's values at the nodes.
#[derive(Clone, Debug)]
pub(crate) struct Series<T>([T; ORDER]);

impl<T: Scalar> Series<T> {
    pub(crate) fn fit(values: &[T; ORDER]) -> Self {
        let even: [T; HALF] = from_fn(|i| values[i] + values[ORDER - 1 - i]);
        let odd: [T; HALF] = from_fn(|i| values[i] - values[ORDER - 1 - i]);
        let mut coefficients = [T::default(); ORDER];
        let rows = RULE.analysis.as_chunks::<2>().0;
        for (pair, rows) in coefficients.as_chunks_mut::<2>().0.iter_mut().zip(rows) {
            for i in 0..HALF {
                *pair = [pair[0] + even[i] * rows[0][i], pair[1] + odd[i] * rows[1][i]];
            }
        }
        Self(coefficients)
    }

    pub(crate) fn mean(&self) -> T {
        self.0[0]
    }

    /// The size of the last two coefficients, which exceeds the error once they have decayed.
    pub(crate) fn residual(&self) -> f64 {
        self.0[ORDER - 2].into().l1_norm() + self.0[ORDER - 1].into().l1_norm()
    }

    /// The values of several series at one point of [−1, 1].
    pub(crate) fn evaluate<const N: usize>(series: &[Self; N], x: f64) -> [T; N] {
        let values = polynomials(x);
        let mut sums = [T::default(); N];
        for n in (0..ORDER).rev() {
            for (sum, series) in sums.iter_mut().zip(series) {
                *sum = *sum + series.0[n] * values[n];
            }
        }
        sums
    }
}

/// The integrals ∫ Pₙ(u)·exp(iκx) du, where x crosses an interval as u crosses [−1, 1].
pub(crate) struct Wave([Complex; ORDER]);

impl Wave {
    /// Whether the wave oscillates so fast that a series may be extrapolated past an end of its interval.
    pub(crate) fn can_go_on(start: f64, end: f64, frequency: f64) -> bool {
        /// Continuing magnifies the last coefficient by exp(ORDER² / 2·this), or twentyfold.
        const RADIANS: f64 = 96.0;
        frequency.abs() * (end - start) / 2.0 >= RADIANS
    }

    pub(crate) fn over(start: f64, end: f64, frequency: f64) -> Self {
        let radians = frequency * (end - start) / 2.0;
        if radians.abs() >= ORDER as f64 {
            return Self::by_parts(radians, turn(frequency * start), turn(frequency * end));
        }
        let mut factor = turn(frequency * start + radians) * 2.0;
        Self(spherical_bessel(radians).map(|value| {
            let integral = factor * value;
            factor = Complex::new(-factor.im, factor.re);
            integral
        }))
    }

    /// The integrals from `start` to infinity: the asymptotic series of a slowly varying function.
    pub(crate) fn onward(start: f64, end: f64, frequency: f64) -> Self {
        Self::by_parts(frequency * (end - start) / 2.0, turn(frequency * start), ZERO)
    }

    /// The integrals from minus infinity to `end`.
    pub(crate) fn backward(start: f64, end: f64, frequency: f64) -> Self {
        Self::by_parts(frequency * (end - start) / 2.0, ZERO, turn(frequency * end))
    }

    fn by_parts(radians: f64, first: Complex, last: Complex) -> Self {
        let inverse = radians.recip();
        let over =
            |value: Complex, times: f64| Complex::new(value.im, -value.re) * (times * inverse);
        let mut integrals = [over(last - first, 1.0); ORDER];
        integrals[1] = over(last + first - integrals[0], 1.0);
        for n in 1..ORDER - 1 {
            integrals[n + 1] = integrals[n - 1] - over(integrals[n], (2 * n + 1) as f64);
        }
        Self(integrals)
    }

    pub(crate) fn integral<T: Scalar>(&self, series: &Series<T>) -> Complex
    where
        Complex: Mul<T, Output = Complex>,
    {
        let mut sum = ZERO;
        for n in (0..ORDER).rev() {
            sum += self.0[n] * series.0[n];
        }
        sum
    }

    /// How much of a series' residual reaches its integral.
    pub(crate) fn gain(&self) -> f64 {
        self.0[ORDER - 1].l1_norm()
    }

    /// The weights that give the same integral from a function's values at the nodes.
    pub(crate) fn weights(&self) -> [Complex; ORDER] {
        let (mut even, mut odd) = ([ZERO; HALF], [ZERO; HALF]);
        for (pair, rows) in self.0.as_chunks::<2>().0.iter().zip(RULE.analysis.as_chunks::<2>().0) {
            for i in 0..HALF {
                even[i] += pair[0] * rows[0][i];
                odd[i] += pair[1] * rows[1][i];
            }
        }
        from_fn(|i| match ORDER - 1 - i {
            mirror if mirror < HALF => even[mirror] - odd[mirror],
            _ => even[i] + odd[i],
        })
    }
}

/// j₀(x) to j₂₃(x) for |x| < 24, by Miller's downward recurrence.
fn spherical_bessel(x: f64) -> [f64; ORDER] {
    let mut values = [0.0; ORDER];
    if x.abs() < 1e-6 {
        values[..3].copy_from_slice(&[1.0 - x * x / 6.0, x / 3.0, x * x / 15.0]);
        return values;
    }
    // From this order on, the functions are below rounding.
    let first = (9.0 + 8.0 * x.abs().sqrt()) as usize;
    let inverse = x.recip();
    let (mut next, mut current) = (0.0, 1.0);
    for n in (0..first).rev() {
        (next, current) = (current, (2 * n + 3) as f64 * inverse * current - next);
        if n < ORDER {
            values[n] = current;
        }
    }
    let (sine, cosine) = x.sin_cos();
    let (zeroth, oneth) = (sine * inverse, (sine * inverse - cosine) * inverse);
    let scale = (zeroth * current + oneth * next) / (current * current + next * next);
    values.map(|value| value * scale)
}
