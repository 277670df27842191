//! One problem through each method and engine, and the name of its ending.

use std::panic::catch_unwind;
use std::time::{Duration, Instant};

use chancelp::Method;

use crate::case::{Case, Ending, Units};
use crate::settings::{engine, settings};
use crate::{judge, questions};

pub struct Trial {
    /// The name of the ending, or the fault.
    pub verdict: Result<String, String>,
    /// What the default method returned, to the bit, and the time that it took.
    pub bits: String,
    pub time: Duration,
}

pub fn trial(case: &Case, units: &Units, seed: u64) -> Trial {
    let start = Instant::now();
    let ending = catch_unwind(|| case.solve(units, &settings()));
    let time = start.elapsed();
    let Ok(ending) = ending else {
        return Trial { verdict: Err("panic".into()), bits: "panic".into(), time };
    };
    let verdict = catch_unwind(|| examine(case, units, &ending, seed));
    let bits = match &ending {
        Ok(answer) => format!("{} {}", answer.status, answer.bits),
        Err(_) => name(&ending),
    };
    Trial { verdict: verdict.unwrap_or_else(|_| Err("panic".into())), bits, time }
}

fn name(ending: &Ending) -> String {
    match ending {
        Ok(answer) => answer.status.to_string(),
        Err(error) => format!("{error:?}").chars().take_while(char::is_ascii_alphabetic).collect(),
    }
}

fn examine(case: &Case, units: &Units, answer: &Ending, seed: u64) -> Result<String, String> {
    #[cfg(feature = "minilp")]
    if engine() == Some(chancelp::Engine::Minilp)
        && case.variables.iter().any(|range| range.integer)
    {
        let is_refused = matches!(answer, Err(chancelp::Error::Unsupported { .. }));
        return judge::require(is_refused, || "minilp took integers".into()).map(|()| name(answer));
    }
    judge::verdict(case, answer, seed)?;
    questions::ask(case, units, answer, seed)?;
    let mut others = Vec::new();
    if seed.is_multiple_of(8) && case.law.dimension() <= 3 && case.law.is_quick() {
        others.push(("the grid", settings().with_method(Method::grid(2))));
    }
    if seed % 8 == 4 && case.law.is_quick() {
        others.push(("the conservative method", settings().with_method(Method::Conservative)));
    }
    #[cfg(feature = "minilp")]
    if seed.is_multiple_of(3)
        && case.law.is_quick()
        && case.variables.iter().all(|variable| !variable.integer)
    {
        others.push(("minilp", settings().with_engine(chancelp::Engine::Minilp)));
    }
    #[cfg(feature = "highs")]
    if seed % 3 == 1 && case.law.is_quick() {
        others.push(("HiGHS", settings().with_engine(chancelp::Engine::Highs)));
    }
    others.retain(|(label, _)| engine().is_none() || label.starts_with("the "));
    for (label, settings) in others {
        let other = case.solve(units, &settings);
        judge::verdict(case, &other, seed).map_err(|fault| format!("{fault} with {label}"))?;
        judge::consistent(case, answer, &other)
            .and_then(|()| judge::consistent(case, &other, answer))?;
    }
    let name = name(answer);
    let right = case.planted.as_ref().and_then(|planted| planted.right_ending());
    Ok(match right {
        Some(right) if right != name => format!("{name}, missed {right}"),
        None if case.is_convex() && !["optimal", "Infeasible", "Unbounded"].contains(&&*name) => {
            name + ", convex"
        }
        // Draws cost a statistical answer some of its objective, and the judge knows the law.
        None if case.law.is_known() && judge::is_outdone(case, answer, seed) => name + ", outdone",
        _ => name,
    })
}
