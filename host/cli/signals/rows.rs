//! The CSV of estimates. Every cell is a number or a flag's name, so none needs quoting.

use std::io::{self, Write};

use tritone::model::Estimate;
use tritone::run::{COLUMNS, OFFSET_COLUMN, OFFSET_DECIMALS};
pub use tritone::words::flag_name;

pub struct Rows<W> {
    out: W,
    line: Vec<u8>,
}

impl<W: Write> Rows<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        let names: Vec<_> = COLUMNS.iter().map(|column| column.name).collect();
        writeln!(
            out,
            "time_s,element,valid,{},flags,{OFFSET_COLUMN}",
            names.join(",")
        )?;
        Ok(Self {
            out,
            line: Vec::new(),
        })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn write(&mut self, time_s: f64, estimate: &Estimate, offset_hz: f64) -> io::Result<()> {
        let line = &mut self.line;
        line.clear();
        write!(
            line,
            "{time_s},{},{},",
            estimate.element,
            u8::from(estimate.valid())
        )?;
        for column in COLUMNS {
            cell(line, (column.value)(estimate), column.decimals);
        }
        line.extend_from_slice(flag_name(estimate.flags).as_bytes());
        line.push(b',');
        cell(line, offset_hz, OFFSET_DECIMALS);
        line.pop();
        line.push(b'\n');
        self.out.write_all(line)
    }
}

/// Appends a number and a comma. At the model's speed, `{:.5}` would take a good part of a run.
fn cell(line: &mut Vec<u8>, value: f64, decimals: u32) {
    if value.is_nan() {
        return line.extend_from_slice(b"nan,");
    }
    let mut digits = (value.abs() * f64::from(10u32.pow(decimals)) + 0.5) as u64;
    if value < 0.0 && digits > 0 {
        line.push(b'-');
    }
    let start = line.len();
    for place in 0.. {
        if place == decimals {
            line.push(b'.');
        }
        line.push(b'0' + (digits % 10) as u8);
        digits /= 10;
        if digits == 0 && place >= decimals {
            break;
        }
    }
    line[start..].reverse();
    line.push(b',');
}

#[cfg(test)]
mod tests {
    #[test]
    fn cells_read_as_the_standard_formatter_writes_them() {
        for value in [0.0, 0.00001, -0.5, 9.999996, -179.99998, 32767.12345] {
            let mut line = Vec::new();
            super::cell(&mut line, value, 5);
            assert_eq!(String::from_utf8(line).unwrap(), format!("{value:.5},"));
        }
    }
}
