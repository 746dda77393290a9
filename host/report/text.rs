//! Numbers, tables and paragraphs as plain text.

const LINE_WIDTH: usize = 100;

/// Three significant figures, or all the whole ones. Under a millionth is zero.
pub(super) fn figures(value: f64) -> String {
    if value.abs() < 1e-6 {
        return "0".into();
    }
    let decimals = (2.0 - (value.abs() * 1.0005).log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

pub(super) fn length(metres: f64) -> String {
    if metres >= 999.5 {
        format!("{} km", figures(metres / 1e3))
    } else {
        format!("{} m", figures(metres))
    }
}

pub(super) fn frequency(hertz: f64) -> String {
    if hertz >= 999.5 {
        format!("{} kHz", figures(hertz / 1e3))
    } else {
        format!("{} Hz", figures(hertz))
    }
}

/// A header and its rows, without the columns that no row has a value for.
pub(super) fn used_columns(header: &[&str], rows: &[Vec<Option<String>>]) -> Vec<Vec<String>> {
    let used: Vec<_> = (0..header.len())
        .filter(|&i| rows.iter().any(|row| row[i].is_some()))
        .collect();
    let cells = |row: &Vec<Option<String>>| {
        used.iter()
            .map(|&i| row[i].clone().unwrap_or("–".into()))
            .collect()
    };
    std::iter::once(used.iter().map(|&i| header[i].into()).collect())
        .chain(rows.iter().map(cells))
        .collect()
}

/// Aligned columns: the first to the left, the rest to the right.
pub(super) fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let cell = |(column, text): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{text:width$}"),
        (_, width) => format!("  {text:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect::<String>() + "\n")
        .collect()
}

/// Each paragraph after a blank line, wrapped for a terminal.
pub(super) fn paragraphs(paragraphs: &[String]) -> String {
    let mut text = String::new();
    for paragraph in paragraphs {
        let mut column = LINE_WIDTH;
        for word in paragraph.split(' ') {
            let length = word.chars().count();
            let fits = column + 1 + length <= LINE_WIDTH;
            text.push(if fits { ' ' } else { '\n' });
            text += word;
            column = if fits { column + 1 + length } else { length };
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_figures() {
        let shown = [2.6838, 0.002_134, 99.97, 35_786.0, 4e-9].map(figures);
        assert_eq!(shown, ["2.68", "0.00213", "100", "35786", "0"]);
        assert_eq!([9.78, 4_379.0].map(length), ["9.78 m", "4.38 km"]);
    }
}
