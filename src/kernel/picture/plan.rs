//! What a picture shows.

use std::f64::consts::TAU;

use rand::RngExt;

use super::axis::Axis;
use super::canvas::{Canvas, Captions, Pen, Point};
use super::pair::Pair;
use crate::distribution::{MAX_DIMENSION, Scenarios, stream};
use crate::error::{
    Error, Result, require_probability, require_size, require_some, require_valid, require_within,
};
use crate::grid::NormalGrid;
use crate::kernel::Kernel;
use crate::kernel::quantiles::{balanced_grid, sample_of};
use crate::numeric::order;
use crate::oracle::QuantileOracle;

/// This gives 512 normals, under a degree apart, which draws a contour to about a pixel.
const INTERVALS: usize = 128;
/// The view takes in the sample up to this many widths of the largest kernel beyond that kernel.
const SAMPLE_REACH: f64 = 1.0;
/// A thinned sample keeps its outermost scenarios in each of this many sectors.
const SECTORS: usize = 48;
/// It keeps so many in each.
const EXTREMES: usize = 3;
/// The levels' colours run through these, from the innermost. None is close to the red of marks.
const RAMP: [[f64; 3]; 4] =
    [[74.0, 29.0, 130.0], [20.0, 108.0, 196.0], [18.0, 150.0, 110.0], [205.0, 150.0, 0.0]];

/// A drawing of a distribution's nested kernels, as SVG on a white background.
///
/// ```
/// use chancelp::distribution::Normal;
/// use chancelp::kernel::Picture;
///
/// let law = Normal::new([10.0, 2.0], [[4.0, 1.2], [1.2, 1.0]])?;
/// let picture = Picture::new([0.7, 0.9, 0.99]).with_labels("demand (MW)", "price < cap");
/// let svg = picture.to_svg(&law)?;
/// assert!(svg.starts_with("<svg") && svg.contains("price &lt; cap"));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Picture {
    levels: Vec<f64>,
    names: Option<Vec<String>>,
    title: String,
    labels: Option<[String; 2]>,
    components: [usize; 2],
    size: [u32; 2],
    sample: Option<Scenarios>,
    irregularity: Option<f64>,
}

/// One level's kernel. An empty kernel has no vertices.
struct Contour {
    level: f64,
    vertices: Vec<Point>,
    /// Whether regularity fails at each vertex.
    irregular: Vec<bool>,
    /// The scenarios beyond it, if it is a table's and they are too few.
    few_beyond: Option<usize>,
}

impl Picture {
    /// The most levels in a picture. More colours could not be told apart.
    pub const MAX_LEVELS: usize = 16;
    /// The most scenarios that are drawn, which keeps a file near 50 kB.
    pub const MAX_DOTS: usize = 3000;
    /// The greatest width or height, in pixels: more than any page needs.
    pub const MAX_SIZE: u32 = 20_000;

    /// A picture of the kernels at these levels, in any order.
    pub fn new(levels: impl AsRef<[f64]>) -> Self {
        Self {
            levels: levels.as_ref().to_vec(),
            names: None,
            title: String::new(),
            labels: None,
            components: [0, 1],
            size: [640, 520],
            sample: None,
            irregularity: None,
        }
    }

    /// Puts a title above the plot.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Names the levels in the legend, such as "50 years", in the order in which they were given.
    pub fn with_level_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Names the horizontal and the vertical axis. The default is `ξ[0]` and the like.
    pub fn with_labels(self, horizontal: impl Into<String>, vertical: impl Into<String>) -> Self {
        Self { labels: Some([horizontal.into(), vertical.into()]), ..self }
    }

    /// Chooses the two components to draw, counted from zero. The default is the first two.
    ///
    /// The picture shows the kernel of that pair. It contains the shadow of the whole distribution's kernel,
    /// and equals it if the whole kernel is regular.
    pub fn with_components(self, horizontal: usize, vertical: usize) -> Self {
        Self { components: [horizontal, vertical], ..self }
    }

    /// Sets the size in pixels. The default is 640 by 520.
    pub fn with_size(self, width: u32, height: u32) -> Self {
        Self { size: [width, height], ..self }
    }

    /// Draws a sample, which has all the distribution's components, as dots of one size.
    ///
    /// A large one is thinned to [`MAX_DOTS`](Self::MAX_DOTS) scenarios, among them its most extreme ones. Those far outside the kernels are
    /// left out of view. The legend says how many are shown.
    pub fn with_sample(self, sample: &Scenarios) -> Self {
        Self { sample: Some(sample.clone()), ..self }
    }

    /// Marks in red the boundary where a supporting half-plane falls short of its level by more
    /// than `tolerance`. See [`Kernel::regularity`].
    pub fn with_irregularity(self, tolerance: f64) -> Self {
        Self { irregularity: Some(tolerance), ..self }
    }

    /// Draws the kernels of a distribution. The legend says so where one is empty, or has [too few](Kernel::has_thin_tail) scenarios beyond it.
    ///
    /// # Errors
    /// There are no levels or too many, one is not a probability, the distribution lacks a chosen component,
    /// the sample has another dimension, the size is out of range, or the distribution fails.
    pub fn to_svg<Law: QuantileOracle + ?Sized>(&self, law: &Law) -> Result<String> {
        self.validate(law.dimension())?;
        let contours =
            self.contours(&Pair { law, components: self.components }, sample_of(law).as_ref())?;
        let mut points: Vec<Point> =
            contours.iter().flat_map(|own| &own.vertices).copied().collect();
        let dots = self.dots(contours.last().map_or(&[], |largest| &largest.vertices));
        points.extend(&dots);

        let pen = |index: usize| Pen { color: color(index, contours.len()), width: 2.0 };
        let grey = Pen { color: "#a9aeb5".into(), width: 2.4 };
        let red = Pen { color: "#e0202a".into(), width: 3.6 };
        let mut legend = Vec::new();
        for (index, contour) in contours.iter().enumerate() {
            let note = match contour.few_beyond {
                _ if contour.vertices.is_empty() => " (empty)".into(),
                Some(count) => format!(" (only {count} rows beyond)"),
                None => String::new(),
            };
            let named = self
                .levels
                .iter()
                .zip(self.names.iter().flatten())
                .find(|own| *own.0 == contour.level);
            legend.push((
                pen(index),
                named.map_or_else(|| format!("p = {}", contour.level), |own| own.1.clone()) + &note,
                false,
            ));
        }
        if contours.iter().any(|contour| contour.irregular.contains(&true)) {
            legend.push((red.clone(), "not regular".into(), false));
        }
        if let Some(sample) = &self.sample {
            let text = format!("{} of {} rows", dots.len(), sample.len());
            legend.push((Pen { width: 5.0, ..grey.clone() }, text, true));
        }
        let defaults = self.components.map(|component| format!("ξ[{component}]"));
        let labels = self.labels.as_ref().unwrap_or(&defaults).each_ref().map(String::as_str);

        let captions = Captions { title: &self.title, labels, legend };
        let mut canvas = Canvas::new(self.size.map(f64::from), axes_around(&points), &captions)?;
        canvas.dots(&dots, &grey);
        for (index, contour) in contours.iter().enumerate().rev() {
            canvas.polygon(&contour.vertices, &pen(index));
        }
        for contour in &contours {
            canvas.mark(&contour.vertices, &contour.irregular, &red);
        }
        Ok(canvas.finish())
    }

    fn validate(&self, dimension: usize) -> Result<()> {
        require_some("the picture's list of levels", self.levels.len())?;
        require_within("the number of the picture's levels", self.levels.len(), Self::MAX_LEVELS)?;
        for (index, &level) in self.levels.iter().enumerate() {
            require_probability(format_args!("level {index} of the picture"), level)?;
        }
        require_size(
            "the picture's list of level names",
            self.levels.len(),
            self.names.as_ref().map_or(self.levels.len(), Vec::len),
        )?;
        let longer = self.size[0].max(self.size[1]);
        require_within("the picture's size", longer as usize, Self::MAX_SIZE as usize)?;
        require_within("the law's dimension", dimension, MAX_DIMENSION)?;
        let [first, second] = self.components;
        require_valid(
            first != second && first.max(second) < dimension,
            "the picture's pair of components",
            format_args!(
                "{first} and {second} are not two of the law's {dimension}, counted from zero"
            ),
        )?;
        let found = self.sample.as_ref().map_or(dimension, Scenarios::dimension);
        require_size("a row of the picture's sample", dimension, found)
    }

    /// The kernels of a distribution in the plane, from the innermost.
    fn contours(
        &self,
        law: &dyn QuantileOracle,
        table: Option<&Scenarios>,
    ) -> Result<Vec<Contour>> {
        let mut levels = self.levels.clone();
        levels.sort_unstable_by(f64::total_cmp);
        levels.dedup();
        let tail = levels.iter().fold(0.25, |tail: f64, level| tail.min(1.0 - level));
        let grid = balanced_grid(law, &NormalGrid::cube(2, INTERVALS)?, tail)?;
        let contour = |level: f64| {
            let kernel = match Kernel::new(law, level, &grid) {
                Err(Error::EmptyKernel { .. }) => {
                    return Ok(Contour {
                        level,
                        vertices: Vec::new(),
                        irregular: Vec::new(),
                        few_beyond: None,
                    });
                }
                other => other?,
            };
            let vertices: Vec<Point> = kernel.vertices().map(|at| [at[0], at[1]]).collect();
            let mut irregular = vec![false; vertices.len()];
            if let Some(tolerance) = self.irregularity {
                for violation in kernel.violations(law, tolerance)?.0 {
                    irregular[violation.vertex] = true;
                }
            }
            let beyond = table.map(|table| kernel.count_beyond(table, &self.components));
            Ok(Contour {
                level,
                vertices,
                irregular,
                few_beyond: beyond.filter(|&count| count < Kernel::MIN_SCENARIOS_BEYOND),
            })
        };
        levels.into_iter().map(contour).collect()
    }

    /// The scenarios to draw: the most extreme ones in view, and one at random from each block of the others, so
    /// that no period of the data is favoured.
    fn dots(&self, largest: &[Point]) -> Vec<Point> {
        let Some(sample) = &self.sample else { return Vec::new() };
        let axes = axes_around(largest);
        let shares = |dot: &Point| [0, 1].map(|k| axes[k].share(dot[k]) - 0.5);
        // A kernel with no area says nothing of the sample's scale.
        let is_near = |dot: &Point| {
            largest.len() < 3 || shares(dot).iter().all(|share| share.abs() <= 0.5 + SAMPLE_REACH)
        };
        let all: Vec<Point> = sample
            .rows()
            .map(|row| self.components.map(|component| row[component]))
            .filter(is_near)
            .collect();
        if all.len() <= Self::MAX_DOTS {
            return all;
        }
        let mut sectors = vec![Vec::new(); SECTORS];
        for (row, [x, y]) in all.iter().map(shares).enumerate() {
            let sector: &mut Vec<(f64, usize)> =
                &mut sectors[((y.atan2(x) / TAU + 0.5) * SECTORS as f64) as usize % SECTORS];
            let place = sector.partition_point(|other| other.0 >= x.hypot(y));
            sector.insert(place, (x.hypot(y), row));
            sector.truncate(EXTREMES);
        }
        let extremes = order::distinct(sectors.into_iter().flatten().map(|own| own.1));
        let others: Vec<usize> =
            (0..all.len()).filter(|row| extremes.binary_search(row).is_err()).collect();
        let (count, mut generator) = (Self::MAX_DOTS - extremes.len(), stream(0, 0));
        let start = |block: usize| (block as u64 * others.len() as u64 / count as u64) as usize;
        let picked =
            (0..count).map(|block| others[generator.random_range(start(block)..start(block + 1))]);
        picked.chain(extremes).map(|row| all[row]).collect()
    }
}

fn axes_around(points: &[Point]) -> [Axis; 2] {
    [0, 1].map(|axis| Axis::around(points.iter().map(|point| point[axis])))
}

/// The colour of one of `count` levels.
fn color(index: usize, count: usize) -> String {
    let place = (index * (RAMP.len() - 1)) as f64 / (count.max(RAMP.len()) - 1) as f64;
    let (low, high) = (RAMP[place.floor() as usize], RAMP[place.ceil() as usize]);
    let [red, green, blue] = [0, 1, 2].map(|k| (low[k] + place.fract() * (high[k] - low[k])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
