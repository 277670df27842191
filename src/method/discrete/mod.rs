//! Chance constraints on discrete values, as exact integer programs.

mod counts;

use super::handler::{Handler, Reformulation};
use super::interface::SolutionMethod;

pub(super) struct Discrete;

impl SolutionMethod for Discrete {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        counts::find(constraint)
    }
}
