//! Chooses how a loss is evaluated: exactly wherever a count or a formula serves, and else on samples.

use rand::RngExt;

use super::definition::{Loss, Route};
use crate::distribution::{Independent, stream};
use crate::error::{Error, Result};
use crate::law::capabilities::Knowledge;
use crate::law::chance::{ChanceRow, components_of};
use crate::law::handle::Law;
use crate::law::moments::Covariance;
use crate::numeric::vector::{add_scaled, dot, largest, norm};

/// Directions are parallel if they agree to this share of their terms.
const PARALLEL: f64 = 1e-13;

/// The line on which some directions lie, at a scale that keeps round weights round; zero if all are zero.
pub(super) fn line_of<'a>(directions: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
    let longest =
        directions.max_by(|a, b| largest(a).total_cmp(&largest(b))).cloned().unwrap_or_default();
    let unit = largest(&longest).max(f64::MIN_POSITIVE);
    longest.into_iter().map(|weight| weight / unit).collect()
}

impl Loss {
    /// For each of two arbitrary points, the directions that decide which pieces count in an outcome.
    fn kinks(&self) -> [Vec<Vec<f64>>; 2] {
        let (wide, mut generator) = (self.widened(), stream(0, 0));
        let count = self.pieces().flat_map(ChanceRow::variables).max().map_or(0, |last| last + 1);
        [(); 2].map(|()| {
            let mut point = vec![0.0; count];
            self.pieces()
                .flat_map(ChanceRow::variables)
                .for_each(|index| point[index] = generator.random_range(1.0..2.0));
            let first = &wide.maxima[0][0].slope;
            let kink = |piece: &ChanceRow| match self.level {
                Some(_) => piece.slope.at(&point),
                None => piece.slope.minus(first).at(&point),
            };
            wide.pieces().map(kink).collect()
        })
    }

    /// Whether tail means along one line give it exactly, if its values are the `independent` ones.
    fn has_formula(&self, independent: Option<&Independent>) -> bool {
        let is_on = |line: &[f64], directions: &[Vec<f64>]| {
            directions.iter().all(|direction| {
                let mut rest = direction.clone();
                add_scaled(&mut rest, -dot(direction, line) / dot(line, line).max(1.0), line);
                norm(&rest) <= PARALLEL * norm(direction)
            })
        };
        let [first, second] = self.kinks();
        let (line, own) = (
            line_of(first.iter()),
            independent.map(|law| law.select(&components_of(self.pieces()))),
        );
        let is_discrete = |law: &Independent| {
            law.marginals().iter().zip(&line).any(|own| *own.1 != 0.0 && own.0.values().is_some())
        };
        let opposite: Vec<f64> = line.iter().map(|weight| -weight).collect();
        is_on(&line, &first)
            && match own.filter(is_discrete) {
                // A sum of discrete values is exact only in some directions, so the line may not turn.
                Some(law) => {
                    is_on(&line, &second)
                        && law.is_exact_along(&line)
                        && law.is_exact_along(&opposite)
                }
                None => is_on(&line_of(second.iter()), &second),
            }
    }

    /// Its route under this distribution.
    pub(crate) fn routed(self, law: &Law) -> Result<Self> {
        let (capabilities, components) = (law.capabilities(), components_of(self.pieces()));
        let has_means = matches!(law.knowledge(), Knowledge::Formula { .. })
            || capabilities.marginals().is_some();
        if let Some(component) =
            components.iter().find(|&&own| has_means && capabilities.mean(own).is_none())
        {
            let cause = format!("random value {component} of vector {} has no mean", self.law);
            return Err(Error::invalid(&self.item, cause));
        }
        if let Some(component) = components
            .iter()
            .find(|&&own| self.is_squared && has_means && Covariance::of(law, &[own]).is_none())
        {
            let cause = format!("random value {component} of vector {} has no variance", self.law);
            return Err(Error::invalid(&self.item, cause));
        }
        let route = match law.knowledge() {
            Knowledge::Scenarios(_) => Route::Table,
            Knowledge::Formula { .. } if self.is_squared => Route::Formula,
            Knowledge::Ambiguous(_) => {
                let random = self.pieces().filter(|piece| !piece.slope.components.is_empty());
                if self.pieces().count() > 2 || (self.level.is_some() && random.count() > 1) {
                    let cause = "under `Moments`, a mean may have two pieces, and a CVaR one piece and a floor without random values";
                    return Err(Error::unsupported(&self.item, cause));
                }
                Route::Formula
            }
            Knowledge::Formula { .. } if self.has_formula(capabilities.independent()) => {
                Route::Formula
            }
            Knowledge::Formula { .. } if law.outcomes(self.pieces()).is_some() => Route::Outcomes,
            Knowledge::User { sampler: None, .. } => {
                return Err(Error::unsupported(
                    &self.item,
                    "quantiles do not give it; give your oracle a `sampler`",
                ));
            }
            _ if capabilities.independent().is_none()
                && capabilities.marginals().is_some()
                && (components.len() <= 1 || self.is_affine()) =>
            {
                Route::Marginals
            }
            _ => Route::Sample,
        };
        Ok(Self { route, ..self })
    }
}
