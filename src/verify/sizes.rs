//! The size with which each variable counts in the check's tolerances.
//!
//! A row holds to a share of its terms, so a point could buy tolerance by drifting along a direction
//! that changes nothing. A variable therefore counts only if the model's own numbers account for
//! its size: in some row its term is comparable with the limit, or with a term that counts already.

use std::borrow::Cow;

use crate::model::ChanceRow;
use crate::numeric::affine::{self, merge};
use crate::numeric::vector::largest;
use crate::reduction::{Instance, Source};

/// Comparable means at most this many times as large.
const COMPARABLE: f64 = 100.0;
/// But a term counts with at most this many times what accounts for it. A larger one is mostly
/// cancelled by another.
const MAX_CREDIT: f64 = 4.0;
/// A larger bound may stand for infinity. It accounts only for a size that the cost follows.
const MAX_PLAIN_BOUND: f64 = 1e6;
/// A variable that is not zero counts with at least this share of the least value at which it would
/// matter to a row, or else a row of rounding noise would have no tolerance at all.
const FLOOR: f64 = 1e-4;

/// A linear or chance row, with each random value at its typical size.
struct Outline<'a> {
    terms: Cow<'a, [(usize, f64)]>,
    /// The smaller limit that is not zero; infinite if there is none.
    limit: f64,
    /// What its terms add up to, which no drift changes.
    net: f64,
}

fn outlines<'a>(instance: &'a Instance, point: &[f64]) -> Vec<Outline<'a>> {
    let definition = &instance.definition;
    let linear = definition.constraints.iter().map(|row| Outline {
        terms: Cow::Borrowed(&row.terms),
        limit: affine::nearer_limit(row.lower, row.upper),
        net: affine::evaluate(&row.terms, point).abs(),
    });
    let chances = (0..definition.chances.len()).map(|index| instance.chance(index));
    let random = chances.flat_map(|(chance, source)| {
        chance.rows.iter().map(move |row| random_outline(row, source, chance.probability, point))
    });
    linear.chain(random).collect()
}

fn random_outline(row: &ChanceRow, source: &Source, level: f64, point: &[f64]) -> Outline<'static> {
    let weigh = |weights: &[f64], sizes: &[f64]| -> f64 {
        weights.iter().zip(sizes).map(|(weight, size)| weight.abs() * size).sum()
    };
    let (mut typical, offset) = (source.typical(row), affine::evaluate(&row.offset.terms, point));
    let direction = row.slope.at(point);
    let usual = weigh(&direction, &typical);
    // Far out in a heavy tail, it is the quantile that the plain terms have to match.
    if usual > 0.0
        && offset.abs() > COMPARABLE * (usual + row.offset.constant.abs())
        && let Ok(quantile) = source.quantile(row, &direction, level)
        && quantile.abs() > usual
    {
        typical.iter_mut().for_each(|size| *size *= quantile.abs() / usual);
    }
    let plain = row.offset.terms.iter().map(|&(index, value)| (index, value.abs()));
    let products =
        row.slope.columns.iter().map(|(index, column)| (*index, affine::size(column, &typical)));
    let constant = row.offset.constant.abs() + weigh(&row.slope.constant, &typical);
    Outline {
        terms: merge(plain.chain(products).collect()).into(),
        limit: affine::nearer_limit(constant, constant),
        net: offset.abs() + weigh(&row.slope.along(point), &typical),
    }
}

/// The sizes at a point. A variable at zero has none, whatever big M it is multiplied by.
pub(super) fn at_point(instance: &Instance, point: &[f64]) -> Vec<f64> {
    let (definition, mut rows) = (&instance.definition, outlines(instance, point));
    let mut tied_to_cost: Option<Vec<f64>> = None;
    let own =
        definition.variables.iter().zip(point).enumerate().map(|(index, (variable, value))| {
            let size = value.abs();
            let mut accounts = |bound: f64| {
                (size / COMPARABLE..=size * COMPARABLE).contains(&bound)
                    && (bound <= MAX_PLAIN_BOUND
                        || tied_to_cost
                            .get_or_insert_with(|| from_cost(instance, &mut rows, point))[index]
                            > 0.0)
            };
            let least =
                0f64.clamp(variable.lower, variable.upper).abs().max(f64::from(variable.integer));
            let counts = size <= COMPARABLE * least
                || accounts(variable.lower.abs())
                || accounts(variable.upper.abs());
            if counts { size } else { 0.0 }
        });
    let own: Vec<f64> = own.collect();
    let seeds =
        rows.iter().map(|row| if row.limit.is_finite() { row.limit.min(row.net) } else { 0.0 });
    let mut sizes = spread(&rows, seeds.collect(), own, point);

    let mut grains: Vec<f64> = definition
        .variables
        .iter()
        .map(|variable| affine::nearer_limit(variable.lower, variable.upper))
        .collect();
    for row in &rows {
        let scale =
            if row.limit.is_finite() { row.limit } else { affine::size(&row.terms, &sizes) };
        for &(index, value) in row.terms.iter() {
            if row.limit.is_finite() || (value * point[index]).abs() < FLOOR * scale {
                grains[index] = grains[index].min(scale / value.abs());
            }
        }
    }
    let most = largest(&sizes);
    for ((size, grain), value) in sizes.iter_mut().zip(grains).zip(point) {
        if *value != 0.0 && grain.is_finite() && value.abs() < FLOOR * grain.min(most) {
            *size = FLOOR * grain.min(most);
        }
    }
    sizes
}

/// The sizes along a ray, which has only its gain to account for them.
pub(super) fn along_ray(instance: &Instance, ray: &[f64]) -> Vec<f64> {
    from_cost(instance, &mut outlines(instance, ray), ray)
}

/// The sizes that the value of the objective accounts for.
fn from_cost<'a>(instance: &'a Instance, rows: &mut Vec<Outline<'a>>, point: &[f64]) -> Vec<f64> {
    let terms = &instance.definition.objective.function.terms;
    let mut seeds = vec![0.0; rows.len()];
    seeds.push(affine::evaluate(terms, point).abs());
    rows.push(Outline { terms: Cow::Borrowed(terms), limit: f64::INFINITY, net: 0.0 });
    let sizes = spread(rows, seeds, vec![0.0; instance.definition.variables.len()], point);
    rows.pop();
    sizes
}

/// Lets each row's largest admitted number, its `reach`, admit comparable terms, until none is new.
fn spread(rows: &[Outline], mut reaches: Vec<f64>, mut sizes: Vec<f64>, point: &[f64]) -> Vec<f64> {
    // For each variable that does not count yet, its rows and its coefficients there.
    let mut waiting: Vec<Vec<(usize, f64)>> = vec![Vec::new(); sizes.len()];
    // For each row, its largest number as it counts.
    let mut credits = reaches.clone();
    let mut queue: Vec<usize> = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        for &(index, value) in row.terms.iter().filter(|term| sizes[term.0] > 0.0) {
            reaches[number] = reaches[number].max((value * point[index]).abs());
            credits[number] = credits[number].max((value * sizes[index]).abs());
        }
        queue.push(number);
        let mut is_first_visit = true;
        while let Some(number) = queue.pop() {
            let credit = MAX_CREDIT * credits[number];
            for &(index, value) in rows[number].terms.iter().filter(|term| point[term.0] != 0.0) {
                let (size, value) = (point[index].abs(), value.abs());
                if sizes[index] == 0.0 && value * size <= COMPARABLE * reaches[number] {
                    sizes[index] = size.min(credit / value);
                    waiting[index].push((number, value));
                    // A row is read again only when its reach has doubled, which bounds the work.
                    for (other, value) in std::mem::take(&mut waiting[index]) {
                        credits[other] = credits[other].max(value * sizes[index]);
                        if value * size > 2.0 * reaches[other] {
                            reaches[other] = value * size;
                            queue.push(other);
                        }
                    }
                } else if sizes[index] == 0.0 && is_first_visit {
                    waiting[index].push((number, value));
                }
            }
            is_first_visit = false;
        }
    }
    sizes
}
