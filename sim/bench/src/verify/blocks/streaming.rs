//! Blocks that take an operand on every clock.

use num_complex::Complex;
use tritone_hdl::datapath::extractor::{Cordic, Mixer, Polar};
use tritone_hdl::datapath::math::Oscillator;
use tritone_hdl::datapath::words::{Load, low_bits, phase};
use tritone_model::Turns;
use tritone_model::blocks::extractor::{cordic, mixer, polar};
use tritone_model::blocks::math::sine::phasor;
use tritone_model::blocks::transmitter;
use tritone_model::format::inner::{CORDIC_BITS, FILTER_BITS};
use tritone_model::timing::{PHASE_WORD_CLOCKS, TRANSMIT_CLOCKS};

use super::{Draw, Script, reading, word};

const VECTORS: usize = 4000;

/// A script that `vector` fills, one cycle at a time.
fn stream(mut vector: impl FnMut(&mut Script, usize)) -> Script {
    let mut script = Script::default();
    script.vectors = VECTORS as u64;
    (0..VECTORS).for_each(|cycle| vector(&mut script, cycle));
    script
}

/// A 24-bit phase as an NCO's 48-bit one.
fn nco(phase: Turns) -> u64 {
    u64::from(phase.bits()) << 24
}

fn drive_vector(script: &mut Script, cycle: usize, vector: Complex<i64>) {
    script.drive("vector_0", cycle, vector.re);
    script.drive("vector_1", cycle, vector.im);
}

pub fn oscillator(draw: &mut Draw) -> Script {
    stream(|script, cycle| {
        let phase = draw.phase();
        script.drive("phase", cycle, word(phase));
        script.expect("cos", cycle + Oscillator::LATENCY, 1, phasor(nco(phase)).re);
        script.expect("sin", cycle + Oscillator::LATENCY, 1, phasor(nco(phase)).im);
    })
}

pub fn mixer(draw: &mut Draw) -> Script {
    stream(|script, cycle| {
        let (sample, centre, offset) = (
            draw.sample(),
            phasor(nco(draw.phase())),
            phasor(nco(draw.phase())),
        );
        script.drive("i", cycle, sample.re.into());
        script.drive("q", cycle, sample.im.into());
        script.drive("centre_cos", cycle, centre.re);
        script.drive("centre_sin", cycle, centre.im);
        script.drive("offset_cos", cycle + Mixer::OFFSET_LAG, offset.re);
        script.drive("offset_sin", cycle + Mixer::OFFSET_LAG, offset.im);
        for (channel, halves) in mixer::mix_in_halves(sample, centre, offset)
            .into_iter()
            .enumerate()
        {
            let lead = Mixer::LEAD * usize::from(channel >= Mixer::FIRST_EARLY);
            script.expect(
                format!("channels_{channel}"),
                cycle + Mixer::LATENCY - lead,
                1,
                halves,
            );
        }
    })
}

fn check_cordic(script: &mut Script, draw: &mut Draw, cycle: usize) {
    let vector = draw.vector(CORDIC_BITS);
    let (angle, length) = cordic::cordic(vector);
    drive_vector(script, cycle, vector);
    script.expect("angle", cycle + Cordic::LATENCY, 1, word(angle));
    let tag = draw.signed(6);
    script.drive("tag", cycle, tag);
    script.expect("length_tag", cycle + Cordic::LENGTH_LATENCY, 1, tag);
    script.expect("length", cycle + Cordic::LENGTH_LATENCY, 1, length.into());
}

pub fn cordic(draw: &mut Draw) -> Script {
    stream(|script, cycle| check_cordic(script, draw, cycle))
}

/// A burst of two elements' vectors.
pub const RING: usize = 8;

pub fn cordic_ring(draw: &mut Draw) -> Script {
    let (mut script, mut start) = (Script::default(), 1);
    script.vectors = VECTORS as u64;
    for _ in 0..VECTORS / RING {
        for cycle in start..start + RING {
            script.pulse("coming", cycle - 1);
            check_cordic(&mut script, draw, cycle);
        }
        start += RING + Cordic::LATENCY + draw.below(RING);
    }
    script
}

pub fn polar(draw: &mut Draw) -> Script {
    let block_log2 = 8 + draw.below(9) as u8;
    stream(|script, cycle| {
        let vector = draw.vector(FILTER_BITS);
        let (phase, level) = polar::polar(vector, block_log2);
        script.drive("block_log2", cycle, block_log2.into());
        drive_vector(script, cycle, vector);
        script.expect_word("reading", cycle + Polar::LATENCY, reading(phase, level));
    })
}

pub fn transmitter(draw: &mut Draw) -> Script {
    let mut model = transmitter::PhaseWord::default();
    // What the last clock announced, and the clock of the latest mute.
    let (mut sample, mut block_ends, mut announced, mut muted_at) = (false, false, None, 0);
    stream(|script, cycle| {
        let (carrier, amplitude, new_phase) = (draw.phase(), draw.trim().amplitude, draw.phase());
        let (mute, loads_next, valid) = (draw.chance(0.02), draw.chance(0.2), draw.chance(0.8));
        if mute {
            muted_at = cycle;
        }
        let loads_next = loads_next && cycle > muted_at + 1;
        script.drive("carrier", cycle, word(carrier));
        script.drive("amplitude", cycle, amplitude.into());
        let (step, coming) = (draw.signed(32) as u32, draw.chance(0.8));
        let ends_next = coming && draw.chance(0.1);
        script.drive_word(
            "update",
            cycle,
            Load {
                phase: phase(new_phase),
                step: low_bits(step),
            },
        );
        script.drive("coming", cycle, coming.into());
        script.drive("block_ends_next", cycle, ends_next.into());
        script.drive("mute", cycle, mute.into());
        script.drive("loads_next", cycle, loads_next.into());
        script.drive("load", cycle, announced.is_some().into());
        script.drive("valid", cycle, valid.into());

        let sent = model
            .on_air()
            .map(|phase| transmitter::transmit(nco(carrier), phase, amplitude));
        script.expect(
            "i",
            cycle + TRANSMIT_CLOCKS,
            1,
            sent.unwrap_or_default().re.into(),
        );
        script.expect(
            "q",
            cycle + TRANSMIT_CLOCKS,
            1,
            sent.unwrap_or_default().im.into(),
        );
        let new = announced.map(|step| transmitter::Load {
            valid,
            phase: new_phase,
            step,
        });
        model.advance(sample.into(), block_ends, new);
        (sample, block_ends, announced) = (coming, ends_next, loads_next.then_some(step));
        if mute {
            model = transmitter::PhaseWord::default();
        }
        let on_air = model.on_air();
        script.expect(
            "enable",
            cycle + PHASE_WORD_CLOCKS,
            1,
            on_air.is_some().into(),
        );
        script.expect(
            "phase",
            cycle + PHASE_WORD_CLOCKS,
            1,
            word(on_air.unwrap_or_default()),
        );
    })
}
