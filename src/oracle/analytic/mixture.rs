//! Mixtures of normals: c'ξ is a mixture of normal distributions and atoms on the line.

use super::{ELLIPTICAL, checked_point, checked_quantile, require_projection};
use crate::distribution::Mixture;
use crate::error::Result;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::special::{Level, RootFinder, normal_cdf, normal_density, normal_quantile};
use crate::numeric::vector::add_scaled;
use crate::oracle::{BuiltIn, QuantileOracle, require_level, require_threshold};

/// Weights such as 0.7 and 0.2 reach the level 0.9 only up to this relative rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// One mixture component, projected on a direction. An atom has a standard deviation of zero.
struct ProjectedPart {
    weight: f64,
    mean: f64,
    deviation: f64,
}

/// The distribution of c'ξ, with its parts in the mixture's order.
struct ProjectedMixture(Vec<ProjectedPart>);

impl ProjectedMixture {
    fn new(law: &Mixture, direction: &[f64]) -> Result<Self> {
        let parts = law.parts().iter().map(|(weight, normal)| {
            let mean = decimal_sum(direction.iter().zip(normal.center()).map(|(a, b)| a * b));
            let deviation = normal.shape().deviation(direction);
            require_projection(mean, deviation)?;
            // A component narrower than the spacing of doubles at its mean is an atom.
            let resolved = deviation > f64::EPSILON * mean.abs();
            Ok(ProjectedPart {
                weight: *weight,
                mean,
                deviation: if resolved { deviation } else { 0.0 },
            })
        });
        parts.collect::<Result<_>>().map(Self)
    }

    /// P(c'ξ ≤ x) less the level, and the density.
    ///
    /// The components' full weights and their tails are summed apart, so that tiny tails are not rounded away.
    fn excess(&self, x: f64, level: Level) -> (f64, f64) {
        let (mut whole, mut tails, mut density) = (0.0, 0.0, 0.0);
        for part in &self.0 {
            let passed = part.mean <= x;
            if passed != level.upper {
                whole += part.weight;
            }
            if part.deviation > 0.0 {
                let distance = (x - part.mean).abs() / part.deviation;
                let tail = part.weight * normal_cdf(-distance);
                tails += if passed { -tail } else { tail };
                density += part.weight * normal_density(distance) / part.deviation;
            }
        }
        (level.sign() * (level.tail - whole) + tails, density)
    }

    fn atom_weight(&self, x: f64) -> f64 {
        let atoms = self.0.iter().filter(|part| part.deviation == 0.0 && part.mean == x);
        atoms.map(|part| part.weight).sum()
    }

    fn quantile(&self, probability: f64) -> f64 {
        let level = Level::new(probability);
        let atoms = self.0.iter().filter(|part| part.deviation == 0.0);
        let mut atoms: Vec<f64> = atoms.map(|part| part.mean).collect();
        atoms.sort_unstable_by(f64::total_cmp);
        let short = |&atom: &f64| self.excess(atom, level).0 < -ROUNDING * probability;
        if let Some(&atom) = atoms.get(atoms.partition_point(short))
            && self.excess(atom, level).0 <= self.atom_weight(atom)
        {
            return atom;
        }
        // The quantile lies among those of the parts.
        let radius = normal_quantile(probability);
        let each = || self.0.iter().map(|part| part.mean + radius * part.deviation);
        let low = each().fold(f64::INFINITY, f64::min);
        let high = each().fold(f64::NEG_INFINITY, f64::max);
        if low == high {
            return low;
        }
        let start = each().zip(&self.0).map(|(quantile, part)| part.weight * quantile).sum();
        RootFinder { low, high, start, stride: high - low }.root(0.0, |x| self.excess(x, level))
    }

    /// For each component, a multiple of its posterior probability given that c'ξ = x.
    fn shares(&self, x: f64) -> Vec<f64> {
        let on_atom = self.atom_weight(x) > 0.0;
        let log_share = |part: &ProjectedPart| match (on_atom, part.deviation == 0.0) {
            (true, true) if part.mean == x => part.weight.ln(),
            (false, false) => {
                let square = ((x - part.mean) / part.deviation).powi(2).min(f64::MAX);
                part.weight.ln() - part.deviation.ln() - 0.5 * square
            }
            _ => f64::NEG_INFINITY,
        };
        let most = self.0.iter().map(log_share).fold(f64::NEG_INFINITY, f64::max);
        self.0.iter().map(|part| (log_share(part) - most).exp()).collect()
    }
}

impl QuantileOracle for Mixture {
    fn dimension(&self) -> usize {
        self.dimension()
    }

    fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn(self))
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        require_level(self.dimension(), direction, probability)?;
        checked_quantile(ProjectedMixture::new(self, direction)?.quantile(probability))
    }

    fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
        require_threshold(self.dimension(), direction, threshold)?;
        let projection = ProjectedMixture::new(self, direction)?;
        let from = |upper| projection.excess(threshold, Level { tail: 0.0, upper }).0;
        let below = from(false);
        Ok(if below < 0.5 { below } else { 1.0 + from(true) })
    }

    fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
        require_level(self.dimension(), direction, probability)?;
        let projection = ProjectedMixture::new(self, direction)?;
        let quantile = checked_quantile(projection.quantile(probability))?;
        let shares = projection.shares(quantile);
        let total: f64 = shares.iter().sum();
        let mut point = vec![0.0; direction.len()];
        for ((share, part), (_, normal)) in shares.iter().zip(&projection.0).zip(self.parts()) {
            add_scaled(&mut point, share / total, normal.center());
            if *share > 0.0 && part.deviation > 0.0 {
                let radius = (quantile - part.mean) / part.deviation;
                add_scaled(
                    &mut point,
                    share / total * radius,
                    &normal.shape().tangent(direction).1,
                );
            }
        }
        checked_point(point)
    }

    fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
        (self.parts().len() == 1 && probability >= 0.5).then_some(ELLIPTICAL)
    }
}
