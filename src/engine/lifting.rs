//! A cone as a sum of parabolas, whose tangents approach it far faster than its own.
//!
//! ‖y‖ ≤ t holds exactly when each yᵢ² ≤ zᵢ·t and the zᵢ add up to at most t (Vielma, Dunning,
//! Huchette and Lubin, 2017). One tangent to each parabola then stands for all their combinations.

use super::{Column, Cone, Owner, Program, Row};
use crate::numeric::affine::{Affine, merge};
use crate::numeric::vector::norm;

/// A cone with more coefficients than this, once whitened, gets plain tangent planes.
const MAX_COEFFICIENTS: usize = 20_000;
/// A tangent is not added within this share of one that the parabola has already.
const SAME_TANGENT: f64 = 1e-3;

/// A cone's variables and tangents in a linear master program.
pub(super) struct Lifted {
    cone: Cone,
    /// The column of t, which those of the zᵢ follow.
    length: usize,
    /// Each yᵢ(u), with the ratios yᵢ/t at which it has a tangent.
    coordinates: Vec<(Affine, Vec<f64>)>,
}

impl Lifted {
    pub(super) fn new(cone: &Cone, master: &mut Program) -> Self {
        let mut this =
            Self { cone: cone.clone(), length: master.columns.len(), coordinates: Vec::new() };
        let constant = cone.metric.whiten(&cone.slope.constant);
        if constant.len() * cone.slope.columns.len() > MAX_COEFFICIENTS {
            return this;
        }
        let mut coordinates: Vec<Affine> =
            constant.iter().map(|&constant| Affine { terms: Vec::new(), constant }).collect();
        for (variable, column) in &cone.slope.columns {
            let mut direction = vec![0.0; cone.slope.constant.len()];
            column.iter().for_each(|&(position, value)| direction[position] = value);
            let pairs = coordinates.iter_mut().zip(cone.metric.whiten(&direction));
            pairs
                .filter(|pair| pair.1 != 0.0)
                .for_each(|(coordinate, value)| coordinate.terms.push((*variable, value)));
        }
        coordinates.retain(|coordinate| !coordinate.terms.is_empty() || coordinate.constant != 0.0);
        let size = coordinates
            .iter()
            .map(|coordinate| master.reach(&coordinate.terms).max(coordinate.constant.abs()))
            .fold(0.0, f64::max);
        if coordinates.len() < 2 {
            return this;
        }
        for _ in 0..=coordinates.len() {
            master.add_column(Column::auxiliary(
                0.0,
                f64::INFINITY,
                super::scaling::power_of_two(size),
            ));
        }
        let shares = (this.length + 1..master.columns.len()).map(|share| (share, 1.0));
        let total = Affine {
            terms: [(this.length, -1.0)].into_iter().chain(shares).collect(),
            constant: 0.0,
        };
        let mut head = cone.head.clone();
        head.terms.push((this.length, cone.radius));
        master
            .rows
            .extend([total, head].map(|function| Row::at_most_zero(function, Owner::Auxiliary)));
        this.coordinates =
            coordinates.into_iter().map(|coordinate| (coordinate, Vec::new())).collect();
        this
    }

    /// Rows that touch the cone in the direction of `point`: its own tangent plane, and the
    /// parabolas' new ones.
    pub(super) fn tangents(&mut self, point: &[f64]) -> Vec<Row> {
        let values: Vec<f64> =
            self.coordinates.iter().map(|coordinate| coordinate.0.at(point)).collect();
        let mut rows = vec![self.cone.tangent(point)];
        let length = norm(&values);
        for (index, ((coordinate, known), value)) in
            self.coordinates.iter_mut().zip(values).enumerate()
        {
            let ratio = value / length;
            if ratio.abs() > SAME_TANGENT
                && known.iter().all(|known| (known - ratio).abs() > SAME_TANGENT * ratio.abs())
            {
                known.push(ratio);
                let terms = coordinate
                    .terms
                    .iter()
                    .map(|&(variable, value)| (variable, 2.0 * ratio * value));
                let terms = merge(
                    terms
                        .chain([(self.length, -ratio * ratio), (self.length + 1 + index, -1.0)])
                        .collect(),
                );
                rows.push(Row::at_most_zero(
                    Affine { terms, constant: 2.0 * ratio * coordinate.constant },
                    Owner::Auxiliary,
                ));
            }
        }
        rows
    }
}
