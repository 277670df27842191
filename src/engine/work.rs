//! Estimates and budgets of work, by which a program is routed to a solver.
//!
//! The unit is about a nanosecond of a current processor, but it is counted and never timed, so that
//! the route and the answer are the same on every run.

use std::cell::Cell;
use std::rc::Rc;

use super::program::Program;

/// The usual number of an interior-point method's iterations.
const ITERATIONS: f64 = 20.0;
/// What an iteration costs for each entry of the program, in scaling, residuals and step lengths.
const ENTRY_WORK: f64 = 150.0;
/// What it costs for each entry of the factor, which every solve and refinement reads.
const FILL_WORK: f64 = 15.0;
/// What it costs for each multiplication of the factorisation.
const FLOP_WORK: f64 = 0.9;

/// The work of a simplex pivot for each variable and row, whose vectors are dense.
const PIVOT_WORK: f64 = 10.0;
/// Longer vectors outgrow the processor's cache, and cost more for each entry.
const CACHED_LENGTH: f64 = 30_000.0;

/// Pivoting goes on while its forecast is within this many times the estimate's linear part. Its vertex
/// is more accurate than an interior point, and a later solve can start from it.
const PREMIUM: f64 = 3.0;
/// It may spend this many times that part in all. A program on which it far overruns its forecast is
/// badly conditioned, and takes an interior-point method many more iterations too.
const HARD_CASE: f64 = 15.0;

/// The work of a pivot, without that of its factors.
pub(super) fn pivot_work(columns: usize, rows: usize) -> f64 {
    let length = (columns + 2 * rows) as f64;
    PIVOT_WORK * length * (length / CACHED_LENGTH).max(1.0)
}

/// The work of an interior-point solve.
#[derive(Clone, Copy, Debug)]
struct Estimate {
    /// The part that is in proportion to the program's size.
    linear: f64,
    /// The part that comes from the fill of its factorisation.
    fill: f64,
}

impl Estimate {
    /// From a minimum-degree ordering (Amestoy, Davis and Duff, 1996) of the graph that links each row
    /// and cone to its variables.
    fn of(program: &Program) -> Self {
        let count = program.columns.len();
        // Each node is linked to itself too: a debug build of `amd` overflows with fewer entries than nodes.
        let (mut starts, mut links) = (Vec::from_iter(0..=count), Vec::from_iter(0..count));
        let rows = program.rows.iter().map(|row| row.terms.iter().map(|term| term.0).collect());
        for mut variables in
            rows.chain(program.cones.iter().map(|cone| Vec::from_iter(cone.variables())))
        {
            variables.retain(|&index| program.columns[index].lower < program.columns[index].upper);
            variables.sort_unstable();
            variables.dedup();
            links.append(&mut variables);
            links.push(starts.len() - 1);
            starts.push(links.len());
        }
        let slopes = program.cones.iter().flat_map(|cone| &cone.slope.columns);
        let entries = links.len() + slopes.map(|column| column.1.len()).sum::<usize>();
        let ordering = amd::order(starts.len() - 1, &starts, &links, &amd::Control::default());
        let fill = ordering.map_or(f64::INFINITY, |(_, _, info)| {
            FILL_WORK * info.lnz as f64 + FLOP_WORK * info.n_mult_subs_ldl as f64
        });
        Self { linear: ITERATIONS * ENTRY_WORK * entries as f64, fill: ITERATIONS * fill }
    }
}

/// The work that the pivoting methods may spend on one solve. Clones share one count.
#[derive(Clone, Default)]
pub(super) struct Allowance {
    /// That of the interior-point solve which would take over. Without one there is no limit.
    rival: Option<Estimate>,
    spent: Rc<Cell<f64>>,
}

impl Allowance {
    /// `None` if even a cold start is expected to overrun it. That takes about a pivot for every other
    /// variable with a bound, or for every other row if those are fewer.
    pub(super) fn of(program: &Program) -> Option<Self> {
        let this = Self { rival: Some(Estimate::of(program)), spent: Rc::default() };
        let (columns, rows) = (&program.columns, program.rows.len());
        let pivots = columns.iter().filter(|column| !column.is_free()).count().min(rows) / 2;
        this.admits(pivots as f64 * pivot_work(columns.len(), rows), 0.0).then_some(this)
    }

    pub(super) fn is_limited(&self) -> bool {
        self.rival.is_some()
    }

    pub(super) fn renew(&self) {
        self.spent.set(0.0);
    }

    pub(super) fn spend(&self, work: f64) {
        self.spent.set(self.spent.get() + work);
    }

    pub(super) fn spent(&self) -> f64 {
        self.spent.get()
    }

    pub(super) fn is_spent(&self) -> bool {
        self.rival.is_some_and(|rival| self.spent.get() > HARD_CASE * rival.linear + rival.fill)
    }

    /// Whether to go on, with at least this much work to come. If not, the rest is forfeit.
    ///
    /// `linear` is what the program's linear part took. If that is much, it is hard for any method.
    pub(super) fn admits(&self, forecast: f64, linear: f64) -> bool {
        if self.rival.is_some_and(|rival| forecast > PREMIUM * (rival.linear + linear) + rival.fill)
        {
            log::debug!("pivoting is given up: {forecast:.1e} units of work lie ahead");
            self.spend(f64::INFINITY);
        }
        !self.is_spent()
    }
}
