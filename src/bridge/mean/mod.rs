//! Means in the objective. They are linear in the variables, so they become plain coefficients.

use std::sync::Arc;

use super::contract::{Bridge, Lowering};
use crate::error::{Result, require_finite};
use crate::model::MeanTerm;
use crate::numeric::affine::merge;

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.objective.means.is_empty() {
        return Ok(None);
    }
    let objective = &mut Arc::make_mut(&mut lowering.model).objective;
    for MeanTerm { value, variable, coefficient } in std::mem::take(&mut objective.means) {
        let term =
            coefficient * lowering.verifier.instance().sources[value.law].means[value.component];
        let item = format_args!("the mean of random value {} in the objective", value.component);
        require_finite(item, term)?;
        match variable {
            Some(index) => objective.function.terms.push((index, term)),
            None => objective.function.constant += term,
        }
    }
    objective.function.terms = merge(std::mem::take(&mut objective.function.terms));
    Ok(None)
}
