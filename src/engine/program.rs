//! The one form of problem that every engine takes, in the user's units.

use std::fmt::Debug;
use std::sync::Arc;

use super::scaling::power_of_two;
use crate::error::Result;
use crate::numeric::affine::{self, Affine, Slope, Terms};
use crate::numeric::divisor::common_divisor;
use crate::numeric::metric::Metric;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::shape::Shape;

/// New units shrink by at most this factor, in case that the optimum is zero.
const MAX_SHRINK: f64 = 1e-4;

/// Minimise a linear cost over bounds, linear rows and second-order cones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Row>,
    pub(crate) cones: Vec<Cone>,
    /// The convex constraints that have no rows, and are enforced by cuts.
    pub(crate) lazy: Vec<LazyTerm>,
    /// A point thought to be near the optimum, from which working sets start. It may be short.
    pub(crate) hint: Vec<f64>,
    pub(crate) cost_scale: CostScale,
    /// The quadratic part of the cost, for which the program has a cone too.
    pub(crate) squares: Option<Epigraph>,
    /// It only steers a search, so nothing about it needs a proof, and branch and bound may stop early.
    pub(crate) is_heuristic: bool,
    /// Its optimum is only a step of a search, so a few digits do.
    pub(crate) is_coarse: bool,
}

/// What gaps are measured against, besides the cost itself. It is from the data, so that neither a
/// bad guess at the scales nor a drifting point can make a gap look small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CostScale {
    /// The size of the cost's terms when they vanish.
    pub(crate) least: f64,
    /// The most that they count for when they cancel.
    pub(crate) most: f64,
    /// What the cost lacks of the user's objective: without its constant, and with it.
    pub(crate) constants: [f64; 2],
    /// No gap is relative to less than this.
    pub(crate) floor: f64,
}

impl Default for CostScale {
    fn default() -> Self {
        Self { least: 1.0, most: f64::INFINITY, constants: [0.0; 2], floor: 0.0 }
    }
}

/// `variable` is at least the sum of the squares of `roots`, and has a cost of one.
#[derive(Clone, Debug)]
pub(crate) struct Epigraph {
    pub(crate) variable: usize,
    pub(crate) roots: Arc<[Affine]>,
}

/// `variable` is at least a convex `function`.
#[derive(Clone, Debug)]
pub(crate) struct LazyTerm {
    pub(crate) variable: usize,
    pub(crate) function: Arc<dyn ConvexFunction>,
}

/// What a constraint without rows is asked about.
#[derive(Clone, Copy)]
pub(crate) enum Probe<'a> {
    Point(&'a [f64]),
    Ray(&'a [f64]),
}

/// A convex function that is known by its tangents.
pub(crate) trait ConvexFunction: Debug + Send + Sync {
    /// A linear underestimate that is exact at a point, or has the function's own slope far along a ray.
    fn tangent(&self, probe: Probe) -> Result<Affine>;

    /// More underestimates that exceed `level` at a point, if it has them at no cost.
    fn further_cuts(&self, _point: &[f64], _level: f64) -> Vec<Affine> {
        Vec::new()
    }

    /// About the number of directions in which it bends. With few, tangents alone converge fast.
    fn dimension(&self) -> usize;

    /// A cone whose norm bends about as the function does. Its head is not used.
    fn curvature(&self) -> Option<Cone> {
        None
    }

    /// If it is piecewise linear: about how much it bends across the kinks of a first aggregation, as a share
    /// of that norm.
    fn resolution(&self) -> Option<f64> {
        None
    }

    /// If it is piecewise linear, a relaxation that is exact near `center`, or without one everywhere.
    fn aggregation(&self, center: Option<&[f64]>) -> Option<Box<dyn Aggregation + '_>>;
}

/// A piecewise linear function in which the kinks near a point have rows of their own.
pub(crate) trait Aggregation {
    /// Adds the rows by which `variable` is at least this relaxation. After a refinement, new variables come last.
    fn write(&self, program: &mut Program, variable: usize);

    /// Gives rows to more kinks, of those that lie between its centre and `point`.
    fn refine(&mut self, _point: &[f64]) {}
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub(crate) cost: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) integer: bool,
    /// The column scale: the size that the variable is expected to have. The engines work in this unit.
    pub(crate) scale: f64,
}

/// The constraint of the user's model that a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    Linear(usize),
    Chance(usize),
    /// The budget of a joint constraint's risk, in units of that risk.
    Risk(usize),
    /// The epigraph of a convex term.
    Term,
    Auxiliary,
}

/// `lower` ≤ `terms`·u ≤ `upper`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) terms: Terms,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) owner: Owner,
}

/// `head`(u) + `radius` · ‖`slope`(u)‖ ≤ 0, in the norm of `metric`.
#[derive(Clone, Debug)]
pub(crate) struct Cone {
    pub(crate) head: Affine,
    pub(crate) radius: f64,
    pub(crate) slope: Arc<Slope>,
    pub(crate) metric: Metric,
    pub(crate) owner: Owner,
}

impl Column {
    /// Its scale, or its value if that is fixed.
    pub(crate) fn size(&self) -> f64 {
        if self.lower < self.upper { self.scale } else { self.lower.abs() }
    }

    pub(crate) fn is_free(&self) -> bool {
        self.lower.is_infinite() && self.upper.is_infinite()
    }

    /// A continuous variable without cost.
    pub(crate) fn auxiliary(lower: f64, upper: f64, scale: f64) -> Self {
        Self { cost: 0.0, lower, upper, integer: false, scale }
    }
}

impl Row {
    /// `function`(u) ≤ 0.
    pub(crate) fn at_most_zero(function: Affine, owner: Owner) -> Self {
        Self { terms: function.terms, lower: f64::NEG_INFINITY, upper: -function.constant, owner }
    }

    /// `function`(u) ≤ the epigraph `variable`.
    pub(crate) fn below(mut function: Affine, variable: usize) -> Self {
        function.terms.push((variable, -1.0));
        Self::at_most_zero(function.merged(), Owner::Term)
    }

    /// How far the row is from holding; negative inside it.
    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        let activity = affine::evaluate(&self.terms, point);
        (self.lower - activity).max(activity - self.upper)
    }

    /// How fast a ray leaves the row; not positive if it never does.
    pub(crate) fn excess_along(&self, ray: &[f64]) -> f64 {
        let rate = affine::evaluate(&self.terms, ray);
        let limit = if rate > 0.0 { self.upper } else { self.lower };
        if limit.is_finite() { rate.abs() } else { 0.0 }
    }
}

impl Probe<'_> {
    /// A function's value at the point, or its slope along the ray.
    pub(crate) fn of(self, function: &Affine) -> f64 {
        match self {
            Self::Point(point) => function.at(point),
            Self::Ray(ray) => affine::evaluate(&function.terms, ray),
        }
    }

    /// The same for the weights a(u).
    pub(crate) fn direction(self, slope: &Slope) -> Vec<f64> {
        match self {
            Self::Point(point) => slope.at(point),
            Self::Ray(ray) => slope.along(ray),
        }
    }
}

impl LazyTerm {
    pub(crate) fn cut(&self, probe: Probe) -> Result<Row> {
        Ok(Row::below(self.function.tangent(probe)?, self.variable))
    }
}

impl Cone {
    /// The Euclidean norm of some functions, plus `head`, is at most zero.
    pub(crate) fn of_norm(head: Affine, entries: &[Affine], owner: Owner) -> Self {
        let slope = Slope::of_weights(entries.iter().cloned().enumerate());
        let metric = Metric {
            shape: Arc::new(Shape::Diagonal(vec![1.0; entries.len()])),
            components: slope.components.clone(),
        };
        Self { head, radius: 1.0, slope: Arc::new(slope), metric, owner }
    }

    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        self.head.at(point) + self.radius * self.metric.deviation(&self.slope.at(point))
    }

    /// The plane that touches the cone in the direction of `point`.
    pub(crate) fn tangent(&self, point: &[f64]) -> Row {
        self.tangent_along(&self.slope.at(point))
    }

    /// The plane that touches the cone where its slope has this direction.
    pub(crate) fn tangent_along(&self, direction: &[f64]) -> Row {
        let (_, mut outcome) = self.metric.tangent(direction);
        outcome.iter_mut().for_each(|value| *value *= self.radius);
        Row::at_most_zero(self.slope.cut(&self.head, &outcome), self.owner)
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        let head = self.head.terms.iter().map(|term| term.0);
        head.chain(self.slope.columns.iter().map(|column| column.0))
    }
}

/// An excess over a size, which is only worked out if there is an excess.
fn relative(excess: f64, size: impl Fn() -> f64) -> f64 {
    match excess {
        _ if excess <= 0.0 => 0.0,
        _ if excess.is_nan() => f64::INFINITY,
        _ => excess / size(),
    }
}

impl Program {
    /// Adds a variable and returns its index.
    pub(crate) fn add_column(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Adds a cone, as a plain row when it has no radius or no variable in its norm.
    pub(crate) fn add_cone(&mut self, mut cone: Cone) {
        if cone.radius > 0.0 && !cone.slope.columns.is_empty() {
            self.cones.push(cone);
        } else {
            let growth = cone.radius * cone.metric.deviation(&cone.slope.constant);
            cone.head.constant = decimal_sum([cone.head.constant, growth]);
            self.rows.push(Row::at_most_zero(cone.head, cone.owner));
        }
    }

    #[inline(never)]
    pub(crate) fn cost(&self, point: &[f64]) -> f64 {
        self.columns.iter().zip(point).map(|(column, value)| column.cost * value).sum()
    }

    /// The variables that have a cost, each with that cost.
    pub(crate) fn cost_terms(&self) -> Terms {
        let costs = self.columns.iter().map(|column| column.cost).enumerate();
        costs.filter(|term| term.1 != 0.0).collect()
    }

    /// The geometric mean of the cost's terms at their expected sizes; 1 when there are none.
    pub(crate) fn typical_cost(&self) -> f64 {
        let costs = self.columns.iter().filter(|column| column.cost != 0.0);
        let logarithms: Vec<f64> =
            costs.map(|column| column.cost.abs().ln() + column.scale.ln()).collect();
        (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp()
    }

    /// The sum of the sizes of the cost's terms.
    pub(crate) fn cost_size(&self, point: &[f64]) -> f64 {
        self.columns.iter().zip(point).map(|(column, value)| (column.cost * value).abs()).sum()
    }

    /// The row scale: the largest of some terms at the column scales.
    pub(crate) fn row_scale(&self, terms: &[(usize, f64)]) -> f64 {
        let sizes = terms.iter().map(|&(index, value)| value.abs() * self.columns[index].size());
        sizes.fold(0.0, f64::max)
    }

    /// The same for a cone.
    pub(crate) fn cone_scale(&self, cone: &Cone) -> f64 {
        let sizes = cone.slope.columns.iter().flat_map(|(index, column)| {
            let scale = self.columns[*index].size();
            column
                .iter()
                .map(move |&(position, value)| value.abs() * cone.metric.width(position) * scale)
        });
        self.row_scale(&cone.head.terms).max(cone.radius * sizes.fold(0.0, f64::max))
    }

    /// The largest of a point's values, each divided by its column scale.
    pub(crate) fn scaled_norm(&self, point: &[f64]) -> f64 {
        let pairs = self.columns.iter().zip(point);
        pairs.map(|(column, value)| value.abs() / column.scale).fold(0.0, f64::max)
    }

    pub(crate) fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer && column.lower < column.upper)
    }

    /// The row that keeps the cost at most `limit`.
    pub(crate) fn cost_at_most(&self, limit: f64) -> Row {
        Row::at_most_zero(Affine { terms: self.cost_terms(), constant: -limit }, Owner::Auxiliary)
    }

    /// The step in which some terms move, if they are integer multiples of integers.
    pub(crate) fn step_of(&self, terms: &[(usize, f64)]) -> Option<f64> {
        terms.iter().all(|term| self.columns[term.0].integer).then_some(())?;
        common_divisor(terms.iter().map(|term| term.1)).filter(|&step| step > 0.0)
    }

    /// The program with scales that suit an approximate answer.
    pub(crate) fn refitted(&self, point: &[f64]) -> Self {
        let shrink = self.scaled_norm(point).clamp(MAX_SHRINK, 1.0);
        let mut program = self.clone();
        for (column, value) in program.columns.iter_mut().zip(point) {
            column.scale = power_of_two(value.abs().max(shrink * column.scale));
        }
        program.hint = point.to_vec();
        program
    }

    /// The program with rows for all its lazy terms, if they are piecewise linear.
    pub(crate) fn written_out(mut self) -> Option<Self> {
        for LazyTerm { variable, function } in std::mem::take(&mut self.lazy) {
            function.aggregation(None)?.write(&mut self, variable);
        }
        Some(self)
    }

    /// The program that only asks for a feasible point.
    pub(crate) fn without_cost(mut self) -> Self {
        self.columns.iter_mut().for_each(|column| column.cost = 0.0);
        Self { cost_scale: CostScale::default(), squares: None, ..self }
    }

    /// The point with each variable that is within this `share` of its scale of a bound, or of zero, put there.
    pub(crate) fn snapped(&self, point: &[f64], share: f64) -> Vec<f64> {
        let values = self.columns.iter().zip(point).map(|(column, &value)| {
            let targets = [column.lower, column.upper, 0f64.clamp(column.lower, column.upper)];
            let is_near = |target: &f64| (value - target).abs() <= share * column.scale;
            targets.into_iter().find(is_near).unwrap_or(value) + 0.0
        });
        values.collect()
    }

    /// The program as one that only steers a search.
    pub(crate) fn heuristic(&self) -> Self {
        Self { is_heuristic: true, ..self.clone() }
    }

    /// The program with its integer variables made continuous.
    pub(crate) fn relaxed(&self) -> Self {
        let mut program = self.clone();
        program.columns.iter_mut().for_each(|column| column.integer = false);
        program
    }

    /// The program with each variable kept within `radius` scales of its range's nearest point to zero.
    pub(crate) fn boxed(&self, radius: f64) -> Self {
        let mut program = self.clone();
        for column in &mut program.columns {
            let (middle, reach) = (0f64.clamp(column.lower, column.upper), radius * column.scale);
            let reach = if column.integer { reach.ceil() } else { reach };
            column.lower = column.lower.max(middle - reach);
            column.upper = column.upper.min(middle + reach);
        }
        program
    }

    /// The worst excess of a row or cone, relative to its terms at `point` and at their expected sizes.
    pub(crate) fn violation(&self, point: &[f64]) -> f64 {
        let rows = self.rows.iter().map(|row| self.row_violation(row, point));
        rows.chain(self.cones.iter().map(|cone| self.cone_violation(cone, point)))
            .fold(0.0, f64::max)
    }

    pub(crate) fn row_violation(&self, row: &Row, point: &[f64]) -> f64 {
        relative(row.excess(point), || affine::size(&row.terms, point) + self.row_scale(&row.terms))
    }

    pub(crate) fn cone_violation(&self, cone: &Cone, point: &[f64]) -> f64 {
        relative(cone.excess(point), || {
            affine::size(&cone.head.terms, point) + self.cone_scale(cone)
        })
    }

    pub(crate) fn clamp_to_bounds(&self, point: &mut [f64]) {
        for (value, column) in point.iter_mut().zip(&self.columns) {
            // Adding zero turns −0 into 0.
            *value = value.clamp(column.lower, column.upper) + 0.0;
        }
    }

    /// Puts a solver's point inside its bounds, and its integer variables on integers.
    pub(crate) fn clamp(&self, point: &mut [f64]) {
        let integers = point.iter_mut().zip(&self.columns).filter(|pair| pair.1.integer);
        integers.for_each(|(value, _)| *value = value.round());
        self.clamp_to_bounds(point);
    }
}
