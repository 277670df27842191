//! Distributions that are made of marginals: independent, or joined by a copula.

use std::sync::Arc;

use super::capabilities::{Capabilities, Fit, Knowledge, LocationScatter, Support};
use crate::distribution::{Copula, DEFAULT_CONFIDENCE, Independent, Marginal};
use crate::numeric::shape::Shape;
use crate::union::Tail;

impl Capabilities for Independent {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: self }
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        let each = |value: fn(&Marginal) -> f64| self.marginals().iter().map(value).collect();
        Some((each(Marginal::center), Arc::new(Shape::Diagonal(each(Marginal::spread)))))
    }

    fn elliptical(&self, components: &[usize]) -> Option<Tail> {
        let is_normal = |&component: &usize| self.marginals()[component].as_normal().is_some();
        components.iter().all(is_normal).then_some(Tail::Normal)
    }

    fn independent(&self) -> Option<&Independent> {
        Some(self)
    }

    fn support(&self) -> Option<Support<'_>> {
        Some(Support::Box(self))
    }
}

impl Capabilities for Copula {
    fn knowledge(&self) -> Knowledge<'_> {
        let (dimension, confidence) = (self.dimension(), DEFAULT_CONFIDENCE);
        Knowledge::Draws { sampler: self, dimension, confidence }
    }

    fn marginals(&self) -> Option<&Independent> {
        Some(self.separately())
    }

    fn fit(&self) -> Option<Fit> {
        Fit::of(&self.ranks)
    }

    fn support(&self) -> Option<Support<'_>> {
        self.has_full_rank().then(|| Support::Box(self.separately()))
    }
}

impl Independent {
    /// Whether the quantiles of these components are exact, rather than upper bounds: along a
    /// direction, or else along any. Only sums of discrete values can be rounded.
    pub(super) fn has_exact_quantiles(
        &self,
        components: &[usize],
        direction: Option<&[f64]>,
    ) -> bool {
        components.len() == 1
            || components.iter().all(|&component| self.marginals()[component].atoms().is_none())
            || direction.is_some_and(|direction| {
                let opposite: Vec<f64> = direction.iter().map(|weight| -weight).collect();
                let own = self.select(components);
                own.is_exact_along(direction) && own.is_exact_along(&opposite)
            })
    }
}
