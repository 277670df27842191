//! The oracle's methods for scenarios: their checks, and the choice of path.

use super::selection::share_up_to;
use super::{project, pruning, quantile_of, support, sweep};
use crate::distribution::{Cells, Scenarios};
use crate::error::{
    Error, Result, require_all_finite, require_finite, require_probability, require_size,
};
use crate::numeric::parallel;
use crate::numeric::vector::largest;
use crate::oracle::analytic::checked_point;
use crate::oracle::{BuiltIn, QuantileOracle, require_direction};

/// The fewest scenarios for which bracketing the quantile is faster than a plain selection.
const MIN_SCENARIOS_TO_BRACKET: usize = 1024;
/// The fewest scenarios for which cells pay. With fewer, a hyperplane cuts too many of them.
const MIN_SCENARIOS_FOR_CELLS: usize = 15_000;
/// Grouping the scenarios into cells costs about as much as this many sweeps over them.
const MIN_DIRECTIONS_FOR_CELLS: usize = 12;
/// While the terms of a projection sum to less than this, no step of a tuned path overflows.
const SAFE_MAGNITUDE: f64 = 1e300;

impl QuantileOracle for Scenarios {
    fn dimension(&self) -> usize {
        Scenarios::dimension(self)
    }

    fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn(self))
    }

    /// An order statistic of the projections: the 0.55-quantile of 100 scenarios is the 55th smallest.
    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        require_probability("the level", probability)?;
        require_direction(self.dimension(), direction)?;
        if self.len() < MIN_SCENARIOS_FOR_CELLS {
            return plain_quantile(self, direction, probability);
        }
        Ok(self.quantiles(direction, probability)?[0])
    }

    /// The exact share of the scenarios, or of their weight.
    fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
        require_finite("the threshold", threshold)?;
        Ok(share_up_to(&finite_projections(self, direction)?, self.weights(), threshold))
    }

    /// A mean of the scenarios nearest to the quantile's plane, weighted so that it lies on the plane.
    fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
        require_probability("the level", probability)?;
        let values = finite_projections(self, direction)?;
        checked_point(support::support_point(self, direction, &values, probability))
    }

    /// The same numbers as [`quantile`](Self::quantile) gives, bit for bit, in far less time.
    fn quantiles(&self, directions: &[f64], probability: f64) -> Result<Vec<f64>> {
        let dimension = self.dimension();
        let count = directions.len().div_ceil(dimension);
        require_size("the list of directions", count * dimension, directions.len())?;
        require_all_finite("the list of directions", directions)?;
        require_probability("the level", probability)?;

        let found = tuned_quantiles(self, directions, probability);
        let each = |index: usize| match found[index] {
            Some(quantile) => Ok(quantile),
            None => {
                plain_quantile(self, &directions[index * dimension..][..dimension], probability)
            }
        };
        parallel::map(count, each).into_iter().collect()
    }
}

fn plain_quantile(scenarios: &Scenarios, direction: &[f64], probability: f64) -> Result<f64> {
    Ok(quantile_of(&finite_projections(scenarios, direction)?, scenarios.weights(), probability))
}

/// The quantile of each direction by the fastest path, or `None` where it needs a plain selection.
fn tuned_quantiles(
    scenarios: &Scenarios,
    directions: &[f64],
    probability: f64,
) -> Vec<Option<f64>> {
    let count = directions.len() / scenarios.dimension();
    if scenarios.len() < MIN_SCENARIOS_TO_BRACKET || may_overflow(scenarios, directions) {
        return vec![None; count];
    }
    match cells_for(scenarios, count) {
        Some(cells) => pruning::quantiles(scenarios, cells, directions, probability),
        None => sweep::quantiles(scenarios, directions, probability),
    }
}

fn may_overflow(scenarios: &Scenarios, directions: &[f64]) -> bool {
    largest(directions) * scenarios.largest_value() * scenarios.dimension() as f64 > SAFE_MAGNITUDE
}

/// The cells, if they exist already or so many directions pay for them.
fn cells_for(scenarios: &Scenarios, directions: usize) -> Option<&Cells> {
    let pays = directions >= MIN_DIRECTIONS_FOR_CELLS || scenarios.has_cells();
    (pays && has_floors(scenarios)).then(|| scenarios.cells())?
}

/// Whether the sample is large enough, and of low enough dimension, for the cells to pay.
pub(crate) fn has_floors(scenarios: &Scenarios) -> bool {
    scenarios.len() >= MIN_SCENARIOS_FOR_CELLS && scenarios.dimension() <= Cells::MAX_DIMENSION
}

/// A lower bound on the quantile of each direction, from the cells' bounding boxes alone.
pub(crate) fn floors(
    scenarios: &Scenarios,
    directions: &[f64],
    probability: f64,
) -> Option<Vec<f64>> {
    let count = directions.len() / scenarios.dimension();
    let cells = cells_for(scenarios, count).filter(|_| !may_overflow(scenarios, directions))?;
    pruning::floors(scenarios, cells, directions, probability)
}

/// For each limit, how many projections are at most that; `None` unless the cells are built already.
pub(crate) fn counts_in_cells<const LIMITS: usize>(
    scenarios: &Scenarios,
    direction: &[f64],
    limits: [f64; LIMITS],
) -> Option<[usize; LIMITS]> {
    let cells = cells_for(scenarios, 1).filter(|_| !may_overflow(scenarios, direction))?;
    pruning::counts(cells, direction, limits)
}

/// The projections on a user's direction, refused if one of them overflows.
fn finite_projections(scenarios: &Scenarios, direction: &[f64]) -> Result<Vec<f64>> {
    require_direction(scenarios.dimension(), direction)?;
    let values = project(scenarios, direction);
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::oracle(format_args!("the projection of row {row} overflows"))),
        None => Ok(values),
    }
}
