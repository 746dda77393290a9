//! The host's end of the serial protocol: requests, replies and retries.

use std::io::{self, BufReader, Read, Write};
use std::time::{Duration, Instant};

use crc::{CRC_32_ISO_HDLC, Crc};
use tritone_hdl::board::protocol::{
    DONE, END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, READ, REPLY, VERSION, WRITE,
};

use super::BoardError;

const CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// The bounds of the time that a board has to start its reply.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
const MOST_PATIENCE: Duration = Duration::from_secs(20);
const ATTEMPTS: usize = 4;
/// The most words that a frame can carry.
const READ_WORDS: usize = 255;
/// Writes are kept shorter, because the wait for their reply includes the time to send them.
const WRITE_WORDS: usize = 32;
/// A reply's bytes: a header, the words and a checksum.
const LONGEST_FRAME: usize = 4 * (READ_WORDS + 2);

/// A byte stream to a board. A read that waits in vain must end with [`io::ErrorKind::TimedOut`].
pub trait Transport: Read + Write {}

impl<T: Read + Write> Transport for T {}

/// Reads and writes a board's registers.
///
/// A request that gets no good reply is sent again. That is safe, because nothing on the board
/// changes when it is read, or when the same value is written twice. A board that is only slow, as a
/// simulated array is, would fall ever further behind with the copies, so it is given longer.
pub struct Link<T = Box<dyn serialport::SerialPort>> {
    name: String,
    transport: BufReader<T>,
    patience: Duration,
    /// Sets how long the transport's reads wait, where that is by the wall clock.
    set_timeout: fn(&mut T, Duration) -> io::Result<()>,
    sequence: u8,
    answered: bool,
    retries: u64,
}

impl Link {
    /// Opens a serial port.
    pub fn open(port: &str, baud: u32) -> Result<Link, BoardError> {
        let refused = |error: serialport::Error| BoardError::Open {
            port: port.to_owned(),
            reason: error.to_string(),
        };
        let serial = serialport::new(port, baud).timeout(LEAST_PATIENCE).open();
        let serial = serial.map_err(refused)?;
        serial
            .clear(serialport::ClearBuffer::Input)
            .map_err(refused)?;
        Ok(Link {
            set_timeout: |serial, timeout| Ok(serial.set_timeout(timeout)?),
            ..Link::new(port, serial)
        })
    }
}

impl<T: Transport> Link<T> {
    /// A link over any transport. `name` is what errors call it.
    pub fn new(name: &str, transport: T) -> Link<T> {
        Link {
            name: name.to_owned(),
            transport: BufReader::new(transport),
            patience: LEAST_PATIENCE,
            set_timeout: |_, _| Ok(()),
            // A reply to an earlier process may still be on its way.
            sequence: std::process::id() as u8,
            answered: false,
            retries: 0,
        }
    }

    /// What errors call the link.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The transport.
    pub fn transport(&mut self) -> &mut T {
        self.transport.get_mut()
    }

    /// How many requests have had to be sent again.
    pub fn retries(&self) -> u64 {
        self.retries
    }

    /// Reads `count` words, from the byte address `address` up.
    pub fn read(&mut self, address: u32, count: usize) -> Result<Vec<u32>, BoardError> {
        let mut words = Vec::with_capacity(count);
        while words.len() < count {
            let next = address.saturating_add(4 * words.len() as u32);
            words.extend(self.request(READ, next, READ_WORDS.min(count - words.len()), &[])?);
        }
        Ok(words)
    }

    /// Writes words, from the byte address `address` up.
    pub fn write(&mut self, address: u32, words: &[u32]) -> Result<(), BoardError> {
        for (index, chunk) in words.chunks(WRITE_WORDS).enumerate() {
            let next = address.saturating_add((4 * WRITE_WORDS * index) as u32);
            self.request(WRITE, next, chunk.len(), chunk)?;
        }
        Ok(())
    }

    fn request(
        &mut self,
        operation: u8,
        address: u32,
        count: usize,
        data: &[u32],
    ) -> Result<Vec<u32>, BoardError> {
        self.sequence = self.sequence.wrapping_add(1);
        let mut message = vec![VERSION, self.sequence, operation, count as u8];
        message.extend([address].iter().chain(data).flat_map(|w| w.to_le_bytes()));
        let frame = encode(&message);

        let (mut heard, start) = (false, Instant::now());
        for attempt in 0..ATTEMPTS {
            self.retries += u64::from(attempt > 0);
            let sent = self.transport.get_mut().write_all(&frame);
            let reply = match sent.and_then(|()| self.await_reply(&mut heard)) {
                Ok(reply) => reply,
                Err(error) if error.kind() == io::ErrorKind::TimedOut => continue,
                Err(error) => return Err(self.lost(error.to_string())),
            };
            self.answered = true;
            self.keep_pace(start.elapsed() / (frame.len() + reply.len()) as u32)?;
            return self.unpack(&reply, if operation == READ { count } else { 0 });
        }
        let port = self.name.clone();
        Err(match (self.answered, heard) {
            (true, _) => self.lost("the board no longer answers".into()),
            (false, true) => BoardError::Foreign { port },
            (false, false) => BoardError::Silent { port },
        })
    }

    /// Allows the next request the time of the longest frame, at this time for each byte.
    fn keep_pace(&mut self, byte: Duration) -> Result<(), BoardError> {
        self.patience = (byte * LONGEST_FRAME as u32).clamp(LEAST_PATIENCE, MOST_PATIENCE);
        let set = (self.set_timeout)(self.transport.get_mut(), self.patience);
        set.map_err(|error| self.lost(error.to_string()))
    }

    fn lost(&self, reason: String) -> BoardError {
        let port = self.name.clone();
        BoardError::Lost { port, reason }
    }

    /// Waits for an intact reply to the latest request, and returns it without its checksum.
    fn await_reply(&mut self, heard: &mut bool) -> io::Result<Vec<u8>> {
        let deadline = Instant::now() + self.patience;
        let sequence = self.sequence;
        let mut frame = Vec::new();
        let mut escaped = false;
        for byte in (&mut self.transport).bytes() {
            let byte = byte?;
            *heard = true;
            match (byte, std::mem::take(&mut escaped)) {
                (END, _) => match checked(&std::mem::take(&mut frame)) {
                    Some(reply) if reply[1] == sequence && reply[2] & REPLY != 0 => {
                        return Ok(reply.to_vec());
                    }
                    _ => {}
                },
                (ESCAPED_END, true) => frame.push(END),
                (ESCAPED_ESCAPE, true) => frame.push(ESCAPE),
                (ESCAPE, _) => escaped = true,
                (byte, _) => frame.push(byte),
            }
            // A reply that is under way may take its time. Anything else must not hold us up.
            let under_way = frame.starts_with(&[VERSION, sequence]) && frame.len() <= LONGEST_FRAME;
            if !under_way && Instant::now() > deadline {
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        Err(io::ErrorKind::UnexpectedEof.into())
    }

    fn unpack(&self, reply: &[u8], count: usize) -> Result<Vec<u32>, BoardError> {
        let (words, _) = reply[4..].as_chunks();
        let port = self.name.clone();
        if reply[0] != VERSION {
            Err(BoardError::Version {
                port,
                part: "protocol",
                theirs: reply[0].into(),
                ours: VERSION.into(),
            })
        } else if reply[2] != DONE || words.len() != count {
            Err(BoardError::Refused { port })
        } else {
            Ok(words.iter().copied().map(u32::from_le_bytes).collect())
        }
    }
}

/// A message as it goes on the line: with its checksum, escaped, between delimiters.
fn encode(message: &[u8]) -> Vec<u8> {
    let mut frame = vec![END];
    for &byte in message
        .iter()
        .chain(&CHECKSUM.checksum(message).to_le_bytes())
    {
        match byte {
            END => frame.extend([ESCAPE, ESCAPED_END]),
            ESCAPE => frame.extend([ESCAPE, ESCAPED_ESCAPE]),
            _ => frame.push(byte),
        }
    }
    frame.push(END);
    frame
}

/// The frame's message, if it has a header and the right checksum.
fn checked(frame: &[u8]) -> Option<&[u8]> {
    let (message, checksum) = frame.split_last_chunk()?;
    let intact = message.len() >= 4 && CHECKSUM.checksum(message) == u32::from_le_bytes(*checksum);
    intact.then_some(message)
}
