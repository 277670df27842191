//! Turns what the builder collected into a problem, or into the first mistake.

use std::sync::Arc;

use super::builder::Target;
use super::handle::Serial;
use super::scope::{Curvature, Scope, require_bounds};
use super::{
    ChanceProblem, ConvexExpression, LinearRow, Model, Objective, ProblemBuilder, Sense,
    VariableData, balance,
};
use crate::distribution::Normal;
use crate::error::{Error, Result, require_some};
use crate::law::{Chance, Law};
use crate::numeric::affine::Affine;

impl Model {
    /// A model of the same variables whose objective is an expression of any curvature, under some `laws`.
    pub(crate) fn measuring(&self, expression: ConvexExpression, laws: Vec<Law>) -> Result<Self> {
        /// How errors refer to the expression.
        const ITEM: &str = "the expression";
        let (mut sum, Self { handles, variables, .. }) = (expression.0, self);
        let mut scope = Scope { handles, variables, laws: &laws, losses: Vec::new() };
        let (terms, function) = (std::mem::take(&mut sum.convex), scope.affine(ITEM, &mut sum)?);
        let any = Curvature { may_be: [true; 2], rule: "" };
        let (convex, constant) = scope.convex(ITEM, terms, any, function.constant)?;
        let objective = Objective {
            convex,
            ..Objective::linear(Sense::Minimize, Affine { constant, ..function })
        };
        let (handles, variables, losses) = (handles.clone(), variables.clone(), scope.losses);
        Ok(Self {
            handles,
            variables,
            objective,
            constraints: Vec::new(),
            chances: Vec::new(),
            laws,
            losses,
            rules: Arc::default(),
            vectors: self.vectors,
        })
    }
}

impl ProblemBuilder {
    /// Validates the model.
    ///
    /// # Errors
    ///
    /// A number that is not finite, a probability outside (0, 1], crossed bounds, sizes that do not fit, a
    /// handle from another model, two random vectors in one constraint, no objective or more than one, a
    /// convex term of the wrong sign, the mean of a distribution that has none, and a random value that nothing can absorb
    /// in a balance or at a probability of 1.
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
        rules,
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
    let mut scope =
        Scope { handles: &handles, variables: &variables, laws: &laws, losses: Vec::new() };
    let constraints =
        constraints.into_iter().flatten().map(|constraint| scope.constraint(constraint));
    let mut constraints: Vec<LinearRow> = constraints.collect::<Result<_>>()?;
    let balances =
        constraints.iter_mut().flat_map(|row| std::iter::repeat(&*row.name).zip(&mut row.balances));
    balance::complete(&mut Vec::from_iter(balances), &laws)?;
    // A chance constraint with nothing random in it gets a distribution that it never looks at.
    let spare_law = laws.len();
    let chances = (0..).zip(chances).map(|(index, chance)| scope.chance(index, chance, spare_law));
    let chances: Vec<Chance> = chances.collect::<Result<_>>()?;
    let empty = Objective::linear(sense, Affine::default());
    let objective = match target {
        Target::Function(function) => scope.objective(sense, function)?,
        Target::Quantile(chance, added) => {
            Objective { quantile: Some(chance), ..scope.objective(sense, added)? }
        }
        Target::Probability(chance) => Objective { probability: Some(chance), ..empty },
    };
    let losses = scope.losses;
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
        losses,
        rules: rules.into(),
        vectors: spare_law,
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
