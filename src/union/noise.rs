//! Blocks of correlated samples, in as many dimensions as the rows span.
//!
//! They are `f32`, of which vector instructions take twice as many. Their rounding error is far below the
//! sampling error.

use std::ops::Range;

use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::faces::Faces;
use super::tail::Tail;
use crate::distribution::{Generator, branch_seed, stream};
use crate::error::Result;
use crate::numeric::parallel;
use crate::numeric::shape::Shape;

/// Samples per block.
pub(super) const BLOCK: usize = 256;
/// Blocks between two checks of the time limit.
pub(super) const ROUND: usize = 16;
/// What a normal sample costs, in multiplications of a matrix product.
const SAMPLE_WORK: usize = 60;

/// Where an estimate's samples come from.
#[derive(Clone, Copy)]
pub(crate) struct Draws<'a> {
    pub(crate) seed: u64,
    /// The most that one estimate may take.
    pub(crate) limit: usize,
    /// Fails when the work must stop.
    pub(crate) poll: &'a dyn Fn() -> Result<()>,
}

impl Draws<'_> {
    /// Samples that are independent of these.
    pub(crate) fn branch(self, purpose: u64) -> Self {
        Self { seed: branch_seed(self.seed, purpose), ..self }
    }

    /// Runs `task` on the stream of each block, and passes its results to `gather` in order.
    pub(super) fn visit<T: Send>(
        self,
        blocks: Range<usize>,
        task: impl Fn(&mut Generator) -> T + Send + Sync,
        mut gather: impl FnMut(T),
    ) -> Result<()> {
        let seed = self.seed;
        for start in blocks.clone().step_by(ROUND) {
            (self.poll)()?;
            let each = |offset: usize| task(&mut stream(seed, (start + offset) as u64));
            parallel::map(ROUND.min(blocks.end - start), each).into_iter().for_each(&mut gather);
        }
        Ok(())
    }
}

/// The standardised values of one part's faces, as they vary once the value of one is given.
pub(super) struct Noise {
    /// A row per face.
    root: DMatrix<f32>,
    pub(super) correlations: DMatrix<f32>,
    pub(super) tail: Tail,
}

impl Noise {
    pub(super) fn of(faces: &Faces) -> Self {
        let root = match Shape::trusted(faces.correlations.clone()) {
            Shape::Dense { root, .. } => root.factor.transpose().cast(),
            uncorrelated => DMatrix::identity(uncorrelated.dimension(), uncorrelated.dimension()),
        };
        Self { root, correlations: faces.correlations.clone().cast(), tail: faces.part.tail }
    }

    /// About how many multiplications a sample costs.
    pub(super) fn work(&self) -> usize {
        self.root.ncols() * (self.root.nrows() + SAMPLE_WORK)
    }

    /// A column per sample.
    pub(super) fn block(&self, generator: &mut Generator) -> DMatrix<f32> {
        let mut white = DMatrix::zeros(self.root.ncols(), BLOCK);
        for draw in white.as_mut_slice().chunks_exact_mut(self.root.ncols()) {
            let scale = self.tail.given_one().draw_scale(generator);
            draw.fill_with(|| (scale * generator.sample::<f64, _>(StandardNormal)) as f32);
        }
        &self.root * white
    }

    /// Writes the faces' values in a sample that is moved, along the normal of `face`, until that has `value`.
    #[inline]
    pub(super) fn moved(
        &self,
        draw: &[f32],
        sign: f32,
        face: usize,
        value: f64,
        values: &mut [f32],
    ) {
        let stretch = sign * self.tail.stretch(value) as f32;
        let shift = value as f32 - stretch * draw[face];
        let correlations = &self.correlations.as_slice()[face * draw.len()..][..draw.len()];
        for ((moved, own), correlation) in values.iter_mut().zip(draw).zip(correlations) {
            *moved = stretch * own + shift * correlation;
        }
        values[face] = value as f32;
    }
}
