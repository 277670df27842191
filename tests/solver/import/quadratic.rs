//! Quadratic objectives in both formats. The optima solve Qx = −c by hand.

use chancelp::Error;
use rand::RngExt;

use super::{READ_LP, READ_MPS, Reader, assert_optimum, assert_refused};
use crate::common::{assert_close, generator};

/// Q = [2 1; 1 4] and c = (−4, −9), so x = (1, 2) and the optimum is −11.
const MPS: &str = "ROWS\n N cost\n L cap\nCOLUMNS\n x cost -4 cap 1\n y cost -9 cap 1\nRHS\n r cap 10\nQUADOBJ\n x x 2\n x y 1\n y y 4\nENDATA";
const LP: &str = "min\n -4 x - 9 y + [ 2 x^2 + 2 x * y + 4 y ^ 2 ] / 2\nst\n x + y <= 10\nend";
pub(super) const SAMPLES: [(Reader, &str); 2] = [(READ_MPS, MPS), (READ_LP, LP)];

#[test]
fn every_listing_of_the_matrix_gives_the_same_optimum() {
    for (old, new) in [
        ("", ""),
        (" x y 1", " y x 1"),
        (" x x 2\n x y 1", " x x 2 y 1"),
        ("QUADOBJ", "QSECTION cost"),
        ("QUADOBJ", "QMATRIX\n y x 1"),
        ("QUADOBJ", "QUADOBJ\n spare spare 1"),
    ] {
        assert_optimum(READ_MPS, &MPS.replacen(old, new, 1), -11.0);
    }
    let fixed = "ROWS\n N  cost\nCOLUMNS\n    x 1       cost      -4\nQUADOBJ\n    x 1       x 1       2\nENDATA";
    assert_optimum(READ_MPS, fixed, -4.0);
    for objective in [
        "-4 x - 9 y + [ 2 x^2 + 2 x * y + 4 y ^ 2 ] / 2",
        "[2x*x+x*y+y*x+4y^2]/2-4x-9y",
        "-4 x - [ -x ^2 - x * y ] - 9 y + [\n+4 y ^ 2\n] / 2 + [ ] / 2",
    ] {
        assert_optimum(READ_LP, &format!("min {objective}\nend"), -11.0);
    }
}

#[test]
fn an_objective_may_be_concave_singular_badly_scaled_or_of_integers() {
    assert_optimum(READ_LP, "max 4 x[0] + 9 y - [x[0]^2 + y*x[0] + 2 y^2]\nend", 11.0);
    // (x + 2y − 3z)² − 2(x + 2y − 3z)
    let singular = "min -2 x - 4 y + 6 z + [ x^2 + 4 y^2 + 9 z^2 + 4 x*y - 6 x*z - 12 y*z ]\nend";
    assert_optimum(READ_LP, singular, -1.0);
    assert_optimum(READ_LP, "min -4e6 x - 9e-6 y + [ 1e12 x^2 + x*y + 2e-12 y^2 ]\nend", -11.0);
    assert_optimum(READ_LP, "min -2.8 x + [ x^2 ]\nbounds\n x <= 9\ngeneral\n x\nend", -1.8);
}

#[test]
fn what_is_not_convex_or_not_certain_is_refused() {
    let changes = [
        (" x y 1", " x y 2.83", 11, "minimised but not convex"),
        (" y y 4", " y y -4", 11, "terms with `y`"),
        (" y y 4", "", 11, "terms with `y`"),
        ("ROWS", "OBJSENSE MAX\nROWS", 11, "maximised but not concave"),
        ("QUADOBJ", "QSECTION cap", 9, "quadratic constraint `cap`"),
    ];
    assert_refused(READ_MPS, MPS, false, &changes);
    let changes = [
        ("QUADOBJ", "QMATRIX", 11, "lacks an equal one"),
        (" y y 4", " y y 4\n y x 1", 11, "both triangles"),
        ("ENDATA", "QMATRIX\nENDATA", 13, "after another"),
        (" y y 4", " y 4", 12, "two columns"),
        (" y y 4", " y y 1e200", 12, "past 1e150"),
    ];
    assert_refused(READ_MPS, MPS, true, &changes);
    let changes = [
        ("x + y <=", "x + [ y^2 ] <=", 4, "quadratic constraint"),
        ("9 y", "9 y^2", 2, "outside square brackets"),
        // Each pair is convex, and the three together are not.
        ("2 x * y", "5 x*y + 2 z^2 - 3 x*z + 5 y*z", 2, "not convex"),
    ];
    assert_refused(READ_LP, LP, false, &changes);
    let changes = [
        ("x^2", "x^3", 2, "a square"),
        ("x^2", "x", 2, "a square"),
        ("/ 2", "/ 4", 2, "2 after"),
        ("] / 2", "", 3, "`]`"),
    ];
    assert_refused(READ_LP, LP, true, &changes);
}

/// Q = B'B for a sparse B of any rank, so x'Qx = ‖Bx‖² at any point.
#[test]
fn the_squares_add_up_to_the_quadratic_form() {
    let mut random = generator(5);
    for _ in 0..200 {
        let (size, density) = (random.random_range(1..25), random.random_range(0.05..1.0));
        let units: Vec<f64> = (0..size).map(|_| 10f64.powi(random.random_range(-4..4))).collect();
        let point: Vec<f64> = units.iter().map(|unit| random.random::<f64>() / unit).collect();
        let (mut file, mut expected) = (String::from("min 1"), 1.0);
        (0..size).for_each(|j| file += &format!(" + 0 x{j}"));
        for _ in 0..random.random_range(1..30) {
            let mut entry = |j: usize| {
                random.random_bool(density).then(|| (j, random.random_range(-1.0..1.0) * units[j]))
            };
            let row: Vec<(usize, f64)> = (0..size).filter_map(&mut entry).collect();
            expected += row.iter().map(|&(j, value)| value * point[j]).sum::<f64>().powi(2);
            for (i, left) in &row {
                for (j, right) in &row {
                    file += &format!("\n + [ {:e} x{i} * x{j} ]", left * right);
                }
            }
        }
        let problem = READ_LP(format!("{file}\nend").as_bytes()).unwrap().build().unwrap();
        assert_close(problem.check(&point).unwrap().objective() / expected, 1.0, 1e-9);
    }
}

/// A dense matrix of this size would take 3 GB, and so would eliminating the hub first.
#[test]
fn a_large_sparse_matrix_stays_sparse() {
    const SIZE: usize = 20_000;
    let term =
        |j: usize| format!(" + hub^2 - 2 hub * x{j} + 2 x{j}^2 - 2 x{j} * x{0} + x{0}^2\n", j + 1);
    let file = format!("min [\n{}]\nend", (0..SIZE).map(term).collect::<String>());
    let problem = READ_LP(file.as_bytes()).unwrap().build().unwrap();
    // Σ (hub − xⱼ)² + (xⱼ − xⱼ₊₁)², with the hub at 3 and the rest at 1.
    let point: Vec<f64> = [3.0].into_iter().chain([1.0; SIZE + 1]).collect();
    assert_close(problem.check(&point).unwrap().objective(), 4.0 * SIZE as f64, 1e-5);
    let bent = file.replacen("+ hub^2", "+ 0.9 hub^2", 1);
    assert!(matches!(READ_LP(bent.as_bytes()), Err(Error::UnsupportedFile { .. })));
}
