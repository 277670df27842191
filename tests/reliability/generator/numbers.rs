//! The seeded stream from which every family draws.

use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::law::Bell;

/// Numbers that are often zero, and whole in half of all problems, which makes for ties.
pub struct Numbers {
    pub generator: Generator,
    whole: bool,
}

impl Numbers {
    pub fn new(seed: u64) -> Self {
        Self { generator: Generator::seed_from_u64(seed), whole: seed.is_multiple_of(2) }
    }

    /// A number with two decimals, as people write them in models.
    pub fn between(&mut self, lower: f64, upper: f64) -> f64 {
        (100.0 * self.generator.random_range(lower..upper)).round() / 100.0
    }

    pub fn count(&mut self, least: usize, most: usize) -> usize {
        self.generator.random_range(least..=most)
    }

    /// A level at which a normal row is convex and has a margin.
    pub fn level(&mut self) -> f64 {
        self.pick(&[0.8, 0.9, 0.95, 0.99])
    }

    pub fn one(&mut self, density: f64) -> f64 {
        let value: f64 = self.generator.random_range(-3.0..3.0);
        let value = if self.whole { value.round() } else { value };
        if self.chance(density) { value } else { 0.0 }
    }

    pub fn many(&mut self, count: usize, density: f64) -> Vec<f64> {
        (0..count).map(|_| self.one(density)).collect()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.generator.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        *options.choose(&mut self.generator).unwrap()
    }

    pub fn bell(&mut self, dimension: usize) -> Bell {
        let rank = if self.chance(0.2) { dimension.div_ceil(2) } else { dimension + 1 };
        let factors = (0..dimension)
            .map(|_| self.many(rank, 0.8).iter().map(|value| value / 4.0).collect())
            .collect();
        Bell { center: self.many(dimension, 0.7), factors }
    }
}
