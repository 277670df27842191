//! Answers in the serde format. They cannot be read back, since only a check can make one.

use serde::{Serialize, Serializer};

use super::solution::Solution;
use crate::law::saved::Version;
use crate::method::{Status, Unproved};
use crate::verify::{
    ChanceReport, Check, ConstraintReport, Evidence, TermReport, Treatment, Warning,
};

#[derive(Serialize)]
struct SavedSolution<'a> {
    version: Version,
    status: Status,
    unproved: Option<Unproved>,
    bound: Option<f64>,
    bound_confidence: Option<f64>,
    gap: Option<f64>,
    stopped: bool,
    seconds: f64,
    warnings: Vec<Warning>,
    check: &'a Check,
}

#[derive(Serialize)]
struct SavedCheck<'a> {
    version: Version,
    holds: bool,
    objective: f64,
    variables: Vec<SavedVariable<'a>>,
    constraints: Vec<SavedConstraint<'a>>,
    chance_constraints: Vec<SavedChance<'a>>,
    terms: Vec<SavedTerm<'a>>,
}

#[derive(Serialize)]
struct SavedVariable<'a> {
    name: &'a str,
    value: f64,
    holds: bool,
}

/// Defines the saved form of a line of a report: its name, and the results of some of its methods.
macro_rules! report_line {
    ($saved:ident of $report:ty, $($method:ident: $kind:ty),*) => {
        #[derive(Serialize)]
        struct $saved<'a> {
            name: &'a str,
            $($method: $kind),*
        }

        impl<'a> $saved<'a> {
            fn all(reports: &'a [$report]) -> Vec<Self> {
                reports.iter().map(|report| Self { name: report.name(), $($method: report.$method()),* }).collect()
            }
        }
    };
}

report_line!(SavedConstraint of ConstraintReport, holds: bool, binds: bool, slack: f64, tolerance: f64, is_estimate: bool);
report_line!(SavedTerm of TermReport, value: f64, value_at_risk: Option<f64>, standard_error: Option<f64>);
report_line!(
    SavedChance of ChanceReport, holds: bool, binds: bool, asked: f64, probability: f64, evidence: Evidence,
    treatment: Treatment, slack: f64, tolerance: f64, row_probabilities: &'a [f64], raised_probability: Option<f64>,
    worst_outcome: Option<&'a [(usize, f64)]>
);

impl Serialize for Check {
    fn serialize<Output: Serializer>(&self, output: Output) -> Result<Output::Ok, Output::Error> {
        let variables = self.model().variables.iter().zip(self.values()).enumerate().map(
            |(index, (variable, &value))| SavedVariable {
                name: &variable.name,
                value,
                holds: self
                    .broken_variables()
                    .binary_search_by_key(&index, |own| own.index)
                    .is_err(),
            },
        );
        let saved = SavedCheck {
            version: Version,
            holds: self.holds(),
            objective: self.objective(),
            variables: variables.collect(),
            constraints: SavedConstraint::all(self.constraints()),
            chance_constraints: SavedChance::all(self.chances()),
            terms: SavedTerm::all(self.terms()),
        };
        saved.serialize(output)
    }
}

impl Serialize for Solution {
    fn serialize<Output: Serializer>(&self, output: Output) -> Result<Output::Ok, Output::Error> {
        let saved = SavedSolution {
            version: Version,
            status: self.status(),
            unproved: self.unproved(),
            bound: self.bound(),
            bound_confidence: self.bound_confidence(),
            gap: self.gap(),
            stopped: self.was_stopped(),
            seconds: self.elapsed().as_secs_f64(),
            warnings: self.warnings(),
            check: self.check(),
        };
        saved.serialize(output)
    }
}
