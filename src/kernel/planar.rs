//! The exact kernel of a sample in the plane.

use super::Kernel;
use super::quantiles::require_answer;
use crate::distribution::Scenarios;
use crate::error::Result;
use crate::grid::NormalGrid;
use crate::numeric::parallel;
use crate::numeric::rounding::Total;
use crate::numeric::vector::dot;
use crate::oracle::empirical::{Atom, convex_knots};
use crate::polytope::{Polytope, ROUNDING, System, require_tractable};

/// Scenarios are divided by at least this power of two, so that no sum of their coordinates overflows.
const HEADROOM: i32 = 3;
/// The greatest exponent of a unit, which keeps it and its inverse in range.
const MAX_EXPONENT: i32 = 1000;
/// With this much rounding error, all the long sides of a nearly flat sliver count as one line.
const SLIVER_ROUNDING: f64 = 1e-12;
/// Each eighth of the circle, as the directions u + tv for t in [0, 1]. They run counter-clockwise,
/// and t falls in every other one.
const OCTANTS: [[[f64; 2]; 2]; 8] = [
    [[1.0, 0.0], [0.0, 1.0]],
    [[0.0, 1.0], [1.0, 0.0]],
    [[0.0, 1.0], [-1.0, 0.0]],
    [[-1.0, 0.0], [0.0, 1.0]],
    [[-1.0, 0.0], [0.0, -1.0]],
    [[0.0, -1.0], [-1.0, 0.0]],
    [[0.0, -1.0], [1.0, 0.0]],
    [[1.0, 0.0], [0.0, -1.0]],
];

/// A normal of any length, and a scenario on the boundary of its half-plane.
type HalfPlane = ([f64; 2], [f64; 2]);

/// The kernel, on all directions, of a sample with two components.
pub(super) fn exact_kernel(sample: &Scenarios, probability: f64) -> Result<Kernel> {
    let units = balanced_units(sample);
    let atoms = distinct_atoms(sample, units);
    let octants = parallel::map(OCTANTS.len(), |octant| sides(&atoms, probability, octant));
    let restore = |(normal, row): HalfPlane| {
        ([0, 1].map(|k| normal[k] / units[k]), [0, 1].map(|k| row[k] * units[k]))
    };
    let sides: Vec<HalfPlane> = octants.into_iter().flatten().map(restore).collect();
    require_tractable(2, sides.len())?;
    let grid = NormalGrid::from_normals(sides.iter().map(|side| side.0))?;
    let touching = || grid.iter().zip(sides.iter().map(|side| side.1));
    let offsets: Vec<f64> = touching().map(|(normal, row)| dot(normal, &row)).collect();
    require_answer(format_args!("quantiles at level {probability}"), grid.len(), &offsets)?;
    let mut system = System::new(2, grid.as_flat().to_vec(), offsets);
    // Without this noise, a kernel that is a point or a segment would be lost to rounding.
    let rounding = |(normal, row): (&[f64], [f64; 2])| {
        ROUNDING * (normal[0] * row[0]).abs() + ROUNDING * (normal[1] * row[1]).abs()
    };
    system.noise = touching().map(rounding).collect();
    let mut polytope = Polytope::new(&system)?;
    if polytope.as_ref().is_some_and(|polytope| polytope.rank() == 0) {
        polytope = as_sliver(system)?.or(polytope);
    }
    Kernel::from_polytope(polytope, probability)
}

/// The segment behind an intersection that came out as a point, if there is one.
///
/// Scenarios that are collinear to 14 digits give a sliver a few roundings thick. Two of its long sides
/// then both seem to hold all of it, and it is taken for the point where they cross.
fn as_sliver(mut system: System) -> Result<Option<Polytope>> {
    let sizes = [0, 1].map(|axis| {
        let walls = (0..system.len()).filter(|&row| system.normal(row)[1 - axis] == 0.0);
        walls.map(|row| SLIVER_ROUNDING * system.offsets[row].abs()).fold(0.0, f64::max)
    });
    for (noise, normal) in system.noise.iter_mut().zip(system.normals.chunks_exact(2)) {
        *noise += normal[0].abs() * sizes[0] + normal[1].abs() * sizes[1];
    }
    Ok(Polytope::new(&system)?.filter(|polytope| polytope.rank() == 1))
}

/// Powers of two in which the components have about the same median size.
///
/// In other units the octants' diagonals would pass the rounding of the larger component to the
/// smaller, which moves a flat kernel.
fn balanced_units(sample: &Scenarios) -> [f64; 2] {
    let exponents = [0, 1].map(|component| {
        let values = sample.rows().map(|row| row[component]).filter(|&value| value != 0.0);
        let mut exponents: Vec<i32> = values.map(libm::ilogb).collect();
        let middle = exponents.len() / 2;
        if exponents.is_empty() { 0 } else { *exponents.select_nth_unstable(middle).1 }
    });
    let least = exponents[0].min(exponents[1]);
    exponents.map(|exponent| libm::ldexp(1.0, (HEADROOM + exponent - least).min(MAX_EXPONENT)))
}

/// The distinct scenarios of positive weight. Rounded data have many duplicates.
fn distinct_atoms(sample: &Scenarios, units: [f64; 2]) -> Vec<Atom> {
    let atom = |(index, row): (usize, &[f64])| Atom {
        point: [0, 1].map(|k| row[k] / units[k] + 0.0),
        weight: sample.weights().map_or(1.0 / sample.len() as f64, |weights| weights[index]),
    };
    let mut atoms: Vec<Atom> =
        sample.rows().enumerate().map(atom).filter(|atom| atom.weight > 0.0).collect();
    atoms.sort_unstable_by_key(|atom| atom.point.map(f64::to_bits));
    let merge = |equal: &[Atom]| Atom {
        weight: Total::default().plus_all(equal.iter().map(|atom| atom.weight)).value(),
        ..equal[0]
    };
    atoms.chunk_by(|left, right| left.point == right.point).map(merge).collect()
}

/// The half-planes that imply all those of an octant, less the one that starts the next octant.
fn sides(atoms: &[Atom], probability: f64, octant: usize) -> Vec<HalfPlane> {
    let axes = OCTANTS[octant];
    let turned = |atom: &Atom| Atom { point: axes.map(|axis| dot(&axis, &atom.point)), ..*atom };
    let mut knots = convex_knots(&atoms.iter().map(turned).collect::<Vec<_>>(), probability);
    if octant % 2 == 1 {
        knots.reverse();
    }
    knots.pop();
    let back = |[along, across]: [f64; 2]| [0, 1].map(|k| along * axes[0][k] + across * axes[1][k]);
    knots.into_iter().map(|knot| (back([1.0, knot.turn]), back(knot.pivot))).collect()
}
