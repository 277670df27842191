//! The square of a cone's norm, split into a part that is linear in binaries and separate convex squares.

use std::collections::BTreeMap;

use super::literal::Literal;
use crate::engine::branch::domain::Domain;
use crate::engine::{Column, Cone};
use crate::numeric::affine::{Affine, merge};
use crate::numeric::order;
use crate::numeric::split::Split;
use crate::numeric::vector::dot;

/// This many common factors get a square of their own. The weaker ones share one.
const OWN_FACTORS: usize = 6;
/// The floor on a literal's value in the denominator of a perspective function.
const LEAST_ON: f64 = 1e-6;

/// `base` + Σ weight × literal + Σ squares. The middle part is linear because x² = x for a binary.
pub(super) struct Variance {
    pub(super) base: f64,
    /// Each with its positive weight.
    pub(super) literals: Vec<(Literal, f64)>,
    pub(super) squares: Vec<Square>,
}

/// The sum of the squares of some affine functions, which are all zero while `switch` is off.
pub(super) struct Square {
    parts: Vec<Affine>,
    pub(super) switch: Option<Literal>,
}

/// Merges terms in time that is linear in their number, which may be the square of the variables'.
pub(super) fn gathered(function: Affine) -> Affine {
    let length = function.terms.iter().map(|term| term.0 + 1).max().unwrap_or(0);
    if length > function.terms.len() {
        return Affine { terms: merge(function.terms), ..function };
    }
    let mut sums = vec![0.0; length];
    function.terms.iter().for_each(|&(index, value)| sums[index] += value);
    let terms = sums.into_iter().enumerate().filter(|term| term.1 != 0.0);
    Affine { terms: terms.collect(), ..function }
}

impl Square {
    fn on(&self, point: &[f64]) -> f64 {
        self.switch.map_or(1.0, |switch| switch.at(point).max(LEAST_ON))
    }

    /// The perspective function: divided by the switch, which changes nothing at an integer point.
    pub(super) fn at(&self, point: &[f64]) -> f64 {
        self.parts.iter().map(|part| part.at(point).powi(2)).sum::<f64>() / self.on(point)
    }

    /// The perspective cut at `point`: an underestimate at all integer points (Frangioni and Gentile, 2006).
    pub(super) fn tangent(&self, point: &[f64]) -> Affine {
        let (mut tangent, mut square) = (Affine::default(), 0.0);
        for part in &self.parts {
            let ratio = part.at(point) / self.on(point);
            tangent.add_scaled(2.0 * ratio, part);
            square += ratio * ratio;
        }
        match self.switch {
            Some(switch) => switch.add_to(&mut tangent, -square),
            None => tangent.constant -= square,
        }
        tangent
    }

    pub(super) fn most(&self, domain: &Domain) -> f64 {
        let ranges = self.parts.iter().map(|part| domain.range(part));
        ranges.map(|(low, high)| low.abs().max(high.abs()).powi(2)).sum()
    }

    /// A lower bound: zero, unless it has a single variable whose bounds exclude that.
    pub(super) fn least(&self, domain: &Domain) -> f64 {
        match &self.parts[..] {
            [part] if part.terms.len() == 1 => {
                let (low, high) = domain.range(part);
                low.max(-high).max(0.0).powi(2)
            }
            _ => 0.0,
        }
    }
}

impl Variance {
    /// In multiples of `unit`². If the cone's matrix cannot be split, it is zero, which is still a lower bound.
    pub(super) fn of(
        cone: &Cone,
        unit: f64,
        columns: &[Column],
        switches: &[Option<Literal>],
    ) -> Self {
        let mut variance = Self { base: 0.0, literals: Vec::new(), squares: Vec::new() };
        let Some(split) = Split::of(&cone.metric) else { return variance };
        // For each binary, the sum of its squares at its lower and at its upper bound.
        let mut ends: BTreeMap<usize, (Literal, f64, f64)> = BTreeMap::new();
        let weights = cone.slope.by_component().into_iter().zip(&cone.slope.constant);
        for ((terms, &constant), deviation) in weights.zip(split.deviations) {
            let mut part = Affine::default();
            part.add_scaled(deviation / unit, &Affine { terms, constant });
            let switch = match part.terms[..] {
                [] => {
                    variance.base += part.constant.powi(2);
                    continue;
                }
                [(index, value)] => {
                    if let Some(literal) = Literal::of(index, &columns[index]) {
                        let entry = ends.entry(index).or_insert((literal, 0.0, 0.0));
                        entry.1 += (part.constant + value * literal.off).powi(2);
                        entry.2 += (part.constant + value * literal.on).powi(2);
                        continue;
                    }
                    switches[index].filter(|_| part.constant == 0.0)
                }
                _ => None,
            };
            variance.squares.push(Square { parts: vec![part], switch });
        }
        for (literal, low, high) in ends.into_values() {
            variance.base += low.min(high);
            if low != high {
                let literal = if low < high { literal } else { literal.negated() };
                variance.literals.push((literal, (high - low).abs()));
            }
        }
        let mut factors = split.factors.iter().map(|factor| {
            let factor: Vec<f64> = factor.iter().map(|value| value / unit).collect();
            cone.slope.cut(&Affine::default(), &factor)
        });
        let own = factors.by_ref().take(OWN_FACTORS).map(|part| vec![part]).collect::<Vec<_>>();
        let groups = own.into_iter().chain([factors.collect()]).filter(|parts| !parts.is_empty());
        variance.squares.extend(groups.map(|parts| Square { parts, switch: None }));
        variance
    }

    /// Whether it is stronger than the cone itself at fractional points.
    pub(super) fn has_structure(&self) -> bool {
        !self.literals.is_empty() || self.squares.iter().any(|square| square.switch.is_some())
    }

    pub(super) fn linear_part(&self) -> Affine {
        let mut sum = Affine { terms: Vec::new(), constant: self.base };
        self.literals.iter().for_each(|&(literal, weight)| literal.add_to(&mut sum, weight));
        sum
    }

    pub(super) fn at(&self, point: &[f64]) -> f64 {
        let literals = self.literals.iter().map(|(literal, weight)| weight * literal.at(point));
        self.base + literals.chain(self.squares.iter().map(|square| square.at(point))).sum::<f64>()
    }

    /// A linear underestimate of √variance at all integer points, as tight as possible at `point`.
    ///
    /// The root of the linear part is submodular, so its increments in any order of the literals give an
    /// extended polymatroid inequality (Atamtürk and Narayanan, 2008). The result is the tangent to the norm of
    /// that and the other parts (Atamtürk and Gómez, 2020).
    pub(super) fn root_tangent(&self, point: &[f64]) -> Affine {
        let mut order = self.literals.clone();
        order::sort(&mut order, |own| -own.0.at(point));
        let mut envelope = Affine { terms: Vec::new(), constant: self.base.sqrt() };
        let mut sum = self.base;
        for (literal, weight) in order {
            literal.add_to(&mut envelope, weight / ((sum + weight).sqrt() + sum.sqrt()));
            sum += weight;
        }
        let parts = || self.squares.iter().flat_map(|square| &square.parts).chain([&envelope]);
        let values: Vec<f64> = parts().map(|part| part.at(point)).collect();
        let length = dot(&values, &values).sqrt();
        if length == 0.0 {
            return gathered(envelope);
        }
        let mut tangent = Affine::default();
        parts().zip(values).for_each(|(part, value)| tangent.add_scaled(value / length, part));
        gathered(tangent)
    }
}
