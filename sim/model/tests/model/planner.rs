use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{
    Core, DividerStart, Mode, Plan, PlanError, PlanSpec, Reference, Sampling, Trim,
};

fn paper() -> PlanSpec {
    PlanSpec::built_in("paper").unwrap()
}

fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

#[test]
fn the_built_in_plans_have_the_published_constants_and_no_warning() {
    let table = [
        (
            "paper",
            [64.16744, -1.9140625, 0.958025],
            1023.99,
            [10.0, 0.28],
        ),
        ("harmonic", [70.06434, -2.0, 1.09375], 1118.09, [10.9, 0.31]),
    ];
    for (name, [g, a, b], range_tecu, [chernoff_deg, direct_deg]) in table {
        let plan = Plan::built_in(name).unwrap();
        let k = plan.coefficients();
        assert_eq!(plan.warnings(), [] as [&str; 0]);
        assert_near(k.g, g, 1e-5);
        assert_near(k.a, a, 1e-9);
        assert_near(k.b, b, 1e-6);
        assert_near(k.tec_range_tecu, range_tecu, 0.01);
        assert_near(k.rms_error_deg(Mode::Chernoff, 60.3), chernoff_deg, 0.1);
        assert_near(k.rms_error_deg(Mode::Direct, 60.3), direct_deg, 0.01);
    }
    assert_near(
        Plan::built_in("paper").unwrap().path_range_m().unwrap(),
        1.87,
        0.01,
    );
    assert_eq!(Plan::built_in("harmonic").unwrap().path_range_m(), None);
}

#[test]
fn both_estimators_are_exact_in_floating_point() {
    let plan = Plan::built_in("paper").unwrap();
    let (k, path) = (plan.coefficients(), Path::new(1234.5, 1000.0));
    let [centre, upper, lower] = plan.tones().map(|tone| path.phase_turns(tone.frequency_hz));
    let (delta, truth) = (
        upper + lower - 2.0 * centre,
        path.phase_turns(plan.downlink_hz()),
    );
    assert_near(-delta * k.tec_range_tecu, 1000.0, 1e-6);
    assert_near(wrap_turns(k.r * centre + k.g * delta - truth), 0.0, 1e-8);
    assert_near(
        wrap_turns(centre + k.a * (centre - lower) + k.b * delta - truth),
        0.0,
        1e-8,
    );
}

#[test]
fn a_crowded_plan_is_refused_with_one_that_is_accepted() {
    let mut real = paper().with_receiver(100e6, 2.603125e9 - 10e6);
    real.sampling = Some(Sampling::Real);
    let cases = [
        (
            paper().with_receiver(80.2e6, 2.602e9),
            "tone aliases to 200 kHz from the",
            "sample_rate_hz =",
        ),
        (
            paper().with_receiver(100e6, 2.603125e9),
            "DC falls 0 Hz from the centre tone",
            "lo_hz =",
        ),
        (real, "the image of the", "lo_hz ="),
    ];
    for (spec, expected_cause, expected_cure) in cases {
        let Err(PlanError::Crowded {
            cause,
            cure,
            suggestion,
        }) = Plan::new(spec)
        else {
            panic!("{expected_cause} was not refused")
        };
        assert!(
            cause.contains(expected_cause) && cure.contains(expected_cure),
            "{cause}; {cure}"
        );
        assert_eq!(
            Plan::new(*suggestion.unwrap()).unwrap().warnings(),
            [] as [&str; 0]
        );
    }
}

#[test]
fn a_bad_value_is_refused_by_its_key() {
    type Edit = fn(&mut PlanSpec);
    let edits: [(&str, Edit); 18] = [
        ("downlink_hz", |spec| spec.downlink_hz = f64::NAN),
        ("n", |spec| spec.n = 0),
        ("offset_hz", |spec| spec.offset_hz = 3e9),
        ("block", |spec| spec.block = 1000),
        ("sample_rate_hz", |spec| spec.sample_rate_hz = None),
        ("lo_hz", |spec| spec.lo_hz = Some(-1.0)),
        ("acquire_blocks", |spec| spec.acquire_blocks = Some(0)),
        ("average_blocks", |spec| spec.average_blocks = Some(3)),
        ("search_ppm", |spec| spec.search_ppm = Some(-1.0)),
        ("loop_hz", |spec| spec.loop_hz = Some(0.0)),
        ("pm_index_rad", |spec| spec.pm_index_rad = Some(2.405)),
        ("pm_index_rad", |spec| {
            (spec.mode, spec.pm_index_rad) = (Mode::TwoTone, Some(1.0))
        }),
        ("tx_lo_hz", |spec| spec.tx_lo_hz = Some(1e300)),
        ("bandwidth_hz", |spec| spec.bandwidth_hz = Some(1e-300)),
        ("dc_db", |spec| spec.dc_db = Some(f64::NAN)),
        ("image_db", |spec| spec.image_db = Some(30.0)),
        ("leak_db", |spec| spec.leak_db = Some(f64::MAX)),
        ("divider", |spec| {
            (spec.mode, spec.divider) = (Mode::SingleTone, Some(DividerStart::Seeded))
        }),
    ];
    for (key, edit) in edits {
        let mut spec = paper();
        edit(&mut spec);
        let message = Plan::new(spec).unwrap_err().to_string();
        assert!(message.starts_with(&format!("{key} ")), "{message}");
        assert!(message.len() < 150, "{message}");
    }
}

#[test]
fn a_plan_that_falls_short_is_told_so() {
    type Edit = fn(&mut PlanSpec);
    let edits: [(&str, Edit); 5] = [
        ("TEC reads correctly only", |spec| spec.offset_hz = 121e6),
        ("rounding is magnified", |spec| {
            (spec.offset_hz, spec.lo_hz) = (9.1234e6, Some(2.58e9))
        }),
        ("repeats every 20 samples", |spec| {
            *spec = paper().with_receiver(200e6, 2.553125e9)
        }),
        ("a longer block", |spec| spec.block = 256),
        ("try acquire_blocks", |spec| spec.acquire_blocks = Some(4)),
    ];
    for (expected, edit) in edits {
        let mut spec = paper();
        edit(&mut spec);
        let plan = Plan::new(spec).unwrap();
        let told = [plan.warnings(), plan.notes()].concat();
        assert!(
            told.iter().any(|it| it.contains(expected)),
            "{expected}: {told:?}"
        );
    }
}

#[test]
fn any_numbers_give_a_refusal_or_registers_in_range() {
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let mut accepted = 0;
    for _ in 0..400 {
        let mut hertz = || 10f64.powf(rng.random_range(-4.0..14.0));
        let (downlink_hz, offset_hz, rate, lo_hz) = (hertz(), hertz(), hertz(), hertz());
        let mut spec = PlanSpec::new(
            downlink_hz,
            1 << rng.random_range(0..17),
            offset_hz,
            Mode::ALL[rng.random_range(0..4)],
        )
        .with_receiver(rate, lo_hz);
        spec.block = 256 << rng.random_range(0..9);
        if let Ok(plan) = Plan::new(spec) {
            Core::new(plan.config(Reference::Local(0)), vec![Trim::default()]).unwrap();
            accepted += 1;
        }
    }
    assert!(accepted > 20);
}
