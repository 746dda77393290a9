//! The tracker and the phase loops.

use tritone_hdl::datapath::phasing::{Monitor, PhaseLoop as Hardware};
use tritone_hdl::datapath::tracker::Tracker as HardwareTracker;
use tritone_hdl::datapath::words::{Entry, low_bits, phase};
use tritone_model::blocks::phasing::age;
use tritone_model::blocks::phasing::phase_loop::PhaseLoop;
use tritone_model::blocks::tracker::{Heard, Tracker};
use tritone_model::format::Level;
use tritone_model::timing::{MEASUREMENT_INTERVAL, RESULT_INTERVAL};
use tritone_model::{Flags, Reference, Turns};

use super::{Draw, ELEMENTS, Script, Turn, bundle, order, ports, with_settings, word};

pub fn tracker(draw: &mut Draw) -> Script {
    let reference = draw.reference(ELEMENTS);
    let mut config = draw.config(reference);
    config.search_steps = draw.pick(&[1, 1, 2, 5, 4095]);
    config.acquire_blocks = draw.pick(&[config.acquire_blocks, 1, 64, 100]);
    config.offset_ratio = draw.signed(16) as u16;
    let mut script = with_settings(&config);
    let mut turn = Turn::new(MEASUREMENT_INTERVAL);
    let (mut model, mut trouble, mut level) = (Tracker::default(), 0.0, 0);
    let spread_bits = draw.pick(&[8, 11, 15]);
    for block in 0..1200 {
        if draw.chance(0.01) {
            trouble = draw.pick(&[0.0, 0.0, 0.02, 0.9, 1.0, 1.0]);
            level = draw.pick(&[0, 0, -768, -3000]);
        }
        script.drive("odd", turn.cycle + 1, block % 2);
        let leader = model.leader(&config, ELEMENTS);
        for element in 0..ELEMENTS {
            // `NO_TEC` is no fault, so it would break the long run that leads to a look.
            let faults = [Flags::WEAK, Flags::DISTURBED, Flags::NO_TEC];
            let fault = draw.pick(&faults[..if trouble < 1.0 { 3 } else { 2 }]);
            let heard = Heard {
                levels: [(); 3]
                    .map(|()| Level::from_bits((level + draw.signed(spread_bits)) as i16)),
                steps: draw.phases(),
                flags: if draw.chance(trouble) {
                    fault
                } else {
                    Flags::empty()
                },
            };
            let start = turn.take(&mut script, draw, &ports([("element", element as i64)]));
            for tone in 0..3 {
                script.drive(
                    "level",
                    start + 1 + tone,
                    heard.levels[tone].to_bits().into(),
                );
                script.drive(
                    "step",
                    start + Monitor::STEP_LATENCY + tone,
                    word(heard.steps[tone]),
                );
            }
            script.drive("flags", start + Monitor::LATENCY, heard.flags.bits().into());
            if element == leader {
                let ordered = order(model.step(&config, &heard));
                script.expect_strobes("done", [start + HardwareTracker::LATENCY]);
                script.expect_word("order", start + HardwareTracker::LATENCY, ordered);
                script.expect(
                    "stage",
                    start + HardwareTracker::LATENCY,
                    1,
                    model.stage() as i64 + 1,
                );
            }
        }
        turn.cycle += HardwareTracker::LATENCY;
    }
    script
}

pub fn phase_loop(draw: &mut Draw) -> Script {
    let mut config = draw.config(Reference::None);
    (config.loop_log2, config.loop_quarters) = (2 + draw.below(9) as u8, draw.below(4) as u8);
    config.max_jitter = draw.pick(&[1024, 10240, 32767]);
    // The narrowest loops take 4,096 blocks to reach their gains.
    let (blocks, trouble) = match config.loop_log2 {
        ..7 => (500, 0.003),
        _ if draw.chance(0.3) => (8400, 0.0),
        _ => (1200, 0.0005),
    };
    let (mut script, mut turn) = (with_settings(&config), Turn::new(RESULT_INTERVAL));
    let mut elements = [(); ELEMENTS].map(|()| {
        let noise_bits = draw.pick(&[1, 12, 19, 21, 22, 24]);
        (
            PhaseLoop::default(),
            None,
            draw.phases(),
            draw.phases(),
            noise_bits,
        )
    });
    for block in 0..blocks {
        for (element, (model, run, path, rates, noise_bits)) in elements.iter_mut().enumerate() {
            for tone in 0..3 {
                path[tone] = path[tone] + rates[tone];
                if draw.chance(trouble) {
                    let moved = if draw.chance(0.5) {
                        &mut *path
                    } else {
                        &mut *rates
                    };
                    moved[tone] = moved[tone] + draw.phase();
                }
            }
            if draw.chance(trouble / 4.0) {
                *noise_bits = draw.pick(&[1, 12, 19, 21, 22, 24]);
            }
            let phases = path.map(|it| it + Turns::from_bits(draw.signed(*noise_bits) as u32));
            let mut flag =
                Flags::from_bits_truncate(u8::from(draw.chance(8.0 * trouble)) << draw.below(7));
            let fatal = draw.chance(trouble / 4.0);
            flag.set(Flags::DISTURBED, fatal || flag.contains(Flags::DISTURBED));
            let entry = Entry {
                element: low_bits(element as i64),
                fresh: block == 0,
                fatal,
                flags: flag.into(),
                phases: phases.into(),
                ..Entry::default()
            };
            let done = turn.take(&mut script, draw, &bundle("entry", entry)) + Hardware::LATENCY;
            let out = model.step(&config, phases, flag, fatal);
            let filtered = Entry {
                age: low_bits(*run.insert(age(*run, out.flags))),
                fatal: !out.locked,
                flags: out.flags.into(),
                phases: out.phases.into(),
                rate: phase(out.rate),
                ..entry
            };
            script.expect_strobes("done", [done]);
            for cycle in [done, done + RESULT_INTERVAL - 1] {
                script.expect_word("filtered", cycle, filtered);
            }
        }
    }
    script
}
