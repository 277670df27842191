//! The sections that give the matrix Q of an objective c'x + ½x'Qx.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::format::import::draft::FileColumn;
use crate::format::import::quadratic::Product;
use crate::format::import::text::quoted;

/// The relative difference that rounding may leave between an entry and its mirror image.
const ASYMMETRY: f64 = 1e-6;

/// The part of Q that a section lists.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    /// An off-diagonal entry stands for its mirror image too.
    Triangle,
    Full,
}

impl Storage {
    /// The term of the objective that an entry of Q stands for.
    pub(super) fn product(self, columns: [usize; 2], value: f64, line: usize) -> Product {
        let counts_twice = self == Self::Triangle && columns[0] != columns[1];
        Product { columns, coefficient: if counts_twice { value } else { value / 2.0 }, line }
    }

    /// Refuses what looks like the other listing, since its off-diagonal terms would be out by a factor of two.
    pub(super) fn check(self, products: &[Product], columns: &[FileColumn]) -> Result<()> {
        let off_diagonal = || products.iter().filter(|term| term.columns[0] != term.columns[1]);
        let mut sums = HashMap::new();
        for product in off_diagonal() {
            *sums.entry(product.columns).or_insert(0.0) += product.coefficient;
        }
        for &Product { columns: [i, j], line, .. } in off_diagonal() {
            let (value, mirror): (f64, f64) = (sums[&[i, j]], *sums.get(&[j, i]).unwrap_or(&0.0));
            let cause = match self {
                Self::Triangle if value != 0.0 && mirror != 0.0 => {
                    "is in both triangles; list one, or name the section QMATRIX"
                }
                Self::Full if (value - mirror).abs() > ASYMMETRY * value.abs() => {
                    "lacks an equal one in the other triangle; list both, or name the section QUADOBJ"
                }
                _ => continue,
            };
            let [first, second] = [i, j].map(|index| quoted(columns[index].name));
            let cause = format!("the quadratic entry of {first} and {second} {cause}");
            return Err(Error::invalid_file(line, cause));
        }
        Ok(())
    }
}
