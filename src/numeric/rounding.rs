//! Compensated summation, and sums of decimal inputs that are cleaned of cancellation error.

/// The share by which a term can differ from what its user wrote in decimals: the roundings of two
/// factors, of their product, and of its addition to a sum.
pub(crate) const DECIMAL_ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A sum that is at least this share of its terms has lost no digit to cancellation.
const MIN_CANCELLATION: f64 = 0.25;
/// The first candidate decimal has a last digit of at least this many times the rounding error.
const DIGIT_MARGIN: f64 = 16.0;
/// So many further places reach the last bit of the terms.
const FURTHER_PLACES: i32 = 2;

/// A compensated sum (two-sum), so that a million terms add up alike in any order.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    sum: f64,
    error: f64,
}

impl Total {
    #[inline]
    pub(crate) fn plus(self, term: f64) -> Self {
        let sum = self.sum + term;
        let absorbed = sum - self.sum;
        Self { sum, error: self.error + ((self.sum - (sum - absorbed)) + (term - absorbed)) }
    }

    pub(crate) fn plus_all(self, terms: impl IntoIterator<Item = f64>) -> Self {
        terms.into_iter().fold(self, Self::plus)
    }

    pub(crate) fn value(self) -> f64 {
        self.sum + self.error
    }
}

/// The short decimal that differs from `sum` only by the rounding error of its terms, whose absolute values add
/// up to `size`; or else `sum` itself.
///
/// In doubles 3 × 0.1 − 0.3 is 6e-17, and 1000.3 − 1000.1 is off in its thirteenth digit. As the limit or
/// coefficient of a constraint, such a number would exclude solutions that meet it exactly.
#[inline]
pub(crate) fn decimal(sum: f64, size: f64) -> f64 {
    // Integers add up without rounding.
    if sum.abs() >= MIN_CANCELLATION * size || sum.fract() == 0.0 || !size.is_finite() {
        return sum;
    }
    nearest_decimal(sum, size)
}

#[inline(never)]
fn nearest_decimal(sum: f64, size: f64) -> f64 {
    let rounding = DECIMAL_ROUNDING * size;
    let first = -(DIGIT_MARGIN * rounding).log10().ceil().max(-300.0) as i32;
    let candidate = |places: i32| {
        let scale = 10f64.powi(places);
        let nearest = (sum * scale).round() / scale + 0.0;
        // A longer decimal could be near by chance, so it must be within the last bit of the largest term.
        let allowed = if places == first { rounding } else { f64::EPSILON * size / 2.0 };
        ((nearest - sum).abs() <= allowed).then_some(nearest)
    };
    (first..=first + FURTHER_PLACES).find_map(candidate).unwrap_or(sum)
}

/// The sum of some terms, as a [`decimal`].
#[inline]
pub(crate) fn decimal_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, size): (f64, f64), term: f64| (sum + term, size + term.abs());
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), add);
    decimal(sum, size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_decimals_give_the_nearest_double() {
        assert_eq!(decimal_sum([3.0 * 0.1, -0.3]), 0.0);
        assert_eq!(decimal_sum([1e12 - 0.003, -1e12]), -0.003);
        for tenths in 0..2_000 {
            for base in [10_001, 10_000_001, 10_000_000_001i64] {
                let terms = [(base + tenths) as f64 / 10.0, -base as f64 / 10.0];
                assert_eq!(decimal_sum(terms), tenths as f64 / 10.0);
            }
        }
    }

    #[test]
    fn a_real_difference_is_kept() {
        assert_eq!(decimal_sum([1e15 + 1.0, -1e15]), 1.0);
        assert_eq!(decimal_sum([1e14 + 0.25, -1e14]), 0.25);
        for power in 30..50 {
            let small = 2f64.powi(-power);
            assert!((decimal_sum([1.0 + small, -1.0]) - small).abs() <= 4.0 * f64::EPSILON);
        }
    }
}
