//! New coordinates for decision rules, in which their programs are sparse and well conditioned.
//!
//! A rule's intercept becomes its value at the centre of the distribution, and under an elliptical one its slopes
//! become those on uncorrelated shocks. The optimum is the same.

mod shocks;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub(super) use shocks::whiten;

use super::contract::{Bridge, Lowering};
use crate::engine::Clock;
use crate::error::Result;
use crate::model::Rule;
use crate::numeric::affine::{self, Terms, merge_cancelling};
use crate::verify::{Plan, Verifier};

/// A slope's coefficient that cancels to this share was a multiple of its centre.
const ROUNDING: f64 = 1e-13;

/// For each intercept, its rule's slopes with the centres of their random values.
struct Centers(HashMap<usize, Terms>);

pub(super) fn center(lowering: &mut Lowering) -> Result<Option<Arc<dyn Bridge>>> {
    let (model, sources) = (&lowering.model, &lowering.instance.sources);
    if model.rules.is_empty() || lowering.keeps_variables {
        return Ok(None);
    }
    // A user may have found an intercept by its name, and bounded it or made it a slope.
    let slopes: HashSet<usize> =
        model.slopes().flat_map(|own| &own.1.columns).map(|column| column.0).collect();
    let is_plain = |rule: &&Rule| {
        model.variables[rule.intercept].is_free() && !slopes.contains(&rule.intercept)
    };
    let centers = |rule: &Rule| {
        let all = rule
            .slopes()
            .map(|(slope, value)| (slope, sources[value.law].center_of(value.component)));
        Some((rule.intercept, all.filter(|term| term.1 != 0.0).collect::<Terms>()))
            .filter(|own| !own.1.is_empty())
    };
    let centers: HashMap<usize, Terms> =
        model.rules.iter().filter(is_plain).filter_map(centers).collect();
    if centers.is_empty() {
        return Ok(None);
    }
    for terms in Arc::make_mut(&mut lowering.model).linear_parts() {
        let intercepts = terms.iter().filter_map(|term| Some((term.1, centers.get(&term.0)?)));
        let shifts: Terms = intercepts
            .flat_map(|(factor, own)| own.iter().map(move |term| (term.0, -factor * term.1)))
            .collect();
        if !shifts.is_empty() {
            *terms = merge_cancelling([std::mem::take(terms), shifts].concat(), ROUNDING);
        }
    }
    lowering.instance = lowering.instance.rewritten(lowering.model.clone(), &[])?;
    Ok(Some(Arc::new(Centers(centers))))
}

impl Bridge for Centers {
    fn lower_point(&self, point: &mut Vec<f64>, _: &Verifier, _: &Clock) -> Result<()> {
        self.0
            .iter()
            .for_each(|(&intercept, centers)| point[intercept] += affine::evaluate(centers, point));
        Ok(())
    }

    fn restore(&self, Plan { values, .. }: &mut Plan) {
        self.0.iter().for_each(|(&intercept, centers)| {
            values[intercept] -= affine::evaluate(centers, values)
        });
    }
}
