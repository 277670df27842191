//! The oracle of scenarios.
