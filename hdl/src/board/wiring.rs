//! What the board around the FPGA has.

use super::clocking::Dividers;

/// What the board around the FPGA has.
#[derive(Clone, Debug)]
pub struct Wiring {
    /// From its oscillator to the core's clock.
    pub dividers: Dividers,
    /// The UART's rate.
    pub baud: u32,
    /// Up to 8.
    pub leds: usize,
    /// Whether a low pin lights an LED.
    pub leds_active_low: bool,
    /// Whether there is an active-low reset input.
    pub reset_button: bool,
    /// Whether there are pins for the AN108.
    pub converter: bool,
    /// Outputs to hold high.
    pub high_pins: usize,
}

impl Wiring {
    /// Every pin that the pin file must place.
    pub fn pin_names(&self) -> Vec<String> {
        let numbered = |name: &'static str, count| (0..count).map(move |n| format!("{name}_{n}"));
        let mut names: Vec<_> = ["oscillator", "uart_rx", "uart_tx"]
            .map(String::from)
            .into();
        names.extend(numbered("reset_n", self.reset_button.into()));
        names.extend(numbered("led", self.leds));
        names.extend(numbered("high", self.high_pins));
        for chip in ["adc", "dac"].into_iter().filter(|_| self.converter) {
            names.push(format!("{chip}_clock_0"));
            names.extend((0..8).map(|bit| format!("{chip}_data_0[{bit}]")));
        }
        names
    }
}
