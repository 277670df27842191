//! The linear program at a node: the model's rows, the lifted cones, and the cuts that are in use.

use super::cone::{ConeHandler, Lift};
use super::domain::Domain;
use crate::engine::{Context, Outcome, Program, Row, Session};
use crate::error::Result;

/// Cut aging: a cut whose dual was zero in this many solves is removed, since it slows every pivot.
const MAX_IDLE_SOLVES: u64 = 30;
/// An existing secant is reused for a range if its slope is off by less than this fraction of the width.
const SLOPE_TOLERANCE: f64 = 0.02;

struct ActiveCut {
    last_used: u64,
    /// For a secant, the variable whose range sets its right-hand side, and its slope.
    secant: Option<(usize, f64)>,
}

pub(super) struct Relaxation {
    pub(super) linear: Program,
    session: Session,
    /// One for each cut. The cuts are the last rows of `linear`.
    cuts: Vec<ActiveCut>,
    /// The columns that are branched on: integers and standard deviations, and those that the client bounds.
    branched: Vec<usize>,
    pub(super) solves: u64,
    next_removal: u64,
}

impl Relaxation {
    pub(super) fn new(
        linear: Program,
        handlers: &[ConeHandler],
        propagated: Vec<usize>,
        context: &Context,
    ) -> Self {
        let integers = (0..linear.columns.len()).filter(|&index| linear.columns[index].integer);
        let deviations =
            handlers.iter().filter_map(|handler| Some(handler.lift.as_ref()?.deviation));
        Self {
            session: context.session_for_branching(&linear),
            branched: integers.chain(deviations).chain(propagated).collect(),
            linear,
            cuts: Vec::new(),
            solves: 0,
            next_removal: MAX_IDLE_SOLVES,
        }
    }

    fn first_cut(&self) -> usize {
        self.linear.rows.len() - self.cuts.len()
    }

    /// Adds globally valid cuts. False if none is new: they are then violated only within the LP tolerance.
    pub(super) fn add(&mut self, mut rows: Vec<Row>) -> bool {
        let known = &self.linear.rows[self.first_cut()..];
        rows.retain(|row| !known.iter().any(|other| other.upper == row.upper && other == row));
        self.cuts.extend(rows.iter().map(|_| ActiveCut { last_used: self.solves, secant: None }));
        let is_new = !rows.is_empty();
        self.linear.rows.extend(rows);
        is_new
    }

    /// What a solve costs of the work budget.
    pub(super) fn size(&self) -> u64 {
        let rows = self.linear.rows.iter().map(|row| 2 + row.terms.len() / 8);
        (self.linear.columns.len() + rows.sum::<usize>()) as u64
    }

    /// Loads the bounds of a node, and adapts the secants to them.
    pub(super) fn move_to(&mut self, domain: &Domain, handlers: &[ConeHandler]) {
        for &index in &self.branched {
            self.linear.columns[index] = domain.columns[index];
        }
        for lift in handlers.iter().filter_map(|handler| handler.lift.as_ref()) {
            let range = &domain.columns[lift.deviation];
            let (slope, width) = (range.lower + range.upper, range.upper - range.lower);
            let serves = |(column, other): (usize, f64)| {
                column == lift.deviation && (other - slope).abs() <= SLOPE_TOLERANCE * width
            };
            if slope > 0.0 && !self.cuts.iter().filter_map(|cut| cut.secant).any(serves) {
                self.cuts.push(ActiveCut {
                    last_used: self.solves,
                    secant: Some((lift.deviation, slope)),
                });
                self.linear.rows.push(lift.secant(slope));
            }
        }
        let first = self.first_cut();
        for (row, cut) in self.linear.rows[first..].iter_mut().zip(&self.cuts) {
            if let Some((column, slope)) = cut.secant {
                row.upper = Lift::secant_limit(&domain.columns[column], slope);
            }
        }
    }

    pub(super) fn solve(&mut self, context: &Context) -> Result<Outcome> {
        self.solves += 1;
        let outcome = self.session.solve(&self.linear, &context.clock)?;
        let multipliers = match &outcome {
            Outcome::Solved(optimum) => &optimum.multipliers.rows[..],
            Outcome::Infeasible(multipliers) => &multipliers.rows,
            Outcome::Unbounded(_) => &[],
        };
        let first = self.first_cut();
        for (cut, &weight) in self.cuts.iter_mut().zip(multipliers.iter().skip(first)) {
            if weight != 0.0 {
                cut.last_used = self.solves;
            }
        }
        Ok(outcome)
    }

    /// Removes aged cuts, but only periodically, since the simplex must then reload its program.
    pub(super) fn remove_idle_cuts(&mut self) {
        if self.solves < self.next_removal {
            return;
        }
        self.next_removal = self.solves + MAX_IDLE_SOLVES / 2;
        let first = self.first_cut();
        let mut is_kept = vec![true; first];
        is_kept.extend(self.cuts.iter().map(|cut| cut.last_used + MAX_IDLE_SOLVES > self.solves));
        if is_kept.contains(&false) {
            let mut flags = is_kept[first..].iter();
            self.cuts.retain(|_| flags.next() == Some(&true));
            self.session.retain_rows(&mut self.linear, &is_kept);
        }
    }
}
