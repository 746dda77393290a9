//! What a core was built as, and which settings it can take.

use tritone_hdl::registers::{self, Register};
use tritone_model::format::MAX_CORE_ELEMENTS;
use tritone_model::{Config, Core, Flags, Mode, Plan, PlanSpec, Reference, Trim};

use super::BoardError;
use super::bus::{Bus, Words};

#[derive(Clone, Copy, Debug)]
pub(super) struct Identity {
    pub elements: usize,
    pub revision: u32,
    pub is_fixed: bool,
}

impl Identity {
    /// Checks that the far end is a core of a version that this library drives.
    pub fn read(bus: &mut dyn Bus) -> Result<Self, BoardError> {
        let port = bus.name().to_owned();
        let core = bus.read_table(&[registers::ID, registers::VERSION, registers::ELEMENTS])?;
        if core.get(registers::ID) != u64::from(registers::CORE_ID) {
            return Err(BoardError::Foreign { port });
        }
        let theirs = core.get(registers::VERSION) as u32;
        if theirs != registers::MAP_VERSION {
            return Err(BoardError::Version {
                port,
                part: "register map",
                theirs,
                ours: registers::MAP_VERSION,
            });
        }
        let elements = core.get(registers::ELEMENTS) as usize;
        if !(1..=MAX_CORE_ELEMENTS).contains(&elements) {
            return Err(BoardError::Foreign { port });
        }
        // Registers that a bitstream lacks read as 0.
        let later = bus.read_table(&[registers::REVISION, registers::FIXED])?;
        Ok(Self {
            elements,
            revision: later.get(registers::REVISION) as u32,
            is_fixed: later.get(registers::FIXED) != 0,
        })
    }

    /// The core's settings, and the flags of each element's latest result.
    pub fn settings(
        self,
        bus: &mut dyn Bus,
    ) -> Result<(Config, Vec<Trim>, Vec<Flags>), BoardError> {
        let mut words = bus.read_table(registers::PLAN)?;
        let mut flags = Vec::new();
        for element in 0..self.elements {
            let base = registers::element_address(element, registers::ELEMENT[0]);
            words.extend(bus.read_from(base, registers::ELEMENT)?);
            let latest = words.at(registers::element_address(element, registers::FLAGS));
            flags.push(Flags::from_bits_retain(latest as u8));
        }
        let (config, trims) = registers::read_back(self.elements, |address| words.at(address))?;
        Ok((config, trims, flags))
    }

    /// A fixed core's plan, with no reference.
    pub fn fixed_config(self, bus: &mut dyn Bus) -> Result<Config, BoardError> {
        // Other registers follow this one, which takes effect only with a commit.
        bus.set(registers::REFERENCE_SOURCE, 0)?;
        Ok(self.settings(bus)?.0)
    }

    /// Checks that the core can take these settings, and writes nothing.
    pub fn check(
        self,
        bus: &mut dyn Bus,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
    ) -> Result<(), BoardError> {
        let config = plan.config(reference);
        Core::check_hardware(&config, trims)?;
        if self.is_fixed {
            return check_fixed(bus, plan);
        }
        let needs = [
            ("search_ppm", config.has_search()),
            ("loop_hz", config.has_loop()),
            ("pm_index_rad", config.lower_inverted),
        ];
        let keys = Vec::from_iter(needs.iter().filter(|it| it.1).map(|it| it.0));
        if self.revision > 0 || keys.is_empty() {
            return Ok(());
        }
        Err(BoardError::Unsuitable(format!(
            "{}: the bitstream is from release 1, and has no registers for the plan's {}; build \
             and flash it again",
            bus.name(),
            keys.join(" or ")
        )))
    }
}

fn check_fixed(bus: &mut dyn Bus, plan: &Plan) -> Result<(), BoardError> {
    const SHOWN: usize = 4;
    let held = bus.read_table(registers::PLAN)?;
    // Some of a plan's registers depend on whether there is a reference.
    let reference = match held.get(registers::REFERENCE_SOURCE) {
        0 => Reference::None,
        _ => Reference::External,
    };
    let differing = |plan: &Plan| {
        let mut wanted = Words::default();
        wanted.set_core(&plan.config(reference), &[]);
        let free = [registers::REFERENCE_SOURCE, registers::REFERENCE_ELEMENT];
        let differs = |it: &&Register| !free.contains(it) && wanted.get(**it) != held.get(**it);
        Vec::from_iter(registers::PLAN.iter().filter(differs).map(|it| it.name))
    };
    let names = differing(plan);
    let differences = match names.len() {
        0 => return Ok(()),
        1..=SHOWN => names.join(", "),
        all => format!("{} and {} more", names[..SHOWN].join(", "), all - SHOWN),
    };
    let is_held = |name: &&str| Plan::built_in(name).is_some_and(|it| differing(&it).is_empty());
    let fixed = match PlanSpec::BUILT_IN.into_iter().find(is_held) {
        Some(name) => format!("the plan `{name}`"),
        None => format!(
            "a plan in {} mode with n = {} and block = {}",
            Mode::ALL[held.get(registers::MODE) as usize % 4],
            held.get(registers::N),
            1u64 << (held.get(registers::BLOCK_LOG2) % 32)
        ),
    };
    Err(BoardError::Fixed {
        port: bus.name().to_owned(),
        fixed,
        differences,
    })
}
