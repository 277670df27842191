//! Big-M tightening: how far a plan can violate a row, given that it keeps enough scenarios.
//!
//! Split the scenarios into more groups than a plan may drop from. It then keeps all of one group, so
//! the greatest of the row's maxima over the groups bounds its excess. With one scenario to a group
//! that is the quantile bound of Song, Luedtke and Küçükyavuz (2014). Each bound is a valid row that
//! sharpens the next (Porras, Domínguez, Morales and Pineda, 2023).

use super::allowance::Allowance;
use super::region::Region;
use crate::engine::{Clock, Row};
use crate::error::Result;
use crate::numeric::order;

/// This many tightened bounds are kept as valid inequalities. More would slow every pivot.
const MIN_CUTS: usize = 20;
/// The further ones that are kept for each variable.
const CUTS_PER_VARIABLE: usize = 2;
/// Rounds end when one leaves more than this share of the sum of the bounds.
const STALL: f64 = 0.9;
/// A scenario tries this many groups, to find one whose least weight it does not lower.
const TRIES: usize = 8;

/// One row in one scenario.
#[derive(Clone)]
pub(super) struct BigMRow {
    pub(super) scenario: usize,
    pub(super) row: Row,
    /// The most by which a plan breaks it: its big M.
    pub(super) most: f64,
    /// Whether the other big-M rows imply it.
    pub(super) is_implied: bool,
    pub(super) is_probed: bool,
}

/// Scenarios of which none weighs less than `weight`, as rows of the region.
struct Group {
    weight: f64,
    rows: Vec<usize>,
}

pub(super) struct Prober<'a> {
    region: Region<'a>,
    allowance: Allowance<'a>,
    /// These follow the region's own rows, where each is divided by its row scale.
    big_m_rows: &'a mut [BigMRow],
    row_scales: Vec<f64>,
    /// Each scenario, with the region's indices of its big-M rows that are not implied.
    members: Vec<(usize, Vec<usize>)>,
    /// The region's index of a big-M row, and that of its copy which is relaxed by M and always holds.
    cuts: Vec<(usize, usize)>,
}

impl<'a> Prober<'a> {
    /// The big-M rows of one scenario must be adjacent.
    pub(super) fn new(
        mut region: Region<'a>,
        allowance: Allowance<'a>,
        big_m_rows: &'a mut [BigMRow],
    ) -> Self {
        let (mut members, mut row_scales): (Vec<(usize, Vec<usize>)>, _) = (Vec::new(), Vec::new());
        for big_m in big_m_rows.iter() {
            if members.last().is_none_or(|last| last.0 != big_m.scenario) {
                members.push((big_m.scenario, Vec::new()));
            }
            members.last_mut().into_iter().for_each(|last| last.1.push(region.rows.len()));
            row_scales.push(region.push(&big_m.row.terms, 1.0, big_m.row.upper));
        }
        Self { region, allowance, big_m_rows, row_scales, members, cuts: Vec::new() }
    }

    /// The least value of some terms at any plan.
    pub(super) fn least(&mut self, terms: &[(usize, f64)]) -> f64 {
        let (target, unit) = (self.region.rows.len(), self.region.push(terms, -1.0, 0.0));
        -unit * self.probe(target, None, f64::NEG_INFINITY).0 - self.region.rounding(terms, 0.0)
    }

    /// Lowers the big Ms within a limit of `work`, starting with the rows most violated at the origin.
    pub(super) fn tighten(&mut self, work: u64, clock: &Clock) -> Result<()> {
        let own = self.region.own;
        let mut order: Vec<usize> = (0..self.big_m_rows.len()).collect();
        order::sort(&mut order, |index| self.region.rows.limit(own + index));
        let mut last = f64::INFINITY;
        loop {
            for &index in &order {
                clock.poll_often()?;
                if self.region.work > work {
                    return Ok(());
                }
                self.tighten_row(index);
            }
            order.retain(|&index| !self.big_m_rows[index].is_implied);
            let bounds =
                order.iter().map(|&index| self.big_m_rows[index].most / self.row_scales[index]);
            let total: f64 = bounds.filter(|most| most.is_finite()).sum();
            log::debug!(
                "{} rows of scenarios can bind, by {total:.4} in all, after {} multiplications",
                order.len(),
                self.region.work
            );
            if total >= STALL * last {
                return Ok(());
            }
            last = total;
        }
    }

    fn tighten_row(&mut self, index: usize) {
        let (target, scenario) = (self.region.own + index, self.big_m_rows[index].scenario);
        let (always, when_dropped) = self.probe(target, Some(scenario), 0.0);
        let (big_m, unit) = (&mut self.big_m_rows[index], self.row_scales[index]);
        // The row's limit in the region is raised by its rounding.
        let rounding = match when_dropped > 0.0 {
            true => self.region.rounding(&big_m.row.terms, big_m.row.upper),
            false => 0.0,
        };
        big_m.most = big_m.most.min(unit * when_dropped.max(0.0) + rounding);
        (big_m.is_probed, big_m.is_implied) = (true, always <= 0.0);
        let place = self.cuts.iter().position(|cut| cut.0 == target);
        let limit = self.region.rows.limit(target) + big_m.most / unit;
        if big_m.is_implied {
            self.cuts.retain(|cut| cut.0 != target);
            if let Ok(member) = self.members.binary_search_by_key(&scenario, |member| member.0) {
                self.members[member].1.retain(|&row| row != target);
            }
        } else if let Some(place) = place {
            self.region.rows.set_limit(self.cuts[place].1, limit);
        } else if limit.is_finite()
            && self.cuts.len() < MIN_CUTS + CUTS_PER_VARIABLE * self.region.dimension()
        {
            self.cuts.push((target, self.region.rows.len()));
            let normal = self.region.rows.normal(target).to_vec();
            self.region.rows.push(&normal, limit);
        }
    }

    /// Bounds on the excess of a row, without the help of its `own` scenario: at any plan, and at
    /// one that drops that scenario. Neither is sought below `enough`.
    fn probe(&mut self, target: usize, own: Option<usize>, enough: f64) -> (f64, f64) {
        let cuts: Vec<usize> =
            self.cuts.iter().filter(|cut| cut.0 != target).map(|cut| cut.1).collect();
        let mut base = self.region.corner(target);
        let plain = self.region.most(target, &mut base, cuts.iter().copied(), enough);
        if plain <= enough {
            return (plain, plain);
        }
        let groups = self.groups(&base.point, own);
        // The greatest two, and the weight of the group with the first.
        let (mut first, mut second, mut weight) = (f64::NEG_INFINITY, f64::NEG_INFINITY, 0.0);
        for group in groups.iter().rev() {
            let rows = group.rows.iter().chain(&cuts).copied();
            let to_beat = if own.is_some() { second } else { first };
            let most =
                self.region.most(target, &mut base.clone(), rows, to_beat.max(enough)).min(plain);
            if most > first {
                (second, first, weight) = (first, most, group.weight);
            } else {
                second = second.max(most);
            }
        }
        let total: f64 = groups.iter().map(|group| group.weight).sum();
        let with_own = total + own.map_or(0.0, |scenario| self.allowance.weight(scenario));
        let keeps_one = |dropped: f64| !self.allowance.allows(dropped);
        let when_dropped = match (keeps_one(with_own - weight), keeps_one(with_own)) {
            (true, _) => second,
            (false, true) => first,
            (false, false) => plain,
        };
        (if keeps_one(total) { first } else { plain }, when_dropped)
    }

    /// Partitions the scenarios other than `own` into groups, the most violated at `point` first.
    fn groups(&mut self, point: &[f64], own: Option<usize>) -> Vec<Group> {
        let mut order = Vec::new();
        for (scenario, rows) in
            self.members.iter().filter(|member| Some(member.0) != own && !member.1.is_empty())
        {
            let excesses = rows.iter().map(|&row| self.region.rows.excess(row, point));
            let worst = excesses.fold(f64::MIN, f64::max);
            self.region.work += (rows.len() * point.len() + 30) as u64;
            order.push((worst, self.allowance.weight(*scenario), rows));
        }
        order::sort(&mut order, |own| -own.0);
        let (mut groups, mut total, mut turn): (Vec<Group>, f64, usize) = (Vec::new(), 0.0, 0);
        for (_, weight, rows) in order {
            if self.allowance.allows(total) {
                groups.push(Group { weight, rows: rows.clone() });
                total += weight;
                continue;
            }
            // The weakest group is served first.
            let count = groups.len();
            let mut places = (turn..turn + TRIES.min(count)).map(|turn| count - 1 - turn % count);
            if let Some(place) = places.find(|&place| groups[place].weight <= weight) {
                groups[place].rows.extend(rows);
            }
            turn += 1;
        }
        groups
    }
}
