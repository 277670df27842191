//! The oracle of independent marginals.
