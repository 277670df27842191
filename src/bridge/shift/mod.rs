//! Moves the origin to a point near the optimum, so that squares around a far target keep their digits.
//!
//! This is iterative refinement (Gleixner, Steffy and Wolter, 2016): the search solves for the
//! correction, in units of its expected size. The check still judges the user's own model.

use std::sync::Arc;

use super::contract::Bridge;
use super::core::Core;
use crate::engine::scaling::{power_of_two, within};
use crate::engine::{Clock, CostScale, Epigraph};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::affine::{self, Affine, merge};
use crate::numeric::rounding::decimal_sum;
use crate::numeric::vector::add_scaled;
use crate::verify::{Plan, Verifier};

/// The origin moves if the squares' terms are this many times the objective, or the objective's own
/// terms the root of this.
const CANCELLATION: f64 = 1e6;
/// A solve finds the objective to this share of those terms.
const RESOLUTION: f64 = 1e-8;
/// A value is far if it is this many times its expected correction.
const FAR: f64 = 10.0;

struct Shift {
    origin: Vec<f64>,
    /// In the shifted variables.
    squares: Epigraph,
}

impl Bridge for Shift {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        add_scaled(point, -1.0, &self.origin);
        self.squares.tighten(point);
        Ok(())
    }

    fn restore(&self, plan: &mut Plan) {
        add_scaled(&mut plan.values, 1.0, &self.origin);
    }
}

impl Core {
    /// The same problem around `point`, if its squares cancel there. The epigraph variable must be
    /// tight at `point`, which may have ignored the `open` chance constraints.
    pub(crate) fn shifted(&self, point: &[f64], open: &[usize]) -> Option<Self> {
        // Convex terms are functions of the variables as they were written.
        let (squares, objective) = (
            self.squares.as_ref().filter(|_| self.terms.is_empty())?,
            &self.instance.model.objective,
        );
        let size = |root: &Affine| (affine::size(&root.terms, point) + root.constant.abs()).powi(2);
        let terms: f64 = squares.roots.iter().map(size).sum();
        let cost =
            objective.sense.sign() * (objective.function.at(point) - objective.function.constant);
        let (original, old_origin) = match self.unshifted.as_deref() {
            Some((original, origin)) => (original, origin.clone()),
            None => (self, vec![0.0; self.scales.len()]),
        };
        let values: Vec<f64> = old_origin.iter().zip(point).map(|(old, step)| old + step).collect();
        let unshifted = &original.instance.model.objective.function;
        let floor = original.squares.as_ref()?.gap_floor(&unshifted.terms, &values);
        let unit = self.cost_scale.net(cost).max(floor);
        let cost_terms = affine::size(&objective.function.terms, point);
        if !(terms.max(CANCELLATION.sqrt() * cost_terms) > CANCELLATION * unit && terms.is_finite())
        {
            return None;
        }
        let distance = unit.max(RESOLUTION * terms).sqrt();
        let (mut origin, mut scales) = (vec![0.0; values.len()], self.scales.clone());
        for (index, correction) in original.corrections(&values, distance).into_iter().enumerate() {
            let Some(step) = correction.map(power_of_two) else { continue };
            let step =
                if self.instance.model.variables[index].integer { step.max(1.0) } else { step };
            (origin[index], scales[index]) = (step * (values[index] / step).round(), step);
        }
        for (chance, source) in open.iter().map(|&index| original.instance.chance(index)) {
            // Such a constraint may move its variables by its standard deviation.
            for row in &chance.rows {
                let deviation = source.metric(row).deviation(&row.slope.at(&values));
                for &(index, coefficient) in
                    row.offset.terms.iter().filter(|term| origin[term.0] != 0.0)
                {
                    let change = (deviation / coefficient.abs()).min(self.scales[index]);
                    scales[index] = scales[index].max(change);
                }
            }
        }
        let (model, squares) = original.translated(&origin, &values, FAR * distance)?;
        for (scale, variable) in scales.iter_mut().zip(&model.variables) {
            *scale = within(*scale, variable.range());
        }
        scales[squares.variable] = self.scales[squares.variable];
        if origin.iter().all(|&value| value == 0.0)
            || (old_origin == origin && scales == self.scales)
        {
            return None;
        }
        scales[squares.variable] = squares.scale(&scales);
        let constant =
            |left_out: f64| objective.sense.sign() * (model.objective.function.constant - left_out);
        let cost_scale = CostScale {
            least: self.cost_scale.least.min(unit),
            most: f64::INFINITY,
            constants: [unshifted.constant, 0.0].map(constant),
            floor,
        };
        let mut core =
            Self { scales, cost_scale, squares: Some(squares.clone()), ..original.clone() };
        core.instance.model = Arc::new(model);
        core.unshifted = Some(Arc::new((original.clone(), origin.clone())));
        core.bridges.push(Arc::new(Shift { origin, squares }));
        Some(core)
    }

    /// For each variable that is far from zero, the change that moves a square's root by `distance`.
    /// A variable that balances such a one in a constraint is far too.
    fn corrections(&self, values: &[f64], distance: f64) -> Vec<Option<f64>> {
        let model = &self.instance.model;
        let mut corrections: Vec<Option<f64>> = vec![None; values.len()];
        let mark = |corrections: &mut [Option<f64>], terms: &[(usize, f64)], change: f64| {
            // An integer moves by a whole unit, and the other variables must be able to follow it.
            let integers = terms.iter().filter(|term| {
                let variable = &model.variables[term.0];
                variable.integer && variable.lower < variable.upper
            });
            let change = integers.map(|term| term.1.abs()).fold(change, f64::max);
            let mut is_new = false;
            for &(index, coefficient) in terms {
                if corrections[index].is_none()
                    && (coefficient * values[index]).abs() > FAR * change
                {
                    (corrections[index], is_new) = (Some(change / coefficient.abs()), true);
                }
            }
            is_new
        };
        for root in self.squares.iter().flat_map(|squares| squares.roots.iter()) {
            mark(&mut corrections, &root.terms, distance);
        }
        let random = model.chances.iter().flat_map(|chance| &chance.rows);
        let linear = model.constraints.iter().map(|row| &row.terms);
        let mut rows: Vec<_> = linear.chain(random.map(|row| &row.offset.terms)).collect();
        let mut is_spreading = true;
        while std::mem::take(&mut is_spreading) {
            for terms in &rows {
                let changes =
                    terms.iter().filter_map(|term| Some(corrections[term.0]? * term.1.abs()));
                if let Some(change) = changes.reduce(f64::max) {
                    is_spreading |= mark(&mut corrections, terms, change);
                }
            }
            // A chain of periods may run either way.
            rows.reverse();
        }
        corrections
    }

    /// The problem in the distances from `origin`. A square whose root is beyond `far` at the `optimum` is
    /// multiplied out, since it can only be cancelling the objective's linear part.
    fn translated(&self, origin: &[f64], optimum: &[f64], far: f64) -> Option<(Model, Epigraph)> {
        let moved = |terms: &[(usize, f64)], constant: f64| {
            decimal_sum(terms.iter().map(|term| term.1 * origin[term.0]).chain([constant]))
        };
        let (mut model, squares) = (Model::clone(&self.instance.model), self.squares.as_ref()?);
        for (index, variable) in model.variables.iter_mut().enumerate() {
            [variable.lower, variable.upper] =
                [variable.lower, variable.upper].map(|bound| moved(&[(index, -1.0)], bound));
        }
        for row in &mut model.constraints {
            [row.lower, row.upper] = [row.lower, row.upper].map(|limit| -moved(&row.terms, -limit));
        }
        for row in model.chances.iter_mut().flat_map(|chance| &mut chance.rows) {
            row.offset.constant = moved(&row.offset.terms, row.offset.constant);
            Arc::make_mut(&mut row.slope).constant = row.slope.decimal_at(origin);
        }
        let (sign, function) = (model.objective.sense.sign(), &mut model.objective.function);
        function.constant = moved(&function.terms, function.constant);
        let square = |root: &Affine| {
            let mut constant = moved(&root.terms, root.constant);
            if root.at(optimum).abs() > far {
                let rates = root.terms.iter().map(|term| (term.0, 2.0 * sign * constant * term.1));
                function.terms.extend(rates);
                function.constant += sign * std::mem::take(&mut constant).powi(2);
            }
            Affine { terms: root.terms.clone(), constant }
        };
        let roots = squares.roots.iter().map(square).collect();
        function.terms = merge(std::mem::take(&mut function.terms));
        Some((model, Epigraph { roots, ..*squares }))
    }
}
