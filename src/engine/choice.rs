//! The user's choice of the solver that goes first.

use super::backend::Backend;
use crate::error::Result;

/// The solvers for linear and integer programs. Cone programs go to Clarabel, and to outer
/// approximation on these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The former name of [`Engine::PureRust`], and equal to it.
    #[default]
    Microlp,
    /// The pure-Rust solvers with the original minilp first on small programs. It has no integer variables.
    ///
    /// It can panic or cycle on nearly parallel rows, so it runs on a thread of its own, and another
    /// solver takes over after a panic or five seconds. Your panic hook still sees the panic, a
    /// program built with `panic = "abort"` ends, and a thread that cycles is left running.
    #[cfg(feature = "minilp")]
    Minilp,
    /// HiGHS for linear and integer programs, and for the masters of outer approximations.
    ///
    /// Its branch and bound is much stronger on large integer models. It gives no certificate of an
    /// integer program's bound, so that bound rests on its word. It obeys the time limit, but the
    /// progress callback is asked only between its programs.
    #[cfg(feature = "highs")]
    Highs,
}

impl Engine {
    /// The default: the pure-Rust solvers, each tried where the last left no proof. They are the
    /// crate's own simplex and branch and cut, Clarabel, and microlp as a last resort.
    ///
    /// It can be used wherever a variant can, in patterns too.
    #[allow(non_upper_case_globals, reason = "it is a second name of a variant")]
    pub const PureRust: Self = Self::Microlp;

    /// Refuses a model that this engine cannot solve, given the name of its first integer variable.
    pub(crate) fn require_support(self, integer: Option<&str>) -> Result<()> {
        match integer {
            #[cfg(feature = "minilp")]
            Some(name) if self == Self::Minilp => Err(crate::Error::unsupported(
                format_args!("integer variable `{name}`"),
                "the minilp engine has no branch and bound; use `Engine::PureRust`",
            )),
            _ => Ok(()),
        }
    }

    /// What to tell a user whose search has used up its budget.
    pub(crate) fn work_limit_note(self) -> &'static str {
        match self {
            Self::Microlp => {
                "branch and bound reached its limit of work; `Engine::Highs`, with the feature `highs`, may get further"
            }
            #[allow(unreachable_patterns, reason = "the other engines are features")]
            _ => "branch and bound reached its limit of work",
        }
    }

    /// The back end that this engine puts before the usual ones.
    pub(crate) fn first_backend(self) -> Option<Box<dyn Backend>> {
        match self {
            Self::Microlp => None,
            #[cfg(feature = "minilp")]
            Self::Minilp => Some(Box::<super::minilp::Minilp>::default()),
            #[cfg(feature = "highs")]
            Self::Highs => Some(Box::<super::highs::Highs>::default()),
        }
    }
}
