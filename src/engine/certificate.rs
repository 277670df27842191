//! Verifies the proofs of a bound, of infeasibility and of a ray, in the program's own units.
//!
//! Any multipliers give a valid inequality, whose least value over the variables' bounds is then
//! computed (Neumaier and Shcherbina, 2004). A coefficient of it counts as zero only when it is a
//! tiny share of the terms that were added up to make it. So a proof that passes is exact for data
//! within that share of the user's, whatever the units and however the back end scaled them.

use std::borrow::Cow;
use std::cell::LazyCell;

use super::program::{Cone, Owner, Program, Row};
use super::tolerance::SEPARATION;
use crate::numeric::affine::{self, Affine, Terms, merge};
use crate::numeric::rounding::DECIMAL_ROUNDING;
use crate::numeric::vector::{dot, largest, norm};

/// That share in a proof of infeasibility or of a ray.
const EXACT: f64 = 1e-11;
/// That share in a bound. It is wider, so that an interior-point method can reach it, and what it lets
/// pass is charged to the bound at the point in hand.
pub(crate) const BOUND_RESIDUAL: f64 = 1e-7;
/// Nearly dependent rows have huge multipliers, beside which a real gain looks like a residual. So
/// over its variable's size a residual may also be worth only this many times its share of the cost.
const MAX_AMPLIFICATION: f64 = 100.0;
/// Among those terms, a variable's coefficient in a square counts as at most this many times its least in any square.
const MAX_PENALTY: f64 = 1e3;
/// Rows must contradict each other by this share of their limits, well past their rounding.
const MIN_CONTRADICTION: f64 = 1e-12;
/// A ray must gain this share of the cost's terms.
const MIN_GAIN: f64 = 1e-8;
/// A bound past this many times a variable's size may make a proof that uses it worthless.
const FAR: f64 = 1e7;

/// How fast the cost falls as each limit rises.
#[derive(Clone, Debug, Default)]
pub(crate) struct Multipliers {
    pub(crate) rows: Vec<f64>,
    pub(crate) cones: Vec<ConeMultiplier>,
}

/// The multiplier of one plane that the cone lies behind.
#[derive(Clone, Debug)]
pub(crate) struct ConeMultiplier {
    pub(crate) cone: usize,
    pub(crate) weight: f64,
    /// Names the plane by a point of the unit ball, in whitened coordinates.
    pub(crate) white: Vec<f64>,
}

impl Multipliers {
    pub(super) fn of_rows(rows: Vec<f64>) -> Self {
        Self { rows, cones: Vec::new() }
    }
}

/// `weight` × (`terms`·u − `limit`) ≤ 0, at every feasible point.
struct Inequality<'a> {
    weight: f64,
    terms: Cow<'a, [(usize, f64)]>,
    limit: f64,
    /// For a cone's plane, the size of what each coefficient and the limit were summed from.
    sizes: Option<(Terms, f64)>,
}

impl Inequality<'_> {
    fn of_cone(cone: &Cone, multiplier: &ConeMultiplier) -> Self {
        let factor = cone.radius / norm(&multiplier.white).max(1.0);
        let outcome: Vec<f64> =
            cone.metric.color(&multiplier.white).iter().map(|value| factor * value).collect();
        let mut widths: Vec<f64> = cone.metric.widths().map(|width| cone.radius * width).collect();
        // Beside a heavy penalty, the whole slope of a light square would pass for a residual.
        for (_, column) in cone.slope.columns.iter().filter(|_| cone.owner == Owner::Auxiliary) {
            let lightest = column.iter().map(|term| term.1.abs()).fold(f64::INFINITY, f64::min);
            for &(position, value) in column {
                let most = (MAX_PENALTY * lightest / value.abs()).max(outcome[position].abs());
                widths[position] = widths[position].min(most);
            }
        }
        let head = cone.head.terms.iter().map(|&(index, value)| (index, value.abs()));
        let slope = cone.slope.column_sizes(&widths);
        let limit_size = cone.head.constant.abs() + dot(&cone.slope.constant, &outcome).abs();
        let plane = cone.slope.cut(&cone.head, &outcome);
        Self {
            weight: multiplier.weight,
            terms: plane.terms.into(),
            limit: -plane.constant,
            sizes: Some((merge(head.chain(slope).collect()), limit_size)),
        }
    }

    fn term_sizes(&self) -> &[(usize, f64)] {
        self.sizes.as_ref().map_or(&self.terms, |sizes| &sizes.0)
    }
}

/// The sum of some inequalities and a multiple of the cost.
struct Lagrangian<'a> {
    program: &'a Program,
    cost_weight: f64,
    parts: Vec<Inequality<'a>>,
}

impl<'a> Lagrangian<'a> {
    fn new(program: &'a Program, multipliers: &Multipliers, cost_weight: f64) -> Self {
        let rows = program.rows.iter().zip(&multipliers.rows).map(|(row, &weight)| Inequality {
            weight,
            terms: Cow::Borrowed(&row.terms),
            limit: if weight > 0.0 { row.upper } else { row.lower },
            sizes: None,
        });
        let cones = multipliers.cones.iter().filter(|multiplier| multiplier.weight > 0.0);
        let cones = cones
            .map(|multiplier| Inequality::of_cone(&program.cones[multiplier.cone], multiplier));
        let parts = rows
            .chain(cones)
            .filter(|part| part.weight != 0.0 && (part.weight * part.limit).is_finite());
        Self { program, cost_weight, parts: parts.collect() }
    }

    /// Each variable's coefficient, and the size of its terms.
    fn coefficients(&self) -> Vec<(f64, f64)> {
        let costs = self.program.columns.iter().map(|column| self.cost_weight * column.cost);
        let mut sums: Vec<(f64, f64)> = costs.map(|cost| (cost, cost.abs())).collect();
        for part in &self.parts {
            let (weight, sizes) = (part.weight, part.term_sizes());
            part.terms.iter().for_each(|&(index, value)| sums[index].0 += weight * value);
            sizes.iter().for_each(|&(index, value)| sums[index].1 += (weight * value).abs());
        }
        sums
    }

    /// The bound at which a variable's term is least.
    fn worst_bound(&self, index: usize, coefficient: f64) -> f64 {
        let column = &self.program.columns[index];
        if coefficient > 0.0 { column.lower } else { column.upper }
    }

    /// The least value over the bounds, and the size of its terms.
    fn least(mut self, point: &[f64], residual: f64) -> (f64, f64) {
        let sums = self.coefficients();
        let is_noise = |this: &Self, index: usize, (sum, size): (f64, f64)| {
            let column = &this.program.columns[index];
            sum.abs() > residual * size
                && this.cost_weight * column.cost == 0.0
                && this.worst_bound(index, sum).abs() > FAR * column.scale.max(point[index].abs())
        };
        let noisy: Vec<usize> =
            (0..sums.len()).filter(|&index| is_noise(&self, index, sums[index])).collect();
        let whole = self.least_of(&sums, point, residual);
        if noisy.is_empty() {
            return whole;
        }
        self.drop_noise(noisy, is_noise);
        let cleaned = self.least_of(&self.coefficients(), point, residual);
        if whole.0 > cleaned.0 { whole } else { cleaned }
    }

    fn least_of(&self, sums: &[(f64, f64)], point: &[f64], residual: f64) -> (f64, f64) {
        let limits = self.parts.iter().map(|part| {
            let size = part.sizes.as_ref().map_or(part.limit, |sizes| sizes.1);
            (-part.weight * part.limit, (part.weight * size).abs())
        });
        // A heavy penalty inflates the scale of the squares far beyond their value at any optimum.
        let typical = || match self.program.squares.is_none() {
            true => self.program.typical_cost(),
            false => self.program.gap_unit(point),
        };
        let cost = LazyCell::new(|| self.program.cost_size(point).max(typical()));
        let is_residual = |index: usize, sum: f64, size: f64| {
            let reach = point[index].abs().max(self.program.columns[index].scale);
            sum.abs() <= residual * size
                && self.cost_weight * sum.abs() * reach <= MAX_AMPLIFICATION * residual * *cost
        };
        let range =
            |index: usize| (self.program.columns[index].lower, self.program.columns[index].upper);
        least_over_bounds(limits, sums, range, point, is_residual)
    }

    /// Multipliers that should be zero come as noise, which leaves an open-ended variable with a
    /// coefficient that nothing cancels. All that touch such a variable are dropped, in turn.
    fn drop_noise(
        &mut self,
        mut queue: Vec<usize>,
        is_noise: impl Fn(&Self, usize, (f64, f64)) -> bool,
    ) {
        let mut users: Vec<Vec<(usize, f64, f64)>> = vec![Vec::new(); self.program.columns.len()];
        for (number, part) in self.parts.iter().enumerate() {
            for &(index, size) in part.term_sizes() {
                let place = part.terms.binary_search_by_key(&index, |term| term.0);
                users[index].push((number, place.map_or(0.0, |place| part.terms[place].1), size));
            }
        }
        while let Some(index) = queue.pop() {
            let sum = users[index].iter().fold((0.0, 0.0), |sum, &(number, value, size)| {
                let weight = self.parts[number].weight;
                (sum.0 + weight * value, sum.1 + (weight * size).abs())
            });
            if is_noise(self, index, sum) {
                for (number, ..) in std::mem::take(&mut users[index]) {
                    if std::mem::take(&mut self.parts[number].weight) != 0.0 {
                        queue.extend(self.parts[number].terms.iter().map(|term| term.0));
                    }
                }
            }
        }
    }
}

/// The least value of a Lagrangian within the variables' `range`s, and the size of its terms. Its `constants`
/// and its `coefficients` each come with the size of what they were summed from. A coefficient that
/// `is_residual` is charged at `point`, and not at a bound that may be infinite.
pub(crate) fn least_over_bounds(
    constants: impl Iterator<Item = (f64, f64)>,
    coefficients: &[(f64, f64)],
    range: impl Fn(usize) -> (f64, f64),
    point: &[f64],
    is_residual: impl Fn(usize, f64, f64) -> bool,
) -> (f64, f64) {
    let term = |(index, &(sum, size)): (usize, &(f64, f64))| {
        let bound = if sum > 0.0 { range(index).0 } else { range(index).1 };
        let at_point = sum * point[index] - (sum * point[index]).abs();
        match at_point > sum * bound && is_residual(index, sum, size) {
            true => (at_point, size * point[index].abs()),
            false => (sum * bound, size * bound.abs()),
        }
    };
    let terms = coefficients.iter().enumerate().filter(|(_, sum)| sum.0 != 0.0).map(term);
    constants.chain(terms).fold((0.0, 0.0), |total, term| (total.0 + term.0, total.1 + term.1))
}

/// The gradient of the Lagrangian. A proof of infeasibility gives the cost no weight.
pub(super) fn reduced_costs(
    program: &Program,
    multipliers: &Multipliers,
    cost_weight: f64,
) -> Vec<f64> {
    let sums = Lagrangian::new(program, multipliers, cost_weight).coefficients();
    sums.into_iter().map(|sum| sum.0).collect()
}

/// A sum less the rounding of its terms, which matters where a big M cancels; −∞ if it is no number.
fn rounded_down((sum, size): (f64, f64)) -> f64 {
    (sum - DECIMAL_ROUNDING * size).max(f64::NEG_INFINITY)
}

/// What the multipliers prove that no point costs less than; −∞ if they prove nothing.
pub(super) fn bound(
    program: &Program,
    multipliers: &Multipliers,
    point: &[f64],
    residual: f64,
) -> f64 {
    rounded_down(Lagrangian::new(program, multipliers, 1.0).least(point, residual))
}

/// A bound, and how fast it rises as each variable leaves the bound at which its term is least.
pub(crate) fn bound_with_rates(
    program: &Program,
    multipliers: &Multipliers,
    point: &[f64],
) -> (f64, Vec<f64>) {
    let lagrangian = Lagrangian::new(program, multipliers, 1.0);
    let sums = lagrangian.coefficients();
    let rate =
        |&(sum, size): &(f64, f64)| if sum.abs() > BOUND_RESIDUAL * size { sum } else { 0.0 };
    let bound = rounded_down(lagrangian.least_of(&sums, point, BOUND_RESIDUAL));
    (bound, sums.iter().map(rate).collect())
}

/// Whether the multipliers prove that there is no point (Farkas' lemma).
pub(super) fn proves_infeasible(program: &Program, multipliers: &Multipliers) -> bool {
    let rest: Vec<f64> =
        program.columns.iter().map(|column| 0f64.clamp(column.lower, column.upper)).collect();
    let (least, size) = Lagrangian::new(program, multipliers, 0.0).least(&rest, EXACT);
    least > MIN_CONTRADICTION * size
}

/// Whether a ray leaves a cone.
pub(crate) fn leaves(cone: &Cone, ray: &[f64]) -> bool {
    let growth = cone.radius * cone.metric.deviation(&cone.slope.along(ray));
    let widths: Vec<f64> = cone.metric.widths().collect();
    let slope = cone.slope.column_sizes(&widths).map(|(index, size)| ray[index].abs() * size);
    let size = affine::size(&cone.head.terms, ray) + cone.radius * slope.sum::<f64>();
    affine::evaluate(&cone.head.terms, ray) + growth > SEPARATION * size
}

/// Whether a ray changes what is squared. The square then outgrows any gain, however slowly the ray
/// leaves its cone.
fn moves_a_square(program: &Program, ray: &[f64]) -> bool {
    let moves = |root: &Affine| {
        affine::evaluate(&root.terms, ray).abs() > EXACT * affine::size(&root.terms, ray)
    };
    program.squares.iter().any(|squares| squares.roots.iter().any(moves))
}

/// The ray without the entries that would cross a bound, if it then improves the cost and leaves no row.
pub(super) fn improving_ray(program: &Program, mut ray: Vec<f64>) -> Option<Vec<f64>> {
    // At unit length its products cannot vanish for being small.
    let length = largest(&ray);
    for (rate, column) in ray.iter_mut().zip(&program.columns) {
        *rate /= length;
        if if *rate > 0.0 { column.upper } else { column.lower }.is_finite() {
            *rate = 0.0;
        }
    }
    let lasts = |row: &Row| row.excess_along(&ray) <= EXACT * affine::size(&row.terms, &ray);
    let holds = program.cost(&ray) < -MIN_GAIN * program.cost_size(&ray)
        && program.rows.iter().all(lasts)
        && !program.cones.iter().any(|cone| leaves(cone, &ray))
        && !moves_a_square(program, &ray);
    holds.then_some(ray)
}
