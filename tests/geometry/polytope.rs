//! Half-space intersection, seen through kernels whose quantiles are listed by hand.

use chancelp::nalgebra::{DMatrix, DVector};
use chancelp::rand::rngs::Xoshiro256PlusPlus;
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{Error, Kernel, NormalGrid, QuantileOracle, Result};

/// An oracle that answers with given offsets, whatever it is asked.
struct Listed(usize, Vec<f64>);

impl QuantileOracle for Listed {
    fn dimension(&self) -> usize {
        self.0
    }

    fn quantile(&self, _: &[f64], _: f64) -> Result<f64> {
        Err(Error::oracle("only whole lists are known"))
    }

    fn quantiles(&self, _: &[f64], _: f64) -> Result<Vec<f64>> {
        Ok(self.1.clone())
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn gap(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| (left - right).abs()).fold(0.0, f64::max)
}

/// The intersection of rows that each end with their offset.
fn intersect(rows: &[impl AsRef<[f64]>]) -> Result<Kernel> {
    let size = rows[0].as_ref().len() - 1;
    let grid = NormalGrid::from_normals(rows.iter().map(|row| &row.as_ref()[..size]))?;
    let offsets = rows.iter().map(|row| row.as_ref()[size] / length(&row.as_ref()[..size]));
    Kernel::new(&Listed(size, offsets.collect()), 0.9, &grid)
}

/// The polytope on a grid round a body with this support function.
fn around(grid: &NormalGrid, support: impl FnMut(&[f64]) -> f64) -> Result<Kernel> {
    Kernel::new(&Listed(grid.dimension(), grid.iter().map(support).collect()), 0.9, grid)
}

fn box_support(direction: &[f64]) -> f64 {
    direction.iter().map(|weight| weight.abs()).sum()
}

fn rotation(size: usize, generator: &mut Xoshiro256PlusPlus) -> DMatrix<f64> {
    DMatrix::from_fn(size, size, |_, _| generator.random_range(-1.0..1.0)).qr().q()
}

/// Solves every choice of n rows, and keeps the distinct solutions that meet all the rows.
fn brute_force(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let size = rows[0].len() - 1;
    let mut vertices: Vec<Vec<f64>> = Vec::new();
    for mask in (0_u32..1 << rows.len()).filter(|mask| mask.count_ones() as usize == size) {
        let chosen: Vec<_> = (0..rows.len()).filter(|row| mask >> row & 1 == 1).collect();
        let factors = DMatrix::from_fn(size, size, |row, k| rows[chosen[row]][k]).lu();
        if factors.determinant().abs() < 1e-9 {
            continue;
        }
        let point = factors.solve(&DVector::from_fn(size, |row, _| rows[chosen[row]][size]));
        let snap = |&value: &f64| if value.abs() < 1e-13 { 0.0 } else { value };
        let point: Vec<f64> = point.unwrap().iter().map(snap).collect();
        if rows.iter().all(|row| dot(row, &point) <= row[size] + 1e-9)
            && vertices.iter().all(|vertex| gap(vertex, &point) > 1e-8)
        {
            vertices.push(point);
        }
    }
    vertices
}

fn affine_rank(points: &[&Vec<f64>]) -> Option<usize> {
    let first = points.first()?;
    Some(DMatrix::from_fn(points.len(), first.len(), |row, k| points[row][k] - first[k]).rank(1e-7))
}

/// A simplex and a few more rows. Small whole numbers make ties, repeats and flat sets common.
fn random_rows(size: usize, whole: bool, generator: &mut Xoshiro256PlusPlus) -> Vec<Vec<f64>> {
    let wall = |axis| (0..=size).map(move |k| if k == size { 2.0 } else { -f64::from(k == axis) });
    let mut rows: Vec<Vec<f64>> = (0..size).map(|axis| wall(axis).collect()).collect();
    rows.push(vec![1.0; size + 1]);
    for _ in 0..generator.random_range(0..9) {
        let mut row: Vec<f64> = (0..size).map(|_| generator.random_range(-1.6..1.6)).collect();
        row.push(generator.random_range(-0.8..1.8));
        if whole {
            row.iter_mut().for_each(|value| *value = value.round());
        }
        if length(&row[..size]) > 0.0 {
            rows.push(row);
        }
    }
    rows
}

/// The intersection, which may fail only where brute force finds no vertex either.
fn unless_empty(rows: &[Vec<f64>]) -> Option<Kernel> {
    match intersect(rows) {
        Ok(kernel) => Some(kernel),
        Err(Error::EmptyKernel { .. }) if brute_force(rows).is_empty() => None,
        Err(error) => panic!("{error}: {rows:?}"),
    }
}

#[test]
fn random_systems_match_brute_force() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut empty, mut flat, mut solid) = (0, 0, 0);
    for case in 0..3000 {
        let size = 2 + case % 3;
        let rows = random_rows(size, case % 4 != 0, &mut generator);
        let (expected, found) = (brute_force(&rows), intersect(&rows));
        let Some(rank) = affine_rank(&expected.iter().collect::<Vec<_>>()) else {
            assert!(matches!(found, Err(Error::EmptyKernel { .. })), "{rows:?}");
            empty += 1;
            continue;
        };
        let kernel = found.unwrap_or_else(|error| panic!("{error}: {rows:?}"));
        assert_eq!(kernel.affine_dimension(), rank, "{rows:?}");
        assert_eq!(kernel.vertices().len(), expected.len(), "{rows:?}");
        for vertex in &expected {
            assert!(kernel.vertices().any(|found| gap(found, vertex) < 1e-8), "{rows:?}");
            assert!(kernel.contains(vertex).unwrap(), "{rows:?}");
        }
        let on = |row: &Vec<f64>| -> Vec<&Vec<f64>> {
            expected.iter().filter(|vertex| dot(row, vertex) > row[size] - 1e-9).collect()
        };
        let mut facets: Vec<_> = rows.iter().map(on).collect();
        facets.retain(|points| affine_rank(points).is_some_and(|own| own + 1 == rank));
        facets.sort_by(|left, right| left.partial_cmp(right).unwrap());
        facets.dedup();
        assert_eq!(kernel.half_spaces().len(), facets.len() + 2 * (size - rank), "{rows:?}");
        assert_eq!(kernel.volume() > 0.0, rank == size);
        *(if rank == size { &mut solid } else { &mut flat }) += 1;
    }
    assert!(empty > 50 && flat > 50 && solid > 50, "{empty} {flat} {solid}");
}

#[test]
fn a_cut_splits_volume_and_moment() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut solid = 0;
    for case in 0..300 {
        let size = 2 + case % 4;
        let rows = random_rows(size, case % 3 != 0, &mut generator);
        let Some(whole) = unless_empty(&rows).filter(|whole| whole.volume() > 0.0) else {
            continue;
        };
        solid += 1;
        let mut knife: Vec<f64> = (0..size).map(|_| generator.random_range(-1.0..1.0)).collect();
        knife.push(dot(&knife, whole.centroid()));
        let halves = [1.0, -1.0].map(|sign| {
            let knife = knife.iter().map(|value| sign * value).collect();
            intersect(&[&rows[..], &[knife]].concat()).unwrap()
        });
        assert!((halves[0].volume() + halves[1].volume() - whole.volume()).abs() < 1e-9);
        for axis in 0..size {
            let moment = |kernel: &Kernel| kernel.volume() * kernel.centroid()[axis];
            assert!((moment(&halves[0]) + moment(&halves[1]) - moment(&whole)).abs() < 1e-9);
        }
    }
    assert!(solid > 150, "{solid}");
}

#[test]
fn boxes_and_cross_polytopes_come_out_of_degenerate_grids() {
    for (size, intervals) in [(1, 2), (2, 2000), (3, 16), (4, 4), (5, 4), (6, 2)] {
        let grid = NormalGrid::cube(size, intervals).unwrap();
        let cube = around(&grid, box_support).unwrap();
        assert_eq!((cube.vertices().len(), cube.half_spaces().len()), (1 << size, 2 * size));
        assert!((cube.volume() / f64::from(1 << size) - 1.0).abs() < 1e-12);
        let cross = around(&grid, |normal| gap(normal, &[0.0; 6])).unwrap();
        assert_eq!((cross.vertices().len(), cross.half_spaces().len()), (2 * size, 1 << size));
        let factorial = (1..=size).product::<usize>() as f64;
        let error = cross.volume() * factorial / f64::from(1 << size) - 1.0;
        assert!(error.abs() < 1e-10, "{size}: {error}");
    }
}

#[test]
fn a_thousand_facets_meet_in_one_vertex() {
    let step = std::f64::consts::TAU / 1000.0;
    let side = |k: i32| [(f64::from(k) * step).cos(), (f64::from(k) * step).sin(), 1.0, 1.0];
    let rows: Vec<_> = (0..1000).map(side).chain([[0.0, 0.0, -1.0, 0.0]]).collect();
    let pyramid = intersect(&rows).unwrap();
    assert_eq!((pyramid.vertices().len(), pyramid.half_spaces().len()), (1001, 1001));
    assert!((pyramid.volume() - 1000.0 * (step / 2.0).tan() / 3.0).abs() < 1e-11);
    assert!(gap(pyramid.centroid(), &[0.0, 0.0, 0.25]) < 1e-11);
}

#[test]
fn noise_of_any_size_on_a_degenerate_body_moves_it_no_more() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(3);
    for (size, intervals) in [(2, 64), (3, 6), (4, 4), (5, 2)] {
        let grid = NormalGrid::cube(size, intervals).unwrap();
        for step in 0..24 {
            let noise = 10_f64.powf(-15.0 + f64::from(step) / 3.0);
            let mut shaken =
                |normal| box_support(normal) + noise * generator.random_range(-1.0..1.0);
            let offsets: Vec<f64> = grid.iter().map(&mut shaken).collect();
            let kernel = Kernel::new(&Listed(size, offsets.clone()), 0.9, &grid).unwrap();
            for (normal, offset) in grid.iter().zip(offsets) {
                let excess = kernel.support(normal).unwrap() - offset;
                assert!(excess < 1e-9 && excess > -1e-8 - 50.0 * noise, "{size} {noise} {excess}");
            }
            let error = kernel.volume() / f64::from(1 << size) - 1.0;
            assert!(error.abs() < 1e-9 + 50.0 * noise, "{size} {noise} {error}");
        }
    }
}

#[test]
fn size_and_place_do_not_matter() {
    for (size, intervals) in [(2, 8), (3, 4), (4, 2)] {
        let grid = NormalGrid::cube(size, intervals).unwrap();
        let cases = [(1e-300, 0.0), (1e300, 0.0), (1e-20, 1e-14), (1.0, 1e9), (1e40, -1e45)];
        for (radius, centre) in cases {
            for body in [length, box_support] {
                let unit = around(&grid, body).unwrap();
                let moved = |c: &[f64]| radius * body(c) + centre * c.iter().sum::<f64>();
                let kernel = around(&grid, moved).unwrap();
                assert_eq!(kernel.vertices().len(), unit.vertices().len(), "{size} {radius}");
                for vertex in kernel.vertices() {
                    let back: Vec<f64> = vertex.iter().map(|x| (x - centre) / radius).collect();
                    let allowed = 1e-12 + 1e-14 * (centre / radius).abs();
                    assert!(unit.vertices().any(|other| gap(other, &back) < allowed));
                }
            }
        }
    }
}

#[test]
fn a_stretched_and_turned_polytope_keeps_its_shape() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(4);
    for case in 0..120 {
        let size = 2 + case % 3;
        let grid = NormalGrid::cube(size, 2 + case % 5 / 3).unwrap();
        let round = around(&grid, length).unwrap();
        let turned = case % 2 == 0;
        let stretch: f64 = if turned { 1e9 } else { 1e30 };
        let widths = DVector::from_fn(size, |k, _| match k {
            0 => 1.0,
            1 => stretch,
            _ => stretch.powf(generator.random_range(0.0..1.0)),
        });
        let turn =
            if turned { rotation(size, &mut generator) } else { DMatrix::identity(size, size) };
        let image = |normal: &[f64]| {
            let normal = &turn * DVector::from_column_slice(normal).component_div(&widths);
            [normal.as_slice(), &[1.0]].concat()
        };
        let kernel = intersect(&grid.iter().map(image).collect::<Vec<_>>()).unwrap();
        assert_eq!(kernel.half_spaces().len(), grid.len());
        let error = kernel.volume() / widths.product() / round.volume() - 1.0;
        assert!(error.abs() < if turned { 1e-5 } else { 1e-11 }, "{case}: {error}");
    }
}

#[test]
fn a_stretched_ellipsoid_touches_every_plane_of_a_plain_grid() {
    for (size, intervals) in [(2, 32), (3, 8), (4, 4)] {
        let grid = NormalGrid::cube(size, intervals).unwrap();
        for widths in [[1e9, 1.0, 1.0, 1.0], [1.0, 1e9, 1e9, 1e9], [1e-9, 1.0, 1e-5, 1e3]] {
            let support =
                |c: &[f64]| length(&c.iter().zip(widths).map(|(c, w)| c * w).collect::<Vec<_>>());
            let kernel = around(&grid, support).unwrap();
            for normal in &grid {
                assert!((kernel.support(normal).unwrap() / support(normal) - 1.0).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn flat_boxes_keep_their_dimension_at_any_angle() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(5);
    for case in 0..200 {
        let size = 2 + case % 4;
        let rank = generator.random_range(0..size);
        let turn = if case % 3 == 0 {
            DMatrix::identity(size, size)
        } else {
            rotation(size, &mut generator)
        };
        let centre = vec![[0.0, 0.3, 1e4][generator.random_range(0..3)]; size];
        let row = |normal: &[f64]| {
            let turned = &turn * DVector::from_column_slice(normal);
            let offset = box_support(&normal[..rank]) + dot(turned.as_slice(), &centre);
            [turned.as_slice(), &[offset]].concat()
        };
        let rows: Vec<_> = NormalGrid::cube(size, 2).unwrap().iter().map(row).collect();
        let kernel = intersect(&rows).unwrap();
        assert_eq!(
            (kernel.affine_dimension(), kernel.vertices().len()),
            (rank, 1 << rank),
            "{case}"
        );
        assert_eq!((kernel.volume(), kernel.half_spaces().len()), (0.0, 2 * size), "{case}");
        assert!(gap(kernel.centroid(), &centre) < 1e-9 && kernel.contains(&centre).unwrap());
        let beside = DVector::from_column_slice(&centre) + turn.column(size - 1) * 1e-6;
        assert!(!kernel.contains(beside.as_slice()).unwrap(), "{case}");
    }
}

#[test]
fn empty_and_unbounded_are_told_apart() {
    let strip = [[1.0, 0.0, 1.0], [-1.0, 0.0, 1.0]];
    let cone = [[1.0, 1.0, 0.0], [1.0, -1.0, 0.0]];
    let cup = [[1.0, 2.0, 1.0], [-1.0, -2.0, 1.0], [2.0, -1.0, 1.0]];
    let ray = [[1.0, 2.0, 1.0], [-1.0, -2.0, -1.0], [2.0, -1.0, 1.0]];
    for rows in [&strip[..], &strip[..1], &cone, &cup, &ray] {
        assert_eq!(intersect(rows).unwrap_err(), Error::UnboundedKernel);
    }
    let crossed = [[1.0, 0.0, -1.0], [-1.0, 0.0, -1.0]];
    let barely = [[-1.0, 0.0, -1.0], [0.0, -1.0, -1.0], [1.0, 1.0, 2.0 - 1e-12]];
    for rows in [&crossed[..], &barely] {
        assert!(matches!(intersect(rows), Err(Error::EmptyKernel { .. })));
    }
    let needle = intersect(&[[1e-9, 1.0, 1.0], [1e-9, -1.0, 1.0], [-1.0, 0.0, 0.0]]).unwrap();
    assert!((needle.volume() / 1e9 - 1.0).abs() < 1e-12);
}

#[test]
fn a_polygon_runs_counter_clockwise() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(6);
    let mut polygons = 0;
    for _ in 0..200 {
        let Some(kernel) = unless_empty(&random_rows(2, false, &mut generator)) else { continue };
        polygons += usize::from(kernel.volume() > 0.0);
        let edges = kernel.vertices().zip(kernel.vertices().cycle().skip(1));
        let shoelace: f64 = edges.map(|(from, to)| from[0] * to[1] - from[1] * to[0]).sum();
        assert!((shoelace / 2.0 - kernel.volume()).abs() < 1e-12);
    }
    assert!(polygons > 100, "{polygons}");
}

#[test]
fn hausdorff_distances_of_boxes_balls_and_points() {
    for size in 1..=4 {
        let grid = NormalGrid::cube(size, 2).unwrap();
        let root = (size as f64).sqrt();
        for unit in [1.0, 1e-200, 1e200] {
            let body = |support: fn(&[f64]) -> f64| around(&grid, |c| unit * support(c)).unwrap();
            let cube = body(box_support);
            let others = [
                (body(box_support), 0.0),
                (body(|_| 0.0), root),
                (body(|c| gap(c, &[0.0; 4])), root - 1.0 / root),
                (body(|c| box_support(c) + 3.0 * c[0]), 3.0),
            ];
            for (other, expected) in others {
                assert!((cube.hausdorff_distance(&other).unwrap() / unit - expected).abs() < 1e-12);
            }
        }
    }
}
