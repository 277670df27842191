//! The deterministic equivalent of a problem: every row written out for every scenario.

use crate::problem::{
    Bilinear, Distribution, Marginal, Objective, Problem, Row, Variable, Weighted,
};
use crate::rational::{Affine, ONE, Rational, ZERO, integer};

/// The standardised random part that a continuous distribution adds to a scenario.
#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    None,
    /// Between −1 and 1.
    Uniform,
    Normal,
}

/// `excess + Σ slopes[k] · noise[k] ≤ 0`.
pub struct Inequality {
    pub excess: Affine,
    pub slopes: Vec<Affine>,
    /// The absolute values of the terms of `excess`, before any cancel.
    pub terms: Affine,
    noise: Noise,
}

pub struct Event {
    /// For each scenario and each row, its one or two sides.
    pub scenarios: Weighted<Vec<Vec<Inequality>>>,
    pub level: Rational,
}

/// Minimises `linear + Σ weight · square² − P(event)`.
pub struct Equivalent {
    /// The problem's, and then the level of a quantile objective.
    pub variables: Vec<Variable>,
    /// The bounds and the linear rows.
    pub rows: Vec<Inequality>,
    /// The problem's, and then that of a quantile objective.
    pub chances: Vec<Event>,
    pub linear: Affine,
    pub squares: Vec<(Rational, Affine)>,
    pub event: Option<Event>,
    /// Turns the problem's objective into the cost.
    pub sign: f64,
    pub noise: Noise,
}

impl Inequality {
    /// The probability that it fails by more than `allowance` at the point that `value` evaluates.
    pub fn risk(&self, value: impl Fn(&Affine) -> f64, allowance: f64) -> f64 {
        let excess = value(&self.excess) - allowance;
        let spread = self.slopes.iter().map(value).fold(0.0, f64::hypot);
        match self.noise {
            Noise::Uniform if spread > 0.0 => (0.5 + 0.5 * excess / spread).clamp(0.0, 1.0),
            Noise::Normal if spread > 0.0 => 0.5 * libm::erfc(-excess / spread / 2f64.sqrt()),
            _ => f64::from(excess > 0.0),
        }
    }
}

impl Event {
    /// Within a scenario the rows are independent, and the two sides of one never fail together.
    pub fn probability(&self, risk: impl Fn(&Inequality) -> f64) -> f64 {
        let row = |sides: &Vec<Inequality>| (1.0 - sides.iter().map(&risk).sum::<f64>()).max(0.0);
        let scenarios = self.scenarios.iter();
        scenarios.map(|(rows, weight)| weight.float() * rows.iter().map(row).product::<f64>()).sum()
    }

    pub fn inequalities(&self) -> impl Iterator<Item = &Inequality> {
        self.scenarios.iter().flat_map(|(rows, _)| rows).flatten()
    }
}

fn atoms(marginal: &Marginal) -> Weighted<Rational> {
    match *marginal {
        Marginal::Discrete(ref atoms) => atoms.clone(),
        Marginal::Binomial { probability, trials } => {
            let mut weight = (0..trials).fold(ONE, |weight, _| weight * (ONE - probability));
            let atom = |count: i128| {
                let atom = (integer(count), weight);
                let ways = integer(i128::from(trials) - count) / integer(count + 1);
                weight = weight * ways * probability / (ONE - probability);
                atom
            };
            (0..=trials.into()).map(atom).collect()
        }
    }
}

/// The centre of each scenario, and the scale of the noise around it.
fn scenarios(distribution: &Distribution) -> (Weighted<[Vec<Rational>; 2]>, Noise) {
    let table = match distribution {
        Distribution::Uniform(shape) => return (vec![(shape.clone(), ONE)], Noise::Uniform),
        Distribution::Mixture(parts) => return (parts.clone(), Noise::Normal),
        Distribution::Scenarios(table) | Distribution::Observations(table) => table.clone(),
        Distribution::Independent(marginals) => {
            marginals.iter().map(atoms).fold(vec![(Vec::new(), ONE)], |table, atoms| {
                let pairs = table.iter().flat_map(|old| atoms.iter().map(move |new| (old, new)));
                pairs.map(|(old, new)| ([&old.0[..], &[new.0]].concat(), old.1 * new.1)).collect()
            })
        }
    };
    (
        table.into_iter().map(|(values, weight)| ([values, Vec::new()], weight)).collect(),
        Noise::None,
    )
}

fn sides(row: &Row, [centre, scale]: &[Vec<Rational>; 2], noise: Noise) -> Vec<Inequality> {
    let Bilinear { fixed, random } = &row.sum;
    let terms = (random.iter().zip(centre))
        .fold(fixed.abs(), |sum, (term, value)| sum.plus(value.abs(), &term.abs()));
    let side = |(limit, sign): (Option<Rational>, Rational)| {
        let limit = Affine::constant(limit?);
        Some(Inequality {
            excess: row.sum.given(centre).plus(-ONE, &limit).times(sign),
            slopes: random.iter().zip(scale).map(|(term, &scale)| term.times(scale)).collect(),
            terms: terms.plus(ONE, &limit.abs()),
            noise,
        })
    };
    row.limits.into_iter().zip([-ONE, ONE]).filter_map(side).collect()
}

impl Equivalent {
    pub fn new(problem: &Problem) -> Self {
        let (scenarios, noise) = scenarios(&problem.distribution);
        let event = |rows: &[Row], level| {
            let written = |scenario| rows.iter().map(|row| sides(row, scenario, noise)).collect();
            let scenarios = scenarios.iter().map(|(own, weight)| (written(own), *weight)).collect();
            Event { scenarios, level }
        };
        let bounds = (problem.variables.iter().enumerate())
            .map(|(index, own)| Row { sum: Affine::variable(index).into(), limits: own.bounds });
        let rows = bounds.chain(problem.rows.iter().cloned());
        let mut this = Self {
            variables: problem.variables.clone(),
            rows: rows.flat_map(|row| sides(&row, &Default::default(), Noise::None)).collect(),
            chances: problem.chances.iter().map(|own| event(&own.rows, own.probability)).collect(),
            linear: Affine::constant(ZERO),
            squares: Vec::new(),
            event: None,
            sign: -1.0,
            noise,
        };
        let sign = |maximize: bool| if maximize { -ONE } else { ONE };
        match &problem.objective {
            Objective::Mean { maximize, sum, squares } => {
                for ([centre, _], weight) in &scenarios {
                    this.linear = this.linear.plus(sign(*maximize) * *weight, &sum.given(centre));
                }
                (this.squares, this.sign) = (squares.clone(), sign(*maximize).float());
            }
            Objective::Quantile { maximize, sum, probability } => {
                let level = Affine::variable(this.variables.len());
                let sum = Bilinear { fixed: sum.fixed.plus(-ONE, &level), ..sum.clone() };
                let limits = [maximize.then_some(ZERO), (!maximize).then_some(ZERO)];
                this.variables.push(Variable { bounds: [None; 2], is_integer: false });
                this.chances.push(event(&[Row { sum, limits }], *probability));
                (this.linear, this.sign) = (level.times(sign(*maximize)), sign(*maximize).float());
            }
            Objective::Probability(rows) => this.event = Some(event(rows, ONE)),
        }
        this
    }

    /// The cost, without the probability of `event`.
    pub fn function(&self, value: impl Fn(&Affine) -> f64) -> f64 {
        let squares = self.squares.iter().map(|(weight, own)| weight.float() * value(own).powi(2));
        value(&self.linear) + squares.sum::<f64>()
    }
}
