//! The algebra of a product of cones, and the scaling of Nesterov and Todd (1998).

use std::ops::Range;

use crate::numeric::vector::{add_scaled, dot, norm};

/// The rows in the non-negative orthant and in each second-order cone. Earlier rows are equations.
pub(super) struct Cones {
    pub(super) orthant: Range<usize>,
    pub(super) socs: Vec<Range<usize>>,
}

/// The symmetric W that takes the duals, as W⁻¹ takes the slacks, to one common point.
pub(super) struct NtScaling<'a> {
    cones: &'a Cones,
    /// Its diagonal on the orthant; on a second-order cone, the point w with W² = size²·(2ww' − J).
    pub(super) entries: Vec<f64>,
    pub(super) sizes: Vec<f64>,
}

/// v'Jv, for J = diag(1, −1, …).
fn determinant(values: &[f64]) -> f64 {
    let length = norm(&values[1..]);
    (values[0] - length) * (values[0] + length)
}

impl Cones {
    pub(super) fn degree(&self) -> f64 {
        (self.orthant.len() + self.socs.len()) as f64
    }

    /// Adds a multiple of the identity.
    pub(super) fn shift(&self, values: &mut [f64], distance: f64) {
        let heads = self.socs.iter().map(|cone| cone.start);
        self.orthant.clone().chain(heads).for_each(|line| values[line] += distance);
    }

    /// The least eigenvalue, which is positive inside.
    pub(super) fn depth(&self, values: &[f64]) -> f64 {
        let socs = self
            .socs
            .iter()
            .map(|cone| values[cone.start] - norm(&values[cone.start + 1..cone.end]));
        values[self.orthant.clone()].iter().copied().chain(socs).fold(f64::INFINITY, f64::min)
    }

    /// The Jordan product.
    pub(super) fn product(&self, left: &[f64], right: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> =
            left.iter().zip(right).map(|(left, right)| left * right).collect();
        for cone in &self.socs {
            let (left, right) = (&left[cone.clone()], &right[cone.clone()]);
            for (value, (own, other)) in
                product[cone.clone()].iter_mut().zip(left.iter().zip(right))
            {
                *value = left[0] * other + right[0] * own;
            }
            product[cone.start] = dot(left, right);
        }
        product
    }

    /// Undoes the product with `divisor`.
    pub(super) fn divide(&self, values: &mut [f64], divisor: &[f64]) {
        self.orthant.clone().for_each(|line| values[line] /= divisor[line]);
        for cone in &self.socs {
            let (values, divisor) = (&mut values[cone.clone()], &divisor[cone.clone()]);
            let head =
                (divisor[0] * values[0] - dot(&divisor[1..], &values[1..])) / determinant(divisor);
            let inverse = divisor[0].recip();
            values
                .iter_mut()
                .zip(divisor)
                .for_each(|(value, own)| *value = (*value - head * own) * inverse);
            values[0] = head;
        }
    }

    /// The inverse of the longest step length from an interior point that stays in the cones.
    pub(super) fn steepness(&self, point: &[f64], step: &[f64]) -> f64 {
        let orthant = self.orthant.clone().map(|line| -step[line] / point[line]);
        let socs = self.socs.iter().map(|cone| {
            let (point, step) = (&point[cone.clone()], &step[cone.clone()]);
            // The step, in coordinates where the point is the identity element.
            let size = determinant(point).sqrt();
            let head = (point[0] * step[0] - dot(&point[1..], &step[1..])) / size;
            let share = (head + step[0]) / (point[0] + size);
            let tail =
                step.iter().zip(point).skip(1).map(|(step, point)| (step - share * point).powi(2));
            (tail.sum::<f64>().sqrt() - head) / size
        });
        orthant.chain(socs).fold(0.0, f64::max)
    }
}

impl<'a> NtScaling<'a> {
    pub(super) fn new(cones: &'a Cones, slacks: &[f64], duals: &[f64]) -> Self {
        let mut entries = vec![0.0; slacks.len()];
        cones.orthant.clone().for_each(|line| entries[line] = (slacks[line] / duals[line]).sqrt());
        let size = |cone: &Range<usize>| {
            let (slacks, duals) = (&slacks[cone.clone()], &duals[cone.clone()]);
            let (own, other) = (determinant(slacks).sqrt(), determinant(duals).sqrt());
            let length = (2.0 + 2.0 * dot(slacks, duals) / (own * other)).sqrt();
            let point = &mut entries[cone.clone()];
            add_scaled(point, (own * length).recip(), slacks);
            add_scaled(&mut point[1..], -(other * length).recip(), &duals[1..]);
            point[0] += duals[0] / (other * length);
            (own / other).sqrt()
        };
        let sizes = cones.socs.iter().map(size).collect();
        Self { cones, entries, sizes }
    }

    pub(super) fn times(&self, values: &[f64]) -> Vec<f64> {
        let mut image: Vec<f64> =
            values.iter().zip(&self.entries).map(|(value, entry)| value * entry).collect();
        self.on_socs(values, &mut image, 1.0);
        image
    }

    pub(super) fn inverse_times(&self, values: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; values.len()];
        self.cones.orthant.clone().for_each(|line| image[line] = values[line] / self.entries[line]);
        self.on_socs(values, &mut image, -1.0);
        image
    }

    /// W to the `power` 1 or −1.
    fn on_socs(&self, values: &[f64], image: &mut [f64], power: f64) {
        for (cone, &size) in self.cones.socs.iter().zip(&self.sizes) {
            let (values, point) = (&values[cone.clone()], &self.entries[cone.clone()]);
            let (size, along) =
                (if power > 0.0 { size } else { size.recip() }, dot(&point[1..], &values[1..]));
            let share = power * values[0] + along / (1.0 + point[0]);
            for (entry, (value, own)) in
                image[cone.clone()].iter_mut().zip(values.iter().zip(point))
            {
                *entry = size * (value + share * own);
            }
            image[cone.start] = size * (point[0] * values[0] + power * along);
        }
    }
}
