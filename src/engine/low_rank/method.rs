//! Mehrotra's (1992) predictor-corrector method, from an infeasible start.

use super::cones::NtScaling;
use super::newton::{Lines, NewtonSystem};
use crate::engine::clock::Clock;
use crate::numeric::vector::{add_scaled, dot, largest};

/// The iteration limit: about twice what a program with an optimum takes.
const MAX_STEPS: usize = 50;
/// A step goes this share of the way to the boundary.
const STEP_SHARE: f64 = 0.99;
/// If rounding stops the progress early, a point within this multiple of the precision is accepted.
const NEARLY: f64 = 30.0;

/// A point of the primal and the dual program, or a step of one.
struct PrimalDual {
    point: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

/// The x of least `cost`·x, plus the squares that `lines` has, with `limits` − Gx in the cones, and its duals; `None` if it finds none.
pub(in crate::engine) fn solve(
    lines: &Lines,
    (cost, limits): (&[f64], &[f64]),
    precision: f64,
    clock: &Clock,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let (mut iterate, mut best) = (start(lines, cost, limits)?, None);
    let (mut least, mut steps) = (NEARLY * precision, 0);
    while steps < MAX_STEPS {
        let PrimalDual { point, slacks, duals } = &iterate;
        let mut primal = limits.to_vec();
        add_scaled(&mut primal, -1.0, &lines.times(point));
        add_scaled(&mut primal, -1.0, slacks);
        let mut dual = lines.transposed_times(duals);
        let slopes = cost.iter().zip(&lines.curvatures).zip(point);
        let gradient: Vec<f64> =
            slopes.map(|((cost, curvature), x)| cost + curvature * x).collect();
        dual.iter_mut().zip(&gradient).for_each(|(value, slope)| *value = -*value - slope);
        let errors = [
            dot(slacks, duals) / (10.0 * dot(cost, point).abs()).max(1.0),
            largest(&primal) / largest(limits).max(1.0),
            largest(&dual) / largest(cost).max(1.0),
        ];
        let error: f64 = errors.iter().sum();
        log::trace!("the low-rank method has the error {error:.1e}");
        if error < least {
            (least, best) = (error, Some((point.clone(), duals.clone())));
        }
        if error <= precision || error.is_nan() || clock.poll_often().is_err() {
            break;
        }
        let Some(next) = advanced(lines, iterate, (&primal, &dual)) else { break };
        (iterate, steps) = (next, steps + 1);
    }
    log::trace!("the low-rank method took {steps} steps");
    best
}

/// The least-squares solutions of both programs' equations, moved into the cones.
fn start(lines: &Lines, cost: &[f64], limits: &[f64]) -> Option<PrimalDual> {
    let (cones, zero) = (&lines.cones, vec![0.0; lines.count]);
    let mut identity = zero.clone();
    cones.shift(&mut identity, 1.0);
    let system = NewtonSystem::new(lines, &NtScaling::new(cones, &identity, &identity));
    let (point, mut slacks) = system.solve(&vec![0.0; cost.len()], limits)?;
    slacks.iter_mut().for_each(|slack| *slack = -*slack);
    slacks[..cones.orthant.start].fill(0.0);
    let (_, mut duals) = system.solve(&cost.iter().map(|cost| -cost).collect::<Vec<_>>(), &zero)?;
    for values in [&mut slacks, &mut duals] {
        let distance = (1.0 - cones.depth(values)).max(0.0);
        cones.shift(values, distance);
    }
    Some(PrimalDual { point, slacks, duals })
}

/// One predictor-corrector step, given the primal and the dual residuals.
fn advanced(
    lines: &Lines,
    mut iterate: PrimalDual,
    (primal, dual): (&[f64], &[f64]),
) -> Option<PrimalDual> {
    let (cones, PrimalDual { slacks, duals, .. }) = (&lines.cones, &iterate);
    let scaling = NtScaling::new(cones, slacks, duals);
    let system = NewtonSystem::new(lines, &scaling);
    // The step with ds + W²dz = −`change`, and the inverse of its greatest feasible length.
    let direction = |change: &[f64]| {
        let sides: Vec<f64> =
            primal.iter().zip(change).map(|(lack, change)| lack + change).collect();
        let (point, dual_step) = system.solve(dual, &sides)?;
        let mut slack_step = primal.to_vec();
        add_scaled(&mut slack_step, -1.0, &lines.times(&point));
        slack_step[..cones.orthant.start].fill(0.0);
        let steepness =
            cones.steepness(slacks, &slack_step).max(cones.steepness(duals, &dual_step));
        Some((PrimalDual { point, slacks: slack_step, duals: dual_step }, steepness))
    };
    let (guess, steepness) = direction(slacks)?;
    let centring = (1.0 - steepness.max(1.0).recip()).powi(3);
    let mut correction =
        cones.product(&scaling.inverse_times(&guess.slacks), &scaling.times(&guess.duals));
    cones.shift(&mut correction, -centring * dot(slacks, duals) / cones.degree());
    cones.divide(&mut correction, &scaling.times(duals));
    let mut change = scaling.times(&correction);
    add_scaled(&mut change, 1.0, slacks);
    let (step, steepness) = direction(&change)?;
    let length = (STEP_SHARE / steepness).min(1.0);
    add_scaled(&mut iterate.point, length, &step.point);
    add_scaled(&mut iterate.slacks, length, &step.slacks);
    add_scaled(&mut iterate.duals, length, &step.duals);
    Some(iterate)
}
