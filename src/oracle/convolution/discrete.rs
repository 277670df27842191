//! Weighted sums with discrete terms: their atoms, convolved with the continuous terms.

use std::borrow::Cow;

use super::atoms::{Summation, Term};
use super::continuous::Continuous;
use crate::distribution::{Atoms, Independent, Marginal};
use crate::error::{Result, require_within};
use crate::numeric::special::{Level, RootFinder, Tails};
use crate::numeric::tolerance::ROUNDING;
use crate::numeric::vector::{dot, norm, normalize};
use crate::oracle::analytic::require_projection;

/// The most values of all terms together, since each is copied.
const MAX_VALUES: usize = 10_000_000;
/// Nearly all the probability of a sum is within a range of this many standard deviations.
const REACH: f64 = 20.0;
/// The most atoms kept when each needs a Fourier integral for the continuous terms.
const MAX_INTEGRALS: usize = 256;
/// In that case, each tail of this probability is moved up to one atom, which errs on the safe side.
const MERGED_TAIL: f64 = 1e-13;
/// Halvings that find a quantile among continuous terms to the precision of `f64`.
const HALVINGS: usize = 54;

/// The discrete part of c'ξ.
pub(super) struct Discrete<'a> {
    atoms: Cow<'a, Atoms>,
    /// Whether nothing was rounded.
    is_exact: bool,
}

/// The discrete terms of c'ξ and the way to add them, if there are any.
fn terms<'a>(
    law: &'a Independent,
    direction: &[f64],
) -> Result<Option<(Vec<Term<'a>>, Summation)>> {
    let weighted = law.marginals().iter().zip(direction).filter(|pair| *pair.1 != 0.0);
    let terms: Vec<Term> =
        weighted.filter_map(|(marginal, &weight)| Some((marginal.atoms()?, weight))).collect();
    if terms.is_empty() {
        return Ok(None);
    }
    let values = terms.iter().map(|(atoms, _)| atoms.list.len()).sum();
    require_within("the number of values of the counts in one sum", values, MAX_VALUES)?;
    let size: f64 = terms
        .iter()
        .map(|(atoms, weight)| weight.abs() * atoms.range().0.abs().max(atoms.range().1.abs()))
        .sum();
    let spreads: Vec<f64> =
        terms.iter().map(|(atoms, weight)| weight * atoms.moments().1).collect();
    require_projection(size, norm(&spreads))?;
    let summation = Summation::of(&terms, REACH * norm(&spreads));
    Ok(Some((terms, summation)))
}

fn continuous<'a>(law: &'a Independent, direction: &[f64]) -> impl Iterator<Item = &'a Marginal> {
    let pairs = law.marginals().iter().zip(direction);
    pairs.filter(|pair| *pair.1 != 0.0 && pair.0.atoms().is_none()).map(|pair| pair.0)
}

/// Whether the continuous terms have no closed form, so that each atom needs a Fourier integral.
fn needs_integrals(law: &Independent, direction: &[f64]) -> bool {
    continuous(law, direction).count() > 1
        && continuous(law, direction).any(|marginal| marginal.as_normal().is_none())
}

/// Whether the sum can be had without rounding.
pub(super) fn is_exact(law: &Independent, direction: &[f64]) -> Result<bool> {
    Ok(match needs_integrals(law, direction) {
        true => Discrete::of(law, direction)?.is_none_or(|discrete| discrete.is_exact),
        false => terms(law, direction)?.is_none_or(|(_, summation)| summation.is_exact()),
    })
}

impl<'a> Discrete<'a> {
    /// `None` if no discrete component has a weight.
    pub(super) fn of(law: &'a Independent, direction: &[f64]) -> Result<Option<Self>> {
        let Some((terms, summation)) = terms(law, direction)? else { return Ok(None) };
        let mut is_exact = summation.is_exact();
        let mut atoms = match terms[..] {
            [(atoms, 1.0)] => Cow::Borrowed(atoms),
            _ => Cow::Owned(summation.atoms(&terms, &law.partial_sums)),
        };
        if needs_integrals(law, direction) {
            let [low, high] =
                [false, true].map(|upper| atoms.quantile(Level { tail: MERGED_TAIL, upper }));
            let inner = atoms.list.iter().filter(|atom| (low..=high).contains(&atom.0)).count();
            let step =
                if inner > MAX_INTEGRALS { (high - low) / MAX_INTEGRALS as f64 } else { 0.0 };
            let raised = atoms.list.iter().map(|&(value, share)| {
                (if value > high { atoms.range().1 } else { value.max(low) }, share)
            });
            (atoms, is_exact) =
                (Cow::Owned(Atoms::new(raised.collect(), step)), is_exact && step == 0.0);
        }
        Ok(Some(Self { atoms, is_exact }))
    }

    /// `continuous` is the sum of the other terms.
    pub(super) fn probability(&self, threshold: f64, continuous: &Continuous) -> Result<f64> {
        if continuous.is_zero() {
            return Ok(self
                .atoms
                .tails(threshold + ROUNDING * threshold.abs().min(f64::MAX))
                .below);
        }
        let atoms = self.atoms.list.iter();
        let risks = atoms
            .map(|(value, share)| Ok(share * (1.0 - continuous.probability(threshold - value)?)));
        Ok((1.0 - risks.sum::<Result<f64>>()?).max(0.0))
    }

    /// The mean of the amount by which the whole sum exceeds `threshold`.
    pub(super) fn mean_excess(&self, threshold: f64, continuous: &Continuous) -> Result<f64> {
        let atoms = self.atoms.list.iter();
        atoms.map(|(value, share)| Ok(share * continuous.mean_excess(threshold - value)?)).sum()
    }

    pub(super) fn quantile(&self, probability: f64, continuous: &Continuous) -> Result<f64> {
        if continuous.is_zero() {
            return Ok(self.atoms.quantile(Level::new(probability)));
        }
        let (own, (least, most)) = (continuous.quantile(probability)?, self.atoms.range());
        if let Some(tails) = continuous.smooth_tails() {
            let mixed = |value: f64| {
                let mut sum = Tails { below: 0.0, above: 0.0, density: 0.0 };
                for (own, share) in
                    self.atoms.list.iter().map(|atom| (tails(value - atom.0), atom.1))
                {
                    (sum.below, sum.above) =
                        (sum.below + share * own.below, sum.above + share * own.above);
                    sum.density += share * own.density;
                }
                sum
            };
            let (level, (low, high)) = (Level::new(probability), (own + least, own + most));
            let start = self.atoms.quantile(level) + own.midpoint(continuous.quantile(0.5)?);
            return Ok(if low < high {
                RootFinder { low, high, start, stride: high - low }.quantile(level, mixed)
            } else {
                high
            });
        }
        let is_below =
            |value: f64| self.probability(value, continuous).map(|reached| reached < probability);
        Ok(RootFinder::bisect((own + least, own + most), HALVINGS, is_below)?.1)
    }
}

/// An approximate support point: the mean given c'ξ = `quantile`, for a normal vector with the same moments.
pub(super) fn support_point(law: &Independent, direction: &[f64], quantile: f64) -> Vec<f64> {
    let mut point: Vec<f64> = law.marginals().iter().map(|marginal| marginal.center()).collect();
    let miss = quantile - dot(&point, direction);
    // A marginal's spread leaves out its outliers, but those that the quantile reaches decide it.
    let spread = |(marginal, weight): (&Marginal, &f64)| {
        let atoms = marginal.atoms().filter(|_| !marginal.standard().has_moments);
        let distances = atoms
            .iter()
            .flat_map(|atoms| &atoms.list)
            .map(|atom| (atom.0 - marginal.center(), atom.1));
        let reached = distances.filter(|atom| (0.0..=2.0).contains(&(weight * atom.0 / miss)));
        reached.map(|atom| atom.0 * atom.0 * atom.1).sum::<f64>().sqrt().max(marginal.spread())
    };
    let spreads: Vec<f64> = law.marginals().iter().zip(direction).map(spread).collect();
    let mut white: Vec<f64> =
        spreads.iter().zip(direction).map(|(spread, weight)| weight * spread).collect();
    let deviation = normalize(&mut white);
    for ((value, spread), white) in
        point.iter_mut().zip(spreads).zip(white).filter(|_| deviation > 0.0)
    {
        *value += miss / deviation * white * spread;
    }
    point
}
