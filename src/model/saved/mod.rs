//! Problems in the serde format. One is written from its builder, and read into a builder that `build` validates.

mod form;
mod reading;
mod writing;

use super::ChanceProblem;
use crate::law::saved::saved_as;

saved_as!(ChanceProblem, form::SavedProblem, writing::write, reading::read);
