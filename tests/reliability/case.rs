//! A problem in plain arrays.

use chancelp::{Error, Status};
use serde::{Deserialize, Serialize};

use crate::law::{Law, dot, weighted};
use crate::planted::Planted;

/// Maximise `gains`·u less the `squares`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub law: Law,
    /// The columns of a sample that each registered law takes. With none, `law` is registered once.
    #[serde(default)]
    pub tables: Vec<Vec<usize>>,
    pub variables: Vec<Range>,
    pub gains: Vec<f64>,
    #[serde(default)]
    pub squares: Vec<Square>,
    pub rows: Vec<LinearRow>,
    pub chances: Vec<Chance>,
    pub planted: Option<Planted>,
}

/// (`weights`·u − `target`)².
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Square {
    pub weights: Vec<f64>,
    pub target: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    #[serde(with = "limit")]
    pub lower: f64,
    #[serde(with = "limit")]
    pub upper: f64,
    pub integer: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinearRow {
    /// Pairs of a variable and its weight.
    pub terms: Vec<(usize, f64)>,
    #[serde(with = "limit")]
    pub lower: f64,
    #[serde(with = "limit")]
    pub upper: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chance {
    pub probability: f64,
    /// Which of the registered laws its rows use.
    #[serde(default)]
    pub table: usize,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub alpha: Vec<f64>,
    pub beta: Vec<f64>,
    pub theta: Vec<Vec<f64>>,
    pub gamma: f64,
}

/// The factors by which the crate sees everything multiplied, and the order in which it sees it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Units {
    pub variables: Vec<f64>,
    pub components: Vec<f64>,
    /// Taken in turn, by the objective first.
    pub rows: Vec<f64>,
    pub reversed: bool,
}

pub type Ending = Result<Answer, Error>;

/// An answer in the case's own units.
#[derive(Debug)]
pub struct Answer {
    pub status: Status,
    pub objective: f64,
    pub bound: Option<f64>,
    pub values: Vec<f64>,
    pub probabilities: Vec<f64>,
    /// Objective, bound and values as the crate gave them, since a change of units can hide a bit.
    pub bits: String,
}

/// JSON has no infinity, so an open limit is the text "inf" or "-inf".
mod limit {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};
    use serde_json::Value;

    pub fn serialize<S: Serializer>(value: &f64, writer: S) -> Result<S::Ok, S::Error> {
        if value.is_finite() { writer.serialize_f64(*value) } else { writer.collect_str(value) }
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(reader: D) -> Result<f64, D::Error> {
        match Value::deserialize(reader)? {
            Value::String(text) => text.parse().map_err(Error::custom),
            number => f64::deserialize(number).map_err(Error::custom),
        }
    }
}

impl Range {
    pub const FREE: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);
    pub const POSITIVE: Self = Self::between(0.0, f64::INFINITY);

    pub const fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper, integer: false }
    }

    pub const fn whole(self) -> Self {
        Self { integer: true, ..self }
    }
}

impl Row {
    /// The weight of each random value at `point`.
    pub fn direction(&self, point: &[f64]) -> Vec<f64> {
        let weight = |component: usize| {
            let products =
                self.theta.iter().zip(point).map(|(line, value)| line[component] * value);
            self.beta[component] + products.sum::<f64>()
        };
        (0..self.beta.len()).map(weight).collect()
    }
}

impl LinearRow {
    /// Zero weights are kept, since the crate must cope with them.
    pub fn dense(weights: &[f64], lower: f64, upper: f64) -> Self {
        Self { terms: weights.iter().copied().enumerate().collect(), lower, upper }
    }

    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(index, weight)| weight * point[index]).sum()
    }

    /// The sum of the terms' sizes.
    pub fn size(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(index, weight)| (weight * point[index]).abs()).sum()
    }
}

impl Units {
    pub fn plain(case: &Case) -> Self {
        Self {
            variables: vec![1.0; case.gains.len()],
            components: vec![1.0; case.law.dimension()],
            rows: vec![1.0],
            reversed: false,
        }
    }

    pub fn order(&self, count: usize) -> Vec<usize> {
        (0..count).map(|index| if self.reversed { count - 1 - index } else { index }).collect()
    }
}

impl Case {
    pub fn summary(&self) -> String {
        let (law, integers) = (
            format!("{:?}", self.law),
            self.variables.iter().filter(|range| range.integer).count(),
        );
        let chances: Vec<_> = self
            .chances
            .iter()
            .take(3)
            .map(|chance| (chance.probability, chance.rows.len()))
            .collect();
        format!(
            "{law:.70}, {} variables, {integers} whole, levels and rows {chances:?}",
            self.variables.len()
        )
    }

    /// The objective at a point.
    pub fn gain(&self, point: &[f64]) -> f64 {
        let square = |square: &Square| (dot(&square.weights, point) - square.target).powi(2);
        dot(&self.gains, point) - self.squares.iter().map(square).sum::<f64>()
    }

    /// The sum of the sizes of the objective's terms.
    pub fn gain_size(&self, point: &[f64]) -> f64 {
        let square =
            |square: &Square| (weighted(&square.weights, point) + square.target.abs()).powi(2);
        weighted(&self.gains, point) + self.squares.iter().map(square).sum::<f64>()
    }

    /// Whether a theorem makes it convex, so that it must end in a proof.
    pub fn is_convex(&self) -> bool {
        let is_regular = |chance: &Chance| chance.rows.len() == 1 && chance.probability >= 0.5;
        self.law.is_regular()
            && self.chances.iter().all(is_regular)
            && self.variables.iter().all(|range| !range.integer)
    }
}
