//! A simulated board behind a pseudo-terminal.

use std::io::{self, Read, Write};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::SimulatedBoard;

/// A serial device that any program can open, with a [`SimulatedBoard`] at its far end.
pub struct PseudoTerminal {
    board: SimulatedBoard,
    master: TTYPort,
    /// Kept open, so that the device outlives each program that uses it.
    device: TTYPort,
}

impl PseudoTerminal {
    /// Makes the device. Nothing answers on it until [`serve`](Self::serve) runs.
    pub fn new(board: SimulatedBoard) -> io::Result<PseudoTerminal> {
        let (mut master, device) = TTYPort::pair()?;
        master.set_timeout(Duration::ZERO)?;
        Ok(PseudoTerminal {
            board,
            master,
            device,
        })
    }

    /// The device's path.
    pub fn path(&self) -> String {
        self.device.name().unwrap_or_default()
    }

    /// Runs the board until `stop` says so. The line takes the rate that the client has set.
    pub fn serve(&mut self, mut stop: impl FnMut() -> bool) -> io::Result<()> {
        let mut buffer = [0; 256];
        while !stop() {
            if !self.board.is_backed_up()
                && let Some(count) = unless_busy(self.master.read(&mut buffer))?
            {
                self.board.set_host_baud(self.device.baud_rate()?.into());
                self.board.write_all(&buffer[..count])?;
                // Closing a copy clears the client's TIOCEXCL, which would otherwise stay set if
                // the client were killed. Its file lock still keeps a second client out.
                drop(self.device.try_clone_native()?);
            }
            // As on a real line, bytes that nobody reads are lost.
            unless_busy(self.master.write_all(&self.board.run_batch()))?;
        }
        Ok(())
    }
}

fn unless_busy<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    use io::ErrorKind::{Interrupted, TimedOut};
    match result {
        Err(error) if matches!(error.kind(), TimedOut | Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
