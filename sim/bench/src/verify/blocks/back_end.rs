//! The blocks from the second difference to the transmit phase.

use tritone_hdl::datapath as hdl;
use tritone_hdl::datapath::words::{Load, Motion, low_bits, phase};
use tritone_model::blocks::conjugator::direct::Direct;
use tritone_model::blocks::conjugator::divider::Divider;
use tritone_model::blocks::conjugator::{Conjugator, correct};
use tritone_model::blocks::math::scaler::scale;
use tritone_model::blocks::second_difference::SecondDifference;
use tritone_model::blocks::{self, transmitter};
use tritone_model::format::inner::AGE_BITS;
use tritone_model::format::{Offset, Unwrapped};
use tritone_model::timing::RESULT_INTERVAL as HOLD;
use tritone_model::{Reference, Turns};

use super::{Draw, ELEMENTS, Script, Turn, Values, ports, tones, with_settings, word};

const TURNS: usize = 600;

fn any_age(draw: &mut Draw) -> u16 {
    let around = draw.pick(&[0, 8, 8, 16, 4096 + 8]);
    let age = if draw.chance(0.5) {
        around + draw.signed(3)
    } else {
        draw.signed(AGE_BITS)
    };
    age as u16 % (1 << AGE_BITS)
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
    // δ₂ stays near one place, which is often an end of the window.
    let (any, spread_bits) = (draw.phase(), draw.pick(&[18, 22, 24]));
    let place = draw.pick(&[Turns::wrap(config.window_start), any]);
    for count in 0..TURNS {
        let (element, [centre, upper, _]) = (count % ELEMENTS, draw.phases());
        let noise = Turns::from_bits(draw.signed(spread_bits) as u32);
        let given = blocks::Turn {
            phases: [centre, upper, place + noise + centre + centre - upper],
            age: any_age(draw),
            forget: draw.chance(0.01),
            ..Default::default()
        };
        let inputs = [turn_of(element, &given), tones("phases", given.phases)];
        let start = turn.take(&mut script, draw, &inputs.concat());
        script.expect("tied", start + 4, HOLD, models[element].tied.into());
        let (delta, tec) = models[element].step(&config, &given);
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
            ("age", age.into()),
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
        script.expect("slipped", start + 3, HOLD, slipped.into());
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
    let mut models = [(Conjugator::default(), 0); ELEMENTS];
    let mut quiet_from = 0;
    for block in 0..(TURNS / ELEMENTS) as u32 {
        let (overdue, mut doubted) = (draw.chance(0.5), 0);
        script.drive("block", turn.cycle + 1, block.into());
        script.drive("overdue", turn.cycle + 1, overdue.into());
        for (element, (model, age)) in models.iter_mut().enumerate() {
            *age = if draw.chance(0.03) { 0 } else { *age + 1 };
            let (delta, offset) = (any_delta(draw), draw.phase());
            let given = blocks::Turn {
                block,
                phases: draw.phases(),
                age: *age,
                forget: draw.chance(0.02),
                rate: draw.phase(),
                motion,
            };
            let inputs = [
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
