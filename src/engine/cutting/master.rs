//! The program with the cuts so far in place of its lazy terms, and the best point that holds.

use crate::engine::clock::Clock;
use crate::engine::program::{Aggregation, Owner, Probe, Program, Row};
use crate::engine::session::{Optimum, Outcome, Session};
use crate::engine::tolerance::{FEASIBILITY, RESOLVED};
use crate::error::Result;
use crate::numeric::order;
use crate::numeric::{affine, parallel};

pub(super) struct Master<'a> {
    pub(super) program: &'a Program,
    pub(super) relaxation: Program,
    pub(super) session: &'a dyn Fn(&Program) -> Session,
    pub(super) clock: &'a Clock,
    pub(super) best: Option<Vec<f64>>,
    /// The number of cuts that the last round added.
    recent: usize,
    /// The number of rows when the descent ended.
    pub(super) early: usize,
    /// The last optimum with aggregations: the program's own variables, then those of each aggregation.
    vertex: Vec<Vec<f64>>,
}

impl<'a> Master<'a> {
    pub(super) fn new(
        program: &'a Program,
        session: &'a dyn Fn(&Program) -> Session,
        clock: &'a Clock,
    ) -> Result<Self> {
        let relaxation = Program { lazy: Vec::new(), ..program.clone() };
        let (best, vertex) = (None, Vec::new());
        let mut this =
            Self { program, relaxation, session, clock, best, recent: 0, early: 0, vertex };
        if let Some(hint) = this.hint() {
            let cuts = this.tangents(Probe::Point(&hint))?;
            this.add(cuts);
        }
        Ok(this)
    }

    pub(super) fn hint(&self) -> Option<Vec<f64>> {
        let mut hint = Some(self.program.hint.clone()).filter(|hint| !hint.is_empty())?;
        hint.resize(self.program.columns.len(), 0.0);
        Some(hint)
    }

    /// One for each term.
    pub(super) fn tangents(&self, probe: Probe) -> Result<Vec<Row>> {
        let terms = &self.program.lazy;
        parallel::map(terms.len(), |own| terms[own].cut(probe)).into_iter().collect()
    }

    fn on_tangents(&self, point: &[f64], tangents: &[Row]) -> Vec<f64> {
        let mut tight = point.to_vec();
        for (term, tangent) in self.program.lazy.iter().zip(tangents) {
            tight[term.variable] += tangent.excess(point);
        }
        tight
    }

    /// The point with each term's variable at its value.
    pub(super) fn tightened(&self, point: &[f64]) -> Result<Vec<f64>> {
        Ok(self.on_tangents(point, &self.tangents(Probe::Point(point))?))
    }

    /// The tangents at a point, which is kept if it holds and is the best.
    pub(super) fn visit(&mut self, point: &[f64]) -> Result<Vec<Row>> {
        let (program, tangents) = (self.program, self.tangents(Probe::Point(point))?);
        let tight = self.on_tangents(point, &tangents);
        if self.best.as_ref().is_none_or(|best| program.cost(&tight) < program.cost(best))
            && program.violation(&tight) <= RESOLVED
        {
            self.best = Some(tight);
        }
        Ok(tangents)
    }

    /// The relative gap from the best point to a bound.
    pub(super) fn gap(&self, bound: f64) -> f64 {
        let gap =
            |best: &Vec<f64>| (self.program.cost(best) - bound) / self.program.cost_unit(best);
        self.best.as_ref().map_or(f64::INFINITY, gap)
    }

    /// False if the last round added the same cuts, which a solver then takes to hold.
    pub(super) fn add(&mut self, cuts: Vec<Row>) -> bool {
        let rows = &mut self.relaxation.rows;
        let is_new = cuts != rows[rows.len() - self.recent..];
        if is_new {
            self.recent = cuts.len();
            rows.extend(cuts);
        }
        is_new
    }

    /// Adds the cuts that a ray leaves. False if there are none, so that it is a ray of the program.
    pub(super) fn cut_off(&mut self, ray: &[f64]) -> Result<bool> {
        let mut cuts = self.tangents(Probe::Ray(ray))?;
        cuts.retain(|cut| cut.excess_along(ray) > FEASIBILITY * affine::size(&cut.terms, ray));
        Ok(!cuts.is_empty() && self.add(cuts))
    }

    /// Solves the relaxation with some terms' `aggregations`, in terms of the program's own columns and rows.
    /// Without any, it goes on from the `warm` session.
    pub(super) fn solve(
        &mut self,
        aggregations: &[Option<Box<dyn Aggregation + '_>>],
        warm: &mut Option<Session>,
    ) -> Result<Outcome> {
        let mut outcome = if aggregations.iter().all(Option::is_none) {
            warm.get_or_insert_with(|| (self.session)(&self.relaxation))
                .solve(&self.relaxation, self.clock)?
        } else {
            let mut extended = Program { hint: Vec::new(), ..self.relaxation.clone() };
            let pairs = self.program.lazy.iter().zip(aggregations);
            let mut aggregated: Vec<(usize, _)> =
                pairs.filter_map(|(term, own)| Some((term.variable, own.as_ref()?))).collect();
            order::sort(&mut aggregated, |own| own.0 as f64);
            let is_aggregated =
                |variable| aggregated.binary_search_by_key(&variable, |own| own.0).is_ok();
            // Their early cuts are nearly parallel to the aggregation, and would only add degenerate pivots.
            for row in extended.rows[..self.early].iter_mut().filter(|row| row.owner == Owner::Term)
            {
                if row.terms.iter().any(|term| term.1 < 0.0 && is_aggregated(term.0)) {
                    row.upper = f64::INFINITY;
                }
            }
            let mut ends = vec![0, extended.columns.len()];
            for &(variable, own) in &aggregated {
                own.write(&mut extended, variable);
                ends.push(extended.columns.len());
            }
            // With the new variables at zero, the last basis is still dual feasible.
            for (values, &end) in self.vertex.iter().zip(&ends[1..]) {
                extended.hint.extend(values);
                extended.hint.resize(end, 0.0);
            }
            let outcome = (self.session)(&extended).solve(&extended, self.clock)?;
            if let Outcome::Solved(Optimum { point, .. }) = &outcome {
                self.vertex = ends.windows(2).map(|own| point[own[0]..own[1]].to_vec()).collect();
            }
            outcome
        };
        let (columns, rows) = (self.program.columns.len(), self.program.rows.len());
        match &mut outcome {
            Outcome::Solved(optimum) => {
                optimum.point.truncate(columns);
                optimum.multipliers.rows.truncate(rows);
            }
            Outcome::Infeasible(multipliers) => multipliers.rows.truncate(rows),
            Outcome::Unbounded(ray) => ray.truncate(columns),
        }
        Ok(outcome)
    }
}
