//! Numbers as model files spell them.

use super::text::quoted;
use crate::error::{Error, Result};

/// From this size on a bound stands for infinity, as in CPLEX, HiGHS and SCIP.
pub(super) const INFINITE: f64 = 1e20;

/// A number, which may be infinite. Fortran's exponent, as in `1.5D3`, is understood.
pub(super) fn parse(text: &str, line: usize) -> Result<f64> {
    let value = text.parse::<f64>().or_else(|_| text.replace(['d', 'D'], "e").parse());
    value.ok().filter(|value| !value.is_nan()).ok_or_else(|| {
        let hint = if text.contains(',') { "; write a decimal point and no commas" } else { "" };
        Error::invalid_file(line, format_args!("{} is not a number{hint}", quoted(text)))
    })
}

pub(super) fn parse_finite(text: &str, line: usize) -> Result<f64> {
    Some(parse(text, line)?).filter(|value| value.is_finite()).ok_or_else(|| {
        Error::invalid_file(line, format_args!("{} must be a finite number", quoted(text)))
    })
}

/// The bounds of a variable or a row, with stand-ins for infinity replaced.
///
/// Both may be huge on the same side of zero, as in `x = 1e25`. Then they are numbers.
pub(super) fn interval(lower: f64, upper: f64) -> (f64, f64) {
    (
        if lower <= -INFINITE && upper > -INFINITE { f64::NEG_INFINITY } else { lower },
        if upper >= INFINITE && lower < INFINITE { f64::INFINITY } else { upper },
    )
}
