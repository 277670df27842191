//! The root of an increasing function, and the quantile of a continuous distribution.

/// Enough steps to cross the whole range of `f64` and then bisect to the last bit, twice over.
const MAX_STEPS: usize = 400;

/// The two sides of a distribution at a point, each with its own relative accuracy, and the density there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tails {
    pub(crate) below: f64,
    pub(crate) above: f64,
    pub(crate) density: f64,
}

impl Tails {
    /// For a point at or under the least value of a distribution.
    pub(crate) const BEFORE: Self = Self { below: 0.0, above: 1.0, density: 0.0 };

    /// The tails of −X at the opposite point.
    pub(crate) fn mirrored(self) -> Self {
        Self { below: self.above, above: self.below, ..self }
    }

    /// The tails of a symmetric distribution at `x`, from the `outer` one.
    pub(crate) fn symmetric(x: f64, outer: f64, density: f64) -> Self {
        let left = Self { below: outer, above: 1.0 - outer, density };
        if x > 0.0 { left.mirrored() } else { left }
    }
}

/// A level given by its smaller side, so that 1 − p is never rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// The probability of the smaller side, at most one half.
    pub(crate) tail: f64,
    /// Whether that side lies above the quantile.
    pub(crate) upper: bool,
}

impl Level {
    pub(crate) fn new(probability: f64) -> Self {
        Self { tail: probability.min(1.0 - probability), upper: probability > 0.5 }
    }

    /// The level of the same point under the distribution of `sign`·X.
    pub(crate) fn times(self, sign: f64) -> Self {
        Self { upper: self.upper == (sign > 0.0), ..self }
    }

    /// 1 for an upper tail, −1 for a lower one.
    pub(crate) fn sign(self) -> f64 {
        if self.upper { 1.0 } else { -1.0 }
    }
}

/// Where a root is sought.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RootFinder {
    /// The bracket, whose ends may be infinite and are never evaluated.
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) start: f64,
    /// The first stride toward an infinite end.
    pub(crate) stride: f64,
}

impl RootFinder {
    /// The zero of an increasing `function`, which returns its value and slope.
    ///
    /// Newton's steps, with bisection wherever they stall or the slope is of no use. A value
    /// within `tolerance` of zero ends the search after one more step. NaN counts as positive.
    pub(crate) fn root(self, tolerance: f64, mut function: impl FnMut(f64) -> (f64, f64)) -> f64 {
        let Self { mut low, mut high, start, stride } = self;
        let mut leap = 2.0;
        let mut x =
            if low < start && start < high { start } else { split(low, high, stride, &mut leap) };
        let mut last_value = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let (value, slope) = function(x);
            *(if value < 0.0 { &mut low } else { &mut high }) = x;
            let newton = x - value / slope;
            let inside = low < newton && newton < high;
            if value.abs() <= tolerance || (newton == x && slope.is_finite()) {
                return if inside { newton } else { x };
            }
            let gaining = value.abs() < 0.7 * last_value;
            last_value = value.abs();
            x = if inside && gaining { newton } else { split(low, high, stride, &mut leap) };
            if !(low < x && x < high) {
                break;
            }
        }
        if low == f64::MIN { f64::NEG_INFINITY } else { high }
    }

    /// The bracket that `halvings` leave around the point where `is_below` turns false.
    ///
    /// For a test that has no slope, is costly and may fail: it is called `halvings` times at most.
    pub(crate) fn bisect<E>(
        (mut low, mut high): (f64, f64),
        halvings: usize,
        mut is_below: impl FnMut(f64) -> Result<bool, E>,
    ) -> Result<(f64, f64), E> {
        for _ in 0..halvings {
            let middle = low.midpoint(high);
            *(if is_below(middle)? { &mut low } else { &mut high }) = middle;
        }
        Ok((low, high))
    }

    /// The quantile of the distribution that has these `tails`.
    pub(crate) fn quantile(self, level: Level, tails: impl Fn(f64) -> Tails) -> f64 {
        /// Newton's last step squares this relative error of the tail.
        const TOLERANCE: f64 = 1e-10;
        self.root(TOLERANCE, |x| {
            let Tails { below, above, density } = tails(x);
            let side = if level.upper { above } else { below };
            (-level.sign() * (side / level.tail).ln(), density / side)
        })
    }
}

/// A point inside a bracket. It moves by a growing `leap` toward zero or an infinite end.
#[inline(never)]
fn split(low: f64, high: f64, stride: f64, leap: &mut f64) -> f64 {
    let factor = *leap;
    if low.is_infinite() || high.is_infinite() || low == 0.0 || high == 0.0 {
        *leap = (factor * factor.sqrt()).min(1e30);
    }
    match (low.is_finite(), high.is_finite()) {
        (false, false) => 0.0,
        (true, false) => (low + (stride * factor).max(low.abs() * factor * 1e-3)).min(f64::MAX),
        (false, true) => (high - (stride * factor).max(high.abs() * factor * 1e-3)).max(f64::MIN),
        _ if low < 0.0 && high > 0.0 => 0.0,
        _ if low == 0.0 || high == 0.0 => (low + high) / factor,
        _ if (0.25..4.0).contains(&(low / high)) => low + (high - low) / 2.0,
        _ => (low.abs().sqrt() * high.abs().sqrt()).copysign(low),
    }
}
