//! What a report says of a decision rule.

use crate::law::{Covariance, Source};
use crate::model::{RandomValue, Rule};
use crate::numeric::order;
use crate::verify::Check;

/// The mean and the standard deviation of each rule, where a formula or a sample of the `sources` gives them.
pub(super) fn moments(check: &Check, sources: &[Source]) -> Vec<[Option<f64>; 2]> {
    let (model, point) = (check.model(), check.values());
    let covariance = |law: usize| {
        let seen = model.rules.iter().flat_map(|rule| &rule.seen).filter(|value| value.law == law);
        let components = order::distinct(seen.map(|value| value.component));
        components.first()?;
        Covariance::of(&model.laws[law], &components)
            .or_else(|| Some(Covariance::of_table(sources.get(law)?.counted()?, &components)))
    };
    let covariances: Vec<Option<Covariance>> = (0..model.laws.len()).map(covariance).collect();
    let of_rule = |rule: &Rule| {
        let slopes: Vec<(usize, RandomValue)> =
            rule.slopes().filter(|slope| point[slope.0] != 0.0).collect();
        let of_vector = |run: &[(usize, RandomValue)]| {
            let (direction, components): (Vec<f64>, Vec<usize>) =
                run.iter().map(|slope| (point[slope.0], slope.1.component)).unzip();
            Some(covariances[run[0].1.law].as_ref()?.along(&components, &direction))
        };
        let Some(parts) =
            slopes.chunk_by(|a, b| a.1.law == b.1.law).map(of_vector).collect::<Option<Vec<_>>>()
        else {
            return [None; 2];
        };
        // How two random vectors depend on each other is not known.
        let deviation = (parts.len() <= 1).then(|| parts.first().map_or(0.0, |part| part.1));
        [Some(point[rule.intercept] + parts.iter().map(|part| part.0).sum::<f64>()), deviation]
    };
    model.rules.iter().map(of_rule).collect()
}
