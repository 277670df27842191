//! Improves the choice of scenarios by exchanging dropped ones for kept ones, with annealing.
//!
//! It works on the scenarios near the boundary, in a small dense program, and only proposes a point.

use rand::RngExt;

use super::selection::Selection;
use crate::distribution::{Generator, stream};
use crate::engine::tolerance::{FEASIBILITY, SEPARATION};
use crate::engine::{Clock, Program, Row};
use crate::numeric::affine;
use crate::numeric::dense::{Ending, Rows, Vertex};
use crate::numeric::order;
use crate::numeric::parallel;
use crate::numeric::vector::largest;

/// With more variables than this, those that are at a bound are held there.
const FEW_VARIABLES: usize = 30;
/// With more free variables than this, the heuristic is skipped.
const MAX_VARIABLES: usize = 300;
/// The most coefficients in the dense program.
const MAX_ENTRIES: usize = 4_000_000;
/// Dropped scenarios in the pool: this many and four per variable. It has twice as many kept ones.
const MIN_POOL: usize = 60;
/// Variables stay within this many column scales of the start.
const REACH: f64 = 100.0;
/// Dropping a scenario relaxes its rows by this many row scales.
const FAR: f64 = 1_000.0;
/// A row of a joint constraint is left out if it has this many row scales of slack in every scenario.
const NEAR: f64 = 3.0;
/// The first temperature, as a share of what dropping one scenario gains.
const HEAT: f64 = 0.5;
/// The probability of passing over a scenario when choosing which to take back.
const SKIP: f64 = 0.4;
/// The probability that a move drops one more scenario.
const DROP_MORE: f64 = 0.3;
/// Moves per variable and dropped scenario, after which a small problem has been searched through.
const MOVES_PER_PAIR: usize = 8;
/// The annealing runs this many times, side by side, each with its share of the work.
const CHAINS: usize = 2;
/// The rows per variable that are watched from the start.
const WATCHED_PER_VARIABLE: usize = 3;
/// Moves over which the gain from dropping a scenario is averaged.
const MEMORY: usize = 256;

/// A scenario in the pool.
#[derive(Clone)]
struct Member {
    /// The number of its selection.
    table: usize,
    weight: f64,
    rows: std::ops::Range<usize>,
}

#[derive(Clone)]
struct Pool<'a> {
    selections: &'a [Selection<'a>],
    rows: Rows,
    members: Vec<Member>,
    /// The member behind each row after the fixed ones.
    owners: Vec<Option<usize>>,
    dropped: Vec<bool>,
    /// For each selection, the weight that is dropped.
    spent: Vec<f64>,
    vertex: Vertex,
    /// The rows that have been binding, or nearly. A move is tried on these, and on all only before it is accepted.
    watched: Vec<usize>,
    is_watched: Vec<bool>,
    work: u64,
}

/// A point that is better than `point` on the pool, after about `budget` multiplications.
pub(super) fn improve(
    program: &Program,
    selections: &[Selection],
    point: &[f64],
    budget: u64,
    generator: &mut Generator,
    clock: &Clock,
) -> Option<Vec<f64>> {
    let mut moving: Vec<usize> = (0..point.len())
        .filter(|&index| program.columns[index].lower < program.columns[index].upper)
        .collect();
    if moving.len() > FEW_VARIABLES {
        moving.retain(|&index| {
            let column = &program.columns[index];
            (point[index] - column.lower).min(column.upper - point[index])
                > FEASIBILITY.sqrt() * column.scale
        });
    }
    if moving.is_empty() || moving.len() > MAX_VARIABLES {
        return None;
    }
    let mut pool = Pool::new(program, selections, point, &moving)?;
    pool.vertex.work_limit = 2 * budget;
    if !pool.optimize(f64::INFINITY) {
        return None;
    }
    pool.watch_nearest();
    let seed: u64 = generator.random();
    let chain = |number: usize| {
        pool.clone().anneal(budget / CHAINS as u64, &mut stream(seed, number as u64), clock)
    };
    let ends = parallel::map(CHAINS, chain).into_iter();
    let (_, best) = ends.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mut point = point.to_vec();
    for (&index, step) in moving.iter().zip(best) {
        point[index] += step * program.columns[index].scale;
    }
    program.relaxed().clamp(&mut point);
    Some(point)
}

impl<'a> Pool<'a> {
    fn new(
        program: &Program,
        selections: &'a [Selection<'a>],
        point: &[f64],
        moving: &[usize],
    ) -> Option<Self> {
        let columns = || moving.iter().map(|&index| (&program.columns[index], point[index]));
        let limits = columns().map(|(column, value)| {
            let scaled = |bound: f64| (bound - value) / column.scale;
            (scaled(column.lower).max(-REACH), scaled(column.upper).min(REACH))
        });
        let mut rows = Rows::new(&limits.collect::<Vec<_>>());
        // A row without a given row scale is divided by its largest coefficient.
        let push = |rows: &mut Rows, row: &Row, unit: Option<f64>| {
            let mut normal = vec![0.0; moving.len()];
            for &(index, value) in &row.terms {
                if let Ok(position) = moving.binary_search(&index) {
                    normal[position] = value * program.columns[index].scale;
                }
            }
            let (activity, unit) =
                (affine::evaluate(&row.terms, point), unit.unwrap_or_else(|| largest(&normal)));
            let sides = [(1.0, row.upper), (-1.0, row.lower)].into_iter();
            for (sign, limit) in sides.filter(|side| side.1.is_finite() && unit > 0.0) {
                let scaled: Vec<f64> = normal.iter().map(|value| sign * value / unit).collect();
                rows.push(&scaled, sign * (limit - activity) / unit + SEPARATION);
            }
        };
        let capacity = MAX_ENTRIES / moving.len();
        if program.rows.len() + program.cones.len() > capacity / 2 {
            return None;
        }
        program.rows.iter().for_each(|row| push(&mut rows, row, None));
        program.cones.iter().for_each(|cone| push(&mut rows, &cone.tangent(point), None));
        let mut owners = vec![None; rows.len()];
        let (mut members, mut initially) = (Vec::new(), Vec::new());
        for (table, selection) in selections.iter().enumerate() {
            let is_near = |&row: &usize| {
                selection.row_scales.len() == 1
                    || selection.excesses(row, point).iter().any(|&excess| excess > -NEAR)
            };
            let near: Vec<usize> = (0..selection.row_scales.len()).filter(is_near).collect();
            let size = (MIN_POOL + 4 * moving.len())
                .min(capacity / (6 * selections.len() * near.len().max(1)))
                .max(1);
            let dropped = near_boundary(selection, true, size);
            for scenario in [dropped, near_boundary(selection, false, 2 * size)].concat() {
                let start = rows.len();
                near.iter().for_each(|&row| {
                    push(&mut rows, &selection.row(scenario, row), Some(selection.row_scales[row]))
                });
                owners.resize(rows.len(), Some(members.len()));
                initially.extend(selection.dropped[scenario].then_some(members.len()));
                let weight = selection.allowance.weight(scenario);
                members.push(Member { table, weight, rows: start..rows.len() });
            }
        }
        let cost: Vec<f64> = columns().map(|(column, _)| column.cost * column.scale).collect();
        let vertex = Vertex::corner(&rows, &cost);
        let mut pool = Self {
            selections,
            watched: Vec::new(),
            is_watched: vec![false; rows.len()],
            rows,
            dropped: vec![false; members.len()],
            members,
            owners,
            spent: vec![0.0; selections.len()],
            vertex,
            work: 0,
        };
        initially.into_iter().for_each(|member| pool.toggle(member));
        pool.spent = selections.iter().map(|selection| selection.dropped_weight).collect();
        Some(pool)
    }

    fn toggle(&mut self, member: usize) {
        let sign = if self.dropped[member] { -1.0 } else { 1.0 };
        let Member { table, weight, ref rows } = self.members[member];
        rows.clone().for_each(|row| self.rows.shift(row, sign * FAR, &mut self.vertex));
        self.spent[table] += sign * weight;
        self.dropped[member] ^= true;
        self.members[member].rows.clone().for_each(|row| self.watch(row));
    }

    fn watch(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_watched[row], true) {
            self.watched.push(row);
        }
    }

    /// Watches only the box and the rows with the least slack.
    fn watch_nearest(&mut self) {
        let (point, size) = (&self.vertex.point, self.vertex.point.len());
        let slacks: Vec<f64> =
            (0..self.rows.len()).map(|row| -self.rows.excess(row, point)).collect();
        self.watched.clear();
        self.is_watched.fill(false);
        let nearest = order::least(&slacks, WATCHED_PER_VARIABLE * size);
        (0..2 * size).chain(nearest).for_each(|row| self.watch(row));
    }

    fn optimize_watched(&mut self, ceiling: f64) -> bool {
        let (rows, watched) = (&self.rows, self.watched.iter().copied());
        self.vertex.optimize_among(rows, watched, ceiling, &mut self.work) == Ending::Optimal
    }

    fn optimize(&mut self, ceiling: f64) -> bool {
        let ending = self.vertex.optimize(&self.rows, ceiling, &mut self.work);
        (0..self.vertex.basis.len()).for_each(|place| self.watch(self.vertex.basis[place]));
        ending == Ending::Optimal
    }

    /// The least value that it meets from an optimal vertex, and its point.
    fn anneal(mut self, budget: u64, generator: &mut Generator, clock: &Clock) -> (f64, Vec<f64>) {
        let count_set = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
        let dropped = count_set(&self.dropped);
        // Moves can only rearrange the pool, so they are worth its share of all that is dropped.
        let all: usize = self.selections.iter().map(|table| count_set(&table.dropped)).sum();
        let budget = budget * (dropped as u64 + 1) / (all as u64 + 1);
        let moves = MOVES_PER_PAIR * self.vertex.point.len() * (dropped + 1) / CHAINS;
        let mut best = (self.vertex.value(), self.vertex.point.clone());
        let mut typical_gain = 0.0;
        for count in 1..=moves {
            let progress = (self.work as f64 / budget as f64).max(count as f64 / moves as f64);
            if progress > 1.0 || clock.poll_often().is_err() {
                break;
            }
            let (before, spent) = (self.vertex.clone(), self.spent.clone());
            let mut toggled = Vec::new();
            let mut solved = self.drop_binding(generator, &mut toggled);
            if toggled.is_empty() {
                break;
            }
            if solved {
                let gain = (before.value() - self.vertex.value()) / toggled.len() as f64;
                typical_gain += (gain - typical_gain) / count.min(MEMORY) as f64;
                let temperature = HEAT * typical_gain * (1.0 - progress);
                let allowed = -temperature * (1.0 - generator.random::<f64>()).ln();
                let ceiling = before.value() + allowed.max(0.0);
                solved = self.take_back(generator, &mut toggled)
                    && self.optimize_watched(ceiling)
                    && self.optimize(ceiling);
            }
            if !solved {
                toggled.into_iter().for_each(|member| self.toggle(member));
                (self.vertex, self.spent) = (before, spent);
            } else if self.vertex.value() < best.0 {
                best = (self.vertex.value(), self.vertex.point.clone());
            }
        }
        best
    }

    /// Drops one or a few binding scenarios, each with a chance that grows with its dual.
    fn drop_binding(&mut self, generator: &mut Generator, toggled: &mut Vec<usize>) -> bool {
        loop {
            let binding = self.vertex.basis.iter().zip(&self.vertex.duals);
            let drawn = binding
                .filter_map(|(&row, &dual)| Some((self.owners[row]?, dual)))
                .filter(|&(member, dual)| !self.dropped[member] && dual > 0.0)
                .map(|(member, dual)| (member, generator.random::<f64>().ln() / dual));
            let Some((member, _)) = drawn.max_by(|a, b| a.1.total_cmp(&b.1)) else { return true };
            self.toggle(member);
            toggled.push(member);
            if !self.optimize_watched(f64::INFINITY) {
                return false;
            }
            if !generator.random_bool(DROP_MORE) {
                return true;
            }
        }
    }

    /// Keeps again the dropped scenarios that are least broken, until the probability is met.
    fn take_back(&mut self, generator: &mut Generator, toggled: &mut Vec<usize>) -> bool {
        let excess = |member: usize| {
            let rows = self.members[member].rows.clone();
            rows.map(|row| self.rows.excess(row, &self.vertex.point) + FAR).fold(f64::MIN, f64::max)
        };
        let others = (0..self.members.len())
            .filter(|member| self.dropped[*member] && !toggled.contains(member));
        let mut order: Vec<(usize, f64)> = others.map(|member| (member, excess(member))).collect();
        order::sort(&mut order, |own| own.1);
        self.work += (order.len() * (self.vertex.point.len() + 30)) as u64;
        for (member, excess) in order {
            let table = self.members[member].table;
            if excess <= FEASIBILITY
                || (!self.selections[table].allowance.allows(self.spent[table])
                    && !generator.random_bool(SKIP))
            {
                self.toggle(member);
                toggled.push(member);
            }
        }
        let mut tables = self.selections.iter().zip(&self.spent);
        tables.all(|(selection, &spent)| selection.allowance.allows(spent))
    }
}

/// The `count` dropped scenarios with the lowest scores, or the kept ones with the highest.
fn near_boundary(selection: &Selection, dropped: bool, count: usize) -> Vec<usize> {
    let sign = if dropped { 1.0 } else { -1.0 };
    let mut scenarios: Vec<usize> = (0..selection.scores.len())
        .filter(|&scenario| {
            selection.dropped[scenario] == dropped && selection.allowance.weight(scenario) > 0.0
        })
        .collect();
    order::keep_least(&mut scenarios, count, |&scenario| sign * selection.scores[scenario]);
    scenarios
}
