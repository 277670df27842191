//! The transform of a sum over as many octaves as the thresholds asked about need.

use std::f64::consts::PI;

use super::panel::{Estimate, Integral, Panel};
use super::plan::PanelPlan;
use super::sum::ScaledSum;
use super::tilt::Tilt;

/// Down to this tail probability, the ordinary tolerance gives enough relative accuracy.
pub(super) const ORDINARY_TAIL: f64 = 1e-3;
/// The residual allowed in an amplitude. The error that it leaves is about a hundredth of that.
const TOLERANCE: f64 = 1e-12;
/// The tolerance shrinks with the tail, down to this multiple of the tables' rounding.
const FINEST_TOLERANCE: f64 = 2e-14;
/// A heavy tail leaves a cusp at ω = 0, where the error is up to this many times the residual.
const CUSP_GAIN: f64 = 5.0;
/// The error that such a cusp may leave in a conditional mean, as a share of its spread.
const MEAN_TOLERANCE: f64 = 1e-10;
/// A tail mean resolves such a cusp over at most this many octaves, which serves a tail index above 1.5.
const MAX_CUSP_HALVINGS: usize = 60;
/// A term that spans a phase r is taken as normal while r² / tail, the error in its mean, is below this.
const NORMAL_TOLERANCE: f64 = 1e-9;
/// The first panel of a sum of spread 1 ends here, where a normal transform is still wide.
const FIRST_FREQUENCY: f64 = 2.0;
/// Frequencies stay between the inverse of this and this, where their powers are in range.
pub(super) const FREQUENCY_LIMIT: f64 = 1e52;
/// Within this many radians Filon's rule is Gauss's, which the pole of 1/s at zero does not harm.
const GAUSS_RADIANS: f64 = 8.0;
/// The work allowed for any sum, in evaluations of a term on a panel: about 0.2 s.
const BASE_WORK: usize = 200_000;
/// The further work allowed for each term.
const WORK_PER_TERM: usize = 500;
/// The phases spanned by a bimodal term within which its transform may still grow again.
const REVIVAL_RADIANS: std::ops::Range<f64> = 0.05..8.0;
/// A density may be this much less accurate, relative to itself, than the tolerance.
const DENSITY_SLACK: f64 = 1e3;
/// An amplitude this small may be only rounding error, so no later octave is worth adding.
const VANISHED: f64 = 1e-16;

pub(super) struct Spectrum<'a> {
    sum: &'a ScaledSum<'a>,
    tilt: &'a Tilt,
    /// The residual allowed in an amplitude, and the size at which one may be cut off.
    tolerance: f64,
    normal_radians: f64,
    /// In order of frequency, from zero.
    panels: Vec<Panel>,
    /// A bound on the transform over the last octave.
    last_size: f64,
    work_left: usize,
}

impl<'a> Spectrum<'a> {
    /// A spectrum fit for tails of about the size of `tail`.
    pub(super) fn new(sum: &'a ScaledSum<'a>, tilt: &'a Tilt, tail: f64) -> Self {
        // A tilt makes the tail an ordinary one.
        let tail = if tilt.rate > 0.0 { ORDINARY_TAIL } else { tail.clamp(0.0, ORDINARY_TAIL) };
        Self {
            sum,
            tilt,
            tolerance: (TOLERANCE * tail / ORDINARY_TAIL).max(FINEST_TOLERANCE),
            normal_radians: (NORMAL_TOLERANCE * tail.max(f64::EPSILON)).sqrt(),
            panels: Vec::new(),
            last_size: 1.0,
            work_left: BASE_WORK + WORK_PER_TERM * sum.terms.len(),
        }
    }

    pub(super) fn estimate(&mut self, threshold: f64) -> Estimate {
        let (used, neglected) = self.build_for(threshold, f64::INFINITY);
        let Estimate { tail, density, error } = self.integrate(used, threshold);
        let unit = self.tilt.bound(threshold) / PI;
        let mut estimate = Estimate {
            tail: unit * tail,
            density: unit * density,
            error: unit * (error + neglected),
        };
        if self.tilt.rate == 0.0 {
            let tables: f64 = self.sum.terms.iter().map(|term| term.law.table_error()).sum();
            let first = self
                .panels
                .first()
                .map_or(0.0, |first| CUSP_GAIN * first.residual() + first.rounding());
            estimate.tail += 0.5;
            estimate.error += tables + first;
        }
        estimate
    }

    /// For each term, the mean of Z less its entry in `origins`, given that S equals `threshold`.
    pub(super) fn conditional_offsets(&mut self, threshold: f64, origins: &[f64]) -> Vec<f64> {
        let (used, _) = self.build_for(threshold, f64::INFINITY);
        let density = self.integrate(used, threshold).density.abs();
        self.resolve_cusps(density);
        let (used, _) = self.build_for(threshold, density);
        let density = self.integrate(used, threshold).density;
        let moments = self.moments(used, threshold, origins, Integral::Density);
        moments.iter().map(|moment| moment / density).collect()
    }

    /// For each term, the integral of Z less its mean over the outcomes in which S exceeds `threshold`.
    /// Those means cancel the pole of 1/s.
    pub(super) fn tail_moments(&mut self, threshold: f64, means: &[f64]) -> Vec<f64> {
        let tail = self.estimate(threshold).tail;
        // Divided by s, a cusp weighs as much on a short panel as its residual there.
        let has_cusp = |first: &Panel| first.cusp(self.sum) > MEAN_TOLERANCE * tail;
        for _ in 0..MAX_CUSP_HALVINGS {
            if !self.panels.first().is_some_and(has_cusp) || self.halve_first().is_none() {
                break;
            }
        }
        let (used, unit) =
            (self.build_for(threshold, f64::INFINITY).0, self.tilt.bound(threshold) / PI);
        let moments = self.moments(used, threshold, means, Integral::Tail);
        moments.iter().map(|moment| unit * moment).collect()
    }

    /// A term too small to affect the tail can still have a cusp that affects its own conditional mean.
    fn resolve_cusps(&mut self, density: f64) {
        let has_cusp = |first: &Panel| first.cusp(self.sum) * first.end > MEAN_TOLERANCE * density;
        while self.panels.first().is_some_and(has_cusp) && self.halve_first().is_some() {}
    }

    fn moments(
        &self,
        used: usize,
        threshold: f64,
        origins: &[f64],
        integral: Integral,
    ) -> Vec<f64> {
        let mut moments = vec![0.0; origins.len()];
        for (index, panel) in self.panels[..used].iter().enumerate() {
            let shares = panel.shares(threshold, index + 1 == used, integral);
            panel.add_moments(self.sum, shares, origins, &mut moments);
        }
        moments
    }

    /// The Fourier integrals over the first panels, before the factor 1/π and the tilt's bound.
    fn integrate(&self, used: usize, threshold: f64) -> Estimate {
        let mut total = Estimate::default();
        for (index, panel) in self.panels[..used].iter().enumerate().rev() {
            panel.integrate(threshold, index + 1 == used, &mut total);
        }
        total
    }

    /// Builds the panels that `threshold` needs. Returns their number, and the truncation error.
    ///
    /// A finite `density` asks for enough of them to get that right too. Panels past the need
    /// are left out, since under a far threshold their rounding would swamp the density.
    fn build_for(&mut self, threshold: f64, density: f64) -> (usize, f64) {
        if self.deepen(threshold).is_none() {
            return (0, f64::INFINITY);
        }
        let mut used = 0;
        loop {
            let panel = &self.panels[used];
            used += 1;
            let is_last = used == self.panels.len();
            let (continued, cut) = match panel.remainder(threshold) {
                (Some(continued), cut) => (continued, cut),
                (None, _) if is_last => (0.0, self.last_size),
                (None, _) => continue,
            };
            let allowed = self.tolerance * (DENSITY_SLACK * density / panel.end).min(1.0);
            let small = continued <= self.tolerance && cut <= allowed.max(VANISHED);
            let settled = small && ((cut == 0.0 && continued > 0.0) || !self.may_revive(panel.end));
            if settled || (is_last && self.extend().is_none()) {
                return (used, continued + cut);
            }
        }
    }

    /// Makes sure of a first panel, short enough for the pole of 1/s at this `threshold`.
    fn deepen(&mut self, threshold: f64) -> Option<()> {
        if self.panels.is_empty() {
            self.extend()?;
        }
        let distance = (self.tilt.total.base - threshold).abs();
        while self.tilt.rate == 0.0 && self.panels[0].end * distance > GAUSS_RADIANS {
            self.halve_first()?;
        }
        Some(())
    }

    fn halve_first(&mut self) -> Option<()> {
        let mut halves = Vec::new();
        self.cover_halves(0.0, self.panels[0].end, &mut halves)?;
        self.panels.splice(..1, halves);
        Some(())
    }

    fn may_revive(&self, frequency: f64) -> bool {
        let mut terms = self.sum.terms.iter();
        terms.any(|term| {
            term.law.may_revive() && REVIVAL_RADIANS.contains(&(term.spread() * frequency))
        })
    }

    /// Adds the next octave, unless it is out of range, of budget, or of the tables' reach.
    fn extend(&mut self) -> Option<()> {
        let first = FIRST_FREQUENCY / self.tilt.spread();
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
        let plan = PanelPlan::new(self.sum, self.tilt, self.normal_radians, start, end)?;
        self.work_left = self.work_left.checked_sub(plan.work())?;
        let panel = Panel::new(self.sum, plan, self.tilt.rate, start, end);
        let residual = Some(panel.residual()).filter(|residual| residual.is_finite())?;
        // A short panel holds little of the integral.
        let share = (4.0 * (end - start) / self.tilt.rate.hypot(start)).min(1.0);
        let at_pole = start == 0.0 && self.tilt.rate == 0.0;
        let tolerance = if at_pole { FINEST_TOLERANCE / 2.0 } else { self.tolerance };
        if residual * share <= tolerance + 2.0 * panel.rounding() * panel.size() {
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
