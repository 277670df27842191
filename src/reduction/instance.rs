//! A problem with its laws prepared and its units chosen.

use std::sync::Arc;

use super::{Sampling, Source};
use crate::engine::scaling::Scaling;
use crate::engine::{Column, Owner, Program, Row};
use crate::error::Result;
use crate::model::{Chance, ChanceRow, Definition};
use crate::numeric::affine::merge;

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) definition: Arc<Definition>,
    pub(crate) magnitudes: Vec<f64>,
    sources: Arc<[Source]>,
}

impl Instance {
    /// `wants_draws` says which joint constraints under a known law would gain from a statistical check.
    pub(crate) fn new(
        definition: Arc<Definition>,
        sampling: &Sampling,
        wants_draws: impl Fn(&Source, &Chance) -> bool,
    ) -> Result<Self> {
        let mut users: Vec<Vec<&Chance>> = vec![Vec::new(); definition.laws.len()];
        definition
            .chances
            .iter()
            .filter(|chance| chance.is_random())
            .for_each(|chance| users[chance.law].push(chance));
        let mut sources = Vec::with_capacity(users.len());
        for (index, (law, mut users)) in definition.laws.iter().zip(users).enumerate() {
            let sampling =
                Sampling { seed: sampling.seed.wrapping_add((index as u64) << 32), ..*sampling };
            sources.push(if users.is_empty() {
                Source::unused(law)
            } else if law.oracle().is_none() {
                Source::new(law, &users, &sampling)?
            } else {
                let plain = Source::new(law, &[], &sampling)?;
                users.retain(|chance| {
                    law.sampler().is_some()
                        && sampling.resolves(chance.probability, law.dimension())
                        && wants_draws(&plain, chance)
                });
                if users.is_empty() { plain } else { Source::new(law, &users, &sampling)? }
            });
        }
        Ok(Self {
            magnitudes: magnitudes(&definition, &sources),
            definition,
            sources: sources.into(),
        })
    }

    /// Another problem over the same variables and laws.
    pub(crate) fn derive(&self, definition: Definition) -> Self {
        Self { definition: Arc::new(definition), ..self.clone() }
    }

    pub(crate) fn chance(&self, index: usize) -> (&Chance, &Source) {
        let chance = &self.definition.chances[index];
        (chance, &self.sources[chance.law])
    }

    /// The objective, bounds and linear constraints.
    pub(crate) fn linear_part(&self) -> Program {
        let Definition { variables, objective, constraints, .. } = &*self.definition;
        let columns = variables.iter().zip(&self.magnitudes).map(|(variable, &magnitude)| Column {
            cost: 0.0,
            lower: variable.lower,
            upper: variable.upper,
            integer: variable.integer,
            magnitude,
        });
        let rows = constraints.iter().enumerate().map(|(index, row)| Row {
            terms: row.terms.clone(),
            lower: row.lower,
            upper: row.upper,
            owner: Owner::Linear(index),
        });
        let mut program =
            Program { columns: columns.collect(), rows: rows.collect(), ..Program::default() };
        for &(index, value) in &objective.function.terms {
            program.columns[index].cost = objective.sense.sign() * value;
        }
        program
    }
}

fn magnitudes(definition: &Definition, sources: &[Source]) -> Vec<f64> {
    let mut scaling = Scaling::new(definition.variables.len());
    scaling.add_cost(&definition.objective.function.terms);
    for row in &definition.constraints {
        scaling.add_row(&row.terms, row.lower, row.upper);
    }
    for chance in &definition.chances {
        for row in &chance.rows {
            let source = &sources[chance.law];
            let (radius, metric) =
                (source.rough_radius(row, chance.equal_split()).abs(), source.metric(row));
            let sizes = source
                .typical(row)
                .into_iter()
                .enumerate()
                .map(|(position, size)| size.max(radius * metric.width(position)));
            add_chance_row(&mut scaling, row, &sizes.collect::<Vec<_>>());
        }
    }
    scaling.magnitudes(
        definition
            .variables
            .iter()
            .map(|variable| (variable.lower, variable.upper, variable.integer)),
    )
}

/// Each coefficient counts with the size of its random part on the kernel.
fn add_chance_row(scaling: &mut Scaling, row: &ChanceRow, typical: &[f64]) {
    let plain = row.offset.terms.iter().map(|&(index, value)| (index, value.abs()));
    let random = row
        .slope
        .columns
        .iter()
        .map(|(index, column)| (*index, crate::numeric::affine::size(column, typical)));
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
