//! A cone as a sum of parabolas, whose tangents approach it far faster than its own.
//!
//! ‖y‖ ≤ t holds exactly when each yᵢ² ≤ zᵢ·t and the zᵢ add up to at most t (Vielma, Dunning,
//! Huchette and Lubin, 2017). One tangent to each parabola then stands for all their combinations.

use crate::engine::{Column, Cone, Owner, Program, Row};
use crate::numeric::affine::{Affine, merge};
use crate::numeric::vector::norm;

/// A cone with more coefficients than this, once whitened, gets plain tangent planes.
const MAX_COEFFICIENTS: usize = 20_000;
/// A tangent that is flatter than this says next to nothing, and its coefficients would be tiny.
const MIN_RATIO: f64 = 1e-3;
/// A parabola gets a new tangent when the master is off it by this share.
const MIN_DEPTH: f64 = 1e-6;

/// A cone's variables and tangents in a linear master program.
pub(super) struct Lifted {
    cone: Cone,
    /// The column of t, which those of the zᵢ follow.
    length: usize,
    /// Each yᵢ(u).
    coordinates: Vec<Affine>,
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
                crate::engine::scaling::power_of_two(size),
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
        this.coordinates = coordinates;
        this
    }

    /// The cone's tangent plane in the direction of `point`, and the parabolas' tangents there. If
    /// the point has values for t and the zᵢ, only the parabolas that it is off get one.
    pub(super) fn tangents(&self, point: &[f64]) -> Vec<Row> {
        let values: Vec<f64> =
            self.coordinates.iter().map(|coordinate| coordinate.at(point)).collect();
        let length = norm(&values);
        let tangent = |(index, (coordinate, value)): (usize, (&Affine, f64))| {
            let ratio = value / length;
            let terms =
                coordinate.terms.iter().map(|&(variable, value)| (variable, 2.0 * ratio * value));
            let own = [(self.length, -ratio * ratio), (self.length + 1 + index, -1.0)];
            let function = Affine {
                terms: merge(terms.chain(own).collect()),
                constant: 2.0 * ratio * coordinate.constant,
            };
            let cuts = point.len() <= self.length || function.at(point) > MIN_DEPTH * ratio * value;
            (ratio.abs() > MIN_RATIO && cuts).then(|| Row::at_most_zero(function, Owner::Auxiliary))
        };
        let parabolas = self.coordinates.iter().zip(values).enumerate().filter_map(tangent);
        parabolas.chain([self.cone.tangent(point)]).collect()
    }
}
