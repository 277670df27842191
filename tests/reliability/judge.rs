//! Re-checks an answer, and searches by brute force for a point that refutes its claims.

use std::cell::OnceCell;

use chancelp::{Error, Status};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};

use crate::case::{Answer, Case, Chance, Ending, LinearRow, Units};
use crate::law::{Law, dot, weighted};
use crate::planted::Truth;
use crate::settings::{settings, time_limit};

/// A row may be exceeded by this share of its terms at the case's scales: ten times the promise.
const SLACK: f64 = 1e-7;
const DRAWS: usize = 4_000;
/// Points tried against each claim.
const PROBES: usize = 400;

struct Judge<'a> {
    case: &'a Case,
    /// The most that each variable counts for in a tolerance, however large it is at the point.
    scales: Vec<f64>,
    draws: OnceCell<Vec<Vec<f64>>>,
}

pub fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

struct Breach {
    item: &'static str,
    index: usize,
    excess: f64,
    tolerance: f64,
}

fn noise(objective: f64) -> f64 {
    3e-6 * objective.abs().max(1.0)
}

impl<'a> Judge<'a> {
    fn new(case: &'a Case) -> Self {
        let scales = match &case.planted {
            Some(planted) => planted.scales.clone(),
            None => vec![reach(case); case.variables.len()],
        };
        Self { case, scales, draws: OnceCell::new() }
    }

    /// A small point gets less than the scales allow, or any row through the origin would hold near it.
    fn sizes(&self, point: &[f64]) -> Vec<f64> {
        let most = point.iter().fold(0.0, |most, value| value.abs().max(most));
        let size = |(value, scale): (&f64, &f64)| scale.min(value.abs() + 0.01 * most);
        point.iter().zip(&self.scales).map(size).collect()
    }

    /// The probability with each row moved by `slack` of its terms, and the error of that figure.
    fn probability(&self, chance: &Chance, point: &[f64], slack: f64) -> (f64, f64) {
        let sizes = self.sizes(point);
        let rows: Vec<(Vec<f64>, f64)> = (chance.rows.iter())
            .map(|row| {
                let size = |values: &[f64]| {
                    let products = row
                        .theta
                        .iter()
                        .zip(values)
                        .map(|(line, value)| value.abs() * length(line));
                    row.gamma.abs()
                        + weighted(&row.alpha, values)
                        + length(&row.beta)
                        + products.sum::<f64>()
                };
                let tolerance = slack * size(&sizes) - f64::EPSILON * size(point);
                (row.direction(point), tolerance - row.gamma - dot(&row.alpha, point))
            })
            .collect();
        let holds =
            |draw: &[f64]| rows.iter().all(|(direction, limit)| dot(direction, draw) <= *limit);
        if let Law::Scenarios(scenarios, weights) = &self.case.law {
            let held: f64 =
                scenarios.iter().zip(weights).filter(|pair| holds(pair.0)).map(|pair| pair.1).sum();
            return (held / weights.iter().sum::<f64>(), 1e-12);
        }
        let tail = chance.probability.min(1.0 - chance.probability);
        let own: Option<Vec<f64>> = rows
            .iter()
            .map(|(direction, limit)| self.case.law.probability(direction, *limit))
            .collect();
        if let Some(own) = own {
            let (most, least) = (
                own.iter().copied().fold(1.0, f64::min),
                1.0 - own.iter().map(|own| 1.0 - own).sum::<f64>(),
            );
            let error = (1e-4 * tail).min(1e-8) + 1e-15;
            if most - least <= error || most < chance.probability - error {
                return (most, error);
            }
            if matches!(self.case.law, Law::Moments(_)) {
                return (most.midpoint(least), error + (most - least) / 2.0);
            }
        }
        let draws = self.draws.get_or_init(|| {
            let mut generator = Generator::seed_from_u64(7);
            (0..DRAWS).map(|_| self.case.law.draw(&mut generator)).collect()
        });
        let held = draws.iter().filter(|draw| holds(draw)).count();
        (held as f64 / DRAWS as f64, 5.0 * (tail / DRAWS as f64).sqrt() + 5.0 / DRAWS as f64)
    }

    /// The first bound or linear row that `point` breaks by more than `slack` of its terms.
    fn breach(&self, point: &[f64], slack: f64) -> Option<Breach> {
        let sizes = self.sizes(point);
        let bounds =
            self.case.variables.iter().zip(point).enumerate().map(|(index, (range, &value))| {
                let is_whole = !range.integer || value == value.round();
                let excess = (range.lower - value).max(value - range.upper);
                let excess = if is_whole && value.is_finite() { excess } else { f64::INFINITY };
                Breach { item: "variable", index, excess, tolerance: slack * sizes[index] }
            });
        let rows = self.case.rows.iter().enumerate().map(|(index, row)| {
            let activity = row.activity(point);
            // Far out a sum can come right by luck, so its rounding counts against an answer.
            let rounding = if slack > 0.0 { f64::EPSILON * row.size(point) } else { 0.0 };
            let excess = (row.lower - activity).max(activity - row.upper) + rounding;
            Breach { item: "row", index, excess, tolerance: slack * row.size(&sizes) }
        });
        bounds.chain(rows).find(|breach| breach.excess > breach.tolerance)
    }

    fn check(&self, answer: &Answer) -> Result<(), String> {
        let point = &answer.values;
        if let Some(Breach { item, index, excess, tolerance }) = self.breach(point, SLACK) {
            let most = point.iter().fold(0.0, |most, value| value.abs().max(most));
            return Err(format!(
                "{item} {index} is broken by {excess:.1e}, past {tolerance:.1e}, at values up to {most:.1e}"
            ));
        }
        let objective = self.case.gain(point);
        require(
            (objective - answer.objective).abs() <= SLACK * self.case.gain_size(point),
            || format!("the objective is {objective}"),
        )?;
        for (chance, reported) in self.case.chances.iter().zip(&answer.probabilities) {
            let (probability, error) = self.probability(chance, point, SLACK);
            require(probability >= chance.probability - error, || {
                format!("UNSAFE: {probability} for {}", chance.probability)
            })?;
            let spread = if error > 1e-6 { error.max(0.05) } else { 1e-6 };
            require(*reported >= chance.probability && *reported <= probability + spread, || {
                format!("reports {reported}, true {probability}")
            })?;
        }
        Ok(())
    }

    /// A point that is plainly feasible and gains more than `least`, near `center` or on a lattice.
    fn refutation(&self, least: f64, center: &[f64], seed: u64) -> Option<Vec<f64>> {
        let mut generator = Generator::seed_from_u64(seed);
        let probe = |number: usize| {
            let radius = [1e-4, 1e-2, 0.3, 2.0, 8.0, 100.0][number % 6];
            let values = self.case.variables.iter().zip(center).map(|(range, center)| {
                let value = if generator.random_bool(0.3) {
                    *center
                } else {
                    center + radius * generator.random_range(-1.0..1.0)
                };
                if range.integer || number % 12 > 8 { value.round() } else { value }
                    .clamp(range.lower, range.upper)
            });
            values.collect::<Vec<f64>>()
        };
        let holds = |chance: &Chance, point: &[f64]| {
            let (probability, error) = self.probability(chance, point, -SLACK);
            probability >= chance.probability + error || (probability == 1.0 && error < 1e-6)
        };
        (0..PROBES).map(probe).find(|point| {
            self.case.gain(point) > least
                && self.breach(point, 0.0).is_none()
                && self.case.chances.iter().all(|chance| holds(chance, point))
        })
    }
}

/// The scale of a case that has none planted: ten times its largest limit over its least weight,
/// and more by as much as a heavy tail stretches its quantiles.
fn reach(case: &Case) -> f64 {
    let random_rows = || case.chances.iter().flat_map(|chance| &chance.rows);
    let limits = (case.variables.iter().flat_map(|range| [range.lower, range.upper]))
        .chain(case.rows.iter().flat_map(|row| [row.lower, row.upper]))
        .chain(random_rows().map(|row| row.gamma.abs() + length(&row.beta)));
    let weights = (case.rows.iter().flat_map(|row| &row.terms).map(|term| &term.1))
        .chain(random_rows().flat_map(|row| row.theta.iter().flatten().chain(&row.alpha)));
    let tails = case.chances.iter().map(|chance| chance.probability.min(1.0 - chance.probability));
    let limit =
        limits.filter(|limit| limit.is_finite()).fold(1.0, |most, limit| limit.abs().max(most));
    let weight =
        weights.filter(|weight| **weight != 0.0).fold(1.0, |least, weight| weight.abs().min(least));
    10.0 * limit / weight * case.law.stretch(tails.fold(0.5, f64::min))
}

fn length(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

pub fn check(case: &Case, answer: &Answer) -> Result<(), String> {
    Judge::new(case).check(answer)
}

pub fn verdict(case: &Case, ending: &Ending, seed: u64) -> Result<(), String> {
    let judge = Judge::new(case);
    let refute = |claim: &str, least: f64, center: &[f64]| {
        judge
            .refutation(least, center, seed)
            .map_or(Ok(()), |point| Err(format!("{claim}, but {point:?} is feasible")))
    };
    if let Ok(answer) = ending {
        judge.check(answer)?;
    }
    if let Some(planted) = &case.planted {
        planted.verdict(case, ending)?;
    }
    let truth = case.planted.as_ref().map(|planted| &planted.truth);
    match ending {
        Ok(answer) => {
            let proved = answer.bound.is_some_and(|bound| bound - answer.objective <= noise(bound));
            require(answer.status != Status::Optimal || proved, || {
                format!("optimal with a gap: {answer:?}")
            })?;
            // Probes add nothing to a known optimum.
            answer.bound.filter(|_| !matches!(truth, Some(Truth::Optimum(_)))).map_or(
                Ok(()),
                |bound| {
                    refute(&format!("the bound is {bound}"), bound + noise(bound), &answer.values)
                },
            )
        }
        Err(Error::Infeasible | Error::Unbounded) if truth.is_some() => Ok(()),
        Err(Error::Infeasible) => {
            refute("called infeasible", f64::NEG_INFINITY, &vec![0.0; case.gains.len()])
        }
        // Some checked point must reach any objective that is asked for.
        Err(Error::Unbounded) => {
            let mut capped = case.clone();
            capped.variables.iter_mut().for_each(|range| range.integer = false);
            capped.rows.push(LinearRow::dense(&case.gains, 1e5, f64::INFINITY));
            capped.gains.fill(0.0);
            capped.squares.clear();
            match capped.solve(&Units::plain(case), &settings()) {
                Ok(answer) => Judge::new(&capped).check(&answer),
                Err(Error::Infeasible) => {
                    Err("called unbounded, but the objective cannot reach 1e5".into())
                }
                Err(_) => Ok(()),
            }
        }
        Err(error) => excuse(error),
    }
}

/// Whether valid input may end in this error, which claims nothing.
pub fn excuse(error: &Error) -> Result<(), String> {
    match error {
        Error::Stopped if time_limit().is_some() => Ok(()),
        Error::NotFound { .. }
        | Error::TooFewObservations { .. }
        | Error::LimitExceeded { .. }
        | Error::EmptyKernel { .. }
        | Error::Inaccurate { .. }
        | Error::Engine { .. } => Ok(()),
        error => Err(format!("valid input was refused: {error}")),
    }
}

/// Whether brute force does clearly better than a search that claims nothing. That is no fault, only a weakness.
pub fn is_outdone(case: &Case, ending: &Ending, seed: u64) -> bool {
    let judge = Judge::new(case);
    match ending {
        Ok(answer) if answer.status == Status::Feasible => judge
            .refutation(
                answer.objective + 0.02 * answer.objective.abs().max(1.0),
                &answer.values,
                seed,
            )
            .is_some(),
        Err(Error::NotFound { .. }) => {
            judge.refutation(f64::NEG_INFINITY, &vec![0.0; case.gains.len()], seed).is_some()
        }
        _ => false,
    }
}

/// Whether the `second` ending's point is compatible with the `first` one's claims.
pub fn consistent(case: &Case, first: &Ending, second: &Ending) -> Result<(), String> {
    let agree = match (first, second) {
        (Ok(Answer { bound: Some(bound), .. }), Ok(second)) => {
            second.objective <= bound + noise(case.gain_size(&second.values))
        }
        (Ok(Answer { bound: Some(_), .. }), Err(Error::Unbounded))
        | (Err(Error::Infeasible), Ok(_) | Err(Error::Unbounded)) => false,
        _ => true,
    };
    require(agree, || format!("two solves disagree: {first:?} and {second:?}"))
}
