//! The MPS format, fixed and free.

mod bounds;
mod fields;
mod quadratic;
mod reader;
mod section;

use crate::error::{Error, Result};
use crate::model::ProblemBuilder;
use fields::MpsForm;

/// A file does not say which form it has. One that is valid in the fixed form, with every field in
/// its columns, is hardly so by chance, and a free one fails that test within a few lines.
pub(super) fn parse(text: &str) -> Result<ProblemBuilder> {
    let contents = reader::read(text, MpsForm::Fixed).or_else(|as_fixed| {
        reader::read(text, MpsForm::Free).map_err(|as_free| likelier(as_fixed, as_free))
    })?;
    contents.into_model()
}

/// The error of the form that got further.
fn likelier(as_fixed: Error, as_free: Error) -> Error {
    let Error::InvalidFile { line: free_line, .. } = as_free else { return as_free };
    match as_fixed {
        Error::InvalidFile { line, .. } if line <= free_line => as_free,
        Error::InvalidFile { line, cause } => Error::invalid_file(
            line,
            format_args!(
                "{cause} (read in the fixed form, as the free form fails on line {free_line})"
            ),
        ),
        _ => as_fixed,
    }
}
