//! The rows and cells of a table, one row in memory at a time.

use std::io::{Read, Take};

use crate::typed::Error;

/// No row is longer, so that a file of nothing but delimiters is refused at once.
pub(super) const MAX_ROW_BYTES: usize = 1 << 20;

/// A cursor over the rows that hold anything.
pub(super) struct Rows<'a> {
    text: &'a str,
    delimiter: u8,
    reader: csv::Reader<Take<&'a [u8]>>,
    record: csv::StringRecord,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes().take(0));
        Self {
            text,
            delimiter,
            reader,
            record: csv::StringRecord::new(),
        }
    }

    /// Moves to the next row, and says whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        loop {
            self.reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
            // The text is valid UTF-8 and rows may differ in length, so only a cut record fails.
            let found = self.reader.read_record(&mut self.record).unwrap_or(false);
            if self.reader.get_ref().limit() == 0 {
                let problem = "this row is longer than the limit of 1 MiB; is it the right file, \
                               and is every quote closed?";
                return Err(Error::new(problem).on_line(self.line()));
            }
            if !found || self.cells().any(|cell| !cell.is_empty()) {
                return Ok(found);
            }
        }
    }

    /// The row's line, counted from 1.
    pub(super) fn line(&self) -> usize {
        self.record.position().map_or(1, |position| {
            let rest = &self.text.as_bytes()[position.byte() as usize..];
            position.line() as usize + rest.iter().take_while(|&&byte| byte == b'\n').count()
        })
    }

    /// The row's cells, without their padding and quotes.
    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        let cells = self.record.iter().map(|cell| {
            if cell.starts_with(|c: char| c.is_ascii_digit())
                && cell.ends_with(|c: char| c.is_ascii_digit())
            {
                return cell;
            }
            let cell = cell.trim().trim_start_matches('=');
            cell.trim_matches(['"', '\'']).trim()
        });
        cells.filter(|cell| self.delimiter != b' ' || !cell.is_empty())
    }

    pub(super) fn is_comment(&self) -> bool {
        self.cells()
            .next()
            .is_some_and(|c| c.starts_with('#') || c.starts_with("```"))
    }
}
