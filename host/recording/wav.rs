//! WAV and RF64 as SDR programs write them: I on the left, Q on the right.
//!
//! Only the chunks are followed here. The samples go the way of every other format's. Recorders
//! split them over many chunks, overflow the sizes and die before they mend them, so a size is
//! believed only if another chunk, or the end, comes after it.
//!
//! So a file that is shorter than it says gives what is there, and one over 4 GiB, whose size has
//! wrapped, gives all of it. What goes on past the last chunk is read as samples, unless it is
//! under 4 KiB or another WAV.

use std::io;

use super::datatype::{Datatype, Scalar};
use super::source::Source;
use crate::typed;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;

/// RF64 keeps the true size in its `ds64` chunk. A writer that could not seek back leaves none.
const SIZE_ELSEWHERE: u64 = u32::MAX as u64;
/// A writer to a pipe states 2 GiB or so, for want of a length.
const SIZE_UNKNOWN: u64 = 0x7f00_0000;
/// The length of samples that go on to the end.
pub(super) const ENDLESS: u64 = u64::MAX;

const MAX_CHUNKS_BEFORE_SAMPLES: usize = 1000;
/// The most that is taken for a chunk of notes in the midst of samples.
const MAX_NOTES_BYTES: u64 = 1 << 20;
/// Less than this after the last chunk is a tag or padding, and no samples.
const MAX_STRAY_BYTES: usize = 4096;

pub(super) fn is_wav(source: &mut Source) -> io::Result<bool> {
    Ok(is_header(&source.peek(12)?))
}

fn is_header(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
}

/// What the chunks so far have said.
#[derive(Default)]
pub(super) struct Wav {
    /// The samples' type and rate.
    pub(super) format: Option<(Datatype, Option<f64>)>,
    pub(super) lo_hz: Option<f64>,
    pub(super) warnings: Vec<String>,
    long_size: Option<u64>,
    /// The bytes of samples given so far, once there are any.
    given: Option<u64>,
    /// The byte that follows a chunk of odd size.
    padding: usize,
}

impl Wav {
    /// Moves `source` to its next samples, and gives their length. The caller moves it past them.
    pub(super) fn next_samples(&mut self, source: &mut Source) -> Result<Option<u64>, String> {
        let unreadable = |cause| format!("cannot read: {cause}");
        for passed in 0.. {
            let head = source.peek(self.padding + 12).map_err(unreadable)?;
            let head = head.get(self.padding..).unwrap_or_default();
            let left = source
                .file()
                .map(|file| file.len.saturating_sub(self.padding as u64));
            let Some(size) = field(head, 4, 4).filter(|_| match self.given {
                None => passed < MAX_CHUNKS_BEFORE_SAMPLES,
                Some(_) => is_chunk(head, left) && !is_header(head),
            }) else {
                return match self.given {
                    Some(_) if !head.is_empty() => self.leftover(source).map_err(unreadable),
                    _ => Ok(None),
                };
            };
            source.skip(self.padding as u64 + 8).map_err(unreadable)?;
            if let (b"data", Some((datatype, _))) = (&head[..4], self.format) {
                let given = self.given.unwrap_or(0);
                if !given.is_multiple_of(datatype.bytes() as u64) {
                    return Err("a chunk ends in the middle of a sample; it is damaged".to_owned());
                }
                let len = self.true_size(size, source).map_err(unreadable)?;
                self.given = Some(given.saturating_add(len));
                self.padding = (len % 2) as usize;
                return Ok(Some(len));
            }
            let body = source
                .peek(size.min(1 << 16) as usize)
                .map_err(unreadable)?;
            self.note(&head[..4], &body)?;
            source.skip(size).map_err(unreadable)?;
            self.padding = (size % 2) as usize;
        }
        Ok(None)
    }

    /// Takes notice of a pipe that ended this many bytes before the samples did.
    pub(super) fn ended_early(&mut self, missing: u64) {
        if self.long_size.is_some() && missing < ENDLESS / 2 || self.given < Some(SIZE_UNKNOWN) {
            self.warnings.push(cut_off(missing));
        }
    }

    fn note(&mut self, id: &[u8], body: &[u8]) -> Result<(), String> {
        match id {
            b"fmt " => {
                let format = Some(read_format(body)?);
                if self.given.is_some() && format != self.format {
                    return Err("its format changes on the way; split it there".to_owned());
                }
                self.format = format;
            }
            b"ds64" => self.long_size = field(body, 8, 8).filter(|&size| size > 0),
            b"auxi" => match centre_frequency(body) {
                Some(hz) => self.lo_hz = (hz > 0.0).then_some(hz),
                None => (self.warnings)
                    .push("its auxi chunk gives no frequency that can be read".into()),
            },
            _ => {}
        }
        Ok(())
    }

    /// The length of the samples that begin here, and are said to be `stated` bytes.
    fn true_size(&mut self, stated: u64, source: &Source) -> io::Result<u64> {
        let first = self.given.is_none();
        let size = match stated {
            0 | SIZE_ELSEWHERE if first => self.long_size.unwrap_or(stated),
            _ => stated,
        };
        let unknown = first && matches!(size, 0 | SIZE_ELSEWHERE);
        let Some(file) = source.file() else {
            return Ok(if unknown { ENDLESS } else { size });
        };
        // The stated size, and those that wrap to it in 32 bits.
        let sizes = std::iter::successors(Some(size), |size| size.checked_add(1 << 32));
        for len in sizes.take_while(|&len| len <= file.len) {
            let mut after = Source::File(file.after(len.next_multiple_of(2)));
            let next = after.peek(8)?;
            if next.is_empty() || is_chunk(&next, after.file().map(|file| file.len)) {
                self.warnings.extend((len != size).then(|| {
                    format!(
                        "its 32-bit size has wrapped to {size}; all {len} bytes of samples are read"
                    )
                }));
                return Ok(len);
            }
        }
        if !unknown && size > file.len {
            self.warnings.push(cut_off(size - file.len));
        }
        Ok(if unknown {
            file.len
        } else {
            size.min(file.len)
        })
    }

    /// Decides on bytes that are no chunk, after the stated end of the samples.
    fn leftover(&mut self, source: &mut Source) -> io::Result<Option<u64>> {
        let next = source.peek(MAX_STRAY_BYTES)?;
        let known = source.file().map(|file| file.len);
        let (warning, len) = if is_header(&next[self.padding..]) {
            (
                "another WAV file follows the first, and is not read; run each alone".into(),
                None,
            )
        } else if next.len() < MAX_STRAY_BYTES {
            (
                format!(
                    "its last {} bytes are in no chunk, and are not read",
                    next.len()
                ),
                None,
            )
        } else {
            (
                "it goes on past its stated size, as if the recorder had not closed it; the rest is read as samples".into(),
                Some(known.unwrap_or(ENDLESS)),
            )
        };
        self.warnings.push(warning);
        self.given = Some(ENDLESS);
        Ok(len)
    }
}

fn cut_off(missing: u64) -> String {
    format!("it is cut off, {missing} bytes before its stated end; what is there is read")
}

/// Whether these bytes begin a chunk, in a file that has `left` from here on.
fn is_chunk(head: &[u8], left: Option<u64>) -> bool {
    let is_name = |id: &[u8]| {
        id.iter()
            .all(|&c| c.is_ascii_alphanumeric() || b" _".contains(&c))
    };
    field(head, 4, 4).is_some_and(|size| {
        let is_last = left == Some(8 + size);
        head.starts_with(b"data") || is_name(&head[..4]) && (size <= MAX_NOTES_BYTES || is_last)
    })
}

/// SpectraVue's layout has it after two 16-byte times. SDR Console writes XML instead.
fn centre_frequency(auxi: &[u8]) -> Option<f64> {
    match typed::decode(auxi) {
        Ok(text) if text.trim_start().starts_with('<') => {
            let (_, rest) = text.split_once("RadioCenterFreq=\"")?;
            typed::hertz(rest.split_once('"')?.0).ok()
        }
        _ => field(auxi, 32, 4).map(|hz| hz as f64),
    }
}

/// The little-endian field of `width` bytes at `offset`.
fn field(bytes: &[u8], offset: usize, width: usize) -> Option<u64> {
    Some(
        bytes
            .get(offset..offset + width)?
            .iter()
            .rev()
            .fold(0, |value, &byte| value << 8 | u64::from(byte)),
    )
}

fn read_format(chunk: &[u8]) -> Result<(Datatype, Option<f64>), String> {
    let field = |offset, width| field(chunk, offset, width).ok_or("its format chunk is cut off");
    let (channels, rate, bits) = (field(2, 2)?, field(4, 4)?, field(14, 2)?);
    let coding = match field(0, 2)? {
        EXTENSIBLE => field(24, 2)?,
        coding => coding,
    };
    let scalar = match (coding, bits.next_multiple_of(8)) {
        (PCM, 8) => Scalar::U8,
        (PCM, 16) => Scalar::I16,
        (PCM, 24) => Scalar::I24,
        (PCM, 32) => Scalar::I32,
        (FLOAT, 32) => Scalar::F32,
        (FLOAT, 64) => Scalar::F64,
        _ => {
            return Err(format!(
                "coding {coding} with {bits} bits is not supported; save it as PCM or floating point"
            ));
        }
    };
    if !(1..=2).contains(&channels) {
        return Err(format!(
            "it has {channels} channels, and WAV is read as two (I and Q) or one (real); use one file for each element"
        ));
    }
    if field(12, 2)? != channels * scalar.bytes() as u64 {
        return Err("its block size does not agree with its sample format".to_owned());
    }
    Ok((
        Datatype {
            complex: channels == 2,
            scalar,
            big_endian: false,
        },
        (rate > 0).then_some(rate as f64),
    ))
}
