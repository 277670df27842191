//! Sets of unit normals.

mod cube;
mod normals;

pub use normals::NormalGrid;
