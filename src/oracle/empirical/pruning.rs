//! A quantile in few dimensions, from only the cells that its plane may cut.

use super::band::Band;
use super::selection::quantile_of;
use crate::distribution::{Cells, Scenarios};

/// The quantile, or `None` if rounding or overflow spoils the bounds on it.
pub(super) fn quantile(
    scenarios: &Scenarios,
    cells: &Cells,
    direction: &[f64],
    probability: f64,
) -> Option<f64> {
    let (lows, highs) = cells.bounds(direction)?;
    // Moving every row to its cell's lower bound can only lower the quantile, and likewise above.
    let low = quantile_of(&lows, Some(cells.shares()), probability);
    let high = quantile_of(&highs, Some(cells.shares()), probability);
    let mut band = Band::new(direction, low, high);
    for (cell, &share) in cells.shares().iter().enumerate() {
        let (rows, weights) = cells.contents(cell);
        if highs[cell] < low {
            band.add_below(rows.len() / direction.len(), share);
        } else if lows[cell] <= high {
            band.add_rows(rows, weights);
        }
    }
    band.quantile(scenarios, probability)
}
