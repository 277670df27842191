//! Models from MPS and CPLEX LP files.

mod draft;
mod elimination;
mod lp;
mod mps;
mod number;
mod quadratic;
mod text;

use std::io::Read;

use crate::error::Result;
use crate::model::ProblemBuilder;

impl ProblemBuilder {
    /// Reads a linear, mixed-integer or convex quadratic program in MPS format, fixed or free, with its
    /// objective set.
    ///
    /// Variables and constraints keep the file's names and order. The [manual](crate::manual::files) lists what
    /// is read, and what is chosen where readers disagree.
    ///
    /// ```
    /// use chancelp::ProblemBuilder;
    ///
    /// let file = "\
    /// NAME bakery
    /// ROWS
    ///  N cost
    ///  G demand
    /// COLUMNS
    ///  loaves cost 2 demand 1
    /// RHS
    ///  rhs demand 30
    /// ENDATA";
    /// let model = ProblemBuilder::read_mps(file.as_bytes())?; // or a `std::fs::File`
    /// let loaves = model.variable_named("loaves").unwrap();
    /// assert!((model.build()?.solve()?[loaves] - 30.0).abs() < 1e-6);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`InvalidFile`](crate::Error::InvalidFile) for a mistake and
    /// [`UnsupportedFile`](crate::Error::UnsupportedFile) for a part such as a non-convex objective,
    /// each with its line. [`Read`](crate::Error::Read) if the reader fails.
    /// [`LimitExceeded`](crate::Error::LimitExceeded) past 256 MiB, or 10 million variables, rows or
    /// entries of fill-in from a quadratic objective.
    pub fn read_mps(reader: impl Read) -> Result<Self> {
        mps::parse(&text::read(reader)?)
    }

    /// Reads a linear, mixed-integer or convex quadratic program in CPLEX LP format, with its objective set.
    ///
    /// Variables are in the order in which the file first names them.
    ///
    /// ```
    /// use chancelp::ProblemBuilder;
    ///
    /// let file = "Maximize\n 3 x + 2 y\nSubject To\n wood: x + y <= 4\nBounds\n x <= 1\nEnd";
    /// let solution = ProblemBuilder::read_lp(file.as_bytes())?.build()?.solve()?;
    /// assert!((solution.objective() - 9.0).abs() < 1e-6);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`read_mps`](Self::read_mps).
    pub fn read_lp(reader: impl Read) -> Result<Self> {
        lp::parse(&text::read(reader)?)
    }
}
