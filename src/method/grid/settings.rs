//! What the choice of the grid changes in the rest of a solve.

use crate::error::Result;
use crate::law::{Chance, ChanceRow, Need, Source};
use crate::method::choice::Method;
use crate::method::handler::Handler;
use crate::model::Model;
use crate::reduction::{KernelRows, linear_form};
use crate::verify::{Treatment, need};

impl Method {
    pub(crate) fn intervals(self) -> Option<usize> {
        match self {
            Self::Grid { intervals } => Some(intervals),
            _ => None,
        }
    }

    /// What joint constraints need. A stand-in splits their risk equally and samples nothing. The grid
    /// refuses a model with an unknown distribution.
    pub(crate) fn need(self, model: &Model) -> Result<fn(&Source, &Chance) -> Need> {
        if self.intervals().is_some() {
            KernelRows::require_known_laws(model)?;
        }
        Ok(if self.approximates() { |_, _| Need::Nothing } else { need })
    }

    /// How a constraint is reported. The grid leaves only single linear rows as they are.
    pub(crate) fn treatment(self, handler: &dyn Handler) -> Treatment {
        let prepared = &handler.constraint().prepared;
        let is_linear = |row: &ChanceRow| {
            handler.is_exact()
                && matches!(linear_form(prepared, row, prepared.chance().probability), Ok(Some(_)))
        };
        match handler.constraint().rows() {
            _ if self.intervals().is_none() => handler.treatment(),
            [row] if is_linear(row) => Treatment::Linear,
            _ => Treatment::Grid,
        }
    }
}
