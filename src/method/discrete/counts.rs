//! An exact integer program for a joint constraint on independent discrete right-hand sides: one variable for
//! each value that a row's limit may cover.
//!
//! Where the values are evenly spaced and the loss −ln P is convex in them, as for the usual counts, those variables
//! fill up in order by themselves, and only their sum must be an integer. Otherwise they are ordered binaries.

use crate::engine::{Column, Cone, Owner, Program, Row};
use crate::law::{ChanceRow, Source, level_with_risk};
use crate::method::handler::{Handler, Reformulation};
use crate::method::joint::Sides;
use crate::numeric::affine::Affine;
use crate::numeric::order;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::tolerance::{SUM_ROUNDING, least_probability};
use crate::verify::Treatment;

/// The most binaries. With more, risk is allocated as it is for continuous distributions.
const MAX_BINARIES: usize = 20_000;
/// The most steps in all.
const MAX_STEPS: usize = 2_000_000;
/// A loss counts as convex if its steps grow by no more than this share of the risk.
const CONCAVITY: f64 = 2.0 * NEGLIGIBLE;
/// A side with less than this share of the risk counts as safe.
const NEGLIGIBLE: f64 = 1e-12;
/// A larger stock is left continuous, since branch and bound refuses huge integers.
const MAX_IMPLIED: f64 = 1e8;

/// An interpolated loss is known at risks that fall by this factor.
const RISK_FACTOR: f64 = 0.8;
/// It is known at this many, down to about a ten-thousandth of the constraint's.
const INTERPOLATED_STEPS: i32 = 42;

struct OnCounts {
    constraint: Reformulation,
    sides: Sides,
    /// For each side, its limits from its own quantile up, each with its loss −ln P.
    stairs: Vec<Vec<(f64, f64)>>,
}

pub(crate) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let (chance, source) = (constraint.prepared.chance(), constraint.prepared.source());
    let is_exact =
        |row: &ChanceRow| row.slope.components.is_empty() || atoms(source, row).is_some();
    chance.rows.iter().all(is_exact).then_some(())?;
    Some(Box::new(on_stairs(constraint)?))
}

/// Adds the integer program of a constraint in which only some rows are on counts, and says whether it did. The
/// others' losses are interpolated, so it is only an approximation.
pub(super) fn approximate(constraint: &Reformulation, program: &mut Program) -> bool {
    let (chance, source) = (constraint.prepared.chance(), constraint.prepared.source());
    let has_count =
        chance.rows.len() > 1 && chance.rows.iter().any(|row| atoms(source, row).is_some());
    has_count && on_stairs(constraint).inspect(|own| own.write(program)).is_some()
}

/// The values and probabilities of the row's random value, if it has just one, which is discrete.
fn atoms<'a>(source: &'a Source, row: &ChanceRow) -> Option<&'a [(f64, f64)]> {
    let [component] = row.slope.components[..] else { return None };
    source.marginal(component)?.values()
}

/// A side's limits and losses, at risks that fall by a fixed factor from the constraint's own.
fn interpolated(sides: &Sides, side: usize) -> Option<Vec<(f64, f64)>> {
    let budget = 1.0 - sides.prepared.chance().probability;
    let step = |number: i32| {
        let level = level_with_risk(budget * RISK_FACTOR.powi(number));
        Some((sides.quantile(side, level).ok()?, -level.ln()))
    };
    (0..INTERPOLATED_STEPS).map(step).collect()
}

fn on_stairs(constraint: &Reformulation) -> Option<OnCounts> {
    let (chance, source) = (constraint.prepared.chance(), constraint.prepared.source());
    let sides = Sides::of(&constraint.prepared)
        .filter(|sides| sides.are_independent && !sides.list.is_empty())?;
    let lines = order::distinct(sides.list.iter().map(|side| side.line));
    (lines.len() == sides.list.len()).then_some(())?;
    let stair = |side: usize| {
        let Some(atoms) = atoms(source, sides.row(side)) else { return interpolated(&sides, side) };
        let (slope, floor) =
            (&sides.row(side).slope, sides.quantile(side, chance.probability).ok()?);
        let values = atoms.iter().map(|atom| (slope.constant[0] * atom.0, atom.1));
        let mut values: Vec<(f64, f64)> = values.filter(|atom| atom.0 >= floor).collect();
        order::sort(&mut values, |own| -own.0);
        let mut risk = 0.0;
        values.iter_mut().for_each(|atom| (atom.1, risk) = (-f64::ln_1p(-risk), risk + atom.1));
        let safe =
            values.iter().rposition(|step| step.1 <= NEGLIGIBLE * (1.0 - chance.probability))?;
        values[safe].1 = 0.0;
        Some(values.drain(safe..).rev().collect::<Vec<_>>())
    };
    let stairs: Vec<_> = (0..sides.list.len()).map(stair).collect::<Option<_>>()?;
    let binaries =
        stairs.iter().filter(|stair| !is_convex(stair, chance.probability)).map(Vec::len);
    let fits = binaries.sum::<usize>() <= MAX_BINARIES
        && stairs.iter().map(Vec::len).sum::<usize>() <= MAX_STEPS
        && constraint.has_every_form();
    fits.then(|| OnCounts { constraint: constraint.clone(), sides, stairs })
}

/// Whether a stair has several steps, of one length, whose losses fall by less and less.
fn is_convex(stair: &[(f64, f64)], level: f64) -> bool {
    let is_bent = |three: &[(f64, f64)]| {
        decimal_sum([three[0].0, -2.0 * three[1].0, three[2].0]) == 0.0
            && three[0].1 - 2.0 * three[1].1 + three[2].1 >= -CONCAVITY * (1.0 - level)
    };
    stair.len() > 2 && stair.windows(3).all(is_bent)
}

/// Where integer variables move a limit on a lattice, rounds the stair's limits up to that lattice. That
/// needs fewer binaries, and gives a much tighter relaxation.
fn reachable(program: &Program, offsets: &[Affine], stair: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let [offset] = offsets else { return stair.to_vec() };
    let Some(step) = program.step_of(&offset.terms) else { return stair.to_vec() };
    let raised = stair.iter().rev().map(|&(limit, loss)| {
        let steps = decimal_sum([limit, offset.constant]) / step;
        (step * (steps - SUM_ROUNDING * (1.0 + steps.abs())).ceil() - offset.constant, loss)
    });
    let mut raised: Vec<(f64, f64)> = raised.collect();
    raised.dedup_by_key(|pair| pair.0);
    raised.reverse();
    raised
}

impl OnCounts {
    /// A continuous stock that everything but its own row wants smaller is, at some optimum, one of that row's
    /// limits or its own bound. If those are integers, saying so lets branch and bound round its bounds on the cost.
    fn mark_implied_integers(&self, program: &mut Program) {
        let mut uses = vec![0; program.columns.len()];
        let rows =
            self.sides.prepared.instance.model.chances.iter().flat_map(|chance| &chance.rows);
        let cones = program.cones.iter().flat_map(Cone::variables);
        rows.flat_map(ChanceRow::variables).chain(cones).for_each(|index| uses[index] += 1);
        for row in &program.rows {
            let is_lock =
                |term: &&(usize, f64)| if term.1 > 0.0 { row.lower } else { row.upper }.is_finite();
            row.terms.iter().filter(is_lock).for_each(|term| uses[term.0] += 1);
        }
        for (side, stair) in self.sides.list.iter().zip(&self.stairs) {
            let [Affine { terms, constant }] = &side.offsets[..] else { continue };
            let [(index, rate)] = terms[..] else { continue };
            let column = &mut program.columns[index];
            let mut ends = stair
                .iter()
                .map(|step| -(step.0 + constant) / rate)
                .chain([column.lower, column.upper]);
            column.integer |= uses[index] == 1
                && rate < 0.0
                && column.cost >= 0.0
                && ends.all(|end| {
                    end.is_infinite() || (end == end.round() && end.abs() < MAX_IMPLIED)
                });
        }
    }

    fn write(&self, program: &mut Program) {
        let owner = Owner::Chance(self.sides.prepared.index);
        let allowed = -least_probability(self.sides.prepared.chance().probability).ln();
        let mut total = Affine { terms: Vec::new(), constant: -1.0 };
        for (number, (side, stair)) in self.sides.list.iter().zip(&self.stairs).enumerate() {
            let is_count = atoms(self.sides.prepared.source(), self.sides.row(number)).is_some();
            let (stair, mut rises) = (
                if is_count { reachable(program, &side.offsets, stair) } else { stair.clone() },
                Vec::new(),
            );
            total.constant += stair[0].1 / allowed;
            let is_convex = is_count && is_convex(&stair, self.sides.prepared.chance().probability);
            for pair in stair.windows(2) {
                let column = program.add_column(Column {
                    integer: is_count && !is_convex,
                    ..Column::auxiliary(0.0, 1.0, 1.0)
                });
                let order =
                    Affine { terms: vec![(column - 1, -1.0), (column, 1.0)], constant: 0.0 };
                program.rows.extend(
                    (!is_convex && !rises.is_empty())
                        .then(|| Row::at_most_zero(order, Owner::Auxiliary)),
                );
                rises.push((column, decimal_sum([pair[1].0, -pair[0].0])));
                total.terms.push((column, (pair[1].1 - pair[0].1) / allowed));
            }
            if is_convex {
                let steps = rises.len() as f64;
                let count = program
                    .add_column(Column { integer: true, ..Column::auxiliary(0.0, steps, 1.0) });
                let terms = rises.iter().map(|rise| (rise.0, 1.0)).chain([(count, -1.0)]).collect();
                program
                    .rows
                    .push(Row::at_most_zero(Affine { terms, constant: 0.0 }, Owner::Auxiliary));
                rises = vec![(count, rises[0].1)];
            }
            for offset in &side.offsets {
                let function = Affine {
                    terms: [&offset.terms[..], &rises].concat(),
                    constant: decimal_sum([offset.constant, stair[0].0]),
                };
                program.rows.push(Row::at_most_zero(function, owner));
            }
        }
        program.rows.push(Row::at_most_zero(total, Owner::Auxiliary));
    }
}

impl Handler for OnCounts {
    fn constraint(&self) -> &Reformulation {
        &self.constraint
    }

    fn treatment(&self) -> Treatment {
        Treatment::Joint
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn relax(&self, program: &mut Program) {
        self.mark_implied_integers(program);
        self.constraint.write_forms(program);
        self.write(program);
    }
}
