//! A recording's files, merged into one stream of frames.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use num_complex::Complex;

use super::Error;
use super::agreement::{agreed, check_agreement};
use super::buffer::Buffer;
use super::datatype::Datatype;
use super::opener::Opener;
use super::options::Options;
use super::scale::{Quality, Scaler};
use super::stream::Stream;

/// Frames in a chunk: for one element, 256 KiB, which stays in the cache while it is worked on.
const CHUNK_FRAMES: usize = 1 << 16;

/// The most bytes that are read from a file at once, however wide its frames.
const CHUNK_BYTES: usize = 8 << 20;

const ENDS_FIRST: &str = "it ends before the other pipes do, and the rest of those is not used";

/// The next piece of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chunk<'a> {
    /// Whole frames: a sample of element 0, one of element 1, and so on. Real samples have Q = 0.
    Samples(&'a [Complex<i16>]),
    /// This many frames are missing here: the receiver dropped them or, ahead of the first
    /// samples, earlier parts of the recording hold them.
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
    noted_lo_hz: Option<f64>,
    frames: Option<u64>,
    /// The frames in earlier parts, until [`read`](Self::read) has given them as a gap.
    offset: u64,
    files: Vec<PathBuf>,
    warnings: Vec<String>,
    options: Options,
    scaler: Scaler,
    /// The receiver's number for the frame after the last one read.
    position: Option<u64>,
    bytes: Buffer<u8>,
    samples: Buffer<Complex<i16>>,
    /// What has been read ahead.
    ahead: VecDeque<(Piece, Buffer<Complex<i16>>)>,
    /// The buffer for the next piece that is read ahead, and why that failed, if it did.
    spare: Buffer<Complex<i16>>,
    failure: Option<Error>,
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
        Self::open_with_progress(names, options, |_, _| ())
    }

    /// The same, calling `unpacking` with the bytes read of a compressed archive, and its size.
    pub fn open_with_progress(
        names: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
        unpacking: impl Fn(u64, u64),
    ) -> Result<Self, Error> {
        let mut opener = Opener {
            options,
            unpacking: &unpacking,
            streams: Vec::new(),
            files: Vec::new(),
            warnings: Vec::new(),
        };
        let paths: Vec<_> = names
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        opener.open_all(&paths)?;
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
        let mut noted = streams.iter().filter_map(|stream| stream.noted_lo_hz);
        let noted_lo_hz = noted.next().filter(|&first| {
            let alike = noted.all(|other| other == first);
            warnings.extend((!alike).then(|| {
                format!(
                    "{}: the files' auxi chunks give different frequencies, so none is used",
                    streams[0].name
                )
            }));
            alike
        });
        let mut recording = Self {
            elements,
            noted_lo_hz,
            offset: streams
                .iter()
                .map(|stream| stream.offset)
                .max()
                .unwrap_or(0),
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
            bytes: Buffer::default(),
            samples: Buffer::default(),
            ahead: VecDeque::new(),
            spare: Buffer::default(),
            failure: None,
        };
        recording.gather_warnings();
        Ok(recording)
    }

    /// A second reader of files that have not been read from. A pipe has none.
    pub(crate) fn twin(&self) -> Option<Self> {
        Some(Self {
            streams: self
                .streams
                .iter()
                .map(Stream::twin)
                .collect::<Option<_>>()?,
            elements: self.elements.clone(),
            files: Vec::new(),
            warnings: Vec::new(),
            options: self.options.clone(),
            scaler: Scaler::new(self.options.gain_db, self.options.swap_iq),
            bytes: Buffer::default(),
            samples: Buffer::default(),
            ahead: VecDeque::new(),
            spare: Buffer::default(),
            failure: None,
            ..*self
        })
    }

    fn gather_warnings(&mut self) {
        for Stream { name, warnings, .. } in &mut self.streams {
            self.warnings.extend(
                warnings
                    .drain(..)
                    .map(|warning| format!("{name}: {warning}")),
            );
        }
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
        self.lo_hz.or(self.noted_lo_hz)
    }

    /// The LO that the options or the metadata state, and the one that a WAV's recorder noted.
    /// That one gives way to any other, since a converter may stand ahead of the radio.
    pub(crate) fn stated_and_noted_lo_hz(&self) -> [Option<f64>; 2] {
        [self.lo_hz, self.noted_lo_hz]
    }

    /// The number of frames in its shortest file. A pipe's is not known.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// Every file that it is read from, for [`Outputs::protecting`](crate::output::Outputs::protecting).
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Oddities that a user should hear of. A pipe adds to them as it is read.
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
    ///
    /// A pipe gives its frames as they come, and ends early on a
    /// [`StopRequest`](crate::output::StopRequest).
    pub fn read(&mut self) -> Result<Option<Chunk<'_>>, Error> {
        if self.offset > 0 {
            return Ok(Some(Chunk::Gap(std::mem::take(&mut self.offset))));
        }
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

    /// Gives `work` the `count` samples that [`read`](Self::read) last returned. If they are many
    /// and a core is free, files are read on meanwhile.
    pub(crate) fn work_on<R>(
        &mut self,
        count: usize,
        work: impl FnOnce(&[Complex<i16>]) -> R,
    ) -> R {
        let are_files = self.streams.iter().all(|it| it.source.file().is_some());
        let is_worthwhile = count > CHUNK_FRAMES && rayon::current_num_threads() > 1;
        if !(are_files && is_worthwhile && self.ahead.is_empty()) {
            return work(&self.samples[..count]);
        }
        let lent = std::mem::replace(&mut self.samples, std::mem::take(&mut self.spare));
        let result = rayon::in_place_scope(|scope| {
            scope.spawn(|_| self.failure = self.fetch_ahead().err());
            work(&lent[..count])
        });
        self.spare = lent;
        result
    }

    /// Queues the next piece, and tells whether there was one.
    fn fetch_ahead(&mut self) -> Result<bool, Error> {
        let Some(piece) = self.fetch()? else {
            return Ok(false);
        };
        (self.ahead).push_back((piece, std::mem::take(&mut self.samples)));
        Ok(true)
    }

    /// Up to `frames` frames before the next gap, which [`read`](Self::read) will still return.
    pub fn peek(&mut self, frames: usize) -> Result<Vec<Complex<i16>>, Error> {
        let wanted = frames.saturating_mul(self.elements());
        let mut seen = Vec::new();
        for next in 0.. {
            if seen.len() >= wanted {
                break;
            }
            if next == self.ahead.len() && !self.fetch_ahead()? {
                break;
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
        self.failure.take().map_or(Ok(()), Err)?;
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
        self.gather_warnings();
        match frames {
            0 => self.finish().map(|()| None),
            _ => Ok(Some(Piece::Samples(frames * self.elements()))),
        }
    }

    /// Reads up to `frames` frames into the sample buffer, and counts those that every stream had.
    fn fill(&mut self, mut frames: usize) -> Result<usize, Error> {
        let width = self.elements();
        self.samples.make_room(frames * width);
        if let [only] = self.streams.as_mut_slice()
            && self.scaler.is_identity(only.datatype)
            && self
                .elements
                .iter()
                .map(|&(_, channel)| channel)
                .eq(0..only.channels)
        {
            return only.read(
                bytemuck::cast_slice_mut(&mut self.samples[..frames * width]),
                1,
            );
        }
        for (n, stream) in self.streams.iter_mut().enumerate() {
            let length = frames * stream.frame_bytes();
            self.bytes.make_room(length);
            // The first pipe sets the pace, and the others must keep up.
            let got = stream.read(&mut self.bytes[..length], if n == 0 { 1 } else { frames })?;
            if n > 0 && got < frames {
                stream.runs.clear();
                stream.warnings.push(ENDS_FIRST.to_owned());
            }
            frames = got;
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
        // Of pipes that all had the same so far, the first has now ended.
        if self.streams[0].source.file().is_none()
            && self.streams.iter().all(|stream| !stream.runs.is_empty())
        {
            if self.streams[1..]
                .iter_mut()
                .any(|other| other.read(&mut vec![0; other.frame_bytes()], 1) == Ok(1))
            {
                self.streams[0].warnings.push(ENDS_FIRST.to_owned());
            }
            self.streams[0].runs.clear();
            self.gather_warnings();
        }
        self.streams
            .iter_mut()
            .filter_map(|stream| stream.checksum.take())
            .try_for_each(|checksum| checksum.finish())
    }
}
