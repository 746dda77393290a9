//! Boards that are joined by the link, judged by what their DACs bring to the pilot's place.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use num_complex::Complex;
use tritone::board::{
    ArrayPort, Board, Description, Feed, Gateware, Link, Role, SimulatedArray, Source, Wire,
};
use tritone::model::link::State;
use tritone::model::physics::Path;
use tritone::model::{Plan, Reference, Trim, Turns};
use tritone_hdl::board::map::{HOLD, LINK_FAULTS, LINK_KEY, LINK_OFF, LINK_ROLE, LINK_STATE};
use tritone_hdl::registers::{self, Register};

use crate::support::{ends_with, plan, tritone};

const PATHS_M: [f64; 4] = [10.0, 23.0, 47.5, 131.0];
/// 99% of the ideal.
const FOCUSED_DB: f64 = -0.0436;
/// Steps of the simulation in a block of `bench`.
const STEPS: usize = 8;
/// Blocks from power-up until every board is on the air.
const START: usize = 6;
/// Blocks for which an element stays mute after a fault.
const SETTLE: usize = 8;
/// A sample of doubt is 141°, and a clock 35°. Steps in which a board comes or goes are blurred.
const MOST_ERROR_DEG: f64 = 1.5;

fn gateware() -> Gateware {
    let (ulx3s, trims) = (Description::load("ulx3s").unwrap(), vec![Trim::default()]);
    Gateware::new(ulx3s, plan("bench"), Reference::None, trims, Source::Adc).unwrap()
}

fn focused(boards: usize) -> SimulatedArray {
    let array = SimulatedArray::new(&gateware(), &PATHS_M[..boards], None).unwrap();
    array.run_blocks(START + 1);
    assert!(array.power_db() > FOCUSED_DB, "{} dB", array.power_db());
    array
}

fn read(array: &SimulatedArray, board: usize, register: Register) -> u32 {
    let mut link = Link::new("simulated", array.port(board));
    link.read(register.address.into(), 1).unwrap()[0]
}

fn write(array: &SimulatedArray, board: usize, register: Register, value: u32) {
    let mut link = Link::new("simulated", array.port(board));
    link.write(register.address.into(), &[value]).unwrap();
}

fn state(array: &SimulatedArray, board: usize) -> State {
    State::from_code(read(array, board, LINK_STATE) as u8).unwrap()
}

fn host(array: &SimulatedArray, board: usize) -> Board<ArrayPort> {
    Board::new(Link::new("simulated", array.port(board))).unwrap()
}

fn configure(array: &SimulatedArray, board: usize, plan: &Plan, reference: Reference) {
    let trims = [Trim::default()];
    (host(array, board).configure(plan, reference, &trims, &Feed::Adc)).unwrap();
}

/// Watches board 1, which must arrive in phase with the leader whenever it is on the air.
struct Observer<'a> {
    array: &'a SimulatedArray,
    /// The leader's carrier when it was last heard.
    leader: Complex<f64>,
}

impl<'a> Observer<'a> {
    fn new(array: &'a SimulatedArray) -> Self {
        let leader = array.step()[0];
        Observer { array, leader }
    }

    /// The share of these blocks for which the follower was on the air.
    #[track_caller]
    fn share(&mut self, blocks: usize) -> f64 {
        let mut total = 0.0;
        for _ in 0..blocks * STEPS {
            let arrivals = self.array.step();
            if arrivals[0].norm() > 0.25 {
                self.leader = arrivals[0];
            }
            // What is left of it when the right carrier is taken away.
            let right = self.leader / self.leader.norm() * arrivals[1].norm();
            let error = (arrivals[1] - right).norm();
            assert!(error < MOST_ERROR_DEG.to_radians(), "{arrivals:?}");
            total += arrivals[1].norm();
        }
        total / (blocks * STEPS) as f64
    }

    #[track_caller]
    fn sees_it_mute(&mut self) {
        self.share(2);
        assert_eq!(self.share(2), 0.0);
    }

    #[track_caller]
    fn sees_it_return(&mut self) {
        self.share(START + 1);
        let share = self.share(2);
        assert!(share > 0.99, "{share}");
    }
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn four_boards_on_unequal_paths_focus_and_follow_a_moving_pilot() {
    let array = focused(4);
    println!("at rest: {:.4} dB", array.power_db());
    let roles = [0, 1, 3].map(|board| read(&array, board, LINK_ROLE));
    assert_eq!(roles, [1, 2, 2]);

    // The last path gains a third of a wavelength on the second.
    let metres_per_block = [0.1, -0.2, 0.0, 0.3];
    let mut least_db = 0.0f64;
    for step in 0..40 * STEPS {
        let blocks = step as f64 / STEPS as f64;
        array.move_pilot(&[0, 1, 2, 3].map(|it| PATHS_M[it] + blocks * metres_per_block[it]));
        array.step();
        least_db = least_db.min(array.power_db());
    }
    assert_eq!([1, 2, 3].map(|it| read(&array, it, LINK_FAULTS)), [0; 3]);
    println!("moving: {least_db:.4} dB at the least");
    assert!((FOCUSED_DB..0.01).contains(&least_db), "{least_db} dB");
}

/// Each follower's phase against the leader's, once all are on the air.
fn phases(array: &SimulatedArray) -> Vec<Complex<f64>> {
    let on_the_air = |arrivals: &Vec<Complex<f64>>| arrivals.iter().all(|it| it.norm() > 0.7);
    let mut steps = std::iter::repeat_with(|| array.step()).take(3 * START * STEPS);
    assert!(steps.any(|it| on_the_air(&it)));
    let block = Vec::from_iter((0..STEPS).map(|_| array.step()));
    let total = |board: usize| block.iter().map(|step| step[board]).sum();
    let arrivals: Vec<Complex<f64>> = (0..array.boards()).map(total).collect();
    let unit = |it: &Complex<f64>| Complex::cis((it / arrivals[0]).arg());
    arrivals[1..].iter().map(unit).collect()
}

/// Powers the boards up in an order and at times that `seed` picks.
fn power_up(array: &SimulatedArray, seed: usize) {
    let boards = array.boards();
    (0..boards).for_each(|board| array.power_off(board));
    for turn in 0..boards {
        (0..(7 * seed + 3 * turn) % 29).for_each(|_| drop(array.step()));
        array.power_cycle((seed + turn) % boards).unwrap();
    }
}

#[test]
#[ignore = "120 power-ups; .ci/run runs it"]
fn a_follower_lines_up_alike_after_every_power_up_on_any_cable() {
    let (gateware, mut worst_deg) = (gateware(), 0.0f64);
    for cable in 0..20 {
        let array = SimulatedArray::new(&gateware, &PATHS_M[..2], Some(cable)).unwrap();
        let first = phases(&array)[0];
        for again in 0..5 {
            power_up(&array, 5 * cable as usize + again);
            let moved_deg = (phases(&array)[0] / first).arg().to_degrees().abs();
            assert!(moved_deg < MOST_ERROR_DEG, "cable {cable}: {moved_deg}°");
            worst_deg = worst_deg.max(moved_deg);
        }
    }
    println!("{worst_deg:.2}° at the most");
}

#[test]
#[ignore = "compiles more boards; .ci/run runs it"]
fn fixed_and_programmable_boards_share_an_array() {
    let leader = gateware().with_role(Role::Leader).unwrap();
    let follower = gateware().with_fixed_plan().with_role(Role::Follower);
    let array = SimulatedArray::of(&[leader, follower.unwrap()], &PATHS_M[..2], None).unwrap();
    array.run_blocks(START);
    let mut observer = Observer::new(&array);
    assert!(observer.share(2) > 0.99);
    array.power_cycle(1).unwrap();
    observer.sees_it_return();
}

#[test]
#[ignore = "simulates for half a minute; .ci/run runs it"]
fn a_chain_lines_up_alike_after_every_power_up() {
    let array = SimulatedArray::new(&gateware(), &PATHS_M, Some(7)).unwrap();
    let array = array.in_a_chain();
    let first = phases(&array);
    for seed in 0..4 {
        power_up(&array, seed);
        for (now, first) in phases(&array).iter().zip(&first) {
            assert!((now / first).arg().to_degrees().abs() < MOST_ERROR_DEG);
        }
    }
}

#[test]
#[ignore = "simulates for half a minute; .ci/run runs it"]
fn a_bad_cable_mutes_a_follower_and_never_turns_it() {
    let array = focused(2);
    let mut observer = Observer::new(&array);
    array.set_wire(1, Wire::Noisy(1e-3));
    let share = observer.share(150);
    println!("on the air for {share:.2} of the time");
    // One frame in six is damaged, and after each the element must settle again.
    assert!((0.15..0.6).contains(&share), "{share}");
    assert!(read(&array, 1, LINK_FAULTS) >= 10);

    for (wire, why) in [
        (Wire::Noisy(0.1), State::Damaged),
        (Wire::Cut, State::Silent),
        (Wire::NoClock, State::Starting),
    ] {
        array.set_wire(1, wire);
        observer.sees_it_mute();
        assert_eq!(state(&array, 1), why);
        array.set_wire(1, Wire::Sound);
        observer.share(SETTLE);
        observer.sees_it_return();
        assert_eq!(state(&array, 1), State::InStep);
    }
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn a_follower_returns_in_phase_after_either_board_reboots() {
    let array = focused(2);
    let mut observer = Observer::new(&array);
    for (board, steps_off) in [(0, 0), (0, 0), (0, 3), (0, 30), (1, 0), (1, 21)] {
        array.power_off(board);
        (0..steps_off).for_each(|_| drop(array.step()));
        array.power_cycle(board).unwrap();
        observer.sees_it_return();
    }

    // It has joined late, and its results still bear the leader's numbers.
    let [leader, follower] = [0, 1].map(|board| {
        let mut host = host(&array, board);
        let before = read(&array, 0, registers::LATEST_BLOCK);
        let mut results = host.results(1).unwrap();
        array.run_blocks(2);
        let latest = results.poll().unwrap().pop().unwrap().block;
        (before + 1..=read(&array, 0, registers::LATEST_BLOCK)).contains(&latest)
    });
    assert!(leader && follower);
    assert!(
        read(&array, 1, registers::LATEST_BLOCK) + 10 < read(&array, 0, registers::LATEST_BLOCK)
    );

    // So it does after a sync that the link has not given.
    for board in [0, 1] {
        write(&array, board, registers::CONTROL, registers::SYNC);
        observer.sees_it_return();
    }
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn a_follower_is_mute_on_another_plan_key_or_reference_and_says_so() {
    let array = focused(2);
    let mut observer = Observer::new(&array);
    let bench = plan("bench");
    for (register, value, why) in [
        (registers::BLOCK_LOG2, 11, State::OtherPlan),
        (registers::BLOCK_LOG2, 10, State::ShortBlock),
        (registers::REFERENCE_SOURCE, 1, State::WrongReference),
    ] {
        let right = read(&array, 1, register);
        write(&array, 1, register, value);
        write(&array, 1, registers::CONTROL, registers::COMMIT);
        observer.sees_it_mute();
        assert_eq!(observer.share(START), 0.0);
        assert_eq!(state(&array, 1), why);
        write(&array, 1, register, right);
    }
    configure(&array, 1, &bench, Reference::External);
    observer.sees_it_return();

    // One bit of a plan counts, from when it is committed.
    let step = read(&array, 0, registers::DOWNLINK_STEP);
    write(&array, 0, registers::DOWNLINK_STEP, step ^ 1);
    assert!(observer.share(2) > 0.99);
    write(&array, 0, registers::CONTROL, registers::COMMIT);
    observer.share(START);
    observer.sees_it_mute();
    assert_eq!(state(&array, 1), State::OtherPlan);
    configure(&array, 0, &bench, Reference::Local(0));
    observer.sees_it_return();

    // A follower keeps its key without its clock, and loses it with its power.
    (0..2).for_each(|board| write(&array, board, LINK_KEY, 0x5a5a5a));
    array.set_wire(1, Wire::NoClock);
    observer.sees_it_mute();
    array.set_wire(1, Wire::Sound);
    observer.sees_it_return();
    array.power_cycle(1).unwrap();
    // The DAC's pins are low for its first sample.
    assert!(array.step()[1].norm() < 0.005);
    assert_eq!(observer.share(START + 2), 0.0);
    assert_eq!(state(&array, 1), State::OtherPlan);

    // The leader's hold mutes both. With the link off, a follower runs alone.
    write(&array, 0, HOLD, 1);
    configure(&array, 1, &bench, Reference::None);
    write(&array, 1, LINK_OFF, 1);
    array.run_blocks(START);
    let arrivals = array.step();
    assert!(arrivals[0].norm() == 0.0 && arrivals[1].norm() > 0.99);
    array.set_wire(1, Wire::NoClock);
    array.step();
    assert_eq!(
        array.step()[1],
        Complex::ZERO,
        "but never without its clock"
    );
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn the_shortest_block_is_in_time_at_a_sample_a_clock_on_the_on_chip_pilot() {
    let array = focused(2);
    let mut spec = plan("harmonic").spec().clone();
    spec.block = 2048;
    let plan = Plan::new(spec).unwrap();
    let paths = [Path::new(1.0, 50.0), Path::new(1.3, 70.0)];
    let mut hosts = [0, 1].map(|board| host(&array, board));
    let start = |hosts: &mut [Board<ArrayPort>; 2], board: usize| {
        let reference = [Reference::Local(0), Reference::External][board];
        let feed = Feed::pilot(vec![paths[board]]);
        (hosts[board].configure(&plan, reference, &[Trim::default()], &feed)).unwrap();
    };
    write(&array, 0, HOLD, 1);
    start(&mut hosts, 1);
    start(&mut hosts, 0);

    let mut results = hosts[1].results(1).unwrap();
    array.run_blocks(2);
    let last = results.poll().unwrap().pop().unwrap();
    let [ours, leaders] = [1, 0].map(|it| paths[it].phase_turns(plan.downlink_hz()));
    let error_deg = (last.tx_phase - Turns::from_turns(ours - leaders)).degrees();
    assert!(last.valid() && error_deg.abs() < 1.0, "{last:?}");

    // That pilot starts afresh with its board, so it is of no use to one that joins late.
    start(&mut hosts, 1);
    array.run_blocks(2);
    assert_eq!(state(&array, 1), State::OutOfStep);
    assert_eq!(array.step()[1], Complex::ZERO);
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn simulate_prints_a_port_for_each_board_and_keeps_the_power_in_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let words = "board simulate --boards 2 --path 10,0.04km --power power";
    let mut command = tritone(folder.path(), words);
    command.stdout(Stdio::piped()).stderr(Stdio::null());
    let mut simulator = command.spawn().unwrap();
    let lines = BufReader::new(simulator.stdout.take().unwrap()).lines();
    let ports: Vec<String> = lines.take(2).map(Result::unwrap).collect();
    let reaches = |wanted_db: f64| {
        (0..6000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            let text = std::fs::read_to_string(folder.path().join("power")).unwrap();
            (text.trim().parse::<f64>().unwrap() - wanted_db).abs() < -FOCUSED_DB
        })
    };
    // One of two transmitters brings a quarter of their power.
    let stages = [(1, -6.02), (0, -100.0)];
    let passed = reaches(0.0)
        && stages.into_iter().all(|(board, left_db)| {
            let link = Link::open(&ports[board], 3_000_000);
            let held = link.and_then(|mut link| link.write(HOLD.address.into(), &[1]));
            held.is_ok() && reaches(left_db)
        });
    simulator.kill().unwrap();
    simulator.wait().unwrap();
    assert!(passed);
}

#[test]
fn an_array_that_cannot_work_is_refused_with_the_cure() {
    let folder = tempfile::tempdir().unwrap();
    let bench = plan("bench");
    let mut short = bench.spec().clone();
    short.block = 1024;
    let save = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    save("short.toml", &toml::to_string(&short).unwrap());
    save(
        "two.toml",
        &tritone::calibration::to_toml(&bench, &[Trim::default(); 2]),
    );
    save("ulx3s.lpf", include_str!("../../constraints/ulx3s.lpf"));
    let keys = include_str!("../../constraints/ulx3s.toml");
    save("plain.toml", &keys.replace("link_pins", "# link_pins"));
    save("wrong.toml", &keys.replace("ulx3s-link.lpf", "ulx3s.lpf"));
    save(
        "ulx3s-link.lpf",
        include_str!("../../constraints/ulx3s-link.lpf"),
    );
    save("slow.toml", &keys.replace("3_000_000", "115200"));
    let follower = "build --out out --role follower --plan";
    for (words, complaint) in [
        (
            format!("{follower} short.toml"),
            "the link needs 2048 or more",
        ),
        (
            format!("{follower} bench --board plain.toml"),
            "add `link_pins`",
        ),
        (
            format!("{follower} bench --board wrong.toml"),
            "no LOCATE COMP for link_clock_out_0",
        ),
        (
            format!("{follower} harmonic --clock 25 --board slow.toml"),
            "40 MHz or more",
        ),
        (
            format!("{follower} bench --calibration two.toml"),
            "--first-element 1",
        ),
        (
            format!("{follower} bench --calibration two.toml --first-element 2"),
            "two.toml",
        ),
        (
            "board simulate --boards 3 --path 1,2".into(),
            "2 lengths for 3 boards",
        ),
        (
            "board simulate --path 1,-2".into(),
            "a length must be from 0",
        ),
        (
            "board simulate --boards 2 --plan harmonic".into(),
            "use the plan `bench`",
        ),
        (
            "board simulate --boards 3 --calibration two.toml".into(),
            "two.toml",
        ),
    ] {
        let error = ends_with(2, tritone(folder.path(), &words).output());
        assert!(error.contains(complaint), "{words}: {error}");
        assert!(!folder.path().join("out").exists());
    }
}
