//! The test of a joint constraint by importance sampling, with a confidence sequence.
//!
//! The samples X are independent, at most S, and have the risk as their mean. For a guess m and a stake λ
//! that were chosen beforehand, with c = λ(S − m) < 1 and ψ = (−ln(1 − c) − c)/c², the risk is at most
//! mean(X) + ψλ·mean((X − m)²) + ln(1/δ)/(λn) for all n at once, but for a chance δ (Howard, Ramdas,
//! McAuliffe and Sekhon, 2021). So the test may stop as soon as that bound is low enough.

use super::dependence::Dependence;
use super::tally::Tally;
use super::tolerance::RowValue;
use crate::error::{Error, Result};
use crate::law::{Chance, Estimates, JOINT_CONFIDENCE, Purpose, Source};
use crate::union::{Draws, Sampler, Sums, Union};

/// The safest rows, up to this share of the risk, are bounded by Bonferroni's inequality and not sampled.
const NEGLIGIBLE_RISK: f64 = 1e-4;
/// The bound is raised by this share, which is far more than single precision can lose.
const ROUNDING: f64 = 2e-5;
/// The stake is the best for a plan that has this share of the margin which the search aims at.
const MARGIN_SHARE: f64 = 0.8;
/// The most that c may be.
const MAX_STAKE: f64 = 0.5;
/// The test ends when the bound is this many standard errors from ever passing.
const FUTILE: f64 = 3.0;
/// The test takes at most this many times the samples that it expects to need.
const PATIENCE: f64 = 12.0;
/// A constraint binds with less than this many margins unspent.
const BINDING_MARGINS: f64 = 3.0;

/// What a test found.
pub(super) struct RiskBound {
    pub(super) sums: Sums,
    /// The upper confidence bound on the risk.
    pub(super) bound: f64,
    pub(super) margin: f64,
}

/// Samples until the risk is shown to be at most `allowed`, with the error probability `error`, or until that
/// is futile.
pub(super) fn bound_risk(
    sampler: &Sampler,
    allowed: f64,
    error: f64,
    draws: Draws,
) -> Result<RiskBound> {
    let (pilot, ceiling) = (sampler.pilot(draws.branch(0))?, sampler.ceiling());
    let (guess, margin) = (pilot.mean(), sampler.margin(&pilot, draws));
    let width = MARGIN_SHARE * margin * allowed;
    let (best, range) = (width / pilot.deviation().powi(2), (ceiling - guess).max(width));
    let share = (best * range).min(MAX_STAKE);
    let penalty =
        if share > 1e-4 { (-(-share).ln_1p() - share) / (share * share) } else { 0.5 + share };
    let (stake, surprise) = ((best / (2.0 * penalty)).min(share / range), -error.ln());
    let most = (PATIENCE * 2.0 * surprise / (stake * width)).min(sampler.affordable(draws) as f64);
    let mut sums = Sums::about(guess);
    loop {
        sampler.add_round(&mut sums, draws.branch(1))?;
        let count = sums.count as f64;
        let limit = sums.mean() + penalty * stake * sums.squares / count;
        let bound = ((limit + surprise / (stake * count)) * (1.0 + ROUNDING)).min(ceiling);
        if bound <= allowed || limit - FUTILE * sums.error() > allowed || count >= most {
            return Ok(RiskBound { sums, bound, margin });
        }
    }
}

fn sampler<'a>(
    chance: &Chance,
    source: &'a Source,
    values: &[RowValue],
    risk: f64,
) -> Result<(Sampler, &'a Estimates)> {
    let (Some(parts), Some(estimates)) = (source.parts(chance), &source.estimates) else {
        return Err(Error::oracle("it has no draws to test on"));
    };
    let spaces = Dependence::new(source, values).half_spaces(values, |value| value.lenient_limit());
    Ok((Union::new(&parts, spaces, NEGLIGIBLE_RISK * risk).sampler(), estimates))
}

impl RiskBound {
    fn tally(&self, allowed: f64) -> Tally {
        Tally {
            frequency: (1.0 - self.sums.mean()).max(0.0),
            draws: self.sums.count,
            effective_draws: None,
            is_weighted: true,
            confidence: JOINT_CONFIDENCE,
            passes: self.bound <= allowed,
            binds: self.sums.mean() >= allowed * (1.0 - BINDING_MARGINS * self.margin),
            lower_bound: (1.0 - self.bound).max(0.0),
        }
    }
}

/// Tests one of `claims` constraints at a point that follows `attempt` others.
pub(super) fn test(
    chance: &Chance,
    source: &Source,
    values: &[RowValue],
    attempt: usize,
    claims: usize,
) -> Result<Tally> {
    let (allowed, purpose) = (1.0 - chance.probability, Purpose::Test(attempt));
    let (sampler, estimates) = sampler(chance, source, values, allowed)?;
    let error = purpose.error() / claims as f64;
    let bound =
        estimates.with_draws(purpose, |draws| bound_risk(&sampler, allowed, error, draws))?;
    Ok(bound.tally(allowed))
}

/// Bounds a probability from below, to about the margin of a test, without testing any level.
pub(super) fn measure(chance: &Chance, source: &Source, values: &[RowValue]) -> Result<Tally> {
    let ((sampler, estimates), purpose) =
        (sampler(chance, source, values, 0.0)?, Purpose::Bound(0));
    let verdict = estimates.with_draws(purpose, |draws| {
        let guess = sampler.estimate(1.0, draws.branch(2))?;
        let aim = guess.mean() * (1.0 + sampler.margin(&guess, draws));
        bound_risk(&sampler, aim.max(f64::MIN_POSITIVE), purpose.error(), draws)
    })?;
    Ok(Tally { passes: false, ..verdict.tally(0.0) })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nalgebra::DMatrix;

    use super::*;
    use crate::numeric::shape::Shape;
    use crate::union::{HalfSpace, Part, Tail};

    /// How many of `seeds` tests pass an orthant of three rows with correlation 1/2, whose risk is 3/4.
    fn passes(allowed: f64, error: f64, seeds: u64) -> usize {
        let shape = DMatrix::from_fn(3, 3, |a, b| if a == b { 1.0 } else { 0.5 });
        let (shape, components) =
            (Arc::new(Shape::trusted(shape)), [0, 1, 2].map(|k| Arc::from([k])));
        let part = Part { weight: 1.0, center: &[0.0; 3], shape: &shape, tail: Tail::Normal };
        let rows = components.iter().map(|components| HalfSpace {
            components,
            direction: &[1.0],
            limit: 0.0,
        });
        let sampler = Union::new(&[part], rows.collect(), 0.0).sampler();
        let draws = |seed: u64| Draws { seed, limit: usize::MAX, poll: &|| Ok(()) };
        (0..seeds)
            .filter(|&seed| {
                bound_risk(&sampler, allowed, error, draws(seed)).unwrap().bound <= allowed
            })
            .count()
    }

    #[test]
    fn an_unsafe_plan_passes_no_more_often_than_stated() {
        // A binomial count with 150 trials at 0.1 exceeds 27 once in a thousand times.
        assert!(passes(0.749_999, 0.1, 150) <= 27);
        assert_eq!(passes(0.7575, 4e-4, 10), 10);
    }
}
