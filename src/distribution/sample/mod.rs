//! Laws given by samples.
