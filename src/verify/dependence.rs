//! How the risks of a joint constraint's rows combine.

use std::collections::HashMap;

use rand::RngExt;

use super::tolerance::{self, RowValue};
use crate::distribution::stream;
use crate::law::{Chance, ChanceRow, Need, Source};
use crate::numeric::vector::{dot, largest};
use crate::reduction::multiple;
use crate::union::{HalfSpace, Part, Union};

/// Below this level an error relative to the risk is large beside the probability itself.
const MIN_ESTIMATED_LEVEL: f64 = 0.5;

/// What is known of the rows' dependence at a point, without drawing.
pub(crate) struct Dependence {
    /// Rows that face the same way. The riskiest of them fails whenever another does.
    pub(crate) sides: Vec<Vec<usize>>,
    /// Each row's direction, over that of the first row of its side.
    pub(crate) factors: Vec<f64>,
    /// For each side that is random, the first side on its line.
    pub(crate) lines: Vec<Option<usize>>,
    /// Each side's group. Groups are independent; within one, risks are added (Bonferroni's inequality).
    groups: Vec<usize>,
    exact: bool,
}

/// A hash key that is equal for parallel directions, and seldom for any others.
fn line_key(direction: &[f64]) -> Vec<u32> {
    let first = direction.iter().find(|&&weight| weight != 0.0).copied().unwrap_or(1.0);
    direction.iter().map(|weight| ((weight / first) as f32 + 0.0).to_bits()).collect()
}

/// Union-find: the representative of a side's group, with path halving.
fn root(parents: &mut [usize], mut side: usize) -> usize {
    while parents[side] != side {
        parents[side] = parents[parents[side]];
        side = parents[side];
    }
    side
}

impl Dependence {
    pub(crate) fn new(source: &Source, values: &[RowValue]) -> Self {
        let mut sides: Vec<Vec<usize>> = Vec::new();
        // Opposite sides share a line. They cannot fail together, so their risks add up exactly.
        let mut lines: Vec<Option<usize>> = Vec::new();
        let mut factors = vec![1.0; values.len()];
        let mut alike: HashMap<(&[usize], Vec<u32>), Vec<usize>> = HashMap::new();
        for (index, value) in values.iter().enumerate() {
            if largest(&value.direction) == 0.0 {
                sides.push(vec![index]);
                lines.push(None);
                continue;
            }
            let known =
                alike.entry((&value.row.slope.components, line_key(&value.direction))).or_default();
            let factor =
                |side: usize| multiple(&values[sides[side][0]].direction, &value.direction);
            let parallel: Vec<(usize, f64)> =
                known.iter().filter_map(|&side| Some((side, factor(side)?))).collect();
            match parallel.iter().find(|entry| entry.1 > 0.0) {
                Some(&(side, factor)) => {
                    sides[side].push(index);
                    factors[index] = factor;
                }
                None => {
                    lines.push(Some(parallel.first().map_or(sides.len(), |entry| entry.0)));
                    known.push(sides.len());
                    sides.push(vec![index]);
                }
            }
        }
        let mut groups: Vec<usize> =
            if source.is_independent() { (0..sides.len()).collect() } else { vec![0; sides.len()] };
        let mut first_user: HashMap<usize, usize> = HashMap::new();
        for (side, rows) in sides.iter().enumerate() {
            for &component in values[rows[0]].row.slope.components.iter() {
                let other = root(&mut groups, *first_user.entry(component).or_insert(side));
                let own = root(&mut groups, side);
                groups[own] = other;
            }
        }
        let groups: Vec<usize> = (0..sides.len()).map(|side| root(&mut groups, side)).collect();
        let mut first_line: HashMap<usize, usize> = HashMap::new();
        let exact = groups.iter().zip(&lines).all(|(&group, line)| {
            line.is_none_or(|line| *first_line.entry(group).or_insert(line) == line)
        });
        Self { sides, factors, lines, groups, exact }
    }

    /// Whether `risk` is the joint risk itself, rather than a bound on it.
    pub(crate) fn is_exact(&self) -> bool {
        self.exact
    }

    /// For each side, where all its rows hold, given each row's `limit`.
    pub(crate) fn half_spaces<'a>(
        &self,
        values: &'a [RowValue],
        limit: impl Fn(&RowValue) -> f64,
    ) -> Vec<HalfSpace<'a>> {
        let space = |rows: &Vec<usize>| {
            let limits = rows.iter().map(|&row| limit(&values[row]) / self.factors[row]);
            values[rows[0]].half_space(limits.fold(f64::INFINITY, f64::min))
        };
        self.sides.iter().map(space).collect()
    }

    /// An upper bound on the joint risk, and its derivative in each side's risk.
    pub(crate) fn risk(&self, risks: &[f64]) -> (f64, Vec<f64>) {
        let mut sums = vec![0.0f64; risks.len()];
        self.groups.iter().zip(risks).for_each(|(&group, risk)| sums[group] += risk);
        let total = -sums.iter().map(|sum| (-sum.min(1.0)).ln_1p()).sum::<f64>().exp_m1();
        let others_hold =
            |&group: &usize| if total < 1.0 { (1.0 - total) / (1.0 - sums[group]) } else { 1.0 };
        (total, self.groups.iter().map(others_hold).collect())
    }
}

/// What it takes to know the probability of a constraint. It looks at an arbitrary point, where rows
/// are parallel, or have one common factor, only if they always do.
pub(crate) fn need(source: &Source, chance: &Chance) -> Need {
    if chance.rows.len() == 1 {
        return Need::Nothing;
    }
    let indices = chance.rows.iter().flat_map(ChanceRow::variables);
    let mut generator = stream(0, 0);
    let point: Vec<f64> =
        (0..=indices.max().unwrap_or(0)).map(|_| generator.random_range(1.0..2.0)).collect();
    let values = tolerance::row_values(chance, source, &point, &point);
    let dependence = Dependence::new(source, &values);
    if dependence.is_exact() || source.law.outcomes(&chance.rows).is_some() {
        return Need::Nothing;
    }
    let Some(parts) = source.parts(chance) else { return Need::Draws };
    let has_formula = |part: &Part| {
        let central = |value: &RowValue| dot(&value.row.gather(part.center), &value.direction);
        Union::new(&[*part], dependence.half_spaces(&values, central), 0.0).has_formula()
    };
    match parts.iter().all(has_formula) {
        true => Need::Nothing,
        false if chance.probability >= MIN_ESTIMATED_LEVEL => Need::Estimate,
        false => Need::Draws,
    }
}
