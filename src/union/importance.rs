//! The joint risk by importance sampling (Owen, Maximov and Chertkov, 2019): sample given that one row fails,
//! and divide by the number that do. The relative error stays bounded however small the risk is.

use std::ops::{AddAssign, Range};

use rand::RngExt;

use super::faces::{Faces, Union};
use super::noise::{BLOCK, Draws, Noise, ROUND};
use crate::distribution::Generator;
use crate::error::Result;

/// Each sample of the noise is reused for this many conditional failures, stratified over the rows.
const FAILURES: usize = 8;
/// The cost per row of one such failure, in multiplications of a matrix product.
const ROW_WORK: usize = 6;
/// The fixed cost of one such failure, in the same unit.
const FAILURE_WORK: usize = 400;
/// The most work of one estimate: a second or so.
pub(super) const MAX_WORK: usize = 30_000_000_000;
/// The blocks of the pilot sample, which estimates the variance.
const PILOT: usize = 4;
/// The share of its risk that a solution leaves unused to pass validation, per unit coefficient of variation.
const MARGIN_PER_SPREAD: f64 = 0.035;
/// The range of that safety margin.
const MARGINS: (f64, f64) = (0.001, 0.01);
/// The margin is this many standard errors of the last estimate.
const MARGIN_ERRORS: f64 = 4.5;

/// The events that each face exceeds a given distance, with their cumulative probabilities.
pub(super) struct Exceedances {
    distances: Vec<f64>,
    rounded: Vec<f32>,
    cumulative: Vec<f64>,
}

impl Exceedances {
    /// From each face's distance and risk.
    pub(super) fn new(faces: impl Iterator<Item = (f64, f64)>) -> Self {
        let (distances, mut cumulative): (Vec<f64>, Vec<f64>) = faces.unzip();
        (1..cumulative.len()).for_each(|face| cumulative[face] += cumulative[face - 1]);
        Self {
            rounded: distances.iter().map(|&value| value as f32).collect(),
            distances,
            cumulative,
        }
    }

    pub(super) fn total(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }

    /// The face at a `share` of the total risk, and a sample of its value given that it is exceeded.
    pub(super) fn pick(
        &self,
        share: f64,
        noise: &Noise,
        generator: &mut Generator,
    ) -> (usize, f64) {
        let face = self.cumulative.partition_point(|&sum| sum <= share * self.total());
        let face = face.min(self.cumulative.len() - 1);
        (face, noise.tail.draw_beyond(self.distances[face], generator))
    }

    /// How many of them happen at these values.
    #[inline]
    pub(super) fn count(&self, values: &[f32]) -> u32 {
        values.iter().zip(&self.rounded).map(|(value, limit)| u32::from(value >= limit)).sum()
    }
}

/// An unbiased estimator of the risk: it gives independent samples with that mean.
pub(crate) struct Sampler {
    parts: Vec<(f64, Noise, Exceedances)>,
    rest: f64,
}

/// The count, sum and sum of squares of some samples, each less a `center`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sums {
    pub(crate) center: f64,
    pub(crate) count: usize,
    pub(crate) sum: f64,
    pub(crate) squares: f64,
}

impl Sums {
    pub(crate) fn about(center: f64) -> Self {
        Self { center, ..Self::default() }
    }

    pub(crate) fn mean(&self) -> f64 {
        self.center + self.sum / self.count as f64
    }

    /// The standard deviation of one sample.
    pub(crate) fn deviation(&self) -> f64 {
        let count = self.count as f64;
        (self.squares / count - (self.sum / count).powi(2)).max(0.0).sqrt()
    }

    /// The standard error of the mean.
    pub(crate) fn error(&self) -> f64 {
        self.deviation() / (self.count as f64).sqrt()
    }

    /// The coefficient of variation of one sample.
    fn spread(&self) -> f64 {
        self.deviation() / self.mean().max(f64::MIN_POSITIVE)
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

impl Union<'_> {
    pub(crate) fn sampler(&self) -> Sampler {
        let part = |faces: &Faces| {
            let events = Exceedances::new(faces.list.iter().map(|face| (face.distance, face.risk)));
            (faces.part.weight, Noise::of(faces), events)
        };
        Sampler { parts: self.parts.iter().map(part).collect(), rest: self.rest }
    }
}

impl Sampler {
    /// The Bonferroni bound, the sum of the rows' risks, which no sample exceeds.
    pub(crate) fn ceiling(&self) -> f64 {
        self.rest
            + self.parts.iter().map(|(weight, _, events)| weight * events.total()).sum::<f64>()
    }

    /// The most samples that one estimate takes.
    pub(crate) fn affordable(&self, draws: Draws) -> usize {
        let work = self.parts.iter().map(|(_, noise, events)| {
            noise.work() + FAILURES * (FAILURE_WORK + ROW_WORK * events.distances.len())
        });
        (MAX_WORK / work.sum::<usize>().max(1)).min(draws.limit).max(PILOT * BLOCK)
    }

    fn block(&self, center: f64, generator: &mut Generator) -> Sums {
        let mut risks = [self.rest - center; BLOCK];
        for (weight, noise, events) in &self.parts {
            let (block, unit) = (noise.block(generator), weight * events.total() / FAILURES as f64);
            let mut values = vec![0.0; block.nrows()];
            for (risk, draw) in risks.iter_mut().zip(block.as_slice().chunks_exact(values.len())) {
                let offset: f64 = generator.random();
                for index in 0..FAILURES {
                    let share = (index as f64 + offset) / FAILURES as f64;
                    let (face, value) = events.pick(share, noise, generator);
                    let antithetic = if index % 2 == 0 { 1.0 } else { -1.0 };
                    noise.moved(draw, antithetic, face, value, &mut values);
                    *risk += unit / f64::from(events.count(&values).max(1));
                }
            }
        }
        let squares = risks.iter().map(|risk| risk * risk).sum();
        Sums { center, count: BLOCK, sum: risks.iter().sum(), squares }
    }

    fn add_blocks(&self, sums: &mut Sums, draws: Draws, blocks: Range<usize>) -> Result<()> {
        let center = sums.center;
        draws.visit(blocks, |generator| self.block(center, generator), |block| *sums += block)
    }

    /// The pilot sample.
    pub(crate) fn pilot(&self, draws: Draws) -> Result<Sums> {
        let mut sums = Sums::about(self.ceiling());
        self.add_blocks(&mut sums, draws, 0..PILOT).map(|()| sums)
    }

    /// Adds one more round of samples to `sums`.
    pub(crate) fn add_round(&self, sums: &mut Sums, draws: Draws) -> Result<()> {
        let (done, most) = (sums.count / BLOCK, self.affordable(draws) / BLOCK);
        self.add_blocks(sums, draws, done..(done + ROUND).min(most).max(done + 1))
    }

    /// The safety margin: the share of the allowed risk that a solution must leave unused, given some samples.
    pub(crate) fn margin(&self, sums: &Sums, draws: Draws) -> f64 {
        let reachable = MARGIN_ERRORS * sums.spread() / (self.affordable(draws) as f64).sqrt();
        (MARGIN_PER_SPREAD * sums.spread()).clamp(MARGINS.0, MARGINS.1).max(reachable)
    }

    /// An estimate from a `share` of the samples that the margin calls for.
    pub(crate) fn estimate(&self, share: f64, draws: Draws) -> Result<Sums> {
        let mut sums = self.pilot(draws)?;
        let wanted = share * (MARGIN_ERRORS * sums.spread() / self.margin(&sums, draws)).powi(2);
        self.add_blocks(&mut sums, draws, PILOT..wanted as usize / BLOCK).map(|()| sums)
    }
}
