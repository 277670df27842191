//! Known values: from mpmath at 60 digits, and for the binomial distribution from SciPy.

use super::legendre::{Complex, Series, Wave, nodes};
use super::*;

#[track_caller]
fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e} for {expected:e}");
}

#[test]
fn the_normal_law_keeps_its_digits_in_the_tail_and_at_the_centre() {
    for (x, probability) in [
        (-37.0, 5.725571222524577e-300),
        (-20.3, 6.429244467698346e-92),
        (-8.0, 6.220960574271784e-16),
        (-1.5, 0.06680720126885807),
        (0.7, 0.758036347776927),
    ] {
        assert_relative(normal_cdf(x), probability, 1e-15);
    }
    for (probability, x) in [
        (1e-300, -37.0470962993612),
        (1e-20, -9.262340089798407),
        (0.025, -1.9599639845400543),
        (0.31, -0.4958503473474533),
        (0.4999999999, -2.506628482030354e-10),
        (0.975, 1.9599639845400538),
    ] {
        assert_relative(normal_quantile(probability), x, 1e-15);
    }
    assert!((-39.0..-38.0).contains(&normal_quantile(5e-324)));
}

#[test]
fn student_is_right_from_a_tenth_of_a_degree_of_freedom_to_a_trillion() {
    for (freedom, probability, t) in [
        (0.1, 0.4, -1.512976170677862),
        (0.1, 0.001, -1.6044257056665633e26),
        (0.1, 1e-16, -1.6044257056665372e156),
        (1.0, 0.05, -6.313751514675043),
        (2.5, 1e-9, -3489.5833953699816),
        (4.0, 0.49, -0.02667061830263903),
        (30.0, 0.025, -2.042272456301238),
        (300.0, 1e-12, -7.341323842178773),
        (1e6, 0.05, -1.6448551507220404),
        (1e7, 1e-9, -5.997812559038371),
        (1e12, 0.3, -0.524400512708208),
        (1e12, 1e-15, -7.941345326298188),
    ] {
        assert_relative(student_quantile(freedom, Level::new(probability)), t, 1e-13);
        assert_relative(student_tails(freedom, -t).above, probability, 1e-13);
    }
}

#[test]
fn the_gamma_law_is_right_on_both_sides() {
    for (shape, x, below, above) in [
        (0.01, 1e-250, 0.0031803232877622607, 0.9968196767122377),
        (0.01, 2.0, 0.9995033354627815, 0.0004966645372185268),
        (0.5, 0.3, 0.5614219739190002, 0.4385780260809999),
        (3.7, 60.0, 1.0, 1.3892727683633588e-22),
        (9.9, 10.0, 0.5547901655660121, 0.44520983443398787),
        (1e4, 9500.0, 1.862454651795155e-7, 0.9999998137545348),
        (1e6, 1001000.0, 0.8413447863683403, 0.15865521363165971),
    ] {
        assert_relative(gamma_tails(shape, x).below, below, 1e-12);
        assert_relative(gamma_tails(shape, x).above, above, 1e-12);
    }
}

#[test]
fn the_binomial_law_is_right_up_to_a_billion_trials() {
    /// A number of trials far beyond any sample.
    const BILLION: u64 = 1_000_000_000;
    for (successes, trials, risk, bound) in [
        (0, 10, 0.05, 0.0),
        (1, 10, 0.05, 0.005116196891823701),
        (59, 59, 0.05, 0.05f64.powf(1.0 / 59.0)),
        (950, 1000, 0.05, 0.9371365964876203),
        (99_000, 100_000, 0.001, 0.9889893403774748),
        (3, BILLION, 0.01, 4.3604516541927095e-10),
        (BILLION / 2, BILLION, 0.4, 0.4999959937305785),
        (950_000_000, BILLION, 1e-6, 0.9499672318549376),
        (BILLION - 2, BILLION, 0.05, 0.9999999937042063),
    ] {
        assert_relative(binomial_lower_bound(successes as f64, trials as f64, risk), bound, 1e-12);
    }
    for (successes, trials, probability, chance) in [
        (0, 10, 0.3, 0.0282475249),
        (10, 10, 0.3, 1.0),
        (940, 1000, 0.95, 0.0867321783848618),
        (10, 1000, 0.5, 2.4833387914896352e-278),
        (949_990_000, BILLION, 0.95, 0.07340999433289662),
        (BILLION / 2, BILLION, 0.5, 0.5000126156626065),
    ] {
        assert_relative(binomial_cdf(successes as f64, trials as f64, probability), chance, 1e-10);
    }
}

#[test]
fn filon_integrates_a_decaying_wave_at_every_frequency() {
    let series = Series::fit(&nodes(1.0, 3.0).map(|x| (-x).exp()));
    for frequency in [0.0, 1e-7, -1e-3, 0.9, 3.2, 23.9, -24.1, 100.0, 1e9] {
        let rate = Complex::new(-1.0, frequency);
        let primitive = |x: f64| (rate * x).exp() / rate;
        let found = Wave::over(1.0, 3.0, frequency).integral(&series);
        assert!((found - (primitive(3.0) - primitive(1.0))).l1_norm() * rate.l1_norm() < 1e-14);
        if Wave::can_go_on(1.0, 3.0, frequency) {
            let found = Wave::onward(1.0, 3.0, frequency).integral(&series);
            assert!((found + primitive(1.0)).l1_norm() * rate.l1_norm() < 1e-14);
        }
    }
}

#[test]
fn a_root_is_found_at_any_magnitude_without_a_slope() {
    for root in [-1e300, -3.0, -1e-200, 1e-290, 0.7, 1e250] {
        let search =
            RootFinder { low: f64::NEG_INFINITY, high: f64::INFINITY, start: 1.0, stride: 1.0 };
        assert_eq!(search.root(0.0, |x| (if x < root { -1.0 } else { 1.0 }, f64::NAN)), root);
    }
}
