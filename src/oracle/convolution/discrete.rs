//! Weighted sums with discrete terms: their atoms, convolved with the continuous terms.
//!
//! Where the atoms are too many to list, every term is rounded up to a grid. The sum can then only be
//! too large, so its probability is bounded from the safe side.

use std::borrow::Cow;

use crate::distribution::{Atoms, Independent, Marginal};
use crate::error::{Result, require_within};
use crate::numeric::rounding::{Total, decimal, decimal_sum};
use crate::numeric::special::{Level, RootFinder};
use crate::numeric::tolerance::ROUNDING;
use crate::numeric::vector::{add_scaled, dot, norm, normalize};
use crate::oracle::analytic::require_projection;

/// The most values of all terms together, since each is copied.
const MAX_VALUES: usize = 10_000_000;
/// The most atoms of a sum that are enumerated one by one.
const MAX_LISTED: f64 = 100_000.0;
/// The most lattice points of an exact convolution.
const MAX_POINTS: f64 = 4e6;
/// The most multiplications of an exact convolution.
const EXACT_WORK: f64 = 2e9;
/// The multiplications aimed at in a convolution on a rounded grid, which sets that grid's step.
const ROUNDED_WORK: f64 = 2e7;
/// The fewest points of a rounded grid.
const MIN_POINTS: f64 = 2_000.0;
/// Atoms with less probability than this are trimmed from both ends of a convolution.
const NEGLIGIBLE: f64 = 1e-24;
/// The most atoms kept when each needs a Fourier integral for the continuous terms.
const MAX_INTEGRALS: usize = 256;
/// In that case, each tail of this probability is moved up to one atom, which errs on the safe side.
const MERGED_TAIL: f64 = 1e-13;
/// A value is on a lattice if it misses a point by less than this share of its distance from the first one.
/// Weights that were computed, such as 100.1 − 100, have lost a few digits.
const OFF_LATTICE: f64 = 1e-11;
/// Halvings that find a quantile among continuous terms to the precision of `f64`.
const HALVINGS: usize = 54;

/// The discrete part of c'ξ.
pub(super) struct Discrete<'a> {
    atoms: Cow<'a, Atoms>,
    /// The direction without its discrete components, unless nothing is left.
    rest: Option<Vec<f64>>,
    /// Whether nothing was rounded.
    pub(super) is_exact: bool,
}

type AtomList = Vec<(f64, f64)>;

/// How many steps a value is above its term's least, and the rounding of that number.
fn in_steps(term: &AtomList, value: f64, step: f64) -> (f64, f64) {
    let steps = (value - term[0].0) / step;
    (steps, OFF_LATTICE * steps + ROUNDING * (value.abs() + term[0].0.abs()) / step)
}

/// The greatest step of which the distances from each term's least value are all multiples.
fn lattice(terms: &[AtomList], least: f64) -> Option<f64> {
    let distances =
        || terms.iter().flat_map(|term| term.iter().map(|atom| decimal_sum([atom.0, -term[0].0])));
    let mut step = 0.0;
    for mut other in distances() {
        while other > least / 2.0 {
            (step, other) = (other, (step - other * (step / other).round()).abs());
        }
    }
    let widest = distances().fold(0.0, f64::max);
    let step = widest / (widest / step).round();
    let is_on = |term: &AtomList, value: f64| {
        let (steps, rounding) = in_steps(term, value, step);
        (steps - steps.round()).abs() <= rounding
    };
    terms.iter().all(|term| term.iter().all(|atom| is_on(term, atom.0))).then_some(step)
}

/// The sum with each term rounded up to a multiple of `step` above its least value.
fn convolved(terms: &[AtomList], step: f64) -> AtomList {
    let (mut shares, mut first) = (vec![1.0], 0);
    for term in terms {
        let place = |value: f64| {
            let (steps, rounding) = in_steps(term, value, step);
            (steps - rounding).ceil() as usize
        };
        let mut next = vec![0.0; shares.len() + place(term[term.len() - 1].0)];
        for run in term.chunk_by(|a, b| place(a.0) == place(b.0)) {
            add_scaled(
                &mut next[place(run[0].0)..][..shares.len()],
                run.iter().map(|atom| atom.1).sum(),
                &shares,
            );
        }
        let start = next.iter().position(|&share| share > NEGLIGIBLE).unwrap_or(0);
        let end = next.iter().rposition(|&share| share > NEGLIGIBLE).unwrap_or(start);
        (shares, first) = (next[start..=end].to_vec(), first + start);
    }
    let least = Total::default().plus_all(terms.iter().map(|term| term[0].0));
    let size: f64 = terms.iter().map(|term| term[0].0.abs()).sum();
    let value = |rise: f64| decimal(least.plus(rise).value(), size + rise);
    (first..).map(|place| value(step * place as f64)).zip(shares).collect()
}

/// The atoms of a sum, and whether they are exact. Nearly all its probability is within a range of `reach`.
fn summed(terms: &[AtomList], reach: f64) -> (AtomList, bool) {
    let (count, combinations) = terms.iter().fold((0.0, 1.0), |(sum, product), term| {
        (sum + term.len() as f64, product * term.len() as f64)
    });
    let widest = terms.iter().map(|term| term[term.len() - 1].0 - term[0].0).fold(0.0, f64::max);
    let reach = reach.max(widest);
    if combinations <= MAX_LISTED.max(count) {
        // Each sum is rounded once, with the size of all its terms.
        let add = |sums: Vec<(Total, f64, f64)>, term: &AtomList| {
            let extended = |&(sum, size, share): &(Total, f64, f64)| {
                term.iter().map(move |atom| (sum.plus(atom.0), size + atom.0.abs(), share * atom.1))
            };
            sums.iter().flat_map(extended).collect()
        };
        let sums = terms.iter().fold(vec![(Total::default(), 0.0, 1.0)], add);
        let atom = |(sum, size, share): (Total, f64, f64)| (decimal(sum.value(), size), share);
        return (sums.into_iter().map(atom).collect(), true);
    }
    match lattice(terms, reach / MAX_POINTS.min(EXACT_WORK / count)) {
        Some(step) => (convolved(terms, step), true),
        None => (convolved(terms, reach / (ROUNDED_WORK / count).max(MIN_POINTS)), false),
    }
}

impl<'a> Discrete<'a> {
    /// `None` if no discrete component has a weight.
    pub(super) fn of(law: &'a Independent, direction: &[f64]) -> Result<Option<Self>> {
        let weighted = || law.marginals().iter().zip(direction).filter(|pair| *pair.1 != 0.0);
        let discrete: Vec<(&Atoms, f64)> = weighted()
            .filter_map(|(marginal, &weight)| Some((marginal.atoms()?, weight)))
            .collect();
        if discrete.is_empty() {
            return Ok(None);
        }
        let values = discrete.iter().map(|(atoms, _)| atoms.list.len()).sum();
        require_within("the number of values of the counts in one sum", values, MAX_VALUES)?;
        let size: f64 = discrete
            .iter()
            .map(|(atoms, weight)| weight.abs() * atoms.range().0.abs().max(atoms.range().1.abs()))
            .sum();
        let spreads: Vec<f64> =
            discrete.iter().map(|(atoms, weight)| weight * atoms.moments().1).collect();
        require_projection(size, norm(&spreads))?;
        let term = |&(atoms, weight): &(&Atoms, f64)| {
            let mut term: AtomList =
                atoms.list.iter().map(|atom| (weight * atom.0, atom.1)).collect();
            if weight < 0.0 {
                term.reverse();
            }
            term
        };
        let (mut atoms, mut is_exact) = match discrete[..] {
            [(atoms, 1.0)] => (Cow::Borrowed(atoms), true),
            _ => {
                let (list, is_exact) =
                    summed(&discrete.iter().map(term).collect::<Vec<_>>(), 20.0 * norm(&spreads));
                (Cow::Owned(Atoms::new(list, 0.0)), is_exact)
            }
        };
        let continuous = || weighted().filter(|pair| pair.0.atoms().is_none());
        if continuous().count() > 1 && continuous().any(|pair| pair.0.as_normal().is_none()) {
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
        let pairs = law.marginals().iter().zip(direction);
        let own =
            pairs.map(|(marginal, &weight)| if marginal.atoms().is_some() { 0.0 } else { weight });
        Ok(Some(Self { atoms, rest: continuous().next().map(|_| own.collect()), is_exact }))
    }

    /// `continuous` gives the distribution function of a direction without discrete components.
    pub(super) fn probability(
        &self,
        threshold: f64,
        continuous: impl Fn(&[f64], f64) -> Result<f64>,
    ) -> Result<f64> {
        let Some(rest) = &self.rest else {
            return Ok(self
                .atoms
                .tails(threshold + ROUNDING * threshold.abs().min(f64::MAX))
                .below);
        };
        let atoms = self.atoms.list.iter();
        let risks =
            atoms.map(|(value, share)| Ok(share * (1.0 - continuous(rest, threshold - value)?)));
        Ok((1.0 - risks.sum::<Result<f64>>()?).max(0.0))
    }

    /// `quantile` is the inverse of `continuous`.
    pub(super) fn quantile(
        &self,
        probability: f64,
        continuous: impl Fn(&[f64], f64) -> Result<f64>,
        quantile: impl Fn(&[f64], f64) -> Result<f64>,
    ) -> Result<f64> {
        let Some(rest) = &self.rest else {
            return Ok(self.atoms.quantile(Level::new(probability)));
        };
        let (own, (least, most)) = (quantile(rest, probability)?, self.atoms.range());
        let is_below =
            |value: f64| self.probability(value, &continuous).map(|reached| reached < probability);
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
