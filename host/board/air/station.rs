//! One simulated board, with its receiver, its transmitter and its path to the pilot.

use std::f64::consts::TAU;

use num_complex::Complex;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use tritone_model::physics::Path;
use tritone_model::{Pilot, Plan, Trim};

use super::cable::Cable;
use crate::board::simulated::{BATCH_CLOCKS, BATCH_SAMPLES, BoardDesign, SAMPLE_CLOCKS};
use crate::board::{BoardError, SimulatedBoard};

/// It leaves the ADC room for the strongest receiver.
const PILOT_DBFS: f64 = -11.0;
/// The most by which a receiver's or a transmitter's gain is off.
const MOST_GAIN_DB: f64 = 2.0;

pub(super) struct Station {
    /// `None` while it has no power.
    pub board: Option<SimulatedBoard>,
    pub path: Path,
    /// The cable that drives it.
    pub cable: Cable,
    /// When its first clock is, on the first board's time.
    pub start_s: f64,
    /// The levels that it has just put on the link's clock and data wires.
    pub sent: [Vec<u64>; 2],
    design: BoardDesign,
    pilot: Pilot,
    /// The gain and phase of its receiver at each tone, and of its transmitter.
    receiver: [Complex<f64>; 3],
    transmitter: Complex<f64>,
}

impl Station {
    /// A board that has no power yet. With `chains`, it has unknown gains, phases and cables.
    pub fn new(design: BoardDesign, plan: &Plan, chains: Option<&mut ChaCha8Rng>) -> Station {
        let mut station = Station {
            board: None,
            path: Path::default(),
            cable: Cable::default(),
            start_s: 0.0,
            sent: Default::default(),
            design,
            pilot: Pilot::new(plan).with_level(PILOT_DBFS),
            receiver: [Complex::ONE; 3],
            transmitter: Complex::ONE,
        };
        if let Some(rng) = chains {
            let [rx_gain, tx_gain] =
                [(); 2].map(|()| 10f64.powf(rng.random_range(-MOST_GAIN_DB..=MOST_GAIN_DB) / 20.0));
            let mut turned = |gain| Complex::from_polar(gain, rng.random_range(0.0..TAU));
            station.receiver = [rx_gain; 3].map(&mut turned);
            station.transmitter = turned(tx_gain);
            station.cable = Cable::random(rng);
        }
        station
    }

    /// Its downlink's amplitude at the pilot's place, at the most.
    pub fn full_amplitude(&self) -> f64 {
        self.transmitter.norm()
    }

    /// Powers it up, with its converters' clock at any phase.
    pub fn power_up(&mut self, rng: &mut ChaCha8Rng) -> Result<(), BoardError> {
        let clocks = rng.random_range(0..SAMPLE_CLOCKS);
        self.board = Some(self.design.power_up(clocks)?);
        Ok(())
    }

    /// Runs the batch that begins after `clocks` clocks, and gives the mean of its downlink as it
    /// arrives at the pilot's place.
    pub fn run(&mut self, plan: &Plan, clocks: u64, link: Option<[Vec<u64>; 2]>) -> Complex<f64> {
        let Some(board) = &mut self.board else {
            self.pilot.skip(BATCH_SAMPLES as u64);
            self.sent = [0, 1].map(|_| vec![0; BATCH_CLOCKS]);
            return Complex::ZERO;
        };
        let tick_s = 1.0 / (plan.sample_rate_hz() * SAMPLE_CLOCKS as f64);
        let late_s = self.start_s + tick_s * board.adc_edge() as f64;
        let gains: [_; 3] = std::array::from_fn(|tone| {
            let hz = plan.tones()[tone].frequency_hz - plan.lo_hz();
            self.receiver[tone] * Complex::cis(TAU * hz * late_s)
        });
        let heard = self.pilot.record_with(1, BATCH_SAMPLES, |_, _, tones| {
            let [centre, upper, lower] = tones(self.path);
            centre * gains[0] + upper * gains[1] + lower * gains[2]
        });
        let codes = Vec::from_iter(heard.iter().map(|sample| (sample.re >> 8) as u8 ^ 0x80));
        let pins = board.run_pins(&codes, link.as_ref());
        self.sent = pins.link;

        let hz = plan.downlink_hz() - plan.lo_hz();
        let start_turns = hz * (self.start_s + tick_s * clocks as f64);
        let lag_turns = start_turns.fract() + self.path.phase_turns(plan.downlink_hz()).fract();
        let (mut re, mut im) = (0.0, 0.0);
        for (clock, code) in pins.dac {
            let (sin, cos) = (-TAU * (lag_turns + hz * tick_s * clock as f64)).sin_cos();
            let level = f64::from(code) - 128.0;
            (re, im) = (re + level * cos, im + level * sin);
        }
        // A real carrier has half its amplitude at each sign of its frequency.
        let full = f64::from(Trim::FULL_AMPLITUDE) / 256.0 / 2.0 * BATCH_SAMPLES as f64;
        self.transmitter * Complex::new(re, im) / full
    }
}
