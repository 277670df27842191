//! A sum of squares, as an epigraph variable with a cone. The objective's own is a quadratic cost too.

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, Lowering};
use super::terms;
use crate::engine::{Clock, Cone, Epigraph, Owner, Program};
use crate::error::Result;
use crate::model::{ConvexTerm, Function, Model};
use crate::numeric::affine::{Affine, sum_of_squares};
use crate::verify::Verifier;

/// Writes the mean of a square as a sum of squares, and moves all the objective's squares into its quadratic part.
pub(super) fn gather(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    if lowering.model.convex_terms().next().is_none() {
        return Ok(None);
    }
    let Model { objective, constraints, .. } = Arc::make_mut(&mut lowering.model);
    for term in constraints.iter_mut().flat_map(|row| &mut row.convex).chain(&mut objective.convex)
    {
        if let Function::Risk(number) = term.function
            && let Some(roots) = lowering.instance.losses[number].roots()
        {
            term.function = Function::Squares(roots.into());
        }
    }
    let mut all = objective.squares.to_vec();
    objective.convex.retain(|ConvexTerm { weight, function, .. }| {
        let Function::Squares(roots) = function else { return true };
        for root in roots.iter() {
            match root.terms.is_empty() || *weight == 0.0 {
                true => objective.function.constant += weight * root.constant * root.constant,
                false => {
                    all.push(Affine::combination([(weight.abs().sqrt(), root)].into_iter(), 0.0))
                }
            }
        }
        false
    });
    objective.squares = all.into();
    Ok(None)
}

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

/// Lowers the squares in constraints.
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
