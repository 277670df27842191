//! Whether every half-space that contains a kernel holds the kernel's probability.

use std::fmt;

use super::Kernel;
use super::quantiles::{blend, checked_quantiles};
use crate::error::{Error, Result, require_positive, require_size, require_valid};
use crate::numeric::order;
use crate::numeric::parallel;
use crate::numeric::vector::dot;
use crate::oracle::QuantileOracle;
use crate::polytope::System;

/// The most directions examined of each kind, redundant normals and corners: a quantile each.
const MAX_DIRECTIONS: usize = 1024;
/// The most failing directions whose probabilities are compared to find the worst.
const MAX_FINALISTS: usize = 64;

/// The verdict of [`Kernel::regularity`].
///
/// A kernel is regular when its support equals the quantile in every direction. Only then does a
/// constraint that holds on the kernel hold with the kernel's probability.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Regularity {
    /// Proved regular.
    #[non_exhaustive]
    Regular {
        /// The theorem that proves it.
        theorem: &'static str,
    },
    /// Proved not regular: the half-space `direction · x ≤ support` contains the kernel, but holds
    /// less than the kernel's probability.
    #[non_exhaustive]
    NotRegular {
        /// The unit normal of the worst half-space found.
        direction: Vec<f64>,
        /// The kernel's support in that direction.
        support: f64,
        /// The probability that the half-space really holds.
        probability: f64,
    },
    /// No proof either way.
    #[non_exhaustive]
    NoViolationFound {
        /// No supporting half-space examined falls short of the level by more than this.
        tolerance: f64,
        /// The number examined, the kernel's own sides included.
        directions: usize,
    },
}

impl fmt::Display for Regularity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Regular { theorem } => write!(out, "regular: {theorem}"),
            Self::NotRegular { direction, probability, .. } => write!(
                out,
                "not regular: the supporting half-space with normal {direction:.3?} holds {probability:.4}"
            ),
            Self::NoViolationFound { tolerance, directions } => {
                write!(out, "no violation above {tolerance} found in {directions} directions")
            }
        }
    }
}

/// A supporting half-space that holds too little.
pub(super) struct Violation {
    direction: Vec<f64>,
    support: f64,
    /// The index of a vertex that it touches.
    pub(super) vertex: usize,
}

impl Kernel {
    /// Whether the kernel of `law`, from which this one was built, is regular.
    ///
    /// Without a theorem, it examines the redundant normals and the middles of the widest corners,
    /// up to 1,024 of each, for a supporting half-space that falls short of the level by more than
    /// `tolerance`. The polytope contains the true kernel, so a coarse one can miss a violation but
    /// never invents one.
    ///
    /// ```
    /// use chancelp::distribution::Scenarios;
    /// use chancelp::kernel::Regularity;
    /// use chancelp::{Kernel, NormalGrid};
    ///
    /// // Either of two assets may crash, each 4% of the time.
    /// let losses = Scenarios::new([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])?;
    /// let losses = losses.with_weights([0.92, 0.04, 0.04])?;
    /// let kernel = Kernel::new(&losses, 0.95, &NormalGrid::cube(2, 8)?)?;
    ///
    /// let verdict = kernel.regularity(&losses, 1e-3)?;
    /// assert!(matches!(verdict, Regularity::NotRegular { probability, .. } if probability < 0.921));
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    /// The tolerance is not between zero and the level, the distribution has another dimension, or it fails.
    pub fn regularity<Law: QuantileOracle + ?Sized>(
        &self,
        law: &Law,
        tolerance: f64,
    ) -> Result<Regularity> {
        let (violations, examined) = self.violations(law, tolerance)?;
        if let Some(theorem) = law.regularity_theorem(self.probability()) {
            return Ok(Regularity::Regular { theorem });
        }
        let finalists = spaced(violations, MAX_FINALISTS);
        let held = parallel::map(finalists.len(), |index| {
            match law.probability(&finalists[index].direction, finalists[index].support)? {
                held if (0.0..=1.0).contains(&held) => Ok(held),
                held => Err(Error::oracle(format_args!("one of its probabilities is {held}"))),
            }
        });
        let held = held.into_iter().collect::<Result<Vec<f64>>>()?;
        let failing =
            finalists.into_iter().zip(held).filter(|(_, held)| *held < self.probability());
        Ok(match failing.min_by(|left, right| left.1.total_cmp(&right.1)) {
            Some((Violation { direction, support, .. }, probability)) => {
                Regularity::NotRegular { direction, support, probability }
            }
            None => Regularity::NoViolationFound {
                tolerance,
                directions: examined + self.polytope.facets().len(),
            },
        })
    }

    /// The supporting half-spaces that fall short by more than `tolerance`, and the number examined.
    pub(super) fn violations<Law: QuantileOracle + ?Sized>(
        &self,
        law: &Law,
        tolerance: f64,
    ) -> Result<(Vec<Violation>, usize)> {
        require_size("a draw of the law", self.dimension(), law.dimension())?;
        let item = "the tolerance of regularity";
        require_positive(item, tolerance)?;
        let cause = format_args!("{tolerance} is not below the level");
        require_valid(tolerance < self.probability(), item, cause)?;
        if law.regularity_theorem(self.probability()).is_some() {
            return Ok((Vec::new(), 0));
        }
        let directions = self.suspects();
        let needed = checked_quantiles(law, &directions.concat(), self.probability() - tolerance)?;
        let touches = parallel::map(directions.len(), |index| {
            let (vertex, support) = self.polytope.farthest(&directions[index]);
            // Rounding must not leave out an atom that lies on the boundary.
            let side = System::new(self.dimension(), directions[index].clone(), vec![support]);
            (vertex, support + self.polytope.tolerance(&side, 0))
        });
        let examined = directions.len();
        let all = directions.into_iter().zip(touches).zip(needed);
        let failing = all.filter(|((_, (_, support)), needed)| support < needed);
        let violations = failing.map(|((direction, (vertex, support)), _)| Violation {
            direction,
            support,
            vertex,
        });
        Ok((violations.collect(), examined))
    }

    /// The directions in which the support can be below the quantile: those that touch a corner.
    fn suspects(&self) -> Vec<Vec<f64>> {
        let system = self.polytope.system();
        let is_redundant = |row: &usize| self.polytope.facets().binary_search(row).is_err();
        let redundant = spaced((0..system.len()).filter(is_redundant).collect(), MAX_DIRECTIONS);
        let middles = self.polytope.corners().filter_map(|(_, rows)| {
            let middle = blend(system, &rows, |_| 1.0)?;
            let cosines = rows.iter().map(|&row| dot(system.normal(row), &middle));
            Some((cosines.fold(1.0, f64::min), middle))
        });
        let mut middles: Vec<(f64, Vec<f64>)> = middles.collect();
        order::sort(&mut middles, |own| own.0);
        let widest = middles.into_iter().take(MAX_DIRECTIONS).map(|(_, middle)| middle);
        redundant.into_iter().map(|row| system.normal(row).to_vec()).chain(widest).collect()
    }
}

/// At most `limit` of the items, evenly spaced.
fn spaced<T>(items: Vec<T>, limit: usize) -> Vec<T> {
    let step = items.len().div_ceil(limit).max(1);
    items.into_iter().step_by(step).collect()
}
