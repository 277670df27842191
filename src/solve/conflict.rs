//! Finds an irreducible infeasible subsystem (IIS) by a deletion filter.

use std::fmt;
use std::sync::Arc;

use super::settings::Settings;
use super::{preparation, probability};
use crate::engine::{Budget, Context};
use crate::error::{Error, Result};
use crate::law::{Chance, ChanceRow};
use crate::method::Method;
use crate::model::{
    ChanceId, ChanceProblem, ConstraintId, Model, Objective, Sense, Variable, VariableData,
};
use crate::numeric::affine::Affine;
use crate::numeric::order;

/// Constraints and bounds that cannot hold together, from [`ChanceProblem::conflict`]: an irreducible
/// infeasible subsystem (IIS), if [`is_irreducible`](Self::is_irreducible) says so.
///
/// Integrality is never relaxed. Print it for the names of its parts.
#[derive(Clone, Debug)]
pub struct Conflict {
    constraints: Vec<ConstraintId>,
    chances: Vec<ChanceId>,
    probabilities: Vec<Option<f64>>,
    lower_bounds: Vec<Variable>,
    upper_bounds: Vec<Variable>,
    is_irreducible: bool,
    lines: Vec<String>,
}

impl Conflict {
    /// Its linear and convex constraints, in the order in which they were added.
    pub fn constraints(&self) -> &[ConstraintId] {
        &self.constraints
    }

    /// Its chance constraints.
    pub fn chances(&self) -> &[ChanceId] {
        &self.chances
    }

    /// The variables whose lower bounds are in it.
    pub fn lower_bounds(&self) -> &[Variable] {
        &self.lower_bounds
    }

    /// The variables whose upper bounds are in it.
    pub fn upper_bounds(&self) -> &[Variable] {
        &self.upper_bounds
    }

    /// The highest probability that was found for one of its chance constraints, given its other parts.
    /// It is `None` for any other handle, and where that search found no plan.
    pub fn highest_probability(&self, chance: ChanceId) -> Option<f64> {
        self.probabilities[self.chances.iter().position(|&own| own == chance)?]
    }

    /// Whether a plan was found without each of its parts, so that none can be left out. It is a
    /// proved conflict even if a stop or a failed search has left that open.
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let note = if self.is_irreducible { "" } else { ", though fewer might not either" };
        write!(formatter, "these cannot hold together{note}:")?;
        self.lines.iter().try_for_each(|line| write!(formatter, "\n  {line}"))
    }
}

#[derive(Clone, Copy)]
enum Member {
    Constraint(usize),
    Chance(usize),
    Lower(usize),
    Upper(usize),
}

struct Filter<'a> {
    /// Without an objective.
    full: Model,
    settings: Settings,
    context: &'a Context,
    is_irreducible: bool,
}

impl Filter<'_> {
    fn with_only(&self, parts: &[Member]) -> Model {
        let Model { constraints, chances, variables, .. } = &self.full;
        let mut model = Model { constraints: Vec::new(), chances: Vec::new(), ..self.full.clone() };
        for variable in &mut model.variables {
            (variable.lower, variable.upper) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        for &part in parts {
            match part {
                Member::Constraint(index) => model.constraints.push(constraints[index].clone()),
                Member::Chance(index) => model.chances.push(chances[index].clone()),
                Member::Lower(index) => model.variables[index].lower = variables[index].lower,
                Member::Upper(index) => model.variables[index].upper = variables[index].upper,
            }
        }
        model
    }

    fn context(&self) -> Context {
        Context { budget: Budget::default(), ..self.context.clone() }
    }

    fn solve(&self, model: Model) -> Result<()> {
        preparation::search(Arc::new(model), &self.settings, &self.context(), false).map(|_| ())
    }

    fn is_infeasible(&mut self, parts: &[Member]) -> Result<bool> {
        match self.context.clock.check().and_then(|()| self.solve(self.with_only(parts))) {
            Ok(()) => Ok(false),
            Err(Error::Infeasible) => Ok(true),
            Err(error @ Error::Oracle { .. }) => Err(error),
            Err(_) => {
                self.is_irreducible = false;
                Ok(false)
            }
        }
    }

    /// Those of the `candidates` that are needed beside `kept`, which with all of them are infeasible.
    /// It drops them in blocks that double after a success and halve after a failure. So a few among many take
    /// few solves, and where most are needed each takes about one.
    fn needed(&mut self, kept: &[Member], mut candidates: Vec<Member>) -> Result<Vec<Member>> {
        let (mut start, mut block) = (0, candidates.len());
        while start < candidates.len() {
            if self.context.clock.has_stopped() {
                self.is_irreducible = false;
                break;
            }
            block = block.min(candidates.len() - start);
            let (end, was_irreducible) = (start + block, self.is_irreducible);
            if self.is_infeasible(&[kept, &candidates[..start], &candidates[end..]].concat())? {
                candidates.drain(start..end);
                block *= 2;
            } else if block > 1 {
                // Only a part that is dropped alone is shown to be needed, or left in doubt.
                (block, self.is_irreducible) = (block / 2, was_irreducible);
            } else {
                start = end;
            }
        }
        Ok(candidates)
    }

    fn bounds(&self, variables: impl Iterator<Item = usize>) -> Vec<Member> {
        let (used, all) = (order::distinct(variables), &self.full.variables);
        let lower = used.iter().filter(|&&index| all[index].lower.is_finite());
        let upper = used.iter().filter(|&&index| all[index].upper.is_finite());
        lower
            .map(|&index| Member::Lower(index))
            .chain(upper.map(|&index| Member::Upper(index)))
            .collect()
    }

    /// The constraints are chosen under all bounds, which keeps integer programs finite; then the bounds.
    fn parts(&mut self) -> Result<Vec<Member>> {
        let is_known = |&index: &usize| self.full.is_known(&self.full.chances[index]);
        let chances = (0..self.full.chances.len()).filter(is_known).map(Member::Chance);
        let rows =
            (0..self.full.constraints.len()).map(Member::Constraint).chain(chances).collect();
        let rows = self.needed(&self.bounds(0..self.full.variables.len()), rows)?;
        let kept = self.with_only(&rows);
        let linear = kept.constraints.iter().flat_map(|row| &row.terms).map(|term| term.0);
        let linear = linear
            .chain(kept.convex_terms().flat_map(|term| term.function.variables(&kept.losses)));
        let linear =
            linear.chain(kept.balances().flat_map(|own| &own.slope.columns).map(|column| column.0));
        let chance_rows = kept.chances.iter().flat_map(|chance| &chance.rows);
        let used = linear.chain(chance_rows.flat_map(ChanceRow::variables));
        let bounds = self.needed(&rows, self.bounds(used))?;
        Ok([rows, bounds].concat())
    }

    /// For the chance constraint at this place among those of the parts.
    fn highest_probability(&self, parts: &[Member], place: usize) -> Option<f64> {
        self.context.clock.check().ok()?;
        let mut model = self.with_only(parts);
        model.objective = Objective::linear(Sense::Maximize, Affine::default());
        model.objective.probability = Some(place);
        model.chances[place].probability = 0.5;
        let answer = probability::maximize(Arc::new(model), &self.settings, &self.context());
        answer.ok().map(|answer| 0.0 - answer.incumbent.cost)
    }

    fn conflict(&mut self) -> Result<Conflict> {
        let parts = self.parts()?;
        let full = &self.full;
        let mut conflict = Conflict {
            constraints: Vec::new(),
            chances: Vec::new(),
            probabilities: Vec::new(),
            lower_bounds: Vec::new(),
            upper_bounds: Vec::new(),
            is_irreducible: self.is_irreducible,
            lines: Vec::new(),
        };
        let handles: Vec<ConstraintId> = full.handles.kept_constraints().collect();
        for &part in &parts {
            conflict.lines.push(match part {
                Member::Constraint(index) => {
                    conflict.constraints.push(handles[index]);
                    format!("constraint `{}`", full.constraints[index].name.escape_debug())
                }
                Member::Chance(index) => {
                    let Chance { name, probability, .. } = &full.chances[index];
                    let highest = self.highest_probability(&parts, conflict.chances.len());
                    conflict.chances.push(full.handles.chance(index));
                    conflict.probabilities.push(highest);
                    let allowed = highest.map_or(String::new(), |highest| {
                        format!("; the others allow {highest:.6}")
                    });
                    format!("chance constraint `{}` at {probability}{allowed}", name.escape_debug())
                }
                Member::Lower(index) => {
                    conflict.lower_bounds.push(full.handles.variable(index));
                    let VariableData { name, lower, .. } = &full.variables[index];
                    format!("bound `{}` ≥ {lower}", name.escape_debug())
                }
                Member::Upper(index) => {
                    conflict.upper_bounds.push(full.handles.variable(index));
                    let VariableData { name, upper, .. } = &full.variables[index];
                    format!("bound `{}` ≤ {upper}", name.escape_debug())
                }
            });
        }
        Ok(conflict)
    }
}

impl ChanceProblem {
    /// Why there is no plan: a small set of constraints and bounds that cannot hold together, usually an
    /// irreducible infeasible subsystem (IIS). It is `None` if there is a plan.
    ///
    /// It solves the problem without its objective about twice for each part of the conflict, by the
    /// default method and within one time limit. There may be other conflicts besides.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), if it can neither find a plan nor prove that there is none.
    pub fn conflict(&self, settings: &Settings) -> Result<Option<Conflict>> {
        let settings = settings.clone().with_method(Method::default()).without_start();
        let context = settings.context()?;
        let full = self.0.without_objective();
        let mut filter = Filter { full, settings, context: &context, is_irreducible: true };
        let conflict = match filter.solve(filter.full.clone()) {
            Err(Error::Infeasible) => filter.conflict().map(Some),
            ending => ending.map(|()| None),
        };
        context.clock.finish();
        conflict
    }
}
