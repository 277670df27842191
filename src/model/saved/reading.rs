//! From a saved form to a problem. Only what a builder's types rule out is checked here; `build` checks the rest.

use std::collections::HashMap;
use std::sync::Arc;

use super::form::*;
use crate::error::{Error, Result, require_finite, require_valid, require_within};
use crate::model::builder::Target;
use crate::model::expression::{Atom, Label, Sum, Term};
use crate::model::objectives::PLACEHOLDER;
use crate::model::{
    BilinearExpression, ChanceProblem, Constraint, ConvexExpression, Event, MAX_VARIABLES,
    ProblemBuilder, RandomValue, Rule, Sense, Variable,
};

#[derive(Default)]
struct Reader {
    model: ProblemBuilder,
    /// `None` for a name that is repeated.
    variables: HashMap<String, Option<Variable>>,
    names: HashMap<(usize, String), Arc<str>>,
}

fn range(lower: Option<f64>, upper: Option<f64>) -> (f64, f64) {
    (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
}

impl Reader {
    fn variable(&self, reference: &str) -> Result<Variable> {
        let found = match reference.strip_prefix('#') {
            Some(number) => number
                .parse()
                .ok()
                .filter(|&index| index < self.model.variables.len())
                .map(|index| self.model.handles.variable(index)),
            None => self.variables.get(reference).copied().flatten(),
        };
        found.ok_or_else(|| {
            Error::invalid(
                format_args!("the reference {reference:?}"),
                "it is not the name of exactly one variable, or `#` and its number",
            )
        })
    }

    fn value(&self, (law, component): (usize, usize)) -> Result<RandomValue> {
        let exists = self.model.laws.get(law).is_some_and(|own| component < own.dimension());
        require_valid(
            exists,
            format_args!("random value {component} of vector {law}"),
            "the problem has no such value",
        )?;
        Ok(self.model.handles.value(law, component))
    }

    fn sum(&self, SavedAffine { constant, linear, random, products }: SavedAffine) -> Result<Sum> {
        Ok(Sum {
            constant,
            linear: linear
                .iter()
                .map(|term| Ok((self.variable(&term.0)?, term.1)))
                .collect::<Result<_>>()?,
            random: random
                .iter()
                .map(|term| Ok((self.value(term.0)?, term.1)))
                .collect::<Result<_>>()?,
            products: products
                .iter()
                .map(|term| Ok(((self.variable(&term.0)?, self.value(term.1)?), term.2)))
                .collect::<Result<_>>()?,
            ..Sum::default()
        })
    }

    fn term(&mut self, SavedTerm { weight, function, label }: SavedTerm) -> Result<Term> {
        let certain = |affine: SavedAffine| {
            let is_certain = affine.random.is_empty() && affine.products.is_empty();
            require_valid(
                is_certain,
                "a square, maximum or norm",
                "it has random values, which need a mean or a CVaR",
            )?;
            self.sum(affine)
        };
        let random = |all: Vec<SavedAffine>| {
            all.into_iter().map(|affine| self.sum(affine)).collect::<Result<Vec<_>>>()
        };
        let atom = match function {
            SavedFunction::Square(root) => Atom::Square(Box::new(certain(root)?)),
            SavedFunction::Max(pieces) => {
                Atom::Maximum(pieces.into_iter().map(certain).collect::<Result<_>>()?)
            }
            SavedFunction::Norm(entries) => {
                Atom::Norm(entries.into_iter().map(certain).collect::<Result<_>>()?)
            }
            SavedFunction::MeanOfMax(pieces) => Atom::Risk(vec![random(pieces)?], None),
            SavedFunction::MeanOfSquare(root) => {
                BilinearExpression(self.sum(root)?).squared().mean().0.convex.swap_remove(0).atom
            }
            SavedFunction::Cvar { level, maxima } => {
                require_valid(!maxima.is_empty(), "a CVaR", "it has no loss")?;
                Atom::Risk(maxima.into_iter().map(random).collect::<Result<_>>()?, Some(level))
            }
        };
        let label = label.map(|SavedLabel { name, expression, member, weight }| -> Result<Label> {
            require_finite(format_args!("a weight in {name:?}"), weight)?;
            require_within(
                format_args!("the number of a member of {name:?}"),
                member,
                usize::MAX / 2,
            )?;
            Ok(Label {
                name: self
                    .names
                    .entry((expression, name.clone()))
                    .or_insert_with(|| name.into())
                    .clone(),
                member,
                weight,
            })
        });
        Ok(Term { weight, label: label.transpose()?, atom })
    }

    fn with_terms(&mut self, affine: SavedAffine, terms: Vec<SavedTerm>) -> Result<Sum> {
        Ok(Sum {
            convex: terms.into_iter().map(|term| self.term(term)).collect::<Result<_>>()?,
            ..self.sum(affine)?
        })
    }

    fn rule(&mut self, SavedRule { name, intercept, seen }: SavedRule) -> Result<()> {
        let (intercept, item) = (self.variable(&intercept)?.index, format!("rule {name:?}"));
        let is_free =
            self.model.rules.last().is_none_or(|last| last.intercept + last.seen.len() < intercept);
        let fits = is_free && intercept + seen.len() < self.model.variables.len();
        require_valid(
            fits,
            &item,
            "its intercept must come after the last rule's variables, and have a variable after it for each value seen",
        )?;
        require_valid(
            seen.is_sorted_by(|a, b| a < b),
            item,
            "the values that it has seen must ascend",
        )?;
        let seen = seen.into_iter().map(|own| self.value(own)).collect::<Result<_>>()?;
        self.model.rules.push(Rule { name, intercept, seen });
        Ok(())
    }

    fn objective(
        &mut self,
        SavedObjective { maximize, affine, terms, quantile_of, probability_of }: SavedObjective,
    ) -> Result<()> {
        let (function, chances) =
            (ConvexExpression(self.with_terms(affine, terms)?), &mut self.model.chances);
        let target = match (quantile_of, probability_of) {
            (None, None) => Target::Function(function),
            (Some(index), None)
                if chances.get(index).is_some_and(|own| own.event.rows.len() == 1) =>
            {
                Target::Quantile(index, function)
            }
            (None, Some(index))
                if index < chances.len() && maximize && function.0.is_constant(0.0) =>
            {
                chances[index].probability = PLACEHOLDER;
                Target::Probability(index)
            }
            _ => {
                let cause = "a quantile needs a chance constraint with one row, and a probability needs a chance constraint and is maximised alone";
                return Err(Error::invalid("the objective", cause));
            }
        };
        self.model.objective =
            Some((if maximize { Sense::Maximize } else { Sense::Minimize }, target));
        Ok(())
    }
}

pub(super) fn read(saved: SavedProblem) -> Result<ChanceProblem> {
    let mut reader = Reader::default();
    require_within("the number of variables", saved.variables.len(), MAX_VARIABLES)?;
    for SavedVariable { name, lower, upper, integer } in saved.variables {
        let (lower, upper) = range(lower, upper);
        let variable = if integer {
            reader.model.integer(&name, lower..=upper)
        } else {
            reader.model.variable(&name, lower..=upper)
        };
        reader.variables.entry(name).and_modify(|own| *own = None).or_insert(Some(variable));
    }
    for law in saved.random {
        reader.model.random(law.load()?);
    }
    saved.rules.into_iter().try_for_each(|rule| reader.rule(rule))?;
    for SavedConstraint { name, affine, terms, lower, upper } in saved.constraints {
        let (sum, (lower, upper)) = (reader.with_terms(affine, terms)?, range(lower, upper));
        reader.model.constraint(Constraint::new(sum, lower, upper).named(name));
    }
    for SavedChance { name, probability, rows } in saved.chance_constraints {
        let rows = rows
            .into_iter()
            .map(|row| Ok((reader.sum(row.at_most_zero)?, row.name)))
            .collect::<Result<_>>()?;
        reader.model.chance(Event { rows }.probability_at_least(probability).named(name));
    }
    reader.objective(saved.objective)?;
    reader.model.build()
}
