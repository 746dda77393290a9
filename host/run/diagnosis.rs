//! Finding a pilot that is not where the plan expects it, and saying what is there instead.

use tritone_model::{Flags, Plan, Reference, Sample, Sampling, TONE_NAMES, Tone};

use super::Error;
use super::tally::Tally;
use crate::recording::{Peak, Recording, Spectrum, ToneMatch};
use crate::words::{about, count, si};

/// Twice the tolerance of the cheapest receivers' crystals.
const SEARCH_PPM: f64 = 200.0;
const PEAKS_SHOWN: usize = 5;

/// The tones that the plan's mode listens to, with their names.
fn needed(plan: &Plan) -> Vec<(&'static str, Tone)> {
    let tones = TONE_NAMES
        .into_iter()
        .zip(plan.tones())
        .zip(plan.mode().tones_needed());
    tones
        .filter_map(|(tone, needed)| needed.then_some(tone))
        .collect()
}

/// The plan's tones in the spectrum, and their offset in parts per million.
fn find(plan: &Plan, spectrum: &Spectrum) -> Option<(ToneMatch, f64)> {
    let tones = needed(plan);
    let found = spectrum.find(
        &tones
            .iter()
            .map(|(_, tone)| tone.baseband_hz)
            .collect::<Vec<_>>(),
    )?;
    let ppm = 1e6 * found.offset_hz / tones[0].1.frequency_hz;
    // Any peak at all would match a lone tone.
    (tones.len() > 1 || ppm.abs() <= SEARCH_PPM).then_some((found, ppm))
}

/// A recording's start, and the plans for it.
pub(super) struct Evidence<'a> {
    pub recording: &'a Recording,
    pub plan: &'a Plan,
    pub tuned: &'a Plan,
    pub head: &'a [Sample],
}

impl Evidence<'_> {
    fn spectrum(&self) -> Spectrum {
        let (elements, complex) = (
            self.recording.elements(),
            self.recording.datatype().is_complex(),
        );
        Spectrum::new(self.head, elements, self.plan.sample_rate_hz(), complex)
    }

    fn head_s(&self) -> f64 {
        (self.head.len() / self.recording.elements()) as f64 / self.plan.sample_rate_hz()
    }

    /// The plan with the LO and the sample rate that the receiver must really have had.
    pub fn centre(&self) -> Result<(Plan, String), Error> {
        let plan = self.plan;
        let usable = |(found, ppm): &(ToneMatch, f64)| !found.swapped && ppm.abs() <= SEARCH_PPM;
        let Some((found, ppm)) = find(plan, &self.spectrum()).filter(usable) else {
            let outcome = format!(
                "the search found no pilot within {SEARCH_PPM} ppm in the first {}",
                about(self.head_s(), "s")
            );
            return Ok((plan.clone(), outcome));
        };
        let outcome = format!(
            "the pilot is {} from its place ({ppm:+.2} ppm); the NCOs are centred on it",
            about(found.offset_hz, "Hz")
        );
        let first = needed(plan)[0].1;
        let sample_rate_hz = plan.sample_rate_hz() / (1.0 + found.stretch);
        let lo_hz =
            first.frequency_hz - (first.baseband_hz + found.offset_hz) / (1.0 + found.stretch);
        // With no mixer this can come out below zero. One sample rate higher, the NCOs are the same.
        let lo_hz = if lo_hz < 1.0 {
            lo_hz.rem_euclid(sample_rate_hz) + sample_rate_hz
        } else {
            lo_hz
        };
        Plan::new(plan.spec().clone().with_receiver(sample_rate_hz, lo_hz))
            .map(|tuned| (tuned, outcome))
            .map_err(|cause| Error::Unsuited {
                name: self.recording.name().to_owned(),
                problem: format!("the plan does not work where the pilot was found: {cause}"),
            })
    }

    /// Why no estimate was valid.
    pub fn no_pilot(&self, tally: &Tally) -> String {
        let (name, plan) = (self.recording.name(), self.plan);
        if tally.rows() == 0 || tally.faults().all(|(flag, _)| flag == Flags::ACQUIRING) {
            let seeding = plan.config(Reference::None).is_seeding();
            let blocks = 3 + if seeding { plan.acquire_blocks() } else { 0 };
            return format!(
                "{name}: no valid row, as it is too short to acquire a pilot: this plan needs at least {} of {} samples without a gap",
                count(blocks, "block"),
                plan.block()
            );
        }
        let spectrum = self.spectrum();
        // A real recording's spectrum has no sign.
        let place = |hz: f64| {
            if plan.sampling() == Sampling::Real {
                hz.abs()
            } else {
                hz
            }
        };
        let expected: Vec<_> = needed(plan)
            .iter()
            .map(|(name, tone)| format!("{} ({name})", si(place(tone.alias_hz), "Hz")))
            .collect();
        let peak = |peak: &Peak| {
            format!(
                "{} at {:.1} dBFS",
                si(peak.frequency_hz.round(), "Hz"),
                peak.level_dbfs
            )
        };
        let strongest: Vec<_> = spectrum
            .peaks()
            .iter()
            .take(PEAKS_SHOWN)
            .map(peak)
            .collect();
        let strongest = if strongest.is_empty() {
            "no tone stands above the noise".to_owned()
        } else {
            strongest.join(", ")
        };
        format!(
            "{name}: no pilot found, so there is no valid row\n  expected:  {}\n  strongest: {strongest} (in the first {})\n  {}",
            expected.join(", "),
            about(self.head_s(), "s"),
            self.explanation(&spectrum),
        )
    }

    fn explanation(&self, spectrum: &Spectrum) -> String {
        let plan = self.tuned;
        let Some((found, ppm)) = find(plan, spectrum) else {
            return "Neither swapped I and Q nor a frequency offset would explain it. Check the plan, the sample rate and the format.".to_owned();
        };
        // The core mutes when a tone turns by a quarter in one block.
        let in_place = found.offset_hz.abs() < 0.2 * plan.sample_rate_hz() / plan.block() as f64;
        let swap = if self.recording.options().swap_iq {
            "drop --swap-iq"
        } else {
            "pass --swap-iq"
        };
        let offset = format!(
            "frequency offset of {} ({ppm:+.2} ppm)",
            about(found.offset_hz, "Hz")
        );
        let retune = if ppm.abs() <= SEARCH_PPM {
            "pass --search".to_owned()
        } else {
            format!(
                "check the LO, which seems to be {}",
                si((plan.lo_hz() - found.offset_hz).round(), "Hz")
            )
        };
        match (found.swapped, in_place) {
            (true, true) => format!("Swapped I and Q would explain it: {swap}."),
            (true, false) => {
                format!("Swapped I and Q with a {offset} would explain it: {swap}, and {retune}.")
            }
            (false, false) => format!("A {offset} would explain it: {retune}."),
            (false, true) => format!(
                "The tones are in place, but the core does not trust them: see the flags. It mutes below about {:.0} dB of SNR \
             (min_snr_db in the plan), and a longer block raises the SNR.",
                plan.min_snr_db()
            ),
        }
    }
}
