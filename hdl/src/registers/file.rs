//! The macro that turns a list of registers into a table and a block with named ports.

use std::ops::Range;

use rust_hdl_core::prelude::{Bits, bit_cast};

use super::definition::Register;

/// A change of width that, unlike `bit_cast`, works inside a `for` loop.
///
/// rust-hdl writes no Verilog for a method called `to_bits`, which leaves the job to Verilog's
/// own extension or truncation. So use it only on the way to a signal of the new width.
pub(crate) trait Resize {
    fn to_bits<const M: usize>(self) -> Bits<M>;
}

impl<const N: usize> Resize for Bits<N> {
    fn to_bits<const M: usize>(self) -> Bits<M> {
        bit_cast(self)
    }
}

/// Where a one-word register is among the bank's ports of its kind. Empty if it has two words.
///
/// rust-hdl can index ports only by a loop's variable, so the wiring loops over this range.
pub(crate) fn narrow(table: &[Register], register: Register) -> Range<usize> {
    let before = table.iter().take_while(|other| **other != register);
    let alike = before.filter(|other| other.access == register.access);
    let first = alike.flat_map(Register::words).count();
    first..first + usize::from(register.width <= 32)
}

/// Like [`narrow`], for the low word of a register that has two.
pub(crate) fn wide(table: &[Register], register: Register) -> Range<usize> {
    let first = narrow(table, register).start;
    first..first + usize::from(register.width > 32)
}

/// Defines registers, as `address name: width` with a doc comment and perhaps `{ flag, … }`.
///
/// It makes a [`Register`] constant for each, a mask for each flag, the table `$table`, and the
/// block `$block`: a [`Bank`](super::Bank) with a port named after each register.
/// Settings listed under `elsewhere` are in the table, but some other block holds them.
macro_rules! register_file {
    (
        $block:ident, $(#[$table_doc:meta])* $table:ident;
        $(elsewhere { $($elsewhere:tt)* })?
        $(settings { $($settings:tt)* })?
        $(status { $($status:tt)* })?
        $(commands { $($commands:tt)* })?
    ) => {
        $crate::registers::register_file! {
            @sections $block, $(#[$table_doc])* $table;
            { $($($elsewhere)*)? } { $($($settings)*)? } { $($($status)*)? } { $($($commands)*)? }
        }
    };
    (
        @sections $block:ident, $(#[$table_doc:meta])* $table:ident;
        { $($(#[doc = $e_doc:tt])+ $e_at:literal $e:ident: $e_width:tt),* $(,)? }
        { $($(#[doc = $w_doc:tt])+ $w_at:literal $w:ident: $w_width:tt $({$($w_flags:tt)*})?),* $(,)? }
        { $($(#[doc = $r_doc:tt])+ $r_at:literal $r:ident: $r_width:tt $({$($r_flags:tt)*})?),* $(,)? }
        { $($(#[doc = $c_doc:tt])+ $c_at:literal $c:ident: $c_width:tt $({$($c_flags:tt)*})?),* $(,)? }
    ) => {
        $($crate::registers::register_file! { @one Setting [$($e_doc)+] $e_at $e $e_width })*
        $($crate::registers::register_file! { @one Setting [$($w_doc)+] $w_at $w $w_width $($($w_flags)*)? })*
        $($crate::registers::register_file! { @one Status [$($r_doc)+] $r_at $r $r_width $($($r_flags)*)? })*
        $($crate::registers::register_file! { @one Command [$($c_doc)+] $c_at $c $c_width $($($c_flags)*)? })*

        pastey::paste! {
            $(#[$table_doc])*
            ///
            /// A table of registers.
            pub const $table: &[$crate::registers::Register] =
                &[$([<$e:upper>],)* $([<$w:upper>],)* $([<$r:upper>],)* $([<$c:upper>],)*];

            pub(crate) use [<$block:snake>]::$block;

            mod [<$block:snake>] {
                use rust_hdl_core::prelude::*;

                #[allow(unused_imports)]
                use $crate::registers::{Bank, Register, Request, Resize, narrow, wide};

                const BANKED: &[Register] =
                    &[$(super::[<$w:upper>],)* $(super::[<$r:upper>],)* $(super::[<$c:upper>],)*];

                #[derive(LogicBlock)]
                pub(crate) struct $block {
                    pub clock: Signal<In, Clock>,
                    pub bus: Signal<In, Request>,
                    pub read_data: Signal<Out, Bits<32>>,
                    $(pub $w: Signal<Out, Bits<$w_width>>,)*
                    $(pub $r: Signal<In, Bits<$r_width>>,)*
                    $(pub $c: Signal<Out, Bits<$c_width>>,)*
                    $(pub [<$c _written>]: Signal<Out, Bit>,)*
                    bank: Bank,
                }

                impl $block {
                    /// The block, with settings that take the values of `start` at reset.
                    pub fn new(start: impl Fn(&Register) -> u64) -> Self {
                        Self {
                            clock: Signal::default(),
                            bus: Signal::default(),
                            read_data: Signal::default(),
                            $($w: Signal::default(),)*
                            $($r: Signal::default(),)*
                            $($c: Signal::default(),)*
                            $([<$c _written>]: Signal::default(),)*
                            bank: Bank::new(BANKED, start),
                        }
                    }
                }

                impl Default for $block {
                    fn default() -> Self {
                        Self::new(|_| 0)
                    }
                }

                impl Logic for $block {
                    #[hdl_gen]
                    fn update(&mut self) {
                        self.bank.clock.next = self.clock.val();
                        self.bank.bus.next = self.bus.val();
                        self.read_data.next = self.bank.read_data.val();
                        $(
                            for i in narrow(BANKED, super::[<$w:upper>]).start..narrow(BANKED, super::[<$w:upper>]).end {
                                self.$w.next = self.bank.settings[i].val().to_bits();
                            }
                            for i in wide(BANKED, super::[<$w:upper>]).start..wide(BANKED, super::[<$w:upper>]).end {
                                self.$w.next = (self.bank.settings[i + 1].val().to_bits::<$w_width>() << 32)
                                    | self.bank.settings[i].val().to_bits::<$w_width>();
                            }
                        )*
                        $(
                            for i in narrow(BANKED, super::[<$r:upper>]).start..narrow(BANKED, super::[<$r:upper>]).end {
                                self.bank.status[i].next = self.$r.val().to_bits();
                            }
                        )*
                        $(
                            for i in narrow(BANKED, super::[<$c:upper>]).start..narrow(BANKED, super::[<$c:upper>]).end {
                                self.$c.next = self.bank.commands[i].val().to_bits();
                                self.[<$c _written>].next = self.bank.written[i].val();
                            }
                        )*
                    }
                }
            }
        }
    };
    (
        @one $access:ident [$($doc:tt)+] $address:literal $name:ident $width:tt
        $($(#[doc = $flag_doc:tt])+ $bit:literal $flag:ident),* $(,)?
    ) => {
        pastey::paste! {
            $(#[doc = $doc])+
            pub const [<$name:upper>]: $crate::registers::Register = $crate::registers::Register {
                name: stringify!([<$name:upper>]),
                address: $address,
                width: $width,
                access: $crate::registers::Access::$access,
                description: concat!($($doc),+).trim_ascii(),
                flags: &[$(($bit, stringify!([<$flag:upper>]), concat!($($flag_doc),+).trim_ascii())),*],
            };
            $(
                $(#[doc = $flag_doc])+
                pub const [<$flag:upper>]: u32 = 1 << $bit;
            )*
        }
    };
}

pub(crate) use register_file;
