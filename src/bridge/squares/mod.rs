//! A sum of squares, as an epigraph variable with a cone. The objective's own is a quadratic cost too.

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, Lowering};
use super::terms;
use crate::engine::{Clock, Cone, Epigraph, Owner, Program};
use crate::error::Result;
use crate::model::Function;
use crate::numeric::affine::{Affine, sum_of_squares};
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

/// Lowers the squares in constraints, and those that have a name.
pub(super) fn lower_others(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    terms::lower(lowering, |function, _| match function {
        Function::Squares(roots) => Ok(Some(Arc::new(Squares(roots.clone())))),
        _ => Ok(None),
    })
}

struct Squares(Arc<[Affine]>);

impl EpigraphForm for Squares {
    fn write(&self, program: &mut Program, variable: usize) {
        let cone =
            Epigraph { variable, roots: self.0.clone() }.cone(program.columns[variable].scale);
        program.add_cone(Cone { owner: Owner::Term, ..cone });
    }

    /// Each root times its own constant, which is the size of its square if the variables follow that.
    fn sizes(&self) -> Vec<Affine> {
        let size = |root: &Affine| {
            let mut size = Affine::default();
            size.add_scaled(root.constant, root);
            size
        };
        self.0.iter().map(size).collect()
    }
}

impl Bridge for Epigraph {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        point.push(sum_of_squares(&self.roots, point));
        Ok(())
    }
}
