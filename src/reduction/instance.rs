//! A problem with its laws prepared and its units chosen.

use std::collections::HashMap;
use std::sync::Arc;

use super::means;
use crate::engine::scaling::{self, Scaling, Sizes};
use crate::engine::{Clock, Column, CostScale, Owner, Program, Row};
use crate::error::Result;
use crate::law::{Chance, ChanceRow, Knowledge, Need, Sampling, Source};
use crate::model::{Model, Objective, VariableData};
use crate::numeric::affine::{self, Affine, merge};
use crate::numeric::tolerance::Tolerance;

/// A point whose largest variable is this many times above or below its scale has the wrong units.
pub(crate) const MISJUDGED: f64 = 200.0;
/// Terms of the cost that cancel count for at most this many times their expected size.
const MAX_COST_TERMS: f64 = 100.0;
/// A value below this share of its scale may be a solver's zero.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) model: Arc<Model>,
    pub(crate) scales: Vec<f64>,
    pub(crate) tolerance: Tolerance,
    pub(super) cost_scale: CostScale,
    pub(super) sources: Arc<[Source]>,
    /// Present if its variables are the user's less an origin.
    pub(crate) translation: Option<Arc<Translation>>,
}

/// One chance constraint with its law.
#[derive(Clone)]
pub(crate) struct PreparedChance {
    pub(crate) index: usize,
    pub(super) model: Arc<Model>,
    sources: Arc<[Source]>,
}

impl PreparedChance {
    pub(crate) fn chance(&self) -> &Chance {
        &self.model.chances[self.index]
    }

    pub(crate) fn source(&self) -> &Source {
        &self.sources[self.chance().law]
    }
}

/// What a translated instance stands for.
#[derive(Debug)]
pub(crate) struct Translation {
    pub(crate) original: Instance,
    /// The user's values where the translated ones are zero.
    pub(crate) origin: Vec<f64>,
}

impl Instance {
    /// `need` says which joint constraints under a known law would gain from a statistical check.
    pub(crate) fn new(
        model: Arc<Model>,
        sampling: &Sampling,
        need: impl Fn(&Source, &Chance) -> Need,
    ) -> Result<Self> {
        let model = model.on_marginals();
        let mut users: Vec<Vec<&Chance>> = vec![Vec::new(); model.laws.len()];
        model
            .chances
            .iter()
            .filter(|chance| chance.is_random())
            .for_each(|chance| users[chance.law].push(chance));
        let mut held_out: HashMap<usize, usize> = HashMap::new();
        for (law, users) in model.laws.iter().zip(&users) {
            if let (Knowledge::Observations(observations), Some(strictest)) =
                (law.knowledge(), Chance::strictest(users))
            {
                let count = held_out.entry(observations.len()).or_default();
                *count = sampling.least_held_out(observations, strictest)?.max(*count);
            }
        }
        let sampling_of = |vector: usize| {
            let held_out = match model.laws[vector].knowledge() {
                Knowledge::Observations(observations) => {
                    held_out.get(&observations.len()).copied().unwrap_or(0)
                }
                _ => 0,
            };
            Sampling { vector, held_out, ..sampling.clone() }
        };
        let (mut sources, mut needs) = (Vec::new(), Vec::new());
        for (vector, (law, users)) in model.laws.iter().zip(&users).enumerate() {
            let source = match law.knowledge().oracle() {
                _ if users.is_empty() => Source::unused(law, &sampling.clock),
                None => Source::new(law, users, &sampling_of(vector))?,
                Some(_) => Source::new(law, &[], &sampling_of(vector))?,
            };
            let is_sampled = source.is_known() && law.knowledge().sampler().is_some();
            let own =
                users.iter().filter(|_| is_sampled).map(|&chance| (chance, need(&source, chance)));
            needs.push(own.collect::<Vec<_>>());
            sources.push(source);
        }
        // One test must serve all constraints, so one that needs held-out draws brings in the others.
        let resolves = |chance: &Chance| {
            sampling.resolves(chance.probability, model.laws[chance.law].dimension())
        };
        let holds_out = sources.iter().any(|source| source.holdout().is_ok())
            || needs
                .iter()
                .flatten()
                .any(|&(chance, need)| need == Need::Draws && resolves(chance));
        for (vector, (source, needs)) in sources.iter_mut().zip(needs).enumerate() {
            let tested = needs.iter().filter(|pair| holds_out && pair.1 != Need::Nothing);
            let tested: Vec<&Chance> =
                tested.map(|pair| pair.0).filter(|chance| resolves(chance)).collect();
            if !tested.is_empty() {
                *source = Source::new(&model.laws[vector], &tested, &sampling_of(vector))?;
            } else if !holds_out && needs.iter().any(|pair| pair.1 == Need::Estimate) {
                source.estimates = Some(sampling_of(vector).estimates());
            }
        }
        let model = means::resolved(model.clone(), &sources, sampling_of)?;
        let Sizes { scales, least_scales } = sizes(&model, &sources, &sampling.clock);
        sampling.clock.check()?;
        let Objective { sense, function, .. } = &model.objective;
        let terms = function.terms.iter().map(|&(index, value)| value.abs() * least_scales[index]);
        let cost_scale = CostScale {
            least: terms.reduce(f64::min).unwrap_or(1.0),
            most: MAX_COST_TERMS * affine::size(&function.terms, &scales),
            constants: [0.0, sense.sign() * function.constant],
            floor: 0.0,
        };
        let (tolerance, sources) = (Tolerance::DEFAULT, sources.into());
        Ok(Self { model, scales, tolerance, cost_scale, sources, translation: None })
    }

    /// How many scales a point is from the origin.
    pub(crate) fn scaled_norm(&self, point: &[f64]) -> f64 {
        self.ratios(point).fold(0.0, f64::max)
    }

    /// Each value over its scale; zero for a fixed variable, which says nothing about size.
    fn ratios(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        let all = point.iter().zip(&self.scales).zip(&self.model.variables);
        all.map(
            |((value, scale), variable)| {
                if variable.lower < variable.upper { value.abs() / scale } else { 0.0 }
            },
        )
    }

    /// Whether a point shows that it was solved for in the wrong units.
    pub(crate) fn misjudges(&self, point: &[f64]) -> bool {
        let extent = self.scaled_norm(point);
        extent > MISJUDGED || (extent > 0.0 && extent < MISJUDGED.recip())
    }

    /// The same problem with the scales that a point suggests. Variables near zero there follow the largest.
    pub(crate) fn refitted(&self, point: &[f64]) -> Self {
        let extent = self.scaled_norm(point);
        let common = if extent > 0.0 { extent } else { NEGLIGIBLE };
        let all = self.ratios(point).zip(&self.scales).zip(&self.model.variables);
        let scales = all.map(|((ratio, scale), variable)| {
            scaling::within(
                scale * if ratio > NEGLIGIBLE * common.min(1.0) { ratio } else { common },
                variable.range(),
            )
        });
        let terms = affine::size(&self.model.objective.function.terms, point);
        let least =
            if terms > 0.0 { self.cost_scale.least.min(terms) } else { self.cost_scale.least };
        Self {
            scales: scales.collect(),
            cost_scale: CostScale { least, ..self.cost_scale },
            ..self.clone()
        }
    }

    /// The same problem with another scale for its last variable.
    pub(crate) fn with_last_scale(&self, scale: f64) -> Self {
        let mut instance = self.clone();
        instance.scales.last_mut().into_iter().for_each(|last| *last = scale);
        instance.cost_scale.least = instance.cost_scale.least.min(scale);
        instance
    }

    /// Another problem over the same variables and laws.
    pub(crate) fn derive(&self, model: Model) -> Self {
        let cost_scale = CostScale { constants: [0.0; 2], ..self.cost_scale };
        Self { model: Arc::new(model), cost_scale, translation: None, ..self.clone() }
    }

    pub(crate) fn chance(&self, index: usize) -> (&Chance, &Source) {
        let chance = &self.model.chances[index];
        (chance, &self.sources[chance.law])
    }

    pub(crate) fn prepared(&self, index: usize) -> PreparedChance {
        PreparedChance { index, model: self.model.clone(), sources: self.sources.clone() }
    }

    /// The objective, bounds and linear constraints.
    pub(crate) fn linear_part(&self) -> Program {
        let Model { variables, objective, constraints, .. } = &*self.model;
        let columns = variables.iter().zip(&self.scales).map(|(variable, &scale)| Column {
            cost: 0.0,
            lower: variable.lower,
            upper: variable.upper,
            integer: variable.integer,
            scale,
        });
        let rows = constraints.iter().enumerate().map(|(index, row)| Row {
            terms: row.terms.clone(),
            lower: row.lower,
            upper: row.upper,
            owner: Owner::Linear(index),
        });
        let mut program = Program {
            columns: columns.collect(),
            rows: rows.collect(),
            cost_scale: self.cost_scale,
            ..Program::default()
        };
        for &(index, value) in &objective.function.terms {
            program.columns[index].cost = objective.sense.sign() * value;
        }
        if !objective.squares.is_empty() {
            program.bound_squares(objective.squares.clone(), self.model.declared());
        }
        program
    }
}

fn sizes(model: &Model, sources: &[Source], clock: &Clock) -> Sizes {
    let mut scaling =
        Scaling::new(model.variables.iter().map(VariableData::range).collect(), clock.clone());
    scaling.add_cost(&model.objective.function.terms);
    for row in &model.constraints {
        scaling.add_row(&row.terms, row.lower, row.upper);
    }
    for chance in &model.chances {
        for row in &chance.rows {
            let source = &sources[chance.law];
            let (radius, metric) =
                (source.approximate_radius(row, chance.equal_split()).abs(), source.metric(row));
            let sizes = source
                .typical(row)
                .into_iter()
                .enumerate()
                .map(|(position, size)| size.max(radius * metric.width(position)));
            add_chance_row(&mut scaling, row, &sizes.collect::<Vec<_>>());
        }
    }
    let squares = &model.objective.squares;
    squares.iter().for_each(|root| scaling.add_row(&root.terms, root.constant, root.constant));
    let mut sizes = scaling.sizes();
    if !squares.is_empty() {
        let last = model.declared();
        (sizes.scales[last], sizes.least_scales[last]) =
            (squares_size(squares, &sizes.scales), squares_size(squares, &sizes.least_scales));
    }
    sizes
}

/// The size of a sum of squares, from the largest term in each.
pub(super) fn squares_size(squares: &[Affine], sizes: &[f64]) -> f64 {
    let largest = |root: &Affine| {
        let terms = root.terms.iter().map(|term| (term.1 * sizes[term.0]).abs());
        terms.fold(root.constant.abs(), f64::max)
    };
    squares.iter().map(|root| largest(root).powi(2)).sum::<f64>().clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// Each coefficient counts with the size of its random part on the kernel.
fn add_chance_row(scaling: &mut Scaling, row: &ChanceRow, typical: &[f64]) {
    let plain = row.offset.terms.iter().map(|&(index, value)| (index, value.abs()));
    let random =
        row.slope.columns.iter().map(|(index, column)| (*index, affine::size(column, typical)));
    let constant = row.offset.constant.abs()
        + row
            .slope
            .constant
            .iter()
            .zip(typical)
            .map(|(value, size)| value.abs() * size)
            .sum::<f64>();
    scaling.add_row(&merge(plain.chain(random).collect()), constant, constant);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChanceProblem;
    use crate::distribution::Observations;

    #[test]
    fn columns_of_one_table_are_fitted_on_the_same_rows() {
        let mut model = ChanceProblem::builder();
        let room = model.variable("room", ..);
        model.minimize(room);
        // The second level needs more rows held out than the first: 0.968⁷² < 0.99 × 0.1 < 0.968⁷¹.
        for (sign, level) in [(1.0, 0.6), (-1.0, 0.968)] {
            let column: Vec<[f64; 1]> = (0..100).map(|row| [sign * f64::from(row)]).collect();
            let value = model.random(Observations::new(column, 0.9).unwrap());
            model.chance(room.geq(value[0]).probability_at_least(level));
        }
        let clock = Clock::unlimited();
        let sampling = Sampling::new(3, 0, false, clock);
        let instance =
            Instance::new(model.build().unwrap().0, &sampling, |_, _| Need::Nothing).unwrap();
        let [first, second] = [0, 1].map(|chance| -> Vec<f64> {
            instance
                .chance(chance)
                .1
                .sample
                .iter()
                .flat_map(|fit| fit.rows())
                .map(|row| row[0].abs())
                .collect()
        });
        assert_eq!((first.len(), &first), (28, &second));
    }
}
