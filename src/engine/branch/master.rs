//! The state that the main tree and the heuristics' trees share: LP relaxation, bounds, cuts and incumbent.

use super::cone::{self, ConeHandler, Literal};
use super::divisors::CostStep;
use super::domain::{Change, Deduction, Domain, Empty};
use super::mir::MirSeparator;
use super::propagation::Propagator;
use super::relaxation::Relaxation;
use super::task::{Client, Task};
use crate::engine::tolerance::{INTEGRALITY, RESOLVED};
use crate::engine::{Budget, Outcome, Probe, Program, Row, generate_rows, leaves};
use crate::error::{Error, Result};

/// Separation rounds at the root node, whose bound is worth the most time.
const ROOT_ROUNDS: usize = 50;
/// Separation rounds at any other fractional node, where more would cost more time than they save.
const NODE_ROUNDS: usize = 2;
/// Separation rounds at an integer point. Only nonlinear rows in many continuous variables need many.
const INTEGER_ROUNDS: usize = 300;
/// Every so many such rounds, solve the continuous subproblem. Its tangents settle these integer values.
const SUBPROBLEM_ROUNDS: usize = 5;
/// Tailing off: separation stops when a round gains less than this fraction of the earlier rounds' gain.
const STALL: f64 = 0.01;
/// The least that an LP solve costs of the work budget, however small its program.
const MIN_WORK: u64 = 100;
/// Branching on n integers may never end if one is unbounded, so it gets at most 2ⁿ times this many solves.
const SOLVES_PER_ORTHANT: u64 = 2_000;

pub(super) struct IntegerPoint {
    pub(super) point: Vec<f64>,
    pub(super) cost: f64,
    /// The cost that a new point must beat: the incumbent's less the gap tolerance.
    cutoff: f64,
}

pub(super) struct Master<'a> {
    pub(super) task: Task<'a>,
    pub(super) client: &'a mut dyn Client,
    pub(super) relaxation: Relaxation,
    pub(super) handlers: Vec<ConeHandler>,
    switches: Vec<Option<Literal>>,
    mir: MirSeparator,
    pub(super) propagator: Propagator,
    /// The bounds at the current node. `global` has those that hold at every node.
    pub(super) domain: Domain,
    global: Domain,
    /// The cut pool: the client's lazy constraints, which are too costly to separate twice.
    pool: Vec<Row>,
    pub(super) incumbent: Option<IntegerPoint>,
    pub(super) step: CostStep,
    /// Whether an integer is unbounded, so that the tree may be infinite.
    pub(super) is_endless: bool,
    /// Whether it has a lazy term, or a cone with a continuous variable in its norm.
    is_curved: bool,
    least_work: u64,
}

impl<'a> Master<'a> {
    /// `root` is the optimum of the continuous relaxation.
    pub(super) fn new(
        task: Task<'a>,
        client: &'a mut dyn Client,
        root: &[f64],
    ) -> Result<Self, Empty> {
        let program = task.program;
        let mut global = Domain::new(program.columns.clone());
        let switches = cone::switches(&program.rows, &program.columns);
        Propagator::new(program.rows.clone(), &[], root.len()).run(&mut global, &[], None)?;
        let handler = |cone| ConeHandler::new(cone, program, &global, &switches);
        let mut handlers: Vec<ConeHandler> = program.cones.iter().map(handler).collect();
        let mut linear = Program {
            columns: global.columns.clone(),
            rows: program.rows.clone(),
            cost_scale: program.cost_scale,
            squares: program.squares.clone(),
            ..Program::default()
        };
        linear.rows.iter_mut().for_each(|row| global.tighten(row));
        handlers.iter_mut().for_each(|handler| handler.lift_into(&mut linear, &global, root));
        let propagator = Propagator::new(linear.rows.clone(), &handlers, linear.columns.len());
        global = Domain::new(linear.columns.clone());
        propagator.run(&mut global, &handlers, None)?;
        linear.columns.clone_from(&global.columns);
        let integers = || global.columns.iter().filter(|column| column.integer);
        let is_endless = integers().any(|column| (column.upper - column.lower).is_infinite());
        let most_solves = SOLVES_PER_ORTHANT << integers().count().min(u32::BITS as usize);
        let mut master = Self {
            task,
            domain: Domain::new(linear.columns.clone()),
            relaxation: Relaxation::new(linear, &handlers, client.propagated(), task.context),
            client,
            handlers,
            switches,
            mir: MirSeparator::default(),
            propagator,
            global,
            pool: Vec::new(),
            incumbent: None,
            step: CostStep::of(program),
            is_endless,
            is_curved: !program.lazy.is_empty()
                || (program.cones.iter().flat_map(|cone| &cone.slope.columns))
                    .any(|column| !program.columns[column.0].integer),
            least_work: MIN_WORK.max(if is_endless { Budget::LIMIT / most_solves } else { 0 }),
        };
        master.add(program.cones.iter().map(|cone| cone.tangent(root)).collect());
        Ok(master)
    }

    /// Whether a node with this lower bound can be pruned.
    pub(super) fn closes(&self, bound: f64) -> bool {
        self.step.rounded_up(bound) >= self.cutoff()
    }

    pub(super) fn cutoff(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |best| best.cutoff)
    }

    /// Tells the client a lower bound on the optimum.
    pub(super) fn report(&mut self, bound: f64) {
        let bound = self.incumbent.as_ref().map_or(bound, |best| bound.min(best.cost));
        if bound.is_finite() && !self.task.program.is_heuristic {
            self.client.take_bound(bound);
        }
    }

    /// Whether the work budget ends the search. A finite search ignores it under a time limit or for a proof.
    pub(super) fn is_out_of_work(&self) -> bool {
        let Task { program, context } = self.task;
        context.budget.is_spent()
            && (program.is_heuristic
                || self.is_endless
                || !(context.proves || context.clock.has_limit()))
    }

    /// An integer point, extended by the values of the lifted cones' auxiliary variables.
    pub(super) fn lifted(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        point.resize(self.domain.columns.len(), 0.0);
        self.handlers.iter().for_each(|handler| handler.complete(&mut point));
        point
    }

    /// Changes bounds at the current node, and propagates them.
    pub(super) fn restrict(&mut self, changes: impl IntoIterator<Item = Change>) -> Deduction {
        let mark = self.domain.mark();
        changes.into_iter().try_for_each(|change| self.domain.apply(change))?;
        self.propagator.run(&mut self.domain, &self.handlers, Some(mark))
    }

    /// Lets the client propagate the current node's bounds. False if they are infeasible.
    pub(super) fn consult(&mut self) -> Result<bool> {
        let Some(bounds) = self.client.propagate(&self.domain.columns)? else { return Ok(false) };
        let changes = bounds.iter().map(|&(column, lower)| Change::at_least(column, lower));
        Ok(bounds.is_empty() || self.restrict(changes).is_ok())
    }

    /// Adds cuts, and says whether any is new.
    pub(super) fn add(&mut self, mut cuts: Vec<Row>) -> bool {
        cuts.iter_mut().for_each(|cut| self.global.tighten(cut));
        self.relaxation.add(cuts)
    }

    /// Solves the current node's relaxation with rounds of cuts, until an integer solution violates none.
    pub(super) fn relax(&mut self, at_root: bool) -> Result<Outcome> {
        let mut rounds = if at_root { ROOT_ROUNDS } else { NODE_ROUNDS };
        let mut outcome = self.probe()?;
        let mut integer_rounds = 0;
        let mut bounds: Option<(f64, f64)> = None;
        for _ in 0..INTEGER_ROUNDS {
            let cuts = match &outcome {
                Outcome::Solved(optimum) if self.closes(optimum.bound) => break,
                Outcome::Solved(optimum) if self.is_integral(&optimum.point) => {
                    let cuts = self.enforce(&optimum.point)?;
                    integer_rounds += 1;
                    if self.is_curved && !cuts.is_empty() && integer_rounds % SUBPROBLEM_ROUNDS == 0
                    {
                        self.complete(&optimum.point)?;
                    }
                    cuts
                }
                Outcome::Solved(optimum) => {
                    let (first, last) = bounds.unwrap_or((optimum.bound, f64::NEG_INFINITY));
                    bounds = Some((first, optimum.bound));
                    if rounds == 0 || optimum.bound - last < STALL * (last - first) {
                        break;
                    }
                    rounds -= 1;
                    let mut cuts = self.separate(&optimum.point, at_root)?;
                    if at_root && cuts.is_empty() {
                        cuts = self.mir.cuts(&self.propagator, &self.global, &optimum.point);
                    }
                    cuts
                }
                Outcome::Unbounded(ray) => {
                    let left = self.task.program.cones.iter().filter(|cone| leaves(cone, ray));
                    let left = left.map(|cone| cone.tangent_along(&cone.slope.along(ray)));
                    left.chain(self.tangents(Probe::Ray(ray))?).collect()
                }
                Outcome::Infeasible(_) => break,
            };
            if !self.add(cuts) {
                break;
            }
            outcome = self.solve()?;
        }
        Ok(outcome)
    }

    /// Solves the current node's relaxation without separating new cuts.
    pub(super) fn probe(&mut self) -> Result<Outcome> {
        self.relaxation.move_to(&self.domain, &self.handlers);
        self.solve()
    }

    /// Solves the current node with its fixed integers substituted out. The simplex lets a fixed variable move
    /// within its tolerance, and a big M would turn that into a real gain in the objective.
    pub(super) fn solve_substituted(&mut self) -> Result<Outcome> {
        self.relaxation.move_to(&self.domain, &self.handlers);
        let (program, context) = (self.relaxation.linear.clone().substituted(), self.task.context);
        context.budget.spend(self.least_work.max(self.relaxation.size()));
        context.solver(&program).solve(&program, &context.clock)
    }

    /// The integer variable to branch on if an integer point violates a row once its big M is substituted:
    /// of those in such rows that are not yet fixed, the one with the largest coefficient.
    pub(super) fn hidden_violation(&self, point: &[f64]) -> Option<usize> {
        let (program, point) = (self.task.program, self.task.own(point));
        let fixed = program.with_integers_at(point);
        let rows = program.rows.iter().zip(&fixed.rows);
        let rows = rows.map(|(row, own)| (&row.terms, fixed.row_violation(own, point)));
        let cones = program.cones.iter().zip(&fixed.cones);
        let cones = cones.map(|(cone, own)| (&cone.head.terms, fixed.cone_violation(own, point)));
        let terms = rows.chain(cones).filter(|row| row.1 > RESOLVED).flat_map(|row| row.0);
        let free = terms.filter(|term| self.domain.is_free_integer(term.0));
        free.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|term| term.0)
    }

    fn solve(&mut self) -> Result<Outcome> {
        let context = self.task.context;
        context.budget.spend(self.least_work.max(self.relaxation.size()));
        if self.relaxation.solves == 0 {
            context.clock.tick()?
        } else {
            context.clock.poll()?
        }
        self.relaxation.solve(context)
    }

    fn is_integral(&self, point: &[f64]) -> bool {
        self.task.fractional(point, INTEGRALITY).next().is_none()
    }

    /// The cuts that an integer point violates. There are none only if it is feasible.
    pub(super) fn enforce(&mut self, point: &[f64]) -> Result<Vec<Row>> {
        let program = self.task.program;
        let mut cuts: Vec<Row> =
            self.handlers.iter().filter_map(|handler| handler.enforce(program, point)).collect();
        if cuts.is_empty() {
            return self.lazy_cuts(point, true);
        }
        let lifted = self.handlers.iter().filter(|handler| handler.lift.is_some());
        lifted.for_each(|handler| handler.separate(point, false, &mut cuts));
        Ok(cuts)
    }

    fn separate(&mut self, point: &[f64], at_root: bool) -> Result<Vec<Row>> {
        let mut cuts = self.lazy_cuts(point, at_root)?;
        self.handlers.iter().for_each(|handler| handler.separate(point, at_root, &mut cuts));
        Ok(cuts)
    }

    /// One for each lazy term.
    pub(super) fn tangents(&self, probe: Probe) -> Result<Vec<Row>> {
        self.task.program.lazy.iter().map(|term| term.cut(probe)).collect()
    }

    /// The most violated cut of the pool, or else, if it `may_ask`, new ones from the client.
    fn lazy_cuts(&mut self, point: &[f64], may_ask: bool) -> Result<Vec<Row>> {
        let (task, point) = (self.task, self.task.own(point));
        let broken = self.pool.iter().filter(|row| task.breaks(row, point));
        let depths =
            broken.map(|row| (row, row.excess(point) / task.program.row_scale(&row.terms)));
        let deepest = depths.max_by(|a, b| a.1.total_cmp(&b.1));
        // Each lazy term needs a cut of its own, so one from the pool would not do.
        if (deepest.is_some() && task.program.lazy.len() <= 1) || !may_ask {
            return Ok(deepest.into_iter().map(|pair| pair.0.clone()).collect());
        }
        let mut rows = self.client.cuts(point)?;
        rows.extend(self.tangents(Probe::Point(point))?);
        rows.retain(|row| task.breaks(row, point));
        self.pool.extend(rows.iter().cloned());
        Ok(rows)
    }

    /// Offers a nearly integer point as incumbent. If it is infeasible, re-solves for its continuous variables.
    pub(super) fn propose(&mut self, point: &[f64]) -> Result<()> {
        if self.offer(point)? { Ok(()) } else { self.complete(point) }
    }

    /// Rounds a point and makes it the incumbent if it is feasible and better. False if better but infeasible.
    pub(super) fn offer(&mut self, point: &[f64]) -> Result<bool> {
        let (program, mut point) = (self.task.program, self.task.own(point).to_vec());
        program.clamp(&mut point);
        let cost = program.cost(&point);
        if self.incumbent.as_ref().is_some_and(|best| cost >= best.cost) {
            return Ok(true);
        }
        if program.with_integers_at(&point).violation(&point) > RESOLVED
            || !self.lazy_cuts(&point, true)?.is_empty()
            || !self.client.suspects(&point)?.is_empty()
        {
            return Ok(false);
        }
        log::debug!("an integer point costs {cost} after {} solves", self.relaxation.solves);
        let cutoff = cost - self.task.gap() * program.cost_unit(&point);
        let best = self.incumbent.insert(IntegerPoint { point, cost, cutoff });
        self.client.take_point(&best.point).map(|()| true)
    }

    /// Solves the continuous subproblem at these integer values, offers its optimum, and adds tangents there.
    pub(super) fn complete(&mut self, point: &[f64]) -> Result<()> {
        let (Task { program, context }, cutoff) = (self.task, self.cutoff());
        let mut fixed = Program { is_heuristic: true, ..program.with_integers_at(point) };
        for (column, switch) in fixed.columns.iter_mut().zip(&self.switches) {
            if switch.is_some_and(|switch| switch.at(point) < 0.5)
                && (column.lower..=column.upper).contains(&0.0)
            {
                (column.lower, column.upper) = (0.0, 0.0);
            }
        }
        if fixed.columns.iter().all(|column| column.lower == column.upper) {
            let point: Vec<f64> = fixed.columns.iter().map(|column| column.lower).collect();
            return self.offer(&point).map(|_| ());
        }
        let Some(bounds) = self.client.propagate(&fixed.columns)? else { return Ok(()) };
        bounds.into_iter().for_each(|(column, lower)| fixed.columns[column].lower = lower);
        context.clock.tick()?;
        let mut session = context.solver(&fixed);
        let solve = |fixed: &Program| session.solve(fixed, &context.clock);
        let broken = |fixed: &Program, probe: Probe| match probe {
            Probe::Point(point) if fixed.cost(point) < cutoff => self.lazy_cuts(point, true),
            _ => Ok(Vec::new()),
        };
        match generate_rows(&mut fixed, INTEGER_ROUNDS, solve, broken) {
            Ok(Outcome::Solved(optimum)) => {
                self.add(
                    self.handlers.iter().map(|handler| handler.tangent(&optimum.point)).collect(),
                );
                self.add(self.tangents(Probe::Point(&optimum.point))?);
                self.offer(&optimum.point).map(|_| ())
            }
            Err(Error::Engine { .. }) | Ok(_) => Ok(()),
            Err(error) => Err(error),
        }
    }
}
