//! Sets of unit normals.
