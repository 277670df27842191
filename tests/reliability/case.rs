//! A problem in plain arrays, and its translation to the crate in any units and order.

use std::collections::BTreeMap;

use chancelp::{
    BilinearExpression, ChanceProblem, Error, Event, LinearExpression, ProblemBuilder, RandomValue,
    Settings, Status,
};
use serde::{Deserialize, Serialize};

use crate::law::Law;
use crate::planted::Planted;

/// Maximise `gains`·u.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub law: Law,
    /// The columns of a sample that each registered law takes. With none, `law` is registered once.
    #[serde(default)]
    pub tables: Vec<Vec<usize>>,
    pub variables: Vec<Range>,
    pub gains: Vec<f64>,
    pub rows: Vec<LinearRow>,
    pub chances: Vec<Chance>,
    pub planted: Option<Planted>,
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

    /// For each registered law, the random value of each component that it has.
    fn register(
        &self,
        model: &mut ProblemBuilder,
        units: &Units,
    ) -> Result<Vec<BTreeMap<usize, RandomValue>>, Error> {
        let whole = [(0..units.components.len()).collect()];
        let tables = if self.tables.is_empty() { &whole[..] } else { &self.tables };
        let register = |columns: &Vec<usize>| {
            let columns: Vec<usize> =
                units.order(columns.len()).into_iter().map(|place| columns[place]).collect();
            let random = model.random(self.law.build(units, &columns)?);
            Ok(columns.into_iter().zip(random.iter().copied()).collect())
        };
        tables.iter().map(register).collect()
    }

    pub fn solve(&self, units: &Units, settings: &Settings) -> Ending {
        let mut model = ChanceProblem::builder();
        let mut handles = vec![None; self.variables.len()];
        for index in units.order(handles.len()) {
            let (Range { lower, upper, integer }, unit) =
                (self.variables[index], units.variables[index]);
            let range = lower * unit..=upper * unit;
            handles[index] =
                Some(if integer { model.integer("u", range) } else { model.variable("u", range) });
        }
        let handles: Vec<_> = handles.into_iter().flatten().collect();
        let term = |(index, weight): (usize, f64)| weight / units.variables[index] * handles[index];
        let linear = |weights: &[f64]| -> LinearExpression {
            weights.iter().copied().enumerate().map(term).sum()
        };
        let randoms = self.register(&mut model, units)?;
        let mut factors = units.rows.iter().copied().cycle();
        let mut factor = || factors.next().unwrap();
        // Minimising the negative covers the other sense.
        let gain_unit = factor() * if units.reversed { -1.0 } else { 1.0 };
        if units.reversed {
            model.minimize(gain_unit * linear(&self.gains));
        } else {
            model.maximize(gain_unit * linear(&self.gains));
        }
        for index in units.order(self.rows.len()) {
            let (LinearRow { terms, lower, upper }, factor) = (&self.rows[index], factor());
            let sum: LinearExpression = terms.iter().copied().map(term).sum();
            model.constraint((factor * sum).between(factor * lower, factor * upper));
        }
        let mut chances = vec![None; self.chances.len()];
        for index in units.order(chances.len()) {
            let chance = &self.chances[index];
            let event = |row: &Row| {
                let mut sum = BilinearExpression::from(linear(&row.alpha) + row.gamma);
                for (&component, &value) in &randoms[chance.table] {
                    let column: Vec<f64> = row.theta.iter().map(|line| line[component]).collect();
                    sum += (linear(&column) + row.beta[component])
                        * (value / units.components[component]);
                }
                (factor() * sum).leq(0.0)
            };
            chances[index] = Some(model.chance(
                Event::all(chance.rows.iter().map(event)).probability_at_least(chance.probability),
            ));
        }
        let solution = model.build()?.solve_with(settings)?;
        let bits = |value: f64| format!("{:016x}", value.to_bits());
        let values: Vec<String> = solution.values().iter().copied().map(bits).collect();
        let bound = solution.bound().map_or("none".into(), bits);
        Ok(Answer {
            bits: format!("{} {bound} {}", bits(solution.objective()), values.join(",")),
            status: solution.status(),
            objective: solution.objective() / gain_unit,
            bound: solution.bound().map(|bound| bound / gain_unit),
            values: handles
                .iter()
                .zip(&units.variables)
                .map(|(&handle, unit)| solution[handle] / unit)
                .collect(),
            probabilities: chances
                .into_iter()
                .flatten()
                .map(|chance| solution[chance].probability())
                .collect(),
        })
    }
}
