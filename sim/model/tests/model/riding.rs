//! What a short fault costs, over many plans. `sim/bench/tests` has the main cases on the Verilog.
//! Run with `--include-ignored --nocapture` to see the figures.

use num_complex::Complex;
use rayon::prelude::*;
use tritone_model::physics::{Path, SPEED_OF_LIGHT, wrap_turns};
use tritone_model::{Core, DividerStart, Mode, Pilot, Plan, PlanSpec, Reference, Trim};

/// `harmonic` with a short block, and each set of the things that take long to learn.
fn plans() -> Vec<Plan> {
    let mut specs = Vec::new();
    for mode in Mode::ALL {
        for (search_ppm, narrower) in [
            (None, None),
            (Some(700.0), None),
            (None, Some(64.0)),
            (Some(700.0), Some(64.0)),
        ] {
            let mut spec = PlanSpec::built_in("harmonic")
                .unwrap()
                .with_mode(mode)
                .with_receiver(250e6, 2.5837e9);
            (spec.block, spec.search_ppm, spec.acquire_blocks) = (256, search_ppm, Some(64));
            spec.loop_hz = narrower.map(|narrower| 250e6 / 256.0 / narrower);
            specs.push(spec.clone());
            if mode.is_three_tone() && narrower.is_none() {
                spec.average_blocks = Some(16);
                specs.push(spec.clone());
            }
            if mode == Mode::Chernoff && search_ppm.is_none() {
                spec.divider = Some(DividerStart::Zero);
                specs.push(spec);
            }
        }
    }
    specs.into_iter().map(|it| Plan::new(it).unwrap()).collect()
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Dropout,
    /// By so many dB.
    Fade(f64),
    Clipping,
}

#[derive(Clone, Copy, Debug)]
struct Trial {
    fault: Fault,
    /// It strikes the elements from this one on.
    first_struck: usize,
    start: f64,
    blocks: f64,
    turns_a_block: f64,
    /// The second element's path jumps in the middle of the fault.
    jump_turns: f64,
    jump_tecu: f64,
    /// The default is plenty for the mode.
    snr_db: Option<f64>,
}

const STRUCK: f64 = 400.0;

impl Trial {
    fn path(&self, plan: &Plan, element: usize, block: f64) -> Path {
        let jumped = f64::from(u8::from(block > self.start + self.blocks / 2.0));
        let turns = self.turns_a_block * (block - STRUCK) + jumped * self.jump_turns;
        let length_m = turns * SPEED_OF_LIGHT / plan.tones()[0].frequency_hz;
        [
            Path::default(),
            Path::new(length_m, jumped * self.jump_tecu),
        ][element]
    }

    /// For each element and each block from before the fault on, the error in degrees if it is valid.
    fn errors(&self, plan: &Plan, after: usize) -> [Vec<Option<f64>>; 2] {
        let snr_db = if plan.mode() == Mode::Chernoff {
            90.0
        } else {
            46.0
        };
        let pilot = Pilot::new(plan)
            .with_noise(
                self.snr_db.unwrap_or(snr_db),
                (self.start + self.blocks) as u64,
            )
            .with_level(-36.0);
        let count = (self.start + self.blocks) as usize + after;
        let samples = (pilot.with_clock_error(0.2 * plan.search_ppm())).record_with(
            2,
            count * 256,
            |element, time_s, pilot| {
                let block = time_s / plan.time_s(1);
                let path = self.path(plan, element, ((8.0 * block).floor() + 0.5) / 8.0);
                let struck = element >= self.first_struck
                    && (0.0..self.blocks).contains(&(block - self.start));
                let gain = match self.fault {
                    _ if !struck => 1.0,
                    Fault::Dropout => 0.0,
                    Fault::Fade(db) => 10f64.powf(-db / 20.0),
                    Fault::Clipping => 300.0,
                };
                gain * pilot(path).iter().sum::<Complex<f64>>()
            },
        );
        let core = Core::new(plan.config(Reference::Local(0)), vec![Trim::default(); 2]);
        let rows = core.unwrap().process(&samples);
        [0, 1].map(|element| {
            let own = rows
                .iter()
                .filter(|it| it.element == element && f64::from(it.block) > STRUCK - 3.0);
            let error = |it: &tritone_model::Estimate| {
                let truth = self
                    .path(plan, element, it.block.into())
                    .phase_turns(plan.downlink_hz());
                it.valid()
                    .then(|| 360.0 * wrap_turns(it.tx_phase.turns() - truth))
            };
            own.map(error).collect()
        })
    }
}

fn name(plan: &Plan) -> String {
    let (search, divider) = (plan.search_ppm(), plan.divider());
    format!(
        "{}, {divider:?}, search {search}, loop {:?}, average {}",
        plan.mode(),
        plan.loop_hz(),
        plan.average_blocks()
    )
}

const STILL: Trial = Trial {
    fault: Fault::Dropout,
    first_struck: 1,
    start: STRUCK,
    blocks: 20.0,
    turns_a_block: 0.0,
    jump_turns: 0.0,
    jump_tecu: 0.0,
    snr_db: None,
};

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_fault_of_k_blocks_costs_at_most_k_and_12_rows_and_the_phase_goes_on_as_it_was() {
    let trials = [
        (Fault::Dropout, 0, 0.0, 1.0, 0.0),
        (Fault::Dropout, 0, 0.5, 64.0, 0.02),
        (Fault::Dropout, 1, 0.9, 4.0, -0.02),
        (Fault::Fade(26.0), 0, 0.3, 30.0, 0.0),
        (Fault::Clipping, 0, 0.98, 0.05, 0.02),
        (Fault::Clipping, 1, 0.5, 40.0, -0.02),
    ];
    let failures = Vec::from_par_iter(plans().into_par_iter().flat_map_iter(|plan| {
        trials
            .into_iter()
            .filter_map(move |(fault, first_struck, late, blocks, turns_a_block)| {
                let trial = Trial {
                    fault,
                    first_struck,
                    start: STRUCK + late,
                    blocks,
                    turns_a_block,
                    ..STILL
                };
                let errors = trial.errors(&plan, 40);
                let lost = errors
                    .each_ref()
                    .map(|rows| rows.iter().filter(|it| it.is_none()).count());
                // What a mode leaves open, such as a divider's count, must outlast the fault.
                let moved = |it: &f64| {
                    errors[1][0].map_or(180.0, |first| {
                        360.0 * wrap_turns((it - first) / 360.0).abs()
                    })
                };
                let last = errors[1].iter().flatten().next_back().map_or(180.0, moved);
                (lost[0].max(lost[1]) as f64 > blocks.ceil() + 12.0 || last > 10.0)
                    .then(|| format!("{}: {trial:?} lost {lost:?}, moved {last:.0}°", name(&plan)))
            })
    }));
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_path_that_jumps_in_a_fault_is_never_sent_stale() {
    let jumps = [
        (0.06, 0.0),
        (-0.3, 0.0),
        (1.0, 0.0),
        (2.04, 0.0),
        (0.0, 2.0),
        (0.0, 90.0),
    ];
    let failures = Vec::from_par_iter(plans().into_par_iter().flat_map_iter(|plan| {
        let is_absolute = plan.mode() == Mode::Direct || plan.divider() == DividerStart::Seeded;
        // The other modes are right only within half a turn, and with no ionosphere.
        let jumps = jumps.into_iter().take(if is_absolute { 6 } else { 2 });
        jumps.filter_map(move |(jump_turns, jump_tecu)| {
            let [_, errors] = Trial {
                jump_turns,
                jump_tecu,
                ..STILL
            }
            .errors(&plan, 200);
            let worst = errors[5..]
                .iter()
                .flatten()
                .fold(0.0, |worst, it| it.abs().max(worst));
            (worst > 10.0 || errors.last().unwrap().is_none()).then(|| {
                format!(
                    "{}: {jump_turns} turns, {jump_tecu} TECU: {worst:.0}°",
                    name(&plan)
                )
            })
        })
    }));
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn the_reference_mutes_as_soon_as_a_clean_pilot_fades() {
    for plan in plans() {
        let [errors, _] = Trial {
            first_struck: 0,
            ..STILL
        }
        .errors(&plan, 0);
        // Row 3 is the first whose window is wholly in the fade.
        assert!(
            errors[1].is_some() && errors[3..].iter().all(Option::is_none),
            "{}",
            name(&plan)
        );
    }
}

/// How much of a dip's edges shows in one block depends on where in the block they fall.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_loop_follows_a_strong_pilot_through_a_dip_wherever_its_edges_fall() {
    let has_only_a_loop = |plan: &Plan| plan.loop_hz().is_some() && plan.search_ppm() == 0.0;
    plans()
        .into_par_iter()
        .filter(has_only_a_loop)
        .for_each(|plan| {
            for (db, most_lost) in [(16.0, 0), (23.0, 10 + 12), (35.0, 10 + 12)] {
                for eighths in 0..8 {
                    let dip = Trial {
                        fault: Fault::Fade(db),
                        first_struck: 0,
                        start: STRUCK + f64::from(eighths) / 8.0,
                        blocks: 9.5,
                        snr_db: Some(90.0),
                        ..STILL
                    };
                    // The reference has only its own tones to judge by.
                    let [errors, _] = dip.errors(&plan, 40);
                    let lost = errors.iter().filter(|it| it.is_none()).count();
                    assert!(lost <= most_lost, "{}: {dip:?} lost {lost}", name(&plan));
                }
            }
        });
}

/// At 12 dB one block says little, so the loop has only the mean of a few to judge a jump by.
#[test]
fn a_faint_pilot_rides_through_a_burst_but_not_through_a_jump() {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    (spec.block, spec.loop_hz) = (256, Some(100e6 / 256.0 / 256.0));
    let plan = Plan::new(spec).unwrap();
    for seed in 0..6 {
        let burst = Trial {
            fault: Fault::Clipping,
            start: STRUCK + 100.0 + seed as f64,
            blocks: 5.0,
            snr_db: Some(12.0),
            ..STILL
        };
        let [_, errors] = burst.errors(&plan, 60);
        assert!(
            errors[100..].iter().filter(|it| it.is_none()).count() <= 5 + 12,
            "{seed}"
        );
        let [_, errors] = Trial {
            jump_turns: 0.15,
            ..burst
        }
        .errors(&plan, 60);
        assert!(errors[103 + seed..].iter().all(Option::is_none), "{seed}");
    }
}
