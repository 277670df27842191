//! What the bridges of convex terms share: each term becomes an epigraph variable in its row or objective.

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, LoweredTerm, Lowering};
use crate::engine::Clock;
use crate::error::Result;
use crate::law::PreparedLoss;
use crate::model::{ConvexTerm, Function};
use crate::verify::{Plan, Verifier};

/// Lowers the terms for which `form` has one.
pub(super) fn lower(
    lowering: &mut Lowering,
    form: impl Fn(&Function, &[PreparedLoss]) -> Result<Option<Arc<dyn EpigraphForm>>>,
) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.convex_terms().next().is_none() {
        return Ok(None);
    }
    let (losses, model) = (&lowering.instance.losses, Arc::make_mut(&mut lowering.model));
    let (first, mut lowered) = (model.variables.len(), Vec::new());
    let rows = model.constraints.iter_mut().map(|row| (&mut row.convex, &mut row.terms));
    for (convex, terms) in
        [(&mut model.objective.convex, &mut model.objective.function.terms)].into_iter().chain(rows)
    {
        for term in std::mem::take(convex).into_iter().filter(|term| term.weight != 0.0) {
            let Some(form) = form(&term.function, losses)? else {
                convex.push(term);
                continue;
            };
            let (variable, ConvexTerm { weight, function, .. }) = (first + lowered.len(), term);
            terms.push((variable, weight));
            let losses = losses.clone();
            let function = Arc::new(move |point: &[f64]| {
                Ok(function.evaluate(&losses, point)?.tangent.at(point))
            });
            lowered.push(LoweredTerm { variable, form, function });
        }
    }
    Ok(append(lowering, lowered))
}

/// Adds the variables of some terms, which are numbered from the model's last on.
pub(super) fn append(
    lowering: &mut Lowering,
    lowered: Vec<LoweredTerm>,
) -> Option<Arc<dyn Bridge>> {
    for term in &lowered {
        Arc::make_mut(&mut lowering.model).add_variable(
            &format!("term[{}]", term.variable),
            f64::NEG_INFINITY,
            f64::INFINITY,
        );
    }
    lowering.terms.extend(lowered.iter().cloned());
    (!lowered.is_empty()).then(|| Arc::new(Appended(lowered)) as _)
}

struct Appended(Vec<LoweredTerm>);

impl Bridge for Appended {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        self.0.iter().try_for_each(|term| term.value(point).map(|value| point.push(value)))
    }
}

/// The way back for a lowered model that is checked as it stands. Its rows must see the terms' true values.
pub(super) struct Tightening(pub(super) Arc<[LoweredTerm]>);

impl Bridge for Tightening {
    fn lower_point(&self, _: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        Ok(())
    }

    fn restore(&self, plan: &mut Plan) {
        for term in self.0.iter() {
            plan.values[term.variable] = term.value(&plan.values).unwrap_or(f64::NAN);
        }
    }
}
