//! A case under construction around a planted point.

use crate::case::{Case, Chance, LinearRow, Range, Row};
use crate::law::{Bell, Law, dot};
use crate::planted::{Planted, Truth};

pub const OPEN: f64 = f64::INFINITY;

/// The kind of member that a family is asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Solvable,
    Infeasible,
    Unbounded,
}

pub struct Draft {
    pub case: Case,
    pub point: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Draft {
    pub fn new(law: Law) -> Self {
        let case = Case {
            law,
            tables: Vec::new(),
            variables: Vec::new(),
            gains: Vec::new(),
            squares: Vec::new(),
            rows: Vec::new(),
            chances: Vec::new(),
            planted: None,
        };
        Self { case, point: Vec::new(), scales: Vec::new() }
    }

    /// Adds a variable that is `value` at the planted point, and in no row so far.
    pub fn variable(&mut self, range: Range, gain: f64, value: f64, scale: f64) -> usize {
        self.case.variables.push(range);
        self.case.gains.push(gain);
        self.point.push(value);
        self.scales.push(scale);
        for row in self.case.chances.iter_mut().flat_map(|chance| &mut chance.rows) {
            row.alpha.push(0.0);
            row.theta.push(vec![0.0; row.beta.len()]);
        }
        self.point.len() - 1
    }

    pub fn row(&mut self, terms: Vec<(usize, f64)>, lower: f64, upper: f64) {
        self.case.rows.push(LinearRow { terms, lower, upper });
    }

    /// A random row with these certain terms, and no random ones yet.
    pub fn random_row(&self, terms: &[(usize, f64)], gamma: f64) -> Row {
        let (count, beta) = (self.point.len(), vec![0.0; self.case.law.dimension()]);
        let mut alpha = vec![0.0; count];
        terms.iter().for_each(|&(index, weight)| alpha[index] += weight);
        Row { alpha, theta: vec![beta.clone(); count], beta, gamma }
    }

    /// The row "these terms, `gamma` and the random value `component` add up to at most 0".
    pub fn covering_row(&self, terms: &[(usize, f64)], gamma: f64, component: usize) -> Row {
        let mut row = self.random_row(terms, gamma);
        row.beta[component] = 1.0;
        row
    }

    pub fn chance(&mut self, probability: f64, row: Row) {
        self.case.chances.push(Chance { probability, table: 0, rows: vec![row] });
    }

    /// Adds a row through the planted point, and `price` times its gradient to the gains.
    ///
    /// A point of a convex problem is optimal when the gains are such a sum over rows and bounds that
    /// bind, with prices that are positive but for equations.
    pub fn binding_row(&mut self, weights: &[f64], is_equation: bool, price: f64) {
        let limit = dot(weights, &self.point);
        let terms = weights.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
        self.row(terms, if is_equation { limit } else { -OPEN }, limit);
        self.case.gains.iter_mut().zip(weights).for_each(|(gain, weight)| *gain += price * weight);
    }

    /// The same for a row under the normal law `bell`, whose constant is set so that it binds.
    pub fn binding_chance(&mut self, bell: &Bell, probability: f64, mut row: Row, price: f64) {
        let direction = row.direction(&self.point);
        let support = bell.support(&direction, probability);
        row.gamma = -dot(&row.alpha, &self.point) - dot(&direction, &support);
        for (index, gain) in self.case.gains.iter_mut().enumerate() {
            *gain += price * (row.alpha[index] + dot(&row.theta[index], &support));
        }
        self.chance(probability, row);
    }

    /// Asks for clearly more than the planted point gains, which must be the optimum.
    pub fn overreach(mut self) -> Case {
        let mut row = LinearRow::dense(&self.case.gains, 0.0, OPEN);
        row.terms.retain(|term| term.1 != 0.0);
        row.lower = row.activity(&self.point) + 0.05 * row.size(&self.scales) + 1.0;
        self.case.rows.push(row);
        self.infeasible()
    }

    pub fn optimum(self) -> Case {
        self.finish(Truth::Optimum)
    }

    pub fn feasible(self) -> Case {
        self.finish(Truth::Feasible)
    }

    pub fn infeasible(self) -> Case {
        self.finish(|_| Truth::Infeasible)
    }

    pub fn ray(self, moves: &[(usize, f64)]) -> Case {
        let mut step = vec![0.0; self.point.len()];
        moves.iter().for_each(|&(index, length)| step[index] += length);
        self.finish(|point| Truth::Ray { point, step })
    }

    fn finish(self, truth: impl FnOnce(Vec<f64>) -> Truth) -> Case {
        // Joint rows and draws are the only things here that promise no proof.
        let provable = self.case.law.is_known()
            && self.case.chances.iter().all(|chance| chance.rows.len() == 1);
        let planted = Planted { truth: truth(self.point), scales: self.scales, provable };
        Case { planted: Some(planted), ..self.case }
    }
}
