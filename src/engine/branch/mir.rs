//! Complemented mixed-integer rounding (MIR) cuts on aggregated rows (Marchand and Wolsey, 2001).
//!
//! A few rows are added so that continuous variables cancel. The others are replaced by their bounds, where
//! a bound may be a multiple of an integer, as a set-up's is. The resulting knapsack row is then rounded.

use super::domain::Domain;
use super::propagation::Propagator;
use crate::engine::tolerance::INTEGRALITY;
use crate::engine::{Column, Owner, Row};
use crate::numeric::affine::{self, Affine, Terms};
use crate::numeric::vector::norm;

/// The most rows that are added to the first one.
const MAX_AGGREGATIONS: usize = 4;
/// The most rows that are tried as the second one.
const MAX_PARTNERS: usize = 24;
/// The most coefficients that are tried as the divisor.
const MAX_DIVISORS: usize = 8;
/// The fractional part of the divided limit is at least this far from 0 and 1. Nearer, a cut is unstable.
const MIN_FRACTION: f64 = 0.01;
/// A cut must remove the point by this distance, in column scales.
const MIN_EFFICACY: f64 = 1e-3;
/// The greatest ratio between a cut's coefficients, in column scales.
const MAX_DYNAMISM: f64 = 1e5;
/// A cut is relaxed by this share of the terms that it was derived from, which covers their rounding.
const SAFETY: f64 = 1e-11;
/// A cut with a greater cosine to a better one adds little to it.
const MAX_PARALLELISM: f64 = 0.9;
/// The most cuts of one round.
const MAX_CUTS: usize = 100;
/// The terms that are looked at in one program, for each of its coefficients.
const WORK_PER_COEFFICIENT: usize = 3_000;
/// The most terms that are looked at in one program: about a tenth of a second.
const MAX_WORK: usize = 3_000_000;

/// A valid equation: `function` plus a weighted sum of rows' slacks is zero.
#[derive(Clone)]
struct Aggregate {
    function: Affine,
    /// Each slack's weight, and the function that gives it, which is never negative.
    slacks: Vec<(f64, Affine)>,
    rows: Vec<usize>,
    /// The absolute sum of the constants that were added.
    size: f64,
}

/// An integer variable of a knapsack row, measured from one of its bounds.
struct Item {
    column: usize,
    /// That bound, and 1 if it is the lower one or else −1.
    origin: (f64, f64),
    weight: f64,
    value: f64,
}

/// Σ weight × item ≤ `limit` + `surplus`, where the last is never negative.
struct Knapsack {
    items: Vec<Item>,
    limit: f64,
    surplus: Affine,
    size: f64,
}

struct Round<'a> {
    propagator: &'a Propagator,
    columns: &'a [Column],
    point: &'a [f64],
    /// For each continuous variable, its nearest bound, and 1 if that is a lower one or else −1.
    bounds: Vec<Option<(Affine, f64)>>,
    work: usize,
}

/// It remembers its work, so that all rounds together stay cheap.
#[derive(Default)]
pub(super) struct MirSeparator {
    work: usize,
}

fn add_scaled(sum: &mut Affine, factor: f64, function: &Affine) {
    sum.terms.extend(function.terms.iter().map(|&(index, value)| (index, factor * value)));
    sum.constant += factor * function.constant;
}

fn merged(function: Affine) -> Affine {
    Affine { terms: affine::merge(function.terms), ..function }
}

/// The slack of a row at its nearer limit.
fn slack(row: &Row, point: &[f64]) -> Affine {
    let activity = affine::evaluate(&row.terms, point);
    let (sign, limit) = if row.upper - activity <= activity - row.lower {
        (-1.0, row.upper)
    } else {
        (1.0, row.lower)
    };
    let terms = row.terms.iter().map(|&(index, value)| (index, sign * value));
    Affine { terms: terms.collect(), constant: -sign * limit }
}

impl MirSeparator {
    /// Cuts that hold within the `global` bounds and that `point` violates.
    pub(super) fn cuts(
        &mut self,
        propagator: &Propagator,
        global: &Domain,
        point: &[f64],
    ) -> Vec<Row> {
        let (rows, columns) = (&propagator.rows, &global.columns[..]);
        let coefficients: usize = rows.iter().map(|row| row.terms.len()).sum();
        let allowed = MAX_WORK.min(WORK_PER_COEFFICIENT * coefficients);
        if self.work >= allowed {
            return Vec::new();
        }
        let mut round = Round {
            propagator,
            columns,
            point,
            bounds: Vec::new(),
            work: self.work + coefficients,
        };
        round.bounds = (0..columns.len()).map(|column| round.nearest_bound(column)).collect();
        let mut found: Vec<(f64, Row)> = Vec::new();
        for first in (0..rows.len()).filter(|&row| is_aggregated(&rows[row], columns)) {
            if round.work < allowed {
                round.separate(first, &mut found);
            }
        }
        self.work = round.work;
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut cuts: Vec<Row> = Vec::new();
        for (_, cut) in found {
            if cuts.len() < MAX_CUTS
                && cuts.iter().all(|other| round.cosine(&cut, other) <= MAX_PARALLELISM)
            {
                cuts.push(cut);
            }
        }
        cuts
    }
}

/// Whether a row takes part in aggregations. A variable bound is substituted instead.
fn is_aggregated(row: &Row, columns: &[Column]) -> bool {
    let is_bound = matches!(row.terms[..], [a, b] if columns[a.0].integer != columns[b.0].integer);
    !is_bound && (row.lower.is_finite() || row.upper.is_finite())
}

impl Round<'_> {
    /// Of two bounds that are equally near, one that is a multiple of an integer is taken.
    fn nearest_bound(&self, index: usize) -> Option<(Affine, f64)> {
        let column = Some(&self.columns[index]).filter(|column| !column.integer)?;
        let mut bounds = Vec::new();
        for row in self.propagator.rows_with(index).map(|row| &self.propagator.rows[row]) {
            let [first, second] = row.terms[..] else { continue };
            let (own, other) = if first.0 == index { (first, second) } else { (second, first) };
            for (limit, sign) in [(row.lower, 1.0), (row.upper, -1.0)] {
                let bound =
                    Affine { terms: vec![(other.0, -other.1 / own.1)], constant: limit / own.1 };
                bounds.extend(
                    self.columns[other.0].integer.then_some((bound, sign * own.1.signum())),
                );
            }
        }
        let constant = |constant: f64| Affine { terms: Vec::new(), constant };
        bounds.extend([(constant(column.lower), 1.0), (constant(column.upper), -1.0)]);
        let distance = |(bound, sign): &(Affine, f64)| {
            (sign * (self.point[index] - bound.at(self.point))).max(INTEGRALITY * column.scale)
        };
        let finite = bounds.into_iter().filter(|bound| bound.0.constant.is_finite());
        finite.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The aggregate plus a multiple of a row: the one that cancels the variable `cancelled`, if any.
    fn extended(&mut self, sum: &Aggregate, number: usize, cancelled: Option<usize>) -> Aggregate {
        let (row, mut sum) = (&self.propagator.rows[number], sum.clone());
        let slack = slack(row, self.point);
        let coefficient = |terms: &Terms, column: usize| {
            terms.binary_search_by_key(&column, |term| term.0).map_or(0.0, |place| terms[place].1)
        };
        let factor = cancelled.map_or(-1.0, |column| {
            -coefficient(&sum.function.terms, column) / coefficient(&slack.terms, column)
        });
        add_scaled(&mut sum.function, factor, &slack);
        sum.function = merged(sum.function);
        sum.size += factor.abs() * (slack.constant.abs() + affine::size(&slack.terms, self.point));
        sum.slacks.extend((row.lower < row.upper).then_some((-factor, slack)));
        sum.rows.push(number);
        self.work += sum.function.terms.len() + row.terms.len();
        sum
    }

    /// The other rows that have a variable, the tightest first.
    fn partners(&mut self, sum: &Aggregate, column: usize) -> Vec<usize> {
        let rows = &self.propagator.rows;
        let others = self.propagator.rows_with(column).filter(|row| !sum.rows.contains(row));
        let mut others: Vec<(f64, usize)> = (others
            .filter(|&row| is_aggregated(&rows[row], self.columns)))
        .take(MAX_PARTNERS)
        .map(|row| (-rows[row].excess(self.point), row))
        .collect();
        self.work += others.iter().map(|other| rows[other.1].terms.len()).sum::<usize>();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        others.into_iter().map(|other| other.1).collect()
    }

    /// The continuous variable that is furthest from its bounds, and that distance times its coefficient.
    fn loosest(&self, sum: &Aggregate) -> Option<(usize, f64)> {
        let continuous = sum.function.terms.iter().filter(|term| !self.columns[term.0].integer);
        let distances = continuous.map(|&(index, value)| {
            let bound =
                self.bounds[index].as_ref().map_or(f64::INFINITY, |bound| bound.0.at(self.point));
            let distance = (self.point[index] - bound).abs();
            (
                index,
                if distance > INTEGRALITY * self.columns[index].scale {
                    distance * value.abs()
                } else {
                    0.0
                },
            )
        });
        distances.min_by(|a, b| b.1.total_cmp(&a.1))
    }

    /// Looks for cuts on one row, on its sum with each of some others, and along a path of tight rows.
    fn separate(&mut self, first: usize, found: &mut Vec<(f64, Row)>) {
        let empty = Aggregate {
            function: Affine::default(),
            slacks: Vec::new(),
            rows: Vec::new(),
            size: 0.0,
        };
        let mut sum = self.extended(&empty, first, None);
        found.extend(self.best_cut(&sum));
        for depth in 0..MAX_AGGREGATIONS {
            let Some((column, distance)) = self.loosest(&sum) else { break };
            let mut partners = self.partners(&sum, column);
            partners.truncate(if depth == 0 { MAX_PARTNERS } else { usize::from(distance > 0.0) });
            let sums: Vec<Aggregate> =
                partners.into_iter().map(|row| self.extended(&sum, row, Some(column))).collect();
            sums.iter().for_each(|sum| found.extend(self.best_cut(sum)));
            let Some(next) = sums.into_iter().next() else { break };
            sum = next;
        }
    }

    /// The aggregate times `sign`, as an inequality in its integers.
    fn knapsack(&self, sum: &Aggregate, sign: f64) -> Option<Knapsack> {
        let (mut row, mut surplus) = (Affine::default(), Affine::default());
        let mut size = sum.size;
        row.constant = sign * sum.function.constant;
        for (weight, slack) in sum.slacks.iter().filter(|slack| sign * slack.0 < 0.0) {
            add_scaled(&mut surplus, -sign * weight, slack);
        }
        for &(index, value) in &sum.function.terms {
            if self.columns[index].integer {
                row.terms.push((index, sign * value));
                continue;
            }
            let (bound, side) = self.bounds[index].as_ref()?;
            add_scaled(&mut row, sign * value, bound);
            size += (value * bound.constant).abs();
            if sign * value * side < 0.0 {
                surplus.terms.push((index, -sign * value));
                add_scaled(&mut surplus, sign * value, bound);
            }
        }
        let (mut items, mut limit) = (Vec::new(), -row.constant);
        for (index, weight) in affine::merge(row.terms) {
            let (Column { lower, upper, .. }, value) = (self.columns[index], self.point[index]);
            let (end, side) =
                if upper - value < value - lower { (upper, -1.0) } else { (lower, 1.0) };
            end.is_finite().then_some(())?;
            (limit, size) = (limit - weight * end, size + (weight * end).abs() + weight.abs());
            items.push(Item {
                column: index,
                origin: (end, side),
                weight: side * weight,
                value: side * (value - end),
            });
        }
        Some(Knapsack { items, limit, surplus: merged(surplus), size })
    }

    /// The deepest cut from an aggregate, with its efficacy.
    fn best_cut(&mut self, sum: &Aggregate) -> Option<(f64, Row)> {
        let mut best: Option<(f64, Row)> = None;
        for knapsack in
            [1.0, -1.0].into_iter().filter_map(|sign| self.knapsack(sum, sign)).collect::<Vec<_>>()
        {
            let surplus = knapsack.surplus.at(self.point);
            let inner = knapsack.items.iter().filter(|item| item.value > INTEGRALITY);
            let mut divisors: Vec<f64> = inner.map(|item| item.weight.abs()).collect();
            divisors.sort_by(|a, b| b.total_cmp(a));
            divisors.dedup();
            divisors.truncate(MAX_DIVISORS);
            self.work +=
                (2 + divisors.len()) * (knapsack.items.len() + knapsack.surplus.terms.len());
            let violations = divisors.into_iter().filter_map(|divisor| {
                let (rounding, limit) = (Rounding::of(knapsack.limit, divisor)?, knapsack.limit);
                let items = knapsack.items.iter().map(|item| rounding.at(item.weight) * item.value);
                Some((items.sum::<f64>() - rounding.at(limit) - surplus, rounding))
            });
            let deepest =
                violations.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|deepest| deepest.0 > 0.0);
            if let Some(cut) = deepest.and_then(|deepest| self.cut(&knapsack, deepest.1))
                && best.as_ref().is_none_or(|best| cut.0 > best.0)
            {
                best = Some(cut);
            }
        }
        best
    }

    fn cut(&self, knapsack: &Knapsack, rounding: Rounding) -> Option<(f64, Row)> {
        let constant = -rounding.at(knapsack.limit) - SAFETY * knapsack.size;
        let mut cut = Affine { terms: Vec::new(), constant };
        for &Item { column, origin: (end, side), weight, .. } in &knapsack.items {
            cut.terms.push((column, side * rounding.at(weight)));
            cut.constant -= side * rounding.at(weight) * end;
        }
        add_scaled(&mut cut, -1.0, &knapsack.surplus);
        let mut cut = merged(cut);
        // A tiny coefficient is taken at its most favourable bound.
        let least = self.scaled(&cut.terms).iter().fold(0.0, |most, size| size.abs().max(most))
            / MAX_DYNAMISM;
        for (index, value) in
            cut.terms.extract_if(.., |term| term.1.abs() * self.columns[term.0].scale < least)
        {
            cut.constant +=
                (value * self.columns[index].lower).min(value * self.columns[index].upper);
        }
        let efficacy = cut.at(self.point) / norm(&self.scaled(&cut.terms));
        (efficacy >= MIN_EFFICACY && efficacy.is_finite())
            .then(|| (efficacy, Row::at_most_zero(cut, Owner::Auxiliary)))
    }

    fn scaled(&self, terms: &Terms) -> Vec<f64> {
        terms.iter().map(|&(index, value)| value * self.columns[index].scale).collect()
    }

    fn cosine(&self, first: &Row, second: &Row) -> f64 {
        let products = first.terms.iter().filter_map(|&(index, value)| {
            let place = second.terms.binary_search_by_key(&index, |term| term.0).ok()?;
            Some(value * second.terms[place].1 * self.columns[index].scale.powi(2))
        });
        match products.sum::<f64>() {
            product if product > 0.0 => {
                product / norm(&self.scaled(&first.terms)) / norm(&self.scaled(&second.terms))
            }
            _ => 0.0,
        }
    }
}

/// The superadditive MIR function, scaled so that the surplus keeps its coefficient.
#[derive(Clone, Copy)]
struct Rounding {
    divisor: f64,
    fraction: f64,
}

impl Rounding {
    fn of(limit: f64, divisor: f64) -> Option<Self> {
        let fraction = limit / divisor - (limit / divisor).floor();
        (MIN_FRACTION..1.0 - MIN_FRACTION).contains(&fraction).then_some(Self { divisor, fraction })
    }

    fn at(self, weight: f64) -> f64 {
        let steps = weight / self.divisor;
        self.divisor
            * ((1.0 - self.fraction) * steps.floor()
                + (steps - steps.floor() - self.fraction).max(0.0))
    }
}
