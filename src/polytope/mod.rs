//! Half-space intersection.
