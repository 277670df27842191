//! The column scales of the core problem: estimated from its coefficients, and refitted to a point.

use super::contract::LoweredTerm;
use super::core::Core;
use crate::engine::scaling::{self, Scaling, Sizes};
use crate::engine::{Clock, CostScale, Epigraph};
use crate::law::ChanceRow;
use crate::model::{Instance, Model, VariableData};
use crate::numeric::affine::{self, Affine, merge};

/// A point whose largest variable is this many times above or below its scale shows that the scales are wrong.
pub(crate) const MISJUDGED: f64 = 200.0;
/// Terms of the cost that cancel count for at most this many times their expected size.
const MAX_COST_TERMS: f64 = 100.0;
/// A value below this share of its scale may be a solver's zero.
const NEGLIGIBLE: f64 = 1e-6;
/// Among the squares of decision rules, a target below this share of the largest is a shock that has faded.
const FADED: f64 = 1e-3;

pub(super) fn estimate(
    instance: &Instance,
    squares: Option<&Epigraph>,
    terms: &[LoweredTerm],
    clock: &Clock,
) -> (Vec<f64>, CostScale) {
    let Model { variables, objective, constraints, chances, .. } = &*instance.model;
    let mut scaling =
        Scaling::new(variables.iter().map(VariableData::range).collect(), clock.clone());
    scaling.add_cost(&objective.function.terms);
    for row in constraints {
        scaling.add_row(&row.terms, row.size.unwrap_or(row.lower), row.size.unwrap_or(row.upper));
    }
    for (chance, source) in (0..chances.len()).map(|index| instance.chance(index)) {
        for row in &chance.rows {
            let radius = source.approximate_radius(row, chance.equal_split()).abs();
            let (metric, typical) =
                (source.metric(row), source.typical(row).into_iter().enumerate());
            let sizes = typical.map(|(position, size)| size.max(radius * metric.width(position)));
            add_chance_row(&mut scaling, row, &sizes.collect::<Vec<_>>());
        }
    }
    let roots = || squares.iter().flat_map(|squares| squares.roots.iter());
    let faded = FADED
        * roots()
            .filter(|_| !instance.model.rules.is_empty())
            .map(|root| root.constant.abs())
            .fold(0.0, f64::max);
    for root in roots() {
        let target = if root.constant.abs() > faded { root.constant } else { 0.0 };
        scaling.add_row(&root.terms, target, target);
    }
    for term in terms {
        for Affine { mut terms, constant } in term.form.sizes() {
            terms.push((term.variable, 1.0));
            scaling.add_row(&terms, constant, constant);
        }
    }
    let Sizes { mut scales, mut least_scales } = scaling.sizes();

    if let Some(squares) = squares {
        scales[squares.variable] = squares.scale(&scales);
        least_scales[squares.variable] = squares.scale(&least_scales);
    }
    let terms =
        objective.function.terms.iter().map(|&(index, value)| value.abs() * least_scales[index]);
    let cost_scale = CostScale {
        least: terms.reduce(f64::min).unwrap_or(1.0),
        most: MAX_COST_TERMS * affine::size(&objective.function.terms, &scales),
        constants: [0.0, objective.sense.sign() * objective.function.constant],
        floor: 0.0,
    };
    (scales, cost_scale)
}

/// Each coefficient counts with the size of its random part on the kernel.
fn add_chance_row(scaling: &mut Scaling, row: &ChanceRow, typical: &[f64]) {
    let plain = row.offset.terms.iter().map(|&(index, value)| (index, value.abs()));
    let random = row.slope.column_sizes(typical);
    let sizes = row.slope.constant.iter().zip(typical).map(|(value, size)| value.abs() * size);
    let constant = row.offset.constant.abs() + sizes.sum::<f64>();
    scaling.add_row(&merge(plain.chain(random).collect()), constant, constant);
}

impl Core {
    /// How many scales a point is from the origin.
    pub(crate) fn scaled_norm(&self, point: &[f64]) -> f64 {
        self.ratios(point).fold(0.0, f64::max)
    }

    /// Each value over its scale; zero for a fixed variable, which says nothing about size.
    fn ratios(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        let all = point.iter().zip(&self.scales).zip(&self.instance.model.variables);
        all.map(
            |((value, scale), variable)| {
                if variable.lower < variable.upper { value.abs() / scale } else { 0.0 }
            },
        )
    }

    /// Whether a point shows that it was solved for in the wrong units.
    pub(crate) fn misjudges(&self, point: &[f64]) -> bool {
        let extent = self.scaled_norm(point);
        extent > MISJUDGED || (extent > 0.0 && extent < MISJUDGED.recip())
    }

    /// The same problem with the scales that a point suggests. Variables near zero there follow the largest.
    pub(crate) fn refitted(&self, point: &[f64]) -> Self {
        let extent = self.scaled_norm(point);
        let common = if extent > 0.0 { extent } else { NEGLIGIBLE };
        let all = self.ratios(point).zip(&self.scales).zip(&self.instance.model.variables);
        let scales = all.map(|((ratio, scale), variable)| {
            scaling::within(
                scale * if ratio > NEGLIGIBLE * common.min(1.0) { ratio } else { common },
                variable.range(),
            )
        });
        let terms = affine::size(&self.instance.model.objective.function.terms, point);
        let least =
            if terms > 0.0 { self.cost_scale.least.min(terms) } else { self.cost_scale.least };
        Self {
            scales: scales.collect(),
            cost_scale: CostScale { least, ..self.cost_scale },
            ..self.clone()
        }
    }

    /// The same problem with another scale for one variable that has a cost of one.
    pub(crate) fn with_scale(&self, variable: usize, scale: f64) -> Self {
        let mut core = self.clone();
        (core.scales[variable], core.cost_scale.least) = (scale, self.cost_scale.least.min(scale));
        core
    }
}
