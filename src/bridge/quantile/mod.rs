//! A quantile in the objective, as an epigraph variable t with the chance constraint P(cost ≤ t) ≥ p.

use std::sync::Arc;

use super::contract::{Bridge, Lowering};
use crate::engine::Clock;
use crate::error::Result;
use crate::verify::{Plan, Verifier};

struct Quantile {
    chance: usize,
    variable: usize,
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let Some(chance) = lowering.model.objective.quantile else { return Ok(None) };
    let model = Arc::make_mut(&mut lowering.model);
    let variable = model.add_variable("quantile", f64::NEG_INFINITY, f64::INFINITY);
    model.chances[chance].rows[0].offset.terms.push((variable, -model.objective.sense.sign()));
    model.objective.function.terms.push((variable, 1.0));
    model.objective.quantile = None;
    Ok(Some(Arc::new(Quantile { chance, variable })))
}

impl Bridge for Quantile {
    fn lower_point(&self, point: &mut Vec<f64>, verifier: &Verifier, clock: &Clock) -> Result<()> {
        let (chance, source) = verifier.instance().chance(self.chance);
        let quantile = if source.is_known() {
            verifier.quantile(point, clock)?
        } else {
            // A start must not see the held-out samples, so it gets the quantile of the training sample.
            let (row, sign) = (&chance.rows[0], verifier.instance().model.objective.sense.sign());
            sign * (source.quantile(row, &row.slope.at(point), chance.probability)?
                + row.offset.at(point))
        };
        point.push(quantile);
        Ok(())
    }

    fn restore(&self, plan: &mut Plan) {
        plan.quantile = plan.values[self.variable];
    }
}
