//! Branch and cut in which the oracles judge the integer points, prune the nodes and give cover cuts.
//!
//! A row that also has continuous variables, outside its random part, gets one more variable for the quantile
//! of the rest. The oracle bounds that from below at each node, and exactly once the integers are fixed.

use std::cell::Cell;

use super::oracle::{Oracle, Oracles};
use super::{covers, product};
use crate::engine::branch::{self, Client, Effort};
use crate::engine::tolerance::{INTEGRALITY, RESOLVED};
use crate::engine::{Column, Outcome, Owner, Program, Row};
use crate::error::{Error, Result};
use crate::method::bound::Relaxations;
use crate::method::search::Search;
use crate::numeric::affine::Affine;
use crate::numeric::order;

/// With no more assignments than this, the search always goes on to its end.
pub(crate) const FEW_ASSIGNMENTS: f64 = 4_096.0;
/// The work on linear programs before the other methods have run: about a tenth of a second.
const GLANCE: u64 = 300_000;
/// That work afterwards, unless a proof is asked for.
const FULL: u64 = 5_000_000;
/// The oracles get this many multiplications for each unit of that work, which takes about as long.
const ORACLE_WORK: u64 = 1_000;
/// The cuts from the rows' relaxations are asked for in this many calls, and then ever more seldom.
const EAGER_CALLS: u64 = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    Glance,
    Full,
}

/// An oracle, with the variable for its quantile if it has continuous variables.
type Enforced<'a> = (&'a Oracle<'a>, Option<usize>);

struct Tree<'a, 'b> {
    search: &'a mut Search<'b>,
    relaxation: &'a Program,
    master: &'a Program,
    oracles: &'a Oracles<'a>,
    enforced: Vec<Enforced<'a>>,
    /// The open constraints that are convex, and enforced by their own cuts.
    convex: Vec<usize>,
    relaxations: Relaxations,
    calls: Cell<u64>,
    effort: Option<Effort>,
    /// The oracles' work at which it ends.
    last_work: u64,
}

/// Improves the incumbent and the bound, if each open constraint is convex or has an oracle that is enough.
pub(super) fn search(
    search: &mut Search,
    relaxation: &Program,
    oracles: &Oracles,
    depth: Depth,
) -> Result<()> {
    let (problem, context, mut master) = (search.problem, search.context, relaxation.clone());
    let (mut enforced, mut convex) = (Vec::new(), Vec::new());
    for oracle in &oracles.list {
        match &oracle.chance.rows[..] {
            _ if problem.handler(oracle.index).is_convex() => convex.push(oracle.index),
            _ if oracle.is_integral => enforced.push((oracle, None)),
            [row]
                if row
                    .slope
                    .columns
                    .iter()
                    .all(|own| !problem.model().variables[own.0].is_continuous()) =>
            {
                enforced.push((oracle, Some(add_quantile(oracle, &mut master)?)));
            }
            _ => return Ok(()),
        }
    }
    let variables = enforced.iter().flat_map(|own| own.0.variables.iter().copied());
    let assignments =
        problem.model().assignments(variables.filter(|&index| master.columns[index].integer));
    let is_small = assignments <= FEW_ASSIGNMENTS;
    // A large table has a better integer program of its own.
    let is_on_table =
        enforced.iter().any(|own| own.0.source.is_known() && own.0.source.counted().is_some());
    if search.is_proved() || (is_on_table && !is_small) {
        return Ok(());
    }
    let work = match depth {
        _ if is_small && problem.tested().is_empty() => None,
        Depth::Glance => Some(GLANCE),
        Depth::Full => (!context.proves || assignments.is_infinite()).then_some(FULL),
    };
    for (oracle, _) in enforced.iter().filter(|own| own.0.sample().is_none()) {
        master.rows.extend(
            oracle
                .chance
                .rows
                .iter()
                .filter_map(|row| product::logarithmic(oracle, row, &relaxation.columns)),
        );
    }
    let relaxations = if problem.tested().is_empty() {
        Relaxations::of(problem)?
    } else {
        Relaxations::default()
    };
    relaxations.write_cones(&mut master);
    if let Some(best) = &search.incumbent {
        master.hint = best.values[..relaxation.columns.len()].to_vec();
        for (oracle, _) in enforced.iter().filter(|own| own.1.is_some()) {
            master
                .hint
                .push(oracle.least_quantile(&|index| (best.values[index], best.values[index]))?);
        }
    }
    let mut tree = Tree {
        search,
        relaxation,
        master: &master,
        oracles,
        enforced,
        convex,
        relaxations,
        calls: 0.into(),
        effort: work.map(|work| Effort { least: work, gap: 0.0, most: work }),
        last_work: work.map_or(u64::MAX, |work| oracles.ledger.work.get() + ORACLE_WORK * work),
    };
    let bound = match branch::solve(&master, context, &mut tree)? {
        Outcome::Solved(optimum) => optimum.bound,
        Outcome::Infeasible(_) => f64::INFINITY,
        Outcome::Unbounded(_) => return Ok(()),
    };
    if tree.is_exact() { search.raise_bound_of_better(bound) } else { Ok(()) }
}

/// Adds the variable for a row's quantile, and the row in terms of it.
fn add_quantile(oracle: &Oracle, master: &mut Program) -> Result<usize> {
    let (row, variables) = (&oracle.chance.rows[0], &master.columns);
    let least = oracle.least_quantile(&|index| (variables[index].lower, variables[index].upper))?;
    let is_continuous = |term: &&(usize, f64)| {
        !variables[term.0].integer && variables[term.0].lower < variables[term.0].upper
    };
    let mut terms: Vec<_> = row.offset.terms.iter().filter(is_continuous).copied().collect();
    let column =
        master.add_column(Column::auxiliary(least, f64::INFINITY, master.row_scale(&terms)));
    terms.push((column, 1.0));
    master.rows.push(Row::at_most_zero(Affine { terms, constant: 0.0 }, Owner::Auxiliary));
    Ok(column)
}

impl Tree<'_, '_> {
    /// Whether its bounds hold for the problem itself.
    fn is_exact(&self) -> bool {
        !self.oracles.ledger.is_inexact.get()
            && !self.master.is_heuristic
            && self.search.problem.tested().is_empty()
    }

    fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        self.master.clamp(&mut point);
        point
    }
}

impl Client for Tree<'_, '_> {
    fn cuts(&self, point: &[f64]) -> Result<Vec<Row>> {
        let Search { problem, context, .. } = *self.search;
        let mut cuts = Vec::new();
        for &index in &self.convex {
            cuts.extend(problem.handler(index).cut(
                self.relaxation,
                point,
                None,
                context.tolerance,
            )?);
        }
        let is_integer = |&index: &usize| {
            !self.master.columns[index].integer
                || (point[index] - point[index].round()).abs() <= INTEGRALITY
        };
        let is_fractional = !(0..point.len()).all(|index| is_integer(&index));
        let calls = self.calls.replace(self.calls.get() + 1);
        if is_fractional
            || calls < EAGER_CALLS
            || calls.is_power_of_two()
            || self.relaxations.is_cheap()
        {
            cuts.extend(self.relaxations.cuts(self.relaxation, point)?);
        }
        for (oracle, _) in &self.enforced {
            cuts.extend(covers::cut(oracle, &self.relaxation.columns, point)?);
        }
        Ok(cuts)
    }

    fn suspects(&self, point: &[f64]) -> Result<Vec<usize>> {
        let point = self.rounded(point);
        for &(oracle, quantile) in &self.enforced {
            let holds = match quantile {
                None => oracle.holds(&point)?,
                Some(column) => {
                    let least = oracle.least_quantile(&|index| (point[index], point[index]))?;
                    least - point[column]
                        <= RESOLVED * (least.abs() + self.master.columns[column].scale)
                }
            };
            if !holds {
                // Fixing the variables that do most harm at this point prunes soonest.
                let harm = |&index: &usize| {
                    let (column, tendency) =
                        (&self.master.columns[index], oracle.tendency(0, index)?);
                    let best = if tendency > 0.0 { column.lower } else { column.upper };
                    Ok((index, (tendency * (point[index] - best)).max(0.0)))
                };
                let mut harms: Vec<(usize, f64)> =
                    oracle.variables.iter().map(harm).collect::<Result<_>>()?;
                order::sort(&mut harms, |own| -own.1);
                return Ok(harms.into_iter().map(|harm| harm.0).collect());
            }
        }
        Ok(Vec::new())
    }

    fn propagate(&self, columns: &[Column]) -> Result<Option<Vec<(usize, f64)>>> {
        if self.oracles.ledger.work.get() > self.last_work {
            return Err(Error::not_found("the search of the integers reached its limit of work"));
        }
        let (ranges, mut bounds) =
            (|index: usize| (columns[index].lower, columns[index].upper), Vec::new());
        for &(oracle, quantile) in &self.enforced {
            match quantile {
                Some(column) => bounds.push((column, oracle.least_quantile(&ranges)?)),
                None if oracle.may_hold(&ranges)? => {}
                None => return Ok(None),
            }
        }
        Ok(Some(bounds))
    }

    fn propagated(&self) -> Vec<usize> {
        self.enforced.iter().filter_map(|own| own.1).collect()
    }

    fn take_point(&mut self, point: &[f64]) -> Result<()> {
        let own = &point[..self.relaxation.columns.len()];
        let attempt = self.search.offer(self.relaxation, &self.search.problem.open, own);
        self.search.tolerate(attempt).map(|_| ())
    }

    fn take_bound(&mut self, bound: f64) {
        if self.is_exact() {
            self.search.raise_bound(bound);
        }
    }

    fn effort(&self) -> Option<Effort> {
        self.effort
    }
}
