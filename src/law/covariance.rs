//! A centre and a shape for distributions that do not come with them.
//!
//! They only steer the search and orient the grid, so they must be robust rather than exact.

use nalgebra::DMatrix;

use crate::distribution::Scenarios;
use crate::engine::Clock;
use crate::error::{Error, Result};
use crate::numeric::shape::Shape;
use crate::numeric::vector::{add_scaled, dot};
use crate::numeric::{outliers, parallel};
use crate::oracle::{QuantileOracle, finite_quantile};

/// The interquartile range of a standard normal distribution.
const QUARTILE_RANGE: f64 = 1.348_979_500_392_163_4;
/// Scenarios used for the medians; more would not change them by much.
const MEDIAN_ROWS: usize = 512;
/// Scenarios per component that are used for the covariance, unless they leave it singular.
const ROWS_PER_COMPONENT: usize = 100;
/// A narrow table gets more of them, up to this many numbers. That finds its rare values.
const MIN_COVARIANCE_NUMBERS: usize = 100_000;
/// The most scenarios that are used for it.
const MAX_COVARIANCE_ROWS: usize = 20_000;
/// Scenarios per matrix product.
const BLOCK: usize = 512;
/// Past this dimension a dense covariance costs more than it saves.
const MAX_DENSE_SAMPLE: usize = 2_000;
/// Past this dimension an oracle is not asked about every pair of components.
const MAX_DENSE_ORACLE: usize = 40;
/// The least eigenvalue allowed to correlations that were guessed from quartiles.
const MIN_EIGENVALUE: f64 = 1e-4;
/// An oracle's answers may contradict each other by this share of their size.
const ORACLE_NOISE: f64 = 1e-4;

/// The mean and covariance of a sample, with far outliers weighed down. A direction has no variance
/// only if the sample has none there, or none outside a `negligible` share of it.
pub(super) fn of_sample(
    sample: &Scenarios,
    negligible: f64,
    clock: &Clock,
) -> Result<(Vec<f64>, Shape)> {
    let rows =
        (ROWS_PER_COMPONENT * sample.dimension()).max(MIN_COVARIANCE_NUMBERS / sample.dimension());
    let (stride, medians) =
        (sample.len().div_ceil(rows.min(MAX_COVARIANCE_ROWS)), medians(sample, negligible));
    let (center, shape) = of_rows(sample, &medians, stride, clock)?;
    let constant =
        (0..sample.dimension()).any(|component| shape.entry(component, component) == 0.0);
    if stride > 1 && (constant || shape.rank() < sample.dimension()) {
        return of_rows(sample, &medians, 1, clock);
    }
    Ok((center, shape))
}

/// The median of each component, and the inverse of its width or zero. Where only a negligible share
/// of the scenarios differs from the median, all of those are outliers.
fn medians(sample: &Scenarios, negligible: f64) -> (Vec<f64>, Vec<f64>) {
    let weight = |index: usize| sample.weights().map_or(1.0, |weights| weights[index]);
    let summary = |component: usize| {
        let every = |stride: usize| -> Vec<(f64, f64)> {
            let indices = (0..sample.len()).step_by(stride);
            indices.map(|index| (sample.row(index)[component], weight(index))).collect()
        };
        let mut values = every(sample.len().div_ceil(MEDIAN_ROWS));
        let others = |values: &[(f64, f64)], median: f64| {
            values.iter().filter(|pair| pair.0 != median).count() as f64 / values.len() as f64
        };
        let (mut median, mut width) = outliers::median_and_width(&values);
        // Where most values are the same, a few scenarios say too little of the others.
        if values.len() < sample.len() && others(&values, median) < 0.5 {
            values = every(1);
            (median, width) = outliers::median_and_width(&values);
        }
        match width > 0.0 {
            true if others(&values, median) * sample.dimension() as f64 <= negligible => {
                (median, f64::MAX)
            }
            true => (median, width.recip()),
            false => (median, 0.0),
        }
    };
    parallel::map(sample.dimension(), summary).into_iter().unzip()
}

fn of_rows(
    sample: &Scenarios,
    (median, inverse_widths): &(Vec<f64>, Vec<f64>),
    stride: usize,
    clock: &Clock,
) -> Result<(Vec<f64>, Shape)> {
    let dimension = sample.dimension();

    let indices: Vec<usize> = (0..sample.len()).step_by(stride).collect();
    let (mut weights, mut mean) = (Vec::with_capacity(indices.len()), vec![0.0; dimension]);
    let mut shifted = vec![0.0; dimension];
    for &index in &indices {
        let mut distance = 0.0;
        for (component, value) in sample.row(index).iter().enumerate() {
            shifted[component] = value - median[component];
            distance += (shifted[component] * inverse_widths[component]).powi(2);
        }
        let own = sample.weights().map_or(1.0, |weights| weights[index]);
        let weight = own * outliers::discount(distance / dimension as f64);
        add_scaled(&mut mean, weight, &shifted);
        weights.push(weight);
    }
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let center: Vec<f64> =
        median.iter().zip(&mean).map(|(median, mean)| median + mean / total).collect();

    let dense = dimension <= MAX_DENSE_SAMPLE;
    let mut covariance = DMatrix::zeros(dimension, if dense { dimension } else { 1 });
    for (indices, weights) in indices.chunks(BLOCK).zip(weights.chunks(BLOCK)) {
        clock.poll_often()?;
        let mut block = DMatrix::zeros(dimension, indices.len());
        for ((column, &index), weight) in
            block.as_mut_slice().chunks_exact_mut(dimension).zip(indices).zip(weights)
        {
            let factor = (weight / total).sqrt();
            for ((entry, value), center) in column.iter_mut().zip(sample.row(index)).zip(&center) {
                *entry = factor * (value - center);
            }
        }
        if dense {
            covariance.gemm(1.0, &block, &block.transpose(), 1.0);
        } else {
            covariance += block.component_mul(&block).column_sum();
        }
    }
    if !dense {
        let deviations = covariance.iter().map(|variance| variance.sqrt()).collect();
        return Ok((center, Shape::Diagonal(deviations)));
    }
    Ok((center, Shape::trusted(covariance)))
}

/// Medians, and a shape from the quartiles of sums and differences of pairs. Refuses an oracle
/// whose answers cannot be quantiles.
pub(super) fn of_oracle(oracle: &dyn QuantileOracle, clock: &Clock) -> Result<(Vec<f64>, Shape)> {
    let dimension = oracle.dimension();
    let width_at = |direction: &[f64], tail: f64| {
        clock.poll_often()?;
        let low = finite_quantile(oracle, direction, tail)?;
        let high = finite_quantile(oracle, direction, 1.0 - tail)?;
        if low - high > ORACLE_NOISE * high.abs() {
            let cause = format!("its quantile falls from {low} to {high} as the level rises");
            return Err(Error::oracle(cause));
        }
        Ok((high - low).max(0.0) / QUARTILE_RANGE)
    };
    // A distribution with an atom can have equal quartiles, and still vary.
    let width = |direction: &[f64]| match width_at(direction, 0.25)? {
        0.0 => width_at(direction, 1e-6),
        width => Ok(width),
    };
    let mut direction = vec![0.0; dimension];
    let (mut center, mut widths) = (Vec::new(), Vec::new());
    for component in 0..dimension {
        direction[component] = 1.0;
        center.push(finite_quantile(oracle, &direction, 0.5)?);
        widths.push(width(&direction)?);
        direction[component] = 0.0;
    }
    let inverse: Vec<f64> =
        widths.iter().map(|&width| if width > 0.0 { width.recip() } else { 0.0 }).collect();
    require_homogeneous(oracle, &inverse, dot(&inverse, &center).abs() + 1.0)?;
    if dimension > MAX_DENSE_ORACLE {
        return Ok((center, Shape::Diagonal(widths)));
    }
    let mut correlation = DMatrix::identity(dimension, dimension);
    for (first, second) in
        (0..dimension).flat_map(|second| (0..second).map(move |first| (first, second)))
    {
        (direction[first], direction[second]) = (inverse[first], inverse[second]);
        let sum = width(&direction)?.powi(2);
        direction[second] = -inverse[second];
        let difference = width(&direction)?.powi(2);
        (direction[first], direction[second]) = (0.0, 0.0);
        let value = (sum - difference) / (sum + difference);
        let value = if value.abs() > ORACLE_NOISE { value } else { 0.0 };
        (correlation[(first, second)], correlation[(second, first)]) = (value, value);
    }
    let lift = (MIN_EIGENVALUE - correlation.symmetric_eigenvalues().min()).max(0.0);
    correlation.fill_diagonal(1.0 + lift);
    let scaled = DMatrix::from_fn(dimension, dimension, |row, column| {
        correlation[(row, column)] * widths[row] * widths[column]
    });
    Ok((center, Shape::trusted(scaled)))
}

/// Catches the commonest mistake in an oracle: taking every direction for a unit vector.
fn require_homogeneous(oracle: &dyn QuantileOracle, direction: &[f64], size: f64) -> Result<()> {
    let doubled: Vec<f64> = direction.iter().map(|weight| 2.0 * weight).collect();
    let (once, twice) =
        (finite_quantile(oracle, direction, 0.9)?, finite_quantile(oracle, &doubled, 0.9)?);
    if (twice - 2.0 * once).abs() > ORACLE_NOISE * (size + once.abs()) {
        return Err(Error::oracle(format_args!(
            "doubling a direction must double its quantile, but {once} became {twice}"
        )));
    }
    Ok(())
}

/// The weighted mean of a table's scenarios.
pub(super) fn average(table: &Scenarios) -> Vec<f64> {
    let (mut means, equal) = (vec![0.0; table.dimension()], (table.len() as f64).recip());
    for (index, row) in table.rows().enumerate() {
        add_scaled(&mut means, table.weights().map_or(equal, |weights| weights[index]), row);
    }
    means
}
