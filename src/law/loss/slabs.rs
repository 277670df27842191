//! A loss whose kinks all lie across one line c, so that each piece is active on a slab of Z = c'ξ.
//!
//! A slab is given by the probabilities above its two sides. The integral of ξ over it is then a difference
//! of two tail means, and an atom on its side counts with the right fraction.

use super::definition::{Evaluation, Loss};
use super::route::line_of;
use crate::engine::Probe;
use crate::error::{Error, Result};
use crate::law::capabilities::Knowledge;
use crate::law::chance::{ChanceRow, level_with_risk};
use crate::law::source::Source;
use crate::numeric::affine::Affine;
use crate::numeric::special::RootFinder;
use crate::numeric::vector::{add_scaled, dot, largest};
use crate::oracle::MIN_TAIL;

/// The halvings that share a CVaR's tail between the two ends of the line.
const HALVINGS: usize = 40;

/// A piece as a function of Z.
#[derive(Clone, Copy)]
struct Line {
    slope: f64,
    offset: f64,
}

/// The distribution of Z.
struct Projection<'a> {
    source: &'a Source,
    /// Any piece, for its components.
    frame: &'a ChanceRow,
    line: Vec<f64>,
    means: &'a [f64],
    /// The integrals of ξ over the tails that were asked for.
    known: Vec<(f64, Vec<f64>)>,
}

impl Projection<'_> {
    /// The probability that Z exceeds a value. For an ambiguity set it is that of the distribution with the
    /// greatest mean excess (Scarf, 1958).
    fn risk(&self, value: f64) -> Result<f64> {
        let Self { source, frame, line, means, .. } = self;
        if let Knowledge::Ambiguous(_) = source.law.knowledge() {
            let excess = dot(line, means) - value;
            let radius = excess.hypot(source.metric(frame).deviation(line));
            return Ok(if radius > 0.0 { 0.5 + 0.5 * excess / radius } else { 0.0 });
        }
        let risk = 1.0 - source.probability(frame, line, value)?;
        Ok(if risk.min(1.0 - risk) < MIN_TAIL && source.elliptical(frame).is_none() {
            risk.round()
        } else {
            risk
        })
    }

    /// The value that Z exceeds with this probability.
    fn quantile(&self, risk: f64) -> Result<f64> {
        self.source.quantile(self.frame, &self.line, level_with_risk(risk).max(MIN_TAIL))
    }

    /// The integral of ξ over the top `risk` of Z.
    fn integral(&mut self, risk: f64) -> Result<Vec<f64>> {
        let Self { source, frame, line, means, known } = self;
        if let Some(known) = known.iter().find(|known| known.0 == risk) {
            return Ok(known.1.clone());
        }
        let mut mean = means.to_vec();
        if 0.0 < risk && risk < 1.0 {
            if let Some(exact) = source.tail_mean(frame, line, risk)? {
                mean = exact;
            } else if let Some(own) = source.select(frame) {
                // The line of a discrete sum does not turn, so only the mean along it matters.
                add_scaled(
                    &mut mean,
                    (own.cvar(line, risk)? - dot(line, means)) / dot(line, line),
                    line,
                );
            }
        }
        mean.iter_mut().for_each(|value| *value *= risk);
        known.push((risk, mean.clone()));
        Ok(mean)
    }
}

/// The active pieces of a maximum from Z = ∞ downward, each with the value at which it ends.
fn envelope(lines: &[Line]) -> Vec<(usize, f64)> {
    let order =
        |a: &Line, b: &Line| a.slope.total_cmp(&b.slope).then(a.offset.total_cmp(&b.offset));
    let (mut active, mut envelope) =
        ((0..lines.len()).max_by(|&a, &b| order(&lines[a], &lines[b])), Vec::new());
    while let Some(own) = active {
        let flatter = (0..lines.len()).filter(|&other| lines[other].slope < lines[own].slope);
        let crossing = |other: usize| {
            (lines[other].offset - lines[own].offset) / (lines[own].slope - lines[other].slope)
        };
        active = flatter.max_by(|&a, &b| crossing(a).total_cmp(&crossing(b)));
        envelope.push((own, active.map_or(f64::NEG_INFINITY, crossing)));
    }
    envelope
}

/// The pieces of `loss` share their components, which have these `means`.
pub(super) fn evaluate(
    loss: &Loss,
    source: &Source,
    means: &[f64],
    probe: Probe,
) -> Result<Evaluation> {
    let frame = &loss.maxima[0][0];
    // A mean depends only on the differences of its pieces.
    let base = probe.direction(&frame.slope);
    let kink = |piece: &ChanceRow| {
        let mut direction = probe.direction(&piece.slope);
        add_scaled(&mut direction, -f64::from(loss.level.is_none()), &base);
        direction
    };
    let kinks: Vec<Vec<Vec<f64>>> =
        loss.maxima.iter().map(|pieces| pieces.iter().map(kink).collect()).collect();
    let mut line = line_of(kinks.iter().flatten());
    let lines_along = |line: &[f64]| -> Vec<Vec<Line>> {
        let own = |(piece, kink): (&ChanceRow, &Vec<f64>)| Line {
            slope: dot(kink, line) / dot(line, line).max(1.0) + 0.0,
            offset: probe.of(&piece.offset),
        };
        loss.maxima
            .iter()
            .zip(&kinks)
            .map(|(pieces, kinks)| pieces.iter().zip(kinks).map(own).collect())
            .collect()
    };
    let total = |lines: &[Vec<Line>], value: &dyn Fn(&Line) -> f64| -> f64 {
        lines.iter().map(|own| own.iter().map(value).fold(f64::NEG_INFINITY, f64::max)).sum()
    };
    if total(&lines_along(&line), &|own| own.slope) <= 0.0 {
        line.iter_mut().for_each(|weight| *weight = 0.0 - *weight);
    }
    let (lines, is_certain) = (lines_along(&line), largest(&line) == 0.0);
    let mut projection = Projection { source, frame, line, means, known: Vec::new() };
    let loss_at = |risk: f64| {
        projection.quantile(risk).map(|at| total(&lines, &|own| own.offset + own.slope * at))
    };

    // The loss is convex in Z, so its tail is the top `risk − low` of Z and the bottom `low`.
    let (risk, mut low, mut value_at_risk) =
        (if is_certain { 1.0 } else { loss.risk() }, 0.0, None);
    if loss.level.is_some() {
        let mut left = f64::NEG_INFINITY;
        if total(&lines, &|own| -own.slope) > 0.0 {
            let is_below =
                |low: f64| Ok(loss_at(1.0 - low)? > loss_at((risk - low).max(MIN_TAIL))?);
            let (below, above) = RootFinder::bisect::<Error>((0.0, risk), HALVINGS, is_below)?;
            low = if below < MIN_TAIL {
                0.0
            } else if risk - above < MIN_TAIL {
                risk
            } else {
                below
            };
            left = loss_at(1.0 - above)?;
        }
        value_at_risk = Some(if low < risk { loss_at(risk - low)?.max(left) } else { left });
    }
    let mut tangent = Affine::default();
    for (pieces, lines) in loss.maxima.iter().zip(&lines) {
        let mut top = 0.0f64;
        for (piece, end) in envelope(lines) {
            let bottom = if end.is_finite() {
                projection.risk(end)?.max(top)
            } else {
                f64::from(end < 0.0).max(top)
            };
            for (from, to) in [(top, bottom.min(risk - low)), (top.max(1.0 - low), bottom)] {
                if from < to {
                    let mut integral = projection.integral(to)?;
                    add_scaled(&mut integral, -1.0, &projection.integral(from)?);
                    tangent.add_scaled((to - from) / risk, &pieces[piece].offset);
                    tangent.add_scaled(
                        risk.recip(),
                        &pieces[piece].slope.cut(&Affine::default(), &integral),
                    );
                }
            }
            top = bottom;
        }
    }
    Ok(Evaluation { tangent: tangent.merged(), value_at_risk })
}
