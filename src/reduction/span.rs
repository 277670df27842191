//! The projection of ξ on the subspace that one row's a(u) spans, in whitened coordinates.

use crate::engine::Program;
use crate::error::{Error, Result};
use crate::grid::NormalGrid;
use crate::law::{ChanceRow, Source};
use crate::numeric::metric::Metric;
use crate::numeric::vector::{add_scaled, dot, norm};
use crate::oracle::{QuantileOracle, empirical};

/// A direction whose standard deviation is below this share of its terms' has none. It is about the square
/// root of the rounding error.
const FLAT: f64 = 1e-7;
/// Two spans are one if their unit vectors are this close to each other's span.
const SAME: f64 = 1e-12;
/// Every grid is past its limit long before this dimension.
const MAX_RANK: usize = 64;
/// The most values in a batch of directions. The clock is polled between batches.
const BATCH_NUMBERS: usize = 1 << 22;
/// The most directions in a batch.
const BATCH_DIRECTIONS: usize = 128;

/// The distribution of η = B'(ξ − centre), where the columns of B span a(u) and have unit standard deviation.
pub(crate) struct SpanLaw<'a> {
    source: &'a Source,
    row: &'a ChanceRow,
    metric: Metric,
    center: Vec<f64>,
    /// The columns of B.
    directions: Vec<Vec<f64>>,
    /// Their whitened images, which are orthonormal.
    images: Vec<Vec<f64>>,
}

impl<'a> SpanLaw<'a> {
    pub(super) fn new(program: &Program, source: &'a Source, row: &'a ChanceRow) -> Self {
        let length = row.slope.components.len();
        let (metric, center) = (source.metric(row), row.gather(&source.center));
        let mut span =
            Self { source, row, metric, center, directions: Vec::new(), images: Vec::new() };
        let mut constant = row.slope.constant.clone();
        for (index, column) in &row.slope.columns {
            let bounds = &program.columns[*index];
            let direction = row.dense(column);
            if bounds.lower == bounds.upper {
                add_scaled(&mut constant, bounds.lower, &direction);
            } else if span.directions.len() < MAX_RANK {
                span.extend(direction);
            }
        }
        span.extend(constant);
        // The axes are where kernels have their corners and flat sides, so they belong in the grid.
        if span.directions.len() == length {
            (span.directions, span.images) = (Vec::new(), Vec::new());
            for axis in 0..length {
                span.extend((0..length).map(|position| f64::from(position == axis)).collect());
            }
        }
        span
    }

    /// Gram–Schmidt, twice over for accuracy.
    fn extend(&mut self, mut direction: Vec<f64>) {
        let term = |(position, value): (usize, &f64)| value.abs() * self.metric.width(position);
        let size: f64 = direction.iter().enumerate().map(term).sum();
        let mut image = self.metric.whiten(&direction);
        for _ in 0..2 {
            for (known, known_image) in self.directions.iter().zip(&self.images) {
                let share = dot(&image, known_image);
                add_scaled(&mut image, -share, known_image);
                add_scaled(&mut direction, -share, known);
            }
        }
        let length = norm(&image);
        if length > FLAT * size {
            self.directions.push(direction.iter().map(|value| value / length).collect());
            self.images.push(image.iter().map(|value| value / length).collect());
        }
    }

    /// Whether a span over the same distribution and components is this one.
    pub(super) fn equals(&self, other: &Self) -> bool {
        let inside = |image: &Vec<f64>| {
            let mut rest = image.clone();
            self.images.iter().for_each(|own| add_scaled(&mut rest, -dot(own, image), own));
            norm(&rest) <= SAME
        };
        self.images.len() == other.images.len() && other.images.iter().all(inside)
    }

    pub(crate) fn grid(&self, intervals: usize) -> Result<NormalGrid> {
        NormalGrid::cube(self.dimension(), intervals)
    }

    /// The c with a'ξ = a'centre + c'η.
    pub(crate) fn coordinates(&self, direction: &[f64]) -> Vec<f64> {
        let image = self.metric.whiten(direction);
        self.images.iter().map(|own| dot(own, &image)).collect()
    }

    /// A value of ξ, on the row's components, at which η is `point`.
    pub(crate) fn outcome(&self, point: &[f64]) -> Vec<f64> {
        let mut outcome = self.center.clone();
        for (image, &coordinate) in self.images.iter().zip(point) {
            add_scaled(&mut outcome, coordinate, &self.metric.color(image));
        }
        outcome
    }

    /// Lower bounds on the quantiles, where those cost far less than the quantiles.
    pub(crate) fn floors(&self, normals: &[f64], probability: f64) -> Option<Vec<f64>> {
        let scenarios = self.source.scenarios().filter(|table| empirical::has_floors(table))?;
        let mut floors = Vec::with_capacity(normals.len() / self.dimension());
        for batch in normals.chunks(self.dimension() * BATCH_DIRECTIONS) {
            self.source.clock.poll_often().ok()?;
            let (directions, offsets) = self.lifted(batch);
            let values = empirical::floors(scenarios, &directions, probability)?;
            floors.extend(values.iter().zip(offsets).map(|(value, offset)| value - offset));
        }
        Some(floors)
    }

    /// The directions of some normals on all components, end to end, and their values at the centre.
    fn lifted(&self, normals: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut directions, mut offsets) = (Vec::new(), Vec::new());
        for direction in normals.chunks(self.dimension()).map(|normal| self.lift(normal)) {
            directions.extend(self.source.scatter(self.row, &direction));
            offsets.push(dot(&direction, &self.center));
        }
        (directions, offsets)
    }

    fn lift(&self, normal: &[f64]) -> Vec<f64> {
        let mut direction = vec![0.0; self.center.len()];
        for (own, &share) in self.directions.iter().zip(normal) {
            add_scaled(&mut direction, share, own);
        }
        direction
    }
}

impl QuantileOracle for SpanLaw<'_> {
    fn dimension(&self) -> usize {
        self.directions.len()
    }

    fn quantile(&self, normal: &[f64], probability: f64) -> Result<f64> {
        let direction = self.lift(normal);
        Ok(self.source.quantile(self.row, &direction, probability)? - dot(&direction, &self.center))
    }

    fn quantiles(&self, normals: &[f64], probability: f64) -> Result<Vec<f64>> {
        let (rank, oracle) = (self.dimension(), self.source.oracle()?);
        let mut quantiles = Vec::with_capacity(normals.len() / rank);
        let batch_size = BATCH_NUMBERS.div_ceil(oracle.dimension()).min(BATCH_DIRECTIONS);
        for batch in normals.chunks(rank * batch_size) {
            self.source.clock.poll_often()?;
            let (directions, offsets) = self.lifted(batch);
            let values = oracle.quantiles(&directions, probability)?;
            if values.len() != offsets.len() || values.iter().any(|value| !value.is_finite()) {
                return Err(Error::oracle("its list of quantiles is not one number per direction"));
            }
            quantiles.extend(values.iter().zip(offsets).map(|(value, offset)| value - offset));
        }
        Ok(quantiles)
    }
}
