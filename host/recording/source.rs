//! Where a stream's bytes come from.

use std::io::{self, Read};

use super::extent::Extent;
use super::pipe::Pipe;

pub(super) enum Source {
    File(Extent),
    /// Read once, to an end that is not known in advance.
    Pipe(Pipe),
}

impl Source {
    /// The next `bytes`, or all that are left. They stay.
    pub(super) fn peek(&mut self, bytes: usize) -> io::Result<Vec<u8>> {
        match self {
            Self::File(extent) => {
                let mut next = vec![0; extent.len.min(bytes as u64) as usize];
                extent.clone().read_exact(&mut next).map(|()| next)
            }
            Self::Pipe(pipe) => pipe.peek(bytes, bytes).map(<[u8]>::to_vec),
        }
    }

    pub(super) fn skip(&mut self, mut bytes: u64) -> io::Result<()> {
        match self {
            Self::File(extent) => *extent = extent.after(bytes),
            Self::Pipe(pipe) => {
                while let got @ 1.. = pipe.peek(1, bytes.min(1 << 16) as usize)?.len() {
                    pipe.consume(got);
                    bytes -= got as u64;
                }
            }
        }
        Ok(())
    }

    pub(super) fn file(&self) -> Option<&Extent> {
        match self {
            Self::File(extent) => Some(extent),
            Self::Pipe(_) => None,
        }
    }
}
