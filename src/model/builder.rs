//! Collects the parts of a model. Nothing is judged until `build()`.

use std::ops::{Bound, RangeBounds};

use super::expression::Sum;
use super::handle::Serial;
use super::names::NameIndex;
use super::{
    ChanceConstraint, ChanceId, ChanceProblem, Constraint, ConstraintId, ConvexExpression, Handles,
    LinearExpression, RandomValue, Rule, Sense, Variable, VariableData, Vector, integer,
};
use crate::distribution::{IntoMatrix, IntoVector, MAX_DIMENSION};
use crate::error::{Error, Result, require_size, require_some, require_within};
use crate::law::Law;

/// Far past what the engines can solve; it stops a mistaken count before it takes the memory.
pub(crate) const MAX_VARIABLES: usize = 10_000_000;

/// A model under construction, from [`ChanceProblem::builder`].
///
/// No method fails. The first mistake is reported by [`build`](Self::build), with the name of its
/// row or variable.
///
/// A clone takes the handles that there are so far. Later ones belong to the builder that gave
/// them, and are an error in any other.
///
/// ```
/// use chancelp::{ChanceProblem, distribution::Normal};
///
/// let mut model = ChanceProblem::builder();
/// let stock = model.variable("stock", 0.0..);
/// let demand = model.random(Normal::new([100.0], [[400.0]])?);
/// model.minimize(stock);
/// model.chance(stock.geq(demand[0]).probability_at_least(0.975).named("demand is met"));
/// let solution = model.build()?.solve()?;
/// assert!((solution[stock] - 139.19928).abs() < 1e-4);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    pub(super) handles: Handles,
    pub(super) variables: Vec<VariableData>,
    pub(super) laws: Vec<Law>,
    pub(super) objective: Option<(Sense, Target)>,
    /// A removed constraint leaves a gap, so that the handles of the others stay valid.
    pub(super) constraints: Vec<Option<AddedConstraint>>,
    pub(super) chances: Vec<ChanceConstraint>,
    pub(super) rules: Vec<Rule>,
    pub(super) fault: Option<Error>,
    pub(super) variable_names: NameIndex,
    pub(super) constraint_names: NameIndex,
}

/// A linear constraint whose name is settled.
#[derive(Clone, Debug)]
pub(super) struct AddedConstraint {
    pub(super) name: String,
    pub(super) sum: Sum,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Target {
    /// Its linear part may have random terms, which stand for their means.
    Function(ConvexExpression),
    /// The index of the chance constraint that holds the expression, and what is added to its quantile.
    Quantile(usize, ConvexExpression),
    /// The index of the chance constraint that holds the event.
    Probability(usize),
}

impl ChanceProblem {
    /// Starts an empty model.
    pub fn builder() -> ProblemBuilder {
        ProblemBuilder::default()
    }
}

impl ProblemBuilder {
    /// Adds a continuous variable with bounds such as `0.0..`, `-1.0..=1.0` or `..`.
    /// Both ends are included, however the range is written.
    pub fn variable(&mut self, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Variable {
        self.add_variable(name.into(), &bounds, false)
    }

    /// Adds a variable that takes the integers in a range: `0.0..=3.0` allows 3, `0.0..3.0` does not.
    ///
    /// An end that misses an integer only by rounding, such as `1.1 * 100.0`, is that number.
    pub fn integer(&mut self, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Variable {
        self.add_variable(name.into(), &bounds, true)
    }

    /// Adds a variable that is 0 or 1.
    pub fn binary(&mut self, name: impl Into<String>) -> Variable {
        self.integer(name, 0.0..=1.0)
    }

    /// Adds `count` continuous variables, named `name[0]`, `name[1]` and so on.
    pub fn variables(
        &mut self,
        name: impl AsRef<str>,
        count: usize,
        bounds: impl RangeBounds<f64>,
    ) -> Vector<Variable> {
        self.add_variables(name.as_ref(), count, &bounds, false)
    }

    /// Adds `count` integer variables.
    pub fn integers(
        &mut self,
        name: impl AsRef<str>,
        count: usize,
        bounds: impl RangeBounds<f64>,
    ) -> Vector<Variable> {
        self.add_variables(name.as_ref(), count, &bounds, true)
    }

    /// Adds `count` binary variables.
    pub fn binaries(&mut self, name: impl AsRef<str>, count: usize) -> Vector<Variable> {
        self.integers(name, count, 0.0..=1.0)
    }

    /// Adds a random vector with this distribution. A model may have several; one chance constraint uses one.
    pub fn random(&mut self, law: impl Into<Law>) -> Vector<RandomValue> {
        let (law, index) = (law.into(), self.laws.len());
        let item = format!("the dimension of random vector {index}");
        let mut dimension = law.dimension();
        self.note(require_some(format_args!("random vector {index}"), dimension));
        if !self.note(require_within(item, dimension, MAX_DIMENSION)) {
            dimension = MAX_DIMENSION;
        }
        let item = format!("a draw of random vector {index}");
        self.note(require_size(item, law.dimension(), law.sampled_dimension()));
        self.laws.push(law);
        self.handles.laws.push(Serial::fresh());
        (0..dimension).map(|component| self.handles.value(index, component)).collect()
    }

    /// Adds a linear or convex constraint. Unless it is named, it is `row 0`, `row 1` and so on.
    pub fn constraint(&mut self, constraint: Constraint) -> ConstraintId {
        let (Constraint { sum, lower, upper, name }, index) = (constraint, self.constraints.len());
        let name = name.unwrap_or_else(|| format!("row {index}"));
        self.constraint_names.insert(&name, index);
        self.constraints.push(Some(AddedConstraint { name, sum, lower, upper }));
        self.handles.constraints.push(Serial::fresh());
        self.handles.constraint(index)
    }

    /// Adds the paper's Au ≤ B, one constraint per row of `matrix`.
    pub fn constraints(
        &mut self,
        variables: &[Variable],
        matrix: impl IntoMatrix,
        limits: impl IntoVector,
    ) -> Vec<ConstraintId> {
        let limits = limits.entries();
        let matrix = matrix.into_matrix("the matrix A").and_then(|matrix| {
            require_size("a row of the matrix A", variables.len(), matrix.ncols())?;
            require_size("the vector B", matrix.nrows(), limits.len())?;
            Ok(matrix)
        });
        self.note(matrix.as_ref().map(|_| ()).map_err(Error::clone));
        let add = |(index, &limit): (usize, &f64)| {
            let row = matrix.iter().flat_map(|matrix| {
                (0..variables.len()).map(move |column| (variables[column], matrix[(index, column)]))
            });
            let sum = Sum { linear: row.filter(|term| term.1 != 0.0).collect(), ..Sum::default() };
            self.constraint(LinearExpression(sum).leq(limit))
        };
        limits.iter().enumerate().map(add).collect()
    }

    /// Adds a chance constraint. Unless it is named, it is `chance 0`, `chance 1` and so on.
    pub fn chance(&mut self, constraint: ChanceConstraint) -> ChanceId {
        self.chances.push(constraint);
        self.handles.chances.push(Serial::fresh());
        self.handles.chance(self.chances.len() - 1)
    }

    /// Keeps the first mistake, and says whether `result` was fine.
    pub(super) fn note(&mut self, result: Result<()>) -> bool {
        let fine = result.is_ok();
        self.fault = self.fault.take().or(result.err());
        fine
    }

    fn add_variable(
        &mut self,
        name: String,
        bounds: &impl RangeBounds<f64>,
        integer: bool,
    ) -> Variable {
        let (lower, upper) = ends(bounds, integer);
        self.variable_names.insert(&name, self.variables.len());
        self.variables.push(VariableData { name, lower, upper, integer });
        self.handles.variables.push(Serial::fresh());
        self.handles.variable(self.variables.len() - 1)
    }

    fn add_variables(
        &mut self,
        name: &str,
        count: usize,
        bounds: &impl RangeBounds<f64>,
        integer: bool,
    ) -> Vector<Variable> {
        let total = self.variables.len().saturating_add(count);
        let item = format_args!("the number of variables with `{name}`");
        let fits = self.note(require_within(item, total, MAX_VARIABLES));
        (0..if fits { count } else { 0 })
            .map(|index| self.add_variable(format!("{name}[{index}]"), bounds, integer))
            .collect()
    }
}

/// The least and the greatest value in a range, or integer.
pub(super) fn ends(bounds: &impl RangeBounds<f64>, integer: bool) -> (f64, f64) {
    let meant = |&value: &f64| if integer { integer::snapped(value) } else { value };
    let end = |bound: Bound<&f64>, inward: f64| match bound.map(meant) {
        Bound::Unbounded => -inward * f64::INFINITY,
        Bound::Excluded(value) if integer && value.fract() == 0.0 => value + inward,
        Bound::Included(value) | Bound::Excluded(value) => value,
    };
    (end(bounds.start_bound(), 1.0), end(bounds.end_bound(), -1.0))
}
