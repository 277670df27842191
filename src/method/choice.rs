//! The user's choice among the methods.

/// How chance constraints are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Finds only the part of each kernel that matters at the optimum. It serves every distribution and
    /// dimension.
    #[default]
    Adaptive,
    /// The paper's method; see [`Method::grid`].
    #[non_exhaustive]
    Grid {
        /// Intervals along each edge of the cube.
        intervals: usize,
    },
    /// Solves only a convex problem whose plans are all safe, with no search: for control loops, which need a
    /// plan in a short and steady time.
    ///
    /// The rows of a joint constraint share its risk equally (Bonferroni's inequality), and a row that has no
    /// exact form limits its conditional value at risk (CVaR) instead of its quantile. The answer is checked as
    /// any other. If that problem has no plan, the error is [`NotFound`](crate::Error::NotFound). A model with
    /// observations or a simulator is solved as by default, since only a test can show its plans to be safe.
    Conservative,
}

impl Method {
    /// Whether it solves a stand-in for the problem, whose optimum is to be reported as it is.
    pub(crate) fn approximates(self) -> bool {
        self != Self::default()
    }
    /// The paper's method, on a cube grid with this many intervals along each edge.
    ///
    /// It solves the program of [`reduce`](crate::ChanceProblem::reduce) and checks the answer. Where
    /// a constraint fails, its kernel's level is raised until it holds; see
    /// [`raised_probability`](crate::ChanceReport::raised_probability). It serves up to about five dimensions.
    pub fn grid(intervals: usize) -> Self {
        Self::Grid { intervals }
    }
}
