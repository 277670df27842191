//! The parametric laws: their parameters, their errors and their draws.

use chancelp::distribution::{Generator, Independent, Marginal as M, Mixture, Normal, Student};
use chancelp::nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use chancelp::rand::{SeedableRng, distr::Distribution};
use chancelp::statrs::distribution::{self as statrs, FisherSnedecor, Pareto};
use chancelp::{Error, QuantileOracle};

use crate::Outcome;

const LEVELS: [f64; 3] = [1e-6, 0.4, 1.0 - 1.0 / (1u64 << 30) as f64];

/// Each family, with SciPy's quantiles at `LEVELS`.
fn families() -> Outcome<Vec<(M, [f64; 3])>> {
    Ok(vec![
        (M::uniform(-1.0, 3.0)?, [-9.99996e-1, 6.0e-1, 2.9999999962747]),
        (M::normal(2.0, 3.0)?, [-1.2260272926469e1, 1.2399586905926, 2.0028060696592e1]),
        (M::exponential(0.5)?, [2.0000010000007e-6, 1.021651247532, 4.1588830833597e1]),
        (M::gamma(0.3, 2.0)?, [3.4863495482047e-21, 1.6869896323292e-2, 8.8260115021985]),
        (M::gamma(5e4, 2.0)?, [2.4472145554609e4, 2.4971519072902e4, 2.5677729024071e4]),
        (M::lognormal(0.5, 2.0)?, [1.225675051088e-4, 9.9332815001353e-1, 2.7340435469233e5]),
        (M::laplace(1.0, 2.0)?, [-2.5244726754809e1, 5.5371289737158e-1, 4.1202536472477e1]),
        (M::logistic(1.0, 2.0)?, [-2.6631019115928e1, 1.8906978378367e-1, 4.2588830831734e1]),
        (M::cauchy(1.0, 2.0)?, [-6.3661877236549e5, 3.5016060753419e-1, 6.8356527657643e8]),
        (M::weibull(1.5, 1.3)?, [1.3000004333336e-4, 8.307272722261e-1, 9.8304748433476]),
        (M::beta(0.5, 4.0)?, [2.0897959183682e-13, 3.5917342192485e-2, 9.9236642614869e-1]),
        (M::triangular(1.0, 2.0, 5.0)?, [1.002, 2.3167184270003, 4.9998942840083]),
        (M::from_statrs(Pareto::new(2.0, 1.5)?)?, [2.0000013333344, 2.8114422176725, 2.097152e6]),
        (
            M::from_statrs(FisherSnedecor::new(5.0, 7.0)?)?,
            [2.1520875875499e-3, 7.6992742638285e-1, 9.5453944241193e2],
        ),
    ])
}

#[test]
fn every_family_has_the_quantiles_of_scipy() -> Outcome {
    for (marginal, quantiles) in families()? {
        let law = Independent::new([marginal])?;
        for (level, expected) in LEVELS.into_iter().zip(quantiles) {
            let found = law.quantile(&[2.0], level)?;
            assert!((found / (2.0 * expected) - 1.0).abs() < 1e-12, "{law:?} at {level}: {found}");
            let tail = level.min(1.0 - level);
            let mirrored = law.probability(&[-2.0], -found)?;
            assert!((mirrored - (1.0 - level)).abs() < 1e-6 * tail, "{law:?}: {mirrored}");
        }
    }
    Ok(())
}

/// Checks that the share of draws under each quantile is within 4.5 deviations of its level.
fn assert_matches_draws<Law>(law: &Law, direction: &[f64]) -> Outcome
where
    Law: QuantileOracle + Distribution<Vec<f64>> + std::fmt::Debug,
{
    const DRAWS: usize = 20_000;
    let draws = law.sample_iter(Generator::seed_from_u64(7)).take(DRAWS);
    let project = |draw: Vec<f64>| draw.iter().zip(direction).map(|(x, c)| x * c).sum();
    let values: Vec<f64> = draws.map(project).collect();
    for level in [0.02, 0.3, 0.5, 0.8, 0.99] {
        let quantile = law.quantile(direction, level)?;
        let share = values.iter().filter(|&&value| value <= quantile).count() as f64 / DRAWS as f64;
        let deviation = (level * (1.0 - level) / DRAWS as f64).sqrt();
        assert!((share - level).abs() < 4.5 * deviation, "{law:?} at {level}: {share}");
    }
    Ok(())
}

#[test]
fn every_oracle_agrees_with_its_own_draws() -> Outcome {
    let marginals: Vec<M> = families()?.into_iter().map(|family| family.0).collect();
    for marginal in &marginals {
        assert_matches_draws(&Independent::new([marginal.clone()])?, &[-1.5])?;
        assert_matches_draws(&Independent::iid(marginal.clone(), 3)?, &[1.0, -0.6, 0.3])?;
    }
    let weights: Vec<f64> = (0..marginals.len()).map(|k| (k as f64).cos()).collect();
    assert_matches_draws(&Independent::new(marginals)?, &weights)?;

    let shape = [[2.0, -1.0, 1.0], [-1.0, 1.0, 0.0], [1.0, 0.0, 1.0]];
    let (center, direction) = ([1.0, -2.0, 0.5], [1.0, -2.0, 0.7]);
    let singular = Normal::new(center, shape)?;
    assert_matches_draws(&singular, &direction)?;
    for freedom in [0.3, 1.0, 4.0, 1e9] {
        assert_matches_draws(&Student::new(freedom, center, shape)?, &direction)?;
    }
    assert_matches_draws(&Mixture::new([(3.0, singular), (1.0, Normal::standard(3)?)])?, &direction)
}

#[test]
fn vectors_and_matrices_come_in_many_forms() -> Outcome {
    let (mean, rows) = (vec![1.0, 2.0], [[4.0, 0.0], [0.0, 9.0]]);
    let matrix = DMatrix::from_row_slice(2, 2, rows.as_flattened());
    for law in [
        Normal::new(&mean, rows)?,
        Normal::new(&mean[..], &matrix)?,
        Normal::new(DVector::from_vec(mean.clone()), matrix)?,
        Normal::new(Vector2::new(1.0, 2.0), Matrix2::new(4.0, 0.0, 0.0, 9.0))?,
    ] {
        assert!((law.probability(&[2.0, 1.0], 9.0)? - 0.8413447460685429).abs() < 1e-15);
    }
    Ok(())
}

#[test]
fn statrs_families_keep_their_parameters() -> Outcome {
    let pairs = [
        (M::from_statrs(statrs::Beta::new(2.0, 3.0)?)?, M::beta(2.0, 3.0)?),
        (M::from_statrs(statrs::Cauchy::new(2.0, 3.0)?)?, M::cauchy(2.0, 3.0)?),
        (M::from_statrs(statrs::ChiSquared::new(3.0)?)?, M::gamma(1.5, 0.5)?),
        (M::from_statrs(statrs::Erlang::new(2, 3.0)?)?, M::gamma(2.0, 3.0)?),
        (M::from_statrs(statrs::Exp::new(3.0)?)?, M::exponential(3.0)?),
        (M::from_statrs(statrs::Gamma::new(2.0, 3.0)?)?, M::gamma(2.0, 3.0)?),
        (M::from_statrs(statrs::Laplace::new(2.0, 3.0)?)?, M::laplace(2.0, 3.0)?),
        (M::from_statrs(statrs::LogNormal::new(2.0, 3.0)?)?, M::lognormal(2.0, 3.0)?),
        (M::from_statrs(statrs::Normal::new(2.0, 3.0)?)?, M::normal(2.0, 3.0)?),
        (M::from_statrs(statrs::StudentsT::new(2.0, 3.0, 1.0)?)?, M::cauchy(2.0, 3.0)?),
        (M::from_statrs(statrs::Triangular::new(0.0, 3.0, 1.0)?)?, M::triangular(0.0, 1.0, 3.0)?),
        (M::from_statrs(statrs::Uniform::new(2.0, 3.0)?)?, M::uniform(2.0, 3.0)?),
        (M::from_statrs(statrs::Weibull::new(2.0, 3.0)?)?, M::weibull(2.0, 3.0)?),
    ];
    for (adapted, own) in pairs {
        let law = Independent::new([adapted, own])?;
        assert_eq!(law.quantile(&[1.0, 0.0], 0.8)?, law.quantile(&[0.0, 1.0], 0.8)?, "{law:?}");
    }
    Ok(())
}

#[test]
fn a_bad_marginal_is_named_with_its_cause() {
    for (outcome, words) in [
        (M::uniform(1.0, 1.0), "must be below its high end"),
        (M::uniform(f64::NAN, 1.0), "the low end of a uniform law is NaN"),
        (M::uniform(-1e308, 1e308), "out of the range"),
        (M::normal(0.0, -1.0), "the standard deviation of a normal law"),
        (M::exponential(0.0), "the rate of an exponential law"),
        (M::gamma(1e13, 1.0), "past the limit"),
        (M::lognormal(800.0, 1.0), "out of the range"),
        (M::laplace(f64::INFINITY, 1.0), "the location of a Laplace law is inf"),
        (M::logistic(0.0, 0.0), "the scale of a logistic law"),
        (M::cauchy(0.0, f64::NAN), "the scale of a Cauchy law is NaN"),
        (M::weibull(-1.0, 1.0), "the shape of a Weibull law"),
        (M::beta(1.0, 0.0), "the shape b of a beta law"),
        (M::triangular(0.0, 2.0, 1.0), "2 is outside [0, 1]"),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_bad_vector_law_gets_a_typed_error() -> Outcome {
    let (identity, one, two) =
        ([[1.0, 0.0], [0.0, 1.0]], Normal::standard(1)?, Normal::standard(2)?);
    macro_rules! assert_fails {
        ($($call:expr => $variant:ident),* $(,)?) => {$(
            assert!(matches!($call, Err(Error::$variant { .. })), "{}", stringify!($call));
        )*};
    }
    assert_fails! {
        Normal::standard(0) => Empty,
        Normal::standard(usize::MAX) => LimitExceeded,
        Normal::new([0.0, f64::NAN], identity) => NotFinite,
        Normal::new([0.0], identity) => SizeMismatch,
        Normal::new([0.0; 2], [[1.0, 0.5], [0.0, 1.0]]) => NotSymmetric,
        Normal::new([0.0; 2], [[1.0, 2.0], [2.0, 1.0]]) => NotPositiveSemidefinite,
        Student::new(0.0, [0.0; 2], identity) => InvalidParameter,
        Mixture::new([]) => Empty,
        Mixture::new([(0.0, one.clone())]) => InvalidParameter,
        Mixture::new([(2.0, one.clone()), (-1.0, one.clone())]) => InvalidParameter,
        Mixture::new([(f64::NAN, one.clone())]) => NotFinite,
        Mixture::new([(1.0, one.clone()), (1.0, two)]) => SizeMismatch,
        Mixture::new(std::iter::repeat((1.0, one))) => LimitExceeded,
        Independent::new([]) => Empty,
        Independent::iid(M::uniform(0.0, 1.0)?, usize::MAX) => LimitExceeded,
        Independent::new(std::iter::repeat(M::uniform(0.0, 1.0)?)) => LimitExceeded,
    }
    Ok(())
}
