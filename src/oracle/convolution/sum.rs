//! The projection c'ξ as a weighted sum of standard distributions.

use crate::distribution::{Family, Independent, Standard};
use crate::error::Result;
use crate::numeric::order;
use crate::numeric::vector::norm;
use crate::oracle::analytic::require_projection;

/// A standard distribution and its weight, which is not zero.
#[derive(Clone, Copy)]
pub(super) struct Summand<'a> {
    pub(super) component: usize,
    pub(super) law: &'a Standard,
    pub(super) weight: f64,
}

impl Summand<'_> {
    pub(super) fn spread(&self) -> f64 {
        self.weight.abs() * self.law.spread
    }

    /// The width to compare with a wavelength, to tell whether the term may be approximated as normal.
    pub(super) fn normality_width(&self) -> f64 {
        match self.law.family {
            Family::Normal => 0.0,
            _ if self.law.has_moments => self.spread(),
            _ => f64::INFINITY,
        }
    }

    /// The end of the distribution's range at which the term is greatest, or least if `side` is negative.
    pub(super) fn end(&self, side: f64) -> f64 {
        let (low, high) = self.law.family.range();
        if self.weight * side > 0.0 { high } else { low }
    }
}

/// c'ξ = `shift` + `unit`·S, where S is the sum of the terms and has a spread of 1.
#[derive(Clone)]
pub(super) struct ScaledSum<'a> {
    /// In descending order of `normality_width`, so the terms that may be taken as normal come last.
    pub(super) terms: Vec<Summand<'a>>,
    pub(super) shift: f64,
    pub(super) unit: f64,
}

impl<'a> ScaledSum<'a> {
    pub(super) fn new(law: &'a Independent, direction: &[f64]) -> Result<Self> {
        let (mut terms, mut shift) = (Vec::new(), 0.0);
        for (component, (marginal, &weight)) in law.marginals().iter().zip(direction).enumerate() {
            shift += weight * marginal.value(0.0);
            let term =
                Summand { component, law: marginal.standard(), weight: weight * marginal.scale() };
            if term.spread() > 0.0 {
                terms.push(term);
            }
        }
        let unit = norm(&terms.iter().map(Summand::spread).collect::<Vec<_>>());
        require_projection(shift, unit)?;
        terms.iter_mut().for_each(|term| term.weight /= unit);
        terms.retain(|term| term.weight != 0.0);
        order::sort(&mut terms, |own| -own.normality_width());
        Ok(Self { terms, shift, unit })
    }

    /// Replaces S by −S if `sign` is negative.
    pub(super) fn orient(&mut self, sign: f64) {
        self.unit *= sign;
        self.terms.iter_mut().for_each(|term| term.weight *= sign);
    }

    /// The value of S where each standard distribution takes the given `value`.
    pub(super) fn at(&self, value: impl Fn(&Summand) -> f64) -> f64 {
        self.terms.iter().map(|term| term.weight * value(term)).sum()
    }

    pub(super) fn center(&self) -> f64 {
        self.at(|term| term.law.center)
    }

    /// The greatest value of S, or the least if `side` is negative.
    pub(super) fn end(&self, side: f64) -> f64 {
        self.at(|term| term.end(side))
    }

    /// The family of a sum that is a multiple of one standard distribution, and that multiple.
    pub(super) fn closed_form(&self) -> Option<(&'a Family, f64)> {
        let first = self.terms.first()?;
        let all = |test: fn(&Family) -> bool| self.terms.iter().all(|term| test(&term.law.family));
        let multiple = if self.terms.len() == 1 {
            first.weight
        } else if all(|family| matches!(family, Family::Normal)) {
            1.0
        } else if all(|family| matches!(family, Family::Cauchy)) {
            self.terms.iter().map(|term| term.weight.abs()).sum()
        } else {
            return None;
        };
        Some((&first.law.family, multiple))
    }
}
