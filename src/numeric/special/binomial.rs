//! The binomial distribution, through the incomplete beta function.

use super::{Level, beta_quantile, beta_tails};

/// The chance of at most `successes` in `trials`, each of which succeeds with `probability`.
pub(crate) fn binomial_cdf(successes: u64, trials: u64, probability: f64) -> f64 {
    if successes >= trials {
        return 1.0;
    }
    let failures = (trials - successes) as f64;
    beta_tails(successes as f64 + 1.0, failures, probability, 1.0 - probability).above
}

/// Clopper and Pearson's lower bound on a probability, wrong with a chance of at most `risk`.
pub(crate) fn binomial_lower_bound(successes: u64, trials: u64, risk: f64) -> f64 {
    if successes == 0 {
        return 0.0;
    }
    let failures = trials.saturating_sub(successes) as f64;
    beta_quantile(successes as f64, failures + 1.0, Level::new(risk))
}
