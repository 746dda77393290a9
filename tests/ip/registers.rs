//! The register map and its access layer, with no hardware.

use std::collections::HashMap;

use tritone::model::{Core, CoreError, Flags, Mode, Plan, Reference, Trim};
use tritone_hdl::registers::*;

use crate::{pilot, random_trims, short_plan};

fn memory(writes: &[RegisterValue]) -> HashMap<u16, u32> {
    writes.iter().map(|it| (it.address, it.value)).collect()
}

#[test]
fn every_setting_survives_the_way_to_words_and_back() {
    let references = [Reference::None, Reference::Local(15), Reference::External];
    for (name, mode) in [
        ("paper", Mode::Chernoff),
        ("paper", Mode::TwoTone),
        ("bench", Mode::Direct),
    ] {
        let mut spec = Plan::built_in(name).unwrap().spec().clone().with_mode(mode);
        spec.block = 65536;
        spec.acquire_blocks = Some(4096);
        spec.average_blocks = Some(4096);
        spec.max_tilt_db = Some(30.0);
        let plan = Plan::new(spec).unwrap();
        for reference in references {
            let settings = (plan.config(reference), random_trims(16, 1));
            let words = memory(&writes(&settings.0, &settings.1));
            assert_eq!(read_back(16, |address| words[&address]), Ok(settings));
        }
    }
}

#[test]
fn words_that_no_plan_gives_are_refused() {
    let config = Plan::built_in("paper").unwrap().config(Reference::None);
    for (register, value, name) in [
        (BLOCK_LOG2, 7, "block_log2"),
        (REFERENCE_SOURCE, 3, "reference_source"),
    ] {
        let mut words = memory(&writes(&config, &[Trim::default()]));
        words.insert(register.address, value);
        assert_eq!(
            read_back(1, |address| words[&address]),
            Err(CoreError::Register(name))
        );
    }
    assert!(matches!(
        read_back(17, |_| 0),
        Err(CoreError::Elements { .. })
    ));
}

#[test]
fn no_two_words_share_an_address_and_all_leave_the_upper_half_free() {
    let shared = CORE.iter().chain(PLAN).map(|it| (it.address, it.width));
    let elements = (0..16).flat_map(|e| {
        ELEMENT
            .iter()
            .map(move |it| (element_address(e, *it), it.width))
    });
    let mut spans: Vec<_> = shared.chain(elements).collect();
    spans.sort();
    let mut free = 0;
    for (address, width) in spans {
        assert!(address >= free && address % 4 == 0, "{address:#x}");
        free = address + 4 * width.div_ceil(32) as u16;
    }
    assert!(free <= 0x800);
}

#[test]
fn the_flag_masks_are_the_model_s() {
    let masks = [
        CLIPPED,
        WEAK,
        DISTURBED,
        PHASE_STEP,
        NO_REFERENCE,
        ACQUIRING,
        NO_TEC,
    ];
    let model: Vec<u32> = Flags::all().iter().map(|flag| flag.bits().into()).collect();
    assert_eq!(model, masks);
}

#[test]
fn an_estimate_survives_the_way_to_a_record_and_back() {
    let plan = short_plan("paper", 256);
    let mut core = Core::new(plan.config(Reference::Local(9)), random_trims(16, 2)).unwrap();
    let estimates = core.process(&pilot(&plan, 16, 7 * 256));
    assert!(estimates.iter().any(|it| it.tec < 0) && estimates.iter().any(|it| !it.valid()));
    for estimate in estimates {
        assert_eq!(estimate_from_words(estimate_to_words(&estimate)), estimate);
    }
}

#[test]
fn the_manual_shows_the_map_as_it_is() {
    const MARK: &str = "<!-- What follows is generated from hdl/src/registers. -->\n\n";
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/registers.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (introduction, tables) = page.split_once(MARK).unwrap();
    if std::env::var_os("TRITONE_UPDATE_DOCS").is_some() {
        return std::fs::write(path, format!("{introduction}{MARK}{}", manual())).unwrap();
    }
    assert!(
        tables == manual(),
        "run this test with TRITONE_UPDATE_DOCS=1"
    );
}
