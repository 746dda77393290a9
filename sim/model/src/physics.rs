//! The propagation path, in `f64`.

/// The speed of light, in m/s.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// K = e²/(8π²ε₀mₑ) in m³/s²: electron content N shortens the phase path by K·N/f².
pub const PLASMA_CONSTANT: f64 = 40.308;
/// Electrons per square metre in one TEC unit.
pub const TECU: f64 = 1e16;
/// The Earth's mean radius.
const EARTH_RADIUS_M: f64 = 6371e3;
/// The Earth's gravitational parameter, in m³/s².
const EARTH_GM: f64 = 3.986_004_418e14;

/// What lies between the pilot's source and one element.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Path {
    /// Geometric length.
    pub length_m: f64,
    /// Electron content.
    pub tec_tecu: f64,
}

impl Path {
    /// A path of this length and electron content.
    pub fn new(length_m: f64, tec_tecu: f64) -> Self {
        Self { length_m, tec_tecu }
    }

    /// The lag of a tone, whole turns included: φ(f) = f·τ − K·N/(c·f).
    pub fn phase_turns(&self, frequency_hz: f64) -> f64 {
        let ionosphere = PLASMA_CONSTANT * TECU * self.tec_tecu / frequency_hz;
        (frequency_hz * self.length_m - ionosphere) / SPEED_OF_LIGHT
    }

    /// The path of the wave that arrives by this one at `time_s`. It passed the end of a path of
    /// `first_m` a little earlier, when the source was elsewhere on its course `source_m`. So
    /// Doppler scales the difference between two paths.
    #[doc(hidden)]
    pub fn heard(self, first_m: f64, time_s: f64, source_m: impl Fn(f64) -> f64) -> Self {
        let then_s = time_s - (self.length_m - first_m) / SPEED_OF_LIGHT;
        let moved_m = source_m(then_s) - source_m(time_s);
        Self::new(self.length_m + moved_m, self.tec_tecu)
    }
}

/// The part of one or more paths' speeds, or accelerations, that all share. It is the source's.
#[doc(hidden)]
pub fn shared_motion(each: &[f64]) -> f64 {
    let [low, high] = [f64::min, f64::max].map(|end| each.iter().copied().fold(each[0], end));
    0f64.clamp(low, high)
}

/// One pass of a circular orbit, from horizon to horizon. The Earth is a sphere that does not turn.
///
/// ```
/// use tritone_model::physics::Pass;
///
/// let pass = Pass::new(450e3, 90.0);
/// assert_eq!(pass.duration_s().round(), 652.0);
/// assert_eq!(pass.range_m(pass.duration_s() / 2.0).round(), 450e3);
/// assert_eq!(pass.top_speed_m_s().round(), 7140.0);
/// assert_eq!(pass.top_acceleration_m_s2().round(), 121.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pass {
    radius_m: f64,
    /// At the Earth's centre, from the station to the orbit's plane.
    cross_track_rad: f64,
}

impl Pass {
    /// A pass at this altitude, which peaks at this elevation.
    pub fn new(altitude_m: f64, peak_elevation_deg: f64) -> Self {
        let (radius_m, peak_rad) = (EARTH_RADIUS_M + altitude_m, peak_elevation_deg.to_radians());
        Self {
            radius_m,
            cross_track_rad: (EARTH_RADIUS_M / radius_m * peak_rad.cos()).acos() - peak_rad,
        }
    }

    /// The time from rise to set.
    pub fn duration_s(&self) -> f64 {
        2.0 * self.rise_rad() / self.rad_per_s()
    }

    /// The distance to the satellite, this long after it rises.
    pub fn range_m(&self, time_s: f64) -> f64 {
        // By haversines, which keep their precision overhead.
        let haversine = |rad: f64| (rad / 2.0).sin().powi(2);
        let along_track_rad = self.rad_per_s() * time_s - self.rise_rad();
        let apart = haversine(self.cross_track_rad)
            + self.cross_track_rad.cos() * haversine(along_track_rad);
        ((self.radius_m - EARTH_RADIUS_M).powi(2) + 4.0 * self.radius_m * EARTH_RADIUS_M * apart)
            .sqrt()
    }

    /// The most speed along the path, which is at the horizon.
    pub fn top_speed_m_s(&self) -> f64 {
        self.range_m(-0.5) - self.range_m(0.5)
    }

    /// The most acceleration along the path, which is at the peak.
    pub fn top_acceleration_m_s2(&self) -> f64 {
        let peak_s = self.duration_s() / 2.0;
        2.0 * (self.range_m(peak_s + 1.0) - self.range_m(peak_s))
    }

    fn rad_per_s(&self) -> f64 {
        (EARTH_GM / self.radius_m.powi(3)).sqrt()
    }

    /// The arc of the orbit from the rise to the peak.
    fn rise_rad(&self) -> f64 {
        let cosine = EARTH_RADIUS_M / self.radius_m / self.cross_track_rad.cos();
        cosine.min(1.0).acos()
    }
}

/// A phase in turns, taken in −½ to ½.
pub fn wrap_turns(turns: f64) -> f64 {
    turns - (turns + 0.5).floor()
}
