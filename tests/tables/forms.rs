//! Files as people save them give the same numbers as a clean one.

use std::io::Read;

use chancelp::distribution::Generator;
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::table::{CsvReader, Table};

const CLEAN: &str = "Région,Load,Share\nKöln,1234.5,0.071\nOslo,-20,0.5\nBern,1500000,-0.25\n";
const NUMBERS: [[f64; 2]; 3] = [[1234.5, 0.071], [-20.0, 0.5], [1_500_000.0, -0.25]];

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Table {
    Table::from_reader(file.as_ref()).unwrap()
}

fn flat(table: &Table) -> Vec<f64> {
    table.rows().flatten().copied().collect()
}

/// The file reads as the clean one does, both whole and by name.
#[track_caller]
fn assert_clean(file: impl AsRef<[u8]>) {
    let by_name = CsvReader::new().with_columns(["load", " SHARE "]).read(file.as_ref()).unwrap();
    for table in [read(&file), by_name] {
        assert_eq!(table.names(), ["Load", "Share"]);
        assert_eq!(table.skipped_columns(), ["Région"]);
        assert_eq!(flat(&table), NUMBERS.as_flattened());
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings() {
    let marked = format!("\u{FEFF}{CLEAN}");
    for text in [CLEAN, &marked] {
        assert_clean(text);
        assert_clean(utf16(text, u16::to_le_bytes));
        assert_clean(utf16(&text.replace(',', "\t"), u16::to_be_bytes));
    }
    assert_clean(b"R\xE9gion;Load;Share\nK\xF6ln;1\xA0234,5;0,071\nO;\x9620;0,5\nB;1500000;-0,25");
    let cyrillic = CsvReader::new().with_encoding("windows-1251").with_columns(["ЦЕНА"]);
    assert_eq!(flat(&cyrillic.read(&b"n,\xD6\xE5\xED\xE0\n1,2\n"[..]).unwrap()), [2.0]);
}

#[test]
fn line_ends_and_empty_rows() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n  \n", "\n,,\n", ",\n", ",,\r\n"] {
        assert_clean(CLEAN.replace('\n', end));
    }
    assert_clean(CLEAN.trim_end());
    assert_clean(CLEAN.replacen('\n', "\r", 2));
    assert_clean(format!("\n\n{CLEAN}\u{1A}"));
}

#[test]
fn delimiters_and_quotes() {
    for delimiter in [";", "\t", ", ", " ; ", ",\t"] {
        assert_clean(CLEAN.replace(',', delimiter));
    }
    assert_clean(format!("sep=|\n{}", CLEAN.replace(',', "|")));
    assert_clean(format!("\u{FEFF}\"SEP=;\"\r\n{}", CLEAN.replace(',', ";")));
    for between in ["\",\"", "\", \""] {
        assert_clean(format!(
            "\"{}\"",
            CLEAN.trim_end().replace(',', between).replace('\n', "\"\n\"")
        ));
    }
    assert_clean(CLEAN.replace("Oslo", "\"Oslo; \"\"old\"\",\ntown\""));
    let piped = CsvReader::new().with_delimiter('|').read(CLEAN.replace(',', "|").as_bytes());
    assert_eq!(flat(&piped.unwrap()), NUMBERS.as_flattened());
}

#[test]
fn spellings_of_numbers() {
    for [a, b, c, d, e, f] in [
        ["1234,5", "0,071", "-20", "0,5", "1500000", "-0,25"],
        ["1.234,5", "7,1%", "-20", "50 %", "1.500.000", "-25,0\u{A0}%"],
        ["1,234.5", "7.1%", "−20", ".5", "1,500,000", "−25%"],
        ["1\u{202F}234,5", "7,1E-2", "20-", ",5", "1 500 000", "-2,5e−1"],
        ["1’234.50", "+0.071", "(20)", "０．５", "1'500'000", "(25%)"],
        ["$1,234.50", "0.071", "-$20", "0.5", "$ 15,00,000.", "-.25"],
        ["1.234,50 €", "%7,1", "(20 €)", "0,50", "1,5E+06", "- 0,25"],
    ] {
        for delimiter in [";", "\t"] {
            let file = format!("Région;Load;Share\nA;{a};{b}\nB;{c};{d}\nC;{e};{f}\n");
            assert_clean(file.replace(';', delimiter));
        }
        assert_clean(format!(
            "Région,Load,Share\nA,\"{a}\",\"{b}\"\nB,\"{c}\",\"{d}\"\nC,\"{e}\",\"{f}\""
        ));
    }
}

#[test]
fn one_number_anywhere_settles_the_decimal_separator() {
    assert_eq!(flat(&read("a;b\n1.234;1,234\n5;0,5")), [1234.0, 1.234, 5.0, 0.5]);
    assert_eq!(flat(&read("a;b\n1.234;1,234\n5;0.5")), [1.234, 1234.0, 5.0, 0.5]);
    assert_eq!(flat(&read(format!("a;b\n{}0,5;1", "1.234;2\n".repeat(3000))))[0], 1234.0);
    let chosen = CsvReader::new().with_columns(["a"]).read(&b"a;b\n1.234;0,5"[..]);
    assert_eq!(flat(&chosen.unwrap()), [1234.0]);
    assert_eq!(flat(&read("a,b\n1.234,5.678")), [1.234, 5.678]);
}

#[test]
fn a_tab_does_not_separate_thousands() {
    assert_eq!(flat(&read("−0,52\t14\u{A0}316,5606\n")), [-0.52, 14_316.560_6]);
}

#[test]
fn an_address_in_another_column_says_nothing_of_decimals() {
    let chosen = CsvReader::new().with_columns(["x"]).read(&b"host,x\n10.100.100.200,1.234"[..]);
    assert_eq!(flat(&chosen.unwrap()), [1.234]);
}

#[test]
fn one_column() {
    for file in
        ["x\n1.05\n2.5\n", "x\n1,05\n2,5\n", "1,05\n2,5", "1.05\n2.5", "Title\n\nx\n1,05\n2,5"]
    {
        assert_eq!(read(file).rows().collect::<Vec<_>>(), [[1.05], [2.5]], "{file}");
    }
    assert_eq!(flat(&read("x\n1.234\n")), [1.234]);
    assert_eq!(flat(&read("x,y\n1,05\n2,5\n")), [1.0, 5.0, 2.0, 5.0]);
}

#[test]
fn titles() {
    for title in [
        "Loads\n",
        "Loads,,\n,,\n",
        "Loads, by region, in MW\n\n",
        "# Source: a, b, c\n# 2024-01-31\n",
        "Year,2024\n",
        "Place,Values,\n",
    ] {
        assert_clean(format!("{title}{CLEAN}"));
    }
    assert_clean(format!("# {CLEAN}"));
    assert_clean(format!("Loads, by region\n{}", CLEAN.replace(',', ";").replace('.', ",")));
    assert_eq!(read(format!("Loads,,\n\nYear,2024\n{CLEAN}")).title(), ["Loads", "Year, 2024"]);
}

#[test]
fn no_header() {
    let data = CLEAN.split_once('\n').unwrap().1;
    for file in [data.to_string(), format!("Loads\n{data}"), format!("Loads,,\n,,\n{data}")] {
        let table = read(file);
        assert_eq!(table.names(), ["column 2", "column 3"]);
        assert_eq!(flat(&table), NUMBERS.as_flattened());
    }
    assert_eq!(flat(&read("1,2\n3.5,4.5\n")), [1.0, 2.0, 3.5, 4.5]);
    let chosen = CsvReader::new().with_columns(["Column 3"]).read(data.as_bytes());
    assert_eq!(flat(&chosen.unwrap()), [0.071, 0.5, -0.25]);
}

#[test]
fn names_that_are_numbers() {
    let file = "64,65\n0,0\n148.5,34.3\n".as_bytes();
    let reader = CsvReader::new;
    assert_eq!(flat(&reader().with_columns(["65"]).read(file).unwrap()), [0.0, 34.3]);
    assert_eq!(reader().with_header_line(1).read(file).unwrap().names(), ["64", "65"]);
    assert_eq!(reader().without_header().read(file).unwrap().len(), 3);
    let mixed = reader().with_columns(["7203"]).read(&b"Date,IBM,7203\nMon,1,2\nTue,3,4"[..]);
    assert_eq!(flat(&mixed.unwrap()), [2.0, 4.0]);
}

#[test]
fn dates_and_labels_are_skipped_and_listed() {
    for label in [
        "2024-01-31",
        "31.01.2024",
        "1/31/2024",
        "31 Jan 2024",
        "12:30",
        "Week 5",
        "10Y",
        "True",
        "",
    ] {
        let table = read(format!("x;When\n1;{label}\n2;{label}\n"));
        assert_eq!((flat(&table), table.skipped_columns()), (vec![1.0, 2.0], &["When".into()][..]));
    }
    assert_eq!(read("DATE,x\n45322,1\n45323,2\n").skipped_columns(), ["DATE"]);
    let dates = CsvReader::new().with_columns(["date"]).read(&b"Date,x\n20240131,1"[..]);
    assert_eq!(flat(&dates.unwrap()), [20_240_131.0]);
    let tickers = read(format!("Ticker,x\n7203,1\n{}", "IBM,1\n".repeat(20)));
    assert_eq!(tickers.skipped_columns(), ["Ticker"]);
    assert_eq!(read("Firm,x\nShell,1\nEni,2\nTotal,7\n").len(), 3);
}

#[test]
fn the_index_of_a_data_frame_is_a_label() {
    for file in
        [",a,b\n0,5,6\n4,7,8\n", "\"\",\"a\",\"b\"\n\"1\",5,6\n\"2\",7,8\n", ",0,1\n0,5,6\n1,7,8\n"]
    {
        let table = read(file);
        assert_eq!(flat(&table), [5.0, 6.0, 7.0, 8.0]);
        assert_eq!(table.skipped_columns(), ["column 1"]);
    }
    assert_eq!(read(",a\n9,5\n3,7\n").names(), ["column 1", "a"]);
}

#[test]
fn an_exact_name_wins_among_close_ones() {
    let reader = CsvReader::new().with_columns(["T", "t", "windspeed"]);
    assert_eq!(flat(&reader.read(&b"t,T,\"Wind\nspeed\"\n1,2,3"[..]).unwrap()), [2.0, 1.0, 3.0]);
}

/// Gives one byte at a time, as a slow pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

#[test]
fn long_files_keep_every_bit() {
    let mut generator = Generator::seed_from_u64(1);
    let bits = std::iter::repeat_with(|| f64::from_bits(generator.random()));
    let values: Vec<f64> = bits.filter(|value| value.is_finite()).take(15_000).collect();
    let lines =
        values.chunks(3).map(|row| format!("é😀;{:e};{:e};{:e}\r\n", row[0], row[1], row[2]));
    let file: String = lines.collect();
    assert_eq!(flat(&read(&file)), values);
    assert_eq!(flat(&read(utf16(&file.replace('.', ","), u16::to_le_bytes))), values);
    assert_eq!(flat(&Table::from_reader(Trickle(file.as_bytes())).unwrap()), values);
}

#[test]
fn a_file_becomes_a_sample() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("clean table.csv");
    std::fs::write(&path, CLEAN).unwrap();
    let table = Table::from_path(path).unwrap();
    assert!(table.clone().into_scenarios().unwrap().rows().eq(NUMBERS));
    let observations = table.into_observations(0.9).unwrap();
    assert!(observations.as_scenarios().rows().eq(NUMBERS) && observations.confidence() == 0.9);
}
