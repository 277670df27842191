//! The value and the derivative of a transform at one point.

use crate::numeric::special::legendre::{Complex, turn};

/// An amplitude A(z) = E exp(z(Z − anchor)), or a part of it, and its derivative.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Transform {
    pub(crate) value: Complex,
    pub(crate) slope: Complex,
}

impl Transform {
    /// The same function about an anchor that lies `offset` lower.
    pub(super) fn shifted(self, offset: f64, z: Complex) -> Self {
        let factor = exp(z * offset);
        Self { value: self.value * factor, slope: (self.slope + self.value * offset) * factor }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

#[inline]
pub(super) fn exp(z: Complex) -> Complex {
    if z.re == 0.0 { turn(z.im) } else { turn(z.im) * z.re.exp() }
}
