//! The first local model of a constraint.

use std::sync::Arc;

use super::budget::RiskBudget;
use super::ellipsoid::{Ellipsoid, Perturbation};
use super::model::Approximation;
use super::tangent::Tangent;
use super::view::View;

/// The model of a normal distribution with the risk split equally among the rows.
pub(crate) fn guess(view: View, start: &mut Perturbation) -> Approximation {
    let rows = &view.prepared.chance().rows;
    let risk = (1.0 - view.level) / rows.len() as f64;
    let ellipsoids =
        rows.iter().map(|row| Ellipsoid::guess(view.prepared.source(), row, risk, start));
    match <[Ellipsoid; 1]>::try_from(ellipsoids.collect::<Vec<_>>()) {
        Ok([ellipsoid]) => Arc::new(Tangent::new(view, ellipsoid)),
        Err(ellipsoids) => Arc::new(RiskBudget::new(view, ellipsoids)),
    }
}
