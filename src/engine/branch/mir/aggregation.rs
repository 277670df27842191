//! Sums of rows in which continuous variables cancel, as knapsack rows.

use super::knapsack::{Item, Knapsack};
use crate::engine::branch::propagation::Propagator;
use crate::engine::tolerance::INTEGRALITY;
use crate::engine::{Column, Row};
use crate::numeric::affine::{self, Affine};
use crate::numeric::order;

/// The most rows that are added to the first one.
const MAX_AGGREGATIONS: usize = 6;
/// The most rows that are tried as the second one.
const MAX_PARTNERS: usize = 32;

/// A valid inequality: `function` is at most `surplus`, a sum of rows' slacks that is never negative.
#[derive(Clone, Default)]
struct Aggregate {
    function: Affine,
    surplus: Affine,
    rows: Vec<usize>,
    /// The absolute sum of the terms that were added.
    size: f64,
}

/// A bound of a continuous variable, and 1 if it is a lower one or else −1.
type Bound = (Affine, f64);

/// Which bound replaces a continuous variable.
#[derive(Clone, Copy)]
enum Substitution {
    Nearest,
    /// One that is a multiple of an integer, if it has any.
    Switched,
}

pub(super) struct Aggregator<'a> {
    propagator: &'a Propagator,
    columns: &'a [Column],
    point: &'a [f64],
    /// For each continuous variable, its bound under each substitution.
    bounds: Vec<Option<[Bound; 2]>>,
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

impl<'a> Aggregator<'a> {
    pub(super) fn new(propagator: &'a Propagator, columns: &'a [Column], point: &'a [f64]) -> Self {
        let mut this = Self { propagator, columns, point, bounds: Vec::new() };
        this.bounds = (0..columns.len()).map(|index| this.bounds_of(index)).collect();
        this
    }

    /// Whether a row takes part in aggregations. A variable bound is substituted instead.
    fn is_aggregated(&self, row: &Row) -> bool {
        let is_bound = matches!(row.terms[..], [a, b] if self.columns[a.0].integer != self.columns[b.0].integer);
        !is_bound && (row.lower.is_finite() || row.upper.is_finite())
    }

    fn bounds_of(&self, index: usize) -> Option<[Bound; 2]> {
        let column = Some(&self.columns[index]).filter(|column| !column.integer)?;
        let mut bounds: Vec<Bound> = Vec::new();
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
        bounds.retain(|bound| bound.0.constant.is_finite());
        let distance = |(bound, sign): &Bound| {
            (sign * (self.point[index] - bound.at(self.point))).max(INTEGRALITY * column.scale)
        };
        order::sort(&mut bounds, distance);
        let nearest = bounds.first()?;
        Some(
            [nearest, bounds.iter().find(|bound| !bound.0.terms.is_empty()).unwrap_or(nearest)]
                .map(Clone::clone),
        )
    }

    /// The aggregate plus `factor` times the slack of a row.
    fn extended(
        &self,
        sum: &Aggregate,
        number: usize,
        factor: impl Fn(&Affine) -> f64,
    ) -> Aggregate {
        let (row, mut sum) = (&self.propagator.rows[number], sum.clone());
        let slack = slack(row, self.point);
        let factor = factor(&slack);
        sum.function.add_scaled(factor, &slack);
        sum.function = sum.function.merged();
        sum.surplus.add_scaled(if row.lower < row.upper { factor.max(0.0) } else { 0.0 }, &slack);
        sum.size += factor.abs() * (slack.constant.abs() + affine::size(&slack.terms, self.point));
        sum.rows.push(number);
        sum
    }

    /// The other rows that have a variable, the tightest first.
    fn partners(&self, sum: &Aggregate, column: usize) -> Vec<usize> {
        let rows = &self.propagator.rows;
        let others = self.propagator.rows_with(column).filter(|row| !sum.rows.contains(row));
        let mut others: Vec<(f64, usize)> = (others.filter(|&row| self.is_aggregated(&rows[row])))
            .take(MAX_PARTNERS)
            .map(|row| (-rows[row].excess(self.point), row))
            .collect();
        order::sort(&mut others, |own| own.0);
        others.into_iter().map(|other| other.1).collect()
    }

    /// The continuous variable that is best cancelled: one whose distance from its bound would be lost, as that
    /// of a closing stock is, or else the one that is furthest from its bound.
    fn loosest(&self, sum: &Aggregate) -> Option<usize> {
        let continuous = sum.function.terms.iter().filter(|term| !self.columns[term.0].integer);
        let ranks = continuous.map(|&(index, value)| match &self.bounds[index] {
            Some([(bound, side), switched]) => {
                let is_lost = switched.0.terms.is_empty() && side * value > 0.0;
                (is_lost, (value * (self.point[index] - bound.at(self.point))).abs(), index)
            }
            None => (true, f64::INFINITY, index),
        });
        ranks.min_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1))).map(|rank| rank.2)
    }

    /// For each substitution, the knapsack rows from one row, from its sum with each of some others, and along
    /// a path of tight rows. The terms that it looks at are added to `work`.
    pub(super) fn knapsacks(&self, first: usize, work: &mut usize) -> [Vec<Knapsack>; 2] {
        let mut sums = Vec::new();
        for sign in
            [1.0, -1.0].into_iter().filter(|_| self.is_aggregated(&self.propagator.rows[first]))
        {
            let mut path = self.extended(&Aggregate::default(), first, |_| sign);
            sums.push(path.clone());
            for depth in 0..MAX_AGGREGATIONS {
                let Some(column) = self.loosest(&path) else { break };
                let own = affine::coefficient(&path.function.terms, column);
                let cancel = |slack: &Affine| -own / affine::coefficient(&slack.terms, column);
                let (partners, place) = (self.partners(&path, column), sums.len());
                let tried = partners.into_iter().take(if depth == 0 { MAX_PARTNERS } else { 1 });
                sums.extend(tried.map(|row| self.extended(&path, row, cancel)));
                let Some(next) = sums.get(place) else { break };
                path = next.clone();
            }
        }
        *work += sums
            .iter()
            .map(|sum| 4 * (sum.function.terms.len() + sum.surplus.terms.len() + 4))
            .sum::<usize>();
        [Substitution::Nearest, Substitution::Switched].map(|substitution| {
            sums.iter().filter_map(|sum| self.knapsack(sum, substitution)).collect()
        })
    }

    /// `None` unless every variable has a bound, and some integer is fractional.
    fn knapsack(&self, sum: &Aggregate, substitution: Substitution) -> Option<Knapsack> {
        let mut row = Affine { terms: Vec::new(), constant: sum.function.constant };
        let (mut surplus, mut size) = (sum.surplus.clone(), sum.size);
        for &(index, value) in &sum.function.terms {
            if self.columns[index].integer {
                row.terms.push((index, value));
                continue;
            }
            let (bound, side) = &self.bounds[index].as_ref()?[substitution as usize];
            row.add_scaled(value, bound);
            size += (value * bound.constant).abs();
            if value * side < 0.0 {
                surplus.terms.push((index, -value));
                surplus.add_scaled(value, bound);
            }
        }
        let is_fractional =
            |index: usize| (self.point[index] - self.point[index].round()).abs() > INTEGRALITY;
        row.terms.iter().any(|term| is_fractional(term.0)).then_some(())?;
        let (mut items, mut limit) = (Vec::new(), -row.constant);
        for (column, weight) in affine::merge(row.terms) {
            let (Column { lower, upper, .. }, value) = (self.columns[column], self.point[column]);
            let is_upper =
                upper - value < value - lower && matches!(substitution, Substitution::Nearest);
            let (origin, side) =
                if is_upper || lower.is_infinite() { (upper, -1.0) } else { (lower, 1.0) };
            origin.is_finite().then_some(())?;
            (limit, size) =
                (limit - weight * origin, size + (weight * origin).abs() + weight.abs());
            items.push(Item {
                column,
                origin,
                side,
                weight: side * weight,
                value: side * (value - origin),
            });
        }
        Some(Knapsack { items, limit, surplus: surplus.merged(), size })
    }
}
