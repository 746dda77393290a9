//! One build of the board design.

use std::path::Path;

use tritone_hdl::Target;
use tritone_hdl::board::map::{Role, Source, suits_converter};
use tritone_hdl::board::{self, CONVERTER_CLOCKS, PowerUp, TOP, Variant};
use tritone_hdl::ip::Latencies;
use tritone_model::{Core, Plan, Reference, Trim, link};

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
    variant: Variant,
    /// What its role adds to the pin file.
    link_lines: String,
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
        Ok(Gateware {
            board,
            start,
            variant: Variant::default(),
            link_lines: String::new(),
        })
    }

    /// Compiles the plan in, and leaves out the hardware that it does not use.
    #[must_use]
    pub fn with_fixed_plan(mut self) -> Gateware {
        self.variant.fixed = true;
        self
    }

    /// Makes it a board of an array. A follower takes its reference from the link, and a leader
    /// that has been given none takes it from element 0.
    pub fn with_role(mut self, role: Role) -> Result<Gateware, BoardError> {
        self.link_lines = format!("\n{}", self.board.link_lines(role)?);
        self.variant.role = Some(role);
        self.start.reference = match (role, self.start.reference) {
            (Role::Leader, local @ Reference::Local(_)) => local,
            (Role::Leader, _) => Reference::Local(0),
            _ => Reference::External,
        };
        link::check(&self.start.plan.config(self.start.reference))
            .map_err(|error| BoardError::Unsuitable(error.to_string()))?;
        Ok(self)
    }

    /// Gives it the trims of elements `first` on, out of those of a whole array, and that array's
    /// [`LINK_KEY`](board::map::LINK_KEY).
    pub fn with_share(mut self, array: &[Trim], first: usize) -> Result<Gateware, BoardError> {
        let count = self.elements();
        let Some(share) = array.get(first..).and_then(|rest| rest.get(..count)) else {
            return Err(BoardError::Unsuitable(format!(
                "the calibration has {} elements, which is too few for {count} from element \
                 {first} on; calibrate the whole array",
                array.len()
            )));
        };
        Core::check_hardware(&self.start.plan.config(self.start.reference), share)?;
        self.start.trims = share.to_vec();
        self.variant.link_key = board::map::link_key(array);
        Ok(self)
    }

    /// Whether the plan is compiled in.
    pub fn is_fixed(&self) -> bool {
        self.variant.fixed
    }

    /// How soon its core answers, with the settings at power-up.
    pub fn latencies(&self) -> Latencies {
        Latencies::of(
            &self.start.plan.config(self.start.reference),
            self.elements(),
        )
    }

    /// Whether the two are one design.
    pub(super) fn is_like(&self, other: &Gateware) -> bool {
        let (ours, theirs) = (&self.start, &other.start);
        (
            &self.board.name,
            self.board.clock_mhz,
            &self.variant,
            ours.source,
        ) == (
            &other.board.name,
            other.board.clock_mhz,
            &other.variant,
            theirs.source,
        ) && (ours.plan.spec(), ours.reference, &ours.trims)
            == (theirs.plan.spec(), theirs.reference, &theirs.trims)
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
        self.verilog_for(Target::Ecp5)
    }

    pub(super) fn simulation_verilog(&self) -> Result<String, BoardError> {
        self.verilog_for(Target::Generic)
    }

    fn verilog_for(&self, target: Target) -> Result<String, BoardError> {
        let wiring = self.board.wiring()?;
        Ok(board::variant_verilog(
            &wiring,
            &self.start,
            &self.variant,
            target,
        )?)
    }

    /// Writes the design, its pins and any floorplan to `folder`, ready for the tools.
    pub fn flow(&self, folder: &Path) -> Result<Flow, BoardError> {
        let pins = self.board.pin_text.clone() + &self.link_lines;
        let (board, pins) = (&self.board, Some(pins.as_str()));
        let verilog = self.verilog()?;
        let flow = Flow::new(folder, &verilog, TOP, pins, &board.device, board.clock_mhz)?;
        let elements = self.elements();
        match Floorplan::new(board.device.size, TOP, &multipliers::cells(&verilog, TOP)) {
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
