//! Turns what the builder collected into a problem, or into the first mistake.

use std::sync::Arc;

use super::builder::{AddedConstraint, Target};
use super::expression::Sum;
use super::{
    Chance, ChanceConstraint, ChanceProblem, ChanceRow, ConstraintPositions, Definition, LinearRow,
    ModelId, Objective, ProblemBuilder, VariableData,
};
use crate::distribution::Normal;
use crate::error::{Error, Result, require_finite, require_probability, require_some};
use crate::numeric::affine::{Affine, Slope, Terms, merge};

impl ProblemBuilder {
    /// Validates the model.
    ///
    /// # Errors
    ///
    /// A number that is not finite, a probability outside (0, 1), crossed bounds, sizes that do not
    /// fit, a handle from another model, two random vectors in one constraint, and no objective
    /// or more than one.
    pub fn build(self) -> Result<ChanceProblem> {
        validate(self)
    }
}

fn validate(builder: ProblemBuilder) -> Result<ChanceProblem> {
    let ProblemBuilder {
        model,
        mut variables,
        mut laws,
        objective,
        constraints,
        chances,
        fault,
        ..
    } = builder;
    if let Some(fault) = fault {
        return Err(fault);
    }
    variables.iter_mut().try_for_each(validate_variable)?;
    let (sense, target) = objective.ok_or(Error::NoObjective)?;
    let scope = Scope { model, variables: &variables };
    let constraint_positions =
        ConstraintPositions::new(model, constraints.iter().map(Option::is_some));
    let constraints =
        constraints.into_iter().flatten().map(|constraint| scope.constraint(constraint));
    let constraints: Vec<LinearRow> = constraints.collect::<Result<_>>()?;
    // A chance constraint with nothing random in it gets a law that it never looks at.
    let spare_law = laws.len();
    let chances = chances
        .into_iter()
        .enumerate()
        .map(|(index, chance)| scope.chance(index, chance, spare_law));
    let mut chances: Vec<Chance> = chances.collect::<Result<_>>()?;
    if chances.iter().any(|chance| chance.law == spare_law) {
        laws.push(Normal::standard(1)?.into());
    }
    let objective = match target {
        Target::Linear(mut sum) => {
            Objective { sense, function: scope.affine("the objective", &mut sum)?, quantile: None }
        }
        Target::Quantile(chance) => {
            let level = variables.len();
            variables.push(VariableData {
                name: "quantile".into(),
                lower: f64::NEG_INFINITY,
                upper: f64::INFINITY,
                integer: false,
            });
            chances[chance].rows[0].offset.terms.push((level, -sense.sign()));
            Objective {
                sense,
                function: Affine { terms: vec![(level, 1.0)], constant: 0.0 },
                quantile: Some(chance),
            }
        }
    };
    require_some("the model's list of variables", variables.len())?;
    Ok(ChanceProblem(Arc::new(Definition {
        model,
        variables,
        objective,
        constraints,
        constraint_positions,
        chances,
        laws,
    })))
}

fn validate_variable(variable: &mut VariableData) -> Result<()> {
    let VariableData { name, lower, upper, integer } = variable;
    require_bounds(format_args!("variable `{name}`"), *lower, *upper)?;
    if *integer {
        if lower.ceil() > upper.floor() {
            let cause = format!("no whole number lies between its bounds {lower} and {upper}");
            return Err(Error::invalid(format_args!("integer variable `{name}`"), cause));
        }
        (*lower, *upper) = (lower.ceil(), upper.floor());
    }
    Ok(())
}

fn require_bounds(item: impl std::fmt::Display, lower: f64, upper: f64) -> Result<()> {
    if lower != f64::NEG_INFINITY {
        require_finite(format_args!("the lower bound of {item}"), lower)?;
    }
    if upper != f64::INFINITY {
        require_finite(format_args!("the upper bound of {item}"), upper)?;
    }
    if lower > upper {
        return Err(Error::CrossedBounds { item: item.to_string(), lower, upper });
    }
    Ok(())
}

/// What an expression's handles must belong to.
struct Scope<'a> {
    model: ModelId,
    variables: &'a [VariableData],
}

impl Scope<'_> {
    /// Validates a sum's handles, and takes out its part without random values.
    fn affine(&self, item: &str, sum: &mut Sum) -> Result<Affine> {
        if let Some(mut fault) = sum.fault.take() {
            if let Error::SizeMismatch { item: part, .. }
            | Error::LimitExceeded { item: part, .. } = &mut *fault
            {
                *part = format!("{part} in {item}");
            }
            return Err(*fault);
        }
        let mut models = (sum.linear.iter().map(|term| term.0.model))
            .chain(sum.random.iter().map(|term| term.0.model))
            .chain(
                sum.products
                    .iter()
                    .flat_map(|((variable, value), _)| [variable.model, value.model]),
            );
        if models.any(|model| model != self.model) {
            return Err(Error::ForeignHandle { item: item.into() });
        }
        let terms =
            merge(sum.linear.drain(..).map(|(variable, value)| (variable.index, value)).collect());
        for &(index, value) in &terms {
            require_finite(
                format_args!("the coefficient of `{}` in {item}", self.variables[index].name),
                value,
            )?;
        }
        if sum.random.is_empty() && sum.products.is_empty() {
            require_finite(format_args!("the constant in {item}"), sum.constant)?;
        }
        Ok(Affine { terms, constant: sum.constant })
    }

    fn constraint(&self, constraint: AddedConstraint) -> Result<LinearRow> {
        let AddedConstraint { name, mut sum, lower, upper } = constraint;
        let item = format!("constraint `{name}`");
        let Affine { terms, constant } = self.affine(&item, &mut sum)?;
        require_bounds(&item, lower, upper)?;
        require_bounds(&item, lower - constant, upper - constant)?;
        Ok(LinearRow { name, terms, lower: lower - constant, upper: upper - constant })
    }

    fn chance(
        &self,
        index: usize,
        constraint: ChanceConstraint,
        spare_law: usize,
    ) -> Result<Chance> {
        let ChanceConstraint { event, probability, name } = constraint;
        let name = name.unwrap_or_else(|| format!("chance {index}"));
        let mut chance = Chance { name, probability, law: spare_law, rows: Vec::new() };
        let item = chance.item();
        require_probability(format_args!("the probability of {item}"), probability)?;
        require_some(&item, event.rows.len())?;
        for (mut sum, name) in event.rows {
            let offset = self.affine(&item, &mut sum)?;
            for value in
                sum.random.iter().map(|term| term.0).chain(sum.products.iter().map(|term| term.0.1))
            {
                if chance.law != spare_law && chance.law != value.law {
                    return Err(Error::MixedRandomVectors { item });
                }
                chance.law = value.law;
            }
            let slope = Arc::new(self.slope(&item, sum)?);
            require_finite(format_args!("the constant in {item}"), offset.constant)?;
            chance.rows.push(ChanceRow { offset, slope, name: name.map(Arc::from) });
        }
        Ok(chance)
    }

    fn slope(&self, item: &str, sum: Sum) -> Result<Slope> {
        let random = merge(
            sum.random
                .into_iter()
                .map(|(value, coefficient)| (value.component, coefficient))
                .collect(),
        );
        let products = sum.products.into_iter().map(|((variable, value), coefficient)| {
            ((variable.index, value.component), coefficient)
        });
        let products = merge(products.collect());
        let mut components: Vec<usize> =
            random.iter().map(|term| term.0).chain(products.iter().map(|term| term.0.1)).collect();
        components.sort_unstable();
        components.dedup();
        let position = |component: usize| components.partition_point(|&other| other < component);
        let mut constant = vec![0.0; components.len()];
        for (component, value) in random {
            require_finite(
                format_args!("the coefficient of random value {component} in {item}"),
                value,
            )?;
            constant[position(component)] = value;
        }
        let mut columns: Vec<(usize, Terms)> = Vec::new();
        for ((variable, component), value) in products {
            let name = &self.variables[variable].name;
            require_finite(
                format_args!(
                    "the coefficient of `{name}` times random value {component} in {item}"
                ),
                value,
            )?;
            match columns.last_mut() {
                Some(column) if column.0 == variable => column.1.push((position(component), value)),
                _ => columns.push((variable, vec![(position(component), value)])),
            }
        }
        Ok(Slope { components: components.into(), constant, columns })
    }
}
