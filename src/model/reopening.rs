//! From a problem back to a builder.

use super::builder::{AddedConstraint, Target};
use super::expression::Sum;
use super::{
    ChanceConstraint, ChanceProblem, Event, Handles, MeanTerm, Model, ProblemBuilder,
    QuadraticExpression,
};
use crate::law::Chance;
use crate::numeric::affine::Affine;

impl ChanceProblem {
    /// A builder that holds this problem, to be edited and built again. All handles stay valid.
    ///
    /// ```
    /// let mut model = chancelp::ChanceProblem::builder();
    /// let load = model.variable("load", 0.0..);
    /// model.maximize(load);
    /// let capacity = model.constraint(load.leq(10.0));
    /// let problem = model.build()?;
    ///
    /// let mut larger = problem.to_builder();
    /// larger.set_limits(capacity, ..=12.0);
    /// assert_eq!(larger.build()?.solve()?[load], 12.0);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn to_builder(&self) -> ProblemBuilder {
        let model = &*self.0;
        let constraint = |position: usize| {
            let row = &model.constraints[position];
            let (name, sum) = (row.name.clone(), model.sum(&row.terms, 0.0));
            AddedConstraint { name, sum, lower: row.lower, upper: row.upper }
        };
        let positions = &model.handles.positions;
        ProblemBuilder {
            handles: Handles::clone(&model.handles),
            variables: model.variables.clone(),
            laws: model.laws.clone(),
            objective: Some((model.objective.sense, model.target())),
            constraints: positions.iter().map(|position| position.map(constraint)).collect(),
            chances: model.chances.iter().map(|chance| model.constraint(chance)).collect(),
            ..ProblemBuilder::default()
        }
    }
}

impl Model {
    fn sum(&self, terms: &[(usize, f64)], constant: f64) -> Sum {
        let linear = terms.iter().map(|&(index, value)| (self.handles.variable(index), value));
        Sum { linear: linear.collect(), constant, ..Sum::default() }
    }

    fn target(&self) -> Target {
        let objective = &self.objective;
        let mut linear = self.sum(&objective.function.terms, objective.function.constant);
        for &MeanTerm { value, variable, coefficient } in &objective.means {
            match variable {
                Some(index) => {
                    linear.products.push(((self.handles.variable(index), value), coefficient))
                }
                None => linear.random.push((value, coefficient)),
            }
        }
        let square = |root: &Affine| (objective.sense.sign(), self.sum(&root.terms, root.constant));
        let squares = objective.squares.iter().map(square).collect();
        match (objective.quantile, objective.probability) {
            (Some(chance), _) => Target::Quantile(chance),
            (None, Some(chance)) => Target::Probability(chance),
            (None, None) => Target::Function(QuadraticExpression { linear, squares }),
        }
    }

    fn constraint(&self, chance: &Chance) -> ChanceConstraint {
        let rows = chance.rows.iter().map(|row| {
            let value =
                |position: usize| self.handles.value(chance.law, row.slope.components[position]);
            let mut sum = self.sum(&row.offset.terms, row.offset.constant);
            let weights = row.slope.constant.iter().enumerate();
            sum.random.extend(weights.map(|(position, &weight)| (value(position), weight)));
            for &(index, ref column) in &row.slope.columns {
                let variable = self.handles.variable(index);
                sum.products.extend(
                    column.iter().map(|&(position, weight)| ((variable, value(position)), weight)),
                );
            }
            (sum, row.name.as_deref().map(String::from))
        });
        ChanceConstraint {
            event: Event { rows: rows.collect() },
            probability: chance.probability,
            name: Some(chance.name.clone()),
        }
    }
}
