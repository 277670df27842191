//! The distribution of one standardised row of an elliptical vector.

use std::cell::Cell;
use std::f64::consts::FRAC_PI_2;

use rand::RngExt;
use rand_distr::{Exp1, Gamma, StandardNormal};

use crate::distribution::Generator;
use crate::numeric::special::{
    Level, normal_cdf, normal_density, normal_quantile, student_density, student_quantile,
    student_tails,
};

/// Below this distance, plain rejection sampling of the tail accepts often enough.
const NEAR: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tail {
    Normal,
    Student { freedom: f64 },
}

impl Tail {
    /// The probability of exceeding `distance`.
    pub(crate) fn risk(self, distance: f64) -> f64 {
        match self {
            Self::Normal => normal_cdf(-distance),
            Self::Student { freedom } => student_tails(freedom, distance).above,
        }
    }

    pub(crate) fn density(self, distance: f64) -> f64 {
        match self {
            Self::Normal => normal_density(distance),
            Self::Student { freedom } => student_density(freedom, distance),
        }
    }

    /// The inverse of `risk`.
    pub(crate) fn distance(self, risk: f64) -> f64 {
        match self {
            Self::Normal => -normal_quantile(risk),
            Self::Student { freedom } => -student_quantile(freedom, Level::new(risk)),
        }
    }

    /// Most rows of a model have one level, so the last answer is kept.
    pub(crate) fn quantile(self, probability: f64) -> f64 {
        thread_local!(static LAST: Cell<Option<((Tail, f64), f64)>> = const { Cell::new(None) });
        if let Some((_, known)) = LAST.get().filter(|last| last.0 == (self, probability)) {
            return known;
        }
        let quantile = -self.distance(probability);
        LAST.set(Some(((self, probability), quantile)));
        quantile
    }

    /// The distribution of the other directions when one has a given value, up to its `stretch`.
    pub(super) fn given_one(self) -> Self {
        match self {
            Self::Normal => Self::Normal,
            Self::Student { freedom } => Self::Student { freedom: freedom + 1.0 },
        }
    }

    /// How much wider the other directions are when one has this value.
    pub(super) fn stretch(self, value: f64) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Student { freedom } => ((freedom + value * value) / (freedom + 1.0)).sqrt(),
        }
    }

    /// A sample of the factor that turns a normal vector into one of this distribution.
    pub(super) fn draw_scale(self, generator: &mut Generator) -> f64 {
        let Self::Student { freedom } = self else { return 1.0 };
        let gamma = Gamma::new(freedom / 2.0, 2.0 / freedom);
        gamma.map_or(1.0, |law| generator.sample(law).max(f64::MIN_POSITIVE).sqrt().recip())
    }

    /// A sample, given that it exceeds `distance`, which is finite.
    pub(super) fn draw_beyond(self, distance: f64, generator: &mut Generator) -> f64 {
        loop {
            let value = match self {
                Self::Normal if distance < NEAR => generator.sample(StandardNormal),
                // An exponential proposal (Robert, 1995).
                Self::Normal => {
                    let rate = (distance + (distance * distance + 4.0).sqrt()) / 2.0;
                    let value = distance + generator.sample::<f64, _>(Exp1) / rate;
                    if 2.0 * generator.sample::<f64, _>(Exp1) < (value - rate).powi(2) {
                        continue;
                    }
                    value
                }
                // The radius of a Student pair has a tail that inverts (Bailey, 1994).
                Self::Student { freedom } => {
                    let square = distance.max(0.0).powi(2);
                    let growth = (2.0 * generator.sample::<f64, _>(Exp1) / freedom).exp_m1();
                    let widest = if distance < 0.0 { 2.0 * FRAC_PI_2 } else { FRAC_PI_2 };
                    (square + (freedom + square) * growth).sqrt()
                        * (widest * generator.random::<f64>()).cos()
                }
            };
            if value >= distance || value.is_nan() {
                return value;
            }
        }
    }
}
