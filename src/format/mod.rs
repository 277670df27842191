//! MPS and CPLEX LP files, in and out.

mod export;
mod import;

/// How a row compares with its right-hand side.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    AtMost,
    AtLeast,
    Equal,
}
