//! One build of the board design.

use std::path::Path;

use tritone_hdl::Target;
use tritone_hdl::board::map::{Source, suits_converter};
use tritone_hdl::board::{self, CONVERTER_CLOCKS, PowerUp, TOP};
use tritone_model::{Core, Plan, Reference, Trim};

use super::{BoardError, Description, multipliers};
use crate::flow::{Floorplan, Flow};

/// Up to this many elements, nextpnr does well with no floorplan.
const MOST_FREELY_PLACED: usize = 8;

/// The AD9280's greatest sample rate.
const FASTEST_ADC_HZ: f64 = 32e6;

/// The design for a board, with what it does from power-up.
#[derive(Clone, Debug)]
pub struct Gateware {
    pub(super) board: Description,
    start: PowerUp,
}

impl Gateware {
    /// A design with one element for each trim, which starts on this plan and source.
    pub fn new(
        board: Description,
        plan: Plan,
        reference: Reference,
        trims: Vec<Trim>,
        source: Source,
    ) -> Result<Gateware, BoardError> {
        board.wiring()?;
        board.check_pins()?;
        Core::check_hardware(&plan.config(reference), &trims)?;
        if source == Source::Adc {
            check_adc(&plan, board.clock_mhz * 1e6, board.converter)?;
        }
        let start = PowerUp {
            plan,
            reference,
            trims,
            source,
        };
        Ok(Gateware { board, start })
    }

    /// The board.
    pub fn board(&self) -> &Description {
        &self.board
    }

    /// The plan at power-up.
    pub fn plan(&self) -> &Plan {
        &self.start.plan
    }

    /// The number of elements.
    pub fn elements(&self) -> usize {
        self.start.trims.len()
    }

    /// The Verilog for the FPGA, with ECP5 cells.
    pub fn verilog(&self) -> Result<String, BoardError> {
        Ok(board::verilog(
            &self.board.wiring()?,
            &self.start,
            Target::Ecp5,
        )?)
    }

    pub(super) fn simulation_verilog(&self) -> Result<String, BoardError> {
        Ok(board::verilog(
            &self.board.wiring()?,
            &self.start,
            Target::Generic,
        )?)
    }

    /// Writes the design, its pins and any floorplan to `folder`, ready for the tools.
    pub fn flow(&self, folder: &Path) -> Result<Flow, BoardError> {
        let (board, pins) = (&self.board, Some(self.board.pin_text.as_str()));
        let verilog = self.verilog()?;
        let flow = Flow::new(folder, &verilog, TOP, pins, &board.device, board.clock_mhz)?;
        let elements = self.elements();
        match Floorplan::new(board.device.size, &multipliers::cells(&verilog, TOP)) {
            Some(plan) if elements > MOST_FREELY_PLACED => Ok(flow.with_floorplan(&plan)?),
            _ => Ok(flow),
        }
    }
}

/// Checks that a board's ADC can feed this plan.
pub(super) fn check_adc(plan: &Plan, clock_hz: f64, has_converter: bool) -> Result<(), BoardError> {
    let adc_hz = clock_hz / f64::from(CONVERTER_CLOCKS);
    let problem = if !has_converter {
        "this board has no ADC pins; its description needs `converter = true`".to_owned()
    } else if adc_hz > FASTEST_ADC_HZ {
        format!(
            "a clock of {} MHz would run the ADC at {} MS/s, and its limit is {}; build with a \
             --clock of {} MHz or less",
            clock_hz / 1e6,
            adc_hz / 1e6,
            FASTEST_ADC_HZ / 1e6,
            FASTEST_ADC_HZ / 1e6 * f64::from(CONVERTER_CLOCKS)
        )
    } else if !suits_converter(plan, clock_hz) || plan.sampling() != tritone_model::Sampling::Real {
        format!(
            "the ADC gives real samples at {} MS/s, and the plan does not take those; use the plan \
             `bench`, or one with sample_rate_hz = {adc_hz} and sampling = \"real\"",
            adc_hz / 1e6
        )
    } else {
        return Ok(());
    };
    Err(BoardError::Unsuitable(problem))
}
