//! A fault or an ambiguity in a file is an error that says where it is.

use std::io::{self, Read};
use std::path::Path;

use chancelp::Error;
use chancelp::table::{CsvError, CsvReader, Table};

#[track_caller]
fn assert_refused_by(reader: CsvReader, file: impl AsRef<[u8]>, expected: &str) {
    let file = file.as_ref();
    let outcome = reader.read(file).map_err(|error| error.to_string());
    let is_expected = outcome.as_ref().is_err_and(|message| message.contains(expected));
    assert!(
        is_expected,
        "{:?} gave {outcome:?}",
        String::from_utf8_lossy(&file[..file.len().min(99)])
    );
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, expected: &str) {
    assert_refused_by(CsvReader::new(), file, expected);
}

#[test]
fn a_bad_cell_is_found_in_any_row() {
    let words = [
        "abc", "n/a", "NaN", "inf", "#DIV/0!", "1e999", "about 5", "1.2.3", "--1", "5%%", "(5",
        "1 23",
    ];
    for bad in words.into_iter().chain([""]) {
        let fault =
            if bad.is_empty() { "the cell is empty".into() } else { format!("{bad:?} is not") };
        for row in 0..3 {
            let mut cells = ["1.5"; 3];
            cells[row] = bad;
            let place = |column: &str| format!("line {}, column \"{column}\": {fault}", row + 2);
            let with = |label: &str| cells.map(|cell| format!("{label},{cell}\n")).concat();
            assert_refused(format!("a,b\n{}", with("7")), &place("b"));
            assert_refused(format!("a,b\n{}", with("Mon")), &place("b"));
            assert_refused(format!("Title\n{}", with("7.5")), &place("column 2"));
        }
    }
    assert_refused("x\nabc\n1\n2\n", "line 2, column \"x\"");
    assert_refused("NaN,NaN\n1,2\n", "line 1, column \"column 1\"");
    assert_refused("Day,x\nMon,\nTue,abc\nWed,3\n", "line 2, column \"x\"");
}

#[test]
fn lines_are_counted_as_an_editor_counts_them() {
    for end in ["\n", "\r\n", "\r"] {
        let file = "sep=,\nTitle\n\na,b\n\"two\n\nlines\",1\n\n\nx,?\n".replace('\n', end);
        assert_refused(file, "line 10, column \"b\"");
        // Rows of seven bytes put a line end across every place where the input is cut.
        let long = format!("a,b\n{}1,\n", "12,34\n".repeat(70_000)).replace('\n', end);
        assert_refused(long, "line 70002, column \"b\"");
    }
}

#[test]
fn a_column_with_numbers_is_never_skipped() {
    assert_refused(
        format!("a,b\n{}1,2\n", "1,\n".repeat(5000)),
        "line 2, column \"b\": the cell is empty",
    );
    assert_refused("a,b\n1,n/a\n2,n/a\n3,4\n", "line 2, column \"b\"");
    assert_refused(format!("a,\n{}1,2\n", "1\n".repeat(5000)), "line 2, column \"column 2\"");
    assert_refused("a,b\n1,NaN\n2,NaN\n", "line 2, column \"b\"");
    assert_refused("a,b\n1,12 kg\n2,-7.5 kg\n", "\"12 kg\" is not");
    assert_refused("a,b\n1,USD 1.50\n2,USD 7.25\n", "\"USD 1.50\" is not");
    assert_refused("a,b,\n1,2,\n1,234,5\n", "line 2, column \"column 3\"");
}

#[test]
fn ragged_rows() {
    assert_refused("a,b,c\n1,2,3\n4,5\n", "line 3 ends before column \"c\"");
    assert_refused("a,b\n1,2\n1,234,5\n", "line 3 goes on after column \"b\"");
    assert_refused("a,b\n1,2,3\n4,5,6\n", "line 2 goes on after column \"b\"");
    assert_refused("1,2\n1,2,3\n4,5,6\n", "line 1 ends before");
    assert_refused("a;b\n1,5;2,5\n3,5\n", "line 3 ends before column \"b\"");
    let chosen = CsvReader::new().with_columns(["a", "b"]);
    assert_refused_by(chosen, "a,b,note\n1,2,\n1,234,5,\n", "line 3 goes on after");
}

#[test]
fn a_stray_quote_loses_no_rows() {
    assert_refused("a,b,note\n1,2,x\n3,4,\"y\n5,6,z\n", "line 3 opens a quotation");
    assert_refused("site,a\nx,1\n\",2\n\",3\ny,4\n", "line 3 opens a quotation");
    assert_refused("a;note;b\n1;x;2\n3;\";4\n5;\";6\n", "line 3 opens a quotation");
}

#[test]
fn ambiguous_and_mixed_numbers() {
    assert_refused("a;b\n7;8\n9;1,234\n", "line 3, column \"b\": the mark in \"1,234\"");
    assert_refused("a\tb\n1.234\t8\n", "line 2, column \"a\": the mark in \"1.234\"");
    assert_refused("a,b\n\"1,234\",8\n", "the mark in \"1,234\"");
    assert_refused("a;b\n1.5;2\n3;4,5\n", "line 3, column \"b\": \"4,5\" has another decimal");
    assert_refused("a,b\n$1,2\n€3,4\n", "line 3, column \"a\": \"€3\" has another currency");
    assert_refused_by(
        CsvReader::new().with_decimal_separator(','),
        "a;b\n1.5;2",
        "another decimal",
    );
}

#[test]
fn a_row_of_numbers_is_never_guessed_to_be_a_header_or_a_title() {
    let fractions = "0.5,0.25\n".repeat(10);
    for file in [
        "64,65\n0,0\n148.5,34.3\n",
        "Region,2019,2020\nNorth,1.5,2.5\n",
        "Date,5\n2024-01-31,7\n",
        &format!("0,1\n{fractions}"),
        "1,\nx,y\n3,4\n5,6\n",
    ] {
        assert_refused(file, "line 1 has numbers, but may be a header");
    }
    assert_refused("a,b\n1,2\na,b\n3,4\n", "line 3, column \"a\"");
}

#[test]
fn a_row_of_totals_is_not_a_scenario() {
    assert_refused("Day,x\nMon,1.25\nTue,2.5\nTOTAL:,3.75\n", "line 4 is a total");
}

#[test]
fn names_that_match_no_column_or_several() {
    let named = |name: &str| CsvReader::new().with_columns([name]);
    assert_refused_by(
        named("c"),
        "a,b\n1,2\n",
        "no column is named \"c\"; the file has \"a\", \"b\"",
    );
    assert_refused_by(named("1"), "a,b\n1,2\n3,4\n", "no column is named \"1\"");
    assert_refused_by(named("a"), "a,a\n1,2\n", "more than one column");
    assert_refused_by(named("ab"), "Ab,AB\n1,2\n", "more than one column");
    assert_refused_by(named("Day"), "Day,x\nMon,2\n", "line 2, column \"Day\"");
}

#[test]
fn files_without_a_table() {
    for file in ["", "\u{FEFF}", "\n\n", "a,b\n", "a,b\nx,y\n", "sep=;\n"] {
        assert_eq!(Table::from_reader(file.as_bytes()), Err(CsvError::NoNumbers.into()));
    }
    assert_refused(b"PK\x03\x04\n1,2\n", "a workbook");
    let missing = Table::from_path("no such file.csv").unwrap_err();
    assert!(missing.to_string().contains("no such file.csv"));
    assert!(matches!(missing, Error::Csv(CsvError::Io { kind: io::ErrorKind::NotFound, .. })));
}

#[test]
fn bad_options() {
    let (reader, file) = (CsvReader::new, "a,b\n1,2\n");
    assert_refused_by(reader().with_columns([""; 0]), file, "the list of columns is empty");
    assert_refused_by(reader().with_delimiter('é'), file, "the delimiter");
    assert_refused_by(reader().with_decimal_separator(';'), file, "the decimal separator");
    assert_refused_by(reader().with_encoding("morse"), file, "the encoding");
    assert_refused_by(reader().with_header_line(9), file, "the header line");
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::TimedOut.into())
    }
}

#[test]
fn a_reader_that_fails_late_gives_no_partial_table() {
    let start = "1.5,2\n".repeat(50_000);
    let outcome = Table::from_reader(start.as_bytes().chain(Broken));
    assert!(matches!(outcome, Err(Error::Csv(CsvError::Io { kind: io::ErrorKind::TimedOut, .. }))));
}

#[test]
fn limits() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("too large.csv");
    std::fs::File::create(&path).unwrap().set_len(CsvReader::MAX_BYTES as u64 + 1).unwrap();
    let outcome = Table::from_path(&path);
    std::fs::remove_file(path).unwrap();
    assert!(outcome.unwrap_err().to_string().contains("the size of the file"));
    assert!(matches!(Table::from_reader(io::repeat(b'1')), Err(Error::LimitExceeded { .. })));
    assert_refused("1,".repeat(100_001), "the number of cells on line 1");
}
