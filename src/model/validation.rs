//! Turns what the builder collected into a problem, or into the first mistake.

use std::sync::Arc;

use super::builder::{AddedConstraint, Target};
use super::expression::Sum;
use super::handle::Serial;
use super::{
    ChanceConstraint, ChanceProblem, Handles, LinearRow, MeanTerm, Model, Objective,
    ProblemBuilder, QuadraticExpression, Sense, VariableData,
};
use crate::distribution::Normal;
use crate::error::{Error, Result, require_finite, require_probability, require_some};
use crate::law::{Chance, ChanceRow, Law};
use crate::numeric::affine::{Affine, Slope, Terms, merge};
use crate::numeric::rounding::decimal_sum;

impl ProblemBuilder {
    /// Validates the model.
    ///
    /// # Errors
    ///
    /// A number that is not finite, a probability outside (0, 1), crossed bounds, sizes that do not fit, a
    /// handle from another model, two random vectors in one constraint, no objective or more than one, a
    /// square of the wrong sign, and the mean of a distribution that has none.
    pub fn build(self) -> Result<ChanceProblem> {
        validate(self)
    }
}

fn validate(builder: ProblemBuilder) -> Result<ChanceProblem> {
    let ProblemBuilder {
        mut handles,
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
    let mut positions = 0..;
    handles.positions =
        constraints.iter().map(|row| row.as_ref().and_then(|_| positions.next())).collect();
    let scope = Scope { handles: &handles, variables: &variables, laws: &laws };
    let constraints =
        constraints.into_iter().flatten().map(|constraint| scope.constraint(constraint));
    let constraints: Vec<LinearRow> = constraints.collect::<Result<_>>()?;
    // A chance constraint with nothing random in it gets a distribution that it never looks at.
    let spare_law = laws.len();
    let chances = (0..).zip(chances).map(|(index, chance)| scope.chance(index, chance, spare_law));
    let chances: Vec<Chance> = chances.collect::<Result<_>>()?;
    let empty = Objective::linear(sense, Affine::default());
    let objective = match target {
        Target::Function(function) => scope.objective(sense, function)?,
        Target::Quantile(chance) => Objective { quantile: Some(chance), ..empty },
        Target::Probability(chance) => Objective { probability: Some(chance), ..empty },
    };
    if chances.iter().any(|chance| chance.law == spare_law) {
        laws.push(Normal::standard(1)?.into());
        handles.laws.push(Serial::fresh());
    }
    if objective.quantile.or(objective.probability).is_none() {
        require_some("the model's list of variables", variables.len())?;
    }
    Ok(ChanceProblem(Arc::new(Model {
        handles: Arc::new(handles),
        variables,
        objective,
        constraints,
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
    handles: &'a Handles,
    variables: &'a [VariableData],
    laws: &'a [Law],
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
        let mut variables =
            sum.linear.iter().map(|term| term.0).chain(sum.products.iter().map(|term| term.0.0));
        if !(variables.all(|variable| self.handles.variable_index(variable).is_some())
            && sum.random_values().all(|value| self.handles.law_index(value).is_some()))
        {
            return Err(Error::ForeignHandle { item: item.into() });
        }
        let terms =
            merge(sum.linear.drain(..).map(|(variable, value)| (variable.index, value)).collect());
        for &(index, value) in &terms {
            let name = &self.variables[index].name;
            require_finite(format_args!("the coefficient of `{name}` in {item}"), value)?;
        }
        if sum.random.is_empty() && sum.products.is_empty() {
            require_finite(format_args!("the constant in {item}"), sum.constant)?;
        }
        Ok(Affine { terms, constant: sum.constant })
    }

    fn objective(&self, sense: Sense, expression: QuadraticExpression) -> Result<Objective> {
        /// How errors refer to the objective.
        const ITEM: &str = "the objective";
        let QuadraticExpression { mut linear, squares } = expression;
        let mut objective = Objective::linear(sense, self.affine(ITEM, &mut linear)?);
        let plain = merge(linear.random).into_iter().map(|(value, weight)| (value, None, weight));
        let products = merge(linear.products).into_iter();
        let products = products.map(|((own, value), weight)| (value, Some(own.index), weight));
        for (value, variable, coefficient) in plain.chain(products) {
            let item =
                format!("random value {} of vector {} in {ITEM}", value.component, value.law);
            require_finite(format_args!("the coefficient of {item}"), coefficient)?;
            let law = &self.laws[value.law];
            let has_formulas =
                law.knowledge().has_formula() || law.capabilities().marginals().is_some();
            if has_formulas && law.capabilities().mean(value.component).is_none() {
                return Err(Error::invalid(item, "its law has no mean, or does not give one"));
            }
            objective.means.push(MeanTerm { value, variable, coefficient });
        }
        let mut roots = Vec::new();
        for (number, (weight, mut sum)) in squares.into_iter().enumerate() {
            let Affine { terms, constant } =
                self.affine(&format!("square {number} of {ITEM}"), &mut sum)?;
            let name = terms.first().map_or(String::new(), |term| {
                format!(", the one with `{}`,", self.variables[term.0].name)
            });
            let item = format!("the weight of square {number} of {ITEM}{name}");
            require_finite(&item, weight)?;
            if terms.is_empty() || weight == 0.0 {
                objective.function.constant += weight * constant * constant;
            } else if sense.sign() * weight < 0.0 {
                let cause = format!(
                    "it is {weight}, but squares are added to what is minimised, and taken from what is maximised"
                );
                return Err(Error::invalid(item.trim_end_matches(','), cause));
            } else {
                let root = weight.abs().sqrt();
                let terms: Terms =
                    terms.into_iter().map(|(index, value)| (index, root * value)).collect();
                let entries = terms.iter().map(|term| term.1).chain([root * constant]);
                let size = entries.map(|value| value * value);
                require_finite(format_args!("the size of square {number} of {ITEM}"), size.sum())?;
                roots.push(Affine { terms, constant: root * constant });
            }
        }
        require_finite(format_args!("the constant in {ITEM}"), objective.function.constant)?;

        Ok(Objective { squares: roots.into(), ..objective })
    }

    fn constraint(&self, constraint: AddedConstraint) -> Result<LinearRow> {
        let AddedConstraint { name, mut sum, lower, upper } = constraint;
        let item = format!("constraint `{name}`");
        let Affine { terms, constant } = self.affine(&item, &mut sum)?;
        require_bounds(&item, lower, upper)?;
        let [lower, upper] = [lower, upper].map(|limit| decimal_sum([limit, -constant]));
        require_bounds(&item, lower, upper)?;
        Ok(LinearRow { name, terms, lower, upper })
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
            for value in sum.random_values() {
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
        let random = sum.random.into_iter().map(|(value, weight)| (value.component, weight));
        let random = merge(random.collect());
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
            let item = format_args!("the coefficient of random value {component} in {item}");
            require_finite(item, value)?;
            constant[position(component)] = value;
        }
        let mut columns: Vec<(usize, Terms)> = Vec::new();
        for ((variable, component), value) in products {
            let name = &self.variables[variable].name;
            let term = format_args!("`{name}` times random value {component}");
            require_finite(format_args!("the coefficient of {term} in {item}"), value)?;
            match columns.last_mut() {
                Some(column) if column.0 == variable => column.1.push((position(component), value)),
                _ => columns.push((variable, vec![(position(component), value)])),
            }
        }
        Ok(Slope { components: components.into(), constant, columns })
    }
}
