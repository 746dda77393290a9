//! WAV and RF64 files as SDR programs write them: I on the left, Q on the right.
//!
//! Only the header is parsed here. The samples go the way of every other format's.

use super::Error;
use super::datatype::{Datatype, Scalar};
use super::extent::Extent;
use super::stream::{Source, Stream};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;

/// RF64 keeps the true size in its `ds64` chunk. A writer that could not seek back leaves none.
const SIZE_ELSEWHERE: u64 = u32::MAX as u64;

const MAX_CHUNKS: usize = 1000;

pub(super) fn is_wav(file: &Extent) -> Result<bool, Error> {
    let head = file.head(12)?;
    Ok(matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.ends_with(b"WAVE"))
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

pub(super) fn open(file: &Extent) -> Result<Stream, Error> {
    let fail = |problem: String| Error::new(&file.name, problem);
    if !is_wav(file)? {
        return Err(fail(
            "it has no WAV header; if it holds raw samples, rename it and give --format".to_owned(),
        ));
    }
    let mut rest = file.after(12);
    let mut format = None;
    let mut long_size = None;
    for _ in 0..MAX_CHUNKS {
        let header = rest.head(8)?;
        let Some(size) = field(&header, 4, 4) else {
            break;
        };
        let body = rest.after(8);
        match (&header[..4], format) {
            (b"fmt ", _) => format = Some(read_format(&body.head(size.min(40))?).map_err(fail)?),
            (b"ds64", _) => long_size = field(&body.head(16)?, 8, 8),
            (b"data", Some((datatype, sample_rate_hz))) => {
                let len = match size {
                    0 | SIZE_ELSEWHERE => long_size.filter(|&size| size > 0).unwrap_or(body.len),
                    size => size,
                };
                if len > body.len {
                    return Err(fail(format!(
                        "it is cut off, with {} of its {len} bytes of samples",
                        body.len
                    )));
                }
                let stream = Stream::plain(
                    file.name.clone(),
                    Source::File(Extent { len, ..body }),
                    datatype,
                    1,
                )?;
                return Ok(Stream {
                    sample_rate_hz,
                    ..stream
                });
            }
            _ => {}
        }
        rest = body.after(size.next_multiple_of(2));
    }
    Err(fail(
        "no format chunk followed by samples was found; it is damaged or cut off".to_owned(),
    ))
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
