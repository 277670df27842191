//! The convex terms of a validated model.

use std::sync::Arc;

use super::expression::Label;
use crate::engine::Probe;
use crate::error::Result;
use crate::law::{ChanceRow, Evaluation, Loss, PreparedLoss};
use crate::numeric::affine::Affine;
use crate::numeric::vector::normalize;

/// A multiple of a function, in an objective or a constraint.
#[derive(Clone, Debug)]
pub(crate) struct ConvexTerm {
    pub(crate) weight: f64,
    pub(crate) label: Option<Label>,
    pub(crate) function: Function,
}

/// A new kind needs a tangent here, and a bridge.
#[derive(Clone, Debug)]
pub(crate) enum Function {
    Maximum(Arc<[Affine]>),
    Norm(Arc<[Affine]>),
    /// The sum of their squares.
    Squares(Arc<[Affine]>),
    /// The model's loss with this number.
    Risk(usize),
}

impl Function {
    /// The function at a point, by its definition.
    pub(crate) fn evaluate(&self, losses: &[PreparedLoss], point: &[f64]) -> Result<Evaluation> {
        let values = |entries: &[Affine]| -> Vec<f64> {
            entries.iter().map(|entry| entry.at(point)).collect()
        };
        let mut tangent = Affine::default();
        match self {
            Self::Risk(number) => return losses[*number].evaluate(Probe::Point(point)),
            Self::Maximum(pieces) => {
                let highest = pieces.iter().zip(values(pieces)).max_by(|a, b| a.1.total_cmp(&b.1));
                highest.inspect(|own| tangent.add_scaled(1.0, own.0));
            }
            Self::Norm(entries) => {
                let mut unit = values(entries);
                normalize(&mut unit);
                entries
                    .iter()
                    .zip(unit)
                    .for_each(|(entry, share)| tangent.add_scaled(share, entry));
            }
            Self::Squares(roots) => {
                for (root, value) in roots.iter().zip(values(roots)) {
                    tangent.add_scaled(2.0 * value, root);
                    tangent.constant -= value * value;
                }
            }
        }
        Ok(Evaluation { tangent: tangent.merged(), value_at_risk: None })
    }

    /// Its variables, some of them twice, given the model's losses.
    pub(crate) fn variables(&self, losses: &[Loss]) -> Vec<usize> {
        match self {
            Self::Maximum(all) | Self::Norm(all) | Self::Squares(all) => {
                all.iter().flat_map(|own| &own.terms).map(|term| term.0).collect()
            }
            Self::Risk(number) => losses[*number].pieces().flat_map(ChanceRow::variables).collect(),
        }
    }

    /// Whether it is linear, given the model's losses.
    pub(crate) fn is_affine(&self, losses: &[Loss]) -> bool {
        match self {
            Self::Maximum(pieces) => pieces.len() == 1,
            Self::Risk(number) => losses[*number].is_affine(),
            Self::Norm(_) | Self::Squares(_) => false,
        }
    }
}
