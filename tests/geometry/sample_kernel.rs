//! The exact kernel of a sample in the plane, against clipping in whole numbers and closed forms.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use chancelp::distribution::{Normal, Scenarios};
use chancelp::kernel::AccuracyEvidence;
use chancelp::rand::rngs::Xoshiro256PlusPlus;
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{Error, Kernel, QuantileOracle, Result};

type Point = [f64; 2];
/// The half-plane ax + by ≤ c.
type Line = [i128; 3];

fn exact(law: &(impl QuantileOracle + ?Sized), probability: f64) -> Result<Kernel> {
    let (kernel, accuracy) = Kernel::refined(law, probability, 1e-4)?;
    assert_eq!((accuracy.evidence(), accuracy.distance()), (AccuracyEvidence::Exact, 0.0));
    Ok(kernel)
}

/// The half-planes of the axes and of the normals to all lines through two rows.
fn half_planes(rows: &[[i128; 2]], weights: &[u32], percent: u32) -> Vec<Line> {
    let pairs = rows.iter().flat_map(|a| rows.iter().map(move |b| [a[1] - b[1], b[0] - a[0]]));
    let mut normals: Vec<_> = pairs.filter(|normal| *normal != [0, 0]).collect();
    normals.sort_unstable();
    normals.dedup();
    let needed = percent * weights.iter().sum::<u32>();
    let line = |[a, b]: [i128; 2]| {
        let mut heights: Vec<_> =
            rows.iter().map(|row| a * row[0] + b * row[1]).zip(weights).collect();
        heights.sort_unstable();
        let mut held = 0;
        let enough = heights.into_iter().find(|(_, weight)| {
            held += **weight;
            100 * held >= needed
        });
        [a, b, enough.unwrap().0]
    };
    [[1, 0], [0, 1], [-1, 0], [0, -1]].into_iter().chain(normals).map(line).collect()
}

/// The ends of what the other half-planes leave of each boundary line, without any rounding.
fn corners(lines: &[Line]) -> Vec<Point> {
    let clip = |&[a, b, c]: &Line| {
        // The line is (c·(a, b) + s·(−b, a)) / (a² + b²), and each limit on s is a fraction.
        let (mut low, mut high, square) = ((-1 << 60, 1), (1 << 60, 1), a * a + b * b);
        for &[d, e, f] in lines {
            let (room, rate) = (f * square - c * (a * d + b * e), a * e - b * d);
            if rate > 0 && room * high.1 < high.0 * rate {
                high = (room, rate);
            } else if rate < 0 && -room * low.1 > low.0 * -rate {
                low = (-room, -rate);
            }
            if (rate == 0 && room < 0) || low.0 * high.1 > high.0 * low.1 {
                return None;
            }
        }
        Some([low, high].map(|(s, unit)| {
            [c * a * unit - s * b, c * b * unit + s * a].map(|x| x as f64 / (square * unit) as f64)
        }))
    };
    lines.iter().filter_map(clip).flatten().collect()
}

/// Compares the kernel of `origin + unit · row` with that of the whole numbers, and gives its
/// dimension unless it is empty.
fn compare(
    rows: &[[i128; 2]],
    weights: &[u32],
    percent: u32,
    [origin, unit]: [Point; 2],
) -> Option<usize> {
    let placed = rows.iter().map(|row| [0, 1].map(|k| origin[k] + unit[k] * row[k] as f64));
    let mut sample = Scenarios::new(placed.collect::<Vec<_>>()).unwrap();
    if weights.iter().any(|&weight| weight != 1) {
        sample =
            sample.with_weights(weights.iter().map(|&w| f64::from(w)).collect::<Vec<_>>()).unwrap();
    }
    let case = format!("{rows:?} weighing {weights:?} at {percent}%, from {origin:?} by {unit:?}");
    let expected = corners(&half_planes(rows, weights, percent));
    let kernel = match exact(&sample, f64::from(percent) / 100.0) {
        Ok(kernel) => kernel,
        Err(Error::EmptyKernel { .. }) if expected.is_empty() => return None,
        Err(error) => panic!("{error}: {case}"),
    };
    let back = |vertex: &[f64]| [0, 1].map(|k| (vertex[k] - origin[k]) / unit[k]);
    let found: Vec<Point> = kernel.vertices().map(back).collect();
    for (these, those) in [(&found, &expected), (&expected, &found)] {
        let is_matched = |a: &Point| those.iter().any(|b| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-8);
        assert!(these.iter().all(is_matched), "{found:?} for {expected:?}: {case}");
    }
    Some(kernel.affine_dimension())
}

const PLACES: [[Point; 2]; 6] = [
    [[0.0, 0.0], [1.0, 1.0]],
    [[0.0, 0.0], [0.1, 1.0]],
    [[-0.3, 100.7], [0.1, 0.7]],
    [[0.0, 0.0], [1e6, -1e-6]],
    [[0.0, 0.0], [1e-200, 3e-200]],
    [[0.0, 0.0], [1e200, 3e200]],
];

#[test]
fn rounded_measurements_have_their_exact_kernel() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..24 {
        let mut row = || {
            let tenths = (-25.0 * generator.random::<f64>().ln()).round();
            [tenths, (4.0 + tenths / 10.0 + 3.0 * generator.random::<f64>()).round()]
                .map(|x| x as i128)
        };
        let rows: Vec<_> = (0..200).map(|_| row()).collect();
        assert_eq!(
            compare(&rows, &[1; 200], [80, 70, 95, 99][case / 6], PLACES[case % 6]),
            Some(2)
        );
    }
}

#[test]
fn small_weighted_samples_give_polygons_segments_points_and_nothing() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut counts = [0; 4];
    for case in 0..3000 {
        let (count, reach) = (generator.random_range(1..16), generator.random_range(1..6));
        let rows: Vec<_> =
            (0..count).map(|_| [0; 2].map(|_| generator.random_range(-reach..=reach))).collect();
        let mut weights = vec![1; count];
        if case % 5 < 2 {
            weights[1..].fill_with(|| generator.random_range(0..9));
        }
        let percent = 5 * generator.random_range(8..20);
        counts[compare(&rows, &weights, percent, PLACES[case % 6]).unwrap_or(3)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn an_outlier_costs_no_accuracy() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(3);
    for _ in 0..50 {
        let mut rows: Vec<_> =
            (0..30).map(|_| [0; 2].map(|_| generator.random_range(-9..9))).collect();
        rows[0] = [0; 2].map(|_| generator.random_range(-9_999_999..9_999_999));
        assert_eq!(compare(&rows, &[1; 30], 80, PLACES[1]), Some(2));
    }
}

#[test]
fn collinear_rows_give_the_segment_between_two_order_statistics() -> Result<()> {
    for count in [10, 1000, 20_000] {
        for [run, rise] in [[1.0, 0.0], [1.0, 1.0], [0.1, 0.3], [-0.7, 2_f64.sqrt()], [1e-3, 1e3]] {
            let row = |index: i32| [0.3 + run * f64::from(index), rise * f64::from(index) - 7.1];
            let kernel = exact(&Scenarios::new((1..=count).map(row).collect::<Vec<_>>())?, 0.8)?;
            assert_eq!(
                (kernel.affine_dimension(), kernel.vertices().len()),
                (1, 2),
                "{count} {run}"
            );
            for end in [row(count / 5 + 1), row(4 * count / 5)] {
                let miss = |vertex: &[f64]| (vertex[0] - end[0]).hypot(vertex[1] - end[1]);
                let allowed = 1e-10 * f64::from(count) * run.hypot(rise);
                assert!(kernel.vertices().any(|vertex| miss(vertex) < allowed), "{count} {run}");
            }
        }
    }
    Ok(())
}

#[test]
fn nearly_collinear_rows_keep_the_length_of_their_kernel() -> Result<()> {
    // At any thickness this is an affine image of a normal law, whose kernel reaches z deviations.
    const Z_90: f64 = 1.281_551_565_544_600_4;
    for step in 0..120 {
        let round = Scenarios::draw(&Normal::standard(2)?, 2000, step)?;
        let thickness = 10_f64.powf(-16.0 + step as f64 / 20.0);
        let (slope, origin) = [(1.0, 0.0), (-0.3, 2.0), (70.0, -9.0)][step as usize % 3];
        let row = |row: &[f64]| [row[0], origin + slope * (row[0] + thickness * row[1])];
        let kernel = exact(&Scenarios::new(round.rows().map(row).collect::<Vec<_>>())?, 0.9)?;
        for sign in [-1.0, 1.0] {
            let reach = kernel.support(&[sign, 0.0])?;
            assert!((reach - Z_90).abs() < 0.15, "{reach} at a thickness of {thickness:e}");
        }
    }
    Ok(())
}

#[test]
fn a_regular_polygon_gives_a_smaller_one() -> Result<()> {
    // Each side is a chord that leaves a tenth of the corners outside.
    let count = 5000;
    let corner =
        |index: u32| <[f64; 2]>::from((TAU * f64::from(index) / f64::from(count)).sin_cos());
    let kernel = exact(&Scenarios::new((0..count).map(corner).collect::<Vec<_>>())?, 0.9)?;
    let step = PI / f64::from(count);
    let radius = (step * f64::from(count / 10 + 1)).cos() / step.cos();
    assert_eq!(kernel.vertices().len(), count as usize);
    assert!(kernel.vertices().all(|vertex| (vertex[0].hypot(vertex[1]) - radius).abs() < 1e-10));
    Ok(())
}

#[test]
fn a_large_sample_has_true_sides_and_vertices_that_are_deep_enough() -> Result<()> {
    let (count, outside) = (30_000, 3000);
    let sample = Scenarios::draw(&Normal::new([1.0, 2.0], [[4.0, 1.5], [1.5, 1.0]])?, count, 4)?;
    let kernel = exact(&sample, 0.9)?;
    for side in kernel.half_spaces() {
        assert!((sample.quantile(side.normal(), 0.9)? - side.offset()).abs() < 1e-12);
    }
    // Just inside a vertex, every half-plane through the point holds more than a tenth of the rows.
    for vertex in kernel.vertices() {
        let [x, y] = [0, 1].map(|k| vertex[k] + 1e-9 * (kernel.centroid()[k] - vertex[k]));
        let mut angles: Vec<f64> =
            sample.rows().map(|row| (row[1] - y).atan2(row[0] - x)).collect();
        angles.sort_unstable_by(f64::total_cmp);
        angles.extend_from_within(..);
        angles[count..].iter_mut().for_each(|angle| *angle += TAU);
        assert!((0..count).all(|first| angles[first + outside + 1] - angles[first] < PI));
    }
    Ok(())
}

#[test]
fn a_shared_sample_and_an_interval_are_exact_too() -> Result<()> {
    let square = Scenarios::new([[0.0, 0.0], [0.0, 2.0], [3.0, 0.0], [3.0, 2.0]])?;
    let shared: Arc<dyn QuantileOracle> = Arc::new(Box::new(square));
    assert!((exact(&shared, 0.9)?.volume() - 6.0).abs() < 1e-12);
    assert!((exact(&*shared, 0.75)?.centroid()[0] - 1.5).abs() < 1e-12);
    let line = Scenarios::new([[1.0], [2.0], [4.0], [8.0], [16.0]])?;
    assert!((exact(&line, 0.8)?.volume() - 6.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_sample_in_space_claims_no_distance() -> Result<()> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(5);
    let rows: Vec<_> =
        (0..60).map(|_| [0; 3].map(|_| f64::from(generator.random_range(0..6)))).collect();
    let (_, accuracy) = Kernel::refined(&Scenarios::new(rows)?, 0.9, 0.05)?;
    assert_eq!(
        (accuracy.evidence(), accuracy.distance()),
        (AccuracyEvidence::Probes, f64::INFINITY)
    );
    assert!(accuracy.estimate() <= 0.05 && accuracy.to_string().contains("unproved"));
    Ok(())
}
