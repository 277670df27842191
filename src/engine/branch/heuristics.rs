//! Primal heuristics: diving, and adaptive large neighbourhood search in which most integers are fixed at the
//! incumbent's values (Danna, Rothberg and Le Pape, 2005; Hendel, 2022).

use rand::RngExt;
use rand::seq::SliceRandom;

use super::choice::Pseudocosts;
use super::domain::Change;
use super::master::Master;
use super::rounding::{self, Dive};
use super::tree::{Tree, TreeGoal};
use crate::distribution::{Generator, stream};
use crate::engine::tolerance::INTEGRALITY;
use crate::error::Result;
use crate::numeric::order;

/// The LP solves allowed in one neighbourhood. A dive gets this many on top of one for each integer.
const SOLVES: u64 = 200;
/// The fraction of its variables that a neighbourhood frees at first.
const FIRST_SHARE: f64 = 0.25;
/// After a search without improvement that fraction grows by this factor, or shrinks if it ran out of solves.
const ADAPTATION: f64 = 1.25;
/// The most LP solves that heuristics get for each solve of the main tree.
const MAX_EFFORT: f64 = 1.0;
/// The fewest LP solves that they get for each solve of the main tree, after many failures.
const MIN_EFFORT: f64 = 0.1;
/// The effort halves after this many failures in a row.
const PATIENCE: f64 = 10.0;

/// Which integers may differ from the incumbent. The others are fixed at its values.
#[derive(Clone, Copy, Debug)]
enum Neighbourhood {
    /// Relaxation induced neighbourhood search (RINS): first those on which the LP solution differs from it.
    Rins,
    /// Those that share constraints with each other.
    Connected,
    /// Some of those that are above their lower bound in the incumbent, and all that are at it.
    Rebuilt,
}

/// The neighbourhoods, in the order in which they take turns.
const NEIGHBOURHOODS: [Neighbourhood; 3] =
    [Neighbourhood::Rins, Neighbourhood::Rebuilt, Neighbourhood::Connected];

pub(super) struct Heuristics {
    /// Its seed is fixed, since a program's optimum does not depend on it.
    generator: Generator,
    shares: [f64; NEIGHBOURHOODS.len()],
    turns: usize,
    dives: usize,
    failures: f64,
    /// The LP solves that the heuristics may still spend.
    credit: f64,
}

impl Heuristics {
    pub(super) fn new() -> Self {
        let shares = [FIRST_SHARE; NEIGHBOURHOODS.len()];
        Self { generator: stream(0, 0), shares, turns: 0, dives: 0, failures: 0.0, credit: 0.0 }
    }

    /// Runs the heuristics in proportion to the main tree's latest `solves`. `guide` is a node's LP solution.
    pub(super) fn run(
        &mut self,
        master: &mut Master,
        costs: &mut Pseudocosts,
        guide: &[f64],
        solves: u64,
    ) -> Result<()> {
        let effort = (MAX_EFFORT * PATIENCE / (PATIENCE + self.failures)).max(MIN_EFFORT);
        self.credit += solves as f64 * if master.incumbent.is_some() { effort } else { MAX_EFFORT };
        while self.credit > 0.0 {
            let (before, cutoff, mark) =
                (master.relaxation.solves, master.cutoff(), master.domain.mark());
            let kind = self.turns % (NEIGHBOURHOODS.len() + 1);
            let ending = match master.incumbent.as_ref().map(|best| best.point.clone()) {
                Some(best) if kind > 0 => self.search_near(master, costs, kind - 1, &best, guide),
                _ => self.dive(master, costs, guide),
            };
            master.domain.undo(mark);
            ending?;
            self.turns += 1;
            self.credit -= (master.relaxation.solves - before + 1) as f64;
            self.failures = if master.cutoff() < cutoff { 0.0 } else { self.failures + 1.0 };
        }
        Ok(())
    }

    /// Dives round by locks, upward and to the nearest integer in turn. Later dives perturb those rules.
    fn dive(&mut self, master: &mut Master, costs: &mut Pseudocosts, guide: &[f64]) -> Result<()> {
        let program = master.task.program;
        let mut penalties = match self.dives % 3 {
            0 => rounding::locks(program, guide),
            1 => vec![[1.0, 0.0]; program.columns.len()],
            _ => vec![[0.0; 2]; program.columns.len()],
        };
        if self.dives >= 3 {
            for penalty in penalties.as_flattened_mut() {
                *penalty += self.generator.random::<f64>() / 2.0;
            }
        }
        self.dives += 1;
        let (dive, cutoff) = (Dive { penalties }, master.cutoff());
        let mut tree = Tree::new(master, TreeGoal::Dive(&dive), f64::NEG_INFINITY);
        // Once there is an incumbent, backtracking in a dive seldom pays.
        let integers = free_integers(master).len() as u64;
        tree.grow(
            master,
            costs,
            if cutoff.is_finite() { integers.min(SOLVES) } else { integers + SOLVES },
        )
    }

    fn search_near(
        &mut self,
        master: &mut Master,
        costs: &mut Pseudocosts,
        kind: usize,
        best: &[f64],
        guide: &[f64],
    ) -> Result<()> {
        let mut order = free_integers(master);
        order.shuffle(&mut self.generator);
        match NEIGHBOURHOODS[kind] {
            Neighbourhood::Rins => order::sort(&mut order, |&index| {
                f64::from((best[index] - guide[index]).abs() <= INTEGRALITY)
            }),
            Neighbourhood::Connected => order = self.connected(master, &order),
            Neighbourhood::Rebuilt => {
                order.retain(|&index| best[index] > master.domain.columns[index].lower)
            }
        }
        let free = (self.shares[kind] * order.len() as f64).ceil() as usize;
        // Reduced-cost fixing keeps only better points, so the incumbent may violate the root's bounds.
        let is_inside = |index: &&usize| {
            let column = &master.domain.columns[**index];
            (column.lower..=column.upper).contains(&best[**index])
        };
        let held = order.iter().skip(free).filter(is_inside);
        let changes: Vec<Change> = held.map(|&index| Change::fixed(index, best[index])).collect();
        let (cutoff, mut is_exhausted) = (master.cutoff(), true);
        if master.restrict(changes).is_ok() {
            let mut tree = Tree::new(master, TreeGoal::Neighbourhood, f64::NEG_INFINITY);
            tree.grow(master, costs, SOLVES)?;
            is_exhausted = master.closes(tree.bound());
        }
        if master.cutoff() == cutoff {
            let factor = if is_exhausted { ADAPTATION } else { ADAPTATION.recip() };
            self.shares[kind] = (self.shares[kind] * factor).min(1.0);
        }
        Ok(())
    }

    /// The same variables, in the order in which a random walk over constraints meets them.
    fn connected(&mut self, master: &Master, shuffled: &[usize]) -> Vec<usize> {
        let mut is_met = vec![false; master.domain.columns.len()];
        let (mut met, mut next) = (Vec::new(), 0);
        for &start in shuffled {
            if !std::mem::replace(&mut is_met[start], true) {
                met.push(start);
            }
            while next < met.len() {
                let pick = self.generator.random_range(next..met.len());
                let mut constraints: Vec<&[usize]> =
                    master.propagator.neighbours(met[pick]).collect();
                met.swap(next, pick);
                next += 1;
                order::sort(&mut constraints, |members| members.len() as f64);
                for members in constraints {
                    let first = met.len();
                    met.extend(
                        members
                            .iter()
                            .filter(|&&index| !std::mem::replace(&mut is_met[index], true)),
                    );
                    met[first..].shuffle(&mut self.generator);
                }
            }
        }
        met.retain(|&index| master.domain.is_free_integer(index));
        met
    }
}

fn free_integers(master: &Master) -> Vec<usize> {
    (0..master.domain.columns.len()).filter(|&index| master.domain.is_free_integer(index)).collect()
}
