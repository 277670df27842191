//! A statistical bound on the optimum: the relaxation, plus statistically valid cuts for the joint
//! constraints whose probability is estimated.

use crate::engine::{Context, Outcome, Program, dispatch};
use crate::error::Result;
use crate::law::JOINT_CONFIDENCE;
use crate::method::handler::ErrorShare;
use crate::method::search::Search;

/// Sampling error leaves a wider gap than this, so branch and bound need not close it.
const GAP: f64 = 2e-5;

pub(crate) struct StatisticalBound {
    master: Program,
    rounds: usize,
    cost: f64,
}

impl StatisticalBound {
    pub(crate) fn new(relaxation: &Program) -> Self {
        let master = Program { is_heuristic: false, ..relaxation.clone() };
        Self { master, rounds: 0, cost: f64::NEG_INFINITY }
    }

    /// Raises the search's bound by the cuts at one point, which must not depend on any test's samples.
    pub(crate) fn raise_once(
        search: &mut Search,
        relaxation: &Program,
        anchor: &[f64],
    ) -> Result<()> {
        if search.incumbent.is_some() && !search.is_proved() {
            let mut bound = Self::new(relaxation);
            bound.tighten(search, anchor)?;
            bound.publish(search);
        }
        Ok(())
    }

    pub(crate) fn cost(&self) -> f64 {
        self.cost
    }

    /// Adds the cuts at `anchor`. Returns the master's new optimum if any of them are statistical.
    pub(crate) fn tighten(&mut self, search: &Search, anchor: &[f64]) -> Result<Option<Vec<f64>>> {
        let (problem, mut has_drawn) = (search.problem, false);
        let share = ErrorShare { round: self.rounds, among: problem.tested().len() };
        for (index, handler) in problem.open.iter().map(|index| (index, problem.handler(*index))) {
            handler.add_cuts_at(&mut self.master, anchor)?;
            has_drawn |= problem.tested().contains(index)
                && handler.add_statistical_cuts(&mut self.master, anchor, share)?;
        }
        self.rounds += 1;
        if !has_drawn {
            return Ok(None);
        }
        let context =
            Context { tolerance: search.context.tolerance.max(GAP), ..search.context.clone() };
        // Statistical cuts cannot prove infeasibility.
        let Outcome::Solved(optimum) = dispatch::solve(&self.master, &context)? else {
            return Ok(None);
        };
        log::debug!("draws bound the cost by {}", optimum.bound);
        self.cost = self.cost.max(optimum.bound);
        Ok(Some(optimum.point))
    }

    /// Raises the search's bound, unless its incumbent shows that the samples were unlucky.
    pub(crate) fn publish(&self, search: &mut Search) {
        let is_refuted = search.incumbent.as_ref().is_some_and(|best| best.cost < self.cost);
        if self.cost > search.bound.cost && !is_refuted && !search.is_proved() {
            search.raise_bound(self.cost);
            search.bound.confidence = Some(JOINT_CONFIDENCE);
        }
    }
}
