//! The tone-phase extractor.

use tritone_hdl::datapath::extractor::TonePhaseExtractor as Hardware;
use tritone_model::blocks::extractor::TonePhaseExtractor;
use tritone_model::timing::MEASUREMENT_INTERVAL;
use tritone_model::{Reference, Turns};

use super::{Draw, ELEMENTS, Script, bundle, clips, order, ports, reading, steered, with_settings};

pub fn extractor(draw: &mut Draw) -> Script {
    let block = draw.pick(&[256, 256, 512, 1024]);
    let plan = draw.plan(block);
    let config = plan.config(Reference::None);
    let count = 12 * plan.block();
    let samples = draw.frames(&plan, ELEMENTS, count);
    let arrivals = draw.arrivals(4, count);

    let mut script = with_settings(&config);
    script.vectors = samples.len() as u64;
    for (frame, &cycle) in samples.chunks(ELEMENTS).zip(&arrivals) {
        script.pulse("rx_coming", cycle - 1);
        for (element, sample) in frame.iter().enumerate() {
            script.drive(format!("rx_i_{element}"), cycle, sample.re.into());
            script.drive(format!("rx_q_{element}"), cycle, sample.im.into());
        }
    }

    let (mut model, steers) = (TonePhaseExtractor::new(ELEMENTS), draw.chance(0.5));
    for (samples, arrivals) in samples
        .chunks(ELEMENTS * plan.block())
        .zip(arrivals.chunks(plan.block()))
    {
        if steers {
            let next = draw.order();
            script.drive_word("order", arrivals[8], order(next));
            script.pulse("ordered", arrivals[8]);
            model.steer(next);
        }
        let Some((taken, window)) = model.process(&config, samples).pop() else {
            continue;
        };
        for (element, measurement) in window.measurements.iter().enumerate() {
            let cycle = arrivals[taken - 1] + Hardware::LATENCY + MEASUREMENT_INTERVAL * element;
            let outputs = [
                ports([
                    ("block", window.block.into()),
                    ("fresh", window.fresh.into()),
                    ("element", element as i64),
                ]),
                clips(measurement),
                bundle("steered", steered(&window.steered)),
            ];
            script.expect_strobes("done", [cycle]);
            script.expect(
                "next_element",
                cycle - 2,
                MEASUREMENT_INTERVAL,
                element as i64,
            );
            let mut envelope = bundle("reading", reading(Turns::ZERO, measurement.envelope));
            let (level, value) = envelope.pop().expect("a reading ends with its level");
            script.expect(level, cycle, 1, value);
            for tone in 0..3 {
                let tone_reading = reading(measurement.phases[tone], measurement.levels[tone]);
                script.expect_word("reading", cycle + 1 + tone, tone_reading);
            }
            for (port, value) in outputs.concat() {
                script.expect(port, cycle, MEASUREMENT_INTERVAL, value);
            }
        }
    }
    script
}
