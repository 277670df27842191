//! The random part of an equation that holds in every outcome.

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::law::{Hull, Law, Source};
use crate::numeric::affine::{Affine, Slope};
use crate::numeric::order;
use crate::numeric::root::DEPENDENT;

/// The terms a(u)'ξ of one random vector. They must be the same in all its outcomes.
#[derive(Clone, Debug)]
pub(crate) struct Balance {
    pub(crate) law: usize,
    pub(crate) slope: Arc<Slope>,
    pub(crate) hull: Arc<Hull>,
}

impl Balance {
    /// The point of the hull at which the equation itself is written, on the slope's components.
    pub(crate) fn center(&self, source: &Source) -> Vec<f64> {
        match self.hull.is_full() {
            true => self.slope.components.iter().map(|&own| source.center_of(own)).collect(),
            false => self.hull.center.clone(),
        }
    }
}

/// Gives each named balance its hull, and refuses one in which a random value cannot cancel.
pub(super) fn complete(balances: &mut [(&str, &mut Balance)], laws: &[Law]) -> Result<()> {
    let mut used: HashMap<usize, Vec<usize>> = HashMap::new();
    balances
        .iter()
        .for_each(|(_, own)| used.entry(own.law).or_default().extend(&*own.slope.components));
    let hulls: HashMap<usize, Hull> = used
        .into_iter()
        .map(|(law, all)| (law, Hull::new(&laws[law], &order::distinct(all.into_iter()))))
        .collect();
    // The variables that the balances so far determine, such as a state's slope on a value that no rule has seen.
    let mut settled: HashMap<usize, f64> = HashMap::new();
    for (name, Balance { law, slope, hull }) in balances {
        *hull = Arc::new(hulls[law].select(&slope.components));
        for (position, Affine { terms, constant }) in hull.weights(slope) {
            let known = terms.iter().filter_map(|term| Some(term.1 * settled.get(&term.0)?));
            let (rest, size) = known
                .fold((constant, constant.abs()), |own, term| (own.0 + term, own.1 + term.abs()));
            let rest = if rest.abs() > DEPENDENT * size { rest } else { 0.0 };
            match Vec::from_iter(terms.iter().filter(|term| !settled.contains_key(&term.0)))[..] {
                [&(variable, coefficient)] => _ = settled.insert(variable, -rest / coefficient),
                [] if rest != 0.0 => {
                    let cause = format!(
                        "nothing can absorb random value {} of vector {law}; add a rule that sees it, or use a chance constraint",
                        slope.components[position]
                    );
                    return Err(Error::invalid(format_args!("the balance `{name}`"), cause));
                }
                _ => {}
            }
        }
    }
    Ok(())
}
