//! Joint probabilities that have a formula and are log-concave in the limits (Prékopa, 1973). Their loss −ln
//! P is convex, so its tangents are valid outer-approximation cuts.

use std::collections::BTreeMap;

use super::minorant::{Breakpoint, Minorant};
use super::sides::Sides;
use crate::distribution::Marginal;
use crate::engine::{Owner, Program, Row};
use crate::error::Result;
use crate::method::handler::cut_near_anchor;
use crate::numeric::affine::{Affine, merge};
use crate::numeric::parallel;
use crate::numeric::vector::{between, dot};
use crate::union::{Formula, Tail, Union};

/// Below this level a quadrature for the risk has too few digits of the probability.
const MIN_FACTOR_LEVEL: f64 = 1e-3;
/// The loss may exceed its limit by this share, for the error of its derivatives.
const SLACK: f64 = 1e-8;
/// A side with less risk counts as safe: a level so near to 1 has too few digits.
const MIN_RISK: f64 = 1e-13;
/// A density is a central difference of quantiles, over this share of the nearer tail to each side.
const SECANT: f64 = 1e-4;
/// A side's loss is evaluated at these distances from the anchor, in the logarithm of its risk.
const RUNGS: [f64; 6] = [2e-4, 1e-3, 5e-3, 0.025, 0.1, 0.3];
/// The first spacing of the further evaluations, and its growth. They go up to the constraint's entire risk.
const STRIDE: f64 = 0.5;
/// They go down to this share of an equal split of the risk.
const LEAST_SHARE: f64 = 1e-3;
/// Steps of the search for limits whose loss is finite and still too high.
const MAX_SHIFTS: usize = 200;

pub(super) enum LogConcave {
    /// Independent lines, each with its one or two sides.
    Lines(Vec<Vec<usize>>),
    Factor(Formula),
}

/// The loss at some limits, and how fast it falls as each rises.
struct Linearization {
    limits: Vec<f64>,
    loss: f64,
    rates: Vec<f64>,
}

impl Linearization {
    fn at(&self, limits: &[f64]) -> f64 {
        let moves: Vec<f64> = limits.iter().zip(&self.limits).map(|(to, from)| to - from).collect();
        self.loss - dot(&self.rates, &moves)
    }

    /// As a row, on the offsets that set the limits at `point`.
    fn row(&self, sides: &Sides, point: &[f64]) -> Row {
        let allowed = allowance(sides);
        let mut function = Affine { terms: Vec::new(), constant: self.loss / allowed - 1.0 };
        for ((side, limit), rate) in sides.list.iter().zip(&self.limits).zip(&self.rates) {
            let (offset, weight) = (side.tightest(point), rate / allowed);
            let terms = offset.terms.iter().map(|&(index, value)| (index, weight * value));
            function.terms.extend(terms);
            function.constant += weight * (offset.constant + limit);
        }
        function.terms = merge(function.terms);
        Row::at_most_zero(function, Owner::Auxiliary)
    }
}

fn allowance(sides: &Sides) -> f64 {
    -sides.prepared.chance().probability.ln() * (1.0 + SLACK)
}

impl LogConcave {
    pub(super) fn of(sides: &Sides) -> Option<Self> {
        let (chance, source) = (sides.prepared.chance(), sides.prepared.source());
        if !sides.are_independent {
            let parts = source.parts(chance).filter(|_| chance.probability >= MIN_FACTOR_LEVEL)?;
            let [part] = parts[..] else { return None };
            matches!(part.tail, Tail::Normal).then_some(())?;
            let medians = sides.quantiles(0.5).ok()?;
            let union = Union::new(&parts, sides.half_spaces(&medians), 0.0);
            return union.formula().map(Self::Factor);
        }
        let mut lines: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        (0..)
            .zip(&sides.list)
            .for_each(|(index, side)| lines.entry(side.line).or_default().push(index));
        let is_concave = |line: &Vec<usize>| {
            let row = sides.row(line[0]);
            // One upper limit on one value needs only a log-concave distribution function.
            let is_upper_limit =
                line.len() == 1 && matches!(row.slope.constant[..], [weight] if weight > 0.0);
            let is_concave = |marginal: &Marginal| {
                let family = &marginal.standard().family;
                family.is_log_concave() || (is_upper_limit && family.has_log_concave_distribution())
            };
            source.is_normal(row)
                || row.slope.components.iter().all(|&k| source.marginal(k).is_some_and(is_concave))
        };
        lines.values().all(is_concave).then(|| Self::Lines(lines.into_values().collect()))
    }

    fn tangent(&self, sides: &Sides, limits: Vec<f64>) -> Result<Linearization> {
        let (mut loss, mut rates) = (0.0, vec![0.0; limits.len()]);
        match self {
            Self::Factor(formula) => {
                let (risk, falls) = formula.at(&limits);
                (loss, rates) =
                    (-(-risk).ln_1p(), falls.iter().map(|fall| fall / (1.0 - risk)).collect());
            }
            Self::Lines(lines) => {
                for line in lines {
                    let mut total = 0.0;
                    for &side in line {
                        let risk = sides.risk(side, limits[side])?;
                        if risk >= MIN_RISK {
                            (total, rates[side]) = (total + risk, density(sides, side, risk)?);
                        }
                    }
                    loss -= (-total.min(1.0)).ln_1p();
                    line.iter().for_each(|&side| rates[side] /= 1.0 - total);
                }
            }
        }
        Ok(Linearization { limits, loss, rates })
    }

    /// The tangent at these limits, or, where the probability is too small to compute with, at
    /// higher ones that are still infeasible.
    fn reliable_tangent(&self, sides: &Sides, limits: &[f64]) -> Result<Option<Linearization>> {
        let (allowed, mut low, mut high, mut shift) = (allowance(sides), 0.0, f64::INFINITY, 0.0);
        for _ in 0..MAX_SHIFTS {
            let shifted =
                limits.iter().zip(&sides.list).map(|(limit, side)| limit + shift * side.deviation);
            let tangent = self.tangent(sides, shifted.collect())?;
            let is_finite = tangent.rates.iter().all(|rate| rate.is_finite());
            match tangent.loss {
                loss if !(is_finite && loss <= allowed + 2.0) => low = shift,
                loss if shift > 0.0 && loss <= allowed + 0.1 => high = shift,
                _ => return Ok(Some(tangent)),
            }
            shift = if high.is_finite() { f64::midpoint(low, high) } else { 2.0 * low + 1.0 };
        }
        Ok(None)
    }

    /// Adds the tangent at `anchor`, and for independent sides a curve for each.
    pub(super) fn add_cuts_at(
        &self,
        sides: &Sides,
        master: &mut Program,
        anchor: &[f64],
    ) -> Result<()> {
        let limits = sides.limits(anchor);
        let tangent = self.reliable_tangent(sides, &limits)?;
        master.rows.extend(tangent.map(|tangent| tangent.row(sides, anchor)));
        if matches!(self, Self::Lines(_)) {
            // Two sides of a line lose more together than the sum of their own losses.
            let curves = parallel::map(limits.len(), |side| curve(sides, side, limits[side]));
            Minorant::new(curves.into_iter().collect::<Result<_>>()?, allowance(sides))
                .write(sides, master);
        }
        Ok(())
    }

    /// A tangent cut that `point` violates, taken as near to `anchor` as still gives a deep cut.
    pub(super) fn cut(
        &self,
        sides: &Sides,
        point: &[f64],
        anchor: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<Option<Row>> {
        let (limits, allowed) = (sides.limits(point), allowance(sides));
        let Some(far) = self.reliable_tangent(sides, &limits)? else { return Ok(None) };
        let excess = far.at(&limits) - allowed;
        if excess <= SLACK * allowed {
            return Ok(None);
        }
        if let Some(near) = anchor.map(|anchor| sides.limits(anchor)) {
            let gaps = near.iter().zip(&limits).zip(&sides.list);
            let distance = gaps.fold(0.0, |most, ((from, to), side)| {
                ((to - from).abs() / side.deviation).max(most)
            });
            let cut_at = |share: f64, depth: f64| {
                let tangent = self.reliable_tangent(sides, &between(&near, &limits, share))?;
                let deep = tangent.filter(|tangent| tangent.at(&limits) - allowed >= depth);
                Ok(deep.map(|tangent| tangent.row(sides, point)))
            };
            if let Some(cut) = cut_near_anchor(distance, excess, tolerance, cut_at)? {
                return Ok(Some(cut));
            }
        }
        Ok(Some(far.row(sides, point)))
    }
}

fn density(sides: &Sides, side: usize, risk: f64) -> Result<f64> {
    let step = (SECANT * risk.min(1.0 - risk)).max(8.0 * f64::EPSILON);
    let (low, high) = (1.0 - risk - step, 1.0 - risk + step);
    if low <= 0.0 {
        return Ok(f64::INFINITY);
    }
    Ok((high - low) / (sides.quantile(side, high)? - sides.quantile(side, low)?))
}

/// Points below a side's own loss, which crowd around `limit`. Between two quantiles a convex
/// function lies above the chords on either side, so the point where those meet will do.
fn curve(sides: &Sides, side: usize, limit: f64) -> Result<Vec<Breakpoint>> {
    let level = sides.prepared.chance().probability;
    let (budget, count) = (1.0 - level, sides.list.len() as f64);
    let own = sides.risk(side, limit)?.clamp(MIN_RISK.min(budget), budget);
    let least = (LEAST_SHARE * (budget / count).min(own)).max(MIN_RISK);
    let strides = (1..).map(|count| STRIDE * f64::from(count * (count + 1) / 2));
    let distances = || RUNGS.into_iter().chain(strides.clone());
    let up = distances().map(|distance| own * distance.exp()).take_while(|&risk| risk < budget);
    let down = distances().map(|distance| own / distance.exp()).take_while(|&risk| risk > least);
    let mut levels: Vec<f64> = up.chain(down).chain([own]).map(|risk| 1.0 - risk).collect();
    levels.retain(|&other| other > level);
    levels.extend([level - SECANT * level.min(budget), level]);
    levels.sort_unstable_by(f64::total_cmp);
    let on_curve = |&level: &f64| Ok((sides.quantile(side, level)?, -level.ln()));
    let mut known: Vec<Breakpoint> = levels.iter().map(on_curve).collect::<Result<_>>()?;
    known.dedup_by(|next, kept| next.0 <= kept.0);
    let slope = |from: usize| {
        known.get(from + 1).map_or(0.0, |to| (to.1 - known[from].1) / (to.0 - known[from].0))
    };
    let mut points = Vec::new();
    for (index, &(start, loss)) in known.iter().enumerate().skip(1) {
        let before = slope(index - 1);
        points.push((start, loss));
        let reach = match known.get(index + 1) {
            Some(next) => {
                let share = (slope(index + 1) - slope(index)) / (slope(index + 1) - before);
                (next.0 - start) * if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
            }
            None if before < 0.0 => -loss / before,
            None => 0.0,
        };
        let is_last = index + 1 == known.len();
        points.push((start + reach, if is_last { 0.0 } else { (loss + before * reach).max(0.0) }));
    }
    Ok(points)
}
