//! From the bytes of a file to text whose lines end in `\n`.

use std::io::Read;

use crate::error::{Error, Result, require_within};

/// About ten million coefficients, which is far past what the engines can solve.
const MAX_BYTES: usize = 256 << 20;
const CHUNK_BYTES: usize = 1 << 16;
/// The characters of a name that an error quotes.
const QUOTED_CHARACTERS: usize = 60;
/// The first bytes of files that are not text. Public models are often distributed compressed.
const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"\x1F\x8B", "compressed with gzip; unpack it first"),
    (b"BZh", "compressed with bzip2; unpack it first"),
    (b"\xFD7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"),
    (b"PK\x03\x04", "a zip archive; unpack it first"),
    (b"\xFF\xFE\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "in UTF-32; save it as UTF-8"),
];

/// Bytes that cannot be decoded become U+FFFD. That is harmless in a comment, and
/// [`require_readable`] refuses it elsewhere.
pub(super) fn read(mut reader: impl Read) -> Result<String> {
    let bytes = read_bytes(&mut reader)?;
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        return Err(Error::invalid_file(1, format_args!("the file is {format}")));
    }
    let mut text = match bytes[..] {
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => decode_utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

fn read_bytes(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let (mut bytes, mut chunk) = (Vec::new(), Vec::with_capacity(CHUNK_BYTES));
    loop {
        let outcome = reader.take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
        let count = outcome
            .map_err(|error| Error::Read { kind: error.kind(), cause: error.to_string() })?;
        require_within("the size of the file in bytes", bytes.len() + count, MAX_BYTES)?;
        bytes.append(&mut chunk);
        if count < CHUNK_BYTES {
            return Ok(bytes);
        }
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let characters = characters.chain(rest.iter().map(|_| None));
    characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Refuses what would make two names look alike, or two different names equal.
pub(super) fn require_readable(text: &str, line: usize) -> Result<()> {
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(Error::invalid_file(
            line,
            "the text is not valid UTF-8; save the file as UTF-8",
        ));
    }
    let is_invisible = |character: &char| {
        (character.is_control() && !character.is_whitespace())
            || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
    };
    text.chars().find(is_invisible).map_or(Ok(()), |character| {
        let cause = format!("it has the invisible character U+{:04X}", u32::from(character));
        Err(Error::invalid_file(line, cause))
    })
}

/// A piece of the file as errors show it.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// What a table of lower-case keywords has for `word`, in any case.
pub(super) fn keyword<Meaning: Copy>(table: &[(&str, Meaning)], word: &str) -> Option<Meaning> {
    table.iter().find(|entry| entry.0.eq_ignore_ascii_case(word)).map(|entry| entry.1)
}
