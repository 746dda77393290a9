//! Where a table's header, columns and data are.

use super::column::{Column, TEC, TIME};
use super::rows::{MAX_ROW_BYTES, Rows};
use super::time::is_stamp;
use crate::typed::number::{self, Mark};
use crate::typed::{Error, fold, units};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// How many rows of titles and notes may stand above the header.
const MAX_PREAMBLE_ROWS: usize = 1000;

pub(super) struct Layout {
    delimiter: u8,
    /// The header's cells. A table of two bare columns has none.
    header: Vec<String>,
    /// The last line above the data.
    header_line: usize,
    /// A column of dates beside that of the time.
    date: Option<usize>,
    pub time: Column,
    pub tec: Column,
}

/// The cells of one row of data. `date` is empty if there is no such column.
pub(super) struct Cells<'a> {
    pub date: &'a str,
    pub time: &'a str,
    pub tec: &'a str,
}

impl Layout {
    pub(super) fn find(text: &str) -> Result<Self, Error> {
        // Each delimiter is tried in turn, so the search keeps to the head of the file.
        let start = text.floor_char_boundary(MAX_ROW_BYTES);
        let head = &text[..text[start..].find('\n').map_or(text.len(), |at| start + at)];
        for delimiter in DELIMITERS {
            let mut rows = Rows::new(head, delimiter);
            for _ in 0..MAX_PREAMBLE_ROWS {
                if !rows.advance()? {
                    break;
                }
                if let Some(layout) = Self::headed(&rows, delimiter) {
                    let layout = layout.map_err(|error| error.on_line(rows.line()))?;
                    return layout.with_units_row(rows);
                }
            }
        }
        // The comma comes last here: in `0;40,5` it is not the delimiter.
        let delimiter = DELIMITERS.into_iter().rev().find(|&it| is_bare(head, it));
        let (time, tec) = (TIME.key, TEC.key);
        let problem = format!("no header row was found; name the columns {time} and {tec}");
        Ok(Self {
            delimiter: delimiter.ok_or_else(|| Error::new(problem))?,
            header: Vec::new(),
            header_line: 0,
            date: None,
            time: Column::bare(&TIME, 0),
            tec: Column::bare(&TEC, 1),
        })
    }

    /// The layout that this row gives, if it is the header.
    fn headed(row: &Rows, delimiter: u8) -> Option<Result<Self, Error>> {
        let mut cells: Vec<&str> = row.cells().collect();
        if delimiter == b' ' && cells[0] == "#" {
            cells.remove(0);
        }
        let (tec, time) = (Column::find(&cells, &TEC)?, Column::find(&cells, &TIME)?);
        let position = |name: &str| cells.iter().position(|cell| fold(cell) == name);
        let date = position("date");
        // In prose, any two words could be these names: ask for a unit in the heading.
        let words = cells.len() - usize::from(date.is_some());
        if delimiter == b' ' && words > 2 && position(&fold(TEC.key)).is_none() {
            return None;
        }
        Some(time.and_then(|time| {
            Ok(Self {
                delimiter,
                header: cells.iter().map(|&cell| cell.to_owned()).collect(),
                header_line: row.line(),
                date: date.filter(|&index| index != time.index),
                time,
                tec: tec?,
            })
        }))
    }

    /// Takes the units from the row under the header, if that is what it holds: `s,TECU`.
    fn with_units_row(mut self, mut rows: Rows) -> Result<Self, Error> {
        let Some(cells) = self.next(&mut rows)? else {
            return Ok(self);
        };
        let with_unit = |column: &Column, cell: &str| match fold(cell).as_str() {
            "" => Some(*column),
            unit => column.with_unit(unit),
        };
        if [cells.time, cells.tec]
            .iter()
            .any(|cell| !fold(cell).is_empty())
            && let Some(time) = with_unit(&self.time, cells.time)
            && let Some(tec) = with_unit(&self.tec, cells.tec)
        {
            (self.header_line, self.time, self.tec) = (rows.line(), time, tec);
        }
        Ok(self)
    }

    /// Moves to the next row of data.
    fn next<'a>(&self, rows: &'a mut Rows) -> Result<Option<Cells<'a>>, Error> {
        loop {
            if !rows.advance()? {
                return Ok(None);
            }
            let repeats_header = rows.cells().eq(self.header.iter().map(String::as_str));
            if rows.line() > self.header_line && !repeats_header && !rows.is_comment() {
                break;
            }
        }
        let width = self.header.len().max(2);
        let [mut date, mut time, mut tec] = [""; 3];
        for (index, cell) in rows.cells().enumerate() {
            match index {
                _ if index == self.time.index => time = cell,
                _ if index == self.tec.index => tec = cell,
                _ if Some(index) == self.date => date = cell,
                _ if index >= width && !cell.is_empty() => {
                    let problem = format!(
                        "this row has {} cells for {width} columns; if a comma marks decimals, \
                         separate the columns with semicolons",
                        rows.cells().count()
                    );
                    return Err(Error::new(problem).on_line(rows.line()));
                }
                _ => {}
            }
        }
        Ok(Some(Cells { date, time, tec }))
    }

    /// Gives `visit` each row of data. Its error gets that row's line.
    pub(super) fn for_each(
        &self,
        text: &str,
        mut visit: impl FnMut(Cells) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = Rows::new(text, self.delimiter);
        while let Some(cells) = self.next(&mut rows)? {
            visit(cells).map_err(|error| error.on_line(rows.line()))?;
        }
        Ok(())
    }

    /// The file's decimal mark, from any cell that can be read only one way.
    pub(super) fn decimal_mark(&self, text: &str) -> Result<Option<Mark>, Error> {
        // Most files have no comma in any cell, and need not be read twice.
        if !text.contains(if self.delimiter == b',' { '"' } else { ',' }) {
            return Ok(Some(Mark::Point));
        }
        let mut shown: Option<(Mark, usize)> = None;
        let mut has_point = false;
        let mut rows = Rows::new(text, self.delimiter);
        while let Some(Cells { time, tec, .. }) = self.next(&mut rows)? {
            let numbers = [if is_stamp(time) { "" } else { time }, tec];
            has_point |= numbers.iter().any(|cell| cell.contains('.'));
            let marks = numbers.map(|cell| Mark::shown_by(units::split(cell).0));
            for mark in marks.into_iter().flatten() {
                let (first, first_line) = *shown.get_or_insert_with(|| (mark, rows.line()));
                if mark != first {
                    let problem = format!(
                        "the decimal mark differs from that on line {first_line}; use a point or \
                         a comma throughout"
                    );
                    return Err(Error::new(problem).on_line(rows.line()));
                }
            }
        }
        // Spreadsheets separate with semicolons where the comma marks decimals.
        let implied = (self.delimiter == b';' && !has_point).then_some(Mark::Comma);
        Ok(shown.map(|(mark, _)| mark).or(implied))
    }
}

/// Whether the first row is a time and a number, and nothing else.
fn is_bare(text: &str, delimiter: u8) -> bool {
    let mut rows = Rows::new(text, delimiter);
    while rows.advance() == Ok(true) {
        if !rows.is_comment() {
            let [time, tec] = rows.cells().collect::<Vec<_>>()[..] else {
                return false;
            };
            return (number::is_number(time) || is_stamp(time)) && number::is_number(tec);
        }
    }
    false
}
