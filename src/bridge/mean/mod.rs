//! Means of bilinear expressions, and other terms that are linear in the variables. They become plain coefficients.

use std::sync::Arc;

use super::contract::{Bridge, Lowering};
use crate::error::{Result, require_finite};
use crate::model::{ConvexTerm, MeanTerm};
use crate::numeric::affine::{Affine, Terms, merge};
use crate::numeric::rounding::decimal_sum;

/// Lowers those that were written as convex terms.
pub(super) fn lower_terms(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let instance = lowering.verifier.instance();
    let is_affine = |term: &ConvexTerm| term.function.is_affine(&instance.model.losses);
    if !lowering.model.convex_terms().any(is_affine) {
        return Ok(None);
    }
    let (model, origin) =
        (Arc::make_mut(&mut lowering.model), vec![0.0; instance.model.variables.len()]);
    let added = |convex: &mut Vec<ConvexTerm>, terms: &mut Terms| -> Result<f64> {
        let mut sum = Affine { terms: std::mem::take(terms), constant: 0.0 };
        for term in convex.extract_if(.., |term| is_affine(term)) {
            sum.add_scaled(
                term.weight,
                &term.function.evaluate(&instance.losses, &origin)?.tangent,
            );
        }
        *terms = merge(sum.terms);
        Ok(sum.constant)
    };
    model.objective.function.constant +=
        added(&mut model.objective.convex, &mut model.objective.function.terms)?;
    for row in model.constraints.iter_mut().filter(|row| !row.convex.is_empty()) {
        let constant = added(&mut row.convex, &mut row.terms)?;
        [row.lower, row.upper] =
            [row.lower, row.upper].map(|limit| decimal_sum([limit, -constant]));
    }
    Ok(None)
}

/// Lowers those of `minimize_mean` and `maximize_mean`.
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
