//! The extended formulation of a cone: variables for its standard deviation t, variance v, and each square.
//!
//! The variance is convex in the program's variables, even with binaries counted linearly and on/off terms in
//! perspective. Only v ≤ t² is not convex. It is relaxed to its secant over the range of t, and spatial
//! branching on that range closes the remaining gap.

use super::variance::{Variance, gathered};
use crate::engine::branch::domain::{Domain, SLACK};
use crate::engine::{Column, Owner, Program, Row};
use crate::numeric::affine::Affine;

/// A square gets a cut if its variable is too low by this fraction of the total variance.
const WORTH_A_CUT: f64 = 2e-5;
/// A cone is not lifted if t can reach this multiple of its typical value: the secant would be useless.
const MAX_RANGE_RATIO: f64 = 1e5;

pub(in crate::engine::branch) struct Lift {
    /// The columns of t and v. Those of the squares follow.
    pub(in crate::engine::branch) deviation: usize,
    variance: usize,
}

impl Lift {
    /// `None` if the standard deviation, typically about `size`, has no useful upper bound.
    pub(super) fn new(
        linear: &mut Program,
        head: &Affine,
        variance: &Variance,
        domain: &Domain,
        size: f64,
    ) -> Option<Self> {
        let weights = variance.literals.iter().map(|pair| pair.1);
        let squares = variance.squares.iter().map(|square| square.most(domain));
        let most = (variance.base + weights.chain(squares).sum::<f64>()).sqrt() * (1.0 + SLACK);
        let most = most.min(-domain.range(head).0).max(0.0);
        if !(size * size).is_normal() || most > MAX_RANGE_RATIO * size {
            return None;
        }
        let square = Column::auxiliary(0.0, most * most, size * size);
        let deviation = linear.add_column(Column::auxiliary(0.0, most, size));
        let lift = Self { deviation, variance: linear.add_column(square) };
        let (mut link, mut sum) = (head.clone(), variance.linear_part());
        link.terms.push((lift.deviation, 1.0));
        sum.terms.extend(variance.squares.iter().map(|_| (linear.add_column(square), 1.0)));
        sum.terms.push((lift.variance, -1.0));
        linear
            .rows
            .extend([link, gathered(sum)].map(|row| Row::at_most_zero(row, Owner::Auxiliary)));
        Some(lift)
    }

    pub(super) fn complete(&self, variance: &Variance, point: &mut [f64]) {
        point[self.variance] = variance.at(point);
        point[self.deviation] = point[self.variance].sqrt();
        for (square, column) in variance.squares.iter().zip(self.variance + 1..) {
            point[column] = square.at(point);
        }
    }

    /// Adds a cut for each square whose variable is too low, unless t is nearly right already.
    pub(super) fn separate(&self, variance: &Variance, point: &[f64], cuts: &mut Vec<Row>) {
        let total = variance.at(point);
        if variance.squares.is_empty()
            || total - point[self.deviation].powi(2) <= WORTH_A_CUT * total
        {
            return;
        }
        for (square, column) in variance.squares.iter().zip(self.variance + 1..) {
            if square.at(point) - point[column] > WORTH_A_CUT * total {
                let mut cut = gathered(square.tangent(point));
                cut.terms.push((column, -1.0));
                cuts.push(Row::at_most_zero(cut, Owner::Auxiliary));
            }
        }
    }

    /// v ≤ `slope` × t + limit. Its limit must be set by [`secant_limit`](Self::secant_limit).
    pub(in crate::engine::branch) fn secant(&self, slope: f64) -> Row {
        let terms = vec![(self.deviation, -slope), (self.variance, 1.0)];
        Row { terms, lower: f64::NEG_INFINITY, upper: f64::INFINITY, owner: Owner::Auxiliary }
    }

    /// The least intercept with which a line of this slope lies above t² over the range of t.
    pub(in crate::engine::branch) fn secant_limit(range: &Column, slope: f64) -> f64 {
        (range.lower * (range.lower - slope)).max(range.upper * (range.upper - slope))
    }

    /// Adds a piecewise linear overestimate of t² with these `breaks` and a binary for each piece, for a solver
    /// without spatial branching. The program's warm start is extended to the new columns.
    pub(in crate::engine::branch) fn write_pieces(&self, program: &mut Program, breaks: &[f64]) {
        let (size, hinted) =
            (program.columns[self.deviation].scale, program.hint.get(self.deviation).copied());
        let chosen =
            hinted.map(|value| breaks[1..breaks.len() - 1].partition_point(|&end| end < value));
        let mut choice = Affine { terms: Vec::new(), constant: -1.0 };
        let mut sum = Affine { terms: vec![(self.deviation, -1.0)], constant: 0.0 };
        let mut secant = Affine { terms: vec![(self.variance, 1.0)], constant: 0.0 };
        let mut rows = Vec::new();
        for (piece, ends) in breaks.windows(2).enumerate() {
            let on =
                program.add_column(Column { integer: true, ..Column::auxiliary(0.0, 1.0, 1.0) });
            let part = program.add_column(Column::auxiliary(0.0, ends[1], size));
            if let Some(value) = hinted {
                program.hint.extend(if chosen == Some(piece) { [1.0, value] } else { [0.0; 2] });
            }
            choice.terms.push((on, 1.0));
            sum.terms.push((part, 1.0));
            secant.terms.extend([(on, ends[0] * ends[1]), (part, -ends[0] - ends[1])]);
            rows.push(Affine { terms: vec![(on, ends[0]), (part, -1.0)], constant: 0.0 });
            rows.push(Affine { terms: vec![(on, -ends[1]), (part, 1.0)], constant: 0.0 });
        }
        let rows = rows.into_iter().chain([choice, sum, secant]);
        program.rows.extend(rows.map(|row| Row::at_most_zero(gathered(row), Owner::Auxiliary)));
    }
}
