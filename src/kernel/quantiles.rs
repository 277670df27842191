//! The directions in which kernels ask a distribution for quantiles, and the checks on its answers.

use nalgebra::DMatrix;

use crate::distribution::Scenarios;
use crate::error::{Error, Result};
use crate::grid::NormalGrid;
use crate::numeric::vector::{add_scaled, normalize};
use crate::oracle::QuantileOracle;
use crate::polytope::System;

/// The quantiles of concatenated directions, refused unless each has one that is a number.
pub(super) fn checked_quantiles<Law: QuantileOracle + ?Sized>(
    law: &Law,
    directions: &[f64],
    probability: f64,
) -> Result<Vec<f64>> {
    let count = directions.len() / law.dimension().max(1);
    let quantiles = law.quantiles(directions, probability)?;
    require_answer(format_args!("quantiles at level {probability}"), count, &quantiles)?;
    Ok(quantiles)
}

/// Checks that a distribution answered with `count` numbers.
pub(super) fn require_answer(
    what: impl std::fmt::Display,
    count: usize,
    values: &[f64],
) -> Result<()> {
    if values.len() != count {
        return Err(Error::oracle(format_args!("it gave {} {what}, not {count}", values.len())));
    }
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::oracle(format_args!("one of its {what} is {value}"))),
        None => Ok(()),
    }
}

/// Half the distance between the quantiles at 1 − `tail` and at `tail`, in each direction.
pub(super) fn spreads<Law: QuantileOracle + ?Sized>(
    law: &Law,
    directions: &[f64],
    tail: f64,
) -> Result<Vec<f64>> {
    let low = checked_quantiles(law, directions, tail)?;
    let high = checked_quantiles(law, directions, 1.0 - tail)?;
    Ok(low.iter().zip(high).map(|(low, high)| (high / 2.0 - low / 2.0).abs()).collect())
}

/// The grid laid in coordinates where each component has the same spread between its `tail`s.
pub(super) fn balanced_grid<Law: QuantileOracle + ?Sized>(
    law: &Law,
    grid: &NormalGrid,
    tail: f64,
) -> Result<NormalGrid> {
    let spreads =
        spreads(law, DMatrix::identity(grid.dimension(), grid.dimension()).as_slice(), tail)?;
    let least = spreads.iter().copied().filter(|&spread| spread > 0.0).fold(f64::MAX, f64::min);
    let factor = |spread: &f64| (least / spread).clamp(f64::MIN_POSITIVE, 1.0);
    NormalGrid::from_normals(grid.iter().map(|normal| {
        let pairs = normal.iter().zip(&spreads);
        pairs.map(|(weight, spread)| weight * factor(spread)).collect::<Vec<_>>()
    }))
}

/// The unit vector along the sum of some rows' normals, each times the `weight` of its place.
pub(super) fn blend(
    system: &System,
    rows: &[usize],
    weight: impl Fn(usize) -> f64,
) -> Option<Vec<f64>> {
    let mut sum = vec![0.0; system.dimension];
    for (place, &row) in rows.iter().enumerate() {
        add_scaled(&mut sum, weight(place), system.normal(row));
    }
    (normalize(&mut sum) > 0.0).then_some(sum)
}

/// The distribution's table, if it is one.
pub(super) fn sample_of<Law: QuantileOracle + ?Sized>(law: &Law) -> Option<Scenarios> {
    law.as_built_in_law()?.0.downcast_ref::<Scenarios>().cloned()
}
