//! From bytes in any encoding, with any line ends, to lines of UTF-8.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::CsvError;
use crate::error::{Result, require_within};

/// Ten times a table of 200,000 rows of 50 numbers.
pub(super) const MAX_BYTES: usize = 1 << 30;
/// Room for 100,000 numbers at full precision. It bounds what a file without line ends can cost.
pub(super) const MAX_LINE_BYTES: usize = 4 << 20;
/// The lines from which the layout is worked out: many more than any title has.
pub(super) const HEAD_LINES: usize = 1000;
/// Fewer lines do if they are this long in all.
pub(super) const HEAD_BYTES: usize = 2 * MAX_LINE_BYTES;
/// The file is read in pieces of this size.
const CHUNK_BYTES: u64 = 1 << 16;
/// A first chunk with more control characters is binary data. Random bytes have over three times as many.
const MAX_CONTROLS: usize = CHUNK_BYTES as usize / 32;
/// The first bytes of files that are mistaken for CSV.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "compressed with gzip"),
    (b"PAR1\x15", "a Parquet table"),
    (b"\xFF\xFE\0\0", "in UTF-32"),
    (b"\0\0\xFE\xFF", "in UTF-32"),
];

/// A stream of UTF-8 in which every line ends with `\n` and none is empty.
pub(super) struct Text<'a> {
    source: &'a mut dyn Read,
    /// What errors call the source.
    input: &'a str,
    bytes_read: usize,
    is_exhausted: bool,
    /// `None` for UTF-8, in which stray bytes are read as Windows-1252.
    decoder: Option<Decoder>,
    /// Decoded bytes, which from `start` on are not yet split into lines.
    unsplit: Vec<u8>,
    start: usize,
    /// Whole lines, which from `served` on are not yet read.
    lines: String,
    served: usize,
}

impl<'a> Text<'a> {
    /// Reads the head of `source`. A byte-order mark overrules the `declared` encoding.
    pub(super) fn new(
        source: &'a mut dyn Read,
        input: &'a str,
        declared: Option<&'static Encoding>,
    ) -> Result<Self> {
        let mut text = Self {
            source,
            input,
            bytes_read: 0,
            is_exhausted: false,
            decoder: None,
            unsplit: Vec::new(),
            start: 0,
            lines: String::new(),
            served: 0,
        };
        let first = text.read_chunk()?;
        if let Some(&(_, format)) = OTHER_FORMATS.iter().find(|(mark, _)| first.starts_with(mark)) {
            return Err(CsvError::NotCsv { format }.into());
        }
        let unmarked = || (declared.unwrap_or_else(|| guess_encoding(&first)), 0);
        let (encoding, mark_length) = Encoding::for_bom(&first).unwrap_or_else(unmarked);
        text.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        text.decode(&first[mark_length..]);
        // Zeros do not count, since loggers pad their cells and files with them.
        let controls = text.unsplit.iter().filter(|byte| matches!(byte, 1..=0x08 | 0x0E..=0x1F));
        if controls.count() > MAX_CONTROLS {
            return Err(CsvError::NotCsv { format: "binary data" }.into());
        }
        for _ in 0..HEAD_LINES {
            if text.lines.len() >= HEAD_BYTES || !text.add_line()? {
                break;
            }
        }
        Ok(text)
    }

    /// The first lines, until they are read.
    pub(super) fn head(&self) -> &str {
        &self.lines
    }

    /// The delimiter of a first line such as `sep=;`. That line is blanked.
    pub(super) fn take_declared_delimiter(&mut self) -> Option<u8> {
        let line = self.lines.lines().next()?;
        let (key, rest) = line.trim_start_matches('"').split_at_checked("sep=".len())?;
        let (&delimiter, padding) = rest.as_bytes().split_first()?;
        let is_padding = |byte: &u8| *byte == delimiter || b"\" ,;\t".contains(byte);
        if !(key.eq_ignore_ascii_case("sep=")
            && can_delimit(delimiter.into())
            && padding.iter().all(is_padding))
        {
            return None;
        }
        self.lines.replace_range(..line.len(), " ");
        Some(delimiter)
    }

    fn read_chunk(&mut self) -> Result<Vec<u8>> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
        let outcome = self.source.take(CHUNK_BYTES).read_to_end(&mut chunk);
        outcome.map_err(|error| CsvError::io(self.input, &error))?;
        self.is_exhausted = chunk.len() < CHUNK_BYTES as usize;
        self.bytes_read += chunk.len();
        require_size_within_limit(self.bytes_read)?;
        Ok(chunk)
    }

    fn decode(&mut self, mut chunk: &[u8]) {
        self.unsplit.drain(..self.start);
        self.start = 0;
        let Some(decoder) = &mut self.decoder else {
            return self.unsplit.extend_from_slice(chunk);
        };
        let mut buffer = [0; 4096];
        loop {
            let (outcome, read, written, _) =
                decoder.decode_to_utf8(chunk, &mut buffer, self.is_exhausted);
            self.unsplit.extend_from_slice(&buffer[..written]);
            chunk = &chunk[read..];
            if outcome == encoding_rs::CoderResult::InputEmpty {
                return;
            }
        }
    }

    /// Moves one line to `lines`, if there is one.
    fn add_line(&mut self) -> Result<bool> {
        let mut length = 0;
        loop {
            let rest = &self.unsplit[self.start + length..];
            length += rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
            require_within("the length of a line in bytes", length, MAX_LINE_BYTES)?;
            // The byte after a carriage return tells whether the line end is over.
            if self.is_exhausted || self.start + length + 1 < self.unsplit.len() {
                break;
            }
            let chunk = self.read_chunk()?;
            self.decode(&chunk);
        }
        let (line, rest) = self.unsplit[self.start..].split_at(length);
        if line.is_empty() && rest.is_empty() {
            return Ok(false);
        }
        match std::str::from_utf8(line) {
            // The CSV parser passes over empty lines without counting them.
            Ok("") => self.lines.push(' '),
            Ok(line) => self.lines.push_str(line),
            Err(_) => line.utf8_chunks().for_each(|chunk| {
                self.lines.push_str(chunk.valid());
                self.lines.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }),
        }
        self.lines.push('\n');
        self.start += length + if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) };
        Ok(true)
    }
}

impl Read for Text<'_> {
    /// A failure holds the crate's own error.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.served == self.lines.len() {
            self.lines.clear();
            self.served = 0;
            self.add_line().map_err(io::Error::other)?;
        }
        let count = (&self.lines.as_bytes()[self.served..]).read(buffer)?;
        self.served += count;
        Ok(count)
    }
}

pub(super) fn require_size_within_limit(bytes: usize) -> Result<()> {
    require_within("the size of the file in bytes", bytes, MAX_BYTES)
}

/// Whether cells can be told apart at this character without cutting plain numbers or quotations.
pub(super) fn can_delimit(character: char) -> bool {
    "\t ".contains(character) || (character.is_ascii_punctuation() && !"\".+-".contains(character))
}

/// In UTF-16, digits and separators leave every other byte zero.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes.as_chunks::<2>().0;
    let mostly_zero = |half: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[half] == 0 && pair[1 - half] != 0;
        2 * pairs.iter().filter(is_ascii).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(half, encoding)| mostly_zero(half).then_some(encoding))
        .unwrap_or(UTF_8)
}
