//! The matrix G of Gx + s = h, whose rows are called lines, and the Newton system G'dz = p, G·dx − W²dz = q.

use std::ops::Range;

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::cones::{Cones, NtScaling};
use crate::numeric::affine::Terms;
use crate::numeric::vector::{add_scaled, dot, normalize};

/// The most dense rows, since the work grows with their square.
const MAX_DENSE: usize = 100;
/// Each dense row needs this many variables, or a general sparse factorisation is as fast.
const VARIABLES_PER_DENSE: usize = 4;

pub(in crate::engine) struct Lines {
    pub(super) cones: Cones,
    pub(super) count: usize,
    /// The singleton rows: each one's index, variable and coefficient.
    singles: Vec<(usize, usize, f64)>,
    /// Equations, the heads of cones and rows with more variables, each with all its coefficients.
    dense: Vec<(usize, Vec<f64>)>,
    /// The variables that are in no singleton row.
    free: Vec<usize>,
    variables: usize,
    /// The diagonal of the objective's Hessian.
    pub(super) curvatures: Vec<f64>,
}

/// The Newton system, with the singleton rows eliminated and the Schur complement factorised.
pub(super) struct NewtonSystem<'a> {
    lines: &'a Lines,
    /// The diagonal part of W⁻², by row. A second-order cone's has the signs of −J.
    weights: Vec<f64>,
    /// For each variable, the inverse of its diagonal entry from the singleton rows; zero for a free one.
    inverse: Vec<f64>,
    /// The rest of W⁻²: for each second-order cone a unit vector on its rows, and G' times that.
    outer: Vec<(Vec<f64>, Vec<f64>)>,
    factors: LU<f64, Dyn, Dyn>,
}

impl Lines {
    /// Whether so many dense rows are few enough.
    pub(in crate::engine) fn are_few(dense: usize, variables: usize) -> bool {
        dense <= MAX_DENSE.min(variables / VARIABLES_PER_DENSE)
    }

    /// From G by columns, with rows ordered as equations, orthant, cones. `None` if too many are dense.
    pub(in crate::engine) fn new(
        columns: &[&Terms],
        orthant: Range<usize>,
        socs: Vec<Range<usize>>,
        curvatures: &[f64],
    ) -> Option<Self> {
        // A linear program comes here only when accuracy matters more than speed.
        let is_curved = curvatures.iter().any(|&curvature| curvature > 0.0);
        let count = socs.last().or(is_curved.then_some(&orthant))?.end;
        let mut lengths = vec![0usize; count];
        columns.iter().copied().flatten().for_each(|entry| lengths[entry.0] += 1);
        let heads = (0..orthant.start).chain(socs.iter().map(|cone| cone.start));
        heads.for_each(|line| lengths[line] = usize::MAX);
        let dense: Vec<usize> = (0..count).filter(|&line| lengths[line] > 1).collect();
        let is_free = |&index: &usize| {
            curvatures[index] == 0.0 && columns[index].iter().all(|entry| lengths[entry.0] > 1)
        };
        let free: Vec<usize> = (0..columns.len()).filter(is_free).collect();
        Self::are_few(dense.len() + socs.len() + free.len(), columns.len()).then_some(())?;
        let mut dense: Vec<_> =
            dense.into_iter().map(|line| (line, vec![0.0; columns.len()])).collect();
        let mut singles = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            for &(line, value) in *column {
                match dense.binary_search_by_key(&line, |own| own.0) {
                    Ok(place) => dense[place].1[index] += value,
                    Err(_) => singles.push((line, index, value)),
                }
            }
        }
        Some(Self {
            cones: Cones { orthant, socs },
            count,
            singles,
            dense,
            free,
            variables: columns.len(),
            curvatures: curvatures.to_vec(),
        })
    }

    pub(super) fn times(&self, point: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.count];
        self.singles.iter().for_each(|&(line, index, value)| image[line] = value * point[index]);
        self.dense.iter().for_each(|(line, values)| image[*line] = dot(values, point));
        image
    }

    pub(super) fn transposed_times(&self, duals: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.variables];
        self.singles.iter().for_each(|&(line, index, value)| image[index] += value * duals[line]);
        self.dense.iter().for_each(|(line, values)| add_scaled(&mut image, duals[*line], values));
        image
    }
}

impl<'a> NewtonSystem<'a> {
    pub(super) fn new(lines: &'a Lines, scaling: &NtScaling) -> Self {
        let mut weights: Vec<f64> =
            scaling.entries.iter().map(|entry| (entry * entry).recip()).collect();
        let (mut outer, mut compliances) = (Vec::new(), Vec::new());
        for (cone, size) in lines.cones.socs.iter().zip(&scaling.sizes) {
            weights[cone.clone()].fill((size * size).recip());
            weights[cone.start] *= -1.0;
            let mut unit = vec![0.0; lines.count];
            add_scaled(&mut unit[cone.clone()], -1.0, &scaling.entries[cone.clone()]);
            unit[cone.start] *= -1.0;
            compliances.push((size / normalize(&mut unit[cone.clone()])).powi(2) / 2.0);
            let image = lines.transposed_times(&unit);
            outer.push((unit, image));
        }
        let mut inverse = lines.curvatures.clone();
        for &(line, index, value) in &lines.singles {
            inverse[index] += weights[line] * value * value;
        }
        inverse.iter_mut().for_each(|value| *value = value.recip());
        lines.free.iter().for_each(|&index| inverse[index] = 0.0);

        let vectors: Vec<&[f64]> = vectors(lines, &outer).collect();
        let own = lines.dense.iter().map(|(line, _)| weights[*line].recip());
        let size = vectors.len() + lines.free.len();
        let (mut matrix, mut scaled) = (DMatrix::zeros(size, size), vec![0.0; lines.variables]);
        for (row, (vector, compliance)) in vectors.iter().zip(own.chain(compliances)).enumerate() {
            scaled
                .iter_mut()
                .zip(vector.iter().zip(&inverse))
                .for_each(|(entry, (a, b))| *entry = a * b);
            let products = vectors[..=row].iter().map(|other| dot(other, &scaled)).enumerate();
            let links = (vectors.len()..).zip(lines.free.iter().map(|&index| -vector[index]));
            for (column, value) in products.chain(links) {
                (matrix[(row, column)], matrix[(column, row)]) = (value, value);
            }
            matrix[(row, row)] += compliance;
        }
        Self { lines, weights, inverse, outer, factors: matrix.lu() }
    }

    /// The steps dx and dz; `None` if the system is singular.
    pub(super) fn solve(&self, p: &[f64], q: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let Self { lines, weights, inverse, outer, .. } = self;
        let mut step = p.to_vec();
        for &(line, index, value) in &lines.singles {
            step[index] += value * weights[line] * q[line];
        }
        let scaled: Vec<f64> =
            step.iter().zip(inverse).map(|(value, inverse)| value * inverse).collect();
        let limits = lines.dense.iter().map(|(line, _)| q[*line]);
        let limits = limits.chain(outer.iter().map(|pair| dot(&pair.0, q)));
        let sides =
            vectors(lines, outer).zip(limits).map(|(vector, limit)| dot(vector, &scaled) - limit);
        let mut solved =
            DVector::from_vec(sides.chain(lines.free.iter().map(|&index| -step[index])).collect());
        // With bounds alone the system is empty, on which nalgebra panics.
        (solved.is_empty() || self.factors.solve_mut(&mut solved)).then_some(())?;
        let (dense, rest) = solved.as_slice().split_at(lines.dense.len());
        let (along, free) = rest.split_at(outer.len());

        vectors(lines, outer)
            .zip(solved.iter())
            .for_each(|(vector, dual)| add_scaled(&mut step, -dual, vector));
        step.iter_mut().zip(inverse).for_each(|(value, inverse)| *value *= inverse);
        lines.free.iter().zip(free).for_each(|(&index, &value)| step[index] = value);
        let mut duals: Vec<f64> =
            q.iter().zip(weights).map(|(limit, weight)| -limit * weight).collect();
        for &(line, index, value) in &lines.singles {
            duals[line] = weights[line] * (value * step[index] - q[line]);
        }
        lines.dense.iter().zip(dense).for_each(|((line, _), &dual)| duals[*line] = dual);
        outer.iter().zip(along).for_each(|((unit, _), &dual)| add_scaled(&mut duals, dual, unit));
        Some((step, duals))
    }
}

fn vectors<'a>(
    lines: &'a Lines,
    outer: &'a [(Vec<f64>, Vec<f64>)],
) -> impl Iterator<Item = &'a [f64]> {
    lines.dense.iter().map(|line| &line.1[..]).chain(outer.iter().map(|pair| &pair.1[..]))
}
