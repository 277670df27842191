//! From the bytes of a file to text whose lines end in `\n`.

use std::io::Read;

use crate::error::{Error, Result, require_within};

/// About ten million coefficients, which is far past what the engines can solve.
const MAX_BYTES: usize = 256 << 20;
/// The file is decoded in pieces of this size, so that only its text is held in memory.
const CHUNK_BYTES: usize = 1 << 16;
/// A chunk with more control characters is binary data. Random bytes have over three times as many.
const MAX_CONTROLS: usize = CHUNK_BYTES / 32;
/// Even comments in another script have more ASCII in a chunk, in their marks and line ends.
const MIN_ASCII: usize = CHUNK_BYTES / 200;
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
    let mut bytes = Vec::new();
    let mut count = read_chunk(&mut reader, &mut bytes)?;
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        return Err(Error::invalid_file(1, format_args!("the file is {format}")));
    }
    let unit: Option<fn([u8; 2]) -> u16> = match bytes[..] {
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let (mut text, mut size, mut ends_in_return) = (String::new(), 0, false);
    loop {
        let is_last = count < CHUNK_BYTES;
        let end = if is_last { bytes.len() } else { last_character(&bytes, unit) };
        let chunk = match unit {
            Some(unit) => decode_utf16(&bytes[..end], unit).into(),
            None => String::from_utf8_lossy(&bytes[..end]),
        };
        if is_binary(&chunk) {
            let line = text.matches('\n').count() + 1;
            return Err(Error::invalid_file(line, "the file has binary data, here or soon after"));
        }
        let rest = chunk.strip_prefix('\n').filter(|_| ends_in_return).unwrap_or(&chunk);
        let lines = rest.replace("\r\n", "\n").replace('\r', "\n");
        ends_in_return = chunk.ends_with('\r');
        size += count;
        // Each undecodable byte grows to three.
        let length = text.len() + lines.len();
        require_within("the size of the file in bytes", size.max(length), MAX_BYTES)?;
        // Plain doubling could reserve nearly twice the limit.
        text.reserve_exact(length.next_power_of_two() - text.len());
        text.push_str(&lines);
        if is_last {
            break;
        }
        bytes.drain(..end);
        count = read_chunk(&mut reader, &mut bytes)?;
    }
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    Ok(text)
}

fn read_chunk(reader: &mut dyn Read, bytes: &mut Vec<u8>) -> Result<usize> {
    let outcome = reader.take(CHUNK_BYTES as u64).read_to_end(bytes);
    outcome.map_err(|error| Error::Read { kind: error.kind(), cause: error.to_string() })
}

/// Where to cut a full chunk, so that a character which goes on in the next one is not split.
fn last_character(bytes: &[u8], unit: Option<fn([u8; 2]) -> u16>) -> usize {
    let end = bytes.len();
    match unit {
        Some(unit) if (0xD800..0xDC00).contains(&unit([bytes[end - 2], bytes[end - 1]])) => end - 2,
        Some(_) => end,
        None => (end - 3..end).rfind(|&at| bytes[at] >= 0xC0).unwrap_or(end),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let characters = characters.chain(rest.iter().map(|_| None));
    characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Whether a chunk is full of control characters, or is long and nearly without ASCII.
fn is_binary(chunk: &str) -> bool {
    let controls = chunk.bytes().filter(|byte| matches!(byte, 0..=0x08 | 0x0E..=0x1F)).count();
    let has_ascii = || chunk.bytes().filter(u8::is_ascii).nth(MIN_ASCII).is_some();
    controls > MAX_CONTROLS || (chunk.len() >= CHUNK_BYTES && !has_ascii())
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
