//! What Tritone needs to know of an ECP5 board.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use tritone_hdl::board::map::Role;
use tritone_hdl::board::{CONVERTER_CLOCKS, Dividers, Wiring};

use super::BoardError;
use crate::flow::Device;
use crate::typed::{self, Short};

const ULX3S: &str = include_str!("../../constraints/ulx3s.toml");
const ULX3S_PINS: &str = include_str!("../../constraints/ulx3s.lpf");
const V3_1_PINS: &str = include_str!("../../constraints/ulx3s-v3.1.lpf");
const ADAPTER_PINS: &str = include_str!("../../constraints/ulx3s-adapter.lpf");
const LINK_PINS: &str = include_str!("../../constraints/ulx3s-link.lpf");

/// Each built-in board's name, and the pins in which it differs from the first.
const BUILT_IN: [(&str, &[&str]); 4] = [
    ("ulx3s", &[]),
    ("ulx3s-adapter", &[ADAPTER_PINS]),
    ("ulx3s-v3.1", &[V3_1_PINS]),
    ("ulx3s-v3.1-adapter", &[V3_1_PINS, ADAPTER_PINS]),
];

/// The UART needs this many clocks in a bit to find its middle.
const LEAST_CLOCKS_PER_BIT: f64 = 16.0;
const LEAST_BAUD: u32 = 9600;

/// A board: the keys of a description file, and the text of its pin file.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Description {
    /// The built-in name, or the file's path.
    #[serde(skip)]
    pub name: String,
    /// The pin file, in LPF. A description gives it relative to its own folder.
    pub pins: PathBuf,
    /// The pin file's text.
    #[serde(skip)]
    pub pin_text: String,
    /// The pin file of the link between boards, likewise. Only a board of an array reads it.
    pub link_pins: Option<PathBuf>,
    /// Its text, for a built-in board.
    #[serde(skip)]
    link_text: Option<&'static str>,
    /// What openFPGALoader calls the board.
    pub loader: Option<String>,
    /// The FPGA.
    pub device: Device,
    /// The clock on the `oscillator` pin.
    pub oscillator_mhz: f64,
    /// The core's clock, which the PLL makes.
    pub clock_mhz: f64,
    /// The UART's rate.
    pub baud: u32,
    /// How many LEDs there are, up to 8.
    #[serde(default)]
    pub leds: usize,
    /// Whether a low pin lights an LED.
    #[serde(default)]
    pub leds_active_low: bool,
    /// Whether there is an active-low reset input.
    #[serde(default)]
    pub reset_button: bool,
    /// Whether there are pins for an AN108 module.
    #[serde(default)]
    pub converter: bool,
    /// How many outputs must be held high, up to 8.
    #[serde(default)]
    pub high_pins: usize,
}

impl Description {
    /// Loads a built-in board by name, or a description file with its pin file.
    pub fn load(name: impl AsRef<Path>) -> Result<Description, BoardError> {
        let path = name.as_ref();
        let name = path.display().to_string();
        let built_in = BUILT_IN
            .iter()
            .find(|board| board.0.eq_ignore_ascii_case(&name));
        let description = match built_in {
            Some((_, changes)) => Description {
                name,
                pin_text: relocated(ULX3S_PINS, changes),
                link_text: Some(LINK_PINS),
                ..typed::parse_toml(ULX3S)?
            },
            None if path.try_exists().unwrap_or(true) => {
                let keys: Description = typed::read_toml(path)?;
                let beside = |file: &PathBuf| path.with_file_name("").join(file);
                let pins = beside(&keys.pins);
                Description {
                    name,
                    pin_text: typed::read_text(&pins)?,
                    pins,
                    link_pins: keys.link_pins.as_ref().map(beside),
                    ..keys
                }
            }
            None => {
                let names = BUILT_IN.map(|board| board.0).join(", ");
                let problem = format!("there is no such description file; built in: {names}");
                return Err(BoardError::Description { name, problem });
            }
        };
        description.wiring()?;
        Ok(description)
    }

    /// The converters' sample rate.
    pub fn converter_hz(&self) -> f64 {
        self.clock_mhz * 1e6 / f64::from(CONVERTER_CLOCKS)
    }

    /// What may keep a build for this board from working.
    pub fn warnings(&self) -> Vec<String> {
        let dividers = Dividers::find(self.oscillator_mhz, self.clock_mhz);
        let doubtful = dividers.filter(|dividers| !dividers.is_sure_to_lock());
        Vec::from_iter(doubtful.map(|dividers| {
            format!(
                "{} MHz runs the PLL's phase detector at {:.3} MHz, and below 10 MHz it may never \
                 lock; {}",
                self.clock_mhz,
                dividers.detector_mhz(),
                self.clock_advice()
            )
        }))
    }

    /// Names the nearest whole number of megahertz that the PLL is sure to make.
    fn clock_advice(&self) -> String {
        let distance = |mhz: f64| (mhz - self.clock_mhz.clamp(0.0, 400.0)).abs();
        let mut clocks: Vec<f64> = (10..=400).map(f64::from).collect();
        clocks.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let is_sure = |&mhz: &f64| {
            Dividers::find(self.oscillator_mhz, mhz).is_some_and(|it| it.is_sure_to_lock())
        };
        match clocks.into_iter().find(is_sure) {
            Some(mhz) => format!("try a clock of {mhz} MHz"),
            None => "it needs an oscillator of 10 to 400 MHz, in a simple ratio".into(),
        }
    }

    /// Checks the keys, and gives them as the gateware takes them.
    pub(super) fn wiring(&self) -> Result<Wiring, BoardError> {
        let refuse = |problem: String| BoardError::Description {
            name: self.name.clone(),
            problem,
        };
        let (oscillator, clock) = (self.oscillator_mhz, self.clock_mhz);
        let dividers = Dividers::find(oscillator, clock).ok_or_else(|| {
            refuse(format!(
                "the PLL cannot make {} MHz from {} MHz; {}",
                Short(clock),
                Short(oscillator),
                self.clock_advice()
            ))
        })?;
        let Device { size, speed, .. } = self.device;
        if size.is_5g() && speed != 8 {
            return Err(refuse(format!(
                "device.speed is {speed}, and the {size} comes only in grade 8; use a \
                 description with speed = 8, or another size"
            )));
        }
        let fastest = (clock * 1e6 / LEAST_CLOCKS_PER_BIT) as u32;
        if !(LEAST_BAUD..=fastest).contains(&self.baud) {
            return Err(refuse(format!(
                "baud is {}; at {clock} MHz it must be {LEAST_BAUD} to {fastest}",
                self.baud
            )));
        }
        let ranges = [
            ("leds", self.leds, 0..=8),
            ("high_pins", self.high_pins, 0..=8),
            ("device.speed", self.device.speed.into(), 6..=8),
        ];
        if let Some((key, value, range)) = ranges.iter().find(|(_, v, range)| !range.contains(v)) {
            let (least, most) = (range.start(), range.end());
            return Err(refuse(format!(
                "{key} is {value}; it must be {least} to {most}"
            )));
        }
        Ok(Wiring {
            dividers,
            baud: self.baud,
            leds: self.leds,
            leds_active_low: self.leds_active_low,
            reset_button: self.reset_button,
            converter: self.converter,
            high_pins: self.high_pins,
        })
    }

    /// The lines that a board of an array adds to its pin file.
    pub(super) fn link_lines(&self, role: Role) -> Result<String, BoardError> {
        let refuse = |name: String, problem: String| Err(BoardError::Description { name, problem });
        let wanted = role.pin_names();
        let Some(path) = &self.link_pins else {
            let problem = format!(
                "it names no pins for the link; add `link_pins`, a pin file that places {}",
                wanted.join(", ")
            );
            return refuse(self.name.clone(), problem);
        };
        let mut text = match self.link_text {
            Some(text) => text.to_owned(),
            None => typed::read_text(path)?,
        };
        let is_missing = |name: &&str| !located(&text).any(|port| port == *name);
        let missing = Vec::from_iter(wanted.iter().copied().filter(is_missing));
        if !missing.is_empty() {
            let problem = format!("no LOCATE COMP for {}; add them", missing.join(", "));
            return refuse(path.display().to_string(), problem);
        }
        let wire_mhz = self.converter_hz() / 1e6;
        if Dividers::following(self.clock_mhz).is_none() {
            let problem = format!(
                "a follower's PLL cannot make {} MHz from a clock wire at {} MHz; an array needs \
                 a clock of 40 MHz or more",
                Short(self.clock_mhz),
                Short(wire_mhz)
            );
            return refuse(self.name.clone(), problem);
        }
        if role == Role::Follower {
            text += &format!("\nFREQUENCY PORT \"link_clock_in_0\" {wire_mhz} MHZ;\n");
        }
        Ok(text)
    }

    /// Checks that the pin file places every port, so that a gap shows before synthesis does.
    pub(super) fn check_pins(&self) -> Result<(), BoardError> {
        let mut missing = self.wiring()?.pin_names();
        for port in located(&self.pin_text) {
            missing.retain(|name| name != port);
        }
        if missing.is_empty() {
            return Ok(());
        }
        Err(BoardError::Description {
            name: self.pins.display().to_string(),
            problem: format!(
                "no LOCATE COMP for {}; add them, or say in {} that the board lacks them",
                missing.join(", "),
                self.name
            ),
        })
    }
}

/// The ports that a pin file places.
fn located(pins: &str) -> impl Iterator<Item = &str> {
    let statements = pins.lines().flat_map(|line| line.split('#').next());
    let mut before = [""; 2];
    statements
        .flat_map(str::split_whitespace)
        .filter_map(move |word| {
            let is_port = before == ["LOCATE", "COMP"];
            before = [before[1], word];
            is_port.then(|| word.trim_matches('"'))
        })
}

/// A pin file, with the ports that `changes` place moved to its end.
fn relocated(pins: &str, changes: &[&str]) -> String {
    let moved: Vec<&str> = changes.iter().flat_map(|change| located(change)).collect();
    let stays = |line: &&str| !located(line).any(|port| moved.contains(&port));
    let kept: String = pins.split_inclusive('\n').filter(stays).collect();
    [&[kept.as_str()], changes].concat().join("\n")
}
