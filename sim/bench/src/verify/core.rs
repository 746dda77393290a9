//! Cases for the whole of `tritone_core`, driven through its ports and its bus.
//!
//! A case is a few epochs. Each has one plan and one run of samples, and is cut short by a reset,
//! a sync, a restart or a new plan, often while results are still in the pipeline. Cycles are
//! counted at the core's ports, so each latency of the datapath has `INPUT_CLOCKS` added.

use tritone_hdl::ip::{CONTROL_CLOCKS, INPUT_CLOCKS};
use tritone_hdl::registers::{self, COMMIT, CONTROL, FREQUENCY_OFFSET, SYNC};
use tritone_model::blocks::transmitter::{Load, PhaseWord, transmit};
use tritone_model::timing::{self, STALL_CLOCKS, TRANSMIT_CLOCKS};
use tritone_model::{Config, Core, Plan, Reference, ReferenceWord, Sample, Trim};

use super::draw::Draw;
use super::script::{Script, Signal};
use crate::rtl::ports::{self, REFERENCE, RESULT};

/// What ends an epoch.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    Reset,
    Sync,
    Restart,
    /// A new plan, committed together with a sync.
    PlanAtOnce,
    /// A new plan, which waits for the end of the block.
    PlanAtEdge,
}

/// A plan and the registers that go with it.
#[derive(Clone)]
pub(super) struct Setup {
    pub plan: Plan,
    pub config: Config,
    pub trims: Vec<Trim>,
}

impl Setup {
    fn any(draw: &mut Draw, elements: usize) -> Self {
        let block = if draw.chance(0.05) {
            256 << draw.below(9)
        } else {
            draw.pick(&[256, 256, 512])
        };
        let plan = draw.plan(block);
        let config = plan.config(draw.reference(elements));
        Self {
            plan,
            config,
            trims: (0..elements).map(|_| draw.trim()).collect(),
        }
    }

    /// What a core that was exported like this runs once `written` is committed.
    fn after(&self, written: Self, fixed: bool) -> Self {
        match fixed {
            true => Self {
                config: self.plan.config(written.config.reference),
                plan: self.plan.clone(),
                ..written
            },
            false => written,
        }
    }

    fn model(&self) -> Core {
        Core::new(self.config.clone(), self.trims.clone())
            .expect("the planner's registers are in range")
    }
}

/// What has built up since the last sync.
#[derive(Default)]
struct Clocks {
    samples: usize,
    blocks: usize,
    carrier: u64,
}

/// One run of samples, and the cycle of the event that ends it.
struct Epoch {
    samples: Vec<Sample>,
    arrivals: Vec<usize>,
    /// The cycle of the last sample of each block that it completes.
    block_ends: Vec<usize>,
    end: usize,
}

impl Epoch {
    fn draw(draw: &mut Draw, setup: &Setup, clocks: &Clocks, start: usize, event: Event) -> Self {
        let block = setup.config.block();
        let tracks = setup.config.has_search() || setup.config.has_loop();
        let blocks = 2 + draw.below(if tracks { 400 } else { (12_000 / block).max(3) });
        let to_edge = block - clocks.samples % block;
        let beyond = [0, 0, draw.below(120), draw.below(block)];
        let count = to_edge
            + blocks * block
            + if event == Event::PlanAtEdge {
                0
            } else {
                draw.pick(&beyond)
            };

        let mut arrivals = draw.arrivals(start, count);
        if draw.chance(0.03) {
            let at = 1 + draw.below(count - 1);
            let stall = STALL_CLOCKS - 1 + draw.below(4);
            arrivals[at..].iter_mut().for_each(|cycle| *cycle += stall);
        }
        let pause = [0, 1, draw.below(300)];
        Self {
            samples: draw.frames(&setup.plan, setup.trims.len(), count),
            block_ends: arrivals
                .iter()
                .copied()
                .skip(to_edge - 1)
                .step_by(block)
                .collect(),
            end: arrivals[count - 1]
                + if event == Event::PlanAtEdge {
                    0
                } else {
                    draw.pick(&pause)
                },
            arrivals,
        }
    }

    /// The number of samples before a gap that the watchdog takes for a stall.
    fn stall(&self) -> Option<usize> {
        let is_stall = |pair: &[usize]| pair[1] - pair[0] > STALL_CLOCKS;
        self.arrivals.windows(2).position(is_stall).map(|at| at + 1)
    }

    /// Whether an output due on this cycle gets out before the event drops it.
    fn survives(&self, cycle: usize) -> bool {
        cycle <= self.end + INPUT_CLOCKS + 1
    }
}

/// What an element's transmitter is given on some cycle: a result, or else a mute.
type Change = (usize, Option<Load>);

/// Cycles at the end of an epoch in which the bus may be taken up with the next plan.
const PROGRAMMING: usize = 300;

/// A case for a core that was exported with these settings. A `fixed` one is written other plans
/// too, and must take only their references and trims.
pub(super) fn case(draw: &mut Draw, exported: &Setup, fixed: bool) -> Script {
    let elements = exported.trims.len();
    let mut script = Script::default();
    for strobe in ["result_valid", "ref_out_valid"] {
        script.expect_strobes(strobe, []);
    }
    script.pulse("reset", 0);
    let mut setup = exported.clone();
    let (mut model, mut clocks, mut start) = (setup.model(), Clocks::default(), 1);

    for _ in 0..8 {
        let new_plan = [Event::PlanAtOnce, Event::PlanAtEdge];
        let event = draw.pick(
            &[
                &new_plan[..],
                &new_plan,
                &[Event::Reset, Event::Sync, Event::Restart],
            ]
            .concat(),
        );
        let epoch = Epoch::draw(draw, &setup, &clocks, start, event);
        drive_samples(&mut script, &epoch, elements);
        script.drive("bus_read", start, 1);
        script.drive("bus_address", start, FREQUENCY_OFFSET.address.into());
        if setup.config.reference == Reference::External {
            model.supply_references(&send_references(
                &mut script,
                draw,
                &setup,
                &epoch,
                clocks.blocks,
            ));
        }
        let changes = expect_results(&mut script, &setup, &epoch, &mut model);
        for (element, changes) in changes.into_iter().enumerate() {
            expect_transmission(
                &mut script,
                &setup,
                &epoch,
                clocks.carrier,
                element,
                changes,
            );
        }
        clocks.samples += epoch.arrivals.len();
        clocks.blocks += epoch.block_ends.len();
        clocks.carrier = clocks.carrier.wrapping_add(
            setup
                .config
                .downlink_step
                .wrapping_mul(epoch.arrivals.len() as u64),
        );

        match event {
            Event::Reset => {
                script.pulse("reset", epoch.end);
                setup = exported.clone();
            }
            Event::Sync => script.pulse("sync", epoch.end),
            Event::Restart => script.pulse("restart", epoch.end),
            Event::PlanAtOnce | Event::PlanAtEdge => {
                let written = Setup::any(draw, elements);
                let (control, early) = match event {
                    Event::PlanAtOnce => (COMMIT | SYNC, 0),
                    _ => (COMMIT, draw.below(100)),
                };
                program(
                    &mut script,
                    &written,
                    control,
                    epoch.end - CONTROL_CLOCKS - early,
                );
                setup = exported.after(written, fixed);
            }
        }
        if matches!(event, Event::Restart | Event::PlanAtEdge) {
            model
                .reconfigure(setup.config.clone(), setup.trims.clone())
                .expect("the registers are in range");
        } else {
            (model, clocks) = (setup.model(), Clocks::default());
        }
        start = epoch.end + 1;
    }
    script
}

/// Writes the settings, one a clock, so that the write to CONTROL falls on `cycle`.
fn program(script: &mut Script, setup: &Setup, control: u32, cycle: usize) {
    let writes = registers::writes(&setup.config, &setup.trims);
    let first = cycle - writes.len();
    let writes = writes.iter().map(|write| (write.address, write.value));
    for (cycle, (address, value)) in (first..).zip(writes.chain([(CONTROL.address, control)])) {
        script.pulse("bus_write", cycle);
        script.drive("bus_address", cycle, address.into());
        script.drive("bus_write_data", cycle, value.into());
    }
}

fn drive_samples(script: &mut Script, epoch: &Epoch, elements: usize) {
    script.vectors += epoch.arrivals.len() as u64;
    script.drive_all(
        "rx_valid",
        epoch
            .arrivals
            .iter()
            .flat_map(|&cycle| [(cycle, 1), (cycle + 1, 0)]),
    );
    script.expect_strobes(
        "tx_valid",
        epoch
            .arrivals
            .iter()
            .map(|cycle| cycle + INPUT_CLOCKS + TRANSMIT_CLOCKS),
    );
    for element in 0..elements {
        let samples = || {
            epoch
                .arrivals
                .iter()
                .zip(epoch.samples[element..].iter().step_by(elements))
        };
        script.drive_all(
            Signal::element("rx_i", element, 16),
            samples().map(|(&cycle, sample)| (cycle, sample.re.into())),
        );
        script.drive_all(
            Signal::element("rx_q", element, 16),
            samples().map(|(&cycle, sample)| (cycle, sample.im.into())),
        );
    }
}

/// Plays another core, whose words come at any time up to the deadline, or now and then not at all.
fn send_references(
    script: &mut Script,
    draw: &mut Draw,
    setup: &Setup,
    epoch: &Epoch,
    first_block: usize,
) -> Vec<ReferenceWord> {
    let deadline = timing::reference_deadline_clocks(&setup.config, setup.trims.len());
    let phases = draw.phases();
    let (mut words, mut earliest) = (Vec::new(), 0);
    for (block, end) in (first_block..).zip(&epoch.block_ends) {
        let any = draw.below(deadline);
        let cycle = (end + draw.pick(&[any, any, deadline])).max(earliest);
        // The core holds one word. With many elements the deadline is a few clocks into the next
        // short block, which is long before any core could have that block's word.
        earliest = end + deadline + 1;
        if cycle <= epoch.end && draw.chance(0.98) {
            let word = ReferenceWord {
                block: block as u16,
                good: draw.chance(0.98),
                phases,
            };
            script.pulse("ref_in_valid", cycle);
            for (name, value) in REFERENCE.iter().zip(ports::from_reference(&word)) {
                script.drive(format!("ref_in_{name}"), cycle, value);
            }
            words.push(word);
        }
    }
    words
}

/// Runs the model. Returns what its results do to each element's phase word.
fn expect_results(
    script: &mut Script,
    setup: &Setup,
    epoch: &Epoch,
    model: &mut Core,
) -> Vec<Vec<Change>> {
    let elements = setup.trims.len();
    let (mut estimates, mut rates, mut references) = (Vec::new(), Vec::new(), Vec::new());
    let (before, after) = epoch
        .samples
        .split_at(elements * epoch.stall().unwrap_or(0));
    for samples in [before, after] {
        // The watchdog waits for a first result.
        if !estimates.is_empty() {
            model.stall();
        }
        estimates.extend(model.process(samples));
        rates.extend_from_slice(model.rates());
        references.extend_from_slice(model.references());
    }
    let window_ends = &epoch.block_ends[epoch.block_ends.len() - estimates.len() / elements..];

    let mut changes = vec![Vec::new(); elements];
    for (index, (window, end)) in estimates.chunks(elements).zip(window_ends).enumerate() {
        for (element, estimate) in window.iter().enumerate() {
            let cycle =
                end + INPUT_CLOCKS + timing::result_clocks(&setup.config, elements, element);
            if epoch.survives(cycle) {
                expect_bundle(
                    script,
                    "result",
                    cycle,
                    RESULT,
                    ports::from_estimate(estimate),
                );
            }
            if cycle + PROGRAMMING < epoch.end {
                script.expect("bus_read_data", cycle, 1, estimate.offset.to_bits().into());
            }
            if cycle < epoch.end + INPUT_CLOCKS {
                let edges = window_ends[index..].partition_point(|end| end + INPUT_CLOCKS < cycle);
                let load = Load::new(
                    estimate.valid(),
                    estimate.tx_phase,
                    rates[index * elements + element],
                    edges as u32,
                    setup.config.block_log2,
                );
                changes[element].push((cycle, Some(load)));
            }
        }
    }
    if let Reference::Local(element) = setup.config.reference {
        for (word, end) in references.iter().zip(window_ends) {
            let cycle = end
                + INPUT_CLOCKS
                + timing::REFERENCE_CLOCKS
                + timing::MEASUREMENT_INTERVAL * element;
            if epoch.survives(cycle) {
                expect_bundle(
                    script,
                    "ref_out",
                    cycle,
                    REFERENCE,
                    ports::from_reference(word),
                );
            }
        }
    }
    changes
}

fn expect_bundle<const N: usize>(
    script: &mut Script,
    prefix: &str,
    cycle: usize,
    names: [&str; N],
    values: [i64; N],
) {
    script.expect_strobes(&format!("{prefix}_valid"), [cycle]);
    for (name, value) in names.iter().zip(values) {
        script.expect(format!("{prefix}_{name}"), cycle, 1, value);
    }
}

fn expect_transmission(
    script: &mut Script,
    setup: &Setup,
    epoch: &Epoch,
    mut carrier: u64,
    element: usize,
    mut changes: Vec<Change>,
) {
    let stall = epoch
        .stall()
        .map(|at| epoch.arrivals[at - 1] + STALL_CLOCKS + 1);
    changes.extend(
        stall
            .into_iter()
            .chain([epoch.end])
            .map(|cycle| (cycle + INPUT_CLOCKS, None)),
    );
    changes.sort_by_key(|(cycle, _)| *cycle);
    let mut changes = changes.into_iter().peekable();
    let mut arrivals = epoch
        .arrivals
        .iter()
        .map(|cycle| cycle + INPUT_CLOCKS)
        .peekable();

    let (mut word, mut sent) = (PhaseWord::default(), Vec::new());
    // The last change is the event's mute, which no sample comes after.
    while let Some(&(next_change, _)) = changes.peek() {
        let cycle = next_change.min(arrivals.peek().copied().unwrap_or(next_change));
        let sample = arrivals.next_if_eq(&cycle).is_some();
        if sample {
            let amplitude = setup.trims[element].amplitude;
            let sample = word
                .on_air()
                .map(|phase| transmit(carrier, phase, amplitude));
            sent.push((cycle + TRANSMIT_CLOCKS, sample.unwrap_or_default()));
            carrier = carrier.wrapping_add(setup.config.downlink_step);
        }
        let edge = epoch
            .block_ends
            .binary_search(&(cycle - INPUT_CLOCKS))
            .is_ok();
        let (change, before) = (changes.next_if(|it| it.0 == cycle), word.on_air());
        word.advance(sample.into(), edge, change.and_then(|it| it.1));
        let Some((_, load)) = change else { continue };
        if load.is_none() {
            word = PhaseWord::default();
        }
        // The phase word is checked either side of each change, and the samples check it between.
        for (cycle, on_air) in [(cycle, before), (cycle + 1, word.on_air())] {
            let (enable, phase) = (
                on_air.is_some().into(),
                on_air.unwrap_or_default().bits().into(),
            );
            script.expect(Signal::element("tx_enable", element, 1), cycle, 1, enable);
            script.expect(Signal::element("tx_phase", element, 24), cycle, 1, phase);
        }
    }
    script.expect_all(
        Signal::element("tx_i", element, 16),
        sent.iter()
            .map(|(cycle, sample)| (*cycle, sample.re.into())),
    );
    script.expect_all(
        Signal::element("tx_q", element, 16),
        sent.iter()
            .map(|(cycle, sample)| (*cycle, sample.im.into())),
    );
}
