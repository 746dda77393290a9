//! Identifying and configuring a board.

use std::collections::BTreeMap;

use tritone_hdl::board::map::{self, LAGS_BASE, MEMORY_BASE, MEMORY_SAMPLES, Source};
use tritone_hdl::registers::{self, Access, Register};
use tritone_model::format::{MAX_CORE_ELEMENTS, Offset};
use tritone_model::{Config, Core, Flags, Plan, Reference, Trim};

use super::feed::{self, Feed};
use super::gateware::check_adc;
use super::{BoardError, Condition, Link, Transport};

/// A board with Tritone's bitstream in it.
pub struct Board<T = Box<dyn serialport::SerialPort>> {
    pub(super) link: Link<T>,
    elements: usize,
    clock_hz: f64,
    revision: u32,
    features: u32,
}

/// What a board is doing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The core's shared registers.
    pub config: Config,
    /// Each element's registers.
    pub trims: Vec<Trim>,
    /// The flags of each element's latest result.
    pub flags: Vec<Flags>,
    /// The state of the core as a whole.
    pub condition: Condition,
    /// Where the samples come from.
    pub source: Source,
    /// The plan's sample rate.
    pub sample_rate_hz: f64,
    /// Whether the core is stopped, as an interrupted `configure` leaves it.
    pub held: bool,
    /// Frames that the board has discarded since its reset.
    pub bad_frames: u32,
}

impl Status {
    /// A frequency offset of this board's, in Hz.
    pub fn offset_hz(&self, offset: Offset) -> f64 {
        offset.to_num::<f64>() * self.sample_rate_hz / self.config.block() as f64
    }
}

/// Words by their byte address.
#[derive(Clone, Default)]
pub(super) struct Words(BTreeMap<u16, u32>);

impl Words {
    pub(super) fn set(&mut self, register: Register, value: u64) {
        self.0.insert(register.address, value as u32);
        if register.width > 32 {
            self.0.insert(register.address + 4, (value >> 32) as u32);
        }
    }

    pub(super) fn get(&self, register: Register) -> u64 {
        let high = if register.width > 32 {
            self.at(register.address + 4)
        } else {
            0
        };
        u64::from(high) << 32 | u64::from(self.at(register.address))
    }

    fn at(&self, address: u16) -> u32 {
        self.0.get(&address).copied().unwrap_or_default()
    }

    fn fill(&mut self, base: u16, words: impl IntoIterator<Item = u32>) {
        self.0.extend((base..).step_by(4).zip(words));
    }

    fn set_core(&mut self, config: &Config, trims: &[Trim]) {
        let writes = registers::writes(config, trims);
        self.0
            .extend(writes.iter().map(|write| (write.address, write.value)));
    }
}

impl<T: Transport> Board<T> {
    /// Checks that the far end is a Tritone bitstream of a version that this library drives.
    pub fn new(link: Link<T>) -> Result<Board<T>, BoardError> {
        let port = link.name().to_owned();
        let mut board = Board {
            link,
            elements: 0,
            clock_hz: 0.0,
            revision: 0,
            features: 0,
        };
        let core = board.read(&[registers::ID, registers::VERSION, registers::ELEMENTS])?;
        if core.get(registers::ID) != u64::from(registers::CORE_ID) {
            return Err(BoardError::Foreign { port });
        }
        let theirs = core.get(registers::VERSION) as u32;
        if theirs != registers::MAP_VERSION {
            return Err(BoardError::Version {
                port,
                part: "register map",
                theirs,
                ours: registers::MAP_VERSION,
            });
        }
        board.elements = core.get(registers::ELEMENTS) as usize;
        if !(1..=MAX_CORE_ELEMENTS).contains(&board.elements) {
            return Err(BoardError::Foreign { port });
        }
        board.revision = board.read(&[registers::REVISION])?.get(registers::REVISION) as u32;
        let build = board.read(&[map::CLOCK_RATE, map::FEATURES])?;
        board.clock_hz = build.get(map::CLOCK_RATE) as f64;
        board.features = build.get(map::FEATURES) as u32;
        Ok(board)
    }

    /// The link, for registers that no method here covers.
    pub fn link(&mut self) -> &mut Link<T> {
        &mut self.link
    }

    /// The number of elements in the bitstream.
    pub fn elements(&self) -> usize {
        self.elements
    }

    /// How often registers had been added to the map when the bitstream was built. Release 1's
    /// gives 0.
    pub fn revision(&self) -> u32 {
        self.revision
    }

    /// The core's clock.
    pub fn clock_hz(&self) -> f64 {
        self.clock_hz
    }

    /// Whether the bitstream has pins for the ADC and the DAC.
    pub fn has_converter(&self) -> bool {
        self.features & map::HAS_CONVERTER != 0
    }

    /// Whether the on-chip pilot can be phase modulated. Release 1's cannot.
    pub(super) fn has_modulator(&self) -> bool {
        self.features & map::HAS_MODULATOR != 0
    }

    /// Checks that the bitstream has the registers that these settings need.
    fn check_revision(&self, config: &Config) -> Result<(), BoardError> {
        let needs = [
            ("search_ppm", config.has_search()),
            ("loop_hz", config.has_loop()),
            ("pm_index_rad", config.lower_inverted),
        ];
        let keys = Vec::from_iter(needs.iter().filter(|it| it.1).map(|it| it.0));
        if self.revision > 0 || keys.is_empty() {
            return Ok(());
        }
        Err(BoardError::Unsuitable(format!(
            "{}: the bitstream is from release 1, and has no registers for the plan's {}; build \
             and flash it again",
            self.link.name(),
            keys.join(" or ")
        )))
    }

    /// Reads the settings and the state of every element.
    pub fn status(&mut self) -> Result<Status, BoardError> {
        let condition = self.condition()?;
        let mut words = self.read(registers::PLAN)?;
        let mut flags = Vec::new();
        for element in 0..self.elements {
            let base = registers::element_address(element, registers::ELEMENT[0]);
            let own = self.read_from(base, registers::ELEMENT)?;
            let latest = own.at(registers::element_address(element, registers::FLAGS));
            flags.push(Flags::from_bits_retain(latest as u8));
            words.0.extend(own.0);
        }
        let (config, trims) = registers::read_back(self.elements, |address| words.at(address))?;
        let own = self.read(map::BOARD)?;
        Ok(Status {
            config,
            trims,
            flags,
            condition,
            source: match own.get(map::SOURCE) {
                0 => Source::Pilot,
                1 => Source::Memory,
                _ => Source::Adc,
            },
            sample_rate_hz: f64::from_bits(own.get(map::SAMPLE_RATE)),
            held: own.get(map::HOLD) != 0,
            bad_frames: own.get(map::BAD_FRAMES) as u32,
        })
    }

    /// Mutes the board, gives it a plan, a calibration and a source, and starts it from sample 0.
    pub fn configure(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
    ) -> Result<(), BoardError> {
        let words = self.settings(plan, reference, trims, feed)?;
        self.restart_with(&words)?;
        self.condition().map(drop)
    }

    /// Chooses the element whose transmitter drives the DAC. `configure` chooses element 0.
    pub fn route_to_dac(&mut self, element: usize) -> Result<(), BoardError> {
        if element >= self.elements {
            return Err(BoardError::Unsuitable(format!(
                "there is no element {element} to put on the DAC: there are {}, counted from 0",
                self.elements
            )));
        }
        self.write(map::TAP_ELEMENT, element as u32)
    }

    /// Every word that [`configure`](Self::configure) writes.
    pub(super) fn settings(
        &self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
    ) -> Result<Words, BoardError> {
        let one_each = |what: &str, count: usize| {
            let elements = self.elements;
            (count == elements).then_some(()).ok_or_else(|| {
                BoardError::Unsuitable(format!("{count} {what} for {elements} elements"))
            })
        };
        one_each("trims", trims.len())?;
        let config = plan.config(reference);
        Core::check_hardware(&config, trims)?;
        self.check_revision(&config)?;

        let mut words = Words::default();
        words.set_core(&config, trims);
        own_settings().for_each(|register| words.set(register, 0));
        let settings = map::settings(plan, feed.source(), self.clock_hz);
        for (register, value) in settings.into_iter().chain(map::modulation(plan)) {
            words.set(register, value);
        }
        match feed {
            Feed::Pilot {
                paths,
                noise_bits,
                clock_ppm,
            } => {
                one_each("paths", paths.len())?;
                let [centre_step, offset_step] = feed::steps(plan, *clock_ppm);
                words.set(map::PILOT_CENTRE_STEP, centre_step);
                words.set(map::PILOT_OFFSET_STEP, offset_step);
                words.set(map::NOISE_MASK, (1 << noise_bits) - 1);
                let lags = paths.iter().map(|path| feed::lags(plan, path));
                words.fill(
                    LAGS_BASE,
                    lags.flat_map(|[c, u, l]| [c, u, l, 0].map(u32::from)),
                );
            }
            Feed::Memory(samples) if (1..=MEMORY_SAMPLES).contains(&samples.len()) => {
                words.set(map::MEMORY_LAST, samples.len() as u64 - 1);
                words.fill(MEMORY_BASE, samples.iter().map(feed::word));
            }
            Feed::Memory(samples) => {
                return Err(BoardError::Unsuitable(format!(
                    "the memory takes 1 to {MEMORY_SAMPLES} samples, not {}",
                    samples.len()
                )));
            }
            Feed::Adc => check_adc(plan, self.clock_hz, self.has_converter())?,
        }
        Ok(words)
    }

    /// The settings that can be read back, with the pilot's lags at zero. A board that is stopped,
    /// or has refused its settings, has none that are safe to run.
    pub(super) fn snapshot(&mut self) -> Result<Option<Words>, BoardError> {
        let status = match self.status() {
            Ok(Status { held: true, .. }) | Err(BoardError::Settings { .. }) => return Ok(None),
            status => status?,
        };
        let own = self.read(map::BOARD)?;
        let mut words = Words::default();
        words.set_core(&status.config, &status.trims);
        own_settings().for_each(|register| words.set(register, own.get(register)));
        words.fill(LAGS_BASE, vec![0; 4 * self.elements]);
        Ok(Some(words))
    }

    /// Stops the core and its source, which mutes every element.
    pub(super) fn hold(&mut self) -> Result<(), BoardError> {
        self.write(map::HOLD, 1)
    }

    /// Holds the core, writes the words, and lets it go. If the link fails midway the core stays
    /// held, so it never transmits on half a plan.
    pub(super) fn restart_with(&mut self, words: &Words) -> Result<(), BoardError> {
        self.hold()?;
        let mut words = words.clone();
        words.set(map::RESULTS_FREED, 0);
        let sorted: Vec<(u16, u32)> = words.0.into_iter().collect();
        for run in sorted.chunk_by(|a, b| a.0 + 4 == b.0) {
            let values: Vec<u32> = run.iter().map(|(_, value)| *value).collect();
            self.link.write(run[0].0.into(), &values)?;
        }
        self.write(registers::CONTROL, registers::COMMIT)?;
        self.write(map::HOLD, 0)
    }

    pub(super) fn write(&mut self, register: Register, value: u32) -> Result<(), BoardError> {
        self.link.write(register.address.into(), &[value])
    }

    /// Reads these registers, and all between them, in one request.
    pub(super) fn read(&mut self, table: &[Register]) -> Result<Words, BoardError> {
        self.read_from(0, table)
    }

    fn read_from(&mut self, base: u16, table: &[Register]) -> Result<Words, BoardError> {
        let end = |register: &Register| register.address + 4 * register.width.div_ceil(32) as u16;
        let first = table
            .iter()
            .map(|register| register.address)
            .min()
            .unwrap_or(0);
        let count = (table.iter().map(end).max().unwrap_or(0) - first) / 4;
        let mut words = Words::default();
        words.fill(
            base + first,
            self.link.read((base + first).into(), count.into())?,
        );
        Ok(words)
    }
}

/// The board's own settings, apart from `HOLD`.
fn own_settings() -> impl Iterator<Item = Register> {
    let is_setting = |register: &Register| register.access == Access::Setting;
    (map::BOARD.iter().copied().filter(is_setting)).filter(|register| *register != map::HOLD)
}
