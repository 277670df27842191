//! From a problem to its saved form.

use std::collections::HashMap;
use std::sync::Arc;

use super::form::*;
use crate::error::Result;
use crate::law::saved::{SavedLaw, Version};
use crate::model::builder::Target;
use crate::model::expression::{Atom, Label, Sum, Term};
use crate::model::{ChanceProblem, ConvexExpression, Model, RandomValue, Sense};

struct Writer {
    references: Vec<Reference>,
    /// The number of each named expression, by the address of its name.
    expressions: HashMap<usize, usize>,
}

fn finite(limit: f64) -> Option<f64> {
    limit.is_finite().then_some(limit)
}

fn place(value: RandomValue) -> (usize, usize) {
    (value.law, value.component)
}

impl Writer {
    fn affine(&self, sum: &Sum) -> SavedAffine {
        let name = |index: usize| self.references[index].clone();
        SavedAffine {
            constant: sum.constant,
            linear: sum.linear.iter().map(|term| (name(term.0.index), term.1)).collect(),
            random: sum
                .random
                .iter()
                .filter(|term| term.1 != 0.0)
                .map(|term| (place(term.0), term.1))
                .collect(),
            products: sum
                .products
                .iter()
                .map(|&((variable, value), weight)| (name(variable.index), place(value), weight))
                .collect(),
        }
    }

    fn term(&mut self, Term { weight, label, atom }: &Term) -> SavedTerm {
        let all = |sums: &Vec<Sum>| sums.iter().map(|sum| self.affine(sum)).collect();
        let function = match atom {
            Atom::Square(sum) => SavedFunction::Square(self.affine(sum)),
            Atom::MeanSquare(sum) => SavedFunction::MeanOfSquare(self.affine(sum)),
            Atom::Maximum(pieces) => SavedFunction::Max(all(pieces)),
            Atom::Norm(entries) => SavedFunction::Norm(all(entries)),
            Atom::Risk(maxima, None) => SavedFunction::MeanOfMax(all(&maxima[0])),
            Atom::Risk(maxima, Some(level)) => {
                SavedFunction::Cvar { level: *level, maxima: maxima.iter().map(all).collect() }
            }
        };
        let label = label.as_ref().map(|Label { name, member, weight }| {
            let next = self.expressions.len();
            let expression = *self.expressions.entry(Arc::as_ptr(name).addr()).or_insert(next);
            SavedLabel { name: name.to_string(), expression, member: *member, weight: *weight }
        });
        SavedTerm { weight: *weight, function, label }
    }

    fn parts(&mut self, sum: &Sum) -> (SavedAffine, Vec<SavedTerm>) {
        (self.affine(sum), sum.convex.iter().map(|term| self.term(term)).collect())
    }
}

fn references(model: &Model) -> Vec<Reference> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    model.variables.iter().for_each(|variable| *counts.entry(&variable.name).or_default() += 1);
    let names = model.variables.iter().map(|variable| &*variable.name).enumerate();
    names
        .map(|(index, name)| {
            if counts[name] > 1 || name.starts_with('#') {
                format!("#{index}")
            } else {
                name.into()
            }
        })
        .collect()
}

pub(super) fn write(problem: &ChanceProblem) -> Result<SavedProblem> {
    let (model, builder) = (&*problem.0, problem.to_builder());
    let mut writer = Writer { references: references(model), expressions: HashMap::new() };
    let (affine, terms) = match &builder.objective {
        Some((
            _,
            Target::Function(ConvexExpression(sum)) | Target::Quantile(_, ConvexExpression(sum)),
        )) => writer.parts(sum),
        _ => Default::default(),
    };
    let (quantile_of, probability_of) = (model.objective.quantile, model.objective.probability);
    let constraints = builder.constraints.iter().flatten().map(|row| {
        let (affine, terms) = writer.parts(&row.sum);
        SavedConstraint {
            name: row.name.clone(),
            affine,
            terms,
            lower: finite(row.lower),
            upper: finite(row.upper),
        }
    });
    let constraints = constraints.collect();
    let chances = builder.chances.iter().zip(&model.chances).map(|(written, chance)| {
        let rows = written
            .event
            .rows
            .iter()
            .map(|(sum, name)| SavedRow { name: name.clone(), at_most_zero: writer.affine(sum) });
        SavedChance {
            name: chance.name.clone(),
            probability: chance.probability,
            rows: rows.collect(),
        }
    });
    let variables = model.variables.iter().map(|own| SavedVariable {
        name: own.name.clone(),
        lower: finite(own.lower),
        upper: finite(own.upper),
        integer: own.integer,
    });
    let rules = model.rules.iter().map(|rule| SavedRule {
        name: rule.name.clone(),
        intercept: writer.references[rule.intercept].clone(),
        seen: rule.seen.iter().copied().map(place).collect(),
    });
    Ok(SavedProblem {
        version: Version,
        variables: variables.collect(),
        random: builder.laws.iter().map(SavedLaw::of).collect::<Result<_>>()?,
        rules: rules.collect(),
        objective: SavedObjective {
            maximize: model.objective.sense == Sense::Maximize,
            affine,
            terms,
            quantile_of,
            probability_of,
        },
        constraints,
        chance_constraints: chances.collect(),
    })
}
