//! The layout of a picture, and its SVG elements.

use super::axis::Axis;
use crate::error::{Result, require_valid};

/// The height of a line of text, in pixels.
const LINE: f64 = 17.0;
/// A generous width for one character of the 12-pixel font.
const CHARACTER: f64 = 6.8;
/// The width of a legend's key, with the gaps on both sides of it.
const KEY: f64 = 32.0;
/// The least width and height of the plot itself.
const LEAST_PLOT: f64 = 60.0;
/// A vertex this many pixels from the line that skips it is not drawn, which keeps files small.
const FLATNESS: f64 = 0.1;
/// How far a mark on a corner runs along the boundary each way, in pixels.
const MARK: f64 = 5.0;

pub(crate) type Point = [f64; 2];

/// A colour and a width in pixels. Lines have round ends, so one of no length is a dot.
#[derive(Clone)]
pub(crate) struct Pen {
    pub(crate) color: String,
    pub(crate) width: f64,
}

/// The words round a plot.
pub(crate) struct Captions<'a> {
    pub(crate) title: &'a str,
    pub(crate) labels: [&'a str; 2],
    /// Each entry's pen and text, and whether its key is a dot.
    pub(crate) legend: Vec<(Pen, String, bool)>,
}

pub(crate) struct Canvas {
    axes: [Axis; 2],
    /// The pixels of the low and the high end of each axis.
    ends: [[f64; 2]; 2],
    svg: String,
}

impl Canvas {
    /// Draws the background, the axes and the captions.
    pub(crate) fn new(
        [width, height]: Point,
        axes: [Axis; 2],
        captions: &Captions,
    ) -> Result<Self> {
        let (keys, rows) = flow(captions, width);
        let top = if captions.title.is_empty() { 12.0 } else { 2.0 * LINE };
        let bottom = height - (rows + 2.7) * LINE;
        let y_ticks = axes[1].ticks((bottom - top) / 34.0);
        let left = LINE + 16.0 + widest(&y_ticks);
        let spacing = (widest(&axes[0].ticks(width / 40.0)) + 12.0).max(40.0);
        let right = width - spacing / 2.0 + 6.0;
        let has_room = (right - left).min(bottom - top) >= LEAST_PLOT;
        require_valid(has_room, "the picture's size", "the captions leave no room for the plot")?;
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\" \
             fill=\"#222\" text-anchor=\"middle\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
        );
        let mut canvas = Self { axes, ends: [[left, right], [bottom, top]], svg };
        canvas.draw_axes(&axes[0].ticks((right - left) / spacing), &y_ticks);
        let [x, y] = [f64::midpoint(left, right), f64::midpoint(top, bottom)];
        canvas.text([x, 1.3 * LINE], " font-size=\"14\" font-weight=\"bold\"", captions.title);
        canvas.text([x, bottom + 2.0 * LINE], "", captions.labels[0]);
        canvas.text([-y, LINE], " transform=\"rotate(-90)\"", captions.labels[1]);
        for ((pen, text, dot), [x, row]) in captions.legend.iter().zip(keys) {
            let y = bottom + (row + 3.2) * LINE;
            let half = if *dot { 0.0 } else { 7.0 };
            canvas.path(
                &trace(&[[x + 19.0 - half, y - 4.0], [x + 19.0 + half, y - 4.0]]),
                pen,
                "none",
            );
            canvas.text([x + KEY, y], " text-anchor=\"start\"", text);
        }
        Ok(canvas)
    }

    fn draw_axes(&mut self, x_ticks: &[(f64, String)], y_ticks: &[(f64, String)]) {
        let [[left, right], [bottom, top]] = self.ends;
        let mut lines = String::new();
        let mut frame = trace(&[[left, top], [left, bottom], [right, bottom], [right, top]]) + "Z";
        for (value, label) in x_ticks {
            let x = self.pixel(0, *value);
            lines += &trace(&[[x, top], [x, bottom]]);
            frame += &trace(&[[x, bottom], [x, bottom + 4.0]]);
            self.text([x, bottom + LINE], "", label);
        }
        for (value, label) in y_ticks {
            let y = self.pixel(1, *value);
            lines += &trace(&[[left, y], [right, y]]);
            frame += &trace(&[[left, y], [left - 4.0, y]]);
            self.text([left - 7.0, y + 4.0], " text-anchor=\"end\"", label);
        }
        for (data, color) in [(lines, "#ebebeb"), (frame, "#777")] {
            self.path(&data, &Pen { color: color.into(), width: 1.0 }, "none");
        }
    }

    pub(crate) fn dots(&mut self, points: &[Point], pen: &Pen) {
        let dots: String = self.pixels(points).iter().map(|&at| trace(&[at]) + "h0").collect();
        self.path(&dots, pen, "none");
    }

    pub(crate) fn line(&mut self, points: &[Point], pen: &Pen) {
        if points.len() > 1 {
            self.path(&trace(&self.pixels(points)), pen, "none");
        }
    }

    /// A tinted convex polygon. One too small to see is drawn as a dot.
    pub(crate) fn polygon(&mut self, points: &[Point], pen: &Pen) {
        let pixels = self.pixels(points);
        let Some(&first) = pixels.first() else { return };
        if pixels.iter().all(|&other| distance(first, other) < pen.width) {
            return self.dots(&points[..1], &Pen { width: 3.0 * pen.width, ..pen.clone() });
        }
        let fill = format!("{}\" fill-opacity=\".08", pen.color);
        self.path(&(trace(&simplify(&pixels)) + "Z"), pen, &fill);
    }

    /// Marks a polygon's boundary round the chosen corners, and all the way between neighbours.
    pub(crate) fn mark(&mut self, points: &[Point], chosen: &[bool], pen: &Pen) {
        let pixels = self.pixels(points);
        let count = pixels.len();
        let mut data = String::new();
        for corner in (0..count).filter(|&corner| chosen[corner]) {
            for step in [1, count - 1] {
                let (mut line, mut left) = (vec![pixels[corner]], MARK);
                for next in (1..=count).map(|steps| (corner + steps * step) % count) {
                    let (from, to) = (line[line.len() - 1], pixels[next]);
                    let share =
                        if chosen[next] { 1.0 } else { (left / distance(from, to)).min(1.0) };
                    line.push([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
                    left -= distance(from, to);
                    if chosen[next] || left <= 0.0 {
                        break;
                    }
                }
                data += &trace(&simplify(&line));
            }
        }
        self.path(&data, pen, "none");
    }

    pub(crate) fn finish(self) -> String {
        self.svg + "</svg>\n"
    }

    fn pixel(&self, axis: usize, value: f64) -> f64 {
        let [low, high] = self.ends[axis];
        low + self.axes[axis].share(value) * (high - low)
    }

    fn pixels(&self, points: &[Point]) -> Vec<Point> {
        points.iter().map(|&[x, y]| [self.pixel(0, x), self.pixel(1, y)]).collect()
    }

    fn path(&mut self, data: &str, Pen { color, width }: &Pen, fill: &str) {
        if !data.is_empty() {
            self.svg += &format!(
                "<path fill=\"{fill}\" stroke=\"{color}\" stroke-width=\"{width}\" d=\"{data}\"/>\n"
            );
        }
    }

    fn text(&mut self, [x, y]: Point, attributes: &str, text: &str) {
        if !text.is_empty() {
            self.svg +=
                &format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{attributes}>{}</text>\n", escape(text));
        }
    }
}

/// The left edge and the row of each entry of the legend, in centred rows; and the number of rows.
fn flow(captions: &Captions, width: f64) -> (Vec<Point>, f64) {
    let mut rows: Vec<(Vec<f64>, f64)> = Vec::new();
    for (_, text, _) in &captions.legend {
        let length = KEY + CHARACTER * text.chars().count() as f64;
        match rows.last_mut() {
            Some((starts, end)) if *end + length <= width => {
                starts.push(*end);
                *end += length;
            }
            _ => rows.push((vec![0.0], length)),
        }
    }
    let places = rows.iter().enumerate().flat_map(|(row, (starts, end))| {
        starts.iter().map(move |start| [start + (width - end).max(0.0) / 2.0, row as f64])
    });
    (places.collect(), rows.len() as f64)
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    CHARACTER * ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as f64
}

fn distance(from: Point, to: Point) -> f64 {
    libm::hypot(to[0] - from[0], to[1] - from[1])
}

/// Path data for a line through the points.
fn trace(points: &[Point]) -> String {
    let numbers = points.iter().flatten().map(|value| ((value * 10.0).round() / 10.0).to_string());
    format!("M{}", numbers.collect::<Vec<_>>().join(" "))
}

/// Drops the points of a line that are too close to it to see, keeping both ends.
fn simplify(points: &[Point]) -> Vec<Point> {
    let mut kept = vec![points[0]];
    let mut anchor = 0;
    for next in 2..points.len() {
        let (from, to) = (points[anchor], points[next]);
        // The detour is that of a point `FLATNESS` off the middle of the chord.
        let length = distance(from, to);
        let detour = libm::hypot(length, 2.0 * FLATNESS);
        let strays = |&point: &Point| distance(from, point) + distance(point, to) > detour;
        if points[anchor + 1..next].iter().any(strays) {
            anchor = next - 1;
            kept.push(points[anchor]);
        }
    }
    kept.extend(points.last());
    kept
}

/// Text as XML character data. What XML cannot hold becomes the replacement character.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped.push(' '),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
