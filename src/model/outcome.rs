//! The value of a random expression in one outcome.

use super::expression::Sum;
use super::{Model, PiecewiseExpression, RandomValue, Variable};
use crate::error::{Error, Result, require_all_finite, require_size, require_some};
use crate::law::Law;

/// How errors refer to the expression.
const ITEM: &str = "the expression";

impl Model {
    /// The `outcome` has the components of the model's random vectors, one vector after another. It may end early.
    pub(crate) fn evaluate_at(
        &self,
        expression: &PiecewiseExpression,
        point: &[f64],
        outcome: &[f64],
    ) -> Result<f64> {
        require_all_finite("the outcome", outcome)?;
        let foreign = || Error::ForeignHandle { item: ITEM.into() };
        let start = |law: usize| self.laws[..law].iter().map(Law::dimension).sum::<usize>();
        if outcome.len() > start(self.vectors) {
            require_size("the outcome", start(self.vectors), outcome.len())?;
        }
        let random = |value: RandomValue| {
            let place = start(self.handles.law_index(value).ok_or_else(foreign)?) + value.component;
            outcome.get(place).copied().ok_or_else(|| Error::SizeMismatch {
                item: "the outcome".into(),
                expected: place + 1,
                found: outcome.len(),
            })
        };
        let decided = |variable: Variable| {
            self.handles.variable_index(variable).map(|index| point[index]).ok_or_else(foreign)
        };
        let value = |sum: &Sum| -> Result<f64> {
            if let Some(fault) = &sum.fault {
                return Err(Error::clone(fault));
            }
            if !sum.convex.is_empty() {
                return Err(Error::invalid(ITEM, "it has convex terms, which `evaluate` takes"));
            }
            let linear =
                sum.linear.iter().map(|&(variable, weight)| Ok(weight * decided(variable)?));
            let plain = sum.random.iter().map(|&(value, weight)| Ok(weight * random(value)?));
            let products = sum.products.iter().map(|&((variable, value), weight)| {
                Ok(weight * decided(variable)? * random(value)?)
            });
            linear.chain(plain).chain(products).chain([Ok(sum.constant)]).sum()
        };
        let maximum = |(weight, pieces): &(f64, Vec<Sum>)| {
            require_some("a maximum", pieces.len())?;
            Ok(weight
                * pieces.iter().try_fold(f64::NEG_INFINITY, |most, piece| {
                    value(piece).map(|own| most.max(own))
                })?)
        };
        expression.maxima.iter().map(maximum).chain([value(&expression.affine)]).sum()
    }
}
