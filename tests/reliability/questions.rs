//! What users ask after a first solve: a start, a proof, the safest plan, a saved copy, and why there is none.

use chancelp::{Error, Status};

use crate::case::{Answer, Case, Ending, Units};
use crate::judge::{self, require};
use crate::law::Law;
use crate::planted::Planted;
use crate::settings::settings;
use crate::translation::Goal;

/// Each question goes to one seed in so many. The number is prime, so that all units and engines get it.
const PERIOD: u64 = 17;

pub fn ask(case: &Case, units: &Units, first: &Ending, seed: u64) -> Result<(), String> {
    let (label, verdict) = match (seed % PERIOD, first) {
        (0, Ok(answer)) => ("a start", from_start(case, units, answer, seed)),
        (1..6, _) if matches!(case.law, Law::Scenarios(..)) => {
            ("a proof", proved(case, units, first, seed))
        }
        (6, _) if case.law.is_quick() && !case.chances.is_empty() => {
            ("a probability", safest(case, units, first))
        }
        (7..9, Err(Error::Infeasible)) => ("a conflict", conflict(case, units, seed)),
        #[cfg(feature = "serde")]
        (9..11, Ok(answer)) => ("a saved copy", reloaded(case, units, answer)),
        _ => return Ok(()),
    };
    verdict.map_err(|fault| format!("{fault} with {label}"))
}

fn from_start(case: &Case, units: &Units, first: &Answer, seed: u64) -> Result<(), String> {
    let translation = case.translate(units, Goal::Gain).map_err(|error| error.to_string())?;
    let start = translation.start(&first.values);
    let holds = case.law.is_known()
        && case.chances.iter().all(|chance| chance.rows.len() == 1)
        && translation.problem.check(&start).is_ok_and(|check| check.holds());
    let again = translation.solve(&settings().with_start(start));
    judge::verdict(case, &again, seed)?;
    let least = first.objective - 1e-6 * case.gain_size(&first.values);
    let is_no_worse = match &again {
        Ok(answer) => answer.objective >= least,
        Err(error) => *error == Error::Unbounded,
    };
    require(!holds || is_no_worse, || format!("{first:?} became {again:?}"))
}

/// The copy must load, and have the same optimum.
#[cfg(feature = "serde")]
fn reloaded(case: &Case, units: &Units, first: &Answer) -> Result<(), String> {
    let translation = case.translate(units, Goal::Gain).map_err(|error| error.to_string())?;
    let text = match serde_json::to_string(&translation.problem) {
        Ok(text) => text,
        Err(error) => {
            return require(error.to_string().contains("not supported"), || error.to_string());
        }
    };
    let copy: chancelp::ChanceProblem =
        serde_json::from_str(&text).map_err(|error| error.to_string())?;
    if first.status != Status::Optimal {
        return Ok(());
    }
    let [original, copy] = [&translation.problem, &copy].map(|own| own.solve_with(&settings()));
    let (original, copy) =
        (original.map_err(|error| error.to_string())?, copy.map_err(|error| error.to_string())?);
    let change = (original.objective() - copy.objective()) / translation.gain_unit;
    require(change.abs() <= 3e-6 * case.gain_size(&first.values), || {
        format!("{original} became {copy}")
    })
}

fn proved(case: &Case, units: &Units, first: &Ending, seed: u64) -> Result<(), String> {
    let second = case.solve(units, &settings().with_proof(true));
    judge::verdict(case, &second, seed)?;
    judge::consistent(case, first, &second).and_then(|()| judge::consistent(case, &second, first))
}

/// The plan must be safe at the probability that it claims, and no first answer may beat its bound.
fn safest(case: &Case, units: &Units, first: &Ending) -> Result<(), String> {
    let ending =
        case.translate(units, Goal::Probability).and_then(|asked| asked.solve(&settings()));
    let answer = match (ending, first) {
        (Ok(answer), _) => answer,
        (Err(Error::Infeasible), Ok(_)) => return Err("called infeasible".into()),
        (Err(Error::Infeasible), Err(_)) => return Ok(()),
        (Err(error), _) => return judge::excuse(&error),
    };
    if let (Ok(first), Some(bound)) = (first, answer.bound) {
        let level = case.chances[0].probability;
        require(bound >= level * (1.0 - 3e-6), || format!("the bound is {bound}, but {first:?}"))?;
    }
    let mut reached = Case { squares: Vec::new(), ..case.clone() };
    reached.chances[0].probability = answer.objective;
    reached.gains.fill(0.0);
    // The safest plan may lie far beyond the planted one, but then most of its values do.
    if let Some(Planted { scales, .. }) = &mut reached.planted {
        let mut ratios: Vec<f64> =
            answer.values.iter().zip(&*scales).map(|(value, scale)| value.abs() / scale).collect();
        ratios.sort_by(f64::total_cmp);
        scales.iter_mut().for_each(|scale| *scale *= ratios[ratios.len() / 2].max(1.0));
    }
    let answer = Answer { objective: 0.0, status: Status::Feasible, ..answer };
    judge::check(&reached, &answer).map_err(|fault| format!("{fault} at {:?}", answer.values))
}

/// The parts that a conflict names must have no point by themselves.
fn conflict(case: &Case, units: &Units, seed: u64) -> Result<(), String> {
    let translation = case.translate(units, Goal::Gain).map_err(|error| error.to_string())?;
    let conflict = match translation.problem.conflict(&settings()) {
        Ok(conflict) => conflict.ok_or("there is a plan after all")?,
        Err(error) => return judge::excuse(&error),
    };
    let mut part = Case { planted: None, ..case.clone() };
    let (mut rows, mut chances) = (translation.rows.iter(), translation.chances.iter());
    part.rows.retain(|_| rows.next().is_some_and(|row| conflict.constraints().contains(row)));
    part.chances.retain(|_| chances.next().is_some_and(|id| conflict.chances().contains(id)));
    for (range, variable) in part.variables.iter_mut().zip(&translation.variables) {
        if !conflict.lower_bounds().contains(variable) {
            range.lower = f64::NEG_INFINITY;
        }
        if !conflict.upper_bounds().contains(variable) {
            range.upper = f64::INFINITY;
        }
    }
    judge::verdict(&part, &Err(Error::Infeasible), seed)
}
