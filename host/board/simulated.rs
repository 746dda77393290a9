//! The board top under Verilator, with a bit-level UART and an ADC on its pins.

use std::collections::VecDeque;
use std::io::{self, Read, Write};

use tritone_bench::simulator::{Port, Simulator, Source};
use tritone_hdl::board::{CONVERTER_CLOCKS, TOP};

use super::{BoardError, Gateware};

/// Clocks that the reset lasts, and some to spare.
const POWER_UP_CLOCKS: usize = 512;
/// Clocks between two looks at the serial port.
const BATCH_CLOCKS: usize = 2048;
/// Bit times of silence after which a read gives up.
const PATIENCE_BITS: f64 = 1000.0;

/// The whole board design, seen from its pins. Only the PLL is a stand-in.
///
/// It is a [`Transport`](super::Transport): reading runs the board until it has sent something.
pub struct SimulatedBoard {
    simulator: Simulator,
    clock_hz: f64,
    uart_rx: Port,
    uart_tx: Port,
    leds: Vec<Port>,
    uart: HostUart,
    converter: Option<Converter>,
}

impl SimulatedBoard {
    /// Compiles the design if it is not in the cache, and powers it up.
    pub fn new(gateware: &Gateware) -> Result<SimulatedBoard, BoardError> {
        let board = &gateware.board;
        let design = Source::new(&gateware.simulation_verilog()?, TOP, "oscillator").compile()?;
        let mut simulator = design.start();
        let uart_rx = design.input("uart_rx")?;
        simulator.set(uart_rx, 1);
        if board.reset_button {
            simulator.set(design.input("reset_n_0")?, 1);
        }
        simulator.step(POWER_UP_CLOCKS);

        let mut converter = None;
        if board.converter {
            let clock = design.output("adc_clock_0")?;
            // Stop just before the ADC's clock rises, so that every batch holds whole samples.
            let mut levels = Vec::new();
            simulator.run(2 * SAMPLE_CLOCKS, &[], &mut [(clock, &mut levels)]);
            let edge = levels.windows(2).position(|pair| pair == [0, 1]);
            simulator.step(edge.map_or(0, |before| before + 1));
            converter = Some(Converter {
                adc_data: design.input("adc_data_0")?,
                dac_clock: design.output("dac_clock_0")?,
                dac_data: design.output("dac_data_0")?,
                signal: Box::new(|count| vec![0x80; count]),
                dac_level: 1,
                is_steady: Converter::steady_clocks(board.clock_mhz),
            });
        }
        let leds = (0..board.leds).map(|led| design.output(&format!("led_{led}")));
        let clock_hz = board.clock_mhz * 1e6;
        Ok(SimulatedBoard {
            simulator,
            clock_hz,
            uart_rx,
            uart_tx: design.output("uart_tx")?,
            leds: leds.collect::<Result<_, _>>()?,
            uart: HostUart::new(clock_hz / f64::from(board.baud)),
            converter,
        })
    }

    /// Sets the rate of the host's UART, which starts equal to the board's.
    pub fn set_host_baud(&mut self, baud: f64) {
        self.uart.bit_clocks = (self.clock_hz / baud).clamp(1.0, 1e6);
    }

    /// Holds the RX pin at a level for some clocks, after what is queued already.
    pub fn drive_rx(&mut self, high: bool, clocks: f64) {
        self.uart.levels.push_back((high, clocks));
    }

    /// Connects a signal to the ADC: a function that gives its next `count` codes.
    pub fn connect_adc(&mut self, signal: impl FnMut(usize) -> Vec<u8> + Send + 'static) {
        if let Some(converter) = &mut self.converter {
            converter.signal = Box::new(signal);
        }
    }

    /// The levels of the LED pins, with `led_0` lowest.
    pub fn leds(&mut self) -> u8 {
        (self.leds.iter()).rfold(0, |levels, &led| {
            levels << 1 | self.simulator.get(led) as u8
        })
    }

    /// Runs for `samples` periods of the converters' clock, and returns what the DAC latched.
    pub fn run(&mut self, samples: usize) -> Vec<u8> {
        let clocks = samples * SAMPLE_CLOCKS;
        let rx: Vec<u64> = (0..clocks).map(|_| self.uart.drive().into()).collect();
        let (adc, [mut tx, mut dac_clock, mut dac]) = (&mut Vec::new(), [const { Vec::new() }; 3]);
        let mut inputs = vec![(self.uart_rx, &rx[..])];
        let mut outputs = vec![(self.uart_tx, &mut tx)];
        if let Some(converter) = &mut self.converter {
            *adc = converter.adc_pins(samples);
            inputs.push((converter.adc_data, adc));
            outputs.push((converter.dac_clock, &mut dac_clock));
            outputs.push((converter.dac_data, &mut dac));
        }
        self.simulator.run(clocks, &inputs, &mut outputs);
        tx.iter().for_each(|&level| self.uart.listen(level == 1));
        (self.converter.as_mut()).map_or_else(Vec::new, |pins| pins.latched(&dac_clock, &dac))
    }

    /// Runs a short while, and returns the bytes that the board has sent.
    pub(super) fn run_batch(&mut self) -> Vec<u8> {
        self.run(BATCH_CLOCKS / SAMPLE_CLOCKS);
        self.uart.received.drain(..).collect()
    }

    /// Whether bytes are still waiting to go on the line.
    pub(super) fn is_backed_up(&self) -> bool {
        self.uart.levels.len() as f64 * self.uart.bit_clocks > BATCH_CLOCKS as f64
    }
}

impl Write for SimulatedBoard {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            let framed = u16::from(byte) << 1 | 1 << 9;
            (0..10).for_each(|bit| self.drive_rx(framed >> bit & 1 == 1, self.uart.bit_clocks));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        while !self.uart.levels.is_empty() {
            self.run(BATCH_CLOCKS / SAMPLE_CLOCKS);
        }
        Ok(())
    }
}

impl Read for SimulatedBoard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.flush()?;
        let mut waited = 0;
        while self.uart.received.is_empty() {
            if waited as f64 > PATIENCE_BITS * self.uart.bit_clocks {
                return Err(io::ErrorKind::TimedOut.into());
            }
            self.run(BATCH_CLOCKS / SAMPLE_CLOCKS);
            waited += BATCH_CLOCKS;
        }
        self.uart.received.read(buffer)
    }
}

/// The USB serial chip's end of the line.
struct HostUart {
    bit_clocks: f64,
    /// Levels still to drive, and for how many clocks each.
    levels: VecDeque<(bool, f64)>,
    driven_clocks: f64,
    /// The byte coming in: clocks since its start bit began, and its bits so far.
    incoming: Option<(f64, Vec<bool>)>,
    received: VecDeque<u8>,
}

impl HostUart {
    fn new(bit_clocks: f64) -> HostUart {
        HostUart {
            bit_clocks,
            levels: VecDeque::new(),
            driven_clocks: 0.0,
            incoming: None,
            received: VecDeque::new(),
        }
    }

    fn drive(&mut self) -> bool {
        let Some(&(level, clocks)) = self.levels.front() else {
            self.driven_clocks = 0.0;
            return true;
        };
        self.driven_clocks += 1.0;
        if self.driven_clocks >= clocks {
            self.driven_clocks -= clocks;
            self.levels.pop_front();
        }
        level
    }

    fn listen(&mut self, high: bool) {
        let Some((clocks, bits)) = &mut self.incoming else {
            self.incoming = (!high).then(|| (0.0, Vec::new()));
            return;
        };
        *clocks += 1.0;
        if *clocks >= (bits.len() as f64 + 0.5) * self.bit_clocks {
            bits.push(high);
        }
        if let [start, data @ .., stop] = &bits[..]
            && data.len() == 8
        {
            let byte = data.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
            self.received.extend((!start && *stop).then_some(byte));
            self.incoming = None;
        }
    }
}

const SAMPLE_CLOCKS: usize = CONVERTER_CLOCKS as usize;

/// The AN108's two chips.
struct Converter {
    adc_data: Port,
    dac_clock: Port,
    dac_data: Port,
    signal: Box<dyn FnMut(usize) -> Vec<u8> + Send>,
    dac_level: u64,
    /// For each clock after the ADC's rises, whether its code can be trusted then.
    is_steady: [bool; SAMPLE_CLOCKS],
}

impl Converter {
    /// The code changes 30 ns after the edge, with the pads and wires. That figure is only typical,
    /// so the outputs are wrong for more than a quarter of a period on either side of it.
    fn steady_clocks(clock_mhz: f64) -> [bool; SAMPLE_CLOCKS] {
        std::array::from_fn(|index| {
            let clocks = (index + 1) as f64 - 30e-3 * clock_mhz;
            (0.3..0.7).contains(&(clocks / SAMPLE_CLOCKS as f64).rem_euclid(1.0))
        })
    }

    fn adc_pins(&mut self, samples: usize) -> Vec<u64> {
        let is_steady = self.is_steady;
        let period = |code: u8| is_steady.map(|steady| if steady { code } else { !code });
        let codes = (self.signal)(samples)
            .into_iter()
            .chain(std::iter::repeat(0x80));
        codes
            .take(samples)
            .flat_map(period)
            .map(u64::from)
            .collect()
    }

    fn latched(&mut self, clock: &[u64], data: &[u64]) -> Vec<u8> {
        let rises =
            |(level, _): &(&u64, _)| std::mem::replace(&mut self.dac_level, **level) < **level;
        let edges = clock.iter().zip(data).filter(rises);
        edges.map(|(_, &code)| code as u8).collect()
    }
}
