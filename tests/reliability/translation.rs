//! A case as the crate sees it, in any units and order.

use std::collections::BTreeMap;

use chancelp::{
    BilinearExpression, ChanceId, ChanceProblem, ConstraintId, Error, Event, LinearExpression,
    ProblemBuilder, QuadraticExpression, RandomValue, Settings, Variable,
};

use crate::case::{Answer, Case, Ending, LinearRow, Range, Row, Square, Units};

/// The handles are in the case's order.
pub struct Translation<'a> {
    pub problem: ChanceProblem,
    pub variables: Vec<Variable>,
    pub rows: Vec<ConstraintId>,
    pub chances: Vec<ChanceId>,
    units: &'a Units,
    pub gain_unit: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Gain,
    /// The probability of the first chance constraint's rows, in place of that constraint.
    Probability,
}

impl Case {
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
        self.translate(units, Goal::Gain)?.solve(settings)
    }

    pub fn translate<'a>(&self, units: &'a Units, goal: Goal) -> Result<Translation<'a>, Error> {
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
        let square =
            |square: &Square| -gain_unit * (linear(&square.weights) - square.target).squared();
        let gain = self.squares.iter().map(square).sum::<QuadraticExpression>()
            + gain_unit * linear(&self.gains);
        match goal {
            Goal::Gain if units.reversed => model.minimize(gain),
            Goal::Gain => model.maximize(gain),
            Goal::Probability => {}
        }
        let mut rows = vec![None; self.rows.len()];
        for index in units.order(self.rows.len()) {
            let (LinearRow { terms, lower, upper }, factor) = (&self.rows[index], factor());
            let sum: LinearExpression = terms.iter().copied().map(term).sum();
            rows[index] =
                Some(model.constraint((factor * sum).between(factor * lower, factor * upper)));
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
            let event = Event::all(chance.rows.iter().map(event));
            chances[index] = Some(match goal {
                Goal::Probability if index == 0 => model.maximize_probability(event),
                _ => model.chance(event.probability_at_least(chance.probability)),
            });
        }
        Ok(Translation {
            problem: model.build()?,
            variables: handles,
            rows: rows.into_iter().flatten().collect(),
            chances: chances.into_iter().flatten().collect(),
            units,
            gain_unit: if goal == Goal::Gain { gain_unit } else { 1.0 },
        })
    }
}

impl Translation<'_> {
    /// A point of the case as the crate takes it.
    pub fn start(&self, point: &[f64]) -> Vec<f64> {
        let value = |index: usize| point[index] * self.units.variables[index];
        self.units.order(point.len()).into_iter().map(value).collect()
    }

    pub fn solve(&self, settings: &Settings) -> Ending {
        let (solution, gain_unit) = (self.problem.solve_with(settings)?, self.gain_unit);
        let bits = |value: f64| format!("{:016x}", value.to_bits());
        let values: Vec<String> = solution.values().iter().copied().map(bits).collect();
        let bound = solution.bound().map_or("none".into(), bits);
        Ok(Answer {
            bits: format!("{} {bound} {}", bits(solution.objective()), values.join(",")),
            status: solution.status(),
            objective: solution.objective() / gain_unit,
            bound: solution.bound().map(|bound| bound / gain_unit),
            values: (self.variables.iter().zip(&self.units.variables))
                .map(|(&handle, unit)| solution[handle] / unit)
                .collect(),
            probabilities: self
                .chances
                .iter()
                .map(|&chance| solution[chance].probability())
                .collect(),
        })
    }
}
