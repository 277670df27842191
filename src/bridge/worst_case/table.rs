//! A row that holds in every scenario. On a large table its scenarios are generated as they are violated.

use std::sync::Arc;

use super::{add_row, take};
use crate::bridge::contract::{Bridge, EpigraphForm, LoweredTerm, Lowering};
use crate::bridge::terms;
use crate::distribution::Scenarios;
use crate::engine::{Aggregation, ConvexFunction, LazyTerm, Probe, Program, Row};
use crate::error::Result;
use crate::law::{ChanceRow, Support, possible, worst_scenario};
use crate::numeric::affine::Affine;
use crate::numeric::order;
use crate::numeric::vector::dot_at;

/// Every scenario gets a row if those are no more than this in the whole model.
const FEW_ROWS: usize = 1_000;
/// The most scenarios that a round adds for one row.
const MAX_CUTS: usize = 30;

/// A row's greatest value over a table.
#[derive(Clone, Debug)]
struct Highest {
    row: ChanceRow,
    table: Scenarios,
}

pub(in crate::bridge) fn lower_tables(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let mut all = Vec::new();
    for (index, chance) in take(lowering, true) {
        if let Some(Support::Table(table)) =
            lowering.model.laws[chance.law].capabilities().support()
        {
            all.extend(
                chance.rows.into_iter().map(|row| (index, Highest { row, table: table.clone() })),
            );
        }
    }
    let count: usize = all
        .iter()
        .filter(|own| own.1.row.has_random_coefficients())
        .map(|own| own.1.table.len())
        .sum();
    let mut lowered = Vec::new();
    for (index, highest) in all {
        let model = Arc::make_mut(&mut lowering.model);
        if !highest.row.has_random_coefficients() {
            let Highest { row, table } = &highest;
            add_row(model, index, row.cut(&worst_scenario(table, row, &row.slope.constant)));
        } else if count <= FEW_ROWS {
            highest.pieces().for_each(|piece| add_row(model, index, piece));
        } else {
            let (variable, form) =
                (model.variables.len() + lowered.len(), Arc::new(highest.clone()));
            add_row(model, index, Affine { terms: vec![(variable, 1.0)], constant: 0.0 });
            let function =
                Arc::new(move |point: &[f64]| Ok(highest.tangent(Probe::Point(point))?.at(point)));
            lowered.push(LoweredTerm { variable, form, function });
        }
    }
    Ok(terms::append(lowering, lowered))
}

impl Highest {
    fn pieces(&self) -> impl Iterator<Item = Affine> {
        possible(&self.table).map(|values| self.row.cut(&self.row.gather(values)))
    }
}

impl EpigraphForm for Highest {
    fn write(&self, program: &mut Program, variable: usize) {
        program.rows.extend(self.sizes().into_iter().map(|piece| Row::below(piece, variable)));
        program.lazy.push(LazyTerm { variable, function: Arc::new(self.clone()) });
    }

    /// The first few scenarios, which also start the relaxation.
    fn sizes(&self) -> Vec<Affine> {
        self.pieces().take(self.row.slope.columns.len().min(MAX_CUTS) + 1).collect()
    }
}

impl ConvexFunction for Highest {
    fn tangent(&self, probe: Probe) -> Result<Affine> {
        Ok(self.row.cut(&worst_scenario(&self.table, &self.row, &probe.direction(&self.row.slope))))
    }

    fn further_cuts(&self, point: &[f64], level: f64) -> Vec<Affine> {
        let (row, direction) = (&self.row, self.row.slope.at(point));
        let limit = level - row.offset.at(point);
        let values = possible(&self.table)
            .map(|values| (dot_at(&direction, &row.slope.components, values), values));
        let mut violated: Vec<(f64, &[f64])> = values.filter(|own| own.0 > limit).collect();
        order::sort(&mut violated, |own| -own.0);
        violated.dedup_by_key(|own| own.0);
        violated
            .iter()
            .skip(1)
            .take(row.slope.columns.len().min(MAX_CUTS))
            .map(|own| row.cut(&row.gather(own.1)))
            .collect()
    }

    /// Its cuts are its own pieces, so they need no help however many directions it has.
    fn dimension(&self) -> usize {
        0
    }

    fn aggregation(&self, _center: Option<&[f64]>) -> Option<Box<dyn Aggregation + '_>> {
        Some(Box::new(self.clone()))
    }
}

impl Aggregation for Highest {
    fn write(&self, program: &mut Program, variable: usize) {
        program.rows.extend(self.pieces().map(|piece| Row::below(piece, variable)));
    }
}
