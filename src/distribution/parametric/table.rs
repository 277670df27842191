//! A characteristic function without a formula, interpolated over each octave that is asked for.

use std::sync::OnceLock;

use super::density::Density;
use super::profile::Bulk;
use super::{Transform, mesh};
use crate::numeric::special::legendre::{Complex, ORDER, Series, nodes};

/// Frequencies run from 2⁻²⁵⁶ to 2²⁵⁶ per spread.
const OCTAVES: i32 = 256;
/// The most series in an octave: enough for a histogram of some fifty bins.
const MAX_SERIES: usize = 256;
/// The residual allowed in a value: some tens of rounding errors.
const VALUE_TOLERANCE: f64 = 2e-14;
/// The residual allowed in a derivative, relative to the spread or to itself.
const SLOPE_TOLERANCE: f64 = 1e-11;
/// The total of a density's pieces may be this far from 1 through its constant factor alone.
const CONSTANT_ROUNDING: f64 = 1e-13;

/// The value and the derivative on equal subintervals of an octave; empty if they are not resolved.
type Octave = Vec<[Series<Complex>; 2]>;

/// The amplitude of a whole distribution about its centre, or of the part that belongs to one anchor.
pub(super) struct TransformTable {
    pub(super) density: Density,
    spread: f64,
    /// The total of the whole density, by which every amplitude is divided.
    total: f64,
    octaves: Vec<OnceLock<Octave>>,
}

impl TransformTable {
    pub(super) fn whole(law: Bulk) -> Self {
        let mut density = mesh::fit(law, law.center, &|_| 1.0);
        let total = density.total();
        if (total - 1.0).abs() > CONSTANT_ROUNDING {
            density.error += (total - 1.0).abs();
        }
        Self::new(law, density, total)
    }

    /// The part of this whole table that a `window` gives to an `anchor`.
    pub(super) fn part(&self, law: Bulk, anchor: f64, window: &dyn Fn(f64) -> f64) -> Self {
        Self::new(law, mesh::fit(law, anchor, window), self.total)
    }

    fn new(law: Bulk, density: Density, total: f64) -> Self {
        let octaves = (0..2 * OCTAVES).map(|_| OnceLock::new()).collect();
        Self { density, spread: law.spread, total, octaves }
    }

    pub(super) fn at(&self, frequency: f64) -> Transform {
        let scaled = (frequency.abs() * self.spread).max(2f64.powi(-OCTAVES));
        let (fraction, exponent) = libm::frexp(scaled);
        let slot = self.octaves.get((exponent - 1 + OCTAVES) as usize);
        let octave = slot.map(|slot| slot.get_or_init(|| self.octave(exponent - 1)));
        let Some(octave) = octave.filter(|octave| !octave.is_empty()) else {
            return Transform { value: f64::NAN.into(), slope: f64::NAN.into() };
        };
        let place = (2.0 * fraction - 1.0) * octave.len() as f64;
        let index = (place as usize).min(octave.len() - 1);
        let [value, slope] = Series::evaluate(&octave[index], 2.0 * (place - index as f64) - 1.0);
        if frequency < 0.0 {
            return Transform { value: value.conj(), slope: slope.conj() };
        }
        Transform { value, slope }
    }

    fn octave(&self, exponent: i32) -> Octave {
        let start = 2f64.powi(exponent) / self.spread;
        let counts = (0..=MAX_SERIES.ilog2()).map(|doublings| 1u32 << doublings);
        let mut attempts = counts.map(|count| {
            let edge = |index: u32| start * (1.0 + f64::from(index) / f64::from(count));
            (0..count).map(|index| self.fit(edge(index), edge(index + 1))).collect::<Option<_>>()
        });
        attempts.find_map(|attempt| attempt).unwrap_or_default()
    }

    fn fit(&self, start: f64, end: f64) -> Option<[Series<Complex>; 2]> {
        let samples = nodes(start, end).map(|frequency| self.density.transform(frequency));
        let value = Series::fit(&samples.map(|sample| sample.value / self.total));
        let slope = Series::fit(&samples.map(|sample| sample.slope / self.total));
        // Misplaced probability adds oscillations of about its own size to the transform.
        let noise = self.density.error;
        let slope_unit = self.spread + slope.mean().l1_norm();
        let resolved = value.residual() <= VALUE_TOLERANCE + noise
            && slope.residual()
                <= SLOPE_TOLERANCE * slope_unit + noise * (slope_unit + ORDER as f64 / start);
        resolved.then_some([value, slope])
    }
}
