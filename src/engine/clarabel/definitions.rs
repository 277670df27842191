//! Rows that only define a free variable, such as a line's flow.
//!
//! While nothing else in a frame uses the variable, the row is left out and solved afterwards.

use super::assembly::Frame;
use crate::engine::program::Program;
use crate::numeric::affine;

/// Pairs of a variable and its row, in the order in which they were removed.
pub(super) struct Definitions(Vec<(usize, usize)>);

impl Definitions {
    /// Takes the definitions out of a frame. `spare` marks the variables without bounds or cost.
    pub(super) fn remove(program: &Program, frame: &mut Frame, mut spare: Vec<bool>) -> Self {
        let active = program.cones.iter().zip(&frame.cones).filter(|(_, active)| **active);
        active.flat_map(|(cone, _)| cone.variables()).for_each(|index| spare[index] = false);
        // With one use left, the sum of a variable's rows is that row.
        let (mut uses, mut row_sums) = (vec![0usize; spare.len()], vec![0usize; spare.len()]);
        for (number, row) in
            program.rows.iter().enumerate().filter(|(number, _)| frame.rows[*number])
        {
            for &(index, _) in &row.terms {
                uses[index] += 1;
                row_sums[index] += number;
            }
        }
        let mut queue: Vec<usize> =
            (0..spare.len()).filter(|&index| spare[index] && uses[index] <= 1).collect();
        let mut defined = Vec::new();
        while let Some(index) = queue.pop() {
            frame.units[index] = 0.0;
            if uses[index] == 1 {
                let number = row_sums[index];
                frame.rows[number] = false;
                defined.push((index, number));
                for &(other, _) in &program.rows[number].terms {
                    uses[other] -= 1;
                    row_sums[other] -= number;
                    if spare[other] && uses[other] == 1 {
                        queue.push(other);
                    }
                }
            }
        }
        Self(defined)
    }

    /// Moves each defined variable just far enough for its row to hold.
    pub(super) fn apply(&self, program: &Program, point: &mut [f64]) {
        for &(index, number) in self.0.iter().rev() {
            let row = &program.rows[number];
            let activity = affine::evaluate(&row.terms, point);
            let coefficient = row.terms[row.terms.partition_point(|term| term.0 < index)].1;
            point[index] += (activity.max(row.lower).min(row.upper) - activity) / coefficient;
        }
    }
}
