//! The link that makes several cores one array: a leader's end, and a follower's.
//!
//! An end holds its core in sync until the array's next block begins. It meets the core only at
//! `sync`, `ref_in_*` and `ref_out_*`, which every top has. On the clocks when those carry no
//! reference word, they carry a request to the core's [`Timekeeper`], and its answer.
//! [`tritone_model::link`] has the frames, and `docs/boards.md` the reasons.

mod checksum;
mod follower;
mod leader;
mod receiver;
mod ruler;
mod timekeeper;
mod watch;
mod words;

pub use follower::Follower;
pub use leader::Leader;
pub use timekeeper::Timekeeper;
pub use words::HOLDING;
pub(crate) use words::State;
