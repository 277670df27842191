//! Known numbers, saved in any mix of ordinary forms, are read back exactly or are refused as
//! ambiguous.
#![no_main]

use chancelp::Error;
use chancelp::table::{CsvError, Table};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;

struct Style {
    delimiter: &'static str,
    decimal: &'static str,
    thousands: &'static str,
    minus: &'static str,
    percent: &'static str,
}

impl Style {
    fn new(choices: &mut Unstructured) -> Result<Self> {
        let [decimal, other] = *choices.choose(&[[".", ","], [",", "."]])?;
        Ok(Self {
            delimiter: choices.choose(&[",", ";", "\t"])?,
            decimal,
            thousands: choices.choose(&["", other, " ", "\u{A0}", "'"])?,
            minus: choices.choose(&["-", "−"])?,
            percent: choices.choose(&["", "%", " %"])?,
        })
    }

    /// A number, and its cell.
    fn number(&self, choices: &mut Unstructured) -> Result<(f64, String)> {
        let units: i32 = choices.arbitrary::<i32>()? >> choices.int_in_range(0..=31)?;
        let places: usize = choices.int_in_range(0..=4)?;
        let digits = format!("{:01$}", units.unsigned_abs(), places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let mut cell = String::from(if units < 0 { self.minus } else { "" });
        for (index, digit) in whole.char_indices() {
            if index > 0 && (whole.len() - index) % 3 == 0 {
                cell += self.thousands;
            }
            cell.push(digit);
        }
        cell +=
            &format!("{}{fraction}{}", if places > 0 { self.decimal } else { "" }, self.percent);
        let exponent = places + if self.percent.is_empty() { 0 } else { 2 };
        Ok((format!("{units}e-{exponent}").parse().unwrap(), cell))
    }

    fn line(&self, cells: &[String]) -> String {
        let quoted = |cell: &String| {
            if cell.contains(self.delimiter) { format!("\"{cell}\"") } else { cell.clone() }
        };
        cells.iter().map(quoted).collect::<Vec<_>>().join(self.delimiter) + "\n"
    }
}

fn round_trip(choices: &mut Unstructured) -> Result<()> {
    let style = Style::new(choices)?;
    let label = *choices.choose(&["", "Oslo", "2024-01-31", "31.01.2024", "Rome, Italy", "a;b"])?;
    let labelled = |cells: &mut Vec<String>, text: &str| {
        if !label.is_empty() {
            cells.insert(0, text.into());
        }
    };
    let width = choices.int_in_range(if label.is_empty() { 2 } else { 1 }..=4)?;
    let mut file = String::from(*choices.choose(&["", "Report\n", "Sales, net; 2024 on\n\n"])?);
    // One word above lines such as `1,5` is the name of one column, so there a title needs a header.
    let needs_header = file.contains(',') || (style.delimiter == "," && !file.is_empty());
    if needs_header || choices.arbitrary()? {
        let suffix = choices.choose(&["", ", kg", " (m/s)", " 2"])?;
        let mut names = (0..width).map(|column| format!("x{column}{suffix}")).collect();
        labelled(&mut names, "Key");
        file += &style.line(&names);
    }
    let (mut expected, mut has_comma) = (Vec::new(), false);
    for _ in 0..choices.int_in_range(1..=12)? {
        let numbers = (0..width).map(|_| style.number(choices));
        let (values, mut cells): (Vec<f64>, Vec<String>) = numbers.collect::<Result<_>>()?;
        has_comma |= cells.iter().any(|cell| cell.contains(','));
        labelled(&mut cells, label);
        file += &style.line(&cells);
        expected.push(values);
    }

    // In a file of commas, 1.234 alone is a decimal.
    let is_presumed = style.delimiter == "," && style.thousands == "." && !has_comma;
    match Table::from_reader(file.as_bytes()) {
        Ok(table) => assert!(is_presumed || table.rows().eq(&expected), "{table:?} from\n{file}"),
        Err(Error::Csv(CsvError::AmbiguousNumber { .. } | CsvError::AmbiguousHeader { .. })) => {}
        Err(error) => panic!("{error} in\n{file}"),
    }
    Ok(())
}

fuzz_target!(|input: &[u8]| round_trip(&mut Unstructured::new(input)).unwrap());
