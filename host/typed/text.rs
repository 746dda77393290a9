//! From bytes to text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Error;

/// The largest text file that is read: 64 MiB.
pub const MAX_TEXT_BYTES: u64 = 64 << 20;

/// Reads a text file, however an editor or a spreadsheet saved it.
///
/// It takes UTF-8, UTF-16 and UTF-32, and falls back on Windows-1252. The result has `\n` line
/// endings, plain spaces and no byte-order mark.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    read_limited(path.as_ref(), MAX_TEXT_BYTES)
}

pub(super) fn read_limited(path: &Path, max_bytes: u64) -> Result<String, Error> {
    let cannot = |cause| Error::new(format!("cannot read: {cause}")).in_file(path);
    let too_large = || {
        let limit = max_bytes >> 20;
        Error::new(format!(
            "larger than the limit of {limit} MiB; is it the right file?"
        ))
        .in_file(path)
    };
    let file = File::open(path).map_err(cannot)?;
    if file.metadata().map_err(cannot)?.len() > max_bytes {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(max_bytes + 1)
        .read_to_end(&mut bytes)
        .map_err(cannot)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large());
    }
    decode(&bytes).map_err(|error| error.in_file(path))
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::new(
            "this is a workbook or a zip archive, not text; save it as CSV or plain text",
        ));
    }
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes).into(),
        _ => encoding_of(bytes).decode(bytes).0,
    };
    // DOS tools end a file with Ctrl-Z, and some pad it with zeros.
    let text = text.trim_end_matches(['\x1a', '\0']);
    if text.contains('\0') {
        return Err(Error::new(
            "this is binary data, not text; is it the right file?",
        ));
    }
    let mut plain = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            // CR LF, and the CR CR LF of a Windows script that converted twice.
            '\r' if text[at..].starts_with("\r\n") || text[at..].starts_with("\r\r\n") => {}
            '\r' => plain.push('\n'),
            '\u{a0}' | '\u{2009}' | '\u{202f}' => plain.push(' '),
            '\u{feff}' | '\u{200b}' => {}
            other => plain.push(other),
        }
    }
    Ok(plain)
}

/// Our files begin with ASCII, so UTF-16 without a mark shows by its zero bytes.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=0x7f, 0, 1..=0x7f, 0, ..]) => UTF_16LE,
        (None, [0, 1..=0x7f, 0, 1..=0x7f, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => WINDOWS_1252,
    }
}

fn utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> String {
    let (words, _) = bytes.as_chunks();
    words
        .iter()
        .map(|&w| char::from_u32(word(w)).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}
