//! The reduced program as MPS and CPLEX LP files.

mod listing;
mod lp;
mod mps;

use std::io::{self, BufWriter, Write};

use crate::reduction::LinearProgram;
use listing::Listing;

impl LinearProgram {
    /// Writes the program in free MPS format.
    ///
    /// Numbers are written with all their digits, and variables keep their order. A row
    /// with two different limits becomes two rows. A name that a reader could misread is changed to
    /// letters, digits and underscores, and a comment in the file gives the original.
    ///
    /// HiGHS reads any such file. CBC and GLPK misread or refuse one that maximises or has a constant
    /// in its objective, so write the [`portable`](Self::portable) form for them.
    pub fn write_mps(&self, writer: impl Write) -> io::Result<()> {
        let mut writer = BufWriter::new(writer);
        mps::write(&Listing::new(self), &mut writer)?;
        writer.flush()
    }

    /// Writes the program in CPLEX LP format, with the same names and rows as [`write_mps`](Self::write_mps).
    pub fn write_lp(&self, writer: impl Write) -> io::Result<()> {
        let mut writer = BufWriter::new(writer);
        lp::write(&Listing::new(self), &mut writer)?;
        writer.flush()
    }
}
