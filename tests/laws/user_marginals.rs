//! Marginals of a user's own type, with kinks and jumps that the crate has to find.

use chancelp::distribution::{Independent, Marginal as M};
use chancelp::statrs::distribution::{Continuous, ContinuousCDF};
use chancelp::statrs::statistics::{Max, Min};
use chancelp::{Error, QuantileOracle, Result};

/// A sum of terms `factor`·(x − `start`)^`power` / `power`!, each zero before its start.
#[derive(Clone)]
struct Spline {
    power: i32,
    /// `(start, factor)`, in rising order.
    terms: Vec<(f64, f64)>,
}

impl Spline {
    /// Equal bins on [0, 3], of uneven heights.
    fn histogram(bins: u32) -> Self {
        let height = |bin: u32| if bin < bins { f64::from(1 + bin * bin % 11) } else { 0.0 };
        let width = 3.0 / f64::from(bins);
        let total = width * (0..bins).map(height).sum::<f64>();
        let jump = |bin: u32| (height(bin) - height(bin.wrapping_sub(1))) / total;
        Self {
            power: 0,
            terms: (0..=bins).map(|bin| (width * f64::from(bin), jump(bin))).collect(),
        }
    }

    /// The density, integrated so many `times`.
    fn integral(&self, times: i32, x: f64) -> f64 {
        let power = self.power + times;
        let started = self.terms.iter().filter(|term| term.0 <= x);
        let sum: f64 = started.map(|(start, factor)| factor * (x - start).powi(power)).sum();
        sum / f64::from((1..=power).product::<i32>())
    }
}

impl Min<f64> for Spline {
    fn min(&self) -> f64 {
        self.terms[0].0
    }
}

impl Max<f64> for Spline {
    fn max(&self) -> f64 {
        self.terms[self.terms.len() - 1].0
    }
}

impl ContinuousCDF<f64, f64> for Spline {
    fn cdf(&self, x: f64) -> f64 {
        self.integral(1, x)
    }
}

impl Continuous<f64, f64> for Spline {
    fn pdf(&self, x: f64) -> f64 {
        self.integral(0, x)
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        self.pdf(x).ln()
    }
}

#[test]
fn histograms_and_polygons_add_to_a_uniform_term() -> Result<()> {
    let tent = Spline { power: 1, terms: vec![(0.0, 1.0), (1.0, -2.0), (2.0, 1.0)] };
    let trapezoid =
        Spline { power: 1, terms: vec![(0.0, 0.5), (1.0, -0.5), (2.0, -0.5), (3.0, 0.5)] };
    let gap = Spline { power: 0, terms: vec![(0.0, 0.3), (1.0, -0.3), (2.0, 0.7), (3.0, -0.7)] };
    for spline in [Spline::histogram(2), Spline::histogram(12), tent, trapezoid, gap] {
        let law = Independent::new([M::from_statrs(spline.clone())?, M::uniform(0.0, 1.0)?])?;
        for (width, threshold) in [(1.0, 1.5), (0.1, 0.8), (0.1, 2.0), (1e-4, 1.00005), (1e-4, 1.5)]
        {
            // Adding a uniform term averages the distribution function over the term's width.
            let rise = spline.integral(2, threshold) - spline.integral(2, threshold - width);
            let miss = law.probability(&[1.0, width], threshold)? - rise / width;
            assert!(miss.abs() < 1e-10, "{:?} at {threshold}: {miss}", spline.terms);
        }
        let point = law.support_point(&[1.0, 1e-9], 0.8)?;
        assert!((spline.cdf(point[0]) - 0.8).abs() < 1e-10 && (point[1] - 0.5).abs() < 1e-8);
    }
    Ok(())
}

#[test]
fn a_law_that_is_not_one_is_refused() -> Result<()> {
    let half = Spline { power: 0, terms: vec![(0.0, 0.5), (1.0, -0.5)] };
    assert!(matches!(M::from_statrs(half), Err(Error::InvalidParameter { .. })));
    let nearly = Spline { power: 0, terms: vec![(0.0, 0.999), (1.0, -0.999)] };
    let law = Independent::iid(M::from_statrs(nearly)?, 2)?;
    assert!(matches!(law.quantile(&[1.0, 1.0], 0.9), Err(Error::Inaccurate { .. })));
    Ok(())
}
