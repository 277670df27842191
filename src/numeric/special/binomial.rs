//! The binomial distribution, through the incomplete beta function. Effective counts need not be integers.

use super::{Level, beta_quantile, beta_tails};

/// The chance of at most `successes` in `trials`, each of which succeeds with `probability`.
pub(crate) fn binomial_cdf(successes: f64, trials: f64, probability: f64) -> f64 {
    if successes >= trials {
        return 1.0;
    }
    beta_tails(successes + 1.0, trials - successes, probability, 1.0 - probability).above
}

/// Clopper and Pearson's lower bound on a probability, wrong with a chance of at most `risk`.
pub(crate) fn binomial_lower_bound(successes: f64, trials: f64, risk: f64) -> f64 {
    if successes == 0.0 {
        return 0.0;
    }
    beta_quantile(successes, (trials - successes).max(0.0) + 1.0, Level::new(risk))
}
