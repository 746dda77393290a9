use crate::prelude::*;

/// An element's number above that of one of its tones.
pub type Slot = Bits<6>;

/// The gains of an update: α = m/2^`shift` on the phase, and β = m/2^(2·`shift` + 2) on the rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Gear {
    pub shift: Bits<4>,
    /// m is 1 and this many quarters.
    pub quarters: Bits<2>,
    /// Halvings of α that are still to come.
    pub shortfall: Bits<4>,
    /// The loop starts from this point, or takes its rate from this one and that.
    pub first: Bit,
    pub second: Bit,
    /// The lock detector's averages can be believed.
    pub informed: Bit,
    /// The block came with a fault.
    pub faulty: Bit,
    /// The loop coasted through the last block, and through any of the last 8.
    pub coasted: Bit,
    pub on_trial: Bit,
}
