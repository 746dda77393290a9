//! From the model's [`Config`] and [`Trim`] to words on the bus, and back.

use tritone_model::format::MAX_CORE_ELEMENTS;
use tritone_model::{Config, Core, CoreError, Plan, Reference, Trim};

use super::definition::{Access, Register};
use super::field::Field;
use super::map::*;
use super::settings::Fields;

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
    let fields = Fields::of(config);
    add(PLAN, "", 0, &|register| fields.get(register));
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
    let mut fields = Fields::of(&any_plan.config(Reference::None));
    for register in PLAN {
        fields.set(register, value_at(0, *register));
    }
    let config = fields.into_config()?;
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

/// The value of each setting of [`ELEMENT`].
pub(crate) fn element_values(trim: &Trim) -> impl Fn(&Register) -> u64 + use<> {
    let values = element_fields(&mut { *trim }).map(|(register, field)| (register, field.get()));
    move |wanted| {
        let found = values.iter().find(|(register, _)| register == wanted);
        found.expect("every setting has a field").1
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
