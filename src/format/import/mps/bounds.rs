//! What each kind of bound in an MPS file does to its column.

use crate::error::{Error, Result};
use crate::format::import::draft::FileColumn;
use crate::format::import::number;
use crate::format::import::text::quoted;

pub(super) fn needs_value(kind: &str) -> bool {
    !["FR", "MI", "PL", "BV"].iter().any(|other| other.eq_ignore_ascii_case(kind))
}

/// Whether a bound of a later set only offers another value for what `column` has from the first.
pub(super) fn is_alternative(
    column: &FileColumn,
    kind: &str,
    value: &str,
    line: usize,
) -> Result<bool> {
    let mut other = FileColumn { name: column.name, ..FileColumn::default() };
    apply(&mut other, kind, value, line)?;
    let parts = |column: &FileColumn| {
        [column.lower.is_some(), column.upper.is_some(), column.integer, column.semicontinuous]
    };
    Ok(parts(column).into_iter().zip(parts(&other)).all(|(first, later)| first || !later))
}

pub(super) fn apply(column: &mut FileColumn, kind: &str, value: &str, line: usize) -> Result<()> {
    // Some writers fill the field even where the kind needs no value.
    let value = (!value.is_empty()).then(|| number::parse(value, line)).transpose()?;
    let code = kind.to_ascii_uppercase();
    let (lower, upper) = match &*code {
        "LO" | "LI" => (value, None),
        "UP" | "UI" | "SC" | "SI" => (None, value),
        "FX" => (value, value),
        "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
        "MI" => (Some(f64::NEG_INFINITY), None),
        "PL" => (None, Some(f64::INFINITY)),
        "BV" => (Some(0.0), Some(1.0)),
        _ => {
            let cause = format!(
                "{} is no kind of bound; expected LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI",
                quoted(kind)
            );
            return Err(Error::invalid_file(line, cause));
        }
    };
    if lower.or(upper).is_none() {
        let cause = format!("the {code} bound of {} has no value", quoted(column.name));
        return Err(Error::invalid_file(line, cause));
    }
    if code == "SC" && upper == Some(0.0) {
        let part = "an SC bound of zero, which some readers take for infinity,";
        return Err(Error::unsupported_file(line, part));
    }
    for (side, bound, new) in
        [("lower", &mut column.lower, lower), ("upper", &mut column.upper, upper)]
    {
        // Some readers keep the first and some the last.
        if let (Some(old), Some(new)) = (*bound, new)
            && old != new
        {
            let cause =
                format!("{} has two {side} bounds, {old:?} and {new:?}", quoted(column.name));
            return Err(Error::invalid_file(line, cause));
        }
        *bound = new.or(*bound);
    }
    column.integer |= matches!(&*code, "BV" | "LI" | "UI" | "SI");
    column.semicontinuous |= matches!(&*code, "SC" | "SI");
    column.line = line;
    Ok(())
}
