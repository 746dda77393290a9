//! The golden model of the whole core.

use std::collections::VecDeque;

use crate::back_end::BackEnd;
use crate::blocks::extractor::{Measurement, TonePhaseExtractor, Window};
use crate::blocks::phasing::monitor::Monitor;
use crate::blocks::phasing::{calibrate, refer};
use crate::blocks::tracker::{Heard, Tracker};
use crate::blocks::transmitter::{Load, PhaseWord, transmit};
use crate::config::{Config, Reference, Trim};
use crate::estimate::{Estimate, Flags, ReferenceWord};
use crate::format::{MAX_CORE_ELEMENTS, Offset, Rate, Sample, Turns};
use crate::timing::{RESULT_CLOCKS, result_clocks};

/// Elements that the model takes. One hardware core takes [`MAX_CORE_ELEMENTS`].
pub const MAX_ELEMENTS: usize = 1024;

/// Why a core cannot be set up as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CoreError {
    /// No elements, or too many.
    #[error("a core takes 1 to {limit} elements, not {elements}")]
    Elements {
        /// The number asked for.
        elements: usize,
        /// The most there can be.
        limit: usize,
    },
    /// The reference is not one of the elements.
    #[error(
        "there is no element {reference} to be the reference: there are {elements}, counted from 0"
    )]
    Reference {
        /// The element asked for.
        reference: usize,
        /// The number there are.
        elements: usize,
    },
    /// A register is outside its documented range, or others contradict it.
    #[error("the register {0} is out of range, or does not agree with the others")]
    Register(&'static str),
}

/// Samples in; estimates and transmit samples out, as the hardware gives them.
///
/// Samples are interleaved: one of each element, then the next of each. Calls may cut the stream
/// between any two such frames. A trailing part of a frame is ignored.
#[derive(Clone, Debug)]
pub struct Core {
    config: Config,
    extractor: TonePhaseExtractor,
    tracker: Tracker,
    /// The samples have stalled since the last window.
    stalled: bool,
    elements: Vec<Element>,
    /// Samples taken, and the downlink NCO's phase at the next one.
    samples: u64,
    carrier: u64,
    references_in: VecDeque<ReferenceWord>,
    references_out: Vec<ReferenceWord>,
    rates: Vec<Rate>,
    /// [`RESULT_CLOCKS`], or that of the hardware that it stands for.
    result_clocks: usize,
}

#[derive(Clone, Debug, Default)]
struct Element {
    trim: Trim,
    monitor: Monitor,
    back_end: BackEnd,
    /// Results still in the pipeline, each with the sample on whose clock it comes.
    pending: VecDeque<(u64, Load)>,
    word: PhaseWord,
    /// An amplitude that waits for a block edge, with the first sample after that.
    next_amplitude: Option<(u64, u16)>,
}

impl Element {
    fn new(trim: Trim) -> Self {
        Self {
            trim,
            ..Self::default()
        }
    }

    /// Sends the samples from number `next` up to `end`.
    fn send(&mut self, config: &Config, mut next: u64, end: u64) {
        while next < end {
            let load = self.pending.pop_front_if(|(due, _)| *due <= next);
            let edge = (next | (config.block() as u64 - 1)).saturating_add(1);
            let due = load.map_or(self.pending.front().map(|it| it.0), |_| Some(next + 1));
            let stop = end.min(edge).min(due.unwrap_or(end));
            (self.word).advance((stop - next) as u32, stop == edge, load.map(|it| it.1));
            next = stop;
        }
    }
}

impl Core {
    /// A core just out of reset, with one element for each trim.
    pub fn new(config: Config, trims: Vec<Trim>) -> Result<Self, CoreError> {
        check(&config, &trims, MAX_ELEMENTS)?;
        Ok(Self {
            config,
            extractor: TonePhaseExtractor::new(trims.len()),
            tracker: Tracker::default(),
            stalled: false,
            elements: trims.into_iter().map(Element::new).collect(),
            samples: 0,
            carrier: 0,
            references_in: VecDeque::new(),
            references_out: Vec::new(),
            rates: Vec::new(),
            result_clocks: RESULT_CLOCKS,
        })
    }

    /// The same core, with results on the air when those of an older release's hardware are.
    #[doc(hidden)]
    pub fn with_result_clocks(self, result_clocks: usize) -> Self {
        Self {
            result_clocks,
            ..self
        }
    }

    /// Whether one hardware core can hold these registers.
    pub fn check_hardware(config: &Config, trims: &[Trim]) -> Result<(), CoreError> {
        check(config, trims, MAX_CORE_ELEMENTS)
    }

    /// The estimates that these samples complete, in order of block and then element.
    pub fn process(&mut self, samples: &[Sample]) -> Vec<Estimate> {
        let estimates = self.receive(samples);
        self.advance((samples.len() / self.elements.len()) as u64);
        estimates
    }

    /// Like [`Core::process`], with one transmit sample for each receive sample.
    ///
    /// An estimate goes on the air when it would in hardware that takes a sample every clock.
    pub fn process_and_transmit(&mut self, samples: &[Sample]) -> (Vec<Estimate>, Vec<Sample>) {
        let estimates = self.receive(samples);
        let mut sent = Vec::with_capacity(samples.len());
        for _ in 0..samples.len() / self.elements.len() {
            sent.extend(
                self.elements
                    .iter()
                    .map(|element| match element.word.on_air() {
                        Some(phase) => transmit(self.carrier, phase, element.trim.amplitude),
                        None => Sample::default(),
                    }),
            );
            self.advance(1);
        }
        (estimates, sent)
    }

    /// Steps over `samples` dropped samples, as the `restart` input does: NCOs and blocks keep
    /// time, every element mutes, and acquisition starts over at the next whole block.
    pub fn skip(&mut self, samples: u64) {
        self.extractor.restart(&self.config, samples);
        for element in &mut self.elements {
            *element = Element {
                next_amplitude: element.next_amplitude,
                ..Element::new(element.trim)
            };
        }
        (self.tracker, self.stalled) = Default::default();
        self.references_in.clear();
        self.count(samples);
    }

    /// Takes new registers from the next sample on, and restarts. The NCOs keep their phases.
    pub fn reconfigure(&mut self, config: Config, trims: Vec<Trim>) -> Result<(), CoreError> {
        check(&config, &trims, MAX_ELEMENTS)?;
        if trims.len() != self.elements.len() {
            return Err(CoreError::Register("element count"));
        }
        self.config = config;
        self.elements = trims.into_iter().map(Element::new).collect();
        self.skip(0);
        Ok(())
    }

    /// Takes the transmit offsets and amplitudes of `trims` at the next block edge, with no
    /// restart. The offsets are in the results of the window that ends there.
    pub fn steer(&mut self, trims: &[Trim]) -> Result<(), CoreError> {
        check(&self.config, trims, MAX_ELEMENTS)?;
        if trims.len() != self.elements.len() {
            return Err(CoreError::Register("element count"));
        }
        let edge = self
            .samples
            .wrapping_add(self.extractor.to_edge(&self.config) as u64);
        for (element, trim) in self.elements.iter_mut().zip(trims) {
            element.trim.tx_offset = trim.tx_offset;
            element.next_amplitude = Some((edge, trim.amplitude));
        }
        Ok(())
    }

    /// What the watchdog does when the samples stall: it mutes, and the next window is a fault.
    #[doc(hidden)]
    pub fn stall(&mut self) {
        self.stalled = true;
        for element in &mut self.elements {
            element.pending.clear();
            element.word = PhaseWord::default();
        }
    }

    /// The rate of each estimate from the latest call to process samples.
    #[doc(hidden)]
    pub fn rates(&self) -> &[Rate] {
        &self.rates
    }

    /// The words that a local reference gave during the latest call to process samples.
    pub fn references(&self) -> &[ReferenceWord] {
        &self.references_out
    }

    /// Queues another core's reference words, ahead of the samples that they belong to.
    pub fn supply_references(&mut self, words: &[ReferenceWord]) {
        self.references_in.extend(words);
    }

    fn advance(&mut self, samples: u64) {
        for element in &mut self.elements {
            element.send(
                &self.config,
                self.samples,
                self.samples.saturating_add(samples),
            );
        }
        self.count(samples);
    }

    fn count(&mut self, samples: u64) {
        self.samples = self.samples.wrapping_add(samples);
        self.carrier = self
            .carrier
            .wrapping_add(self.config.downlink_step.wrapping_mul(samples));
        for element in &mut self.elements {
            if let Some(next) = element
                .next_amplitude
                .take_if(|next| next.0 <= self.samples)
            {
                element.trim.amplitude = next.1;
            }
        }
    }

    fn receive(&mut self, mut samples: &[Sample]) -> Vec<Estimate> {
        self.references_out.clear();
        self.rates.clear();
        let (mut estimates, mut first) = (Vec::new(), self.samples);
        while !samples.is_empty() {
            // A search steers each block by an earlier one, so it cannot sum them side by side.
            let mut count = samples.len();
            if self.config.has_search() {
                count = count.min(self.extractor.to_edge(&self.config) * self.elements.len());
            }
            for (taken, window) in self.extractor.process(&self.config, &samples[..count]) {
                self.conjugate(
                    &window,
                    first.wrapping_add(taken as u64 - 1),
                    &mut estimates,
                );
            }
            first = first.wrapping_add((count / self.elements.len()) as u64);
            samples = &samples[count..];
        }
        estimates
    }

    /// Each element's calibrated phases and its faults. The tracker hears its leader's.
    fn monitor(&mut self, window: &Window) -> Vec<([Turns; 3], Flags)> {
        let config = &self.config;
        let searching = config.has_search() && !window.steered.order.following;
        let held = std::mem::take(&mut self.stalled) || searching;
        let leader = self.tracker.leader(config, self.elements.len());
        let measured = self.elements.iter_mut().zip(&window.measurements);
        let check = |(index, (element, now)): (usize, (&mut Element, &Measurement))| {
            let (mut flags, steps) = element.monitor.step(config, now);
            if config.has_search() && index == leader {
                let heard = Heard {
                    levels: now.levels,
                    steps,
                    flags,
                };
                self.extractor.steer(self.tracker.step(config, &heard));
            }
            flags.set(Flags::ACQUIRING, held);
            (
                calibrate(config, now.phases, &window.steered, &element.trim),
                flags,
            )
        };
        measured.enumerate().map(check).collect()
    }

    fn conjugate(&mut self, window: &Window, last_sample: u64, estimates: &mut Vec<Estimate>) {
        let checked = self.monitor(window);
        let config = &self.config;
        let block = window.block as u16;
        let word = match config.reference {
            Reference::None => None,
            Reference::Local(element) => {
                let (phases, flags) = checked[element];
                self.references_out.push(ReferenceWord {
                    block,
                    good: flags.valid(),
                    phases,
                });
                self.references_out.last().copied()
            }
            Reference::External => {
                let found = self
                    .references_in
                    .iter()
                    .position(|word| word.block == block);
                found.and_then(|place| self.references_in.drain(..=place).next_back())
            }
        };

        let count = self.elements.len();
        let offsets = window.steered.order.offsets();
        let motion = match config.reference {
            Reference::None => offsets.map(Offset::wrapping_neg),
            _ => [Offset::ZERO; 2],
        };
        for (index, (element, (phases, flags))) in self.elements.iter_mut().zip(checked).enumerate()
        {
            let (phases, flags) = refer(config, phases, flags, word);
            let solution =
                element
                    .back_end
                    .step_in_core(config, window.block, motion, phases, flags);
            let estimate = Estimate {
                block: window.block,
                element: index,
                flags: solution.flags,
                tx_phase: solution.tx_phase + element.trim.tx_offset,
                tec: solution.tec,
                phases: solution.phases,
                levels: window.measurements[index].levels,
                offset: offsets[0],
            };
            // More elements than a core holds stand for several cores side by side.
            let clocks = result_clocks(
                config,
                count.min(MAX_CORE_ELEMENTS),
                index % MAX_CORE_ELEMENTS,
            ) - RESULT_CLOCKS
                + self.result_clocks;
            let edges = 1 + u32::from(clocks > config.block());
            let load = Load::new(
                estimate.valid(),
                estimate.tx_phase,
                solution.rate,
                edges,
                config.block_log2,
            );
            element
                .pending
                .push_back((last_sample.wrapping_add(clocks as u64), load));
            self.rates.push(solution.rate);
            estimates.push(estimate);
        }
    }
}

fn check(config: &Config, trims: &[Trim], limit: usize) -> Result<(), CoreError> {
    let elements = trims.len();
    if !(1..=limit).contains(&elements) {
        return Err(CoreError::Elements { elements, limit });
    }
    if let Reference::Local(reference) = config.reference
        && reference >= elements
    {
        return Err(CoreError::Reference {
            reference,
            elements,
        });
    }
    let loud = trims
        .iter()
        .any(|trim| trim.amplitude > Trim::FULL_AMPLITUDE);
    match config.refusal().or(loud.then_some("amplitude")) {
        Some(register) => Err(CoreError::Register(register)),
        None => Ok(()),
    }
}
