//! Any bytes, with any options, give an error or a sound table.
#![no_main]

use chancelp::table::{CsvReader, Table};
use libfuzzer_sys::fuzz_target;

fn reader(options: u8) -> CsvReader {
    let settings: [fn(CsvReader) -> CsvReader; 8] = [
        |reader| reader.with_columns(["a", "1"]),
        |reader| reader.with_columns(["column 2"]),
        |reader| reader.with_header_line(2),
        |reader| reader.without_header(),
        |reader| reader.with_delimiter(' '),
        |reader| reader.with_decimal_separator('.'),
        |reader| reader.with_decimal_separator(','),
        |reader| reader.with_encoding("shift_jis"),
    ];
    let chosen = settings.iter().enumerate().filter(|(bit, _)| options >> bit & 1 == 1);
    chosen.fold(CsvReader::new(), |reader, (_, setting)| setting(reader))
}

fn check(outcome: chancelp::Result<Table>) {
    match outcome {
        Ok(table) => {
            let shape = (table.len(), table.names().len());
            // A sample refuses no rows, a partial row, and a number that is not finite.
            let sample = table.into_scenarios().unwrap();
            assert_eq!((sample.len(), sample.dimension()), shape);
        }
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
}

fuzz_target!(|input: &[u8]| {
    let Some((&options, file)) = input.split_last() else { return };
    check(reader(options).read(file));

    // Neither the line ends nor the encoding may change a table or an error.
    if let Ok(text) = std::str::from_utf8(file)
        && !text.contains(['\r', '\u{FEFF}', '\0'])
    {
        let plain = Table::from_reader(format!("\u{FEFF}{text}").as_bytes());
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let windows: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(plain, Table::from_reader(windows.as_slice()));
        check(plain);
    }
});
