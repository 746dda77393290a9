//! The flags that say what a board's core should do, shared by several commands.

use std::path::PathBuf;

use tritone::board::{Description, Gateware, Role, Source};
use tritone::calibration::Calibration;
use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{Plan, Reference, Sampling, Trim};
use tritone::{calibration, plans};
use tritone_hdl::board::map::suits_converter;

use crate::cli::signals::console::warn;

#[derive(clap::Args)]
pub struct CoreArgs {
    /// A TOML file, or paper, harmonic or bench
    #[arg(long)]
    pub plan: PathBuf,
    /// Make phase and TEC relative to this element
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Receive and transmit offsets, from `tritone calibrate`
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
}

impl CoreArgs {
    pub fn load(&self, elements: usize) -> anyhow::Result<(Plan, Reference, Vec<Trim>)> {
        let plan = plans::load(&self.plan)?;
        warn(plan.warnings());
        if self.reference.is_none() {
            warn(plan.unreferenced_warnings());
        }
        let trims = match &self.calibration {
            Some(path) => calibration::load(path, &plan, elements)?,
            None => vec![Trim::default(); elements],
        };
        let reference = self.reference.map_or(Reference::None, Reference::Local);
        Ok((plan, reference, trims))
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StartSource {
    /// The on-chip pilot
    Pilot,
    /// The AN108's ADC
    Adc,
}

#[derive(clap::Args)]
pub struct DesignArgs {
    /// ulx3s (v2 and v3.0), ulx3s-v3.1, either with -adapter for the AN108's, or a description file
    #[arg(long, default_value = "ulx3s")]
    board: PathBuf,
    #[command(flatten)]
    pub core: CoreArgs,
    /// How many elements the core has
    #[arg(long, default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Compile the plan in, and leave out the hardware that it does not use. The reference and
    /// the calibration can still be written
    #[arg(long)]
    fixed: bool,
    /// Where the samples come from at power-up [default: pilot, or in an array the ADC if the plan
    /// suits it]
    #[arg(long, value_enum, ignore_case = true)]
    source: Option<StartSource>,
}

impl DesignArgs {
    /// The design of a board alone, after `adjust` has changed its description.
    pub fn gateware(&self, adjust: impl FnOnce(&mut Description)) -> anyhow::Result<Gateware> {
        let board = self.description(adjust)?;
        let (plan, reference, trims) = self.core.load(self.elements.into())?;
        self.design(board, plan, reference, trims, Source::Pilot)
    }

    /// The designs of neighbouring boards of an array, which begin with its element `first`. With
    /// none given, they are the whole array.
    pub fn array(
        &self,
        roles: &[Option<Role>],
        first: Option<usize>,
        adjust: impl FnOnce(&mut Description),
    ) -> anyhow::Result<Vec<Gateware>> {
        let board = self.description(adjust)?;
        let elements = usize::from(self.elements);
        let plan = plans::load(&self.core.plan)?;
        warn(plan.warnings());
        let array = match (&self.core.calibration, first) {
            (None, _) => None,
            (Some(path), None) => Some(calibration::load(path, &plan, elements * roles.len())?),
            (Some(path), Some(first)) => {
                calibration::load_share(path, &plan, first, elements)?;
                Some(Calibration::open(path)?.trims().to_vec())
            }
        };
        let suits_adc = board.converter
            && plan.sampling() == Sampling::Real
            && suits_converter(&plan, board.clock_mhz * 1e6);
        let source = if suits_adc {
            Source::Adc
        } else {
            Source::Pilot
        };
        let reference = match roles {
            [Some(Role::Follower), ..] => Reference::External,
            _ => self
                .core
                .reference
                .map_or(Reference::None, Reference::Local),
        };
        let trims = vec![Trim::default(); elements];
        let alike = self.design(board, plan, reference, trims, source)?;
        let member = |(index, role): (usize, &Option<Role>)| {
            let mut gateware = alike.clone();
            if let Some(role) = *role {
                gateware = gateware.with_role(role)?;
            }
            if let Some(array) = &array {
                gateware = gateware.with_share(array, first.unwrap_or(0) + index * elements)?;
            }
            Ok(gateware)
        };
        roles.iter().enumerate().map(member).collect()
    }

    /// The files that the design is made from.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let files = [&self.board, &self.core.plan].into_iter();
        files.chain(&self.core.calibration)
    }

    pub fn is_calibrated(&self) -> bool {
        self.core.calibration.is_some()
    }

    fn description(&self, adjust: impl FnOnce(&mut Description)) -> anyhow::Result<Description> {
        let mut board = Description::load(&self.board)?;
        adjust(&mut board);
        Ok(board)
    }

    fn design(
        &self,
        board: Description,
        plan: Plan,
        reference: Reference,
        trims: Vec<Trim>,
        usual_source: Source,
    ) -> anyhow::Result<Gateware> {
        let source = match self.source {
            None => usual_source,
            Some(StartSource::Pilot) => Source::Pilot,
            Some(StartSource::Adc) => Source::Adc,
        };
        let gateware = Gateware::new(board, plan, reference, trims, source)?;
        let board = gateware.board();
        warn(board.warnings());
        warn(slow_motion(gateware.plan(), board.clock_mhz * 1e6));
        Ok(match self.fixed {
            true => gateware.with_fixed_plan(),
            false => gateware,
        })
    }
}

/// A warning, if the plan has more samples in a second than the board has clocks.
pub fn slow_motion(plan: &Plan, clock_hz: f64) -> Option<String> {
    (plan.sample_rate_hz() > clock_hz + 1.0).then(|| {
        format!(
            "the plan's {} MS/s is above the {} MHz clock, so the board runs it slower than life",
            plan.sample_rate_hz() / 1e6,
            clock_hz / 1e6
        )
    })
}
