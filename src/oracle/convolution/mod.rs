//! The oracle of independent components.
//!
//! With M the transform of S = c'ξ and s = θ + iω, the upper tail is
//! P(S > t) = (1/π)·∫ Re[M(s)·exp(−st) / s] dω over ω > 0, plus one half if θ = 0.
//! The integral is taken octave by octave with Filon's rule, which integrates the oscillating factor (a wave)
//! exactly and interpolates only its amplitude. Poles, heavy tails and unequal widths then each cost only
//! logarithmically many octaves.

mod atoms;
mod continuous;
mod discrete;
mod inversion;
mod law;
mod panel;
mod plan;
mod spectrum;
mod sum;
mod tilt;

pub(crate) use continuous::MIN_TAIL;
