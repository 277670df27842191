//! Problems large enough to be solved on a part of their rows and variables, with known optima.

use chancelp::distribution::Normal;
use chancelp::nalgebra::DMatrix;
use chancelp::{ChanceProblem, Error, Status};

use rand::RngExt;

use crate::common::{Z_95, assert_close, generator, least_quantile};

#[test]
fn few_of_many_variables_or_all_of_them() {
    const COUNT: usize = 300;
    let covariance =
        DMatrix::from_fn(COUNT, COUNT, |row, column| if row == column { 1.0 } else { 0.2 });
    for cheap in [7, 60, COUNT] {
        // The cheap ones are spread over the list, and share the weight equally.
        let means: Vec<f64> =
            (0..COUNT).map(|index| if index * 37 % COUNT < cheap { 0.0 } else { 1.0 }).collect();
        let solution =
            least_quantile(Normal::new(means, &covariance).unwrap(), 0.95).0.solve().unwrap();
        assert_close(solution.objective(), Z_95 * (0.2 + 0.8 / cheap as f64).sqrt(), 1e-7);
        assert_eq!(
            (solution.status(), solution.values().iter().filter(|&&weight| weight > 0.0).count()),
            (Status::Optimal, cheap)
        );
    }
}

/// Many copies of one cone with different limits, each through a variable defined by its own row.
fn many_cones(floor: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (u, xi) =
        (model.variables("u", 2, floor..=50.0), model.random(Normal::standard(2).unwrap()));
    model.maximize(u.sum());
    for index in 0..400 {
        let copy = model.variable("copy", ..);
        model.constraint(copy.equals(2.0 * u[0] + 1.0));
        model.chance(
            ((copy - 1.0) / 2.0 * xi[0] + u[1] * xi[1])
                .leq(f64::from(1 + (index * 7 + 3) % 400))
                .probability_at_least(0.95),
        );
    }
    model.build().unwrap()
}

#[test]
fn few_of_many_cones() {
    let solution = many_cones(0.0).solve().unwrap();
    assert_close(solution.objective(), 2f64.sqrt() / Z_95, 1e-7);
    assert_eq!(
        (solution.status(), solution.chances().iter().filter(|chance| chance.binds()).count()),
        (Status::Optimal, 1)
    );
    assert_close(solution.values()[401], 2.0 * solution.values()[0] + 1.0, 1e-9);
    assert_eq!(many_cones(1.0).solve().unwrap_err(), Error::Infeasible);
}

/// A factor model with caps, a sector limit and perhaps a second cone.
fn capped(law: &Normal, cap: f64, is_twofold: bool) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let xi = model.random(law);
    let u = model.variables("u", xi.len(), if is_twofold { -cap } else { 0.0 }..=cap);
    model.constraint(u.sum().equals(1.0));
    model.constraint(u.dot((0..u.len()).map(|index| (index % 3) as f64)).between(0.9, 0.95));
    model.minimize_quantile(u.dot(&xi), 0.95);
    if is_twofold {
        model.chance(u.dot(&xi).geq(-0.3).probability_at_least(0.99));
    }
    model.build().unwrap()
}

#[test]
fn a_factor_model_has_the_optimum_of_its_full_covariance() {
    for seed in 0..12 {
        let mut generator = generator(seed);
        let (count, rank) = (generator.random_range(80..130), generator.random_range(1..4));
        let means: Vec<f64> = (0..count).map(|_| generator.random_range(-0.1..0.0)).collect();
        let own: Vec<f64> = (0..count).map(|_| generator.random_range(0.001..0.05)).collect();
        let factors = DMatrix::from_fn(count, rank, |_, _| generator.random_range(-0.05..0.15));
        let full = &factors * factors.transpose() + DMatrix::from_diagonal(&own.clone().into());
        let laws = [Normal::from_factors(&means, &factors, &own), Normal::new(&means, full)];
        let [short, long] = laws.map(|law| capped(&law.unwrap(), 0.05, seed % 2 == 1));
        let (short, long) = (short.solve().unwrap(), long.solve().unwrap());
        assert_eq!([short.status(), long.status()], [Status::Optimal; 2], "seed {seed}");
        assert!((short.objective() - long.objective()).abs() < 1e-7, "seed {seed}");
    }
    let law = Normal::from_factors([0.0; 90], [[0.1]; 90], [0.01; 90]).unwrap();
    assert_eq!(capped(&law, 0.01, false).solve().unwrap_err(), Error::Infeasible);
}
