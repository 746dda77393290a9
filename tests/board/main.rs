//! The tool flow, and the board design under Verilator.

mod air;
mod array;
mod bitstream;
mod commands;
mod converter;
mod descriptions;
mod floorplan;
mod link;
mod netlist;
mod ports;
mod sources;
mod support;
mod tracking;
