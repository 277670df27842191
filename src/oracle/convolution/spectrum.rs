//! The transform of a sum over as many octaves as the thresholds asked about need.

use std::f64::consts::PI;

use super::panel::{Integrals, Panel};
use super::plan::Plan;
use super::sum::Sum;
use super::tilt::Tilt;

/// The first panel of a sum of spread 1 ends here, where a normal transform is still wide.
const FIRST_FREQUENCY: f64 = 2.0;
/// Frequencies stay between the inverse of this and this, where their powers are in range.
pub(super) const FREQUENCY_LIMIT: f64 = 1e52;
/// Within this many radians Filon's rule is Gauss's, which the pole of 1/s at zero does not harm.
const GAUSS_RADIANS: f64 = 8.0;
/// The work allowed, fixed and for each term, in evaluations of a term on a panel: about 0.2 s.
const BUDGET: (usize, usize) = (200_000, 500);
/// A term with two humps has had its first revivals once it spans this many radians.
const REVIVAL_RADIANS: std::ops::Range<f64> = 0.05..8.0;
/// A density may be this much less accurate, relative to itself, than the tolerance.
const DENSITY_SLACK: f64 = 1e3;
/// An amplitude this small may be all rounding, so no later octave is worth adding.
const VANISHED: f64 = 1e-16;

/// P(S > t), the density at t, and an estimate of the first one's error.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) tail: f64,
    pub(super) density: f64,
    pub(super) error: f64,
}

pub(super) struct Spectrum<'a> {
    sum: &'a Sum<'a>,
    tilt: &'a Tilt,
    /// The residual allowed in an amplitude, and the size at which one may be cut off.
    tolerance: f64,
    /// In order of frequency, from zero.
    panels: Vec<Panel>,
    /// A bound on the transform over the last octave.
    last_size: f64,
    work_left: usize,
}

impl<'a> Spectrum<'a> {
    pub(super) fn new(sum: &'a Sum<'a>, tilt: &'a Tilt, tolerance: f64) -> Self {
        let work_left = BUDGET.0 + BUDGET.1 * sum.terms.len();
        Self { sum, tilt, tolerance, panels: Vec::new(), last_size: 1.0, work_left }
    }

    pub(super) fn estimate(&mut self, threshold: f64) -> Estimate {
        let neglected = self.reach(threshold, f64::INFINITY);
        let Integrals { tail, density, error } = self.integrate(threshold);
        let unit = self.tilt.bound(threshold) / PI;
        let mut estimate = Estimate {
            tail: unit * tail,
            density: unit * density,
            error: unit * (error + neglected),
        };
        if self.tilt.rate == 0.0 {
            let tables: f64 = self.sum.terms.iter().map(|term| term.law.table_error()).sum();
            let first =
                self.panels.first().map_or(0.0, |first| first.residual() + first.rounding());
            estimate.tail += 0.5;
            estimate.error += tables + first / PI;
        }
        estimate
    }

    /// For each term, the mean of Z less its centre, given that S equals `threshold`.
    pub(super) fn conditional_offsets(&mut self, threshold: f64) -> Vec<f64> {
        self.reach(threshold, self.integrate(threshold).density.abs());
        let density = self.integrate(threshold).density;
        let mut moments = vec![0.0; self.sum.terms.len()];
        for (index, panel) in self.panels.iter().enumerate() {
            panel.add_moments(self.sum, threshold, index + 1 == self.panels.len(), &mut moments);
        }
        moments.iter().map(|moment| moment / density).collect()
    }

    fn integrate(&self, threshold: f64) -> Integrals {
        let mut total = Integrals::default();
        for (index, panel) in self.panels.iter().enumerate().rev() {
            panel.integrate(threshold, index + 1 == self.panels.len(), &mut total);
        }
        total
    }

    /// Adds the octaves that `threshold` needs, and returns the size of what is still neglected.
    ///
    /// A finite `density` asks for enough of them to get that right too.
    fn reach(&mut self, threshold: f64, density: f64) -> f64 {
        if self.panels.is_empty() && self.extend().is_none() {
            return f64::INFINITY;
        }
        let distance = (self.tilt.total.base - threshold).abs();
        while self.tilt.rate == 0.0 && self.panels[0].end * distance > GAUSS_RADIANS {
            let (end, mut halves) = (self.panels[0].end, Vec::new());
            if self.cover_halves(0.0, end, &mut halves).is_none() {
                return f64::INFINITY;
            }
            self.panels.splice(..1, halves);
        }
        loop {
            let last = &self.panels[self.panels.len() - 1];
            let (continued, cut) = match last.remainder(threshold) {
                (Some(continued), cut) => (continued, cut),
                (None, _) => (0.0, self.last_size),
            };
            let allowed = self.tolerance * (DENSITY_SLACK * density / last.end).min(1.0);
            let settled = continued <= self.tolerance && cut <= allowed.max(VANISHED);
            if (settled && !self.may_revive(last.end)) || self.extend().is_none() {
                return continued + cut;
            }
        }
    }

    fn may_revive(&self, frequency: f64) -> bool {
        let mut terms = self.sum.terms.iter();
        terms.any(|term| {
            term.law.may_revive() && REVIVAL_RADIANS.contains(&(term.spread() * frequency))
        })
    }

    /// Adds the next octave, unless it is out of range, of budget, or of the tables' reach.
    fn extend(&mut self) -> Option<()> {
        let first = if self.tilt.rate > 0.0 { self.tilt.rate } else { FIRST_FREQUENCY };
        let (start, end) =
            self.panels.last().map_or((0.0, first), |last| (last.end, 2.0 * last.end));
        let mut octave = Vec::new();
        self.cover(start, end, &mut octave)?;
        self.last_size = octave.iter().map(Panel::size).fold(0.0, f64::max);
        self.panels.append(&mut octave);
        Some(())
    }

    /// Covers a stretch with panels, halving it until each is resolved.
    fn cover(&mut self, start: f64, end: f64, panels: &mut Vec<Panel>) -> Option<()> {
        if !(FREQUENCY_LIMIT.recip()..FREQUENCY_LIMIT).contains(&end) {
            return None;
        }
        let plan = Plan::new(self.sum, self.tilt, start, end)?;
        self.work_left = self.work_left.checked_sub(plan.work())?;
        let panel = Panel::new(self.sum, plan, self.tilt.rate, start, end);
        let residual = Some(panel.residual()).filter(|residual| residual.is_finite())?;
        // A short panel holds little of the integral.
        let share = (4.0 * (end - start) / self.tilt.rate.hypot(start)).min(1.0);
        if residual * share <= self.tolerance + 2.0 * panel.rounding() * panel.size() {
            panels.push(panel);
            return Some(());
        }
        drop(panel);
        self.cover_halves(start, end, panels)
    }

    fn cover_halves(&mut self, start: f64, end: f64, panels: &mut Vec<Panel>) -> Option<()> {
        let middle = (start + end) / 2.0;
        self.cover(start, middle, panels)?;
        self.cover(middle, end, panels)
    }
}
