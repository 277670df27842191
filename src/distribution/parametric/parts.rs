//! The transform E exp(zZ) of a standardised distribution, in one piece or as a sum of non-oscillating parts.
//!
//! Far from z = 0 the transform is a sum of terms exp(z·anchor)·A(z), one for each point where the
//! density is not smooth, and each amplitude A varies slowly. An integral over many periods then
//! costs no more than one over a few.

use super::anchors::SEPARATE_RADIANS;
use super::closed::{self, Ramp};
use super::{Family, Standard, Transform};
use crate::numeric::special::legendre::Complex;

/// One term of a transform.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) anchor: f64,
    kind: PartKind,
}

#[derive(Clone, Copy, Debug)]
enum PartKind {
    Whole,
    /// The part of the anchor with this number.
    Anchor(usize),
    /// The mode of a triangle, with all of each side that is shorter than `least`.
    Peak {
        least: f64,
    },
}

impl Standard {
    /// The transform in one piece, about the centre.
    pub(crate) fn whole(&self) -> Part {
        Part { anchor: self.center, kind: PartKind::Whole }
    }

    /// The parts of the transform where |z| ≥ `modulus`; none if it is smoother in one piece.
    pub(crate) fn parts(&self, modulus: f64) -> Vec<Part> {
        if modulus < self.anchors().parting {
            return Vec::new();
        }
        let Family::Triangular { mode } = self.family else {
            return self.anchored().collect();
        };
        let least = SEPARATE_RADIANS / modulus;
        let feet = self.anchored().filter(|foot| (mode - foot.anchor).abs() >= least);
        feet.chain([Part { anchor: mode, kind: PartKind::Peak { least } }]).collect()
    }

    fn anchored(&self) -> impl Iterator<Item = Part> {
        let points = self.anchors().points.iter().enumerate();
        points.map(|(index, &anchor)| Part { anchor, kind: PartKind::Anchor(index) })
    }

    /// How far Re z may go from zero, to the side of `sign`, with the transform still finite and computable.
    pub(crate) fn tilt_limit(&self, sign: f64) -> f64 {
        match self.family {
            Family::Uniform | Family::Normal | Family::Triangular { .. } => f64::INFINITY,
            Family::Gamma { .. } if sign < 0.0 => f64::INFINITY,
            Family::Gamma { .. } | Family::Laplace | Family::Logistic => 1.0,
            _ => 0.0,
        }
    }

    /// Whether the density may be bimodal, so that its transform can decay and then grow again.
    pub(crate) fn may_revive(&self) -> bool {
        match self.family {
            Family::Beta { a, b } => a < 1.0 && b < 1.0,
            Family::Foreign(_) => true,
            _ => false,
        }
    }

    /// The amplitude of a `part`. It is NaN where a table cannot resolve it.
    #[inline]
    pub(crate) fn transform(&self, part: Part, z: Complex) -> Transform {
        match (&self.family, part.kind) {
            (Family::Uniform, PartKind::Whole) => closed::uniform(z),
            (Family::Uniform, _) => closed::step(z, 2.0 * part.anchor - 1.0),
            (Family::Normal, _) => closed::normal(z),
            (Family::Laplace, _) => closed::laplace(z),
            (Family::Logistic, _) => closed::logistic(z),
            (Family::Cauchy, _) => closed::cauchy(z),
            (&Family::Gamma { shape }, PartKind::Whole) => closed::centered_gamma(shape, z),
            (&Family::Gamma { shape }, _) => closed::gamma(shape, z),
            (&Family::Triangular { mode }, PartKind::Anchor(_)) => {
                Ramp::new(part.anchor, mode).foot(z)
            }
            (&Family::Triangular { mode }, kind) => {
                let [rising, falling] = [0.0, 1.0].map(|foot| match kind {
                    PartKind::Peak { least } if (mode - foot).abs() >= least => {
                        Ramp::new(foot, mode).peak(z)
                    }
                    _ => Ramp::new(foot, mode).whole(z).shifted(foot - part.anchor, z),
                });
                rising.plus(falling)
            }
            (_, PartKind::Anchor(index)) => self.part_table(index).at(z.im),
            _ if z.im.abs() < self.anchors().parting => self.table().at(z.im),
            _ => self.anchored().fold(Transform::default(), |sum, part| {
                sum.plus(self.transform(part, z).shifted(part.anchor - self.center, z))
            }),
        }
    }
}
