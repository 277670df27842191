//! Rows whose kernel is an ellipsoid: exactly a second-order cone, for p ≥ 1/2.

use crate::engine::{Cone, Owner, Program};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::method::handler::Form;
use crate::model::PreparedChance;
use crate::verify::Treatment;

pub(super) fn find(prepared: &PreparedChance, row: &ChanceRow) -> Result<Option<Box<dyn Form>>> {
    let (source, level) = (prepared.source(), prepared.chance().probability);
    let cone = |radius: f64| {
        let head = row.cut(&row.gather(&source.center));
        Cone {
            head,
            radius,
            slope: row.slope.clone(),
            metric: source.metric(row),
            owner: Owner::Auxiliary,
        }
    };
    Ok(source
        .radius(row, level)
        .filter(|&radius| radius >= 0.0)
        .map(|radius| Box::new(cone(radius)) as _))
}

impl Form for Cone {
    fn treatment(&self) -> Treatment {
        Treatment::Cone
    }

    fn write(&self, program: &mut Program, owner: Owner) {
        program.add_cone(Self { owner, ..self.clone() });
    }
}
