//! The CVaR or the mean of a piecewise linear loss (Rockafellar and Uryasev, 2000): a cone where the
//! distribution is elliptical, rows on a small table, and otherwise a lazy term that the engine enforces by cuts.

mod aggregation;

use std::sync::Arc;

use super::contract::{Bridge, EpigraphForm, Lowering};
use super::terms;
use crate::engine::{Aggregation, Cone, ConvexFunction, LazyTerm, Owner, Probe, Program, Row};
use crate::error::Result;
use crate::law::{ChanceRow, PreparedLoss};
use crate::model::Function;
use crate::numeric::affine::{Affine, merge};
use crate::numeric::special::{normal_density, normal_quantile};
use aggregation::WorkingSet;

/// The tables' scenarios all get rows if those are no more than this in the whole model.
const FEW_ROWS: usize = 300;
/// That number with integers, since cuts would have to be found again all over a tree.
const FEW_ROWS_WITH_INTEGERS: usize = 4_000;
/// The greatest resolution. A cone model says little about longer steps.
const COARSEST: f64 = 0.01;

#[derive(Clone, Debug)]
struct Risk {
    prepared: Arc<PreparedLoss>,
    is_written_out: bool,
    dimension: usize,
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let rows =
        |own: &PreparedLoss| own.table().map_or(0, |table| table.len() * own.loss.pieces().count());
    let all: usize = lowering
        .instance
        .losses
        .iter()
        .filter(|own| !own.loss.is_affine() && !own.loss.is_squared)
        .map(rows)
        .sum();
    let is_written_out = all
        <= if lowering.model.first_integer().is_some() { FEW_ROWS_WITH_INTEGERS } else { FEW_ROWS };
    terms::lower(lowering, |function, losses| {
        let &Function::Risk(number) = function else { return Ok(None) };
        let prepared = Arc::new(losses[number].clone());
        let turning = prepared
            .loss
            .pieces()
            .flat_map(|piece| &piece.slope.columns)
            .map(|column| (column.0, 1.0));
        let variables =
            prepared.loss.pieces().flat_map(ChanceRow::variables).map(|index| (index, 1.0));
        let kinks = prepared.loss.pieces().count() - prepared.loss.maxima.len();
        let dimension =
            (merge(turning.collect()).len() + kinks).min(merge(variables.collect()).len());
        Ok(Some(Arc::new(Risk { prepared, is_written_out, dimension })))
    })
}

impl Risk {
    /// The density at the kink of a standard normal loss.
    fn density(&self) -> f64 {
        normal_density(self.prepared.loss.level.map_or(0.0, normal_quantile))
    }
    /// The means of some choices of pieces, which are lower bounds by Jensen's inequality. They keep the first
    /// relaxation bounded.
    fn means(&self) -> Vec<Affine> {
        let maxima = &self.prepared.loss.maxima;
        let choice = |number: usize| {
            let mut sum = Affine::default();
            for piece in maxima.iter().map(|pieces| &pieces[number.min(pieces.len() - 1)]) {
                sum.add_scaled(1.0, &piece.cut(&self.prepared.means(piece)));
            }
            sum.merged()
        };
        (0..maxima.iter().map(Vec::len).max().unwrap_or(0)).map(choice).collect()
    }

    /// The CVaR of one piece, if that is its mean plus a multiple of its standard deviation.
    fn cone(&self, variable: usize) -> Option<Cone> {
        let (loss, source) = (&self.prepared.loss, self.prepared.source()?);
        let piece = loss.pieces().next().filter(|_| loss.pieces().count() == 1)?;
        let mut head = piece.cut(&self.prepared.means(piece));
        head.terms.push((variable, -1.0));
        let (radius, slope) = (source.tail_radius(piece, loss.risk())?, piece.slope.clone());
        Some(Cone { head, radius, slope, metric: source.metric(piece), owner: Owner::Term })
    }
}

impl EpigraphForm for Risk {
    fn write(&self, program: &mut Program, variable: usize) {
        if let Some(cone) = self.cone(variable) {
            return program.add_cone(cone);
        }
        if let Some(all) = self.is_written_out.then(|| self.aggregation(None)).flatten() {
            return all.write(program, variable);
        }
        program.rows.extend(self.means().into_iter().map(|mean| Row::below(mean, variable)));
        program.lazy.push(LazyTerm { variable, function: Arc::new(self.clone()) });
    }

    fn sizes(&self) -> Vec<Affine> {
        let size = |piece: &ChanceRow| {
            let typical = self.prepared.typical(piece);
            let plain = piece.offset.terms.iter().map(|&(index, value)| (index, value.abs()));
            let random =
                piece.slope.constant.iter().zip(&typical).map(|(weight, size)| weight.abs() * size);
            let terms = merge(plain.chain(piece.slope.column_sizes(&typical)).collect());
            Affine { terms, constant: piece.offset.constant.abs() + random.sum::<f64>() }
        };
        self.prepared.loss.pieces().map(size).collect()
    }
}

impl ConvexFunction for Risk {
    fn tangent(&self, probe: Probe) -> Result<Affine> {
        Ok(self.prepared.evaluate(probe)?.tangent)
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    /// That of a normal distribution, in the direction of its one kink.
    fn curvature(&self) -> Option<Cone> {
        let loss = Some(&self.prepared.loss).filter(|loss| loss.pieces().count() <= 2)?.widened();
        let kink = match (&loss.maxima[0][..], loss.level) {
            ([first, second], None) => {
                ChanceRow { slope: Arc::new(first.slope.minus(&second.slope)), ..first.clone() }
            }
            (pieces, _) => pieces.iter().max_by_key(|piece| piece.slope.columns.len())?.clone(),
        };
        let radius = self.density() / loss.risk();
        let metric = self.prepared.metric(&kink).ok().filter(|_| kink.has_random_coefficients())?;
        Some(Cone {
            head: Affine::default(),
            radius,
            slope: kink.slope,
            metric,
            owner: Owner::Term,
        })
    }

    fn resolution(&self) -> Option<f64> {
        let share =
            aggregation::first_size(self.dimension) as f64 / self.prepared.table()?.len() as f64;
        let half_width = share / (2.0 * self.density());
        Some((half_width * half_width / 2.0).min(COARSEST))
    }

    fn aggregation(&self, center: Option<&[f64]>) -> Option<Box<dyn Aggregation + '_>> {
        Some(Box::new(WorkingSet::new(
            &self.prepared.loss,
            self.prepared.table()?,
            center,
            self.dimension,
        )))
    }
}
