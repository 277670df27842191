//! The reduced linear program, as users see it.

use std::ops::Index;
use std::sync::Arc;

use crate::engine::{Column, Owner, Program, Row};
use crate::error::{Error, Result, require_finite};
use crate::model::{Model, Sense, Variable};

/// The linear program that [`ChanceProblem::reduce`](crate::ChanceProblem::reduce) gives.
///
/// Its variables are the model's, in order, then one named `quantile` if the objective is a
/// quantile, and some named `term` and `auxiliary` for piecewise linear terms. Its rows are the linear constraints, then the rows of the chance constraints, named
/// like `demand[0]`, `demand[1]`.
///
/// One from [`integer_program`](crate::ChanceProblem::integer_program) has further variables: a
/// binary like `demand drops[7]` for each scenario that can matter, and some named `auxiliary`.
#[derive(Clone, Debug)]
pub struct LinearProgram {
    pub(crate) model: Arc<Model>,
    pub(crate) program: Program,
    /// How many of that model's variables are the user's.
    pub(crate) declared: usize,
    /// Each row's place among those of its constraint.
    ranks: Vec<usize>,
    /// The names of the variables after the model's.
    further: Vec<String>,
    /// Whether its files keep to what every reader takes.
    pub(crate) portable: bool,
}

/// A variable of a [`LinearProgram`].
#[derive(Clone, Copy, Debug)]
pub struct ProgramVariable<'a> {
    program: &'a LinearProgram,
    index: usize,
}

/// A row of a [`LinearProgram`]: `lower` ≤ the sum of its terms ≤ `upper`.
#[derive(Clone, Copy, Debug)]
pub struct ProgramRow<'a> {
    program: &'a LinearProgram,
    index: usize,
}

/// The optimum of a [`LinearProgram`]. Its probabilities have **not** been checked.
#[derive(Clone, Debug)]
pub struct ProgramSolution {
    pub(crate) model: Arc<Model>,
    pub(crate) objective: f64,
    pub(crate) values: Vec<f64>,
}

impl LinearProgram {
    pub(crate) fn new(
        model: Arc<Model>,
        declared: usize,
        program: Program,
        mut further: Vec<String>,
    ) -> Result<Self> {
        let cause = "a convex term is not piecewise linear: it is a norm, a square, or a mean or CVaR without a table";
        let program = program.written_out().filter(|program| program.cones.is_empty());
        let program = program
            .ok_or_else(|| Error::unsupported("a linear program for this problem", cause))?;
        let unnamed = further.len()..program.columns.len() - model.variables.len();
        further.extend(unnamed.map(|place| format!("auxiliary[{place}]")));
        let mut counts = vec![0; model.chances.len()];
        let mut ranks = vec![0; program.rows.len()];
        for (row, rank) in program.rows.iter().zip(&mut ranks) {
            if let Owner::Chance(chance) = row.owner {
                let total = row.upper + row.terms.iter().map(|term| term.1).sum::<f64>();
                let name = &model.chances[chance].name;
                require_finite(format_args!("a reduced row of chance constraint `{name}`"), total)?;
                *rank = counts[chance];
                counts[chance] += 1;
            }
        }
        Ok(Self { model, declared, program, ranks, further, portable: false })
    }

    /// The same program in the form on which readers of MPS and LP files agree: it minimises, and
    /// its objective has no constant term.
    ///
    /// An objective that was maximised is negated, so **its optimum changes sign**. A constant other
    /// than zero becomes the cost of a last variable, named `constant` and fixed at one. The other
    /// variables, the rows and the optimal points stay as they are.
    ///
    /// ```
    /// use chancelp::{ChanceProblem, Sense};
    ///
    /// let mut model = ChanceProblem::builder();
    /// let sold = model.variable("sold", 0.0..=500.0);
    /// model.maximize(2.0 * sold - 300.0);
    /// let program = model.build()?.reduce(2)?.portable();
    ///
    /// assert_eq!((program.sense(), program.objective_constant()), (Sense::Minimize, 0.0));
    /// assert!((program.solve()?.objective() + 700.0).abs() < 1e-9);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    #[must_use]
    pub fn portable(&self) -> Self {
        let sign = self.sense().sign();
        // The columns hold costs to minimise already, so only the way they are read changes.
        let mut model = Model::clone(&self.model);
        let objective = &mut model.objective;
        objective.sense = Sense::Minimize;
        objective.function.terms.iter_mut().for_each(|term| term.1 *= sign);
        let cost = sign * std::mem::take(&mut objective.function.constant);
        let mut portable = Self { model: Arc::new(model), portable: true, ..self.clone() };
        if cost != 0.0 {
            portable.program.add_column(Column { cost, ..Column::auxiliary(1.0, 1.0, 1.0) });
            portable.further.push("constant".into());
        }
        portable
    }

    /// Which way the objective is optimised.
    pub fn sense(&self) -> Sense {
        self.model.objective.sense
    }

    /// The objective's constant term. Its other terms are the variables' [costs](ProgramVariable::cost).
    pub fn objective_constant(&self) -> f64 {
        self.model.objective.function.constant
    }

    /// The variables.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = ProgramVariable<'_>> + Clone {
        (0..self.program.columns.len()).map(|index| ProgramVariable { program: self, index })
    }

    /// The rows.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = ProgramRow<'_>> + Clone {
        (0..self.program.rows.len()).map(|index| ProgramRow { program: self, index })
    }
}

impl<'a> ProgramVariable<'a> {
    /// Its name in the model, or `constant` for the one that [`LinearProgram::portable`] adds.
    pub fn name(&self) -> &'a str {
        let (own, further) = (&self.program.model.variables, &self.program.further);
        own.get(self.index).map_or_else(|| &further[self.index - own.len()], |known| &known.name)
    }

    /// Its coefficient in the objective.
    pub fn cost(&self) -> f64 {
        self.program.sense().sign() * self.program.program.columns[self.index].cost + 0.0
    }

    /// Its lower bound, which may be −∞.
    pub fn lower(&self) -> f64 {
        self.program.program.columns[self.index].lower
    }

    /// Its upper bound, which may be ∞.
    pub fn upper(&self) -> f64 {
        self.program.program.columns[self.index].upper
    }

    /// Whether it takes integers only.
    pub fn is_integer(&self) -> bool {
        self.program.program.columns[self.index].integer
    }
}

impl<'a> ProgramRow<'a> {
    fn row(&self) -> &'a Row {
        &self.program.program.rows[self.index]
    }

    /// The name of its constraint, with a number if that is a chance constraint.
    pub fn name(&self) -> String {
        let model = &self.program.model;
        match self.row().owner {
            Owner::Linear(index) => model.constraints[index].name.clone(),
            Owner::Chance(index) => {
                format!("{}[{}]", model.chances[index].name, self.program.ranks[self.index])
            }
            Owner::Risk(_) | Owner::Term | Owner::Auxiliary => format!("row {}", self.index),
        }
    }

    /// Pairs of a variable's position and its coefficient, ascending and without zeros.
    pub fn terms(&self) -> &'a [(usize, f64)] {
        &self.row().terms
    }

    /// Its lower limit, which may be −∞.
    pub fn lower(&self) -> f64 {
        self.row().lower
    }

    /// Its upper limit, which may be ∞.
    pub fn upper(&self) -> f64 {
        self.row().upper
    }
}

impl ProgramSolution {
    /// The optimal objective.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The values of the model's variables, in order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The value of a variable, or `None` if it is from another model.
    pub fn get(&self, variable: Variable) -> Option<&f64> {
        self.values.get(self.model.handles.variable_index(variable)?)
    }
}

impl Index<Variable> for ProgramSolution {
    type Output = f64;

    /// Panics if the variable is from another model.
    fn index(&self, variable: Variable) -> &f64 {
        self.get(variable).expect("the variable is from another model")
    }
}
