//! Reproducible random streams.

use rand::SeedableRng;

/// The generator behind all sampling. Its output is the same on every platform.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;

/// A distribution that can be sampled.
pub(crate) trait Draw: Send + Sync {
    /// Overwrites `values`, whose length is the distribution's dimension, with one sample.
    fn draw(&self, generator: &mut Generator, values: &mut [f64]);

    /// About how many normal values take as long as one of its own.
    fn cost(&self) -> f64 {
        1.0
    }

    /// Whether this is the user's code, which may be slow, so a stop is checked for before each sample.
    fn is_users_code(&self) -> bool {
        false
    }
}

/// A seed whose streams are independent of those of `seed`, and of another `purpose`.
pub(crate) fn branch_seed(seed: u64, purpose: u64) -> u64 {
    rand::Rng::next_u64(&mut stream(seed, purpose))
}

/// The stream numbered `index` of a seed. Each block of samples has its own, whichever thread runs it.
#[inline(never)]
pub(crate) fn stream(seed: u64, index: u64) -> Generator {
    use rand::Rng;
    let base = Generator::seed_from_u64(seed).next_u64();
    Generator::seed_from_u64(base ^ Generator::seed_from_u64(!index).next_u64())
}
