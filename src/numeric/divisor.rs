//! Greatest common divisors of integers that are held as doubles.

/// Zero for an empty list, and `None` if a value is not an integer.
pub(crate) fn common_divisor(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    values.into_iter().try_fold(0.0, |divisor, value| {
        (value.fract() == 0.0).then(|| euclid(divisor, value.abs()))
    })
}

fn euclid(first: f64, second: f64) -> f64 {
    if second == 0.0 { first } else { euclid(second, first % second) }
}
