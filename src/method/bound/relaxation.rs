//! What every feasible point meets, for a row that has no exact form. Each row of a joint constraint must
//! reach the level by itself, so it is relaxed as an individual one. With ε = 1 − p:
//!
//! - In a regular kernel, every support point gives a valid cut.
//! - Under a log-concave distribution, the quantile is at least the CVaR at the risk e·ε. The top e·ε of a
//!   projection is log-concave too, and so exceeds its own mean with probability at least 1/e (Grünbaum, 1960).
//! - Under a mixture, the component with the weight w has a risk of at most ε/w.
//! - Under any distribution with a variance, the quantile is at most √(ε/p) standard deviations below the mean
//!   (Cantelli's inequality).

use std::f64::consts::E;
use std::sync::Arc;

use super::concave::ConcaveRow;
use crate::engine::tolerance::ACCEPTABLE;
use crate::engine::{Cone, Owner, Program, Row};
use crate::error::{Error, Result};
use crate::law::{ChanceRow, Source};
use crate::method::conic;
use crate::method::local::View;
use crate::method::problem::Problem;
use crate::model::PreparedChance;
use crate::numeric::metric::Metric;
use crate::numeric::parallel;
use crate::numeric::shape::Shape;
use crate::numeric::vector::largest;
use crate::union::Part;

/// The risk of a tail mean is larger by this share than the theorem needs, which covers its numerical error.
const TAIL_MARGIN: f64 = 1e-5;
/// In a smaller tail that error could pass the margin. A larger one gives a weaker cut, which is still valid.
const MIN_TAIL: f64 = 1e-7;
/// A component's risk counts as at least this, so that its radius is finite.
const MIN_RISK: f64 = 1e-300;

/// The relaxations of all rows of a problem that are not known to be convex.
#[derive(Default)]
pub(crate) struct Relaxations {
    /// The rows whose support points or tail means lie in their kernel.
    pub(super) views: Vec<View>,
    cones: Vec<Cone>,
    concave: Vec<ConcaveRow>,
}

/// The row under one component of a mixture, at this risk. Its radius is negative above 1/2.
pub(super) fn component_cone(row: &ChanceRow, part: &Part, risk: f64) -> Cone {
    Cone {
        head: row.cut(&row.gather(part.center)),
        radius: part.tail.distance(risk.max(MIN_RISK)),
        slope: row.slope.clone(),
        metric: Metric { shape: part.shape.clone(), components: row.slope.components.clone() },
        owner: Owner::Auxiliary,
    }
}

/// Cantelli's bound for independent components, if they have variances.
fn cantelli(source: &Source, row: &ChanceRow, level: f64) -> Option<Cone> {
    let moments = row.slope.components.iter().map(|&component| {
        let marginal = source.marginal(component)?;
        let (mean, deviation) = marginal.standard().family.moments()?;
        Some((marginal.value(mean), marginal.scale() * deviation))
    });
    let (means, deviations): (Vec<f64>, Vec<f64>) = moments.collect::<Option<_>>()?;
    let metric = Metric {
        components: (0..means.len()).collect(),
        shape: Arc::new(Shape::Diagonal(deviations)),
    };
    let radius = -((1.0 - level) / level).sqrt();
    Some(Cone {
        head: row.cut(&means),
        radius,
        slope: row.slope.clone(),
        metric,
        owner: Owner::Auxiliary,
    })
}

impl Relaxations {
    pub(crate) fn of(problem: &Problem) -> Result<Self> {
        let mut this = Self::default();
        for &index in problem.open.iter().filter(|&&index| !problem.handler(index).is_convex()) {
            let (prepared, (chance, source)) =
                (problem.core.instance.prepared(index), problem.chance(index));
            let is_relaxed = |row: &&ChanceRow| {
                row.has_random_coefficients() && source.law.knowledge().has_formula()
            };
            for row in chance.rows.iter().filter(is_relaxed) {
                let alone = conic::reformulate(prepared.alone(row, chance.probability))?;
                if !alone.has_every_form() {
                    this.add(&alone.prepared);
                }
            }
        }
        Ok(this)
    }

    fn add(&mut self, alone: &PreparedChance) {
        let (source, row, level) =
            (alone.source(), &alone.chance().rows[0], alone.chance().probability);
        let is_log_concave = |&component: &usize| {
            source.marginal(component).is_some_and(|own| own.standard().family.is_log_concave())
        };
        let tail = (E * (1.0 - level)).max(MIN_TAIL) * (1.0 + TAIL_MARGIN);
        let mut cones = Vec::new();
        if source.is_regular(row, level) {
            self.views.push(View::exact(alone));
        } else if let Some(parts) = source.parts(alone.chance()) {
            let risks = parts.iter().map(|part| (part, (1.0 - level) / part.weight));
            cones.extend(
                risks.filter(|own| own.1 < 1.0).map(|(part, risk)| component_cone(row, part, risk)),
            );
        } else if tail < 1.0 && row.slope.components.iter().all(is_log_concave) {
            self.views.push(View::cvar(&alone.alone(row, 1.0 - tail)));
        } else {
            cones.extend(cantelli(source, row, level));
        }
        for cone in cones {
            match cone.radius >= 0.0 {
                true => self.cones.push(cone),
                false => self.concave.push(ConcaveRow::new(cone)),
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.views.is_empty() && self.cones.is_empty() && self.concave.is_empty()
    }

    /// Whether its cuts need no oracle.
    pub(crate) fn is_cheap(&self) -> bool {
        self.views.is_empty()
    }

    pub(crate) fn write_cones(&self, program: &mut Program) {
        self.cones.iter().for_each(|cone| program.add_cone(cone.clone()));
    }

    /// For each row that is no cone, a valid cut that is as tight as can be at `point`.
    pub(super) fn tangents(&self, program: &Program, point: &[f64]) -> Result<Vec<Row>> {
        let cuts = parallel::map(self.views.len(), |place| kernel_cut(&self.views[place], point));
        let concave = self.concave.iter().filter_map(|row| row.cut(&program.columns, point));
        cuts.into_iter().filter_map(Result::transpose).chain(concave.map(Ok)).collect()
    }

    /// Those of them that `point` violates.
    pub(crate) fn cuts(&self, program: &Program, point: &[f64]) -> Result<Vec<Row>> {
        let mut cuts = self.tangents(program, point)?;
        cuts.retain(|cut| program.row_violation(cut, point) > ACCEPTABLE);
        Ok(cuts)
    }
}

/// The row at a point of its kernel.
fn kernel_cut(view: &View, point: &[f64]) -> Result<Option<Row>> {
    let (source, row) = (view.prepared.source(), &view.prepared.chance().rows[0]);
    let mut direction = row.slope.at(point);
    if largest(&direction) == 0.0 {
        direction.fill(1.0);
    }
    let outcome = match view.is_cvar {
        true => source.tail_mean(row, &direction, 1.0 - view.level),
        false => source.support_point(row, &direction, view.level).map(Some),
    };
    match outcome {
        Err(Error::Inaccurate { .. }) => Ok(None),
        outcome => {
            Ok(outcome?.map(|outcome| Row::at_most_zero(row.cut(&outcome), Owner::Auxiliary)))
        }
    }
}
