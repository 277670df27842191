//! An equation that holds in every outcome: it holds at one, and the weight of each free random value is zero.

use std::sync::Arc;

use super::contract::{Bridge, Lowering};
use crate::error::Result;
use crate::model::{Balance, LinearRow};
use crate::numeric::affine::Affine;
use crate::numeric::rounding::decimal_sum;

/// Makes each balance's own row the equation at the centre of its random values.
pub(super) fn lower_centers(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.balances().next().is_some() {
        for row in &mut Arc::make_mut(&mut lowering.model).constraints {
            for balance in &row.balances {
                let plain = Affine { terms: std::mem::take(&mut row.terms), constant: 0.0 };
                let Affine { terms, constant } = balance
                    .slope
                    .cut(&plain, &balance.center(&lowering.instance.sources[balance.law]));
                (row.terms, row.upper) = (terms, decimal_sum([row.upper, -constant]));
                row.lower = row.upper;
            }
        }
    }
    Ok(None)
}

pub(super) fn lower_slopes(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.balances().next().is_some() {
        let (constraints, mut equations) =
            (&mut Arc::make_mut(&mut lowering.model).constraints, Vec::new());
        for row in constraints.iter_mut() {
            for Balance { law, slope, hull } in std::mem::take(&mut row.balances) {
                let name = |position: usize| {
                    format!("{}[{law}][{}]", row.name, slope.components[position])
                };
                // The weight of a long past shock may have faded to nothing, and still the rules may react to it.
                let weights = hull.weights(&slope);
                let spread = weights
                    .iter()
                    .map(|own| own.1.constant.abs() * hull.widths[own.0])
                    .fold(0.0, f64::max);
                equations.extend(weights.into_iter().map(|(position, weight)| LinearRow {
                    size: Some(spread / hull.widths[position]),
                    ..LinearRow::equation(name(position), weight)
                }));
            }
        }
        constraints.extend(equations);
    }
    Ok(None)
}
