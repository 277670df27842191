//! What kernels ask of a law, with its answers checked.

use crate::error::{Error, Result};
use crate::oracle::QuantileOracle;

/// The quantiles of directions laid end to end, refused unless each has one that is a number.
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

/// Checks that a law answered with `count` numbers.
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
