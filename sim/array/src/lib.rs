//! Tritone's ionosphere and beam study for a whole array.
