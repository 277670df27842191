//! Sparse affine functions of the variables.

use std::sync::Arc;

use super::rounding::{decimal, decimal_sum};

/// Pairs of an index and its coefficient, sorted, without repeats or zeros.
pub(crate) type Terms = Vec<(usize, f64)>;

#[inline(never)]
pub(crate) fn sort_terms<Key: Ord + Copy>(pairs: &mut [(Key, f64)]) {
    pairs.sort_by_key(|&(key, _)| key);
}

/// Sorts pairs by key, adds up the repeated ones and drops the zeros.
pub(crate) fn merge<Key: Ord + Copy>(mut pairs: Vec<(Key, f64)>) -> Vec<(Key, f64)> {
    sort_terms(&mut pairs);
    pairs.dedup_by(|next, kept| {
        let repeated = next.0 == kept.0;
        if repeated {
            kept.1 = decimal_sum([kept.1, next.1]);
        }
        repeated
    });
    pairs.retain(|&(_, coefficient)| coefficient != 0.0);
    pairs
}

/// The same, where a sum that is at most this `share` of its parts is zero.
pub(crate) fn merge_cancelling<Key: Ord + Copy>(
    mut pairs: Vec<(Key, f64)>,
    share: f64,
) -> Vec<(Key, f64)> {
    sort_terms(&mut pairs);
    let sum = |run: &[(Key, f64)]| {
        let (sum, size) =
            run.iter().fold((0.0, 0.0), |own, pair| (own.0 + pair.1, own.1 + pair.1.abs()));
        (f64::abs(sum) > share * size).then_some((run[0].0, sum))
    };
    pairs.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}

/// The sum of the terms at a point.
pub(crate) fn evaluate(terms: &[(usize, f64)], point: &[f64]) -> f64 {
    terms.iter().fold(0.0, |sum, &(index, coefficient)| sum + coefficient * point[index])
}

/// The coefficient of one variable in sorted terms.
pub(crate) fn coefficient(terms: &[(usize, f64)], index: usize) -> f64 {
    terms.binary_search_by_key(&index, |term| term.0).map_or(0.0, |place| terms[place].1)
}

/// The sum of the terms' absolute values at a point.
#[inline(never)]
pub(crate) fn size(terms: &[(usize, f64)], point: &[f64]) -> f64 {
    terms.iter().map(|&(index, coefficient)| (coefficient * point[index]).abs()).sum()
}

/// The smaller absolute value among the non-zero limits; infinite if there is none.
pub(crate) fn nearer_limit(lower: f64, upper: f64) -> f64 {
    let size = |limit: f64| if limit == 0.0 { f64::INFINITY } else { limit.abs() };
    size(lower).min(size(upper))
}

/// A limit's counterpart in the recession cone: zero if it is finite, and else `far` with its sign.
pub(crate) fn ray_limit(limit: f64, far: f64) -> f64 {
    if limit.is_finite() { 0.0 } else { far.copysign(limit) }
}

/// The scalar function `terms`·u + `constant`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Affine {
    pub(crate) terms: Terms,
    pub(crate) constant: f64,
}

impl Affine {
    pub(crate) fn at(&self, point: &[f64]) -> f64 {
        evaluate(&self.terms, point) + self.constant
    }

    /// Adds a multiple of another function. The terms are then out of order, until they are [`merged`](Self::merged).
    #[inline(never)]
    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Self) {
        if factor != 0.0 {
            self.terms.extend(other.terms.iter().map(|&(index, value)| (index, factor * value)));
            self.constant += factor * other.constant;
        }
    }

    /// The weighted sum of some functions, in which what cancels to this `share` is zero.
    pub(crate) fn combination<'a>(
        parts: impl Iterator<Item = (f64, &'a Self)>,
        share: f64,
    ) -> Self {
        let (mut terms, mut constants) = (Vec::new(), Vec::new());
        for (factor, part) in parts.filter(|part| part.0 != 0.0) {
            terms.extend(part.terms.iter().map(|term| (term.0, factor * term.1)));
            constants.push((0usize, factor * part.constant));
        }
        let constant = merge_cancelling(constants, share).first().map_or(0.0, |sum| sum.1);
        Self { terms: merge_cancelling(terms, share), constant }
    }

    pub(crate) fn merged(self) -> Self {
        Self { terms: merge(self.terms), ..self }
    }
}

pub(crate) fn sum_of_squares(functions: &[Affine], point: &[f64]) -> f64 {
    functions.iter().map(|function| function.at(point).powi(2)).sum()
}

/// The coefficient vector a(u) = β + Θ'u of ξ, on just the components that can be non-zero.
#[derive(Clone, Debug)]
pub(crate) struct Slope {
    /// The components, ascending. Everything else is indexed by position in this list.
    pub(crate) components: Arc<[usize]>,
    pub(crate) constant: Vec<f64>,
    /// Each variable, ascending, with its row of Θ.
    pub(crate) columns: Vec<(usize, Terms)>,
}

/// The columns of a slope, from its entries sorted by variable and position.
pub(crate) fn columns_of(entries: Vec<((usize, usize), f64)>) -> Vec<(usize, Terms)> {
    let runs = entries.chunk_by(|a, b| a.0.0 == b.0.0);
    runs.map(|run| (run[0].0.0, run.iter().map(|entry| (entry.0.1, entry.1)).collect())).collect()
}

impl Slope {
    pub(crate) fn at(&self, point: &[f64]) -> Vec<f64> {
        self.added_to(self.constant.clone(), point)
    }

    /// The same with each weight as a [`decimal`], so that one whose terms cancel is zero.
    pub(crate) fn decimal_at(&self, point: &[f64]) -> Vec<f64> {
        let pairs = self.at(point).into_iter().zip(self.sizes(point));
        pairs.map(|(weight, size)| decimal(weight, size)).collect()
    }

    /// For each component, the sum of the absolute values of the terms in its weight.
    pub(crate) fn sizes(&self, point: &[f64]) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.constant.iter().map(|weight| weight.abs()).collect();
        for (variable, column) in &self.columns {
            for &(position, coefficient) in column {
                sizes[position] += (coefficient * point[*variable]).abs();
            }
        }
        sizes
    }

    /// Each variable with the size of its terms, when the components have these `sizes`.
    pub(crate) fn column_sizes(&self, sizes: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().map(|(index, column)| (*index, size(column, sizes)))
    }

    /// The same weights on more `components`.
    pub(crate) fn widened(&self, components: &Arc<[usize]>) -> Self {
        let place = |position: usize| {
            components.partition_point(|&other| other < self.components[position])
        };
        let mut constant = vec![0.0; components.len()];
        self.constant
            .iter()
            .enumerate()
            .for_each(|(position, &weight)| constant[place(position)] = weight);
        let moved = |column: &Terms| column.iter().map(|term| (place(term.0), term.1)).collect();
        let columns = self.columns.iter().map(|(index, column)| (*index, moved(column))).collect();
        Self { components: components.clone(), constant, columns }
    }

    /// The difference from other weights on the same components.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        let entries = [(1.0, self), (-1.0, other)].into_iter().flat_map(|(sign, slope)| {
            let columns = slope.columns.iter();
            columns.flat_map(move |(index, column)| {
                column.iter().map(move |term| ((*index, term.0), sign * term.1))
            })
        });
        let constant = self.constant.iter().zip(&other.constant).map(|(own, other)| own - other);
        Self {
            components: self.components.clone(),
            constant: constant.collect(),
            columns: columns_of(merge(entries.collect())),
        }
    }

    /// The change Θ'd of a(u) along a ray d.
    pub(crate) fn along(&self, ray: &[f64]) -> Vec<f64> {
        self.added_to(vec![0.0; self.constant.len()], ray)
    }

    fn added_to(&self, mut direction: Vec<f64>, point: &[f64]) -> Vec<f64> {
        for (variable, column) in &self.columns {
            for &(position, coefficient) in column {
                direction[position] += coefficient * point[*variable];
            }
        }
        direction
    }

    /// For each component, the variables' terms in its weight.
    pub(crate) fn by_component(&self) -> Vec<Terms> {
        let mut entries = vec![Terms::new(); self.constant.len()];
        for (index, column) in &self.columns {
            column.iter().for_each(|&(position, value)| entries[position].push((*index, value)));
        }
        entries
    }

    /// The weight of each component, as a function of the variables.
    pub(crate) fn weights(&self) -> Vec<Affine> {
        let pairs = self.by_component().into_iter().zip(&self.constant);
        pairs.map(|(terms, &constant)| Affine { terms, constant }).collect()
    }

    /// The inverse of that, for components in ascending order. Those without a weight are left out.
    pub(crate) fn of_weights(weights: impl IntoIterator<Item = (usize, Affine)>) -> Self {
        let (components, weights): (Vec<usize>, Vec<Affine>) =
            weights.into_iter().filter(|own| own.1 != Affine::default()).unzip();
        let entries = weights.iter().enumerate().flat_map(|(position, weight)| {
            weight.terms.iter().map(move |term| ((term.0, position), term.1))
        });
        let columns = columns_of(merge(entries.collect()));
        Self {
            components: components.into(),
            constant: weights.iter().map(|weight| weight.constant).collect(),
            columns,
        }
    }

    /// The function `offset`(u) + a(u)'x for a fixed x: the paper's row (14).
    pub(crate) fn cut(&self, offset: &Affine, outcome: &[f64]) -> Affine {
        let weight =
            |column: &Terms| decimal_sum(column.iter().map(|term| term.1 * outcome[term.0]));
        let columns = self.columns.iter().map(|(variable, column)| (*variable, weight(column)));
        let random = self.constant.iter().zip(outcome).map(|(weight, value)| weight * value);
        Affine {
            terms: merge(offset.terms.iter().copied().chain(columns).collect()),
            constant: decimal_sum(random.chain([offset.constant])),
        }
    }
}
