//! Numbers as model files spell them.

use super::text::quoted;
use crate::error::{Error, Result};

/// What other programs write for a bound that is not there. Any other size is taken at its word,
/// since a model in small units can have real bounds past 1e20.
const INFINITIES: [f64; 3] = [1e20, 1e30, 1e100];
/// From here on, a number is the largest double, rounded to some count of digits.
const LARGEST: f64 = 1e300;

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

/// An upper bound or limit, which is infinite if `value` is one of the usual stand-ins.
pub(super) fn upper_limit(value: f64) -> f64 {
    if INFINITIES.contains(&value) || value >= LARGEST { f64::INFINITY } else { value }
}

pub(super) fn lower_limit(value: f64) -> f64 {
    -upper_limit(-value)
}
