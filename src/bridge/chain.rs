//! The fixed order in which features are lowered.

use super::contract::{Lower, Lowering};
use super::core::Core;
use super::{balance, maximum, mean, norm, quantile, risk, rules, scales, squares, worst_case};
use crate::engine::Clock;
use crate::error::Result;

use crate::verify::Verifier;

/// Each takes the model as the one before has left it.
const CHAIN: &[Lower] = &[
    mean::lower,
    mean::lower_terms,
    quantile::lower,
    balance::lower_centers,
    rules::center,
    rules::whiten,
    balance::lower_slopes,
    worst_case::lower_ranges,
    worst_case::lower_tables,
    squares::gather,
    squares::lower,
    squares::lower_others,
    maximum::lower,
    norm::lower,
    risk::lower,
];

impl Core {
    /// Lowers the model that `verifier` checks. A probability as the objective is no feature to lower:
    /// it is a sequence of solves.
    pub(crate) fn new(verifier: Verifier, keeps_variables: bool, clock: &Clock) -> Result<Self> {
        let written = verifier.instance();
        let mut lowering = Lowering {
            model: written.model.clone(),
            instance: written.clone(),
            keeps_variables,
            terms: Vec::new(),
            squares: None,
            verifier: &verifier,
        };
        let bridges = CHAIN.iter().filter_map(|lower| lower(&mut lowering).transpose());
        let bridges = bridges.collect::<Result<_>>()?;
        let Lowering { model, instance, squares, terms, .. } = lowering;
        let instance = instance.with(model, instance.sources.clone());
        let (scales, cost_scale) = scales::estimate(&instance, squares.as_ref(), &terms, clock);
        clock.check()?;
        Ok(Self {
            instance,
            terms: terms.into(),
            squares,
            scales,
            cost_scale,
            verifier,
            bridges,
            unshifted: None,
        })
    }
}
