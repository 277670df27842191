//! A standardised distribution, with its cached moments and transform tables.

use std::fmt;
use std::sync::OnceLock;

use super::Family;
use super::anchors::Anchors;
use super::interpolant::Interpolant;
use super::profile::Bulk;
use super::table::TransformTable;
use crate::numeric::outliers::{self, OUTLIER};
use crate::numeric::special::{Level, normal_cdf};

/// The distance between the quartiles of the standard normal distribution.
const NORMAL_QUARTILE_RANGE: f64 = 1.348_979_500_392_163_5;

/// The distribution of Z = (X − location) / scale, for a marginal X.
pub(crate) struct Standard {
    pub(crate) family: Family,
    /// The mean if it `has_moments`, else the median; `spread` is likewise the standard deviation or a width
    /// from quantiles. Moments that an outlier dominates are not used.
    pub(crate) center: f64,
    pub(crate) spread: f64,
    pub(crate) has_moments: bool,
    anchors: OnceLock<Anchors>,
    table: OnceLock<Box<TransformTable>>,
    by_score: Interpolant,
}

impl Standard {
    pub(super) fn new(family: Family) -> Self {
        let robust = match &family {
            Family::Discrete(atoms) => Some(outliers::median_and_width(&atoms.list)),
            _ => None,
        };
        let moments = family
            .moments()
            .filter(|moments| robust.is_none_or(|robust| moments.1 <= OUTLIER * robust.1));
        let (center, spread) = moments.or(robust).unwrap_or_else(|| {
            let at = |probability| family.quantile(Level::new(probability));
            (at(0.5), (at(0.75) - at(0.25)) / NORMAL_QUARTILE_RANGE)
        });
        let (anchors, table, by_score) = Default::default();
        Self { family, center, spread, has_moments: moments.is_some(), anchors, table, by_score }
    }

    /// The value that has the rank of this standard normal one.
    pub(super) fn at_score(&self, score: f64) -> f64 {
        let exact = |score: f64| {
            self.family.quantile(Level {
                tail: normal_cdf(-score.abs()).max(f64::MIN_POSITIVE),
                upper: score > 0.0,
            })
        };
        match self.family {
            Family::Discrete(_) | Family::Uniform => exact(score),
            _ => self.by_score.at(score, exact),
        }
    }

    fn profile(&self) -> Bulk<'_> {
        Bulk { family: &self.family, center: self.center, spread: self.spread }
    }

    pub(super) fn anchors(&self) -> &Anchors {
        self.anchors.get_or_init(|| {
            let kinks: &[f64] = match self.family {
                Family::Foreign(_) => &self.table().density.kinks,
                _ => &[],
            };
            Anchors::of(self.profile(), kinks)
        })
    }

    /// The whole transform, for a family that has no formula for it.
    pub(super) fn table(&self) -> &TransformTable {
        self.table.get_or_init(|| Box::new(TransformTable::whole(self.profile())))
    }

    /// The part of the anchor numbered `index`, for a family that has no formula for it.
    pub(super) fn part_table(&self, index: usize) -> &TransformTable {
        let anchors = self.anchors();
        anchors.tables[index].get_or_init(|| {
            let window = |x| anchors.window(index, x);
            Box::new(self.table().part(self.profile(), anchors.points[index], &window))
        })
    }

    /// The probability that the tables built so far may have misplaced.
    pub(crate) fn table_error(&self) -> f64 {
        let parts = self.anchors.get().into_iter().flat_map(|anchors| &anchors.tables);
        let built = parts.chain([&self.table]).filter_map(OnceLock::get);
        built.map(|table| table.density.error).sum()
    }

    /// The mean, however far a tail pulls it; the median if there is no finite mean.
    pub(crate) fn mean(&self) -> f64 {
        self.finite_mean().unwrap_or(self.center)
    }

    pub(crate) fn finite_mean(&self) -> Option<f64> {
        let mean = match self.family {
            _ if self.has_moments => Some(self.center),
            Family::Discrete(ref atoms) => Some(atoms.moments().0),
            Family::Student { freedom } if freedom > 1.0 => Some(0.0),
            Family::Lognormal { sigma } => Some((sigma * sigma / 2.0).exp()),
            Family::Weibull { shape } => Some(libm::tgamma(1.0 + shape.recip())),
            Family::BetaPrime { a, b } if b > 1.0 => Some(a / (b - 1.0)),
            Family::Foreign(_) => self.table().density.mean(),
            _ => None,
        };
        mean.filter(|mean| mean.is_finite())
    }

    /// The standard deviation, however far a tail pulls it.
    pub(crate) fn finite_deviation(&self) -> Option<f64> {
        let mean = self.finite_mean()?;
        let variance = match self.family {
            _ if self.has_moments => return Some(self.spread),
            Family::Discrete(ref atoms) => return Some(atoms.moments().1),
            Family::Student { freedom } if freedom > 2.0 => freedom / (freedom - 2.0),
            Family::Lognormal { sigma } => mean * mean * (sigma * sigma).exp_m1(),
            Family::Weibull { shape } => libm::tgamma(1.0 + 2.0 / shape) - mean * mean,
            Family::BetaPrime { a, b } if b > 2.0 => mean * (a + b - 1.0) / ((b - 1.0) * (b - 2.0)),
            Family::Foreign(ref law) => law.variance(mean)?,
            _ => return None,
        };
        Some(variance.sqrt()).filter(|deviation| deviation.is_finite())
    }
}

impl fmt::Debug for Standard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.family.fmt(formatter)
    }
}
