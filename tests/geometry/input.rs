//! Grids, and what grids and kernels do with bad input.

use std::collections::BTreeSet;

use chancelp::distribution::Normal;
use chancelp::kernel::{deepest_point, vector_median};
use chancelp::{Error, Kernel, NormalGrid, QuantileOracle, Result};

#[test]
fn a_cube_grid_is_the_surface_of_the_lattice_without_repeats() {
    for (size, intervals) in [(1, 1), (1, 7), (2, 1), (2, 4), (2, 32), (3, 5), (4, 2), (5, 4)] {
        let grid = NormalGrid::cube(size as usize, intervals as usize).unwrap();
        let on_cube = |normal: &[f64]| -> Vec<i64> {
            assert!((normal.iter().map(|weight| weight * weight).sum::<f64>() - 1.0).abs() < 1e-15);
            let longest = normal.iter().fold(0.0, |most, weight| weight.abs().max(most));
            let steps =
                normal.iter().map(|weight| (weight / longest + 1.0) * f64::from(intervals) / 2.0);
            steps
                .inspect(|step| assert!((step - step.round()).abs() < 1e-12))
                .map(|step| step.round() as i64)
                .collect()
        };
        let distinct: BTreeSet<_> = grid.iter().map(on_cube).collect();
        let count = u32::pow(intervals + 1, size) - u32::pow(intervals - 1, size);
        assert_eq!((grid.len(), distinct.len()), (count as usize, count as usize));
    }
    assert_eq!(NormalGrid::cube(1, usize::MAX), NormalGrid::from_normals([[-2.0], [1e-320]]));
}

#[test]
fn grids_past_the_limits_are_refused() {
    for (size, intervals) in [(2, 500_001), (21, 1), (10, 32), (usize::MAX, 2), (3, usize::MAX)] {
        let error = NormalGrid::cube(size, intervals).unwrap_err();
        assert!(matches!(&error, Error::LimitExceeded { item, .. } if item.contains("normals")));
    }
    let endless = NormalGrid::from_normals(std::iter::repeat([1.0]));
    assert!(matches!(endless, Err(Error::LimitExceeded { .. })));
    for (size, intervals, word) in [(6, 5, "vertices"), (8, 2, "vertices"), (9, 1, "dimension")] {
        let law = Faulty(size, |_| panic!("the law was asked"));
        let error =
            Kernel::new(&law, 0.9, &NormalGrid::cube(size, intervals).unwrap()).unwrap_err();
        assert!(matches!(&error, Error::LimitExceeded { item, .. } if item.contains(word)));
    }
}

#[test]
fn bad_normals_are_named() {
    let message = |rows: &[&[f64]]| NormalGrid::from_normals(rows).unwrap_err().to_string();
    assert_eq!(message(&[]), "the list of normals is empty");
    assert_eq!(message(&[&[1.0, 0.0], &[0.0, 0.0]]), "normal 1 is not valid: it has no length");
    assert_eq!(message(&[&[1.0, 0.0], &[1.0]]), "normal 1 has size 1, but 2 is needed");
    assert!(message(&[&[1.0, f64::NAN]]).starts_with("entry 1 of normal 0 is NaN"));
    for (size, intervals) in [(0, 4), (2, 0)] {
        assert!(matches!(NormalGrid::cube(size, intervals), Err(Error::InvalidParameter { .. })));
    }
    let huge = NormalGrid::from_normals([[f64::MAX; 4]]).unwrap();
    assert_eq!(huge.iter().next(), Some(&[0.5; 4][..]));
}

/// An oracle whose answers depend only on how many are wanted.
struct Faulty(usize, fn(usize) -> Vec<f64>);

impl QuantileOracle for Faulty {
    fn dimension(&self) -> usize {
        self.0
    }

    fn quantile(&self, _: &[f64], _: f64) -> Result<f64> {
        Ok(f64::NAN)
    }

    fn quantiles(&self, directions: &[f64], _: f64) -> Result<Vec<f64>> {
        Ok(self.1(directions.len() / self.0))
    }
}

#[test]
fn nonsense_from_an_oracle_is_an_error() {
    let grid = NormalGrid::cube(2, 1).unwrap();
    let answers: [fn(usize) -> Vec<f64>; 3] = [
        |count| vec![1.0; count - 1],
        |count| vec![f64::NAN; count],
        |count| vec![f64::INFINITY; count],
    ];
    for law in answers.map(|answer| Faulty(2, answer)) {
        assert!(matches!(Kernel::new(&law, 0.9, &grid), Err(Error::Oracle { .. })));
        assert!(matches!(Kernel::refined(&law, 0.9, 0.1), Err(Error::Oracle { .. })));
        assert!(matches!(deepest_point(&law, &grid), Err(Error::Oracle { .. })));
        assert!(matches!(vector_median(&law), Err(Error::Oracle { .. })));
    }
    let vast = Kernel::new(&Faulty(2, |count| vec![f64::MAX; count]), 0.9, &grid);
    assert!(matches!(vast, Err(Error::NotFinite { .. })));
    assert!(matches!(
        Kernel::refined(&Faulty(0, |_| Vec::new()), 0.9, 0.1),
        Err(Error::Empty { .. })
    ));
}

#[test]
fn bad_arguments_are_typed_errors() {
    let (law, grid) = (Normal::standard(2).unwrap(), NormalGrid::cube(2, 4).unwrap());
    for level in [0.0, 1.0, -1.0, f64::NAN] {
        assert!(matches!(Kernel::new(&law, level, &grid), Err(Error::InvalidProbability { .. })));
        assert!(matches!(Kernel::refined(&law, level, 0.1), Err(Error::InvalidProbability { .. })));
    }
    let kernel = Kernel::new(&law, 0.9, &grid).unwrap();
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(Kernel::refined(&law, 0.9, tolerance).is_err());
        assert!(kernel.regularity(&law, tolerance).is_err());
    }
    let solid = Normal::standard(3).unwrap();
    let other = Kernel::new(&solid, 0.9, &NormalGrid::cube(3, 1).unwrap()).unwrap();
    let mismatches = [
        Kernel::new(&solid, 0.9, &grid).err(),
        kernel.support(&[1.0]).err(),
        kernel.contains(&[0.0; 3]).err(),
        kernel.hausdorff_distance(&other).err(),
        kernel.regularity(&solid, 0.01).err(),
    ];
    assert!(mismatches.iter().all(|error| matches!(error, Some(Error::SizeMismatch { .. }))));
    assert!(matches!(kernel.contains(&[f64::NAN, 0.0]), Err(Error::NotFinite { .. })));
    assert!(matches!(kernel.support(&[f64::MAX; 2]), Err(Error::NotFinite { .. })));
    assert_eq!(kernel.contains(&[f64::MAX, f64::MIN]), Ok(false));
}

#[test]
fn a_tolerance_out_of_reach_is_an_error_with_the_accuracy_reached() {
    let segment = Normal::new([0.1, 0.2], [[1.0, 3.0], [3.0, 9.0]]).unwrap();
    let error = Kernel::refined(&segment, 0.9, 1e-30).unwrap_err();
    assert!(
        matches!(error, Error::Inaccurate { reached: 1e-30..1e-9, needed: 1e-30, .. }),
        "{error}"
    );
}
