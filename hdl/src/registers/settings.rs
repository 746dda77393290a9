//! What the table of shared settings generates besides its registers.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::*;
use tritone_model::{Config, CoreError, Reference};

pub(crate) use super::map::generated::PlanSettings;
pub use super::map::generated::Settings;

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

/// A [`Config`] in which every register has a field of its own name.
pub(super) struct Fields {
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
            use rust_hdl_widgets::prelude::*;
            use tritone_model::Config;

            use super::PlanRegisters;
            use $crate::registers::field::Field;
            use $crate::registers::settings::{Fields, Mode, Source, settings};
            use $crate::registers::{Register, Request};

            /// The settings in use, which all elements share.
            ///
            /// They hold still, except on the edge that ends a clock of `sync` or `restart`.
            #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
            pub struct Settings {
                $($(#[doc = $doc])+ pub $name: settings!(@type $width $($type)?),)*
            }

            impl From<&Config> for Settings {
                fn from(config: &Config) -> Self {
                    let fields = Fields::of(config);
                    Self {
                        $($name: bits::<$width>(fields.$name.get() % (1 << $width)).into(),)*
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

            /// The shared settings: those on the bus, and the copy in use.
            #[derive(Default, LogicBlock)]
            pub(crate) struct PlanSettings {
                pub clock: Signal<In, Clock>,
                pub bus: Signal<In, Request>,
                pub read_data: Signal<Out, Bits<32>>,
                /// Takes the copy.
                pub load: Signal<In, Bit>,
                pub settings: Signal<Out, Settings>,
                shadow: PlanRegisters,
                active: DFF<Settings>,
            }

            impl PlanSettings {
                pub fn new(config: &Config) -> Self {
                    let fields = Fields::of(config);
                    Self {
                        shadow: PlanRegisters::new(|register| fields.get(register)),
                        ..Self::default()
                    }
                }
            }

            impl Logic for PlanSettings {
                #[hdl_gen]
                fn update(&mut self) {
                    dff_setup!(self, clock, active);
                    clock!(self, clock, shadow);
                    self.shadow.bus.next = self.bus.val();
                    self.read_data.next = self.shadow.read_data.val();
                    if self.load.val() {
                        $(self.active.d.next.$name = self.shadow.$name.val().into();)*
                    }
                    self.settings.next = self.active.q.val();
                }
            }
        }
    };
}

pub(super) use settings;
