//! The CSV of estimates. Every cell is a number or a flag's name, so none needs quoting.

use std::io::{self, Write};

use tritone::model::Estimate;
use tritone::run::{COLUMNS, OFFSET_COLUMN, OFFSET_DECIMALS};
pub use tritone::words::flag_name;

/// Fewer rows than this take less time to format than to hand to another thread.
const ROWS_WORTH_A_THREAD: usize = 64;

/// A time in seconds, an estimate and a frequency offset in Hz.
type Row = (f64, Estimate, f64);

pub struct Rows<W> {
    out: W,
    /// Rows that are still to be formatted, and before them, the text that is still to be written.
    held: Vec<Row>,
    text: Vec<u8>,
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
            held: Vec::new(),
            text: Vec::new(),
        })
    }

    /// Writes out every row so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.out.flush()
    }

    pub fn write(&mut self, time_s: f64, estimate: &Estimate, offset_hz: f64) -> io::Result<()> {
        self.hold([(time_s, *estimate, offset_hz)])?;
        self.drain()
    }

    /// Keeps rows for [`format_during`](Self::format_during), and writes those before them. The
    /// last need a [`flush`](Self::flush).
    pub fn hold(&mut self, rows: impl IntoIterator<Item = Row>) -> io::Result<()> {
        self.drain()?;
        self.held.extend(rows);
        Ok(())
    }

    /// Does `work`, while a free core formats the rows that are held.
    pub fn format_during<R>(&mut self, work: impl FnOnce() -> R) -> R {
        if self.held.len() < ROWS_WORTH_A_THREAD {
            return work();
        }
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| format(&mut self.held, &mut self.text));
            work()
        })
    }

    fn drain(&mut self) -> io::Result<()> {
        format(&mut self.held, &mut self.text);
        let written = self.out.write_all(&self.text);
        self.text.clear();
        written
    }
}

/// Moves rows to the end of the text.
fn format(rows: &mut Vec<Row>, text: &mut Vec<u8>) {
    for (time_s, estimate, offset_hz) in rows.drain(..) {
        let (element, valid) = (estimate.element, u8::from(estimate.valid()));
        write!(text, "{time_s},{element},{valid},").expect("a vector takes any text");
        for column in COLUMNS {
            cell(text, (column.value)(&estimate), column.decimals);
        }
        text.extend_from_slice(flag_name(estimate.flags).as_bytes());
        text.push(b',');
        cell(text, offset_hz, OFFSET_DECIMALS);
        text.pop();
        text.push(b'\n');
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
