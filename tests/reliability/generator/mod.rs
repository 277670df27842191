//! Seeded problems: three in five are scattered numbers, the others have the shapes of real models.

mod chain;
mod costs;
mod draft;
mod equations;
mod integers;
mod network;
mod numbers;
mod rules;
pub mod scattered;
mod tables;

use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::case::{Case, Units};
use draft::Aim;
use numbers::Numbers;

type Shape = fn(&mut Numbers, Aim) -> Case;

/// Each family's name, its share of a hundred seeds, and its maker.
const SHAPES: [(&str, u64, Shape); 8] = [
    ("equations", 10, equations::generate),
    ("network", 5, network::dispatch),
    ("commitment", 4, network::commitment),
    ("chain", 7, chain::generate),
    ("costs", 6, costs::generate),
    ("batches", 3, integers::batches),
    ("stock", 2, integers::stock),
    ("tables", 3, tables::generate),
];

/// From this seed on, problems have decision rules. They are a thousand times as large, so they are kept apart.
pub const FIRST_RULES: u64 = 2_000_000;

fn shape(seed: u64) -> Option<(&'static str, Shape)> {
    if seed >= FIRST_RULES {
        return Some(("rules", |numbers, _| rules::generate(numbers)));
    }
    // A stream of its own keeps the family apart from the units and methods, which go by remainders.
    let mut ticket = Generator::seed_from_u64(seed ^ (1 << 63)).random_range(0..100);
    for (name, share, shape) in SHAPES {
        if ticket < share {
            return Some((name, shape));
        }
        ticket -= share;
    }
    None
}

pub fn family(seed: u64) -> &'static str {
    shape(seed).map_or("scattered", |(name, _)| name)
}

pub fn generate(seed: u64) -> Case {
    let Some((_, shape)) = shape(seed) else { return scattered::generate(seed) };
    let mut numbers = Numbers::new(seed);
    let aim = match numbers.count(0, 7) {
        0 => Aim::Infeasible,
        1 => Aim::Unbounded,
        _ => Aim::Solvable,
    };
    shape(&mut numbers, aim)
}

/// Every other problem keeps its own units.
pub fn units(case: &Case, seed: u64) -> Units {
    if seed % 4 < 2 { Units::plain(case) } else { extreme_units(case, seed) }
}

/// Each variable, component and row multiplied by up to 1e±9.
pub fn extreme_units(case: &Case, seed: u64) -> Units {
    let mut generator = Generator::seed_from_u64(!seed);
    let reversed = generator.random();
    let mut factor = || *[1e-9, 1e-6, 3e-3, 1.0, 7e2, 1e6, 1e9].choose(&mut generator).unwrap();
    Units {
        variables: case
            .variables
            .iter()
            .map(|range| if range.integer { 1.0 } else { factor() })
            .collect(),
        components: (0..case.law.dimension())
            .map(|component| if case.law.counts(component) { 1.0 } else { factor() })
            .collect(),
        rows: (0..7).map(|_| factor()).collect(),
        reversed,
    }
}
