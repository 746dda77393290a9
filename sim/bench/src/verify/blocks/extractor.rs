//! The tone-phase extractor.

use tritone_hdl::datapath::extractor::TonePhaseExtractor as Hardware;
use tritone_model::Reference;
use tritone_model::blocks::extractor::TonePhaseExtractor;
use tritone_model::timing::MEASUREMENT_INTERVAL;

use super::{Draw, ELEMENTS, Script, bundle, measured, order, ports, steered, with_settings};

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
        script.pulse("rx_valid", cycle);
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
                measured(measurement),
                bundle("steered", steered(&window.steered)),
            ];
            script.expect_strobes("done", [cycle]);
            for (port, value) in outputs.concat() {
                script.expect(port, cycle, MEASUREMENT_INTERVAL, value);
            }
        }
    }
    script
}
