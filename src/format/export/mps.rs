//! The free MPS format.

use std::io::{Result, Write};

use super::listing::{Listing, OBJECTIVE};
use crate::format::Relation;
use crate::model::Sense;

pub(super) fn write(listing: &Listing, out: &mut impl Write) -> Result<()> {
    listing.comments.iter().try_for_each(|comment| writeln!(out, "* {comment}"))?;
    // Without `FREE`, CBC takes a line with short names for the fixed format.
    writeln!(out, "NAME chancelp FREE")?;
    if listing.program.sense() == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {OBJECTIVE}")?;
    let mut columns: Vec<Vec<(&str, f64)>> =
        listing.variables.iter().map(|(_, variable)| vec![(OBJECTIVE, variable.cost())]).collect();
    for row in &listing.rows {
        let kind = match row.relation {
            Relation::AtMost => 'L',
            Relation::AtLeast => 'G',
            Relation::Equal => 'E',
        };
        writeln!(out, " {kind}  {}", row.name)?;
        row.terms.iter().for_each(|&(index, value)| columns[index].push((&row.name, value)));
    }
    writeln!(out, "COLUMNS")?;
    for ((name, variable), entries) in listing.variables.iter().zip(columns) {
        if variable.is_integer() {
            writeln!(out, "    MARKER  'MARKER'  'INTORG'")?;
        }
        entries
            .into_iter()
            .try_for_each(|(row, value)| writeln!(out, "    {name}  {row}  {value:?}"))?;
        if variable.is_integer() {
            writeln!(out, "    MARKER  'MARKER'  'INTEND'")?;
        }
    }
    writeln!(out, "RHS")?;
    let constant = [(OBJECTIVE, -listing.program.objective_constant())];
    let limits = constant.into_iter().chain(listing.rows.iter().map(|row| (&*row.name, row.limit)));
    for (row, limit) in limits.filter(|entry| entry.1 != 0.0) {
        writeln!(out, "    rhs  {row}  {limit:?}")?;
    }
    // Readers differ on the default bounds of integers, so both are always written.
    writeln!(out, "BOUNDS")?;
    for (name, variable) in &listing.variables {
        let bounds = match (variable.lower(), variable.upper()) {
            (f64::NEG_INFINITY, f64::INFINITY) => vec![("FR", None)],
            (f64::NEG_INFINITY, upper) => vec![("MI", None), ("UP", Some(upper))],
            (lower, f64::INFINITY) => vec![("LO", Some(lower)), ("PL", None)],
            (lower, upper) if lower == upper => vec![("FX", Some(lower))],
            (lower, upper) => vec![("LO", Some(lower)), ("UP", Some(upper))],
        };
        for (kind, value) in bounds {
            let value = value.map(|value| format!("  {value:?}")).unwrap_or_default();
            writeln!(out, " {kind} bnd  {name}{value}")?;
        }
    }
    writeln!(out, "ENDATA")
}
