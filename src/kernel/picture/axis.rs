//! The range of an axis, and its ticks.

/// The share of the data's width left clear on each side.
const PADDING: f64 = 0.06;
/// A range narrower than this share of its middle has too few numbers in it to draw.
const NARROWEST: f64 = 1e-13;
/// Ticks are written without an exponent from this power of ten down to its inverse.
const PLAIN_DIGITS: i32 = 5;

/// A range, as its middle and half its width, so that no difference overflows.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    middle: f64,
    half: f64,
}

impl Axis {
    /// A range with some room round the values. A single value gets a range of its own size.
    pub(crate) fn around(values: impl Iterator<Item = f64>) -> Self {
        let range = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or((0.0, 0.0));
        let middle = f64::midpoint(low, high);
        let half = (high / 2.0 - low / 2.0) * (1.0 + 2.0 * PADDING);
        let usable = |&half: &f64| half > (NARROWEST * middle.abs()).max(f64::MIN_POSITIVE);
        let half = [half, middle.abs() / 2.0].into_iter().find(usable).unwrap_or(1.0);
        Self { middle, half: half.min(f64::MAX) }
    }

    /// Where a value lies: 0 at the low end and 1 at the high one.
    pub(crate) fn share(&self, value: f64) -> f64 {
        0.5 + (value / 2.0 - self.middle / 2.0) / self.half
    }

    /// At most `count` + 1 round values in the range, with their labels.
    pub(crate) fn ticks(&self, count: f64) -> Vec<(f64, String)> {
        let least = self.half * (2.0 / count.max(4.0));
        let power = libm::log10(least).floor() as i32;
        let steps = [(1.0, power), (2.0, power), (5.0, power), (1.0, power + 1)];
        let steps = steps.map(|(digit, power)| (digit * libm::exp10(power.into()), power));
        let (step, power) = steps.into_iter().find(|step| step.0 >= least).unwrap_or(steps[3]);
        let reach = (self.middle.abs() + self.half).min(f64::MAX);
        let top = libm::log10(reach).floor() as i32;
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if top.abs() <= PLAIN_DIGITS => format!("{value:.*}", (-power).max(0) as usize),
            _ => format!("{value:.*e}", (top - power).max(0) as usize),
        };
        let [first, last] = [-1.0, 1.0].map(|side| self.middle / step + side * self.half / step);
        let values = (first.ceil() as i64..=last.floor() as i64).map(|index| index as f64 * step);
        let values = values.filter(|value| value.is_finite());
        values.map(|value| (value, label(value).replacen('-', "−", 1))).collect()
    }
}
