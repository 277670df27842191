//! The paper's reduction: one linear row for each vertex of each kernel.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::line::linear_form;
use super::span::SpanLaw;
use crate::engine::{Owner, Program, Row};
use crate::error::{Error, Result, require_within};
use crate::grid::NormalGrid;
use crate::kernel::Kernel;
use crate::law::{Chance, ChanceRow};
use crate::model::{Instance, Model};
use crate::oracle::QuantileOracle;

/// Coefficients in a reduced program: at 16 bytes each, about a gigabyte.
const MAX_COEFFICIENTS: usize = 60_000_000;

/// A problem split into what is linear already, and the rows that need a kernel.
pub(crate) struct KernelRows<'a> {
    pub(crate) linear: Program,
    pub(crate) rows: Vec<KernelRow<'a>>,
    /// The distinct spans of those rows, each with its normals.
    pub(crate) spans: Vec<(SpanLaw<'a>, NormalGrid)>,
}

pub(crate) struct KernelRow<'a> {
    pub(crate) chance: usize,
    pub(crate) row: &'a ChanceRow,
    pub(crate) level: f64,
    pub(crate) span: usize,
}

impl<'a> KernelRows<'a> {
    /// Refuses the distributions that have no kernel, before anything is drawn from them.
    pub(crate) fn require_known_laws(model: &Model) -> Result<()> {
        match model.chances.iter().find(|chance| !model.is_known(chance)) {
            Some(chance) => Err(Error::unsupported(
                format_args!("a grid for {}", chance.item()),
                "its law is unknown; use `Simulator::freeze` or `Observations::as_scenarios` to make the rows the law",
            )),
            None => Ok(()),
        }
    }

    /// `linear` is the problem without its chance constraints. The rows of a joint constraint share its risk
    /// equally.
    pub(crate) fn new(instance: &'a Instance, linear: Program, intervals: usize) -> Result<Self> {
        NormalGrid::cube(1, intervals)?;
        let mut this = Self { linear, rows: Vec::new(), spans: Vec::new() };
        let mut alike: HashMap<(usize, &[usize]), Vec<usize>> = HashMap::new();
        for index in 0..instance.model.chances.len() {
            let (chance, source) = instance.chance(index);
            let level = chance.equal_split();
            for row in &chance.rows {
                let owner = Owner::Chance(index);
                if let Some(functions) = linear_form(&instance.prepared(index), row, level)? {
                    this.linear.rows.extend(
                        functions.into_iter().map(|function| Row::at_most_zero(function, owner)),
                    );
                    continue;
                }
                let law = SpanLaw::new(&this.linear, source, row);
                if law.dimension() == 0 {
                    this.linear.rows.push(row.linear_row(&law.outcome(&[]), index));
                    continue;
                }
                let known = alike.entry((chance.law, &row.slope.components)).or_default();
                let span = match known.iter().find(|&&span| this.spans[span].0.equals(&law)) {
                    Some(&span) => span,
                    None => {
                        let grid =
                            law.grid(intervals).map_err(|error| name_constraint(error, chance))?;
                        known.push(this.spans.len());
                        this.spans.push((law, grid));
                        this.spans.len() - 1
                    }
                };
                this.rows.push(KernelRow { chance: index, row, level, span });
            }
        }
        Ok(this)
    }
}

/// Says whose kernel an error is about.
fn name_constraint(mut error: Error, chance: &Chance) -> Error {
    match &mut error {
        Error::LimitExceeded { item, .. } => *item = format!("{item} for {}", chance.item()),
        Error::EmptyKernel { item, .. } => *item = format!("the kernel of {}", chance.item()),
        _ => {}
    }
    error
}

/// The paper's linear program (14): `linear`, and the rows of all vertices.
pub(crate) fn vertex_program(
    instance: &Instance,
    linear: Program,
    intervals: usize,
) -> Result<Program> {
    let KernelRows { linear: mut program, rows, spans } =
        KernelRows::new(instance, linear, intervals)?;
    let mut kernels: HashMap<(usize, u64), Kernel> = HashMap::new();
    let mut coefficients = 0usize;
    for KernelRow { chance, row, level, span } in rows {
        let (law, grid) = &spans[span];
        let kernel = match kernels.entry((span, level.to_bits())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(
                Kernel::new(law, level, grid)
                    .map_err(|error| name_constraint(error, &instance.model.chances[chance]))?,
            ),
        };
        let width = row.offset.terms.len() + row.slope.columns.len() + 1;
        coefficients = coefficients.saturating_add(kernel.vertices().len().saturating_mul(width));
        let item = "the number of coefficients that the grid's vertices give";
        require_within(item, coefficients, MAX_COEFFICIENTS)?;
        let cuts = kernel.vertices().map(|vertex| row.linear_row(&law.outcome(vertex), chance));
        program.rows.extend(cuts);
    }
    Ok(program)
}
