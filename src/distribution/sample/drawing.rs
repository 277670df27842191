//! Parallel sampling, with the same result on any number of threads.

use std::sync::{Mutex, PoisonError};

use rand::distr::Distribution;

use super::dimension::require_dimension;
use crate::distribution::{Draw, Generator, stream};
use crate::error::{Error, Result, require_size, require_some, require_within};
use crate::numeric::parallel;

/// The most numbers in one sample: 2 GB of memory.
pub(super) const MAX_DRAWN_VALUES: usize = 250_000_000;
/// Samples taken from one stream: enough to pay for seeding it, few enough to parallelise a slow simulator.
const BLOCK_ROWS: usize = 256;
/// Blocks between two checks for a stop that are sure to run on the calling thread.
const BLOCKS_PER_ROUND: usize = 128;

/// A callback that fails when sampling must stop.
pub(crate) type GoOn<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// Fills `values` with complete samples, and checks that they are finite.
pub(crate) fn draw_block(
    law: &dyn Draw,
    dimension: usize,
    generator: &mut Generator,
    values: &mut [f64],
    go_on: GoOn,
) -> Result<()> {
    go_on()?;
    let is_users_code = law.is_users_code();
    for row in values.chunks_exact_mut(dimension) {
        if is_users_code {
            go_on()?;
        }
        law.draw(generator, row);
    }
    require_finite_draws(values, dimension)
}

/// `count` samples from a distribution that tells its dimension only by drawing, and that dimension.
pub(super) fn draw_vectors(
    law: &(impl Distribution<Vec<f64>> + Sync),
    count: usize,
    seed: u64,
) -> Result<(Vec<f64>, usize)> {
    let dimension = law.sample(&mut stream(seed, 0)).len();
    let values = fill_blocks(dimension, count, seed, &|| Ok(()), |generator, values| {
        for row in values.chunks_exact_mut(dimension) {
            let draw = law.sample(generator);
            require_size("a draw of the law", dimension, draw.len())?;
            row.copy_from_slice(&draw);
        }
        require_finite_draws(values, dimension)
    })?;
    Ok((values, dimension))
}

/// `count` samples, concatenated. `fill` writes each block of them from that block's own stream.
pub(super) fn fill_blocks(
    dimension: usize,
    count: usize,
    seed: u64,
    go_on: GoOn,
    fill: impl Fn(&mut Generator, &mut [f64]) -> Result<()> + Send + Sync,
) -> Result<Vec<f64>> {
    require_dimension("the law", dimension)?;
    require_some("the sample", count)?;
    let size = count.saturating_mul(dimension);
    require_within("the number of values drawn", size, MAX_DRAWN_VALUES)?;

    let mut values = vec![0.0; size];
    // The earliest failure is the one reported, whichever thread meets one first.
    let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
    let lock = || failure.lock().unwrap_or_else(PoisonError::into_inner);
    let task = |(index, block): (usize, &mut [f64])| {
        if lock().as_ref().is_some_and(|(earlier, _)| *earlier < index) {
            return;
        }
        if let Err(error) = fill(&mut stream(seed, index as u64), block) {
            let mut first = lock();
            if first.as_ref().is_none_or(|(later, _)| index < *later) {
                *first = Some((index, error));
            }
        }
    };
    let mut blocks = values.chunks_mut(BLOCK_ROWS * dimension).enumerate();
    while blocks.len() > 0 {
        parallel::for_each_attended(blocks.by_ref().take(BLOCKS_PER_ROUND), task, || _ = go_on());
        go_on()?;
    }
    let first = lock().take();
    first.map_or(Ok(values), |(_, error)| Err(error))
}

fn require_finite_draws(values: &[f64], dimension: usize) -> Result<()> {
    let Some(index) = values.iter().position(|value| !value.is_finite()) else {
        return Ok(());
    };
    let (component, value) = (index % dimension, values[index]);
    let unset = if value.is_nan() { ", or was left unset" } else { "" };
    Err(Error::oracle(format_args!("component {component} of a draw is {value}{unset}")))
}
