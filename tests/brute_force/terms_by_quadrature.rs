//! Means and CVaRs under continuous distributions in the plane, against sums over a fine grid of their densities.

use chancelp::distribution::{Independent, Marginal, Mixture, Normal, Student};
use chancelp::statrs::distribution::{self as known, Continuous};
use chancelp::{BilinearExpression, ChanceProblem, Law, Status, Variable, max};

/// The cells along each axis. The sums are then right to about four digits.
const CELLS: usize = 400;
const ROOM: f64 = 1e-3;

/// The middle of each cell, with its probability.
struct Grid(Vec<([f64; 2], f64)>);

/// A piece's coefficients on ξ₁, ξ₂ and 1: first those without the variable x, then those that x multiplies.
type Piece = [[f64; 3]; 2];

/// Losses of x in [0, 1], each the maximum of its pieces.
const LOSSES: [&[Piece]; 5] = [
    // A portfolio.
    &[[[0.0, 1.0, 0.0], [1.0, -1.0, 0.0]]],
    // What it loses beyond 1.
    &[[[0.0, 1.0, -1.0], [1.0, -1.0, 0.0]], [[0.0; 3]; 2]],
    // A newsvendor who orders 8x for the sum of two demands.
    &[[[4.0, 4.0, 0.0], [0.0, 0.0, -32.0]], [[-1.0, -1.0, 0.0], [0.0, 0.0, 8.0]]],
    // The absolute error of a hedge.
    &[[[1.0, 0.0, 0.0], [0.0, -2.0, 0.0]], [[-1.0, 0.0, 0.0], [0.0, 2.0, 0.0]]],
    // A tariff with a band that is free.
    &[[[2.0, 0.0, -1.0], [0.0, 0.0, -8.0]], [[0.0; 3]; 2], [[-1.0, 0.0, -1.0], [0.0, 0.0, 4.0]]],
];

impl Grid {
    fn new(ranges: [(f64, f64); 2], density: impl Fn(f64, f64) -> f64) -> Self {
        let middle = |axis: usize, cell: usize| {
            ranges[axis].0 + (ranges[axis].1 - ranges[axis].0) * (cell as f64 + 0.5) / CELLS as f64
        };
        let points =
            (0..CELLS * CELLS).map(|cell| [middle(0, cell / CELLS), middle(1, cell % CELLS)]);
        let cells: Vec<([f64; 2], f64)> =
            points.map(|point| (point, density(point[0], point[1]))).collect();
        let total: f64 = cells.iter().map(|cell| cell.1).sum();
        Self(
            cells
                .into_iter()
                .map(|(point, mass)| (point, mass / total))
                .filter(|cell| cell.1 > 1e-14)
                .collect(),
        )
    }

    /// The mean of the greatest losses that have the probability `risk`.
    fn tail_mean(&self, pieces: &[Piece], x: f64, risk: f64) -> f64 {
        let at = |own: &[f64; 3], point: [f64; 2]| own[0] * point[0] + own[1] * point[1] + own[2];
        let loss = |point| {
            pieces
                .iter()
                .map(|own| at(&own[0], point) + x * at(&own[1], point))
                .fold(f64::MIN, f64::max)
        };
        let mut losses: Vec<(f64, f64)> =
            self.0.iter().map(|&(point, mass)| (loss(point), mass)).collect();
        if risk < 1.0 {
            losses.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
        let (mut left, mut sum) = (risk, 0.0);
        for (loss, mass) in losses {
            (sum, left) = (sum + loss * mass.min(left), left - mass.min(left));
        }
        sum / risk
    }
}

fn assert_agrees(law: impl Into<Law>, grid: Grid) {
    let law = law.into();
    for (pieces, risk) in LOSSES.into_iter().flat_map(|pieces| [(pieces, 1.0), (pieces, 0.1)]) {
        let mut model = ChanceProblem::builder();
        let (x, xi): (Variable, _) = (model.variable("x", 0.0..=1.0), model.random(&law));
        let part = |own: &[f64; 3]| xi.dot(&own[..2]) + own[2];
        let loss = max(pieces
            .iter()
            .map(|own| -> BilinearExpression { x * part(&own[1]) + part(&own[0]) }));
        model.minimize(if risk < 1.0 { loss.cvar(1.0 - risk) } else { loss.mean() });
        let solution = model.build().unwrap().solve().unwrap();
        let (found, value) =
            (solution.objective(), |x: f64| grid.tail_mean(pieces, x.clamp(0.0, 1.0), risk));
        let room = ROOM * (1.0 + found.abs());
        assert_eq!(solution.status(), Status::Optimal, "{pieces:?} at {risk}: {solution}");
        assert!(
            (value(solution[x]) - found).abs() <= room,
            "{pieces:?} at {risk}: {} is right\n{solution}",
            value(solution[x])
        );
        // A convex function that rises on both sides has its minimum between.
        assert!(
            [-0.05, 0.05].iter().all(|step| value(solution[x] + step) >= found - room),
            "{pieces:?} at {risk}: {solution}"
        );
    }
}

/// The quadratic form of a scale matrix with unit variances and this correlation, at an offset from the centre.
fn distance(a: f64, b: f64, correlation: f64) -> f64 {
    (a * a - 2.0 * correlation * a * b + b * b) / (1.0 - correlation * correlation)
}

#[test]
fn terms_under_normal_and_student_distributions() {
    let (scale, ranges) = ([[1.0, 0.4], [0.4, 1.0]], [(-11.0, 13.0); 2]);
    let form = |a: f64, b: f64| distance(a - 1.0, b - 1.2, 0.4);
    assert_agrees(
        Normal::new([1.0, 1.2], scale).unwrap(),
        Grid::new(ranges, |a, b| (-0.5 * form(a, b)).exp()),
    );
    assert_agrees(
        Student::new(8.0, [1.0, 1.2], scale).unwrap(),
        Grid::new(ranges, |a, b| (1.0 + form(a, b) / 8.0).powi(-5)),
    );
}

#[test]
fn terms_under_a_mixture() {
    let parts = [(0.85, [1.0, 1.0], 0.0), (0.15, [4.0, 2.0], 0.6)];
    let normal = |(weight, mean, own): (f64, [f64; 2], f64)| {
        (weight, Normal::new(mean, [[1.0, own], [own, 1.0]]).unwrap())
    };
    let density = |a: f64, b: f64| {
        let own = |(weight, mean, own): (f64, [f64; 2], f64)| {
            weight * (-0.5 * distance(a - mean[0], b - mean[1], own)).exp()
                / (1.0 - own * own).sqrt()
        };
        parts.map(own).iter().sum()
    };
    assert_agrees(Mixture::new(parts.map(normal)).unwrap(), Grid::new([(-6.0, 11.0); 2], density));
}

#[test]
fn terms_under_independent_values() {
    let (gamma, lognormal) =
        (known::Gamma::new(3.0, 2.0).unwrap(), known::LogNormal::new(0.2, 0.4).unwrap());
    let skewed = Independent::new([
        Marginal::gamma(3.0, 2.0).unwrap(),
        Marginal::lognormal(0.2, 0.4).unwrap(),
    ])
    .unwrap();
    assert_agrees(skewed, Grid::new([(0.0, 12.0); 2], |a, b| gamma.pdf(a) * lognormal.pdf(b)));
    let bounded =
        Independent::new([Marginal::uniform(0.0, 3.0).unwrap(), Marginal::beta(2.0, 1.0).unwrap()])
            .unwrap();
    assert_agrees(bounded, Grid::new([(0.0, 3.0), (0.0, 1.0)], |_, b| b));
}
