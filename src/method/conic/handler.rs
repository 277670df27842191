//! Constraints with one random row, which has an exact form.

use crate::method::handler::{Handler, Reformulation};
use crate::verify::Treatment;

struct Exact(Reformulation);

pub(super) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let random_rows =
        constraint.rows().iter().filter(|row| !row.slope.components.is_empty()).count();
    (random_rows <= 1 && constraint.has_every_form())
        .then(|| Box::new(Exact(constraint.clone())) as _)
}

impl Handler for Exact {
    fn constraint(&self) -> &Reformulation {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        let mut treatments = self.0.forms.iter().map(|form| form.treatment());
        treatments.find(|&treatment| treatment != Treatment::Linear).unwrap_or(Treatment::Linear)
    }

    fn is_exact(&self) -> bool {
        true
    }
}
