//! Converts a stream of VCD text to an FST file.
//!
//! Verilator's own FST writer needs the zlib and LZ4 headers, which few machines have.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read};

use fst_writer::{
    FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType,
    FstVarDirection, FstVarType,
};
use vcd::{Command, IdCode, ScopeItem, Value};

/// Changes are held in memory up to this size, then written as one section.
const SECTION_BYTES: usize = 16 << 20;

type Signals = HashMap<IdCode, FstSignalId>;

pub(super) fn convert(vcd: impl Read, file: File) -> io::Result<()> {
    let mut parser = vcd::Parser::new(BufReader::new(vcd));
    let info = FstInfo {
        start_time: 0,
        timescale_exponent: -9,
        version: "Tritone".into(),
        date: String::new(),
        file_type: FstFileType::Verilog,
    };
    let mut header = FstHeaderWriter::new(BufWriter::new(file), &info).map_err(io_error)?;
    let mut signals = Signals::new();
    declare(&parser.parse_header()?.items, &mut header, &mut signals).map_err(io_error)?;

    let mut body = header.finish().map_err(io_error)?;
    for command in parser {
        let (code, digits): (_, Vec<u8>) = match command? {
            Command::Timestamp(time) => {
                if body.size() > SECTION_BYTES {
                    body.flush().map_err(io_error)?;
                }
                body.time_change(time).map_err(io_error)?;
                continue;
            }
            Command::ChangeScalar(code, value) => (code, vec![digit(value)]),
            Command::ChangeVector(code, vector) => (code, vector.iter().map(digit).collect()),
            _ => continue,
        };
        if let Some(&signal) = signals.get(&code) {
            body.signal_change(signal, &digits).map_err(io_error)?;
        }
    }
    io::Write::flush(&mut body.finish().map_err(io_error)?)
}

fn declare(
    items: &[ScopeItem],
    header: &mut FstHeaderWriter<BufWriter<File>>,
    signals: &mut Signals,
) -> fst_writer::Result<()> {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                header.scope(&scope.identifier, "", FstScopeType::Module)?;
                declare(&scope.items, header, signals)?;
                header.up_scope()?;
            }
            ScopeItem::Var(var) => {
                let name = match var.index {
                    Some(index) => format!("{} {index}", var.reference),
                    None => var.reference.clone(),
                };
                let signal = header.var(
                    name,
                    FstSignalType::bit_vec(var.size),
                    FstVarType::Wire,
                    FstVarDirection::Implicit,
                    signals.get(&var.code).copied(),
                )?;
                signals.insert(var.code, signal);
            }
            _ => {}
        }
    }
    Ok(())
}

/// Verilator simulates two states, so there is no X or Z.
fn digit(value: Value) -> u8 {
    if value == Value::V1 { b'1' } else { b'0' }
}

fn io_error(error: fst_writer::FstWriteError) -> io::Error {
    match error {
        fst_writer::FstWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}
