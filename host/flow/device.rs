//! The ECP5 parts that nextpnr knows.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Each part's name after `LFE5`, and nextpnr's flag for it.
const PARTS: [(&str, &str); 10] = [
    ("U-12F", "--12k"),
    ("U-25F", "--25k"),
    ("U-45F", "--45k"),
    ("U-85F", "--85k"),
    ("UM-25F", "--um-25k"),
    ("UM-45F", "--um-45k"),
    ("UM-85F", "--um-85k"),
    ("UM5G-25F", "--um5g-25k"),
    ("UM5G-45F", "--um5g-45k"),
    ("UM5G-85F", "--um5g-85k"),
];

/// An ECP5's family and size, written as `25F`, `LFE5U-25F` or `LFE5UM5G-85F`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Size(usize);

impl Size {
    /// Whether it is the 85F of any family. They differ only in their serial transceivers.
    pub(super) fn is_85f(self) -> bool {
        PARTS[self.0].0.ends_with("-85F")
    }

    /// Whether it has the 5 Gbit/s transceivers. nextpnr has those parts in speed grade 8 only.
    pub(crate) fn is_5g(self) -> bool {
        PARTS[self.0].0.starts_with("UM5G")
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Size, String> {
        let upper = text.trim().to_ascii_uppercase().replace('K', "F");
        let name = upper.strip_prefix("LFE5").unwrap_or(&upper);
        let matches = |part: &str| part == name || part.strip_prefix("U-") == Some(name);
        let index = PARTS.iter().position(|(part, _)| matches(part));
        index.map(Size).ok_or_else(|| {
            format!("`{text}` is no ECP5; use 12F, 25F, 45F, 85F, or a name such as LFE5UM5G-85F")
        })
    }
}

impl TryFrom<String> for Size {
    type Error = String;

    fn try_from(text: String) -> Result<Size, String> {
        text.parse()
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LFE5{}", PARTS[self.0].0)
    }
}

impl From<Size> for String {
    fn from(size: Size) -> String {
        size.to_string()
    }
}

/// One ECP5 part.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Device {
    /// The family and size.
    pub size: Size,
    /// The package as nextpnr names it, such as `CABGA381`.
    pub package: String,
    /// The speed grade: 6, the slowest, to 8.
    pub speed: u8,
}

impl Device {
    pub(super) fn nextpnr_arguments(&self) -> [String; 5] {
        let (package, speed) = (self.package.to_ascii_uppercase(), self.speed.to_string());
        [
            PARTS[self.size.0].1,
            "--package",
            &package,
            "--speed",
            &speed,
        ]
        .map(String::from)
    }
}
