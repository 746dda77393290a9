//! What lies near each tone in the sampled spectrum, wherever in the search the pilot is.

use std::f64::consts::PI;

use super::wording::{plain, with_prefix};
use super::{Plan, Sampling, TONE_NAMES, TONE_ORDERS};
use crate::physics::wrap_turns;

/// The default of `dc_db`, as an amplitude: −20 dB.
const DC: f64 = 0.1;
/// The default of `image_db`: −30 dB.
const IMBALANCE: f64 = 0.0316;
/// The default of `leak_db`: −20 dB.
const LEAK: f64 = 0.1;
/// A neighbour 60 dB under a tone cannot be taken for it, and only its leakage counts.
const NEGLIGIBLE: f64 = 1e-3;

/// Something that the receiver hears.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    /// The pilot's line of this order.
    Line(i32),
    Dc,
    /// The element's own transmitter.
    Downlink,
}

/// A source, or its image, as one tone's filter sees it. Distances are in turns per sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbour {
    pub tone: usize,
    source: Source,
    is_image: bool,
    /// From the tone, at the nearest that they come.
    pub distance: f64,
    /// From the tone's filter, at the nearest that they come while it searches.
    pub search_distance: f64,
    /// Relative to the tone.
    amplitude: f64,
}

impl Neighbour {
    /// The largest phase error that it causes, in radians. The filter's sidelobes are taken at
    /// their peaks, because Doppler moves a neighbour off any null.
    pub fn leak_rad(&self, block: usize) -> f64 {
        self.amplitude
            * (block as f64 * (PI * self.distance).sin())
                .powi(-2)
                .min(1.0)
    }

    /// Whether it can come into the filter's main lobe, and be taken for the tone.
    pub fn can_pass_for_the_tone(&self, block: usize) -> bool {
        self.amplitude > NEGLIGIBLE && self.search_distance * (block as f64) < 2.0
    }

    pub fn is_downlink(&self) -> bool {
        self.source == Source::Downlink
    }

    /// What falls where.
    pub fn describe(&self, plan: &Plan) -> String {
        let name = match self.source {
            Source::Line(order) => match TONE_ORDERS.iter().position(|&tone| tone == order) {
                Some(tone) => format!("the {} tone", TONE_NAMES[tone]),
                None => format!("the pilot's line at {order:+} offsets"),
            },
            Source::Dc => "DC".to_owned(),
            Source::Downlink => "the element's own downlink".to_owned(),
        };
        let rate = plan.sample_rate_hz;
        let tone = TONE_NAMES[self.tone];
        let setting = format!("{} and block {}", with_prefix(rate, "S/s"), plan.block());
        let search = format!("a search of ±{} ppm", plain(plan.search_ppm()));
        let distance = with_prefix(self.distance * rate, "Hz");
        let name = if self.is_image {
            format!("the image of {name}")
        } else {
            name
        };
        if plan.search_ppm() > 0.0 && self.can_pass_for_the_tone(plan.block()) {
            return format!("{search} can take {name} for the {tone} tone at {setting}");
        }
        let is_tone = matches!(self.source, Source::Line(-1..=1)) && !self.is_image;
        let falls = match is_tone {
            true if plan.spec.offset_hz < rate / 4.0 => "another tone is only".to_owned(),
            true => format!("{name} aliases to"),
            false if plan.search_ppm() > 0.0 => format!("within {search}, {name} falls"),
            false => format!("{name} falls"),
        };
        format!("{falls} {distance} from the {tone} tone at {setting}")
    }
}

/// Everything that can leak into a tone that the plan's mode needs.
pub(super) fn neighbours(plan: &Plan) -> Vec<Neighbour> {
    let amplitude = |db: Option<f64>, default| db.map_or(default, |db| 10f64.powf(db / 20.0));
    let image = match plan.sampling() {
        Sampling::Real => 1.0,
        Sampling::Complex => amplitude(plan.spec.image_db, IMBALANCE),
    };
    let mut sources = vec![(Source::Dc, plan.lo_hz, amplitude(plan.spec.dc_db, DC))];
    for line in plan.lines().iter().filter(|line| line.amplitude != 0.0) {
        sources.push((
            Source::Line(line.order),
            line.frequency_hz,
            line.amplitude.abs(),
        ));
    }
    let leak = amplitude(plan.spec.leak_db, LEAK);
    sources.push((Source::Downlink, plan.downlink_hz(), leak));
    let place = |frequency_hz: f64| wrap_turns((frequency_hz - plan.lo_hz) / plan.sample_rate_hz);
    let reach = |frequency_hz: f64| 1e-6 * plan.search_ppm() * frequency_hz / plan.sample_rate_hz;

    let mut neighbours = Vec::new();
    for (index, tone) in plan.tones().into_iter().enumerate() {
        for &(source, frequency_hz, size) in &sources {
            for (is_image, sign, gain) in [(false, 1.0, 1.0), (true, -1.0, image)] {
                // The pilot's lines move together, and their images against them. With no
                // reference, the downlink moves too.
                let (moves, follows) = match (source, is_image) {
                    (Source::Line(order), false) if order == TONE_ORDERS[index] => continue,
                    (Source::Dc, true) => continue,
                    (Source::Dc, false) => (0.0, false),
                    (Source::Line(_), false) => (reach(frequency_hz), true),
                    _ => (reach(frequency_hz), false),
                };
                let apart = wrap_turns(sign * place(frequency_hz) - place(tone.frequency_hz)).abs();
                let own = reach(tone.frequency_hz);
                let closing = if follows {
                    (own - moves).abs()
                } else {
                    own + moves
                };
                neighbours.push(Neighbour {
                    tone: index,
                    source,
                    is_image,
                    distance: (apart - closing).max(0.0),
                    search_distance: (apart - own - moves).max(0.0),
                    amplitude: gain * size / tone.power_share.sqrt(),
                });
            }
        }
    }
    neighbours.retain(|neighbour| plan.mode().tones_needed()[neighbour.tone]);
    neighbours
}
