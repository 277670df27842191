//! The crate's error type, and the input checks that produce it.

#[cfg(feature = "csv")]
mod csv;

use std::fmt::Display;

#[cfg(feature = "csv")]
pub use csv::CsvError;

/// The result of any call in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer. `item` names the row, variable or parameter at fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// A `value` is NaN, or infinite where it may not be.
    #[error("{item} is {value}, but must be a finite number")]
    #[non_exhaustive]
    NotFinite { item: String, value: f64 },

    /// A probability or a confidence has a `value` outside (0, 1).
    #[error("{item} is {value}, but a probability must lie strictly between 0 and 1")]
    #[non_exhaustive]
    InvalidProbability { item: String, value: f64 },

    /// A parameter is out of its range, for the given `cause`.
    #[error("{item} is not valid: {cause}")]
    #[non_exhaustive]
    InvalidParameter { item: String, cause: String },

    /// A size was `found` where another was `expected`.
    #[error("{item} has size {found}, but {expected} is needed")]
    #[non_exhaustive]
    SizeMismatch { item: String, expected: usize, found: usize },

    /// No value lies between the `lower` and the `upper` bound.
    #[error("{item} has crossed bounds: no number lies between {lower} and {upper}")]
    #[non_exhaustive]
    CrossedBounds { item: String, lower: f64, upper: f64 },

    /// A matrix differs from its transpose at `row` and `column`.
    #[error("{item} is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ")]
    #[non_exhaustive]
    NotSymmetric { item: String, row: usize, column: usize },

    /// A matrix gives a negative variance to a combination that involves `component`.
    #[error(
        "{item} is not positive semi-definite: a combination with component {component} has negative variance; for a covariance that was rounded or estimated pairwise, see `Normal::repaired`"
    )]
    #[non_exhaustive]
    NotPositiveSemidefinite { item: String, component: usize },

    /// A sample, vector or list has nothing in it.
    #[error("{item} is empty")]
    #[non_exhaustive]
    Empty { item: String },

    /// A variable, random value or constraint comes from another model.
    #[error("{item} uses a handle from another model")]
    #[non_exhaustive]
    ForeignHandle { item: String },

    /// One chance constraint uses two random vectors, whose joint distribution is not known.
    #[error(
        "{item} uses more than one random vector; join them with `Law::product` if they are independent, or else put its random values in one"
    )]
    #[non_exhaustive]
    MixedRandomVectors { item: String },

    /// The model has no objective.
    #[error("the model has no objective: call `maximize` or `minimize`")]
    NoObjective,

    /// The size `requested` is past a documented `limit`. It saturates at `u64::MAX`.
    #[error("{item} would be {requested}, past the limit of {limit}")]
    #[non_exhaustive]
    LimitExceeded { item: String, requested: u64, limit: u64 },

    /// An MPS or LP file has a mistake on a `line`, which counts from 1, for the given `cause`.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    InvalidFile { line: usize, cause: String },

    /// An MPS or LP file has a `part` on a `line` that no model here can hold, such as a quadratic constraint.
    #[error("line {line}: {part} is not supported")]
    #[non_exhaustive]
    UnsupportedFile { line: usize, part: String },

    /// The reader of an MPS or LP file failed with an error of this `kind`, for the given `cause`.
    #[error("cannot read the file: {cause}")]
    #[non_exhaustive]
    Read { kind: std::io::ErrorKind, cause: String },

    /// The observations `found` are fewer than are `needed` for the probability and confidence.
    #[error(
        "{item} has too few observations for its probability and confidence: there are {found}, and {needed} would do"
    )]
    #[non_exhaustive]
    TooFewObservations { item: String, found: usize, needed: usize },

    /// The kernel at the level `probability` has no points.
    #[error("{item} is empty at probability {probability}")]
    #[non_exhaustive]
    EmptyKernel { item: String, probability: f64 },

    /// The normals do not surround the origin, so their half-spaces enclose nothing.
    #[error("the grid's normals leave the kernel unbounded: they must point to every side")]
    UnboundedKernel,

    /// An oracle or a simulator failed or gave nonsense, for the given `cause`.
    #[error("the law gave no usable answer: {cause}")]
    #[non_exhaustive]
    Oracle { cause: String },

    /// A computation `reached` an error estimate above the one `needed`.
    #[error("{item} reached an accuracy of {reached:.1e}, short of {needed:.1e}")]
    #[non_exhaustive]
    Inaccurate { item: String, reached: f64, needed: f64 },

    /// A method or an engine cannot handle the item, for the given `cause`.
    #[error("{item} is not supported: {cause}")]
    #[non_exhaustive]
    Unsupported { item: String, cause: String },

    /// Proved: no point satisfies the constraints.
    #[error(
        "the problem is infeasible: no point satisfies all its constraints; `ChanceProblem::conflict` names a few that contradict each other"
    )]
    Infeasible,

    /// Proved: there are feasible points, and their objective improves without end.
    #[error("the problem is unbounded: its objective improves without end")]
    Unbounded,

    /// The search ended without a checked point, for the given `cause`. One may still exist.
    #[error("no feasible point was found, though one may exist: {cause}")]
    #[non_exhaustive]
    NotFound { cause: String },

    /// The time limit or the progress callback ended the solve before it had a checked point.
    #[error("the solve was stopped before it had a checked point")]
    Stopped,

    /// The linear and cone solvers broke down, for the given `cause`.
    #[error("the numerical engine failed: {cause}")]
    #[non_exhaustive]
    Engine { cause: String },

    /// A CSV file could not be read.
    #[cfg(feature = "csv")]
    #[error(transparent)]
    Csv(#[from] CsvError),
}

impl Error {
    /// The error for a [`QuantileOracle`](crate::QuantileOracle) of your own to return.
    pub fn oracle(cause: impl Display) -> Self {
        Self::Oracle { cause: text(&cause) }
    }

    pub(crate) fn invalid(item: impl Display, cause: impl Display) -> Self {
        Self::InvalidParameter { item: text(&item), cause: text(&cause) }
    }

    pub(crate) fn unsupported(item: impl Display, cause: impl Display) -> Self {
        Self::Unsupported { item: text(&item), cause: text(&cause) }
    }

    pub(crate) fn invalid_file(line: usize, cause: impl Display) -> Self {
        Self::InvalidFile { line, cause: text(&cause) }
    }

    pub(crate) fn unsupported_file(line: usize, part: impl Display) -> Self {
        Self::UnsupportedFile { line, part: text(&part) }
    }

    pub(crate) fn not_found(cause: impl Display) -> Self {
        Self::NotFound { cause: text(&cause) }
    }

    pub(crate) fn engine(cause: impl Display) -> Self {
        Self::Engine { cause: text(&cause) }
    }

    pub(crate) fn overflow() -> Self {
        Self::engine("the model's numbers overflow when they are multiplied")
    }
}

/// Out of line, since errors are made in hundreds of places.
#[cold]
#[inline(never)]
fn text(value: &dyn Display) -> String {
    value.to_string()
}

fn require(holds: bool, error: impl FnOnce() -> Error) -> Result<()> {
    if holds { Ok(()) } else { Err(error()) }
}

/// Fails with [`Error::InvalidParameter`] unless `is_valid`.
pub(crate) fn require_valid(is_valid: bool, item: impl Display, cause: impl Display) -> Result<()> {
    require(is_valid, || Error::invalid(item, cause))
}

pub(crate) fn require_finite(item: impl Display, value: f64) -> Result<()> {
    require(value.is_finite(), || Error::NotFinite { item: text(&item), value })
}

pub(crate) fn require_all_finite(item: impl Display, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => require_finite(format_args!("entry {index} of {item}"), values[index]),
        None => Ok(()),
    }
}

pub(crate) fn require_positive(item: impl Display, value: f64) -> Result<()> {
    require_finite(&item, value)?;
    require_valid(value > 0.0, item, format_args!("it is {value}, but must be positive"))
}

pub(crate) fn require_probability(item: impl Display, value: f64) -> Result<()> {
    let is_inside = value > 0.0 && value < 1.0;
    require(is_inside, || Error::InvalidProbability { item: text(&item), value })
}

pub(crate) fn require_size(item: impl Display, expected: usize, found: usize) -> Result<()> {
    require(expected == found, || Error::SizeMismatch { item: text(&item), expected, found })
}

pub(crate) fn require_some(item: impl Display, count: usize) -> Result<()> {
    require(count > 0, || Error::Empty { item: text(&item) })
}

pub(crate) fn require_within(item: impl Display, requested: usize, limit: usize) -> Result<()> {
    let (requested, limit) = (requested as u64, limit as u64);
    require(requested <= limit, || Error::LimitExceeded { item: text(&item), requested, limit })
}

/// A confidence below one half is almost surely a significance level, typed in its place.
pub(crate) fn require_confidence(value: f64) -> Result<()> {
    require_probability("the confidence", value)?;
    let cause =
        format_args!("it is {value}, but must be at least 0.5; write 0.95 for a 5% risk of error");
    require_valid(value >= 0.5, "the confidence", cause)
}
