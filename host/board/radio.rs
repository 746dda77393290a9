//! The AD9361 wrapper in a Linux radio.

use std::time::{Duration, Instant};

use tritone_hdl::radio::map::{
    CAPTURE, CAPTURE_DONE, CAPTURE_ELEMENT, CAPTURE_ON, CAPTURED_BASE, ONE_CHANNEL, RADIO_STATUS,
    RUNNING,
};
use tritone_hdl::registers::{self, CONTROL, RESULT_WORDS, estimate_from_words};
use tritone_model::{Config, Estimate, Flags, Plan, Reference, Trim};

use super::bus::{Bus, Words};
use super::identity::Identity;
use super::node::Node;
use super::{BoardError, Condition, Feed, Shell};

/// In `axi_ad9361`: the register that chooses the first transmit channel's source, the bytes to the
/// next channel's, and the choice that takes the `dac_data` ports.
const SOURCE: u64 = 0x4418;
const CHANNEL_STRIDE: u64 = 0x40;
const FROM_PORTS: u32 = 2;
/// How long a block edge is waited for, before a sync stands in for it.
const EDGE: Duration = Duration::from_secs(2);

/// A radio with `tritone_ad9361` in its FPGA. [`Array::of_radio`](super::Array::of_radio) drives it.
pub struct Radio {
    shell: Shell,
    identity: Identity,
    /// Where each transmit channel's source is chosen, if they are to be switched.
    sources: Vec<u64>,
}

/// What a radio is doing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RadioStatus {
    /// The core's shared registers.
    pub config: Config,
    /// Each element's registers.
    pub trims: Vec<Trim>,
    /// The flags of each element's latest result.
    pub flags: Vec<Flags>,
    /// The state of the core as a whole.
    pub condition: Condition,
    /// Whether the plan is compiled in.
    pub is_fixed: bool,
    /// Why the radio sends nothing, whatever the core does.
    pub trouble: Option<String>,
    /// Whether `axi_ad9361` sends the core's samples, if its address is known.
    pub sends_ours: Option<bool>,
}

impl Radio {
    /// Checks that the radio's clock runs and that the core is there. It writes nothing.
    ///
    /// With the address of `axi_ad9361`, configuring the radio also switches that core's transmit
    /// channels from its test tones to the wrapper.
    pub fn new(mut shell: Shell, ad9361: Option<u64>) -> Result<Radio, BoardError> {
        let absent = "check --base, and that the FPGA has the wrapper's bitstream";
        // With the clock stopped, any other access is a bus error.
        if shell.get(RADIO_STATUS)? & RUNNING == 0 {
            return Err(shell.error(format!(
                "RADIO_STATUS says that the radio's clock has stopped; set the AD9361 up, or {absent}"
            )));
        }
        let identity = Identity::read(&mut shell).map_err(|error| match error {
            BoardError::Foreign { .. } => shell.error(format!("ID is not Tritone's; {absent}")),
            other => other,
        })?;
        let channels = |base: u64| {
            (0..2 * identity.elements as u64)
                .map(move |it| base.saturating_add(SOURCE + CHANNEL_STRIDE * it))
        };
        let sources = ad9361.into_iter().flat_map(channels).collect();
        let mut radio = Radio {
            shell,
            identity,
            sources,
        };
        radio.read_sources()?;
        Ok(radio)
    }

    /// The number of elements in the wrapper.
    pub fn elements(&self) -> usize {
        self.identity.elements
    }

    /// Reads the settings and the state of every element.
    pub fn status(&mut self) -> Result<RadioStatus, BoardError> {
        let condition = Condition::read(&mut self.shell)?;
        let (config, trims, flags) = self.identity.settings(&mut self.shell)?;
        Ok(RadioStatus {
            config,
            trims,
            flags,
            condition,
            is_fixed: self.identity.is_fixed,
            trouble: self.trouble()?,
            sends_ours: self.read_sources()?,
        })
    }

    /// Whether every transmit channel takes the wrapper's samples.
    fn read_sources(&mut self) -> Result<Option<bool>, BoardError> {
        let reads = Vec::from_iter(self.sources.iter().map(|&address| (address, None)));
        let choices = self.shell.access(&reads)?;
        if choices.iter().any(|choice| choice >> 4 != 0) {
            return Err(self.not_ad9361());
        }
        Ok((!choices.is_empty()).then(|| choices.iter().all(|&it| it == FROM_PORTS)))
    }

    fn not_ad9361(&self) -> BoardError {
        self.shell.error(format!(
            "{:#x} and those after it do not act as the sources of {} transmit channels; check \
             --ad9361, and that axi_ad9361 was built with them all",
            self.sources[0],
            self.sources.len()
        ))
    }

    /// The writes that silence every element at the next block edge.
    fn muting(&self) -> Vec<(u16, u32)> {
        let amplitude = |element| (registers::element_address(element, registers::AMPLITUDE), 0);
        let amplitudes = (0..self.elements()).map(amplitude);
        amplitudes
            .chain([(CONTROL.address, registers::STEER)])
            .collect()
    }

    /// Waits until a commit or a `STEER` has taken effect. A sync would put the core out of step
    /// with any others, so it is given only if no samples flow.
    fn await_edge(&mut self) -> Result<(), BoardError> {
        let start = Instant::now();
        loop {
            match self.shell.get(registers::STATUS)? {
                status if status & registers::PENDING == 0 => return Ok(()),
                status if status & registers::STALLED != 0 || start.elapsed() > EDGE => {
                    return self.shell.set(CONTROL, registers::SYNC);
                }
                _ => {}
            }
        }
    }

    fn mute(&mut self) -> Result<(), BoardError> {
        self.shell.revive()?;
        if self.shell.get(RADIO_STATUS)? & RUNNING == 0 {
            return Err(self.shell.error("the radio's clock has stopped".to_owned()));
        }
        self.shell.write_words(&self.muting())?;
        self.await_edge()
    }

    /// Keeps an element's next result, and reads it if it has come.
    fn capture(&mut self, element: usize, is_armed: bool) -> Result<Option<Estimate>, BoardError> {
        if !is_armed {
            self.shell
                .set(CAPTURE, CAPTURE_ON | (CAPTURE_ELEMENT * element as u32))?;
        }
        let state = self.shell.get(CAPTURE)?;
        if state & CAPTURE_ON == 0 {
            return Err(self.shell.error(
                "the wrapper has no CAPTURE register, or has been reset; export it again with this version".to_owned(),
            ));
        } else if state & CAPTURE_DONE == 0 {
            return Ok(None);
        }
        let addresses = Vec::from_iter((CAPTURED_BASE..).step_by(4).take(RESULT_WORDS));
        let words = self.shell.read_words(&addresses)?;
        Ok(words.try_into().ok().map(estimate_from_words))
    }
}

impl Node for Radio {
    fn bus(&mut self) -> &mut dyn Bus {
        &mut self.shell
    }

    fn identity(&self) -> Identity {
        self.identity
    }

    fn radiating(&self) -> usize {
        self.elements()
    }

    fn prepare(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
        _: &[Trim],
    ) -> Result<Words, BoardError> {
        if *feed != Feed::Adc {
            return Err(BoardError::Unsuitable(
                "a radio has no source but its receivers".into(),
            ));
        }
        self.identity
            .check(&mut self.shell, plan, reference, trims)?;
        if let Some(trouble) = self.trouble()? {
            return Err(self.shell.error(trouble));
        }
        let mut words = Words::default();
        words.set_core(&plan.config(reference), trims);
        Ok(words)
    }

    fn silence(&mut self) -> Result<(), BoardError> {
        // A shell that has died unnoticed shows only now, and a second try opens another.
        let was_open = self.shell.is_open();
        match self.mute() {
            Err(_) if was_open && !self.shell.is_open() => self.mute(),
            other => other,
        }
    }

    fn load(&mut self, words: &Words) -> Result<(), BoardError> {
        self.shell.write_words(&words.in_order())
    }

    fn start(&mut self) -> Result<(), BoardError> {
        let switches = Vec::from_iter(self.sources.iter().map(|&it| (it, Some(FROM_PORTS))));
        self.shell.access(&switches)?;
        if self.read_sources()? == Some(false) {
            return Err(self.not_ad9361());
        }
        self.shell.set(CONTROL, registers::COMMIT)?;
        self.await_edge()
    }

    fn guard(&mut self, is_on: bool) -> Result<(), BoardError> {
        let writes = if is_on { self.muting() } else { Vec::new() };
        self.shell.on_exit(RADIO_STATUS.address, &writes)
    }

    fn trouble(&mut self) -> Result<Option<String>, BoardError> {
        let is_set = self.shell.get(RADIO_STATUS)? & ONE_CHANNEL != 0;
        Ok(is_set.then(|| {
            "the radio is set to one channel, so it is sent silence; set it to two receivers and \
             two transmitters (2r2t), or export one element"
                .to_owned()
        }))
    }

    fn follow(&mut self, go_on: &mut dyn FnMut(&[Estimate]) -> bool) -> Result<(), BoardError> {
        // The first result may have waited in a stalled stream since any time.
        self.capture(0, false)?;
        let (mut element, mut is_armed) = (0, false);
        loop {
            let estimate = self.capture(element, is_armed)?;
            is_armed = estimate.is_none();
            element = (element + usize::from(!is_armed)) % self.elements();
            if !go_on(estimate.as_slice()) {
                return self.shell.set(CAPTURE, 0);
            }
        }
    }
}
