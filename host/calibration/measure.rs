//! Receive offsets from a pilot that every element sees alike.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_model::{Config, Estimate, Plan, Reference, Trim, Turns};

/// Neighbouring windows overlap, so their noise correlates by this much.
const CORRELATION: f64 = 0.25;

/// The running mean of each element's tone phases against a reference element's.
#[derive(Clone, Debug)]
pub struct Measurement {
    config: Config,
    weights: [f64; 3],
    elements: Vec<Sums>,
}

#[derive(Clone, Debug, Default)]
struct Sums {
    blocks: u64,
    /// Unit vectors, so that an offset near half a turn averages correctly.
    phasors: [Complex<f64>; 3],
    squared_steps_rad: [f64; 3],
    last: Option<[Turns; 3]>,
}

/// How steady one element's phases were.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scatter {
    /// Valid blocks.
    pub blocks: u64,
    /// The rms deviation of its least steady tone.
    pub spread_deg: f64,
    /// What noise alone would make of that, judging by the steps from block to block.
    pub noise_deg: f64,
    /// The standard error that the offsets leave in the transmit phase.
    pub tx_uncertainty_deg: f64,
}

impl Measurement {
    /// Starts a measurement of `elements` against one of them.
    pub fn new(plan: &Plan, elements: usize, reference: usize) -> Self {
        let mut config = plan.config(Reference::Local(reference));
        // Only tone phases are wanted, so there is no seed to wait for.
        config.seeded = false;
        Self {
            config,
            weights: plan.coefficients().weights(plan.mode()),
            elements: vec![Sums::default(); elements],
        }
    }

    /// The registers for the core that gives the estimates. Its trims must be the default.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Takes one estimate into account, if it is valid.
    pub fn add(&mut self, estimate: &Estimate) {
        let Some(sums) = self
            .elements
            .get_mut(estimate.element)
            .filter(|_| estimate.valid())
        else {
            return;
        };
        let last = sums
            .last
            .replace(estimate.phases)
            .unwrap_or(estimate.phases);
        sums.blocks += 1;
        for tone in (0..3).filter(|&tone| self.config.mode.tones_needed()[tone]) {
            sums.phasors[tone] += Complex::cis(TAU * estimate.phases[tone].turns());
            sums.squared_steps_rad[tone] +=
                (TAU * (estimate.phases[tone] - last[tone]).turns()).powi(2);
        }
    }

    /// Each element's offsets so far. They mean nothing for one that [`Self::scatter`] lacks.
    pub fn trims(&self) -> Vec<Trim> {
        let trim = |sums: &Sums| Trim {
            rx_offsets: sums.phasors.map(|sum| Turns::from_turns(sum.arg() / TAU)),
            ..Trim::default()
        };
        self.elements.iter().map(trim).collect()
    }

    /// How steady an element was, if it has had at least two valid blocks.
    pub fn scatter(&self, element: usize) -> Option<Scatter> {
        let sums = self.elements.get(element).filter(|sums| sums.blocks >= 2)?;
        let blocks = sums.blocks as f64;
        let tones = || (0..3).filter(|&tone| self.config.mode.tones_needed()[tone]);
        let variance = |tone: usize| (-2.0 * (sums.phasors[tone].norm() / blocks).ln()).max(0.0);
        let noise = |tone: usize| {
            sums.squared_steps_rad[tone] / (blocks - 1.0) / (2.0 * (1.0 - CORRELATION))
        };
        let tx_variance: f64 = tones()
            .map(|tone| self.weights[tone].powi(2) * variance(tone))
            .sum();
        let degrees = |variance: f64| variance.sqrt().to_degrees();
        Some(Scatter {
            blocks: sums.blocks,
            spread_deg: degrees(tones().map(variance).fold(0.0, f64::max)),
            noise_deg: degrees(tones().map(noise).fold(0.0, f64::max)),
            tx_uncertainty_deg: degrees(tx_variance * (1.0 + 2.0 * CORRELATION) / blocks),
        })
    }
}
