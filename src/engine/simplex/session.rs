//! Scales a program for the simplex method, and keeps the basis from one solve to the next.

use super::tableau::{Ending, Tableau, Variable};
use crate::engine::backend::{Backend, Claim};
use crate::engine::certificate::Multipliers;
use crate::engine::clock::Clock;
use crate::engine::program::{Program, Row};
use crate::engine::scaled::row_unit;
use crate::engine::scaling::power_of_two;
use crate::engine::tolerance::{FEASIBILITY, STRICT};
use crate::engine::work::Allowance;
use crate::error::Result;
use crate::numeric::affine;

/// Turns of the dual and the primal method, each mending what rounding left of the other's work.
const MAX_TURNS: usize = 8;

#[derive(Default)]
pub(in crate::engine) struct Simplex {
    tableau: Tableau,
    /// What a one in the tableau stands for: for each variable, then each row, and for the cost.
    units: Vec<f64>,
    cost_unit: f64,
    /// Each column's size for the scaling of rows, as it was before any branching.
    sizes: Vec<f64>,
    is_factored: bool,
    /// Whether the basis was built to be primal feasible.
    is_crashed: bool,
}

impl Simplex {
    pub(in crate::engine) fn new(allowance: Allowance) -> Self {
        Self { tableau: Tableau { allowance, ..Tableau::default() }, ..Self::default() }
    }

    /// Forgets the program and the basis, and returns them.
    pub(in crate::engine) fn reset(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.tableau.allowance.clone()))
    }

    fn load(&mut self, program: &Program, tolerance: f64) {
        self.cost_unit = power_of_two(program.typical_cost());
        self.units = program.columns.iter().map(|column| power_of_two(column.scale)).collect();
        self.sizes = program.columns.iter().map(|column| column.size()).collect();
        let variables = program.columns.iter().zip(&self.units).map(|(column, unit)| Variable {
            cost: column.cost * unit / self.cost_unit,
            ..Variable::default()
        });
        let (variables, columns) = (variables.collect(), vec![Vec::new(); program.columns.len()]);
        let allowance = self.tableau.allowance.clone();
        self.tableau = Tableau { variables, columns, tolerance, allowance, ..Tableau::default() };
    }

    /// Adds a row. Its slack is basic unless a non-basic `activity` is given.
    fn add_row(&mut self, program: &Program, row: &Row, activity: Option<f64>) {
        let unit = row_unit(program, row, |index| self.sizes[index]);
        let terms =
            row.terms.iter().map(|&(index, value)| (index, value * self.units[index] / unit));
        let slack = Variable {
            lower: -row.upper / unit,
            upper: -row.lower / unit,
            value: -activity.unwrap_or(0.0) / unit,
            weight: 1.0,
            is_basic: activity.is_none(),
            ..Variable::default()
        };
        self.tableau.add_row(terms.collect(), slack);
        self.units.push(unit);
        self.is_factored = false;
    }

    /// Loads the program anew, with the present basis on the rows that `is_kept` names.
    fn reload(&mut self, program: &Program, tolerance: f64, is_kept: impl Fn(usize) -> bool) {
        let old = self.reset();
        let count = old.sizes.len();
        self.load(program, tolerance);
        for (index, variable) in old.tableau.variables[..count].iter().enumerate() {
            let own = &mut self.tableau.variables[index];
            (own.value, own.weight) = (variable.value * old.units[index] / self.units[index], 1.0);
            own.is_basic = variable.is_basic;
            self.tableau.basis.extend(variable.is_basic.then_some(index));
        }
        let slacks = (count..old.units.len()).filter(|index| is_kept(index - count));
        for (row, index) in program.rows.iter().zip(slacks) {
            let slack = old.tableau.variables[index];
            self.add_row(
                program,
                row,
                (!slack.is_basic).then_some(-slack.value * old.units[index]),
            );
        }
        // Where rows that were not basic are gone, the next factorisation drops the surplus.
        if self.tableau.basis.len() < self.tableau.rows.len() {
            self.reset();
        }
    }

    /// Takes over the program's new rows, and its bounds and limits.
    fn update(&mut self, program: &Program) {
        let is_new = self.units.is_empty();
        if is_new {
            self.load(program, FEASIBILITY);
        }
        let slacks = self.tableau.variables.iter_mut().zip(&self.units).skip(self.sizes.len());
        for ((slack, unit), row) in slacks.zip(&program.rows) {
            let limits = (-row.upper / unit, -row.lower / unit);
            if limits != (slack.lower, slack.upper) {
                (slack.lower, slack.upper) = limits;
                slack.value = slack.near_bound_toward(-1.0).unwrap_or(slack.rest());
            }
        }
        for row in &program.rows[self.tableau.rows.len()..] {
            self.add_row(program, row, None);
        }
        let all = self.tableau.variables.iter_mut().zip(&program.columns).zip(&self.units);
        for ((variable, column), unit) in all {
            (variable.lower, variable.upper) = (column.lower / unit, column.upper / unit);
            variable.value = variable.value.max(variable.lower).min(variable.upper);
            // Left between its bounds, it would enter the basis at the first chance.
            if variable.lower < variable.value && variable.value < variable.upper {
                variable.value = variable.rest();
            }
        }
        if !std::mem::replace(&mut self.is_factored, true) {
            let is_hinted = is_new && self.start_from_hint(program);
            if is_new && !is_hinted {
                self.tableau.eliminate_free_variables();
            }
            self.tableau.factorize();
            self.is_crashed = is_hinted || (is_new && self.tableau.crash_singletons());
        }
    }

    /// Takes the basis that the program's hint suggests, if that looks like a vertex.
    fn start_from_hint(&mut self, program: &Program) -> bool {
        if program.hint.len() != program.columns.len() {
            return false;
        }
        let slacks = program.rows.iter().map(|row| -affine::evaluate(&row.terms, &program.hint));
        let values = program.hint.iter().copied().chain(slacks).zip(&self.units);
        self.tableau.crash_at(values.map(|(value, unit)| value / unit).collect())
    }

    fn optimize(&mut self, clock: &Clock) -> Result<Ending> {
        let tableau = &mut self.tableau;
        tableau
            .variables
            .iter_mut()
            .for_each(|variable| (variable.shift, variable.excused) = (0.0, 0.0));
        tableau.compute_reduced_costs();
        if std::mem::take(&mut self.is_crashed) {
            tableau.compute_values();
            if !tableau.basis.iter().any(|&index| tableau.is_infeasible(index)) {
                // However this ends, the steps below confirm it from fresh values.
                tableau.run_primal(clock)?;
                tableau.compute_reduced_costs();
            }
        }
        tableau.find_dual_feasible_basis(clock)?;
        for _ in 0..MAX_TURNS {
            let before = tableau.pivots;
            let ending = tableau.run_dual(clock)?;
            if !matches!(ending, Ending::Optimal) {
                return Ok(ending);
            }
            let is_shifted = tableau.variables.iter().any(|variable| variable.shift != 0.0);
            if is_shifted || tableau.pivots > before {
                tableau.variables.iter_mut().for_each(|variable| variable.shift = 0.0);
                tableau.compute_reduced_costs();
            }
            if !tableau.variables.iter().any(|variable| variable.would_gain(tableau.tolerance)) {
                return Ok(ending);
            }
            match tableau.run_primal(clock)? {
                Ending::Optimal => tableau.compute_reduced_costs(),
                ending => return Ok(ending),
            }
        }
        // The certificate decides what this point is worth.
        tableau.compute_values();
        Ok(Ending::Optimal)
    }

    fn multipliers(&self, prices: &[f64], cost_unit: f64) -> Multipliers {
        let rows = prices.iter().zip(&self.units[self.sizes.len()..]);
        Multipliers::of_rows(rows.map(|(price, unit)| -price * cost_unit / unit).collect())
    }

    fn unscaled(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        values.zip(&self.units[..self.sizes.len()]).map(|(value, unit)| value * unit).collect()
    }
}

impl Backend for Simplex {
    fn name(&self) -> &'static str {
        "the simplex"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        if self.tableau.allowance.is_spent() {
            return Ok(Claim::Nothing);
        }
        self.update(program);
        let (before, ending) = (self.tableau.pivots, self.optimize(clock)?);
        log::trace!("{} pivots on {} rows", self.tableau.pivots - before, program.rows.len());
        Ok(match ending {
            Ending::Optimal => Claim::Optimum {
                point: self.unscaled(self.tableau.variables.iter().map(|variable| variable.value)),
                multipliers: self.multipliers(&self.tableau.prices(), self.cost_unit),
            },
            Ending::Infeasible(row) => Claim::Infeasible(self.multipliers(&row, 1.0)),
            Ending::Unbounded(ray) => Claim::Unbounded(self.unscaled(ray.into_iter())),
            Ending::Stalled => Claim::Nothing,
        })
    }

    fn solve_carefully(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        if self.tableau.allowance.is_spent() {
            return Ok(Claim::Nothing);
        }
        self.reload(program, STRICT, |_| true);
        let claim = self.solve(program, clock);
        self.tableau.tolerance = FEASIBILITY;
        claim
    }

    fn retain_rows(&mut self, program: &Program, is_kept: &[bool]) {
        self.reload(program, FEASIBILITY, |row| is_kept[row]);
    }
}
