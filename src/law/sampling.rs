//! The two independent samples of a statistical check: the training sample, and the held-out test sample.

use std::sync::OnceLock;

use rand::seq::SliceRandom;

use super::chance::{Chance, ChanceRow};
use super::estimates::{Estimates, Purpose};
use super::handle::Law;
use super::series::Blocks;
use crate::distribution::{Draw, Observations, Scenarios, draw_block, draw_scenarios, stream};
use crate::engine::Clock;
use crate::error::{Error, Result, require_within};
use crate::numeric::parallel;
use crate::numeric::special::{binomial_cdf, binomial_lower_bound};

/// The share of the risk 1 − confidence that the test may use. The rest covers the reported bounds.
const TEST_SHARE: f64 = 0.99;
/// The share of observations that is held out, unless the test needs more.
const HOLDOUT_SHARE: f64 = 0.6;
/// The smallest training sample whose plan is worth testing.
const MIN_TRAINING_SIZE: usize = 10;
/// The training sample is sized to expect this many violations.
const TRAINING_FAILURES: f64 = 10_000.0;
/// The test sample is sized to expect this many violations, which makes its margin 1% of the risk.
const TEST_FAILURES: f64 = 100_000.0;
/// Where samples are costly, the test settles for as few expected violations as this.
const FEW_FAILURES: f64 = 500.0;
/// The test takes longer than so many normal values do only to reach `FEW_FAILURES`.
const EASY_NUMBERS: f64 = 6e7;
/// The most values in the training sample, which is kept in memory.
const TRAINING_NUMBERS: usize = 8_000_000;
/// The most scenarios in the training sample.
const TRAINING_SIZE: usize = 200_000;
/// With many chance rows, the training sample shrinks to this many scenarios times rows.
const TRAINING_VALUES: usize = 1_000_000;
/// With many chance rows, the test shrinks to this many multiplications.
const TEST_WORK: f64 = 2e9;
/// A test sample more than this many times that training sample would gain less than the training loses.
const TEST_PER_TRAINING: f64 = 20.0;
/// About how many corners of a path of plans each test sample is evaluated at.
const CORNERS: usize = 14;
/// The most values in a block of test samples.
const BLOCK_NUMBERS: usize = 1 << 15;
/// The most samples in a block.
const BLOCK_ROWS: usize = 1_024;
/// The blocks between two reports of progress.
const BLOCKS_PER_ROUND: usize = 32;
/// The share of observations that is held out to estimate a mean or a CVaR.
const ESTIMATE_SHARE: f64 = 0.3;
/// The training sample of such a term has at least this size, unless the distribution is very wide.
const ESTIMATE_SIZE: f64 = 50_000.0;
/// It expects at least this many samples in the tail of a CVaR.
const ESTIMATE_TAIL: f64 = 2_000.0;
/// The sample that estimates it is this many times as large.
const ESTIMATE_PER_TRAINING: usize = 10;
/// Keeps the test's random number streams apart from those of the training sample.
const TEST_STREAMS: u64 = 1 << 62;

/// How a solve may sample.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub(crate) clock: Clock,
    pub(crate) seed: u64,
    pub(crate) draw_limit: usize,
    /// A user's own point was not fitted here, so every observation can test it.
    pub(crate) checking: bool,
    /// The number of the random vector, which gets streams of samples of its own.
    pub(crate) vector: usize,
    /// How many observations are held out.
    pub(crate) held_out: usize,
    /// Present if a table of this length is a series, so that it is split into blocks.
    pub(crate) memory: Option<f64>,
}

/// The test sample, which the optimiser never sees.
#[derive(Clone, Debug)]
pub(crate) struct Holdout {
    pub(crate) confidence: f64,
    pub(crate) count: usize,
    supply: Supply,
    /// For a time series: how many observations count as one, and the whole record in its order.
    pub(crate) series: Option<(f64, Scenarios)>,
}

#[derive(Clone, Debug)]
enum Supply {
    Rows(Scenarios),
    Fresh { law: Law, seed: u64 },
}

/// The fewest samples with which a constraint that never fails passes the test.
fn least_draws(probability: f64, confidence: f64) -> usize {
    ((TEST_SHARE * (1.0 - confidence)).ln() / probability.ln()).ceil().max(1.0) as usize
}

impl Sampling {
    pub(crate) fn new(seed: u64, draw_limit: usize, checking: bool, clock: Clock) -> Self {
        Self { clock, seed, draw_limit, checking, vector: 0, held_out: 0, memory: None }
    }

    /// How many observations a distribution must hold out, if its most demanding constraint is `strictest`.
    pub(crate) fn least_held_out(
        &self,
        observations: &Observations,
        strictest: &Chance,
    ) -> Result<usize> {
        let (found, least) =
            (observations.len(), least_draws(strictest.probability, observations.confidence()));
        if let Some(blocks) = self.memory.map(|memory| Blocks::new(found, memory)) {
            let held_out =
                if self.checking { found } else { blocks.held_out(HOLDOUT_SHARE, least) };
            return blocks.require_enough(held_out, least, strictest).map(|()| held_out);
        }
        let needed = least.saturating_add(if self.checking { 0 } else { MIN_TRAINING_SIZE });
        match found >= needed {
            true if self.checking => Ok(found),
            true => {
                Ok(((HOLDOUT_SHARE * found as f64) as usize)
                    .clamp(least, found - MIN_TRAINING_SIZE))
            }
            false => Err(Error::TooFewObservations { item: strictest.item(), found, needed }),
        }
    }

    /// Splits observations at random, or a series into blocks. Tables of equal length are split alike, since they may be columns of
    /// one table, and no observation may be used both for training and for a test.
    pub(crate) fn split(&self, observations: &Observations) -> Result<(Scenarios, Holdout)> {
        let (all, confidence, count) =
            (observations.as_scenarios(), observations.confidence(), self.held_out);
        let series =
            self.memory.filter(|_| observations.is_series()).map(|memory| (memory, all.clone()));
        let holdout = |rows: Scenarios| Holdout {
            confidence,
            count: rows.len(),
            supply: Supply::Rows(rows),
            series,
        };
        if self.checking {
            return Ok((all.clone(), holdout(all.clone())));
        }
        let [training, held_out] = self.memory.map_or_else(
            || {
                let mut order: Vec<usize> = (0..all.len()).collect();
                order.shuffle(&mut stream(self.seed, TEST_STREAMS - 1));
                [order.split_off(count), order]
            },
            |memory| Blocks::new(all.len(), memory).split(count),
        );
        let take = |rows: &[usize]| {
            let values = rows.iter().flat_map(|&row| all.row(row)).copied().collect();
            Scenarios::from_flat(values, all.dimension())
        };
        Ok((take(&training)?, holdout(take(&held_out)?)))
    }

    /// Whether the samples allowed would see enough failures to improve on a union bound.
    pub(crate) fn resolves(&self, probability: f64, dimension: usize) -> bool {
        (1.0 - probability) * self.training_size(probability, dimension) as f64
            >= FEW_FAILURES / 10.0
    }

    fn training_size(&self, probability: f64, dimension: usize) -> usize {
        let wanted = (TRAINING_FAILURES / probability.min(1.0 - probability)) as usize;
        let most = TRAINING_SIZE.min(TRAINING_NUMBERS / dimension).min(self.draw_limit / 4);
        wanted.min(most).max(MIN_TRAINING_SIZE)
    }

    fn own_seed(&self) -> u64 {
        self.seed.wrapping_add((self.vector as u64) << 32)
    }

    pub(crate) fn estimates(&self) -> Estimates {
        Estimates {
            seed: self.own_seed(),
            draw_limit: self.draw_limit,
            clock: self.clock.lenient(),
        }
    }

    pub(crate) fn draw_for_means(&self, sampler: &dyn Draw, dimension: usize) -> Result<Scenarios> {
        let rows = TRAINING_SIZE.min(TRAINING_NUMBERS / dimension).min(self.draw_limit).max(1);
        self.draw_training(sampler, dimension, rows)
    }

    /// The training sample and the held-out one of a mean or CVaR that only samples can give.
    pub(super) fn draw_for_estimate(
        &self,
        law: &Law,
        sampler: &dyn Draw,
        risk: f64,
    ) -> Result<(Scenarios, Holdout)> {
        let (dimension, wanted) =
            (law.dimension(), (ESTIMATE_TAIL / risk).max(ESTIMATE_SIZE) as usize);
        let training = wanted.min(TRAINING_NUMBERS / dimension).min(self.draw_limit / 2).max(1);
        let count =
            (ESTIMATE_PER_TRAINING * training).min(self.draw_limit.saturating_sub(training)).max(2);
        let supply = Supply::Fresh { law: law.clone(), seed: self.own_seed() };
        Ok((
            self.draw_training(sampler, dimension, training)?,
            Holdout { confidence: 0.0, count, supply, series: None },
        ))
    }

    /// How many observations are held out for an estimate, unless a test needs more.
    pub(crate) fn held_out_for_estimate(
        &self,
        observations: &Observations,
        item: &str,
    ) -> Result<usize> {
        match observations.len() {
            found if self.checking => Ok(found),
            found if found >= MIN_TRAINING_SIZE => Ok((ESTIMATE_SHARE * found as f64) as usize),
            found => Err(Error::TooFewObservations {
                item: item.into(),
                found,
                needed: MIN_TRAINING_SIZE,
            }),
        }
    }

    fn draw_training(
        &self,
        sampler: &dyn Draw,
        dimension: usize,
        count: usize,
    ) -> Result<Scenarios> {
        let (poll_often, poll) = (|| self.clock.poll_often(), || self.clock.poll());
        draw_scenarios(sampler, dimension, count, self.own_seed(), (&poll_often, &poll))
    }

    /// Generates the training sample now, and chooses the size of the test sample.
    pub(crate) fn draw(
        &self,
        law: &Law,
        sampler: &dyn Draw,
        confidence: f64,
        strictest: &Chance,
        tested: &[&Chance],
    ) -> Result<(Scenarios, Holdout)> {
        let (risk, dimension) = (1.0 - strictest.probability, law.dimension());
        let rows = || tested.iter().flat_map(|chance| &chance.rows);
        let affordable = (TRAINING_VALUES / rows().count()).max((FEW_FAILURES / risk) as usize);
        let training_size = self.training_size(strictest.probability, dimension).min(affordable);
        let products = |row: &ChanceRow| if row.has_random_coefficients() { CORNERS } else { 1 };
        let work: usize =
            rows().map(|row| CORNERS + row.slope.components.len() * products(row)).sum();
        let least = least_draws(strictest.probability, confidence);
        let item = format!("the number of draws for {}", strictest.item());
        require_within(item, least.saturating_add(training_size), self.draw_limit)?;
        let wanted = (EASY_NUMBERS / (sampler.cost() * dimension as f64))
            .min(TEST_WORK / work as f64)
            .min(TEST_PER_TRAINING * affordable as f64)
            .clamp(FEW_FAILURES / risk, TEST_FAILURES / risk);
        let count = (wanted as usize).clamp(least, self.draw_limit - training_size);
        let seed = self.own_seed();
        let fit = self.draw_training(sampler, dimension, training_size)?;
        Ok((
            fit,
            Holdout {
                confidence,
                count,
                supply: Supply::Fresh { law: law.clone(), seed },
                series: None,
            },
        ))
    }
}

impl Holdout {
    /// Whether the samples would see enough failures to improve on a union bound.
    pub(crate) fn resolves(&self, probability: f64) -> bool {
        (1.0 - probability) * self.count as f64 >= FEW_FAILURES / 10.0
    }

    /// Up to `most` samples of the same distribution, independent of these.
    pub(crate) fn redrawn(&self, purpose: Purpose, most: usize) -> Result<Self> {
        let Supply::Fresh { law, seed } = &self.supply else {
            return Err(Error::oracle("it cannot be sampled"));
        };
        let supply = Supply::Fresh { law: law.clone(), seed: purpose.seed(*seed) };
        Ok(Self { count: self.count.min(most), supply, series: None, ..*self })
    }

    /// How many of its samples count as one.
    pub(crate) fn memory(&self) -> f64 {
        self.series.as_ref().map_or(1.0, |series| series.0)
    }

    /// The same for a test of `chance` on a series, whose failures have the memory that `measure` finds in the record.
    pub(crate) fn with_memory(
        &self,
        chance: &Chance,
        measure: impl Fn(&Scenarios) -> f64,
    ) -> Result<Self> {
        let series = self.series.as_ref().map(|(_, record)| (measure(record), record.clone()));
        if let Some((memory, record)) = &series {
            Blocks::new(record.len(), *memory).require_enough(
                self.count,
                least_draws(chance.probability, self.confidence),
                chance,
            )?;
        }
        Ok(Self { series, ..self.clone() })
    }

    /// A number of samples as an effective one (Korn and Graubard, 1998).
    fn effective(&self, count: usize) -> f64 {
        count as f64 / self.memory()
    }

    /// A lower bound on the probability that is wrong with at most this `risk`.
    pub(crate) fn bound_at_risk(&self, successes: usize, risk: f64) -> f64 {
        binomial_lower_bound(self.effective(successes), self.effective(self.count), risk)
    }

    /// The fewest successes that prove `probability` by the exact binomial test.
    pub(crate) fn required(&self, probability: f64) -> usize {
        let risk = TEST_SHARE * (1.0 - self.confidence);
        let (mut failing, mut passing) = (0, self.count);
        while passing - failing > 1 {
            let middle = failing.midpoint(passing);
            let proved = binomial_cdf(
                self.effective(self.count - middle),
                self.effective(self.count),
                1.0 - probability,
            ) <= risk;
            *(if proved { &mut passing } else { &mut failing }) = middle;
        }
        passing
    }

    /// A lower bound on the probability that holds for all of `claims` such bounds at once, with
    /// the risk that the test leaves over.
    pub(crate) fn lower_bound(&self, successes: usize, claims: usize) -> f64 {
        let risk = (1.0 - TEST_SHARE) * (1.0 - self.confidence) / claims as f64;
        self.bound_at_risk(successes, risk)
    }

    /// Passes the samples to `task` in blocks, and its results to `gather` in order. A block is the same on
    /// every visit.
    pub(crate) fn visit<T: Send + Sync>(
        &self,
        clock: &Clock,
        task: impl Fn(&[f64]) -> T + Sync,
        mut gather: impl FnMut(T),
    ) -> Result<()> {
        let dimension = match &self.supply {
            Supply::Rows(rows) => rows.dimension(),
            Supply::Fresh { law, .. } => law.dimension(),
        };
        let rows = BLOCK_NUMBERS.div_ceil(dimension).min(BLOCK_ROWS);
        let each = |block: usize| {
            let length = rows.min(self.count - block * rows) * dimension;
            match &self.supply {
                Supply::Rows(all) => clock
                    .check()
                    .map(|()| task(&all.as_flat()[block * rows * dimension..][..length])),
                Supply::Fresh { law, seed } => {
                    let sampler = law.knowledge().sampler();
                    let sampler = sampler.ok_or_else(|| Error::oracle("it cannot be sampled"))?;
                    let (mut values, mut generator) =
                        (vec![0.0; length], stream(*seed, TEST_STREAMS + block as u64));
                    let poll = || clock.poll_often();
                    draw_block(sampler, dimension, &mut generator, &mut values, &poll)?;
                    Ok(task(&values))
                }
            }
        };
        let blocks = self.count.div_ceil(rows);
        for start in (0..blocks).step_by(BLOCKS_PER_ROUND) {
            clock.poll()?;
            let results: Vec<OnceLock<Result<T>>> =
                (start..blocks).take(BLOCKS_PER_ROUND).map(|_| OnceLock::new()).collect();
            let fill = |(result, block): (&OnceLock<Result<T>>, usize)| _ = result.set(each(block));
            let attend = || _ = clock.poll_often();
            parallel::for_each_attended(results.iter().zip(start..), fill, attend);
            for result in results.into_iter().filter_map(OnceLock::into_inner) {
                gather(result?);
            }
        }
        Ok(())
    }
}
