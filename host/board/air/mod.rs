//! An array of simulated boards on the air: joined at their pins, and heard at the pilot's place.

mod cable;
mod station;

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_complex::Complex;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tritone_hdl::board::map::Role;
use tritone_model::Plan;
use tritone_model::physics::Path;

use super::gateware::check_adc;
use super::simulated::{BATCH_CLOCKS, BATCH_SAMPLES, BoardDesign};
use super::{BoardError, Gateware, SimulatedBoard};
use cable::TRAIL;
pub use cable::Wire;
use station::Station;

/// What [`SimulatedArray::power_db`] gives when nothing is on the air.
const FLOOR_DB: f64 = -100.0;

/// Boards under Verilator, leader first. Each ADC hears the pilot over a path of its own, and the
/// DACs' samples return over the same paths.
///
/// A clone is another handle to the same array. Time passes only in [`step`](Self::step),
/// [`run_blocks`](Self::run_blocks) and reads from a [`port`](Self::port). Methods that take a
/// board's number panic if there is no such board.
#[derive(Clone)]
pub struct SimulatedArray(Arc<Mutex<Air>>);

struct Air {
    plan: Plan,
    tick_ns: f64,
    stations: Vec<Station>,
    /// Each follower is driven by the board before it, and not by the leader.
    is_chain: bool,
    rng: ChaCha8Rng,
    clocks: u64,
    /// The field at the pilot's place, summed over the batches of this block so far.
    field: Complex<f64>,
    power_db: f64,
}

impl SimulatedArray {
    /// A star of boards with this design, one for each path in metres, all just powered up.
    ///
    /// The first is made the leader and the rest followers, unless there is only one. `chains`
    /// seeds unknown cable delays, and unknown gains and phases of each receiver and transmitter.
    pub fn new(
        gateware: &Gateware,
        paths_m: &[f64],
        chains: Option<u64>,
    ) -> Result<SimulatedArray, BoardError> {
        let design = |board| match (board, paths_m.len()) {
            (_, 1) => Ok(gateware.clone()),
            (0, _) => gateware.clone().with_role(Role::Leader),
            _ => gateware.clone().with_role(Role::Follower),
        };
        let boards: Vec<_> = (0..paths_m.len()).map(design).collect::<Result<_, _>>()?;
        SimulatedArray::of(&boards, paths_m, chains)
    }

    /// Like [`new`](Self::new), for boards that have a design each, with its role. The pilot is
    /// that of the first one's plan.
    pub fn of(
        boards: &[Gateware],
        paths_m: &[f64],
        chains: Option<u64>,
    ) -> Result<SimulatedArray, BoardError> {
        let Some(first) = boards.first().filter(|_| boards.len() == paths_m.len()) else {
            return Err(BoardError::Unsuitable(format!(
                "{} paths for {} boards; give one for each, and one board at the least",
                paths_m.len(),
                boards.len()
            )));
        };
        let plan = first.plan().clone();
        let mut chain_rng = chains.map(ChaCha8Rng::seed_from_u64);
        let mut stations = Vec::new();
        let mut designs: Vec<BoardDesign> = Vec::new();
        for (index, gateware) in boards.iter().enumerate() {
            let board = gateware.board();
            check_adc(&plan, board.clock_mhz * 1e6, board.converter)?;
            let twin = boards[..index].iter().position(|it| it.is_like(gateware));
            let design = match twin {
                Some(twin) => designs[twin].clone(),
                None => BoardDesign::compile(gateware)?,
            };
            stations.push(Station::new(design.clone(), &plan, chain_rng.as_mut()));
            designs.push(design);
        }
        let array = SimulatedArray(Arc::new(Mutex::new(Air {
            plan,
            tick_ns: 1e3 / first.board().clock_mhz,
            stations,
            is_chain: false,
            rng: chain_rng.unwrap_or_else(|| ChaCha8Rng::seed_from_u64(0)),
            clocks: 0,
            field: Complex::ZERO,
            power_db: FLOOR_DB,
        })));
        array.move_pilot(paths_m);
        (0..boards.len()).try_for_each(|board| array.power_cycle(board))?;
        Ok(array)
    }

    /// Rewires the star as a chain, in which each follower drives the next.
    #[must_use]
    pub fn in_a_chain(self) -> SimulatedArray {
        self.air().is_chain = true;
        self
    }

    /// How many boards there are.
    pub fn boards(&self) -> usize {
        self.air().stations.len()
    }

    /// A board's serial line.
    pub fn port(&self, board: usize) -> ArrayPort {
        assert!(board < self.boards(), "there is no board {board}");
        let array = self.clone();
        ArrayPort { array, board }
    }

    /// Gives each board a new path to the pilot, in metres.
    ///
    /// # Panics
    ///
    /// Unless there is one for each.
    pub fn move_pilot(&self, paths_m: &[f64]) {
        assert_eq!(paths_m.len(), self.boards(), "one path for each board");
        for (station, &length_m) in self.air().stations.iter_mut().zip(paths_m) {
            station.path = Path::new(length_m, 0.0);
        }
    }

    /// Takes a board's power away.
    pub fn power_off(&self, board: usize) {
        self.air().stations[board].board = None;
    }

    /// Powers a board up afresh, whether it was on or off.
    pub fn power_cycle(&self, board: usize) -> Result<(), BoardError> {
        let air = &mut *self.air();
        air.stations[board].power_up(&mut air.rng)
    }

    /// Damages or mends the cable that drives a follower.
    pub fn set_wire(&self, board: usize, wire: Wire) {
        self.air().stations[board].cable.wire = wire;
    }

    /// Runs for 512 samples, and gives each board's downlink as it arrived at the pilot's place.
    /// Full amplitude through a transmitter with no gain is 1.
    pub fn step(&self) -> Vec<Complex<f64>> {
        self.air().step()
    }

    /// Runs for this many of the plan's blocks.
    pub fn run_blocks(&self, blocks: usize) {
        let mut air = self.air();
        for _ in 0..blocks * air.batches_in_block() {
            air.step();
        }
    }

    /// The power at the pilot's place over the latest whole block, against that of the same
    /// transmitters at full amplitude and in phase. It is −100 dB at the least.
    pub fn power_db(&self) -> f64 {
        self.air().power_db
    }

    /// Lends a board, if it has power.
    pub(super) fn with_board<T>(
        &self,
        board: usize,
        work: impl FnOnce(&mut SimulatedBoard) -> T,
    ) -> Option<T> {
        self.air().stations[board].board.as_mut().map(work)
    }

    fn air(&self) -> MutexGuard<'_, Air> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Air {
    fn batches_in_block(&self) -> usize {
        self.plan.block().div_ceil(BATCH_SAMPLES)
    }

    fn step(&mut self) -> Vec<Complex<f64>> {
        let mut arrivals = Vec::new();
        for board in 0..self.stations.len() {
            let (before, rest) = self.stations.split_at_mut(board);
            let station = &mut rest[0];
            let driver = if self.is_chain {
                before.last()
            } else {
                before.first()
            };
            let link = driver.map(|driver| {
                let late_ns = station.cable.delay_ns - self.tick_ns * TRAIL as f64;
                station.start_s = driver.start_s + 1e-9 * late_ns;
                (station.cable).carry(&driver.sent, self.tick_ns, &mut self.rng)
            });
            arrivals.push(station.run(&self.plan, self.clocks, link));
        }
        self.clocks += BATCH_CLOCKS as u64;

        self.field += arrivals.iter().sum::<Complex<f64>>();
        let batches = self.batches_in_block();
        if self.clocks.is_multiple_of((batches * BATCH_CLOCKS) as u64) {
            let ideal: f64 = self.stations.iter().map(Station::full_amplitude).sum();
            let amplitude = std::mem::take(&mut self.field).norm() / batches as f64;
            self.power_db = (20.0 * (amplitude / ideal).log10()).max(FLOOR_DB);
        }
        arrivals
    }
}

/// The serial line to one board of a [`SimulatedArray`].
///
/// It is a [`Transport`](super::Transport): reading runs every board until this one has sent something.
pub struct ArrayPort {
    array: SimulatedArray,
    board: usize,
}

impl Write for ArrayPort {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.array.with_board(self.board, |it| it.write(bytes));
        written.unwrap_or(Ok(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        while self.array.with_board(self.board, |it| it.is_sending()) == Some(true) {
            self.array.step();
        }
        Ok(())
    }
}

impl Read for ArrayPort {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.flush()?;
        let mut batches = 0;
        loop {
            match (self.array).with_board(self.board, |it| it.poll(buffer, batches)) {
                Some(Some(outcome)) => return outcome,
                Some(None) => self.array.step(),
                None => return Err(io::ErrorKind::TimedOut.into()),
            };
            batches += 1;
        }
    }
}
