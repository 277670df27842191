//! The mixing set of a row with a random right-hand side, on the scenarios beyond the row's own quantile: the
//! extended formulation of Luedtke, Ahmed and Nemhauser (2010).
//!
//! Those scenarios, worst first, are its *links*. The right-hand side relaxes from one to the next for as
//! long as they are dropped.

use super::allowance::Allowance;
use crate::engine::{Column, Owner, Program, Row};
use crate::law::ChanceRow;
use crate::numeric::affine::{Affine, Terms, merge};
use crate::numeric::order;
use crate::numeric::rounding::decimal_sum;
use crate::oracle::empirical;

/// The formulation starts with this many of each row's worst scenarios.
const FIRST_DEPTH: usize = 4;
/// When the relaxation needs more scenarios, their number grows by this factor.
const DEEPENING: usize = 3;

#[derive(Clone)]
pub(super) struct MixingSet<'a> {
    offset: &'a Affine,
    /// The scenarios, and the value of a'ξ in each.
    links: Vec<(usize, f64)>,
    quantile: f64,
    /// Past this many links, the limit may fall to the quantile at once. That is a relaxation.
    depth: usize,
    /// The variables of the links in the program last written, each 1 if all up to it are dropped.
    columns: Vec<usize>,
}

impl<'a> MixingSet<'a> {
    pub(super) fn new(row: &'a ChanceRow, values: &[f64], allowance: Allowance) -> Self {
        let quantile =
            empirical::quantile_of(values, allowance.scenarios.weights(), allowance.probability);
        let is_link = |&(scenario, value): &(usize, f64)| {
            value > quantile && allowance.weight(scenario) > 0.0
        };
        let mut links: Vec<(usize, f64)> =
            values.iter().copied().enumerate().filter(is_link).collect();
        order::sort(&mut links, |own| -own.1);
        let depth = FIRST_DEPTH.min(links.len());
        Self { offset: &row.offset, depth, links, quantile, columns: Vec::new() }
    }

    pub(super) fn links(&self) -> &[(usize, f64)] {
        &self.links
    }

    /// Lowers the values that are above `most`, and tells whether there were any.
    pub(super) fn clip(&mut self, most: f64) -> bool {
        let most = most.max(self.quantile);
        let above = self.links.iter_mut().filter(|link| link.1 > most);
        above.map(|link| link.1 = most).count() > 0
    }

    /// Removes the scenarios that are fixed as dropped, and ends the set at the first that is fixed as kept.
    pub(super) fn settle(&mut self, is_dropped: impl Fn(usize) -> Option<bool>) {
        if let Some(end) = self.links.iter().position(|link| is_dropped(link.0) == Some(false)) {
            self.quantile = self.links[end].1;
            self.links.truncate(end);
        }
        let is_open = |link: &(usize, f64)| is_dropped(link.0).is_none();
        self.depth = self.links.iter().take(self.depth).filter(|link| is_open(link)).count();
        self.links.retain(is_open);
        self.depth = self.depth.max(FIRST_DEPTH).min(self.links.len());
    }

    /// Writes more links, and returns their rows. Their variables must have been reserved.
    pub(super) fn deepen(&mut self, switches: &[usize], owner: Owner) -> Vec<Row> {
        let written = self.depth;
        self.depth = (DEEPENING * written).min(self.links.len());
        self.rows(written, switches, owner)
    }

    pub(super) fn deepen_fully(&mut self) {
        self.depth = self.links.len();
    }

    /// How far the limit falls after each of the first `depth` links.
    fn falls(&self, depth: usize) -> impl Iterator<Item = (usize, f64)> {
        let next = self.links[..depth].iter().skip(1).map(|link| link.1).chain([self.quantile]);
        let steps = self.links[..depth].iter().zip(next);
        steps.map(|(&(scenario, value), next)| (scenario, decimal_sum([value, -next])))
    }

    /// The row at the worst value that `is_dropped` leaves, less some `falls`.
    pub(super) fn row(
        &self,
        is_dropped: impl Fn(usize) -> bool,
        falls: Terms,
        owner: Owner,
    ) -> Row {
        let worst =
            self.links.iter().find(|link| !is_dropped(link.0)).map_or(self.quantile, |link| link.1);
        let terms = merge([self.offset.terms.clone(), falls].concat());
        let constant = decimal_sum([self.offset.constant, worst]);
        Row::at_most_zero(Affine { terms, constant }, owner)
    }

    /// The scenarios in which the row is broken at a point.
    pub(super) fn broken(&self, point: &[f64]) -> impl Iterator<Item = usize> {
        let limit = -self.offset.at(point);
        self.links.iter().take_while(move |link| link.1 > limit).map(|link| link.0)
    }

    /// Adds its rows and variables, and if `reserves`, those of the links that are not written too.
    /// `switches` are the variables that drop the scenarios.
    pub(super) fn write(
        &mut self,
        program: &mut Program,
        switches: &[usize],
        owner: Owner,
        reserves: bool,
    ) {
        self.columns.clear();
        for &(scenario, _) in self.links.iter().take(if reserves { usize::MAX } else { self.depth })
        {
            let Some(&last) = self.columns.last() else {
                self.columns.push(switches[scenario]);
                continue;
            };
            if program.hint.len() == program.columns.len() {
                program.hint.push(program.hint[last].min(program.hint[switches[scenario]]));
            }
            self.columns.push(program.add_column(Column::auxiliary(0.0, 1.0, 1.0)));
        }
        program.rows.extend(self.rows(0, switches, owner));
    }

    /// The rows of the links from `first` on, and the limit that they all give.
    fn rows(&self, first: usize, switches: &[usize], owner: Owner) -> Vec<Row> {
        let below = |link: usize| {
            [self.columns[link - 1], switches[self.links[link].0]].map(|above| {
                let terms = vec![(above, -1.0), (self.columns[link], 1.0)];
                Row::at_most_zero(Affine { terms, constant: 0.0 }, Owner::Auxiliary)
            })
        };
        let falls = self.columns.iter().zip(self.falls(self.depth));
        let falls = falls.map(|(&column, fall)| (column, -fall.1)).collect();
        let limit = self.row(|_| false, falls, owner);
        (first.max(1)..self.depth).flat_map(below).chain([limit]).collect()
    }

    /// The mixing inequality that is tightest at a point (Günlük and Pochet, 2001), if some links are not
    /// written.
    pub(super) fn cut(&self, point: &[f64], switches: &[usize], owner: Owner) -> Option<Row> {
        (self.depth < self.links.len()).then(|| {
            let mut least = switches[self.links[0].0];
            let term = |(scenario, fall): (usize, f64)| {
                if point[switches[scenario]] < point[least] {
                    least = switches[scenario];
                }
                (least, -fall)
            };
            self.row(|_| false, self.falls(self.links.len()).map(term).collect(), owner)
        })
    }
}
