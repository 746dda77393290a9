//! A recording's files, merged into one stream of frames.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use num_complex::Complex;

use super::Error;
use super::datatype::Datatype;
use super::opener::Opener;
use super::options::Options;
use super::scale::{Quality, Scaler};
use super::stream::{Source, Stream};

/// Frames in a chunk: for one element, 256 KiB, which stays in the cache while it is worked on.
const CHUNK_FRAMES: usize = 1 << 16;

/// The most bytes that are read from a file at once, however wide its frames.
const CHUNK_BYTES: usize = 8 << 20;

const MAX_GAIN_DB: f64 = 300.0;

/// The next piece of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chunk<'a> {
    /// Whole frames: a sample of element 0, one of element 1, and so on. Real samples have Q = 0.
    Samples(&'a [Complex<i16>]),
    /// The receiver dropped this many frames here.
    Gap(u64),
}

/// A [`Chunk`] whose samples, if any, are the first so many in the buffer.
#[derive(Clone, Copy)]
enum Piece {
    Samples(usize),
    Gap(u64),
}

/// A recording, open for reading once from start to end in constant memory.
pub struct Recording {
    streams: Vec<Stream>,
    /// Each element's stream, and its channel there.
    elements: Vec<(usize, usize)>,
    sample_rate_hz: Option<f64>,
    lo_hz: Option<f64>,
    frames: Option<u64>,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
    options: Options,
    scaler: Scaler,
    /// The receiver's number for the frame after the last one read.
    position: Option<u64>,
    bytes: Vec<u8>,
    samples: Vec<Complex<i16>>,
    /// What [`peek`](Self::peek) has read ahead.
    ahead: VecDeque<(Piece, Vec<Complex<i16>>)>,
}

impl Recording {
    /// Opens one recording, or several that hold an array's elements between them.
    ///
    /// A name is a SigMF meta file, data file, base name, archive or collection; a WAV or raw
    /// file; or `-` for standard input.
    pub fn open(
        names: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut opener = Opener {
            options,
            streams: Vec::new(),
            files: Vec::new(),
            warnings: Vec::new(),
        };
        for name in names {
            opener.open(name.as_ref())?;
        }
        let Opener {
            streams,
            files,
            mut warnings,
            ..
        } = opener;
        let first = streams
            .first()
            .ok_or_else(|| Error::new("recording", "no file was named"))?;
        check_agreement(&streams, options, &mut warnings)?;

        let channels = streams
            .iter()
            .enumerate()
            .flat_map(|(n, stream)| (0..stream.channels).map(move |channel| (n, channel)));
        let mut elements: Vec<_> = channels.collect();
        if !options.select.is_empty() {
            let missing = |channel| {
                Error::new(
                    &first.name,
                    format!(
                        "there is no channel {channel}; they run from 0 to {}",
                        elements.len() - 1
                    ),
                )
            };
            let selected = options.select.iter().map(|&channel| {
                elements
                    .get(channel)
                    .copied()
                    .ok_or_else(|| missing(channel))
            });
            elements = selected.collect::<Result<_, _>>()?;
        }
        Ok(Self {
            elements,
            sample_rate_hz: agreed(&streams, "sample rate", options.sample_rate_hz, |stream| {
                stream.sample_rate_hz
            })?,
            lo_hz: agreed(&streams, "frequency", options.lo_hz, |stream| stream.lo_hz)?,
            frames: streams.iter().filter_map(Stream::frames).min(),
            streams,
            files,
            warnings,
            options: options.clone(),
            scaler: Scaler::new(options.gain_db, options.swap_iq),
            position: None,
            bytes: Vec::new(),
            samples: Vec::new(),
            ahead: VecDeque::new(),
        })
    }

    /// What messages call it: the name of its first file.
    pub fn name(&self) -> &str {
        &self.streams[0].name
    }

    /// The number of samples in a frame.
    pub fn elements(&self) -> usize {
        self.elements.len()
    }

    /// How its first file stores samples. The files are all real or all complex.
    pub fn datatype(&self) -> Datatype {
        self.streams[0].datatype
    }

    /// The sample rate, if the files or the options give it.
    pub fn sample_rate_hz(&self) -> Option<f64> {
        self.sample_rate_hz
    }

    /// The frequency that the receiver was tuned to, if the files or the options give it.
    pub fn lo_hz(&self) -> Option<f64> {
        self.lo_hz
    }

    /// The number of frames in its shortest file. A pipe's is not known.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// Every file that it is read from, for [`Outputs::protecting`](crate::output::Outputs::protecting).
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Oddities in the metadata that a user should hear of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// What scaling has met so far.
    pub fn quality(&self) -> Quality {
        self.scaler.quality
    }

    /// The next chunk, or `None` once the end is reached and the checksums have matched.
    pub fn read(&mut self) -> Result<Option<Chunk<'_>>, Error> {
        let piece = match self.ahead.pop_front() {
            Some((piece, samples)) => {
                self.samples = samples;
                Some(piece)
            }
            None => self.fetch()?,
        };
        Ok(piece.map(|piece| match piece {
            Piece::Samples(count) => Chunk::Samples(&self.samples[..count]),
            Piece::Gap(frames) => Chunk::Gap(frames),
        }))
    }

    /// Up to `frames` frames before the next gap, which [`read`](Self::read) will still return.
    pub fn peek(&mut self, frames: usize) -> Result<Vec<Complex<i16>>, Error> {
        let wanted = frames.saturating_mul(self.elements());
        let mut seen = Vec::new();
        for next in 0.. {
            if seen.len() >= wanted {
                break;
            }
            if next == self.ahead.len() {
                let Some(piece) = self.fetch()? else { break };
                self.ahead
                    .push_back((piece, std::mem::take(&mut self.samples)));
            }
            let (Piece::Samples(count), samples) = &self.ahead[next] else {
                break;
            };
            seen.extend_from_slice(&samples[..(wanted - seen.len()).min(*count)]);
        }
        Ok(seen)
    }

    /// The next frame that every stream has, and how many follow it without a break.
    fn next_common_run(&mut self) -> Option<(u64, u64)> {
        let mut frame = self.position.unwrap_or(0);
        loop {
            let (mut latest, mut frames) = (frame, u64::MAX);
            for stream in &mut self.streams {
                let run = stream.advance_to(frame)?;
                latest = latest.max(run.first_frame);
                frames = frames.min(run.frames);
            }
            if latest == frame {
                return Some((frame, frames));
            }
            frame = latest;
        }
    }

    fn fetch(&mut self) -> Result<Option<Piece>, Error> {
        let Some((frame, available)) = self.next_common_run() else {
            return self.finish().map(|()| None);
        };
        if let Some(position) = self.position.filter(|&position| position < frame) {
            self.position = Some(frame);
            return Ok(Some(Piece::Gap(frame - position)));
        }
        let widest = self
            .streams
            .iter()
            .map(Stream::frame_bytes)
            .fold(self.elements() * size_of::<Complex<i16>>(), usize::max);
        let wanted = available.min(CHUNK_FRAMES.min(CHUNK_BYTES / widest).max(1) as u64) as usize;
        let frames = self.fill(wanted)?;
        if frames > 0 {
            self.position = Some(frame + frames as u64);
        }
        if frames < wanted {
            self.streams
                .iter_mut()
                .for_each(|stream| stream.runs.clear());
        }
        match frames {
            0 => self.finish().map(|()| None),
            _ => Ok(Some(Piece::Samples(frames * self.elements()))),
        }
    }

    /// Reads up to `frames` frames into the sample buffer, and counts those that every stream had.
    fn fill(&mut self, mut frames: usize) -> Result<usize, Error> {
        let width = self.elements();
        if self.samples.len() < frames * width {
            self.samples.resize(frames * width, Complex::default());
        }
        if let [only] = self.streams.as_mut_slice()
            && self.scaler.is_identity(only.datatype)
            && self
                .elements
                .iter()
                .map(|&(_, channel)| channel)
                .eq(0..only.channels)
        {
            return only.read(bytemuck::cast_slice_mut(
                &mut self.samples[..frames * width],
            ));
        }
        for (n, stream) in self.streams.iter_mut().enumerate() {
            self.bytes.resize(frames * stream.frame_bytes(), 0);
            frames = stream.read(&mut self.bytes)?;
            if frames == 0 {
                break;
            }
            for (element, &(_, channel)) in self
                .elements
                .iter()
                .enumerate()
                .filter(|(_, source)| source.0 == n)
            {
                let bytes =
                    &self.bytes[channel * stream.datatype.bytes()..frames * stream.frame_bytes()];
                self.scaler.convert(
                    stream.datatype,
                    bytes,
                    stream.channels,
                    &mut self.samples[element..],
                    width,
                );
            }
        }
        Ok(frames)
    }

    fn finish(&mut self) -> Result<(), Error> {
        if self.position.is_none() {
            let problem = match self.streams.len() {
                1 => "there are no samples in it",
                _ => "the files have no sample in common; check each one's core:global_index",
            };
            return Err(Error::new(self.name(), problem));
        }
        self.streams
            .iter_mut()
            .filter_map(|stream| stream.checksum.take())
            .try_for_each(|checksum| checksum.finish())
    }
}

/// Refuses streams and options that cannot go together, and warns of doubtful ones.
fn check_agreement(
    streams: &[Stream],
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<(), Error> {
    let first = &streams[0];
    if !(-MAX_GAIN_DB..=MAX_GAIN_DB).contains(&options.gain_db) {
        return Err(Error::new(
            &first.name,
            format!("the gain must be within ±{MAX_GAIN_DB} dB"),
        ));
    }
    if options.swap_iq && !first.datatype.complex {
        return Err(Error::new(
            &first.name,
            "its samples are real, so there is no I and Q to swap",
        ));
    }
    let is_pipe = |stream: &Stream| matches!(stream.source, Source::Pipe(_));
    for stream in &streams[1..] {
        let (name, other) = (&stream.name, &first.name);
        if stream.datatype.complex != first.datatype.complex {
            return Err(Error::new(
                name,
                format!(
                    "it is {} and {other} is {}; real and complex samples cannot be mixed",
                    stream.datatype, first.datatype
                ),
            ));
        }
        if is_pipe(stream) != is_pipe(first) {
            return Err(Error::new(
                name,
                format!(
                    "a pipe and a file ({other}) cannot be kept in step; save the pipe to a file"
                ),
            ));
        }
        if stream
            .runs
            .iter()
            .map(|run| (run.first_frame, run.frames))
            .ne(first.runs.iter().map(|run| (run.first_frame, run.frames)))
        {
            warnings.push(format!("{name}: its length or its gaps differ from those of {other}; only the samples that all files have are used"));
        }
        if stream
            .start_time
            .zip(first.start_time)
            .is_some_and(|(one, other)| one != other)
        {
            warnings.push(format!("{name}: its core:datetime differs from that of {other}; the files are aligned by sample index, not by time"));
        }
    }
    Ok(())
}

/// The one value that the option and the streams give, if any of them gives it.
fn agreed(
    streams: &[Stream],
    what: &str,
    option: Option<f64>,
    of: impl Fn(&Stream) -> Option<f64>,
) -> Result<Option<f64>, Error> {
    let mut known = option.map(|value| (value, "the flag"));
    for stream in streams {
        match (of(stream), known) {
            (Some(value), Some((expected, from))) if value != expected => {
                return Err(Error::new(
                    &stream.name,
                    format!(
                        "its {what} is {value} Hz, but {from} gives {expected} Hz; they must agree"
                    ),
                ));
            }
            (Some(value), None) => known = Some((value, &stream.name)),
            _ => {}
        }
    }
    Ok(known.map(|(value, _)| value))
}
