//! Kernels against closed forms and the paper's theorems.

use chancelp::distribution::{Independent, Marginal, Mixture, Normal, Scenarios, Student};
use chancelp::kernel::{AccuracyEvidence, Regularity, deepest_point, vector_median};
use chancelp::nalgebra::{DMatrix, DVector};
use chancelp::{Error, Kernel, NormalGrid, QuantileOracle, Result};

use crate::common::{assert_close, close};

/// The standard normal quantile at 0.9, from SciPy.
const Z_90: f64 = 1.281_551_565_544_600_4;

fn pair(marginal: Result<Marginal>) -> Independent {
    Independent::iid(marginal.unwrap(), 2).unwrap()
}

fn on_cube(law: &dyn QuantileOracle, probability: f64, intervals: usize) -> Kernel {
    Kernel::new(law, probability, &NormalGrid::cube(law.dimension(), intervals).unwrap()).unwrap()
}

/// The distance to the ellipsoid with these semi-axes, by bisection on the Lagrange multiplier.
fn ellipsoid_distance(axes: &[f64], point: &[f64]) -> f64 {
    let terms = || axes.iter().zip(point);
    let (mut low, mut high) = (0.0, 1e12);
    for _ in 0..120 {
        let middle = f64::midpoint(low, high);
        let level: f64 = terms().map(|(a, x)| (a * x / (a * a + middle)).powi(2)).sum();
        *(if level > 1.0 { &mut low } else { &mut high }) = middle;
    }
    terms().map(|(a, x)| (x * high / (a * a + high)).powi(2)).sum::<f64>().sqrt()
}

/// The Hausdorff distance from a polytope to a normal law's 0.9-ellipsoid inside it.
fn normal_error(kernel: &Kernel, mean: &[f64], covariance: &DMatrix<f64>) -> f64 {
    let eigen = covariance.clone().symmetric_eigen();
    let axes = eigen.eigenvalues.map(|variance| Z_90 * variance.sqrt());
    let distance = |vertex: &[f64]| {
        let centred = DVector::from_fn(mean.len(), |k, _| vertex[k] - mean[k]);
        ellipsoid_distance(axes.as_slice(), eigen.eigenvectors.tr_mul(&centred).as_slice())
    };
    kernel.vertices().map(distance).fold(0.0, f64::max)
}

/// How far the vertices are above the paper's formula (21), for the unit square.
fn square_error(kernel: &Kernel) -> f64 {
    let p = kernel.probability();
    let above = |vertex: &[f64]| {
        let (x, y) = ((vertex[0] - 0.5).abs(), (vertex[1] - 0.5).abs());
        // By symmetry, use the half of the arc where it is not steep.
        let height = x.max(y) - (0.5 - (1.0 - p) / (1.0 - 2.0 * x.min(y)));
        assert!(height > -1e-9, "{vertex:?} is inside the true kernel");
        height
    };
    kernel.vertices().map(above).fold(0.0, f64::max)
}

#[test]
fn the_square_converges_to_formula_21_and_its_area() {
    let square = pair(Marginal::uniform(0.0, 1.0));
    for p in [0.7, 0.9] {
        let area = 2.0 * p - 1.0 + 2.0 * (1.0 - p) * f64::ln(2.0 - 2.0 * p);
        let errors = [8, 32, 128, 512].map(|intervals| {
            let kernel = on_cube(&square, p, intervals);
            assert_close(kernel.centroid(), &[0.5, 0.5], 1e-9);
            [square_error(&kernel), kernel.volume() - area]
        });
        for step in errors.windows(2) {
            assert!(
                (0..2).all(|k| step[1][k] > 0.0 && step[1][k] < step[0][k] / 3.0),
                "{errors:?}"
            );
        }
        assert!(errors[3][0] < 1e-5 && errors[3][1] < 1e-5, "{errors:?}");
    }
    let (kernel, _) = Kernel::refined(&square, 0.9, 3e-7).unwrap();
    assert!((kernel.volume() - 0.478_112).abs() < 1e-6);
}

#[test]
fn a_normal_kernel_converges_to_its_ellipsoid() {
    let full = DMatrix::from_row_slice(3, 3, &[2.0, 0.6, -0.3, 0.6, 1.0, 0.2, -0.3, 0.2, 0.5]);
    for (size, ball) in [(2, std::f64::consts::PI), (3, 4.0 * std::f64::consts::FRAC_PI_3)] {
        let (mean, covariance) = (&[1.0, -2.0, 3.0][..size], full.clone().resize(size, size, 0.0));
        let law = Normal::new(mean, &covariance).unwrap();
        let kernels = [2, 4, 8, 16, 32].map(|intervals| on_cube(&law, 0.9, intervals));
        let errors = kernels.each_ref().map(|kernel| normal_error(kernel, mean, &covariance));
        assert!(errors.windows(2).all(|step| step[1] < step[0] / 2.0), "{errors:?}");
        assert!(errors[4] < 4e-3, "{errors:?}");
        let finest = &kernels[4];
        for (kernel, error) in kernels.iter().zip(errors).take(3) {
            let distance = kernel.hausdorff_distance(finest).unwrap();
            assert!(distance <= error + 1e-12 && distance >= error - errors[4] - 1e-12);
        }
        let volume = ball * Z_90.powi(size as i32) * covariance.determinant().sqrt();
        assert!((1.0..1.002).contains(&(finest.volume() / volume)));
        assert_close(finest.centroid(), mean, 1e-10);
    }
}

#[test]
fn an_independent_cauchy_kernel_is_a_box() {
    let (centres, scales) = ([1.0, -2.0, 0.0], [0.5, 3.0, 1.0]);
    let reach = (0.4 * std::f64::consts::PI).tan();
    for size in [2, 3] {
        let marginals = (0..size).map(|k| Marginal::cauchy(centres[k], scales[k]).unwrap());
        let law = Independent::new(marginals).unwrap();
        let (refined, _) = Kernel::refined(&law, 0.9, 1e-8).unwrap();
        assert_eq!(refined.normal_count(), 2 * size);
        for kernel in [on_cube(&law, 0.9, 8), refined] {
            assert_eq!(
                (kernel.vertices().len(), kernel.half_spaces().len()),
                (1 << size, 2 * size)
            );
            for vertex in kernel.vertices() {
                assert!(
                    (0..size)
                        .all(|k| ((vertex[k] - centres[k]).abs() - reach * scales[k]).abs() < 1e-9)
                );
            }
        }
    }
}

fn mixture() -> Mixture {
    let bump = |mean: [f64; 2]| Normal::new(mean, [[1.0, 0.0], [0.0, 1.0]]).unwrap();
    Mixture::new([(0.7, bump([0.0, 0.0])), (0.15, bump([6.0, 0.0])), (0.15, bump([0.0, 6.0]))])
        .unwrap()
}

/// Points that fill a triangle evenly.
fn triangle(count: u32) -> Scenarios {
    let row = |index: u32| {
        let [u, v] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2]
            .map(|step| (step * f64::from(index)).fract());
        if u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] }
    };
    Scenarios::new((1..=count).map(row).collect::<Vec<_>>()).unwrap()
}

#[test]
fn kernels_of_every_law_are_nested() {
    let student = Student::new(3.0, [0.0, 1.0, 2.0], DMatrix::identity(3, 3)).unwrap();
    let laws: [&dyn QuantileOracle; 5] = [
        &Normal::standard(2).unwrap(),
        &student,
        &mixture(),
        &pair(Marginal::exponential(1.0)),
        &triangle(2000),
    ];
    for law in laws {
        let kernels = [0.7, 0.8, 0.95].map(|level| on_cube(law, level, 6));
        for step in kernels.windows(2) {
            assert!(step[0].vertices().all(|vertex| step[1].contains(vertex).unwrap()));
            assert!(step[1].vertices().all(|vertex| !step[0].contains(vertex).unwrap()));
        }
    }
}

#[test]
fn at_one_half_a_symmetric_kernel_is_the_median_alone() {
    let normal = Normal::new([1.0, -2.0], [[2.0, 0.6], [0.6, 1.0]]).unwrap();
    let solid = Independent::iid(Marginal::uniform(-1.0, 1.0).unwrap(), 3).unwrap();
    let cases: [(&dyn QuantileOracle, &[f64]); 5] = [
        (&normal, &[1.0, -2.0]),
        (&pair(Marginal::cauchy(3.0, 2.0)), &[3.0, 3.0]),
        (&pair(Marginal::uniform(0.0, 1.0)), &[0.5, 0.5]),
        (&pair(Marginal::logistic(0.0, 1.0)), &[0.0, 0.0]),
        (&solid, &[0.0; 3]),
    ];
    for (law, median) in cases {
        assert_close(&vector_median(law).unwrap(), median, 1e-12);
        for kernel in [on_cube(law, 0.5, 6), Kernel::refined(law, 0.5, 1e-5).unwrap().0] {
            assert_eq!(
                (kernel.affine_dimension(), kernel.vertices().len(), kernel.volume()),
                (0, 1, 0.0)
            );
            assert!(close(kernel.centroid(), median, 1e-9) && kernel.contains(median).unwrap());
        }
        let below = Kernel::new(law, 0.499, &NormalGrid::cube(law.dimension(), 2).unwrap());
        assert!(matches!(below, Err(Error::EmptyKernel { .. })));
    }
}

#[test]
fn skewed_kernels_vanish_where_the_paper_says() {
    let grid = NormalGrid::cube(2, 24).unwrap();
    let cases = [(Marginal::exponential(1.0), 0.549), (Marginal::lognormal(0.0, 1.0), 0.557)];
    for (marginal, smallest) in cases {
        let law = pair(marginal);
        assert!(matches!(Kernel::new(&law, 0.53, &grid), Err(Error::EmptyKernel { .. })));
        assert!(matches!(Kernel::refined(&law, 0.53, 1e-3), Err(Error::EmptyKernel { .. })));
        let deepest = deepest_point(&law, &grid).unwrap();
        assert!((deepest.probability() - smallest).abs() < 1e-3, "{deepest:?}");
        assert!((deepest.point()[0] - deepest.point()[1]).abs() < 1e-4);
    }
}

#[test]
fn a_triangle_is_deepest_at_its_centroid_in_any_units() {
    // Grünbaum's bound is attained: the centroid has depth 4/9.
    let rows: Vec<_> = triangle(20_000).rows().map(|row| [1e6 * row[0], 1e-6 * row[1]]).collect();
    let deepest =
        deepest_point(&Scenarios::new(rows).unwrap(), &NormalGrid::cube(2, 16).unwrap()).unwrap();
    assert!((deepest.depth() - 4.0 / 9.0).abs() < 2e-3, "{deepest:?}");
    assert_close(&[deepest.point()[0] / 1e6, deepest.point()[1] * 1e6], &[1.0 / 3.0; 2], 2e-3);
}

#[test]
fn the_lognormal_kernel_is_found_not_regular() {
    let law = pair(Marginal::lognormal(0.0, 1.0));
    let kernel = on_cube(&law, 0.6, 16);
    let verdict = kernel.regularity(&law, 1e-3).unwrap();
    let Regularity::NotRegular { direction, support, probability, .. } = verdict else {
        panic!("{verdict}")
    };
    assert!((support - kernel.support(&direction).unwrap()).abs() < 1e-8);
    // The probability again, by the midpoint rule over the first component.
    let normal = chancelp::statrs::distribution::Normal::standard();
    let slice = |index: i32| {
        use chancelp::statrs::distribution::ContinuousCDF;
        let first = normal.inverse_cdf((f64::from(index) + 0.5) / 20_000.0).exp();
        let limit = (support - direction[0] * first) / direction[1];
        let below = if limit > 0.0 { normal.cdf(limit.ln()) } else { 0.0 };
        if direction[1] > 0.0 { below } else { 1.0 - below }
    };
    assert!(((0..20_000).map(slice).sum::<f64>() / 20_000.0 - probability).abs() < 1e-4);
    assert!((probability - 0.52).abs() < 0.01, "{probability}");
}

/// A law without its theorem or its formula for support points.
struct Bare<Law>(Law);

impl<Law: QuantileOracle> QuantileOracle for Bare<Law> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        self.0.quantile(direction, probability)
    }
}

#[test]
fn regular_kernels_are_never_accused() {
    for law in [pair(Marginal::uniform(0.0, 1.0)), pair(Marginal::cauchy(0.0, 1.0))] {
        let kernel = on_cube(&law, 0.8, 8);
        assert!(matches!(kernel.regularity(&law, 1e-9), Ok(Regularity::Regular { .. })));
        let verdict = kernel.regularity(&Bare(law), 1e-9).unwrap();
        assert!(matches!(
            verdict,
            Regularity::NoViolationFound { tolerance: 1e-9, directions: 32.., .. }
        ));
    }
    // Every supporting line of this kernel, the whole square, passes through an atom.
    let corners = Scenarios::new([[0.1, 0.1], [0.1, 0.7], [0.7, 0.1], [0.7, 0.7]]).unwrap();
    let verdict = on_cube(&corners, 0.9, 14).regularity(&corners, 1e-9).unwrap();
    assert!(matches!(verdict, Regularity::NoViolationFound { .. }), "{verdict}");
}

#[test]
fn quantiles_are_subadditive_exactly_where_the_kernel_is_regular() {
    let excess = |law: &dyn QuantileOracle, level: f64| {
        let [first, second, sum] =
            [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|c| law.quantile(&c, level).unwrap());
        let kernel = on_cube(law, level, 8);
        let regular = matches!(kernel.regularity(law, 1e-3), Ok(Regularity::Regular { .. }));
        assert!(!regular || (kernel.support(&[1.0, 1.0]).unwrap() - sum).abs() < 1e-7);
        (regular, sum - first - second)
    };
    let normal = Normal::new([1.0, -2.0], [[2.0, 0.6], [0.6, 1.0]]).unwrap();
    let [uniform, cauchy, laplace] =
        [Marginal::uniform, Marginal::cauchy, Marginal::laplace].map(|law| pair(law(0.0, 1.0)));
    for law in [&normal as &dyn QuantileOracle, &uniform, &cauchy, &laplace] {
        for level in [0.6, 0.9, 0.99] {
            assert!(matches!(excess(law, level), (true, ..=1e-9)));
        }
    }
    assert!(matches!(excess(&pair(Marginal::lognormal(0.0, 1.0)), 0.6), (false, 0.1..)));
}

#[test]
fn refinement_keeps_its_word_with_far_fewer_normals() {
    let turned = DMatrix::from_row_slice(2, 2, &[6400.36, 4799.52, 4799.52, 3600.64]);
    let cigar = DMatrix::from_diagonal(&DVector::from_column_slice(&[900.0, 1.0, 1.0]));
    for (covariance, tolerance, intervals) in [(turned, 1e-2, 200), (cigar, 0.1, 30)] {
        let mean = vec![5.0; covariance.nrows()];
        let law = Normal::new(&mean, &covariance).unwrap();
        let uniform = on_cube(&law, 0.9, intervals);
        assert!(normal_error(&uniform, &mean, &covariance) > tolerance);

        let (kernel, accuracy) = Kernel::refined(&law, 0.9, tolerance).unwrap();
        let error = normal_error(&kernel, &mean, &covariance);
        assert_eq!(accuracy.evidence(), AccuracyEvidence::InnerHull);
        assert!(error <= accuracy.distance() && accuracy.distance() <= tolerance);
        assert!(5 * kernel.normal_count() < uniform.normal_count(), "{}", kernel.normal_count());

        let (kernel, accuracy) = Kernel::refined(&Bare(law), 0.9, tolerance).unwrap();
        assert_eq!(accuracy.evidence(), AccuracyEvidence::Probes);
        assert!(accuracy.distance() == f64::INFINITY && accuracy.estimate() <= tolerance);
        assert!(normal_error(&kernel, &mean, &covariance) <= tolerance);
        assert!(5 * kernel.normal_count() < uniform.normal_count(), "{}", kernel.normal_count());
    }
}

#[test]
fn refinement_finds_kernels_that_are_not_regular() {
    let laws: [(&dyn QuantileOracle, f64, f64); 3] =
        [(&mixture(), 0.8, 1e-3), (&mixture(), 0.7, 1e-3), (&triangle(5000), 0.8, 3e-3)];
    for (law, level, tolerance) in laws {
        let (kernel, _) = Kernel::refined(law, level, tolerance).unwrap();
        let distance = kernel.hausdorff_distance(&on_cube(law, level, 1000)).unwrap();
        assert!(distance <= tolerance && kernel.normal_count() < 200, "{level}: {distance}");
    }
}

#[test]
fn a_singular_law_has_a_flat_kernel() {
    let law = Normal::new([1.0, 2.0], [[1.0, -1.0], [-1.0, 1.0]]).unwrap();
    let segment = on_cube(&law, 0.9, 4);
    assert_eq!(
        (segment.affine_dimension(), segment.vertices().len(), segment.volume()),
        (1, 2, 0.0)
    );
    assert!(segment.vertices().any(|end| close(end, &[1.0 + Z_90, 2.0 - Z_90], 1e-12)));
    assert!(
        segment.contains(&[2.0, 1.0]).unwrap() && !segment.contains(&[2.0, 1.000_001]).unwrap()
    );
    // No cube grid holds this line's normal, but refinement finds it.
    let slope = 2_f64.sqrt();
    let law = Normal::new([0.0, 0.0], [[1.0, slope], [slope, 2.0]]).unwrap();
    assert!(Kernel::refined(&law, 0.9, 1e-9).unwrap().0.volume() < 1e-8);
}
