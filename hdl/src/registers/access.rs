//! From the model's [`Config`] and [`Trim`] to words on the bus, and back.

use tritone_model::format::{Gain, Level, MAX_CORE_ELEMENTS, Unwrapped};
use tritone_model::{Config, Core, CoreError, Mode, Plan, Reference, Trim, Turns};

use super::definition::{Access, Register};
use super::map::*;

/// One word to write.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegisterValue {
    /// The word's name, such as `CENTRE_STEP_LO` or `ELEMENT3_AMPLITUDE`.
    pub name: String,
    /// The byte address.
    pub address: u16,
    /// The word.
    pub value: u32,
}

/// Every setting of a core with one element for each trim. They take effect on a [`COMMIT`].
///
/// [`Core::check_hardware`] tells whether a core can hold them.
///
/// # Panics
///
/// If there are more trims than any core has elements.
pub fn writes(config: &Config, trims: &[Trim]) -> Vec<RegisterValue> {
    assert!(trims.len() <= MAX_CORE_ELEMENTS, "too many elements");
    let mut writes = Vec::new();
    let mut add =
        |table: &[Register], prefix: &str, base: u16, value: &dyn Fn(&Register) -> u64| {
            for register in table.iter().filter(|it| it.access == Access::Setting) {
                writes.extend(register.words().map(|word| RegisterValue {
                    name: format!("{prefix}{}", word.name),
                    address: base + word.address,
                    value: word.share(value(register)),
                }));
            }
        };
    add(PLAN, "", 0, &plan_values(config));
    for (element, trim) in trims.iter().enumerate() {
        let base = element_address(element, ELEMENT[0]);
        add(
            ELEMENT,
            &format!("ELEMENT{element}_"),
            base,
            &element_values(trim),
        );
    }
    writes
}

/// The settings of a core, from a function that gives the word at an address.
///
/// They are the ones in use unless [`STATUS`] says [`MODIFIED`].
pub fn read_back(
    elements: usize,
    mut read: impl FnMut(u16) -> u32,
) -> Result<(Config, Vec<Trim>), CoreError> {
    if !(1..=MAX_CORE_ELEMENTS).contains(&elements) {
        let limit = MAX_CORE_ELEMENTS;
        return Err(CoreError::Elements { elements, limit });
    }
    let mut value_at = |base: u16, register: Register| -> u64 {
        (register.words())
            .map(|word| u64::from(read(base + word.address) & word.mask()) << word.shift)
            .sum()
    };

    // Only a plan can make a `Config`. Every field of this one is overwritten.
    let any_plan = Plan::built_in("harmonic").expect("a built-in plan");
    let mut config = any_plan.config(match value_at(0, REFERENCE_SOURCE) {
        0 => Reference::None,
        1 => Reference::Local(value_at(0, REFERENCE_ELEMENT) as usize),
        2 => Reference::External,
        _ => return Err(CoreError::Register("reference_source")),
    });
    for (register, field) in plan_fields(&mut config) {
        field.set(value_at(0, register), register.width);
    }
    let mut trims = vec![Trim::default(); elements];
    for (element, trim) in trims.iter_mut().enumerate() {
        for (register, field) in element_fields(trim) {
            let base = element_address(element, ELEMENT[0]);
            field.set(value_at(base, register), register.width);
        }
    }
    Core::check_hardware(&config, &trims)?;
    Ok((config, trims))
}

/// The value of each register of [`PLAN`].
pub(crate) fn plan_values(config: &Config) -> impl Fn(&Register) -> u64 + use<> {
    let (source, element) = match config.reference {
        Reference::None => (0, 0),
        Reference::Local(element) => (1, element as u64),
        Reference::External => (2, 0),
    };
    let mut values = values(&plan_fields(&mut config.clone()));
    values.extend([(REFERENCE_SOURCE, source), (REFERENCE_ELEMENT, element)]);
    look_up(values)
}

/// The value of each setting of [`ELEMENT`].
pub(crate) fn element_values(trim: &Trim) -> impl Fn(&Register) -> u64 + use<> {
    look_up(values(&element_fields(&mut { *trim })))
}

fn values(fields: &[(Register, &mut dyn Field)]) -> Vec<(Register, u64)> {
    (fields
        .iter()
        .map(|(register, field)| (*register, field.get())))
    .collect()
}

fn look_up(values: Vec<(Register, u64)>) -> impl Fn(&Register) -> u64 {
    move |wanted| {
        let found = values.iter().find(|(register, _)| register == wanted);
        found.expect("every setting has a field").1
    }
}

fn plan_fields(config: &mut Config) -> Vec<(Register, &mut dyn Field)> {
    macro_rules! namesakes {
        ($($name:ident)*) => {
            pastey::paste!(vec![$(([<$name:upper>], &mut config.$name)),*])
        };
    }
    namesakes! {
        centre_step offset_step downlink_step block_log2 mode seeded n acquire_blocks average_log2
        window_start tec_gain geometry_gain slope_gain direct_gain chernoff_gain ratio state_size
        seed_gain clip_level clearance max_tilt max_delta_step
    }
}

fn element_fields(trim: &mut Trim) -> [(Register, &mut dyn Field); 5] {
    let [centre, upper, lower] = &mut trim.rx_offsets;
    [
        (RX_OFFSET_CENTRE, centre),
        (RX_OFFSET_UPPER, upper),
        (RX_OFFSET_LOWER, lower),
        (TX_OFFSET, &mut trim.tx_offset),
        (AMPLITUDE, &mut trim.amplitude),
    ]
}

/// A field of the model that a register holds.
trait Field {
    /// The field's bits. Those beyond the register's width are ignored.
    fn get(&self) -> u64;
    fn set(&mut self, bits: u64, width: usize);
}

macro_rules! field {
    ($type:ty, |$value:ident| $get:expr, |$bits:ident, $width:pat_param| $set:expr) => {
        impl Field for $type {
            fn get(&self) -> u64 {
                let $value = *self;
                $get
            }

            fn set(&mut self, $bits: u64, $width: usize) {
                *self = $set;
            }
        }
    };
}

field!(u64, |it| it, |bits, _| bits);
field!(u16, |it| it.into(), |bits, _| bits as u16);
field!(u8, |it| it.into(), |bits, _| bits as u8);
field!(bool, |it| it.into(), |bits, _| bits != 0);
field!(Mode, |it| it as u64, |bits, _| Mode::ALL[bits as usize]);
field!(Turns, |it| it.bits().into(), |bits, _| Turns::from_bits(
    bits as u32
));
field!(Level, |it| it.to_bits() as u64, |bits, _| Level::from_bits(
    bits as i16
));
field!(Unwrapped, |it| it.to_bits() as u64, |bits, _| {
    Unwrapped::from_bits(bits as i32)
});
field!(Gain, |it| it.to_bits() as u64, |bits, width| {
    Gain::from_bits((bits << (64 - width)) as i64 >> (64 - width))
});
