//! The serial link to a board, real or simulated.
