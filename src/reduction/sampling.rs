//! The two independent samples of a statistical check: one to fit on, one to test on.

use rand::seq::SliceRandom;

use crate::distribution::{Draw, Observations, Scenarios, draw_block, draw_scenarios, stream};
use crate::error::{Error, Result, require_within};
use crate::model::{Chance, Law};
use crate::numeric::parallel;
use crate::numeric::special::{binomial_cdf, binomial_lower_bound};

/// The share of the risk 1 − confidence that the test may use. The rest covers the reported bounds.
const TEST_SHARE: f64 = 0.99;
/// The share of observations that is held out, unless the test needs more.
const HOLDOUT_SHARE: f64 = 0.6;
/// With fewer rows than this, a fit is not worth testing.
const MIN_FIT_ROWS: usize = 10;
/// Draws are counted so that this many are expected to break the constraint: in the fit, and in
/// the test, whose margin is then 1% of the risk.
const FIT_FAILURES: f64 = 10_000.0;
const TEST_FAILURES: f64 = 100_000.0;
/// Past `EASY_NUMBERS` drawn, the test settles for as few failures as this.
const FEW_FAILURES: f64 = 500.0;
const EASY_NUMBERS: f64 = 6e7;
/// The fit is kept in memory: at most this many numbers, and rows.
const FIT_NUMBERS: usize = 8_000_000;
const FIT_ROWS: usize = 200_000;
/// With many rows the samples shrink, to this many values of rows in the fit and multiplications in the test.
const FIT_VALUES: usize = 1_000_000;
const TEST_WORK: f64 = 2e9;
/// About how many points of a path each draw of the test meets.
const CORNERS: usize = 14;
/// Numbers per block of the test's draws.
const BLOCK_NUMBERS: usize = 1 << 15;
/// Keeps the test's streams apart from the fit's.
const TEST_STREAMS: u64 = 1 << 62;

/// How a solve may draw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampling {
    pub(crate) seed: u64,
    pub(crate) draw_limit: usize,
    /// A user's own point was not fitted here, so every observation can test it.
    pub(crate) checking: bool,
}

/// Draws that the optimiser never sees.
#[derive(Clone, Debug)]
pub(crate) struct Holdout {
    pub(crate) confidence: f64,
    pub(crate) count: usize,
    supply: Supply,
}

#[derive(Clone, Debug)]
enum Supply {
    Rows(Scenarios),
    Fresh { law: Law, seed: u64 },
}

/// The fewest draws with which a constraint that never fails passes the test.
fn least_draws(probability: f64, confidence: f64) -> usize {
    ((TEST_SHARE * (1.0 - confidence)).ln() / probability.ln()).ceil().max(1.0) as usize
}

impl Sampling {
    /// Splits observations at random, for a law whose most demanding constraint is `strictest`.
    pub(super) fn split(
        &self,
        observations: &Observations,
        strictest: &Chance,
    ) -> Result<(Scenarios, Holdout)> {
        let (all, confidence) = (observations.as_scenarios(), observations.confidence());
        let least = least_draws(strictest.probability, confidence);
        let needed = least.saturating_add(if self.checking { 0 } else { MIN_FIT_ROWS });
        if all.len() < needed {
            return Err(Error::TooFewObservations {
                item: strictest.item(),
                found: all.len(),
                needed,
            });
        }
        if self.checking {
            return Ok((
                all.clone(),
                Holdout { confidence, count: all.len(), supply: Supply::Rows(all.clone()) },
            ));
        }
        let count =
            ((HOLDOUT_SHARE * all.len() as f64) as usize).clamp(least, all.len() - MIN_FIT_ROWS);
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.shuffle(&mut stream(self.seed, TEST_STREAMS - 1));
        let take = |rows: &[usize]| {
            Scenarios::from_flat(
                rows.iter().flat_map(|&row| all.row(row)).copied().collect(),
                all.dimension(),
            )
        };
        Ok((
            take(&order[count..])?,
            Holdout { confidence, count, supply: Supply::Rows(take(&order[..count])?) },
        ))
    }

    /// Whether the draws allowed would see enough failures to improve on a union bound.
    pub(super) fn resolves(&self, probability: f64, dimension: usize) -> bool {
        (1.0 - probability) * self.fit_rows(probability, dimension) as f64 >= FEW_FAILURES / 10.0
    }

    fn fit_rows(&self, probability: f64, dimension: usize) -> usize {
        let wanted = (FIT_FAILURES / probability.min(1.0 - probability)) as usize;
        wanted.min(FIT_ROWS).min(FIT_NUMBERS / dimension).min(self.draw_limit / 4).max(MIN_FIT_ROWS)
    }

    /// Draws the fit now, and plans the test's draws.
    pub(super) fn draw(
        &self,
        law: &Law,
        sampler: &dyn Draw,
        confidence: f64,
        strictest: &Chance,
        tested: &[&Chance],
    ) -> Result<(Scenarios, Holdout)> {
        let (risk, dimension) = (1.0 - strictest.probability, law.dimension());
        let rows = || tested.iter().flat_map(|chance| &chance.rows);
        let affordable = (FIT_VALUES / rows().count()).max((FEW_FAILURES / risk) as usize);
        let fit_rows = self.fit_rows(strictest.probability, dimension).min(affordable);
        let work: usize = rows()
            .map(|row| {
                CORNERS
                    + row.slope.components.len()
                        * if row.slope.columns.is_empty() { 1 } else { CORNERS }
            })
            .sum();
        let least = least_draws(strictest.probability, confidence);
        let item = format!("the number of draws for {}", strictest.item());
        require_within(item, least.saturating_add(fit_rows), self.draw_limit)?;
        let wanted = (EASY_NUMBERS / dimension as f64)
            .min(TEST_WORK / work as f64)
            .clamp(FEW_FAILURES / risk, TEST_FAILURES / risk);
        let count = (wanted as usize).clamp(least, self.draw_limit - fit_rows);
        let fit = draw_scenarios(sampler, dimension, fit_rows, self.seed)?;
        Ok((
            fit,
            Holdout {
                confidence,
                count,
                supply: Supply::Fresh { law: law.clone(), seed: self.seed },
            },
        ))
    }
}

impl Holdout {
    /// Whether the draws would see enough failures to improve on a union bound.
    pub(crate) fn resolves(&self, probability: f64) -> bool {
        (1.0 - probability) * self.count as f64 >= FEW_FAILURES / 10.0
    }

    /// The fewest successes that prove `probability` by the exact binomial test.
    pub(crate) fn required(&self, probability: f64) -> usize {
        let risk = TEST_SHARE * (1.0 - self.confidence);
        let (mut failing, mut passing) = (0, self.count);
        while passing - failing > 1 {
            let middle = failing.midpoint(passing);
            let proved =
                binomial_cdf((self.count - middle) as u64, self.count as u64, 1.0 - probability)
                    <= risk;
            *(if proved { &mut passing } else { &mut failing }) = middle;
        }
        passing
    }

    /// A lower bound on the probability that holds for all of `claims` such bounds at once, with
    /// the risk that the test leaves over.
    pub(crate) fn lower_bound(&self, successes: usize, claims: usize) -> f64 {
        let risk = (1.0 - TEST_SHARE) * (1.0 - self.confidence) / claims as f64;
        binomial_lower_bound(successes as u64, self.count as u64, risk)
    }

    fn block_rows(&self) -> (usize, usize) {
        let dimension = match &self.supply {
            Supply::Rows(rows) => rows.dimension(),
            Supply::Fresh { law, .. } => law.dimension(),
        };
        (BLOCK_NUMBERS.div_ceil(dimension), dimension)
    }

    pub(crate) fn blocks(&self) -> usize {
        self.count.div_ceil(self.block_rows().0)
    }

    /// Passes some blocks of draws, row after row, to `task`. A block is the same on every visit.
    pub(crate) fn visit<T: Send>(
        &self,
        blocks: std::ops::Range<usize>,
        task: impl Fn(&[f64]) -> T + Send + Sync,
    ) -> Result<Vec<T>> {
        let (rows, dimension) = self.block_rows();
        let each = |offset: usize| {
            let block = blocks.start + offset;
            let length = rows.min(self.count - block * rows) * dimension;
            match &self.supply {
                Supply::Rows(all) => Ok(task(&all.as_flat()[block * rows * dimension..][..length])),
                Supply::Fresh { law, seed } => {
                    let sampler =
                        law.sampler().ok_or_else(|| Error::oracle("it cannot be sampled"))?;
                    let mut values = vec![0.0; length];
                    draw_block(
                        sampler,
                        dimension,
                        &mut stream(*seed, TEST_STREAMS + block as u64),
                        &mut values,
                    )?;
                    Ok(task(&values))
                }
            }
        };
        parallel::map(blocks.len(), each).into_iter().collect()
    }
}
