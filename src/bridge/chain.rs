//! The fixed order in which features are lowered.

use super::contract::{Lower, Lowering};
use super::core::Core;
use super::{mean, quantile, scales, squares};
use crate::engine::Clock;
use crate::error::Result;
use crate::model::Instance;
use crate::verify::Verifier;

/// Each takes the model as the one before has left it.
const CHAIN: &[Lower] = &[mean::lower, quantile::lower, squares::lower];

impl Core {
    /// Lowers the model that `verifier` checks. A probability as the objective is no feature to lower:
    /// it is a sequence of solves.
    pub(crate) fn new(verifier: Verifier, clock: &Clock) -> Result<Self> {
        let Instance { model, sources } = verifier.instance().clone();
        let mut lowering = Lowering { model, squares: None, verifier: &verifier };
        let bridges = CHAIN.iter().filter_map(|lower| lower(&mut lowering).transpose());
        let bridges = bridges.collect::<Result<_>>()?;
        let Lowering { model, squares, .. } = lowering;
        let instance = Instance { model, sources };
        let (scales, cost_scale) = scales::estimate(&instance, squares.as_ref(), clock);
        clock.check()?;
        Ok(Self { instance, squares, scales, cost_scale, verifier, bridges, unshifted: None })
    }
}
