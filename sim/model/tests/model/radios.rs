//! Plans for real radios: their bands, their faults and their oscillators.

use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{Core, Mode, Pilot, Plan, PlanError, PlanSpec, Reference, Trim};

use crate::{conjugate, error_deg};

fn harmonic() -> PlanSpec {
    PlanSpec::built_in("harmonic").unwrap()
}

/// 5.8 GHz on a radio of 61.44 MS/s and 56 MHz.
fn narrow() -> PlanSpec {
    let mut spec =
        PlanSpec::new(5.8e9, 256, 22.65625e6, Mode::Direct).with_receiver(61.44e6, 5.842e9);
    (spec.bandwidth_hz, spec.tx_lo_hz) = (Some(56e6), Some(5.79e9));
    spec
}

/// A receiver of 2.4 MS/s, tuned 10 kHz above the centre tone.
fn dongle() -> PlanSpec {
    PlanSpec::new(432.6e6, 618, 700e3, Mode::Direct).with_receiver(2.4e6, 434.01e6)
}

/// The message of a refusal, and the plan that it suggests.
#[track_caller]
fn refusal(spec: PlanSpec) -> (String, Option<Plan>) {
    let error = Plan::new(spec).unwrap_err();
    let message = error.to_string();
    let (PlanError::Crowded { suggestion, .. } | PlanError::OutOfBand { suggestion, .. }) = error
    else {
        panic!("{message}")
    };
    (message, suggestion.map(|spec| Plan::new(*spec).unwrap()))
}

#[test]
fn a_direct_sampling_receiver_may_tune_onto_the_carrier() {
    let mut spec = PlanSpec::new(38750.0, 2, 1e3, Mode::SingleTone).with_receiver(12001.0, 77.5e3);
    spec.block = 8192;
    assert!(refusal(spec.clone()).0.starts_with("DC falls 0 Hz"));
    spec.dc_db = Some(-120.0);
    assert!(
        refusal(spec.clone())
            .0
            .starts_with("the image of the centre tone")
    );
    spec.image_db = Some(-120.0);
    let (plan, path) = (Plan::new(spec).unwrap(), Path::new(700.0, 0.0));
    assert_eq!(plan.warnings(), [""; 0]);
    let samples = Pilot::new(&plan).record(1, 4 * plan.block(), |_, _| path);
    let last = conjugate(&plan, &samples).pop().unwrap();
    assert!(last.valid() && error_deg(&plan, &last, path).abs() < 0.02);
}

#[test]
fn the_transmit_samples_hold_the_downlink_where_the_plan_says() {
    let moved = |name| {
        let mut spec = PlanSpec::built_in(name).unwrap().with_mode(Mode::Direct);
        spec.tx_lo_hz = Some(2.44e9);
        spec
    };
    for (spec, alias_hz) in [
        (harmonic(), 48e6),
        (moved("harmonic"), 10e6),
        (moved("paper"), 10e6),
    ] {
        let (plan, path) = (Plan::new(spec).unwrap(), Path::new(0.4, 40.0));
        assert!((plan.downlink().alias_hz - alias_hz).abs() < 1e-3);
        let samples = Pilot::new(&plan).record(1, 6 * plan.block(), |_, _| path);
        let mut core = Core::new(plan.config(Reference::None), vec![Trim::default()]).unwrap();
        for (k, sent) in core
            .process_and_transmit(&samples)
            .1
            .iter()
            .enumerate()
            .skip(20_000)
        {
            let turns = f64::from(sent.im).atan2(sent.re.into()).to_degrees() / 360.0;
            let truth = alias_hz / 100e6 * k as f64 + path.phase_turns(plan.downlink_hz());
            assert!(360.0 * wrap_turns(turns - truth).abs() < 0.05);
        }
    }
}

#[test]
fn what_lies_outside_the_band_is_refused() {
    type Edit = fn(&mut PlanSpec);
    let edits: [(Edit, &str, &str); 4] = [
        (
            |spec| spec.lo_hz = Some(5.44e9),
            "the upper tone lies 427.969 MHz",
            "try lo_hz = 5.84",
        ),
        (
            |spec| spec.tx_lo_hz = None,
            "the downlink lies 42 MHz",
            "try tx_lo_hz = 5.786e9",
        ),
        (
            |spec| spec.search_ppm = Some(400.0),
            "upper tone is searched for up to 28.3",
            "try lo_hz",
        ),
        (
            |spec| spec.bandwidth_hz = Some(20e6),
            "passes only 10 MHz",
            "--propose",
        ),
    ];
    for (edit, cause, cure) in edits {
        let mut spec = narrow();
        edit(&mut spec);
        let (message, suggestion) = refusal(spec);
        assert!(
            message.contains(cause) && message.contains(cure),
            "{message}"
        );
        assert_eq!(suggestion.is_some(), cure != "--propose");
    }
}

#[test]
fn a_good_narrow_plan_draws_no_warning_and_a_mistyped_offset_is_told_of_the_grid() {
    assert_eq!(Plan::new(narrow()).unwrap().warnings(), [""; 0]);
    let mut spec = narrow();
    spec.offset_hz = 22.66e6;
    let plan = Plan::new(spec).unwrap();
    let [warning] = plan.warnings() else {
        panic!("{:?}", plan.warnings())
    };
    assert!(
        warning.contains("offset_hz = 22.65625e6 is on the grid"),
        "{warning}"
    );

    let chernoff = Plan::new(narrow().with_mode(Mode::Chernoff)).unwrap();
    assert!(chernoff.notes()[0].ends_with("mode = \"direct\" magnifies it less"));
}

#[test]
fn the_downlink_on_a_tone_is_warned_of_and_not_refused() {
    let mut spec = harmonic().with_receiver(229.6875e6, 2.602e9);
    let plan = Plan::new(spec.clone()).unwrap();
    let warning = &plan.warnings()[0];
    assert!(
        warning.contains("own downlink falls 0 Hz from the upper tone"),
        "{warning}"
    );
    let worst_deg = |plan: &Plan| {
        let path = Path::new(0.3, 40.0);
        let samples = Pilot::new(plan)
            .with_leak(-20.0)
            .record(1, 4 * plan.block(), |_, _| path);
        error_deg(plan, &conjugate(plan, &samples).pop().unwrap(), path).abs()
    };
    assert!(worst_deg(&plan) > 1.0);

    let advised = warning.split("try sample_rate_hz = ").nth(1).unwrap();
    let mended = Plan::new(harmonic().with_receiver(advised.parse().unwrap(), 2.602e9)).unwrap();
    assert!(mended.warnings().is_empty() && worst_deg(&mended) < 0.02);

    spec.leak_db = Some(-120.0);
    assert_eq!(Plan::new(spec).unwrap().warnings(), [""; 0]);
}

#[test]
fn a_search_cannot_reach_dc_an_image_or_another_tone() {
    // 100 ppm is 43.4 kHz.
    let cases = [
        (434.03e6, 700e3, "can take DC for the centre tone", -120.0),
        (434.38e6, 700e3, "can take the image of the", -30.0),
        (
            434.5e6,
            70e3,
            "can take the upper tone for the centre tone",
            -30.0,
        ),
    ];
    for (lo_hz, offset_hz, cause, image_db) in cases {
        let mut spec = dongle().with_receiver(2.4e6, lo_hz);
        (spec.offset_hz, spec.image_db, spec.block) = (offset_hz, Some(image_db), 65536);
        Plan::new(spec.clone()).unwrap();
        spec.search_ppm = Some(100.0);
        let (message, suggestion) = refusal(spec);
        assert!(message.contains(cause), "{message}");
        assert_eq!(suggestion.is_some(), offset_hz == 700e3, "{message}");
    }
    let mut spec = harmonic();
    spec.search_ppm = Some(50.0);
    assert_eq!(Plan::new(spec).unwrap().warnings(), [""; 0]);
}

#[test]
fn a_suggested_lo_tells_an_inverted_pilot_from_an_upright_one() {
    // 41 ppm slow, its centre tone is at +7.8 kHz. Inverted, that is within 5 ppm of its place.
    let plan = Plan::new(dongle()).unwrap();
    assert!((plan.ambiguous_ppm().unwrap() - 23.04).abs() < 0.01);
    let asked_for = plan.unambiguous_lo_hz(200.0).unwrap();
    let suggested = refusal(dongle().with_receiver(2.4e6, 434e6)).1.unwrap();
    for lo_hz in [asked_for, suggested.lo_hz()] {
        assert!((86.8e3..100e3).contains(&(lo_hz - 434e6).abs()), "{lo_hz}");
    }
}

#[test]
fn the_further_lines_of_a_modulated_pilot_are_neighbours() {
    // Five offsets are four sample rates.
    let mut spec = PlanSpec::built_in("paper").unwrap();
    spec.pm_index_rad = Some(1.2);
    assert!(refusal(spec).0.contains("the pilot's line at"));
    for index_rad in [0.2, 1.2] {
        let mut spec = harmonic();
        spec.pm_index_rad = Some(index_rad);
        assert_eq!(Plan::new(spec).unwrap().warnings(), [""; 0]);
    }
}

#[test]
fn advice_on_the_block_keeps_the_loop_within_reach() {
    let mut spec = harmonic();
    spec.block = 256;
    assert!(Plan::new(spec.clone()).unwrap().notes()[0].contains("try block = "));
    // At any longer block, this is wider than the widest loop.
    spec.loop_hz = Some(55e3);
    assert!(!Plan::new(spec).unwrap().notes()[0].contains("try block = "));
}
