//! Discrete marginals.

use super::{Atoms, Family, IntoVector, Marginal, MarginalParameters};
use crate::error::{
    Result, require_all_finite, require_finite, require_positive, require_size, require_some,
    require_valid, require_within,
};

/// A value is tabulated if its probability is at least this fraction of the mode's.
const NEGLIGIBLE: f64 = 1e-24;
/// The most values of one marginal.
const MAX_VALUES: usize = 1_000_000;

impl Marginal {
    /// The Poisson distribution with this `mean`, which may be zero.
    ///
    /// # Errors
    /// If the mean is negative, not finite, or above about 2e9.
    pub fn poisson(mean: f64) -> Result<Self> {
        require_between("the mean of a Poisson law", mean, f64::INFINITY)?;
        Ok(counted("Poisson", mean.floor(), |count| mean / (count + 1.0))?
            .described(MarginalParameters::Poisson { mean }))
    }

    /// The number of successes in some `trials`, each with this `probability`.
    ///
    /// # Errors
    /// If the probability is not between 0 and 1, or the distribution has more than a million likely values.
    pub fn binomial(probability: f64, trials: u64) -> Result<Self> {
        require_between("the probability of a binomial law", probability, 1.0)?;
        let (total, odds) = (trials as f64, probability / (1.0 - probability));
        let ratio =
            |count: f64| if count < total { odds * (total - count) / (count + 1.0) } else { 0.0 };
        let law = counted("binomial", ((total + 1.0) * probability).floor().min(total), ratio)?;
        Ok(law.described(MarginalParameters::Binomial { probability, trials }))
    }

    /// The number of failures before so many `successes`, each trial succeeding with this `probability`.
    ///
    /// The number of successes need not be an integer. The mean is `successes`·(1 − p)/p. For a mean m and a
    /// larger variance v, take m²/(v − m) successes and p = m/v.
    ///
    /// # Errors
    /// If either argument is not positive and finite, the probability is above 1, or the distribution has more
    /// than a million likely values.
    pub fn negative_binomial(successes: f64, probability: f64) -> Result<Self> {
        require_positive("the successes of a negative binomial law", successes)?;
        require_positive("the probability of a negative binomial law", probability)?;
        require_between("the probability of a negative binomial law", probability, 1.0)?;
        let mode = ((successes - 1.0) * (1.0 - probability) / probability).floor().max(0.0);
        let law = counted("negative binomial", mode, |count| {
            (1.0 - probability) * (count + successes) / (count + 1.0)
        })?;
        Ok(law.described(MarginalParameters::NegativeBinomial { successes, probability }))
    }

    /// The distribution on these `values`, with probabilities in proportion to the `weights`.
    ///
    /// # Errors
    /// If there are no values or more than a million, the lists differ in length, an entry is not
    /// finite, a weight is negative, or every weight is zero.
    pub fn discrete(values: impl IntoVector, weights: impl IntoVector) -> Result<Self> {
        let (values, weights) = (values.entries(), weights.entries());
        require_some("the list of values", values.len())?;
        require_within("the number of values", values.len(), MAX_VALUES)?;
        require_size("the list of weights", values.len(), weights.len())?;
        require_all_finite("the list of values", &values)?;
        for (index, &weight) in weights.iter().enumerate() {
            require_between(format_args!("weight {index}"), weight, f64::INFINITY)?;
        }
        let most = weights.iter().copied().fold(0.0, f64::max);
        require_positive("the largest weight", most)?;
        let list = values.into_iter().zip(weights).map(|(value, weight)| (value, weight / most));
        Ok(on_atoms(list.collect())?.described(MarginalParameters::Discrete))
    }

    /// Pairs of a value and its probability, by rising value; `None` for a continuous distribution. A count
    /// lacks the values that are less than 1e-24 times as likely as the likeliest.
    pub fn values(&self) -> Option<&[(f64, f64)]> {
        Some(&self.atoms()?.list)
    }
}

fn require_between(item: impl std::fmt::Display, value: f64, most: f64) -> Result<()> {
    require_finite(&item, value)?;
    let cause = format_args!("it is {value}, outside [0, {most}]");
    require_valid((0.0..=most).contains(&value), item, cause)
}

/// The distribution on the non-negative integers with P(k + 1) / P(k) = `ratio`(k).
fn counted(name: &str, mode: f64, ratio: impl Fn(f64) -> f64) -> Result<Marginal> {
    let item = format!("the number of likely values of the {name} law");
    let mut list = vec![(mode, 1.0)];
    for step in [1.0, -1.0] {
        let (mut count, mut weight) = (mode, 1.0);
        while weight > NEGLIGIBLE && count + step >= 0.0 {
            weight *= if step > 0.0 { ratio(count) } else { ratio(count - 1.0).recip() };
            count += step;
            list.push((count, weight));
            require_within(&item, list.len(), MAX_VALUES)?;
        }
    }
    on_atoms(list)
}

fn on_atoms(list: Vec<(f64, f64)>) -> Result<Marginal> {
    let atoms = Atoms::new(list, 0.0);
    require_finite("the deviation of a discrete law", atoms.moments().1)?;
    Ok(Marginal::unplaced(0.0, 1.0, Family::Discrete(atoms)))
}
