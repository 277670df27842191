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
}

impl Method {
    /// The paper's method, on a cube grid with this many intervals along each edge.
    ///
    /// It solves the program of [`reduce`](crate::ChanceProblem::reduce) and checks the answer. Where
    /// a constraint fails, its kernel's level is raised until it holds; see
    /// [`raised_probability`](crate::ChanceReport::raised_probability). It serves up to about five dimensions.
    pub fn grid(intervals: usize) -> Self {
        Self::Grid { intervals }
    }
}
