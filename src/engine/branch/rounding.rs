//! Rounding heuristics, and the rounding rule of a dive.

use super::choice::{self, Branching};
use super::task::Task;
use crate::engine::Program;
use crate::engine::tolerance::INTEGRALITY;

/// The most rounding thresholds tried. Each costs a solve if the program has continuous variables.
const THRESHOLDS: usize = 16;

/// Each variable's down-locks and up-locks: the rows that such a move may violate (Achterberg, 2007).
pub(super) fn locks(program: &Program, point: &[f64]) -> Vec<[f64; 2]> {
    let mut locks = vec![[0.0; 2]; program.columns.len()];
    let tangents: Vec<_> = program.cones.iter().map(|cone| cone.tangent(point)).collect();
    for row in program.rows.iter().chain(&tangents) {
        for &(index, value) in &row.terms {
            locks[index][usize::from(value > 0.0)] += f64::from(row.upper.is_finite());
            locks[index][usize::from(value < 0.0)] += f64::from(row.lower.is_finite());
        }
    }
    locks
}

/// Roundings of the integer variables: first each in the direction with fewer locks, then all by a common
/// threshold: all up, all down, and at some of their own fractional parts.
pub(super) fn roundings(program: &Program, point: &[f64]) -> Vec<Vec<f64>> {
    let locks = locks(program, point);
    let round = |threshold: &dyn Fn(usize) -> f64| {
        let mut rounded = point[..program.columns.len()].to_vec();
        for (index, (column, value)) in program.columns.iter().zip(&mut rounded).enumerate() {
            if column.integer && (*value - value.round()).abs() > INTEGRALITY {
                *value = value.floor() + f64::from(*value - value.floor() > threshold(index));
            }
        }
        program.clamp(&mut rounded);
        rounded
    };
    let mut found = vec![round(&|index| (0.5 + locks[index][1] - locks[index][0]).clamp(0.0, 1.0))];
    let integers = program.columns.iter().zip(point).filter(|pair| pair.0.integer);
    let fractions = integers.map(|(_, value)| value - value.floor());
    let mut fractions: Vec<f64> =
        fractions.filter(|&fraction| fraction.min(1.0 - fraction) > INTEGRALITY).collect();
    fractions.sort_unstable_by(f64::total_cmp);
    let stride = fractions.len().div_ceil(THRESHOLDS).max(1);
    for threshold in [0.0, 1.0].into_iter().chain(fractions.into_iter().step_by(stride)) {
        let rounded = round(&|_| threshold);
        if !found.contains(&rounded) {
            found.push(rounded);
        }
    }
    found
}

/// The rule by which a dive rounds one variable after another.
pub(super) struct Dive {
    /// For each variable, the penalties for rounding it down and up, which are added to the distance.
    pub(super) penalties: Vec<[f64; 2]>,
}

impl Dive {
    pub(super) fn choose(&self, task: Task, point: &[f64]) -> Option<Branching> {
        let moves = task.fractional(point, INTEGRALITY).flat_map(|index| {
            let (fraction, [down, up]) =
                (point[index] - point[index].floor(), self.penalties[index]);
            [(down + fraction, index, false), (up + 1.0 - fraction, index, true)]
        });
        let (_, index, is_up) = moves.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(choice::on_integer(index, point[index], is_up))
    }
}
