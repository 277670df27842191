//! The readable reports.

use std::fmt::{self, Debug, Display, Formatter};

use super::rules;
use super::sensitivity::Sensitivity;
use super::solution::Solution;
use crate::law::Source;
use crate::method::{Status, Unproved};
use crate::numeric::order;
use crate::verify::{ChanceReport, Check, Evidence, TermReport};

/// A table with more lines than this shows only those that matter, unless `{:#}` asks for all.
const SHORT_TABLE: usize = 30;
/// The most values of a worst outcome that are shown.
const SHORT_OUTCOME: usize = 4;

impl Display for Evidence {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Law => write!(formatter, "computed from the law"),
            Self::UnionBound => write!(formatter, "lower bound from the rows' own risks"),
            Self::WorstCase => write!(formatter, "worst case over all laws with these moments"),
            Self::WorstOutcome => write!(formatter, "worst outcome"),
            Self::Scenarios { rows } => write!(formatter, "counted on these {rows} rows only"),
            Self::Test { confidence, draws, frequency, effective_draws: Some(size), .. } => write!(
                formatter,
                "asymptotic lower bound at confidence {confidence}; held in {} of {draws} test rows, whose effective sample size is {size:.0}",
                percent(*frequency)
            ),
            Self::Test { confidence, draws, frequency, is_weighted: true, .. } => write!(
                formatter,
                "lower bound at confidence {confidence}; {} by {draws} weighted test draws",
                probability(*frequency)
            ),
            Self::Test { confidence, draws, frequency, is_weighted: false, .. } => {
                write!(
                    formatter,
                    "lower bound at confidence {confidence}; held in {} of {draws} test draws",
                    percent(*frequency)
                )
            }
        }
    }
}

/// Long tables are cut to what matters; `{:#}` prints every line.
impl Display for Solution {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let status = match (self.status(), self.was_stopped()) {
            _ if self.check().model().has_estimates() => "feasible (some terms are only estimates)",
            (Status::Optimal, _) => "optimal (checked and proved)",
            (Status::Feasible, false) => "feasible (checked, not proved optimal)",
            (Status::Feasible, true) => "feasible (checked; the solve was stopped early)",
        };
        writeln!(formatter, "status     {status}")?;
        match self.unproved() {
            Some(Unproved::WorkLimit) => {
                writeln!(formatter, "unproved   {}", self.engine.work_limit_note())?
            }
            Some(reason) => writeln!(formatter, "unproved   {reason}")?,
            None => {}
        }
        self.warnings()
            .iter()
            .try_for_each(|warning| writeln!(formatter, "warning    {warning}"))?;
        writeln!(formatter, "objective  {}", number(self.objective()))?;
        if let (Some(bound), Some(gap)) = (self.bound(), self.gap()) {
            let confidence =
                self.bound_confidence().map(|level| format!(", at confidence {level}"));
            let distance = (self.objective() - bound).abs();
            let gap = match gap < distance / self.objective().abs() {
                true => format!("absolute gap {distance:.1e}"),
                false => format!("gap {gap:.1e}"),
            };
            let confidence = confidence.unwrap_or_default();
            writeln!(formatter, "bound      {} ({gap}{confidence})", number(bound))?;
        }
        write!(formatter, "iterations {} in {:.1?}", self.iterations(), self.elapsed())?;
        tables(self.check(), &self.problem.verifier().instance().sources, formatter)
    }
}

/// Long tables are cut to what matters; `{:#}` prints every line.
impl Display for Check {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let verdict = match (self.holds(), self.model().has_estimates()) {
            (true, false) => "everything holds",
            (true, true) => "nothing failed, but some terms are only estimates",
            (false, _) => "FAILED",
        };
        writeln!(formatter, "check      {verdict}")?;
        write!(formatter, "objective  {}", number(self.objective()))?;
        tables(self, &[], formatter)
    }
}

/// Long tables are cut to the prices that are not zero; `{:#}` prints every line.
impl Display for Sensitivity {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let quality = if self.is_estimate() { "estimates of the" } else { "the" };
        write!(formatter, "prices are {quality} objective's derivatives")?;
        let (rows, chances) = self.names.split_at(self.limits.len());
        let line = |own: &str, price: f64, more: Option<String>| TableLine {
            cells: [name(own), number(price)].into_iter().chain(more).collect(),
            broken: false,
            notable: price != 0.0,
        };
        let rows = rows.iter().zip(&self.limits).map(|(own, &price)| line(own, price, None));
        table(formatter, &["constraint", "shadow price"], rows.collect())?;
        let chances =
            chances.iter().zip(&self.slacks).zip(&self.probabilities).map(
                |((own, &price), level)| line(own, price, Some(level.map_or("-".into(), number))),
            );
        let header = ["chance constraint", "slack price", "probability price"];
        table(formatter, &header, chances.collect())
    }
}

impl Debug for Solution {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        (formatter.debug_struct("Solution"))
            .field("status", &self.status())
            .field("bound", &self.bound())
            .field("check", self.check())
            .finish_non_exhaustive()
    }
}

impl Debug for Check {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        (formatter.debug_struct("Check"))
            .field("objective", &self.objective())
            .field("values", &self.values())
            .field("constraints", &self.constraints())
            .field("chances", &self.chances())
            .finish_non_exhaustive()
    }
}

/// A line of a table, and how much it matters: broken lines most, then binding or non-zero ones.
struct TableLine {
    cells: Vec<String>,
    broken: bool,
    notable: bool,
}

/// The `sources` have the training samples, from which a rule's moments may be estimated.
fn tables(check: &Check, sources: &[Source], formatter: &mut Formatter) -> fmt::Result {
    let (mut variables, rules) = (Vec::new(), &check.model().rules);
    let is_of_rule = |index: usize| {
        rules[..rules.partition_point(|rule| rule.intercept <= index)]
            .last()
            .is_some_and(|rule| index <= rule.intercept + rule.seen.len())
    };
    for (index, variable) in check.model().variables.iter().enumerate() {
        let value = check.values()[index];
        let broken = check.broken_variables().binary_search_by_key(&index, |own| own.index).is_ok();
        let is_fraction = broken && variable.integer && value.fract().abs() > 0.0;
        let state = state(!broken, false) + if is_fraction { ": not whole" } else { "" };
        let cells = vec![name(&variable.name), number(value), state];
        if broken || !is_of_rule(index) {
            variables.push(TableLine { cells, broken, notable: value != 0.0 });
        }
    }
    table(formatter, &["variable", "value", ""], variables)?;
    let rules = rules.iter().zip(rules::moments(check, sources)).map(|(rule, moments)| {
        let [mean, deviation] = moments.map(|own| own.map_or("-".into(), number));
        TableLine {
            cells: vec![name(&rule.name), mean, deviation, rule.seen.len().to_string()],
            broken: false,
            notable: moments != [Some(0.0); 2],
        }
    });
    table(
        formatter,
        &["rule or state", "mean", "standard deviation", "values seen"],
        rules.collect(),
    )?;
    let constraints = check.constraints().iter().map(|row| TableLine {
        cells: vec![
            name(row.name()),
            slack(row.slack(), row.holds() && row.binds() && !row.is_estimate()),
            tolerance(row.tolerance()),
            if row.is_estimate() && row.holds() {
                "estimated".into()
            } else {
                state(row.holds(), row.binds())
            },
        ],
        broken: !row.holds(),
        notable: row.binds(),
    });
    table(formatter, &["constraint", "slack", "tolerance", ""], constraints.collect())?;
    let optional = |value: Option<f64>| value.map_or(String::new(), number);
    let terms = check.terms().iter().map(|term| TableLine {
        cells: vec![
            name(term.name()),
            number(term.value()),
            optional(term.value_at_risk()),
            optional(term.standard_error()),
        ],
        broken: false,
        notable: term.value() != 0.0,
    });
    let title = |title, value: fn(&TermReport) -> Option<f64>| {
        if check.terms().iter().any(|term| value(term).is_some()) { title } else { "" }
    };
    let header = [
        "term",
        "value",
        title("value at risk", TermReport::value_at_risk),
        title("standard error of the estimate", TermReport::standard_error),
    ];
    table(formatter, &header, terms.collect())?;
    let header = [
        "chance constraint",
        "asked",
        "achieved",
        "slack",
        "tolerance",
        "",
        "evidence",
        "treatment",
    ];
    table(formatter, &header, check.chances().iter().flat_map(chance_lines).collect())
}

fn chance_lines(chance: &ChanceReport) -> Vec<TableLine> {
    let line =
        |cells: Vec<String>| TableLine { cells, broken: !chance.holds(), notable: chance.binds() };
    let mut evidence = chance.evidence().to_string();
    if let Some(level) = chance.raised_probability() {
        evidence += &format!("; kernel raised to {}", probability(level));
    }
    if let Some(outcome) = chance.worst_outcome() {
        let values = outcome
            .iter()
            .take(SHORT_OUTCOME)
            .map(|(component, value)| format!(" [{component}] {}", number(*value)));
        evidence += &(Vec::from_iter(values).join(",")
            + if outcome.len() > SHORT_OUTCOME { ", …" } else { "" });
    }
    let is_joint =
        chance.row_probabilities().len() > 1 && chance.evidence() != Evidence::WorstOutcome;
    let is_tested = matches!(chance.evidence(), Evidence::Test { .. });
    let slack = if is_joint || is_tested {
        "-".into()
    } else {
        slack(chance.slack(), chance.holds() && chance.binds())
    };
    let (asked, achieved) = (probability(chance.asked()), probability(chance.probability()));
    let mut lines = vec![line(vec![
        name(chance.name()),
        asked,
        achieved,
        slack,
        tolerance(chance.tolerance()),
        state(chance.holds(), chance.binds()),
        evidence,
        chance.treatment().to_string(),
    ])];
    if is_joint {
        lines.extend(chance.risk_shares().iter().map(|row| {
            let own = probability(chance.row_probabilities()[row.row()]);
            let share = format!("{:.1}% of the rows' risks", 100.0 * row.share());
            let (name, blank) = (format!("  {}", name(row.name())), String::new);
            line(vec![name, blank(), own, blank(), blank(), blank(), share])
        }));
    }
    lines
}

fn table(formatter: &mut Formatter, header: &[&str], mut lines: Vec<TableLine>) -> fmt::Result {
    let total = lines.len();
    if total == 0 {
        return Ok(());
    }
    if total > SHORT_TABLE && !formatter.alternate() {
        lines.retain(|line| line.broken || line.notable);
        order::sort(&mut lines, |line| f64::from(!line.broken));
        lines.truncate(SHORT_TABLE);
    }
    let header: Vec<String> = header.iter().map(|title| title.to_string()).collect();
    let rows = || [&header].into_iter().chain(lines.iter().map(|line| &line.cells));
    let width = |column: usize| {
        let cells = rows().filter_map(|cells| cells.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    writeln!(formatter)?;
    for cells in rows() {
        let shown = cells.iter().zip(&widths).filter(|(_, width)| **width > 0);
        let padded =
            shown.map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.chars().count()));
        write!(formatter, "\n{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    if lines.len() < total {
        write!(formatter, "\n({} more; print with {{:#}} to see all)", total - lines.len())?;
    }
    Ok(())
}

/// A name on one line, whatever it contains.
fn name(name: &str) -> String {
    name.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

fn state(holds: bool, binds: bool) -> String {
    match (holds, binds) {
        (false, _) => "BROKEN",
        (true, true) => "binds",
        (true, false) => "",
    }
    .into()
}

fn slack(value: f64, binds: bool) -> String {
    number(if binds { 0.0 } else { value })
}

fn tolerance(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.0e}") }
}

/// Seven significant digits, without trailing zeros.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// Six decimals, or as many as show three digits of the risk.
fn probability(value: f64) -> String {
    let decimals = if value < 1.0 - 1e-11 {
        (2.0 - (1.0 - value).log10().floor()).clamp(6.0, 12.0)
    } else {
        6.0
    };
    format!("{value:.*}", decimals as usize)
}

fn percent(share: f64) -> String {
    format!("{}%", number(100.0 * share))
}
