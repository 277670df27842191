//! [`QuantileOracle`] for [`Independent`]: its discrete terms, convolved with its continuous ones.

use super::continuous::{Continuous, solve};
use super::discrete::{self, Discrete};

use super::sum::ScaledSum;
use crate::distribution::{Independent, Marginal};
use crate::error::Result;

use crate::oracle::analytic::{checked_point, checked_quantile};
use crate::oracle::{BuiltIn, QuantileOracle, require_level, require_threshold};

impl Independent {
    /// Whether the quantiles of a direction are exact, rather than bounds from above.
    pub(crate) fn is_exact_along(&self, direction: &[f64]) -> bool {
        discrete::is_exact(self, direction).unwrap_or(false)
    }

    /// The mean of ξ where c'ξ is in its top `risk`. `None` if a weighted component is discrete or has no mean.
    pub(crate) fn tail_mean(&self, direction: &[f64], risk: f64) -> Result<Option<Vec<f64>>> {
        let mut weighted = self.marginals().iter().zip(direction).filter(|pair| *pair.1 != 0.0);
        if weighted.any(|(own, _)| own.atoms().is_some() || own.standard().finite_mean().is_none())
        {
            return Ok(None);
        }
        let mut point: Vec<f64> =
            self.marginals().iter().map(|own| own.value(own.standard().mean())).collect();
        for (component, moment) in Continuous::new(self, direction)?.tail_moments(risk)? {
            point[component] += self.marginals()[component].scale() * moment / risk;
        }
        checked_point(point).map(Some)
    }

    /// The mean of c'ξ in its top `risk`, also with discrete components. Every weighted one must have a mean.
    pub(crate) fn cvar(&self, direction: &[f64], risk: f64) -> Result<f64> {
        let threshold = self.quantile(direction, (1.0 - risk).min(1f64.next_down()))?;
        let continuous = Continuous::new(self, direction)?;
        let excess = match Discrete::of(self, direction)? {
            Some(discrete) => discrete.mean_excess(threshold, &continuous)?,
            None => continuous.mean_excess(threshold)?,
        };
        Ok(threshold + excess / risk)
    }
}

impl QuantileOracle for Independent {
    fn dimension(&self) -> usize {
        self.dimension()
    }

    fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn(self))
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        require_level(self.dimension(), direction, probability)?;
        let (discrete, continuous) =
            (Discrete::of(self, direction)?, Continuous::new(self, direction)?);
        match discrete {
            Some(discrete) => checked_quantile(discrete.quantile(probability, &continuous)?),
            None => continuous.quantile(probability),
        }
    }

    fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
        require_threshold(self.dimension(), direction, threshold)?;
        let (discrete, continuous) =
            (Discrete::of(self, direction)?, Continuous::new(self, direction)?);
        match discrete {
            Some(discrete) => discrete.probability(threshold, &continuous),
            None => continuous.probability(threshold),
        }
    }

    fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
        require_level(self.dimension(), direction, probability)?;
        let mut weighted = self.marginals().iter().zip(direction).filter(|pair| *pair.1 != 0.0);
        if weighted.any(|(marginal, _)| marginal.atoms().is_some()) {
            let quantile = self.quantile(direction, probability)?;
            return checked_point(discrete::support_point(self, direction, quantile));
        }
        let mut sum = ScaledSum::new(self, direction)?;
        let (_, values) = solve(&mut sum, probability, true)?;
        let mut standard = vec![None; direction.len()];
        for (term, value) in sum.terms.iter().zip(values) {
            standard[term.component] = Some(value);
        }
        // A component without weight is independent of the sum.
        let point = self.marginals().iter().zip(standard).map(|(marginal, value)| {
            marginal.value(value.unwrap_or_else(|| marginal.standard().mean()))
        });
        checked_point(point.collect())
    }

    fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
        let all =
            |test: fn(&Marginal) -> bool| probability >= 0.5 && self.marginals().iter().all(test);
        if all(|marginal| marginal.standard().family.is_symmetric_log_concave()) {
            return Some("the kernel of a centrally symmetric log-concave law is regular");
        }
        all(|marginal| marginal.as_cauchy().is_some())
            .then_some("the kernel of independent Cauchy components is a box")
    }
}
