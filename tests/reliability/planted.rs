//! What is known of a problem by its construction, and the claims that this refutes.

use chancelp::{Error, Status};
use serde::{Deserialize, Serialize};

use crate::case::{Answer, Case, Ending};
use crate::law::dot;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Planted {
    pub truth: Truth,
    /// The size of each variable in a sensible plan. The judge's tolerances come from these.
    pub scales: Vec<f64>,
    /// Whether the problem is convex but for its integers, under a known law, so that a proof is due.
    pub provable: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Truth {
    Optimum(Vec<f64>),
    /// A feasible point of a problem that is bounded.
    Feasible(Vec<f64>),
    Infeasible,
    /// Every whole number of steps from `point` is feasible, and each gains.
    Ray {
        point: Vec<f64>,
        step: Vec<f64>,
    },
}

impl Planted {
    pub fn right_ending(&self) -> Option<&'static str> {
        self.provable.then_some(match self.truth {
            Truth::Optimum(_) | Truth::Feasible(_) => "optimal",
            Truth::Infeasible => "Infeasible",
            Truth::Ray { .. } => "Unbounded",
        })
    }

    pub fn verdict(&self, case: &Case, ending: &Ending) -> Result<(), String> {
        let fault = match (&self.truth, ending) {
            (Truth::Optimum(point) | Truth::Feasible(point), Ok(answer)) => {
                return self.compare(case, point, answer);
            }
            (Truth::Infeasible, Ok(_)) => "a point is returned, but there is none",
            (Truth::Infeasible, Err(Error::Infeasible))
            | (Truth::Ray { .. }, Err(Error::Unbounded)) => return Ok(()),
            (_, Err(Error::Infeasible)) => "called infeasible, but a point is planted",
            (_, Err(Error::Unbounded)) => "called unbounded, but there is no ray",
            (Truth::Ray { .. }, Ok(answer)) if answer.bound.is_some() => {
                "a bound is given, but a ray is planted"
            }
            _ => return Ok(()),
        };
        Err(fault.into())
    }

    fn compare(&self, case: &Case, point: &[f64], answer: &Answer) -> Result<(), String> {
        let terms = |values: &[f64]| -> f64 {
            case.gains.iter().zip(values).map(|(gain, value)| (gain * value).abs()).sum()
        };
        let (planted, objective) = (dot(&case.gains, point), answer.objective);
        // Three times the promised gap. A dear variable that the plan leaves at zero adds only
        // rounding, or it would hide every mistake among the cheap ones.
        let noise = 3e-6 * planted.abs().max(0.01 * terms(point)) + 1e-14 * terms(&self.scales);
        // A row's tolerance buys some objective, and a whole unit where it decides an integer.
        let has_integers = case.variables.iter().any(|range| range.integer);
        let bought = if has_integers { 1e-3 } else { 1e-6 } * terms(&self.scales);
        if let Some(bound) = answer.bound.filter(|&bound| bound < planted - noise) {
            Err(format!("the bound is {bound}, but the planted point gains {planted}"))
        } else if answer.status == Status::Optimal && objective < planted - noise {
            Err(format!("optimal at {objective}, but the planted point gains {planted}"))
        } else if matches!(self.truth, Truth::Optimum(_)) && objective > planted + noise + bought {
            Err(format!("gains {objective}, but the optimum is {planted}"))
        } else {
            Ok(())
        }
    }
}
