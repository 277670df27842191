//! The quadratic terms of a file's objective, rewritten as a sum of squares.

use super::elimination::{self, Failure, MAX_FILL};
use super::text::quoted;
use crate::error::{Error, Result};
use crate::model::{ConvexExpression, LinearExpression, Sense, Variable};
use crate::numeric::affine::merge;

/// Past this a coefficient's square, or a sum of those, could overflow.
const MAX_COEFFICIENT: f64 = 1e150;
/// A correlation past this is no rounding of 1, and is refused before it can overflow.
const MAX_CORRELATION: f64 = 2.0;

/// A coefficient times two variables, which may be the same. Repeated products add up.
pub(super) struct Product {
    pub(super) columns: [usize; 2],
    pub(super) coefficient: f64,
    pub(super) line: usize,
}

/// Refuses an objective that is not convex to minimise, or not concave to maximise.
pub(super) fn squares<'a>(
    products: &[Product],
    sense: Sense,
    variables: &[Variable],
    name_of: impl Fn(usize) -> &'a str,
) -> Result<ConvexExpression> {
    if let Some(product) = products.iter().find(|term| term.coefficient.abs() > MAX_COEFFICIENT) {
        let cause = format!("a quadratic coefficient is past {MAX_COEFFICIENT:e}");
        return Err(Error::invalid_file(product.line, cause));
    }
    let (sign, shape) = match sense {
        Sense::Minimize => (1.0, "minimised but not convex"),
        Sense::Maximize => (-1.0, "maximised but not concave"),
    };
    let indefinite = |column: usize| {
        let first = products.iter().find(|product| product.columns.contains(&column));
        let name = quoted(name_of(column));
        let part = format!("a quadratic objective that is {shape}, in its terms with {name},");
        Error::unsupported_file(first.map_or(1, |product| product.line), part)
    };
    let ordered = |&Product { columns: [i, j], coefficient, .. }: &Product| {
        ((i.min(j), i.max(j)), sign * coefficient)
    };
    let terms = merge(products.iter().map(ordered).collect());

    // Scaling to a unit diagonal makes the test of convexity independent of the variables' units.
    let diagonal = terms.iter().filter(|((i, j), value)| i == j && *value > 0.0);
    let scales: Vec<(usize, f64)> = diagonal.map(|&((i, _), value)| (i, value.sqrt())).collect();
    let position = |column| {
        scales.binary_search_by_key(&column, |scale| scale.0).map_err(|_| indefinite(column))
    };
    let mut rows = vec![Vec::new(); scales.len()];
    for ((first, second), value) in terms {
        let (i, j) = (position(first)?, position(second)?);
        let correlation = value / scales[i].1 / scales[j].1 / 2.0;
        if correlation.abs() > MAX_CORRELATION {
            return Err(indefinite(first));
        } else if i != j {
            rows[i].push((j, correlation));
            rows[j].push((i, correlation));
        }
    }
    let factors = elimination::factorise(rows).map_err(|failure| match failure {
        Failure::Indefinite(row) => indefinite(scales[row].0),
        Failure::Fill(fill) => Error::LimitExceeded {
            item: "the fill-in of the quadratic objective's factorisation".into(),
            requested: fill as u64,
            limit: MAX_FILL as u64,
        },
    })?;
    let term = |(row, value): (usize, f64)| value * scales[row].1 * variables[scales[row].0];
    let square = |(weight, column): elimination::LdlColumn| {
        sign * weight * column.into_iter().map(term).sum::<LinearExpression>().squared()
    };
    Ok(factors.into_iter().map(square).sum())
}
