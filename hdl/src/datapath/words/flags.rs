use rust_hdl_core::prelude::*;

/// The bits of `tritone_model::Flags`, and of the FLAGS register.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Flags {
    pub clipped: Bit,
    pub weak: Bit,
    pub disturbed: Bit,
    pub phase_step: Bit,
    pub no_reference: Bit,
    pub acquiring: Bit,
    pub no_tec: Bit,
}

/// `faults` are the flags that mute, which lie side by side. rust-hdl takes these three methods
/// for a field of that name.
impl Flags {
    pub fn get_my_offset_faults(&self) -> usize {
        self.get_my_offset_weak()
    }

    pub fn get_my_width_faults(&self) -> usize {
        self.get_my_offset_no_tec() - self.get_my_offset_weak()
    }

    pub fn get_value_faults(self) -> Bits<5> {
        Bits::<7>::from(self).get_bits(self.get_my_offset_faults())
    }
}

impl From<Bits<7>> for Flags {
    fn from(bits: Bits<7>) -> Self {
        Self {
            clipped: bits.get_bit(0),
            weak: bits.get_bit(1),
            disturbed: bits.get_bit(2),
            phase_step: bits.get_bit(3),
            no_reference: bits.get_bit(4),
            acquiring: bits.get_bit(5),
            no_tec: bits.get_bit(6),
        }
    }
}

impl From<tritone_model::Flags> for Flags {
    fn from(flags: tritone_model::Flags) -> Self {
        super::low_bits::<7>(flags.bits()).into()
    }
}
