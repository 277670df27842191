//! A sparse, convex second-order model of the joint risk as a function of the rows' limits.
//!
//! With hᵢⱼ the density of rows i and j both being at their limits while the rest hold, the second
//! derivative is −hᵢⱼ off the diagonal, and a row's own plus Σρᵢⱼhᵢⱼ on it. A strong pair is kept as
//! a term in the difference of its two moves. The many weak pairs are together nearly of rank one,
//! along the gradient, where a step on the boundary does not go; so only their diagonal is kept.

use nalgebra::DMatrix;

use super::faces::{Faces, Union};
use super::tail::Tail;
use crate::numeric::vector::{add_scaled, dot};

/// With this correlation two rows are nearly parallel, and the safer is taken never to fail alone.
pub(super) const TWINS: f64 = 1.0 - 1e-6;
/// A pair of rows is strong only if their correlation exceeds this.
const STRONG: f64 = 0.5;
/// A strong pair must also contribute this fraction of the curvature of one of its rows.
const STRONG_SHARE: f64 = 0.05;
/// Two rows whose difference has a smaller standard deviation meet in what is nearly a kink.
const KINK: f64 = 0.25;
/// The floor on the conditional probability that the others hold, below which samples are too few.
const MIN_PRICE: f64 = 0.03;

/// The derivatives of one mixture component's risk with respect to its faces' distances.
pub(super) struct Contacts {
    /// How fast it falls as each face moves out.
    pub(super) rates: Vec<f64>,
    /// The densities hᵢⱼ.
    pub(super) pairs: DMatrix<f64>,
    /// The share of the risk that is likely wasted through the sampling error of the rates.
    pub(super) noise: f64,
}

/// A number that belongs to the difference δ₀·`scales[0]` − δ₁·`scales[1]` of the rises of two limits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) rows: [usize; 2],
    pub(crate) scales: [f64; 2],
    pub(crate) value: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Slopes {
    /// For each row, the probability that the others hold when it is at its limit.
    pub(crate) prices: Vec<f64>,
    /// What the others add to the second derivative in each limit.
    pub(crate) bends: Vec<f64>,
    /// The second derivatives in differences.
    pub(crate) links: Vec<Link>,
    /// Trust-region limits on differences, so that no step jumps over a kink between nearly parallel rows.
    pub(crate) guards: Vec<Link>,
    /// The mean of a row's components given that it is at its limit and the others hold, which is the
    /// derivative in its direction. Empty for a row that was left out.
    pub(crate) means: Vec<Vec<f64>>,
    /// The share of the risk that is likely wasted through the sampling error of the prices.
    pub(crate) noise: f64,
}

impl Slopes {
    /// Those of rows whose risks are known only to first order.
    pub(crate) fn from_prices(prices: Vec<f64>) -> Self {
        let count = prices.len();
        Self { prices, bends: vec![0.0; count], means: vec![Vec::new(); count], ..Self::default() }
    }

    fn add_curvature(&mut self, faces: &Faces, contacts: &Contacts) {
        let (list, weight) = (&faces.list, faces.part.weight);
        let link = |pair: [usize; 2], value: f64| Link {
            rows: pair.map(|face| list[face].row),
            scales: pair.map(|face| list[face].deviation.recip()),
            value,
        };
        let totals: Vec<f64> = (0..list.len())
            .map(|face| contacts.rates[face] + contacts.pairs.column(face).sum())
            .collect();
        for (own, face) in list.iter().enumerate() {
            let (pairs, correlations) =
                (contacts.pairs.column(own), faces.correlations.column(own));
            let mut bend = pairs.dot(&correlations);
            for other in (0..list.len()).filter(|&other| correlations[other] > STRONG) {
                if pairs[other] > STRONG_SHARE * totals[own].min(totals[other]) {
                    bend -= pairs[other];
                    self.links
                        .extend((other < own).then(|| link([other, own], weight * pairs[other])));
                }
            }
            self.bends[face.row] += weight * bend / face.deviation.powi(2);
            let Some(leader) =
                (0..own).max_by(|&a, &b| correlations[a].total_cmp(&correlations[b]))
            else {
                continue;
            };
            let width = (2.0 * (1.0 - correlations[leader])).sqrt()
                * faces.part.tail.stretch(face.distance);
            let gap = face.distance - list[leader].distance;
            if correlations[leader] >= TWINS {
                self.guards.push(link([leader, own], gap));
            } else if 2.0 * (1.0 - correlations[leader]) < KINK * KINK {
                self.guards.push(link([leader, own], (gap - width).max(width)));
            }
        }
    }
}

impl Union<'_> {
    pub(super) fn slopes(&self, contacts: &[Contacts]) -> Slopes {
        let mut slopes = Slopes::from_prices(vec![1.0; self.rows.len()]);
        let mut totals = vec![0.0; self.rows.len()];
        for (faces, contacts) in self.parts.iter().zip(contacts) {
            slopes.add_curvature(faces, contacts);
            slopes.noise = slopes.noise.max(contacts.noise);
            for (own, face) in faces.list.iter().enumerate() {
                let (unit, density) =
                    (faces.part.weight / face.deviation, faces.part.tail.density(face.distance));
                slopes.prices[face.row] -= unit * (density - contacts.rates[own])
                    / self.densities[face.row].max(f64::MIN_POSITIVE);
                let rate = contacts.rates[own].max(MIN_PRICE * density).max(f64::MIN_POSITIVE);
                let mean = self.mean(faces, contacts, own, rate);
                slopes.means[face.row].resize(mean.len(), 0.0);
                add_scaled(&mut slopes.means[face.row], unit * rate, &mean);
                totals[face.row] += unit * rate;
            }
        }
        for (mean, total) in slopes.means.iter_mut().zip(totals) {
            mean.iter_mut().for_each(|value| *value /= total);
            mean.retain(|_| total.is_normal());
        }
        slopes.prices.iter_mut().for_each(|price| *price = price.clamp(0.0, 1.0));
        slopes
    }

    /// By Stein's identity, each other row pushes the mean along its normal in proportion to hᵢⱼ.
    fn mean(&self, faces: &Faces, contacts: &Contacts, own: usize, rate: f64) -> Vec<f64> {
        let (part, list, row) = (&faces.part, &faces.list, &self.rows[faces.list[own].row]);
        let mut weights = vec![0.0; list.len()];
        for (other, &pair) in
            contacts.pairs.column(own).iter().enumerate().filter(|pair| *pair.1 > 0.0)
        {
            let correlation = faces.correlations[(other, own)];
            let widening = match part.tail {
                Tail::Normal => 1.0,
                Tail::Student { freedom } => {
                    let across = (list[other].distance - correlation * list[own].distance).powi(2)
                        / (1.0 - correlation * correlation).max(1.0 - TWINS);
                    (freedom + list[own].distance.powi(2) + across) / freedom
                }
            };
            weights[other] = -widening * pair / rate;
        }
        weights[own] =
            list[own].distance - dot(&weights, faces.correlations.column(own).as_slice());
        let mut direction = vec![0.0; part.center.len()];
        for (face, weight) in list.iter().zip(weights).filter(|pair| pair.1 != 0.0) {
            let space = &self.rows[face.row];
            for (&component, value) in space.components.iter().zip(space.direction) {
                direction[component] += weight * value / face.deviation;
            }
        }
        let shifts = part.shape.products(row.components, &direction);
        let pairs = row.components.iter().zip(shifts);
        pairs.map(|(&component, shift)| part.center[component] + shift).collect()
    }
}
