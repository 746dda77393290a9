//! Building a bitstream for a board, and driving the board, real or simulated.
//!
//! ```no_run
//! use tritone::board::{Board, Feed, Link};
//! use tritone::model::physics::Path;
//! use tritone::model::{Plan, Reference, Trim};
//!
//! let mut board = Board::new(Link::open("/dev/ttyUSB0", 3_000_000)?)?;
//! let plan = Plan::built_in("harmonic").unwrap();
//! let feed = Feed::pilot(vec![Path::new(12.5, 40.0)]);
//! board.configure(&plan, Reference::None, &[Trim::default()], &feed)?;
//!
//! let mut results = board.results(1)?;
//! for estimate in results.poll()? {
//!     println!("{:.2}°", estimate.tx_phase.degrees());
//! }
//! # Ok::<(), tritone::board::BoardError>(())
//! ```

mod air;
mod align;
mod array;
mod bus;
mod calibrate;
mod condition;
mod control;
mod description;
mod feed;
mod gateware;
mod identity;
mod link;
mod multipliers;
mod node;
mod radio;
mod results;
mod selftest;
mod shell;
mod simulated;
#[cfg(unix)]
mod terminal;
mod waiting;

pub use air::{ArrayPort, SimulatedArray, Wire};
pub use align::Beam;
pub use array::{Array, check_roles};
pub use condition::{Condition, Search};
pub use control::{Board, Status};
pub use description::Description;
pub use feed::Feed;
pub use gateware::Gateware;
pub use link::{Link, Transport};
pub use radio::{Radio, RadioStatus};
pub use results::Results;
pub use selftest::{Afterwards, Check};
pub use shell::Shell;
pub use simulated::SimulatedBoard;
#[cfg(unix)]
pub use terminal::{ArrayTerminals, PseudoTerminal};
pub use tritone_hdl::board::map::{MEMORY_SAMPLES, Role, Source};

/// What went wrong with a board or its description.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BoardError {
    /// A description or a pin file cannot be read.
    #[error(transparent)]
    File(#[from] crate::typed::Error),
    /// A description or a pin file does not make sense.
    #[error("{name}: {problem}")]
    Description {
        /// The board or the file.
        name: String,
        /// What is wrong, and the cure.
        problem: String,
    },
    /// The board cannot do what was asked.
    #[error("{0}")]
    Unsuitable(String),
    /// No core can hold these settings.
    #[error(transparent)]
    Core(#[from] tritone_model::CoreError),
    /// The Verilog could not be generated.
    #[error(transparent)]
    Export(#[from] tritone_hdl::export::ExportError),
    /// The tool flow could not start.
    #[error(transparent)]
    Flow(#[from] crate::flow::FlowError),
    /// The simulator could not be built.
    #[error(transparent)]
    Simulator(#[from] tritone_bench::simulator::SimulatorError),
    /// The serial port does not open.
    #[error(
        "{port}: cannot open it ({reason}); check the cable, that no other program has the port, \
         and that you may use it (on Linux, the dialout group)"
    )]
    Open {
        /// The port.
        port: String,
        /// The operating system's reason.
        reason: String,
    },
    /// Nothing came back.
    #[error(
        "{port}: no answer; check the port and the baud rate, and load a bitstream with \
         `tritone board flash`"
    )]
    Silent {
        /// The port.
        port: String,
    },
    /// Something came back, but not from Tritone's gateware.
    #[error(
        "{port}: what answers is not a Tritone bitstream, or the baud rate is wrong; load one with \
         `tritone board flash`"
    )]
    Foreign {
        /// The port.
        port: String,
    },
    /// The bitstream is from another version of Tritone.
    #[error(
        "{port}: the bitstream's {part} is version {theirs}, and this program's is {ours}; build \
         and flash it again"
    )]
    Version {
        /// The port.
        port: String,
        /// `protocol` or `register map`.
        part: &'static str,
        /// The board's version.
        theirs: u32,
        /// This library's.
        ours: u32,
    },
    /// The board found a request malformed.
    #[error("{port}: the board refused a request; addresses are multiples of 4 below 0x10000")]
    Refused {
        /// The port.
        port: String,
    },
    /// The core will not transmit on the settings that it holds.
    #[error(
        "{port}: the core has refused its settings, because {reason}, and is mute; give it a whole \
         plan with `tritone board configure`"
    )]
    Settings {
        /// The port.
        port: String,
        /// What its status shows.
        reason: &'static str,
    },
    /// The self-test broke off.
    #[error("{cause}; {}", if *muted {
        "the board is muted until `tritone board configure`"
    } else {
        "the board may still transmit the self-test's plan, so reset it"
    })]
    SelfTest {
        /// Why.
        cause: Box<BoardError>,
        /// Whether the board could be stopped.
        muted: bool,
    },
    /// The core has its plan compiled in, and this is another.
    #[error(
        "{port}: the core is fixed to {fixed}, and this plan differs from it in {differences}; give \
         the plan that it was built with, or build it again"
    )]
    #[non_exhaustive]
    Fixed {
        /// The port.
        port: String,
        /// What is known of its plan.
        fixed: String,
        /// The registers that differ.
        differences: String,
    },
    /// A radio's shell, or `devmem` in it, did not do as asked.
    #[error("{port}: {problem}")]
    Shell {
        /// The shell's command.
        port: String,
        /// What happened, and the cure.
        problem: String,
    },
    /// An element has no lock, or the readings of a measurement cannot be trusted.
    #[error("{0}")]
    Failed(String),
    /// The meter gave no reading, or the elements cannot be aligned.
    #[error(transparent)]
    Align(#[from] crate::align::Error),
    /// Work on an array broke off, and it has been muted as far as it could be reached.
    #[error("{cause}; {}", if live.is_empty() {
        "the array is mute until `tritone board configure`".to_owned()
    } else {
        format!("{} could not be muted and may still transmit, so switch it off", live.join(" and "))
    })]
    #[non_exhaustive]
    Abandoned {
        /// Why.
        cause: Box<BoardError>,
        /// The ports that may still be on the air.
        live: Vec<String>,
    },
    /// A board that had answered has stopped, or has been reset.
    #[error("{port}: lost the board: {reason}")]
    Lost {
        /// The port.
        port: String,
        /// How it showed.
        reason: String,
    },
}
