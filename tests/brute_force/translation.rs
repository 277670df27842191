//! A problem and its edits as calls of the public API, with the nearest doubles for its numbers.

use std::ops::RangeInclusive;

use chancelp::distribution::{self, Independent, Mixture, Normal, Observations, Scenarios};
use chancelp::rand::{SeedableRng, seq::SliceRandom};
use chancelp::{
    BilinearExpression, ChanceId, ChanceProblem, ChanceReport, Conflict, ConstraintId, Event,
    Evidence, Law, LinearExpression, ProblemBuilder, QuadraticExpression, RandomValue, Result,
    Solution, Status, Unproved, Variable,
};

use crate::judge::{Claims, Plan};
use crate::problem::{
    Bilinear, Chance, Distribution, Edit, Limits, Marginal, Objective, Problem, Row,
};
use crate::rational::{Affine, Rational, floats, integer};

/// Enough to test 0.95 at `CONFIDENCE`, and a multiple of every weight's denominator.
const OBSERVATIONS: i128 = 1000;
/// So high that no run should see a test on observations err.
const CONFIDENCE: f64 = 1.0 - 1e-7;

/// The handles are in the problem's order.
#[derive(Clone)]
pub struct Model {
    builder: ProblemBuilder,
    variables: Vec<Variable>,
    random: Vec<RandomValue>,
    rows: Vec<ConstraintId>,
    chances: Vec<ChanceId>,
    objective: Option<ChanceId>,
}

fn range([lower, upper]: Limits) -> RangeInclusive<f64> {
    lower.map_or(f64::NEG_INFINITY, Rational::float)..=upper.map_or(f64::INFINITY, Rational::float)
}

fn marginal(marginal: &Marginal) -> Result<distribution::Marginal> {
    match marginal {
        Marginal::Discrete(atoms) => {
            let (values, weights): (Vec<_>, Vec<_>) = atoms.iter().copied().unzip();
            distribution::Marginal::discrete(floats(&values), floats(&weights))
        }
        Marginal::Binomial { probability, trials } => {
            distribution::Marginal::binomial(probability.float(), (*trials).into())
        }
    }
}

fn normal([means, deviations]: &[Vec<Rational>; 2]) -> Result<Normal> {
    let mut covariance = vec![vec![0.0; means.len()]; means.len()];
    for (index, &deviation) in deviations.iter().enumerate() {
        covariance[index][index] = (deviation * deviation).float();
    }
    Normal::new(floats(means), covariance)
}

fn distribution(distribution: &Distribution) -> Result<Law> {
    Ok(match distribution {
        Distribution::Scenarios(table) => {
            let (rows, weights): (Vec<_>, Vec<_>) =
                table.iter().map(|(row, weight)| (floats(row), weight.float())).unzip();
            let (equal, is_equal) =
                (Scenarios::new(rows)?, weights.iter().all(|&own| own == weights[0]));
            if is_equal { equal } else { equal.with_weights(weights)? }.into()
        }
        Distribution::Observations(table) => {
            let count = |weight: Rational| (weight * integer(OBSERVATIONS)).float() as usize;
            let mut rows: Vec<_> =
                table.iter().flat_map(|(row, weight)| vec![floats(row); count(*weight)]).collect();
            rows.shuffle(&mut distribution::Generator::seed_from_u64(0));
            Observations::new(rows, CONFIDENCE)?.into()
        }
        Distribution::Independent(marginals) => {
            Independent::new(marginals.iter().map(marginal).collect::<Result<Vec<_>>>()?)?.into()
        }
        Distribution::Uniform([centres, radii]) => {
            let uniform = |(&centre, &radius): (&Rational, &Rational)| {
                distribution::Marginal::uniform(
                    (centre - radius).float(),
                    (centre + radius).float(),
                )
            };
            Independent::new(centres.iter().zip(radii).map(uniform).collect::<Result<Vec<_>>>()?)?
                .into()
        }
        Distribution::Mixture(parts) if parts.len() == 1 => normal(&parts[0].0)?.into(),
        Distribution::Mixture(parts) => {
            let parts = parts.iter().map(|(part, weight)| Ok((weight.float(), normal(part)?)));
            Mixture::new(parts.collect::<Result<Vec<_>>>()?)?.into()
        }
    })
}

impl Model {
    pub fn new(problem: &Problem) -> Result<Self> {
        let mut builder = ChanceProblem::builder();
        let variables = (problem.variables.iter().enumerate())
            .map(|(index, own)| match (format!("x{index}"), range(own.bounds)) {
                (name, bounds) if !own.is_integer => builder.variable(name, bounds),
                (name, bounds) if bounds == (0.0..=1.0) => builder.binary(name),
                (name, bounds) => builder.integer(name, bounds),
            })
            .collect();
        let random = builder.random(distribution(&problem.distribution)?).to_vec();
        let mut this = Self {
            builder,
            variables,
            random,
            rows: Vec::new(),
            chances: Vec::new(),
            objective: None,
        };
        this.set_objective(&problem.objective);
        problem.rows.iter().for_each(|row| this.add_row(row));
        problem.chances.iter().for_each(|chance| this.add_chance(chance));
        Ok(this)
    }

    pub fn build(&self) -> Result<ChanceProblem> {
        self.builder.clone().build()
    }

    fn linear(&self, sum: &Affine) -> LinearExpression {
        let terms = sum.coefficients.iter().zip(&self.variables).map(|(a, &x)| a.float() * x);
        terms.sum::<LinearExpression>() + sum.constant.float()
    }

    fn bilinear(&self, sum: &Bilinear) -> BilinearExpression {
        let terms = sum.random.iter().zip(&self.random).map(|(term, &xi)| self.linear(term) * xi);
        terms.sum::<BilinearExpression>() + self.linear(&sum.fixed)
    }

    fn event(&self, rows: &[Row]) -> Event {
        Event::all(rows.iter().map(|row| match (self.bilinear(&row.sum), row.limits) {
            (sum, [None, Some(upper)]) => sum.leq(upper.float()),
            (sum, [Some(lower), None]) => sum.geq(lower.float()),
            (sum, limits) => sum.between(*range(limits).start(), *range(limits).end()),
        }))
    }

    fn add_row(&mut self, row: &Row) {
        let constraint = match (self.linear(&row.sum.fixed), range(row.limits).into_inner()) {
            (sum, (f64::NEG_INFINITY, upper)) => sum.leq(upper),
            (sum, (lower, f64::INFINITY)) => sum.geq(lower),
            (sum, (lower, upper)) if lower == upper => sum.equals(lower),
            (sum, (lower, upper)) => sum.between(lower, upper),
        };
        self.rows.push(self.builder.constraint(constraint));
    }

    fn add_chance(&mut self, chance: &Chance) {
        let constraint = self.event(&chance.rows).probability_at_least(chance.probability.float());
        self.chances.push(self.builder.chance(constraint));
    }

    fn set_objective(&mut self, objective: &Objective) {
        self.objective = match objective {
            Objective::Mean { maximize, sum, squares } => {
                let squares =
                    squares.iter().map(|(weight, own)| weight.float() * self.linear(own).squared());
                let squares: QuadraticExpression = squares.sum();
                let (linear, mean) = (self.linear(&sum.fixed), self.bilinear(sum));
                match (maximize, sum.random.is_empty()) {
                    (true, true) => self.builder.maximize(-squares + linear),
                    (false, true) => self.builder.minimize(squares + linear),
                    (true, false) => self.builder.maximize_mean(mean),
                    (false, false) => self.builder.minimize_mean(mean),
                }
                None
            }
            Objective::Quantile { maximize, sum, probability } => {
                let (sum, level) = (self.bilinear(sum), probability.float());
                Some(match maximize {
                    true => self.builder.maximize_assured(sum, level),
                    false => self.builder.minimize_quantile(sum, level),
                })
            }
            Objective::Probability(rows) => {
                Some(self.builder.maximize_probability(self.event(rows)))
            }
        };
    }

    pub fn apply(&mut self, edit: &Edit) -> Result<()> {
        match *edit {
            Edit::ToBuilder => self.builder = self.build()?.to_builder(),
            Edit::CloneBuilder => {
                let clone = self.builder.clone();
                std::mem::replace(&mut self.builder, clone)
                    .set_bounds(self.variables[0], -9.0..=-9.0);
            }
            Edit::SetBounds(index, bounds) => {
                self.builder.set_bounds(self.variables[index], range(bounds))
            }
            Edit::SetLimits(index, limits) => {
                self.builder.set_limits(self.rows[index], range(limits))
            }
            Edit::SetProbability(index, level) => {
                self.builder.set_probability(self.chances[index], level.float())
            }
            Edit::WithProbability(index, level) => {
                self.builder = self
                    .build()?
                    .with_probability(self.chances[index], level.float())?
                    .to_builder();
            }
            Edit::SetDistribution(ref new) => {
                self.builder.set_law(&self.random, distribution(new)?)
            }
            Edit::AddRow(ref row) => self.add_row(row),
            Edit::AddChance(ref chance) => self.add_chance(chance),
            Edit::RemoveRow(index) => drop(self.builder.remove_constraint(self.rows.remove(index))),
            Edit::RemoveChance(index) => {
                drop(self.builder.remove_chance(self.chances.remove(index)))
            }
            Edit::SetObjective(ref objective) => {
                self.builder.clear_objective();
                self.set_objective(objective);
            }
        }
        Ok(())
    }

    /// The stale handles whose use `build` lets pass. Each is used after its place may have been refilled.
    pub fn accepted_stale_handles(&self) -> Vec<&'static str> {
        let row = || self.variables[0].leq(1.0);
        let chance = || self.random[0].leq(self.variables[0]).probability_at_least(0.5);
        let mut accepted = Vec::new();
        let mut misuse = |name, edit: &dyn Fn(&mut ProblemBuilder)| {
            let mut builder = self.builder.clone();
            edit(&mut builder);
            accepted.extend(builder.build().ok().map(|_| name));
        };
        misuse("a clone's variable", &|builder| {
            let stale = builder.clone().variable("other", ..);
            builder.variable("own", ..);
            builder.set_bounds(stale, 0.0..);
        });
        misuse("a clone's constraint", &|builder| {
            let stale = builder.clone().constraint(row());
            builder.constraint(row());
            builder.set_limits(stale, 0.0..);
        });
        misuse("a clone's chance constraint", &|builder| {
            let stale = builder.clone().chance(chance());
            builder.chance(chance());
            builder.set_probability(stale, 0.6);
        });
        if let Some(&stale) = self.rows.last() {
            misuse("a removed constraint", &|builder| {
                builder.remove_constraint(stale);
                builder.constraint(row());
                builder.set_limits(stale, 0.0..);
            });
        }
        if let Some(stale) = self.objective {
            misuse("a cleared objective", &|builder| {
                builder.clear_objective();
                builder.minimize(self.variables[0]);
                builder.chance(chance());
                builder.set_probability(stale, 0.6);
            });
        }
        accepted
    }

    pub fn plan<'a>(
        &self,
        values: &[f64],
        objective: f64,
        report: impl Fn(ChanceId) -> &'a ChanceReport,
    ) -> Plan {
        let evidence =
            || self.chances.iter().chain(&self.objective).map(|&own| report(own).evidence());
        Plan {
            values: values.to_vec(),
            objective,
            probabilities: self.chances.iter().map(|&own| report(own).probability()).collect(),
            is_lower_bound: !evidence()
                .all(|own| matches!(own, Evidence::Law | Evidence::Scenarios { .. })),
            is_sampled: evidence()
                .any(|own| matches!(own, Evidence::Test { confidence, .. } if confidence < 0.9999)),
        }
    }

    pub fn claims(&self, solution: &Solution) -> Claims {
        let report = solution.to_string();
        // An absolute gap is worked out from the printed figures themselves.
        let printed = report
            .split_once("(gap ")
            .and_then(|(_, rest)| rest.split([')', ',']).next()?.parse().ok());
        Claims {
            plan: self.plan(solution.values(), solution.objective(), |own| &solution[own]),
            is_optimal: solution.status() == Status::Optimal,
            is_stopped: solution.unproved() == Some(Unproved::Stopped),
            bound: solution.bound(),
            is_bound_sure: solution.bound_confidence().is_none(),
            gaps: solution.gap().into_iter().chain(printed).collect(),
        }
    }

    /// The problem of finding a plan for the parts of `conflict` alone. An integer bound that is not
    /// among them is only widened, so that the reference can still enumerate.
    pub fn conflicting(&self, problem: &Problem, conflict: &Conflict) -> Problem {
        let mut parts = Problem { objective: Objective::none(), ..problem.clone() };
        let (mut rows, mut chances) = (self.rows.iter(), self.chances.iter());
        parts.rows.retain(|_| conflict.constraints().contains(rows.next().unwrap()));
        parts.chances.retain(|_| conflict.chances().contains(chances.next().unwrap()));
        // An integer gets a wider range for the bound that it loses, unless too many would be enumerated.
        let widening = if self.variables.len() <= 4 { 2 } else { 0 };
        let sides = [(conflict.lower_bounds(), -widening), (conflict.upper_bounds(), widening)];
        for (own, handle) in parts.variables.iter_mut().zip(&self.variables) {
            for (bound, (kept, widening)) in own.bounds.iter_mut().zip(sides) {
                if !kept.contains(handle) {
                    *bound = bound.filter(|_| own.is_integer).map(|old| old + integer(widening));
                }
            }
        }
        parts
    }
}
