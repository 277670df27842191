//! Rounding one mixed knapsack row, and mixing several that share their continuous part.

use crate::engine::tolerance::INTEGRALITY;
use crate::numeric::affine::Affine;
use crate::numeric::order;

/// The most coefficients that are tried as the divisor.
const MAX_DIVISORS: usize = 8;
/// The fractional part of the divided limit is at least this far from 0 and 1. Nearer, a cut is unstable.
const MIN_FRACTION: f64 = 0.001;
/// A cut is relaxed by this share of the terms that it was derived from, which covers their rounding.
const SAFETY: f64 = 1e-11;

/// An integer variable, measured from one of its bounds.
pub(super) struct Item {
    pub(super) column: usize,
    pub(super) origin: f64,
    /// 1 if that is the lower bound, or else −1.
    pub(super) side: f64,
    pub(super) weight: f64,
    pub(super) value: f64,
}

/// Σ weight × item ≤ `limit` + `surplus`, where the last is never negative.
pub(super) struct Knapsack {
    pub(super) items: Vec<Item>,
    pub(super) limit: f64,
    pub(super) surplus: Affine,
    /// The absolute sum of the terms that it was derived from.
    pub(super) size: f64,
}

/// The superadditive MIR function, scaled so that the surplus keeps its coefficient.
#[derive(Clone, Copy)]
struct Rounding {
    divisor: f64,
    fraction: f64,
}

impl Rounding {
    fn of(limit: f64, divisor: f64) -> Option<Self> {
        let fraction = limit / divisor - (limit / divisor).floor();
        (MIN_FRACTION..1.0 - MIN_FRACTION).contains(&fraction).then_some(Self { divisor, fraction })
    }

    /// The surplus that one step beyond the limit needs.
    fn step(self) -> f64 {
        self.divisor * (1.0 - self.fraction)
    }

    fn at(self, weight: f64) -> f64 {
        let steps = weight / self.divisor;
        self.step() * steps.floor()
            + self.divisor * (steps - steps.floor() - self.fraction).max(0.0)
    }
}

impl Knapsack {
    /// The items less the limit, with `round` applied to each weight and to the limit.
    fn excess(&self, round: impl Fn(f64) -> f64) -> f64 {
        self.items.iter().map(|item| round(item.weight) * item.value).sum::<f64>()
            - round(self.limit)
    }

    /// Adds that excess to a cut, as a function of the variables.
    fn add_excess(&self, cut: &mut Affine, round: impl Fn(f64) -> f64) {
        cut.constant -= round(self.limit) + SAFETY * self.size;
        for &Item { column, origin, side, weight, .. } in &self.items {
            cut.terms.push((column, side * round(weight)));
            cut.constant -= side * round(weight) * origin;
        }
    }

    fn less_surplus(&self, mut cut: Affine) -> Affine {
        cut.add_scaled(-1.0, &self.surplus);
        cut.merged()
    }

    /// The MIR cut that `point` violates most, if any. A cut is a function that must not be positive.
    pub(super) fn rounded(&self, point: &[f64]) -> Option<Affine> {
        let inner = self.items.iter().filter(|item| item.value > INTEGRALITY);
        let mut divisors: Vec<f64> = inner.map(|item| item.weight.abs()).collect();
        order::sort(&mut divisors, |divisor| -divisor);
        divisors.dedup();
        let roundings = divisors
            .into_iter()
            .take(MAX_DIVISORS)
            .filter_map(|divisor| Rounding::of(self.limit, divisor));
        let excesses =
            roundings.map(|rounding| (self.excess(|weight| rounding.at(weight)), rounding));
        let (excess, rounding) = excesses.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (excess > self.surplus.at(point)).then(|| {
            let mut cut = Affine::default();
            self.add_excess(&mut cut, |weight| rounding.at(weight));
            self.less_surplus(cut)
        })
    }

    /// The violated mixing inequalities of the runs of knapsack rows that have one surplus.
    ///
    /// With its weights rounded down, row i says that an integer g > 0 needs a surplus of at least its step sᵢ
    /// and then a divisor for each further unit. For rising steps, the surplus is at least Σ (sᵢ − sᵢ₋₁)·gᵢ.
    pub(super) fn mixed(rows: &[Self], point: &[f64]) -> Vec<Affine> {
        let mut left: Vec<&Self> = rows.iter().collect();
        let mut cuts = Vec::new();
        while let Some(&first) = left.first() {
            let group: Vec<&Self> =
                left.extract_if(.., |row| row.surplus == first.surplus).collect();
            let weights = group.iter().flat_map(|row| &row.items).map(|item| item.weight.abs());
            let divisor = weights.fold(0.0, f64::max);
            let units = |weight: f64| (weight / divisor).floor();
            let ranked = group.iter().filter_map(|&row| {
                Some((row.excess(units), Rounding::of(row.limit, divisor)?.step(), row))
            });
            let mut ranked: Vec<(f64, f64, &Self)> = ranked.filter(|own| own.0 > 0.0).collect();
            order::sort(&mut ranked, |own| -own.0);
            let (mut cut, mut reached, mut count) = (Affine::default(), 0.0, 0);
            for (_, step, row) in ranked {
                if step > reached {
                    row.add_excess(&mut cut, |weight| (step - reached) * units(weight));
                    (reached, count) = (step, count + 1);
                }
            }
            cuts.extend(
                (count > 1).then(|| first.less_surplus(cut)).filter(|cut| cut.at(point) > 0.0),
            );
        }
        cuts
    }
}
