//! The core problem, which is all that the solution methods see.

use std::sync::Arc;

use super::contract::{Bridge, LoweredTerm};
use super::terms::Tightening;
use crate::engine::{Clock, Column, CostScale, Epigraph, Owner, Program, Row};
use crate::error::Result;
use crate::model::{Instance, Model, VariableData};
use crate::numeric::tolerance::Tolerance;
use crate::verify::{Plan, Verifier};

/// A linear objective, linear and chance constraints, and the epigraphs of convex terms.
#[derive(Clone)]
pub(crate) struct Core {
    pub(crate) instance: Instance,
    pub(crate) squares: Option<Epigraph>,
    pub(crate) terms: Arc<[LoweredTerm]>,
    /// The column scales: the likely size of each variable. The check never reads them.
    pub(crate) scales: Vec<f64>,
    pub(super) cost_scale: CostScale,
    /// The check of the model as written.
    pub(crate) verifier: Verifier,
    pub(super) bridges: Vec<Arc<dyn Bridge>>,
    /// If the last bridge has moved the origin: the problem before that, and the new origin in it.
    pub(super) unshifted: Option<Arc<(Self, Vec<f64>)>>,
}

impl Core {
    /// The user's plan that a point stands for. The point may have an engine's variables at its end.
    pub(crate) fn plan(&self, point: &[f64]) -> Plan {
        let mut plan = Plan { values: point[..self.scales.len()].to_vec(), quantile: 0.0 };
        self.bridges.iter().rev().for_each(|bridge| bridge.restore(&mut plan));
        plan.values.truncate(self.verifier.instance().model.variables.len());
        plan
    }

    /// The best point that stands for the user's values.
    pub(crate) fn point(&self, values: &[f64], clock: &Clock) -> Result<Vec<f64>> {
        let mut point = values.to_vec();
        for bridge in &self.bridges {
            bridge.lower_point(&mut point, &self.verifier, clock)?;
        }
        Ok(point)
    }

    /// Gives each epigraph variable its least value.
    pub(crate) fn tighten(&self, point: &mut [f64]) {
        self.squares.iter().for_each(|squares| squares.tighten(point));
        self.terms.iter().for_each(|term| term.tighten(point));
    }

    /// Another lowered `instance` over the same variables, which is checked as it stands.
    pub(crate) fn variant(&self, instance: Instance, tolerance: Tolerance) -> Self {
        let verifier = Verifier::new(instance.clone(), tolerance);
        Self {
            verifier,
            instance,
            bridges: vec![Arc::new(Tightening(self.terms.clone()))],
            unshifted: None,
            ..self.clone()
        }
    }

    /// The same for a linear `model` on the same distributions.
    pub(crate) fn subproblem(&self, model: Model, tolerance: Tolerance) -> Self {
        let instance = self.instance.with(Arc::new(model), self.instance.sources.clone());
        let cost_scale = CostScale { constants: [0.0; 2], ..self.cost_scale };
        Self { squares: None, cost_scale, ..self.variant(instance, tolerance) }
    }

    /// The problem without its chance constraints.
    pub(crate) fn deterministic_part(&self) -> Program {
        let Model { variables, objective, constraints, .. } = &*self.instance.model;
        let columns = variables.iter().zip(&self.scales).map(|(variable, &scale)| {
            let VariableData { lower, upper, integer, .. } = *variable;
            Column { cost: 0.0, lower, upper, integer, scale }
        });
        let rows = constraints.iter().enumerate().map(|(index, row)| Row {
            terms: row.terms.clone(),
            lower: row.lower,
            upper: row.upper,
            owner: row.chance.map_or(Owner::Linear(index), Owner::Chance),
        });
        let mut program = Program {
            columns: columns.collect(),
            rows: rows.collect(),
            cones: self.squares.iter().map(|own| own.cone(self.scales[own.variable])).collect(),
            squares: self.squares.clone(),
            cost_scale: self.cost_scale,
            ..Program::default()
        };
        for &(index, value) in &objective.function.terms {
            program.columns[index].cost = objective.sense.sign() * value;
        }
        self.terms.iter().for_each(|term| term.form.write(&mut program, term.variable));
        program
    }
}
