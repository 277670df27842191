//! The probability that the rows of a constraint hold together, without sampling.

use super::counting;
use super::dependence::Dependence;
use super::tolerance::RowValue;
use crate::distribution::Scenarios;
use crate::error::Result;
use crate::law::{Chance, ChanceRow, Source};
use crate::union::{Part, Union};

/// In a formula, the safest rows, up to this share of the risk, are bounded by Bonferroni's inequality.
const NEGLIGIBLE_RISK: f64 = 1e-12;

/// A probability, or a lower bound on it.
#[derive(Clone, Copy)]
pub(crate) struct Probability {
    pub(crate) value: f64,
    pub(crate) is_exact: bool,
}

/// The rows of a joint constraint at a point, under a known distribution that is no table.
pub(super) struct Together<'a> {
    chance: &'a Chance,
    source: &'a Source,
    values: &'a [RowValue<'a>],
    dependence: Dependence,
    /// For dependent rows, the elliptical distributions that theirs is a mixture of.
    parts: Option<Vec<Part<'a>>>,
    /// For dependent rows with few outcomes, the table of those and the rows on its columns.
    table: Option<(Scenarios, Vec<ChanceRow>)>,
}

impl<'a> Together<'a> {
    pub(super) fn new(
        chance: &'a Chance,
        source: &'a Source,
        values: &'a [RowValue],
    ) -> Result<Self> {
        let (dependence, mut parts, mut table) = (Dependence::new(source, values), None, None);
        if !dependence.is_exact() {
            parts = source.parts(chance);
            if let Some(outcomes) = source.law.outcomes(&chance.rows) {
                let rows = chance.rows.iter().map(|row| outcomes.renumbered(row));
                table = Some((outcomes.table()?, rows.collect()));
            }
        }
        Ok(Self { chance, source, values, dependence, parts, table })
    }

    /// The joint probability with each row at its `limit`, and the rows' own.
    pub(super) fn at(&self, limit: fn(&RowValue) -> f64) -> Result<(Probability, Vec<f64>)> {
        let Self { chance, source, values, dependence, .. } = self;
        let own = |value: &RowValue| source.probability(value.row, &value.direction, limit(value));
        let rows: Vec<f64> = values.iter().map(own).collect::<Result<_>>()?;
        let exact = match (&self.table, &self.parts) {
            (Some((table, rows)), _) => {
                let values: Vec<RowValue> =
                    values.iter().zip(rows).map(|(value, row)| value.on(row)).collect();
                Some(counting::shares(table, &values, &|value| [limit(value)]).together[0])
            }
            (None, Some(parts)) => {
                let negligible = NEGLIGIBLE_RISK * (1.0 - chance.probability);
                let union = Union::new(parts, dependence.half_spaces(values, limit), negligible);
                union.exact_risk().map(|risk| 1.0 - risk)
            }
            (None, None) => None,
        };
        let risk = |side: &Vec<usize>| side.iter().map(|&row| 1.0 - rows[row]).fold(0.0, f64::max);
        let risks: Vec<f64> = dependence.sides.iter().map(risk).collect();
        let value = exact.unwrap_or_else(|| 1.0 - dependence.risk(&risks).0);
        Ok((Probability { value, is_exact: dependence.is_exact() || exact.is_some() }, rows))
    }
}

/// The probability that the check would find for some rows, with their tolerance. It is counted on `sample`
/// if there is one.
pub(crate) fn lenient_probability(
    chance: &Chance,
    source: &Source,
    sample: Option<&Scenarios>,
    values: &[RowValue],
) -> Result<Probability> {
    let mut probability = match (sample, values) {
        (Some(sample), _) => {
            let value =
                counting::shares(sample, values, &|value| [value.lenient_limit()]).together[0];
            return Ok(Probability { value, is_exact: source.is_known() });
        }
        (None, [own]) => {
            let value = source.probability(own.row, &own.direction, own.lenient_limit())?;
            Probability { value, is_exact: true }
        }
        (None, _) => Together::new(chance, source, values)?.at(|value| value.lenient_limit())?.0,
    };
    probability.is_exact &= values.iter().all(|own| source.is_exact_along(own.row, &own.direction));
    Ok(probability)
}
