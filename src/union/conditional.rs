//! The derivatives of the joint risk, by Monte Carlo conditional on one row being at its limit.
//!
//! The first derivative is that row's density times the conditional probability that the others hold. The mixed
//! second derivative is the joint density of two rows at their limits while the rest hold.

use nalgebra::DMatrix;

use super::faces::{Faces, Union};
use super::importance::MAX_WORK;
use super::noise::{BLOCK, Draws, Noise};
use super::slopes::{Contacts, Slopes, TWINS};
use crate::distribution::Generator;
use crate::error::Result;

/// A row that fails with less than this probability, given another at its limit, is ignored there.
const UNLIKELY: f64 = 1e-4;
/// The bandwidth of the density estimate: a row this many standard deviations from its limit is on it.
const BANDWIDTH: f32 = 0.25;
/// A full estimate takes as many samples as need about this many comparisons of two rows.
const COMPARISONS: usize = 20_000_000;
/// The range of the sample size of a full estimate.
const SAMPLES: (usize, usize) = (4_096, 16_384);
/// What a comparison costs, in multiplications of a matrix product.
const COMPARISON_WORK: usize = 6;

/// Another face, given one at its limit. It fails where its noise less `along` times the given one's,
/// times `scale`, exceeds `distance`.
struct Rival {
    face: usize,
    along: f32,
    scale: f32,
    distance: f32,
}

/// Sample counts: per face, where the others held; per pair, where the second was at its limit.
struct Counts {
    held: Vec<u32>,
    ties: Vec<(u32, u32)>,
}

/// The rivals of each face; `None` for one that is nearly parallel to a riskier face, and so hidden by it.
fn rivals(faces: &Faces) -> Vec<Option<Vec<Rival>>> {
    let (tail, list) = (faces.part.tail, &faces.list);
    let farthest = tail.given_one().distance(UNLIKELY);
    let is_shown: Vec<bool> = (0..list.len())
        .map(|face| (0..face).all(|riskier| faces.correlations[(riskier, face)] < TWINS))
        .collect();
    let of = |given: usize| {
        let rival = |face: usize| {
            let along = faces.correlations[(face, given)];
            let own = (1.0 - along * along).max(1.0 - TWINS).sqrt();
            let distance = (list[face].distance - along * list[given].distance)
                / (own * tail.stretch(list[given].distance));
            (face != given && is_shown[face] && distance < farthest).then(|| Rival {
                face,
                along: along as f32,
                scale: own.recip() as f32,
                distance: distance as f32,
            })
        };
        (0..list.len()).filter_map(rival).collect()
    };
    (0..list.len()).map(|given| is_shown[given].then(|| of(given))).collect()
}

fn count(noise: &Noise, rivals: &[Option<Vec<Rival>>], generator: &mut Generator) -> Counts {
    let block = noise.block(generator).transpose();
    let values = block.as_slice().as_chunks::<BLOCK>().0;
    let mut counts = Counts { held: vec![0; rivals.len()], ties: Vec::new() };
    for (given, rivals) in rivals.iter().enumerate() {
        let Some(rivals) = rivals else { continue };
        let (mut worst, mut places) = ([f32::MIN; BLOCK], [0u32; BLOCK]);
        for (place, &Rival { face, along, scale, distance }) in (0u32..).zip(rivals) {
            let (own, other) = (&values[given], &values[face]);
            for draw in 0..BLOCK {
                let excess = (other[draw] - along * own[draw]) * scale - distance;
                let is_worse = excess > worst[draw];
                places[draw] = if is_worse { place } else { places[draw] };
                worst[draw] = if is_worse { excess } else { worst[draw] };
            }
        }
        counts.held[given] = worst.iter().map(|&excess| u32::from(excess < 0.0)).sum();
        let near = worst.iter().zip(places).filter(|(excess, _)| excess.abs() < BANDWIDTH);
        counts.ties.extend(near.map(|(_, place)| (given as u32, place)));
    }
    counts
}

fn contacts(faces: &Faces, share: f64, draws: Draws) -> Result<Contacts> {
    let (noise, rivals, tail) = (Noise::of(faces), rivals(faces), faces.part.tail);
    let comparisons = rivals.iter().flatten().map(Vec::len).sum::<usize>().max(1);
    let affordable = MAX_WORK / (noise.work() + COMPARISON_WORK * comparisons);
    let full =
        (COMPARISONS / comparisons).clamp(SAMPLES.0, SAMPLES.1).min(affordable).min(draws.limit);
    let blocks = ((share * full as f64) as usize / BLOCK).max(1);
    let (size, total) = (rivals.len(), (blocks * BLOCK) as f64);
    let (mut held, mut ties) = (vec![0.0; size], DMatrix::<f64>::zeros(size, size));
    draws.visit(
        0..blocks,
        |generator| count(&noise, &rivals, generator),
        |counts| {
            held.iter_mut().zip(counts.held).for_each(|(sum, count)| *sum += f64::from(count));
            for (given, place) in counts.ties {
                ties[(place as usize, given as usize)] += 1.0;
            }
        },
    )?;
    let (mut pairs, mut rates, mut variance) = (DMatrix::zeros(size, size), Vec::new(), 0.0);
    for (given, face) in faces.list.iter().enumerate() {
        let density = tail.density(face.distance);
        rates.push(density * held[given] / total);
        variance +=
            if held[given] > 0.0 { density * (1.0 - held[given] / total) / total } else { 0.0 };
        for (place, rival) in rivals[given].iter().flatten().enumerate() {
            let width = f64::from(2.0 * BANDWIDTH / rival.scale) * tail.stretch(face.distance);
            // Each of the two rows gives half of the estimate.
            let half = density * ties[(place, given)] / (2.0 * total * width);
            pairs[(given, rival.face)] += half;
            pairs[(rival.face, given)] += half;
        }
    }
    let noise = variance / rates.iter().sum::<f64>().max(f64::MIN_POSITIVE) / 2.0;
    Ok(Contacts { rates, pairs, noise })
}

impl Union<'_> {
    /// The derivatives, from a `share` of the samples that the final iteration needs.
    pub(crate) fn estimated_slopes(&self, share: f64, draws: Draws) -> Result<Slopes> {
        let parts =
            (0..).zip(&self.parts).map(|(part, faces)| contacts(faces, share, draws.branch(part)));
        Ok(self.slopes(&parts.collect::<Result<Vec<_>>>()?))
    }
}
