//! What the bus does with a core at work: steering, refused settings, stalls and the search.

use tritone::model::physics::Path;
use tritone::model::timing::STALL_CLOCKS;
use tritone::model::{Pilot, Plan};

use super::*;

#[test]
fn steering_takes_offsets_and_amplitudes_at_an_edge_with_no_restart() {
    let (samples, (config, old)) = (first_pilot(8 * BLOCK), first());
    let new = random_trims(COUNT, 9);
    // The receive offsets are written too, and must not be taken.
    let mut settings = writes(&config, &new);
    settings.retain(|write| write.address >= ELEMENT_BASE);
    let mut rig = Rig::new();
    rig.stream(&samples, |index| {
        match settings.get(index.wrapping_sub(4 * BLOCK)) {
            Some(write) => writing(write.address, write.value),
            None if index == 4 * BLOCK + 100 => writing(CONTROL.address, STEER),
            None => Vec::new(),
        }
    });
    rig.finish(&[]);

    let (mut core, (before, after)) = (
        model((config, old)),
        samples.split_at(COUNT * (4 * BLOCK + 100)),
    );
    let (mut estimates, mut sent) = core.process_and_transmit(before);
    core.steer(&new).unwrap();
    let later = core.process_and_transmit(after);
    assert!(later.0.iter().all(Estimate::valid));
    estimates.extend(later.0);
    sent.extend(later.1);
    assert_eq!(rig.rows, Vec::from_iter(estimates.iter().map(row)));
    assert!(rig.sent == sent && rig.read(STATUS.address) == MODIFIED);

    rig.write(CONTROL.address, COMMIT | SYNC);
    rig.idle(CONTROL_CLOCKS);
    rig.write(element_address(1, AMPLITUDE), 5);
    rig.write(CONTROL.address, STEER);
    assert_eq!(rig.read(STATUS.address), PENDING | MODIFIED);
    rig.finish(&samples[..COUNT * BLOCK]);
    assert_eq!(rig.read(STATUS.address), 0);
}

#[test]
fn settings_that_are_out_of_range_or_contradict_each_other_do_not_transmit() {
    let samples = second_pilot();
    let mut rig = Rig::new();
    for (register, value, status) in [
        (CLIP_LEVEL, 32000, 0),
        (ACQUIRE_BLOCKS, 128, CONTRADICTORY),
        (N, 34, CONTRADICTORY),
        (RATIO, 0, CONTRADICTORY),
        (SLOPE_GAIN, 0, CONTRADICTORY),
        (N, 0, OUT_OF_RANGE | CONTRADICTORY),
        (N, 65534, OUT_OF_RANGE | CONTRADICTORY),
        (ACQUIRE_BLOCKS, 0, OUT_OF_RANGE | CONTRADICTORY),
        (ACQUIRE_BLOCKS, 4097, OUT_OF_RANGE | CONTRADICTORY),
        (BLOCK_LOG2, 7, OUT_OF_RANGE),
        (BLOCK_LOG2, 17, OUT_OF_RANGE),
        (AVERAGE_LOG2, 13, OUT_OF_RANGE),
        (LOOP_LOG2, 1, OUT_OF_RANGE),
        (LOOP_LOG2, 11, OUT_OF_RANGE),
        (REFERENCE_SOURCE, 3, OUT_OF_RANGE),
        (REFERENCE_ELEMENT, COUNT as u32, OUT_OF_RANGE),
    ] {
        rig.load(second());
        rig.write(register.address, value);
        rig.write(CONTROL.address, COMMIT | SYNC);
        rig.idle(2 * TRANSMIT_CLOCKS);
        (rig.rows, rig.sent) = Default::default();
        rig.finish(&samples);
        let name = register.name;
        assert_eq!(rig.read(STATUS.address), status, "{name} = {value}");
        let acquiring = |row: &Row| row[2] & u64::from(ACQUIRING) != 0;
        assert_eq!(
            rig.rows.iter().all(acquiring),
            status != 0,
            "{name} = {value}"
        );
        assert_eq!(
            rig.sent.iter().all(|it| *it == Sample::default()),
            status != 0
        );
        let refused = read_back(COUNT, |address| rig.read(address)).is_err();
        assert_eq!(refused, status != 0, "the model on {name} = {value}");
    }
}

#[test]
fn the_core_and_the_model_refuse_the_same_wrong_bits_of_a_gain() {
    let (mut rig, mut refusals) = (Rig::new(), 0);
    let gains = [RATIO, STATE_SIZE, SEED_GAIN, SLOPE_GAIN, GEOMETRY_GAIN];
    rig.load(second());
    for gain in gains {
        for bit in 0..gain.width as u16 {
            let address = gain.address + 4 * (bit / 32);
            let right = rig.read(address);
            rig.write(address, right ^ (1 << (bit % 32)));
            rig.write(CONTROL.address, COMMIT | SYNC);
            rig.idle(300);
            let refused = rig.read(STATUS.address) == CONTRADICTORY;
            let by_model = read_back(COUNT, |address| rig.read(address)).is_err();
            assert_eq!(refused, by_model, "bit {bit} of {}", gain.name);
            refusals += usize::from(refused);
            rig.write(address, right);
        }
    }
    // The lowest bits are within rounding.
    assert!(
        (30 * gains.len()..45 * gains.len()).contains(&refusals),
        "{refusals}"
    );
}

#[test]
fn samples_that_stop_or_trickle_mute_and_acquire_again() {
    let samples = first_pilot(16 * BLOCK);
    for (gaps, clocks) in [(1, STALL_CLOCKS + 1), (3, 65_000)] {
        let mut rig = Rig::new();
        // A long wait for the first sample is no stall.
        rig.simulator.step(2 * STALL_CLOCKS);
        let (before, after) = samples.split_at(COUNT * 4 * BLOCK);
        rig.finish(before);
        assert_eq!([LOCKED, STATUS].map(|it| rig.read(it.address)), [0b11, 0]);
        for frame in after.chunks(COUNT).take(gaps) {
            rig.simulator.step(clocks);
            rig.stream(frame, |_| Vec::new());
        }
        assert_eq!(
            [LOCKED, STATUS].map(|it| rig.read(it.address)),
            [0, STALLED]
        );
        assert_eq!(rig.read(element_address(1, FLAGS)), ACQUIRING);

        rig.rows.clear();
        rig.finish(&after[COUNT * gaps..]);
        let acquiring = rig.rows.iter().filter(|row| row[2] == u64::from(ACQUIRING));
        assert_eq!(acquiring.count(), 8 * COUNT);
        assert_eq!([LOCKED, STATUS].map(|it| rig.read(it.address)), [0b11, 0]);
    }
}

#[test]
fn the_search_shows_its_state_and_its_offset() {
    let mut spec = short_plan("harmonic", BLOCK as u32).spec().clone();
    spec.search_ppm = Some(100.0);
    let plan = Plan::new(spec).unwrap();
    let mut pilot = Pilot::new(&plan).with_clock_error(-80.0);
    let mut rig = Rig::new();
    assert_eq!(
        [REVISION, SEARCH_STATE].map(|it| rig.read(it.address)),
        [MAP_REVISION, 0]
    );
    rig.load((plan.config(Reference::None), first().1));
    rig.write(CONTROL.address, COMMIT | SYNC);
    rig.idle(CONTROL_CLOCKS);
    for (blocks, state) in [(10, 1), (40, 2), (100, 3)] {
        rig.finish(&pilot.record(COUNT, blocks * BLOCK, |_, _| Path::default()));
        assert_eq!(rig.read(SEARCH_STATE.address), state);
    }
    let turns = f64::from(rig.read(FREQUENCY_OFFSET.address) as i32) / 65536.0;
    let ppm = 1e6 * turns / plan.time_s(1) / plan.tones()[0].frequency_hz;
    assert!((ppm + 80.0).abs() < 0.5, "{ppm}");
}
