//! A sum of squares in the cost, as an epigraph variable and a second-order cone.

use super::certificate::ConeMultiplier;
use super::program::{Column, Cone, Epigraph, Owner, Program};
use crate::numeric::affine::{Affine, Terms, sum_of_squares};

use crate::numeric::vector::dot;

impl Epigraph {
    /// Gives the variable its least value at a point.
    pub(crate) fn tighten(&self, point: &mut [f64]) {
        point[self.variable] = sum_of_squares(&self.roots, point);
    }

    /// The likely size of the sum, from the largest term in each root at the column `scales`.
    pub(crate) fn scale(&self, scales: &[f64]) -> f64 {
        let largest = |root: &Affine| {
            let terms = root.terms.iter().map(|term| (term.1 * scales[term.0]).abs());
            terms.fold(root.constant.abs(), f64::max)
        };
        let sum: f64 = self.roots.iter().map(|root| largest(root).powi(2)).sum();
        sum.clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    /// For the variable t and the roots q, the cone ‖(2√s·q, t − s)‖ ≤ t + s. It is well conditioned
    /// where t is near its `scale` s.
    pub(crate) fn cone(&self, scale: f64) -> Cone {
        let own = |sign: f64| Affine { terms: vec![(self.variable, sign)], constant: -scale };
        let scaled = self.roots.iter().map(|root| {
            let mut entry = Affine::default();
            entry.add_scaled(2.0 * scale.sqrt(), root);
            entry
        });
        Cone::of_norm(own(-1.0), &scaled.chain([own(1.0)]).collect::<Vec<_>>(), Owner::Auxiliary)
    }
}

impl Program {
    /// The number of the epigraph's cone, if its variable only stands for the squares in the cost.
    pub(super) fn plain_epigraph(&self) -> Option<usize> {
        let variable = self.squares.as_ref()?.variable;
        let Column { cost, lower, upper, .. } = self.columns[variable];
        let has_it = |terms: &Terms| terms.binary_search_by_key(&variable, |term| term.0).is_ok();
        let is_plain = cost > 0.0
            && lower <= 0.0
            && upper == f64::INFINITY
            && !self.rows.iter().any(|row| has_it(&row.terms));
        self.cones.iter().position(|cone| is_plain && has_it(&cone.head.terms))
    }

    /// The multiplier of that `cone` whose plane is the squares' tangent where the roots have these `values`.
    pub(super) fn epigraph_multiplier(
        &self,
        cone: usize,
        squares: &Epigraph,
        mut values: Vec<f64>,
    ) -> ConeMultiplier {
        let (scale, sum) = (-self.cones[cone].head.constant, dot(&values, &values));
        values.iter_mut().for_each(|value| *value *= 2.0 * scale.sqrt() / (sum + scale));
        values.push((sum - scale) / (sum + scale));
        let weight = self.columns[squares.variable].cost * (sum + scale) / (2.0 * scale);
        ConeMultiplier { cone, weight, white: values }
    }
}
