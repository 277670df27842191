//! A density as polynomial pieces, and its characteristic function.

use super::Transform;
use crate::numeric::special::legendre::{Series, Wave, turn};

/// The interval from `origin + start` to `origin + end`. Offsets keep their precision near a pole.
pub(super) struct Piece {
    pub(super) origin: f64,
    pub(super) start: f64,
    pub(super) end: f64,
    /// The density, and the density times x − anchor, per unit of the series' argument.
    pub(super) mass: Series<f64>,
    pub(super) moment: Series<f64>,
    /// Whether the piece lies in an infinite tail that is smooth from here on.
    pub(super) in_smooth_tail: bool,
}

/// A density times a window, for integrals against exp(iω(x − anchor)).
#[derive(Default)]
pub(super) struct Density {
    pub(super) anchor: f64,
    pub(super) pieces: Vec<Piece>,
    /// The probability that the pieces leave out or fail to resolve.
    pub(super) error: f64,
    pub(super) has_mean: bool,
    /// The points inside the range where the density is not smooth, in rising order.
    pub(super) kinks: Vec<f64>,
}

impl Density {
    /// The probability in the window.
    pub(super) fn total(&self) -> f64 {
        self.pieces.iter().map(|piece| 2.0 * piece.mass.mean()).sum()
    }

    pub(super) fn mean(&self) -> Option<f64> {
        self.has_mean.then(|| self.anchor + self.transform(0.0).slope.re / self.total())
    }

    pub(super) fn transform(&self, frequency: f64) -> Transform {
        let mut total = Transform::default();
        for run in self.pieces.chunk_by(|left, right| left.origin == right.origin) {
            let mut sum = Transform::default();
            let mut side_done = [false; 2];
            for piece in run {
                let done = &mut side_done[usize::from(piece.end > 0.0)];
                if *done {
                    continue;
                }
                *done = piece.in_smooth_tail && Wave::can_go_on(piece.start, piece.end, frequency);
                let wave = match *done {
                    true if piece.end > 0.0 => Wave::onward(piece.start, piece.end, frequency),
                    true => Wave::backward(piece.start, piece.end, frequency),
                    false => Wave::over(piece.start, piece.end, frequency),
                };
                let (value, slope) = (wave.integral(&piece.mass), wave.integral(&piece.moment));
                sum = sum.plus(Transform { value, slope });
            }
            let phase = turn(frequency * (run[0].origin - self.anchor));
            total = total.plus(Transform { value: sum.value * phase, slope: sum.slope * phase });
        }
        total
    }
}
