//! Lists that grow with the file.

use std::io;

use super::CsvError;

/// Appends `item`. An endless stream may use up the memory before it reaches a size limit, and that
/// must not abort the program.
#[inline]
pub(super) fn push<Item>(list: &mut Vec<Item>, item: Item) -> Result<(), CsvError> {
    list.try_reserve(1).map_err(|error| CsvError::io("the table", &io::Error::from(error)))?;
    list.push(item);
    Ok(())
}
