//! Refines a heuristic point under exact quantiles, and offers it as an incumbent.

use super::descent::{Iterate, StopRule, descend};
use crate::engine::Program;
use crate::error::Result;
use crate::method::search::Search;

/// A descent with individual constraints converges fast, and goes as far as the oracles allow.
const PRECISE: StopRule = StopRule { steps: 80, precision: 1e-9 };
/// Steps with a joint constraint gain less.
const JOINT: StopRule = StopRule { steps: 40, precision: 1e-8 };
/// A tangent cut proves the optimum only to the accuracy of the point, which is the root of this precision.
const CONVEX_JOINT: StopRule = StopRule { steps: 25, precision: 1e-12 };
/// Each step with integers is a branch and bound.
const INTEGER: StopRule = StopRule { steps: 15, precision: 1e-7 };

pub(super) fn polish(
    search: &mut Search,
    relaxation: &Program,
    mut iterate: Iterate,
) -> Result<()> {
    let open: Vec<usize> = iterate.models.iter().map(|model| model.view().index()).collect();
    let mut continuous = relaxation.clone();
    if relaxation.has_integers() {
        let Some(integral) = descend(search, relaxation, iterate.models, &iterate.point, INTEGER)?
        else {
            return Ok(());
        };
        (continuous, iterate) = (relaxation.with_integers_at(&integral.point), integral);
    }
    // This point is what a stopped solve returns.
    if iterate.is_nearly_feasible() && (search.incumbent.is_none() || relaxation.has_integers()) {
        search.offer(relaxation, &open, &iterate.point)?;
    }
    // For a tested constraint, the Bonferroni plan is only a fallback and is not worth refining.
    let is_tested = |index: &usize| search.problem.tested().contains(index);
    if search.incumbent.is_some() && open.iter().any(is_tested) {
        return Ok(());
    }
    let rule = match search.problem.has_joint(&open) {
        true if search.problem.is_convex() => CONVEX_JOINT,
        true => JOINT,
        false => PRECISE,
    };
    let last = descend(search, &continuous, iterate.models, &iterate.point, rule)?;
    let Some(Iterate { point, .. }) = last.filter(Iterate::is_nearly_feasible) else {
        return Ok(());
    };
    search.offer(relaxation, &open, &point)?;
    let is_as_good = search.incumbent.as_ref().is_some_and(|best| {
        (best.cost - relaxation.cost(&point)).abs() <= search.context.tolerance * best.unit()
    });
    search.anchor = is_as_good.then_some(point);
    Ok(())
}
