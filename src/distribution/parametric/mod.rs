//! Laws given by parameters.
