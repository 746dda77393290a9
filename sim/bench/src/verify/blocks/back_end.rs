//! The blocks from the second difference to the transmit phase.

use tritone_hdl::datapath as hdl;
use tritone_hdl::datapath::words::{Entry, EstimateWord, Load, Motion, Standing, low_bits, phase};
use tritone_model::blocks::conjugator::direct::Direct;
use tritone_model::blocks::conjugator::divider::Divider;
use tritone_model::blocks::conjugator::{Conjugator, correct};
use tritone_model::blocks::math::scaler::scale;
use tritone_model::blocks::phasing::{age, learnt};
use tritone_model::blocks::second_difference::SecondDifference;
use tritone_model::blocks::{self, transmitter};
use tritone_model::format::inner::SETTLE_BLOCKS;
use tritone_model::format::{Offset, Unwrapped};
use tritone_model::timing::LOOP_CLOCKS;
use tritone_model::timing::RESULT_INTERVAL as HOLD;
use tritone_model::{BackEnd, Config, Flags, Reference, Turns};

use super::{Draw, ELEMENTS, Script, Turn, Values, bundle, ports, tones, with_settings, word};

const TURNS: usize = 600;

fn any_age(draw: &mut Draw) -> u16 {
    let any = draw.below(9) as u16;
    draw.pick(&[0, any, SETTLE_BLOCKS])
}

/// An element's age and what it has learnt, from block to block.
#[derive(Clone, Copy, Default)]
struct History {
    age: u16,
    learnt: u16,
}

impl History {
    fn next(&mut self, draw: &mut Draw, mut turn: blocks::Turn) -> blocks::Turn {
        self.age = if draw.chance(0.05) {
            0
        } else {
            SETTLE_BLOCKS.min(self.age + 1)
        };
        (turn.age, turn.learnt) = (self.age, self.learnt);
        self.learnt = learnt(&turn, draw.chance(0.15));
        turn
    }
}

fn standing(config: &Config, turn: &blocks::Turn) -> Values {
    let seeded = config.is_seeding() && turn.learnt >= config.acquire_blocks;
    let standing = Standing {
        seasoned: turn.learnt > 0,
        young: turn.is_young(),
        holds: turn.holds(),
        seeded,
        takes_seed: seeded && turn.learnt == config.acquire_blocks && !turn.holds(),
    };
    bundle("standing", standing)
}

/// The whole back end, on a pilot that is steady but for its faults, and for jumps in them.
pub fn back_end(draw: &mut Draw) -> Script {
    let mut config = draw.config(Reference::Local(0));
    config.average_log2 = draw.pick(&[0, 0, 2, 5]);
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let latency = hdl::back_end::BackEnd::LATENCY + if config.has_loop() { LOOP_CLOCKS } else { 0 };
    let mut elements = [(); ELEMENTS].map(|()| {
        let rate = Turns::from_bits(draw.signed(20) as u32);
        (BackEnd::default(), None, draw.phases(), rate, 0, false)
    });
    for block in 1..=700 {
        script.drive("block", turn.cycle + 1, block.into());
        let mut doubts = 0;
        for (element, (model, run, path, rate, away, doubted)) in elements.iter_mut().enumerate() {
            *away = if draw.chance(0.01) {
                draw.pick(&[1, 1, 5, 20, 300])
            } else {
                usize::saturating_sub(*away, 1)
            };
            let jump_bits = if *away == 1 {
                draw.pick(&[1, 1, 18, 24])
            } else {
                1
            };
            let jump = Turns::from_bits(draw.signed(jump_bits) as u32);
            *path = [path[0] + *rate + jump, path[1] + *rate, path[2] + *rate];
            let phases = path.map(|it| it + Turns::from_bits(draw.signed(10) as u32));
            let fault = if *away > 0 {
                Flags::WEAK
            } else {
                Flags::empty()
            };
            let flags = if *doubted {
                fault | Flags::DISTURBED
            } else {
                fault
            };
            let entry = Entry {
                element: low_bits(element as i64),
                age: low_bits(*run.insert(age(*run, flags))),
                fresh: block == 1,
                fatal: *doubted,
                flags: flags.into(),
                phases: phases.into(),
                ..Entry::default()
            };
            let done = turn.take(&mut script, draw, &bundle("entry", entry)) + latency;
            let solution = model.step(&config, phases, fault);
            *doubted = model.is_in_doubt();
            doubts |= i64::from(*doubted) << element;
            let result = EstimateWord {
                block: low_bits(block),
                element: entry.element,
                flags: solution.flags.into(),
                tx_phase: phase(solution.tx_phase),
                tec: low_bits(solution.tec.to_bits()),
                phases: solution.phases.into(),
                ..EstimateWord::default()
            };
            script.expect_word("result", done, result);
        }
        turn.cycle += latency + hdl::conjugator::Conjugator::BUSY;
        script.expect("doubted", turn.cycle, 1, doubts);
    }
    script
}

fn any_delta(draw: &mut Draw) -> Unwrapped {
    Unwrapped::from_bits(draw.signed(32) as i32)
}

/// The inputs of an element's turn.
fn turn_of(element: usize, turn: &blocks::Turn) -> Values {
    ports([
        ("element", element as i64),
        ("age", turn.age.into()),
        ("forget", turn.forget.into()),
    ])
}

/// A search's motion, up to 1,500 turns a block, or none.
fn any_motion(draw: &mut Draw, searches: bool) -> [Offset; 2] {
    [(); 2].map(|()| Offset::from_bits(i32::from(searches) * 3 * draw.signed(26) as i32))
}

fn drive_motion(script: &mut Script, [centre, spread]: [Offset; 2]) {
    let [centre, spread] = [centre, spread].map(|it| low_bits(-it.to_bits()));
    script.drive_word("motion", 0, Motion { centre, spread });
}

pub fn scaler(draw: &mut Draw) -> Script {
    let (mut script, mut turn) = (Script::default(), Turn::new(HOLD));
    for _ in 0..TURNS {
        let (operand, gain) = (draw.signed(32), draw.gain());
        let start = turn.take(
            &mut script,
            draw,
            &ports([("words_0", operand), ("gains_0", gain.to_bits())]),
        );
        script.expect(
            "results_0",
            start + hdl::math::Scaler::LATENCY,
            HOLD,
            scale(operand as i32, gain).into(),
        );
    }
    script
}

pub fn second_difference(draw: &mut Draw) -> Script {
    use hdl::second_difference::SecondDifference as Hardware;
    let reference = draw.reference(ELEMENTS);
    let mut config = draw.config(reference);
    config.average_log2 = draw.pick(&[0, 1, 5, 11, 12]);
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let mut models = [SecondDifference::default(); ELEMENTS];
    let (mut histories, longer) = ([History::default(); ELEMENTS], draw.pick(&[0, 0, 3, 7]));
    // δ₂ stays near one place, which is often an end of the window.
    let (any, spread_bits) = (draw.phase(), draw.pick(&[18, 22, 24]));
    let place = draw.pick(&[Turns::wrap(config.window_start), any]);
    for count in 0..TURNS {
        let (element, [centre, upper, _]) = (count % ELEMENTS, draw.phases());
        let noise = Turns::from_bits(draw.signed(spread_bits) as u32);
        let given = blocks::Turn {
            phases: [centre, upper, place + noise + centre + centre - upper],
            forget: draw.chance(0.01),
            ..Default::default()
        };
        let mut given = histories[element].next(draw, given);
        if given.learnt > 0 {
            given.learnt = (given.learnt << longer).min(4096);
        }
        let inputs = [
            turn_of(element, &given),
            standing(&config, &given),
            ports([("blocks", i64::from(given.learnt) + 1)]),
            tones("phases", given.phases),
        ];
        let start = turn.take(&mut script, draw, &inputs.concat());
        script.expect("tied", start + 4, HOLD, models[element].tied.into());
        let (delta, tec) = models[element].step(&config, &given);
        script.expect("stale", start + 6, HOLD, models[element].stale.into());
        script.expect_strobes("done", [start + Hardware::LATENCY]);
        script.expect(
            "delta",
            start + Hardware::LATENCY,
            HOLD,
            delta.to_bits().into(),
        );
        script.expect_strobes("tec_done", [start + Hardware::TEC_LATENCY]);
        script.expect(
            "tec",
            start + Hardware::TEC_LATENCY,
            HOLD,
            tec.to_bits().into(),
        );
    }
    script
}

pub fn direct(draw: &mut Draw) -> Script {
    let config = draw.config(Reference::None);
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let searches = draw.chance(0.5);
    let (motion, delta_bits) = (any_motion(draw, searches), draw.pick(&[1, 20, 32]));
    drive_motion(&mut script, motion);
    let mut models = [Direct::default(); ELEMENTS];
    for count in 0..TURNS {
        let (element, delta) = (count % ELEMENTS, draw.signed(delta_bits));
        let given = blocks::Turn {
            phases: draw.phases(),
            age: any_age(draw),
            forget: draw.chance(0.02),
            motion,
            ..Default::default()
        };
        let [centre, _, lower] = given.phases.map(word);
        let inputs = ports([("centre", centre), ("lower", lower), ("delta", delta)]);
        let inputs = [turn_of(element, &given), inputs].concat();
        let done = turn.take(&mut script, draw, &inputs) + hdl::conjugator::Direct::LATENCY;
        let phase = models[element].step(&config, &given, Unwrapped::from_bits(delta as i32));
        script.expect("phase", done, HOLD, word(phase));
    }
    script
}

pub fn divider(draw: &mut Draw) -> Script {
    let mut config = draw.config(Reference::None);
    config.n = draw.pick(&[config.n, config.n, 65532, 65533]);
    let states = config.divider_states() as i32;
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let motion = any_motion(draw, config.has_search());
    script.drive("motion", 0, (-motion[0].to_bits()).into());
    let mut models = [Divider::default(); ELEMENTS];
    for _ in 0..TURNS {
        let (element, age, centre) = (draw.below(ELEMENTS), any_age(draw), draw.phase());
        let any = draw.below(2 * states as usize + 1) as i32 - states;
        let correction = draw.pick(&[0, 0, any, states, -states]);
        let delta = any_delta(draw);
        let inputs = ports([
            ("element", element as i64),
            ("delta", delta.to_bits().into()),
            ("young", (age < SETTLE_BLOCKS).into()),
            ("centre", word(centre)),
            ("correction", correction.into()),
        ]);
        let start = turn.take(&mut script, draw, &inputs);
        let given = blocks::Turn {
            phases: [centre; 3],
            age,
            motion,
            ..Default::default()
        };
        let (phase, slipped) = models[element].step(&config, &given, correction);
        script.expect("slipped", start + 4, HOLD, slipped.into());
        script.expect(
            "phase",
            start + hdl::conjugator::Divider::LATENCY,
            HOLD,
            word(correct(&config, phase, delta)),
        );
    }
    script
}

pub fn conjugator(draw: &mut Draw) -> Script {
    use hdl::conjugator::Conjugator as Hardware;
    let reference = draw.reference(ELEMENTS);
    let mut config = draw.config(reference);
    config.block_log2 = 8 + draw.below(9) as u8;
    config.max_disagreement = draw.pick(&[config.max_disagreement, 4095, 4096, 9000]);
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let motion = any_motion(draw, config.has_search());
    drive_motion(&mut script, motion);
    let mut models = [(Conjugator::default(), History::default()); ELEMENTS];
    let mut quiet_from = 0;
    for block in 0..(TURNS / ELEMENTS) as u32 {
        let (overdue, mut doubted) = (draw.chance(0.5), 0);
        script.drive("block", turn.cycle + 1, block.into());
        script.drive("overdue", turn.cycle + 1, overdue.into());
        for (element, (model, history)) in models.iter_mut().enumerate() {
            let (delta, offset) = (any_delta(draw), draw.phase());
            let given = blocks::Turn {
                block,
                phases: draw.phases(),
                forget: draw.chance(0.02),
                rate: draw.phase(),
                motion,
                stale: draw.chance(0.05),
                ..Default::default()
            };
            let given = history.next(draw, given);
            let inputs = [
                standing(&config, &given),
                ports([("stale", given.stale.into())]),
                turn_of(element, &given),
                ports([
                    ("delta", delta.to_bits().into()),
                    ("rate", word(given.rate)),
                ]),
                tones("phases", given.phases),
            ];
            let start = turn.take(&mut script, draw, &inputs.concat());
            script.drive("tx_offset", start + 3, word(offset));
            let done = start + Hardware::LATENCY;
            let out = model.step(&config, &given, delta);
            script.expect_strobes("done", [done]);
            script.expect("done_for", quiet_from, done - quiet_from, 0);
            script.expect("done_for", done, 1, 1 << element);
            script.expect("due_for", done - 1, 1, 1 << element);
            quiet_from = done + 1;
            script.expect("tx_phase", done, HOLD, word(out.phase + offset));
            script.expect("locked", done, HOLD, out.locked.into());
            script.expect("vetoed", done, HOLD, out.vetoed.into());
            let edges = 1 + u32::from(overdue);
            let load = transmitter::Load::new(
                true,
                out.phase + offset,
                out.rate,
                edges,
                config.block_log2,
            );
            let load = Load {
                phase: phase(load.phase),
                step: low_bits(load.step),
            };
            script.expect_word("load", done, load);
            doubted |= i64::from(out.doubted) << element;
        }
        turn.cycle += Hardware::BUSY;
        script.expect("doubted", turn.cycle, 1, doubted);
    }
    script
}
