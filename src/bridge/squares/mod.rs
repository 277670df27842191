//! A sum of squares in the objective, as an epigraph variable.

use std::sync::Arc;

use super::contract::{Bridge, Lowering};
use crate::engine::{Clock, Epigraph};
use crate::error::Result;
use crate::numeric::affine::sum_of_squares;
use crate::verify::Verifier;

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.objective.squares.is_empty() {
        return Ok(None);
    }
    let model = Arc::make_mut(&mut lowering.model);
    let variable = model.add_variable("squares", 0.0, f64::INFINITY);
    model.objective.function.terms.push((variable, model.objective.sense.sign()));
    let squares = Epigraph { variable, roots: std::mem::take(&mut model.objective.squares) };
    lowering.squares = Some(squares.clone());
    Ok(Some(Arc::new(squares)))
}

impl Bridge for Epigraph {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        point.push(sum_of_squares(&self.roots, point));
        Ok(())
    }
}
