//! The leaf primitives: the only Verilog in the datapath that is written by hand.
//!
//! Each has a Rust twin in `update`, and gives the same results on the same clocks for every
//! [`Target`].

mod block_ram;
mod multiplier;
mod preset;
mod ram;
mod replica;
mod rom;

pub use block_ram::BlockRam;
pub use multiplier::Multiplier;
pub use preset::Preset;
pub use ram::Ram;
pub use replica::Replica;
pub use rom::Rom;

/// Which cells the Verilog may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// None of any vendor's: multipliers and memories are left to inference.
    #[default]
    Generic,
    /// Lattice ECP5 cells, for the DSP and block RAM registers that yosys does not infer.
    Ecp5,
}

/// Connections of a vendor cell's one-bit pins, such as `.A0(a[0]), .A1(a[1])`.
fn pins(name: &str, bits: std::ops::Range<usize>, net: impl Fn(usize) -> String) -> String {
    let pins: Vec<_> = bits
        .map(|bit| format!(".{name}{bit}({})", net(bit)))
        .collect();
    let lines: Vec<_> = pins.chunks(6).map(|line| line.join(", ")).collect();
    lines.join(",\n    ")
}

/// Vendor pins that are held low.
fn grounded(name: &str, bits: std::ops::Range<usize>) -> String {
    pins(name, bits, |_| "1'b0".to_owned())
}
