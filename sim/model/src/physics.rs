//! The propagation path, in `f64`.

/// The speed of light, in m/s.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// K = e²/(8π²ε₀mₑ) in m³/s²: electron content N shortens the phase path by K·N/f².
pub const PLASMA_CONSTANT: f64 = 40.308;
/// Electrons per square metre in one TEC unit.
pub const TECU: f64 = 1e16;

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
}

/// A phase in turns, taken in −½ to ½.
pub fn wrap_turns(turns: f64) -> f64 {
    turns - (turns + 0.5).floor()
}
