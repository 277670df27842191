//! Rows whose weights a(u) are constant or stay on one line: exactly linear, under any known distribution.

use crate::engine::{Owner, Program, Row};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::method::handler::Form;
use crate::model::PreparedChance;
use crate::numeric::affine::Affine;
use crate::reduction::linear_form;
use crate::verify::Treatment;

struct Linear(Vec<Affine>);

pub(super) fn find(prepared: &PreparedChance, row: &ChanceRow) -> Result<Option<Box<dyn Form>>> {
    // A bound on a quantile is safe, but makes no relaxation.
    if !prepared.source().has_exact_quantiles(row) {
        return Ok(None);
    }
    let functions = linear_form(prepared, row, prepared.chance().probability)?;
    Ok(functions.map(|functions| Box::new(Linear(functions)) as _))
}

impl Form for Linear {
    fn treatment(&self) -> Treatment {
        Treatment::Linear
    }

    fn write(&self, program: &mut Program, owner: Owner) {
        program
            .rows
            .extend(self.0.iter().map(|function| Row::at_most_zero(function.clone(), owner)));
    }
}
