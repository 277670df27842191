//! The first local model of a constraint.

use std::f64::consts::E;
use std::sync::Arc;

use super::budget::RiskBudget;
use super::ellipsoid::{Ellipsoid, Perturbation};
use super::model::Approximation;
use super::tangent::Tangent;
use super::view::View;

/// The model of a normal distribution with the risk split equally among the rows.
pub(crate) fn guess(view: View, start: &mut Perturbation) -> Approximation {
    let rows = &view.prepared.chance().rows;
    // Under an exponential tail, the CVaR is the quantile at 1/e of its risk.
    let risk = (1.0 - view.level) / rows.len() as f64 / if view.is_cvar { E } else { 1.0 };
    let ellipsoids =
        rows.iter().map(|row| Ellipsoid::guess(view.prepared.source(), row, risk, start));
    match <[Ellipsoid; 1]>::try_from(ellipsoids.collect::<Vec<_>>()) {
        Ok([ellipsoid]) => Arc::new(Tangent::new(view, ellipsoid)),
        Err(ellipsoids) => Arc::new(RiskBudget::new(view, ellipsoids)),
    }
}
