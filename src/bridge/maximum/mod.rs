//! A maximum of linear expressions, such as an absolute value, as one row for each.

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, Lowering};
use super::terms;
use crate::engine::{Program, Row};
use crate::error::Result;
use crate::model::Function;
use crate::numeric::affine::Affine;

struct Maximum(Arc<[Affine]>);

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    terms::lower(lowering, |function, _| match function {
        Function::Maximum(pieces) => Ok(Some(Arc::new(Maximum(pieces.clone())))),
        _ => Ok(None),
    })
}

impl EpigraphForm for Maximum {
    fn write(&self, program: &mut Program, variable: usize) {
        program.rows.extend(self.0.iter().map(|piece| Row::below(piece.clone(), variable)));
    }

    fn sizes(&self) -> Vec<Affine> {
        self.0.to_vec()
    }
}
