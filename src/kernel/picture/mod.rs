//! Nested kernels, drawn as SVG.

mod axis;
mod canvas;
mod pair;
mod plan;

pub use plan::Picture;
