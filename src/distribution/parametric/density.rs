//! A density as polynomial pieces, graded toward its poles and out along its tails.

use std::array::from_fn;

use super::{Family, Standard, Transform};
use crate::numeric::special::legendre::{ORDER, Series, Wave, nodes, turn};
use crate::numeric::special::{beta_hump, beta_peak, beta_tails, normal_density, student_density};

/// A probability that rounding hides.
const NEGLIGIBLE: f64 = 1e-18;
/// The rounding in the last coefficients of a piece, as a share of its probability.
const ROUNDING: f64 = 30.0 * f64::EPSILON;
/// Below this share, a residual that halving does not shrink is noise in the density itself.
const NOISE: f64 = 1e-10;
/// The pieces end this many spreads out, which leaves 1e-16 of a tail as heavy as x^(−1/6).
const FARTHEST: f64 = 1e100;
/// The pieces end this many spreads from a pole, closer than any frequency used can tell.
const NEAREST: f64 = 1e-60;
/// Several times what two poles or two heavy tails need.
const MAX_PIECES: usize = 4000;

/// The stretch from `origin + start` to `origin + end`. Offsets keep their digits near a pole.
struct Piece {
    origin: f64,
    start: f64,
    end: f64,
    /// The density, and the density times x − anchor, per unit of the series' argument.
    mass: Series<f64>,
    moment: Series<f64>,
    /// Whether the piece lies in an endless tail that is as smooth from here on.
    in_smooth_tail: bool,
}

/// A density times a window, for integrals against exp(iω(x − anchor)).
pub(super) struct Density {
    anchor: f64,
    pieces: Vec<Piece>,
    /// The probability that the pieces leave out or fail to resolve.
    error: f64,
    has_mean: bool,
}

impl Density {
    pub(super) fn new(law: &Standard, anchor: f64, window: &dyn Fn(f64) -> f64) -> Self {
        let density = Self { anchor, pieces: Vec::new(), error: 0.0, has_mean: true };
        let mut mesh = Mesh { law, formula: formula(&law.family), window, density };
        let (low, high) = law.family.range();
        mesh.cover_side(-1.0, low);
        mesh.cover_side(1.0, high);
        mesh.density
    }

    /// The probability in the window.
    pub(super) fn total(&self) -> f64 {
        self.pieces.iter().map(|piece| 2.0 * piece.mass.mean()).sum()
    }

    pub(super) fn mean(&self) -> Option<f64> {
        self.has_mean.then(|| self.anchor + self.transform(0.0).slope.re / self.total())
    }

    pub(super) fn error(&self) -> f64 {
        self.error
    }

    pub(super) fn doubt(&mut self, probability: f64) {
        self.error += probability;
    }

    pub(super) fn transform(&self, frequency: f64) -> Transform {
        let mut total = Transform::default();
        for run in self.pieces.chunk_by(|left, right| left.origin == right.origin) {
            let mut sum = Transform::default();
            let mut side_done = [false; 2];
            for piece in run {
                let done = &mut side_done[usize::from(piece.end > 0.0)];
                if *done {
                    continue;
                }
                *done = piece.in_smooth_tail && Wave::can_go_on(piece.start, piece.end, frequency);
                let wave = match *done {
                    true if piece.end > 0.0 => Wave::onward(piece.start, piece.end, frequency),
                    true => Wave::backward(piece.start, piece.end, frequency),
                    false => Wave::over(piece.start, piece.end, frequency),
                };
                let (value, slope) = (wave.integral(&piece.mass), wave.integral(&piece.moment));
                sum = sum.plus(Transform { value, slope });
            }
            let phase = turn(frequency * (run[0].origin - self.anchor));
            total = total.plus(Transform { value: sum.value * phase, slope: sum.slope * phase });
        }
        total
    }
}

/// The density at `origin + offset`, without rounding that sum where it matters.
type Formula<'a> = Box<dyn Fn(f64, f64) -> f64 + 'a>;

fn formula(family: &Family) -> Formula<'_> {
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
    law: &'a Standard,
    formula: Formula<'a>,
    window: &'a dyn Fn(f64) -> f64,
    density: Density,
}

impl Mesh<'_> {
    /// Covers the side of `sign` with doubling strides, and its outer half from its `end` inward.
    fn cover_side(&mut self, sign: f64, end: f64) {
        let Standard { center, spread, .. } = *self.law;
        let halfway = (end - center).abs() / 2.0;
        let (mut near, mut far) = (0.0, spread.min(halfway));
        let mut smooth_from = self.density.pieces.len() + 1;
        while near < halfway {
            let before = self.density.pieces.len();
            self.cover(center, sign * near, sign * far, f64::INFINITY);
            if self.density.pieces.len() > before + 1 {
                smooth_from = self.density.pieces.len();
            }
            let beyond = self.beyond(center, sign * far, sign);
            let moment = far * (self.formula)(center, sign * far) * (far / spread);
            // A foreign law may give its tail as 1 − cdf, which is all rounding out here.
            if (moment < NEGLIGIBLE && beyond < ROUNDING) || far > FARTHEST * spread {
                self.density.has_mean &= moment < NOISE;
                self.density.pieces[smooth_from..]
                    .iter_mut()
                    .for_each(|piece| piece.in_smooth_tail = true);
                return self.density.doubt(beyond);
            }
            (near, far) = (far, (2.0 * far).min(halfway));
        }
        self.cover_end(end, -sign * halfway);
    }

    /// The probability past `origin + offset`, to the side of `sign`.
    fn beyond(&self, origin: f64, offset: f64, sign: f64) -> f64 {
        let tails = match self.law.family {
            Family::Beta { a, b } => beta_tails(a, b, origin + offset, (1.0 - origin) - offset),
            ref family => family.tails(origin + offset),
        };
        if sign > 0.0 { tails.above } else { tails.below }
    }

    /// The spacing of the points at which the density can be asked for, near `x`.
    fn grain(&self, x: f64) -> f64 {
        if matches!(self.law.family, Family::Foreign(_)) { f64::EPSILON * x.abs() } else { 0.0 }
    }

    /// Covers the stretch from the `end` of the range to `reach` inside it, halving toward a pole.
    fn cover_end(&mut self, end: f64, mut reach: f64) {
        let nearest = (NEAREST * self.law.spread).max(1e3 * self.grain(end));
        loop {
            let mass = self.beyond(end, reach, -reach) * (self.window)(end);
            let piece = self.piece(end, 0.0, reach);
            let fitted = 2.0 * piece.mass.mean();
            let smooth = piece.mass.residual() <= NEGLIGIBLE + ROUNDING * fitted;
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
            self.cover(end, reach / 2.0, reach, f64::INFINITY);
            reach /= 2.0;
        }
    }

    /// Covers a stretch by bisection. Its parent's residual was the share `before` of its mass.
    fn cover(&mut self, origin: f64, near: f64, far: f64, before: f64) {
        let piece = self.piece(origin, near, far);
        let (residual, mass) = (piece.mass.residual(), 2.0 * piece.mass.mean().abs());
        let share = residual / mass;
        let grain = self.grain(origin + far).max(f64::EPSILON * far.abs()) / (far - near).abs();
        let resolved = residual <= NEGLIGIBLE + (ROUNDING + 8.0 * grain) * mass;
        let noisy = share <= NOISE && share > before / 4.0;
        let spent = self.density.pieces.len() >= MAX_PIECES
            || (far - near).abs() < NEAREST * self.law.spread / 16.0
            || !residual.is_finite();
        if resolved || noisy || spent {
            self.density.doubt(if share > ROUNDING || share.is_nan() { residual } else { 0.0 });
            return self.density.pieces.push(piece);
        }
        let middle = (near + far) / 2.0;
        self.cover(origin, near, middle, share);
        self.cover(origin, middle, far, share);
    }

    fn piece(&self, origin: f64, near: f64, far: f64) -> Piece {
        let (start, end) = (near.min(far), near.max(far));
        let (offsets, half) = (nodes(start, end), (end - start) / 2.0);
        let mass = offsets.map(|x| half * (self.formula)(origin, x) * (self.window)(origin + x));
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
