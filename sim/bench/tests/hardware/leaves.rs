//! Each leaf's hand-written Verilog against its Rust twin.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rust_hdl_core::prelude::*;
use tritone_bench::simulator::{Effort, Source};
use tritone_hdl::Target;
use tritone_hdl::export::module;
use tritone_hdl::leaf::{BlockRam, Multiplier, Preset, Ram, Replica, Rom};

/// Clocks both on random inputs. `drive` puts the inputs on the twin, and `read` gives its output.
fn assert_twins<B: Block>(
    mut twin: B,
    (inputs, output): (&[&str], &str),
    clock: fn(&mut B) -> &mut Signal<In, Clock>,
    drive: fn(&mut B, &[u64]),
    read: fn(&B) -> u64,
) {
    let verilog = module(&mut twin, "leaf").unwrap();
    let design = Source::new(&verilog, "leaf", "clock")
        .effort(Effort::Quick)
        .compile()
        .unwrap();
    let (mut simulator, mut rng) = (design.start(), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..3000 {
        let mut set = |name: &&str| {
            let port = design.input(name).unwrap();
            let most_negative = 1 << (port.width() - 1);
            let value = if rng.random_bool(0.1) {
                most_negative
            } else {
                rng.random_range(0..2 * most_negative)
            };
            simulator.set(port, value);
            value
        };
        drive(&mut twin, &inputs.iter().map(&mut set).collect::<Vec<_>>());
        for clk in [false, true] {
            clock(&mut twin).next = Clock { clk };
            assert!(simulate(&mut twin, 10));
        }
        simulator.step(1);
        assert_eq!(simulator.get(design.output(output).unwrap()), read(&twin));
    }
}

#[test]
fn the_multiplier_equals_its_twin() {
    assert_twins(
        Multiplier::new(Target::Generic),
        (&["a", "b"], "product"),
        |twin| &mut twin.clock,
        |twin, values| (twin.a.next, twin.b.next) = (values[0].into(), values[1].into()),
        |twin| twin.product.val().to_u64(),
    );
}

#[test]
fn the_replica_equals_its_twin() {
    assert_twins(
        Replica::<Bits<3>>::default(),
        (&["d"], "q"),
        |twin| &mut twin.clock,
        |twin, values| twin.d.next = values[0].into(),
        |twin| twin.q.val().to_u64(),
    );
}

#[test]
fn the_preset_equals_its_twin() {
    let mut twin = Preset::new(bits::<3>(5));
    assert!(module(&mut twin, "leaf").unwrap().contains("q = 3'h5;") && twin.q.val() == 5);
    assert_twins(
        twin,
        (&["d"], "q"),
        |twin| &mut twin.clock,
        |twin, values| twin.d.next = values[0].into(),
        |twin| twin.q.val().to_u64(),
    );
}

#[test]
fn the_rom_equals_its_twin() {
    assert_twins(
        Rom::<26>::new(Target::Generic, |address| u64::from(address) * 65_521),
        (&["address"], "data"),
        |twin| &mut twin.clock,
        |twin, values| twin.address.next = values[0].into(),
        |twin| twin.data.val().to_u64(),
    );
}

#[test]
fn the_block_ram_equals_its_twin() {
    assert_twins(
        BlockRam::<50>::new(Target::Generic, 8, 44),
        (&["read_address", "write", "write_address", "d"], "q"),
        |twin| &mut twin.clock,
        |twin, values| {
            (twin.read_address.next, twin.write.next) = (values[0].into(), values[1] == 1);
            (twin.write_address.next, twin.d.next) = (values[2].into(), values[3].into());
        },
        |twin| twin.q.val().to_u64(),
    );
}

#[test]
fn the_ram_equals_its_twin() {
    for depth in [1, 4] {
        assert_twins(
            Ram::<Bits<50>, 2>::new(Target::Generic, depth),
            (&["read_address", "write", "write_address", "d"], "q"),
            |twin| &mut twin.clock,
            |twin, values| {
                (twin.read_address.next, twin.write.next) = (values[0].into(), values[1] == 1);
                (twin.write_address.next, twin.d.next) = (values[2].into(), values[3].into());
            },
            |twin| twin.q.val().to_u64(),
        );
    }
}
