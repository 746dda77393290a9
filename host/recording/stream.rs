//! One file's samples, in the order of time.
//!
//! A frame is one sample of each of the file's channels. Frames are numbered by the receiver's
//! clock, so the numbers jump where it dropped some.

use std::collections::VecDeque;
use std::io::Read;

use super::Error;
use super::datatype::Datatype;
use super::extent::{Checksum, Extent};

/// Frames that follow each other, in time and in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) first_frame: u64,
    pub(super) frames: u64,
    pub(super) byte_offset: u64,
}

pub(super) enum Source {
    File(Extent),
    /// Read once, to an end that is not known in advance.
    Pipe(Box<dyn Read + Send>),
}

pub(super) struct Stream {
    pub(super) name: String,
    pub(super) datatype: Datatype,
    pub(super) channels: usize,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) lo_hz: Option<f64>,
    pub(super) start_time: Option<jiff::Timestamp>,
    pub(super) checksum: Option<Checksum>,
    pub(super) runs: VecDeque<Run>,
    pub(super) source: Source,
}

impl Stream {
    /// A stream with no gaps and nothing but samples in its source.
    pub(super) fn plain(
        name: String,
        source: Source,
        datatype: Datatype,
        channels: usize,
    ) -> Result<Self, Error> {
        let frames = match &source {
            Source::File(extent) => whole_frames(extent.len, datatype, channels)
                .map_err(|problem| Error::new(&name, problem))?,
            Source::Pipe(_) => u64::MAX,
        };
        let runs = [Run {
            first_frame: 0,
            frames,
            byte_offset: 0,
        }]
        .into();
        Ok(Self {
            name,
            datatype,
            channels,
            sample_rate_hz: None,
            lo_hz: None,
            start_time: None,
            checksum: None,
            runs,
            source,
        })
    }

    pub(super) fn frame_bytes(&self) -> usize {
        self.datatype.bytes() * self.channels
    }

    /// The frames left, if that can be known.
    pub(super) fn frames(&self) -> Option<u64> {
        matches!(self.source, Source::File(_)).then(|| self.runs.iter().map(|run| run.frames).sum())
    }

    /// Passes over the frames before `frame`, and returns the run that is then next.
    pub(super) fn advance_to(&mut self, frame: u64) -> Option<Run> {
        let frame_bytes = self.frame_bytes() as u64;
        while let Some(run) = self.runs.front_mut() {
            let passed = frame.saturating_sub(run.first_frame);
            if passed < run.frames {
                run.first_frame += passed;
                run.frames -= passed;
                run.byte_offset += passed * frame_bytes;
                return Some(*run);
            }
            self.runs.pop_front();
        }
        None
    }

    /// Fills `bytes` from the start of the next run, and counts the frames. Only a pipe ends early.
    pub(super) fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Error> {
        let offset = self.runs.front().map_or(0, |run| run.byte_offset);
        let mut filled = 0;
        match &mut self.source {
            Source::File(extent) => {
                extent
                    .after(offset)
                    .read_exact(bytes)
                    .map_err(Error::unreadable(&self.name))?;
                filled = bytes.len();
            }
            Source::Pipe(pipe) => {
                while filled < bytes.len() {
                    match pipe.read(&mut bytes[filled..]) {
                        Ok(0) => break,
                        Ok(got) => filled += got,
                        Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
                        Err(cause) => return Err(Error::unreadable(&self.name)(cause)),
                    }
                }
                if offset + filled as u64 > 0 {
                    whole_frames(offset + filled as u64, self.datatype, self.channels)
                        .map_err(|problem| Error::new(&self.name, problem))?;
                }
            }
        }
        Ok(filled / self.frame_bytes())
    }
}

/// The number of frames in `bytes` of samples, which must be whole and more than none.
pub(super) fn whole_frames(bytes: u64, datatype: Datatype, channels: usize) -> Result<u64, String> {
    let frame_bytes = (datatype.bytes() * channels) as u64;
    if bytes == 0 {
        Err("there are no samples in it".to_owned())
    } else if bytes.is_multiple_of(frame_bytes) {
        Ok(bytes / frame_bytes)
    } else {
        Err(format!(
            "the data ends in the middle of a sample ({bytes} bytes, in units of {frame_bytes} for {channels} × {datatype}); \
             it is cut off, or its format or channel count is wrong"
        ))
    }
}
