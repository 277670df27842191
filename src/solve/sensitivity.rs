//! Prices from the multipliers of a convex program whose optimum is the solution.

use crate::engine::{Clock, Context, Engine, Optimum, Outcome, Owner, Program, Row};
use crate::error::{Error, Result};
use crate::method::sampled::fit;
use crate::method::{Search, Status};
use crate::numeric::affine::{self, Terms};
use crate::report::{Sensitivity, Solution};
use crate::verify::{ChanceReport, Evidence};

/// The quantile's slope in p is a central difference over this share of the nearer tail.
const STEP: f64 = 1e-3;
/// The gap to which the multipliers' program is solved.
const GAP: f64 = 1e-7;
/// If the local model beats the solution by more than this share, its multipliers belong to another
/// point. Their error is about the root of it.
const STATIONARY: f64 = 1e-5;
/// A row with less slack than this share of its terms binds, and a smaller weight of a random value is zero.
const TIGHT: f64 = 1e-6;

impl Solution {
    /// Shadow prices and the price of probability. It costs about one more step of the solve, or one more
    /// optimisation on the training sample if a constraint is tested on samples.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if the model has an integer variable that its bounds do not fix, maximises a
    /// probability, or shares a risk among counts. [`Error::Inaccurate`] if the plan is not a local optimum, as after a stop, since only an
    /// optimum has prices.
    pub fn sensitivity(&self) -> Result<Sensitivity> {
        let (instance, best) = (&self.problem.core.instance, &self.incumbent);
        let model = &instance.model;
        let mut variables = model.variables.iter();
        if let Some(free) =
            variables.find(|variable| variable.integer && variable.lower < variable.upper)
        {
            let item = format!("the sensitivity of a model with integer variable `{}`", free.name);
            return Err(Error::unsupported(
                item,
                "its objective has no derivative; use `trade_off`, or fix the integers with `set_bounds` and solve again",
            ));
        }
        if model.objective.probability.is_some() {
            let cause = "solve at a level a little below the best, with a cost as the objective";
            return Err(Error::unsupported("the sensitivity of a probability", cause));
        }
        let context = Context::new(Engine::default(), GAP, Clock::unlimited());
        let is_proved = self.status() == Status::Optimal;
        let is_tested = !is_proved && !self.problem.tested().is_empty();
        let (program, optimum) = if is_tested {
            let program = fit::program(&mut Search::new(&self.problem, &context, 0), &best.values)?;
            let optimum = solve(&program, &context)?;
            (program, optimum)
        } else {
            self.stationary_model(&context)?
        };
        let sign = model.objective.sense.sign();
        let (mut limits, mut rates) =
            (vec![0.0; model.constraints.len()], vec![0.0; model.chances.len()]);
        let mut risks = rates.clone();
        // An interior-point method leaves noise in the multipliers of slack rows.
        let binds = |excess: f64, terms: &Terms, row_scale: f64| {
            excess >= -TIGHT * (affine::size(terms, &optimum.point) + row_scale)
        };
        let rows =
            program.rows.iter().zip(&optimum.multipliers.rows).filter_map(|(row, &multiplier)| {
                binds(row.excess(&optimum.point), &row.terms, program.row_scale(&row.terms))
                    .then_some((row.owner, multiplier))
            });
        let cones = optimum.multipliers.cones.iter().filter_map(|multiplier| {
            let cone = &program.cones[multiplier.cone];
            binds(cone.excess(&optimum.point), &cone.head.terms, program.cone_scale(cone))
                .then_some((cone.owner, multiplier.weight))
        });
        for (owner, multiplier) in rows.chain(cones) {
            match owner {
                Owner::Linear(index) => limits[index] -= sign * multiplier,
                Owner::Chance(index) => rates[index] += sign * multiplier,
                Owner::Risk(index) => risks[index] += sign * multiplier,
                Owner::Term | Owner::Auxiliary => {}
            }
        }
        let written = self.problem.written();
        limits.truncate(written.constraints.len());
        let price = |(index, rate): (usize, f64)| {
            let (chance, source) = instance.chance(index);
            if !source.law.knowledge().has_formula() || written.chances[index].is_certain() {
                return Ok(None);
            }
            let [row] = &chance.rows[..] else {
                let is_shared = program.cones.iter().any(|cone| cone.owner == Owner::Risk(index));
                return Ok(is_shared.then_some(risks[index]));
            };
            let (level, direction) = (chance.probability, row.slope.at(&best.values));
            let step = STEP * level.min(1.0 - level);
            let (low, high) = (level - step, level + step);
            let rise =
                source.quantile(row, &direction, high)? - source.quantile(row, &direction, low)?;
            Ok((high > low).then(|| rate * rise / (high - low)))
        };
        let is_stand_in = |chance: &ChanceReport| {
            chance.evidence() == Evidence::UnionBound || self.problem.method.approximates()
        };
        Ok(Sensitivity {
            handles: model.handles.clone(),
            names: (written.constraints.iter().map(|row| row.name.clone()))
                .chain(model.chances.iter().map(|chance| chance.name.clone()))
                .collect(),
            limits,
            slacks: rates.iter().map(|rate| 0.0 - rate).collect(),
            probabilities: rates.into_iter().enumerate().map(price).collect::<Result<_>>()?,
            is_estimate: is_tested
                || self.problem.verifier().instance().model.has_estimates()
                || (!is_proved && self.chances().iter().any(is_stand_in)),
        })
    }

    /// A local model whose optimum is the solution.
    ///
    /// A quantile can have a kink where a random value's weight is zero, which one gradient cannot
    /// show. The optimum then stays on that kink as the limits move (Lewis, 2002), so it is held there.
    fn stationary_model(&self, context: &Context) -> Result<(Program, Optimum)> {
        let best = &self.incumbent;
        let base = without_own_levels(Program::clone(&best.program), &best.open);
        let mut program = self.problem.restricted(&base, &best.open, &best.values)?;
        program.is_heuristic = false;
        let own_gap = self.gap().filter(|_| self.status() == Status::Optimal).unwrap_or(0.0);
        let (needed, mut reached) = (STATIONARY + own_gap, f64::INFINITY);
        for kinks in [Vec::new(), self.kinks()] {
            program.rows.extend(kinks);
            if let Ok(optimum) = solve(&program, context) {
                reached = (best.cost - program.cost(&optimum.point)).abs()
                    / program.cost_unit(&best.values);
                if reached <= needed {
                    return Ok((program, optimum));
                }
            }
        }
        if program.has_integers() {
            let cause = "the plan rests on steps of discrete values, where its cost has no derivative; use `trade_off`";
            return Err(Error::unsupported("the sensitivity of this model", cause));
        }
        Err(Error::Inaccurate {
            item: "the plan, as a local optimum whose prices are asked for,".into(),
            reached,
            needed,
        })
    }

    /// The equations that keep at zero the weights that are zero, in the constraints without an exact form.
    fn kinks(&self) -> Vec<Row> {
        let (best, owner, mut equations) = (&self.incumbent, Owner::Auxiliary, Vec::new());
        for row in best.open.iter().flat_map(|&index| &self.problem.chance(index).0.rows) {
            for (terms, weight) in
                row.slope.by_component().into_iter().zip(row.slope.at(&best.values))
            {
                if !terms.is_empty() && weight.abs() <= TIGHT * best.program.row_scale(&terms) {
                    let value = affine::evaluate(&terms, &best.values);
                    equations.push(Row { terms, lower: value, upper: value, owner });
                }
            }
        }
        equations
    }
}

/// A program without the rows that ask each row of an open joint constraint to reach its level alone.
/// The budget of risk implies them, but where one row takes all the risk they would share its multiplier.
fn without_own_levels(mut program: Program, open: &[usize]) -> Program {
    let is_kept = |owner: Owner| !matches!(owner, Owner::Chance(index) if open.contains(&index));
    program.rows.retain(|row| is_kept(row.owner));
    program.cones.retain(|cone| is_kept(cone.owner));
    program
}

fn solve(program: &Program, context: &Context) -> Result<Optimum> {
    match context.solve_relaxed(program)? {
        Outcome::Solved(optimum) if optimum.bound.is_finite() => Ok(optimum),
        _ => Err(Error::engine("it found no multipliers")),
    }
}
