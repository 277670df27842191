//! Whether each term's transform is taken in one piece, in parts or as normal, on one interval of frequencies.

use super::sum::{ScaledSum, Summand};
use super::tilt::{FADED, Tilt};
use crate::distribution::Part;
use crate::numeric::order;

/// The largest phase over half a panel that one Legendre series resolves.
const RESOLVED_RADIANS: f64 = 6.0;
/// The work on one wave of a panel, in evaluations of one term.
const WAVE_WORK: usize = 4;
/// The most waves in a panel, which then holds some 5 MB.
const MAX_WAVES: usize = 4096;

/// A part of one term's transform, times the `scale` that makes the parts add up to 1 at ω = 0.
pub(super) struct TermPart {
    pub(super) term: usize,
    pub(super) part: Part,
    pub(super) scale: f64,
}

/// The transform of a sum, multiplied out into waves: one for each choice of a part of each term.
pub(super) struct PanelPlan {
    /// The terms that have a single part.
    pub(super) common: Vec<TermPart>,
    /// The terms that have several. The choice in the last of them changes slowest from wave to wave.
    pub(super) parted: Vec<Vec<TermPart>>,
    /// The terms from this one on act as one normal distribution.
    pub(super) first_normal: usize,
    pub(super) variance: f64,
    /// The logarithm of their transform at θ.
    pub(super) normal_log: f64,
    /// For each wave, the value of the sum at its anchors.
    pub(super) positions: Vec<f64>,
}

impl PanelPlan {
    /// The plan from `start` to `end`; none if the tilt forces too many waves.
    ///
    /// A term that spans fewer than `normal_radians` there is taken to be normal.
    pub(super) fn new(
        sum: &ScaledSum,
        tilt: &Tilt,
        normal_radians: f64,
        start: f64,
        end: f64,
    ) -> Option<Self> {
        let (least, most) = (tilt.rate.hypot(start), tilt.rate.hypot(end));
        let first_normal =
            sum.terms.partition_point(|term| term.normality_width() * most > normal_radians);
        let factor = |term: usize, part: Part| {
            let moment = tilt.moments[term];
            let exponent = tilt.rate * sum.terms[term].weight * (part.anchor - moment.base);
            let scale = if tilt.rate == 0.0 { 1.0 } else { (exponent - moment.log).exp() };
            (exponent, TermPart { term, part, scale })
        };
        let whole = |term: usize| factor(term, sum.terms[term].law.whole()).1;
        let (mut common, mut choices) = (Vec::with_capacity(first_normal), Vec::new());
        for (index, term) in sum.terms[..first_normal].iter().enumerate() {
            let parts = term.law.parts(term.weight.abs() * least);
            let several = parts.len() > 1;
            let factors = parts.into_iter().map(|part| factor(index, part));
            let factors = factors.filter(|(exponent, _)| !several || *exponent > -FADED);
            let factors: Vec<TermPart> = factors.map(|(_, factor)| factor).collect();
            match factors.len() {
                0 => common.push(whole(index)),
                1 => common.extend(factors),
                _ => choices.push((width(term, &factors), factors)),
            }
        }
        order::sort(&mut choices, |own| -own.0);
        let count = count_to_part(&choices, tilt.rate, start, first_normal)?;
        common.extend(choices.drain(count..).map(|(_, factors)| whole(factors[0].term)));
        let parted: Vec<Vec<TermPart>> = choices.into_iter().map(|(_, factors)| factors).collect();

        let normal = &sum.terms[first_normal..];
        let place = |factor: &TermPart| sum.terms[factor.term].weight * factor.part.anchor;
        let fixed = normal.iter().map(|term| term.weight * term.law.center);
        let mut positions = vec![fixed.chain(common.iter().map(place)).sum::<f64>()];
        for factors in &parted {
            let moved = |factor| positions.iter().map(move |position| position + place(factor));
            positions = factors.iter().flat_map(moved).collect();
        }
        let variance = normal.iter().map(|term| term.spread().powi(2)).sum();
        let normal_log = tilt.moments[first_normal..].iter().map(|moment| moment.log).sum();
        Some(Self { common, parted, first_normal, variance, normal_log, positions })
    }

    /// The cost of a panel, in evaluations of one term.
    pub(super) fn work(&self) -> usize {
        WAVE_WORK * self.positions.len() + self.first_normal
    }
}

/// The width of a bounded term, or else the distance between the outer anchors of its `factors`.
fn width(term: &Summand, factors: &[TermPart]) -> f64 {
    let range = term.end(1.0) - term.end(-1.0);
    let anchors = factors[factors.len() - 1].part.anchor - factors[0].part.anchor;
    (term.weight * if range.is_finite() { range } else { anchors }).abs()
}

/// How many of the widest `choices` to take in parts.
///
/// Splitting a term multiplies the waves, but unsplit it oscillates, and the octave needs more panels.
fn count_to_part(
    choices: &[(f64, Vec<TermPart>)],
    rate: f64,
    frequency: f64,
    terms: usize,
) -> Option<usize> {
    // Under a steep tilt an unsplit transform would overflow.
    let forced = choices.partition_point(|(width, _)| width * rate > FADED);
    let mut width: f64 = choices.iter().map(|(width, _)| width).sum();
    let (mut waves, mut best) = (1, None);
    for count in 0..=choices.len() {
        let panels = 1.0 + width.max(0.0) * frequency / (4.0 * RESOLVED_RADIANS);
        let work = panels * (WAVE_WORK * waves + terms) as f64;
        if count >= forced && best.is_none_or(|(_, least)| work < least) {
            best = Some((count, work));
        }
        let Some((next, factors)) = choices.get(count) else { break };
        waves *= factors.len();
        // Summed afresh, since the narrow ones would be lost in a difference.
        width = if *next > 0.5 * width {
            choices[count + 1..].iter().map(|(width, _)| width).sum()
        } else {
            width - next
        };
        if waves > MAX_WAVES {
            break;
        }
    }
    best.map(|(count, _)| count)
}
