//! `tritone_axi` under Icarus, driven by cocotb and cocotbext-axi: see `axi_client.py`.
//!
//! This side exports the IP, and writes down what the golden model gives.

use std::fs;

use serde_json::{Value, json};
use tritone::model::blocks::transmitter::transmit;
use tritone::model::{Config, Core, Estimate, Plan, Reference, ReferenceWord, Sample, Trim, Turns};
use tritone_bench::tools::Tool;
use tritone_hdl::Target;
use tritone_hdl::export::Export;
use tritone_hdl::registers::{estimate_to_words, writes};

use crate::{TESTS, folder, pilot, python, random_trims, short_plan, succeed};

const ELEMENTS: usize = 3;

/// The model, taken through one plan after another.
#[derive(Default)]
struct Run {
    core: Option<Core>,
    carrier: u64,
}

impl Run {
    /// The settings, the samples and the answers of `blocks` on one plan.
    fn stretch(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: Vec<Trim>,
        blocks: usize,
    ) -> Value {
        let config = plan.config(reference);
        let rx = pilot(plan, ELEMENTS, blocks * plan.block());
        let core = self
            .core
            .get_or_insert_with(|| Core::new(config.clone(), trims.clone()).unwrap());
        core.reconfigure(config.clone(), trims.clone()).unwrap();
        let from_outside = |block| ReferenceWord {
            block,
            good: true,
            phases: [1234567, 7654321, 4242424].map(Turns::from_bits),
        };
        let mut references: Vec<_> = (1..blocks as u16).map(from_outside).collect();
        core.supply_references(&references);
        let (estimates, tx) = core.process_and_transmit(&rx);
        assert!(estimates.last().unwrap().valid());
        if reference != Reference::External {
            references = core.references().to_vec();
        }

        let settings = writes(&config, &trims)
            .into_iter()
            .map(|it| (it.name, it.value));
        let reference = |it: &ReferenceWord| {
            let [centre, upper, lower] = it.phases.map(Turns::bits);
            [it.block.into(), it.good.into(), centre, upper, lower]
        };
        json!({
            "block": plan.block(),
            "settings": Vec::from_iter(settings),
            "rx": words(&rx),
            "results": Vec::from_iter(estimates.iter().map(estimate_to_words)),
            "references": Vec::from_iter(references.iter().map(reference)),
            "tx": words(&tx),
            "tx_soonest": words(&self.soonest(&config, &trims, &estimates, rx.len() / ELEMENTS)),
        })
    }

    /// The transmit samples if each estimate went on the air straight after its window, as it
    /// does when the stream pauses there.
    fn soonest(
        &mut self,
        config: &Config,
        trims: &[Trim],
        estimates: &[Estimate],
        count: usize,
    ) -> Vec<Sample> {
        let windows: Vec<_> = estimates.chunks(ELEMENTS).collect();
        let mut sent = Vec::new();
        for sample in 0..count {
            // The first window ends with the second block.
            let window = (sample / config.block()).checked_sub(2);
            for (element, trim) in trims.iter().enumerate() {
                let latest = window.map(|window| windows[window][element]);
                sent.push(match latest.filter(Estimate::valid) {
                    Some(estimate) => transmit(self.carrier, estimate.tx_phase, trim.amplitude),
                    None => Sample::default(),
                });
            }
            self.carrier = self.carrier.wrapping_add(config.downlink_step);
        }
        sent
    }
}

fn words(samples: &[Sample]) -> Vec<u32> {
    let word = |it: &Sample| u32::from(it.im as u16) << 16 | u32::from(it.re as u16);
    samples.iter().map(word).collect()
}

#[test]
#[ignore = "runs Icarus for a quarter of a minute; .ci/run runs it"]
fn an_independent_axi_client_gets_the_model_s_results() {
    let folder = folder("axi");
    let built_with = Plan::built_in("bench").unwrap().config(Reference::None);
    let export = Export::new(&built_with, &random_trims(ELEMENTS, 0), Target::Generic).unwrap();
    for (name, text) in export.files() {
        fs::write(folder.join(name), text).unwrap();
    }

    let (harmonic, paper) = (short_plan("harmonic", 256), short_plan("paper", 512));
    let trims = |seed| random_trims(ELEMENTS, seed);
    let mut changing = Run::default();
    let vectors = json!({
        "before": changing.stretch(&harmonic, Reference::None, trims(1), 4),
        "after": changing.stretch(&paper, Reference::Local(1), trims(2), 6),
        "long": Run::default().stretch(&harmonic, Reference::None, trims(3), 14),
        "external": Run::default().stretch(&harmonic, Reference::External, trims(4), 3),
    });
    fs::write(folder.join("vectors.json"), vectors.to_string()).unwrap();
    let log = succeed(python(&folder, &[Tool::Icarus]).arg(format!("{TESTS}/axi_client.py")));
    assert!(log.contains("TESTS=6 PASS=6"), "{log}");
}
