//! The keys of a problem in the serde format. Released ones never change.
//!
//! Nothing here is untagged, flattened or skipped, so formats that do not describe themselves work too.

use serde::{Deserialize, Serialize};

use crate::law::saved::{SavedLaw, Version};

/// A variable's name; or `#` and its number, if that name is repeated or begins with `#`.
pub(super) type Reference = String;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedProblem {
    pub(super) version: Version,
    pub(super) variables: Vec<SavedVariable>,
    #[serde(default)]
    pub(super) random: Vec<SavedLaw>,
    #[serde(default)]
    pub(super) rules: Vec<SavedRule>,
    pub(super) objective: SavedObjective,
    #[serde(default)]
    pub(super) constraints: Vec<SavedConstraint>,
    #[serde(default)]
    pub(super) chance_constraints: Vec<SavedChance>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedVariable {
    pub(super) name: String,
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
    #[serde(default)]
    pub(super) integer: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedRule {
    pub(super) name: String,
    pub(super) intercept: Reference,
    pub(super) seen: Vec<(usize, usize)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedObjective {
    pub(super) maximize: bool,
    #[serde(default)]
    pub(super) affine: SavedAffine,
    #[serde(default)]
    pub(super) terms: Vec<SavedTerm>,
    pub(super) quantile_of: Option<usize>,
    pub(super) probability_of: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedConstraint {
    pub(super) name: String,
    #[serde(default)]
    pub(super) affine: SavedAffine,
    #[serde(default)]
    pub(super) terms: Vec<SavedTerm>,
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedChance {
    pub(super) name: String,
    pub(super) probability: f64,
    pub(super) rows: Vec<SavedRow>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedRow {
    pub(super) name: Option<String>,
    pub(super) at_most_zero: SavedAffine,
}

/// A random value is the number of its vector, and its component.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SavedAffine {
    pub(super) constant: f64,
    pub(super) linear: Vec<(Reference, f64)>,
    pub(super) random: Vec<((usize, usize), f64)>,
    pub(super) products: Vec<(Reference, (usize, usize), f64)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedTerm {
    pub(super) weight: f64,
    pub(super) function: SavedFunction,
    pub(super) label: Option<SavedLabel>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(super) enum SavedFunction {
    Square(SavedAffine),
    Max(Vec<SavedAffine>),
    Norm(Vec<SavedAffine>),
    MeanOfMax(Vec<SavedAffine>),
    MeanOfSquare(SavedAffine),
    Cvar { level: f64, maxima: Vec<Vec<SavedAffine>> },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedLabel {
    pub(super) name: String,
    pub(super) expression: usize,
    pub(super) member: usize,
    pub(super) weight: f64,
}
