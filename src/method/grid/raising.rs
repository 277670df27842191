//! Solves the paper's program, and raises the levels of its kernels until the answer passes the check.

use super::polytope::LazyKernel;
use crate::engine::tolerance::SEPARATION;
use crate::engine::{Outcome, Program, Row, dispatch};
use crate::error::{Error, Result};
use crate::law::level_with_risk;
use crate::method::search::Search;
use crate::numeric::affine;
use crate::reduction::{KernelRow, KernelRows};

/// A raise lowers the logarithm of a kernel's risk. Each is this many times the previous one, or the amount
/// by which the answer missed if that is more.
const GROWTH: f64 = 4.0;
/// The smallest raise.
const MIN_RAISE: f64 = 1e-3;
/// The largest raise, after which the search gives up.
const MAX_RAISE: f64 = 20.0;
/// The most bisection steps between a raise that fails and one that passes.
const HALVINGS: usize = 8;
/// Bisection ends once it can gain at most this share of the cost.
const CLOSE_ENOUGH: f64 = 5e-4;
/// A row that is violated by this share of its terms is worth adding, even if it is not the most violated.
const PLAINLY: f64 = 1e-5;

/// The search for the least raise of the levels at which the answer passes the check.
struct Raising<'a> {
    reduction: &'a KernelRows<'a>,
    /// The constraints that have failed, whose kernels are raised.
    raised: Vec<bool>,
    /// The polytopes of the first try and the last, each with its span.
    kernels: Vec<(usize, LazyKernel<'a>)>,
    /// How much too high the logarithm of a risk was at the last failure, and the cost there.
    miss: f64,
    failing_cost: f64,
    /// The best point that holds, with its program and levels.
    holding: Option<(Vec<f64>, Program, Vec<f64>)>,
}

pub(super) fn run(search: &mut Search, relaxation: &Program, intervals: usize) -> Result<()> {
    let (core, chances) = (&search.problem.core, &search.problem.model().chances);
    let reduction = KernelRows::new(&core.instance, core.deterministic_part(), intervals)?;
    let mut raising = Raising {
        reduction: &reduction,
        raised: vec![false; chances.len()],
        kernels: Vec::new(),
        miss: 0.0,
        failing_cost: f64::NEG_INFINITY,
        holding: None,
    };
    let ending = raising.raise_levels(search);
    if let Some((point, program, levels)) = &raising.holding {
        let before = search.incumbent.as_ref().map(|best| best.cost);
        search.offer(program, &[], point)?;
        if let Some(best) = search.incumbent.as_mut().filter(|best| Some(best.cost) != before) {
            let raised =
                reduction.rows.iter().zip(levels).filter(|(row, level)| **level > row.level);
            raised.for_each(|(row, &level)| best.check.note_raise(row.chance, level));
        }
    }
    ending?;
    let is_exact = reduction.rows.is_empty() && chances.iter().all(|chance| chance.rows.len() == 1);
    if is_exact
        && let Outcome::Solved(optimum) = dispatch::solve(&reduction.linear, search.context)?
    {
        search.raise_bound(optimum.bound);
    }
    // The polytope is larger than the kernel, so its program proves nothing by being infeasible.
    search.require_feasible_relaxation(relaxation.clone())?;
    let cause = "the grid's program has no point that passes the check; try a finer grid or the default method";
    search.incumbent.as_ref().map(|_| ()).ok_or_else(|| Error::not_found(cause))
}

impl Raising<'_> {
    fn raise_levels(&mut self, search: &mut Search) -> Result<()> {
        let (mut failing, mut raise) = (0.0, 0.0);
        while self.fails(search, raise)? {
            if raise >= MAX_RAISE {
                return Ok(());
            }
            (failing, raise) = (raise, (GROWTH * raise.max(self.miss)).clamp(MIN_RAISE, MAX_RAISE));
        }
        for _ in 0..HALVINGS {
            if raise == 0.0 || self.is_close() {
                break;
            }
            let middle = f64::midpoint(failing, raise);
            *(if self.fails(search, middle)? { &mut failing } else { &mut raise }) = middle;
        }
        Ok(())
    }

    fn is_close(&self) -> bool {
        self.holding.as_ref().is_some_and(|(point, program, _)| {
            program.cost(point) - self.failing_cost <= CLOSE_ENOUGH * program.cost_unit(point)
        })
    }

    /// Solves with the raised kernels at a higher level, and says whether there is an answer that fails the
    /// check.
    fn fails(&mut self, search: &mut Search, raise: f64) -> Result<bool> {
        let level = |row: &KernelRow| match self.raised[row.chance] {
            true => level_with_risk((1.0 - row.level) * (-raise).exp()).max(row.level),
            false => row.level,
        };
        let levels: Vec<f64> = self.reduction.rows.iter().map(level).collect();
        let Some((point, program)) = self.solve(search, &levels)? else { return Ok(false) };
        let check = search.problem.verifier().examine(&search.problem.core.plan(&point))?;
        let (chances, cost) =
            (self.reduction.rows.iter().map(|row| row.chance), program.cost(&point));
        let failed: Vec<usize> = chances.filter(|&index| !check.chances()[index].holds()).collect();
        if failed.is_empty() {
            if self.holding.as_ref().is_none_or(|(best, ..)| cost < program.cost(best)) {
                self.holding = Some((point, program, levels));
            }
            return Ok(false);
        }
        (self.miss, self.failing_cost) = (0.0, cost);
        for index in failed {
            let report = &check.chances()[index];
            self.miss = self.miss.max(((1.0 - report.probability()) / (1.0 - report.asked())).ln());
            self.raised[index] = true;
        }
        Ok(true)
    }

    /// The paper's program at these levels.
    fn solve(
        &mut self,
        search: &mut Search,
        levels: &[f64],
    ) -> Result<Option<(Vec<f64>, Program)>> {
        let (reduction, model) = (self.reduction, search.problem.model());
        let places = self.prepare_kernels(search, levels)?;
        // Without a program, any point of each kernel will do.
        let mut worst_rows = |point: &[f64], program: Option<&Program>| -> Result<Vec<Row>> {
            let is_broken = |cut: &Row, share: f64| {
                program.is_none_or(|program| {
                    cut.excess(point)
                        > share * (affine::size(&cut.terms, point) + program.row_scale(&cut.terms))
                })
            };
            let mut cuts = Vec::new();
            for (row, &place) in reduction.rows.iter().zip(&places) {
                let (law, kernel) = (&reduction.spans[row.span].0, &mut self.kernels[place].1);
                let cut = |vertex: &[f64]| row.row.linear_row(&law.outcome(vertex), row.chance);
                let cost: Vec<f64> =
                    law.coordinates(&row.row.slope.at(point)).iter().map(|value| -value).collect();
                let vertex =
                    kernel.worst_vertex(&cost, |vertex| is_broken(&cut(vertex), PLAINLY))?;
                let vertex = vertex.ok_or_else(|| Error::EmptyKernel {
                    item: format!("the kernel of {}", model.chances[row.chance].item()),
                    probability: kernel.level,
                })?;
                cuts.extend(Some(cut(&vertex)).filter(|cut| is_broken(cut, SEPARATION)));
            }
            Ok(cuts)
        };
        // One point each shows that no kernel is empty, whatever the program does.
        let mut program = reduction.linear.clone();
        program.rows.extend(worst_rows(&search.problem.core.scales, None)?);
        let point =
            search.solve_lazily(&mut program, |program, point| worst_rows(point, Some(program)))?;
        Ok(point.map(|point| (point, program)))
    }

    /// Each row's place among the kernels, at these levels.
    fn prepare_kernels(&mut self, search: &Search, levels: &[f64]) -> Result<Vec<usize>> {
        let rows = || self.reduction.rows.iter().zip(levels);
        self.kernels.retain(|(span, kernel)| {
            rows().any(|(row, &level)| {
                row.span == *span && [row.level, level].contains(&kernel.level)
            })
        });
        let mut places = Vec::with_capacity(levels.len());
        for (row, &level) in rows() {
            let find = |level: f64| {
                let mut kernels = self.kernels.iter();
                kernels.position(|(span, kernel)| *span == row.span && kernel.level == level)
            };
            let (place, lower) = (find(level), find(row.level));
            places.push(place.unwrap_or(self.kernels.len()));
            if place.is_none() {
                search.context.clock.poll()?;
                let lower = lower.map(|place| &self.kernels[place].1);
                let kernel = LazyKernel::new(&self.reduction.spans[row.span], level, lower)?;
                self.kernels.push((row.span, kernel));
            }
        }
        Ok(places)
    }
}
