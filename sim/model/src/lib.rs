//! Tritone's frequency planner, physics and bit-exact golden model.
