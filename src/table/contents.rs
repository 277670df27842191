//! The numbers that were read.

use std::fmt;

use crate::distribution::{Observations, Scenarios};
use crate::error::{Result, require_valid};

/// Named columns of finite numbers, with at least one row and one column.
///
/// ```
/// use chancelp::table::Table;
///
/// let file = "Day;Load;Share\nMon;1.250,5;12 %\nTue;980;7,5 %\n";
/// let table = Table::from_reader(file.as_bytes())?;
/// assert_eq!(table.names(), ["Load", "Share"]);
/// assert_eq!(table.skipped_columns(), ["Day"]);
/// assert!(table.rows().eq([[1250.5, 0.12], [980.0, 0.075]]));
/// let scenarios = table.into_scenarios()?;
/// assert_eq!(scenarios.dimension(), 2);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Table {
    pub(super) names: Vec<String>,
    pub(super) values: Vec<f64>,
    pub(super) skipped: Vec<String>,
    pub(super) title: Vec<String>,
    pub(super) skipped_lines: Vec<u64>,
    pub(super) incomplete_rows: usize,
}

impl Table {
    /// The names of the columns that were read, as the header spells them, with the cells of
    /// several header rows joined by spaces. A column without a name
    /// is `column 1`, `column 2` and so on, by its place in the file.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The names of the columns that were not read: dates, labels, and any that were not chosen.
    pub fn skipped_columns(&self) -> &[String] {
        &self.skipped
    }

    /// The text above the table, one entry for each row of it.
    pub fn title(&self) -> &[String] {
        &self.title
    }

    /// The lines that were passed over, counted from 1: the title, rows with a missing value, and
    /// whatever stands below the table. Blank lines are not listed.
    pub fn skipped_lines(&self) -> &[u64] {
        &self.skipped_lines
    }

    /// How many rows were dropped for a [missing value](super::CsvReader::with_missing_values).
    pub fn incomplete_rows(&self) -> usize {
        self.incomplete_rows
    }

    /// The number of rows, which is at least one.
    #[expect(clippy::len_without_is_empty, reason = "a table is never empty")]
    pub fn len(&self) -> usize {
        self.values.len() / self.names.len()
    }

    /// The rows in the order of the file, each with one number for each of the [`names`](Self::names).
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.values.chunks_exact(self.names.len())
    }

    /// The first `rows` and the rest, as for a plan and its [back-test](crate::Solution::backtest).
    /// What was skipped in the file is listed by both.
    ///
    /// ```
    /// let table = chancelp::table::Table::from_reader("load\n10\n20\n30\n".as_bytes())?;
    /// let (past, later) = table.split_at(2)?;
    /// assert!(past.rows().eq([[10.0], [20.0]]) && later.rows().eq([[30.0]]));
    /// assert!(past.clone().split_at(0).is_err() && past.split_at(2).is_err());
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If either part would be empty.
    pub fn split_at(mut self, rows: usize) -> Result<(Self, Self)> {
        let cause = format!("after {rows} of its {} rows, one part would be empty", self.len());
        require_valid((1..self.len()).contains(&rows), "the split of a table", cause)?;
        let mut values = std::mem::take(&mut self.values);
        let rest = Self { values: values.split_off(rows * self.names.len()), ..self.clone() };
        Ok((Self { values, ..self }, rest))
    }

    /// The rows as equally likely scenarios. Nothing is copied.
    ///
    /// # Errors
    /// If there are more columns than a random vector may have components.
    pub fn into_scenarios(self) -> Result<Scenarios> {
        Scenarios::from_flat(self.values, self.names.len())
    }

    /// The rows as independent samples from an unknown distribution. Nothing is copied.
    ///
    /// # Errors
    /// As for [`into_scenarios`](Self::into_scenarios), and if `confidence` is outside (0, 1).
    pub fn into_observations(self, confidence: f64) -> Result<Observations> {
        Observations::from_flat(self.values, self.names.len(), confidence)
    }

    /// The rows as a stationary [time series](Observations::series). Nothing is copied.
    ///
    /// # Errors
    /// As for [`into_observations`](Self::into_observations).
    pub fn into_series(self, confidence: f64) -> Result<Observations> {
        self.into_observations(confidence).map(Observations::into_series)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Table")
            .field("names", &self.names)
            .field("rows", &self.len())
            .field("skipped_columns", &self.skipped)
            .field("title", &self.title)
            .finish_non_exhaustive()
    }
}
