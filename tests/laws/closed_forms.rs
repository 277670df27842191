//! The oracles in closed form, and what every parametric oracle promises.

use chancelp::distribution::{Independent, Marginal as M, Mixture, Normal, Student};
use chancelp::{Error, QuantileOracle, Result};

use crate::common::assert_close;

/// Φ(1).
const ONE_DEVIATION: f64 = 0.8413447460685429;
const SHAPE: [[f64; 2]; 2] = [[4.0, 1.5], [1.5, 2.0]];

fn atom(point: [f64; 2]) -> Result<Normal> {
    Normal::new(point, [[0.0; 2]; 2])
}

fn laws() -> Result<Vec<Box<dyn QuantileOracle>>> {
    let normal = Normal::new([1.0, 2.0], SHAPE)?;
    Ok(vec![
        Box::new(normal.clone()),
        Box::new(Student::new(2.5, [1.0, 2.0], SHAPE)?),
        Box::new(Mixture::new([(0.7, normal), (0.3, Normal::standard(2)?)])?),
        Box::new(Independent::new([M::normal(1.0, 2.0)?, M::normal(-1.0, 0.5)?])?),
        Box::new(Independent::new([M::cauchy(1.0, 2.0)?, M::cauchy(-1.0, 0.5)?])?),
        Box::new(Independent::new([M::uniform(1.0, 2.0)?, M::gamma(2.0, 3.0)?])?),
        Box::new(Independent::new([M::beta(2.0, 0.7)?, M::lognormal(0.0, 1.0)?])?),
    ])
}

#[test]
fn elliptical_laws_have_their_formulas() -> Result<()> {
    // Along (1, 1) the mean is 3, the deviation 3, and Σc = (5.5, 3.5).
    let expected = [1.0 + 5.5 / 3.0, 2.0 + 3.5 / 3.0];
    let normal = Normal::new([1.0, 2.0], SHAPE)?;
    assert_close(&normal.support_point(&[1.0, 1.0], ONE_DEVIATION)?, &expected, 1e-14);
    let cauchy = Student::new(1.0, [1.0, 2.0], SHAPE)?;
    assert_close(&cauchy.support_point(&[1.0, 1.0], 0.75)?, &expected, 1e-14);
    Ok(())
}

#[test]
fn a_direction_without_variance_sees_an_atom() -> Result<()> {
    let law = Normal::new([1.0, 3.0], [[1.0, 1.0], [1.0, 1.0]])?;
    assert_eq!(law.quantile(&[1.0, -1.0], 0.99)?, -2.0);
    assert_eq!(law.probability(&[1.0, -1.0], -2.0)?, 1.0);
    assert_eq!(law.probability(&[1.0, -1.0], -2.000001)?, 0.0);
    Ok(())
}

#[test]
fn a_mixture_of_atoms_is_never_interpolated() -> Result<()> {
    let parts = [(0.7, atom([1.0, 5.0])?), (0.2, atom([2.0, 6.0])?), (0.1, atom([9.0, 7.0])?)];
    let law = Mixture::new(parts)?;
    for (level, quantile) in [(0.01, 1.0), (0.7, 1.0), (0.700001, 2.0), (0.9, 2.0), (0.900001, 9.0)]
    {
        assert_eq!(law.quantile(&[1.0, 0.0], level)?, quantile, "at {level}");
    }
    assert_eq!(law.support_point(&[1.0, 0.0], 0.8)?, [2.0, 6.0]);
    assert_close(&[law.probability(&[1.0, 0.0], 2.0)?], &[0.9], 1e-15);
    Ok(())
}

#[test]
fn a_mixture_passes_from_a_density_to_an_atom_and_over_a_gap() -> Result<()> {
    let law = Mixture::new([(1.0, Normal::standard(2)?), (1.0, atom([0.0, 4.0])?)])?;
    assert_eq!(law.support_point(&[1.0, 0.0], 0.6)?, [0.0, 4.0]);
    assert_close(&law.support_point(&[1.0, 0.0], 0.5 + ONE_DEVIATION / 2.0)?, &[1.0, 0.0], 1e-14);
    // Twelve deviations from each mean, the two tails balance.
    let apart = [(1.0, Normal::new([0.0], [[1.0]])?), (1.0, Normal::new([36.0], [[4.0]])?)];
    assert_close(&[Mixture::new(apart)?.quantile(&[1.0], 0.5)?], &[12.0], 1e-12);
    Ok(())
}

#[test]
fn independent_cauchy_components_have_a_box_for_a_kernel() -> Result<()> {
    let law = Independent::new([M::cauchy(1.0, 2.0)?, M::cauchy(0.0, 3.0)?, M::cauchy(5.0, 1.0)?])?;
    assert_close(&law.support_point(&[1.0, -1e-12, 0.0], 0.75)?, &[3.0, -3.0, 5.0], 1e-14);
    assert_close(&[law.quantile(&[1.0, -2.0, 0.0], 0.75)?], &[9.0], 1e-14);
    Ok(())
}

#[test]
fn the_support_point_is_the_gradient_and_the_probability_the_inverse() -> Result<()> {
    const STEP: f64 = 1e-5;
    for law in laws()? {
        for (direction, level) in [([1.0, -0.7], 0.9), ([-0.2, -3.0], 0.3), ([0.5, 0.4], 0.999)] {
            let quantile = law.quantile(&direction, level)?;
            assert_close(&[law.probability(&direction, quantile)?], &[level], 1e-13);
            let at = |x: f64, y: f64| law.quantile(&[direction[0] + x, direction[1] + y], level);
            let rises = [at(STEP, 0.0)? - at(-STEP, 0.0)?, at(0.0, STEP)? - at(0.0, -STEP)?];
            let gradient = rises.map(|rise| rise / (2.0 * STEP));
            assert_close(&law.support_point(&direction, level)?, &gradient, 1e-6);
        }
    }
    Ok(())
}

#[test]
fn the_zero_direction_has_the_quantile_zero() -> Result<()> {
    for law in laws()? {
        assert_eq!(law.quantile(&[0.0; 2], 0.9)?, 0.0);
        assert_eq!(law.probability(&[0.0; 2], 0.0)?, 1.0);
        assert_eq!(law.probability(&[0.0; 2], -1e-300)?, 0.0);
        assert!(law.support_point(&[0.0; 2], 0.9)?.iter().all(|value| value.is_finite()));
    }
    Ok(())
}

#[test]
fn bad_arguments_get_typed_errors() -> Result<()> {
    for law in laws()? {
        assert!(matches!(law.quantile(&[1.0], 0.9), Err(Error::SizeMismatch { .. })));
        assert!(matches!(law.support_point(&[1.0, f64::NAN], 0.9), Err(Error::NotFinite { .. })));
        assert!(matches!(law.probability(&[1.0; 2], f64::NAN), Err(Error::NotFinite { .. })));
        assert!(matches!(law.quantile(&[f64::MAX; 2], 0.99), Err(Error::NotFinite { .. })));
        for level in [0.0, 1.0, f64::NAN] {
            assert!(matches!(
                law.quantile(&[1.0; 2], level),
                Err(Error::InvalidProbability { .. })
            ));
        }
    }
    Ok(())
}

#[test]
fn extreme_arguments_get_a_right_figure_or_an_error() -> Result<()> {
    for (index, law) in laws()?.into_iter().enumerate() {
        for direction in [[1e300, -1e300], [1e-300, 1e-300], [1e150, 1e-150], [-1.0, -5e-324]] {
            let median = law.quantile(&direction, 0.5)?;
            for level in [5e-324, 1e-100, 1e-13, 1.0 - f64::EPSILON] {
                // Only a Student or Cauchy tail can overflow, and only an integral can fall short.
                let is_excused = |error: &Error| match error {
                    Error::NotFinite { .. } => {
                        matches!(index, 1 | 4) && (direction[0] == 1e300 || level == 5e-324)
                    }
                    Error::Inaccurate { .. } => index == 6 || (index == 5 && level <= 1e-100),
                    _ => false,
                };
                let case = format!("law {index} along {direction:?} at {level:e}");
                match law.quantile(&direction, level) {
                    Ok(quantile) => {
                        assert!(
                            quantile.is_finite() && (quantile > median) == (level > 0.5),
                            "{case}"
                        )
                    }
                    Err(error) => assert!(is_excused(&error), "{case}: {error}"),
                }
                match law.support_point(&direction, level) {
                    Ok(point) => assert!(point.iter().all(|value| value.is_finite()), "{case}"),
                    Err(error) => assert!(is_excused(&error), "{case}: {error}"),
                }
            }
        }
        for threshold in [1e20, 1e300, f64::MAX] {
            assert_close(&[law.probability(&[1.0, -1.0], threshold)?], &[1.0], 1e-12);
            assert_close(&[law.probability(&[1.0, -1.0], -threshold)?], &[0.0], 1e-12);
        }
    }
    Ok(())
}

#[test]
fn regularity_is_claimed_only_by_theorem() -> Result<()> {
    let claims = |laws: Vec<Box<dyn QuantileOracle>>, level| -> Vec<bool> {
        laws.iter().map(|law| law.regularity_theorem(level).is_some()).collect()
    };
    assert_eq!(claims(laws()?, 0.5), [true, true, false, true, true, false, false]);
    assert_eq!(claims(laws()?, 0.49), [false; 7]);
    for (marginal, regular) in [
        (M::laplace(1.0, 2.0)?, true),
        (M::logistic(1.0, 2.0)?, true),
        (M::beta(3.0, 3.0)?, true),
        (M::triangular(0.1, 0.2, 0.3)?, true),
        (M::triangular(0.1, 0.200001, 0.3)?, false),
        (M::beta(0.5, 0.5)?, false),
        (M::beta(3.0, 4.0)?, false),
        (M::cauchy(0.0, 1.0)?, false),
        (M::exponential(1.0)?, false),
    ] {
        let law = Independent::new([M::uniform(0.0, 1.0)?, marginal])?;
        assert_eq!(law.regularity_theorem(0.9).is_some(), regular, "{law:?}");
    }
    Ok(())
}
