//! The size that each variable is likely to have, judged from the coefficients alone.
//!
//! This is Curtis and Reid's least-squares scaling, with the right-hand side as a column of size
//! one, which follows any change of units exactly. A wrong guess costs time, never truth.

use super::clock::Clock;
use crate::numeric::affine::{Terms, nearer_limit};
use crate::numeric::vector::{add_scaled, dot};

/// The weight of bounds and costs, which say little about size.
const WEAK: f64 = 0.01;
/// The weight of an inequality's limit, which says a little more.
const LIMIT_WEIGHT: f64 = 0.1;
/// Conjugate gradients end when even a weak entry is fitted to this, in logarithms.
const PRECISION: f64 = 0.03;
/// Or after this many steps, which only long chains of rows need.
const MAX_STEPS: usize = 200;
/// Scales stay within e to this power, so that their products are finite.
const MAX_LOGARITHM: f64 = 230.0;

/// The coefficients of a model, gathered row by row.
pub(crate) struct Scaling {
    bounds: Vec<(f64, f64, bool)>,
    /// The variables, then one whose logarithm stays zero, then the rows; each with its
    /// logarithm in the user's units.
    start: Vec<f64>,
    entries: Vec<Entry>,
    /// For each variable, the least value at which it alone reaches a limit of its own or of a row.
    least_scales: Vec<f64>,
    clock: Clock,
}

/// Asks that the logarithms of a row's factor, a variable's size and a coefficient add up to zero.
struct Entry {
    nodes: [usize; 2],
    logarithm: f64,
    weight: f64,
}

/// What the coefficients suggest.
pub(crate) struct Sizes {
    /// Powers of two, so that scaling by them is exact.
    pub(crate) scales: Vec<f64>,
    /// For each variable, a size that is surely not far too large.
    pub(crate) least_scales: Vec<f64>,
}

impl Entry {
    fn sum(&self, values: &[f64]) -> f64 {
        values[self.nodes[0]] + values[self.nodes[1]]
    }
}

impl Scaling {
    /// Takes each variable's bounds, and whether it is integer.
    pub(crate) fn new(bounds: Vec<(f64, f64, bool)>, clock: Clock) -> Self {
        let count = bounds.len();
        let mut this = Self {
            start: vec![0.0; count + 1],
            entries: Vec::new(),
            least_scales: vec![f64::INFINITY; count],
            bounds: bounds.clone(),
            clock,
        };
        for (variable, (lower, upper, integer)) in bounds.into_iter().enumerate() {
            let limit = nearer_limit(lower, upper);
            this.least_scales[variable] = if integer { 1.0 } else { limit };
            // Integers have a unit that the user cannot change.
            this.push([count, variable], limit.recip(), if integer { LIMIT_WEIGHT } else { WEAK });
        }
        this
    }

    fn push(&mut self, nodes: [usize; 2], value: f64, weight: f64) {
        if value != 0.0 && value.is_finite() {
            self.entries.push(Entry { nodes, logarithm: value.abs().ln(), weight });
        }
    }

    fn push_row(&mut self, terms: &Terms, weight: f64) -> usize {
        let row = self.start.len();
        let largest = terms.iter().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
        self.start.push(-largest.min(f64::MAX).ln());
        terms.iter().for_each(|&(variable, value)| self.push([row, variable], value, weight));
        row
    }

    pub(crate) fn add_row(&mut self, terms: &Terms, lower: f64, upper: f64) {
        if terms.is_empty() {
            return;
        }
        let (row, limit) = (self.push_row(terms, 1.0), nearer_limit(lower, upper));
        self.push([row, self.bounds.len()], limit, if lower == upper { 1.0 } else { LIMIT_WEIGHT });
        terms.iter().for_each(|&(variable, value)| {
            self.least_scales[variable] = self.least_scales[variable].min(limit / value.abs())
        });
    }

    pub(crate) fn add_cost(&mut self, terms: &Terms) {
        self.push_row(terms, WEAK);
    }

    pub(crate) fn sizes(self) -> Sizes {
        let scales = self.scales(&self.fit());
        // A variable in no row with a limit is taken to be as fine as the finest other.
        let pairs = || self.least_scales.iter().zip(&scales);
        let finest = pairs().map(|(least, scale)| least / scale).fold(1.0, f64::min);
        let least_scales =
            pairs().map(
                |(&least, scale)| {
                    if least.is_finite() { least.min(*scale) } else { finest * scale }
                },
            );
        Sizes { least_scales: least_scales.collect(), scales }
    }

    fn scales(&self, logarithms: &[f64]) -> Vec<f64> {
        let sizes = logarithms.iter().zip(&self.bounds).map(|(logarithm, &bounds)| {
            within(logarithm.clamp(-MAX_LOGARITHM, MAX_LOGARITHM).exp(), bounds)
        });
        sizes.collect()
    }

    /// Each node's weighted sum of a value over its entries.
    fn gather(&self, value: impl Fn(&Entry) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.start.len()];
        for entry in &self.entries {
            let share = entry.weight * value(entry);
            entry.nodes.iter().for_each(|&node| sums[node] += share);
        }
        sums[self.bounds.len()] = 0.0;
        sums
    }

    /// Weighted least squares by preconditioned conjugate gradients.
    fn fit(&self) -> Vec<f64> {
        let mut solution = self.start.clone();
        let diagonal = self.gather(|_| 1.0);
        let precondition = |residual: &[f64]| -> Vec<f64> {
            let pairs = residual.iter().zip(&diagonal);
            pairs.map(|(value, &weight)| if weight > 0.0 { value / weight } else { 0.0 }).collect()
        };
        let mut residual = self.gather(|entry| -entry.logarithm - entry.sum(&solution));
        let mut direction = precondition(&residual);
        let mut energy = dot(&residual, &direction);
        for _ in 0..MAX_STEPS {
            if energy <= WEAK * PRECISION * PRECISION || self.clock.check().is_err() {
                break;
            }
            let image = self.gather(|entry| entry.sum(&direction));
            let step = energy / dot(&direction, &image);
            if !step.is_finite() {
                break;
            }
            add_scaled(&mut solution, step, &direction);
            add_scaled(&mut residual, -step, &image);
            let mut next = precondition(&residual);
            let next_energy = dot(&residual, &next);
            add_scaled(&mut next, next_energy / energy, &direction);
            (direction, energy) = (next, next_energy);
        }
        solution
    }
}

/// The scale nearest to `size` that a variable with these bounds can have.
pub(crate) fn within(size: f64, (lower, upper, integer): (f64, f64, bool)) -> f64 {
    let (least, most) = (0f64.clamp(lower, upper).abs(), lower.abs().max(upper.abs()));
    let size = if most > 0.0 { size.clamp(least, most) } else { size };
    power_of_two(if integer { size.max(1.0) } else { size })
}

/// The power of two nearest to a positive size; 1 for anything else.
pub(crate) fn power_of_two(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() {
        size.log2().round().clamp(-1000.0, 1000.0).exp2()
    } else {
        1.0
    }
}
