//! The PLL and the reset.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::converter::CONVERTER_CLOCKS;

/// The data sheet's least rate for the phase detector, as LiteX and Microwatt cite it.
const LEAST_DETECTOR_MHZ: f64 = 10.0;
/// The least that Project Trellis's `ecppll` allows.
const LEAST_TRELLIS_DETECTOR_MHZ: f64 = 3.125;

/// The dividers of an ECP5 PLL.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dividers {
    oscillator_mhz: f64,
    /// From the oscillator to the phase detector.
    reference: u32,
    /// From the VCO to the phase detector.
    feedback: u32,
    /// From the VCO to the clock.
    output: u32,
}

impl Dividers {
    /// Dividers that make exactly `clock_mhz`, if the PLL's limits allow any. The VCO runs at 400
    /// to 800 MHz, and the phase detector at 10 MHz or more if it can: see [`is_sure_to_lock`].
    ///
    /// [`is_sure_to_lock`]: Self::is_sure_to_lock
    pub fn find(oscillator_mhz: f64, clock_mhz: f64) -> Option<Dividers> {
        if !(8.0..=400.0).contains(&oscillator_mhz) || !(10.0..=400.0).contains(&clock_mhz) {
            return None;
        }
        let pairs = (1..=128).flat_map(|reference| (1..=80).map(move |output| (reference, output)));
        let exact = pairs.filter_map(|(reference, output)| {
            let detector_mhz = oscillator_mhz / f64::from(reference);
            let vco_mhz = clock_mhz * f64::from(output);
            let feedback = vco_mhz / detector_mhz;
            let dividers = Dividers {
                oscillator_mhz,
                reference,
                feedback: feedback.round() as u32,
                output,
            };
            ((feedback - feedback.round()).abs() < 1e-6 * f64::from(output)
                && (400.0..=800.0).contains(&vco_mhz)
                && detector_mhz >= LEAST_TRELLIS_DETECTOR_MHZ
                && (dividers.clock_is_feedback() || dividers.feedback <= 128))
                .then_some((dividers, (vco_mhz - 600.0).abs() as u32))
        });
        let best = exact.min_by_key(|(it, off_centre)| {
            let is_indirect = !it.clock_is_feedback();
            (
                !it.is_sure_to_lock(),
                is_indirect,
                it.reference,
                *off_centre,
            )
        });
        best.map(|(dividers, _)| dividers)
    }

    /// Dividers that make `clock_mhz` from a leader's clock wire, which runs at a quarter of it.
    /// The phase detector must see every edge, or the clock could lock in more ways than one.
    pub fn following(clock_mhz: f64) -> Option<Dividers> {
        let dividers = Self::find(clock_mhz / f64::from(CONVERTER_CLOCKS), clock_mhz);
        dividers.filter(|it| it.reference == 1 && it.feedback <= 128 && it.is_sure_to_lock())
    }

    /// The frequency that they make.
    pub fn clock_mhz(&self) -> f64 {
        self.detector_mhz() * f64::from(self.feedback) / f64::from(self.output)
    }

    /// The phase detector's rate.
    pub fn detector_mhz(&self) -> f64 {
        self.oscillator_mhz / f64::from(self.reference)
    }

    /// Whether the phase detector runs at 10 MHz or more. Below that, the PLL has been seen never
    /// to report a lock, and the design would then stay in reset.
    pub fn is_sure_to_lock(&self) -> bool {
        self.detector_mhz() >= LEAST_DETECTOR_MHZ
    }

    /// Whether the loop can close through the clock itself.
    fn clock_is_feedback(&self) -> bool {
        self.feedback.is_multiple_of(self.output) && self.feedback / self.output <= 80
    }

    /// The cell. Its primary output closes the loop, and if that cannot be the clock, a secondary
    /// output is. So it is in a follower, whose primary output is then in step with the clock wire.
    ///
    /// An output first rises `CPHASE` + 1 periods of the VCO after the start. A follower's clock is
    /// put half a period from the primary output, so that it can safely read what that one clocks.
    fn instance(&self, follows: bool) -> String {
        let (oscillator_mhz, clock_mhz) = (self.oscillator_mhz, self.clock_mhz());
        let output = |name: &str, divider: u32| {
            let phase = if follows && name == "CLKOP" {
                divider - 1
            } else {
                (divider / 2).saturating_sub(1)
            };
            format!(r#".{name}_DIV({divider}), .{name}_CPHASE({phase}), .{name}_ENABLE("ENABLED")"#)
        };
        let reference = self.reference;
        let input = if follows { "link_clock" } else { "oscillator" };
        let (feedback, outputs, clock_pin, pins) = if self.clock_is_feedback() && !follows {
            let (outputs, pins) = (output("CLKOP", self.output), ".CLKFB(clock)");
            (self.feedback / self.output, outputs, "CLKOP", pins)
        } else {
            let outputs = [output("CLKOP", self.feedback), output("CLKOS", self.output)];
            let pins = ".CLKOP(feedback), .CLKFB(feedback)";
            (1, outputs.join(",\n    "), "CLKOS", pins)
        };
        format!(
            r#"wire feedback;
(* FREQUENCY_PIN_CLKI = "{oscillator_mhz}", FREQUENCY_PIN_{clock_pin} = "{clock_mhz}", ICP_CURRENT = "12",
   LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
EHXPLLL #(
    .CLKI_DIV({reference}), .CLKFB_DIV({feedback}), {outputs},
    .FEEDBK_PATH("CLKOP")
) pll (
    .CLKI({input}), .{clock_pin}(clock), {pins}, .LOCK(locked),
    .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .PHASESEL0(1'b0),
    .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
);"#
        )
    }
}

/// A follower's `toggle`, from its PLL's primary output.
const TOGGLE: &str = "
reg toggled = 0;
always @(posedge feedback) toggled <= !toggled;
assign toggle = toggled;";

/// A follower's stand-in. It loses its lock when the clock wire stops, and runs on.
const FOLLOWING: &str = "assign clock = oscillator;
reg [7:0] earlier = 0;
reg toggled = 0;
assign toggle = toggled ^ (link_clock & !earlier[0]);
assign locked = earlier[7:4] == earlier[3:0] && earlier[3:2] == ~earlier[1:0];
always @(posedge oscillator) begin
    earlier <= {earlier[6:0], link_clock};
    toggled <= toggle;
end";

/// The ECP5's `EHXPLLL`. No open simulator has a model of it, so without dividers this is a
/// stand-in that passes `oscillator` on, and in any board but a follower is always locked.
#[derive(LogicBlock, Default)]
pub struct Pll {
    pub oscillator: Signal<In, Clock>,
    /// A follower's PLL takes this in place of `oscillator`.
    pub link_clock: Signal<In, Bit>,
    pub clock: Signal<Out, Clock>,
    /// In a follower, it changes with each rising edge of `link_clock`.
    pub toggle: Signal<Out, Bit>,
    pub locked: Signal<Out, Bit>,
    _dividers: Option<Dividers>,
    _follows: bool,
}

impl Pll {
    pub fn new(dividers: Option<Dividers>, follows: bool) -> Self {
        Self {
            _dividers: dividers,
            _follows: follows,
            ..Self::default()
        }
    }
}

impl Logic for Pll {
    fn update(&mut self) {
        self.clock.next = self.oscillator.val();
        self.locked.next = true;
    }

    fn connect(&mut self) {
        self.clock.connect();
        self.locked.connect();
        self.toggle.connect();
    }

    fn hdl(&self) -> Verilog {
        let no_toggle = "\nassign toggle = 1'b0;";
        let code = match (self._dividers, self._follows) {
            (None, false) => {
                format!("assign clock = oscillator;\nassign locked = 1'b1;{no_toggle}")
            }
            (None, true) => FOLLOWING.to_owned(),
            (Some(dividers), false) => dividers.instance(false) + no_toggle,
            (Some(dividers), true) => dividers.instance(true) + TOGGLE,
        };
        Verilog::Wrapper(Wrapper {
            code,
            cores: String::new(),
        })
    }
}

/// A synchronous reset from power-up until the asynchronous `ready` has been high for 256 clocks.
#[derive(LogicBlock, Default)]
pub struct ResetTimer {
    pub clock: Signal<In, Clock>,
    pub ready: Signal<In, Bit>,
    pub reset: Signal<Out, Bit>,
    synchroniser: DFF<Bits<2>>,
    count: DFF<Bits<9>>,
    /// The PLL is in a corner of the chip, and the reset's loads are all over it.
    expired: DFF<Bit>,
    asserted: DFF<Bit>,
}

impl Logic for ResetTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, synchroniser, count, expired, asserted);
        self.synchroniser.d.next = self.synchroniser.q.val() << 1;
        if self.ready.val() {
            self.synchroniser.d.next = (self.synchroniser.q.val() << 1) | 1;
        }
        if !self.synchroniser.q.val().get_bit(1) {
            self.count.d.next = 0.into();
        } else if !self.count.q.val().get_bit(8) {
            self.count.d.next = self.count.q.val() + 1;
        }
        self.expired.d.next = self.count.q.val().get_bit(8);
        self.asserted.d.next = !self.expired.q.val();
        self.reset.next = self.asserted.q.val();
    }
}
