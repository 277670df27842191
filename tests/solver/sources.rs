//! Products of independent distributions, and fitted ones.

use chancelp::distribution::{
    Copula, Independent, Marginal, Moments, Normal, Observations, Scenarios, Student,
};
use chancelp::statrs::distribution::{self as known, ContinuousCDF};
use chancelp::{ChanceProblem, Error, Evidence, Law, Warning};

use crate::common::{Z_90, assert_close, least_quantile, uniforms};

/// The 0.9-quantile of the sum of all components, and how it was established.
fn total(parts: impl IntoIterator<Item = Law>) -> (f64, Evidence) {
    let mut model = ChanceProblem::builder();
    let values = model.random(Law::product(parts).unwrap());
    let total = model.minimize_quantile(values.sum(), 0.9);
    let solution = model.build().unwrap().solve().unwrap();
    (solution.objective(), solution[total].evidence())
}

fn pair() -> Law {
    Normal::new([1.0, 2.0], [[4.0, 1.0], [1.0, 3.0]]).unwrap().into()
}

fn coin() -> Law {
    Scenarios::new([[0.0], [100.0]]).unwrap().with_weights([4.0, 1.0]).unwrap().into()
}

#[test]
fn a_product_is_exact_where_its_parts_allow() {
    let factor = Normal::from_factors([0.0, 0.0], [[1.0], [2.0]], [3.0, 4.0]).unwrap();
    let dice = || {
        Law::from(
            Scenarios::new((1..=6).map(|eyes| [f64::from(eyes), 0.0]).collect::<Vec<_>>()).unwrap(),
        )
    };
    let cases = [
        (vec![pair(), factor.into()], 3.0 + 5.0 * Z_90),
        (vec![dice(), dice()], 10.0),
        (vec![coin(), pair()], 103.0),
        (vec![uniforms(0.0, 1.0, 1).into(), coin()], 100.5),
        (vec![uniforms(0.0, 1.0, 1).into(), uniforms(0.0, 1.0, 1).into()], 2.0 - 0.2f64.sqrt()),
        (vec![Moments::new([0.0], [[72.0]]).unwrap().into(), coin(), pair()], 23.0 + 3.0 * 41.0),
    ];
    for (parts, right) in cases {
        let (found, evidence) = total(parts);
        assert_close(found, right, 1e-6 * right);
        assert!(!matches!(evidence, Evidence::Test { .. }));
    }
}

#[test]
fn any_other_product_is_tested() {
    let cauchy = Student::new(1.0, [0.0], [[1e-6]]).unwrap();
    let observed = Scenarios::draw(&uniforms(0.0, 1.0, 1), 20_000, 1).unwrap();
    let observed = Observations::series(observed.rows().collect::<Vec<_>>(), 0.99).unwrap();
    for (parts, right, room) in [
        ([cauchy.into(), coin(), pair()], 103.0, 0.2),
        (
            [observed.clone().into(), coin(), Normal::new([0.0], [[0.0]]).unwrap().into()],
            100.5,
            0.1,
        ),
    ] {
        let (found, evidence) = total(parts);
        assert!(
            (right..right + room).contains(&found) && matches!(evidence, Evidence::Test { .. }),
            "{found}"
        );
    }
    let shorter = Observations::new([[1.0], [2.0]], 0.9).unwrap();
    assert!(matches!(Law::product([observed, shorter]), Err(Error::SizeMismatch { .. })));
    assert!(matches!(Law::product(Vec::<Law>::new()), Err(Error::Empty { .. })));
}

#[test]
fn a_product_takes_random_coefficients_and_the_error_points_to_it() {
    // The second asset loses 100 one time in five, so the best plan avoids it.
    let law = Law::product([Normal::standard(1).unwrap().into(), coin()]).unwrap();
    assert_close(least_quantile(law, 0.9).0.solve().unwrap().objective(), Z_90, 1e-5);
    let mut model = ChanceProblem::builder();
    let (first, second) = (model.random(coin()), model.random(coin()));
    model.minimize_quantile(first[0] + second[0], 0.9);
    assert!(model.build().unwrap_err().to_string().contains("`Law::product`"));
}

#[test]
fn a_student_fit_recovers_its_parameters() {
    let scale = [[1.0, 0.5, 1.5], [0.5, 4.0, 4.5], [1.5, 4.5, 6.0]];
    for freedom in [1.0, 5.0] {
        let table =
            Scenarios::draw(&Student::new(freedom, [1.0, 2.0, 3.0], scale).unwrap(), 20_000, 1)
                .unwrap();
        let fitted = Student::fit(&table).unwrap();
        assert_close(fitted.degrees_of_freedom(), freedom, 0.08 * freedom);
        assert_close(fitted.location()[2], 3.0, 0.07);
        assert_close(fitted.scale(1, 2).unwrap(), 4.5, 0.2);
        let product = Law::product([fitted.into(), pair()]).unwrap();
        let mut model = ChanceProblem::builder();
        let (x, _) = (model.variable("x", 0.0..), model.random(product));
        model.minimize(x);
        assert!(matches!(
            model.build().unwrap().solve().unwrap().warnings()[..],
            [Warning::FittedDistribution { observations: 20_000, .. }]
        ));
    }
    assert!(
        Student::fit(&Scenarios::draw(&uniforms(0.0, 1.0, 2), 500, 1).unwrap())
            .unwrap()
            .degrees_of_freedom()
            > 100.0
    );
    let repeated =
        Scenarios::from_flat((0..100).map(|row| f64::from((row - 90).max(0))).collect(), 1)
            .unwrap();
    assert!(
        [repeated, Scenarios::new([[1.0], [2.0]]).unwrap()]
            .iter()
            .all(|table| Student::fit(table).is_err())
    );
}

#[test]
fn a_copula_keeps_its_marginals_and_is_fitted_from_ranks() {
    let marginals = [
        Marginal::gamma(0.7, 2.0).unwrap(),
        Marginal::beta(2.0, 5.0).unwrap(),
        Marginal::lognormal(0.0, 2.0).unwrap(),
    ];
    let correlation = [[1.0, 0.6, -0.3], [0.6, 1.0, 0.0], [-0.3, 0.0, 1.0]];
    let table =
        Scenarios::draw(&Copula::normal(correlation, marginals.clone()).unwrap(), 20_000, 1)
            .unwrap();
    let fitted = Copula::fit(&table, marginals.clone()).unwrap();
    assert_close(fitted.correlation(0, 1).unwrap(), 0.6, 0.02);
    assert_close(fitted.correlation(0, 2).unwrap(), -0.3, 0.02);
    assert!(Copula::fit(&table, marginals[..2].to_vec()).is_err());

    // Values that move as one have the same rank in their own distributions, to many digits.
    let pair =
        Independent::new([marginals[0].clone(), Marginal::uniform(0.0, 1.0).unwrap()]).unwrap();
    let (gamma, together) = (
        known::Gamma::new(0.7, 2.0).unwrap(),
        Copula::student(3.0, [[1.0; 2]; 2], pair.marginals().to_vec()).unwrap(),
    );
    let draws = Scenarios::draw(&together, 20_000, 1).unwrap();
    assert!(draws.rows().all(|row| (gamma.cdf(row[0]) - row[1]).abs() < 1e-9));
    assert_close(draws.rows().filter(|row| row[1] > 0.9).count() as f64, 2_000.0, 150.0);
}

#[test]
fn the_parts_of_a_nested_product_with_observations_stay_independent() {
    let normal = || Law::from(Normal::standard(1).unwrap());
    let table = Scenarios::draw(&Normal::standard(1).unwrap(), 4_000, 1).unwrap();
    let observed = || Law::from(Observations::new(Vec::from_iter(table.rows()), 0.95).unwrap());
    let product = |parts: [Law; 2]| Law::product(parts).unwrap();
    for (law, first) in [
        (product([product([observed(), normal()]), normal()]), 1),
        (product([normal(), product([normal(), observed()])]), 0),
    ] {
        let mut model = ChanceProblem::builder();
        let values = model.random(law);
        model.minimize_quantile(values[first] - values[first + 1], 0.9);
        assert_close(model.build().unwrap().solve().unwrap().objective(), Z_90 * 2f64.sqrt(), 0.2);
    }
}
