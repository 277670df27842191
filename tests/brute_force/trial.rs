//! One seed: every question that is put to the crate, and the verdict on each answer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use chancelp::{ChanceProblem, Error, Settings};

use crate::equivalent::{Equivalent, Event};
use crate::generator::{Case, Start, generate};
use crate::judge::{Fault, Judge};
use crate::problem::Distribution;
use crate::rational::{Affine, Overflow, Rational, ZERO, combine, floats};
use crate::reference::exact_risk;
use crate::settings::{settings, time_limit};
use crate::translation::Model;

/// Nearly all of these problems take milliseconds. What a stopped solve claims is judged too.
fn limit() -> Duration {
    time_limit().unwrap_or(Duration::from_secs(2))
}

pub const OVERFLOW: &str = "not judged, since the reference overflows";
pub const TIED_PROBABILITY: &str = "(the optimum's probability is exactly p)";
pub const TIED_DECIMALS: &str = "(the optimum holds in decimals but not in doubles)";

#[derive(Default)]
pub struct Trial {
    /// The ending, unless it is false, and any ties.
    pub notes: Vec<&'static str>,
    pub faults: Vec<Fault>,
    is_verbose: bool,
}

impl Trial {
    pub fn new(seed: u64, is_verbose: bool) -> Self {
        let mut trial = Self { is_verbose, ..Self::default() };
        match catch_unwind(AssertUnwindSafe(|| trial.run(&generate(seed)))) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => trial.faults.push(("an unexpected error", error.to_string())),
            Err(cause) if cause.is::<Overflow>() => trial.notes.push(OVERFLOW),
            Err(_) => trial.faults.push(("a panic", "see its message above".into())),
        }
        trial
    }

    fn run(&mut self, case: &Case) -> Result<(), Error> {
        if self.is_verbose {
            case.edits.iter().for_each(|edit| println!("after {edit:?}"));
            println!("{}proof: {}, start: {:?}", case.edited, case.wants_proof, case.start);
        }
        let mut model = Model::new(&case.original)?;
        case.edits.iter().try_for_each(|edit| model.apply(edit))?;
        let (problem, judge) = (model.build()?, Judge::new(&case.edited));
        // This depends little on the problem, so a share of them is enough.
        if case.edits.len() > 3 {
            let accepted = model.accepted_stale_handles();
            self.faults.extend(
                (!accepted.is_empty()).then(|| ("a stale handle is accepted", accepted.join(", "))),
            );
        }
        let best = judge.truth.best.as_ref().map(|best| &best.0[..]);
        best.inspect(|best| self.note_ties(&judge.equivalent, best));
        let optimum = best.map(|best| &best[..case.steps.len()]);
        self.check_lattice(case, &model, &problem, &judge, optimum)?;

        let settings = settings().with_time_limit(limit()).with_proof(case.wants_proof);
        let started = match (case.start, optimum) {
            (Start::None, _) => settings.clone(),
            (Start::Optimum, Some(optimum)) => settings.clone().with_start(floats(optimum)),
            _ => settings.clone().with_start(floats(&case.probes[0])),
        };
        let answer = self.timed(|| problem.solve_with(&started));
        if self.is_verbose {
            println!("{:?}", judge.truth);
            println!("{}", answer.as_ref().map_or_else(Error::to_string, ToString::to_string));
        }
        let answer = answer.map(|solution| model.claims(&solution));
        match judge.answer(&answer) {
            Ok(ending) => {
                let is_proved = ["optimal", "Infeasible", "Unbounded"].contains(&ending);
                let is_table = matches!(case.edited.distribution, Distribution::Scenarios(_));
                let is_due = case.wants_proof
                    && is_table
                    && case.edited.variables.iter().all(|own| !own.bounds.contains(&None));
                self.notes.push(ending);
                self.notes.extend(
                    (is_due && !is_proved)
                        .then_some("(no proof on a table, though one was asked for)"),
                );
            }
            Err(fault) => self.faults.push(fault),
        }
        if matches!(answer, Err(Error::Infeasible)) || case.edits.len() == 1 {
            self.check_conflict(case, &model, &problem, &settings);
        }
        Ok(())
    }

    fn timed<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let (clock, result) = (Instant::now(), call());
        if clock.elapsed() >= limit() {
            self.notes.push("(a call reached its time limit)");
        }
        result
    }

    fn note_ties(&mut self, equivalent: &Equivalent, best: &[Rational]) {
        let is_tied =
            |own: &Event| (own.probability(exact_risk(best)) - own.level.float()).abs() < 1e-13;
        self.notes.extend(equivalent.chances.iter().any(is_tied).then_some(TIED_PROBABILITY));
        let mut sides =
            equivalent.chances.iter().flat_map(Event::inequalities).chain(&equivalent.rows);
        let is_tied = sides
            .any(|side| side.excess.at(best) == ZERO && side.excess.at_floats(&floats(best)) > 0.0);
        self.notes.extend(is_tied.then_some(TIED_DECIMALS));
    }

    /// Tries `check` on the probes, the optimum and its neighbours, up to the first fault.
    fn check_lattice(
        &mut self,
        case: &Case,
        model: &Model,
        problem: &ChanceProblem,
        judge: &Judge,
        optimum: Option<&[Rational]>,
    ) -> Result<(), Error> {
        let mut points = case.probes.clone();
        if let Some(optimum) = optimum {
            points.push(optimum.to_vec());
            for (index, &step) in case.steps.iter().enumerate() {
                let axis = Affine::variable(index).coefficients;
                points.extend([step, -step].map(|step| combine(optimum, step, &axis)));
            }
        }
        for point in points {
            let check = problem.check_with(&floats(&point), &settings())?;
            let plan = model.plan(check.values(), check.objective(), |own| &check[own]);
            // Where rounding swamps a limit, the check asks for room to spare, and says so.
            if !check.holds() && check.constraints().iter().any(|row| row.tolerance() < 0.0) {
                continue;
            }
            if let Err(fault) = judge.check(&point, check.holds(), &plan) {
                self.faults.push(fault);
                break;
            }
        }
        Ok(())
    }

    fn check_conflict(
        &mut self,
        case: &Case,
        model: &Model,
        problem: &ChanceProblem,
        settings: &Settings,
    ) {
        let Ok(Some(conflict)) = self.timed(|| problem.conflict(settings)) else {
            return;
        };
        match Equivalent::new(&model.conflicting(&case.edited, &conflict)).solve().best {
            Some((plan, _)) => self.faults.push((
                "a feasible conflict",
                format!("{plan:?} meets {:?}", conflict.to_string()),
            )),
            None => self.notes.push("(a true conflict)"),
        }
    }
}
