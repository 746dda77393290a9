//! Tritone's Verilator bench and golden-model regression.
