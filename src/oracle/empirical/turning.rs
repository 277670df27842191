//! The quantile of a sample in the plane as a function of the direction: the k-level of a line arrangement.
//!
//! In the direction (1, t) a scenario (a, b) projects to a + tb, a line in t. The quantile follows one
//! of those lines at a time. The range of t is split at their crossings, and each part keeps only
//! the scenarios that can still meet the quantile there. So the parts of one depth together hold about
//! as many scenarios as the sample.

use super::selection::{reaches, select_weighted};
use crate::numeric::rounding::Total;
use crate::numeric::vector::largest;

/// Two projections tie if they differ by less than this share of their terms.
const TIE: f64 = 2.0 * f64::EPSILON;
/// The quantile may dip below a chord by this fraction of the terms. It is several times `TIE`, so that a range
/// whose only crossings are ties is never split.
const DIP: f64 = 8.0 * f64::EPSILON;

/// A scenario with its probability. Its coordinates are small enough for a sum of four not to overflow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Atom {
    pub(crate) point: [f64; 2],
    pub(crate) weight: f64,
}

/// The direction (1, `turn`), and the scenario whose projection is the quantile there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Knot {
    pub(crate) turn: f64,
    pub(crate) pivot: [f64; 2],
}

impl Knot {
    fn height_of(&self, point: [f64; 2]) -> f64 {
        point[0] + self.turn * point[1]
    }

    fn terms_of(&self, point: [f64; 2]) -> f64 {
        point[0].abs() + self.turn * point[1].abs()
    }

    fn quantile(&self) -> f64 {
        self.height_of(self.pivot)
    }

    /// How far a point projects above the pivot.
    fn gap(&self, point: [f64; 2]) -> f64 {
        self.height_of(point) - self.quantile()
    }

    /// The sign of that gap; zero if it is within this `share` of its terms.
    fn side(&self, point: [f64; 2], share: f64) -> i8 {
        let rounding = share * (self.terms_of(point) + self.terms_of(self.pivot));
        let gap = self.gap(point);
        i8::from(gap > rounding) - i8::from(gap < -rounding)
    }
}

/// The breakpoints of the convex envelope of the quantile for t in [0, 1], ends included.
///
/// The half-plane of any other direction in that range follows from those of two corners.
pub(crate) fn convex_knots(atoms: &[Atom], probability: f64) -> Vec<Knot> {
    let candidates = Candidates { atoms, below: Total::default(), probability };
    let (start, end) = (candidates.knot(0.0), candidates.knot(1.0));
    let mut hull = vec![start];
    candidates.trace(start, end, &mut hull);
    hull
}

/// The scenarios that can meet the quantile in some range of t, and the weight that stays below it there.
struct Candidates<'a> {
    atoms: &'a [Atom],
    below: Total,
    probability: f64,
}

impl Candidates<'_> {
    /// The quantile of one value for each atom.
    fn select(&self, values: &[f64]) -> f64 {
        let weights: Vec<f64> = self.atoms.iter().map(|atom| atom.weight).collect();
        select_weighted(values, &weights, self.below, self.probability)
            .unwrap_or_else(|| largest(values))
    }

    fn knot(&self, turn: f64) -> Knot {
        let mut knot = Knot { turn, pivot: [0.0; 2] };
        let points = || self.atoms.iter().map(|atom| atom.point);
        let quantile =
            self.select(&points().map(|point| knot.height_of(point)).collect::<Vec<_>>());
        knot.pivot = points().find(|&point| knot.height_of(point) == quantile).unwrap_or_default();
        // Of the scenarios that tie, the smallest has the least rounding. An outlier can have far more.
        let tied = points().filter(|&point| knot.side(point, TIE) == 0);
        let smallest = tied.min_by(|&a, &b| knot.terms_of(a).total_cmp(&knot.terms_of(b)));
        Knot { turn, pivot: smallest.unwrap_or(knot.pivot) }
    }

    /// Extends a `hull` that ends at `start` as far as `end`.
    fn trace(&self, start: Knot, end: Knot, hull: &mut Vec<Knot>) {
        let middle = f64::midpoint(start.turn, end.turn);
        if middle <= start.turn || middle >= end.turn || !self.may_dip(start, end) {
            return extend_hull(hull, end);
        }
        let (atoms, below) = self.narrowed(start, end);
        let candidates = Candidates { atoms: &atoms, below, ..*self };
        let middle = candidates.knot(middle);
        let split =
            candidates.crossing(start, middle, end).map_or(middle, |turn| candidates.knot(turn));
        candidates.trace(start, split, hull);
        candidates.trace(split, end, hull);
    }

    /// Whether the quantile can fall below its chord. A scenario that does so is below it at one end.
    fn may_dip(&self, start: Knot, end: Knot) -> bool {
        let dips = |atom: &&Atom| start.side(atom.point, DIP) < 0 || end.side(atom.point, DIP) < 0;
        let weights = self.atoms.iter().filter(dips).map(|atom| atom.weight);
        reaches(self.below.plus_all(weights).value(), self.probability)
    }

    /// The atoms that can meet the quantile between two knots, and the weight below them.
    fn narrowed(&self, start: Knot, end: Knot) -> (Vec<Atom>, Total) {
        // Heights are taken from the chord, since scenarios near the quantile move much as it does.
        let gaps = self.atoms.iter().map(|atom| (start.gap(atom.point), end.gap(atom.point)));
        let (lows, highs): (Vec<f64>, Vec<f64>) = gaps.map(|(a, b)| (a.min(b), a.max(b))).unzip();
        let (floor, ceiling) = (self.select(&lows), self.select(&highs));
        let (mut kept, mut below) = (Vec::new(), self.below);
        for ((atom, low), high) in self.atoms.iter().zip(lows).zip(highs) {
            if high < floor {
                below = below.plus(atom.weight);
            } else if low <= ceiling {
                kept.push(*atom);
            }
        }
        (kept, below)
    }

    /// The turn nearest to the `middle` at which another scenario clearly crosses the middle's pivot.
    fn crossing(&self, start: Knot, middle: Knot, end: Knot) -> Option<f64> {
        let pivot = middle.pivot;
        let side = |knot: Knot, point| Knot { pivot, ..knot }.side(point, TIE);
        let distance = |turn: &f64| (turn - middle.turn).abs();
        (self.atoms.iter().map(|atom| atom.point))
            .filter(|&point| side(start, point) * side(end, point) < 0)
            .map(|point| (point[0] - pivot[0]) / (pivot[1] - point[1]))
            .filter(|&turn| start.turn < turn && turn < end.turn)
            .min_by(|left, right| distance(left).total_cmp(&distance(right)))
    }
}

/// One step of the monotone chain (Andrew 1979): drops the knots that `next` leaves above a chord.
fn extend_hull(hull: &mut Vec<Knot>, next: Knot) {
    while let [.., first, last] = hull[..] {
        let share = (last.turn - first.turn) / (next.turn - first.turn);
        let chord = (1.0 - share) * first.quantile() + share * next.quantile();
        if last.quantile() < chord - TIE * last.terms_of(last.pivot) {
            break;
        }
        hull.pop();
    }
    hull.push(next);
}
