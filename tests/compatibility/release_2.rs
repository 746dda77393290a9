//! Release 2: the plan with tracking keys, the register map's revision 1, and the AD9361 wrapper.

use crate::{Stored, ports, read};

const STORED: Stored = Stored("release-2");

#[test]
fn its_tracking_plan_gives_the_same_figures_and_register_values() {
    STORED.assert_plan_holds();
}

#[test]
fn a_search_and_a_loop_still_give_each_of_its_valid_rows() {
    let (then, now) = STORED.text("followed.csv");
    assert!(then.lines().count() > 20);
    for then in then.lines() {
        assert!(now.lines().any(|now| now.starts_with(then)), "{then}");
    }
}

#[test]
fn the_wrapper_has_its_ports_and_the_header_its_addresses() {
    let folder = STORED.export("--wrapper ad9361");
    assert_eq!(
        ports(&read(&folder, "tritone_ad9361.v"), "tritone_ad9361"),
        ports(&STORED.read("ports.txt"), "tritone_ad9361")
    );
    STORED.assert_header_holds(&folder);
}
