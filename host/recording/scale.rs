//! The one scaling between stored samples and the core's 16 bits.
//!
//! A format's full scale (±2ⁿ⁻¹ about its middle code, or ±1.0 for floats) becomes ±32,768. The
//! gain is applied, and the result is rounded to the nearest step and saturated.

use num_complex::Complex;

use super::datatype::{Datatype, Scalar};

const FULL_SCALE: f64 = 32768.0;

/// What scaling to 16 bits met. I and Q are counted separately.
///
/// `ci16_le` without gain needs no scaling and is not examined: the core flags its clipping.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// Values that were scaled.
    pub values: u64,
    /// Values at the limit of their own integer format: the receiver was overdriven.
    pub clipped_at_source: u64,
    /// Other values that did not fit 16 bits.
    pub clipped_by_scaling: u64,
    /// NaNs and infinities. Each becomes full scale, so the core flags its block.
    pub not_finite: u64,
    /// The largest finite magnitude after the gain and before rounding, with full scale as 1.
    pub peak: f64,
}

/// Converts stored samples, and keeps count of what went wrong.
#[derive(Debug)]
pub(super) struct Scaler {
    gain: f64,
    swap_iq: bool,
    pub(super) quality: Quality,
}

impl Scaler {
    pub(super) fn new(gain_db: f64, swap_iq: bool) -> Self {
        Self {
            gain: 10f64.powf(gain_db / 20.0),
            swap_iq,
            quality: Quality::default(),
        }
    }

    /// Whether the stored bytes already are the samples.
    pub(super) fn is_identity(&self, datatype: Datatype) -> bool {
        cfg!(target_endian = "little")
            && datatype == Datatype::CI16_LE
            && self.gain == 1.0
            && !self.swap_iq
    }

    /// Fills every `out_stride`th place of `out` from every `stride`th sample of `bytes`.
    pub(super) fn convert(
        &mut self,
        datatype: Datatype,
        bytes: &[u8],
        stride: usize,
        out: &mut [Complex<i16>],
        out_stride: usize,
    ) {
        let pairs = bytes
            .chunks(stride * datatype.bytes())
            .zip(out.iter_mut().step_by(out_stride));
        if self.is_identity(datatype) {
            return pairs
                .for_each(|(sample, out)| *out = bytemuck::pod_read_unaligned(&sample[..4]));
        }
        match datatype.scalar {
            Scalar::U8 => self.each(datatype, pairs, |[code]| f64::from(code) - 128.0),
            Scalar::I8 => self.each(datatype, pairs, |code| i8::from_le_bytes(code).into()),
            Scalar::U16 => self.each(datatype, pairs, |code| {
                f64::from(u16::from_le_bytes(code)) - 32768.0
            }),
            Scalar::I16 => self.each(datatype, pairs, |code| i16::from_le_bytes(code).into()),
            Scalar::I24 => self.each(datatype, pairs, |[a, b, c]| {
                (i32::from_le_bytes([0, a, b, c]) >> 8).into()
            }),
            Scalar::U32 => self.each(datatype, pairs, |code| {
                f64::from(u32::from_le_bytes(code)) + f64::from(i32::MIN)
            }),
            Scalar::I32 => self.each(datatype, pairs, |code| i32::from_le_bytes(code).into()),
            Scalar::F32 => self.each(datatype, pairs, |code| f32::from_le_bytes(code).into()),
            Scalar::F64 => self.each(datatype, pairs, f64::from_le_bytes),
        }
    }

    fn each<'a, const N: usize>(
        &mut self,
        datatype: Datatype,
        pairs: impl Iterator<Item = (&'a [u8], &'a mut Complex<i16>)>,
        value_of: impl Fn([u8; N]) -> f64,
    ) {
        let range = full_scale(datatype.scalar);
        let (lowest, highest) = if is_float(datatype.scalar) {
            (f64::NEG_INFINITY, f64::INFINITY)
        } else {
            (-range, range - 1.0)
        };
        let factor = self.gain * FULL_SCALE / range;
        let mut quality = self.quality;
        let mut scale = |mut code: [u8; N]| {
            if datatype.big_endian {
                code.reverse();
            }
            let value = value_of(code);
            quality.values += 1;
            if !value.is_finite() {
                quality.not_finite += 1;
                return i16::MIN;
            }
            let scaled = value * factor;
            quality.peak = quality.peak.max(scaled.abs() / FULL_SCALE);
            if value <= lowest || value >= highest {
                quality.clipped_at_source += 1;
                // An 8-bit 127 would be 32,512, which the core would not know for clipping.
                return (FULL_SCALE * self.gain).copysign(value) as i16;
            }
            quality.clipped_by_scaling += u64::from(scaled.abs() >= FULL_SCALE);
            round(scaled) as i16
        };
        for (sample, out) in pairs {
            let (codes, _) = sample.as_chunks::<N>();
            let re = scale(codes[0]);
            let im = if datatype.complex { scale(codes[1]) } else { 0 };
            *out = if self.swap_iq {
                Complex::new(im, re)
            } else {
                Complex::new(re, im)
            };
        }
        self.quality = quality;
    }
}

/// Rounds half to even by addition: on x86-64's baseline, `f64::round` is a library call.
fn round(value: f64) -> f64 {
    const NO_FRACTION: f64 = 1.5 * (1u64 << 52) as f64;
    (value + NO_FRACTION) - NO_FRACTION
}

fn is_float(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::F32 | Scalar::F64)
}

fn full_scale(scalar: Scalar) -> f64 {
    if is_float(scalar) {
        1.0
    } else {
        (1u64 << (8 * scalar.bytes() - 1)) as f64
    }
}

/// The reverse: appends 16-bit samples to `bytes` in the given format. A real format drops Q.
pub(super) fn encode(datatype: Datatype, samples: &[Complex<i16>], bytes: &mut Vec<u8>) {
    let (width, range) = (datatype.scalar.bytes(), full_scale(datatype.scalar));
    let components = 1 + usize::from(datatype.complex);
    for value in samples
        .iter()
        .flat_map(|sample| [sample.re, sample.im].into_iter().take(components))
    {
        let value = f64::from(value) * (range / FULL_SCALE);
        let code = || round(value).min(range - 1.0);
        let word = match datatype.scalar {
            Scalar::F32 => u64::from((value as f32).to_bits()),
            Scalar::F64 => value.to_bits(),
            Scalar::U8 | Scalar::U16 | Scalar::U32 => (code() + range) as u64,
            Scalar::I8 | Scalar::I16 | Scalar::I24 | Scalar::I32 => (code() as i64).cast_unsigned(),
        };
        if datatype.big_endian {
            bytes.extend_from_slice(&word.to_be_bytes()[8 - width..]);
        } else {
            bytes.extend_from_slice(&word.to_le_bytes()[..width]);
        }
    }
}
