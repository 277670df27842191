//! A separable convex underestimate of the joint risk: one piecewise linear function of each side's limit. At
//! a feasible point their sum is at most an allowance.

use super::sides::Sides;
use crate::engine::{Column, Owner, Program, Row};
use crate::numeric::affine::Affine;
use crate::numeric::order;
use crate::union::Marks;

/// A breakpoint: a limit, and a function's value there.
pub(super) type Breakpoint = (f64, f64);

pub(super) struct Minorant {
    /// For each side, the breakpoints of a function that falls to zero, from the least feasible limit on.
    curves: Vec<Vec<Breakpoint>>,
    allowance: f64,
}

/// The greatest convex function below some points, which are in the order of their limits.
fn lower_hull(points: impl IntoIterator<Item = Breakpoint>) -> Vec<Breakpoint> {
    let mut hull: Vec<Breakpoint> = Vec::new();
    for point in points {
        if hull.last().is_some_and(|last| last.1 <= point.1) {
            continue;
        }
        while let [.., first, middle] = hull[..]
            && (middle.1 - first.1) * (point.0 - middle.0)
                >= (point.1 - middle.1) * (middle.0 - first.0)
        {
            hull.pop();
        }
        hull.pop_if(|last| last.0 >= point.0);
        hull.push(point);
    }
    hull
}

impl Minorant {
    /// From points that lie below each side's function, the last of them at zero.
    pub(super) fn new(points: Vec<Vec<Breakpoint>>, allowance: f64) -> Self {
        Self { curves: points.into_iter().map(lower_hull).collect(), allowance }
    }

    /// A statistically valid cut from samples near `limits`. It cuts off a given feasible point with
    /// probability at most `error`.
    ///
    /// A sample fails wherever the side that it is marked with does, so those weights w add up to an estimate
    /// from below, which is exact to first order. For any θ the product of the 1 + θw has a mean of at most
    /// exp(θ·risk), and Markov's inequality gives the allowance.
    pub(super) fn of_marks(
        marks: &Marks,
        limits: &[f64],
        floors: &[f64],
        budget: f64,
        error: f64,
    ) -> Self {
        let surprise = -error.ln();
        let stake = (2.0 * surprise * marks.failures).sqrt() / budget;
        let mut steps: Vec<Vec<Breakpoint>> =
            floors.iter().map(|&floor| vec![(floor, 0.0)]).collect();
        for mark in &marks.list {
            let limit = limits[mark.row] + mark.excess;
            if limit > floors[mark.row] {
                steps[mark.row].push((limit, (stake * mark.weight).ln_1p() / stake));
            }
        }
        for steps in &mut steps {
            order::sort_pairs(steps);
            let mut beyond = 0.0;
            for step in steps.iter_mut().rev() {
                (step.1, beyond) = (beyond, beyond + step.1);
            }
        }
        Self::new(steps, budget + surprise / stake)
    }

    /// Adds it to `master`, with one variable for each linear piece of each curve.
    pub(super) fn write(&self, sides: &Sides, master: &mut Program) {
        let mut total = Affine { terms: Vec::new(), constant: -1.0 };
        for (side, curve) in sides.list.iter().zip(&self.curves) {
            let [_, .., (end, _)] = curve[..] else { continue };
            let mut pieces = Vec::new();
            for pair in curve.windows(2) {
                let (length, fall) = (pair[1].0 - pair[0].0, pair[0].1 - pair[1].1);
                let column = master.add_column(Column::auxiliary(0.0, length, side.deviation));
                total.terms.push((column, fall / length / self.allowance));
                pieces.push((column, -1.0));
            }
            for offset in &side.offsets {
                let terms = [&offset.terms[..], &pieces].concat();
                let function = Affine { terms, constant: offset.constant + end };
                master.rows.push(Row::at_most_zero(function, Owner::Auxiliary));
            }
        }
        master.rows.push(Row::at_most_zero(total, Owner::Auxiliary));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    use crate::distribution::stream;
    use crate::union::Mark;

    #[test]
    fn a_feasible_limit_is_cut_off_no_more_often_than_stated() {
        // One exponential value, drawn beyond 1. The limit 2 has a risk of e⁻².
        let (budget, weight) = ((-2.0f64).exp(), (-1.0f64).exp() / 2e3);
        let value_at = |seed: u64, limit: f64| {
            let mut generator = stream(seed, 0);
            let mark = |_| Mark { row: 0, excess: -1.0 - generator.random::<f64>().ln(), weight };
            let marks = Marks { list: (0..2_000).map(mark).collect(), failures: 700.0 };
            let Minorant { curves, allowance } =
                Minorant::of_marks(&marks, &[2.0], &[1.0], budget, 0.2);
            let line = |ends: &[Breakpoint]| {
                ends[0].1 + (ends[1].1 - ends[0].1) * (limit - ends[0].0) / (ends[1].0 - ends[0].0)
            };
            curves[0].windows(2).map(line).fold(0.0, f64::max) / allowance
        };
        assert!((0..300).filter(|&seed| value_at(seed, 2.0) > 1.0).count() <= 60);
        assert!((0..30).all(|seed| value_at(seed, 1.75) > 1.0));
    }
}
