//! Laws given by parameters.

mod adapter;
mod anchors;
mod closed;
mod density;
mod dimension;
mod family;
mod foreign;
mod independent;
mod marginal;
mod mesh;
mod mixture;
mod normal;
mod parts;
mod profile;
mod sampling;
mod standard;
mod student;
mod table;
mod transform;
mod vector;

pub(crate) use family::Family;
pub use independent::Independent;
pub use marginal::Marginal;
pub use mixture::Mixture;
pub use normal::Normal;
pub(crate) use parts::Part;
pub(crate) use standard::Standard;
pub use student::Student;
pub(crate) use transform::Transform;
pub use vector::IntoVector;
