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
    config.offset_ratio = draw.signed(16) as u16;
    let mut script = with_settings(&config);
    let mut turn = Turn::new(MEASUREMENT_INTERVAL);
    let (mut model, mut trouble) = (Tracker::default(), 0.0);
    for block in 0..600 {
        if draw.chance(0.01) {
            trouble = draw.pick(&[0.0, 0.0, 0.02, 0.9]);
        }
        script.drive("odd", turn.cycle + 1, block % 2);
        let leader = model.leader(&config, ELEMENTS);
        for element in 0..ELEMENTS {
            let fault = draw.pick(&[Flags::WEAK, Flags::DISTURBED, Flags::NO_TEC]);
            let heard = Heard {
                levels: [(); 3].map(|()| Level::from_bits(draw.signed(16) as i16)),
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
            let phases = path.map(|it| it + Turns::from_bits(draw.signed(*noise_bits) as u32));
            let flag = Flags::from_bits_truncate(u8::from(draw.chance(trouble)) << draw.below(7));
            let entry = Entry {
                element: low_bits(element as i64),
                fresh: block == 0,
                flags: flag.into(),
                phases: phases.into(),
                ..Entry::default()
            };
            let done = turn.take(&mut script, draw, &bundle("entry", entry)) + Hardware::LATENCY;
            let out = model.step(&config, phases, flag);
            let filtered = Entry {
                age: low_bits(*run.insert(age(*run, out.flags))),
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
