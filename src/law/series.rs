//! A stationary series: how long its failures cluster, and which blocks of it are held out.

use super::chance::{Chance, ChanceRow};
use crate::distribution::Scenarios;
use crate::error::{Error, Result};
use crate::numeric::series::memory;
use crate::numeric::vector::dot_at;
use crate::oracle::empirical::quantile_of;

/// The memory of a tail is measured on at least this many observations in it.
const MIN_EXCEEDANCES: f64 = 30.0;
/// With a smaller effective sample size, the memory itself is too uncertain.
const MIN_EFFECTIVE_SIZE: f64 = 30.0;
/// The most blocks that are held out. They are spread over the record, so that both parts see each season of it.
const MAX_BLOCKS: f64 = 10.0;
/// Each block, with its training block, is at least this many times the memory. So the gaps cost little.
const MEMORIES_PER_BLOCK: f64 = 100.0;
/// The greatest share that is held out.
const MAX_SHARE: f64 = 0.85;
/// Up to that share, the held-out part is this many times the least that could pass a test.
const ROOM: f64 = 4.0;
/// An error asks for this many times the least record.
const SAFETY: f64 = 2.0;

/// The memory of the failures of some rows, each with its weights and its limit, if the limits moved together
/// until the rows held with the probability `level`. So it is the memory under the test's null hypothesis, and
/// a plan that happens to have no failures does not hide it.
pub(crate) fn tail_memory<'a>(
    record: &Scenarios,
    rows: impl Iterator<Item = (&'a ChanceRow, Vec<f64>, Option<f64>)>,
    level: f64,
) -> f64 {
    let (count, mut excesses) = (record.len() as f64, vec![f64::NEG_INFINITY; record.len()]);
    for (row, direction, limit) in rows {
        let values: Vec<f64> =
            record.rows().map(|values| dot_at(&direction, &row.slope.components, values)).collect();
        let mean = values.iter().sum::<f64>() / count;
        let spread = values.iter().map(|value| (value - mean).abs()).sum::<f64>() / count;
        for (excess, value) in excesses.iter_mut().zip(&values).filter(|_| spread.is_normal()) {
            *excess = excess.max((value - limit.unwrap_or(mean)) / spread);
        }
    }
    let tail = (MIN_EXCEEDANCES / count).min(0.5);
    let threshold = quantile_of(&excesses, None, level.clamp(tail, 1.0 - tail));
    let is_top = excesses.iter().all(|&excess| excess <= threshold);
    memory(&Vec::from_iter(
        excesses
            .iter()
            .map(|&excess| f64::from(excess > threshold || (is_top && excess == threshold))),
    ))
}

/// That memory before there is a plan, with every variable at 1.
pub(crate) fn likely_memory(record: &Scenarios, chance: &Chance) -> f64 {
    let direction = |row: &ChanceRow| {
        let mut direction = row.slope.constant.clone();
        row.slope
            .columns
            .iter()
            .flat_map(|column| &column.1)
            .for_each(|term| direction[term.0] += term.1);
        direction
    };
    tail_memory(
        record,
        chance.rows.iter().map(|row| (row, direction(row), None)),
        chance.probability,
    )
}

/// How a record is cut: training and held-out blocks in turn, with a gap as long as its memory after each.
pub(super) struct Blocks {
    length: usize,
    memory: f64,
    count: usize,
}

impl Blocks {
    pub(super) fn new(length: usize, memory: f64) -> Self {
        Self {
            length,
            memory,
            count: (length as f64 / (MEMORIES_PER_BLOCK * memory)).clamp(1.0, MAX_BLOCKS) as usize,
        }
    }

    fn gap(&self) -> usize {
        self.memory as usize
    }

    fn usable(&self) -> usize {
        self.length.saturating_sub((2 * self.count - 1) * self.gap())
    }

    /// Refuses a held-out part of this size, if its effective size is below the `least` that a test of `chance` needs.
    pub(super) fn require_enough(
        &self,
        held_out: usize,
        least: usize,
        chance: &Chance,
    ) -> Result<()> {
        let effective = (least as f64).max(MIN_EFFECTIVE_SIZE);
        // A longer record would be held out to the greatest share, and has room for its memory to come out longer.
        let needed =
            (SAFETY * (effective + 1.0) * self.memory / MAX_SHARE).max(self.length as f64 + 1.0);
        match held_out as f64 >= effective * self.memory {
            true => Ok(()),
            false => Err(Error::TooFewObservations {
                item: format!(
                    "{}, on a series in which {:.0} observations count as one,",
                    chance.item(),
                    self.memory
                ),
                found: self.length,
                needed: needed.ceil() as usize,
            }),
        }
    }

    /// The size of the held-out part, which is usually this `share`.
    pub(super) fn held_out(&self, share: f64, least: usize) -> usize {
        let usable = self.usable() as f64;
        (share * usable).max(ROOM * least as f64 * self.memory).min(MAX_SHARE * usable) as usize
    }

    /// The numbers of the training observations, and of the `held_out` ones.
    pub(super) fn split(&self, held_out: usize) -> [Vec<usize>; 2] {
        let (mut parts, mut start) = ([Vec::new(), Vec::new()], 0);
        for block in 0..self.count {
            for (part, size) in
                parts.iter_mut().zip([self.usable().saturating_sub(held_out), held_out])
            {
                let length = size * (block + 1) / self.count - size * block / self.count;
                part.extend(start..self.length.min(start + length));
                start += length + self.gap();
            }
        }
        parts
    }
}
