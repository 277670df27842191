//! The joint risk of some sides and its derivatives, from the best source that a view has.

use super::projection::{Projection, Smoothed};
use super::view::View;
use crate::error::Result;
use crate::law::Purpose;
use crate::union::{HalfSpace, Slopes, Union};
use crate::verify::{Dependence, RowValue};

/// In a formula, the safest rows, up to this share of the budget, are bounded by Bonferroni's inequality.
const NEGLIGIBLE_IN_FORMULA: f64 = 1e-9;
/// That share in an estimate by importance sampling.
const NEGLIGIBLE_IN_ESTIMATE: f64 = 3e-4;
/// The sample sizes of a descent, as shares of a full estimate's. They grow as its steps get shorter.
const EFFORTS: [f64; 3] = [0.0625, 0.25, 1.0];
/// The most steps at one sample size.
const STEPS_PER_EFFORT: usize = 8;
/// The sample also grows after a step that changes the risk by less than this share, plus noise.
const SHORT_STEP: f64 = 0.02;
/// That allowance for noise, as a multiple of the error that the estimated gradient causes.
const NOISES: f64 = 4.0;

/// The first row of a side, if it has a direction, and where its limit is taken to be.
pub(super) type Boundary<'a> = Option<(&'a Projection<'a>, f64)>;

/// The sample size of an estimate, and its accuracy.
#[derive(Clone, Copy, Default)]
pub(super) struct SampleSize {
    level: usize,
    steps: usize,
    /// Whether the full size was chosen at once, because the start is believed to be near the optimum.
    is_hopeful: bool,
    /// The shares of the risk that are left unspent for the test, and wasted by the slopes' error.
    margin: f64,
    noise: f64,
}

pub(super) struct Sharing {
    pub(super) risk: f64,
    pub(super) slopes: Slopes,
    /// Present if they are estimates.
    pub(super) effort: Option<SampleSize>,
}

impl SampleSize {
    /// That of a first model.
    pub(super) fn first(is_near_optimum: bool) -> Self {
        let level = if is_near_optimum { EFFORTS.len() - 1 } else { 0 };
        Self { level, is_hopeful: is_near_optimum, ..Self::default() }
    }

    pub(super) fn is_full(self) -> bool {
        self.level + 1 == EFFORTS.len()
    }

    /// The effort after a step whose second-order term was `change`.
    pub(super) fn after(self, change: f64) -> Self {
        let is_due = change <= SHORT_STEP + NOISES * self.noise || self.steps >= STEPS_PER_EFFORT;
        match is_due && !self.is_full() {
            _ if self.is_hopeful && !is_due => Self::default(),
            true => Self { level: self.level + 1, steps: 0, ..self },
            false => Self { steps: self.steps + 1, ..self },
        }
    }

    /// Whether a new estimate after such a step would tell nothing but its own noise.
    pub(super) fn is_settled(self, change: f64, excess: f64) -> bool {
        let patience = (1 + self.steps) as f64;
        self.is_full()
            && excess <= self.margin
            && change <= patience * (self.margin / 2.0 + self.noise)
    }
}

impl Sharing {
    /// `risks` are those of the sides by themselves, at their boundaries.
    pub(super) fn new(
        view: &View,
        values: &[RowValue],
        dependence: &Dependence,
        boundaries: &[Boundary],
        risks: &[f64],
        effort: SampleSize,
    ) -> Result<Self> {
        let first_order = |(risk, prices): (f64, Vec<f64>)| Self {
            risk,
            slopes: Slopes::from_prices(prices),
            effort: None,
        };
        if view.is_smoothed() {
            return Ok(first_order(sampled_risk(boundaries)));
        }
        let (source, budget) = (view.prepared.source(), 1.0 - view.level);
        let Some(parts) = source.parts(view.prepared.chance()).filter(|_| !dependence.is_exact())
        else {
            return Ok(first_order(dependence.risk(risks)));
        };
        let sides =
            dependence.sides.iter().zip(boundaries).map(|(rows, boundary)| match *boundary {
                Some((projection, limit)) => HalfSpace {
                    direction: projection.direction,
                    ..values[rows[0]].half_space(limit)
                },
                None => values[rows[0]].half_space(f64::INFINITY),
            });
        let Some(estimates) = &view.estimates else {
            let union = Union::new(&parts, sides.collect(), NEGLIGIBLE_IN_FORMULA * budget);
            return Ok(match union.exact_slopes() {
                Some((risk, slopes)) => Self { risk, slopes, effort: None },
                None => first_order(dependence.risk(risks)),
            });
        };
        let union = Union::new(&parts, sides.collect(), NEGLIGIBLE_IN_ESTIMATE * budget);
        estimates.with_draws(Purpose::Fit, |draws| {
            let (sampler, share) = (union.sampler(), EFFORTS[effort.level]);
            let sums = sampler.estimate(share, draws.branch(0))?;
            let slopes = union.estimated_slopes(share, draws.branch(1))?;
            let effort =
                SampleSize { margin: sampler.margin(&sums, draws), noise: slopes.noise, ..effort };
            Ok(Self { risk: sums.mean() * (1.0 + effort.margin), slopes, effort: Some(effort) })
        })
    }
}

/// The smoothed share of a sample in which some side fails, and for each side how often the others
/// hold when it is at its boundary.
fn sampled_risk(boundaries: &[Boundary]) -> (f64, Vec<f64>) {
    let smoothed = || boundaries.iter().map(|&side| Some((side?.0.smoothed.as_ref()?, side?.1)));
    let mut held: Vec<f64> = Vec::new();
    for (sample, threshold) in smoothed().flatten() {
        if held.is_empty() {
            held = (0..sample.values.len()).map(|index| sample.weight(index)).collect();
        }
        held.iter_mut().zip(sample.memberships(threshold)).for_each(|(held, own)| *held *= own.0);
    }
    let price = |side: Option<(&Smoothed, f64)>| {
        let Some((sample, threshold)) = side else { return 1.0 };
        let memberships = sample.memberships(threshold).enumerate();
        let near = memberships.filter(|(_, (own, nearness))| *own > 0.0 && *nearness > 0.0);
        let (others, all) = near.fold((0.0, 0.0), |(others, all), (index, (own, nearness))| {
            (others + nearness * held[index] / own, all + nearness * sample.weight(index))
        });
        if all > 0.0 { others / all } else { 1.0 }
    };
    let risk = if held.is_empty() { 0.0 } else { 1.0 - held.iter().sum::<f64>() };
    (risk, smoothed().map(price).collect())
}
