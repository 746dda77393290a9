//! One file's samples, in the order of time.
//!
//! A frame is one sample of each of the file's channels. Frames are numbered by the receiver's
//! clock, so the numbers jump where it dropped some.

use std::collections::VecDeque;
use std::io::Read;

use super::datatype::Datatype;
use super::extent::Checksum;
use super::source::Source;
use super::wav::{ENDLESS, Wav};
use super::{Error, MAX_RUNS};
use crate::output::stop_requested;

/// Frames that follow each other, in time and in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) first_frame: u64,
    pub(super) frames: u64,
    pub(super) byte_offset: u64,
}

pub(super) struct Stream {
    pub(super) name: String,
    pub(super) datatype: Datatype,
    pub(super) channels: usize,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) lo_hz: Option<f64>,
    /// The LO as a recorder noted it, which knows of no converter ahead of the radio.
    pub(super) noted_lo_hz: Option<f64>,
    pub(super) start_time: Option<jiff::Timestamp>,
    /// The frames that earlier parts of the recording hold.
    pub(super) offset: u64,
    pub(super) checksum: Option<Checksum>,
    pub(super) runs: VecDeque<Run>,
    pub(super) source: Source,
    /// Those that are not yet passed on.
    pub(super) warnings: Vec<String>,
    flow: Flow,
}

/// Where the reading of a pipe stands.
#[derive(Default)]
struct Flow {
    /// The bytes before the next chunk of `wav`.
    left: u64,
    wav: Option<Wav>,
    /// The start of a frame whose end has not come.
    part: Vec<u8>,
    ended: bool,
}

impl Stream {
    /// A stream that says nothing of its receiver.
    pub(super) fn new(
        name: String,
        source: Source,
        datatype: Datatype,
        channels: usize,
        runs: VecDeque<Run>,
    ) -> Self {
        Self {
            name,
            datatype,
            channels,
            sample_rate_hz: None,
            lo_hz: None,
            noted_lo_hz: None,
            start_time: None,
            offset: 0,
            checksum: None,
            runs,
            source,
            warnings: Vec::new(),
            flow: Flow::default(),
        }
    }

    /// A stream with no gaps and nothing but samples in its source.
    pub(super) fn plain(
        name: String,
        source: Source,
        datatype: Datatype,
        channels: usize,
    ) -> Result<Self, Error> {
        let mut stream = Self::new(name, source, datatype, channels, VecDeque::new());
        stream.flow.left = ENDLESS;
        stream.lay_out(&[(0, stream.source.file().map_or(0, |file| file.len))])?;
        Ok(stream)
    }

    /// A stream whose source begins with a WAV header.
    pub(super) fn wav(name: String, mut source: Source) -> Result<Self, Error> {
        let fail = |problem| Error::new(&name, problem);
        let whole = source.file().cloned();
        source.skip(12).map_err(Error::unreadable(&name))?;
        let mut wav = Wav::default();
        let first = wav.next_samples(&mut source).map_err(fail)?;
        let (Some(left), Some((datatype, sample_rate_hz))) = (first, wav.format) else {
            let problem = "no format chunk followed by samples was found; it is damaged or cut off";
            return Err(fail(problem.to_owned()));
        };
        let mut spans: Vec<(u64, u64)> = Vec::new();
        if let Some(whole) = whole {
            let mut next = first;
            while let (Some(len), Some(rest)) = (next, source.file()) {
                let start = whole.len - rest.len;
                match spans.last_mut() {
                    Some((from, before)) if *from + *before == start => *before += len,
                    _ => spans.push((start, len)),
                }
                if spans.len() > MAX_RUNS {
                    return Err(fail(format!(
                        "it has more than the limit of {MAX_RUNS} chunks"
                    )));
                }
                source.skip(len).map_err(Error::unreadable(&name))?;
                next = wav.next_samples(&mut source).map_err(fail)?;
            }
            source = Source::File(whole);
        }
        let mut stream = Self {
            sample_rate_hz,
            noted_lo_hz: wav.lo_hz,
            warnings: std::mem::take(&mut wav.warnings),
            ..Self::new(name, source, datatype, 1, VecDeque::new())
        };
        (stream.flow.left, stream.flow.wav) = (left, Some(wav));
        stream.lay_out(&spans)?;
        Ok(stream)
    }

    /// Puts end to end a file's spans of samples, each a start and a length in bytes.
    fn lay_out(&mut self, spans: &[(u64, u64)]) -> Result<(), Error> {
        let frame_bytes = self.frame_bytes() as u64;
        if self.source.file().is_none() {
            self.runs.push_back(Run {
                first_frame: 0,
                frames: ENDLESS,
                byte_offset: 0,
            });
            return Ok(());
        }
        let mut first_frame = 0;
        for &(byte_offset, len) in spans {
            let frames = len / frame_bytes;
            self.runs.push_back(Run {
                first_frame,
                frames,
                byte_offset,
            });
            first_frame += frames;
        }
        let bytes = spans.iter().map(|span| span.1).sum();
        whole_frames(bytes, self.datatype, self.channels, &mut self.warnings)
            .map(drop)
            .map_err(|problem| Error::new(&self.name, problem))
    }

    /// A second reader of a file, at the same place. It checks no checksum.
    pub(super) fn twin(&self) -> Option<Self> {
        let (name, source) = (self.name.clone(), Source::File(self.source.file()?.clone()));
        Some(Self::new(
            name,
            source,
            self.datatype,
            self.channels,
            self.runs.clone(),
        ))
    }

    pub(super) fn frame_bytes(&self) -> usize {
        self.datatype.bytes() * self.channels
    }

    /// The frames left, if that can be known.
    pub(super) fn frames(&self) -> Option<u64> {
        (self.source.file()).map(|_| self.runs.iter().map(|run| run.frames).sum())
    }

    /// The first frame and the end of each stretch without a gap.
    pub(super) fn stretches(&self) -> Vec<[u64; 2]> {
        let ends = |run: &Run| [run.first_frame, run.first_frame + run.frames];
        let mut stretches: Vec<_> = self.runs.iter().map(ends).collect();
        stretches.dedup_by(|next, before| {
            let joined = next[0] == before[1];
            before[1] = if joined { next[1] } else { before[1] };
            joined
        });
        stretches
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

    /// Fills `bytes` from the start of the next run, and counts the frames. A pipe waits for
    /// `least` frames, and gives fewer only at its end.
    pub(super) fn read(&mut self, bytes: &mut [u8], least: usize) -> Result<usize, Error> {
        let frame_bytes = self.frame_bytes();
        let Some(file) = self.source.file() else {
            let filled = self.read_pipe(bytes, least * frame_bytes);
            return Ok(filled.map_err(|problem| Error::new(&self.name, problem))? / frame_bytes);
        };
        let offset = self.runs.front().map_or(0, |run| run.byte_offset);
        (file.after(offset).read_exact(bytes)).map_err(Error::unreadable(&self.name))?;
        Ok(bytes.len() / frame_bytes)
    }

    fn read_pipe(&mut self, bytes: &mut [u8], least: usize) -> Result<usize, String> {
        let (frame_bytes, flow) = (self.frame_bytes(), &mut self.flow);
        if flow.ended {
            return Ok(0);
        }
        let mut filled = flow.part.len();
        bytes[..filled].copy_from_slice(&flow.part);
        while filled < least && !flow.ended {
            if let (0, Some(wav)) = (flow.left, &mut flow.wav) {
                let next = wav.next_samples(&mut self.source)?;
                (flow.left, flow.ended) = (next.unwrap_or(0), next.is_none());
            } else if let Source::Pipe(pipe) = &mut self.source {
                let most = flow.left.min((bytes.len() - filled) as u64) as usize;
                let next = pipe
                    .peek(1, most)
                    .map_err(|cause| format!("cannot read: {cause}"))?;
                let got = next.len();
                bytes[filled..][..got].copy_from_slice(next);
                pipe.consume(got);
                (filled, flow.left, flow.ended) = (filled + got, flow.left - got as u64, got == 0);
            }
        }
        flow.part = bytes[filled - filled % frame_bytes..filled].to_vec();
        // An interrupt cuts anywhere, and that is no news.
        if !stop_requested() {
            if let Some(wav) = &mut flow.wav {
                if flow.ended && flow.left > 0 {
                    wav.ended_early(flow.left);
                }
                self.warnings.append(&mut wav.warnings);
            }
            if flow.ended && !flow.part.is_empty() {
                (self.warnings).push(part_of_a_frame(
                    flow.part.len() as u64,
                    self.datatype,
                    self.channels,
                ));
            }
        }
        Ok(filled)
    }
}

/// The number of frames in `bytes` of samples, which must be more than none.
pub(super) fn whole_frames(
    bytes: u64,
    datatype: Datatype,
    channels: usize,
    warnings: &mut Vec<String>,
) -> Result<u64, String> {
    let frame_bytes = (datatype.bytes() * channels) as u64;
    let part = bytes % frame_bytes;
    warnings.extend((part > 0).then(|| part_of_a_frame(part, datatype, channels)));
    match bytes / frame_bytes {
        0 => Err("there are no samples in it".to_owned()),
        frames => Ok(frames),
    }
}

fn part_of_a_frame(bytes: u64, datatype: Datatype, channels: usize) -> String {
    format!(
        "the data ends in the middle of a sample, whose {bytes} byte(s) are left out; \
         it is cut off, or it is not {channels} × {datatype}"
    )
}
