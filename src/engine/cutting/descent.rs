//! Finds a point near the optimum of a program with wide lazy terms, and leaves their cuts on the way.
//!
//! A term that bends like a norm is modelled by its tangent plus that norm's own bend, scaled as in a secant
//! method. Any other gets its cuts at a moving average of the solutions (in-out separation; Ben-Ameur and Neto, 2007).

use super::master::Master;
use crate::engine::program::{Cone, Owner, Probe, Row};
use crate::engine::session::Outcome;
use crate::error::{Error, Result};
use crate::numeric::affine::{self, Affine};
use crate::numeric::vector::between;

/// The most steps on the cone models.
const MAX_STEPS: usize = 60;
/// A radius changes by at most this factor in a step.
const RADIUS_STEP: f64 = 3.0;
/// It stays within this factor of its first value.
const RADIUS_RANGE: f64 = 100.0;
/// A smooth term's descent ends when its models are right to this share of the gap tolerance.
const SMOOTH_PRECISION: f64 = 1e-3;
/// A descent ends after this many steps that did not halve the error.
const PATIENCE: usize = 3;
/// The weight of the newest solution in the moving average.
const AVERAGING: f64 = 0.2;
/// The steps of the average for each dimension, beyond those that forget its start.
const STEPS_PER_DIMENSION: usize = 3;
/// Those that forget its start.
const MIN_AVERAGED_STEPS: usize = 25;

/// A term near a point: its tangent, plus the excess of a norm over its own tangent.
struct ConeModel {
    term: usize,
    cone: Cone,
    first_radius: f64,
    tangent: Row,
    /// The norm's gradient at that point.
    gradient: Vec<f64>,
}

impl ConeModel {
    fn written(&self) -> Cone {
        let outcome: Vec<f64> =
            self.gradient.iter().map(|value| -self.cone.radius * value).collect();
        let tangent = Affine { terms: self.tangent.terms.clone(), constant: -self.tangent.upper };
        Cone {
            head: self.cone.slope.cut(&tangent, &outcome),
            owner: Owner::Term,
            ..self.cone.clone()
        }
    }

    /// Moves to a point with this tangent, and returns how much the term and the model bent on the way.
    fn moved(&mut self, point: &[f64], tangent: Row) -> f64 {
        let bend = tangent.excess(point) - self.tangent.excess(point);
        let foreseen = self.written().excess(point) - self.tangent.excess(point);
        if foreseen > 0.0 && self.gradient.iter().any(|&value| value != 0.0) {
            let radius =
                self.cone.radius * (bend / foreseen).clamp(RADIUS_STEP.recip(), RADIUS_STEP);
            self.cone.radius =
                radius.clamp(self.first_radius / RADIUS_RANGE, self.first_radius * RADIUS_RANGE);
        }
        (self.tangent, self.gradient) =
            (tangent, self.cone.metric.tangent(&self.cone.slope.at(point)).1);
        bend.max(foreseen)
    }
}

/// `None` if no term is `wide`, or no relaxation on the way has an optimum.
pub(super) fn run(master: &mut Master, wide: &[usize], gap: f64) -> Result<Option<Vec<f64>>> {
    let terms = &master.program.lazy;
    let start = master.hint().unwrap_or_else(|| vec![0.0; master.program.columns.len()]);
    let (mut models, mut others) = (Vec::new(), 0);
    for &term in wide {
        match terms[term].function.curvature() {
            Some(cone) => {
                let (tangent, gradient) = (
                    terms[term].cut(Probe::Point(&start))?,
                    cone.metric.tangent(&cone.slope.at(&start)).1,
                );
                models.push(ConeModel { term, first_radius: cone.radius, cone, tangent, gradient });
            }
            None => others += terms[term].function.dimension(),
        }
    }
    let center = match others {
        0 if models.is_empty() => return Ok(None),
        0 => on_models(master, models, gap),
        _ => on_averages(master, MIN_AVERAGED_STEPS + STEPS_PER_DIMENSION * others),
    };
    match center {
        Err(Error::Engine { .. }) => Ok(None),
        Err(Error::Stopped) if master.best.is_some() => Ok(None),
        center => center,
    }
}

fn on_models(
    master: &mut Master,
    mut models: Vec<ConeModel>,
    gap: f64,
) -> Result<Option<Vec<f64>>> {
    let (program, mut center) = (master.program, None);
    let (mut least, mut stalls) = (f64::INFINITY, 0);
    for _ in 0..MAX_STEPS {
        let mut trial = master.relaxation.heuristic();
        trial.hint = center.clone().unwrap_or(trial.hint);
        models.iter().for_each(|model| trial.add_cone(model.written()));
        master.clock.tick()?;
        let Outcome::Solved(optimum) = (master.session)(&trial).solve(&trial, master.clock)? else {
            break;
        };
        let (point, tangents) = (&optimum.point, master.visit(&optimum.point)?);
        let smooth = |tangent: &Row| {
            SMOOTH_PRECISION
                * gap
                * program.row_scale(&tangent.terms).min(point_size(tangent, point))
        };
        let mut errors: Vec<f64> =
            tangents.iter().map(|tangent| tangent.excess(point) / smooth(tangent)).collect();
        for model in &mut models {
            let (bend, Cone { radius, metric, slope, .. }) =
                (model.moved(point, tangents[model.term].clone()), &model.cone);
            let ragged = program.lazy[model.term]
                .function
                .resolution()
                .map(|share| share * radius * metric.deviation(&slope.at(point)));
            errors[model.term] = bend / smooth(&model.tangent).max(ragged.unwrap_or(0.0));
        }
        let error = errors.into_iter().fold(0.0, f64::max);
        master.add(tangents);
        center = Some(optimum.point);
        (least, stalls) = if error < least / 2.0 { (error, 0) } else { (least, stalls + 1) };
        log::trace!(
            "a step on the convex terms' models has {error:.1e} times the error that they may have"
        );
        if error <= 1.0 || stalls >= PATIENCE {
            break;
        }
    }
    Ok(center)
}

fn point_size(row: &Row, point: &[f64]) -> f64 {
    affine::size(&row.terms, point).max(f64::MIN_POSITIVE)
}

fn on_averages(master: &mut Master, steps: usize) -> Result<Option<Vec<f64>>> {
    let (mut average, mut warm): (Option<Vec<f64>>, _) = (None, None);
    for _ in 0..steps {
        master.clock.tick()?;
        match master.solve(&[], &mut warm)? {
            Outcome::Solved(optimum) => {
                let moved =
                    between(average.as_ref().unwrap_or(&optimum.point), &optimum.point, AVERAGING);
                let mut cuts = master.visit(&moved)?;
                cuts.retain(|cut| cut.excess(&optimum.point) > 0.0);
                master.add(cuts);
                average = Some(moved);
            }
            Outcome::Unbounded(ray) if master.cut_off(&ray)? => {}
            _ => return Ok(None),
        }
    }
    Ok(average)
}
