//! Kernels whose normals are added where the polytope is coarse.

use std::collections::HashMap;

use super::corner::{Examiner, Finding};
use super::planar::exact_kernel;
use super::quantiles::checked_quantiles;
use super::{Accuracy, AccuracyEvidence, Kernel};
use crate::error::{Error, Result, require_positive, require_probability, require_some};
use crate::grid::NormalGrid;
use crate::numeric::order;
use crate::numeric::parallel;
use crate::numeric::vector::{dot, norm};
use crate::oracle::QuantileOracle;
use crate::polytope::require_tractable;

/// No normals are added past those expected to give this many vertices, which take some seconds.
const MAX_VERTICES: usize = 100_000;
/// A round about halves each corner's angle, so more rounds than this only chase rounding.
const MAX_ROUNDS: usize = 100;

impl Kernel {
    /// The kernel to a Hausdorff distance of `tolerance`, in the distribution's units, and the accuracy
    /// reached.
    ///
    /// It starts from the bounding box and adds normals only where the polytope is coarse, so a
    /// stretched or cornered kernel needs far fewer than on a uniform grid.
    ///
    /// The kernel of [`Scenarios`](crate::distribution::Scenarios) in the plane is exact, whatever
    /// the tolerance. That of any other distribution without a theorem of regularity is refined until an
    /// [estimate](Accuracy::estimate) meets the tolerance, and no distance is claimed.
    ///
    /// ```
    /// use chancelp::Kernel;
    /// use chancelp::distribution::Normal;
    /// use chancelp::kernel::AccuracyEvidence;
    ///
    /// let law = Normal::new([0.0, 0.0], [[1e6, 0.0], [0.0, 1.0]])?;
    /// let (kernel, accuracy) = Kernel::refined(&law, 0.9, 0.01)?;
    ///
    /// assert!(accuracy.distance() <= 0.01 && kernel.normal_count() < 100);
    /// assert_eq!(accuracy.evidence(), AccuracyEvidence::InnerHull);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Kernel::new`]; and [`Error::Inaccurate`], with the accuracy reached, if the tolerance
    /// is below rounding or needs more than 100,000/(n − 1)! normals in n dimensions.
    pub fn refined<Law: QuantileOracle + ?Sized>(
        law: &Law,
        probability: f64,
        tolerance: f64,
    ) -> Result<(Self, Accuracy)> {
        let size = law.dimension();
        require_probability("the kernel's level", probability)?;
        require_positive("the kernel's tolerance", tolerance)?;
        require_some("a draw of the law", size)?;
        require_tractable(size, size.saturating_mul(2))?;
        let exact = Accuracy { estimate: 0.0, evidence: AccuracyEvidence::Exact };
        if let (2, Some(sample)) =
            (size, law.as_built_in_law().and_then(|law| law.0.downcast_ref()))
        {
            return Ok((exact_kernel(sample, probability)?, exact));
        }
        let axis = |index: usize| -> Vec<f64> {
            let sign = if index < size { -1.0 } else { 1.0 };
            (0..size).map(|k| if k == index % size { sign } else { 0.0 }).collect()
        };
        let grid = NormalGrid::from_normals((0..2 * size).map(axis))?;
        let quantiles = checked_quantiles(law, grid.as_flat(), probability)?;
        let regular = law.regularity_theorem(probability).is_some();
        if size == 1 && !regular {
            return Ok((Self::from_quantiles(law, probability, &grid, quantiles)?, exact));
        }
        let evidence = if regular { AccuracyEvidence::InnerHull } else { AccuracyEvidence::Probes };
        let widths = (0..size).map(|axis| quantiles[axis] + quantiles[size + axis]);
        let mut state = Refinement {
            examiner: Examiner { law, probability, tolerance },
            regular,
            diameter: norm(&widths.collect::<Vec<_>>()),
            grid,
            quantiles,
            support_points: Vec::new(),
            settled: HashMap::new(),
        };
        let mut distance = f64::INFINITY;
        for _ in 0..MAX_ROUNDS {
            let kernel =
                Self::from_quantiles(law, probability, &state.grid, state.quantiles.clone())?;
            distance = state.round(&kernel)?;
            if distance <= tolerance {
                return Ok((kernel, Accuracy { estimate: distance, evidence }));
            }
            if state.grid.len() == kernel.normal_count() {
                break;
            }
        }
        Err(Error::Inaccurate {
            item: "the refined kernel".into(),
            reached: distance,
            needed: tolerance,
        })
    }
}

struct Refinement<'a, Law: ?Sized> {
    examiner: Examiner<'a, Law>,
    /// Whether a theorem puts every support point in the kernel.
    regular: bool,
    /// The diagonal of the bounding box.
    diameter: f64,
    grid: NormalGrid,
    quantiles: Vec<f64>,
    /// One for each normal, if the kernel is regular.
    support_points: Vec<Vec<f64>>,
    /// The distance of each corner that needs no cut, by its sorted rows.
    settled: HashMap<Vec<usize>, f64>,
}

impl<Law: QuantileOracle + ?Sized> Refinement<'_, Law> {
    /// Returns the accuracy of the kernel on the normals so far, and adds normals if it falls short.
    fn round(&mut self, kernel: &Kernel) -> Result<f64> {
        if self.regular {
            let normals: Vec<&[f64]> = self.grid.iter().skip(self.support_points.len()).collect();
            for point in parallel::map(normals.len(), |k| self.examiner.support_point(normals[k])) {
                self.support_points.push(point?);
            }
        }
        let (mut distance, mut fresh) = (0.0_f64, Vec::new());
        for (vertex, mut rows) in kernel.polytope.corners() {
            rows.sort_unstable();
            match self.settled.get(&rows) {
                Some(&known) => distance = distance.max(known),
                None => fresh.push((vertex, rows)),
            }
        }
        let findings =
            parallel::map(fresh.len(), |k| self.examine(kernel, &fresh[k].0, &fresh[k].1));
        let findings = findings.into_iter().collect::<Result<Vec<_>>>()?;
        let mut findings: Vec<_> = findings.into_iter().zip(fresh).collect();
        order::sort(&mut findings, |own| -own.0.distance);

        let max_normals = MAX_VERTICES / (1..kernel.dimension()).product::<usize>();
        // This round's cuts, by the rows of their corners. A cut often removes a neighboring corner too.
        let mut nearby: Vec<Vec<&(Vec<f64>, f64)>> = vec![Vec::new(); self.grid.len()];
        for (finding, (vertex, rows)) in &findings {
            distance = distance.max(finding.distance);
            let Some(cut) = &finding.cut else {
                self.settled.insert(rows.clone(), finding.distance);
                continue;
            };
            let mut earlier = rows.iter().flat_map(|&row| &nearby[row]);
            if self.grid.len() < max_normals
                && earlier.all(|(normal, limit)| dot(normal, vertex) <= *limit)
            {
                self.grid.push(&cut.0);
                self.quantiles.push(cut.1);
                rows.iter().for_each(|&row| nearby[row].push(cut));
            }
        }
        Ok(distance)
    }

    fn examine(&self, kernel: &Kernel, vertex: &[f64], rows: &[usize]) -> Result<Finding> {
        if !self.regular {
            return self.examiner.probe(vertex, kernel.polytope.system(), rows, self.diameter);
        }
        let sides = rows.iter().chain(kernel.polytope.pins());
        let hull = sides.flat_map(|&row| &self.support_points[row]).copied().collect();
        self.examiner.bound(vertex, hull)
    }
}
