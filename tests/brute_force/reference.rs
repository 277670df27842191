//! The optimum by enumeration, in exact arithmetic.
//!
//! For fixed integers the feasible set is a union of polyhedra, all bounded by the hyperplanes of the
//! deterministic equivalent. A convex cost that has a minimum there attains it at a stationary point
//! of some intersection of those hyperplanes, so all intersections are tried.

use crate::equivalent::{Equivalent, Inequality, Noise};
use crate::problem::Variable;
use crate::rational::{Affine, ONE, Rational, ZERO, combine, integer};

/// How many values past its lower bound are tried for an integer without an upper bound.
pub const WINDOW: i128 = 8;

#[derive(Debug)]
pub struct Truth {
    /// The best plan that was tried, and its cost. It surely holds.
    pub best: Option<(Vec<Rational>, f64)>,
    /// Whether some direction improves the cost and keeps enough scenarios.
    pub has_ray: bool,
    /// Whether a plan was found from which such a ray stays feasible.
    pub is_unbounded: bool,
    /// Whether the plans that were tried are sure to include an optimal one.
    pub is_exhaustive: bool,
}

/// An affine subspace.
#[derive(Clone)]
struct Flat {
    point: Vec<Rational>,
    directions: Vec<Vec<Rational>>,
}

impl Flat {
    fn along(variables: &[Variable], is_free: impl Fn(&Variable) -> bool) -> Self {
        let free = (0..variables.len()).filter(|&index| is_free(&variables[index]));
        let directions = free.map(|index| Affine::variable(index).coefficients).collect();
        Self { point: vec![ZERO; variables.len()], directions }
    }

    /// Its part where `plane` is zero, unless they are parallel.
    fn meet(&self, plane: &Affine) -> Option<Self> {
        let index = self.directions.iter().position(|own| plane.slope(own) != ZERO)?;
        let pivot = &self.directions[index];
        let rate = -plane.slope(pivot);
        let others = self.directions.iter().enumerate().filter(|&(other, _)| other != index);
        Some(Self {
            point: combine(&self.point, plane.at(&self.point) / rate, pivot),
            directions: others
                .map(|(_, own)| combine(own, plane.slope(own) / rate, pivot))
                .collect(),
        })
    }

    fn meet_all(&self, planes: impl Iterator<Item = Affine>) -> Self {
        planes.fold(self.clone(), |flat, plane| flat.meet(&plane).unwrap_or(flat))
    }

    /// Visits itself and its intersection with each subset of `planes`.
    fn intersections(&self, planes: &[Affine], visit: &mut impl FnMut(&Self)) {
        visit(self);
        for (index, plane) in planes.iter().enumerate() {
            if let Some(flat) = self.meet(plane) {
                flat.intersections(&planes[index + 1..], visit);
            }
        }
    }

    /// The different hyperplanes among these that cut it.
    fn cuts(&self, planes: impl Iterator<Item = Affine>) -> Vec<Affine> {
        let mut cuts = Vec::new();
        for plane in planes {
            let mut slopes = self.directions.iter().map(|own| plane.slope(own));
            let cut = slopes.find(|&slope| slope != ZERO).map(|slope| plane.times(ONE / slope));
            cuts.extend(cut.filter(|cut| !cuts.contains(cut)));
        }
        cuts
    }
}

fn homogeneous(plane: &Affine) -> Affine {
    Affine { constant: ZERO, ..plane.clone() }
}

pub fn exact_risk(point: &[Rational]) -> impl Fn(&Inequality) -> f64 {
    |side| side.risk(|own| own.at(point).float(), 0.0)
}

impl Equivalent {
    fn admits(&self, risk: impl Fn(&Inequality) -> f64) -> bool {
        // Rational probabilities that differ do so by far more than their rounding. A normal one that
        // is close to its level may be on either side.
        let margin = if self.noise == Noise::Normal { 1e-9 } else { -1e-13 };
        self.rows.iter().all(|row| risk(row) == 0.0)
            && self.chances.iter().all(|own| own.probability(&risk) >= own.level.float() + margin)
    }

    pub fn holds_exactly(&self, point: &[Rational]) -> bool {
        self.admits(exact_risk(point))
    }

    /// Uniform noise is put at its ends and at the two quantiles of its constraint's level.
    fn planes(&self) -> Vec<Affine> {
        let mut planes: Vec<_> = self.rows.iter().map(|row| row.excess.clone()).collect();
        for event in self.chances.iter().chain(&self.event) {
            let quantile = integer(2) * event.level - ONE;
            for side in event.inequalities() {
                let at = |z| side.slopes.iter().fold(side.excess.clone(), |a, b| a.plus(z, b));
                planes.extend([quantile, -quantile, ONE, -ONE].map(at));
            }
        }
        planes
    }

    /// The derivative of the cost along `direction`, as a function of the point.
    fn derivative(&self, direction: &[Rational]) -> Affine {
        let linear = Affine::constant(self.linear.slope(direction));
        self.squares.iter().fold(linear, |sum, (weight, square)| {
            sum.plus(integer(2) * *weight * square.slope(direction), square)
        })
    }

    /// The directions in which the cost falls at rate 1 for ever, and enough scenarios get no worse.
    fn rays(&self, planes: &[Affine]) -> Vec<Vec<Rational>> {
        let open = Flat::along(&self.variables, |own| own.bounds.contains(&None));
        let squares = || self.squares.iter().map(|(_, square)| homogeneous(square));
        let falling = Affine { constant: ONE, ..self.linear.clone() };
        let mut rays = Vec::new();
        if let Some(flat) = open.meet_all(squares()).meet(&falling) {
            flat.intersections(&flat.cuts(planes.iter().map(homogeneous)), &mut |flat| {
                if self.admits(|side| f64::from(side.excess.slope(&flat.point) > ZERO)) {
                    rays.push(flat.point.clone());
                }
            });
        }
        rays
    }

    /// Every choice of the integers, with the other variables at zero.
    fn lattice(&self) -> Vec<Vec<Rational>> {
        self.variables.iter().fold(vec![Vec::new()], |points, variable| {
            let values = match variable.bounds.map(|end| end.map(|end| end.float() as i128)) {
                _ if !variable.is_integer => 0..=0,
                [Some(lower), upper] => lower..=upper.unwrap_or(lower + WINDOW),
                [None, _] => panic!("an integer needs a lower bound"),
            };
            let longer =
                |value| points.iter().map(move |old| [old, &[integer(value)][..]].concat());
            values.flat_map(longer).collect()
        })
    }

    pub fn solve(&self) -> Truth {
        let planes = self.planes();
        let rays = self.rays(&planes);
        let continuous = Flat::along(&self.variables, |own| !own.is_integer);
        let cuts = continuous.cuts(planes.into_iter());
        let (mut best, mut is_unbounded) = (None::<(Vec<Rational>, f64)>, false);
        let mut try_flat = |flat: &Flat| {
            let point = flat.meet_all(flat.directions.iter().map(|own| self.derivative(own))).point;
            let risk = exact_risk(&point);
            let lasts = |ray: &Vec<Rational>| {
                self.admits(|side| if side.excess.slope(ray) > ZERO { 1.0 } else { risk(side) })
            };
            is_unbounded =
                is_unbounded || (!rays.is_empty() && self.admits(&risk) && rays.iter().any(lasts));
            let cost = match &self.event {
                Some(event) => -event.probability(&risk),
                None => self.function(|own| own.at(&point).float()),
            };
            if best.as_ref().is_none_or(|best| cost < best.1) && self.admits(&risk) {
                best = Some((point.clone(), cost));
            }
        };
        for point in self.lattice() {
            Flat { point, ..continuous.clone() }.intersections(&cuts, &mut try_flat);
        }
        let is_exhaustive = self.variables.iter().all(|own| match own.is_integer {
            true => own.bounds[1].is_some() && self.noise != Noise::Normal,
            false => self.noise == Noise::None,
        });
        Truth { best, has_ray: !rays.is_empty(), is_unbounded, is_exhaustive }
    }
}
