//! Draws a gallery of kernels, and prints what is known of each law.
//!
//! `cargo run --release --example kernels [FILE.svg]` writes `kernels.svg`, or the file named.

use std::error::Error;

use chancelp::distribution::{Independent, Marginal, Mixture, Normal};
use chancelp::kernel::{Picture, deepest_point};
use chancelp::{Kernel, NormalGrid, QuantileOracle};

const LEVELS: [f64; 3] = [0.6, 0.8, 0.9];
/// A supporting half-plane that falls this far short of its level is marked.
const TOLERANCE: f64 = 0.002;
const PANEL: [u32; 2] = [290, 310];
const COLUMNS: u32 = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).unwrap_or("kernels.svg".into());
    if path.as_encoded_bytes().starts_with(b"-") {
        return Err("usage: kernels [FILE.svg]".into());
    }
    let pair = |marginal| Independent::iid(marginal, 2);
    let bump = |mean: [f64; 2]| Normal::new(mean, [[1.0, 0.0], [0.0, 1.0]]);
    let bumps = [(0.7, bump([0.0, 0.0])?), (0.15, bump([6.0, 0.0])?), (0.15, bump([0.0, 6.0])?)];
    let laws: [(&str, &dyn QuantileOracle); 6] = [
        ("Normal", &Normal::new([0.0, 0.0], [[1.0, 0.6], [0.6, 1.0]])?),
        ("Uniform", &pair(Marginal::uniform(0.0, 1.0)?)?),
        ("Cauchy", &pair(Marginal::cauchy(0.0, 1.0)?)?),
        ("Exponential", &pair(Marginal::exponential(1.0)?)?),
        ("Lognormal", &pair(Marginal::lognormal(0.0, 1.0)?)?),
        ("Mixture of normals", &Mixture::new(bumps)?),
    ];

    let [width, height] = [COLUMNS * PANEL[0], (laws.len() as u32).div_ceil(COLUMNS) * PANEL[1]];
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    let picture = Picture::new(LEVELS).with_size(PANEL[0], PANEL[1]).with_irregularity(TOLERANCE);
    let grid = NormalGrid::cube(2, 32)?;
    for (index, (name, law)) in (0..).zip(laws) {
        let panel = picture.clone().with_title(name).with_labels("ξ₁", "ξ₂").to_svg(law)?;
        let [x, y] = [index % COLUMNS * PANEL[0], index / COLUMNS * PANEL[1]];
        svg += &format!("<g transform=\"translate({x} {y})\">\n{panel}</g>\n");

        let deepest = deepest_point(law, &grid)?;
        println!("{name}: shrinks to {:.3?} at p = {:.3}", deepest.point(), deepest.probability());
        for level in LEVELS.into_iter().filter(|&level| level >= deepest.probability()) {
            let kernel = Kernel::new(law, level, &grid)?;
            let verdict = kernel.regularity(law, TOLERANCE)?;
            println!("  p = {level}: area {:.4}, {verdict}", kernel.volume());
        }
    }
    std::fs::write(&path, svg + "</svg>\n")?;
    println!("wrote {}", path.display());
    Ok(())
}
