//! From a problem back to a builder.

use super::builder::{AddedConstraint, Target};
use super::expression::{Atom, Label, Sum, Term};
use super::{
    Balance, ChanceConstraint, ChanceProblem, ConvexExpression, ConvexTerm, Event, Function,
    Handles, MeanTerm, Model, ProblemBuilder,
};

use crate::law::{Chance, ChanceRow, Loss};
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
            let (name, mut sum) = (
                row.name.clone(),
                Sum { convex: model.terms(&row.convex), ..model.sum(&row.terms, 0.0) },
            );
            for Balance { law, slope, .. } in &row.balances {
                sum.add(model.random_sum(
                    *law,
                    &ChanceRow { offset: Affine::default(), slope: slope.clone(), name: None },
                ));
            }
            AddedConstraint { name, sum, lower: row.lower, upper: row.upper }
        };
        let positions = &model.handles.positions;
        ProblemBuilder {
            handles: Handles {
                laws: model.handles.laws[..model.vectors].to_vec(),
                ..Handles::clone(&model.handles)
            },
            variables: model.variables.clone(),
            laws: model.laws[..model.vectors].to_vec(),
            rules: model.rules.to_vec(),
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
        let squares = ConvexTerm {
            weight: objective.sense.sign(),
            label: None,
            function: Function::Squares(objective.squares.clone()),
        };
        linear.convex = [self.terms(&[squares]), self.terms(&objective.convex)].concat();
        match (objective.quantile, objective.probability) {
            (Some(chance), _) => Target::Quantile(chance, ConvexExpression(linear)),
            (None, Some(chance)) => Target::Probability(chance),
            (None, None) => Target::Function(ConvexExpression(linear)),
        }
    }

    fn terms(&self, terms: &[ConvexTerm]) -> Vec<Term> {
        let sums = |all: &[Affine]| {
            all.iter().map(|own| self.sum(&own.terms, own.constant)).collect::<Vec<_>>()
        };
        let atoms = |function: &Function| match function {
            Function::Maximum(pieces) => vec![Atom::Maximum(sums(pieces))],
            Function::Norm(entries) => vec![Atom::Norm(sums(entries))],
            Function::Squares(roots) => {
                sums(roots).into_iter().map(|root| Atom::Square(Box::new(root))).collect()
            }
            Function::Risk(number) => {
                let Loss { law, maxima, level, is_squared, .. } = &self.losses[*number];
                if *is_squared {
                    let mut sum = self.random_sum(*law, &maxima[0][0]);
                    // Its random terms may have cancelled, and it still needs its vector.
                    sum.random.push((self.handles.value(*law, 0), 0.0));
                    return vec![Atom::MeanSquare(Box::new(sum))];
                }
                let pieces = |rows: &Vec<ChanceRow>| {
                    rows.iter().map(|row| self.random_sum(*law, row)).collect()
                };
                vec![Atom::Risk(maxima.iter().map(pieces).collect(), *level)]
            }
        };
        let written = terms.iter().flat_map(|ConvexTerm { weight, label, function }| {
            atoms(function).into_iter().enumerate().map(|(place, atom)| {
                let label =
                    label.clone().map(|label| Label { member: label.member + place, ..label });
                Term { weight: *weight, label, atom }
            })
        });
        written.collect()
    }

    fn random_sum(&self, law: usize, row: &ChanceRow) -> Sum {
        let value = |position: usize| self.handles.value(law, row.slope.components[position]);
        let mut sum = self.sum(&row.offset.terms, row.offset.constant);
        let weights = row.slope.constant.iter().enumerate();
        sum.random.extend(weights.map(|(position, &weight)| (value(position), weight)));
        for &(index, ref column) in &row.slope.columns {
            let variable = self.handles.variable(index);
            sum.products.extend(
                column.iter().map(|&(position, weight)| ((variable, value(position)), weight)),
            );
        }
        sum
    }

    fn constraint(&self, chance: &Chance) -> ChanceConstraint {
        let row = |row: &ChanceRow| {
            (self.random_sum(chance.law, row), row.name.as_deref().map(String::from))
        };
        ChanceConstraint {
            event: Event { rows: chance.rows.iter().map(row).collect() },
            probability: chance.probability,
            name: Some(chance.name.clone()),
        }
    }
}
