//! The options for reading, and the steps in their order.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

use super::columns::Columns;
use super::decimal::Decimals;
use super::layout::{Header, Layout, Preamble};
use super::missing::Missing;
use super::number::Separator;
use super::rdb::{self, Site};
use super::records::{Delimiter, Records};
use super::text::{MAX_BYTES, Text, can_delimit, require_size_within_limit};
use super::{CsvError, Table, body, delimiter};
use crate::error::{Error, Result, require_some, require_valid};

/// How to read a CSV file. Whatever is not set is worked out from the file.
///
/// ```
/// use chancelp::table::CsvReader;
///
/// let file = "Site;North;South\nA;1,250;2,000\nB;980;1,500\n";
/// // Is 1,250 a little over one, or over a thousand? The file does not say.
/// assert!(CsvReader::new().read(file.as_bytes()).is_err());
///
/// let reader = CsvReader::new().with_columns(["south", "north"]).with_decimal_separator('.');
/// let table = reader.read(file.as_bytes())?;
/// assert!(table.rows().eq([[2000.0, 1250.0], [1500.0, 980.0]]));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CsvReader {
    columns: Option<Vec<String>>,
    header: Header,
    delimiter: Option<char>,
    decimal_separator: Option<char>,
    encoding: Option<String>,
    missing: Missing,
}

impl CsvReader {
    /// The size of the largest file that is read: 1 GiB.
    pub const MAX_BYTES: usize = MAX_BYTES;

    /// A reader of all the columns that hold numbers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads only these columns, in this order. Spaces and letter case in a name do not matter.
    /// Under several header rows, any cell that only one column has names it too.
    pub fn with_columns(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { columns: Some(names.into_iter().map(|name| name.as_ref().into()).collect()), ..self }
    }

    /// Takes the names from this line, counted from 1. Whatever is above it is the title.
    pub fn with_header_line(self, line: u64) -> Self {
        Self { header: Header::Line(line), ..self }
    }

    /// Takes the first row with a number in it as data. The names are `column 1`, `column 2`, ….
    pub fn without_header(self) -> Self {
        Self { header: Header::Absent, ..self }
    }

    /// Separates cells at this character: a tab, a space, or ASCII punctuation other than `".+-`.
    pub fn with_delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Sets the character before the decimals, `'.'` or `','`. The other may separate thousands.
    pub fn with_decimal_separator(self, separator: char) -> Self {
        Self { decimal_separator: Some(separator), ..self }
    }

    /// Sets the encoding of a file without a byte-order mark, by a label such as `"windows-1251"`
    /// or `"shift_jis"`. UTF-8, UTF-16 and Windows-1252 need none.
    pub fn with_encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Drops each row in which a column that is read is empty, has a word such as `NA`, `null`, `-` or `.`, or
    /// has one of these `markers`, which may be numbers such as `-99.99`. For the usual words alone, pass
    /// `["NA"]`.
    ///
    /// ```
    /// let reader = chancelp::table::CsvReader::new().with_missing_values(["-999"]);
    /// let table = reader.read("wind,wave\n7.5,N/A\n-999.0,2.1\n6.0,1.5\n".as_bytes())?;
    /// assert!(table.rows().eq([[6.0, 1.5]]) && table.skipped_lines() == [2, 3]);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn with_missing_values(self, markers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            missing: Missing::new(markers.into_iter().map(|marker| marker.as_ref().into())),
            ..self
        }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As for [`read`](Self::read). A file past [`MAX_BYTES`](Self::MAX_BYTES) is refused unread.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Table> {
        let input = path.as_ref().display().to_string();
        let failed = |error| CsvError::io(&input, &error);
        let mut file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        require_size_within_limit(size.try_into().unwrap_or(usize::MAX))?;
        self.read_source(&mut file, &input)
    }

    /// Reads `source` to its end. It needs no buffer.
    ///
    /// # Errors
    /// A [`CsvError`] for a fault or an ambiguity in the file, [`Error::LimitExceeded`] if it is
    /// too large, and [`Error::InvalidParameter`] or [`Error::Empty`] for a bad option.
    pub fn read(&self, mut source: impl Read) -> Result<Table> {
        self.read_source(&mut source, "the input")
    }

    fn read_source(&self, source: &mut dyn Read, input: &str) -> Result<Table> {
        let wanted = self.columns.as_deref();
        require_some("the list of columns", wanted.map_or(1, <[_]>::len))?;
        let mark = self.decimal_separator.map(checked_mark).transpose()?;
        let delimiter = self.delimiter.map(checked_delimiter).transpose()?;
        let encoding = self.encoding.as_deref().map(checked_encoding).transpose()?;

        let mut text = Text::new(source, input, encoding)?;
        let declared = text.take_declared_delimiter();
        let delimiter = delimiter
            .or(declared)
            .map_or_else(|| delimiter::detect(text.head()), Delimiter::Character);
        let (head, fault) = Records::new(text.head().as_bytes(), delimiter).read_all();
        if let Some(fault) = fault {
            return Err(fault);
        }
        let mut rows = Records::new(text, delimiter);
        let site;
        let (layout, preamble) = if rdb::is_format_of(&head, self.header) {
            let preamble;
            (site, preamble) = Site::find(&mut rows, self.header, wanted)?;
            (site.layout(), preamble)
        } else {
            let layout = Layout::new(&head, self.header, wanted, &self.missing)?;
            let between = if delimiter == Delimiter::Spaces { " " } else { ", " };
            let (lines, title) =
                layout.title.iter().map(|row| (row.line, row.text(between))).unzip();
            (layout, Preamble { lines, title })
        };
        let columns = Columns::new(&layout, wanted, &self.missing)?;
        // Those who write 1.234 for a thousand separate their cells with semicolons or tabs.
        let is_plain = matches!(delimiter, Delimiter::Character(b',') | Delimiter::Spaces);
        let decimals = Decimals::new(mark, is_plain || columns.names.len() == 1);
        body::read(rows, layout.data[0].line, columns, (decimals, &self.missing), preamble)
    }
}

impl Table {
    /// Reads every column of numbers in the CSV file at `path`.
    ///
    /// # Errors
    /// As for [`CsvReader::read_path`].
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        CsvReader::new().read_path(path)
    }

    /// Reads every column of numbers in the CSV text of `reader`.
    ///
    /// # Errors
    /// As for [`CsvReader::read`].
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        CsvReader::new().read(reader)
    }
}

fn checked_mark(separator: char) -> Result<Separator> {
    let mark =
        [Separator::Point, Separator::Comma].into_iter().find(|mark| mark.character() == separator);
    mark.ok_or_else(|| {
        Error::invalid("the decimal separator", format_args!("it is {separator:?}, not '.' or ','"))
    })
}

fn checked_delimiter(delimiter: char) -> Result<u8> {
    let cause = format_args!("{delimiter:?} cannot separate numbers");
    require_valid(can_delimit(delimiter), "the delimiter", cause)?;
    Ok(delimiter as u8)
}

fn checked_encoding(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| Error::invalid("the encoding", format_args!("none is called {label:?}")))
}
