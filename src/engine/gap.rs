//! The optimality gap, and what a difference in cost is measured against.

use super::program::{CostScale, Epigraph, Program};
use crate::numeric::affine::{self, Affine};
use crate::numeric::tolerance::ROUNDING;

/// An objective near zero is measured against this share of its terms instead.
const OBJECTIVE_FLOOR: f64 = 1e-3;
/// A simplex's bound is right to its rounding, so a cost of zero is measured against as little as this
/// share of the cost's least size. That size may come from an outlier.
const VERTEX_FLOOR: f64 = 1e-6;
/// An objective below this share of its terms may be a rounded zero.
const MAX_ZERO: f64 = 1e-14;

impl Epigraph {
    /// What an objective with squares is measured against near zero, given the `costs` of all variables.
    /// That is a share of one unit of a variable in its lightest term, so that a heavy penalty hides no
    /// other term, but no less than rounding allows.
    pub(crate) fn gap_floor(&self, costs: &[(usize, f64)], point: &[f64]) -> f64 {
        let size = |root: &Affine| affine::size(&root.terms, point) + root.constant.abs();
        let unit = |root: &Affine| root.terms.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
        let own = |root: &Affine| (OBJECTIVE_FLOOR * size(root).min(unit(root))).powi(2);
        let units = self.roots.iter().map(|root| (OBJECTIVE_FLOOR * unit(root)).powi(2));
        let others = costs.iter().filter(|term| term.0 != self.variable);
        let units = units.chain(others.map(|term| OBJECTIVE_FLOOR * term.1.abs()));
        let lightest = units.filter(|&unit| unit > 0.0).fold(f64::INFINITY, f64::min);
        let floor = |root: &Affine| {
            own(root).min(lightest).max((ROUNDING * size(root) / OBJECTIVE_FLOOR).powi(2))
        };
        self.roots.iter().map(floor).sum()
    }
}

impl CostScale {
    /// The size of the user's objective at this cost, with its constant or without: whichever is less.
    pub(crate) fn net(self, cost: f64) -> f64 {
        let [without, with] = self.constants.map(|constant| (cost + constant).abs());
        without.min(with)
    }
}

impl Program {
    /// What a difference in cost near `point` is relative to.
    pub(crate) fn cost_unit(&self, point: &[f64]) -> f64 {
        self.gap_unit(point).max(OBJECTIVE_FLOOR * self.least_terms())
    }

    /// The same for the gap of an answer. Small terms are real there, and not a solver's noise.
    pub(crate) fn gap_unit(&self, point: &[f64]) -> f64 {
        self.net_cost(point).max(self.least_gap_unit(point))
    }

    /// The [net size](CostScale::net) of the objective at a point.
    pub(crate) fn net_cost(&self, point: &[f64]) -> f64 {
        self.cost_scale.net(self.cost(point))
    }

    /// The gap from a point to a bound. Terms that cancel may excuse it, but unless the optimum may be
    /// zero, only up to a factor.
    pub(crate) fn gap(&self, point: &[f64], bound: f64) -> f64 {
        let (cost, constant) = (self.cost(point), self.cost_scale.constants[1]);
        let [high, low] = [cost, bound].map(|value| value + constant);
        let zero = MAX_ZERO * self.cost_size(point) + self.cost_scale.floor;
        let is_signed = !self.has_only_squares() && (low.min(high) > zero || low.max(high) < -zero);
        let most = if is_signed { high.abs() / OBJECTIVE_FLOOR } else { f64::INFINITY };
        (cost - bound) / self.gap_unit(point).min(most)
    }

    fn has_only_squares(&self) -> bool {
        self.squares.is_some()
            && self.columns.iter().filter(|column| column.cost != 0.0).count() == 1
    }

    /// That of an objective whose terms cancel or vanish.
    pub(crate) fn least_gap_unit(&self, point: &[f64]) -> f64 {
        let (CostScale { most, floor, .. }, terms) = (self.cost_scale, self.cost_size(point));
        let terms = if terms > 0.0 { terms.min(most) } else { self.least_terms() };
        let squares =
            self.squares.as_ref().map_or(0.0, |own| own.gap_floor(&self.cost_terms(), point));
        (OBJECTIVE_FLOOR * terms.max(f64::MIN_POSITIVE)).max(squares).max(floor)
    }

    /// What the cost's terms count for when they vanish. In a linear program that is one unit of a variable, if less.
    #[inline(never)]
    fn least_terms(&self) -> f64 {
        let least = self.cost_scale.least;
        let unit = self.columns.iter().map(|column| column.cost.abs()).fold(0.0, f64::max);
        if self.cones.is_empty() && unit > 0.0 {
            unit.max(VERTEX_FLOOR * least).min(least)
        } else {
            least
        }
    }
}
