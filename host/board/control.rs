//! Identifying and configuring a board.

use tritone_hdl::board::map::{self, LAGS_BASE, MEMORY_BASE, MEMORY_SAMPLES, Role, Source};
use tritone_hdl::registers::{self, Access, Register};
use tritone_model::format::Offset;
use tritone_model::link::{self, State};
use tritone_model::{Config, Estimate, Flags, Plan, Reference, Trim};

use super::bus::{Bus, Words};
use super::feed::{self, Feed};
use super::gateware::check_adc;
use super::identity::Identity;
use super::node::Node;
use super::{BoardError, Condition, Link, Transport};

/// A board with Tritone's bitstream in it.
pub struct Board<T = Box<dyn serialport::SerialPort>> {
    pub(super) link: Link<T>,
    pub(super) identity: Identity,
    role: Option<Role>,
    clock_hz: f64,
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
    /// The state of its end of the link, if it is a board of an array.
    pub link: Option<State>,
    /// Times that the link has fallen out of step since its reset.
    pub link_faults: u32,
}

impl Status {
    /// A frequency offset of this board's, in Hz.
    pub fn offset_hz(&self, offset: Offset) -> f64 {
        offset.to_num::<f64>() * self.sample_rate_hz / self.config.block() as f64
    }
}

impl<T: Transport> Board<T> {
    /// Checks that the far end is a Tritone bitstream of a version that this library drives.
    pub fn new(mut link: Link<T>) -> Result<Board<T>, BoardError> {
        let identity = Identity::read(&mut link)?;
        let build = link.read_table(&[map::CLOCK_RATE, map::FEATURES, map::LINK_ROLE])?;
        Ok(Board {
            link,
            identity,
            role: match build.get(map::LINK_ROLE) {
                0 => None,
                1 => Some(Role::Leader),
                _ => Some(Role::Follower),
            },
            clock_hz: build.get(map::CLOCK_RATE) as f64,
            features: build.get(map::FEATURES) as u32,
        })
    }

    /// The link, for registers that no method here covers.
    pub fn link(&mut self) -> &mut Link<T> {
        &mut self.link
    }

    /// The number of elements in the bitstream.
    pub fn elements(&self) -> usize {
        self.identity.elements
    }

    /// How often registers had been added to the map when the bitstream was built. Release 1's
    /// gives 0.
    pub fn revision(&self) -> u32 {
        self.identity.revision
    }

    /// Whether the plan is compiled into the bitstream.
    pub fn is_fixed(&self) -> bool {
        self.identity.is_fixed
    }

    /// The board's part in an array, if it was built for one.
    pub fn role(&self) -> Option<Role> {
        self.role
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

    /// Reads the settings and the state of every element.
    pub fn status(&mut self) -> Result<Status, BoardError> {
        let condition = self.condition()?;
        let (config, trims, flags) = self.identity.settings(&mut self.link)?;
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
            link: self.link_state(&own),
            link_faults: own.get(map::LINK_FAULTS) as u32,
        })
    }

    fn link_state(&self, words: &Words) -> Option<State> {
        self.role
            .and(State::from_code(words.get(map::LINK_STATE) as u8))
    }

    /// Reads the core's condition. It is an error if the core has refused its settings.
    pub fn condition(&mut self) -> Result<Condition, BoardError> {
        Condition::read(&mut self.link)
    }

    /// Mutes the board, gives it a plan, a calibration and a source, and starts it from sample 0.
    pub fn configure(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
    ) -> Result<(), BoardError> {
        let words = self.prepare(plan, reference, trims, feed, trims)?;
        self.restart_with(&words)?;
        self.condition().map(drop)
    }

    /// Chooses the element whose transmitter drives the DAC. `configure` chooses element 0.
    pub fn route_to_dac(&mut self, element: usize) -> Result<(), BoardError> {
        if element >= self.elements() {
            return Err(BoardError::Unsuitable(format!(
                "there is no element {element} to put on the DAC: there are {}, counted from 0",
                self.elements()
            )));
        }
        self.write(map::TAP_ELEMENT, element as u32)
    }

    /// Every setting of a board that runs alone.
    pub(super) fn settings(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
    ) -> Result<Words, BoardError> {
        let elements = self.elements();
        let one_each = |what: &str, count: usize| {
            (count == elements).then_some(()).ok_or_else(|| {
                BoardError::Unsuitable(format!("{count} {what} for {elements} elements"))
            })
        };
        one_each("trims", trims.len())?;
        let config = plan.config(reference);
        self.identity
            .check(&mut self.link, plan, reference, trims)?;

        let mut words = cleared(&config, trims);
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
                words.set_lags(&Vec::from_iter(
                    paths.iter().map(|path| feed::lags(plan, path)),
                ));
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
        words.set_lags(&vec![[0; 3]; self.elements()]);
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
        self.load(words)?;
        self.start()
    }

    pub(super) fn write(&mut self, register: Register, value: u32) -> Result<(), BoardError> {
        self.link.set(register, value)
    }

    pub(super) fn read(&mut self, table: &[Register]) -> Result<Words, BoardError> {
        self.link.read_table(table)
    }
}

impl<T: Transport> Node for Board<T> {
    fn bus(&mut self) -> &mut dyn Bus {
        &mut self.link
    }

    fn identity(&self) -> Identity {
        self.identity
    }

    fn radiating(&self) -> usize {
        1
    }

    fn prepare(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
        whole: &[Trim],
    ) -> Result<Words, BoardError> {
        let mut words = self.settings(plan, reference, trims, feed)?;
        if self.role.is_some() {
            let short = |error| BoardError::Unsuitable(format!("{}: {error}", self.link.name()));
            link::check(&plan.config(reference)).map_err(short)?;
            words.set(map::LINK_KEY, map::link_key(whole).into());
        }
        Ok(words)
    }

    fn silence(&mut self) -> Result<(), BoardError> {
        self.hold()
    }

    fn load(&mut self, words: &Words) -> Result<(), BoardError> {
        let mut words = words.clone();
        words.set(map::RESULTS_FREED, 0);
        self.link.write_words(&words.in_order())?;
        self.write(registers::CONTROL, registers::COMMIT)
    }

    fn start(&mut self) -> Result<(), BoardError> {
        self.write(map::HOLD, 0)
    }

    fn trouble(&mut self) -> Result<Option<String>, BoardError> {
        let words = self.read(&[map::LINK_STATE])?;
        let state = self.link_state(&words).filter(|it| *it != State::InStep);
        Ok(state.map(|state| format!("its link says: {state}")))
    }

    fn follow(&mut self, go_on: &mut dyn FnMut(&[Estimate]) -> bool) -> Result<(), BoardError> {
        let mut results = self.results(1)?;
        while go_on(&results.poll()?) {}
        Ok(())
    }
}

impl Words {
    /// Sets the lags of each element's on-chip pilot.
    pub(super) fn set_lags(&mut self, lags: &[[u16; 3]]) {
        let words = lags
            .iter()
            .flat_map(|&[c, u, l]| [c, u, l, 0].map(u32::from));
        self.fill(LAGS_BASE, words);
    }
}

/// The words for these settings of the core, with the board's own at zero.
pub(super) fn cleared(config: &Config, trims: &[Trim]) -> Words {
    let mut words = Words::default();
    words.set_core(config, trims);
    own_settings().for_each(|register| words.set(register, 0));
    words
}

/// The board's own settings, apart from `HOLD`.
fn own_settings() -> impl Iterator<Item = Register> {
    let is_setting = |register: &Register| register.access == Access::Setting;
    (map::BOARD.iter().copied().filter(is_setting)).filter(|register| *register != map::HOLD)
}
