//! The linear program of a loss on a table, in which only a working set of scenarios has rows.
//!
//! The others count as they do at a centre, and so merge into one linear function (Espinoza and Moreno, 2014).
//! That is a relaxation, and is exact wherever none of them has passed a kink.

use crate::distribution::Scenarios;
use crate::engine::{Aggregation, Column, Owner, Probe, Program, Row};
use crate::law::{ChanceRow, Loss, Regions};
use crate::numeric::affine::Affine;
use crate::numeric::order;

/// The first working set has this many scenarios for each dimension of the loss.
const SCENARIOS_PER_DIMENSION: usize = 3;
/// And this many besides.
const MIN_SCENARIOS: usize = 20;

pub(super) struct WorkingSet<'a> {
    loss: &'a Loss,
    table: &'a Scenarios,
    /// In the order in which they joined, so that their variables keep their places.
    members: Vec<usize>,
    is_member: Vec<bool>,
    /// The scenarios at the centre, unless all are members.
    center: Option<Regions>,
}

pub(super) fn first_size(dimension: usize) -> usize {
    MIN_SCENARIOS + SCENARIOS_PER_DIMENSION * dimension
}

/// The `count` scenarios with the least keys.
fn least(mut keyed: Vec<(f64, usize)>, count: usize) -> impl Iterator<Item = usize> {
    order::keep_least(&mut keyed, count, |own| own.0);
    keyed.into_iter().map(|own| own.1)
}

impl<'a> WorkingSet<'a> {
    pub(super) fn new(
        loss: &'a Loss,
        table: &'a Scenarios,
        center: Option<&[f64]>,
        dimension: usize,
    ) -> Self {
        let is_member = vec![false; table.len()];
        let mut this = Self { loss, table, members: Vec::new(), is_member, center: None };
        let all = (0..table.len()).filter(|&scenario| this.weight(scenario) > 0.0);
        let center = center.map(|point| Regions::new(loss, table, Probe::Point(point)));
        let members: Vec<usize> = match &center {
            None => all.collect(),
            // Without the scenario that counts in part, the quantile's variable would be unbounded.
            Some(regions) => {
                let keyed = all.map(|scenario| (regions.margin(scenario), scenario)).collect();
                let nearest = least(keyed, first_size(dimension));
                nearest.chain(regions.edge.map(|edge| edge.1)).collect()
            }
        };
        this.center = center;
        this.extend(members.into_iter());
        this
    }

    fn weight(&self, scenario: usize) -> f64 {
        self.table.weights().map_or((self.table.len() as f64).recip(), |weights| weights[scenario])
    }

    fn extend(&mut self, scenarios: impl Iterator<Item = usize>) {
        let is_new = |&scenario: &usize| !std::mem::replace(&mut self.is_member[scenario], true);
        self.members.extend(order::distinct(scenarios).into_iter().filter(is_new));
    }

    /// The greatest of some functions: the one that is `active` at the centre, plus a new variable that makes
    /// up for the others. So a simplex that starts from zero starts with the centre's pieces.
    fn above(
        program: &mut Program,
        mut functions: Vec<Affine>,
        active: usize,
        scale: f64,
    ) -> Affine {
        let mut greatest = functions.swap_remove(active);
        if !functions.is_empty() {
            let column = program.add_column(Column::auxiliary(0.0, f64::INFINITY, scale));
            for mut other in functions {
                other.add_scaled(-1.0, &greatest);
                program.rows.push(Row { owner: Owner::Auxiliary, ..Row::below(other, column) });
            }
            greatest.terms.push((column, 1.0));
        }
        greatest
    }
}

impl Aggregation for WorkingSet<'_> {
    fn write(&self, program: &mut Program, variable: usize) {
        let (loss, scale) = (self.loss, program.columns[variable].scale);
        let (mut total, mut merged) = (Affine::default(), 0.0);
        if let Some(regions) = &self.center {
            let mut shares = regions.shares.clone();
            self.members.iter().for_each(|&scenario| shares[scenario] = 0.0);
            (total, merged) = (regions.tangent(loss, self.table, &shares), shares.iter().sum());
        }
        // A CVaR is the least over t of t + E[(loss − t)⁺]/ε.
        let quantile = loss.level.map(|_| {
            program.add_column(Column::auxiliary(f64::NEG_INFINITY, f64::INFINITY, scale))
        });
        total.terms.extend(quantile.map(|column| (column, 1.0 - merged)));
        for &scenario in &self.members {
            let mut sum = Affine::default();
            for (number, pieces) in loss.maxima.iter().enumerate() {
                let at = |piece: &ChanceRow| piece.cut(&piece.gather(self.table.row(scenario)));
                let active = self
                    .center
                    .as_ref()
                    .map_or(pieces.len() - 1, |center| center.active(number, scenario));
                sum.add_scaled(
                    1.0,
                    &Self::above(program, pieces.iter().map(at).collect(), active, scale),
                );
            }
            if let Some(column) = quantile {
                sum.terms.push((column, -1.0));
                let is_in_tail =
                    self.center.as_ref().is_some_and(|center| center.shares[scenario] > 0.0);
                sum = Self::above(
                    program,
                    vec![Affine::default(), sum],
                    usize::from(is_in_tail),
                    scale,
                );
            }
            total.add_scaled(self.weight(scenario) / loss.risk(), &sum);
        }
        program.rows.push(Row::below(total, variable));
    }

    fn refine(&mut self, point: &[f64]) {
        let Some(center) = &self.center else { return };
        let there = Regions::new(self.loss, self.table, Probe::Point(point));
        let is_passed =
            |scenario: &usize| !center.agrees(&there, *scenario) && !self.is_member[*scenario];
        // The kinks that come first on the way bend the function most.
        let share_of_way =
            |scenario: usize| (center.margin(scenario) / there.margin(scenario), scenario);
        let passed: Vec<(f64, usize)> =
            (0..self.table.len()).filter(is_passed).map(share_of_way).collect();

        self.extend(least(passed, self.members.len()));
    }
}
