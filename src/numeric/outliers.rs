//! Robust estimates of location and scale, which a few outliers do not move.

use super::order;

/// A value further from the median than this many widths (robust standard deviations) is an outlier.
pub(crate) const OUTLIER: f64 = 8.0;
/// The width is based on this quantile of the absolute distances from the median.
const COVERED: f64 = 0.75;
/// That quantile for a standard normal variable.
const NORMAL_DISTANCE: f64 = 1.150_349_380_376_008_3;
/// When most values are equal, the width is at most this multiple of that value.
const MAX_RELATIVE_WIDTH: f64 = 1e3;

/// The median of some weighted values.
pub(crate) fn median(mut values: Vec<(f64, f64)>) -> f64 {
    order::sort_pairs(&mut values);
    let mut rest = values.iter().map(|pair| pair.1).sum::<f64>() / 2.0;
    let middle = values.iter().find(|pair| {
        rest -= pair.1;
        rest <= 0.0
    });
    middle.map_or(0.0, |pair| pair.0)
}

/// The standard deviation of a normal value that has such weighted distances from its median.
///
/// Distances of zero are left out, or data that are mostly zero would have no width, and so no outliers.
pub(crate) fn width(mut distances: Vec<(f64, f64)>) -> f64 {
    distances.retain(|pair| pair.0 > 0.0 && pair.1 > 0.0);
    order::sort_pairs(&mut distances);
    let mut rest = COVERED * distances.iter().map(|pair| pair.1).sum::<f64>();
    let covered = distances.iter().take_while(|pair| {
        rest -= pair.1;
        rest >= 0.0
    });
    covered.last().or(distances.first()).map_or(0.0, |pair| pair.0 / NORMAL_DISTANCE)
}

/// The median and the width of some weighted values.
pub(crate) fn median_and_width(values: &[(f64, f64)]) -> (f64, f64) {
    let median = median(values.to_vec());
    let width = width(values.iter().map(|pair| ((pair.0 - median).abs(), pair.1)).collect());
    let weight = |is_other: bool| -> f64 {
        values.iter().filter(|pair| (pair.0 != median) == is_other).map(|pair| pair.1).sum()
    };
    // Where the outliers are the only variation, the usual value is all there is to compare them with.
    let is_constant = median != 0.0 && weight(false) >= COVERED * (weight(false) + weight(true));
    (median, if is_constant { width.min(MAX_RELATIVE_WIDTH * median.abs()) } else { width })
}

/// The factor for a point's weight that makes an outlier count in a covariance as if it were just
/// within range. `mean_square` is that of its components' distances, in widths.
pub(crate) fn discount(mean_square: f64) -> f64 {
    (OUTLIER * OUTLIER / mean_square).min(1.0)
}
