//! A trade-off curve, drawn as SVG.

use super::solution::Solution;
use crate::error::{
    Error, Result, require_probability, require_size, require_some, require_within,
};
use crate::kernel::{Axis, Canvas, Captions, Pen, Picture, Point};
use crate::method::Status;
use crate::numeric::order;

/// A drawing of the objective against the probability, from the results of
/// [`trade_off`](crate::ChanceProblem::trade_off), in the style of [`Picture`].
///
/// It shows the bound too where a plan is not proved, and marks the levels that have no plan.
///
/// ```
/// use chancelp::{ChanceProblem, Settings, TradeOffPicture, distribution::Normal};
///
/// let mut model = ChanceProblem::builder();
/// let stock = model.variable("stock", 0.0..=140.0);
/// let demand = model.random(Normal::new([100.0], [[400.0]])?);
/// model.minimize(stock);
/// let served = model.chance(stock.geq(demand[0]).probability_at_least(0.9));
///
/// let levels = [0.8, 0.9, 0.95, 0.99];
/// let results = model.build()?.trade_off(served, &levels, &Settings::default());
/// let svg = TradeOffPicture::new().with_labels("service", "R&D").to_svg(&levels, &results)?;
/// assert!(svg.contains("R&amp;D") && svg.contains("infeasible"));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TradeOffPicture {
    title: String,
    labels: [String; 2],
    size: [u32; 2],
}

impl Default for TradeOffPicture {
    fn default() -> Self {
        Self {
            title: String::new(),
            labels: ["probability".into(), "objective".into()],
            size: [640, 420],
        }
    }
}

impl TradeOffPicture {
    /// A picture of 640 by 420 pixels without a title.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts a title above the plot.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Names the horizontal and the vertical axis.
    pub fn with_labels(self, horizontal: impl Into<String>, vertical: impl Into<String>) -> Self {
        Self { labels: [horizontal.into(), vertical.into()], ..self }
    }

    /// Sets the size in pixels. The default is 640 by 420.
    pub fn with_size(self, width: u32, height: u32) -> Self {
        Self { size: [width, height], ..self }
    }

    /// Draws one result for each of the `probabilities`, which may be in any order.
    ///
    /// # Errors
    ///
    /// There are no probabilities or not as many results, one is not a probability, or the size is out of
    /// range.
    pub fn to_svg(&self, probabilities: &[f64], results: &[Result<Solution>]) -> Result<String> {
        require_some("the picture's list of levels", probabilities.len())?;
        require_size("the picture's list of results", probabilities.len(), results.len())?;
        let longer_side = self.size[0].max(self.size[1]) as usize;
        require_within("the picture's size", longer_side, Picture::MAX_SIZE as usize)?;
        for (index, &level) in probabilities.iter().enumerate() {
            require_probability(format_args!("level {index} of the picture"), level)?;
        }
        let mut all: Vec<(f64, &Result<Solution>)> =
            probabilities.iter().copied().zip(results).collect();
        order::sort(&mut all, |own| own.0);
        let curve = |height: &dyn Fn(&Result<Solution>) -> Option<f64>| -> Vec<Point> {
            all.iter().filter_map(|&(level, result)| Some([level, height(result)?])).collect()
        };
        let plans = curve(&|result| Some(result.as_ref().ok()?.objective()));
        let is_proved =
            results.iter().flatten().all(|solution| solution.status() == Status::Optimal);
        let bounds = curve(&|result| result.as_ref().ok()?.bound().filter(|_| !is_proved));
        let heights = || plans.iter().chain(&bounds).map(|point| point[1]);
        let floor = heights().reduce(f64::min).unwrap_or(0.0);
        let infeasible = curve(&|result| matches!(result, Err(Error::Infeasible)).then_some(floor));
        let failed = curve(&|result| {
            result.as_ref().is_err_and(|error| *error != Error::Infeasible).then_some(floor)
        });

        let series = [
            (&bounds, "#a9aeb5", "bound", true),
            (&plans, "#146cc4", "checked plans", true),
            (&infeasible, "#e0202a", "infeasible", false),
            (&failed, "#cd9600", "no plan found", false),
        ];
        let shown = || series.iter().filter(|entry| !entry.0.is_empty());
        let pen = |color: &str, is_line: bool| Pen {
            color: color.into(),
            width: if is_line { 2.0 } else { 7.0 },
        };
        let legend =
            shown().map(|&(_, color, text, is_line)| (pen(color, is_line), text.into(), !is_line));
        let captions = Captions {
            title: &self.title,
            labels: self.labels.each_ref().map(String::as_str),
            legend: legend.collect(),
        };
        let axes = [Axis::around(probabilities.iter().copied()), Axis::around(heights())];
        let mut canvas = Canvas::new(self.size.map(f64::from), axes, &captions)?;
        for &(points, color, _, is_line) in shown() {
            if is_line {
                canvas.line(points, &pen(color, true));
            }
            canvas.dots(points, &pen(color, false));
        }
        Ok(canvas.finish())
    }
}
