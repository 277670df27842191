//! Sums of independent components, against closed forms and a quadrature done with SciPy.

use chancelp::distribution::{Independent, Marginal as M};
use chancelp::statrs::distribution::{FisherSnedecor, Gumbel, Levy, Pareto, StudentsT};

use chancelp::{Error, QuantileOracle};

use crate::Outcome;

#[track_caller]
fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e} for {expected:e}");
}

/// The support points come from tanh-sinh quadrature of one law against the other, in SciPy.
#[test]
fn pairs_with_poles_and_heavy_tails_match_a_quadrature() -> Outcome {
    for (marginals, direction, level, expected) in [
        (
            [M::lognormal(0.0, 1.0)?, M::lognormal(0.0, 1.0)?],
            [1.0, 1.1],
            0.6,
            [1.497631406485, 1.457659562617],
        ),
        (
            [M::lognormal(0.0, 3.0)?, M::lognormal(0.0, 2.0)?],
            [1.0, -2.0],
            0.99,
            [1.072516014746e3, 5.414849794883],
        ),
        (
            [M::gamma(0.2, 1.0)?, M::uniform(0.0, 1.0)?],
            [1.0, -1.0],
            0.95,
            [9.604853665414e-1, 3.573071309253e-1],
        ),
        (
            [M::beta(0.5, 0.3)?, M::triangular(0.0, 0.2, 1.0)?],
            [1.0, 0.5],
            0.9,
            [9.665188839579e-1, 5.715442354347e-1],
        ),
        (
            [M::weibull(0.5, 1.0)?, M::beta(2.0, 5.0)?],
            [-1.0, 3.0],
            0.999,
            [5.707274675317e-2, 7.796951603299e-1],
        ),
        (
            [M::cauchy(0.0, 1.0)?, M::uniform(0.0, 1.0)?],
            [1e-6, 1.0],
            0.9,
            [6.994032523967e-1, 8.999999999975e-1],
        ),
        (
            [M::cauchy(0.0, 1.0)?, M::normal(0.0, 1.0)?],
            [0.3, 1.0],
            0.95,
            [4.032017173983, 1.345409373594],
        ),
        (
            [M::from_statrs(Pareto::new(1.0, 1.3)?)?, M::laplace(0.0, 1.0)?],
            [1e-5, 1.0],
            0.99,
            [5.049815282125, 3.9120213526],
        ),
        (
            [
                M::from_statrs(Pareto::new(1.0, 0.8)?)?,
                M::from_statrs(StudentsT::new(0.0, 1.0, 2.5)?)?,
            ],
            [1.0, 2.0],
            0.9,
            [1.667111758447e1, 1.178060034492],
        ),
        (
            [M::from_statrs(Gumbel::new(0.0, 1.0)?)?, M::logistic(0.0, 1.0)?],
            [1.0, -0.5],
            0.05,
            [-6.94441669466e-1, 2.043183246683],
        ),
        (
            [M::from_statrs(FisherSnedecor::new(200.0, 3.0)?)?, M::weibull(4.0, 1.0)?],
            [1.0, 1.0],
            0.9,
            [5.125196051582, 9.340383025403e-1],
        ),
        (
            [M::beta(0.05, 7e5)?, M::normal(0.0, 1.0)?],
            [1e6, 0.3],
            0.8,
            [3.909976573494e-8, 9.142505557947e-1],
        ),
    ] {
        let law = Independent::new(marginals)?;
        let point = law.support_point(&direction, level)?;
        assert_relative(point[0], expected[0], 1e-9);
        assert_relative(point[1], expected[1], 1e-9);
        let quantile = direction[0] * expected[0] + direction[1] * expected[1];
        assert_relative(law.quantile(&direction, level)?, quantile, 1e-10);
        assert_relative(law.probability(&direction, quantile)?, level, 1e-11);
    }
    Ok(())
}

#[test]
fn two_uniforms_give_a_trapezoid_at_its_kinks_and_at_any_ratio_of_widths() -> Outcome {
    let law = Independent::iid(M::uniform(0.0, 1.0)?, 2)?;
    for narrow in [1.0, 0.6, 1e-3, 1e-6, 1e-12] {
        for level in [1e-30, 1e-9, 1e-4, narrow / 2.0, 0.3, 0.5] {
            let corner = f64::sqrt(2.0 * narrow * level);
            let expected = if corner <= narrow {
                [corner / 2.0, corner / (2.0 * narrow)]
            } else {
                [level, 0.5]
            };
            let point = law.support_point(&[1.0, narrow], level)?;
            assert_relative(point[0], expected[0], 1e-7);
            assert_relative(point[1], expected[1], 1e-7);
            let quantile = expected[0] + narrow * expected[1];
            assert_relative(law.quantile(&[1.0, narrow], level)?, quantile, 1e-10);
            assert_relative(law.probability(&[1.0, narrow], quantile)?, level, 1e-10);
        }
    }
    Ok(())
}

/// The Irwin-Hall law, by a recurrence in which every term is positive.
fn irwin_hall(count: usize, x: f64) -> f64 {
    let mut values: Vec<f64> = (0..=count).map(|shift| f64::from(x >= shift as f64)).collect();
    for order in 1..=count {
        for shift in 0..=count - order {
            let share = ((x - shift as f64) / order as f64).clamp(0.0, 1.0);
            values[shift] = share * values[shift] + (1.0 - share) * values[shift + 1];
        }
    }
    values[0]
}

#[test]
fn uniforms_triangles_and_flat_betas_sum_to_irwin_hall() -> Outcome {
    let sources =
        [(M::uniform(0.0, 1.0)?, 1), (M::triangular(0.0, 1.0, 2.0)?, 2), (M::beta(1.0, 1.0)?, 1)];
    for (index, (marginal, uniforms)) in sources.into_iter().enumerate() {
        for count in [2, 3, 5, 8, 13, 40, 600] {
            let law = Independent::iid(marginal.clone(), count)?;
            // A beta law has no tilt, so its far tail is right only in absolute terms.
            for level in [0.77, 0.5, 0.01, if index == 2 { 1e-3 } else { 1e-14 }] {
                let quantile = law.quantile(&vec![1.0; count], level)?;
                assert_relative(irwin_hall(uniforms * count, quantile), level, 1e-10);
            }
        }
    }
    Ok(())
}

#[test]
fn gammas_of_one_rate_sum_to_a_gamma_and_share_it_by_shape() -> Outcome {
    for shapes in [vec![0.05, 0.1], vec![0.5, 1.0, 30.0], vec![1e-3, 1e5], vec![0.7; 2000]] {
        let total: f64 = shapes.iter().sum();
        let marginals: Result<Vec<_>, _> =
            shapes.iter().map(|&shape| M::gamma(shape, 2.0)).collect();
        let (law, one) =
            (Independent::new(marginals?)?, Independent::new([M::gamma(total, 2.0)?])?);
        for level in [1e-4, 0.3, 0.95, 1.0 - 1e-9, 1.0 - 1e-15] {
            let quantile = one.quantile(&[1.0], level)?;
            let point = law.support_point(&vec![1.0; shapes.len()], level)?;
            assert_relative(point.iter().sum(), quantile, 1e-10);
            assert_relative(point[0], quantile * shapes[0] / total, 1e-7);
        }
    }
    Ok(())
}

#[test]
fn levy_laws_are_stable() -> Outcome {
    // Weights 1 and 4 add as square roots, to 9; the gradient of (√a + √b)² is (3, 1.5).
    let law = Independent::iid(M::from_statrs(Levy::new(0.0, 1.0)?)?, 2)?;
    // The reciprocal squares of the normal quantiles at 0.75 and 0.505.
    for (level, standard) in [(0.5, 0.6744897501960817f64), (0.99, 0.012533469508069276)] {
        let point = law.support_point(&[1.0, 4.0], level)?;
        assert_relative(point[0], 3.0 / standard.powi(2), 1e-9);
        assert_relative(point[1], 1.5 / standard.powi(2), 1e-9);
    }
    Ok(())
}

#[test]
fn a_component_with_little_or_no_weight_sits_at_its_mean() -> Outcome {
    let means = [
        (M::triangular(0.0, 1.0, 5.0)?, 2.0),
        (M::lognormal(0.0, 2.0)?, 2f64.exp()),
        (M::weibull(0.25, 1.0)?, 24.0),
        (M::from_statrs(Pareto::new(1.0, 3.0)?)?, 1.5),
        (M::from_statrs(FisherSnedecor::new(3.0, 10.0)?)?, 1.25),
    ];
    for (marginal, mean) in means {
        let law = Independent::new([M::uniform(0.0, 1.0)?, M::laplace(0.0, 1.0)?, marginal])?;
        for weight in [0.0, 1e-14, -1e-14, 1e-200] {
            assert_relative(law.support_point(&[1.0, 0.5, weight], 0.9)?[2], mean, 1e-9);
        }
    }
    Ok(())
}

#[test]
fn many_two_humped_terms_keep_their_lumps() -> Outcome {
    // Each term is all but a coin, so the sum steps at whole numbers as a binomial does.
    let law = Independent::iid(M::beta(1e-9, 1e-9)?, 6)?;
    assert_relative(law.probability(&[1.0; 6], 3.3)?, 42.0 / 64.0, 1e-7);
    // A little noise leaves the lumps, but the transform now dies out between its revivals.
    let mut marginals = vec![M::beta(1e-12, 1e-12)?; 400];
    marginals.push(M::normal(0.0, 0.03)?);
    let middle: f64 = (1..=200).map(|k| 1.0 - 0.5 / f64::from(k)).product();
    let found = Independent::new(marginals)?.probability(&[1.0; 401], 200.3)?;
    assert_relative(found, 0.5 + middle / 2.0, 1e-7);
    Ok(())
}

#[test]
fn a_tail_below_the_rounding_of_a_table_is_refused() -> Outcome {
    let law = Independent::iid(M::lognormal(0.0, 1.0)?, 2)?;
    assert!(matches!(law.quantile(&[1.0, 1.0], 1.0 - 1e-15), Err(Error::Inaccurate { .. })));
    Ok(())
}
