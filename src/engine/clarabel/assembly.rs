//! Writes part of a program in Clarabel's form Ax + s = b, with every row of size about one.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT;
use nalgebra::DMatrix;

use crate::engine::low_rank::Lines;
use crate::engine::program::{Cone, Program};
use crate::engine::tolerance::STRICT;
use crate::numeric::affine::{self, Terms};
use crate::numeric::shape::Shape;
use crate::numeric::vector::{add_scaled, largest, norm};

/// The most numbers that a rotation may hold.
const MAX_ROTATED: usize = 20_000_000;

/// The part of a program to solve, and its coordinates: u = origin + unit × x.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) origin: Vec<f64>,
    /// Zero for a variable that stays at its origin.
    pub(super) units: Vec<f64>,
    pub(super) rows: Vec<bool>,
    pub(super) cones: Vec<bool>,
}

/// Where a cone went, so that its dual can be read back.
pub(super) struct Block {
    pub(super) cone: usize,
    pub(super) start: usize,
    pub(super) length: usize,
    pub(super) divisor: f64,
    /// The components in use, and their shape.
    pub(super) support: Vec<usize>,
    pub(super) shape: Arc<Shape>,
    /// Orthonormal columns by which the block was shortened.
    pub(super) basis: Option<DMatrix<f64>>,
}

#[derive(Default)]
pub(super) struct Assembly {
    /// The program's index of each variable of x.
    pub(super) moving: Vec<usize>,
    pub(super) limits: Vec<f64>,
    pub(super) kinds: Vec<SupportedConeT<f64>>,
    /// For each line that comes from a linear row: the line, the row, and the factor between them.
    pub(super) lines: Vec<(usize, usize, f64)>,
    pub(super) blocks: Vec<Block>,
    /// A by columns, indexed like the program's variables.
    pub(super) entries: Vec<Terms>,
    shapes: HashMap<(*const Shape, Rc<[usize]>), Arc<Shape>>,
}

impl Frame {
    /// The whole program, in the units of its scales.
    pub(super) fn whole(program: &Program) -> Self {
        let columns = program.columns.iter();
        let place = columns.map(|column| {
            if column.lower < column.upper { (0.0, column.scale) } else { (column.lower, 0.0) }
        });
        let (origin, units) = place.unzip();
        Self {
            origin,
            units,
            rows: vec![true; program.rows.len()],
            cones: vec![true; program.cones.len()],
        }
    }
}

impl Assembly {
    pub(super) fn new(program: &Program, frame: &Frame) -> Self {
        let count = program.columns.len();
        let mut this = Self { entries: vec![Terms::new(); count], ..Self::default() };
        this.moving = (0..count).filter(|&index| frame.units[index] > 0.0).collect();
        let rows = || program.rows.iter().enumerate().filter(|(index, _)| frame.rows[*index]);
        for (index, row) in rows().filter(|(_, row)| row.lower == row.upper) {
            this.add_line(frame, &row.terms, 1.0, row.upper, Some(index), true);
        }
        let equations = this.limits.len();
        for (index, row) in rows().filter(|(_, row)| row.lower != row.upper) {
            this.add_line(frame, &row.terms, 1.0, row.upper, Some(index), false);
            this.add_line(frame, &row.terms, -1.0, row.lower, Some(index), false);
        }
        for index in this.moving.clone() {
            let column = &program.columns[index];
            this.add_line(frame, &[(index, 1.0)], 1.0, column.upper, None, false);
            this.add_line(frame, &[(index, 1.0)], -1.0, column.lower, None, false);
        }
        // Clarabel needs at least one line, and 0 ≤ 1 changes nothing.
        this.limits.push(1.0);
        this.kinds.push(SupportedConeT::ZeroConeT(equations));
        this.kinds.push(SupportedConeT::NonnegativeConeT(this.limits.len() - equations));
        for (index, cone) in
            program.cones.iter().enumerate().filter(|(index, _)| frame.cones[*index])
        {
            this.add_cone(frame, index, cone);
        }
        this
    }

    /// Adds `sign`·`terms`·u ≤ `sign`·`limit`, or the equation.
    fn add_line(
        &mut self,
        frame: &Frame,
        terms: &[(usize, f64)],
        sign: f64,
        limit: f64,
        row: Option<usize>,
        equation: bool,
    ) {
        if !limit.is_finite() {
            return;
        }
        let room = sign * (limit - affine::evaluate(terms, &frame.origin));
        let reach = terms
            .iter()
            .map(|&(index, value)| value.abs() * frame.units[index])
            .fold(0.0, f64::max);
        let excess = if equation { room.abs() } else { -room };
        if reach == 0.0 && excess <= STRICT * affine::size(terms, &frame.origin) {
            return;
        }
        // A distant limit would otherwise loosen Clarabel's relative tolerances for every row.
        let factor = sign / if reach > 0.0 && excess > 0.0 { reach } else { reach.max(room.abs()) };
        let line = self.limits.len();
        for &(index, value) in terms.iter().filter(|term| frame.units[term.0] > 0.0) {
            self.entries[index].push((line, factor * value * frame.units[index]));
        }
        self.limits.push(room * factor.abs());
        self.lines.extend(row.map(|row| (line, row, factor)));
    }

    fn add_cone(&mut self, frame: &Frame, index: usize, cone: &Cone) {
        let constant = cone.slope.at(&frame.origin);
        let columns: Vec<&(usize, Terms)> =
            cone.slope.columns.iter().filter(|column| frame.units[column.0] > 0.0).collect();
        let mut used: Vec<bool> = constant.iter().map(|&value| value != 0.0).collect();
        columns.iter().flat_map(|column| &column.1).for_each(|term| used[term.0] = true);
        let positions: Vec<usize> = (0..used.len()).filter(|&position| used[position]).collect();
        let support: Vec<usize> =
            positions.iter().map(|&position| cone.metric.components[position]).collect();
        let shape = self.shape_of(&cone.metric.shape, &support);

        // The last image is that of the constant part.
        let place = |position: usize| positions.partition_point(|&other| other < position);
        let mut images: Vec<Terms> = Vec::with_capacity(columns.len() + 1);
        for (variable, column) in &columns {
            let factor = cone.radius * frame.units[*variable];
            images.push(image(
                &shape,
                column.iter().map(|&(position, value)| (place(position), factor * value)),
            ));
        }
        images.push(image(
            &shape,
            positions.iter().map(|&position| cone.radius * constant[position]).enumerate(),
        ));
        let basis = shorten(&mut images, shape.rank());
        let length = 1 + basis.as_ref().map_or(shape.rank(), DMatrix::ncols).max(1);
        let mut tail = vec![0.0; length - 1];
        images.pop().into_iter().flatten().for_each(|(line, value)| tail[line] = value);

        let head = cone.head.terms.iter().filter(|term| frame.units[term.0] > 0.0);
        let head: Terms =
            head.map(|&(variable, value)| (variable, value * frame.units[variable])).collect();
        let room = -cone.head.at(&frame.origin);
        let reach =
            images.iter().flatten().chain(&head).map(|term| term.1.abs()).fold(0.0, f64::max);
        let excess = norm(&tail) - room;
        if reach == 0.0
            && excess <= STRICT * (room.abs() + affine::size(&cone.head.terms, &frame.origin))
        {
            return;
        }
        let divisor = if reach > 0.0 { reach.max(-excess) } else { room.abs().max(largest(&tail)) };
        let start = self.limits.len();
        for (variable, value) in head {
            self.entries[variable].push((start, value / divisor));
        }
        for (column, image) in columns.iter().zip(images) {
            self.entries[column.0].extend(
                image.into_iter().map(|(line, value)| (start + 1 + line, -value / divisor)),
            );
        }
        self.limits.push(room / divisor);
        self.limits.extend(tail.iter().map(|value| value / divisor));
        self.kinds.push(SupportedConeT::SecondOrderConeT(length));
        self.blocks.push(Block { cone: index, start, length, divisor, support, shape, basis });
    }

    /// The shape of some components, factored once however many cones share them.
    fn shape_of(&mut self, shape: &Arc<Shape>, support: &[usize]) -> Arc<Shape> {
        if support.len() == shape.dimension() {
            return shape.clone();
        }
        let entry = self.shapes.entry((Arc::as_ptr(shape), support.into()));
        entry.or_insert_with(|| Arc::new(shape.select(support))).clone()
    }

    /// The same for the low-rank method, if few lines are dense.
    pub(super) fn sparse_lines(&self, curvatures: &[f64]) -> Option<Lines> {
        let [SupportedConeT::ZeroConeT(equations), SupportedConeT::NonnegativeConeT(signs), ..] =
            self.kinds[..]
        else {
            return None;
        };
        let columns: Vec<&Terms> = self.moving.iter().map(|&index| &self.entries[index]).collect();
        let round = self.blocks.iter().map(|block| block.start..block.start + block.length);
        Lines::new(&columns, equations..equations + signs, round.collect(), curvatures)
    }

    /// Whether the factorisation rests on its regularisation, whose error iterative refinement removes. It
    /// does for equations, and for the cones that are too wide for a dense block.
    pub(super) fn needs_refinement(&self) -> bool {
        self.kinds.iter().any(|kind| {
            matches!(kind, SupportedConeT::ZeroConeT(1..) | SupportedConeT::SecondOrderConeT(5..))
        })
    }

    pub(super) fn matrix(&self) -> CscMatrix<f64> {
        let (mut starts, mut lines, mut values) = (vec![0], Vec::new(), Vec::new());
        for &index in &self.moving {
            lines.extend(self.entries[index].iter().map(|entry| entry.0));
            values.extend(self.entries[index].iter().map(|entry| entry.1));
            starts.push(lines.len());
        }
        CscMatrix::new(self.limits.len(), self.moving.len(), starts, lines, values)
    }
}

/// A sparse direction in whitened coordinates.
fn image(shape: &Shape, direction: impl Iterator<Item = (usize, f64)>) -> Terms {
    let mut image: Terms = match shape {
        Shape::Diagonal(deviations) => {
            direction.map(|(index, value)| (index, value * deviations[index])).collect()
        }
        Shape::Factored { loadings, deviations } => {
            let (mut common, mut own) = (vec![0.0; loadings.nrows()], Terms::new());
            for (index, value) in direction {
                add_scaled(&mut common, value, loadings.column(index).as_slice());
                own.push((common.len() + index, value * deviations[index]));
            }
            common.into_iter().enumerate().chain(own).collect()
        }
        Shape::Dense { .. } => {
            let mut dense = vec![0.0; shape.dimension()];
            direction.for_each(|(index, value)| dense[index] = value);
            shape.whiten(&dense).into_iter().enumerate().collect()
        }
    };
    image.retain(|term| term.1 != 0.0);
    image
}

/// Rotates a few long vectors into as many lines as there are vectors, if that saves entries.
fn shorten(images: &mut [Terms], rank: usize) -> Option<DMatrix<f64>> {
    let count = images.len();
    if rank <= count
        || rank * count > MAX_ROTATED
        || images.iter().map(Vec::len).sum::<usize>() <= count * (count + 1) / 2
    {
        return None;
    }
    let mut dense = DMatrix::zeros(rank, count);
    for (column, image) in images.iter().enumerate() {
        image.iter().for_each(|&(line, value)| dense[(line, column)] = value);
    }
    let (basis, triangle) = dense.qr().unpack();
    for (image, column) in images.iter_mut().zip(triangle.column_iter()) {
        *image = column.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
    }
    Some(basis)
}
