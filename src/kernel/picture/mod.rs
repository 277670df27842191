//! Nested kernels, drawn as SVG.

mod axis;
mod canvas;
mod pair;
mod plan;

pub(crate) use axis::Axis;
pub(crate) use canvas::{Canvas, Captions, Pen, Point};
pub use plan::Picture;
