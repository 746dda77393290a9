//! The blocks between the extractor and the second difference.

use tritone_hdl::datapath::ReferenceWord as HardwareWord;
use tritone_hdl::datapath::phasing::{Calibrator, Monitor, Phasing};
use tritone_hdl::datapath::words::{Entry, Motion, low_bits};
use tritone_model::blocks::extractor::Measurement;
use tritone_model::blocks::extractor::steering::Steered;
use tritone_model::blocks::phasing::{self, monitor};
use tritone_model::format::Level;
use tritone_model::format::inner::{BACKSTOP, LEVEL_FLOOR, MAX_LEVEL_STEP};
use tritone_model::timing::{MEASUREMENT_INTERVAL, RESULT_INTERVAL};
use tritone_model::{Config, Flags, Reference, ReferenceWord, Turns};

use super::{
    Draw, ELEMENTS, Script, Turn, bundle, clips, drive_tones, ports, reading, steered, tones,
    with_settings, word,
};

fn any_levels(draw: &mut Draw) -> [Level; 3] {
    [(); 3].map(|()| Level::from_bits(draw.signed(16) as i16))
}

/// A measurement like the last, but with one quantity within a step or two of its limit.
fn near_a_limit(draw: &mut Draw, config: &Config, before: &Measurement, calm: bool) -> Measurement {
    let (tone, nudge, sign) = (
        draw.below(3),
        draw.pick(&[-2, -1, 0, 1]),
        draw.pick(&[-1, 1]),
    );
    let level = |bits: i32| Level::from_bits((bits + nudge) as i16);
    let phase = |bits: i32| Turns::from_bits((sign * bits + nudge) as u32);
    let bits = |level: Level| i32::from(level.to_bits());
    let mut now = Measurement {
        clipped: draw.chance(0.05),
        overloaded: draw.chance(0.05),
        ..*before
    };
    let steady = (config.max_delta_step.bits() >> 14) as i32 + 2;
    match draw.below(if calm { 90 } else { 13 }) {
        0 => now.envelope = level(bits(now.levels[tone]) - bits(config.clearance)),
        1 => {
            now.levels[tone] =
                level(bits(now.levels[(tone + 1) % 3]) + sign * bits(config.max_tilt))
        }
        2 => now.levels[tone] = level(bits(now.levels[tone]) + sign * i32::from(MAX_LEVEL_STEP)),
        3 => {
            (now.levels, now.envelope) = ([level(LEVEL_FLOOR.into()); 3], level(LEVEL_FLOOR.into()))
        }
        4 => now.phases = now.phases.map(|old| old + phase(1 << 22)),
        5 => now.phases[1] = now.phases[1] + phase(config.max_delta_step.bits() as i32),
        6 => (now.phases, now.levels) = (draw.phases(), any_levels(draw)),
        7 => now.envelope = level(bits(now.levels[tone]) - i32::from(BACKSTOP)),
        8 => now.levels[tone] = level(bits(now.levels[tone]) + sign * steady),
        9 | 10 => (now.levels, now.envelope) = ([level(2560); 3], level(2560)),
        11 => {
            let bits = draw.pick(&[2, 3, 4]);
            now.phases = now.phases.map(|old| old + phase(1 << (23 - bits)));
            now.envelope = level(i32::from(now.levels[tone].to_bits()) + 512 * bits);
        }
        12 => now.levels[tone] = level(bits(now.levels[tone]) + sign * draw.pick(&[64, 768])),
        // A steady pilot that has moved to another level.
        _ if before.envelope == before.levels[0] && draw.chance(0.98) => {}
        13 => {
            now.envelope = level(2560 + 128 * draw.pick(&[-8, -2, -1, 1, 2, 3]));
            now.levels = [now.envelope; 3];
        }
        // A steady pilot under a strong neighbour.
        _ => (now.levels, now.envelope) = ([level(2560); 3], level(4600)),
    }
    now
}

pub fn monitor(draw: &mut Draw) -> Script {
    let config = draw.config(Reference::None);
    let mut script = with_settings(&config);
    let mut turn = Turn::new(MEASUREMENT_INTERVAL);
    let mut elements = [(monitor::Monitor::default(), Measurement::default()); ELEMENTS];
    for block in 0..500 {
        let fresh = block == 0 || draw.chance(0.005);
        script.drive("fresh", turn.cycle + 1, fresh.into());
        for (element, (model, last)) in elements.iter_mut().enumerate() {
            let now = near_a_limit(draw, &config, last, block % 250 < 200);
            let inputs = [ports([("element", element as i64)]), clips(&now)];
            let start = turn.take(&mut script, draw, &inputs.concat());
            script.drive_word("reading", start, reading(draw.phase(), now.envelope));
            drive_tones(&mut script, draw, start + 1, now.phases, now.levels);
            if fresh {
                *model = monitor::Monitor::default();
            }
            let (flags, steps) = model.step(&config, &now);
            for (tone, step) in steps.into_iter().enumerate().filter(|_| !fresh) {
                script.expect("step", start + Monitor::STEP_LATENCY + tone, 1, word(step));
            }
            let done = start + Monitor::LATENCY;
            script.expect("flags", done, MEASUREMENT_INTERVAL, flags.bits().into());
            *last = now;
        }
        turn.cycle += Monitor::LATENCY;
    }
    script
}

pub fn calibrator(draw: &mut Draw) -> Script {
    let config = draw.config(Reference::None);
    let mut script = with_settings(&config);
    let mut turn = Turn::new(MEASUREMENT_INTERVAL);
    for _ in 0..200 {
        let steering = Steered {
            order: draw.order(),
            phases: [draw.phase(), draw.phase()],
        };
        let (trim, phases, sizes) = (draw.trim(), draw.phases(), any_levels(draw));
        script.drive_word(
            "steered",
            turn.cycle + MEASUREMENT_INTERVAL,
            steered(&steering),
        );
        let start = turn.take(&mut script, draw, &tones("offsets", trim.rx_offsets));
        drive_tones(&mut script, draw, start + 1, phases, sizes);
        let calibrated = phasing::calibrate(&config, phases, &steering, &trim);
        for tone in 0..3 {
            let done = start + 1 + tone + Calibrator::LATENCY;
            script.expect_word("calibrated", done, reading(calibrated[tone], sizes[tone]));
        }
    }
    script
}

pub fn phasing(draw: &mut Draw) -> Script {
    let reference = draw.reference(ELEMENTS);
    let config = draw.config(reference);
    let mut script = with_settings(&config);
    script.expect_strobes("ref_out_valid", []);
    let wait = if reference == Reference::External {
        config.block() / 2
    } else {
        0
    };
    let mut turn = Turn::new(MEASUREMENT_INTERVAL);
    let mut ages = [None; ELEMENTS];

    for round in 0..60 {
        let (block, fresh) = (draw.signed(32) as u32, round == 0 || draw.chance(0.05));
        let (steering, doubted) = (
            Steered {
                order: draw.order(),
                ..Steered::default()
            },
            draw.pick(&[0, 0, 0, 1, 6]),
        );
        script.drive_word("steered", turn.cycle + 4, steered(&steering));
        script.drive("block", turn.cycle + 4, block.into());
        script.drive("fresh", turn.cycle + 4, fresh.into());
        script.drive("doubted", turn.cycle + 4, doubted);
        let rates = steering
            .order
            .offsets()
            .map(|rate| i64::from(rate.to_bits()));
        let [centre, spread] =
            rates.map(|rate| low_bits(rate * i64::from(reference == Reference::None)));
        let mut offered = None;
        let mut entries = Vec::new();
        for element in 0..ELEMENTS {
            let flags = Flags::from_bits_truncate(if draw.chance(0.15) {
                1 << draw.pick(&[0, 1, 2, 3, 6])
            } else {
                0
            });
            let (phases, sizes) = (draw.phases(), any_levels(draw));
            let start = turn.take(&mut script, draw, &ports([("element", element as i64)]));
            drive_tones(
                &mut script,
                draw,
                start + 1 + Calibrator::LATENCY,
                phases,
                sizes,
            );
            let flagged = start + Monitor::LATENCY;
            script.drive("flags", flagged, flags.bits().into());
            if reference == Reference::Local(element) {
                let own = offered.insert(ReferenceWord {
                    block: block as u16,
                    good: flags.valid(),
                    phases,
                });
                script.expect_strobes("ref_out_valid", [flagged + Phasing::REFERENCE_LATENCY]);
                script.expect_word(
                    "ref_out",
                    flagged + Phasing::REFERENCE_LATENCY,
                    HardwareWord::from(&*own),
                );
            }
            entries.push((phases, sizes, flags));
        }

        // The port is driven whatever the reference: on time, just in time, too late or mislabelled.
        let first = turn.cycle + Monitor::LATENCY + Phasing::LATENCY + wait;
        let deadline = first - Phasing::DEADLINE_LATENCY;
        let early = deadline - draw.below(wait + 1);
        let (arrives, label) = (
            draw.pick(&[early, early, deadline, deadline + 1]),
            draw.pick(&[0, 0, 0, 0, 0x8000]),
        );
        let sent = ReferenceWord {
            block: block as u16 ^ label,
            good: draw.chance(0.9),
            phases: draw.phases(),
        };
        script.pulse("ref_in_valid", arrives);
        script.drive_word("ref_in", arrives, HardwareWord::from(&sent));
        // A late word waits for the next block, so it is overwritten with one that fits none.
        script.pulse("ref_in_valid", deadline + 2);
        script.drive_word(
            "ref_in",
            deadline + 2,
            HardwareWord::from(&ReferenceWord {
                block: 0x5a5a,
                ..sent
            }),
        );
        if reference == Reference::External {
            offered = (arrives <= deadline && label == 0).then_some(sent);
        }

        for (element, (phases, sizes, flags)) in entries.into_iter().enumerate() {
            let (phases, mut flags) = phasing::refer(&config, phases, flags, offered);
            if !fresh && doubted >> element & 1 == 1 {
                flags |= Flags::DISTURBED;
            }
            let age = *ages[element].insert(phasing::age(ages[element].filter(|_| !fresh), flags));
            let done = first + RESULT_INTERVAL * element;
            let entry = Entry {
                element: low_bits(element as i64),
                age: low_bits(age),
                flags: flags.into(),
                phases: phases.into(),
                levels: sizes.into(),
                fresh,
                fatal: !fresh && doubted >> element & 1 == 1,
                ..Entry::default()
            };
            let outputs = [
                ports([("out_block", block.into()), ("offset", rates[0])]),
                bundle("motion", Motion { centre, spread }),
                bundle("entry", entry),
            ];
            script.expect_strobes("done", [done]);
            for (port, value) in outputs.concat() {
                script.expect(port, done, RESULT_INTERVAL, value);
            }
        }
        turn.cycle = deadline + RESULT_INTERVAL * ELEMENTS;
    }
    script
}
