//! Piecewise polynomial fit of a density, on a mesh graded toward its poles and kinks and along its tails.

use std::array::from_fn;

use super::Family;
use super::density::{Density, Piece};
use super::profile::Bulk;
use crate::numeric::order;
use crate::numeric::special::legendre::{ORDER, Series, nodes};
use crate::numeric::special::{beta_hump, beta_peak, beta_tails, normal_density, student_density};

/// A probability this small is below rounding error.
const NEGLIGIBLE: f64 = 1e-18;
/// The rounding in the last coefficients of a piece, as a share of its probability.
const ROUNDING: f64 = 30.0 * f64::EPSILON;
/// Below this fraction, a residual that bisection does not shrink is noise in the density itself.
const NOISE: f64 = 1e-10;
/// The pieces end this many spreads out, which leaves 1e-16 of a tail as heavy as x^(−1/6).
const FARTHEST: f64 = 1e100;
/// The pieces end this many spreads from a pole, closer than any frequency in use can resolve.
const NEAREST: f64 = 1e-60;
/// The most pieces: several times what two poles or two heavy tails need, or enough for ninety jumps.
const MAX_PIECES: usize = 4000;
/// An interval that must be bisected this often contains a kink or a jump.
const KINK_DEPTH: u32 = 10;
/// The mesh of a statrs distribution starts this many spreads off its median, so that no kink at a round number
/// falls exactly between two pieces and goes unnoticed.
const ODD_OFFSET: f64 = 0.137_035_999;

/// The density of a `law` times a `window`, for integrals about an `anchor`.
pub(super) fn fit(law: Bulk, anchor: f64, window: &dyn Fn(f64) -> f64) -> Density {
    let (low, high) = law.family.range();
    let is_foreign = matches!(law.family, Family::Foreign(_));
    let offset = if is_foreign { ODD_OFFSET * law.spread.min(high - law.center) } else { 0.0 };
    let density = Density { anchor, has_mean: true, ..Density::default() };
    let formula = formula(law.family);
    let mut mesh = Mesh { law, is_foreign, formula, window, density, deep: Vec::new() };
    mesh.cover_side(law.center + offset, -1.0, low);
    mesh.cover_side(law.center + offset, 1.0, high);
    // Around each kink lies a run of pieces, the narrowest of them on it.
    order::sort(&mut mesh.deep, |own| own.0);
    let runs = mesh.deep.chunk_by(|left, right| right.0 - left.0 < left.1 + right.1);
    let narrowest =
        runs.filter_map(|run| run.iter().min_by(|left, right| left.1.total_cmp(&right.1)));
    Density { kinks: narrowest.map(|piece| piece.0).collect(), ..mesh.density }
}

/// The density at `origin + offset`, without rounding that sum where it matters.
type DensityFn<'a> = Box<dyn Fn(f64, f64) -> f64 + 'a>;

fn formula(family: &Family) -> DensityFn<'_> {
    let log = |origin: f64, offset: f64| {
        if origin == 0.0 { offset.ln() } else { origin.ln() + (offset / origin).ln_1p() }
    };
    match *family {
        Family::Lognormal { sigma } => Box::new(move |origin, offset| {
            normal_density(log(origin, offset) / sigma) / (sigma * (origin + offset))
        }),
        Family::Weibull { shape } => Box::new(move |origin, offset| {
            let exponent = shape * log(origin, offset);
            shape * (exponent - exponent.exp()).exp() / (origin + offset)
        }),
        Family::Beta { a, b } => {
            let peak = beta_peak(a, b);
            Box::new(move |origin, offset| {
                let (x, y) = (origin + offset, (1.0 - origin) - offset);
                let gap = (a * (1.0 - origin) - b * origin) - (a + b) * offset;
                peak * beta_hump(a, b, x, y, gap) / (x * y)
            })
        }
        Family::Student { freedom } => {
            let peak = student_density(freedom, 0.0);
            Box::new(move |_, t| peak * (-0.5 * (freedom + 1.0) * (t * t / freedom).ln_1p()).exp())
        }
        Family::Foreign(ref law) => Box::new(|origin, offset| law.density(origin + offset)),
        _ => Box::new(|origin, offset| family.tails(origin + offset).density),
    }
}

/// A [`Density`] under construction.
struct Mesh<'a> {
    law: Bulk<'a>,
    /// A foreign density may have kinks, and is evaluated at rounded points.
    is_foreign: bool,
    formula: DensityFn<'a>,
    window: &'a dyn Fn(f64) -> f64,
    density: Density,
    /// The middle and the width of each piece that took many halvings.
    deep: Vec<(f64, f64)>,
}

impl Mesh<'_> {
    /// Meshes the side of `sign`: outward with doubling steps to halfway, and from its `end` inward.
    fn cover_side(&mut self, center: f64, sign: f64, end: f64) {
        let spread = self.law.spread;
        let halfway = (end - center).abs() / 2.0;
        let (mut near, mut far) = (0.0, spread.min(halfway));
        let mut smooth_from = self.density.pieces.len() + 1;
        while near < halfway {
            let before = self.density.pieces.len();
            self.cover(center, sign * near, sign * far, 0, f64::INFINITY);
            if self.density.pieces.len() > before + 1 {
                smooth_from = self.density.pieces.len();
            }
            let beyond = self.beyond(center, sign * far, sign);
            let moment = far * (self.formula)(center, sign * far) * (far / spread);
            // A foreign distribution may give its tail as 1 − cdf, which is all rounding out here.
            if (moment < NEGLIGIBLE && beyond < ROUNDING) || far > FARTHEST * spread {
                self.density.has_mean &= moment < NOISE;
                self.density.pieces[smooth_from..]
                    .iter_mut()
                    .for_each(|piece| piece.in_smooth_tail = true);
                self.density.error += beyond;
                return;
            }
            (near, far) = (far, (2.0 * far).min(halfway));
        }
        self.cover_end(end, -sign * halfway);
    }

    /// The probability past `origin + offset`, to the side of `sign`.
    fn beyond(&self, origin: f64, offset: f64, sign: f64) -> f64 {
        let tails = match *self.law.family {
            Family::Beta { a, b } => beta_tails(a, b, origin + offset, (1.0 - origin) - offset),
            ref family => family.tails(origin + offset),
        };
        if sign > 0.0 { tails.above } else { tails.below }
    }

    /// The spacing of the points at which the density can be asked for, near `x`.
    fn resolution(&self, x: f64) -> f64 {
        if self.is_foreign { f64::EPSILON * x.abs() } else { 0.0 }
    }

    /// Meshes from the `end` of the range to `reach` inside it, halving the pieces toward a pole.
    fn cover_end(&mut self, end: f64, mut reach: f64) {
        let nearest = (NEAREST * self.law.spread).max(1e3 * self.resolution(end));
        loop {
            let mass = self.beyond(end, reach, -reach) * (self.window)(end);
            let piece = self.piece(end, 0.0, reach);
            let fitted = 2.0 * piece.mass.mean();
            let smooth = piece.mass.residual().max(self.edge_miss(&piece, reach))
                <= NEGLIGIBLE + ROUNDING * fitted;
            if smooth && mass <= 2.0 * fitted + ROUNDING {
                return self.density.pieces.push(piece);
            }
            if reach.abs() <= nearest {
                let constant = |value: f64| Series::fit(&[value / 2.0; ORDER]);
                let moment = constant(mass * (end - self.density.anchor));
                let atom = Piece {
                    origin: end,
                    start: 0.0,
                    end: 0.0,
                    mass: constant(mass),
                    moment,
                    in_smooth_tail: false,
                };
                return self.density.pieces.push(atom);
            }
            self.cover(end, reach / 2.0, reach, 0, f64::INFINITY);
            reach /= 2.0;
        }
    }

    /// Meshes an interval by bisection. Its parent's residual was the fraction `before` of its mass.
    fn cover(&mut self, origin: f64, near: f64, far: f64, depth: u32, before: f64) {
        let piece = self.piece(origin, near, far);
        let residual = piece
            .mass
            .residual()
            .max(self.edge_miss(&piece, piece.start))
            .max(self.edge_miss(&piece, piece.end));
        let mass = 2.0 * piece.mass.mean().abs();
        let share = residual / mass;
        let resolution =
            self.resolution(origin + far).max(f64::EPSILON * far.abs()) / (far - near).abs();
        let resolved = residual <= NEGLIGIBLE + (ROUNDING + 8.0 * resolution) * mass;
        let noisy = share <= NOISE && share > before / 4.0;
        let spent = self.density.pieces.len() >= MAX_PIECES
            || (far - near).abs() < NEAREST * self.law.spread / 16.0
            || !residual.is_finite();
        let middle = (near + far) / 2.0;
        if resolved || noisy || spent {
            self.density.error += if share <= ROUNDING { 0.0 } else { residual };
            if depth >= KINK_DEPTH {
                self.deep.push((origin + middle, (far - near).abs()));
            }
            return self.density.pieces.push(piece);
        }

        self.cover(origin, near, middle, depth + 1, share);
        self.cover(origin, middle, far, depth + 1, share);
    }

    /// The residual shown by a piece's error at one `edge`, where a jump can hide past the nodes.
    fn edge_miss(&self, piece: &Piece, edge: f64) -> f64 {
        if !self.is_foreign {
            return 0.0;
        }
        let side = if edge == piece.end { 1.0 } else { -1.0 };
        let [fitted] = Series::evaluate(std::array::from_ref(&piece.mass), side);
        let exact = (piece.end - piece.start) / 2.0 * self.windowed(piece.origin, edge);
        (fitted - exact).abs() / ORDER as f64
    }

    fn windowed(&self, origin: f64, offset: f64) -> f64 {
        (self.formula)(origin, offset) * (self.window)(origin + offset)
    }

    fn piece(&self, origin: f64, near: f64, far: f64) -> Piece {
        let (start, end) = (near.min(far), near.max(far));
        let (offsets, half) = (nodes(start, end), (end - start) / 2.0);
        let mass = offsets.map(|x| half * self.windowed(origin, x));
        let moment = from_fn(|i| mass[i] * ((origin - self.density.anchor) + offsets[i]));
        Piece {
            origin,
            start,
            end,
            mass: Series::fit(&mass),
            moment: Series::fit(&moment),
            in_smooth_tail: false,
        }
    }
}
