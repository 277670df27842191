//! The p-kernel as an object.
