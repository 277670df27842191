//! The fixed order in which features are lowered.

use super::contract::{Lower, Lowering};
use super::core::Core;
use super::{maximum, mean, norm, quantile, risk, scales, squares};
use crate::engine::Clock;
use crate::error::Result;

use crate::verify::Verifier;

/// Each takes the model as the one before has left it.
const CHAIN: &[Lower] = &[
    mean::lower,
    mean::lower_terms,
    quantile::lower,
    squares::lower,
    squares::lower_others,
    maximum::lower,
    norm::lower,
    risk::lower,
];

impl Core {
    /// Lowers the model that `verifier` checks. A probability as the objective is no feature to lower:
    /// it is a sequence of solves.
    pub(crate) fn new(verifier: Verifier, clock: &Clock) -> Result<Self> {
        let written = verifier.instance();
        let mut lowering = Lowering {
            model: written.model.clone(),
            terms: Vec::new(),
            squares: None,
            verifier: &verifier,
        };
        let bridges = CHAIN.iter().filter_map(|lower| lower(&mut lowering).transpose());
        let bridges = bridges.collect::<Result<_>>()?;
        let Lowering { model, squares, terms, .. } = lowering;
        let instance = written.with(model, written.sources.clone());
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
