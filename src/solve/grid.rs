//! The paper's method, checked. The vertices are never listed: the worst one is a small program.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::search::Search;
use super::{adaptive, calibration, check};
use crate::engine::dense::{Rows, Verdict, Vertex};
use crate::engine::{self, Outcome, Owner, Program, Row};
use crate::error::{Error, Result};
use crate::numeric::affine;
use crate::numeric::vector::largest;
use crate::oracle::QuantileOracle;
use crate::reduction::{KernelRow, KernelRows};

/// A vertex row with less excess than this share of its terms holds.
const HOLDS: f64 = 1e-10;
/// Half-spaces are moved out by this many deviations, so that rounding cannot empty a flat kernel.
const ROUNDING: f64 = 1e-11;
/// A repair lowers the logarithm of a kernel's risk by this at first, then by this many times more.
const FIRST_RAISE: f64 = 0.004;
const GROWTH: f64 = 4.0;
const MAX_RAISE: f64 = 20.0;
const HALVINGS: usize = 7;

/// What came of one choice of levels.
#[derive(PartialEq)]
enum Trial {
    Holds,
    Fails,
    Infeasible,
}

pub(super) fn run(search: &mut Search, intervals: usize) -> Result<()> {
    let reduction = KernelRows::new(search.instance, intervals)?;
    let mut raised = vec![false; search.grounds.len()];
    let (mut failing, mut raise) = (0.0, 0.0);
    loop {
        match attempt(search, &reduction, &mut raised, raise)? {
            Trial::Fails if raise < MAX_RAISE => {
                (failing, raise) = (raise, FIRST_RAISE.max(GROWTH * raise))
            }
            Trial::Fails => break,
            _ if raise == 0.0 => break,
            _ => {
                calibration::bisect(raise, failing, HALVINGS, |raise| {
                    Ok(attempt(search, &reduction, &mut raised, raise)? != Trial::Fails)
                })?;
                break;
            }
        }
    }
    if search.best.is_some() {
        return Ok(());
    }
    // The polytope is larger than the kernel, so its program proves nothing by being infeasible.
    match engine::solve(&adaptive::relaxation(search.instance)?.0.without_cost(), search.watch)? {
        Outcome::Infeasible => Err(Error::Infeasible),
        _ => Err(Error::not_found(
            "the grid's program has no point that passes the check; try a finer grid or the default method",
        )),
    }
}

/// Solves with the `raised` kernels at a higher level, and marks any other that then fails.
fn attempt(
    search: &mut Search,
    reduction: &KernelRows,
    raised: &mut [bool],
    raise: f64,
) -> Result<Trial> {
    let level = |row: &KernelRow| match raised[row.chance] {
        true => (1.0 - (1.0 - row.level) * (-raise).exp()).clamp(row.level, 1f64.next_down()),
        false => row.level,
    };
    let levels: Vec<f64> = reduction.rows.iter().map(level).collect();
    let mut kernels: HashMap<(usize, u64), Rows> = HashMap::new();
    for (row, &level) in reduction.rows.iter().zip(&levels) {
        if let Entry::Vacant(entry) = kernels.entry((row.span, level.to_bits())) {
            search.watch.poll()?;
            entry.insert(half_spaces(reduction, row, level)?);
        }
    }
    let definition = &search.instance.definition;
    let worst_row = |row: &KernelRow, level: f64, point: &[f64]| {
        let (law, kernel) = (&reduction.spans[row.span].0, &kernels[&(row.span, level.to_bits())]);
        let cost: Vec<f64> =
            law.coordinates(&row.row.slope.at(point)).iter().map(|value| -value).collect();
        let mut vertex = Vertex::corner(kernel, &cost);
        match vertex.optimize(kernel, f64::INFINITY, &mut 0) {
            Verdict::Optimal => Ok(Row::at_most_zero(
                row.row.cut(&law.outcome(&vertex.point)),
                Owner::Chance(row.chance),
            )),
            Verdict::Infeasible => Err(Error::EmptyKernel {
                item: format!("the kernel of {}", definition.chances[row.chance].item()),
                probability: level,
            }),
            Verdict::Abandoned => Err(Error::engine("it found no worst vertex of a kernel")),
        }
    };
    // One vertex each shows that no kernel is empty, whatever the program does.
    let mut program = reduction.linear.clone();
    for (row, &level) in reduction.rows.iter().zip(&levels) {
        program.rows.push(worst_row(row, level, &search.instance.magnitudes)?);
    }
    let broken = |program: &Program, point: &[f64]| {
        let mut rows: Vec<Row> = reduction
            .rows
            .iter()
            .zip(&levels)
            .map(|(row, &level)| worst_row(row, level, point))
            .collect::<Result<_>>()?;
        rows.retain(|row| {
            row.excess(point)
                > HOLDS * (affine::size(&row.terms, point) + program.reach(&row.terms))
        });
        Ok(rows)
    };
    let Some((point, program)) = search.solve_lazily(program, broken)? else {
        return Ok(Trial::Infeasible);
    };
    if reduction.rows.is_empty()
        && definition.chances.iter().all(|chance| chance.rows.len() == 1)
        && !search.escaped
        && let Outcome::Solved(optimum) = engine::solve(&program, search.watch)?
    {
        search.raise_bound(optimum.bound);
    }
    let verdict = check::examine(search.instance, &point, &search.grounds)?;
    let fails = |row: &&KernelRow| !verdict.chances[row.chance].holds;
    let before = search.best.as_ref().map(|best| best.cost);
    search.offer(&program, &[], &point)?;
    if let Some(best) = search.best.as_mut().filter(|best| Some(best.cost) != before) {
        for (row, &level) in
            reduction.rows.iter().zip(&levels).filter(|(row, level)| **level > row.level)
        {
            best.check.chances[row.chance].raised_level = Some(level);
        }
        return Ok(Trial::Holds);
    }
    let failed: Vec<&KernelRow> = reduction.rows.iter().filter(fails).collect();
    failed.iter().for_each(|row| raised[row.chance] = true);
    Ok(if failed.is_empty() { Trial::Holds } else { Trial::Fails })
}

/// K_N(p) in whitened coordinates, inside a box that is far larger.
fn half_spaces(reduction: &KernelRows, row: &KernelRow, level: f64) -> Result<Rows> {
    let (law, grid) = &reduction.spans[row.span];
    let quantiles = law.quantiles(grid.as_flat(), level)?;
    let reach = 4.0 * law.dimension() as f64 * largest(&quantiles).max(1.0);
    let mut rows = Rows::new(&vec![(-reach, reach); law.dimension()]);
    grid.iter()
        .zip(quantiles)
        .for_each(|(normal, quantile)| rows.push(normal, quantile + ROUNDING));
    Ok(rows)
}
