//! Observations of an unknown distribution: independent ones, or a stationary series.

use super::Scenarios;
use crate::distribution::IntoMatrix;
use crate::error::{Result, require_confidence};

/// Samples from an unknown distribution, with the confidence that an answer must have.
///
/// With that confidence, the chance constraints of a solution hold under the unknown distribution, whatever
/// its shape. The guarantee needs independent observations, or else a [`series`](Self::series). It never covers drift.
/// Clones share the observations.
///
/// ```
/// use chancelp::distribution::Observations;
///
/// let rainfall = Observations::new([[3.1, 0.0], [0.4, 1.2], [7.9, 5.5]], 0.95)?;
/// assert_eq!((rainfall.len(), rainfall.dimension()), (3, 2));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Observations {
    rows: Scenarios,
    confidence: f64,
    is_series: bool,
}

impl Observations {
    /// One independent observation in each row.
    ///
    /// # Errors
    /// As for [`Scenarios::new`], and if `confidence` is outside (0, 1).
    pub fn new(rows: impl IntoMatrix, confidence: f64) -> Result<Self> {
        require_confidence(confidence)?;
        Ok(Self { rows: Scenarios::new(rows)?, confidence, is_series: false })
    }

    /// A stationary time series, with its rows in time order. Its observations may depend on those before them.
    ///
    /// Whole blocks are held out, and the test counts their effective sample size. **That guarantee is asymptotic**: it
    /// needs a record that is many times as long as its memory. A solve refuses one that is plainly too short.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn series(rows: impl IntoMatrix, confidence: f64) -> Result<Self> {
        Self::new(rows, confidence).map(Self::into_series)
    }

    pub(crate) fn into_series(self) -> Self {
        Self { is_series: true, ..self }
    }

    /// Whether they are a time [`series`](Self::series).
    pub fn is_series(&self) -> bool {
        self.is_series
    }

    /// Independent observations of `dimension` numbers each, concatenated. Nothing is copied.
    ///
    /// # Errors
    /// As for [`Scenarios::from_flat`], and if `confidence` is outside (0, 1).
    pub fn from_flat(values: Vec<f64>, dimension: usize, confidence: f64) -> Result<Self> {
        require_confidence(confidence)?;
        Ok(Self { rows: Scenarios::from_flat(values, dimension)?, confidence, is_series: false })
    }

    /// The least probability, over data sets like this one, that a solution meets its chance constraints.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The number of observations, which is at least one.
    #[expect(clippy::len_without_is_empty, reason = "a sample is never empty")]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of components of an observation.
    pub fn dimension(&self) -> usize {
        self.rows.dimension()
    }

    /// The same observations, taken as the distribution itself.
    pub fn as_scenarios(&self) -> &Scenarios {
        &self.rows
    }
}
