//! Scripts for the link's two ends, and for its agent in the core.

use tritone_hdl::datapath::Settings;
use tritone_hdl::datapath::words::Packed;
use tritone_hdl::export::module;
use tritone_hdl::link::{Follower, HOLDING, Leader, Timekeeper};
use tritone_hdl::registers::PLAN;
use tritone_model::link::{self, BIT_CLOCKS, BLOCK_BITS, Frame, HEAD_BITS, PREAMBLE, State};
use tritone_model::{Config, Reference, Turns};

use super::blocks::Block;
use super::draw::Draw;
use super::script::Script;

pub(super) const BLOCKS: [Block; 3] = [
    Block {
        name: "link-leader",
        export: |_, top| module(&mut Leader::new(), top),
        script: leader,
    },
    Block {
        name: "link-follower",
        export: |_, top| module(&mut Follower::new(), top),
        script: follower,
    },
    Block {
        name: "timekeeper",
        export: |_, top| module(&mut Timekeeper::new(), top),
        script: timekeeper,
    },
];

const PHASES: [&str; 3] = ["phase_centre", "phase_upper", "phase_lower"];
/// From a frame's first clock to its preamble's fall.
const FALL: usize = (PREAMBLE.len() - 1) * BIT_CLOCKS;
/// The cycle from which an end finds its core fit, if the core's report is there from the first.
const FIT: usize = 2;

/// What a core says between its words.
fn report(block_log2: usize, reference: Reference, ready: bool) -> i64 {
    let source = match reference {
        Reference::None => 0,
        Reference::Local(_) => 1,
        Reference::External => 2,
    };
    block_log2 as i64 | source << 5 | i64::from(ready) << 7
}

fn bits(draw: &mut Draw, width: usize) -> u64 {
    draw.signed(width) as u64 % (1 << width)
}

/// A steady stream of samples, from a core that is fit for one end of the link.
struct Bench {
    script: Script,
    block: usize,
    pace: usize,
    report: i64,
    fingerprint: u32,
    /// The fingerprint, xor the key.
    keyed: u32,
}

impl Bench {
    fn new(draw: &mut Draw, reference: Reference) -> Self {
        let (block_log2, pace) = draw.pick(&[(11, 1), (11, 1), (11, 2), (11, 3), (12, 1)]);
        let [fingerprint, key] = [(); 2].map(|()| bits(draw, 24) as u32);
        let mut bench = Self {
            script: Script::default(),
            block: 1 << block_log2,
            pace,
            report: report(block_log2, reference, true),
            fingerprint,
            keyed: fingerprint ^ key,
        };
        bench.script.drive("key", 0, key.into());
        bench.between_words(0);
        bench
    }

    fn between_words(&mut self, cycle: usize) {
        self.script.drive("ref_out_block", cycle, self.report);
        (self.script).drive("ref_out_phase_centre", cycle, self.fingerprint.into());
    }

    fn is_sample(&self, cycle: usize) -> bool {
        cycle.is_multiple_of(self.pace)
    }

    /// Makes the core unfit from `end`, in one of the ways that there are.
    fn finish(mut self, draw: &mut Draw, end: usize) -> Script {
        let (report, state) = draw.pick(&[
            (self.report, State::Starting),
            (self.report ^ 0x80, State::Starting),
            (self.report & 0xe0 | 10, State::ShortBlock),
            (self.report ^ 0x60, State::WrongReference),
            (self.report & !0x60, State::WrongReference),
        ]);
        self.script.drive("ref_out_block", end, report);
        (self.script).drive("hold", end, (report == self.report).into());
        self.script.expect("state", end + 3, 8, state as i64);
        self.script.expect("sync", end + 3, 8, 1);
        let samples = Vec::from_iter((0..end).map(|cycle| (cycle, self.is_sample(cycle).into())));
        self.script.drive_all("sample", samples);
        self.script.vectors = (end / self.pace) as u64;
        self.script
    }
}

/// Puts a frame's bits on a wire.
fn send(wire: &mut [i64], start: usize, bits: &[bool]) {
    for (levels, &bit) in wire[start..].chunks_mut(BIT_CLOCKS).zip(bits) {
        levels.fill(bit.into());
    }
}

fn leader(draw: &mut Draw) -> Script {
    const FRAMES: usize = 6;
    let mut bench = Bench::new(draw, Reference::Local(0));
    let (period, echo) = (bench.block * bench.pace, draw.below(12));
    // A frame begins 4 clocks after its block's last sample. The first is the 1,024th.
    let first = FIT.next_multiple_of(bench.pace) + 1023 * bench.pace + 4;
    let end = first + FRAMES * period - 8;
    let mut wire = vec![0; end];
    let mut frame = Frame {
        block: (1 << BLOCK_BITS) - 1,
        fingerprint: bench.keyed,
        ..Frame::default()
    };
    for start in (first..end).step_by(period) {
        let last_chance = start + (PREAMBLE.len() + HEAD_BITS - 1) * BIT_CLOCKS - 2;
        let usual = start + draw.below(200);
        let comes = draw.pick(&[start - 2, usual, usual, last_chance, last_chance + 1]);
        let (good, phases) = (draw.chance(0.8), draw.phases());
        let script = &mut bench.script;
        script.pulse("ref_out_valid", comes);
        script.drive("ref_out_block", comes, draw.signed(16));
        script.drive("ref_out_good", comes, good.into());
        for (port, phase) in PHASES.iter().zip(phases) {
            script.drive(format!("ref_out_{port}"), comes, phase.bits().into());
        }
        bench.between_words(comes + 1);
        frame.good = good && comes <= last_chance;
        if comes <= last_chance {
            frame.phases = phases;
        }
        send(&mut wire, start, &frame.bits());
        frame.block = link::next_block(frame.block);
    }

    let script = &mut bench.script;
    script.expect_all("link_out", wire.iter().copied().enumerate());
    script.drive_all("link_in", (echo..).zip(wire));
    let runs = first + period + FALL + echo + 3;
    for port in ["sync", "ref_in_good"] {
        script.expect(port, 0, runs, 1);
        script.expect(port, runs, end - runs, 0);
    }
    script.expect("ref_in_block", 0, runs, HOLDING.into());
    script.expect("state", FIT, runs - FIT, State::Starting as i64);
    script.expect("state", runs, end - runs, State::InStep as i64);
    script.expect_strobes("ref_in_valid", []);
    bench.finish(draw, end)
}

/// Each frame that reaches a follower, with the cycle on which it begins. A damaged one is `None`.
fn troubled_frames(
    draw: &mut Draw,
    bench: &Bench,
    wire: &mut [i64],
) -> Vec<(usize, Option<Frame>)> {
    let period = bench.block * bench.pace;
    let trouble = draw.pick(&[0.05, 0.2, 0.5]);
    let (mut start, mut block) = (8 + draw.below(period), bits(draw, BLOCK_BITS));
    let mut frames = Vec::new();
    while start + period < wire.len() {
        let mut frame = Frame {
            block,
            fingerprint: bench.keyed,
            good: draw.chance(0.8),
            phases: draw.phases(),
        };
        let fault = draw.chance(trouble).then(|| draw.below(6));
        match fault {
            Some(0) => frame.fingerprint ^= 1 << draw.below(24),
            Some(1) => frame.block ^= 1 << draw.below(BLOCK_BITS),
            Some(2) => start = start + draw.pick(&[0, 2]) - 1,
            _ => {}
        }
        let mut sent = frame.bits();
        let is_damaged = matches!(fault, Some(3 | 4));
        if is_damaged {
            let wrong = PREAMBLE.len() + draw.below(sent.len() - PREAMBLE.len());
            sent[wrong] ^= true;
        }
        if fault != Some(5) {
            send(wire, start, &sent);
            frames.push((start, (!is_damaged).then_some(frame)));
        }
        (start, block) = (start + period, link::next_block(frame.block));
    }
    frames
}

fn follower(draw: &mut Draw) -> Script {
    /// From a frame's first clock to its mark, and to the verdict on it.
    const MARK: usize = FALL + 2;
    const DONE: usize = FALL + 680;
    let mut bench = Bench::new(draw, Reference::External);
    let end = 30 * bench.block * bench.pace;
    let mut wire = vec![0; end];
    let mut frames = troubled_frames(draw, &bench, &mut wire).into_iter();
    let mut next = frames.next();

    let mut model = link::Follower::new(bench.keyed);
    let (mut samples, mut block, mut ended, mut on_time) = (0usize, bench.block, false, false);
    let (mut states, mut syncs, mut words) = (Vec::new(), Vec::new(), Vec::new());
    for cycle in FIT..end {
        states.push((cycle, model.state as i64));
        syncs.push((cycle, model.holding.into()));
        let is_sample = bench.is_sample(cycle);
        let script = &mut bench.script;
        let next_block = match model.state {
            State::OtherPlan => 1 << 16,
            _ => bench.block,
        };
        if std::mem::take(&mut ended) {
            model.edge();
        }
        let since = next.and_then(|(start, _)| cycle.checked_sub(start));
        if since == Some(MARK + 1) {
            on_time = samples.is_multiple_of(block);
        }
        if since == Some(MARK) && model.mark() {
            script.expect("ref_in_block", cycle, 1, HOLDING.into());
            script.expect("ref_in_good", cycle, 1, 1);
            script.expect("ref_in_phase_centre", cycle, 1, model.block as i64);
            script.expect("ref_in_phase_upper", cycle, 1, (model.block >> 24) as i64);
            script.expect("first_block", cycle + 1, 1, model.block as i64);
            samples = 0;
        } else if is_sample {
            samples += 1;
            ended = samples.is_multiple_of(block);
        }
        block = next_block;
        if let Some((_, frame)) = next.filter(|_| since == Some(DONE)) {
            next = frames.next();
            if let (true, Some(frame)) = (model.hear(frame.as_ref(), on_time), frame) {
                let window = frame.block.wrapping_sub(model.first_block + 1);
                words.push(cycle + 1);
                script.expect("block", cycle + 1, 1, frame.block as i64);
                script.expect("ref_in_block", cycle + 1, 1, window as i64);
                script.expect("ref_in_good", cycle + 1, 1, frame.good.into());
                for (port, phase) in PHASES.iter().zip(frame.phases) {
                    script.expect(format!("ref_in_{port}"), cycle + 1, 1, phase.bits().into());
                }
            }
        }
    }
    let script = &mut bench.script;
    script.expect_all("state", states);
    script.expect_all("sync", syncs);
    script.expect_strobes("ref_in_valid", words);
    script.expect_all("link_out", (1..).zip(wire.iter().copied()));
    script.drive_all("link_in", wire.into_iter().enumerate());
    bench.finish(draw, end)
}

/// The top of the CRC of the plan's registers, with no reference, and with zeros up to 1,024.
fn fingerprint(config: &Config) -> u32 {
    let mut plan = config.clone();
    plan.reference = Reference::None;
    let fields = Settings::from(&plan).fields().into_iter().take(PLAN.len());
    let bits = fields.flat_map(|it| (0..it.width).map(move |bit| it.value >> bit & 1 == 1));
    link::checksum(bits.chain(std::iter::repeat(false)).take(1024)) >> 8
}

fn timekeeper(draw: &mut Draw) -> Script {
    /// From a load to the fingerprint, and from a request to the origins.
    const READY: usize = 1028;
    const WORKED_OUT: usize = 320;
    const ORIGINS: [&str; 3] = ["centre_origin", "offset_origin", "downlink_origin"];
    let mut script = Script::default();
    let mut cycle = 1;
    for _ in 0..4 {
        let reference = draw.reference(16);
        let mut config = draw.config(reference);
        config.block_log2 = 11 + draw.below(6) as u8;
        let says = |ready| report(config.block_log2.into(), reference, ready);
        script.pulse("load", cycle);
        script.drive_word("settings", cycle + 1, Settings::from(&config));
        script.expect("report", cycle + 1, READY - 1, says(false));
        cycle += READY;

        // The link's own sync is no news.
        let block = bits(draw, BLOCK_BITS);
        script.drive("ref_in_good", cycle, 1);
        script.drive("ref_in_block", cycle, HOLDING.into());
        script.drive("ref_in_phase_centre", cycle, block as i64);
        script.drive("ref_in_phase_upper", cycle, (block >> 24) as i64);
        script.drive("sync", cycle + 1, 1);
        let held = WORKED_OUT + 1 + draw.below(300);
        script.expect("report", cycle, held + 2, says(true));
        script.expect("fingerprint", cycle, held, fingerprint(&config).into());
        let expect_origins = |script: &mut Script, cycle, origins: [Turns; 3]| {
            for (port, origin) in ORIGINS.into_iter().zip(origins) {
                script.expect(port, cycle, 1, origin.bits().into());
            }
        };
        expect_origins(&mut script, cycle + held, link::origins(&config, block));
        cycle += held;

        // Any other is, and starts the NCOs from zero.
        let (port, value) = draw.pick(&[
            ("ref_in_valid", 1),
            ("ref_in_good", 0),
            ("ref_in_block", i64::from(HOLDING) ^ 0x100),
        ]);
        script.drive(port, cycle, value);
        script.drive("sync", cycle + 2, 0);
        script.expect("report", cycle + 2, READY - 1, says(false));
        cycle += 1 + READY;
        script.expect("report", cycle, 1, says(true));
        expect_origins(&mut script, cycle, [Turns::ZERO; 3]);
        script.drive(port, cycle, 0);
    }
    script.vectors = cycle as u64;
    script
}
