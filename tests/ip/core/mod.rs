//! The bus and the commit logic of `tritone_core`, under Verilator.

mod fixed;
mod running;

use std::sync::LazyLock;

use tritone::model::timing::{TRANSMIT_CLOCKS, result_clocks};
use tritone::model::{Config, Core, Estimate, Reference, Sample, Trim};
use tritone_bench::simulator::{Design, Effort, Simulator, Source};
use tritone_hdl::Target;
use tritone_hdl::export::Export;
use tritone_hdl::ip::{CONTROL_CLOCKS, INPUT_CLOCKS, READ_CLOCKS};
use tritone_hdl::registers::*;

use crate::{pilot, random_trims, short_plan};

const COUNT: usize = 2;
const BLOCK: usize = 256;

/// The settings that the core is generated with.
fn first() -> (Config, Vec<Trim>) {
    let config = short_plan("harmonic", BLOCK as u32).config(Reference::None);
    (config, random_trims(COUNT, 1))
}

fn second() -> (Config, Vec<Trim>) {
    let config = short_plan("paper", 2 * BLOCK as u32).config(Reference::Local(1));
    (config, random_trims(COUNT, 2))
}

fn model((config, trims): (Config, Vec<Trim>)) -> Core {
    Core::new(config, trims).unwrap()
}

fn first_pilot(samples: usize) -> Vec<Sample> {
    pilot(&short_plan("harmonic", BLOCK as u32), COUNT, samples)
}

fn second_pilot() -> Vec<Sample> {
    pilot(&short_plan("paper", 2 * BLOCK as u32), COUNT, 16 * BLOCK)
}

fn compiled(export: &Export) -> Design {
    let verilog = export.core();
    let source = Source::new(&verilog, "tritone_core", "clock").effort(Effort::Quick);
    source.compile().unwrap()
}

static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    let (config, trims) = first();
    compiled(&Export::new(&config, &trims, Target::Generic).unwrap())
});

/// A result's block, element, flags, phase and TEC.
type Row = [u64; 5];

fn row(it: &Estimate) -> Row {
    let (flags, tec) = (it.flags.bits().into(), it.tec.to_bits() as u32);
    [it.block, it.element as u32, flags, it.tx_phase.bits(), tec].map(u64::from)
}

struct Rig {
    design: &'static Design,
    simulator: Simulator,
    rows: Vec<Row>,
    sent: Vec<Sample>,
}

impl Rig {
    fn new() -> Self {
        Self::of(&DESIGN)
    }

    fn of(design: &'static Design) -> Self {
        let mut rig = Self {
            design,
            simulator: design.start(),
            rows: Vec::new(),
            sent: Vec::new(),
        };
        rig.pulse(&[("reset", 1)]);
        rig
    }

    fn set(&mut self, name: &str, value: u64) {
        self.simulator.set(self.design.input(name).unwrap(), value);
    }

    fn get(&mut self, name: &str) -> u64 {
        self.simulator.get(self.design.output(name).unwrap())
    }

    /// One clock with these inputs, which then return to zero.
    fn pulse(&mut self, inputs: &[(&str, u64)]) {
        for (name, value) in inputs {
            self.set(name, *value);
        }
        if self.get("result_valid") == 1 {
            let fields = ["block", "element", "flags", "tx_phase", "tec"];
            let row = fields.map(|field| self.get(&format!("result_{field}")));
            self.rows.push(row);
        }
        if self.get("tx_valid") == 1 {
            let (i, q) = (self.get("tx_i"), self.get("tx_q"));
            let sample = |e| Sample::new((i >> (16 * e)) as i16, (q >> (16 * e)) as i16);
            self.sent.extend((0..COUNT).map(sample));
        }
        self.simulator.step(1);
        for (name, _) in inputs {
            self.set(name, 0);
        }
    }

    fn idle(&mut self, clocks: usize) {
        (0..clocks).for_each(|_| self.pulse(&[]));
    }

    /// Streams samples with no gap. `also` gives more inputs for the clock of each.
    fn stream(&mut self, samples: &[Sample], also: impl Fn(usize) -> Vec<(&'static str, u64)>) {
        for (index, frame) in samples.chunks(COUNT).enumerate() {
            let pack = |part: fn(&Sample) -> i16| {
                (frame.iter().rev()).fold(0, |word, it| word << 16 | u64::from(part(it) as u16))
            };
            let mut inputs = also(index);
            inputs.extend([
                ("rx_valid", 1),
                ("rx_i", pack(|it| it.re)),
                ("rx_q", pack(|it| it.im)),
            ]);
            self.pulse(&inputs);
        }
    }

    /// Streams samples, and waits for all that they give.
    fn finish(&mut self, samples: &[Sample]) {
        self.stream(samples, |_| Vec::new());
        self.idle(INPUT_CLOCKS + result_clocks(&first().0, COUNT, COUNT - 1).max(TRANSMIT_CLOCKS));
    }

    fn write(&mut self, address: u16, value: u32) {
        self.pulse(&writing(address, value));
    }

    fn load(&mut self, (config, trims): (Config, Vec<Trim>)) {
        for write in writes(&config, &trims) {
            self.write(write.address, write.value);
        }
    }

    fn read(&mut self, address: u16) -> u32 {
        self.pulse(&[("bus_read", 1), ("bus_address", address.into())]);
        self.idle(READ_CLOCKS - 1);
        assert_eq!(self.get("bus_read_valid"), 1);
        self.get("bus_read_data") as u32
    }

    /// Checks that the core is at sample 0 with these settings.
    #[track_caller]
    fn assert_starts_with(&mut self, settings: (Config, Vec<Trim>), samples: &[Sample]) {
        self.idle(2 * TRANSMIT_CLOCKS);
        (self.rows, self.sent) = Default::default();
        self.finish(samples);
        let (estimates, sent) = model(settings).process_and_transmit(samples);
        assert!(estimates.last().unwrap().valid());
        assert_eq!(self.rows, Vec::from_iter(estimates.iter().map(row)));
        assert!(self.sent == sent);
    }
}

fn writing(address: u16, value: u32) -> Vec<(&'static str, u64)> {
    vec![
        ("bus_write", 1),
        ("bus_address", address.into()),
        ("bus_write_data", value.into()),
    ]
}

#[test]
fn a_reset_restores_the_plan_and_calibration_of_the_export() {
    let mut rig = Rig::new();
    let identity = [ID, VERSION, ELEMENTS, STATUS].map(|it| rig.read(it.address));
    assert_eq!(identity, [CORE_ID, MAP_VERSION, COUNT as u32, 0]);
    rig.load(second());
    assert_eq!(read_back(COUNT, |address| rig.read(address)), Ok(second()));
    rig.write(CONTROL.address, COMMIT | SYNC);
    rig.stream(&second_pilot()[..COUNT * 700], |_| Vec::new());

    // Not even a write that is under way outlives the reset.
    rig.write(MODE.address, 0);
    rig.pulse(&[("reset", 1)]);
    assert_eq!(read_back(COUNT, |address| rig.read(address)), Ok(first()));
    assert_eq!(rig.read(STATUS.address), 0);
    rig.assert_starts_with(first(), &first_pilot(4 * BLOCK));
}

#[test]
fn each_address_holds_its_own_bits_and_the_bus_takes_an_access_every_clock() {
    let mut rig = Rig::new();
    let addresses = || (0..0x1000).step_by(4).filter(|it| *it != CONTROL.address);
    let mut expected: Vec<u32> = (0..0x1000).step_by(4).map(|it| rig.read(it)).collect();
    expected[usize::from(STATUS.address / 4)] = MODIFIED;
    let pattern = |address: u16| u32::from(address).wrapping_mul(0x9e37_79b9) | 0x8000_0001;
    let elements =
        (0..COUNT).flat_map(|e| ELEMENT.iter().map(move |it| (element_address(e, *it), it)));
    for (first, register) in PLAN.iter().map(|it| (it.address, it)).chain(elements) {
        for low in (0..register.width)
            .step_by(32)
            .filter(|_| register.access == Access::Setting)
        {
            let (address, width) = (first + low as u16 / 8, (register.width - low).min(32));
            expected[usize::from(address / 4)] = pattern(address) & (u32::MAX >> (32 - width));
        }
    }
    addresses().for_each(|address| rig.write(address, pattern(address)));

    let mut answers = Vec::new();
    for clock in 0..expected.len() + READ_CLOCKS + 1 {
        answers.push((
            rig.get("bus_read_valid") == 1,
            rig.get("bus_read_data") as u32,
        ));
        // The two low bits of an address count for nothing.
        let address = (4 * clock + clock % 4) as u64 % 0x1000;
        rig.pulse(&[
            ("bus_read", (clock < expected.len()).into()),
            ("bus_address", address),
        ]);
    }
    let mut wanted = vec![(false, 0); READ_CLOCKS];
    wanted.extend(
        expected
            .iter()
            .map(|word| (true, *word))
            .chain([(false, 0)]),
    );
    assert_eq!(answers, wanted);
}

#[test]
fn a_commit_takes_effect_whole_at_the_next_block_edge() {
    let latest = 4 * BLOCK - 1 - CONTROL_CLOCKS;
    for (commit_at, edge) in [
        (3 * BLOCK + 9, 4 * BLOCK),
        (latest, 4 * BLOCK),
        (latest + 1, 5 * BLOCK),
    ] {
        let (before, after) = (first_pilot(edge), second_pilot());
        let (config, trims) = second();
        let settings = writes(&config, &trims);
        let mut rig = Rig::new();
        // The new settings are written while the old ones are at work.
        rig.stream(&before, |index| {
            match settings.get(index.wrapping_sub(2 * BLOCK)) {
                Some(write) => writing(write.address, write.value),
                None if index == commit_at => writing(CONTROL.address, COMMIT),
                None => Vec::new(),
            }
        });
        rig.finish(&after);

        let mut core = model(first());
        let (mut estimates, mut sent) = core.process_and_transmit(&before);
        // The window that ends at the edge is dropped with the old settings.
        estimates.truncate(estimates.len() - COUNT);
        assert!(estimates.last().unwrap().valid());
        core.reconfigure(config, trims).unwrap();
        let (later_estimates, later_sent) = core.process_and_transmit(&after);
        estimates.extend(later_estimates);
        sent.extend(later_sent);
        assert!(estimates.last().unwrap().valid());
        assert_eq!(
            rig.rows,
            Vec::from_iter(estimates.iter().map(row)),
            "commit at {commit_at}"
        );
        assert!(rig.sent == sent, "commit at {commit_at}");
        assert_eq!(rig.read(STATUS.address), 0);
    }
}

#[test]
fn a_commit_with_no_samples_waits_for_a_sync() {
    let ways: [fn(&mut Rig); 3] = [
        |rig| rig.write(CONTROL.address, COMMIT | SYNC),
        |rig| {
            rig.write(CONTROL.address, COMMIT);
            assert_eq!(rig.read(STATUS.address), PENDING | MODIFIED);
            rig.idle(3 * BLOCK);
            assert_eq!(rig.read(STATUS.address), PENDING | MODIFIED);
            rig.pulse(&[("sync", 1)]);
        },
        |rig| {
            rig.set("sync", 1);
            rig.write(CONTROL.address, COMMIT);
            rig.idle(CONTROL_CLOCKS);
            rig.set("sync", 0);
        },
    ];
    for commit in ways {
        let mut rig = Rig::new();
        rig.finish(&first_pilot(300));
        rig.load(second());
        commit(&mut rig);
        rig.assert_starts_with(second(), &second_pilot());
        assert_eq!(rig.read(STATUS.address), 0);
    }
}

#[test]
fn a_write_to_a_setting_withdraws_a_pending_commit() {
    for (wait, address) in [(0, CENTRE_STEP.address), (5, element_address(1, AMPLITUDE))] {
        let mut rig = Rig::new();
        rig.load(second());
        rig.write(CONTROL.address, COMMIT);
        rig.idle(wait);
        rig.write(address, 1);
        rig.write(CONTROL.address, SYNC);
        assert_eq!(rig.read(STATUS.address), MODIFIED);
        rig.assert_starts_with(first(), &first_pilot(4 * BLOCK));
    }
}

#[test]
fn the_status_follows_each_element_through_lock_fault_and_restart() {
    let status = |rig: &mut Rig| {
        let each = |rig: &mut Rig, register| [0, 1].map(|e| rig.read(element_address(e, register)));
        (
            rig.read(LOCKED.address),
            each(rig, FLAGS),
            each(rig, TX_PHASE),
        )
    };
    let mut samples = first_pilot(4 * BLOCK);
    for late in 100..116 {
        samples[COUNT * (4 * BLOCK - late)].re = i16::MAX;
    }
    let estimates = model(first()).process(&samples);
    let [.., clipped, locked] = estimates[..] else {
        panic!()
    };
    assert!(u32::from(clipped.flags.bits()) & CLIPPED != 0);

    let restarts: [fn(&mut Rig); 2] = [
        |rig| rig.pulse(&[("restart", 1)]),
        |rig| rig.write(CONTROL.address, RESTART),
    ];
    for restart in restarts {
        let mut rig = Rig::new();
        assert_eq!(status(&mut rig), (0, [ACQUIRING; 2], [0; 2]));
        rig.finish(&samples);
        let flags = [clipped.flags.bits().into(), 0];
        assert_eq!(status(&mut rig), (0b10, flags, [0, locked.tx_phase.bits()]));
        assert_eq!(rig.read(LATEST_BLOCK.address), locked.block);
        restart(&mut rig);
        rig.idle(READ_CLOCKS);
        assert_eq!(status(&mut rig), (0, [ACQUIRING; 2], [0; 2]));
    }
}

#[test]
fn dropped_results_are_counted_until_a_reset() {
    let mut rig = Rig::new();
    (0..5).for_each(|_| rig.pulse(&[("result_dropped", 1)]));
    rig.write(CONTROL.address, COMMIT | SYNC);
    assert_eq!(rig.read(DROPPED_RESULTS.address), 5);
    rig.pulse(&[("reset", 1), ("result_dropped", 1)]);
    assert_eq!(rig.read(DROPPED_RESULTS.address), 0);
}

/// The offsets are in RAM, where a commit changes only which of two slots is in use.
#[test]
fn offsets_in_use_are_safe_from_writes_that_follow_a_commit() {
    let registers = [
        RX_OFFSET_CENTRE,
        RX_OFFSET_UPPER,
        RX_OFFSET_LOWER,
        TX_OFFSET,
    ];
    let offsets = (0..COUNT).flat_map(|e| registers.map(|it| element_address(e, it)));
    let offsets: Vec<u16> = offsets.collect();
    let mut rig = Rig::new();
    for (round, &raced) in (1u32..).zip(&offsets) {
        // Words are written 0, 1 or 2 times, so that neighbours come to differ in their slots.
        for (k, &address) in (0u32..).zip(&offsets) {
            for again in 0..(k + round) % 3 {
                let value = (64 * round + 2 * k + again).wrapping_mul(0x9e37_79b9) >> 8;
                rig.write(address, value);
                assert_eq!(rig.read(address), value);
            }
        }
        rig.write(raced, 0x01_2345 * round);
        let committed = read_back(COUNT, |address| rig.read(address)).unwrap();
        rig.write(CONTROL.address, COMMIT | SYNC);
        // The first of these writes lands on the very clock of the commit.
        rig.idle(CONTROL_CLOCKS - 1);
        rig.write(raced, 0xab_cdef);
        for &address in offsets.iter().step_by(round as usize).chain([&raced]) {
            rig.write(address, u32::from(address) * round);
        }
        rig.assert_starts_with(committed, &first_pilot(4 * BLOCK));
    }
}

#[test]
fn a_read_that_a_reset_cuts_short_leaves_nothing_on_the_bus() {
    for wait in 0..READ_CLOCKS - 1 {
        let mut rig = Rig::new();
        rig.pulse(&[("bus_read", 1), ("bus_address", ID.address.into())]);
        rig.idle(wait);
        rig.pulse(&[("reset", 1)]);
        for _ in 0..READ_CLOCKS {
            assert_eq!(
                [rig.get("bus_read_valid"), rig.get("bus_read_data")],
                [0, 0]
            );
            rig.idle(1);
        }
    }
}
