//! The cheap reductions of a linear program (Andersen and Andersen, 1995): fixed variables, and
//! empty, singleton, forcing and repeated rows.
//!
//! Variables keep their numbers, so only multipliers need mapping back. Those are then verified on
//! the whole program, so a fault here can cost time but not truth.

use std::collections::HashMap;

use super::backend::{Backend, Claim};
use super::certificate::{self, Multipliers};
use super::clock::Clock;
use super::program::{Column, Program, Row};
use super::simplex::Simplex;
use super::work::Allowance;
use crate::error::Result;
use crate::numeric::affine::Terms;

/// Sweeps over the rows. Each finds far fewer reductions than the last.
const MAX_SWEEPS: usize = 12;

/// The simplex method on the reduced program.
pub(super) struct Presolved {
    inner: Simplex,
    reduction: Option<Reduction>,
}

struct Reduction {
    program: Program,
    /// The bounds from which it was made, and how many rows it has seen.
    bounds: Vec<(f64, f64)>,
    seen: usize,
    /// For each row that is left: the row behind its lower and its upper limit, with the factor between them.
    sources: Vec<[(usize, f64); 2]>,
    /// The rows that became bounds, in order.
    absorbed: Vec<Absorbed>,
}

struct Absorbed {
    row: usize,
    /// Each variable with its coefficient, and whether its lower and its upper bound rest on the row.
    bounds: Vec<(usize, f64, [bool; 2])>,
}

fn is_fixed(column: &Column) -> bool {
    column.lower == column.upper
}

/// The row without its fixed variables.
fn substituted(row: &Row, columns: &[Column]) -> Row {
    let (fixed, terms): (Terms, Terms) =
        row.terms.iter().partition(|term| is_fixed(&columns[term.0]));
    let shift: f64 = fixed.iter().map(|&(index, value)| value * columns[index].lower).sum();
    Row { terms, lower: row.lower - shift, upper: row.upper - shift, owner: row.owner }
}

/// Replaces a row by bounds if that changes no point. A contradiction is left for the solver to prove.
fn absorb(row: &Row, columns: &mut [Column]) -> Option<Vec<(usize, f64, [bool; 2])>> {
    let end = |column: &Column, sign: f64| if sign > 0.0 { column.upper } else { column.lower };
    let extreme = |sign: f64| {
        let term = |&(index, value): &(usize, f64)| value * end(&columns[index], sign * value);
        row.terms.iter().map(term).sum::<f64>()
    };
    let (least, most) = (extreme(-1.0), extreme(1.0));
    if least >= row.lower && most <= row.upper {
        return Some(Vec::new());
    }
    if (least == row.upper && least.is_finite()) || (most == row.lower && most.is_finite()) {
        let sign = if least == row.upper { -1.0 } else { 1.0 };
        let force = |&(index, value): &(usize, f64)| {
            let forced = end(&columns[index], sign * value);
            (columns[index].lower, columns[index].upper) = (forced, forced);
            (index, value, [sign * value > 0.0, sign * value < 0.0])
        };
        return Some(row.terms.iter().map(force).collect());
    }
    let [(index, value)] = row.terms[..] else { return None };
    let (column, ends) = (&mut columns[index], [row.lower / value, row.upper / value]);
    let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    let sides = [lower > column.lower, upper < column.upper];
    let overlaps = lower <= column.upper && upper >= column.lower;
    (overlaps && lower < f64::INFINITY && upper > f64::NEG_INFINITY).then(|| {
        (column.lower, column.upper) = (lower.max(column.lower), upper.min(column.upper));
        vec![(index, value, sides)]
    })
}

impl Reduction {
    fn new(program: &Program) -> Self {
        let (mut columns, mut absorbed) = (program.columns.clone(), Vec::new());
        let mut rows: Vec<(usize, Row)> = program.rows.iter().cloned().enumerate().collect();
        for _ in 0..MAX_SWEEPS {
            let before = absorbed.len();
            rows.retain_mut(|(number, row)| {
                if row.terms.iter().any(|term| is_fixed(&columns[term.0])) {
                    *row = substituted(row, &columns);
                }
                absorb(row, &mut columns)
                    .map(|bounds| absorbed.push(Absorbed { row: *number, bounds }))
                    .is_none()
            });
            if absorbed.len() == before {
                break;
            }
        }
        let mut this = Self {
            program: Program {
                columns,
                cost_scale: program.cost_scale,
                hint: program.hint.clone(),
                ..Program::default()
            },
            bounds: program.columns.iter().map(|column| (column.lower, column.upper)).collect(),
            seen: program.rows.len(),
            sources: Vec::new(),
            absorbed,
        };
        let mut places: HashMap<Vec<(usize, u64)>, usize> = HashMap::new();
        for (number, row) in rows {
            let first = row.terms.first().map_or(1.0, |term| term.1);
            let key = row.terms.iter().map(|term| (term.0, (term.1 / first).to_bits())).collect();
            let place = *places.entry(key).or_insert(this.sources.len());
            if place == this.sources.len() || !this.merge(place, number, &row) {
                this.push(number, row);
            }
        }
        this
    }

    fn push(&mut self, number: usize, row: Row) {
        self.program.rows.push(row);
        self.sources.push([(number, 1.0); 2]);
    }

    /// Gives a row's limits to a multiple of it that is kept, unless they contradict its own.
    fn merge(&mut self, place: usize, number: usize, row: &Row) -> bool {
        let kept = &mut self.program.rows[place];
        let Some((own, other)) = kept.terms.first().zip(row.terms.first()) else { return false };
        let factor = own.1 / other.1;
        let ends = [factor * row.lower, factor * row.upper];
        let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        if !factor.is_normal() || lower > kept.upper || upper < kept.lower {
            return false;
        }
        if lower > kept.lower {
            (kept.lower, self.sources[place][0]) = (lower, (number, factor));
        }
        if upper < kept.upper {
            (kept.upper, self.sources[place][1]) = (upper, (number, factor));
        }
        true
    }

    /// The multipliers of the whole program. A reduced cost that presses on a bound from a row
    /// becomes that row's multiplier.
    fn restore(&self, program: &Program, reduced: &Multipliers, cost_weight: f64) -> Multipliers {
        let mut multipliers = Multipliers::of_rows(vec![0.0; program.rows.len()]);
        for (sources, &weight) in self.sources.iter().zip(&reduced.rows) {
            let (row, factor) = sources[usize::from(weight > 0.0)];
            multipliers.rows[row] = weight * factor;
        }
        let mut costs = certificate::reduced_costs(program, &multipliers, cost_weight);
        for Absorbed { row, bounds } in self.absorbed.iter().rev() {
            let pressed =
                bounds.iter().filter(|(index, _, sides)| sides[usize::from(costs[*index] < 0.0)]);
            let weights = pressed.map(|&(index, value, _)| -costs[index] / value);
            let weight = weights.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            program.rows[*row].terms.iter().for_each(|term| costs[term.0] += weight * term.1);
            multipliers.rows[*row] = weight;
        }
        multipliers
    }
}

impl Presolved {
    pub(super) fn new(allowance: Allowance) -> Self {
        Self { inner: Simplex::new(allowance), reduction: None }
    }

    fn reset(&mut self) {
        self.inner.reset();
        self.reduction = None;
    }

    fn run(
        &mut self,
        program: &Program,
        solve: impl FnOnce(&mut Simplex, &Program) -> Result<Claim>,
    ) -> Result<Claim> {
        let bounds = || program.columns.iter().map(|column| (column.lower, column.upper));
        if self.reduction.as_ref().is_some_and(|old| !bounds().eq(old.bounds.iter().copied())) {
            self.reset();
        }
        let reduction = self.reduction.get_or_insert_with(|| Reduction::new(program));
        for (number, row) in program.rows.iter().enumerate().skip(reduction.seen) {
            reduction.push(number, substituted(row, &reduction.program.columns));
        }
        reduction.seen = program.rows.len();
        let columns = reduction.program.columns.iter_mut().zip(&program.columns);
        columns.for_each(|(own, given)| own.scale = given.scale);
        Ok(match solve(&mut self.inner, &reduction.program)? {
            Claim::Optimum { point, multipliers } => {
                Claim::Optimum { point, multipliers: reduction.restore(program, &multipliers, 1.0) }
            }
            Claim::Infeasible(multipliers) => {
                Claim::Infeasible(reduction.restore(program, &multipliers, 0.0))
            }
            other => other,
        })
    }
}

impl Backend for Presolved {
    fn name(&self) -> &'static str {
        self.inner.name()
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        self.run(program, |inner, reduced| inner.solve(reduced, clock))
    }

    fn solve_carefully(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        self.run(program, |inner, reduced| inner.solve_carefully(reduced, clock))
    }

    fn retain_rows(&mut self, _program: &Program, _is_kept: &[bool]) {
        self.reset();
    }
}
