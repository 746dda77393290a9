//! Estimates as a structured array.

use numpy::{Element, PyArray1};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use tritone::model::{Estimate, Flags, TONE_NAMES};
use tritone::run::{COLUMNS, OFFSET_COLUMN, OFFSET_DECIMALS};
use tritone::words::flag_name;

/// An estimate after its time in seconds.
pub type Row = (f64, Estimate);

/// The CSV's columns, holding what reading the CSV would give.
pub fn columns<'py>(
    py: Python<'py>,
    rows: &[Row],
    offset_hz: impl Fn(&Estimate) -> f64,
) -> PyResult<Bound<'py, PyAny>> {
    let mut table = Table::new(py, rows);
    table.add("time_s", |(time_s, _)| *time_s);
    table.add("element", |(_, estimate)| estimate.element as i64);
    table.add("valid", |(_, estimate)| estimate.valid());
    for column in COLUMNS {
        table.add(column.name, |(_, estimate)| {
            rounded((column.value)(estimate), column.decimals)
        });
    }
    table.add_flags()?;
    table.add(OFFSET_COLUMN, |(_, estimate)| {
        rounded(offset_hz(estimate), OFFSET_DECIMALS)
    });
    table.finish()
}

/// The words on the core's `result_*` ports, unsigned, as a simulator reads them.
pub fn words<'py>(py: Python<'py>, rows: &[Row]) -> PyResult<Bound<'py, PyAny>> {
    let mut table = Table::new(py, rows);
    table.add("block", |(_, estimate)| estimate.block);
    table.add("element", |(_, estimate)| estimate.element as u32);
    table.add("flags", |(_, estimate)| u32::from(estimate.flags.bits()));
    table.add("tx_phase", |(_, estimate)| estimate.tx_phase.bits());
    table.add("tec", |(_, estimate)| estimate.tec.to_bits() as u32);
    for (tone, name) in TONE_NAMES.iter().enumerate() {
        table.add(&format!("phase_{name}"), |(_, estimate)| {
            estimate.phases[tone].bits()
        });
        table.add(&format!("level_{name}"), |(_, estimate)| {
            u32::from(estimate.levels[tone].to_bits() as u16)
        });
    }
    table.finish()
}

/// Half away from zero, as the CSV has it. The quotient is the double nearest to that decimal.
fn rounded(value: f64, decimals: u32) -> f64 {
    let scale = f64::from(10u32.pow(decimals));
    ((value.abs() * scale + 0.5).floor() / scale).copysign(value) + 0.0
}

struct Table<'a, 'py> {
    py: Python<'py>,
    rows: &'a [Row],
    fields: Vec<(String, Bound<'py, PyAny>)>,
}

impl<'a, 'py> Table<'a, 'py> {
    fn new(py: Python<'py>, rows: &'a [Row]) -> Self {
        let fields = Vec::new();
        Self { py, rows, fields }
    }

    fn column<T: Element>(&self, value: impl Fn(&Row) -> T) -> Bound<'py, PyAny> {
        PyArray1::from_iter(self.py, self.rows.iter().map(value)).into_any()
    }

    fn add<T: Element>(&mut self, name: &str, value: impl Fn(&Row) -> T) {
        self.fields.push((name.into(), self.column(value)));
    }

    /// As text, wide enough for all the flags at once, so that any two results can be joined.
    fn add_flags(&mut self) -> PyResult<()> {
        static NAMES: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let names = NAMES.get_or_try_init(self.py, || {
            let every = (0..=Flags::all().bits()).map(Flags::from_bits_truncate);
            let names: Vec<_> = every.map(flag_name).collect();
            let array = self.py.import("numpy")?.call_method1("array", (names,));
            array.map(Bound::unbind)
        })?;
        let bits = self.column(|(_, estimate)| estimate.flags.bits());
        let text = names.bind(self.py).get_item(bits)?;
        self.fields.push(("flags".into(), text));
        Ok(())
    }

    fn finish(self) -> PyResult<Bound<'py, PyAny>> {
        let types = (self.fields.iter())
            .map(|(name, column)| Ok((name, column.getattr("dtype")?)))
            .collect::<PyResult<Vec<_>>>()?;
        let numpy = self.py.import("numpy")?;
        let table = numpy.call_method1("empty", (self.rows.len(), types))?;
        for (name, column) in self.fields {
            table.set_item(name, column)?;
        }
        Ok(table)
    }
}
