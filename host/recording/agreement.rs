//! Whether several files and the options describe one recording.

use super::Error;
use super::options::Options;
use super::stream::Stream;

const MAX_GAIN_DB: f64 = 300.0;

/// Refuses streams and options that cannot go together, and warns of doubtful ones.
pub(super) fn check_agreement(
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
    let is_pipe = |stream: &Stream| stream.source.file().is_none();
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
        if stream.stretches() != first.stretches() {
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
pub(super) fn agreed(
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
