//! The exported `tritone_core` under Verilator, used like the golden model's `Core`.

pub(crate) mod ports;

use std::collections::VecDeque;
use std::fs::File;

use tritone_hdl::export::{Export, ExportError};
use tritone_hdl::ip::{CONTROL_CLOCKS, INPUT_CLOCKS};
use tritone_hdl::registers::RegisterValue;
use tritone_hdl::{Target, registers};
use tritone_model::format::{MAX_CORE_ELEMENTS, Offset};
use tritone_model::timing::result_clocks;
use tritone_model::{Config, Core, CoreError, Estimate, Plan, Reference, Sample, Trim};

use crate::simulator::{Design, Port, Simulator, SimulatorError, Source, TraceFormat};
use ports::{REFERENCE, RESULT};

/// Clocks in one call of the simulator: long enough to hide the call, short enough for the cache.
const BATCH: usize = 2048;
/// The longest gap that [`RtlCore::skip`] clocks its way through: some minutes' work.
const MAX_SKIP: u64 = 1 << 30;

/// Why the Verilog cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RtlError {
    /// One core cannot hold these settings.
    #[error(transparent)]
    Settings(#[from] CoreError),
    /// The Verilog could not be generated.
    #[error(transparent)]
    Export(#[from] ExportError),
    /// It could not be simulated.
    #[error(transparent)]
    Simulator(#[from] SimulatorError),
    /// A gap in the samples is too long to simulate.
    #[error(
        "a gap of {0} samples is too long to simulate clock by clock (the limit is {MAX_SKIP}); the model steps over it"
    )]
    Gap(u64),
}

/// A strobe and the ports that it marks, with their values over one batch.
struct Bundle {
    lanes: Vec<(Port, Vec<u64>)>,
}

impl Bundle {
    fn new(
        names: &[&str],
        prefix: &str,
        find: impl Fn(&str) -> Result<Port, SimulatorError>,
    ) -> Result<Self, SimulatorError> {
        let lane = |name| Ok((find(&format!("{prefix}_{name}"))?, Vec::new()));
        Ok(Self {
            lanes: ["valid"]
                .iter()
                .chain(names)
                .map(lane)
                .collect::<Result<_, SimulatorError>>()?,
        })
    }

    /// The cycles on which the strobe is high.
    fn marked(&self) -> impl Iterator<Item = usize> {
        self.lanes[0]
            .1
            .iter()
            .enumerate()
            .filter(|(_, high)| **high != 0)
            .map(|(cycle, _)| cycle)
    }

    fn values<const N: usize>(&self, cycle: usize) -> [u64; N] {
        std::array::from_fn(|lane| self.lanes[lane + 1].1[cycle])
    }

    /// Sets every port to zero for this many cycles.
    fn clear(&mut self, cycles: usize) {
        for (port, stream) in &mut self.lanes {
            stream.clear();
            stream.resize(cycles * port.words(), 0);
        }
    }
}

/// One simulated core, taking a sample on every clock.
///
/// Results take some clocks to come out, so a call may return those of the call before.
/// [`RtlCore::finish`] gives the last.
pub struct RtlCore {
    design: Design,
    simulator: Simulator,
    elements: usize,
    /// Clocks after a sample by which all that it causes has come out.
    drain: usize,
    /// Clocks since the sync.
    cycle: u64,
    rx: Bundle,
    tx: Bundle,
    result: Bundle,
    ref_in: Option<Bundle>,
    ref_out: Option<Bundle>,
    /// Reference words on their way in, and those given out, each with its clock.
    arriving: VecDeque<(u64, [u64; REFERENCE.len()])>,
    offered: Vec<(u64, [u64; REFERENCE.len()])>,
    transmitting: bool,
    estimates: Vec<Estimate>,
    sent: Vec<Sample>,
}

impl RtlCore {
    /// Exports a core with one element for each trim, compiles it unless it is in the cache,
    /// resets it, and writes these settings over its bus. `trace` records every signal.
    pub fn new(
        config: &Config,
        trims: &[Trim],
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Self, RtlError> {
        Core::check_hardware(config, trims)?;
        let verilog = ports::verilog(trims.len(), Target::Generic)?;
        Self::start(&verilog, config, trims, trace)
    }

    /// The same with the plan compiled in. One compiled simulator serves every reference and trim.
    pub fn fixed(
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Self, RtlError> {
        let (config, plain) = (plan.config(reference), vec![Trim::default(); trims.len()]);
        Core::check_hardware(&config, trims)?;
        let verilog = Export::fixed(plan, Reference::None, &plain, Target::Generic)?.core();
        Self::start(&verilog, &config, trims, trace)
    }

    fn start(
        verilog: &str,
        config: &Config,
        trims: &[Trim],
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Self, RtlError> {
        let elements = trims.len();
        let design = Source::new(verilog, ports::TOP, "clock")
            .traceable(trace.is_some())
            .compile()?;
        let mut simulator = design.start();
        if let Some((file, format)) = trace {
            simulator.start_trace(file, format)?;
        }
        let (input, output) = (
            |name: &str| design.input(name),
            |name: &str| design.output(name),
        );
        let (external, local) = (
            config.reference == Reference::External,
            matches!(config.reference, Reference::Local(_)),
        );
        // Cores on one plan all drain for as long as the slowest could, and so stay in step.
        let mut slowest = config.clone();
        slowest.reference = Reference::External;
        let mut core = Self {
            simulator,
            elements,
            drain: INPUT_CLOCKS
                + result_clocks(&slowest, MAX_CORE_ELEMENTS, MAX_CORE_ELEMENTS - 1)
                + 1,
            cycle: 0,
            rx: Bundle::new(&["i", "q"], "rx", input)?,
            tx: Bundle::new(&["i", "q"], "tx", output)?,
            result: Bundle::new(&RESULT, "result", output)?,
            ref_in: external
                .then(|| Bundle::new(&REFERENCE, "ref_in", input))
                .transpose()?,
            ref_out: local
                .then(|| Bundle::new(&REFERENCE, "ref_out", output))
                .transpose()?,
            arriving: VecDeque::new(),
            offered: Vec::new(),
            transmitting: false,
            estimates: Vec::new(),
            sent: Vec::new(),
            design,
        };
        // The offset is in no port, so its register is read on every clock.
        if config.has_search() {
            let port = core.design.output("bus_read_data")?;
            core.result.lanes.push((port, Vec::new()));
            core.simulator.set(core.design.input("bus_read")?, 1);
        }
        core.hold("reset", 1)?;
        core.write(
            registers::writes(config, trims),
            registers::COMMIT | registers::SYNC,
        )?;
        Ok(core)
    }

    /// The estimates that have come out by the end of these interleaved samples.
    pub fn process(&mut self, samples: &[Sample]) -> Vec<Estimate> {
        self.transmitting = false;
        self.feed(samples);
        std::mem::take(&mut self.estimates)
    }

    /// Like [`RtlCore::process`], with the transmit samples that have come out too.
    pub fn process_and_transmit(&mut self, samples: &[Sample]) -> (Vec<Estimate>, Vec<Sample>) {
        self.transmitting = true;
        self.feed(samples);
        (
            std::mem::take(&mut self.estimates),
            std::mem::take(&mut self.sent),
        )
    }

    /// Steps over dropped samples by clocking that many in with `restart` held high. Returns all
    /// that was still to come from the samples before the gap.
    pub fn skip(&mut self, samples: u64) -> Result<(Vec<Estimate>, Vec<Sample>), RtlError> {
        if samples > MAX_SKIP {
            return Err(RtlError::Gap(samples));
        }
        let rest = self.drain();
        // The steering stops before the first sample that is skipped.
        self.hold("restart", 1)?;
        let valid = self.design.input("rx_valid")?;
        self.simulator.set(valid, 1);
        self.hold("restart", samples as usize)?;
        self.simulator.set(valid, 0);
        self.hold("restart", self.drain)?;
        Ok(rest)
    }

    /// Clocks out all that is still to come, and completes the trace.
    pub fn finish(&mut self) -> Result<(Vec<Estimate>, Vec<Sample>), RtlError> {
        let rest = self.drain();
        self.simulator.finish_trace()?;
        Ok(rest)
    }

    /// Discards all that is still to come, and pulses `sync`: the next sample is sample 0.
    pub fn sync(&mut self) -> Result<(), RtlError> {
        self.drain();
        self.hold("sync", 1)?;
        self.cycle = 0;
        Ok(())
    }

    /// Wires `leader`'s reference port to this core's, through a link that takes `clocks`.
    ///
    /// Both cores count clocks from their sync. Call it after the leader has taken some samples,
    /// and before this core takes the same ones.
    pub fn follow(&mut self, leader: &mut Self, clocks: u64) {
        self.arriving.extend(
            leader
                .offered
                .drain(..)
                .map(|(cycle, word)| (cycle + clocks, word)),
        );
    }

    /// Takes the transmit offsets and amplitudes of `trims` at the next block edge, with no
    /// restart. The samples pause while the bus is written, so it returns all that was to come.
    pub fn steer(&mut self, trims: &[Trim]) -> Result<(Vec<Estimate>, Vec<Sample>), RtlError> {
        let config = ports::plan_at_reset().config(Reference::None);
        Core::check_hardware(&config, trims)?;
        if trims.len() != self.elements {
            return Err(CoreError::Register("element count").into());
        }
        let rest = self.drain();
        let mut writes = registers::writes(&config, trims);
        writes.retain(|write| {
            write.name.ends_with("_TX_OFFSET") || write.name.ends_with("_AMPLITUDE")
        });
        self.write(writes, registers::STEER)?;
        Ok(rest)
    }

    /// Writes settings, and then CONTROL.
    fn write(&mut self, writes: Vec<RegisterValue>, control: u32) -> Result<(), SimulatorError> {
        let writes = writes.into_iter().map(|write| (write.address, write.value));
        for (address, value) in writes.chain([(registers::CONTROL.address, control)]) {
            self.simulator
                .set(self.design.input("bus_address")?, address.into());
            self.simulator
                .set(self.design.input("bus_write_data")?, value.into());
            self.hold("bus_write", 1)?;
        }
        let offset = registers::FREQUENCY_OFFSET.address.into();
        self.simulator
            .set(self.design.input("bus_address")?, offset);
        self.simulator.step(CONTROL_CLOCKS);
        Ok(())
    }

    /// Holds an input high for some clocks, and records nothing.
    fn hold(&mut self, name: &str, clocks: usize) -> Result<(), SimulatorError> {
        let port = self.design.input(name)?;
        self.simulator.set(port, 1);
        self.simulator.step(clocks);
        self.simulator.set(port, 0);
        Ok(())
    }

    fn drain(&mut self) -> (Vec<Estimate>, Vec<Sample>) {
        self.rx.clear(self.drain);
        self.clock(self.drain);
        (
            std::mem::take(&mut self.estimates),
            std::mem::take(&mut self.sent),
        )
    }

    fn feed(&mut self, samples: &[Sample]) {
        self.offered.clear();
        for batch in samples.chunks(BATCH * self.elements) {
            let cycles = batch.len() / self.elements;
            self.rx.clear(cycles);
            let [(_, valid), (port, i), (_, q)] = &mut self.rx.lanes[..] else {
                unreachable!("rx has three ports")
            };
            valid.fill(1);
            for (cycle, frame) in batch.chunks_exact(self.elements).enumerate() {
                for (element, sample) in frame.iter().enumerate() {
                    let (word, shift) = place(*port, cycle, element);
                    i[word] |= u64::from(sample.re as u16) << shift;
                    q[word] |= u64::from(sample.im as u16) << shift;
                }
            }
            self.clock(cycles);
        }
    }

    /// Runs the batch that `rx` holds, and collects what comes out.
    fn clock(&mut self, cycles: usize) {
        let end = self.cycle + cycles as u64;
        if let Some(ref_in) = &mut self.ref_in {
            ref_in.clear(cycles);
            while let Some((due, word)) = self.arriving.pop_front_if(|(due, _)| *due < end) {
                let Some(cycle) = due.checked_sub(self.cycle) else {
                    continue;
                };
                for ((_, stream), value) in ref_in.lanes.iter_mut().zip([1].into_iter().chain(word))
                {
                    stream[cycle as usize] = value;
                }
            }
        }
        let inputs = [Some(&self.rx), self.ref_in.as_ref()]
            .into_iter()
            .flatten()
            .flat_map(|bundle| &bundle.lanes);
        let inputs: Vec<_> = inputs
            .map(|(port, stream)| (*port, stream.as_slice()))
            .collect();
        let outputs = [
            Some(&mut self.result),
            self.ref_out.as_mut(),
            self.transmitting.then_some(&mut self.tx),
        ];
        let outputs = (outputs.into_iter().flatten()).map(|bundle| &mut bundle.lanes[..]);
        self.simulator.run_strobed(cycles, &inputs, outputs);

        self.estimates.extend(self.result.marked().map(|cycle| {
            let mut estimate = ports::to_estimate(self.result.values(cycle));
            if let Some((_, read)) = self.result.lanes.get(1 + RESULT.len()) {
                estimate.offset = Offset::from_bits(read[cycle] as i32);
            }
            estimate
        }));
        if let Some(ref_out) = &self.ref_out {
            self.offered.extend(
                ref_out
                    .marked()
                    .map(|cycle| (self.cycle + cycle as u64, ref_out.values(cycle))),
            );
        }
        if self.transmitting {
            let [_, (port, i), (_, q)] = &self.tx.lanes[..] else {
                unreachable!("tx has three ports")
            };
            for cycle in self.tx.marked() {
                let places = (0..self.elements).map(|element| place(*port, cycle, element));
                self.sent.extend(places.map(|(word, shift)| {
                    Sample::new((i[word] >> shift) as i16, (q[word] >> shift) as i16)
                }));
            }
        }
        self.cycle = end;
    }
}

/// The word and the shift of one element's 16 bits in a port's stream.
fn place(port: Port, cycle: usize, element: usize) -> (usize, usize) {
    (cycle * port.words() + element / 4, 16 * (element % 4))
}
