//! The watchdog's limit on a slow block, to the clock.

use tritone_bench::simulator::{Effort, Source};
use tritone_hdl::datapath::transmitter::Watchdog;
use tritone_hdl::export::module;
use tritone_model::timing::STALL_CLOCKS;

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_block_is_overdue_after_twice_the_last_and_twice_a_stall() {
    let verilog = module(&mut Watchdog::new(), "watchdog").unwrap();
    let source = Source::new(&verilog, "watchdog", "clock").effort(Effort::Quick);
    let design = source.compile().unwrap();
    let (ends, mute) = (design.input("block_ends"), design.output("mute"));
    let (ends, mute) = (ends.unwrap(), mute.unwrap());
    // The limit is compared in two halves of 17 bits.
    for last in [256, 65_536, 65_537, 65_538, 1_000_001] {
        let mut simulator = design.start();
        for held in ["sample", "result"] {
            simulator.set(design.input(held).unwrap(), 1);
        }
        for clocks in [last, 2 * (last + STALL_CLOCKS) + 1] {
            simulator.set(ends, 1);
            simulator.step(1);
            simulator.set(ends, 0);
            simulator.step(clocks - 1);
        }
        assert_eq!(simulator.get(mute), 0, "{last}");
        simulator.step(1);
        assert_eq!(simulator.get(mute), 1, "{last}");
    }
}
