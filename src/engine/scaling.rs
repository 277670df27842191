//! The size that each variable is likely to have, judged from the coefficients alone.
//!
//! This is Curtis and Reid's least-squares scaling, with the right-hand side as a column of size
//! one. Its result follows any change of units exactly, so the engines see the same numbers.

use crate::numeric::affine::Terms;
use crate::numeric::vector::{add_scaled, dot};

/// Bounds and costs say little about size: a bound is often a stand-in for infinity.
const WEAK: f64 = 0.01;
/// A coefficient further than this from its fitted size, in natural logarithms, counts for less.
const OUTLIER: f64 = 4.0;
/// Fits in which outliers are weighed again.
const PASSES: usize = 3;
/// Conjugate gradients end when even a weak entry is fitted to this, in logarithms.
const PRECISION: f64 = 1e-2;
/// Or after this many steps, which only long chains of rows need.
const MAX_STEPS: usize = 200;
/// Magnitudes stay within e to this power, so that their products are finite.
const MAX_LOGARITHM: f64 = 230.0;

/// The coefficients of a model, gathered row by row.
pub(crate) struct Scaling {
    variables: usize,
    /// The variables, then one whose logarithm stays zero, then the rows.
    nodes: usize,
    entries: Vec<Entry>,
}

/// Asks that the logarithms of a row's factor, a variable's size and a coefficient add up to zero.
struct Entry {
    nodes: [usize; 2],
    logarithm: f64,
    weight: f64,
}

impl Entry {
    fn sum(&self, values: &[f64]) -> f64 {
        values[self.nodes[0]] + values[self.nodes[1]]
    }
}

impl Scaling {
    pub(crate) fn new(variables: usize) -> Self {
        Self { variables, nodes: variables + 1, entries: Vec::new() }
    }

    fn push(&mut self, row: Option<usize>, variable: Option<usize>, value: f64, weight: f64) {
        if value != 0.0 && value.is_finite() {
            self.entries.push(Entry {
                nodes: [row, variable].map(|node| node.unwrap_or(self.variables)),
                logarithm: value.abs().ln(),
                weight,
            });
        }
    }

    fn push_row(&mut self, terms: &Terms, weight: f64) -> Option<usize> {
        let row = Some(self.nodes);
        self.nodes += 1;
        for &(variable, value) in terms {
            self.push(row, Some(variable), value, weight);
        }
        row
    }

    pub(crate) fn add_row(&mut self, terms: &Terms, lower: f64, upper: f64) {
        let row = self.push_row(terms, 1.0);
        let sides = [lower, upper].into_iter().filter(|side| *side != 0.0);
        // A row with one variable is a bound in disguise.
        let weight = if terms.len() == 1 && lower != upper { WEAK.sqrt() } else { 1.0 };
        self.push(row, None, sides.map(f64::abs).fold(f64::INFINITY, f64::min), weight);
    }

    pub(crate) fn add_cost(&mut self, terms: &Terms) {
        self.push_row(terms, WEAK);
    }

    /// The variables' magnitudes, as powers of two so that scaling by them is exact.
    pub(crate) fn magnitudes(
        mut self,
        bounds: impl Iterator<Item = (f64, f64, bool)> + Clone,
    ) -> Vec<f64> {
        for (variable, (lower, upper, _)) in bounds.clone().enumerate() {
            self.push(None, Some(variable), lower.recip(), WEAK);
            self.push(None, Some(variable), upper.recip(), WEAK);
        }
        let mut logarithms = vec![0.0; self.nodes];
        let mut weights: Vec<f64> = self.entries.iter().map(|entry| entry.weight).collect();
        for _ in 0..PASSES {
            self.fit(&weights, &mut logarithms);
            let mut changed = false;
            for (weight, entry) in weights.iter_mut().zip(&self.entries) {
                let miss = (entry.sum(&logarithms) + entry.logarithm).abs() / OUTLIER;
                changed |= miss > 1.0;
                *weight = entry.weight / miss.max(1.0).powi(2);
            }
            if !changed {
                break;
            }
        }
        let sizes = logarithms[..self.variables].iter().zip(bounds).map(
            |(logarithm, (lower, upper, integer))| {
                let (least, most) = (0f64.clamp(lower, upper).abs(), lower.abs().max(upper.abs()));
                let fitted = logarithm.clamp(-MAX_LOGARITHM, MAX_LOGARITHM).exp();
                let size = if most > 0.0 { fitted.clamp(least, most) } else { fitted };
                power_of_two(if integer { size.max(1.0) } else { size })
            },
        );
        sizes.collect()
    }

    /// Each node's weighted sum of a value over its entries.
    fn gather(&self, weights: &[f64], value: impl Fn(&Entry) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.nodes];
        for (entry, weight) in self.entries.iter().zip(weights) {
            let share = weight * value(entry);
            entry.nodes.iter().for_each(|&node| sums[node] += share);
        }
        sums[self.variables] = 0.0;
        sums
    }

    /// Weighted least squares by preconditioned conjugate gradients.
    fn fit(&self, weights: &[f64], solution: &mut [f64]) {
        let diagonal = self.gather(weights, |_| 1.0);
        let precondition = |residual: &[f64]| -> Vec<f64> {
            residual
                .iter()
                .zip(&diagonal)
                .map(|(value, &weight)| if weight > 0.0 { value / weight } else { 0.0 })
                .collect()
        };
        let mut residual = self.gather(weights, |entry| -entry.logarithm - entry.sum(solution));
        let mut direction = precondition(&residual);
        let mut energy = dot(&residual, &direction);
        for _ in 0..MAX_STEPS {
            if energy <= WEAK * PRECISION * PRECISION {
                break;
            }
            let image = self.gather(weights, |entry| entry.sum(&direction));
            let step = energy / dot(&direction, &image);
            if !step.is_finite() {
                break;
            }
            add_scaled(solution, step, &direction);
            add_scaled(&mut residual, -step, &image);
            let mut next = precondition(&residual);
            let next_energy = dot(&residual, &next);
            add_scaled(&mut next, next_energy / energy, &direction);
            (direction, energy) = (next, next_energy);
        }
    }
}

/// The power of two nearest to a positive size; 1 for anything else.
pub(crate) fn power_of_two(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() {
        size.log2().round().clamp(-1000.0, 1000.0).exp2()
    } else {
        1.0
    }
}
