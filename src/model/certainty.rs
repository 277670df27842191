//! Which probabilities a chance constraint may ask for. One of 1 needs a worst outcome.

use crate::error::{Error, Result, require_probability};
use crate::law::{Chance, Hull, Law, Support};

pub(super) fn require_level(chance: &Chance, laws: &[Law]) -> Result<()> {
    let item = format!("the probability of {}", chance.item());
    if !chance.is_certain() {
        return require_probability(item, chance.probability);
    }
    let Some(law) = laws.get(chance.law).filter(|_| chance.is_random()) else { return Ok(()) };
    let support = match law.capabilities().support() {
        Some(Support::Table(_)) => return Ok(()),
        Some(support) => support,
        None => {
            let cause = "it is 1, but the outcomes that can occur are not known; use `Scenarios`, marginals, or a lower probability";
            return Err(Error::invalid(item, cause));
        }
    };
    for row in &chance.rows {
        for (position, weight) in Hull::new(law, &row.slope.components).weights(&row.slope) {
            let component = row.slope.components[position];
            let (low, high) = support.range(component);
            let (end, side) = if weight.constant > 0.0 { (high, "upper") } else { (low, "lower") };
            if weight.terms.is_empty() && end.is_infinite() {
                let cause = format!(
                    "it is 1, but random value {component} of vector {} has no {side} bound, and no variable offsets it",
                    chance.law
                );
                return Err(Error::invalid(item, cause));
            }
        }
    }
    Ok(())
}
