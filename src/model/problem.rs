//! A validated problem, in sparse form.

use std::collections::HashMap;
use std::sync::Arc;

use super::certainty::require_level;
use super::handle::Serial;
use super::{Balance, ChanceId, ConvexTerm, Function, Handles, RandomValue, Variable};
use crate::distribution::Independent;
use crate::error::{Error, Result, require_valid};
use crate::law::{Chance, Knowledge, Law, Loss, Route};
use crate::numeric::affine::{Affine, Slope, Terms};
use crate::numeric::order;

/// A linear program with chance constraints, validated and ready to solve.
///
/// It cannot be changed, but gives [a builder](Self::to_builder) that can. Clones share their data.
#[derive(Clone, Debug)]
pub struct ChanceProblem(pub(crate) Arc<Model>);

/// Which way the objective is optimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sense {
    /// Less is better.
    Minimize,
    /// More is better.
    Maximize,
}

/// A problem as its user wrote it. Bridges and sequences of solves make copies with more variables.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) handles: Arc<Handles>,
    pub(crate) variables: Vec<VariableData>,
    pub(crate) objective: Objective,
    /// Without those that were removed, so a handle finds its row through `Handles::position`.
    pub(crate) constraints: Vec<LinearRow>,
    pub(crate) chances: Vec<Chance>,
    pub(crate) laws: Vec<Law>,
    /// The means and CVaRs that its terms refer to.
    pub(crate) losses: Vec<Loss>,
    pub(crate) rules: Arc<[Rule]>,
    /// The number of the user's random vectors. Any further ones are stand-ins.
    pub(crate) vectors: usize,
}

/// The variables of an affine decision rule: its intercept, and then a slope for each value that it has seen.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) intercept: usize,
    /// Ascending.
    pub(crate) seen: Vec<RandomValue>,
}

#[derive(Clone, Debug)]
pub(crate) struct VariableData {
    pub(crate) name: String,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) integer: bool,
}

/// The sum of its parts.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub(crate) sense: Sense,
    pub(crate) function: Affine,
    pub(crate) means: Vec<MeanTerm>,
    /// The sum of their squares is added to what is minimised, and taken from what is maximised.
    pub(crate) squares: Arc<[Affine]>,
    pub(crate) convex: Vec<ConvexTerm>,
    /// For a quantile objective, the chance constraint whose single row is the cost, or the negated gain. It
    /// constrains nothing until a bridge gives it an epigraph variable.
    pub(crate) quantile: Option<usize>,
    /// The chance constraint whose probability is the objective.
    pub(crate) probability: Option<usize>,
}

/// A coefficient times the mean of a random value, and times a variable if there is one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MeanTerm {
    pub(crate) value: RandomValue,
    pub(crate) variable: Option<usize>,
    pub(crate) coefficient: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct LinearRow {
    pub(crate) name: String,
    pub(crate) terms: Terms,
    pub(crate) convex: Vec<ConvexTerm>,
    /// The random terms of an equation that holds in every outcome.
    pub(crate) balances: Vec<Balance>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    /// The chance constraint that a bridge wrote it for.
    pub(crate) chance: Option<usize>,
    /// What the column scales take for its right-hand side, where its own says little.
    pub(crate) size: Option<f64>,
}

impl Rule {
    /// Each slope's variable, with its random value.
    pub(crate) fn slopes(&self) -> impl Iterator<Item = (usize, RandomValue)> {
        (self.intercept + 1..).zip(self.seen.iter().copied())
    }
}

impl LinearRow {
    /// `function`(u) = 0.
    pub(crate) fn equation(name: String, function: Affine) -> Self {
        Self { lower: 0.0 - function.constant, ..Self::at_most_zero(name, function) }
    }

    pub(crate) fn at_most_zero(name: String, Affine { terms, constant }: Affine) -> Self {
        Self { name, terms, lower: f64::NEG_INFINITY, upper: 0.0 - constant, ..Self::default() }
    }
}

impl Sense {
    /// The factor that turns the objective into a cost to minimise.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

impl VariableData {
    /// Whether it is continuous and has no bound.
    pub(crate) fn is_free(&self) -> bool {
        self.range() == (f64::NEG_INFINITY, f64::INFINITY, false)
    }

    /// Whether it is neither integer nor fixed by its bounds.
    pub(crate) fn is_continuous(&self) -> bool {
        !self.integer && self.lower < self.upper
    }

    /// Its bounds, and whether it is integer.
    pub(crate) fn range(&self) -> (f64, f64, bool) {
        (self.lower, self.upper, self.integer)
    }
}

impl Objective {
    pub(crate) fn linear(sense: Sense, function: Affine) -> Self {
        Self {
            sense,
            function,
            quantile: None,
            probability: None,
            squares: Arc::default(),
            means: Vec::new(),
            convex: Vec::new(),
        }
    }

    /// The objective that a cost stands for.
    pub(crate) fn value_of(&self, cost: f64) -> f64 {
        self.sense.sign() * cost + self.function.constant
    }
}

impl Model {
    /// The name of the first integer variable, for errors about models that have one.
    pub(crate) fn first_integer(&self) -> Option<&str> {
        self.variables.iter().find(|variable| variable.integer).map(|variable| &*variable.name)
    }

    /// The number of ways to give values to some variables, which may be listed twice.
    pub(crate) fn assignments(&self, variables: impl Iterator<Item = usize>) -> f64 {
        let distinct = order::distinct(variables).into_iter().map(|index| &self.variables[index]);
        distinct
            .map(
                |own| if own.is_continuous() { f64::INFINITY } else { own.upper - own.lower + 1.0 },
            )
            .product()
    }

    /// Appends a continuous variable, and returns its index.
    pub(crate) fn add_variable(&mut self, name: &str, lower: f64, upper: f64) -> usize {
        Arc::make_mut(&mut self.handles).variables.push(Serial::fresh());
        self.variables.push(VariableData { name: name.into(), lower, upper, integer: false });
        self.variables.len() - 1
    }

    /// The distribution that serves a constraint better than its own: the marginals, if it has just one of
    /// them or asks for every outcome.
    fn marginal_law(&self, chance: &Chance) -> Option<&Independent> {
        let mut components = chance.rows.iter().flat_map(|row| row.slope.components.iter());
        let first = components.next()?;
        let law = self.laws[chance.law].capabilities();
        law.marginals().filter(|_| {
            law.independent().is_none()
                && (chance.is_certain() || components.all(|other| other == first))
        })
    }

    /// Whether a constraint's probability can be had without a test on samples of an unknown distribution.
    pub(crate) fn is_known(&self, chance: &Chance) -> bool {
        !chance.is_random()
            || self.laws[chance.law].knowledge().oracle().is_some()
            || self.marginal_law(chance).is_some()
    }

    /// The same problem with those distributions in place.
    pub(crate) fn on_marginals(self: Arc<Self>) -> Arc<Self> {
        let (mut model, mut places) = (self.clone(), HashMap::new());
        for (index, chance) in self.chances.iter().enumerate() {
            let Some(law) = self.marginal_law(chance) else { continue };
            let Self { chances, laws, .. } = Arc::make_mut(&mut model);
            chances[index].law = *places.entry(chance.law).or_insert_with(|| {
                laws.push(law.into());
                laws.len() - 1
            });
        }
        model
    }

    /// The convex terms of the objective, and then of each constraint.
    pub(crate) fn convex_terms(&self) -> impl Iterator<Item = &ConvexTerm> {
        self.objective.convex.iter().chain(self.constraints.iter().flat_map(|row| &row.convex))
    }

    pub(crate) fn balances(&self) -> impl Iterator<Item = &Balance> {
        self.constraints.iter().flat_map(|row| &row.balances)
    }

    /// Each linear part that no random value multiplies.
    pub(crate) fn linear_parts(&mut self) -> impl Iterator<Item = &mut Terms> {
        fn of_terms(terms: &mut [ConvexTerm]) -> impl Iterator<Item = &mut Affine> {
            terms.iter_mut().flat_map(|term| match &mut term.function {
                Function::Maximum(all) | Function::Norm(all) | Function::Squares(all) => {
                    Arc::make_mut(all)
                }
                Function::Risk(_) => &mut [],
            })
        }
        let Self {
            objective: Objective { function, squares, convex, .. },
            constraints,
            chances,
            losses,
            ..
        } = self;
        let random = chances
            .iter_mut()
            .flat_map(|chance| &mut chance.rows)
            .chain(losses.iter_mut().flat_map(|loss| &mut loss.maxima).flatten());
        let functions = [function]
            .into_iter()
            .chain(Arc::make_mut(squares))
            .chain(of_terms(convex))
            .chain(random.map(|row| &mut row.offset));
        let rows = constraints.iter_mut().flat_map(|row| {
            of_terms(&mut row.convex).map(|own| &mut own.terms).chain([&mut row.terms])
        });
        functions.map(|own| &mut own.terms).chain(rows)
    }

    /// Each weight a(u) of a random vector, with that vector's number.
    pub(crate) fn slopes(&self) -> impl Iterator<Item = (usize, &Slope)> {
        let chances =
            self.chances.iter().flat_map(|own| own.rows.iter().map(|row| (own.law, &*row.slope)));
        let losses =
            self.losses.iter().flat_map(|own| own.pieces().map(|row| (own.law, &*row.slope)));
        chances.chain(losses).chain(self.balances().map(|own| (own.law, &*own.slope)))
    }

    /// Whether only samples give a term's value.
    pub(crate) fn is_estimated(&self, term: &ConvexTerm) -> bool {
        matches!(term.function, Function::Risk(number) if self.losses[number].route == Route::Sample)
    }

    pub(crate) fn has_estimates(&self) -> bool {
        self.convex_terms().any(|term| self.is_estimated(term))
    }

    /// Whether a constraint is tested on a fixed set of observations, which a start may have seen.
    pub(crate) fn is_tested_on_observations(&self) -> bool {
        let mut laws =
            self.chances.iter().filter(|chance| chance.is_random()).map(|chance| chance.law);
        laws.any(|law| matches!(self.laws[law].knowledge(), Knowledge::Observations(_)))
    }

    /// The same problem, in which any point that meets the constraints will do.
    pub(crate) fn without_objective(&self) -> Self {
        let mut model = self.clone();
        if self.variables.is_empty() {
            model.add_variable("unused", 0.0, 0.0);
        }
        if let Some(index) = self.objective.quantile.or(self.objective.probability) {
            model.chances[index].clear();
        }
        Self { objective: Objective::linear(Sense::Minimize, Affine::default()), ..model }
    }

    /// Refuses an objective that `item`, a linear program, cannot have.
    pub(crate) fn require_linear_objective(&self, item: &str) -> Result<()> {
        match (self.objective.probability, self.objective.squares.is_empty()) {
            (Some(_), _) => Err(Error::unsupported(item, "the objective is a probability")),
            (None, false) => Err(Error::unsupported(item, "the objective is quadratic")),
            (None, true) if self.has_estimates() => {
                Err(Error::unsupported(item, "a mean or CVaR is only estimated"))
            }
            (None, true) => Ok(()),
        }
    }
}

impl ChanceProblem {
    /// The name of a variable, or `None` if it is from another model.
    pub fn name(&self, variable: Variable) -> Option<&str> {
        Some(&self.0.variables[self.0.handles.variable_index(variable)?].name)
    }

    /// The same problem with another probability for one chance constraint or quantile objective.
    /// The model's handles work for both.
    pub fn with_probability(&self, chance: ChanceId, probability: f64) -> Result<Self> {
        let mut model = Model::clone(&self.0);
        let index = model.handles.chance_index(chance);
        let item = "the change of probability";
        let index = index.ok_or_else(|| Error::ForeignHandle { item: item.into() })?;
        let is_constraint = Some(index) != model.objective.probability;
        require_valid(is_constraint, item, "that probability is the objective")?;
        model.chances[index].probability = probability;
        require_level(&model.chances[index], &model.laws)?;
        Ok(Self(Arc::new(model)))
    }
}
