//! A discrete distribution given by a list of scenarios.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rand::distr::Distribution;
use rand::{Rng, RngExt};

use super::cells::Cells;
use super::dimension::require_dimension;
use super::drawing::{GoOn, MAX_DRAWN_VALUES, draw_block, draw_vectors, fill_blocks};
use super::transpose::into_row_major;
use super::weights::Weights;
use crate::distribution::{Draw, Generator, IntoMatrix};
use crate::error::{Result, require_finite, require_size, require_some};
use crate::numeric::vector::largest;

/// Independent accumulators in a scan, so that it vectorises.
const LANES: usize = 8;

/// A random vector that takes each of a list of scenarios, with equal or given probabilities.
///
/// The scenarios *are* the distribution, as in sample average approximation (SAA): a probability is a share of
/// them, or of their weight, and says nothing about other data. For samples from a distribution that you do not
/// know, use [`Observations`](super::Observations).
///
/// A quantile is an order statistic, never interpolated. Clones share the scenarios.
///
/// ```
/// use chancelp::QuantileOracle;
/// use chancelp::distribution::Scenarios;
///
/// let demand = Scenarios::new([[10.0, 1.0], [20.0, 2.0], [40.0, 3.0], [80.0, 4.0]])?;
/// assert_eq!(demand.quantile(&[1.0, 1.0], 0.75)?, 43.0);
///
/// let mostly_low = demand.with_weights([5.0, 3.0, 1.0, 1.0])?;
/// assert_eq!(mostly_low.quantile(&[1.0, 1.0], 0.75)?, 22.0);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone)]
pub struct Scenarios {
    values: Arc<Vec<f64>>,
    dimension: usize,
    weights: Option<Arc<Weights>>,
    cache: Arc<Cache>,
}

/// What is worked out from the scenarios on first use, and then shared by all clones.
#[derive(Default)]
struct Cache {
    largest_value: OnceLock<f64>,
    cells: OnceLock<Option<Cells>>,
}

impl Scenarios {
    /// The most numbers (scenarios × components) that are drawn into one sample: 2 GB of memory.
    pub const MAX_DRAWN_VALUES: usize = MAX_DRAWN_VALUES;

    /// Equally likely scenarios, one in each row.
    ///
    /// # Errors
    /// If there are no numbers, the rows differ in length, or a number is not finite.
    pub fn new(rows: impl IntoMatrix) -> Result<Self> {
        let matrix = rows.into_matrix("the sample")?;
        require_some("the sample", matrix.len())?;
        let dimension = matrix.ncols();
        Self::from_flat(into_row_major(matrix), dimension)
    }

    /// Equally likely scenarios of `dimension` numbers each, concatenated. Nothing is copied.
    ///
    /// # Errors
    /// If there are no numbers, the last scenario is incomplete, or a number is not finite.
    pub fn from_flat(values: Vec<f64>, dimension: usize) -> Result<Self> {
        require_some("the sample", values.len())?;
        require_dimension("the sample", dimension)?;
        if !values.len().is_multiple_of(dimension) {
            require_size("the last row of the sample", dimension, values.len() % dimension)?;
        }
        let this = Self::from_checked(values, dimension);
        if !this.largest_value().is_finite()
            && let Some(index) = this.values.iter().position(|value| !value.is_finite())
        {
            let (row, component) = (index / dimension, index % dimension);
            let item = format_args!("component {component} in row {row} of the sample");
            require_finite(item, this.values[index])?;
        }
        Ok(this)
    }

    /// For at least one complete scenario, with finite values.
    fn from_checked(values: Vec<f64>, dimension: usize) -> Self {
        Self { values: Arc::new(values), dimension, weights: None, cache: Arc::default() }
    }

    /// `count` independent samples from `law`. A `seed` gives the same scenarios on any number of threads.
    ///
    /// # Errors
    /// If `count` is zero, the samples differ in length or are not finite, or they would hold more
    /// than [`MAX_DRAWN_VALUES`](Self::MAX_DRAWN_VALUES) numbers.
    pub fn draw(
        law: &(impl Distribution<Vec<f64>> + Sync),
        count: usize,
        seed: u64,
    ) -> Result<Self> {
        let (values, dimension) = draw_vectors(law, count, seed)?;
        Ok(Self::from_checked(values, dimension))
    }

    /// The same scenarios with probabilities in proportion to `weights`, which may have any total.
    ///
    /// # Errors
    /// Unless there is one finite, non-negative weight for each scenario, and one of them is positive.
    pub fn with_weights(self, weights: impl AsRef<[f64]>) -> Result<Self> {
        require_size("the list of weights", self.len(), weights.as_ref().len())?;
        let weights = Some(Arc::new(Weights::new(weights.as_ref())?));
        Ok(Self { weights, cache: Arc::default(), ..self })
    }

    /// The same distribution with equal scenarios merged, if that halves their number. They must weigh alike.
    pub(crate) fn merged(&self) -> Result<Self> {
        let mut rows: Vec<&[f64]> = self.rows().collect();
        rows.sort_unstable_by(|a, b| {
            a.iter().map(|x| x.to_bits()).cmp(b.iter().map(|x| x.to_bits()))
        });
        let runs = rows.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64));
        let (distinct, counts): (Vec<&[f64]>, Vec<f64>) = runs.unzip();
        match 2 * distinct.len() <= rows.len() {
            true => Self::from_checked(distinct.concat(), self.dimension).with_weights(counts),
            false => Ok(self.clone()),
        }
    }

    /// The number of scenarios, which is at least one.
    #[expect(clippy::len_without_is_empty, reason = "a sample is never empty")]
    pub fn len(&self) -> usize {
        self.values.len() / self.dimension
    }

    /// The number of components in a scenario.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The scenarios, in the order given.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.values.chunks_exact(self.dimension)
    }

    /// The probability of each scenario, if weights were given. They sum to one.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| weights.shares.as_slice())
    }

    /// All the scenarios, concatenated.
    pub(crate) fn as_flat(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.dimension..][..self.dimension]
    }

    /// The largest absolute value in any scenario. It is finite only if all of them are.
    pub(crate) fn largest_value(&self) -> f64 {
        *self.cache.largest_value.get_or_init(|| {
            // Independent running maxima and sums vectorise; a sum of zeros keeps what is not finite.
            let (blocks, rest) = self.values.as_chunks::<LANES>();
            let (mut most, mut zeros) = ([0f64; LANES], [0f64; LANES]);
            for block in blocks {
                for lane in 0..LANES {
                    let size = block[lane].abs();
                    most[lane] = if size > most[lane] { size } else { most[lane] };
                    zeros[lane] += 0.0 * size;
                }
            }
            let zero: f64 = zeros.iter().chain(rest).map(|value| 0.0 * value).sum();
            largest(&most).max(largest(rest)) + zero
        })
    }

    pub(crate) fn has_cells(&self) -> bool {
        self.cache.cells.get().is_some()
    }

    /// The scenarios grouped by place, if there are few enough components for that to help.
    pub(crate) fn cells(&self) -> Option<&Cells> {
        // Not `get_or_init`: while it waits for its tasks, this thread may take up another call
        // to this method, which would then wait for itself.
        if self.cache.cells.get().is_none() {
            let cells =
                Cells::new(&self.values, self.dimension, self.weights(), self.largest_value());
            return self.cache.cells.get_or_init(|| cells).as_ref();
        }
        self.cache.cells.get()?.as_ref()
    }

    /// A scenario drawn with its probability.
    pub(crate) fn random_row<R: Rng + ?Sized>(&self, generator: &mut R) -> &[f64] {
        self.row(match &self.weights {
            Some(weights) => weights.row_at(generator.random()),
            None => generator.random_range(0..self.len()),
        })
    }
}

/// `count` samples from one of the crate's distributions.
pub(crate) fn draw_scenarios(
    law: &dyn Draw,
    dimension: usize,
    count: usize,
    seed: u64,
    (between_draws, between_rounds): (GoOn, GoOn),
) -> Result<Scenarios> {
    let values = fill_blocks(dimension, count, seed, between_rounds, |generator, values| {
        draw_block(law, dimension, generator, values, between_draws)
    })?;
    Ok(Scenarios::from_checked(values, dimension))
}

impl Draw for Scenarios {
    fn draw(&self, generator: &mut Generator, values: &mut [f64]) {
        values.copy_from_slice(self.random_row(generator));
    }
}

impl Distribution<Vec<f64>> for Scenarios {
    fn sample<R: Rng + ?Sized>(&self, generator: &mut R) -> Vec<f64> {
        self.random_row(generator).to_vec()
    }
}

impl fmt::Debug for Scenarios {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Scenarios")
            .field("rows", &self.len())
            .field("dimension", &self.dimension)
            .field("weighted", &self.weights.is_some())
            .finish_non_exhaustive()
    }
}
