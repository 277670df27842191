//! A family together with what is worked out about it once.

use std::fmt;
use std::sync::OnceLock;

use super::Family;
use super::table::Table;
use crate::numeric::special::Level;

/// The distance between the quartiles of the standard normal law.
const NORMAL_QUARTILE_RANGE: f64 = 1.348_979_500_392_163_5;

/// A half of a bounded range with less probability than this is hidden by rounding.
const EMPTY_HALF: f64 = 1e-18;

/// The law of Z = (X − location) / scale, for a marginal X.
pub(crate) struct Standard {
    pub(crate) family: Family,
    /// The mean and deviation if the law `has_moments`, else the median and a scale from quartiles.
    pub(crate) center: f64,
    pub(crate) spread: f64,
    pub(crate) has_moments: bool,
    /// The range, but open on a side whose end the law all but never comes near.
    pub(super) reach: (f64, f64),
    /// The characteristic function where it has no formula: whole, and for each end of the range.
    pub(super) tables: [OnceLock<Box<Table>>; 3],
}

impl Standard {
    pub(super) fn new(family: Family) -> Self {
        let moments = family.moments();
        let (center, spread) = moments.unwrap_or_else(|| {
            let at = |probability| family.quantile(Level::new(probability));
            (at(0.5), (at(0.75) - at(0.25)) / NORMAL_QUARTILE_RANGE)
        });
        let mut reach = family.range();
        if (reach.1 - reach.0).is_finite() {
            let middle = family.tails(reach.0.midpoint(reach.1));
            reach.0 = if middle.below < EMPTY_HALF { f64::NEG_INFINITY } else { reach.0 };
            reach.1 = if middle.above < EMPTY_HALF { f64::INFINITY } else { reach.1 };
        }
        let has_moments = moments.is_some();
        Self { family, center, spread, has_moments, reach, tables: Default::default() }
    }

    /// The mean, however far a tail pulls it; the median if there is no finite mean.
    pub(crate) fn mean(&self) -> f64 {
        let mean = match self.family {
            _ if self.has_moments => None,
            Family::Lognormal { sigma } => Some((sigma * sigma / 2.0).exp()),
            Family::Weibull { shape } => Some(libm::tgamma(1.0 + shape.recip())),
            Family::BetaPrime { a, b } if b > 1.0 => Some(a / (b - 1.0)),
            Family::Foreign(_) => self.table(None).density().mean(),
            _ => None,
        };
        mean.filter(|mean| mean.is_finite()).unwrap_or(self.center)
    }
}

impl fmt::Debug for Standard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.family.fmt(formatter)
    }
}
