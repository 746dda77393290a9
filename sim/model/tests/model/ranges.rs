//! What the planner says of noise and an off-grid plan's path range, against many seeded starts.
//! Run with `--include-ignored --nocapture` to see the figures.

use rayon::prelude::*;
use tritone_model::physics::Path;
use tritone_model::{Core, DividerStart, Mode, Pilot, Plan, PlanSpec, Reference, Trim};

use crate::{error_deg, mean, rms};

const STARTS: u64 = 300;
const TECU: f64 = 200.0;

/// A range off costs 65°. The loop is this much `narrower` than the block rate.
fn off_grid(n: u32, narrower: Option<f64>) -> Plan {
    let offset_hz = 1.1 * 2.45e9 / f64::from(n);
    let rate_hz = 3.59 * offset_hz;
    let mut spec = PlanSpec::new(2.45e9, n, offset_hz, Mode::Direct)
        .with_receiver(rate_hz, 2.45e9 + 1.63 * offset_hz);
    (spec.block, spec.loop_hz) = (256, narrower.map(|it| rate_hz / 256.0 / it));
    Plan::new(spec).unwrap()
}

struct Start {
    /// What noise added to the first valid row's geometry, in turns.
    noise_turns: f64,
    errors_deg: Vec<f64>,
}

impl Start {
    fn stays_off(&self) -> bool {
        mean(&self.errors_deg[16..]).abs() > 40.0
    }
}

/// The first 32 valid rows of each, with the path at this share of its range.
fn starts(plan: &Plan, share: f64, snr_db: f64) -> Vec<Start> {
    let path = Path::new(share * plan.path_range_m().unwrap(), TECU);
    let start = |seed| {
        let mut core = Core::new(plan.config(Reference::None), vec![Trim::default()]).unwrap();
        let mut pilot = Pilot::new(plan).with_level(-36.0).with_noise(snr_db, seed);
        let rows = (0..2000).flat_map(|_| core.process(&pilot.record(1, 256, |_, _| path)));
        let valid: Vec<_> = rows.filter(|it| it.valid()).take(32).collect();
        let k = plan.coefficients();
        Start {
            noise_turns: k.c * (valid[0].tec_tecu().unwrap() - TECU) / k.tec_range_tecu,
            errors_deg: valid.iter().map(|it| error_deg(plan, it, path)).collect(),
        }
    };
    (0..STARTS).into_par_iter().map(start).collect()
}

fn tells(findings: &[String]) -> bool {
    findings.iter().any(|it| it.contains("path range off"))
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn at_the_snr_that_the_planner_gives_half_the_range_is_four_deviations_from_its_end() {
    for (n, narrower) in [
        (32, None),
        (64, Some(8.0)),
        (64, Some(24.0)),
        (32, Some(512.0)),
    ] {
        let plan = off_grid(n, narrower);
        let snr_db = plan.tolerance().range_snr_db.unwrap();
        let starts = starts(&plan, 0.5, snr_db);
        let noise: Vec<_> = starts.iter().map(|it| it.noise_turns).collect();
        let deviations = 0.25 / rms(&noise);
        println!("n = {n}, loop {narrower:?}: {deviations:.2} deviations at {snr_db:.1} dB");
        assert!((3.6..4.6).contains(&deviations));
        let mut errors_deg = starts.iter().flat_map(|it| &it.errors_deg);
        assert!(errors_deg.all(|it| it.abs() < 20.0));
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_plans_that_stay_a_range_off_at_their_own_snr_are_warned_of() {
    for (n, narrower, stays) in [
        (32, None, false),
        (128, None, true),
        (64, Some(8.0), true),
        (32, Some(40.0), true),
    ] {
        let plan = off_grid(n, narrower);
        let starts = starts(&plan, 0.0, plan.tolerance().snr_db);
        let off = starts.iter().filter(|it| it.stays_off()).count();
        println!("n = {n}, loop {narrower:?}: {off} of {STARTS} stay off");
        assert_eq!(
            (off > 0, tells(plan.warnings()), tells(plan.notes())),
            (stays, stays, !stays)
        );
    }
}

#[test]
fn the_offset_that_the_warning_gives_ends_it() {
    let plan = off_grid(32, Some(40.0));
    let warning = plan.warnings().concat();
    assert!(warning.contains("valid but 65° wrong; offset_hz = 76.5625e6 is on"));
    let mut spec = plan.spec().clone();
    spec.offset_hz = 76.5625e6;
    let mended = Plan::new(spec).unwrap();
    assert_eq!(mended.tolerance().range_snr_db, None);
    assert!(!tells(mended.warnings()) && !tells(mended.notes()));
}

#[test]
fn only_a_mode_that_counts_ranges_is_told_and_only_if_it_works_so_low() {
    let paper = Plan::built_in("paper").unwrap();
    assert!(paper.tolerance().range_snr_db.unwrap() < paper.min_snr_db());
    assert!(!tells(paper.notes()));
    assert!(tells(paper.with_mode(Mode::Direct).unwrap().notes()));
    let mut spec = paper.spec().clone();
    spec.divider = Some(DividerStart::Zero);
    assert_eq!(Plan::new(spec).unwrap().tolerance().range_snr_db, None);
}
