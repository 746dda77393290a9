//! The golden model of the whole core.

use std::collections::VecDeque;

use crate::back_end::BackEnd;
use crate::blocks::extractor::{Measurement, TonePhaseExtractor, Window};
use crate::blocks::phasing::monitor::monitor;
use crate::blocks::phasing::{calibrate, refer};
use crate::blocks::transmitter::transmit;
use crate::config::{Config, Reference, Trim};
use crate::estimate::{Estimate, ReferenceWord};
use crate::format::inner::AVERAGE_BITS;
use crate::format::{MAX_CORE_ELEMENTS, Sample};
use crate::timing::{PHASE_WORD_CLOCKS, result_clocks};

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
    /// A register is outside its documented range.
    #[error("the register {0} is out of range")]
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
    elements: Vec<Element>,
    /// Samples taken, and the downlink NCO's phase at the next one.
    samples: u64,
    carrier: u64,
    references_in: VecDeque<ReferenceWord>,
    references_out: Vec<ReferenceWord>,
}

#[derive(Clone, Debug, Default)]
struct Element {
    trim: Trim,
    before: Option<Measurement>,
    back_end: BackEnd,
    /// Estimates still in the pipeline, each with the sample from which it is transmitted.
    pending: VecDeque<(u64, Estimate)>,
    on_air: Option<Estimate>,
}

impl Element {
    fn new(trim: Trim) -> Self {
        Self {
            trim,
            ..Self::default()
        }
    }

    fn catch_up(&mut self, sample: u64) {
        while let Some((_, estimate)) = self.pending.pop_front_if(|(due, _)| *due <= sample) {
            self.on_air = estimate.valid().then_some(estimate);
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
            elements: trims.into_iter().map(Element::new).collect(),
            samples: 0,
            carrier: 0,
            references_in: VecDeque::new(),
            references_out: Vec::new(),
        })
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
            sent.extend(self.elements.iter().map(|element| match element.on_air {
                Some(estimate) => transmit(self.carrier, estimate.tx_phase, element.trim.amplitude),
                None => Sample::default(),
            }));
            self.advance(1);
        }
        (estimates, sent)
    }

    /// Steps over `samples` dropped samples, as the `restart` input does: NCOs and blocks keep
    /// time, every element mutes, and acquisition starts over at the next whole block.
    pub fn skip(&mut self, samples: u64) {
        self.extractor.restart(&self.config, samples);
        for element in &mut self.elements {
            *element = Element::new(element.trim);
        }
        self.references_in.clear();
        self.advance(samples);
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

    /// The words that a local reference gave during the latest call to process samples.
    pub fn references(&self) -> &[ReferenceWord] {
        &self.references_out
    }

    /// Queues another core's reference words, ahead of the samples that they belong to.
    pub fn supply_references(&mut self, words: &[ReferenceWord]) {
        self.references_in.extend(words);
    }

    fn advance(&mut self, samples: u64) {
        self.samples = self.samples.wrapping_add(samples);
        self.carrier = self
            .carrier
            .wrapping_add(self.config.downlink_step.wrapping_mul(samples));
        for element in &mut self.elements {
            element.catch_up(self.samples);
        }
    }

    fn receive(&mut self, samples: &[Sample]) -> Vec<Estimate> {
        self.references_out.clear();
        let mut estimates = Vec::new();
        for (taken, window) in self.extractor.process(&self.config, samples) {
            let last_sample = self.samples.wrapping_add(taken as u64 - 1);
            self.conjugate(&window, last_sample, &mut estimates);
        }
        estimates
    }

    fn conjugate(&mut self, window: &Window, last_sample: u64, estimates: &mut Vec<Estimate>) {
        let config = &self.config;
        let checked: Vec<_> = (self.elements.iter_mut().zip(&window.measurements))
            .map(|(element, now)| {
                let flags = monitor(config, now, element.before.replace(*now).as_ref());
                (calibrate(now.phases, &element.trim), flags)
            })
            .collect();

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
        for (index, (element, (phases, flags))) in self.elements.iter_mut().zip(checked).enumerate()
        {
            let (phases, flags) = refer(config, phases, flags, word);
            let solution = element.back_end.step(config, phases, flags);
            let estimate = Estimate {
                block: window.block,
                element: index,
                flags: solution.flags,
                tx_phase: solution.tx_phase + element.trim.tx_offset,
                tec: solution.tec,
                phases,
                levels: window.measurements[index].levels,
            };
            // More elements than a core holds stand for several cores side by side.
            let clocks = result_clocks(
                config,
                count.min(MAX_CORE_ELEMENTS),
                index % MAX_CORE_ELEMENTS,
            );
            let due = last_sample.wrapping_add((clocks + PHASE_WORD_CLOCKS) as u64);
            element.pending.push_back((due, estimate));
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
    let ranges = [
        ("block_log2", (8..=16).contains(&config.block_log2)),
        (
            "acquire_blocks",
            (1..=4096).contains(&config.acquire_blocks),
        ),
        (
            "average_log2",
            usize::from(config.average_log2) <= AVERAGE_BITS,
        ),
        ("n", (1..=u16::MAX - 2).contains(&config.n)),
        ("clip_level", config.clip_level <= i16::MAX as u16),
        ("max_tilt", config.max_tilt >= 0),
        (
            "amplitude",
            trims
                .iter()
                .all(|trim| trim.amplitude <= Trim::FULL_AMPLITUDE),
        ),
    ];
    match ranges.into_iter().find(|(_, in_range)| !in_range) {
        Some((register, _)) => Err(CoreError::Register(register)),
        None => Ok(()),
    }
}
