//! TEC against time, from CSV as spreadsheets and scripts write it.

use std::path::Path;

use super::number::{self, Mark};
use super::{Error, fold, quoted, read_text, units};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// How many rows of titles and notes may stand above the header.
const MAX_PREAMBLE_ROWS: usize = 1000;

const TIME_KEY: &str = "time_s";
const TEC_KEY: &str = "tec_tecu";

/// Reads a TEC series as [`parse_tec_series`] does, from any encoding that [`read_text`] takes.
pub fn read_tec_series(path: impl AsRef<Path>) -> Result<Vec<(f64, f64)>, Error> {
    let path = path.as_ref();
    parse_tec_series(&read_text(path)?).map_err(|error| error.in_file(path))
}

/// Parses a table with the columns `time_s` and `tec_tecu` into (seconds, TECU) pairs.
///
/// The result has at least two points, all finite, with strictly rising times. Other columns,
/// title rows, blank rows, comments, other delimiters and decimal commas are all taken.
///
/// ```
/// let series = tritone::typed::parse_tec_series("Station A\nTime (min);TEC\n0;40,5\n1;41\n")?;
/// assert_eq!(series, [(0.0, 40.5), (60.0, 41.0)]);
/// # Ok::<(), tritone::typed::Error>(())
/// ```
pub fn parse_tec_series(text: &str) -> Result<Vec<(f64, f64)>, Error> {
    let layout = Layout::find(text)?.with_units_row(text);
    let mark = layout.decimal_mark(text)?;
    let mut points: Vec<(f64, f64)> = Vec::new();
    let mut falling = None;
    for row in layout.data(text) {
        let (line, [time, tec]) = row?;
        let read = |column: &Column, cell: &str| {
            column.read(cell, mark).map_err(|error| error.on_line(line))
        };
        let point = (read(&layout.time, &time)?, read(&layout.tec, &tec)?);
        if let Some(&(previous, _)) = points.last()
            && (point.0 == previous
                || *falling.get_or_insert(point.0 < previous) != (point.0 < previous))
        {
            let problem = format!(
                "the time {} s follows {previous} s; sort the rows by time, with each time once",
                point.0
            );
            return Err(Error::new(problem).on_line(line));
        }
        points.push(point);
    }
    if points.len() < 2 {
        return Err(Error::new(format!(
            "a series needs at least two rows of data, and this has {}",
            points.len()
        )));
    }
    if falling == Some(true) {
        points.reverse();
    }
    Ok(points)
}

/// A row's line number and its trimmed cells.
type Row = (usize, Vec<String>);

/// The rows that hold anything, without comments.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    // The text is valid UTF-8 and rows may differ in length, so no record can fail.
    reader
        .into_records()
        .map_while(Result::ok)
        .filter_map(move |record| {
            let position = record.position()?;
            let blank_lines = text
                .bytes()
                .skip(position.byte() as usize)
                .take_while(|&byte| byte == b'\n')
                .count();
            let cells = record.iter().map(|cell| {
                cell.trim()
                    .trim_start_matches('=')
                    .trim_matches(['"', '\''])
                    .trim()
            });
            let cells: Vec<String> = cells
                .filter(|cell| delimiter != b' ' || !cell.is_empty())
                .map(str::to_owned)
                .collect();
            cells
                .iter()
                .any(|cell| !cell.is_empty())
                .then(|| (position.line() as usize + blank_lines, cells))
        })
}

fn is_number(cell: &str) -> bool {
    [Mark::Point, Mark::Comma]
        .iter()
        .any(|&mark| number::parse_with(cell, mark, 0).is_some())
}

struct Column {
    key: &'static str,
    index: usize,
    unit: String,
}

impl Column {
    /// Finds the heading that is one of `names`, with or without a unit: `time_s`, `Time (min)`.
    fn find(headings: &[String], key: &'static str, names: &[&str]) -> Result<Option<Self>, Error> {
        let mut found = headings.iter().enumerate().filter_map(|(index, heading)| {
            let heading = heading.trim_start_matches(['#', '%', ' ']);
            if fold(heading) == fold(key) {
                let unit = key.rsplit('_').next().unwrap_or_default().to_owned();
                return Some(Self { key, index, unit });
            }
            let (name, unit) = heading
                .split_once(['_', '-', ' ', '(', '[', '/'])
                .unwrap_or((heading, ""));
            let unit = match fold(unit).as_str() {
                "sec" | "secs" | "seconds" => "s".to_owned(),
                "minutes" => "min".to_owned(),
                "hours" => "h".to_owned(),
                other => other.to_owned(),
            };
            (names.contains(&fold(name).as_str()) && units::scale(&unit, key).is_ok())
                .then_some(Self { key, index, unit })
        });
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(Error::new(format!(
                "both {} and {} could be the column {key}; rename or remove one",
                quoted(&headings[first.index]),
                quoted(&headings[second.index]),
            ))),
            (only, _) => Ok(only),
        }
    }

    fn read(&self, cell: &str, mark: Option<Mark>) -> Result<f64, Error> {
        let fail = |problem: String| Error::new(format!("{}: {problem}", self.key));
        if cell.is_empty() {
            return Err(fail(
                "the cell is empty; fill it in or remove the row".to_owned(),
            ));
        }
        let (digits, unit) = units::split(cell);
        if !is_number(digits) {
            let cure = "correct it or remove the row";
            return Err(fail(format!(
                "{} is not a finite number; {cure}",
                quoted(cell)
            )));
        }
        let unit = if unit.is_empty() { &self.unit } else { unit };
        let (factor, power) = units::scale(unit, self.key).map_err(|error| fail(error.problem))?;
        let value = match mark.and_then(|mark| number::parse_with(digits, mark, power)) {
            Some(value) => value,
            None => number::parse(digits, power).map_err(|error| fail(error.problem))?,
        };
        Some(value * factor)
            .filter(|value| value.is_finite())
            .ok_or_else(|| fail(format!("{} is too large", quoted(cell))))
    }
}

struct Layout {
    delimiter: u8,
    /// The header's cells and line. A table of two bare columns has none.
    header: Option<Row>,
    time: Column,
    tec: Column,
}

impl Layout {
    fn find(text: &str) -> Result<Self, Error> {
        for delimiter in DELIMITERS {
            for (line, mut cells) in rows(text, delimiter).take(MAX_PREAMBLE_ROWS) {
                if delimiter == b' ' && cells[0] == "#" {
                    cells.remove(0);
                }
                let find = |key, names| {
                    Column::find(&cells, key, names).map_err(|error| error.on_line(line))
                };
                let time = find(TIME_KEY, &["time", "t", "seconds"]);
                let tec = find(TEC_KEY, &["tec", "stec", "vtec", "tecu"]);
                // In prose, any two words could be these names: ask for a unit in the heading.
                let is_prose = delimiter == b' '
                    && cells.len() > 2
                    && !cells.iter().any(|cell| fold(cell) == fold(TEC_KEY));
                if let (Some(time), Some(tec), false) =
                    (time.transpose(), tec.transpose(), is_prose)
                {
                    return Ok(Self {
                        delimiter,
                        time: time?,
                        tec: tec?,
                        header: Some((line, cells)),
                    });
                }
            }
        }
        let is_bare = |&delimiter: &u8| {
            let first = rows(text, delimiter).find(|(_, cells)| !cells[0].starts_with('#'));
            first.is_some_and(|(_, cells)| {
                cells.len() == 2 && cells.iter().all(|cell| is_number(cell))
            })
        };
        // The comma comes last here: in `0;40,5` it is not the delimiter.
        let delimiter = DELIMITERS.into_iter().rev().find(is_bare).ok_or_else(|| {
            Error::new(format!(
                "no header row was found; name the columns {TIME_KEY} and {TEC_KEY}"
            ))
        })?;
        let column = |key, index| Column {
            key,
            index,
            unit: String::new(),
        };
        Ok(Self {
            delimiter,
            header: None,
            time: column(TIME_KEY, 0),
            tec: column(TEC_KEY, 1),
        })
    }

    /// Takes the units from the row under the header, if that is what it holds: `s,TECU`.
    fn with_units_row(mut self, text: &str) -> Self {
        let first = self.data(text).next();
        let Some(Ok((line, cells))) = first else {
            return self;
        };
        let [time, tec] = cells.map(|cell| fold(&cell));
        let fits = |column: &Column, unit: &str| {
            let agrees = [unit, ""].contains(&column.unit.as_str());
            agrees && !unit.is_empty() && units::scale(unit, column.key).is_ok()
        };
        if fits(&self.time, &time)
            && fits(&self.tec, &tec)
            && let Some((header_line, _)) = &mut self.header
        {
            (*header_line, self.time.unit, self.tec.unit) = (line, time, tec);
        }
        self
    }

    /// The time and TEC cells of each data row.
    fn data(&self, text: &str) -> impl Iterator<Item = Result<(usize, [String; 2]), Error>> {
        let (header_line, width) = self
            .header
            .as_ref()
            .map_or((0, 2), |(line, cells)| (*line, cells.len()));
        let is_data = move |(line, cells): &Row| {
            let repeats_header = self
                .header
                .as_ref()
                .is_some_and(|(_, header)| header == cells);
            *line > header_line && !repeats_header && !cells[0].starts_with('#')
        };
        rows(text, self.delimiter).filter(is_data).map(move |(line, cells)| {
            if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let problem = format!(
                    "this row has {} cells for {width} columns; if a comma marks decimals, separate the columns with semicolons",
                    cells.len()
                );
                return Err(Error::new(problem).on_line(line));
            }
            Ok((line, [&self.time, &self.tec].map(|column| cells.get(column.index).cloned().unwrap_or_default())))
        })
    }

    /// The file's decimal mark, from any cell that can be read only one way.
    fn decimal_mark(&self, text: &str) -> Result<Option<Mark>, Error> {
        let mut shown: Option<(Mark, usize)> = None;
        let mut has_point = false;
        for row in self.data(text) {
            let (line, cells) = row?;
            has_point |= cells.iter().any(|cell| cell.contains('.'));
            for mark in cells
                .iter()
                .filter_map(|cell| Mark::shown_by(units::split(cell).0))
            {
                let (first, first_line) = *shown.get_or_insert((mark, line));
                if mark != first {
                    let problem = format!(
                        "the decimal mark differs from that on line {first_line}; use a point or a comma throughout"
                    );
                    return Err(Error::new(problem).on_line(line));
                }
            }
        }
        // Spreadsheets separate with semicolons where the comma marks decimals.
        let implied = (self.delimiter == b';' && !has_point).then_some(Mark::Comma);
        Ok(shown.map(|(mark, _)| mark).or(implied))
    }
}
