//! Simulated boards behind pseudo-terminals.

use std::io::{self, Read, Write};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::{SimulatedArray, SimulatedBoard};

/// A serial device that any program can open, with a [`SimulatedBoard`] at its far end.
pub struct PseudoTerminal {
    board: SimulatedBoard,
    line: Line,
}

impl PseudoTerminal {
    /// Makes the device. Nothing answers on it until [`serve`](Self::serve) runs.
    pub fn new(board: SimulatedBoard) -> io::Result<PseudoTerminal> {
        let line = Line::new()?;
        Ok(PseudoTerminal { board, line })
    }

    /// The device's path.
    pub fn path(&self) -> String {
        self.line.path()
    }

    /// Runs the board until `stop` says so. The line takes the rate that the client has set.
    pub fn serve(&mut self, mut stop: impl FnMut() -> bool) -> io::Result<()> {
        while !stop() {
            self.line.exchange(&mut self.board)?;
            self.board.run_batch();
        }
        Ok(())
    }
}

/// A serial device for each board of a [`SimulatedArray`].
pub struct ArrayTerminals {
    array: SimulatedArray,
    lines: Vec<Line>,
}

impl ArrayTerminals {
    /// Makes the devices. Nothing answers on them until [`serve`](Self::serve) runs.
    pub fn new(array: SimulatedArray) -> io::Result<ArrayTerminals> {
        let lines = (0..array.boards()).map(|_| Line::new());
        let lines = lines.collect::<io::Result<_>>()?;
        Ok(ArrayTerminals { array, lines })
    }

    /// The devices' paths, leader first.
    pub fn paths(&self) -> Vec<String> {
        self.lines.iter().map(Line::path).collect()
    }

    /// Runs the array until `stop` says so, which is asked before each of its steps.
    pub fn serve(&mut self, mut stop: impl FnMut() -> bool) -> io::Result<()> {
        while !stop() {
            for (board, line) in self.lines.iter_mut().enumerate() {
                let exchanged = self.array.with_board(board, |it| line.exchange(it));
                exchanged.transpose()?;
            }
            self.array.step();
        }
        Ok(())
    }
}

struct Line {
    master: TTYPort,
    /// Kept open, so that the device outlives each program that uses it.
    device: TTYPort,
}

impl Line {
    fn new() -> io::Result<Line> {
        let (mut master, device) = TTYPort::pair()?;
        master.set_timeout(Duration::ZERO)?;
        Ok(Line { master, device })
    }

    fn path(&self) -> String {
        self.device.name().unwrap_or_default()
    }

    /// Gives the board what the client has sent, and the client what the board has.
    fn exchange(&mut self, board: &mut SimulatedBoard) -> io::Result<()> {
        let mut buffer = [0; 256];
        if !board.is_backed_up()
            && let Some(count) = unless_busy(self.master.read(&mut buffer))?
        {
            board.set_host_baud(self.device.baud_rate()?.into());
            board.write_all(&buffer[..count])?;
            // Closing a copy clears the client's TIOCEXCL, which would otherwise stay set if
            // the client were killed. Its file lock still keeps a second client out.
            drop(self.device.try_clone_native()?);
        }
        // As on a real line, bytes that nobody reads are lost.
        unless_busy(self.master.write_all(&board.take_received())).map(drop)
    }
}

fn unless_busy<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    use io::ErrorKind::{Interrupted, TimedOut};
    match result {
        Err(error) if matches!(error.kind(), TimedOut | Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
