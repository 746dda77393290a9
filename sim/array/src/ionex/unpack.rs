//! The compressed forms in which archives serve IONEX.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::{IonexError, lzw};

/// A day of global maps at 15 minutes takes 7 MB.
const MAX_BYTES: usize = 256 << 20;

/// The text of a file, unpacked if its first bytes say that it is packed.
pub(super) fn unpack(reader: impl Read) -> Result<Vec<u8>, IonexError> {
    let bytes = within_limit(read_past_limit(reader)?)?;
    let (format, text) = match bytes.as_slice() {
        [0x1f, 0x8b, ..] => (
            "gzip",
            read_past_limit(MultiGzDecoder::new(bytes.as_slice())),
        ),
        [0x1f, 0x9d, rest @ ..] => ("compress", lzw::decode(rest, MAX_BYTES)),
        [b'P', b'K', 3, 4, ..] => return unzip(&bytes),
        _ => return Ok(bytes),
    };
    within_limit(text.map_err(|cause| damaged(format, &cause))?)
}

fn unzip(bytes: &[u8]) -> Result<Vec<u8>, IonexError> {
    let mut archive =
        ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("zip", &cause))?;
    let mut text = None;
    for index in 0..archive.len() {
        let member = archive
            .by_index(index)
            .map_err(|cause| damaged("zip", &cause))?;
        // macOS adds a twin of each file, which holds its attributes.
        if member.is_dir() || member.name_raw().starts_with(b"__MACOSX/") {
            continue;
        }
        if text.is_some() {
            let cause = "the zip archive holds several files; unpack it and name one";
            return Err(IonexError::Packing(cause.into()));
        }
        text = Some(read_past_limit(member).map_err(|cause| damaged("zip", &cause))?);
    }
    within_limit(text.unwrap_or_default())
}

/// Everything, or enough to show that there is too much.
fn read_past_limit(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn within_limit(bytes: Vec<u8>) -> Result<Vec<u8>, IonexError> {
    if bytes.len() > MAX_BYTES {
        let cause = format!(
            "larger than {} MiB unpacked; give one day's maps",
            MAX_BYTES >> 20
        );
        return Err(IonexError::Packing(cause));
    }
    Ok(bytes)
}

fn damaged(format: &str, cause: &dyn std::error::Error) -> IonexError {
    IonexError::Packing(format!(
        "the {format} data is cut off or damaged ({cause}); download it again"
    ))
}
