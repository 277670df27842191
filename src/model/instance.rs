//! A model with its distributions prepared: their moments, their samples and the held-out split.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::problem::MeanTerm;
use crate::distribution::Observations;
use crate::engine::Clock;
use crate::error::Result;
use crate::law::{
    Chance, ChanceRow, Knowledge, Law, Loss, Need, Preparation, PreparedLoss, Sampling, Source,
    likely_memory,
};
use crate::model::Model;

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) model: Arc<Model>,
    /// One for each random vector.
    pub(crate) sources: Arc<[Source]>,
    /// One for each of the model's losses.
    pub(crate) losses: Arc<[PreparedLoss]>,
    /// How each random vector is sampled.
    samplings: Arc<[Sampling]>,
}

/// One chance constraint with its distribution.
#[derive(Clone)]
pub(crate) struct PreparedChance {
    pub(crate) index: usize,
    pub(crate) instance: Instance,
    /// What a method has put in the place of the instance's own.
    chance: Option<Arc<Chance>>,
    source: Option<Arc<Source>>,
}

impl PreparedChance {
    pub(crate) fn chance(&self) -> &Chance {
        self.chance.as_deref().unwrap_or(self.instance.chance(self.index).0)
    }

    pub(crate) fn source(&self) -> &Source {
        self.source.as_deref().unwrap_or(self.instance.chance(self.index).1)
    }

    fn with_rows(&self, rows: Vec<ChanceRow>, probability: f64) -> Self {
        let chance =
            Chance { name: self.chance().name.clone(), probability, law: self.chance().law, rows };
        Self { chance: Some(Arc::new(chance)), ..self.clone() }
    }

    /// One of its rows, as an individual constraint at this level.
    pub(crate) fn alone(&self, row: &ChanceRow, level: f64) -> Self {
        self.with_rows(vec![row.clone()], level)
    }

    /// The same constraint on the table of its outcomes, if it has few and they fit into `numbers`.
    pub(crate) fn tabulated(&self, numbers: usize) -> Option<Self> {
        let (chance, source) = (self.chance(), self.source());
        let outcomes =
            source.law.outcomes(&chance.rows).filter(|outcomes| outcomes.size() <= numbers)?;
        let source = outcomes.table().and_then(|table| source.of_table(table)).ok()?;
        let rows = chance.rows.iter().map(|row| outcomes.renumbered(row)).collect();
        Some(Self { source: Some(Arc::new(source)), ..self.with_rows(rows, chance.probability) })
    }
}

fn observations(law: &Law) -> Option<&Observations> {
    if let Knowledge::Observations(all) = law.knowledge() { Some(all) } else { None }
}

/// How the observations of each length are split, given the chance constraints that use each random vector.
fn splits(
    model: &Model,
    users: &[Vec<&Chance>],
    sampling: &Sampling,
) -> Result<HashMap<usize, Sampling>> {
    let mut splits: HashMap<usize, Sampling> = HashMap::new();
    let observed = || {
        model.laws.iter().zip(users).filter_map(|(law, users)| Some((observations(law)?, users)))
    };
    for (all, users) in observed() {
        let own = splits.entry(all.len()).or_insert_with(|| sampling.clone());
        if all.is_series() {
            let memories = users.iter().map(|chance| likely_memory(all.as_scenarios(), chance));
            own.memory = Some(memories.fold(own.memory.unwrap_or(1.0), f64::max));
        }
    }
    for (all, users) in observed() {
        if let (Some(own), Some(strictest)) = (splits.get_mut(&all.len()), Chance::strictest(users))
        {
            own.held_out = own.least_held_out(all, strictest)?.max(own.held_out);
        }
    }
    for loss in &model.losses {
        if let Some(all) = observations(&model.laws[loss.law])
            && let Some(own) = splits.get_mut(&all.len())
        {
            own.held_out = own.held_out_for_estimate(all, &loss.item)?.max(own.held_out);
        }
    }
    Ok(splits)
}

fn prepared_losses(model: &Model, samplings: &[Sampling]) -> Result<Arc<[PreparedLoss]>> {
    let mut preparation = Preparation::new(&model.losses);
    let prepare =
        |loss: &Loss| preparation.prepare(loss, &model.laws[loss.law], &samplings[loss.law]);
    model.losses.iter().map(prepare).collect()
}

impl Instance {
    /// `need` says which joint constraints under a known distribution would gain from a statistical check.
    pub(crate) fn new(
        model: Arc<Model>,
        sampling: &Sampling,
        need: impl Fn(&Source, &Chance) -> Need,
    ) -> Result<Self> {
        let model = model.on_marginals();
        let mut users: Vec<Vec<&Chance>> = vec![Vec::new(); model.laws.len()];
        for chance in model.chances.iter().filter(|chance| chance.is_random()) {
            users[chance.law].push(chance);
        }
        let splits = splits(&model, &users, sampling)?;
        let sampling_of = |vector: usize| {
            let own = observations(&model.laws[vector]).and_then(|all| splits.get(&all.len()));
            Sampling { vector, ..own.unwrap_or(sampling).clone() }
        };
        let (mut sources, mut needs) = (Vec::new(), Vec::new());
        let seen: HashSet<usize> =
            model.rules.iter().flat_map(|rule| &rule.seen).map(|value| value.law).collect();
        for (vector, (law, users)) in model.laws.iter().zip(&users).enumerate() {
            let source = match law.knowledge().oracle() {
                _ if users.is_empty() && !seen.contains(&vector) => {
                    Source::unused(law, &sampling.clock)
                }
                None => Source::new(law, users, &sampling_of(vector))?,
                Some(_) => Source::new(law, &[], &sampling_of(vector))?,
            };
            let is_sampled = source.is_known() && law.knowledge().sampler().is_some();
            let own = users
                .iter()
                .filter(|chance| is_sampled && !chance.is_certain())
                .map(|&chance| (chance, need(&source, chance)));
            needs.push(own.collect::<Vec<_>>());
            sources.push(source);
        }
        // One test must serve all constraints, so one that needs held-out samples brings in the others.
        let resolves = |chance: &Chance| {
            sampling.resolves(chance.probability, model.laws[chance.law].dimension())
        };
        let needs_samples =
            |&(chance, need): &(&Chance, Need)| need == Need::Draws && resolves(chance);
        let holds_out = sources.iter().any(|source| source.holdout().is_ok())
            || needs.iter().flatten().any(needs_samples);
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
        for MeanTerm { value, .. } in &model.objective.means {
            sources[value.law].prepare_means(&sampling_of(value.law))?;
        }
        let samplings: Arc<[Sampling]> = (0..model.laws.len()).map(sampling_of).collect();
        Ok(Self {
            losses: prepared_losses(&model, &samplings)?,
            model,
            sources: sources.into(),
            samplings,
        })
    }

    /// The instance of a model without chance constraints, whose random vectors are sampled and split as here.
    pub(crate) fn measuring(&self, model: Model) -> Result<Self> {
        let own = |(law, sampling): (&Law, &Sampling)| {
            let mut own = Sampling { clock: Clock::unlimited(), ..sampling.clone() };
            // Where nothing was held out, all observations serve, as they do to check a user's plan.
            if let (Knowledge::Observations(all), 0) = (law.knowledge(), own.held_out) {
                (own.checking, own.held_out) = (true, all.len());
            }
            own
        };
        let samplings: Arc<[Sampling]> =
            model.laws.iter().zip(self.samplings.iter()).map(own).collect();
        Ok(Self {
            losses: prepared_losses(&model, &samplings)?,
            model: Arc::new(model),
            sources: Arc::default(),
            samplings,
        })
    }

    /// The same for a model whose losses have changed. Each of its further random vectors stands for one of `origins`.
    pub(crate) fn rewritten(&self, model: Arc<Model>, origins: &[usize]) -> Result<Self> {
        let (mut sources, mut samplings) = (self.sources.to_vec(), self.samplings.to_vec());
        for (law, &origin) in model.laws[sources.len()..].iter().zip(origins) {
            let mut source = Source::new(law, &[], &samplings[origin])?;
            source.estimates = sources[origin].estimates.clone();
            sources.push(source);
            samplings.push(samplings[origin].clone());
        }
        Ok(Self {
            losses: prepared_losses(&model, &samplings)?,
            model,
            sources: sources.into(),
            samplings: samplings.into(),
        })
    }

    /// The same with other constraints or distributions.
    pub(crate) fn with(&self, model: Arc<Model>, sources: Arc<[Source]>) -> Self {
        Self { model, sources, ..self.clone() }
    }

    pub(crate) fn chance(&self, index: usize) -> (&Chance, &Source) {
        let chance = &self.model.chances[index];
        (chance, &self.sources[chance.law])
    }

    pub(crate) fn prepared(&self, index: usize) -> PreparedChance {
        PreparedChance { index, instance: self.clone(), chance: None, source: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChanceProblem;

    #[test]
    fn columns_of_one_table_are_fitted_on_the_same_rows() {
        let mut model = ChanceProblem::builder();
        let room = model.variable("room", ..);
        model.minimize(room);
        // The second level needs more observations held out than the first: 0.968⁷² < 0.99 × 0.1 < 0.968⁷¹.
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
            let sample = &instance.chance(chance).1.sample;
            sample.iter().flat_map(|fit| fit.rows()).map(|row| row[0].abs()).collect()
        });
        assert_eq!((first.len(), &first), (28, &second));
    }
}
