//! A problem and its edits as plain data, in the user's decimal numbers.

use std::fmt;

use crate::rational::{Affine, Rational, ZERO};

/// Lower and upper; `None` is infinite.
pub type Limits = [Option<Rational>; 2];

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub bounds: Limits,
    pub is_integer: bool,
}

/// `fixed + Σ random[k] · ξ[k]`.
#[derive(Clone)]
pub struct Bilinear {
    pub fixed: Affine,
    pub random: Vec<Affine>,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub sum: Bilinear,
    pub limits: Limits,
}

#[derive(Clone, Debug)]
pub struct Chance {
    pub rows: Vec<Row>,
    pub probability: Rational,
}

/// Values with their probabilities.
pub type Weighted<Value> = Vec<(Value, Rational)>;

#[derive(Clone, Debug)]
pub enum Marginal {
    Discrete(Weighted<Rational>),
    Binomial { probability: Rational, trials: u32 },
}

#[derive(Clone, Debug)]
pub enum Distribution {
    Scenarios(Weighted<Vec<Rational>>),
    Independent(Vec<Marginal>),
    /// A long table in which each observation has this frequency, which is taken for the truth.
    Observations(Weighted<Vec<Rational>>),
    /// Centres and half-widths. No row has two components, and no component is in two rows of an event.
    Uniform([Vec<Rational>; 2]),
    /// Means and standard deviations of independent normals. No component is in two rows of an event.
    Mixture(Weighted<[Vec<Rational>; 2]>),
}

#[derive(Clone, Debug)]
pub enum Objective {
    /// The mean of `sum`, and weighted squares that count against it.
    Mean {
        maximize: bool,
        sum: Bilinear,
        squares: Vec<(Rational, Affine)>,
    },
    Quantile {
        maximize: bool,
        sum: Bilinear,
        probability: Rational,
    },
    Probability(Vec<Row>),
}

#[derive(Clone)]
pub struct Problem {
    pub variables: Vec<Variable>,
    pub distribution: Distribution,
    pub rows: Vec<Row>,
    pub chances: Vec<Chance>,
    pub objective: Objective,
    /// The unit of the rows and of the objective.
    pub unit: Rational,
}

#[derive(Clone, Debug)]
pub enum Edit {
    ToBuilder,
    /// Goes on with a clone, and spoils the original.
    CloneBuilder,
    SetBounds(usize, Limits),
    SetLimits(usize, Limits),
    SetProbability(usize, Rational),
    WithProbability(usize, Rational),
    SetDistribution(Distribution),
    AddRow(Row),
    AddChance(Chance),
    RemoveRow(usize),
    RemoveChance(usize),
    SetObjective(Objective),
}

impl From<Affine> for Bilinear {
    fn from(fixed: Affine) -> Self {
        Self { fixed, random: Vec::new() }
    }
}

impl Bilinear {
    pub fn given(&self, scenario: &[Rational]) -> Affine {
        let terms = self.random.iter().zip(scenario);
        terms.fold(self.fixed.clone(), |sum, (term, &value)| sum.plus(value, term))
    }
}

impl Objective {
    pub fn none() -> Self {
        Self::Mean { maximize: false, sum: Affine::constant(ZERO).into(), squares: Vec::new() }
    }
}

impl Problem {
    pub fn apply(&mut self, edit: &Edit) {
        match edit.clone() {
            Edit::ToBuilder | Edit::CloneBuilder => {}
            Edit::SetBounds(index, bounds) => self.variables[index].bounds = bounds,
            Edit::SetLimits(index, limits) => {
                self.rows[index].sum.fixed.constant = ZERO;
                self.rows[index].limits = limits;
            }
            Edit::SetProbability(index, level) | Edit::WithProbability(index, level) => {
                self.chances[index].probability = level;
            }
            Edit::SetDistribution(distribution) => self.distribution = distribution,
            Edit::AddRow(row) => self.rows.push(row),
            Edit::AddChance(chance) => self.chances.push(chance),
            Edit::RemoveRow(index) => drop(self.rows.remove(index)),
            Edit::RemoveChance(index) => drop(self.chances.remove(index)),
            Edit::SetObjective(objective) => self.objective = objective,
        }
    }
}

impl fmt::Debug for Bilinear {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}", self.fixed)?;
        let mut terms = self.random.iter().enumerate();
        terms.try_for_each(|(index, term)| write!(formatter, " + ({term:?}) ξ{index}"))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        writeln!(formatter, "{:?}\nξ ~ {:?}", self.objective, self.distribution)?;
        for (index, variable) in self.variables.iter().enumerate() {
            writeln!(formatter, "x{index}: {variable:?}")?;
        }
        self.rows.iter().try_for_each(|row| writeln!(formatter, "{row:?}"))?;
        self.chances.iter().try_for_each(|chance| writeln!(formatter, "{chance:?}"))
    }
}
