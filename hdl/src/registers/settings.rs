//! What the table of shared settings generates besides its registers.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::*;
use tritone_model::{Config, CoreError, Reference};

pub use super::map::generated::Settings;
pub(crate) use super::map::generated::Shadow;

/// The values of MODE: `tritone_model::Mode`.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Mode {
    SingleTone,
    TwoTone,
    Chernoff,
    Direct,
}

impl From<Bits<2>> for Mode {
    fn from(bits: Bits<2>) -> Self {
        [
            Self::SingleTone,
            Self::TwoTone,
            Self::Chernoff,
            Self::Direct,
        ][bits.index()]
    }
}

/// The values of REFERENCE_SOURCE.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Source {
    Absent,
    Local,
    External,
    Reserved,
}

impl From<Bits<2>> for Source {
    fn from(bits: Bits<2>) -> Self {
        [Self::Absent, Self::Local, Self::External, Self::Reserved][bits.index()]
    }
}

/// The fields of [`Settings`] that are no registers, as the programmable core's decoder gives them.
pub(super) fn decoded(config: &Config) -> Settings {
    use tritone_model::Mode::{Chernoff, Direct, SingleTone, TwoTone};
    Settings {
        searching: config.has_search(),
        looping: config.has_loop(),
        tracking: config.has_search() || config.has_loop(),
        is_two_tone: config.mode == TwoTone,
        is_chernoff: config.mode == Chernoff,
        is_direct: config.mode == Direct,
        needs_sides: config.mode != SingleTone,
        is_three_tone: config.mode.is_three_tone(),
        divides: matches!(config.mode, SingleTone | Chernoff),
        seeding: config.is_seeding(),
        states: config.divider_states().to_bits(),
        block_mask: (config.block() - 1).to_bits(),
        referring: config.reference != Reference::None,
        is_local: matches!(config.reference, Reference::Local(_)),
        is_external: config.reference == Reference::External,
        ..Settings::default()
    }
}

/// A [`Config`] in which every register has a field of its own name.
pub(crate) struct Fields {
    config: Config,
    pub reference_source: u8,
    pub reference_element: u8,
}

impl Fields {
    pub fn of(config: &Config) -> Self {
        let (source, element) = match config.reference {
            Reference::None => (Source::Absent, 0),
            Reference::Local(element) => (Source::Local, element),
            Reference::External => (Source::External, 0),
        };
        Self {
            config: config.clone(),
            reference_source: source as u8,
            reference_element: element as u8,
        }
    }

    pub fn into_config(mut self) -> Result<Config, CoreError> {
        self.config.reference = match Source::from(self.reference_source.to_bits()) {
            Source::Absent => Reference::None,
            Source::Local => Reference::Local(self.reference_element.into()),
            Source::External => Reference::External,
            Source::Reserved => return Err(CoreError::Register("reference_source")),
        };
        Ok(self.config)
    }
}

impl Deref for Fields {
    type Target = Config;

    fn deref(&self) -> &Config {
        &self.config
    }
}

impl DerefMut for Fields {
    fn deref_mut(&mut self) -> &mut Config {
        &mut self.config
    }
}

/// Defines the shared settings, as `address name: width`, perhaps `as` a type.
///
/// Each becomes a register, a field of [`Settings`], and a part of the copy that a commit takes.
/// Its value is the field of [`Config`] that has its name.
macro_rules! settings {
    (@type $width:tt) => { Bits<$width> };
    (@type $width:tt $type:ident) => { $type };
    (
        $(#[$table_doc:meta])* $table:ident {
            $($(#[doc = $doc:tt])+ $at:literal $name:ident: $width:tt $(as $type:ident)?,)*
        }
    ) => {
        register_file! {
            PlanRegisters, $(#[$table_doc])* $table;
            settings { $($(#[doc = $doc])+ $at $name: $width,)* }
        }

        // A setting with no type of its own is converted to itself.
        #[allow(clippy::useless_conversion, missing_docs)]
        pub(super) mod generated {
            use rust_hdl_core::prelude::*;
            use tritone_model::Config;

            use super::PlanRegisters;
            use $crate::datapath::util::Parameter;
            use $crate::registers::field::Field;
            use $crate::registers::settings::{Fields, Mode, Source, decoded, settings};
            use $crate::registers::{Register, Request};

            /// The settings in use, which all elements share.
            ///
            /// They hold still, except on the edge that ends a clock of `sync` or `restart`.
            #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
            pub struct Settings {
                $($(#[doc = $doc])+ pub $name: settings!(@type $width $($type)?),)*
                /// This and the rest are decoded from the registers, once for all blocks. There is a search.
                pub searching: Bit,
                /// There are phase loops.
                pub looping: Bit,
                /// There is either.
                pub tracking: Bit,
                /// The mode.
                pub is_two_tone: Bit,
                pub is_chernoff: Bit,
                pub is_direct: Bit,
                /// The mode needs the side tones.
                pub needs_sides: Bit,
                /// It needs all three.
                pub is_three_tone: Bit,
                /// It uses the divider.
                pub divides: Bit,
                /// The divider waits for a seed.
                pub seeding: Bit,
                /// The divider's states.
                pub states: Bits<17>,
                /// Samples per block, less one.
                pub block_mask: Bits<16>,
                /// There is a reference.
                pub referring: Bit,
                /// It is an element of this core, or it comes from another.
                pub is_local: Bit,
                pub is_external: Bit,
            }

            impl From<&Config> for Settings {
                fn from(config: &Config) -> Self {
                    let fields = Fields::of(config);
                    Self {
                        $($name: bits::<$width>(fields.$name.get() % (1 << $width)).into(),)*
                        ..decoded(config)
                    }
                }
            }

            impl Fields {
                pub fn get(&self, register: &Register) -> u64 {
                    match register.address {
                        $($at => self.$name.get(),)*
                        _ => unreachable!("{} is no shared setting", register.name),
                    }
                }

                pub fn set(&mut self, register: &Register, bits: u64) {
                    match register.address {
                        $($at => self.$name.set(bits, $width),)*
                        _ => unreachable!("{} is no shared setting", register.name),
                    }
                }
            }

            /// The shared settings as the bus has written them. No field is decoded.
            #[derive(Default, LogicBlock)]
            pub(crate) struct Shadow {
                pub clock: Signal<In, Clock>,
                pub bus: Signal<In, Request>,
                pub settings: Signal<Out, Settings>,
                nothing: Parameter<Settings>,
                registers: PlanRegisters,
            }

            impl Shadow {
                pub fn new(config: &Config) -> Self {
                    let fields = Fields::of(config);
                    Self {
                        registers: PlanRegisters::new(|register| fields.get(register)),
                        ..Self::default()
                    }
                }
            }

            impl Logic for Shadow {
                #[hdl_gen]
                fn update(&mut self) {
                    clock!(self, clock, registers);
                    self.registers.bus.next = self.bus.val();
                    self.settings.next = self.nothing.val();
                    $(self.settings.next.$name = self.registers.$name.val().into();)*
                }
            }
        }
    };
}

pub(super) use settings;
