//! Oracles in closed form.
