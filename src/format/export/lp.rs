//! The CPLEX LP format.

use std::io::{Result, Write};

use super::listing::{Listing, OBJECTIVE};
use crate::format::Relation;
use crate::model::Sense;

/// Three of the longest terms still fit the 510 characters that CPLEX reads.
const TERMS_PER_LINE: usize = 3;

pub(super) fn write(listing: &Listing, out: &mut impl Write) -> Result<()> {
    listing.comments.iter().try_for_each(|comment| writeln!(out, "\\ {comment}"))?;
    let is_maximized = listing.program.sense() == Sense::Maximize;
    writeln!(out, "{}", if is_maximized { "Maximize" } else { "Minimize" })?;
    // Readers number variables as they meet them, so the objective lists them all.
    let costs: Vec<(usize, f64)> =
        listing.variables.iter().map(|(_, variable)| variable.cost()).enumerate().collect();
    write_sum(listing, OBJECTIVE, &costs, out)?;
    match listing.program.objective_constant() {
        0.0 => writeln!(out)?,
        constant => writeln!(out, " {} {:?}", sign(constant), constant.abs())?,
    }
    writeln!(out, "Subject To")?;
    for row in &listing.rows {
        let terms = if row.terms.is_empty() { &[(0, 0.0)] } else { row.terms };
        write_sum(listing, &row.name, terms, out)?;
        let relation = match row.relation {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Equal => "=",
        };
        writeln!(out, " {relation} {:?}", row.limit + 0.0)?;
    }
    writeln!(out, "Bounds")?;
    for (name, variable) in &listing.variables {
        match (variable.lower(), variable.upper()) {
            (f64::NEG_INFINITY, f64::INFINITY) => writeln!(out, " {name} free")?,
            (lower, f64::INFINITY) => writeln!(out, " {name} >= {lower:?}")?,
            (lower, upper) => writeln!(out, " {lower:?} <= {name} <= {upper:?}")?,
        }
    }
    let mut integers =
        listing.variables.iter().filter(|(_, variable)| variable.is_integer()).peekable();
    if integers.peek().is_some() {
        writeln!(out, "Generals")?;
    }
    integers.try_for_each(|(name, _)| writeln!(out, " {name}"))?;
    writeln!(out, "End")
}

fn sign(value: f64) -> char {
    if value < 0.0 { '-' } else { '+' }
}

fn write_sum(
    listing: &Listing,
    name: &str,
    terms: &[(usize, f64)],
    out: &mut impl Write,
) -> Result<()> {
    write!(out, " {name}:")?;
    for (place, &(index, value)) in terms.iter().enumerate() {
        let gap = if place > 0 && place % TERMS_PER_LINE == 0 { "\n   " } else { " " };
        write!(out, "{gap}{} {:?} {}", sign(value), value.abs(), listing.variables[index].0)?;
    }
    Ok(())
}
