//! Importance samples near the boundary, each marked with the row that it violates most.

use rand::RngExt;

use super::faces::{Faces, Union};
use super::importance::{Exceedances, MAX_WORK};
use super::noise::{BLOCK, Draws, Noise};
use crate::distribution::Generator;
use crate::error::Result;

/// The proposal is a mixture of two levels. Each has a factor on the rows' risks, which moves their limits
/// inward, and its eighths of the samples. Most serve limits near the present ones, and a few those far inside.
const LEVELS: [(f64, usize); 2] = [(1.5, 7), (16.0, 1)];
/// The cap on a row's risk at such a level, unless its own risk is higher.
const MAX_RISK: f64 = 0.7;
/// The base sample size.
const SAMPLES: usize = 80_000;
/// Further samples for each row, since each row's marks have sampling error of their own.
const SAMPLES_PER_ROW: usize = 2_000;
/// The mean square of an importance weight is about this many times the square of its mean.
const INEFFICIENCY: f64 = 3.0;
/// What a sample costs per row, in multiplications of a matrix product.
const ROW_WORK: usize = 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    /// The row with the largest excess in standard deviations, and that excess in its own units.
    pub(crate) row: usize,
    pub(crate) excess: f64,
    pub(crate) weight: f64,
}

/// On average, the weights of the marks in any event add up to at most its probability.
pub(crate) struct Marks {
    pub(crate) list: Vec<Mark>,
    /// The effective sample size, as a number of failures in plain Monte Carlo. It is known before sampling.
    pub(crate) failures: f64,
}

/// One part's samples.
struct Marker<'a> {
    faces: &'a Faces<'a>,
    noise: Noise,
    levels: [Exceedances; 2],
}

impl<'a> Marker<'a> {
    fn new(faces: &'a Faces) -> Self {
        let level = |(factor, _): (f64, usize)| {
            Exceedances::new(faces.list.iter().map(|face| {
                let risk = (factor * face.risk).min(MAX_RISK).max(face.risk);
                (faces.part.tail.distance(risk), risk)
            }))
        };
        Self { faces, noise: Noise::of(faces), levels: LEVELS.map(level) }
    }

    fn mass(&self) -> f64 {
        self.faces.part.weight * self.levels[0].total()
    }

    fn block(&self, count: usize, generator: &mut Generator) -> Vec<Mark> {
        let (block, list) = (self.noise.block(generator), &self.faces.list);
        let distances: Vec<f32> = list.iter().map(|face| face.distance as f32).collect();
        let mut values = vec![0.0; list.len()];
        let mark = |(index, draw): (usize, &[f32])| {
            let level = &self.levels[usize::from(index % 8 >= LEVELS[0].1)];
            let (face, value) = level.pick(generator.random(), &self.noise, generator);
            self.noise.moved(draw, 1.0, face, value, &mut values);
            let densities = self.levels.iter().zip(LEVELS).map(|(level, (_, eighths))| {
                eighths as f64 / 8.0 * f64::from(level.count(&values)) / level.total()
            });
            let weight = self.faces.part.weight / (count as f64 * densities.sum::<f64>());
            let (mut worst, mut excess) = (face, f32::MIN);
            for (face, (value, distance)) in values.iter().zip(&distances).enumerate() {
                if value - distance > excess {
                    (worst, excess) = (face, value - distance);
                }
            }
            let excess = f64::from(excess) * list[worst].deviation;
            weight.is_finite().then_some(Mark { row: list[worst].row, excess, weight })
        };
        block.as_slice().chunks_exact(list.len()).enumerate().filter_map(mark).collect()
    }
}

impl Union<'_> {
    pub(crate) fn marks(&self, draws: Draws) -> Result<Marks> {
        let markers: Vec<Marker> = self.parts.iter().map(Marker::new).collect();
        let rows = self.parts.iter().map(|faces| faces.list.len()).max().unwrap_or(0);
        let work =
            markers.iter().map(|marker| marker.noise.work()).max().unwrap_or(1) + ROW_WORK * rows;
        let count = (SAMPLES + SAMPLES_PER_ROW * rows).min(MAX_WORK / work).min(draws.limit);
        let (mass, mut list) =
            (markers.iter().map(Marker::mass).sum::<f64>(), Vec::with_capacity(count));
        for (part, marker) in (0..).zip(&markers) {
            let blocks = (count as f64 * marker.mass() / mass / BLOCK as f64).ceil() as usize;
            let task = |generator: &mut Generator| marker.block(blocks * BLOCK, generator);
            draws.branch(part).visit(0..blocks, task, |marks| list.extend(marks))?;
        }
        Ok(Marks { list, failures: count as f64 / INEFFICIENCY })
    }
}
