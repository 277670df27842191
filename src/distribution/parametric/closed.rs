//! Moment generating functions in closed form, at complex arguments.

use std::f64::consts::PI;
use std::ops::{Add, Mul};

use super::transform::{Transform, exp};
use crate::numeric::special::legendre::{Complex, ZERO};
use crate::numeric::special::{SMALL_EXCESS, small_deviance};

/// A transform from its value and the derivative of its logarithm.
fn with_rate(value: Complex, rate: Complex) -> Transform {
    Transform { value, slope: value * rate }
}

/// sinh(h) / h at h = z/2.
#[inline]
pub(super) fn uniform(z: Complex) -> Transform {
    /// Below this the derivative's formula cancels, and five terms of a series reach rounding.
    const SMALL: f64 = 0.1;
    let half = z * 0.5;
    let small = half.l1_norm() < SMALL;
    // Sums of hundreds of terms spend their time here, on the imaginary axis, in real arithmetic.
    if half.re == 0.0 {
        let x = half.im;
        let (value, rate) = if small {
            let (value, rate) = sinh_series(-x * x);
            (value, rate * x)
        } else {
            let ((sine, cosine), inverse) = (x.sin_cos(), x.recip());
            (sine * inverse, (sine * inverse - cosine) * inverse)
        };
        return Transform { value: value.into(), slope: Complex::new(0.0, 0.5 * rate) };
    }
    if small {
        let (value, rate) = sinh_series(half * half);
        return Transform { value, slope: rate * half * 0.5 };
    }
    let (sine, cosine) = half.im.sin_cos();
    let rise = half.re.abs().exp_m1();
    let fall = rise / (1.0 + rise);
    let (sinh, cosh) = ((0.5 * (rise + fall)).copysign(half.re), 1.0 + 0.5 * rise * fall);
    let inverse = half.inv();
    let value = Complex::new(sinh * cosine, cosh * sine) * inverse;
    Transform { value, slope: (Complex::new(cosh * cosine, sinh * sine) - value) * inverse * 0.5 }
}

/// sinh(h) / h, and its derivative divided by h, from a small `square` h².
#[inline]
fn sinh_series<T>(square: T) -> (T, T)
where
    T: Copy + Add<f64, Output = T> + Mul<f64, Output = T> + Mul<Output = T>,
{
    let horner =
        |[a, b, c, d, e]: [f64; 5]| (((square * e + d) * square + c) * square + b) * square + a;
    (
        horner([1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0, 1.0 / 362_880.0]),
        horner([1.0 / 3.0, 1.0 / 30.0, 1.0 / 840.0, 1.0 / 45_360.0, 1.0 / 3_991_680.0]),
    )
}

/// The term of the transform that comes from a point where the density jumps down by `drop`.
pub(super) fn step(z: Complex, drop: f64) -> Transform {
    let inverse = z.inv();
    with_rate(inverse * drop, -inverse)
}

pub(super) fn normal(z: Complex) -> Transform {
    with_rate(exp(z * z * 0.5), z)
}

pub(super) fn laplace(z: Complex) -> Transform {
    let value = ((1.0 - z) * (1.0 + z)).inv();
    with_rate(value, z * value * 2.0)
}

/// πz / sin πz.
pub(super) fn logistic(z: Complex) -> Transform {
    let angle = z * PI;
    if angle.im.abs() > 300.0 {
        return Transform::default();
    }
    if angle.l1_norm() < 0.01 {
        let square = angle * angle;
        let value =
            1.0 + square * (1.0 / 6.0 + square * (7.0 / 360.0 + square * (31.0 / 15_120.0)));
        return with_rate(value, angle * PI * (1.0 / 3.0 + square / 45.0));
    }
    let cosecant = angle.sin().inv();
    with_rate(angle * cosecant, (angle.inv() - angle.cos() * cosecant) * PI)
}

pub(super) fn cauchy(z: Complex) -> Transform {
    with_rate((-z.im.abs()).exp().into(), Complex::new(0.0, z.im.signum()))
}

/// ln(1 − z).
fn log_rest(z: Complex) -> Complex {
    let rest = 1.0 - z;
    Complex::new(0.5 * rest.norm_sqr().ln(), rest.arg())
}

/// The gamma distribution about zero.
pub(super) fn gamma(shape: f64, z: Complex) -> Transform {
    let inverse = (1.0 - z).inv();
    with_rate(if shape == 1.0 { inverse } else { exp(log_rest(z) * -shape) }, inverse * shape)
}

/// The gamma distribution about its mean.
pub(super) fn centered_gamma(shape: f64, z: Complex) -> Transform {
    let small = z.norm_sqr() < SMALL_EXCESS * SMALL_EXCESS;
    let deviance = if small { small_deviance(-z) } else { -z - log_rest(z) };
    with_rate(exp(deviance * shape), z * shape / (1.0 - z))
}

/// One side of a triangular density, which rises from 0 at its foot to 2 at its peak.
pub(super) struct Ramp {
    /// The peak less the foot.
    run: f64,
}

impl Ramp {
    pub(super) fn new(foot: f64, peak: f64) -> Self {
        Self { run: peak - foot }
    }

    /// Its transform in one piece, about the foot.
    pub(super) fn whole(&self, z: Complex) -> Transform {
        // ∫ uᵏ·exp(yu) du over [0, 1], for k = 1 and 2.
        let y = z * self.run;
        let (mut first, mut second) = (ZERO, ZERO);
        if y.norm_sqr() < 1.0 {
            let (mut term, mut n) = (Complex::from(1.0), 0.0);
            while term.l1_norm() > f64::EPSILON / 4.0 {
                first += term * (1.0 / (n + 2.0));
                second += term * (1.0 / (n + 3.0));
                n += 1.0;
                term *= y * (1.0 / n);
            }
        } else {
            let (end, inverse) = (exp(y), y.inv());
            first = (end - (end - 1.0) * inverse) * inverse;
            second = (end - first * 2.0) * inverse;
        }
        let mass = 2.0 * self.run.abs();
        Transform { value: first * mass, slope: second * (mass * self.run) }
    }

    /// The part that belongs to the foot.
    pub(super) fn foot(&self, z: Complex) -> Transform {
        let inverse = z.inv();
        with_rate(inverse * inverse * (2.0 / self.run.abs()), inverse * -2.0)
    }

    /// The part that belongs to the peak.
    pub(super) fn peak(&self, z: Complex) -> Transform {
        let foot = self.foot(z);
        step(z, 2.0 * self.run.signum()).plus(Transform { value: -foot.value, slope: -foot.slope })
    }
}
