//! Tables of numbers under headings, as spreadsheets, instruments and scripts write them.

mod column;
mod layout;
mod rows;

use std::path::Path;

pub(super) use column::Column;
pub(crate) use column::Kind;
pub(super) use layout::{Cells, Layout, is_stamp};

use super::{Error, read_text};

/// Gives `visit` the numbers of each row, in the units of the columns' keys. What it finds wrong
/// with them gets the file's name and the row's line.
pub(crate) fn read_table<const N: usize>(
    path: &Path,
    kinds: [&Kind; N],
    mut visit: impl FnMut([f64; N]) -> Result<(), String>,
) -> Result<(), Error> {
    let text = read_text(path)?;
    let mut read = || {
        let layout = Layout::find(&text, kinds)?;
        let mark = layout.decimal_mark(&text)?;
        layout.for_each(&text, |cells| {
            let mut row = [0.0; N];
            for (index, column) in layout.columns.iter().enumerate() {
                row[index] = column.read(cells.values[index], mark)?;
            }
            visit(row).map_err(Error::new)
        })
    };
    read().map_err(|error| error.in_file(path))
}
