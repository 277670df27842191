//! A loss with what its route needs: a distribution with formulas, or a table.

use std::collections::HashMap;
use std::sync::Arc;

use super::definition::{Evaluation, Loss, Route};
use super::scenarios::Regions;
use super::slabs;
use crate::distribution::Scenarios;
use crate::engine::{Clock, Probe};
use crate::error::{Error, Result};
use crate::law::capabilities::Knowledge;
use crate::law::chance::{ChanceRow, components_of};
use crate::law::covariance::{self, average};
use crate::law::handle::Law;
use crate::law::moments::Covariance;
use crate::law::sampling::{Holdout, Sampling};
use crate::law::source::Source;
use crate::numeric::affine::Affine;
use crate::numeric::metric::Metric;
use crate::numeric::series;
use crate::oracle::empirical;

/// A metric only steers a descent, so it is taken from about this many scenarios for each component.
const METRIC_SCENARIOS: usize = 40;

#[derive(Clone, Debug)]
enum Basis {
    Formula(Arc<Source>),
    /// With the held-out sample, if the table is only a training sample.
    Table(Scenarios, Option<Holdout>),
}

#[derive(Clone, Debug)]
pub(crate) struct PreparedLoss {
    pub(crate) loss: Loss,
    basis: Basis,
    /// The mean of each component of the distribution or table.
    means: Arc<[f64]>,
    /// Present for the mean of a square.
    covariance: Option<Arc<Covariance>>,
    clock: Clock,
}

/// A basis, and the mean of each of its components.
type WithMeans = (Basis, Arc<[f64]>);

/// What the losses of one model share.
pub(crate) struct Preparation<'a> {
    losses: &'a [Loss],
    bases: HashMap<(usize, Route), WithMeans>,
    covariances: HashMap<(usize, Route), Option<Arc<Covariance>>>,
}

fn counted(table: Scenarios, holdout: Option<Holdout>) -> WithMeans {
    let means = average(&table).into();
    (Basis::Table(table, holdout), means)
}

impl<'a> Preparation<'a> {
    pub(crate) fn new(losses: &'a [Loss]) -> Self {
        Self { losses, bases: HashMap::new(), covariances: HashMap::new() }
    }

    pub(crate) fn prepare(
        &mut self,
        loss: &Loss,
        law: &Law,
        sampling: &Sampling,
    ) -> Result<PreparedLoss> {
        let (clock, key) = (sampling.clock.lenient(), (loss.law, loss.route));
        if let Some(outcomes) =
            law.outcomes(loss.pieces()).filter(|_| loss.route == Route::Outcomes)
        {
            let (basis, means) = counted(outcomes.table()?, None);
            return Ok(PreparedLoss {
                loss: loss.with_pieces(|piece| outcomes.renumbered(piece)),
                basis,
                means,
                covariance: None,
                clock,
            });
        }
        let alike = || self.losses.iter().filter(|other| (other.law, other.route) == key);
        let (basis, means) = match self.bases.get(&key) {
            Some(known) => known.clone(),
            None => {
                Self::basis(loss.route, law, sampling, alike().map(Loss::risk).fold(1.0, f64::min))?
            }
        };
        self.bases.insert(key, (basis.clone(), means.clone()));
        let shared = || {
            let components =
                components_of(alike().filter(|other| other.is_squared).flat_map(Loss::pieces));
            match &basis {
                Basis::Table(table, _) => Some(Covariance::of_table(table, &components)),
                Basis::Formula(source) => Covariance::of(&source.law, &components),
            }
            .map(Arc::new)
        };
        let covariance = loss
            .is_squared
            .then(|| self.covariances.entry(key).or_insert_with(shared).clone())
            .flatten();
        let loss = if matches!(basis, Basis::Formula(_)) { loss.widened() } else { loss.clone() };
        Ok(PreparedLoss { loss, basis, means, covariance, clock })
    }

    fn basis(route: Route, law: &Law, sampling: &Sampling, risk: f64) -> Result<WithMeans> {
        let (table, holdout) = match (route, law.knowledge()) {
            (_, Knowledge::Scenarios(table)) => return Ok(counted(table.clone(), None)),
            (_, Knowledge::Observations(observations)) => sampling.split(observations)?,
            (Route::Sample, known) => {
                let sampler =
                    known.sampler().ok_or_else(|| Error::oracle("it cannot be sampled"))?;
                sampling.draw_for_estimate(law, sampler, risk)?
            }
            _ => {
                let marginals =
                    law.capabilities().marginals().filter(|_| route == Route::Marginals);
                let source =
                    Source::new(&marginals.map_or_else(|| law.clone(), Law::from), &[], sampling)?;
                let means = (0..law.dimension())
                    .map(|own| law.capabilities().mean(own).unwrap_or(f64::NAN));
                return Ok((Basis::Formula(Arc::new(source)), means.collect()));
            }
        };
        Ok(counted(table, Some(holdout)))
    }
}

impl PreparedLoss {
    /// Its table, or its training sample.
    pub(crate) fn table(&self) -> Option<&Scenarios> {
        match &self.basis {
            Basis::Table(table, _) => Some(table),
            Basis::Formula(_) => None,
        }
    }

    pub(crate) fn source(&self) -> Option<&Source> {
        match &self.basis {
            Basis::Formula(source) => Some(source),
            Basis::Table(..) => None,
        }
    }

    /// For the mean of a square, linear functions whose squares add up to it.
    pub(crate) fn roots(&self) -> Option<Vec<Affine>> {
        Some(self.covariance.as_ref()?.roots(&self.loss.maxima[0][0]))
    }

    /// The means of a piece's components.
    pub(crate) fn means(&self, piece: &ChanceRow) -> Vec<f64> {
        piece.gather(&self.means)
    }

    /// The typical absolute value of each of them.
    pub(crate) fn typical(&self, piece: &ChanceRow) -> Vec<f64> {
        let table = match &self.basis {
            Basis::Formula(source) => return source.typical(piece),
            Basis::Table(table, _) => table,
        };
        let some = table.rows().step_by(table.len().div_ceil(METRIC_SCENARIOS));
        let median = |&component: &usize| {
            let sizes: Vec<f64> =
                some.clone().map(|row| row[component].abs()).filter(|&size| size > 0.0).collect();
            empirical::quantile_of(&sizes, None, 0.5).max(0.0)
        };
        piece.slope.components.iter().map(median).collect()
    }

    /// The standard deviation of a direction on a piece's components, or an estimate of it.
    pub(crate) fn metric(&self, piece: &ChanceRow) -> Result<Metric> {
        let (table, count) = match &self.basis {
            Basis::Formula(source) => return Ok(source.metric(piece)),
            Basis::Table(table, _) => (table, piece.slope.components.len()),
        };
        let stride = (table.len() / (METRIC_SCENARIOS * count.max(METRIC_SCENARIOS))).max(1);
        let mut part = Scenarios::from_flat(
            table.rows().step_by(stride).flat_map(|row| piece.gather(row)).collect(),
            count,
        )?;
        if let Some(weights) = table.weights() {
            let kept = weights.iter().step_by(stride).map(|weight| weight.max(f64::MIN_POSITIVE));
            part = part.with_weights(kept.collect::<Vec<_>>())?;
        }
        Ok(Metric::whole(covariance::of_sample(&part, 0.0, &self.clock)?.1))
    }

    /// On its training sample, if it is estimated.
    pub(crate) fn evaluate(&self, probe: Probe) -> Result<Evaluation> {
        self.clock.poll_often()?;
        let evaluation = match (&self.basis, &self.covariance, probe) {
            (_, Some(covariance), Probe::Point(point)) => Evaluation {
                tangent: covariance.tangent(&self.loss.maxima[0][0], point),
                value_at_risk: None,
            },
            (Basis::Formula(source), ..) => {
                slabs::evaluate(&self.loss, source, &self.means(&self.loss.maxima[0][0]), probe)?
            }
            (Basis::Table(table, _), ..) => {
                let regions = Regions::new(&self.loss, table, probe);
                let tangent = regions.tangent(&self.loss, table, &regions.shares);
                Evaluation { tangent, value_at_risk: regions.edge.map(|edge| edge.0) }
            }
        };
        match probe.of(&evaluation.tangent).is_finite() {
            true => Ok(evaluation),
            false => Err(Error::invalid(
                &self.loss.item,
                "its terms overflow at this point; choose other units",
            )),
        }
    }

    /// If it is estimated: its value on the held-out sample, the standard error of that, and the value at risk.
    pub(crate) fn estimate(&self, point: &[f64]) -> Result<Option<(f64, f64, Option<f64>)>> {
        let Basis::Table(table, Some(holdout)) = &self.basis else { return Ok(None) };
        let (mean, mut losses) = (Loss { level: None, ..self.loss.clone() }, Ok(Vec::new()));
        let of_block = |block: &[f64]| {
            let block = Scenarios::from_flat(block.to_vec(), table.dimension())?;
            Ok(Regions::new(&mean, &block, Probe::Point(point)).losses)
        };
        let gather = |block: Result<Vec<f64>>| match (&mut losses, block) {
            (Ok(all), Ok(block)) => all.extend(block),
            (_, block) => losses = losses.clone().and(block),
        };
        holdout.visit(&Clock::unlimited(), of_block, gather)?;
        let mut losses = losses?;
        if self.loss.is_squared {
            losses.iter_mut().for_each(|loss| *loss *= *loss);
        }
        // A CVaR is the mean of t + (loss − t)⁺/ε at the quantile t, whose own error is of second order.
        let quantile = self.loss.level.map(|level| empirical::quantile_of(&losses, None, level));
        if let Some(quantile) = quantile {
            losses
                .iter_mut()
                .for_each(|loss| *loss = quantile + (*loss - quantile).max(0.0) / self.loss.risk());
        }
        let count = losses.len() as f64;
        let value = losses.iter().sum::<f64>() / count;
        let variance =
            losses.iter().map(|loss| (loss - value).powi(2)).sum::<f64>() / (count - 1.0).max(1.0);
        let memory = holdout.series.as_ref().map_or(1.0, |_| series::memory(&losses));
        Ok(Some((value, (variance * memory / count).sqrt(), quantile)))
    }
}
