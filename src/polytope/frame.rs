//! An affine change of coordinates in which an intersection of half-spaces fills the box [−1, 1]ⁿ.

use nalgebra::{DMatrix, DVector};

use super::{System, extreme};
use crate::numeric::order;
use crate::numeric::vector::{dot, largest, norm};

/// The relative rounding error, or noise, of an offset: a few roundings of each term of its inequality.
pub(crate) const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Planes at an angle of a degree or two magnify their rounding error this much where they meet.
const BLUR: f64 = 32.0;
/// The least noise, relative to the largest offset. It ends the zooming when the set is exactly zero.
const NOISE_FLOOR: f64 = 1e-100;
/// Coordinates this small, relative to the largest offset, are residue of that floor, and become zero.
const ZERO: f64 = 1e-90;
/// A set that extends beyond this multiple of the largest offset counts as unbounded.
const HORIZON: f64 = 1e12;
/// The zoom ends once the set is this wide in every direction of the box it was measured in.
const FILLED: f64 = 1e-3;
/// A box is this much wider than the set in it, so that rounding never makes them touch.
const PADDING: f64 = 1.25;
/// Each zoom gains up to eight digits, so this is ample to get from the horizon to the floor.
const MAX_ZOOMS: usize = 60;

/// The map `x = unit · (origin + axes · y)` from the box to the user's coordinates.
#[derive(Clone, Debug)]
pub(super) struct BoxFrame {
    unit: f64,
    origin: DVector<f64>,
    /// One column for each direction in which the set is not flat.
    axes: DMatrix<f64>,
    /// The column scales: a bound on each coordinate over the set. They never grow, so neither does noise.
    column_scales: DVector<f64>,
    /// Lower limits on the column scales.
    least: DVector<f64>,
    /// The multiple of its noise by which each half-space is widened.
    widening: f64,
}

/// Where an intersection lies.
pub(super) enum Location {
    Empty,
    Unbounded,
    /// In the frame, with the half-spaces `pins` as implicit equalities: one for each lost dimension.
    Within {
        frame: BoxFrame,
        pins: Vec<usize>,
    },
}

/// Finds the frame of an intersection.
pub(super) fn locate(system: &System) -> Location {
    let search = || {
        let mut frame = BoxFrame::widest(system);
        let mut extremes = frame.fit(system)?;
        let column_norms = column_norms(system);
        let distant = |point: &DVector<f64>| {
            (&frame.origin + &frame.axes * point).component_mul(&column_norms).amax() > HORIZON
        };
        if extremes.iter().any(distant) {
            return Some(Location::Unbounded);
        }
        let mut pins = Vec::new();
        // If the set is flat, some n + 1 slacks have a weighted sum of zero, so one of them stays
        // below n + 1 times its noise over the widened set.
        let flat = (system.dimension + 2) as f64;
        let walls = flat_rows(&frame.express(system), &extremes, flat);
        if !walls.is_empty() {
            // Widen a barely non-empty set until it is as thick as its noise, so that it can be sliced.
            let least = frame.shared_scales(system, &walls);
            frame = BoxFrame { least, widening: 2.0, ..BoxFrame::widest(system) };
            loop {
                extremes = frame.fit(system)?;
                let local = frame.express(system);
                let Some(&row) = flat_rows(&local, &extremes, BLUR * flat).first() else { break };
                pins.push(row);
                frame.slice(local.normal(row), &extremes);
            }
        }
        Some(Location::Within { frame, pins })
    };
    search().unwrap_or(Location::Empty)
}

/// The largest absolute coefficient of each coordinate in any normal.
fn column_norms(system: &System) -> DVector<f64> {
    DVector::from_fn(system.dimension, |axis, _| {
        let weights = system.normals.iter().skip(axis).step_by(system.dimension);
        weights.fold(NOISE_FLOOR, |most, weight| weight.abs().max(most))
    })
}

/// The implicit equalities: rows whose slack is everywhere within `limit` times their noise, tightest first.
fn flat_rows(local: &System, extremes: &[DVector<f64>], limit: f64) -> Vec<usize> {
    let meets_box = |&row: &usize| {
        let span: f64 = local.normal(row).iter().map(|weight| weight.abs()).sum();
        span > 0.0 && local.offsets[row] + local.noise[row] < span
    };
    let thickness = |row: usize| {
        let slacks = extremes.iter().map(|point| -local.excess(row, point.as_slice()));
        (row, 1.0 + slacks.fold(f64::MIN, f64::max) / local.noise[row])
    };
    let rows = (0..local.len()).filter(meets_box).map(thickness);
    let mut rows: Vec<_> = rows.filter(|row| row.1 <= limit).collect();
    order::sort(&mut rows, |own| own.1);
    rows.into_iter().map(|row| row.0).collect()
}

/// A reflection whose first column is along `vector`, so that the others are orthogonal to it.
fn reflection(vector: &DVector<f64>) -> DMatrix<f64> {
    let identity = DMatrix::identity(vector.len(), vector.len());
    let Some(mut mirror) = vector.try_normalize(0.0) else { return identity };
    mirror[0] += mirror[0].signum();
    identity - &mirror * mirror.transpose() / mirror[0].abs()
}

/// Orthonormal columns that span what is orthogonal to `vector`.
fn complement(vector: &DVector<f64>) -> DMatrix<f64> {
    reflection(vector).remove_column(0)
}

impl BoxFrame {
    /// A box that reaches past the horizon.
    fn widest(system: &System) -> Self {
        let unit = largest(&system.offsets);
        let column_scales = column_norms(system).map(|weight| 10.0 * HORIZON / weight);
        Self {
            unit: if unit > 0.0 { unit } else { 1.0 },
            origin: DVector::zeros(system.dimension),
            axes: DMatrix::from_diagonal(&column_scales),
            column_scales,
            least: DVector::zeros(system.dimension),
            widening: 1.0,
        }
    }

    /// The dimension of the box.
    pub(super) fn rank(&self) -> usize {
        self.axes.ncols()
    }

    /// Zooms in on the set. Returns two of its extreme points for each axis; `None` if it is empty.
    fn fit(&mut self, system: &System) -> Option<Vec<DVector<f64>>> {
        let rank = self.rank();
        let mut extremes = Vec::new();
        for _ in 0..if rank == 0 { 0 } else { MAX_ZOOMS } {
            let rows = extreme::widened(&self.express(system));
            // Oblique directions avoid the ties that a grid has along its axes.
            let mut unexplored = reflection(&DVector::from_fn(rank, |k, _| (k as f64 + 1.5).ln()));
            let mut directions = DMatrix::zeros(rank, rank);
            let (mut middles, mut widths) = (DVector::zeros(rank), DVector::zeros(rank));
            extremes.clear();
            // Each direction is orthogonal to the chords found before it, so the slabs fit closely.
            for axis in 0..rank {
                let direction = unexplored.column(0).into_owned();
                let high = extreme::farthest(&rows, &direction)?;
                let low = extreme::farthest(&rows, &-&direction)?;
                let chord = &high - &low;
                widths[axis] = direction.dot(&chord).max(ROUNDING);
                middles[axis] = direction.dot(&(&high + &low)) / 2.0;
                directions.set_row(axis, &direction.transpose());
                unexplored = &unexplored * complement(&unexplored.tr_mul(&chord));
                extremes.extend([high, low]);
            }
            let halves = &widths * (PADDING / 2.0);
            let factors = directions.clone().lu();
            self.enter(
                &factors.solve(&middles)?,
                &factors.solve(&DMatrix::from_diagonal(&halves))?,
            );
            for point in &mut extremes {
                *point = (&directions * &*point - &middles).component_div(&halves);
            }
            if widths.min() >= FILLED {
                break;
            }
        }
        Some(extremes)
    }

    /// Lower limits on the column scales: a coordinate that equations tie to larger ones shares their error.
    fn shared_scales(&self, system: &System, equations: &[usize]) -> DVector<f64> {
        let mut least = DVector::zeros(system.dimension);
        for &row in equations {
            let weights = DVector::from_column_slice(system.normal(row)).abs();
            let terms = weights.dot(&self.column_scales);
            let implied = |weight: f64| if weight > 0.0 { terms / weight } else { 0.0 };
            least = least.sup(&weights.map(|weight| implied(weight).min(self.column_scales.max())));
        }
        least
    }

    /// Keeps the hyperplane with this normal through the middle of the extreme points.
    fn slice(&mut self, normal: &[f64], extremes: &[DVector<f64>]) {
        let middle = extremes.iter().sum::<DVector<f64>>() / extremes.len() as f64;
        let diameter = 2.0 * (self.rank() as f64).sqrt();
        self.enter(&middle, &(complement(&DVector::from_column_slice(normal)) * diameter));
    }

    /// Moves to the box that has this centre and these axes in the present one.
    fn enter(&mut self, centre: &DVector<f64>, axes: &DMatrix<f64>) {
        self.origin += &self.axes * centre;
        self.axes = &self.axes * axes;
        let bounds = self.origin.abs() + self.axes.abs().column_sum();
        self.column_scales = self.column_scales.inf(&bounds.sup(&self.least));
    }

    /// Appends a half-space's normal in the box, and returns its offset, noise and row scale.
    fn express_row(&self, system: &System, row: usize, normals: &mut Vec<f64>) -> [f64; 3] {
        let (normal, offset) = (system.normal(row), system.offsets[row] / self.unit);
        let terms = normal.iter().zip(self.column_scales.as_slice());
        let terms: f64 = terms.map(|(weight, size)| weight.abs() * size).sum();
        let noise = ROUNDING * (offset.abs() + terms) + system.noise[row] / self.unit;
        let noise = self.widening * noise.clamp(NOISE_FLOOR, NOISE_FLOOR.recip());
        let start = normals.len();
        let axes = self.axes.as_slice().chunks_exact(system.dimension);
        normals.extend(axes.map(|axis| dot(axis, normal)));
        let scale = norm(&normals[start..]).max(noise);
        normals[start..].iter_mut().for_each(|weight| *weight /= scale);
        [offset - dot(normal, self.origin.as_slice()), noise, scale]
    }

    /// The half-spaces in the coordinates of the box, with rounding added to their noise.
    pub(super) fn express(&self, system: &System) -> System {
        let mut normals = Vec::with_capacity(system.len() * self.rank());
        let rows = (0..system.len()).map(|row| {
            let [offset, noise, scale] = self.express_row(system, row, &mut normals);
            (offset / scale, noise / scale)
        });
        let (offsets, noise) = rows.unzip();
        System { dimension: self.rank(), normals, offsets, noise }
    }

    /// A half-space's tolerance in the user's units: its magnified noise, plus a `length` in the box.
    pub(super) fn tolerance(&self, system: &System, row: usize, length: f64) -> f64 {
        let [_, noise, scale] = self.express_row(system, row, &mut Vec::new());
        self.unit * (BLUR * noise + length * scale)
    }

    /// Whether two points of the box differ only by the rounding of the user's coordinates.
    pub(super) fn confuses(&self, left: &[f64], right: &[f64]) -> bool {
        self.axes.row_iter().zip(&self.column_scales).all(|(weights, size)| {
            let terms = weights.iter().zip(left.iter().zip(right));
            let step: f64 = terms.map(|(weight, (left, right))| weight * (left - right)).sum();
            step.abs() <= BLUR * ROUNDING * size
        })
    }

    /// The user's coordinates of a point of the box.
    pub(super) fn place(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.origin.iter().enumerate().map(move |(axis, origin)| {
            let terms = point.iter().enumerate().map(|(k, value)| self.axes[(axis, k)] * value);
            let value = origin + terms.sum::<f64>();
            if value.abs() < ZERO { 0.0 } else { self.unit * value }
        })
    }

    /// The signed volume, in the user's units, of a `volume` in the box. Zero if the set is flat.
    pub(super) fn scale_volume(&self, volume: f64) -> f64 {
        if !self.axes.is_square() {
            return 0.0;
        }
        // Each coordinate's size is taken out, so that only a result out of range overflows.
        let mut axes = self.axes.clone();
        let mut exponent = 0;
        for mut row in axes.row_iter_mut() {
            let size = row.amax();
            let (sizes, units) = (libm::frexp(size), libm::frexp(self.unit));
            row *= sizes.0 * units.0 / size;
            exponent += sizes.1 + units.1;
        }
        libm::ldexp(volume * axes.lu().determinant(), exponent)
    }

    /// Whether a box of full rank is mirrored in the user's coordinates.
    pub(super) fn is_mirrored(&self) -> bool {
        self.scale_volume(1.0).is_sign_negative()
    }
}
