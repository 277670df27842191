//! The layouts of finance, energy and buoy downloads.

use chancelp::Error;
use chancelp::table::{CsvError, CsvReader, Table};

const NO_MARKERS: [&str; 0] = [];

fn read(reader: &CsvReader, text: &str) -> Table {
    reader.read(text.as_bytes()).unwrap()
}

fn fault(reader: &CsvReader, text: &str) -> CsvError {
    match reader.read(text.as_bytes()) {
        Err(Error::Csv(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn header_rows_are_joined_and_any_cell_of_its_own_names_a_column() {
    let text =
        "Field,Bid,Bid,Size\nFund,X,Y,Y\nDay,,,\n2031-05-01,1.5,2.5,30\n2031-05-02,1.75,2.25,40\n";
    let all = read(&CsvReader::new(), text);
    assert_eq!(all.names(), ["Bid X", "Bid Y", "Size Y"]);
    assert!(
        all.rows().eq([[1.5, 2.5, 30.0], [1.75, 2.25, 40.0]]) && all.skipped_lines().is_empty()
    );
    let chosen = read(&CsvReader::new().with_columns(["size", "bid y", "X"]), text);
    assert!(chosen.rows().eq([[30.0, 2.5, 1.5], [40.0, 2.25, 1.75]]));
    assert!(matches!(
        fault(&CsvReader::new().with_columns(["Bid"]), text),
        CsvError::AmbiguousColumn { .. }
    ));
    // A first row of data that is all words is no header.
    let closed = "Day,X,Y\n2031-05-01,closed,closed\n2031-05-02,1,2\n";
    assert!(matches!(fault(&CsvReader::new(), closed), CsvError::NotANumber { line: 2, .. }));
}

#[test]
fn columns_may_be_aligned_under_units() {
    let text = "#YY  MM mm  GUST  TIDE\n#yr  mo mn   m/s    ft\n2031 05 10  11.5 -0.25\n2031 05 20    MM  1.50\n2031 05 30   9.0  2.00\n";
    let reader = CsvReader::new().with_columns(["TIDE", "mm", "m/s"]);
    assert!(matches!(fault(&reader, text), CsvError::NotANumber { line: 4, .. }));
    let table = read(&reader.with_missing_values(["MM"]), text);
    assert_eq!(table.names(), ["TIDE ft", "mm mn", "GUST m/s"]);
    assert!(table.rows().eq([[-0.25, 10.0, 11.5], [2.0, 30.0, 9.0]]));
    assert!(
        read(&CsvReader::new(), "# x y\n 1.5 -2e1\n10.0  3e0\n")
            .rows()
            .eq([[1.5, -20.0], [10.0, 3.0]])
    );
}

#[test]
fn what_stands_below_a_blank_line_is_listed_and_not_read() {
    let text = "Made up\n\n,A,B\n203101,1,2\n\n203102,3,4\n203103,5,6\n\nBy year\n,A,B,C\n2031,7,8,9\n2032,1,1,1\n\nNo rights\n";
    let table = read(&CsvReader::new(), text);
    assert!(table.rows().eq([[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]));
    assert_eq!(table.skipped_lines(), [1, 9, 10, 11, 12, 14]);
    assert!(
        read(&CsvReader::new().with_header_line(10), text).rows().eq([[7.0, 8.0, 9.0], [1.0; 3]])
    );

    let table = "Day,A,B\nd1,1,2\nd2,3,4\n\n";
    assert_eq!(read(&CsvReader::new(), &format!("{table}Source,2031\n")).skipped_lines(), [5]);
    assert!(matches!(
        fault(&CsvReader::new(), &format!("{table}moved\nd3,5,6\n")),
        CsvError::InterruptedTable { line: 5, .. }
    ));
    assert!(matches!(
        fault(&CsvReader::new(), &format!("{table}d3,,\nd4,5,6\n")),
        CsvError::EmptyCell { line: 5, .. }
    ));
    assert!(matches!(
        fault(&CsvReader::new(), &format!("{table}d3,shut,shut\n")),
        CsvError::NotANumber { line: 5, .. }
    ));
}

#[test]
fn periods_are_labels_under_any_name() {
    for (column, names) in [
        (["203111", "203112", "203201"], &["A"][..]),
        (["20310301", "20310228", "20310227"], &["A"]),
        (["203111", "203112", "203113"], &["When", "A"]),
        (["200001", "200001", "200001"], &["When", "A"]),
    ] {
        let text = format!("When,A\n{}", column.map(|cell| format!("{cell},0.5\n")).concat());
        assert_eq!(read(&CsvReader::new(), &text).names(), names);
    }
    assert_eq!(read(&CsvReader::new(), "When\n203111\n203112\n").len(), 2);
}

#[test]
fn missing_values_are_dropped_only_on_request_and_only_in_chosen_columns() {
    let text = "A;B;C\n1,5;2;\n.;2;3\n-99,990;2;3\n4;n/a;3\n5;6;none\n7;gap;9\n";
    let reader = CsvReader::new().with_columns(["A", "B"]);
    assert!(fault(&reader, text).to_string().contains("with_missing_values"));
    let table = read(&reader.clone().with_missing_values(["-99.99", "GAP"]), text);
    assert!(table.rows().eq([[1.5, 2.0], [5.0, 6.0]]));
    assert_eq!((table.skipped_lines(), table.incomplete_rows()), (&[3, 4, 5, 7][..], 4));
    let usual = reader.with_missing_values(NO_MARKERS);
    assert!(matches!(fault(&usual, text), CsvError::NotANumber { line: 7, .. }));
    assert!(matches!(fault(&usual, "A,B\n1,2\n1,inf\n"), CsvError::NotANumber { line: 3, .. }));
    assert_eq!(fault(&usual, "A,B\n1,\n,2\n"), CsvError::NoCompleteRow);
}

#[test]
fn numbers_in_a_title_and_in_names_are_no_aligned_columns() {
    let file = "Sales, net; 2024 on\n\nlot 1;lot 2;lot 3\n5 %;10 %;20 %\n";
    let table = chancelp::table::Table::from_reader(file.as_bytes()).unwrap();
    assert!(table.rows().eq([[0.05, 0.1, 0.2]]));
}
