//! A chance constraint with a probability of 1, as its robust counterpart: linear rows for a box (Soyster, 1973)
//! and for a table. Toward a side without a bound, a random value's weight must be zero.

mod table;

use std::collections::HashMap;
use std::sync::Arc;

pub(super) use table::lower_tables;

use super::contract::{Bridge, Lowering};
use crate::engine::Clock;
use crate::error::Result;
use crate::law::{Chance, ChanceRow, Hull, Law, Support};
use crate::model::{LinearRow, Model};
use crate::numeric::affine::Affine;
use crate::verify::Verifier;

/// Takes out the constraints with a probability of 1 that are on a table, or those that are not. Each leaves one that always holds.
fn take(lowering: &mut Lowering, on_table: bool) -> Vec<(usize, Chance)> {
    let Model { chances, laws, .. } = &*lowering.model;
    let is_on_table = |chance: &Chance| {
        matches!(laws[chance.law].capabilities().support(), Some(Support::Table(_)))
    };
    let taken: Vec<(usize, Chance)> = chances
        .iter()
        .enumerate()
        .filter(|own| own.1.is_certain() && is_on_table(own.1) == on_table)
        .map(|own| (own.0, own.1.clone()))
        .collect();
    for (index, _) in &taken {
        let chance = &mut Arc::make_mut(&mut lowering.model).chances[*index];
        chance.clear();
        chance.probability = 0.5;
    }
    taken
}

fn add_row(model: &mut Model, chance: usize, function: Affine) {
    model.constraints.push(LinearRow {
        chance: Some(chance),
        ..LinearRow::at_most_zero(String::new(), function)
    });
}

/// Weights that are each split into two variables, their positive and their negative part.
#[derive(Default)]
struct Splits {
    weights: Vec<Affine>,
    /// The first variable of each, by the bits of its weight.
    known: HashMap<Vec<u64>, usize>,
}

pub(super) fn lower_ranges(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let mut splits = Splits::default();
    for (index, Chance { law, rows, .. }) in take(lowering, false) {
        let model = Arc::make_mut(&mut lowering.model);
        for row in &rows {
            let worst = splits.worst(model, &model.laws[law].clone(), row);
            add_row(model, index, worst);
        }
    }
    Ok((!splits.weights.is_empty()).then(|| Arc::new(splits) as _))
}

impl Splits {
    /// The row's greatest value, given the variables and constraints that this adds.
    fn worst(&mut self, model: &mut Model, law: &Law, row: &ChanceRow) -> Affine {
        let (hull, support) = (
            Hull::new(law, &row.slope.components),
            law.capabilities().support().unwrap_or(Support::Affine),
        );
        let (mut outcome, mut swings) = (hull.center.clone(), Vec::new());
        for (position, weight) in hull.weights(&row.slope) {
            let ((low, high), center) =
                (support.range(row.slope.components[position]), &mut outcome[position]);
            let signed = |sign: f64| Affine::combination([(sign, &weight)].into_iter(), 0.0);
            let can_be = |sign: f64| {
                let ends = weight.terms.iter().map(|&(index, value)| {
                    let variable = &model.variables[index];
                    value * if sign * value > 0.0 { variable.upper } else { variable.lower }
                });
                sign * (weight.constant + ends.sum::<f64>()) > 0.0
            };
            let name = || format!("weight[{}]", model.constraints.len());
            match ([low.is_finite(), high.is_finite()], [can_be(-1.0), can_be(1.0)]) {
                ([_, true], [false, _]) => *center = high,
                ([true, _], [_, false]) => *center = low,
                ([false, false], _) => model.constraints.push(LinearRow::equation(name(), weight)),
                ([true, false], _) | ([false, true], _) => {
                    let (end, sign) = if low.is_finite() { (low, 1.0) } else { (high, -1.0) };
                    model.constraints.push(LinearRow::at_most_zero(name(), signed(sign)));
                    *center = end;
                }
                ([true, true], _) => {
                    let factor = weight.terms[0].1;
                    let first = self.split(model, signed(factor.recip()));
                    let [above, below] =
                        if factor > 0.0 { [first, first + 1] } else { [first + 1, first] };
                    swings.extend([
                        (above, factor.abs() * (high - *center)),
                        (below, factor.abs() * (*center - low)),
                    ]);
                }
            }
        }
        let mut worst = row.cut(&outcome);
        worst.terms.extend(swings);
        worst.merged()
    }

    /// The first of a weight's two parts. Both sides of a limit share them.
    fn split(&mut self, model: &mut Model, weight: Affine) -> usize {
        let terms = weight.terms.iter().flat_map(|term| [term.0 as u64, term.1.to_bits()]);
        *self
            .known
            .entry(terms.chain([(weight.constant + 0.0).to_bits()]).collect())
            .or_insert_with(|| {
                let (number, mut equation) = (self.weights.len(), weight.clone());
                let [above, below] = ["above", "below"].map(|side| {
                    model.add_variable(&format!("{side}[{number}]"), 0.0, f64::INFINITY)
                });
                equation.terms.extend([(above, -1.0), (below, 1.0)]);
                model.constraints.push(LinearRow::equation(format!("split[{number}]"), equation));
                self.weights.push(weight);
                above
            })
    }
}

impl Bridge for Splits {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        for weight in &self.weights {
            let value = weight.at(point);
            point.extend([value.max(0.0), (-value).max(0.0)]);
        }
        Ok(())
    }
}
