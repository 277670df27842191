//! One-dimensional distributions in standard position: location 0 and scale 1.

use std::f64::consts::{PI, SQRT_2};

use rand::{Rng, RngExt};
use rand_distr::{Beta, Exp1, Gamma, Open01, StandardNormal};

use super::Atoms;
use super::foreign::Foreign;
use crate::numeric::special::{
    Level, Tails, beta_quantile, beta_tails, gamma_quantile, gamma_tails, normal_cdf,
    normal_density, normal_quantile, student_quantile, student_tails,
};

/// A family with its shape parameters. A bounded one lies on [0, 1], a one-sided one on [0, ∞).
#[derive(Debug)]
pub(crate) enum Family {
    Uniform,
    Normal,
    Laplace,
    Logistic,
    Cauchy,
    Gamma {
        shape: f64,
    },
    Lognormal {
        sigma: f64,
    },
    Weibull {
        shape: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    Triangular {
        mode: f64,
    },
    Student {
        freedom: f64,
    },
    /// The odds of a beta distribution: Fisher's F, up to scale.
    BetaPrime {
        a: f64,
        b: f64,
    },
    Foreign(Foreign),
    Discrete(Atoms),
}

impl Family {
    /// The least and the greatest value.
    pub(crate) fn range(&self) -> (f64, f64) {
        match self {
            Self::Uniform | Self::Beta { .. } | Self::Triangular { .. } => (0.0, 1.0),
            Self::Gamma { .. }
            | Self::Lognormal { .. }
            | Self::Weibull { .. }
            | Self::BetaPrime { .. } => (0.0, f64::INFINITY),
            Self::Foreign(law) => law.range(),
            Self::Discrete(atoms) => atoms.range(),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    /// The mean and the standard deviation, where they are known and no far tail decides them.
    pub(crate) fn moments(&self) -> Option<(f64, f64)> {
        Some(match *self {
            Self::Uniform => (0.5, 12f64.sqrt().recip()),
            Self::Normal => (0.0, 1.0),
            Self::Laplace => (0.0, SQRT_2),
            Self::Logistic => (0.0, PI / 3f64.sqrt()),
            Self::Gamma { shape } => (shape, shape.sqrt()),
            Self::Lognormal { sigma } if sigma <= 1.25 => {
                let mean = (sigma * sigma / 2.0).exp();
                (mean, mean * (sigma * sigma).exp_m1().sqrt())
            }
            // The two gamma functions would cancel; the logarithm's standard deviation serves instead.
            Self::Weibull { shape } if shape > 1e5 => {
                (libm::tgamma(1.0 + 1.0 / shape), PI / 6f64.sqrt() / shape)
            }
            Self::Weibull { shape } if shape >= 0.5 => {
                let mean = libm::tgamma(1.0 + 1.0 / shape);
                (mean, (libm::tgamma(1.0 + 2.0 / shape) - mean * mean).sqrt())
            }
            Self::Beta { a, b } => {
                let total = a + b;
                (a / total, (a / total * (b / total) / (total + 1.0)).sqrt())
            }
            Self::Triangular { mode } => {
                ((1.0 + mode) / 3.0, ((1.0 - mode + mode * mode) / 18.0).sqrt())
            }
            Self::Student { freedom } if freedom >= 4.0 => {
                (0.0, (freedom / (freedom - 2.0)).sqrt())
            }
            Self::Discrete(ref atoms) => atoms.moments(),
            _ => return None,
        })
    }

    pub(crate) fn tails(&self, x: f64) -> Tails {
        let (low, high) = self.range();
        if x < low || (x == low && !matches!(self, Self::Discrete(_))) {
            return Tails::BEFORE;
        }
        if x >= high {
            return Tails::BEFORE.mirrored();
        }
        let normal = |x: f64| Tails::symmetric(x, normal_cdf(-x.abs()), normal_density(x));
        match *self {
            Self::Uniform => Tails { below: x, above: 1.0 - x, density: 1.0 },
            Self::Normal => normal(x),
            Self::Laplace => {
                let outer = 0.5 * (-x.abs()).exp();
                Tails::symmetric(x, outer, outer)
            }
            Self::Logistic => {
                let outer = 1.0 / (1.0 + x.abs().exp());
                Tails::symmetric(x, outer, outer * (1.0 - outer))
            }
            Self::Cauchy => {
                Tails::symmetric(x, 1f64.atan2(x.abs()) / PI, 1.0 / (PI * (1.0 + x * x)))
            }
            Self::Gamma { shape } => gamma_tails(shape, x),
            Self::Lognormal { sigma } => {
                let tails = normal(x.ln() / sigma);
                Tails { density: tails.density / (sigma * x), ..tails }
            }
            Self::Weibull { shape } => {
                let power = x.powf(shape).min(f64::MAX);
                let above = (-power).exp();
                Tails { below: -(-power).exp_m1(), above, density: above * power * shape / x }
            }
            Self::Beta { a, b } => beta_tails(a, b, x, 1.0 - x),
            Self::Triangular { mode } => {
                let rising = |x: f64, mode: f64, rest: f64| Tails {
                    below: x * x / mode,
                    above: rest + (mode - x) * (mode + x) / mode,
                    density: 2.0 * x / mode,
                };
                if x <= mode {
                    return rising(x, mode, 1.0 - mode);
                }
                let below = mode + (x - mode) * (2.0 - x - mode) / (1.0 - mode);
                Tails { below, ..rising(1.0 - x, 1.0 - mode, mode).mirrored() }
            }
            Self::Student { freedom } => student_tails(freedom, x),
            Self::BetaPrime { a, b } => {
                let rest = (1.0 + x).recip();
                let tails = beta_tails(a, b, x * rest, rest);
                Tails { density: tails.density * rest * rest, ..tails }
            }
            Self::Foreign(ref law) => law.tails(x),
            Self::Discrete(ref atoms) => atoms.tails(x),
        }
    }

    pub(crate) fn quantile(&self, level: Level) -> f64 {
        let (tail, sign) = (level.tail, level.sign());
        let (below, above) = if level.upper { (1.0 - tail, tail) } else { (tail, 1.0 - tail) };
        let hazard = || if level.upper { -tail.ln() } else { -(-tail).ln_1p() };
        match *self {
            Self::Uniform => below,
            Self::Normal => -sign * normal_quantile(tail),
            Self::Laplace => -sign * (2.0 * tail).ln(),
            Self::Logistic => sign * ((1.0 - 2.0 * tail) / tail).ln_1p(),
            Self::Cauchy if tail > 0.25 => sign * (PI * (0.5 - tail)).tan(),
            Self::Cauchy => sign / (PI * tail).tan(),
            Self::Gamma { shape: 1.0 } => hazard(),
            Self::Gamma { shape } => gamma_quantile(shape, level),
            Self::Lognormal { sigma } => (-sign * sigma * normal_quantile(tail)).exp(),
            Self::Weibull { shape } => hazard().powf(shape.recip()),
            Self::Beta { a, b } => beta_quantile(a, b, level),
            Self::Triangular { mode } if below <= mode => (below * mode).sqrt(),
            Self::Triangular { mode } => {
                (below + mode * above) / (1.0 + (above * (1.0 - mode)).sqrt())
            }
            Self::Student { freedom } => student_quantile(freedom, level),
            Self::BetaPrime { a, b } => {
                beta_quantile(a, b, level) / beta_quantile(b, a, level.times(-1.0))
            }
            Self::Foreign(ref law) => law.quantile(level),
            Self::Discrete(ref atoms) => atoms.quantile(level),
        }
    }

    /// The integral of x times the density above `x`, where that has a formula.
    pub(crate) fn partial_mean(&self, x: f64) -> Option<f64> {
        Some(match *self {
            Self::Uniform => (1.0 - x) * (1.0 + x) / 2.0,
            Self::Normal => normal_density(x),
            Self::Gamma { shape } => shape * gamma_tails(shape + 1.0, x).above,
            Self::Lognormal { sigma } => {
                (sigma * sigma / 2.0).exp() * normal_cdf(sigma - x.ln() / sigma)
            }
            Self::Weibull { shape } => {
                libm::tgamma(1.0 + shape.recip())
                    * gamma_tails(1.0 + shape.recip(), x.powf(shape)).above
            }
            _ => return None,
        })
    }

    /// Whether the density is log-concave.
    pub(crate) fn is_log_concave(&self) -> bool {
        match *self {
            Self::Gamma { shape } | Self::Weibull { shape } => shape >= 1.0,
            Self::Beta { a, b } => a >= 1.0 && b >= 1.0,
            Self::Triangular { .. } => true,
            _ => self.is_symmetric_log_concave(),
        }
    }

    /// Whether the distribution function is log-concave (Bagnoli and Bergstrom, 2005).
    pub(crate) fn has_log_concave_distribution(&self) -> bool {
        matches!(self, Self::Gamma { .. } | Self::Weibull { .. } | Self::Lognormal { .. })
            || self.is_log_concave()
    }

    /// Whether the density is log-concave and symmetric about its centre.
    pub(crate) fn is_symmetric_log_concave(&self) -> bool {
        match *self {
            Self::Uniform | Self::Normal | Self::Laplace | Self::Logistic => true,
            Self::Beta { a, b } => a == b && a >= 1.0,
            Self::Triangular { mode } => mode == 0.5,
            _ => false,
        }
    }

    pub(super) fn draw<R: Rng + ?Sized>(&self, generator: &mut R) -> f64 {
        match *self {
            Self::Normal => generator.sample(StandardNormal),
            Self::Gamma { shape } => draw_gamma(shape, generator),
            Self::Lognormal { sigma } => (sigma * Self::Normal.draw(generator)).exp(),
            Self::Weibull { shape } => generator.sample::<f64, _>(Exp1).powf(shape.recip()),
            Self::Beta { a, b } => Beta::new(a, b).map_or(f64::NAN, |law| generator.sample(law)),
            Self::Student { freedom } => {
                Self::Normal.draw(generator) * student_stretch(freedom, generator)
            }
            _ => self.quantile(Level::new(generator.sample(Open01))),
        }
    }
}

fn draw_gamma<R: Rng + ?Sized>(shape: f64, generator: &mut R) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |law| generator.sample(law))
}

/// A sample of the factor that turns a normal vector into a Student vector.
pub(super) fn student_stretch<R: Rng + ?Sized>(freedom: f64, generator: &mut R) -> f64 {
    let shape = freedom / 2.0;
    shape.sqrt() / draw_gamma(shape, generator).max(f64::MIN_POSITIVE).sqrt()
}
