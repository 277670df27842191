//! A Euclidean norm, as a second-order cone.

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, Lowering};
use super::terms;
use crate::engine::{Cone, Owner, Program};
use crate::error::Result;
use crate::model::Function;
use crate::numeric::affine::Affine;

struct Norm(Arc<[Affine]>);

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    terms::lower(lowering, |function, _| match function {
        Function::Norm(entries) => Ok(Some(Arc::new(Norm(entries.clone())))),
        _ => Ok(None),
    })
}

impl EpigraphForm for Norm {
    fn write(&self, program: &mut Program, variable: usize) {
        let head = Affine { terms: vec![(variable, -1.0)], constant: 0.0 };
        program.add_cone(Cone::of_norm(head, &self.0, Owner::Term));
    }

    fn sizes(&self) -> Vec<Affine> {
        self.0.to_vec()
    }
}
