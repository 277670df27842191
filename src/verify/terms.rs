//! The values of a model's convex terms at a plan, and their lines in a report.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::error::Result;
use crate::law::Evaluation;
use crate::model::{ConvexTerm, Function, Instance};
use crate::numeric::affine::{self, sum_of_squares};
use crate::numeric::parallel;

/// A [named](crate::ConvexExpression::named) expression, a CVaR or an estimated mean at a plan.
#[derive(Clone, Debug)]
pub struct TermReport {
    name: String,
    value: f64,
    value_at_risk: Option<f64>,
    standard_error: Option<f64>,
}

/// One term at a point, without its weight.
#[derive(Clone, Copy)]
pub(super) struct TermValue {
    pub(super) value: f64,
    /// The absolute sum of its tangent's terms, to which its rounding is relative.
    pub(super) size: f64,
    value_at_risk: Option<f64>,
    /// Present if the value is from a held-out sample.
    standard_error: Option<f64>,
}

impl TermReport {
    /// The name that it was given, or else its kind and its place in the model.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its value. It is an estimate if it has a [`standard_error`](Self::standard_error).
    pub fn value(&self) -> f64 {
        self.value
    }

    /// For a single CVaR, the quantile of its loss at the same level.
    pub fn value_at_risk(&self) -> Option<f64> {
        self.value_at_risk
    }

    /// Present if only samples give the value. It is then estimated on samples that the optimiser did not see.
    /// For a sum of such terms, their standard errors are added, which errs on the large side.
    pub fn standard_error(&self) -> Option<f64> {
        self.standard_error
    }
}

/// Some terms at a point. Those that only samples give are taken on the held-out ones if it `estimates`, and
/// else on the training sample.
pub(super) fn values(
    instance: &Instance,
    terms: &[&ConvexTerm],
    point: &[f64],
    estimates: bool,
) -> Result<Vec<TermValue>> {
    let value = |place: usize| {
        let function = &terms[place].function;
        let Evaluation { tangent, value_at_risk } = function.evaluate(&instance.losses, point)?;
        let size = affine::size(&tangent.terms, point) + tangent.constant.abs();
        let own = TermValue { value: tangent.at(point), size, value_at_risk, standard_error: None };
        Ok(match function {
            Function::Squares(roots) => TermValue { value: sum_of_squares(roots, point), ..own },
            Function::Risk(number) if estimates => {
                match instance.losses[*number].estimate(point)? {
                    Some((value, error, value_at_risk)) => {
                        TermValue { value, size, value_at_risk, standard_error: Some(error) }
                    }
                    None => own,
                }
            }
            _ => own,
        })
    };
    match instance.losses.len() {
        0 | 1 => (0..terms.len()).map(value).collect(),
        _ => parallel::map(terms.len(), value).into_iter().collect(),
    }
}

/// The weighted sum of some terms.
pub(super) fn total(terms: &[ConvexTerm], values: &[TermValue]) -> f64 {
    terms.iter().zip(values).map(|(term, own)| term.weight * own.value).sum()
}

/// The lines for the `values` of all the model's terms.
pub(super) fn reports(instance: &Instance, values: &[TermValue]) -> Vec<TermReport> {
    let (mut reports, mut lines) = (Vec::<TermReport>::new(), HashMap::new());
    let mut counted = HashSet::new();
    for (term, &TermValue { value, value_at_risk, standard_error, .. }) in
        instance.model.convex_terms().zip(values)
    {
        match (&term.label, &term.function) {
            (Some(label), _) => {
                let name = Arc::as_ptr(&label.name).addr();
                if !counted.insert((name, label.member)) {
                    continue;
                }
                let (value, error) =
                    (label.weight * value, standard_error.map(|error| label.weight.abs() * error));
                if let Some(line) = lines.get(&name).and_then(|&line: &usize| reports.get_mut(line))
                {
                    line.standard_error =
                        line.standard_error.into_iter().chain(error).reduce(|a, b| a + b);
                    (line.value, line.value_at_risk) = (line.value + value, None);
                    continue;
                }
                lines.insert(name, reports.len());
                let value_at_risk = value_at_risk.map(|own| label.weight * own);
                reports.push(TermReport {
                    name: label.name.to_string(),
                    value,
                    value_at_risk,
                    standard_error: error,
                });
            }
            (None, &Function::Risk(number)) if value_at_risk.or(standard_error).is_some() => {
                let item = &instance.model.losses[number].item;
                let name =
                    item.rsplit_once(", the one with").map_or(&**item, |parts| parts.0).into();
                reports.push(TermReport { name, value, value_at_risk, standard_error });
            }
            _ => {}
        }
    }
    reports
}
