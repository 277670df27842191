//! RDB files of the US Geological Survey, with invented numbers.

use chancelp::table::{CsvReader, Table};

/// Three lines of comments, the names, the formats, and a row for each value.
fn site(series: u32, values: &[&str]) -> String {
    let rows: String =
        values.iter().map(|value| format!("XYZ\t0{series}\t2031-05-01\t{value}\tA\n")).collect();
    format!(
        "#\n# Site 0{series}, \"Dry Creek\n#\nagency_cd\tsite_no\tdatetime\t{series}_00060\t{series}_00060_cd\n5s\t15s\t16d\t12n\t10s\n{rows}"
    )
}

fn column(name: &str, file: &str) -> chancelp::Result<Table> {
    CsvReader::new().with_columns([name]).read(file.as_bytes())
}

#[test]
fn the_row_of_formats_is_no_data_and_tells_labels_from_numbers() {
    let file = site(71, &["1.5", "20"]);
    for table in [column("71_00060", &file), Table::from_reader(file.as_bytes())] {
        let table = table.unwrap();
        assert!(table.rows().eq([[1.5], [20.0]]) && table.names() == ["71_00060"]);
        assert_eq!((table.skipped_lines(), table.title().len()), (&[1, 2, 3, 5][..], 3));
    }
    let peaks = "site_no\tpeak_dt\tpeak_va\tgage_ht\n15s\t10d\t8s\t8s\n071\t2031-05-01\t900\t4.5\n072\t2032-04-02\t700\t3.5\n";
    assert!(Table::from_reader(peaks.as_bytes()).unwrap().rows().eq([[900.0, 4.5], [700.0, 3.5]]));
    assert_eq!(Table::from_reader(&b"a\tb\n8N\t8N\n1\t2\n"[..]).unwrap().names(), ["a", "b"]);

    let frozen = site(71, &["Ice", "", "3"]);
    assert!(column("71_00060", &frozen).unwrap_err().to_string().contains("line 6"));
    let reader = CsvReader::new().with_missing_values(["Ice"]);
    assert!(reader.read(frozen.as_bytes()).unwrap().rows().eq([[3.0]]));
}

#[test]
fn horizons_and_units_are_no_formats() {
    for (below, names) in [("1d\t5d", ["x 1d", "y 5d"]), ("s\tN", ["x s", "y N"])] {
        let file = format!("x\ty\n{below}\n1.5\t2.5\n");
        assert_eq!(Table::from_reader(file.as_bytes()).unwrap().names(), names);
    }
}

#[test]
fn a_name_or_a_line_chooses_among_several_sites() {
    let file = [site(70, &[]), site(71, &["2"; 1500]), site(72, &["7", "8"]), site(73, &["9"])];
    let file = file.concat();
    assert!(Table::from_reader(file.as_bytes()).unwrap().rows().eq([[2.0]; 1500]));
    let chosen = column("72_00060", &file).unwrap();
    assert!(chosen.rows().eq([[7.0], [8.0]]));
    assert_eq!(chosen.skipped_lines().len(), file.lines().count() - 3);
    assert_eq!(CsvReader::new().with_header_line(1514).read(file.as_bytes()).unwrap(), chosen);

    assert!(column("74_00060", &file).unwrap_err().to_string().contains("73_00060"));
    let both = CsvReader::new().with_columns(["71_00060", "72_00060"]).read(file.as_bytes());
    assert!(both.unwrap_err().to_string().contains("no one site"));
    let resumed = site(71, &["1"]) + "# moved\nXYZ\t071\t2031-05-02\t2\tA\n";
    assert!(column("71_00060", &resumed).unwrap_err().to_string().contains("line 7 is text"));
}
