//! Draws the contours of two columns of a CSV file.
//!
//! `cargo run --release --example contour -- FILE.csv X Y [--output FILE.svg] [--levels P,P,...]`

use std::error::Error;
use std::process::ExitCode;

use chancelp::kernel::{Picture, deepest_point};
use chancelp::table::CsvReader;
use chancelp::{Kernel, NormalGrid};

const USAGE: &str = "usage: contour FILE.csv X Y [--output FILE.svg] [--levels P,P,...]
X and Y are names of columns. The defaults are contour.svg and 0.7,0.9,0.99,0.999.";

struct Arguments {
    path: String,
    columns: [String; 2],
    output: String,
    levels: Vec<f64>,
}

fn parse(mut words: impl Iterator<Item = String>) -> Result<Arguments, Box<dyn Error>> {
    let (mut output, mut levels) = ("contour.svg".to_owned(), vec![0.7, 0.9, 0.99, 0.999]);
    let mut plain = Vec::new();
    while let Some(word) = words.next() {
        match word.as_str() {
            "--output" => output = words.next().ok_or(USAGE)?,
            "--levels" => {
                let number = |text: &str| {
                    text.trim().parse().map_err(|_| format!("the level {text:?} is not a number"))
                };
                levels =
                    words.next().ok_or(USAGE)?.split(',').map(number).collect::<Result<_, _>>()?;
            }
            _ => plain.push(word),
        }
    }
    let [path, x, y] = plain.try_into().map_err(|_| USAGE)?;
    Ok(Arguments { path, columns: [x, y], output, levels })
}

fn run() -> Result<(), Box<dyn Error>> {
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let Arguments { path, columns, output, levels } = parse(words)?;
    if std::fs::canonicalize(&output)
        .is_ok_and(|output| std::fs::canonicalize(&path).is_ok_and(|path| path == output))
    {
        return Err(format!("the picture would overwrite {path}").into());
    }
    let table = CsvReader::new().with_columns(&columns).read_path(&path)?;
    let [x, y] = [0, 1].map(|column| table.names()[column].clone());
    let sample = table.into_scenarios()?;

    let picture =
        Picture::new(&levels).with_labels(&x, &y).with_sample(&sample).with_size(720, 560);
    let svg = picture.to_svg(&sample)?;
    std::fs::write(&output, svg).map_err(|error| format!("cannot write {output}: {error}"))?;

    let grid = NormalGrid::cube(2, 90)?;
    let deepest = deepest_point(&sample, &grid)?;
    println!("{} rows of X = {x} and Y = {y}", sample.len());
    println!(
        "deepest point: X = {:.5}, Y = {:.5}; contours are empty below p = {:.3}",
        deepest.point()[0],
        deepest.point()[1],
        deepest.probability()
    );
    // One row more or less is no sign of anything.
    let row = 1.0 / sample.len() as f64;
    for level in levels {
        match Kernel::new(&sample, level, &grid) {
            Ok(kernel) => {
                println!("p = {level}: {}", kernel.regularity(&sample, row.min(level / 2.0))?)
            }
            Err(chancelp::Error::EmptyKernel { .. }) => println!("p = {level}: empty"),
            Err(error) => return Err(error.into()),
        }
        let beyond = ((1.0 - level) * sample.len() as f64 + 1e-9) as usize;
        println!("  rows beyond each of its tangents: {beyond}");
        if beyond < Kernel::MIN_SCENARIOS_BEYOND {
            let needed = (Kernel::MIN_SCENARIOS_BEYOND as f64 / (1.0 - level)).round();
            eprintln!(
                "warning: too few rows support p = {level}, so its contour shows only this sample's extremes; it needs {needed} rows or more"
            );
        }
    }
    println!("wrote {output}");
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
