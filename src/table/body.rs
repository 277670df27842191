//! The pass over the rows of data.

use std::io::Read;

use super::columns::Columns;
use super::decimal::Decimals;
use super::footer::Footer;
use super::layout::Preamble;
use super::missing::Missing;
use super::place::Place;
use super::records::{Record, Records};
use super::{CsvError, Table, memory, rdb};
use crate::distribution::Scenarios;
use crate::error::{Result, require_within};

/// The labels that spreadsheets and people give to a row of sums, in any letter case.
const TOTAL_LABELS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "somme"];
/// A total may differ from the sum by this share of the column's size, as both are rounded.
const TOTAL_ROUNDING: f64 = 0.01;

/// Reads the rows from `first_line` on.
pub(super) fn read(
    mut rows: Records<impl Read>,
    first_line: u64,
    mut columns: Columns,
    (mut decimals, missing): (Decimals, &Missing),
    Preamble { lines: mut skipped_lines, title }: Preamble,
) -> Result<Table> {
    let (mut currencies, mut incomplete_rows) = (vec![None; columns.read.len()], 0);
    let (mut row, mut last, mut last_is_read) = (Record::default(), Record::default(), false);
    while rows.read(&mut row)? {
        if row.line < first_line {
            continue;
        }
        let footer = Footer { columns: &columns, missing, last: &last };
        let ends_site = columns.is_rdb && rdb::ends_table(&row, &columns.names[0]);
        if ends_site
            || (row.line > first_line && row.line > last.next_line && footer.begins_at(&row))
        {
            footer.list(row, &mut rows, &mut skipped_lines)?;
            break;
        }
        columns.require_fit(&row)?;
        last_is_read = !columns.read.iter().any(|&at| missing.drops(row.cell(at), decimals.mark()));
        if !last_is_read {
            memory::push(&mut skipped_lines, row.line)?;
            incomplete_rows += 1;
            std::mem::swap(&mut row, &mut last);
            continue;
        }
        let size = decimals.len() + columns.read.len();
        require_within("the number of values in the file", size, Scenarios::MAX_DRAWN_VALUES)?;
        let place =
            |at: usize| Place { line: row.line, column: &columns.names[at], text: row.cell(at) };
        for (&position, currency) in columns.read.iter().zip(&mut currencies) {
            let place = place(position);
            if let Some(sign) = decimals.push(place)?
                && *currency.get_or_insert(sign) != sign
            {
                return Err(place.mixed("currency").into());
            }
        }
        for (position, tally) in columns.others.iter_mut().take_while(|(at, _)| *at < row.len()) {
            let place = place(*position);
            columns.is_used[*position] |= !place.text.is_empty();
            match tally {
                Some(tally) => tally.add(place),
                None => decimals.observe(place.text),
            }
        }
        std::mem::swap(&mut row, &mut last);
    }

    let mut skipped = Vec::new();
    for (position, tally) in columns.others {
        tally.map_or(Ok(()), |tally| tally.require_labels())?;
        skipped.extend(columns.is_used[position].then(|| columns.names[position].clone()));
    }
    let values = decimals.finish()?;
    if values.is_empty() && incomplete_rows > 0 {
        return Err(CsvError::NoCompleteRow.into());
    } else if values.is_empty() {
        return Err(CsvError::NoNumbers.into());
    }
    if last_is_read && is_total(&last, &values, columns.read.len()) {
        return Err(CsvError::TotalRow { line: last.line }.into());
    }
    let names = columns.read.iter().map(|&position| columns.names[position].clone()).collect();
    Ok(Table { names, values, skipped, title, skipped_lines, incomplete_rows })
}

/// Whether the `last` row is labelled as a total, and in some column is one.
fn is_total(last: &Record, values: &[f64], width: usize) -> bool {
    let is_label = |cell: &str| {
        TOTAL_LABELS.iter().any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches(':')))
    };
    let (above, totals) = values.split_at(values.len() - width);
    let is_sum = |(column, total): (usize, &f64)| {
        let terms = || above.iter().skip(column).step_by(width);
        let size: f64 = terms().map(|term| term.abs()).sum();
        (terms().sum::<f64>() - total).abs() < TOTAL_ROUNDING * size
    };
    last.cells().any(is_label) && totals.iter().enumerate().any(is_sum)
}
