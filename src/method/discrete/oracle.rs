//! A chance constraint as a question about a box of variables: can it hold anywhere in there?
//!
//! A variable's random coefficient nearly always has one sign, or else lies between two quantiles. So no point
//! of the box has a greater probability than one corner has, but for the small chance of an exception.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use crate::distribution::Scenarios;
use crate::error::Result;
use crate::law::{Chance, ChanceRow, Source};
use crate::method::problem::Problem;
use crate::numeric::affine::{self, merge};
use crate::numeric::vector::dot;
use crate::oracle::empirical;
use crate::verify::{Probability, RowValue, lenient_probability, row_with_tolerance};

/// The exceptions of all variables together have this share of the probability's nearer tail.
const EXCEPTIONS: f64 = 1e-4;
/// An oracle resolves no smaller probability.
const MIN_EXCEPTION: f64 = 1e-12;
/// The most numbers in the keys of one memo. It is emptied when it has more.
const MAX_REMEMBERED: usize = 4_000_000;
/// What a question costs if it has been asked before, in multiplications for each variable.
const LOOKUP_WORK: u64 = 30;
/// What any other question costs at least, for each variable.
const ROW_WORK: u64 = 300;
/// What a term costs in a sum of discrete values.
const DISCRETE_WORK: u64 = 10_000;
/// What a term costs in a Fourier integral, or in a user's oracle.
const CONTINUOUS_WORK: u64 = 100_000;

/// Margins decide a verdict only after this many answers from the oracle.
const MIN_MARGINS: usize = 100;
/// And only if they are this many standard deviations beyond all doubtful ones.
const MIN_DOUBT: f64 = 0.05;

/// The lower and upper bound of each variable.
pub(super) type Ranges<'a> = &'a dyn Fn(usize) -> (f64, f64);

/// For each row in turn: the values of its variables, then what is added to its limit. As bits, for a hash.
type Corner = Vec<u64>;

/// The answers for all constraints that differ only in the names of their variables.
#[derive(Default)]
struct Memo {
    probabilities: RefCell<HashMap<Corner, Probability>>,
    quantiles: RefCell<HashMap<Corner, (f64, bool)>>,
    guesses: RefCell<HashMap<Corner, bool>>,
    margins: Cell<Margins>,
}

/// The standardised margins of the points that a heuristic has asked about.
#[derive(Clone, Copy)]
struct Margins {
    least_held: f64,
    most_failed: f64,
    count: usize,
}

impl Default for Margins {
    fn default() -> Self {
        Self { least_held: f64::MAX, most_failed: f64::MIN, count: 0 }
    }
}

/// What the oracles of one search have spent, and whether they have only given bounds.
#[derive(Default)]
pub(super) struct Ledger {
    pub(super) work: Cell<u64>,
    /// Whether a point was rejected on a probability that is only a lower bound.
    pub(super) is_inexact: Cell<bool>,
}

pub(super) struct Oracle<'a> {
    problem: &'a Problem,
    pub(super) index: usize,
    pub(super) chance: &'a Chance,
    pub(super) source: &'a Source,
    pub(super) level: f64,
    /// The variables of each row, ascending.
    members: Vec<Vec<usize>>,
    /// Those of all rows.
    pub(super) variables: Vec<usize>,
    /// Whether they are all integer or fixed.
    pub(super) is_integral: bool,
    /// For each of the `members`, the two quantiles of its coefficient.
    coefficients: OnceCell<Result<Vec<Vec<[f64; 2]>>>>,
    /// The chance that a coefficient is beyond one of them.
    exception: f64,
    memo: Rc<Memo>,
    ledger: Rc<Ledger>,
}

/// Those of the open constraints.
pub(super) struct Oracles<'a> {
    pub(super) list: Vec<Oracle<'a>>,
    pub(super) ledger: Rc<Ledger>,
}

fn sorted(variables: impl Iterator<Item = usize>) -> Vec<usize> {
    merge(variables.map(|index| (index, 1.0)).collect()).into_iter().map(|term| term.0).collect()
}

/// A constraint without the names of its variables.
fn signature(problem: &Problem, chance: &Chance, members: &[Vec<usize>]) -> Vec<u64> {
    let mut words = vec![chance.law as u64, chance.probability.to_bits()];
    for (row, members) in chance.rows.iter().zip(members) {
        words.extend([
            members.len() as u64,
            row.slope.components.len() as u64,
            row.offset.constant.to_bits(),
        ]);
        words.extend(row.slope.components.iter().map(|&component| component as u64));
        words.extend(row.slope.constant.iter().map(|weight| weight.to_bits()));
        for &index in members {
            let (plain, random) = coefficient(row, index);
            let is_continuous = problem.model().variables[index].is_continuous();
            words.extend([plain.to_bits(), random.len() as u64, u64::from(is_continuous)]);
            words.extend(random.iter().flat_map(|term| [term.0 as u64, term.1.to_bits()]));
        }
    }
    words
}

/// A variable's plain coefficient in a row, and its random terms.
pub(super) fn coefficient(row: &ChanceRow, index: usize) -> (f64, &[(usize, f64)]) {
    let random = row.slope.columns.binary_search_by_key(&index, |column| column.0);
    (
        affine::coefficient(&row.offset.terms, index),
        random.map_or(&[], |place| &row.slope.columns[place].1),
    )
}

impl<'a> Oracles<'a> {
    /// The tested constraints get the `levels`, and are counted on their training samples.
    pub(super) fn new(problem: &'a Problem, levels: &[f64]) -> Self {
        let (ledger, mut memos) = (Rc::<Ledger>::default(), HashMap::<Vec<u64>, Rc<Memo>>::new());
        let oracle = |&index: &usize| {
            let (chance, source) = problem.chance(index);
            let members: Vec<Vec<usize>> =
                chance.rows.iter().map(|row| sorted(row.variables())).collect();
            let tested = problem.tested().iter().zip(levels).find(|pair| *pair.0 == index);
            let level = tested.map_or(chance.probability, |pair| *pair.1);
            let (variables, count) =
                (sorted(members.iter().flatten().copied()), members.iter().flatten().count());
            Oracle {
                problem,
                index,
                chance,
                source,
                level,
                is_integral: variables
                    .iter()
                    .all(|&own| !problem.model().variables[own].is_continuous()),
                memo: memos.entry(signature(problem, chance, &members)).or_default().clone(),
                members,
                variables,
                coefficients: OnceCell::new(),
                exception: (EXCEPTIONS * level.min(1.0 - level) / count.max(1) as f64)
                    .max(MIN_EXCEPTION),
                ledger: ledger.clone(),
            }
        };
        Self { list: problem.open.iter().map(oracle).collect(), ledger }
    }
}

impl Oracle<'_> {
    /// The scenarios on which it is counted, if any.
    pub(super) fn sample(&self) -> Option<&Scenarios> {
        match self.problem.tested().contains(&self.index) {
            true => self.source.sample.as_ref(),
            false => self.source.counted(),
        }
    }

    /// Whether one of its independent values is discrete.
    pub(super) fn has_atoms(&self) -> bool {
        let mut components = self.chance.rows.iter().flat_map(|row| row.slope.components.iter());
        components.any(|&component| {
            self.source.marginal(component).is_some_and(|own| own.values().is_some())
        })
    }

    fn coefficients(&self) -> Result<&[Vec<[f64; 2]>]> {
        let of_row = |(row, members): (&ChanceRow, &Vec<usize>)| {
            let ends = |&index: &usize| {
                let (plain, random) = coefficient(row, index);
                let end = |sign: f64| -> Result<f64> {
                    let direction: Vec<f64> =
                        row.dense(random).iter().map(|weight| sign * weight).collect();
                    Ok(plain + sign * self.quantile(row, &direction, 1.0 - self.exception)?)
                };
                Ok([end(-1.0)?, end(1.0)?])
            };
            members.iter().map(ends).collect()
        };
        let all = self
            .coefficients
            .get_or_init(|| self.chance.rows.iter().zip(&self.members).map(of_row).collect());
        all.as_deref().map_err(Clone::clone)
    }

    fn quantile(&self, row: &ChanceRow, direction: &[f64], level: f64) -> Result<f64> {
        match self.sample() {
            Some(sample) => {
                self.source.clock.poll_often()?;
                let values = self.source.project(sample, row, direction);
                Ok(empirical::quantile_of(&values, sample.weights(), level))
            }
            None => self.source.quantile(row, direction, level),
        }
    }

    /// How much a variable tends to raise a row: the middle of its coefficient's range. `row` is taken
    /// modulo the number of rows.
    pub(super) fn tendency(&self, row: usize, index: usize) -> Result<f64> {
        let row = row % self.members.len();
        let place = self.members[row].binary_search(&index);
        let ends = place.ok().map(|place| self.coefficients().map(|all| all[row][place]));
        Ok(ends.transpose()?.map_or(0.0, |[low, high]| low.midpoint(high)))
    }

    /// The most favourable corner of a box, and the chance of an exception. `None` if it is at infinity.
    fn corner(&self, ranges: Ranges) -> Result<Option<(Corner, f64)>> {
        let (mut corner, mut exceptions) = (Corner::new(), 0.0);
        for (row, members) in self.members.iter().enumerate() {
            let mut room = 0.0;
            for (place, (lower, upper)) in members.iter().map(|&index| ranges(index)).enumerate() {
                let mut end = lower;
                if lower < upper {
                    let [low, high] = self.coefficients()?[row][place];
                    let wrong = if low + high >= 0.0 { -low } else { high };
                    end = if low + high >= 0.0 { lower } else { upper };
                    room += if wrong > 0.0 { wrong * (upper - lower) } else { 0.0 };
                    exceptions += self.exception;
                }
                if !(end + room).is_finite() {
                    return Ok(None);
                }
                corner.push((end + 0.0).to_bits());
            }
            corner.push(room.to_bits());
        }
        self.spend(LOOKUP_WORK * corner.len() as u64);
        Ok(Some((corner, exceptions)))
    }

    fn spend(&self, work: u64) {
        self.ledger.work.set(self.ledger.work.get() + work);
    }

    fn rows_at(&self, corner: &Corner) -> Vec<RowValue<'_>> {
        let (model, tolerance) = (self.problem.model(), self.problem.verifier().tolerance());
        let (mut point, mut numbers) =
            (vec![0.0; model.variables.len()], corner.iter().copied().map(f64::from_bits));
        let value = |(row, members): (_, &Vec<usize>)| {
            members.iter().zip(&mut numbers).for_each(|(&index, value)| point[index] = value);
            let mut value = row_with_tolerance(model, tolerance, self.source, row, &point);
            value.limit += numbers.next().unwrap_or_default();
            value
        };
        self.spend(ROW_WORK * corner.len() as u64);
        self.chance.rows.iter().zip(&self.members).map(value).collect()
    }

    /// Charges for one question about some rows.
    fn charge(&self, rows: &[RowValue]) {
        let is_elliptical = self.source.parts(self.chance).is_some();
        for RowValue { row, direction, .. } in rows {
            let weighted = row.slope.components.iter().zip(direction).filter(|pair| *pair.1 != 0.0);
            let work = |(&component, _): (&usize, _)| match (
                self.sample(),
                self.source.marginal(component),
            ) {
                (Some(sample), _) => 2 * sample.len() as u64,
                _ if is_elliptical => direction.len() as u64,
                (None, Some(marginal)) if marginal.values().is_some() => DISCRETE_WORK,
                _ => CONTINUOUS_WORK,
            };
            self.spend(weighted.map(work).sum());
        }
    }

    fn probability(&self, rows: &[RowValue]) -> Result<Probability> {
        self.charge(rows);
        lenient_probability(self.chance, self.source, self.sample(), rows)
    }

    /// A quick verdict for a heuristic. For a single row, it asks the oracle only if the limit is about as many
    /// standard deviations above the mean as it was at other points that held or failed narrowly.
    pub(super) fn seems_to_hold(&self, point: &[f64]) -> Result<bool> {
        let Some((corner, _)) = self.corner(&|index| (point[index], point[index]))? else {
            return Ok(false);
        };
        remembered(&self.memo.guesses, corner, |corner| {
            let [RowValue { row, direction, limit, deviation, .. }] = &self.rows_at(corner)[..]
            else {
                return self.holds(point);
            };
            let margin = (limit - dot(&row.gather(&self.source.center), direction)) / deviation;
            let Margins { least_held, most_failed, count } = self.memo.margins.get();
            let doubt = (most_failed - least_held).abs().max(MIN_DOUBT);
            if count >= MIN_MARGINS
                && !(least_held - doubt..=most_failed + doubt).contains(&margin)
                && margin.is_finite()
            {
                return Ok(margin > most_failed);
            }
            let holds = self.holds(point)?;
            if margin.is_finite() {
                self.memo.margins.set(match holds {
                    true => Margins {
                        least_held: least_held.min(margin),
                        most_failed,
                        count: count + 1,
                    },
                    false => Margins {
                        least_held,
                        most_failed: most_failed.max(margin),
                        count: count + 1,
                    },
                });
            }
            Ok(holds)
        })
    }

    /// False only if the constraint fails everywhere in the box. For a single point it is the check's verdict.
    pub(super) fn may_hold(&self, ranges: Ranges) -> Result<bool> {
        let Some((corner, exceptions)) = self.corner(ranges)? else { return Ok(true) };
        let probability = remembered(&self.memo.probabilities, corner, |corner| {
            self.probability(&self.rows_at(corner))
        })?;
        let holds = empirical::reaches(probability.value + exceptions, self.level);
        self.note(holds || probability.is_exact);
        Ok(holds)
    }

    pub(super) fn holds(&self, point: &[f64]) -> Result<bool> {
        self.may_hold(&|index| (point[index], point[index]))
    }

    /// For a single row, a lower bound on its quantile in the box, with the continuous variables at zero.
    /// It is exact for a single point.
    pub(super) fn least_quantile(&self, ranges: Ranges) -> Result<f64> {
        let variables = &self.problem.model().variables;
        let integers = |index: usize| {
            if variables[index].is_continuous() { (0.0, 0.0) } else { ranges(index) }
        };
        let Some((mut corner, exceptions)) = self.corner(&integers)? else {
            return Ok(f64::NEG_INFINITY);
        };
        // All boxes take one level, so that they share their answers.
        let lost =
            if exceptions > 0.0 { self.exception * self.variables.len() as f64 } else { 0.0 };
        if lost >= self.level {
            return Ok(f64::NEG_INFINITY);
        }
        corner.push(lost.to_bits());
        let (quantile, is_exact) = remembered(&self.memo.quantiles, corner, |corner| {
            let rows = self.rows_at(corner);
            self.charge(&rows);
            let RowValue { row, direction, limit, .. } = &rows[0];
            let quantile = self.quantile(row, direction, self.level - lost)?;
            Ok((quantile - limit, self.source.is_exact_along(row, direction)))
        })?;
        self.note(is_exact);
        Ok(quantile)
    }

    fn note(&self, is_exact: bool) {
        self.ledger.is_inexact.set(self.ledger.is_inexact.get() || !is_exact);
    }
}

fn remembered<T: Copy>(
    memo: &RefCell<HashMap<Corner, T>>,
    corner: Corner,
    ask: impl FnOnce(&Corner) -> Result<T>,
) -> Result<T> {
    let mut memo = memo.borrow_mut();
    if let Some(&answer) = memo.get(&corner) {
        return Ok(answer);
    }
    if memo.len() * corner.len() > MAX_REMEMBERED {
        memo.clear();
    }
    let answer = ask(&corner)?;
    memo.insert(corner, answer);
    Ok(answer)
}
