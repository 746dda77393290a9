//! Where a table's header, columns and data are.

use super::column::{Column, Kind};
use super::rows::{MAX_ROW_BYTES, Rows};
use crate::typed::number::{self, Mark};
use crate::typed::{Error, fold, units};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// How many rows of titles and notes may stand above the header.
const MAX_PREAMBLE_ROWS: usize = 1000;

pub(in crate::typed) struct Layout<const N: usize> {
    delimiter: u8,
    /// The header's cells. A table of bare columns has none.
    header: Vec<String>,
    /// The last line above the data.
    header_line: usize,
    /// A column of dates beside that of the time.
    date: Option<usize>,
    pub columns: [Column; N],
}

/// The cells of one row of data. `date` is empty if there is no such column.
pub(in crate::typed) struct Cells<'a, const N: usize> {
    pub date: &'a str,
    pub values: [&'a str; N],
}

impl<const N: usize> Layout<N> {
    pub fn find(text: &str, kinds: [&Kind; N]) -> Result<Self, Error> {
        // Each delimiter is tried in turn, so the search keeps to the head of the file.
        let start = text.floor_char_boundary(MAX_ROW_BYTES);
        let head = &text[..text[start..].find('\n').map_or(text.len(), |at| start + at)];
        for delimiter in DELIMITERS {
            let mut rows = Rows::new(head, delimiter);
            for _ in 0..MAX_PREAMBLE_ROWS {
                if !rows.advance()? {
                    break;
                }
                if let Some(layout) = Self::headed(&rows, delimiter, kinds) {
                    let layout = layout.map_err(|error| error.on_line(rows.line()))?;
                    return layout.with_units_row(rows);
                }
            }
        }
        // The comma comes last here: in `0;40,5` it is not the delimiter.
        let delimiter = DELIMITERS
            .into_iter()
            .rev()
            .find(|&it| is_bare(head, it, N));
        let keys = kinds.map(|kind| kind.key);
        let (others, last) = (keys[..N - 1].join(", "), keys[N - 1]);
        let problem = format!("no header row was found; name the columns {others} and {last}");
        Ok(Self {
            delimiter: delimiter.ok_or_else(|| Error::new(problem))?,
            header: Vec::new(),
            header_line: 0,
            date: None,
            columns: std::array::from_fn(|index| Column::bare(kinds[index], index)),
        })
    }

    /// The layout that this row gives, if it is the header.
    fn headed(row: &Rows, delimiter: u8, kinds: [&Kind; N]) -> Option<Result<Self, Error>> {
        let mut cells: Vec<&str> = row.cells().collect();
        if delimiter == b' ' && cells[0] == "#" {
            cells.remove(0);
        }
        let found = kinds.iter().map(|kind| Column::find(&cells, kind));
        let found: Result<Vec<_>, _> = found.collect::<Option<Vec<_>>>()?.into_iter().collect();
        let position = |name: &str| cells.iter().position(|cell| fold(cell) == name);
        let date = position("date");
        // In prose, any two words could be these names: ask for a unit in the heading.
        let words = cells.len() - usize::from(date.is_some());
        if delimiter == b' ' && words > N && position(&fold(kinds[N - 1].key)).is_none() {
            return None;
        }
        Some(found.map(|columns| Self {
            delimiter,
            header: cells.iter().map(|&cell| cell.to_owned()).collect(),
            header_line: row.line(),
            date: date.filter(|&index| index != columns[0].index),
            columns: std::array::from_fn(|index| columns[index]),
        }))
    }

    /// Takes the units from the row under the header, if that is what it holds: `s,TECU`.
    fn with_units_row(mut self, mut rows: Rows) -> Result<Self, Error> {
        let Some(cells) = self.next(&mut rows)? else {
            return Ok(self);
        };
        let mut columns = self.columns;
        for (column, cell) in columns.iter_mut().zip(cells.values) {
            match (fold(cell).as_str(), column.with_unit(cell)) {
                ("", _) => {}
                (_, Some(with_unit)) => *column = with_unit,
                (_, None) => return Ok(self),
            }
        }
        if cells.values.iter().any(|cell| !fold(cell).is_empty()) {
            (self.header_line, self.columns) = (rows.line(), columns);
        }
        Ok(self)
    }

    /// Moves to the next row of data.
    fn next<'a>(&self, rows: &'a mut Rows) -> Result<Option<Cells<'a, N>>, Error> {
        loop {
            if !rows.advance()? {
                return Ok(None);
            }
            let repeats_header = rows.cells().eq(self.header.iter().map(String::as_str));
            if rows.line() > self.header_line && !repeats_header && !rows.is_comment() {
                break;
            }
        }
        let width = self.header.len().max(N);
        let (mut date, mut values) = ("", [""; N]);
        for (index, cell) in rows.cells().enumerate() {
            match self.columns.iter().position(|column| column.index == index) {
                Some(column) => values[column] = cell,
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
        Ok(Some(Cells { date, values }))
    }

    /// Gives `visit` each row of data. Its error gets that row's line.
    pub fn for_each(
        &self,
        text: &str,
        mut visit: impl FnMut(Cells<N>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = Rows::new(text, self.delimiter);
        while let Some(cells) = self.next(&mut rows)? {
            visit(cells).map_err(|error| error.on_line(rows.line()))?;
        }
        Ok(())
    }

    /// The file's decimal mark, from any cell that can be read only one way.
    pub fn decimal_mark(&self, text: &str) -> Result<Option<Mark>, Error> {
        // Most files have no comma in any cell, and need not be read twice.
        if !text.contains(if self.delimiter == b',' { '"' } else { ',' }) {
            return Ok(Some(Mark::Point));
        }
        let mut shown: Option<(Mark, usize)> = None;
        let mut has_point = false;
        let mut rows = Rows::new(text, self.delimiter);
        while let Some(Cells { values, .. }) = self.next(&mut rows)? {
            let numbers = values.map(|cell| if is_stamp(cell) { "" } else { cell });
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

/// Whether a cell is written as a date or a time of day, and not as a number.
pub(in crate::typed) fn is_stamp(cell: &str) -> bool {
    let is_separator = |byte: &u8| matches!(byte, b'-' | b'/');
    cell.starts_with(|c: char| c.is_ascii_digit())
        && (cell.contains(':') || cell.bytes().filter(is_separator).count() == 2)
}

/// Whether the first row is this many numbers, of which the first may be a time.
fn is_bare(text: &str, delimiter: u8, columns: usize) -> bool {
    let mut rows = Rows::new(text, delimiter);
    while rows.advance() == Ok(true) {
        if !rows.is_comment() {
            let is_value = |(index, cell)| number::is_number(cell) || index == 0 && is_stamp(cell);
            return rows.cells().count() == columns && rows.cells().enumerate().all(is_value);
        }
    }
    false
}
