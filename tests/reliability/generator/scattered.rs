//! Small problems of scattered numbers, with the shapes that break solvers: ties, zeros, repeats and odd levels.

use rand::RngExt;

use super::numbers::Numbers;
use crate::case::{Case, Chance, LinearRow, Range, Row, Square};
use crate::law::{Family, Law, dot};

const LEVELS: [f64; 16] = [
    1e-6,
    0.1,
    0.499_999,
    0.5,
    0.500_001,
    0.6,
    0.75,
    0.8,
    0.9,
    0.9,
    0.95,
    0.95,
    0.95,
    0.99,
    0.999_9,
    0.999_999_999,
];

impl Numbers {
    fn law(&mut self, dimension: usize) -> Law {
        use Family::*;
        match self.generator.random_range(0..100) {
            0..17 => Law::Normal(self.bell(dimension)),
            17..25 => Law::Factors(self.bell(dimension)),
            25..28 => Law::Moments(self.bell(dimension)),
            28..29 => Law::Copula(self.bell(dimension)),
            kind @ 29..32 => {
                let families: &[Family] = match kind {
                    29 => &[Die],
                    30 => &[Die, Poisson, Binomial, NegativeBinomial],
                    _ => &[Die, Poisson, Normal, Normal],
                };
                let part = |_| {
                    let (family, scale) = (self.pick(families), self.pick(&[0.25, 1.0]));
                    (family, if family.is_count() { 1.0 } else { scale })
                };
                // A sum of more counts takes a long convolution for each of its quantiles.
                Law::Independent(
                    (0..dimension.min(if kind == 29 { 5 } else { 2 })).map(part).collect(),
                )
            }
            32..42 => Law::Student(self.pick(&[1.0, 2.5, 4.0, 30.0]), self.bell(dimension)),
            42..52 => {
                Law::Mixture(vec![(0.875, self.bell(dimension)), (0.125, self.bell(dimension))])
            }
            kind @ 52..68 => {
                let families: &[Family] = match kind {
                    52..58 => &[Uniform],
                    58..62 => &[Cauchy],
                    62..65 => &[Uniform, Normal, Laplace, Logistic],
                    _ => &[
                        Uniform,
                        Normal,
                        Laplace,
                        Logistic,
                        Triangular,
                        Cauchy,
                        Exponential,
                        Gamma,
                        Lognormal,
                        Weibull,
                        Beta,
                    ],
                };
                Law::Independent(
                    (0..dimension.min(5))
                        .map(|_| (self.pick(families), self.pick(&[0.25, 0.5, 1.0])))
                        .collect(),
                )
            }
            68..90 => {
                let (count, weighted) = (self.pick(&[1, 2, 5, 10, 20, 60]), self.chance(0.3));
                let weight = |index: usize| {
                    if weighted && index > 0 { self.pick(&[0.0, 1.0, 2.0, 7.0]) } else { 1.0 }
                };
                let weights = (0..count).map(weight).collect();
                Law::Scenarios((0..count).map(|_| self.many(dimension, 0.9)).collect(), weights)
            }
            90..94 => Law::Observations(self.bell(dimension), self.generator.random()),
            94..96 => Law::Simulator(self.bell(dimension)),
            _ => Law::Custom(self.bell(dimension.min(4))),
        }
    }

    fn range(&mut self, integer: bool) -> Range {
        let open = f64::INFINITY;
        let (lower, upper) = self.pick(&[
            (0.0, open),
            (0.0, open),
            (-open, open),
            (0.0, 4.0),
            (0.0, 1.0),
            (-3.0, 3.0),
            (-5.0, 5.0),
            (-open, 2.0),
            (1.0, 1.0),
        ]);
        Range { lower, upper, integer }
    }

    /// A row that `inside` meets with some room, most of the time.
    fn row(&mut self, inside: &[f64], dimension: usize) -> Row {
        let (count, density) = (inside.len(), self.pick(&[0.0, 0.3, 0.7, 1.0]));
        let (alpha, beta) = (self.many(count, 0.6), self.pick(&[0.0, 0.6]));
        let gamma = -dot(&alpha, inside) - self.pick(&[0.0, 1.0, 5.0, 10.0, 20.0, 40.0]);
        Row {
            alpha,
            beta: self.many(dimension, beta),
            theta: (0..count).map(|_| self.many(dimension, density)).collect(),
            gamma,
        }
    }
}

pub fn generate(seed: u64) -> Case {
    let mut numbers = Numbers::new(seed);
    let large = numbers.chance(0.01);
    let count =
        if large { numbers.pick(&[20, 80]) } else { numbers.pick(&[1, 1, 2, 2, 2, 2, 3, 3, 4, 7]) };
    let dimension = if large { 12 } else { numbers.pick(&[1, 2, 2, 2, 3, 3, 5]) };
    let law = if large { Law::Normal(numbers.bell(dimension)) } else { numbers.law(dimension) };
    let integers = !large && numbers.chance(0.1);
    let range = |_| {
        let integer = integers && numbers.chance(0.7);
        numbers.range(integer)
    };
    let variables: Vec<Range> = (0..count).map(range).collect();
    let inside: Vec<f64> = variables
        .iter()
        .map(|range| numbers.one(0.6).round().clamp(range.lower, range.upper))
        .collect();
    let mut rows = Vec::new();
    for _ in 0..numbers.pick(&[0, 0, 1, 1, 2, 4]) {
        let weights = numbers.many(count, 0.7);
        let (below, above) = numbers.pick(&[
            (f64::INFINITY, 0.0),
            (f64::INFINITY, 3.0),
            (2.0, f64::INFINITY),
            (0.0, 0.0),
            (1.0, 4.0),
            (-1.0, 2.0),
        ]);
        let activity = dot(&weights, &inside);
        rows.extend(vec![
            LinearRow::dense(&weights, activity - below, activity + above);
            numbers.pick(&[1, 1, 1, 2])
        ]);
    }
    let mut chances = Vec::new();
    for _ in 0..if large { numbers.pick(&[1, 40]) } else { numbers.pick(&[1, 1, 1, 2, 3]) } {
        let size =
            if large { 1 } else { numbers.pick(&[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3]) };
        let probability = numbers.pick(if large { &LEVELS[5..] } else { &LEVELS });
        let chance = Chance {
            probability,
            table: 0,
            rows: (0..size).map(|_| numbers.row(&inside, law.dimension())).collect(),
        };
        chances.extend(vec![chance; if numbers.chance(0.05) { 2 } else { 1 }]);
    }
    let gains = numbers.many(count, 0.85);
    let squares = (0..if numbers.chance(0.08) { numbers.count(1, 3) } else { 0 })
        .map(|_| Square { weights: numbers.many(count, 0.7), target: numbers.one(0.7) })
        .collect();
    Case { law, tables: Vec::new(), variables, gains, squares, rows, chances, planted: None }
}
