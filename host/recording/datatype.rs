//! How one sample is stored.

use std::fmt;
use std::str::FromStr;

use super::Error;
use crate::typed::quoted;

/// One component of a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    U8,
    I8,
    U16,
    I16,
    /// Only WAV has this one.
    I24,
    U32,
    I32,
    F32,
    F64,
}

const SCALARS: [(Scalar, &str, usize); 9] = [
    (Scalar::U8, "u8", 1),
    (Scalar::I8, "i8", 1),
    (Scalar::U16, "u16", 2),
    (Scalar::I16, "i16", 2),
    (Scalar::I24, "i24", 3),
    (Scalar::U32, "u32", 4),
    (Scalar::I32, "i32", 4),
    (Scalar::F32, "f32", 4),
    (Scalar::F64, "f64", 8),
];

/// What rtl_sdr, HackRF, GNU Radio and UHD users call their raw files, all little-endian.
const RAW_NAMES: [(&[&str], Scalar); 5] = [
    (&["cu8"], Scalar::U8),
    (&["cs8", "sc8"], Scalar::I8),
    (&["cs16", "sc16"], Scalar::I16),
    (&["cf32", "fc32", "cfile"], Scalar::F32),
    (&["cf64", "fc64"], Scalar::F64),
];

impl Scalar {
    pub(super) fn bytes(self) -> usize {
        SCALARS[self as usize].2
    }
}

/// A sample format. It parses from a SigMF name (`ci16_le`) or a raw file's (`cs16`, `fc32`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datatype {
    pub(super) complex: bool,
    pub(super) scalar: Scalar,
    pub(super) big_endian: bool,
}

impl Datatype {
    /// Complex 16-bit little-endian, the core's own format.
    pub const CI16_LE: Self = Self {
        complex: true,
        scalar: Scalar::I16,
        big_endian: false,
    };

    /// Whether samples have I and Q.
    pub fn is_complex(self) -> bool {
        self.complex
    }

    /// The size of one channel's sample.
    pub fn bytes(self) -> usize {
        self.scalar.bytes() * (1 + usize::from(self.complex))
    }

    /// The real format with the same components.
    pub fn real(self) -> Self {
        Self {
            complex: false,
            ..self
        }
    }

    /// Reads a name from SigMF's grammar, which requires the byte order of wide types.
    pub(super) fn from_sigmf(name: &str) -> Result<Self, String> {
        let lower = name.trim().to_lowercase();
        let unknown = || {
            format!(
                "{} is not a sample format; expected one like ci16_le, ri16_le, cf32_le or cu8",
                quoted(name)
            )
        };
        let (kind, order) = lower.split_once('_').unwrap_or((&lower, ""));
        let (complex, scalar) = match kind.split_at_checked(1) {
            Some(("c", scalar)) => (true, scalar),
            Some(("r", scalar)) => (false, scalar),
            _ => return Err(unknown()),
        };
        let found = SCALARS
            .iter()
            .find(|&&(known, name, _)| name == scalar && known != Scalar::I24);
        let &(scalar, _, bytes) = found.ok_or_else(unknown)?;
        let big_endian = match order {
            "" if bytes > 1 => {
                return Err(format!(
                    "{kind} does not give the byte order; write {kind}_le or {kind}_be"
                ));
            }
            "" | "le" => false,
            "be" => bytes > 1,
            _ => return Err(unknown()),
        };
        Ok(Self {
            complex,
            scalar,
            big_endian,
        })
    }
}

impl FromStr for Datatype {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match RAW_NAMES
            .iter()
            .find(|(names, _)| names.iter().any(|raw| raw.eq_ignore_ascii_case(name)))
        {
            Some(&(_, scalar)) => Ok(Self {
                scalar,
                ..Self::CI16_LE
            }),
            None => Self::from_sigmf(name).map_err(|problem| Error::new("format", problem)),
        }
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, scalar, bytes) = SCALARS[self.scalar as usize];
        let order = match (bytes, self.big_endian) {
            (1, _) => "",
            (_, false) => "_le",
            (_, true) => "_be",
        };
        write!(f, "{}{scalar}{order}", if self.complex { 'c' } else { 'r' })
    }
}
