//! A costly function of a normal score, as Chebyshev polynomials that are made when they are first needed.

use std::array;
use std::f64::consts::PI;
use std::fmt;
use std::sync::OnceLock;

/// Arguments beyond this are so rare that the function itself serves.
pub(super) const REACH: f64 = 8.0;
/// The equal panels within that reach.
const PANELS: usize = 64;
/// The terms of each polynomial.
const TERMS: usize = 8;
/// A polynomial is used only if it errs by less than this share of the function's rise on its panel.
const ACCURACY: f64 = 1e-9;

type Polynomial = [f64; TERMS];

/// Each panel has a polynomial, or none where that is not accurate, as at a kink.
#[derive(Default)]
pub(super) struct Interpolant(OnceLock<Box<[OnceLock<Option<Polynomial>>; PANELS]>>);

/// By Clenshaw's recurrence, on [−1, 1].
#[inline]
fn value(polynomial: &Polynomial, place: f64) -> f64 {
    let (last, before) = polynomial[1..]
        .iter()
        .rfold((0.0, 0.0), |(last, before), term| (2.0 * place * last + (term - before), last));
    place * last + (polynomial[0] - before)
}

fn fitted(function: impl Fn(f64) -> f64) -> Option<Polynomial> {
    let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
    let values: Polynomial = array::from_fn(|node| function(angle(node).cos()));
    let sum = |degree: usize| {
        (0..TERMS).map(|node| values[node] * (degree as f64 * angle(node)).cos()).sum::<f64>()
    };
    let polynomial =
        array::from_fn(|degree| if degree == 0 { 1.0 } else { 2.0 } * sum(degree) / TERMS as f64);
    // The error is greatest at the ends and in the middle.
    let exact = [-1.0, 0.0, 1.0].map(|place| (place, function(place)));
    let room = ACCURACY * (exact[2].1 - exact[0].1).abs();
    exact
        .iter()
        .all(|&(place, exact)| (value(&polynomial, place) - exact).abs() <= room)
        .then_some(polynomial)
}

impl Interpolant {
    /// The value of `function`, which must be the same in every call.
    #[inline]
    pub(super) fn at(&self, argument: f64, function: impl Fn(f64) -> f64) -> f64 {
        let (width, panels) = (
            2.0 * REACH / PANELS as f64,
            self.0.get_or_init(|| Box::new(array::from_fn(|_| OnceLock::new()))),
        );
        let number = ((argument + REACH) / width) as usize;
        let middle = (number as f64 + 0.5) * width - REACH;
        let panel = panels.get(number).filter(|_| argument >= -REACH);
        match panel.map(|panel| {
            panel.get_or_init(|| fitted(|place| function(middle + place * width / 2.0)))
        }) {
            Some(Some(polynomial)) => value(polynomial, (argument - middle) * 2.0 / width),
            _ => function(argument),
        }
    }
}

impl fmt::Debug for Interpolant {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("..")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_accurate_also_at_a_kink_and_beyond_its_reach() {
        let (interpolant, function) =
            (Interpolant::default(), |x: f64| x.exp() + (x - 0.3).max(0.0));
        for x in (-900..900).map(|step| f64::from(step) / 99.0) {
            assert!((interpolant.at(x, function) / function(x) - 1.0).abs() < 1e-9, "{x}");
        }
    }
}
