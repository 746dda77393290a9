//! The registers of a core that has its plan compiled in.

use tritone::model::Plan;

use super::*;

fn plan() -> Plan {
    short_plan("harmonic", BLOCK as u32)
}

static FIXED_DESIGN: LazyLock<Design> = LazyLock::new(|| {
    compiled(&Export::fixed(&plan(), Reference::None, &first().1, Target::Generic).unwrap())
});

#[test]
fn the_plan_reads_back_and_ignores_writes() {
    let mut rig = Rig::of(&FIXED_DESIGN);
    assert_eq!(
        [&mut rig, &mut Rig::new()].map(|it| it.read(FIXED.address)),
        [1, 0]
    );
    let choice = [REFERENCE_SOURCE, REFERENCE_ELEMENT].map(|it| it.address);
    for address in (PLAN[0].address..ELEMENT_BASE).step_by(4) {
        if !choice.contains(&address) {
            rig.write(address, u32::MAX);
        }
    }
    assert_eq!(rig.read(STATUS.address), 0);
    assert_eq!(read_back(COUNT, |address| rig.read(address)), Ok(first()));
    rig.write(CONTROL.address, COMMIT | SYNC);
    rig.assert_starts_with(first(), &first_pilot(4 * BLOCK));
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_new_reference_brings_its_own_window_of_tec() {
    let referred = (plan().config(Reference::Local(1)), second().1);
    assert_ne!(referred.0.window_start, first().0.window_start);
    let mut rig = Rig::of(&FIXED_DESIGN);
    rig.load(second());
    assert_eq!(
        read_back(COUNT, |address| rig.read(address)),
        Ok(referred.clone())
    );
    rig.write(CONTROL.address, COMMIT | SYNC);
    rig.assert_starts_with(referred, &first_pilot(4 * BLOCK));

    rig.pulse(&[("reset", 1)]);
    assert_eq!(read_back(COUNT, |address| rig.read(address)), Ok(first()));
}

#[test]
fn a_reference_that_is_not_there_does_not_transmit() {
    for (source, element) in [(3, 0), (1, COUNT as u32)] {
        let mut rig = Rig::of(&FIXED_DESIGN);
        rig.write(REFERENCE_SOURCE.address, source);
        rig.write(REFERENCE_ELEMENT.address, element);
        rig.write(CONTROL.address, COMMIT | SYNC);
        rig.idle(2 * TRANSMIT_CLOCKS);
        rig.finish(&first_pilot(4 * BLOCK));
        assert_eq!(rig.read(STATUS.address), OUT_OF_RANGE);
        assert!(!rig.rows.is_empty() && rig.sent.iter().all(|it| *it == Sample::default()));
    }
}
