//! Special functions, to full precision.
