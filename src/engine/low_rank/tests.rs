//! The method alone, since in a solve Clarabel would cover for it.

use super::{Lines, solve};
use crate::engine::clock::Clock;
use crate::numeric::affine::Terms;

/// The least t ≥ ‖(f·Σx, d∘x)‖ over x ≥ 0 with Σx = `total`, and with a cap on the first x.
fn least_deviation(deviations: &[f64], total: f64, cap: f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let count = deviations.len();
    let head = count + 2;
    let column = |(index, &deviation): (usize, &f64)| {
        let cap = (index == 0).then_some((count + 1, 1.0));
        let lines = [(0, 1.0), (1 + index, -1.0), (head + 1, -0.3), (head + 2 + index, -deviation)];
        lines.into_iter().chain(cap).collect()
    };
    let columns: Vec<Terms> =
        deviations.iter().enumerate().map(column).chain([vec![(head, -1.0)]]).collect();
    let socs = std::iter::once(head..head + 2 + count).collect();
    let lines =
        Lines::new(&Vec::from_iter(&columns), 1..head, socs, &vec![0.0; count + 1]).unwrap();
    let (mut cost, mut limits) = (vec![0.0; count + 1], vec![0.0; head + 2 + count]);
    (cost[count], limits[0], limits[count + 1]) = (1.0, total, cap);
    solve(&lines, (&cost, &limits), 1e-10, &Clock::unlimited())
}

#[test]
fn weights_follow_the_precisions_and_the_dual_is_the_optimum() {
    let deviations: Vec<f64> = (0..40).map(|index| 0.5 + f64::from(index) / 10.0).collect();
    let precision: f64 = deviations.iter().map(|deviation| deviation.powi(-2)).sum();
    let (point, duals) = least_deviation(&deviations, 1.0, 1.0).unwrap();
    let least = (0.09 + 1.0 / precision).sqrt();
    assert!((point[40] - least).abs() < 1e-8 && (duals[0] + least).abs() < 1e-8);
    assert!((point[0] - 4.0 / precision).abs() < 1e-4);

    let (point, _) = least_deviation(&deviations, 1.0, 0.1).unwrap();
    assert!((point[40] - (0.09 + 0.0025 + 0.81 / (precision - 4.0)).sqrt()).abs() < 1e-8);
    assert!(least_deviation(&deviations, -1.0, 1.0).is_none());
}
