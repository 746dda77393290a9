//! The blocks from the second difference to the transmit phase.

use tritone_hdl::datapath as hdl;
use tritone_model::Reference;
use tritone_model::blocks::conjugator::divider::Divider;
use tritone_model::blocks::conjugator::{self, Conjugator};
use tritone_model::blocks::math::scaler::scale;
use tritone_model::blocks::second_difference::SecondDifference;
use tritone_model::format::Unwrapped;
use tritone_model::format::inner::AGE_BITS;
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::{Draw, ELEMENTS, Script, Turn, ports, tones, with_settings, word};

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

pub fn scaler(draw: &mut Draw) -> Script {
    let (mut script, mut turn) = (Script::default(), Turn::new(HOLD));
    for _ in 0..TURNS {
        let (operand, gain) = (draw.signed(32), draw.gain());
        let start = turn.take(
            &mut script,
            draw,
            &ports([("word", operand), ("gain", gain.to_bits())]),
        );
        script.expect(
            "result",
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
    for _ in 0..TURNS {
        let (element, age, phases) = (draw.below(ELEMENTS), any_age(draw), draw.phases());
        let inputs = [
            ports([("element", element as i64), ("age", age.into())]),
            tones("phases", phases),
        ];
        let start = turn.take(&mut script, draw, &inputs.concat());
        let (delta, tec) = models[element].step(&config, phases, age);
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
    for _ in 0..TURNS {
        let (phases, delta) = (draw.phases(), any_delta(draw));
        let inputs = ports([
            ("centre", word(phases[0])),
            ("lower", word(phases[2])),
            ("delta", delta.to_bits().into()),
        ]);
        let done = turn.take(&mut script, draw, &inputs) + hdl::conjugator::Direct::LATENCY;
        script.expect(
            "phase",
            done,
            HOLD,
            word(conjugator::direct(&config, phases, delta)),
        );
    }
    script
}

pub fn divider(draw: &mut Draw) -> Script {
    let mut config = draw.config(Reference::None);
    config.n = draw.pick(&[config.n, config.n, 65532, 65533]);
    let states = config.divider_states() as i32;
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let mut models = [Divider::default(); ELEMENTS];
    for _ in 0..TURNS {
        let (element, age, centre) = (draw.below(ELEMENTS), any_age(draw), draw.phase());
        let any = draw.below(2 * states as usize + 1) as i32 - states;
        let correction = draw.pick(&[0, 0, any, states, -states]);
        let inputs = ports([
            ("element", element as i64),
            ("age", age.into()),
            ("centre", word(centre)),
            ("correction", correction.into()),
        ]);
        let done = turn.take(&mut script, draw, &inputs) + hdl::conjugator::Divider::LATENCY;
        script.expect(
            "phase",
            done,
            HOLD,
            word(models[element].step(&config, centre, age, correction)),
        );
    }
    script
}

pub fn conjugator(draw: &mut Draw) -> Script {
    let config = draw.config(Reference::None);
    let (mut script, mut turn) = (with_settings(&config), Turn::new(HOLD));
    let mut models = [(Conjugator::default(), 0); ELEMENTS];
    let mut quiet_from = 0;
    for _ in 0..TURNS / ELEMENTS {
        for (element, (model, age)) in models.iter_mut().enumerate() {
            *age = if draw.chance(0.03) { 0 } else { *age + 1 };
            let (phases, delta, offset) = (draw.phases(), any_delta(draw), draw.phase());
            let inputs = [
                ports([
                    ("element", element as i64),
                    ("age", (*age).into()),
                    ("delta", delta.to_bits().into()),
                    ("tx_offset", word(offset)),
                ]),
                tones("phases", phases),
            ];
            let done = turn.take(&mut script, draw, &inputs.concat())
                + hdl::conjugator::Conjugator::LATENCY;
            let (phase, locked) = model.step(&config, phases, delta, *age);
            script.expect_strobes("done", [done]);
            script.expect("done_for", quiet_from, done - quiet_from, 0);
            script.expect("done_for", done, 1, 1 << element);
            quiet_from = done + 1;
            script.expect("tx_phase", done, HOLD, word(phase + offset));
            script.expect("locked", done, HOLD, locked.into());
        }
        turn.cycle += hdl::conjugator::Conjugator::BUSY - HOLD * ELEMENTS;
    }
    script
}
