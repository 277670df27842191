//! The programs whose LP files must be read differently from the standard format.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Plain,
    /// Operators have spaces around them, and a name may have hyphens.
    Gurobi,
    /// `x <= 4` and then `x Free` leaves the upper bound in place. CPLEX writes the same comment as
    /// CBC does, but never that pair.
    Cbc,
}

/// The comment by which each is known.
const SIGNATURES: [(&str, Dialect); 2] =
    [("\\ LP format - for model browsing", Dialect::Gurobi), ("\\Problem name:", Dialect::Cbc)];

impl Dialect {
    pub(super) fn of(file: &str) -> Self {
        let lines = file.lines().map(str::trim);
        let mut comments = lines.take_while(|line| line.is_empty() || line.starts_with('\\'));
        let signed = |line: &str| SIGNATURES.iter().find(|entry| line.starts_with(entry.0));
        comments.find_map(signed).map_or(Self::Plain, |entry| entry.1)
    }
}
