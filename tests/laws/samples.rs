//! Scenarios, observations and simulators as data.

use chancelp::distribution::{Observations, Scenarios, Simulator};
use chancelp::nalgebra::DMatrix;
use chancelp::rand::RngExt;
use chancelp::rand::distr::{Distribution, StandardUniform};
use chancelp::{Error, Result};

fn message<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn a_matrix_of_any_shape_keeps_its_rows() {
    for (rows, columns) in [(1, 1), (1, 5), (5, 1), (4, 4), (7, 3), (3, 70), (129, 64)] {
        let matrix = DMatrix::from_fn(rows, columns, |row, column| (row * columns + column) as f64);
        let sample = Scenarios::new(&matrix).unwrap();
        assert_eq!((sample.len(), sample.dimension()), (rows, columns));
        assert!(sample.rows().flatten().enumerate().all(|(index, &value)| value == index as f64));
    }
}

#[test]
fn flat_values_are_not_copied() {
    let values = vec![1.0; 6];
    let address = values.as_ptr();
    let observations = Observations::from_flat(values, 2, 0.9).unwrap();
    let shared = observations.as_scenarios().clone().with_weights([1.0; 3]).unwrap();
    assert_eq!(shared.rows().next().unwrap().as_ptr(), address);
    assert_eq!((observations.len(), observations.confidence()), (3, 0.9));
}

#[test]
fn bad_rows_are_named() {
    assert!(matches!(Scenarios::new(Vec::<Vec<f64>>::new()), Err(Error::Empty { .. })));
    assert!(matches!(Scenarios::new([[0.0; 0]; 3]), Err(Error::Empty { .. })));
    assert!(matches!(Scenarios::from_flat(vec![1.0], 0), Err(Error::InvalidParameter { .. })));
    assert!(message(Scenarios::new([vec![1.0], vec![1.0, 2.0]])).contains("row 1"));
    assert!(message(Scenarios::from_flat(vec![1.0; 5], 2)).contains("the last row"));
    let not_finite = Scenarios::new([[1.0, 2.0], [3.0, 4.0], [5.0, f64::NAN]]);
    assert!(message(not_finite).contains("component 1 in row 2"));
    assert!(matches!(Observations::new([[1.0]], 1.0), Err(Error::InvalidProbability { .. })));
}

#[test]
fn weights_of_any_total_are_normalised() {
    let sample = Scenarios::new([[1.0], [2.0], [3.0]]).unwrap();
    assert_eq!(sample.weights(), None);
    for unit in [5e-324, 1.0, f64::MAX] {
        let weighted = sample.clone().with_weights([unit, 0.0, unit]).unwrap();
        assert_eq!(weighted.weights(), Some([0.5, 0.0, 0.5].as_slice()));
    }
}

#[test]
fn bad_weights_are_named() {
    let with = |weights: &[f64]| Scenarios::new([[1.0], [2.0]]).unwrap().with_weights(weights);
    assert!(matches!(with(&[1.0]), Err(Error::SizeMismatch { expected: 2, found: 1, .. })));
    assert!(matches!(with(&[1.0, f64::INFINITY]), Err(Error::NotFinite { .. })));
    assert!(message(with(&[1.0, -1.0])).contains("entry 1"));
    assert!(message(with(&[0.0, 0.0])).contains("all zero"));
}

#[test]
fn rows_are_drawn_in_proportion_to_their_weights() {
    let plain = Scenarios::from_flat(vec![0.0, 1.0, 2.0, 3.0, 4.0], 1).unwrap();
    let weighted = plain.clone().with_weights([0.0, 1.0, 0.0, 3.0, 0.0]).unwrap();
    for (law, shares) in [(plain, [0.2; 5]), (weighted, [0.0, 0.25, 0.0, 0.75, 0.0])] {
        let draws = Scenarios::draw(&law, 40_000, 1).unwrap();
        for (value, share) in shares.into_iter().enumerate() {
            let seen = draws.rows().filter(|row| row[0] == value as f64).count() as f64 / 40_000.0;
            assert!((seen - share).abs() <= 4.0 * f64::sqrt(share * (1.0 - share) / 40_000.0));
        }
    }
}

fn uniform_pairs() -> Simulator {
    Simulator::new(2, |generator, values| values.fill_with(|| generator.random())).unwrap()
}

#[test]
fn a_seed_fixes_the_draws_and_none_repeats() {
    let frozen = |seed| -> Vec<f64> {
        uniform_pairs().freeze(5000, seed).unwrap().rows().flatten().copied().collect()
    };
    assert_eq!(frozen(3), frozen(3));
    let mut all = [frozen(3), frozen(4)].concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    assert_eq!(all.len(), 20_000);
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_nothing() {
    use chancelp::QuantileOracle;
    use rayon::prelude::*;

    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let sample = uniform_pairs().freeze(100_000, 5).unwrap();
            let directions: Vec<f64> = (0..64).map(|k| f64::from(k).sin()).collect();
            // Calls from inside the pool race to group the rows, and must not wait for each other.
            let ask = |percent| sample.quantiles(&directions, f64::from(percent) / 100.0).unwrap();
            (90..99).into_par_iter().map(ask).collect::<Vec<_>>()
        })
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn a_bad_draw_names_its_component() {
    let unset = Simulator::new(3, |_, values| values[..2].fill(1.0)).unwrap();
    assert!(message(unset.freeze(10, 0)).contains("component 2"));
    let rare = Simulator::new(2, |generator, values| {
        values.copy_from_slice(&[0.0, 1.0 / f64::from(generator.random_range(0..1000))]);
    });
    assert!(message(rare.unwrap().freeze(100_000, 0)).contains("component 1 of a draw is inf"));
}

#[test]
fn draws_of_changing_length_are_refused() {
    let ragged = StandardUniform.map(|long: bool| vec![0.0; 1 + usize::from(long)]);
    assert!(matches!(Scenarios::draw(&ragged, 100, 0), Err(Error::SizeMismatch { .. })));
    let empty = StandardUniform.map(|_: bool| Vec::new());
    assert!(matches!(Scenarios::draw(&empty, 100, 0), Err(Error::InvalidParameter { .. })));
}

#[test]
fn sizes_and_confidences_are_checked_first() {
    let law = uniform_pairs();
    assert!(matches!(law.freeze(0, 0), Err(Error::Empty { .. })));
    for count in [Scenarios::MAX_DRAWN_VALUES / 2 + 1, usize::MAX] {
        assert!(matches!(law.freeze(count, 0), Err(Error::LimitExceeded { .. })));
    }
    assert!(matches!(Simulator::new(0, |_, _| ()), Err(Error::InvalidParameter { .. })));
    assert!(matches!(Simulator::new(usize::MAX, |_, _| ()), Err(Error::LimitExceeded { .. })));
    assert_eq!(law.confidence(), 0.999);
    assert_eq!(law.clone().with_confidence(0.9).unwrap().confidence(), 0.9);
    assert!(matches!(law.with_confidence(f64::NAN), Err(Error::InvalidProbability { .. })));
}
