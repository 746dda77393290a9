//! The board top under Verilator, with a bit-level UART and an ADC on its pins.

use std::collections::VecDeque;
use std::io::{self, Read, Write};

use tritone_bench::simulator::{Design, Port, Simulator, Source};
use tritone_hdl::board::{CONVERTER_CLOCKS, TOP};

use super::{BoardError, Description, Gateware};

/// Clocks that the reset lasts, and some to spare.
const POWER_UP_CLOCKS: usize = 512;
/// Clocks between two looks at the serial port.
pub(super) const BATCH_CLOCKS: usize = 2048;
pub(super) const SAMPLE_CLOCKS: usize = CONVERTER_CLOCKS as usize;
pub(super) const BATCH_SAMPLES: usize = BATCH_CLOCKS / SAMPLE_CLOCKS;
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
    /// The link's clock and data pins.
    link_in: Option<[Port; 2]>,
    link_out: Option<[Port; 2]>,
}

/// A board design that has been compiled.
#[derive(Clone)]
pub(super) struct BoardDesign {
    design: Design,
    board: Description,
}

/// What a board has put on its pins.
pub(super) struct Pins {
    /// Each code that the DAC latched, with the clock on which it did.
    pub dac: Vec<(usize, u8)>,
    /// The link's clock and data, on each clock. They are low if it has no such pins.
    pub link: [Vec<u64>; 2],
}

impl BoardDesign {
    /// Compiles the design if it is not in the cache.
    pub fn compile(gateware: &Gateware) -> Result<BoardDesign, BoardError> {
        Ok(BoardDesign {
            design: Source::new(&gateware.simulation_verilog()?, TOP, "oscillator").compile()?,
            board: gateware.board.clone(),
        })
    }

    /// A board that has had power for this many clocks.
    pub fn power_up(&self, clocks: usize) -> Result<SimulatedBoard, BoardError> {
        let BoardDesign { design, board } = self;
        let mut simulator = design.start();
        let uart_rx = design.input("uart_rx")?;
        simulator.set(uart_rx, 1);
        if board.reset_button {
            simulator.set(design.input("reset_n_0")?, 1);
        }
        simulator.step(clocks);

        let mut converter = None;
        if board.converter {
            converter = Some(Converter {
                adc_clock: design.output("adc_clock_0")?,
                adc_data: design.input("adc_data_0")?,
                dac_clock: design.output("dac_clock_0")?,
                dac_data: design.output("dac_data_0")?,
                signal: Box::new(|count| vec![0x80; count]),
                adc_edge: 0,
                adc_code: 0x80,
                dac_level: 1,
                is_steady: Converter::steady_clocks(board.clock_mhz),
            });
        }
        let leds = (0..board.leds).map(|led| design.output(&format!("led_{led}")));
        let link_in = ["link_clock_in_0", "link_data_in_0"].map(|pin| design.input(pin).ok());
        let link_out = ["link_clock_out_0", "link_data_out_0"].map(|pin| design.output(pin).ok());
        let both = |[clock, data]: [Option<Port>; 2]| Some([clock?, data?]);
        let clock_hz = board.clock_mhz * 1e6;
        Ok(SimulatedBoard {
            simulator,
            clock_hz,
            uart_rx,
            uart_tx: design.output("uart_tx")?,
            leds: leds.collect::<Result<_, _>>()?,
            uart: HostUart::new(clock_hz / f64::from(board.baud)),
            converter,
            link_in: both(link_in),
            link_out: both(link_out),
        })
    }
}

impl SimulatedBoard {
    /// Compiles the design if it is not in the cache, and powers it up.
    pub fn new(gateware: &Gateware) -> Result<SimulatedBoard, BoardError> {
        let mut board = BoardDesign::compile(gateware)?.power_up(0)?;
        board.run(POWER_UP_CLOCKS / SAMPLE_CLOCKS);
        Ok(board)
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
        let signal = self.converter.as_mut().map(|it| (it.signal)(samples));
        let mut codes = signal.unwrap_or_default();
        codes.resize(samples, 0x80);
        let latched = self.run_pins(&codes, None).dac;
        latched.into_iter().map(|(_, code)| code).collect()
    }

    /// Runs for as many periods as the ADC has codes, with these levels on the link's wires.
    pub(super) fn run_pins(&mut self, codes: &[u8], link: Option<&[Vec<u64>; 2]>) -> Pins {
        let clocks = codes.len() * SAMPLE_CLOCKS;
        let mut rx = vec![1; clocks];
        if self.is_sending() {
            rx.fill_with(|| self.uart.drive().into());
        } else {
            self.uart.driven_clocks = 0.0;
        }
        let [mut tx, mut adc_clock, mut dac_clock, mut dac] = [const { Vec::new() }; 4];
        let (adc, mut sent) = (&mut Vec::new(), [0, 1].map(|_| vec![0; clocks]));
        let mut inputs = vec![(self.uart_rx, &rx[..])];
        let mut outputs = vec![(self.uart_tx, &mut tx)];
        if let Some(converter) = &mut self.converter {
            *adc = converter.adc_pins(codes);
            inputs.push((converter.adc_data, adc));
            outputs.push((converter.adc_clock, &mut adc_clock));
            outputs.push((converter.dac_clock, &mut dac_clock));
            outputs.push((converter.dac_data, &mut dac));
        }
        let levels = link.into_iter().flatten().map(Vec::as_slice);
        inputs.extend(self.link_in.into_iter().flatten().zip(levels));
        outputs.extend(self.link_out.into_iter().flatten().zip(&mut sent));
        self.simulator.run(clocks, &inputs, &mut outputs);
        if self.uart.incoming.is_some() || tx.contains(&0) {
            tx.iter().for_each(|&level| self.uart.listen(level == 1));
        }
        let dac = self.converter.as_mut().map(|converter| {
            let rise = adc_clock.windows(2).rposition(|pair| pair == [0, 1]);
            converter.adc_edge = rise.map_or(converter.adc_edge, |low| (low + 1) % SAMPLE_CLOCKS);
            converter.latched(&dac_clock, &dac)
        });
        Pins {
            dac: dac.unwrap_or_default(),
            link: sent,
        }
    }

    /// The clock of each period on which the ADC's clock last rose.
    pub(super) fn adc_edge(&self) -> usize {
        self.converter.as_ref().map_or(0, |it| it.adc_edge)
    }

    /// Runs a short while.
    pub(super) fn run_batch(&mut self) {
        self.run(BATCH_SAMPLES);
    }

    /// The bytes that the board has sent.
    pub(super) fn take_received(&mut self) -> Vec<u8> {
        self.uart.received.drain(..).collect()
    }

    /// How a read ends that has waited this many batches, unless it should wait for another.
    pub(super) fn poll(&mut self, buffer: &mut [u8], batches: usize) -> Option<io::Result<usize>> {
        if !self.uart.received.is_empty() {
            return Some(self.uart.received.read(buffer));
        }
        let is_over = (batches * BATCH_CLOCKS) as f64 > PATIENCE_BITS * self.uart.bit_clocks;
        is_over.then(|| Err(io::ErrorKind::TimedOut.into()))
    }

    /// Whether any of the host's bits are still to go on the line.
    pub(super) fn is_sending(&self) -> bool {
        !self.uart.levels.is_empty()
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
        while self.is_sending() {
            self.run_batch();
        }
        Ok(())
    }
}

impl Read for SimulatedBoard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.flush()?;
        let mut batches = 0;
        loop {
            if let Some(outcome) = self.poll(buffer, batches) {
                return outcome;
            }
            self.run_batch();
            batches += 1;
        }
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

/// The AN108's two chips.
struct Converter {
    adc_clock: Port,
    adc_data: Port,
    dac_clock: Port,
    dac_data: Port,
    signal: Box<dyn FnMut(usize) -> Vec<u8> + Send>,
    adc_edge: usize,
    /// The last of the batch before, which is on the pins until the first edge of this one.
    adc_code: u8,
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

    fn adc_pins(&mut self, codes: &[u8]) -> Vec<u64> {
        let mut pins = Vec::with_capacity((codes.len() + 1) * SAMPLE_CLOCKS);
        for &code in [self.adc_code].iter().chain(codes) {
            let [right, wrong] = [u64::from(code), u64::from(!code)];
            pins.extend_from_slice(&self.is_steady.map(|it| if it { right } else { wrong }));
            self.adc_code = code;
        }
        pins[SAMPLE_CLOCKS - self.adc_edge..][..codes.len() * SAMPLE_CLOCKS].to_vec()
    }

    fn latched(&mut self, clock: &[u64], data: &[u64]) -> Vec<(usize, u8)> {
        let mut codes = Vec::new();
        for (index, &level) in clock.iter().enumerate() {
            if self.dac_level < level {
                codes.push((index, data[index] as u8));
            }
            self.dac_level = level;
        }
        codes
    }
}
