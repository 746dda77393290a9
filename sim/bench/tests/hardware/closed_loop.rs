//! Eight elements receive a pilot, and their transmit samples go back through the channel.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_bench::RtlCore;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};
use tritone_model::{Core, Mode, Pilot, Plan, PlanSpec, Reference, Sample, Trim, Turns};

const ELEMENTS: usize = 8;
const LENGTHS_M: [f64; ELEMENTS] = [0.0, 0.913, -1.27, 0.331, 1.58, -0.742, 0.059, -1.66];
const TEC_TECU: [f64; ELEMENTS] = [0.0, 35.2, -81.7, 140.3, 9.9, -22.4, 260.1, 71.6];

/// The far side of a geostationary path, through 300 TECU.
fn path(element: usize, speed_m_per_s: f64, time_s: f64) -> Path {
    Path::new(
        35_786e3 + LENGTHS_M[element] + speed_m_per_s * time_s,
        300.0 + TEC_TECU[element],
    )
}

/// A built-in plan with a shorter seed, as there is no noise.
fn plan(name: &str, mode: Mode) -> Plan {
    let mut spec = PlanSpec::built_in(name).unwrap().with_mode(mode);
    spec.acquire_blocks = Some(4);
    Plan::new(spec).unwrap()
}

const BLOCKS: usize = 12;

fn transmit(core: &mut RtlCore, received: &[Sample]) -> Vec<Sample> {
    let mut sent = core.process_and_transmit(received).1;
    sent.extend(core.finish().unwrap().1);
    assert_eq!(sent.len(), received.len());
    sent
}

fn one_core(plan: &Plan, path: impl Fn(usize, f64) -> Path) -> Vec<Sample> {
    let received = Pilot::new(plan).record(ELEMENTS, BLOCKS * plan.block(), path);
    let (config, trims) = (
        plan.config(Reference::Local(0)),
        vec![Trim::default(); ELEMENTS],
    );
    let sent = transmit(&mut RtlCore::new(&config, &trims, None).unwrap(), &received);
    assert!(
        sent == Core::new(config, trims)
            .unwrap()
            .process_and_transmit(&received)
            .1,
        "the model sends the same"
    );
    sent
}

/// The downlink's power at the pilot's source over the last four blocks, against that of eight
/// elements in phase. It is summed coherently at the downlink frequency.
fn efficiency(plan: &Plan, sent: &[Sample], path: impl Fn(usize, f64) -> Path) -> f64 {
    let samples = sent.len() / ELEMENTS - 4 * plan.block()..sent.len() / ELEMENTS;
    let arrival = |k: usize| {
        let time_s = k as f64 / plan.sample_rate_hz();
        // The common motion's Doppler shift is no loss, so the source follows element 0's path.
        let followed = (plan.downlink_hz() - plan.lo_hz()) * time_s
            - path(0, time_s).phase_turns(plan.downlink_hz());
        let field = |(element, sample): (usize, &Sample)| {
            let turns = path(element, time_s).phase_turns(plan.downlink_hz()) + followed;
            Complex::new(f64::from(sample.re), f64::from(sample.im))
                * Complex::cis(-TAU * turns.fract())
        };
        sent[k * ELEMENTS..][..ELEMENTS]
            .iter()
            .enumerate()
            .map(field)
            .sum::<Complex<f64>>()
    };
    let ideal = (samples.len() * ELEMENTS) as f64 * f64::from(Trim::FULL_AMPLITUDE);
    (samples.map(arrival).sum::<Complex<f64>>() / ideal).norm_sqr()
}

#[test]
#[ignore = "compiles a core of eight; .ci/run runs it"]
fn eight_elements_add_in_phase_at_rest_and_in_motion() {
    for (name, speed) in [("paper", 0.0), ("harmonic", 0.0), ("paper", 30.0)] {
        for mode in [Mode::Chernoff, Mode::Direct] {
            let (plan, path) = (plan(name, mode), |element, time_s| {
                path(element, speed, time_s)
            });
            let efficiency = efficiency(&plan, &one_core(&plan, path), path);
            println!(
                "{name}, {mode}, {speed} m/s: {:.4}% of the ideal power",
                100.0 * efficiency
            );
            assert!((0.999..1.0001).contains(&efficiency));
        }
    }
}

#[test]
#[ignore = "compiles a core of four; .ci/run runs it"]
fn so_do_two_synchronised_cores_that_share_a_reference() {
    for mode in [Mode::Chernoff, Mode::Direct] {
        let (plan, path) = (plan("paper", mode), |element, time_s| {
            path(element, 30.0, time_s)
        });
        let core =
            |reference| RtlCore::new(&plan.config(reference), &[Trim::default(); 4], None).unwrap();
        let (mut leader, mut follower) = (core(Reference::Local(0)), core(Reference::External));
        let half = |first| {
            Pilot::new(&plan).record(4, BLOCKS * plan.block(), |element, time_s| {
                path(first + element, time_s)
            })
        };

        // The follower has been running for a while, so only the sync can align the two.
        follower.process(&half(4)[..4 * 1237]);
        leader.sync().unwrap();
        follower.sync().unwrap();
        let near = transmit(&mut leader, &half(0));
        follower.follow(&mut leader, 500);
        let far = transmit(&mut follower, &half(4));

        let sent: Vec<_> = near
            .chunks(4)
            .zip(far.chunks(4))
            .flat_map(|(near, far)| [near, far].concat())
            .collect();
        let efficiency = efficiency(&plan, &sent, path);
        println!(
            "two cores, {mode}: {:.4}% of the ideal power",
            100.0 * efficiency
        );
        assert!(efficiency >= 0.999);
    }
}

/// At block 256 the follower's results come after the next block has ended.
#[test]
#[ignore = "compiles a core of four; .ci/run runs it"]
fn moving_elements_on_two_cores_30_ppm_off_add_in_phase_and_steer_without_muting() {
    for block in [256, 1024] {
        let mut spec = PlanSpec::built_in("harmonic").unwrap();
        (spec.block, spec.search_ppm) = (block, Some(50.0));
        spec.loop_hz = Some(100e6 / f64::from(block) / 32.0);
        let plan = Plan::new(spec).unwrap();
        // Up to 0.04 turn a block apart, so the two cores steer apart too.
        let speed_m_per_s = |element: usize| 0.0015 * LENGTHS_M[element] / plan.time_s(1);
        let path = |element, time_s| path(element, speed_m_per_s(element), time_s);
        let core =
            |reference| RtlCore::new(&plan.config(reference), &[Trim::default(); 4], None).unwrap();
        let mut cores = [core(Reference::Local(0)), core(Reference::External)];
        let mut pilots = [(); 2].map(|()| Pilot::new(&plan).with_clock_error(30.0));
        let mut sent = [Vec::new(), Vec::new()];
        let mut run = |cores: &mut [RtlCore; 2], blocks: usize| {
            for half in 0..2 {
                let received = pilots[half].record(4, blocks * plan.block(), |e, time_s| {
                    path(4 * half + e, time_s)
                });
                sent[half].extend(transmit(&mut cores[half], &received));
                if let (0, [leader, follower]) = (half, &mut *cores) {
                    follower.follow(leader, 40);
                }
            }
            let frames = sent[0].chunks(4).zip(sent[1].chunks(4));
            Vec::from_iter(frames.flat_map(|(near, far)| [near, far].concat()))
        };
        let locked = run(&mut cores, 280);
        let ahead = efficiency(&plan, &locked, path);

        // The new beam is at a source whose paths differ by these turns.
        let lead = |element: usize| 0.11 * element as f64;
        for (half, core) in cores.iter_mut().enumerate() {
            let trim = |e| Trim {
                tx_offset: Turns::from_turns(lead(4 * half + e)),
                ..Trim::default()
            };
            core.steer(&[0, 1, 2, 3].map(trim)).unwrap();
        }
        let all = run(&mut cores, 8);
        let aside = |element, time_s| {
            let Path { length_m, tec_tecu } = path(element, time_s);
            Path::new(
                length_m + lead(element) * SPEED_OF_LIGHT / plan.downlink_hz(),
                tec_tecu,
            )
        };
        let steered = efficiency(&plan, &all, aside);
        println!("block {block}: {ahead:.6} of the ideal power, and {steered:.6} once steered");
        assert!(ahead >= 0.999 && steered >= 0.999 && efficiency(&plan, &all, path) < 0.1);
        let since_lock = &all[locked.len() - 8 * ELEMENTS * plan.block()..];
        assert!(since_lock.iter().all(|sample| *sample != Sample::default()));
    }
}

#[test]
#[ignore = "compiles a core of eight; .ci/run runs it"]
fn single_tone_loses_what_theory_says() {
    // Each path is the length that cancels its ionosphere at the centre tone, so every divider
    // starts on the right count and only the dispersion is left: 22.6° per TECU.
    let plan = plan("paper", Mode::SingleTone);
    let centre_hz = plan.tones()[0].frequency_hz;
    let tec_tecu = TEC_TECU.map(|tecu| tecu / 40.0);
    let path = |element: usize, _| {
        let metres_per_tecu =
            Path::new(0.0, 1.0).phase_turns(centre_hz) / Path::new(1.0, 0.0).phase_turns(centre_hz);
        Path::new(-metres_per_tecu * tec_tecu[element], tec_tecu[element])
    };
    let fields = tec_tecu.map(|tecu| Complex::cis((22.6 * tecu).to_radians()));
    let theory = (fields.iter().sum::<Complex<f64>>() / ELEMENTS as f64).norm_sqr();
    let efficiency = efficiency(&plan, &one_core(&plan, path), path);
    println!("single-tone: {efficiency:.4} of the ideal power, against {theory:.4} in theory");
    assert!(theory < 0.5 && (efficiency - theory).abs() < 0.005);
}
