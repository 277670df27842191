//! One row whose kernel is regular by a theorem, so that every support point gives a valid cut.
//!
//! A cut at the master's optimum says little near the incumbent. So each cut is taken just beside the
//! incumbent, toward that optimum, and a few per variable close the gap.

use crate::engine::tolerance::{ACCEPTABLE, SEPARATION};
use crate::engine::{Program, Row};
use crate::error::Result;
use crate::method::handler::{Handler, Reformulation, cut_near_anchor};
use crate::numeric::affine;
use crate::numeric::vector::{between, dot, largest};
use crate::verify::Treatment;

struct Regular(Reformulation);

pub(super) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let (source, level) = (constraint.prepared.source(), constraint.prepared.chance().probability);
    matches!(constraint.rows(), [row] if source.is_regular(row, level))
        .then(|| Box::new(Regular(constraint.clone())) as _)
}

impl Regular {
    /// The row at the support point of a direction, unless that is zero.
    fn supporting_row(&self, direction: &[f64]) -> Result<Option<Row>> {
        let (prepared, row) = (&self.0.prepared, &self.0.rows()[0]);
        if largest(direction) == 0.0 {
            return Ok(None);
        }
        let outcome =
            prepared.source().support_point(row, direction, prepared.chance().probability)?;
        Ok(Some(row.linear_row(&outcome, prepared.index)))
    }
}

impl Handler for Regular {
    fn constraint(&self) -> &Reformulation {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::Regular
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn add_cuts_at(&self, master: &mut Program, anchor: &[f64]) -> Result<()> {
        master.rows.extend(self.supporting_row(&self.0.rows()[0].slope.at(anchor))?);
        Ok(())
    }

    fn cut(
        &self,
        program: &Program,
        point: &[f64],
        anchor: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<Option<Row>> {
        let (source, level, row) =
            (self.0.prepared.source(), self.0.prepared.chance().probability, &self.0.rows()[0]);
        let mut direction = row.slope.at(point);
        let excess = row.offset.at(point) + source.quantile(row, &direction, level)?;
        let typical = row.cut(&source.typical(row));
        let size = affine::size(&typical.terms, point) + program.row_scale(&typical.terms);
        if excess <= SEPARATION * size {
            return Ok(None);
        }
        if let Some(anchor) = anchor.map(|anchor| row.slope.at(anchor)) {
            let metric = source.metric(row);
            let (near, far) = (metric.whiten(&anchor), metric.whiten(&direction));
            let along = dot(&near, &far) / dot(&near, &near);
            let across = (dot(&far, &far) / dot(&near, &near) - along * along).max(0.0).sqrt();
            let cut_at = |share: f64, depth: f64| {
                let cut = self.supporting_row(&between(&anchor, &direction, share))?;
                // A simplex takes a shallower cut for met, and stays put.
                Ok(cut.filter(|cut| cut.excess(point) >= depth.max(ACCEPTABLE * size)))
            };
            if let Some(cut) = cut_near_anchor(across, excess, tolerance, cut_at)? {
                return Ok(Some(cut));
            }
        }
        // Where the row has no random part, every point of the kernel cuts alike.
        if largest(&direction) == 0.0 {
            direction[0] = 1.0;
        }
        self.supporting_row(&direction)
    }
}
