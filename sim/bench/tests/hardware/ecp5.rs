//! The ECP5 target, on the bench's models of its cells. `tests/core` runs the regression on it.

use tritone_bench::verify::Check;
use tritone_hdl::Target;

#[test]
#[ignore = "compiles a design for each fault; .ci/run runs it"]
fn a_wrong_parameter_or_pin_of_either_cell_is_caught() {
    for (name, right, wrong) in [
        (
            "scaler",
            r#"PIPELINE_CLK("CLK0")"#,
            r#"PIPELINE_CLK("NONE")"#,
        ),
        ("oscillator", ".OCEA(1'b1)", ".OCEA(1'b0)"),
    ] {
        let mut check = Check::new(name, Target::Ecp5).unwrap();
        assert_eq!(check.run(1, 0..2, u64::MAX).unwrap().failure, None);
        check.verilog = check.verilog.replace(right, wrong);
        let failure = check.run(1, 0..2, u64::MAX).unwrap().failure;
        assert!(failure.is_some(), "{name}: `{wrong}` went unnoticed");
    }
}

#[test]
fn the_generic_core_has_no_vendor_cell() {
    let verilog = Check::new("core-1", Target::Generic).unwrap().verilog;
    assert!(
        !verilog.contains("MULT18X18D")
            && !verilog.contains("DP16KD")
            && !verilog.contains("ram_style")
    );
}
