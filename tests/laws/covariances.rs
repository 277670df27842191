//! Covariances as factors, rounded, repaired and fitted, and copulas.

use chancelp::QuantileOracle;
use chancelp::distribution::{Copula, Generator, Marginal, Normal, Scenarios, Student};
use chancelp::nalgebra::{DMatrix, DVector};
use chancelp::rand::{RngExt, SeedableRng};

use crate::Outcome;
use crate::common::assert_close;

fn random(rows: usize, columns: usize, seed: u64) -> DMatrix<f64> {
    let mut generator = Generator::seed_from_u64(seed);
    DMatrix::from_fn(rows, columns, |_, _| generator.random_range(-1.0..1.0))
}

fn covariance(law: &Normal) -> DMatrix<f64> {
    DMatrix::from_fn(law.dimension(), law.dimension(), |row, column| {
        law.covariance(row, column).unwrap()
    })
}

#[test]
fn a_factor_model_is_its_full_covariance() -> Outcome {
    let (factors, variances, direction) =
        (random(4, 2, 1), [0.5, 0.0, 2.0, 0.1], [1.0, -2.0, 0.0, 0.5]);
    let full = &factors * factors.transpose()
        + DMatrix::from_diagonal(&DVector::from_row_slice(&variances));
    let law = Normal::from_factors([1.0; 4], &factors, variances)?;
    assert_close(covariance(&law).as_slice(), full.as_slice(), 1e-15);
    assert_close(
        &law.support_point(&direction, 0.9)?,
        &Normal::new([1.0; 4], &full)?.support_point(&direction, 0.9)?,
        1e-12,
    );
    let students = [
        Student::from_factors(3.0, [1.0; 4], &factors, variances)?,
        Student::new(3.0, [1.0; 4], &full)?,
    ];
    assert_close(
        &[students[0].quantile(&direction, 0.9)?],
        &[students[1].quantile(&direction, 0.9)?],
        1e-12,
    );
    assert_close(
        covariance(&Normal::fit(&Scenarios::draw(&law, 100_000, 2)?)?).as_slice(),
        full.as_slice(),
        0.05,
    );
    assert_eq!(
        (law.factors().map(|parts| parts.0), law.covariance(4, 0)),
        (Some(factors.clone()), None)
    );
    assert!(
        Normal::from_factors([1.0; 4], &factors, [1.0, 1.0, -1.0, 1.0])
            .unwrap_err()
            .to_string()
            .contains("variance 2")
    );
    assert!(Normal::from_factors([1.0; 3], &factors, [1.0; 3]).is_err());
    Ok(())
}

#[test]
fn single_floats_pass_and_a_repair_only_adds_variance() -> Outcome {
    for (seed, size) in [(0, 3), (1, 20), (2, 120)] {
        let root = random(size, size / 3 + 1, seed);
        let (exact, mean) = (&root * root.transpose(), vec![0.0; size]);
        let single = Normal::new(&mean, exact.map(|entry| f64::from(entry as f32)))?;
        assert!((covariance(&single) - &exact).amax() < 1e-5 * exact.amax());

        let printed =
            exact.map(|entry| (entry * 1e2).round() / 1e2) - DMatrix::identity(size, size) * 0.02;
        assert!(Normal::new(&mean, &printed).unwrap_err().to_string().contains("Normal::repaired"));
        let (law, repair) = Normal::repaired(&mean, &printed)?;
        let added = covariance(&law) - &printed;
        assert!(
            added.symmetric_eigenvalues().min() > -1e-12
                && covariance(&law).symmetric_eigenvalues().min() > -1e-12
        );
        assert_eq!(
            (repair.largest_change(), repair.added_variances()),
            (added.amax(), added.diagonal().as_slice())
        );
    }
    assert_eq!(Normal::repaired([0.0; 2], [[2.0, 0.0], [0.0, 3.0]])?.1.largest_change(), 0.0);
    Ok(())
}

#[test]
fn a_fit_has_the_unbiased_moments() -> Outcome {
    // Weights 1/4, 1/4 and 1/2 give 1 − Σw² = 5/8, and the squares about the mean 2 have the mean 3/2.
    let law = Normal::fit(&Scenarios::new([[0.0], [2.0], [3.0]])?.with_weights([1.0, 1.0, 2.0])?)?;
    assert_close(&[law.mean()[0], law.covariance(0, 0).unwrap()], &[2.0, 2.4], 1e-14);
    let wide = Normal::fit(&Scenarios::new([[0.0, 1.0, 4.0], [2.0, 1.0, 0.0]])?)?;
    assert_close(
        covariance(&wide).as_slice(),
        &[2.0, 0.0, -4.0, 0.0, 0.0, 0.0, -4.0, 0.0, 8.0],
        1e-14,
    );
    assert!(Normal::fit(&Scenarios::new([[1.0]])?).is_err());
    Ok(())
}

#[test]
fn a_copula_keeps_its_marginals_and_the_arcsine_law() -> Outcome {
    let (correlation, marginals) =
        ([[1.0, -0.5], [-0.5, 1.0]], [Marginal::exponential(1.0)?, Marginal::uniform(0.0, 1.0)?]);
    for law in [
        Copula::normal(correlation, marginals.clone())?,
        Copula::student(2.0, correlation, marginals.clone())?,
    ] {
        let draws: Vec<Vec<f64>> =
            Generator::seed_from_u64(3).sample_iter(&law).take(40_000).collect();
        let share = |event: &dyn Fn(&[f64]) -> bool| {
            draws.iter().filter(|draw| event(draw)).count() as f64 / 4e4
        };
        let found = [
            share(&|x| x[0] > 3.0),
            share(&|x| x[1] < 0.1),
            share(&|x| x[0] < 2f64.ln() && x[1] < 0.5),
        ];
        assert_close(&found, &[(-3.0f64).exp(), 0.1, 1.0 / 6.0], 0.007);
    }
    assert!(
        Copula::normal([[1.0, 0.0], [0.0, 4.0]], marginals)
            .unwrap_err()
            .to_string()
            .contains("not 1")
    );
    Ok(())
}
