//! The atoms of a weighted sum of discrete values: listed one by one, or convolved on a lattice.
//!
//! Where neither is affordable, every term is rounded up to a grid. The sum can then only be too large, so
//! its probability is bounded from the safe side.

use std::sync::Arc;

use crate::distribution::{Atoms, PartialSum, PartialSums};
use crate::numeric::rounding::{Total, decimal, decimal_sum};
use crate::numeric::tolerance::ROUNDING;
use crate::numeric::vector::add_scaled;

/// So few atoms of a sum are listed without a look for a lattice.
const FEW_LISTED: f64 = 256.0;
/// The most atoms of a sum that are listed.
const MAX_LISTED: f64 = 100_000.0;
/// Listing an atom costs about this many multiplications.
const LISTING_WORK: f64 = 100.0;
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
/// A value is on a lattice if it misses a point by less than this share of its distance from the first one.
/// Weights that were computed, such as 100.1 − 100, have lost a few digits.
const OFF_LATTICE: f64 = 1e-11;

/// A discrete value, and its weight in the sum.
pub(super) type Term<'a> = (&'a Atoms, f64);

type AtomList = Vec<(f64, f64)>;

/// How the atoms of a sum are found.
#[derive(Clone, Copy)]
pub(super) enum Summation {
    List,
    /// With this step.
    Lattice(f64),
    /// Rounded up, with this step.
    Grid(f64),
}

/// A term's values, ascending, with their probabilities.
fn weighted(&(atoms, weight): &Term) -> AtomList {
    let mut term: AtomList = atoms.list.iter().map(|atom| (weight * atom.0, atom.1)).collect();
    if weight < 0.0 {
        term.reverse();
    }
    term
}

fn least_value(&(atoms, weight): &Term) -> f64 {
    (weight * atoms.range().0).min(weight * atoms.range().1)
}

/// How many steps a value is above its term's least, and the rounding of that number.
fn in_steps(term: &AtomList, value: f64, step: f64) -> (f64, f64) {
    let steps = (value - term[0].0) / step;
    (steps, OFF_LATTICE * steps + ROUNDING * (value.abs() + term[0].0.abs()) / step)
}

/// The greatest step of which the distances from each term's least value are all multiples.
fn lattice(terms: &[Term], least: f64) -> Option<f64> {
    // Two neighbours on a count's own lattice stand for all its values.
    let generators = |term: &Term| match term.0.spacing {
        Some(spacing) => vec![(0.0, 0.0), (term.1.abs() * spacing, 0.0)],
        None => weighted(term),
    };
    let terms: Vec<AtomList> = terms.iter().map(generators).collect();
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
fn convolved(terms: &[Term], step: f64, known: &PartialSums) -> AtomList {
    let keys: Vec<(usize, f64)> =
        terms.iter().map(|term| (std::ptr::from_ref(term.0).addr(), term.1)).collect();
    let (done, mut shares, mut first) = match known.longest(&keys, step) {
        Some(sum) => (sum.terms.len(), sum.shares.clone(), sum.first),
        None => (0, vec![1.0], 0),
    };
    for term in terms[done..].iter().map(weighted) {
        let place = |value: f64| {
            let (steps, rounding) = in_steps(&term, value, step);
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
    let sum = Arc::new(PartialSum { terms: keys, step, shares, first });
    if done < terms.len() {
        known.keep(&sum);
    }
    let least = Total::default().plus_all(terms.iter().map(least_value));
    let size: f64 = terms.iter().map(|term| least_value(term).abs()).sum();
    let value = |rise: f64| decimal(least.plus(rise).value(), size + rise);
    (first..).map(|place| value(step * place as f64)).zip(sum.shares.iter().copied()).collect()
}

/// Each sum is rounded once, with the size of all its terms.
fn listed(terms: &[Term]) -> AtomList {
    let add = |sums: Vec<(Total, f64, f64)>, term: AtomList| {
        let extended = |&(sum, size, share): &(Total, f64, f64)| {
            term.iter().map(move |atom| (sum.plus(atom.0), size + atom.0.abs(), share * atom.1))
        };
        sums.iter().flat_map(extended).collect()
    };
    let sums = terms.iter().map(weighted).fold(vec![(Total::default(), 0.0, 1.0)], add);
    sums.into_iter().map(|(sum, size, share)| (decimal(sum.value(), size), share)).collect()
}

impl Summation {
    /// The cheapest exact way, if there is one. Nearly all the sum's probability is within a range of `reach`.
    pub(super) fn of(terms: &[Term], reach: f64) -> Self {
        let lengths = || terms.iter().map(|term| term.0.list.len() as f64);
        let (count, combinations) = (lengths().sum::<f64>(), lengths().product::<f64>());
        if combinations <= FEW_LISTED.max(count) {
            return Self::List;
        }
        let width = |term: &Term| term.1.abs() * (term.0.range().1 - term.0.range().0);
        let (reach, can_list) =
            (terms.iter().map(width).fold(reach, f64::max), combinations <= MAX_LISTED);
        let points = match can_list {
            true => combinations.min(LISTING_WORK * combinations / count),
            false => MAX_POINTS.min(EXACT_WORK / count),
        };
        match lattice(terms, reach / points) {
            Some(step) => Self::Lattice(step),
            None if can_list => Self::List,
            None => Self::Grid(reach / (ROUNDED_WORK / count).max(MIN_POINTS)),
        }
    }

    pub(super) fn is_exact(self) -> bool {
        !matches!(self, Self::Grid(_))
    }

    pub(super) fn atoms(self, terms: &[Term], known: &PartialSums) -> Atoms {
        let list = match self {
            Self::List => listed(terms),
            Self::Lattice(step) | Self::Grid(step) => convolved(terms, step, known),
        };
        Atoms::new(list, 0.0)
    }
}
