//! Unix `compress` (.Z), in which older IONEX files are archived.
//!
//! The LZW crates decode GIF's and TIFF's variants, which lack this one's 16-bit codes and padding.

use std::{io, ops::Range};

const FIRST_WIDTH: usize = 9;
const CLEAR: usize = 256;

/// Decodes what follows the two magic bytes, and stops once there are more than `limit` bytes.
pub(super) fn decode(packed: &[u8], limit: usize) -> io::Result<Vec<u8>> {
    let (&flags, mut rest) = packed
        .split_first()
        .ok_or_else(|| io::Error::other("no header"))?;
    let (max_width, has_clear) = (usize::from(flags & 0x1f), flags & 0x80 != 0);
    if !(FIRST_WIDTH..=16).contains(&max_width) {
        return Err(io::Error::other(format!("codes of {max_width} bits")));
    }
    let first_phrase = 256 + usize::from(has_clear);

    let mut text = Vec::new();
    // Every phrase already stands somewhere in the text, so the dictionary holds only places.
    let mut phrases: Vec<Range<usize>> = Vec::new();
    let mut previous: Option<Range<usize>> = None;
    let mut width = FIRST_WIDTH;
    // Codes come in groups of eight. A change of width abandons the rest of its group.
    while !rest.is_empty() && text.len() <= limit {
        let group;
        (group, rest) = rest.split_at(width.min(rest.len()));
        for code in codes(group, width) {
            if has_clear && code == CLEAR {
                (previous, width) = (None, FIRST_WIDTH);
                phrases.clear();
                break;
            }
            if let Some(last) = previous.filter(|_| first_phrase + phrases.len() < 1 << max_width) {
                phrases.push(last.start..last.end + 1);
            }
            let start = text.len();
            match u8::try_from(code) {
                Ok(byte) => text.push(byte),
                Err(_) => {
                    let phrase = phrases.get(code - first_phrase);
                    // The newest phrase ends in the first byte written here, so copy in order.
                    for at in phrase
                        .ok_or_else(|| io::Error::other("an unknown code"))?
                        .clone()
                    {
                        text.push(text[at]);
                    }
                }
            }
            previous = Some(start..text.len());
            if width < max_width && first_phrase + phrases.len() >= 1 << width {
                width += 1;
                break;
            }
        }
    }
    Ok(text)
}

/// The whole codes in up to 16 bytes, least significant bit first.
fn codes(group: &[u8], width: usize) -> impl Iterator<Item = usize> + use<> {
    let bits = group
        .iter()
        .rev()
        .fold(0_u128, |bits, &byte| bits << 8 | u128::from(byte));
    (0..group.len() * 8 / width).map(move |i| (bits >> (i * width)) as usize & ((1 << width) - 1))
}
