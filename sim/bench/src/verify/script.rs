//! What to drive and what to expect, clock by clock.

use std::collections::BTreeMap;
use std::fmt;

use tritone_hdl::datapath::words::Packed;

use super::Mismatch;
use crate::simulator::{Design, Port, Simulator, SimulatorError};

/// A port of up to 64 bits, or such a part of a wider one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Signal {
    port: String,
    /// The part's offset, width, and the suffix that names it.
    part: Option<(usize, usize, String)>,
}

impl Signal {
    /// One element's slice of a port that holds every element's.
    pub fn element(port: &str, element: usize, width: usize) -> Self {
        let part = Some((element * width, width, format!("[{element}]")));
        Self {
            port: port.to_owned(),
            part,
        }
    }

    /// Each field of a struct on a port, with its value.
    pub fn fields(port: &str, word: impl Packed) -> impl Iterator<Item = (Self, u64)> {
        word.fields().into_iter().map(|field| {
            let part = Some((field.offset, field.width, field.name));
            (
                Self {
                    port: port.to_owned(),
                    part,
                },
                field.value,
            )
        })
    }

    fn place(&self, port: Port) -> Place {
        let (offset, width) = self
            .part
            .as_ref()
            .map_or((0, port.width()), |part| (part.0, part.1));
        Place {
            words: port.words(),
            offset,
            mask: u64::MAX >> (64 - width),
        }
    }
}

impl<T: Into<String>> From<T> for Signal {
    fn from(port: T) -> Self {
        Self {
            port: port.into(),
            part: None,
        }
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            self.port,
            self.part.as_ref().map_or("", |part| &part.2)
        )
    }
}

/// Where a signal lies in a port's stream of words.
#[derive(Clone, Copy)]
struct Place {
    words: usize,
    offset: usize,
    mask: u64,
}

impl Place {
    fn read(self, stream: &[u64], cycle: usize) -> u64 {
        let (word, shift) = (cycle * self.words + self.offset / 64, self.offset % 64);
        let above = stream.get(word + 1).copied().unwrap_or(0);
        ((u128::from(above) << 64 | u128::from(stream[word])) >> shift) as u64 & self.mask
    }

    /// The signal's bits must still be zero.
    fn write(self, stream: &mut [u64], cycle: usize, value: u64) {
        let word = cycle * self.words + self.offset / 64;
        let wide = u128::from(value & self.mask) << (self.offset % 64);
        stream[word] |= wide as u64;
        if wide >> 64 != 0 {
            stream[word + 1] |= (wide >> 64) as u64;
        }
    }
}

/// A stimulus and the model's answer to it. Values are two's complement, cut to the signal.
#[derive(Default)]
pub(crate) struct Script {
    /// Samples or operands that the script presents.
    pub vectors: u64,
    /// Each input's changes, in order of cycle. An input starts at zero.
    inputs: BTreeMap<Signal, Vec<(usize, u64)>>,
    outputs: BTreeMap<Signal, Vec<(usize, u64)>>,
    /// Outputs that must be low on every cycle but those listed.
    strobes: BTreeMap<Signal, Vec<usize>>,
}

impl Script {
    /// Drives an input from `cycle` until its next change.
    pub fn drive(&mut self, signal: impl Into<Signal>, cycle: usize, value: i64) {
        self.drive_all(signal, [(cycle, value)]);
    }

    pub fn drive_all(
        &mut self,
        signal: impl Into<Signal>,
        changes: impl IntoIterator<Item = (usize, i64)>,
    ) {
        let changes = changes
            .into_iter()
            .map(|(cycle, value)| (cycle, value as u64));
        self.inputs
            .entry(signal.into())
            .or_default()
            .extend(changes);
    }

    pub fn drive_word(&mut self, port: &str, cycle: usize, word: impl Packed) {
        for (signal, value) in Signal::fields(port, word) {
            self.drive(signal, cycle, value as i64);
        }
    }

    /// Drives an input high for one clock.
    pub fn pulse(&mut self, signal: &str, cycle: usize) {
        self.drive_all(signal, [(cycle, 1), (cycle + 1, 0)]);
    }

    /// Expects a value for `clocks` clocks from `cycle`.
    pub fn expect(&mut self, signal: impl Into<Signal>, cycle: usize, clocks: usize, value: i64) {
        self.expect_all(signal, (cycle..cycle + clocks).map(|cycle| (cycle, value)));
    }

    pub fn expect_all(
        &mut self,
        signal: impl Into<Signal>,
        values: impl IntoIterator<Item = (usize, i64)>,
    ) {
        let values = values
            .into_iter()
            .map(|(cycle, value)| (cycle, value as u64));
        self.outputs
            .entry(signal.into())
            .or_default()
            .extend(values);
    }

    pub fn expect_word(&mut self, port: &str, cycle: usize, word: impl Packed) {
        for (signal, value) in Signal::fields(port, word) {
            self.expect(signal, cycle, 1, value as i64);
        }
    }

    /// Expects an output to be high on these cycles, and on no others.
    pub fn expect_strobes(&mut self, signal: &str, cycles: impl IntoIterator<Item = usize>) {
        self.strobes
            .entry(signal.into())
            .or_default()
            .extend(cycles);
    }

    /// Long enough for a strobe that comes late to be seen.
    pub fn cycles(&self) -> usize {
        let driven = self
            .inputs
            .values()
            .chain(self.outputs.values())
            .flatten()
            .map(|(cycle, _)| cycle);
        driven
            .chain(self.strobes.values().flatten())
            .max()
            .map_or(0, |last| last + 32)
    }

    /// Runs the script on a design at power-up, and gives the earliest mismatch.
    pub fn play(&self, design: &Design) -> Result<Option<Mismatch>, SimulatorError> {
        let cycles = self.cycles();
        let recorded = self.record(design, &mut design.start(), cycles)?;

        let mut earliest: Option<Mismatch> = None;
        let mut compare = |signal: &Signal, values: &mut dyn Iterator<Item = (usize, u64)>| {
            let (port, stream) = &recorded[&signal.port];
            let place = signal.place(*port);
            for (cycle, value) in values {
                let (model, verilog) = (value & place.mask, place.read(stream, cycle));
                if model != verilog && earliest.as_ref().is_none_or(|other| cycle < other.cycle) {
                    earliest = Some(Mismatch {
                        cycle,
                        signal: signal.to_string(),
                        model,
                        verilog,
                    });
                }
            }
        };
        // Strobes go first: on a cycle where the timing is off, that is the news.
        for (signal, high) in &self.strobes {
            let mut levels = vec![0; cycles];
            high.iter().for_each(|&cycle| levels[cycle] = 1);
            compare(signal, &mut levels.into_iter().enumerate());
        }
        for (signal, values) in &self.outputs {
            compare(signal, &mut values.iter().copied());
        }
        Ok(earliest)
    }

    fn record(
        &self,
        design: &Design,
        simulator: &mut Simulator,
        cycles: usize,
    ) -> Result<BTreeMap<String, (Port, Vec<u64>)>, SimulatorError> {
        let mut driven = BTreeMap::new();
        for (signal, changes) in &self.inputs {
            let port = design.input(&signal.port)?;
            let (_, stream) = driven
                .entry(&signal.port)
                .or_insert_with(|| (port, vec![0; cycles * port.words()]));
            let place = signal.place(port);
            let ends = changes
                .iter()
                .skip(1)
                .map(|(cycle, _)| *cycle)
                .chain([cycles]);
            for (&(start, value), end) in changes.iter().zip(ends) {
                assert!(
                    start <= end,
                    "{signal} is driven out of order at cycle {start}"
                );
                (start..end).for_each(|cycle| place.write(stream, cycle, value));
            }
        }
        let mut recorded = BTreeMap::new();
        for signal in self.outputs.keys().chain(self.strobes.keys()) {
            recorded.insert(
                signal.port.clone(),
                (design.output(&signal.port)?, Vec::new()),
            );
        }
        let inputs: Vec<_> = driven
            .values()
            .map(|(port, stream)| (*port, stream.as_slice()))
            .collect();
        let mut outputs: Vec<_> = recorded
            .values_mut()
            .map(|(port, stream)| (*port, stream))
            .collect();
        simulator.run(cycles, &inputs, &mut outputs);
        Ok(recorded)
    }
}
