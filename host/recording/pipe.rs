//! Bytes that arrive in their own time: standard input, a named pipe or a device.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use crate::output::stop_requested;

const READ_BYTES: usize = 1 << 16;
/// Reads held while the engine or the disk is busy, so that a radio need not wait.
const QUEUED_READS: usize = 64;
/// How often a wait looks for a request to stop.
const POLL: Duration = Duration::from_millis(20);
/// After that request, what was already on its way is still taken, within these bounds.
const LAST_WAIT: Duration = Duration::from_millis(250);
const LAST_BYTES: usize = 2 * QUEUED_READS * READ_BYTES;

/// A thread does the reading, since an interrupt cannot end a read that waits.
pub(super) struct Pipe {
    arrivals: Receiver<io::Result<Vec<u8>>>,
    held: Vec<u8>,
    /// How much of `held` is used up.
    taken: usize,
    last_wait: Duration,
    last_bytes: usize,
}

impl Pipe {
    /// Returns at once, although opening a named pipe waits for its writer.
    pub(super) fn start<R: Read>(open: impl FnOnce() -> io::Result<R> + Send + 'static) -> Self {
        let (sender, arrivals) = sync_channel(QUEUED_READS);
        std::thread::spawn(move || {
            let relay = |mut input: R| {
                let mut buffer = vec![0; READ_BYTES];
                loop {
                    match input.read(&mut buffer) {
                        Ok(got) if got > 0 && sender.send(Ok(buffer[..got].to_vec())).is_ok() => {}
                        Ok(_) => return Ok(()),
                        Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                        Err(cause) => return Err(cause),
                    }
                }
            };
            open()
                .and_then(relay)
                .or_else(|cause| sender.send(Err(cause)))
        });
        Self {
            arrivals,
            held: Vec::new(),
            taken: 0,
            last_wait: LAST_WAIT,
            last_bytes: LAST_BYTES,
        }
    }

    /// Up to `most` of the next bytes, which stay. It waits for `least`, unless the input ends.
    pub(super) fn peek(&mut self, least: usize, most: usize) -> io::Result<&[u8]> {
        while let held = self.held.len() - self.taken
            && held < most
            && let Some(arrival) = self.receive(held < least)
        {
            self.held.drain(..std::mem::take(&mut self.taken));
            self.held.extend_from_slice(&arrival?);
        }
        let held = &self.held[self.taken..];
        Ok(&held[..most.min(held.len())])
    }

    /// Uses up bytes that [`peek`](Self::peek) has shown.
    pub(super) fn consume(&mut self, bytes: usize) {
        self.taken += bytes;
    }

    fn receive(&mut self, wait: bool) -> Option<io::Result<Vec<u8>>> {
        while self.last_bytes > 0 {
            let wait = wait && !self.last_wait.is_zero();
            let (stopping, began) = (stop_requested(), Instant::now());
            let arrival = (self.arrivals).recv_timeout(if wait { POLL } else { Duration::ZERO });
            if stopping {
                self.last_wait = self.last_wait.saturating_sub(began.elapsed().min(POLL));
                if let Ok(Ok(bytes)) = &arrival {
                    self.last_bytes = self.last_bytes.saturating_sub(bytes.len());
                }
            }
            match arrival {
                Err(RecvTimeoutError::Timeout) if wait => {}
                arrival => return arrival.ok(),
            }
        }
        None
    }
}
