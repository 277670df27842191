//! The means in an objective, as numbers.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use crate::distribution::Scenarios;
use crate::error::{Result, require_finite};
use crate::law::{Knowledge, Law, Sampling, Source};
use crate::model::{MeanTerm, Model};
use crate::numeric::affine::merge;
use crate::numeric::vector::add_scaled;

/// The model with the mean terms of its objective among the others.
pub(super) fn resolved(
    model: Arc<Model>,
    sources: &[Source],
    sampling_of: impl Fn(usize) -> Sampling,
) -> Result<Arc<Model>> {
    if model.objective.means.is_empty() {
        return Ok(model);
    }
    let (mut model, mut known) = (Arc::unwrap_or_clone(model), HashMap::new());
    let objective = &mut model.objective;
    for MeanTerm { value, variable, coefficient } in std::mem::take(&mut objective.means) {
        let means: &Vec<f64> = match known.entry(value.law) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(means(
                &model.laws[value.law],
                &sources[value.law],
                &sampling_of(value.law),
            )?),
        };
        let term = coefficient * means[value.component];
        require_finite(
            format_args!("the mean of random value {} in the objective", value.component),
            term,
        )?;
        match variable {
            Some(index) => objective.function.terms.push((index, term)),
            None => objective.function.constant += term,
        }
    }
    objective.function.terms = merge(std::mem::take(&mut objective.function.terms));
    Ok(Arc::new(model))
}

/// A plan follows its objective, so that may not see the rows that test the plan.
fn means(law: &Law, source: &Source, sampling: &Sampling) -> Result<Vec<f64>> {
    let by_formula = || {
        (0..law.dimension())
            .map(|component| law.capabilities().mean(component).unwrap_or(f64::NAN))
            .collect()
    };
    Ok(match law.knowledge() {
        Knowledge::Formula { .. } | Knowledge::User { .. } | Knowledge::Ambiguous(_) => {
            by_formula()
        }
        Knowledge::Draws { .. } if law.capabilities().marginals().is_some() => by_formula(),
        Knowledge::Scenarios(scenarios) => average(scenarios),
        Knowledge::Observations(observations) if sampling.held_out == 0 => {
            average(observations.as_scenarios())
        }
        Knowledge::Observations(observations) => average(&sampling.split(observations)?.0),
        Knowledge::Draws { sampler, .. } => match &source.sample {
            Some(sample) => average(sample),
            None => average(&sampling.draw_for_means(sampler, law.dimension())?),
        },
    })
}

fn average(table: &Scenarios) -> Vec<f64> {
    let (mut means, equal) = (vec![0.0; table.dimension()], (table.len() as f64).recip());
    for (index, row) in table.rows().enumerate() {
        add_scaled(&mut means, table.weights().map_or(equal, |weights| weights[index]), row);
    }
    means
}
