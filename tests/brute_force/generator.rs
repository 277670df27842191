//! Tiny problems with round numbers. A seed draws each trait independently of the others.

use chancelp::distribution::Generator;
use chancelp::rand::{RngExt, SeedableRng};

use crate::problem::{
    Bilinear, Chance, Distribution, Edit, Limits, Marginal, Objective, Problem, Row, Variable,
    Weighted,
};
use crate::rational::{Affine, ONE, Rational, ZERO, integer, ratio};

/// One seed in this many gives a problem of up to 12 binaries.
const BINARY_PERIOD: u64 = 10;

pub struct Case {
    pub original: Problem,
    pub edits: Vec<Edit>,
    pub edited: Problem,
    /// Points on the lattice of round numbers, feasible or not.
    pub probes: Vec<Vec<Rational>>,
    /// The spacing of that lattice for each variable.
    pub steps: Vec<Rational>,
    pub wants_proof: bool,
    pub start: Start,
}

#[derive(Clone, Copy, Debug)]
pub enum Start {
    None,
    Probe,
    Optimum,
}

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Finite,
    Observations,
    Uniform,
    Mixture,
}

/// A variable's values are `origin + k · step` for small k.
#[derive(Clone, Copy)]
struct Axis {
    is_integer: bool,
    is_binary: bool,
    origin: Rational,
    step: Rational,
}

/// The traits of one problem, which its edits keep, and the source of its numbers.
struct Draw {
    random: Generator,
    family: Family,
    dimension: usize,
    unit: Rational,
    random_unit: Rational,
    has_random_coefficients: bool,
    has_outlier: bool,
    /// Whether events ask that stocks cover demands and the objective charges for stock, so that they bind.
    is_covering: bool,
    /// Whether the origins are far from zero, which the objective's squares then aim at.
    is_far: bool,
    /// Whether squares with tiny weights are all that keeps the variables finite.
    is_shallow: bool,
    /// Its binary is the last variable.
    big_m: Option<Rational>,
    axes: Vec<Axis>,
    /// Limits are set near the rows' values here, so that most problems are feasible and many are tied.
    anchor: Vec<Rational>,
}

impl Draw {
    fn one_in(&mut self, count: u32) -> bool {
        self.random.random_range(0..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    fn between(&mut self, low: i128, high: i128) -> Rational {
        integer(self.random.random_range(low..=high))
    }

    fn power_of_ten(&mut self, low: u32, high: u32) -> Rational {
        integer(10_i128.pow(self.random.random_range(low..=high)))
    }

    fn list<T>(&mut self, counts: &[usize], item: impl Fn(&mut Self) -> T) -> Vec<T> {
        (0..self.pick(counts)).map(|_| item(self)).collect()
    }

    fn coefficient(&mut self) -> Rational {
        ratio(self.pick(&[10, 10, 10, 10, 20, 30, -10, -10, -20, -30, 5, 1, -3]), 10)
    }

    fn level(&mut self) -> Rational {
        ratio(self.pick(&[4, 6, 10, 10, 12, 14, 15, 16, 16, 17, 18, 18, 19]), 20)
    }

    fn value(&mut self) -> Rational {
        self.between(-1, 6) * self.random_unit
    }

    fn scenario(&mut self) -> Vec<Rational> {
        self.list(&[self.dimension], Self::value)
    }

    fn scales(&mut self) -> Vec<Rational> {
        self.list(&[self.dimension], |draw| {
            draw.pick(&[ratio(1, 2), ONE, ratio(5, 2)]) * draw.random_unit
        })
    }

    fn spoil(&mut self, value: &mut Rational) {
        if self.has_outlier {
            *value = self.power_of_ten(6, 14) * self.pick(&[ONE, ONE, -ONE]);
        }
    }

    /// Weights in tenths or twentieths. The first is the least that can be, which suits an outlier.
    fn weighted<T>(&mut self, values: Vec<T>) -> Weighted<T> {
        let (total, mut shares) = (self.pick(&[10, 20]), vec![1; values.len()]);
        for _ in values.len()..total {
            shares[self.random.random_range(1.min(values.len() - 1)..values.len())] += 1;
        }
        values
            .into_iter()
            .zip(shares)
            .map(|(own, share)| (own, ratio(share, total as i128)))
            .collect()
    }

    fn table(&mut self) -> Weighted<Vec<Rational>> {
        let mut table = self.list(&[2, 4, 5, 5, 8, 10], Self::scenario);
        self.spoil(&mut table[0][0]);
        let equal = ratio(1, table.len() as i128);
        if self.one_in(2) {
            self.weighted(table)
        } else {
            table.into_iter().map(|own| (own, equal)).collect()
        }
    }

    fn marginal(&mut self, is_first: bool) -> Marginal {
        let most = [6, 3, 2][self.dimension.min(3) - 1];
        if self.random_unit == ONE && self.one_in(3) {
            let probability = ratio(self.pick(&[1, 2, 5, 5, 8]), 10);
            return Marginal::Binomial { probability, trials: (most as u32 - 1).min(3) };
        }
        let mut values = self.list(&[2, most, most], Self::value);
        if is_first {
            self.spoil(&mut values[0]);
        }
        Marginal::Discrete(self.weighted(values))
    }

    fn distribution(&mut self) -> Distribution {
        let family = self.family;
        match family {
            Family::Finite if self.one_in(2) => Distribution::Scenarios(self.table()),
            Family::Finite => Distribution::Independent(
                (0..self.dimension).map(|index| self.marginal(index == 0)).collect(),
            ),
            Family::Observations => Distribution::Observations(self.table()),
            Family::Uniform => Distribution::Uniform([self.scenario(), self.scales()]),
            Family::Mixture => {
                let mut parts = self.list(&[1, 2, 3], |draw| [draw.scenario(), draw.scales()]);
                if let [[means, _], _, ..] = &mut parts[..] {
                    self.spoil(&mut means[0]);
                }
                Distribution::Mixture(self.weighted(parts))
            }
        }
    }

    fn is_continuous(&self) -> bool {
        matches!(self.family, Family::Uniform | Family::Mixture)
    }

    fn bounds(&mut self, index: usize) -> Limits {
        let Axis { is_integer, is_binary, origin, step } = self.axes[index];
        if is_binary {
            return [Some(ZERO), Some(ONE)];
        }
        let lower = origin + integer(self.pick(&[0, 0, 0, 0, 0, 0, 1, -2])) * step;
        let room = self.pick(if is_integer { &[0, 1, 2, 3, 4] } else { &[0, 2, 5, 10, 20] });
        let upper = self.anchor[index] + integer(room) * step;
        let upper = if upper < lower { lower } else { upper };
        // The reference's test of a ray does not cover continuous random coefficients.
        let is_open = !(self.is_continuous() && self.has_random_coefficients)
            && (self.is_shallow || self.one_in(4));
        let is_free = is_open && !is_integer && self.one_in(4);
        [(!is_free).then_some(lower), (!is_open).then_some(upper)]
    }

    fn point(&mut self) -> Vec<Rational> {
        let axes = self.axes.clone();
        let value = |axis: Axis| {
            axis.origin + self.between(0, if axis.is_binary { 1 } else { 3 }) * axis.step
        };
        axes.into_iter().map(value).collect()
    }

    /// A linear function with values in this unit, in which about a third of the variables are absent.
    fn linear(&mut self, unit: Rational) -> Affine {
        let axes = self.axes.clone();
        let term =
            |axis: Axis| if self.one_in(3) { ZERO } else { self.coefficient() * unit / axis.step };
        Affine { coefficients: axes.into_iter().map(term).collect(), constant: ZERO }
    }

    /// A sum that has this random component, and perhaps others.
    fn bilinear(&mut self, component: usize, is_alone: bool) -> Bilinear {
        let unit = self.unit / self.random_unit;
        let components = 0..self.dimension;
        let term = |index| {
            if index != component && (is_alone || self.family == Family::Uniform || !self.one_in(3))
            {
                Affine::constant(ZERO)
            } else if self.has_random_coefficients && !self.one_in(4) {
                self.linear(unit)
            } else {
                Affine::constant(self.coefficient() * unit)
            }
        };
        Bilinear { random: components.map(term).collect(), fixed: self.linear(self.unit) }
    }

    fn limits(&mut self, sum: &Bilinear) -> Limits {
        let values = self.list(&[3], |draw| sum.given(&draw.scenario()).at(&draw.anchor));
        let [lower, upper] = [-ONE, ONE].map(|sign| {
            let extreme =
                values.iter().fold(values[0], |a, &b| if sign * b > sign * a { b } else { a });
            extreme + sign * self.between(0, 2) * self.unit
        });
        match self.random.random_range(0..8) {
            0 if sum.random.is_empty() => [Some(values[0]); 2],
            0 | 1 => [Some(lower), Some(upper)],
            2..5 => [Some(lower), None],
            _ => [None, Some(upper)],
        }
    }

    fn row(&mut self, mut sum: Bilinear) -> Row {
        if self.one_in(4) {
            sum.fixed.constant = self.between(-3, 3) * self.unit;
        }
        let limits = self.limits(&sum);
        self.switched(Row { sum, limits })
    }

    /// A big M releases a one-sided row when the binary is 1, or when it is 0.
    fn switched(&mut self, Row { mut sum, mut limits }: Row) -> Row {
        if let Some(big_m) = self.big_m.filter(|_| limits.contains(&None) && !self.one_in(3)) {
            let big_m = if limits[0].is_none() { big_m } else { -big_m };
            let is_released_at_zero = self.one_in(2);
            sum.fixed.coefficients[self.axes.len() - 1] =
                if is_released_at_zero { big_m } else { -big_m };
            if is_released_at_zero {
                limits = limits.map(|limit| Some(limit? + big_m));
            }
        }
        Row { sum, limits }
    }

    fn linear_row(&mut self) -> Row {
        if let Some(big_m) = self.big_m.filter(|_| !self.is_far && self.one_in(3)) {
            let sum = Affine::variable(0).plus(-big_m, &Affine::variable(self.axes.len() - 1));
            return Row { sum: sum.into(), limits: [None, Some(ZERO)] };
        }
        let sum = self.linear(self.unit);
        self.row(sum.into())
    }

    /// One variable, perhaps with a random yield, plus a stock at hand is at least one random value.
    fn cover(&mut self, index: usize) -> Row {
        let (variable, unit) = (index % self.axes.len(), self.unit / self.random_unit);
        let stock = Affine::variable(variable)
            .times(integer(self.pick(&[1, 2, 3, 3])) / self.axes[variable].step);
        let mut sum = Bilinear {
            fixed: stock.times(self.unit),
            random: vec![Affine::constant(ZERO); self.dimension],
        };
        sum.fixed.coefficients.resize(self.axes.len(), ZERO);
        sum.fixed.constant = integer(self.pick(&[0, 0, 1, 3])) * self.unit;
        let (term, least) = match self.has_random_coefficients && self.one_in(2) {
            true => (stock.times(unit), self.between(1, 9) * self.unit),
            false => (Affine::constant(integer(self.pick(&[-1, -1, -1, -1, -1, -3])) * unit), ZERO),
        };
        sum.random[index % self.dimension] = term;
        self.switched(Row { sum, limits: [Some(least), None] })
    }

    fn event(&mut self) -> Vec<Row> {
        let most = if self.is_continuous() { self.dimension } else { 3 };
        let count = self.pick(&[1, 1, 1, 2, 2, 2, 3]).min(most);
        let is_alone = (self.is_continuous() && count > 1) || self.one_in(2);
        let first = self.random.random_range(0..self.dimension);
        let row = |index| {
            if self.is_covering {
                return self.cover(index);
            }
            let sum = self.bilinear(index % self.dimension, is_alone);
            self.row(sum)
        };
        (first..first + count).map(row).collect()
    }

    fn chance(&mut self) -> Chance {
        Chance { rows: self.event(), probability: self.level() }
    }

    /// The square of one variable's distance from a target, or of a sum of them.
    fn square(&mut self) -> (Rational, Affine) {
        let index = self.random.random_range(0..self.axes.len());
        let single = Affine::variable(index).times(ONE / self.axes[index].step);
        let mut square = if self.one_in(4) { self.linear(ONE) } else { single };
        square.constant = ratio(self.pick(&[0, 0, 1, 8, -6]), 2) - square.at(&self.point());
        let divisor = if self.is_shallow { self.power_of_ten(6, 12) } else { ONE };
        (self.between(1, 3) * self.unit / divisor, square)
    }

    fn objective(&mut self) -> Objective {
        let (maximize, mut sum) = (self.one_in(2), self.bilinear(0, false));
        if self.is_covering {
            // Under shallow squares a stock earns instead, so that the optimum lies far out.
            let sign = if maximize == self.is_shallow { self.unit } else { -self.unit };
            let costs =
                self.axes.clone().into_iter().map(|axis| self.between(1, 3) * sign / axis.step);
            sum.fixed.coefficients = costs.collect();
        }
        sum.fixed.constant = integer(self.pick(&[0, 0, 5, -5, 20, -100])) * self.unit;
        let mut squares = Vec::new();
        match self.random.random_range(0..10) {
            _ if self.is_far => {
                (sum, squares) =
                    (Affine::constant(ZERO).into(), self.list(&[1, 2, 3], Self::square));
            }
            _ if self.is_shallow => {
                (sum.random, squares) = (Vec::new(), self.list(&[3], Self::square))
            }
            // A normal quantile is irrational, and the reference takes long over one of many binaries.
            0 | 1 if self.family != Family::Mixture && self.axes.len() <= 6 => {
                return Objective::Quantile { maximize, sum, probability: self.level() };
            }
            2 | 3 => return Objective::Probability(self.event()),
            // The mean of observations is only estimated.
            4 if self.family != Family::Observations => {}
            5 | 6 => (sum.random, squares) = (Vec::new(), self.list(&[1, 2], Self::square)),
            _ => sum.random.clear(),
        }
        Objective::Mean { maximize, sum, squares }
    }

    fn edit(&mut self, problem: &Problem) -> Edit {
        let [variable, row, chance] =
            [problem.variables.len(), problem.rows.len(), problem.chances.len()]
                .map(|count| (count > 0).then(|| self.random.random_range(0..count)));
        match (self.random.random_range(0..13), variable, row, chance) {
            (0, ..) => Edit::CloneBuilder,
            (1, Some(index), ..) => Edit::SetBounds(index, self.bounds(index)),
            (2, _, Some(index), _) => Edit::SetLimits(index, self.limits(&problem.rows[index].sum)),
            (3, _, Some(index), _) => Edit::RemoveRow(index),
            (4, .., Some(index)) => Edit::SetProbability(index, self.level()),
            (5, .., Some(index)) => Edit::WithProbability(index, self.level()),
            (6, .., Some(index)) => Edit::RemoveChance(index),
            (7, ..) => Edit::SetDistribution(self.distribution()),
            (8, ..) => Edit::AddRow(self.linear_row()),
            (9, ..) if problem.chances.len() < 2 => Edit::AddChance(self.chance()),
            (10 | 11, ..) => Edit::SetObjective(self.objective()),
            _ => Edit::ToBuilder,
        }
    }

    fn new(seed: u64) -> Self {
        let mut random = Generator::seed_from_u64(seed);
        let mut below = |count: usize| random.random_range(0..count);
        let unit = [ONE, ONE, ratio(1, 10), ratio(1, 10), integer(1000)][below(5)];
        let others = [Family::Observations, Family::Uniform, Family::Mixture];
        let is_far = below(16) == 0;
        let mut draw = Self {
            family: others.get(below(12)).copied().unwrap_or(Family::Finite),
            dimension: [1, 2, 2, 3][below(4)],
            unit,
            random_unit: [unit, unit, ONE][below(3)],
            has_random_coefficients: !is_far && below(5) < 2,
            is_covering: !is_far && below(5) < 2,
            has_outlier: below(5) == 0,
            is_far,
            is_shallow: !is_far && below(16) == 0,
            big_m: (below(5) == 0).then(|| integer(10_i128.pow(6 + below(7) as u32))),
            axes: Vec::new(),
            anchor: Vec::new(),
            random,
        };
        let binary = Axis { is_integer: true, is_binary: true, origin: ZERO, step: ONE };
        let integer_share =
            if draw.family == Family::Mixture { 2 } else { draw.pick(&[0, 0, 1, 1, 2]) };
        draw.axes = draw.list(&[1, 2, 2, 2, 3], |draw| {
            let is_integer = draw.random.random_range(0..2) < integer_share;
            let step = if is_integer { ONE } else { unit };
            let origin = if is_far { draw.power_of_ten(4, 8) * step } else { ZERO };
            if is_integer && draw.one_in(4) {
                binary
            } else {
                Axis { is_integer, is_binary: false, origin, step }
            }
        });
        if seed % BINARY_PERIOD == BINARY_PERIOD - 1 {
            (draw.is_far, draw.is_shallow, draw.is_covering) = (false, false, false);
            draw.has_random_coefficients = true;
            draw.dimension = draw.pick(&[2, 3, 3, 4]);
            draw.axes =
                vec![binary; draw.pick(&[4, 6, 8, 11, 12]) - usize::from(draw.big_m.is_some())];
        }
        draw.axes.extend(draw.big_m.map(|_| binary));
        draw.anchor = draw.point();
        draw
    }
}

pub fn generate(seed: u64) -> Case {
    let mut draw = Draw::new(seed);
    let count = draw.axes.len();
    let variable =
        |index| Variable { bounds: draw.bounds(index), is_integer: draw.axes[index].is_integer };
    let original = Problem {
        variables: (0..count).map(variable).collect(),
        distribution: draw.distribution(),
        rows: draw.list(&[0, 1, 1, 2], Draw::linear_row),
        chances: draw.list(&[1, 1, 1, 2], Draw::chance),
        objective: draw.objective(),
        unit: draw.unit,
    };
    let (mut edited, mut edits) = (original.clone(), Vec::new());
    for _ in 0..draw.pick(&[0, 0, 0, 1, 3, 6]) {
        let edit = draw.edit(&edited);
        edited.apply(&edit);
        edits.push(edit);
    }
    Case {
        original,
        edits,
        edited,
        probes: draw.list(&[4], Draw::point),
        steps: draw.axes.iter().map(|axis| axis.step).collect(),
        wants_proof: draw.one_in(2),
        start: draw.pick(&[Start::None, Start::None, Start::None, Start::Probe, Start::Optimum]),
    }
}
