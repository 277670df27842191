//! Integer staff against joint counts, beside enumeration.

use chancelp::distribution::{Generator, Independent, Marginal};
use chancelp::{ChanceProblem, Error, Event, Status};
use rand::{RngExt, SeedableRng};
use statrs::distribution::{DiscreteCDF, Poisson};

const MOST: u64 = 9;

#[test]
fn limits_that_move_in_steps_keep_the_optimum() -> Result<(), Error> {
    for seed in 0..25 {
        let mut generator = Generator::seed_from_u64(seed);
        let means: [f64; 3] = std::array::from_fn(|_| generator.random_range(4.0..20.0));
        let wages: [f64; 3] = std::array::from_fn(|_| generator.random_range(1.0..3.0));
        let (rate, spare) = (generator.random_range(2..7u64), generator.random_range(0.0..3.0));
        let served = |staff: [u64; 3], hour: usize| rate * (staff[hour] + staff[(hour + 1) % 3]);
        let level = |staff: [u64; 3]| -> f64 {
            let law = |hour: usize| Poisson::new(means[hour]).unwrap();
            (0..3).map(|hour| law(hour).cdf(served(staff, hour) + spare as u64)).product()
        };
        let plans = (0..(MOST + 1).pow(3))
            .map(|code| [0, 1, 2].map(|place| code / (MOST + 1).pow(place) % (MOST + 1)));
        let cost = |staff: [u64; 3]| (0..3).map(|shift| wages[shift] * staff[shift] as f64).sum();
        let best =
            plans.filter(|&staff| level(staff) >= 0.9).map(cost).fold(f64::INFINITY, f64::min);

        let mut model = ChanceProblem::builder();
        let staff = model.integers("staff", 3, 0.0..=MOST as f64);
        let marginals: Result<Vec<_>, _> = means.into_iter().map(Marginal::poisson).collect();
        let calls = model.random(Independent::new(marginals?)?);
        model.minimize(staff.dot(wages));
        let covered = (0..3).map(|hour| {
            (rate as f64 * (staff[hour] + staff[(hour + 1) % 3]) + spare).geq(calls[hour])
        });
        model.chance(Event::all(covered).probability_at_least(0.9));
        let solution = model.build()?.solve()?;
        assert_eq!(solution.status(), Status::Optimal, "seed {seed}");
        assert!((solution.objective() - best).abs() < 1e-9, "seed {seed}: {best}\n{solution}");
    }
    Ok(())
}
