//! Drop, add and swap moves on the integers, judged by the oracles, with simulated annealing.
//!
//! A move is an ejection chain (Glover, 1996): one unit step, and then a step against whatever that has
//! violated, until all constraints hold. The limit on the cost counts as one of them.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::oracle::{Oracle, Oracles};
use crate::distribution::{Generator, stream};
use crate::engine::tolerance::SEPARATION;
use crate::engine::{Cone, Program, Row};
use crate::error::Result;
use crate::method::search::Search;
use crate::numeric::affine;

/// The most steps in a chain.
const MAX_STEPS: usize = 6;
/// Moves per pair of integer variables, after which a small problem has been searched thoroughly.
const MOVES_PER_PAIR: u64 = 100;
/// The multiplications for the oracles and the chains: a few seconds at most.
const WORK: u64 = 4_000_000_000;
/// What a step costs before any constraint is looked at.
const STEP_WORK: u64 = 1_000;
/// The first temperature, as a share of an integer's mean cost.
const HEAT: f64 = 0.1;
/// The random picks among a constraint's variables before a chain gives up.
const PICKS: usize = 8;
/// The random number stream of the moves.
const STREAM: u64 = 1 << 60;

#[derive(Clone, Copy)]
enum Constraint<'a> {
    Linear(&'a Row),
    Cone(&'a Cone),
    Chance(&'a Oracle<'a>),
}

struct Walk<'a> {
    program: &'a Program,
    integers: Vec<usize>,
    /// Each with its free integer variables.
    constraints: Vec<(Constraint<'a>, Vec<usize>)>,
    /// For each variable, the numbers of its constraints.
    watchers: Vec<Vec<usize>>,
    point: Vec<f64>,
    /// The steps of the chain under way, which `point` has taken.
    chain: Vec<(usize, f64)>,
    generator: Generator,
    work: u64,
}

/// Improves the incumbent, and leaves its continuous variables as they are. A table has faster moves of its own.
pub(super) fn improve(search: &mut Search, relaxation: &Program, oracles: &Oracles) -> Result<()> {
    let Some(best) = search.incumbent.as_ref().filter(|_| !search.is_proved()) else {
        return Ok(());
    };
    let mut walk = Walk::new(relaxation, oracles, &best.values, search.seed);
    let is_moved = |oracle: &Oracle| oracle.sample().is_none() && oracle.is_integral;
    let costs = walk.integers.iter().map(|&index| relaxation.columns[index].cost.abs());
    let heat = HEAT * costs.sum::<f64>() / walk.integers.len() as f64;
    if !(oracles.list.iter().any(is_moved) && heat > 0.0) {
        return Ok(());
    }
    let (moves, first) =
        (MOVES_PER_PAIR * (walk.integers.len() as u64).pow(2), oracles.ledger.work.get());
    let (mut rise, mut least) = (0.0, 0.0);
    for done in 0..moves {
        let work = walk.work + oracles.ledger.work.get() - first;
        let progress = (work as f64 / WORK as f64).max(done as f64 / moves as f64);
        if progress > 1.0 {
            break;
        }
        search.context.clock.poll_often()?;
        let allowed = -heat * (1.0 - progress) * (1.0 - walk.generator.random::<f64>()).ln();
        rise += walk.try_chain(allowed)?.unwrap_or(0.0);
        if rise < least {
            least = rise;
            search.offer(relaxation, &search.problem.open, &walk.point)?;
        }
    }
    Ok(())
}

impl<'a> Walk<'a> {
    fn new(program: &'a Program, oracles: &'a Oracles, point: &[f64], seed: u64) -> Self {
        let is_free = |index: &usize| {
            let column = &program.columns[*index];
            column.integer && column.lower < column.upper
        };
        let free = |variables: &mut dyn Iterator<Item = usize>| {
            variables.filter(is_free).collect::<Vec<_>>()
        };
        // The cheap constraints come first.
        let rows = program
            .rows
            .iter()
            .map(|row| (Constraint::Linear(row), free(&mut row.terms.iter().map(|term| term.0))));
        let cones =
            program.cones.iter().map(|cone| (Constraint::Cone(cone), free(&mut cone.variables())));
        let chances = oracles
            .list
            .iter()
            .map(|own| (Constraint::Chance(own), free(&mut own.variables.iter().copied())));
        let constraints: Vec<_> = rows.chain(cones).chain(chances).collect();
        let mut watchers = vec![Vec::new(); program.columns.len()];
        for (number, (_, variables)) in constraints.iter().enumerate() {
            variables.iter().for_each(|&index| watchers[index].push(number));
        }
        Self {
            program,
            integers: free(&mut (0..program.columns.len())),
            constraints,
            watchers,
            point: point[..program.columns.len()].to_vec(),
            chain: Vec::new(),
            generator: stream(seed, STREAM),
            work: 0,
        }
    }

    /// Takes a chain that raises the cost by at most `allowed`, if it finds one, and returns that rise.
    fn try_chain(&mut self, allowed: f64) -> Result<Option<f64>> {
        self.chain.clear();
        let first = self.integers[self.generator.random_range(0..self.integers.len())];
        let step = if self.generator.random() { 1.0 } else { -1.0 };
        let mut is_going = self.step(first, step) || self.step(first, -step);
        while is_going {
            let costs =
                self.chain.iter().map(|&(index, step)| step * self.program.columns[index].cost);
            let rise: f64 = costs.sum();
            is_going = match self.violated(false)? {
                Some(number) => self.mend(number)?,
                None if rise > allowed => self.lower_cost(),
                None => match self.violated(true)? {
                    Some(number) => self.mend(number)?,
                    None => return Ok(Some(rise)),
                },
            };
        }
        self.chain.iter().for_each(|&(index, step)| self.point[index] -= step);
        Ok(None)
    }

    /// Adds a step to the chain, unless that is full, has this variable, or would leave its bounds.
    fn step(&mut self, index: usize, step: f64) -> bool {
        let column = &self.program.columns[index];
        let is_possible = self.chain.len() < MAX_STEPS
            && (column.lower..=column.upper).contains(&(self.point[index] + step))
            && self.chain.iter().all(|taken| taken.0 != index);
        if is_possible {
            self.point[index] += step;
            self.chain.push((index, step));
            self.work += STEP_WORK;
        }
        is_possible
    }

    /// A constraint that the chain has violated: a chance constraint, or else any other.
    fn violated(&mut self, is_chance: bool) -> Result<Option<usize>> {
        let point = &self.point;
        for &number in self.chain.iter().rev().flat_map(|step| &self.watchers[step.0]) {
            let (holds, work) = match self.constraints[number].0 {
                Constraint::Linear(row) if !is_chance => (
                    row.excess(point) <= SEPARATION * affine::size(&row.terms, point),
                    10 * row.terms.len(),
                ),
                Constraint::Cone(cone) if !is_chance => (
                    cone.excess(point) <= SEPARATION * affine::size(&cone.head.terms, point),
                    cone.slope.components.len().pow(2),
                ),
                Constraint::Chance(oracle) if is_chance => (oracle.seems_to_hold(point)?, 0),
                _ => continue,
            };
            self.work += work as u64;
            if !holds {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    /// Steps a random one of a violated constraint's variables in the direction that helps it.
    fn mend(&mut self, number: usize) -> Result<bool> {
        let (constraint, count) = (self.constraints[number].0, self.constraints[number].1.len());
        let row = self.generator.random::<u32>() as usize;
        for _ in 0..PICKS.max(count) {
            let index = self.constraints[number].1[self.generator.random_range(0..count)];
            let rate = |terms: &[(usize, f64)]| affine::coefficient(terms, index);
            let harm = match constraint {
                Constraint::Linear(own)
                    if affine::evaluate(&own.terms, &self.point) > own.upper =>
                {
                    rate(&own.terms)
                }
                Constraint::Linear(own) => -rate(&own.terms),
                Constraint::Cone(cone) if rate(&cone.head.terms) == 0.0 => self.point[index],
                Constraint::Cone(cone) => rate(&cone.head.terms),
                Constraint::Chance(oracle) => oracle.tendency(row, index)?,
            };
            if harm != 0.0 && self.step(index, -harm.signum()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Steps a variable in the direction of less cost. It shares a constraint with one of the chain's.
    fn lower_cost(&mut self) -> bool {
        (0..PICKS).any(|_| {
            let moved = self
                .chain
                .choose(&mut self.generator)
                .map_or(&[][..], |step| &self.watchers[step.0]);
            let near = moved
                .choose(&mut self.generator)
                .map_or(&self.integers, |&number| &self.constraints[number].1);
            let index = near[self.generator.random_range(0..near.len())];
            let cost = self.program.columns[index].cost;
            cost != 0.0 && self.step(index, -cost.signum())
        })
    }
}
