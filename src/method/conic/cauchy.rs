//! Rows of independent Cauchy values, whose kernel is a box: linear in the sizes |aₖ(u)|, for p ≥ 1/2.

use std::f64::consts::PI;

use crate::engine::{Column, Owner, Program, Row};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::method::handler::Form;
use crate::model::PreparedChance;
use crate::numeric::affine::{Affine, merge};
use crate::numeric::vector::dot;
use crate::verify::Treatment;

struct CauchyBox {
    row: ChanceRow,
    locations: Vec<f64>,
    half_widths: Vec<f64>,
}

pub(super) fn find(prepared: &PreparedChance, row: &ChanceRow) -> Result<Option<Box<dyn Form>>> {
    let level = prepared.chance().probability;
    let cauchy = |&component: &usize| prepared.source().marginal(component)?.as_cauchy();
    let parameters: Option<Vec<(f64, f64)>> = row.slope.components.iter().map(cauchy).collect();
    Ok(parameters.filter(|_| level >= 0.5).map(|parameters| {
        let radius = if level > 0.5 { (PI * (1.0 - level)).tan().recip() } else { 0.0 };
        let (locations, half_widths) =
            parameters.into_iter().map(|(at, scale)| (at, radius * scale)).unzip();
        Box::new(CauchyBox { row: row.clone(), locations, half_widths }) as _
    }))
}

impl Form for CauchyBox {
    fn treatment(&self) -> Treatment {
        Treatment::Box
    }

    fn write(&self, program: &mut Program, owner: Owner) {
        let (mut head, slope) = (self.row.offset.clone(), &self.row.slope);
        head.constant += dot(&self.locations, &slope.constant);
        for (position, terms) in slope.by_component().into_iter().enumerate() {
            let constant = slope.constant[position];
            let scale = program.row_scale(&terms).max(constant.abs());
            let size = program.add_column(Column::auxiliary(0.0, f64::INFINITY, scale));
            head.terms.extend(
                terms.iter().map(|&(index, value)| (index, value * self.locations[position])),
            );
            head.terms.push((size, self.half_widths[position]));
            for sign in [1.0, -1.0] {
                let signed = terms.iter().map(|&(index, value)| (index, sign * value));
                let (terms, constant) = (signed.chain([(size, -1.0)]).collect(), sign * constant);
                program.rows.push(Row::at_most_zero(Affine { terms, constant }, Owner::Auxiliary));
            }
        }
        program.rows.push(Row::at_most_zero(Affine { terms: merge(head.terms), ..head }, owner));
    }
}
