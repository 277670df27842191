//! The ordered table of methods.

use super::choice::Method;
use super::interface::{SolutionMethod, Table};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use super::{
    bound, conic, conservative, convex, discrete, grid, joint, local, sampled, scenario, sequence,
};
use crate::bridge::Core;
use crate::engine::Context;
use crate::error::Result;

/// From the special to the general.
const METHODS: &Table = &[
    &grid::Grid,
    &conic::Conic,
    &conservative::Conservative,
    &bound::KernelBound,
    &discrete::MixedCounts,
    &discrete::Discrete,
    &convex::Convex,
    &joint::Joint,
    &scenario::Scenario,
    &local::Local,
    &sampled::Sampled,
];

/// Gives each chance constraint its handler.
pub(crate) fn classify(core: Core, method: Method) -> Result<Problem> {
    sequence::classify(METHODS, core, method)
}

/// Runs the methods that apply, until one is done or the incumbent is proved optimal.
pub(crate) fn run(search: &mut Search) -> Result<()> {
    sequence::run(METHODS, search)
}

/// Why a solve that ran to its end has no proof.
pub(crate) fn unproved(problem: &Problem, bound: &Bound, context: &Context) -> Unproved {
    // A stand-in that the user chose explains more than any kind of constraint does.
    let chosen = conservative::Conservative.unproved(problem, bound, context);
    let reason = chosen.or_else(|| {
        METHODS.iter().rev().find_map(|method| method.unproved(problem, bound, context))
    });
    reason.unwrap_or(if context.budget.is_spent() {
        Unproved::WorkLimit
    } else {
        Unproved::Accuracy
    })
}
